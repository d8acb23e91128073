//! A domain and a problem as they were written, with their names resolved.

use khow_logic::lists::Lists;
use khow_logic::names::Names;
use khow_logic::source::Remark;

use crate::File;

/// The type of all objects.
pub const OBJECT: u32 = 0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    Object(u32),
    /// An action's parameters come first, and then the quantified variables by depth.
    Variable(u32),
}

/// An index into [`Problem::forms`].
pub type Expression = u32;

/// The operator of a condition, an effect or an entry of `:init`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    /// A predicate.
    Atom(u32),
    Equal,
    Not,
    And,
    Or,
    Imply,
    /// The variable, and its type.
    Forall(u32, u32),
    Exists(u32, u32),
    When,
    OneOf,
    Unknown,
}

#[derive(Clone, Debug)]
pub struct Schema {
    /// The type of each parameter.
    pub parameters: Vec<u32>,
    pub precondition: Expression,
    pub effect: Expression,
}

#[derive(Clone, Debug, Default)]
pub struct Problem {
    pub(crate) objects: Names,
    /// By type, and sorted.
    pub(crate) members: Vec<Vec<u32>>,
    pub(crate) predicates: Names,
    /// By predicate: the type of each argument.
    pub(crate) signatures: Vec<Vec<u32>>,
    /// By predicate: whether some effect or some uncertainty involves it.
    pub(crate) can_vary: Vec<bool>,
    pub(crate) action_names: Names,
    pub(crate) schemas: Vec<Schema>,
    /// By expression; each comes after its parts.
    pub(crate) forms: Vec<Form>,
    pub(crate) parts: Lists<Expression>,
    pub(crate) terms: Lists<Term>,
    pub(crate) init: Expression,
    pub(crate) goal: Expression,
    /// Where `:init` begins in the problem's file.
    pub init_place: usize,
    pub warnings: Vec<(File, Remark)>,
}

impl Problem {
    pub(crate) fn has_predicate(&self, name: &str) -> bool {
        self.predicates.find(name).is_some()
    }

    /// Whether `(name)` is an atom.
    pub fn has_proposition(&self, name: &str) -> bool {
        self.predicates.find(name).is_some_and(|predicate| self.signatures[predicate as usize].is_empty())
    }

    pub(crate) fn add(
        &mut self,
        form: Form,
        parts: impl IntoIterator<Item = Expression>,
        terms: &[Term],
    ) -> Expression {
        self.forms.push(form);
        self.terms.push(terms.iter().copied());
        self.parts.push(parts) as Expression
    }

    pub(crate) fn has_type(&self, object: u32, of: u32) -> bool {
        of == OBJECT || self.members[of as usize].binary_search(&object).is_ok()
    }

    /// The parts of `expression`, looking through any nesting of `and`.
    pub(crate) fn conjuncts(&self, expression: Expression) -> Vec<Expression> {
        let (mut conjuncts, mut waiting) = (Vec::new(), vec![expression]);
        while let Some(next) = waiting.pop() {
            match self.forms[next as usize] {
                Form::And => waiting.extend(self.parts[next as usize].iter().rev()),
                _ => conjuncts.push(next),
            }
        }
        conjuncts
    }
}
