//! Grounding by relaxed reachability, as in Fast Downward's translator (Helmert, 2009): only actions that are
//! reachable when deletes and negative conditions are ignored get instantiated.
//!
//! The fixpoint is a semi-naive evaluation. Each atom that becomes reachable is joined once with the earlier
//! ones, through the atoms that a precondition requires. Each join takes the atom with the fewest candidates
//! next. As there, a long precondition is not checked anew for each of its atoms: the grounder counts how many
//! of them are reached.
//!
//! Invariant: atoms and conditions are numbered in the order that the joins find actions, and stored
//! certificates depend on that. A join may be left out only if it would find nothing new.

mod patterns;

use std::sync::Arc;

use khow_base::TiVec;
use khow_base::budget::Budget;
use khow_base::dag::Dag;
use khow_base::lit::Lit;
use patterns::{Group, Pattern, Patterns, Purpose};
use rustc_hash::FxHashMap;

use crate::derived::{unfold_task, unfolded};
use crate::error::Error;
use crate::instantiate::{Folding, Instantiator};
use crate::problem::{Problem, Term};
use crate::task::{AtomId, Object, Task};

/// A larger task is refused rather than left to exhaust memory.
const MOST_ACTIONS: usize = 1_000_000;

/// A group of up to this many patterns is checked anew each time, which is cheaper than keeping its
/// [`Progress`].
const SHORT_GROUP: usize = 4;

/// Objects for some of a query's variables.
type Binding = Vec<Option<Object>>;

/// What is known of a long group, under one binding of its variables.
#[derive(Clone, Copy, Default)]
struct Progress {
    /// This many of its first patterns are reached.
    reached: usize,
    /// The changes to the other groups' predicates, when a join last started from it.
    joined_at: Option<usize>,
}

struct Grounder<'a> {
    instantiator: Instantiator<'a>,
    patterns: &'a Patterns,
    /// The atoms that may be true, in the order that they were found.
    reached: Vec<AtomId>,
    is_reached: TiVec<AtomId, bool>,
    /// Two indices of the atoms that have been joined: by predicate, and by predicate, position and object.
    by_predicate: Vec<Vec<AtomId>>,
    by_argument: FxHashMap<(u32, usize, Object), Vec<AtomId>>,
    /// For each predicate, how often one of its atoms has been reached or joined.
    changes: Vec<usize>,
    /// The long groups with objects for their variables, and the progress of each.
    closed_groups: Dag<u32, Object>,
    progress: Vec<Progress>,
    /// The results of the joins so far: each is a query, with objects for the variables of its patterns.
    completed: Dag<u32, Object>,
}

pub fn ground(problem: &Arc<Problem>, budget: &Budget) -> Result<Task, Error> {
    let mut grounder = Grounder {
        instantiator: Instantiator::new(problem, budget)?,
        patterns: &Patterns::new(problem),
        reached: Vec::new(),
        is_reached: TiVec::new(),
        by_predicate: vec![Vec::new(); problem.predicates.len()],
        by_argument: FxHashMap::default(),
        changes: vec![0; problem.predicates.len()],
        closed_groups: Dag::default(),
        progress: Vec::new(),
        completed: Dag::default(),
    };
    grounder.run()?;

    let mut instantiator = grounder.instantiator;
    instantiator.task.goal = instantiator.condition(problem.goal, Folding::Static)?;
    instantiator
        .task
        .actions
        .sort_by(|one, other| (one.schema, &one.arguments).cmp(&(other.schema, &other.arguments)));
    unfold_task(&mut instantiator.task, Vec::new(), budget)?;
    Ok(instantiator.task)
}

fn bound(term: Term, binding: &Binding) -> Option<Object> {
    match term {
        Term::Object(object) => Some(Object(object)),
        Term::Variable(variable) => binding[variable as usize],
    }
}

fn is_closed(group: &Group, binding: &Binding) -> bool {
    group.variables.iter().all(|&variable| binding[variable as usize].is_some())
}

impl Grounder<'_> {
    fn reach(&mut self, atom: AtomId) {
        self.is_reached.resize(self.instantiator.task.initial.len(), false);
        if !std::mem::replace(&mut self.is_reached[atom], true) {
            self.reached.push(atom);
            self.changes[self.instantiator.task.atoms.op(atom.index()) as usize] += 1;
        }
    }

    fn run(&mut self) -> Result<(), Error> {
        for atom in self.instantiator.task.atoms() {
            if self.instantiator.task.initial[atom] != Some(false) {
                self.reach(atom);
            }
        }

        for (index, query) in self.patterns.queries.iter().enumerate() {
            if query.groups.is_empty() {
                self.complete(index as u32, vec![None; query.variables.len()])?;
            }
        }

        let mut next = 0;
        while let Some(&atom) = self.reached.get(next) {
            next += 1;
            let atoms = &self.instantiator.task.atoms;
            let predicate = atoms.op(atom.index());
            self.changes[predicate as usize] += 1;
            self.by_predicate[predicate as usize].push(atom);
            for (position, &object) in atoms.operands(atom.index()).iter().enumerate() {
                self.by_argument.entry((predicate, position, object)).or_default().push(atom);
            }

            for pattern in self.patterns.triggered_by(predicate, atoms.operands(atom.index())) {
                self.instantiator.spend(1)?;
                let unbound = vec![None; self.patterns.queries[pattern.query as usize].variables.len()];
                if let Some(binding) = self.matched(pattern, atom, &unbound)
                    && self.start_join(pattern, &binding)?
                {
                    self.join(pattern.query, binding)?;
                }
            }
        }
        Ok(())
    }

    /// Whether a join from the group of `pattern` might find something new. If so, it is recorded as started.
    fn start_join(&mut self, pattern: Pattern, binding: &Binding) -> Result<bool, Error> {
        let patterns = self.patterns;
        if patterns.groups[pattern.group as usize].patterns.len() <= SHORT_GROUP {
            return Ok(true);
        }
        if !self.is_group_reached(pattern.group, binding)? {
            return Ok(false);
        }

        // The join reads only the groups that are not known to be reached.
        let mut changes = 0;
        for index in patterns.queries[pattern.query as usize].groups.clone() {
            let group = &patterns.groups[index as usize];
            if !is_closed(group, binding) {
                self.instantiator.spend(group.predicates.len())?;
                changes += group.predicates.iter().map(|&own| self.changes[own as usize]).sum::<usize>();
            } else if !self.is_group_reached(index, binding)? {
                return Ok(false);
            }
        }
        Ok(self.progress(pattern.group, binding).joined_at.replace(changes) != Some(changes))
    }

    /// The progress of a long group that `binding` closes.
    fn progress(&mut self, group: u32, binding: &Binding) -> &mut Progress {
        let variables = &self.patterns.groups[group as usize].variables;
        let objects: Vec<Object> =
            variables.iter().filter_map(|&variable| binding[variable as usize]).collect();
        let index = self.closed_groups.intern(group, &objects);
        self.progress.resize(self.closed_groups.len(), Progress::default());
        &mut self.progress[index as usize]
    }

    /// Whether all the atoms of a group that `binding` closes are reached.
    fn is_group_reached(&mut self, group: u32, binding: &Binding) -> Result<bool, Error> {
        let patterns = &self.patterns.groups[group as usize].patterns;
        let is_long = patterns.len() > SHORT_GROUP;
        let known = if is_long { self.progress(group, binding).reached } else { 0 };
        let is_reached = |pattern: &&Pattern| {
            let terms = &self.instantiator.problem.terms[pattern.atom as usize];
            let objects: Vec<Object> = terms.iter().filter_map(|&term| bound(term, binding)).collect();
            let atom = self.instantiator.task.atoms.find(pattern.predicate, &objects);
            atom.is_some_and(|atom| self.is_reached.raw.get(atom as usize) == Some(&true))
        };
        let further = patterns[known..].iter().take_while(is_reached).count();
        if is_long && further > 0 {
            self.progress(group, binding).reached += further;
        }
        self.instantiator.spend(further.max(1))?;
        Ok(known + further == patterns.len())
    }

    /// Unifies `pattern` with `atom`, extending `binding`.
    fn matched(&self, pattern: Pattern, atom: AtomId, binding: &Binding) -> Option<Binding> {
        let problem = self.instantiator.problem;
        let mut binding = binding.clone();
        for (&term, &object) in problem.terms[pattern.atom as usize]
            .iter()
            .zip(self.instantiator.task.atoms.operands(atom.index()))
        {
            let fits = match term {
                Term::Object(wanted) => wanted == object.0,
                Term::Variable(variable) => {
                    *binding[variable as usize].get_or_insert(object) == object
                        && problem.has_type(
                            object.0,
                            self.patterns.queries[pattern.query as usize].variables[variable as usize],
                        )
                }
            };
            if !fits {
                return None;
            }
        }
        Some(binding)
    }

    /// The shortest indexed list of atoms that includes every match for `pattern`.
    fn candidates(&self, pattern: Pattern, binding: &Binding) -> &[AtomId] {
        let mut shortest = &self.by_predicate[pattern.predicate as usize][..];
        for (position, &term) in self.instantiator.problem.terms[pattern.atom as usize].iter().enumerate() {
            if let Some(object) = bound(term, binding) {
                let list = self.by_argument.get(&(pattern.predicate, position, object));
                let list = list.map_or(&[][..], Vec::as_slice);
                shortest = if list.len() < shortest.len() { list } else { shortest };
            }
        }
        shortest
    }

    /// Extends `binding` in every way that matches the query's patterns, by backtracking.
    fn join(&mut self, query: u32, binding: Binding) -> Result<(), Error> {
        let patterns = self.patterns;
        let mut waiting = vec![binding];
        'bindings: while let Some(binding) = waiting.pop() {
            let mut open: Vec<Pattern> = Vec::new();
            for index in patterns.queries[query as usize].groups.clone() {
                let group = &patterns.groups[index as usize];
                if !is_closed(group, &binding) {
                    self.instantiator.spend(group.patterns.len())?;
                    open.extend(&group.patterns);
                } else if !self.is_group_reached(index, &binding)? {
                    continue 'bindings;
                }
            }

            let lists = open.into_iter().map(|pattern| (pattern, self.candidates(pattern, &binding)));
            match lists.min_by_key(|&(pattern, candidates)| (candidates.len(), pattern)) {
                Some((pattern, candidates)) => {
                    waiting
                        .extend(candidates.iter().filter_map(|&atom| self.matched(pattern, atom, &binding)));
                    self.instantiator.spend(candidates.len())?;
                }
                None => self.complete(query, binding)?,
            }
        }
        Ok(())
    }

    /// Tries every object for each parameter that `binding` leaves open, unless that has been done.
    fn complete(&mut self, index: u32, mut binding: Binding) -> Result<(), Error> {
        let problem = self.instantiator.problem;
        let query = &self.patterns.queries[index as usize];
        if let Purpose::Rule(predicate) = query.purpose {
            binding.truncate(problem.signatures[predicate as usize].len());
        }
        let known = self.completed.len();
        let objects: Vec<Object> = binding.iter().flatten().copied().collect();
        if (self.completed.intern(index, &objects) as usize) < known {
            return Ok(());
        }

        let choices = |position: usize| &problem.members[query.variables[position] as usize];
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
            match query.purpose {
                Purpose::Action(schema) => self.add_action(schema, arguments)?,
                Purpose::Rule(predicate) => {
                    let atom = self.instantiator.derived_atom(predicate, arguments)?;
                    self.reach(atom);
                }
            }
        }
        Ok(())
    }

    /// Adds the action and reaches what it adds, unless its precondition is statically false.
    fn add_action(&mut self, schema: u32, arguments: Vec<Object>) -> Result<(), Error> {
        let precondition = self.instantiator.precondition(schema, &arguments, Folding::Static)?;
        if precondition == Lit::FALSE {
            return Ok(());
        }
        if self.instantiator.task.actions.len() == MOST_ACTIONS {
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
        Ok(())
    }
}

/// `task` with its goal as it was written. [`ground`] folds static atoms into constants, and this restores
/// them.
pub fn with_written_goal(task: Task, budget: &Budget) -> Result<Task, Error> {
    let problem = Arc::clone(&task.problem);
    let mut instantiator = Instantiator::resume(&problem, task, budget);
    let goal = instantiator.condition(problem.goal, Folding::Nothing)?;
    instantiator.task.goal = unfolded(&mut instantiator.task, &[goal], budget)?[0];
    Ok(instantiator.task)
}
