//! A domain and a problem as they were written, with their names resolved.

use khow_base::lists::Lists;
use khow_base::names::Names;
use khow_base::source::Remark;
use rustc_hash::FxHashMap;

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
    /// An effect that changes nothing. Its part is the condition that its amount has a value.
    Cost,
}

#[derive(Clone, Debug)]
pub struct Schema {
    pub name: u32,
    /// The type of each parameter, and then of each of its `:vars`.
    pub parameters: Vec<u32>,
    /// How many are parameters.
    pub declared: usize,
    pub precondition: Expression,
    pub effect: Expression,
    pub observations: Vec<Expression>,
    /// The `and` whose parts the observations are, if they were written as one.
    pub observed_conjunction: Option<Expression>,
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
    /// By name.
    pub(crate) namesakes: Vec<Vec<u32>>,
    pub(crate) schemas: Vec<Schema>,
    /// By expression; each comes after its parts.
    pub(crate) forms: Vec<Form>,
    pub(crate) parts: Lists<Expression>,
    pub(crate) terms: Lists<Term>,
    pub(crate) init: Expression,
    pub(crate) goal: Expression,
    /// Where each member of a `oneof` stands.
    pub(crate) member_places: FxHashMap<Expression, (usize, usize)>,
    /// Where `:init` begins in the problem's file.
    pub init_place: usize,
    pub warnings: Vec<(File, Remark)>,
}

/// The name of the predicate which says that a function has a value. No file can spell it.
pub fn function_key(name: &str, arity: usize) -> String {
    format!("{name} {arity}")
}

/// The function that [`function_key`] has made `predicate` for, if it has.
pub fn function_of(predicate: &str) -> Option<&str> {
    Some(predicate.split_once(' ')?.0)
}

impl Problem {
    pub(crate) fn schemas_named(&self, name: &str) -> impl Iterator<Item = (u32, &Schema)> + use<'_> {
        let indices = self.action_names.find(name).map_or(&[][..], |name| &self.namesakes[name as usize]);
        indices.iter().map(|&index| (index, &self.schemas[index as usize]))
    }

    /// The condition that always holds, and the effect that does nothing.
    pub(crate) fn truth(&mut self) -> Expression {
        self.add(Form::And, [], &[])
    }

    pub(crate) fn has_predicate(&self, name: &str) -> bool {
        self.predicates.find(name).is_some()
    }

    /// Whether some action has `:observe`.
    pub fn has_sensing(&self) -> bool {
        self.schemas.iter().any(|schema| !schema.observations.is_empty())
    }

    /// Each predicate, with how many arguments it takes.
    pub fn arities(&self) -> impl Iterator<Item = (&str, usize)> {
        let all = self.predicates.iter().zip(self.signatures.iter().map(Vec::len));
        all.filter(|(name, _)| function_of(name).is_none())
    }

    pub fn object_names(&self) -> impl Iterator<Item = &str> {
        self.objects.iter()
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
