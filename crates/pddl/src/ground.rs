//! Grounding by relaxed reachability, as in Fast Downward's translator (Helmert, 2009): only actions that are
//! reachable when deletes and negative conditions are ignored get instantiated.
//!
//! The fixpoint is a semi-naive evaluation. Each atom that becomes reachable is joined once with the earlier
//! ones, through the atoms that a precondition requires. Each join takes the atom with the fewest candidates
//! next.

use std::sync::Arc;

use khow_base::TiVec;
use khow_base::budget::Budget;
use khow_base::lit::Lit;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::error::Error;
use crate::instantiate::{Folding, Instantiator};
use crate::problem::{Expression, Form, Problem, Term};
use crate::task::{AtomId, Object, Task};

/// A larger task is refused rather than left to exhaust memory.
const MOST_ACTIONS: usize = 1_000_000;

/// Objects for some of an action's parameters.
type Binding = Vec<Option<Object>>;

struct Grounder<'a> {
    instantiator: Instantiator<'a>,
    /// For each schema, the positive atoms among its precondition's conjuncts, with their predicates.
    required: Vec<Vec<(u32, Expression)>>,
    /// The atoms that may be true, in the order that they were found.
    reached: Vec<AtomId>,
    is_reached: TiVec<AtomId, bool>,
    /// Two indices of the atoms that have been joined: by predicate, and by predicate, position and object.
    by_predicate: Vec<Vec<AtomId>>,
    by_argument: FxHashMap<(u32, usize, Object), Vec<AtomId>>,
    tried: FxHashSet<(u32, Vec<Object>)>,
}

pub fn ground(problem: &Arc<Problem>, budget: &Budget) -> Result<Task, Error> {
    let atoms = |precondition: Expression| {
        let atom = |part: Expression| {
            if let Form::Atom(predicate) = problem.forms[part as usize] {
                Some((predicate, part))
            } else {
                None
            }
        };
        problem.conjuncts(precondition).into_iter().filter_map(atom).collect::<Vec<_>>()
    };

    let mut grounder = Grounder {
        instantiator: Instantiator::new(problem, budget)?,
        required: problem.schemas.iter().map(|schema| atoms(schema.precondition)).collect(),
        reached: Vec::new(),
        is_reached: TiVec::new(),
        by_predicate: vec![Vec::new(); problem.predicates.len()],
        by_argument: FxHashMap::default(),
        tried: FxHashSet::default(),
    };
    grounder.run()?;

    let mut instantiator = grounder.instantiator;
    instantiator.task.goal = instantiator.condition(problem.goal, Folding::Static)?;
    instantiator
        .task
        .actions
        .sort_by(|one, other| (one.schema, &one.arguments).cmp(&(other.schema, &other.arguments)));
    Ok(instantiator.task)
}

impl Grounder<'_> {
    fn reach(&mut self, atom: AtomId) {
        self.is_reached.resize(self.instantiator.task.initial.len(), false);
        if !std::mem::replace(&mut self.is_reached[atom], true) {
            self.reached.push(atom);
        }
    }

    fn run(&mut self) -> Result<(), Error> {
        let problem = self.instantiator.problem;
        for atom in self.instantiator.task.atoms() {
            if self.instantiator.task.initial[atom] != Some(false) {
                self.reach(atom);
            }
        }

        let mut triggers = vec![Vec::new(); problem.predicates.len()];
        for schema in 0..problem.schemas.len() {
            for &(predicate, pattern) in &self.required[schema] {
                triggers[predicate as usize].push((schema as u32, pattern));
            }
            if self.required[schema].is_empty() {
                self.complete(schema as u32, vec![None; problem.schemas[schema].parameters.len()])?;
            }
        }

        let mut next = 0;
        while let Some(&atom) = self.reached.get(next) {
            next += 1;
            let atoms = &self.instantiator.task.atoms;
            let predicate = atoms.op(atom.index());
            self.by_predicate[predicate as usize].push(atom);
            for (position, &object) in atoms.operands(atom.index()).iter().enumerate() {
                self.by_argument.entry((predicate, position, object)).or_default().push(atom);
            }

            for &(schema, pattern) in &triggers[predicate as usize] {
                self.instantiator.spend(1)?;
                let unbound = vec![None; problem.schemas[schema as usize].parameters.len()];
                if let Some(binding) = self.matched(schema, pattern, atom, &unbound) {
                    self.join(schema, binding)?;
                }
            }
        }
        Ok(())
    }

    /// Unifies `pattern` with `atom`, extending `binding`.
    fn matched(&self, schema: u32, pattern: Expression, atom: AtomId, binding: &Binding) -> Option<Binding> {
        let problem = self.instantiator.problem;
        let mut binding = binding.clone();
        for (&term, &object) in
            problem.terms[pattern as usize].iter().zip(self.instantiator.task.atoms.operands(atom.index()))
        {
            let fits = match term {
                Term::Object(wanted) => wanted == object.0,
                Term::Variable(variable) => {
                    *binding[variable as usize].get_or_insert(object) == object
                        && problem.has_type(
                            object.0,
                            problem.schemas[schema as usize].parameters[variable as usize],
                        )
                }
            };
            if !fits {
                return None;
            }
        }
        Some(binding)
    }

    /// The shortest indexed list of atoms that includes every match for `pattern`. `None` if the pattern is
    /// fully bound and already reached.
    fn candidates(&self, (predicate, pattern): (u32, Expression), binding: &Binding) -> Option<&[AtomId]> {
        let object = |&term: &Term| match term {
            Term::Object(object) => Some(Object(object)),
            Term::Variable(variable) => binding[variable as usize],
        };
        let objects = self.instantiator.problem.terms[pattern as usize].iter().map(object);
        if let Some(objects) = objects.clone().collect::<Option<Vec<Object>>>() {
            let atom = self.instantiator.task.atoms.find(predicate, &objects);
            return atom
                .is_none_or(|atom| self.is_reached.raw.get(atom as usize) != Some(&true))
                .then_some(&[]);
        }
        let lists = objects.enumerate().filter_map(|(position, object)| {
            Some(self.by_argument.get(&(predicate, position, object?)).map_or(&[][..], Vec::as_slice))
        });
        lists.chain([&self.by_predicate[predicate as usize][..]]).min_by_key(|list| list.len())
    }

    /// Extends `binding` in every way that matches the schema's required atoms, by backtracking.
    fn join(&mut self, schema: u32, binding: Binding) -> Result<(), Error> {
        let mut waiting = vec![binding];
        while let Some(binding) = waiting.pop() {
            let required = &self.required[schema as usize];
            let open = required.iter().filter_map(|&atom| Some((atom.1, self.candidates(atom, &binding)?)));
            let mut steps = 2 * required.len();
            match open.min_by_key(|(_, candidates)| candidates.len()) {
                Some((pattern, candidates)) => {
                    waiting.extend(
                        candidates.iter().filter_map(|&atom| self.matched(schema, pattern, atom, &binding)),
                    );
                    steps += candidates.len();
                }
                None => self.complete(schema, binding)?,
            }
            self.instantiator.spend(steps)?;
        }
        Ok(())
    }

    /// Tries every object for each parameter that `binding` leaves open.
    fn complete(&mut self, schema: u32, binding: Binding) -> Result<(), Error> {
        let problem = self.instantiator.problem;
        let parameters = &problem.schemas[schema as usize].parameters;
        let choices = |position: usize| &problem.members[parameters[position] as usize];
        let count = (0..binding.len())
            .filter(|&position| binding[position].is_none())
            .fold(1, |count: usize, position| count.saturating_mul(choices(position).len()));
        // The whole product is charged first, so that a hopeless one is refused before any of it is tried.
        self.instantiator.spend(count.saturating_mul(4))?;

        for mut number in 0..count {
            let mut pick = |position: usize| {
                let objects = choices(position);
                let rest = number / objects.len();
                Object(objects[std::mem::replace(&mut number, rest) % objects.len()])
            };
            let arguments: Vec<Object> = binding
                .iter()
                .enumerate()
                .map(|(position, bound)| bound.unwrap_or_else(|| pick(position)))
                .collect();

            let precondition = self.instantiator.precondition(schema, &arguments, Folding::Static)?;
            if precondition == Lit::FALSE || !self.tried.insert((schema, arguments.clone())) {
                continue;
            }
            if self.tried.len() > MOST_ACTIONS {
                return Err(Error::TooLarge(format!(
                    "the problem has more ground actions than the limit of {MOST_ACTIONS}"
                )));
            }

            self.instantiator.add_action(schema, arguments, precondition)?;
            let effects = self.instantiator.task.actions.last().map_or(&[][..], |action| &action.effects);
            for atom in
                effects.iter().filter(|effect| effect.is_add).map(|effect| effect.atom).collect::<Vec<_>>()
            {
                self.reach(atom);
            }
        }
        Ok(())
    }
}

/// `task` with its goal as it was written. [`ground`] folds static atoms into constants, and this restores
/// them.
pub fn with_written_goal(task: Task, budget: &Budget) -> Result<Task, Error> {
    let problem = Arc::clone(&task.problem);
    let mut instantiator = Instantiator::resume(&problem, task, budget);
    instantiator.task.goal = instantiator.condition(problem.goal, Folding::Nothing)?;
    Ok(instantiator.task)
}
