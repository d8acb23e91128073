//! The lifted problem: a domain and a problem as they were written, with their names resolved to indices.

use std::collections::BTreeMap;

use khow_base::lists::Lists;
use khow_base::names::Names;
use khow_base::source::Remark;
use rustc_hash::FxHashMap;

use crate::error::File;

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
    /// An action cost: an effect that changes nothing. Its one part is the condition that its amount is
    /// defined.
    Cost,
}

impl Form {
    /// Whether a condition with this operator has the part at `position` negatively.
    pub fn negates(self, position: usize) -> bool {
        self == Self::Not || self == Self::Imply && position == 0
    }
}

#[derive(Clone, Debug)]
pub struct Schema {
    pub name: u32,
    /// The type of each parameter, and then of each of its `:vars`.
    pub parameters: Vec<u32>,
    /// How many of those are declared in `:parameters`.
    pub declared: usize,
    pub precondition: Expression,
    pub effect: Expression,
    pub observations: Vec<Expression>,
    /// The `and` whose parts the observations are, if they were written as one.
    pub observed_conjunction: Option<Expression>,
}

/// A rule of a derived predicate. Its head has the rule's parameters as arguments.
#[derive(Clone, Debug)]
pub struct Rule {
    /// The type of each parameter. The rule derives nothing about other objects.
    pub parameters: Vec<u32>,
    pub body: Expression,
}

#[derive(Clone, Debug, Default)]
pub struct Problem {
    pub(crate) objects: Names,
    /// The objects of each type, sorted.
    pub(crate) members: Vec<Vec<u32>>,
    pub(crate) predicates: Names,
    /// The argument types of each predicate.
    pub(crate) signatures: Vec<Vec<u32>>,
    /// Whether each predicate occurs in an effect, is initially uncertain or is derived. If not, it is static.
    pub(crate) can_vary: Vec<bool>,
    /// The predicates that stand for "this function has a value", with the names of their functions.
    pub(crate) functions: FxHashMap<u32, String>,
    /// The rules of each derived predicate.
    pub(crate) rules: BTreeMap<u32, Vec<Rule>>,
    pub(crate) action_names: Names,
    /// The schemas with each action name. A domain may define a name more than once.
    pub(crate) namesakes: Vec<Vec<u32>>,
    pub(crate) schemas: Vec<Schema>,
    /// The operator of each expression. An expression comes after its parts.
    pub(crate) forms: Vec<Form>,
    pub(crate) parts: Lists<Expression>,
    pub(crate) terms: Lists<Term>,
    pub(crate) init: Expression,
    pub(crate) goal: Expression,
    /// The span of each member of a `oneof` in `:init`.
    pub(crate) member_places: FxHashMap<Expression, (usize, usize)>,
    /// Where `:init` begins in the problem's file.
    pub init_place: usize,
    pub warnings: Vec<(File, Remark)>,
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

    /// Adds a static predicate, whose name must be new.
    pub(crate) fn add_predicate(&mut self, name: &str, signature: Vec<u32>) -> u32 {
        self.signatures.push(signature);
        self.can_vary.push(false);
        self.predicates.intern(name)
    }

    /// Whether a file can spell `predicate`. Those that the reader adds have a space in their names.
    pub(crate) fn is_written(&self, predicate: u32) -> bool {
        !self.predicates.get(predicate).contains(' ')
    }

    pub(crate) fn is_derived(&self, predicate: u32) -> bool {
        self.rules.contains_key(&predicate)
    }

    /// Each derived predicate of the domain, with each list of types that its rules have.
    pub(crate) fn derived_signatures(&self) -> Vec<(u32, &[u32])> {
        let mut signatures = Vec::new();
        for (&predicate, rules) in self.rules.iter().filter(|&(&predicate, _)| self.is_written(predicate)) {
            signatures.extend(rules.iter().map(|rule| (predicate, &rule.parameters[..])));
        }
        signatures.sort_unstable();
        signatures.dedup();
        signatures
    }

    /// The function that `predicate` stands for, if it is one of `functions`.
    pub(crate) fn function_of(&self, predicate: u32) -> Option<&str> {
        self.functions.get(&predicate).map(String::as_str)
    }

    /// Whether some action has `:observe`.
    pub fn has_sensing(&self) -> bool {
        self.schemas.iter().any(|schema| !schema.observations.is_empty())
    }

    /// Whether the domain has derived predicates.
    pub fn has_rules(&self) -> bool {
        !self.rules.is_empty()
    }

    /// Each predicate, with how many arguments it takes.
    pub fn arities(&self) -> impl Iterator<Item = (&str, usize)> {
        let all = self.predicates.iter().zip(self.signatures.iter().map(Vec::len));
        (0..).zip(all).filter(|&(predicate, _)| self.is_written(predicate)).map(|(_, arity)| arity)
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
        self.operands(expression, Form::And)
    }

    /// The parts of `expression`, looking through any nesting of `connective`.
    pub(crate) fn operands(&self, expression: Expression, connective: Form) -> Vec<Expression> {
        let mut operands = Vec::new();
        let mut waiting = vec![expression];
        while let Some(next) = waiting.pop() {
            if self.forms[next as usize] == connective {
                waiting.extend(self.parts[next as usize].iter().rev());
            } else {
                operands.push(next);
            }
        }
        operands
    }
}
