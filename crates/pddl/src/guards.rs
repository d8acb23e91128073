//! Narrows the range of the quantifiers in rules, so that a rule over a sparse relation costs no more than its edges.
//!
//! The *guards* of `(exists (?z) BODY)` are basic atoms with `?z`, one of which is true wherever `BODY` is. For
//! `forall`, one is true wherever `BODY` is false. So only the objects for which a guard may be true need to be tried.

use khow_base::lists::Lists;
use rustc_hash::FxHashMap;

use crate::problem::{Expression, Form, Problem, Term};
use crate::task::{AtomId, Object, Task};

/// Guards are sought only this deep below their quantifier, which also bounds the recursion.
const DEEPEST: usize = 8;

/// Whether `term` has an object already when the quantifier of `variable` is reached.
fn is_bound(term: Term, variable: u32) -> bool {
    !matches!(term, Term::Variable(own) if own >= variable)
}

/// Atoms with `variable`, one of which is true wherever `expression` has `value`.
fn guards(
    problem: &Problem,
    variable: u32,
    expression: Expression,
    value: bool,
    depth: usize,
) -> Option<Vec<Expression>> {
    let form = problem.forms[expression as usize];
    let depth = depth.checked_sub(1)?;
    let mut of_parts = problem.parts[expression as usize]
        .iter()
        .enumerate()
        .map(|(position, &part)| guards(problem, variable, part, value != form.negates(position), depth));
    match (form, value) {
        (Form::Atom(predicate), true) if !problem.is_derived(predicate) => {
            problem.terms[expression as usize].contains(&Term::Variable(variable)).then(|| vec![expression])
        }
        (Form::Not, _) | (Form::Exists(..), true) | (Form::Forall(..), false) => of_parts.next()?,
        (Form::And, true) | (Form::Or | Form::Imply, false) => {
            // Any part will do. The more of an atom is bound, the fewer objects it is likely to leave.
            let bound = |&atom: &Expression| {
                problem.terms[atom as usize].iter().filter(|&&term| is_bound(term, variable)).count()
            };
            of_parts.flatten().max_by_key(|atoms| atoms.iter().map(bound).min())
        }
        (Form::And, false) | (Form::Or | Form::Imply, true) => {
            Some(of_parts.collect::<Option<Vec<_>>>()?.concat())
        }
        _ => None,
    }
}

/// For one guard: the objects for its variable that may make it true, by the objects of its bound terms.
type Index = FxHashMap<Vec<Object>, Vec<u32>>;

pub struct Guards {
    /// The atoms of each predicate that may be true.
    possible: Lists<AtomId>,
    of_quantifier: FxHashMap<Expression, Option<Vec<(Expression, Index)>>>,
    /// The work done since this was last reset.
    pub steps: usize,
}

impl Guards {
    /// For rules that are instantiated in `task`, where an atom that is false at first stays so.
    pub fn new(task: &Task) -> Self {
        let possible: Vec<(usize, AtomId)> = task
            .atoms()
            .filter(|&atom| task.initial[atom] != Some(false))
            .map(|atom| (task.atoms.op(atom.index()) as usize, atom))
            .filter(|&(predicate, _)| predicate < task.problem.predicates.len())
            .collect();
        let possible = Lists::grouped(task.problem.predicates.len(), possible.into_iter());
        Self { possible, of_quantifier: FxHashMap::default(), steps: 0 }
    }

    fn index(&mut self, task: &Task, guard: Expression, variable: u32) -> Index {
        let Form::Atom(predicate) = task.problem.forms[guard as usize] else {
            unreachable!("a guard is an atom")
        };
        let mut index = Index::default();
        for atom in &self.possible[predicate as usize] {
            let pairs = task.problem.terms[guard as usize].iter().zip(task.atoms.operands(atom.index()));
            let key = pairs.clone().filter(|(term, _)| is_bound(**term, variable)).map(|(_, &object)| object);
            let own =
                pairs.filter(|(term, _)| **term == Term::Variable(variable)).map(|(_, object)| object.0);
            index.entry(key.collect()).or_default().extend(own);
            self.steps += 4;
        }
        index
    }

    /// The objects that `quantifier` must try under `bindings`, sorted; `None` if it has no guards.
    pub fn range(&mut self, task: &Task, quantifier: Expression, bindings: &[Object]) -> Option<Vec<u32>> {
        let problem = &*task.problem;
        let form = problem.forms[quantifier as usize];
        let (Form::Exists(variable, of) | Form::Forall(variable, of)) = form else { return None };
        if !self.of_quantifier.contains_key(&quantifier) {
            let found = guards(problem, variable, quantifier, matches!(form, Form::Exists(..)), DEEPEST);
            let indexed = |guard: Expression| (guard, self.index(task, guard, variable));
            let indices = found.map(|guards| guards.into_iter().map(indexed).collect());
            self.of_quantifier.insert(quantifier, indices);
        }

        let mut objects = Vec::new();
        for (guard, index) in self.of_quantifier[&quantifier].as_ref()? {
            let bound = problem.terms[*guard as usize].iter().filter(|&&term| is_bound(term, variable));
            let object = |&term: &Term| match term {
                Term::Object(object) => Object(object),
                Term::Variable(own) => bindings[own as usize],
            };
            objects.extend(index.get(&Vec::from_iter(bound.map(object))).into_iter().flatten());
            self.steps += 1;
        }
        self.steps += objects.len();
        objects.sort_unstable();
        objects.dedup();
        objects.retain(|&object| problem.has_type(object, of));
        Some(objects)
    }
}
