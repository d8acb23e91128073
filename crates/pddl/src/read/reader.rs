//! The parser's state: the problem so far, the variables in scope, and the warnings.

use khow_base::budget::Budget;
use khow_base::source::{Remark, quoted};
use rustc_hash::FxHashMap;

use super::types::Types;
use crate::error::{Error, File};
use crate::problem::{Expression, Problem, Term};
use crate::tree::Item;

/// The kinds of warning. Each is given at most once.
#[derive(Clone, Copy, PartialEq)]
pub enum Lint {
    OtherDomain,
    UndeclaredType,
    EmptyType,
    IllTyped,
    IllTypedVariable,
    OddName,
    Dash,
    ObjectWithParent,
    Namesake,
    LocalVariables,
    Length,
    CostFunction,
    OddFunction,
    ProblemsObject,
    Costs,
    Hidden,
    ObservedConjunction,
    DeclaredTruth,
    Probabilities,
    Rounded,
    BareAtom,
    UndeclaredDerived,
}

pub struct Reader<'a> {
    pub problem: Problem,
    pub types: Types,
    /// How many of the objects the domain declares.
    pub constants: usize,
    /// For each name, the variables in scope that have it, innermost last.
    scope: FxHashMap<String, Vec<u32>>,
    /// The type of each variable in scope.
    pub variables: Vec<u32>,
    /// The functions that `:functions` declares, with their arities.
    pub functions: FxHashMap<String, usize>,
    pub has_untyped_object: bool,
    /// The atom of each `unknown`, and the warning to give if `:init` also states or denies it.
    pub unknowns: Vec<(Expression, Remark)>,
    /// The atoms within a `probabilistic` of `:init`, with their spans.
    pub drawn_atoms: Vec<(Expression, (usize, usize))>,
    /// The span of each atom of a derived predicate.
    pub derived_places: FxHashMap<Expression, (usize, usize)>,
    /// The kinds of warning that have been given.
    pub lints: Vec<Lint>,
    pub budget: &'a Budget,
}

/// The feature that a keyword belongs to, if it is one that khow refuses.
pub fn refused_feature(keyword: &str) -> Option<&'static str> {
    Some(match keyword {
        ":durative-action" | ":process" | ":event" | ":duration" => {
            "time (durative actions, processes and events)"
        }
        ":axiom" => "`:axiom`; write a derived predicate as `(:derived (NAME VARIABLES) CONDITION)`",
        ":sense" | ":sensor" | ":observation" | "observes" => {
            "this way of sensing; give an action `:observe (ATOM)`"
        }
        "invariant" => "`invariant`; for initial states with just one of some atoms, write `oneof`",
        ":constraints" | "preference" => "trajectory constraints and preferences",
        "<" | ">" | "<=" | ">=" | "increase" | "decrease" | "assign" | "scale-up" | "scale-down" => {
            "numbers (numeric fluents)"
        }
        _ => return None,
    })
}

pub fn refusal(item: Item<'_>, feature: &str) -> Error {
    item.fault(format!("khow does not support {feature}"))
}

impl<'a> Reader<'a> {
    pub fn new(budget: &'a Budget) -> Self {
        Self {
            problem: Problem::default(),
            types: Types::default(),
            constants: 0,
            scope: FxHashMap::default(),
            variables: Vec::new(),
            functions: FxHashMap::default(),
            has_untyped_object: false,
            unknowns: Vec::new(),
            drawn_atoms: Vec::new(),
            derived_places: FxHashMap::default(),
            lints: Vec::new(),
            budget,
        }
    }

    pub fn warn(&mut self, lint: Lint, item: Item<'_>, message: impl FnOnce() -> String) {
        if !self.lints.contains(&lint) {
            self.lints.push(lint);
            self.problem.warnings.push((item.file(), item.remark(message())));
        }
    }

    pub(super) fn bind(&mut self, variables: &[(String, u32)]) {
        for (name, of) in variables {
            self.scope.entry(name.clone()).or_default().push(self.variables.len() as u32);
            self.variables.push(*of);
        }
    }

    pub(super) fn unbind(&mut self, variables: &[(String, u32)]) {
        for (name, _) in variables {
            self.scope.get_mut(name).and_then(Vec::pop);
            self.variables.pop();
        }
    }

    pub(super) fn term(&mut self, item: Item<'_>) -> Result<Term, Error> {
        let word = item.word().ok_or_else(|| item.unexpected("an object or a variable"))?;
        if word.starts_with('?') {
            let variable = self.scope.get(&*word).and_then(|variables| variables.last());
            return variable
                .map(|&variable| Term::Variable(variable))
                .ok_or_else(|| item.fault(format!("the variable {} is not declared here", quoted(&word))));
        }

        let object = self
            .problem
            .objects
            .find(&word)
            .ok_or_else(|| item.fault(format!("the object {} is not declared", quoted(&word))))?;
        if object as usize >= self.constants && item.file() == File::Domain {
            self.warn(Lint::ProblemsObject, item, || {
                format!("{} is an object of the problem, and no constant of the domain", quoted(&word))
            });
        }
        Ok(Term::Object(object))
    }
}
