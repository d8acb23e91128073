//! Reachability in the delete relaxation, in which an atom keeps every value that it has had. It finds constant atoms,
//! and proves dead ends.
//!
//! Several scenarios are relaxed bit-parallel, with one bit position, or *lane*, for each. An operator becomes
//! applicable only once its precondition is reached in all lanes, as a conformant plan requires.
//!
//! Invariant, once the worklist is empty: a literal that holds in a scenario after some conformant plan is reached in
//! its lane.

use khow_base::TiVec;
use khow_base::budget::{Budget, Stop};
use khow_base::lists::Lists;
use khow_base::lit::Lit;
use khow_pddl::Task;
use khow_pddl::task::{AtomId, Node};

use super::determinisation::Determinisation;
use super::reduced_task::{Effect, Operator, ReducedTask};

/// What must be looked at again when a literal is reached in more lanes.
#[derive(Clone, Copy)]
enum User {
    /// A conjunction that has it as an operand, or the negation of a conjunction that has its negation.
    Gate(Lit),
    Precondition(u32),
    /// An operator, and the index of the effect that it guards.
    Guard(u32, u32),
}

pub struct Relaxation<'a> {
    task: &'a Task,
    reduced: &'a ReducedTask,
    /// By literal of the conditions.
    users: Lists<User>,
    /// How many machine words the lanes take. Spare lanes repeat the last scenario.
    width: usize,
    /// By literal and word: the lanes in which it is reached.
    reached: Vec<u64>,
    /// Each determinisation that occurs, with its lanes.
    determinisations: Vec<(&'a Determinisation, Vec<u64>)>,
    /// By operator.
    is_applicable: Vec<bool>,
    worklist: Vec<Lit>,
    budget: &'a Budget,
}

impl<'a> Relaxation<'a> {
    pub fn new(task: &'a Task, reduced: &'a ReducedTask, budget: &'a Budget) -> Self {
        let conditions = &task.conditions;
        let is_read = conditions
            .cone(&reduced.conditions().chain(conditions.conjuncts(reduced.goal)).collect::<Vec<_>>());
        let mut uses = Vec::new();
        for gate in (0..is_read.len()).filter(|&node| is_read[node]).map(Lit::positive) {
            uses.extend(
                conditions
                    .parts(gate)
                    .iter()
                    .flat_map(|&part| [(part, User::Gate(gate)), (!part, User::Gate(!gate))]),
            );
        }
        for (index, operator) in (0..).zip(&reduced.operators) {
            uses.push((operator.precondition, User::Precondition(index)));
            uses.extend(
                (0..)
                    .zip(&operator.effects)
                    .map(|(position, effect)| (effect.guard, User::Guard(index, position))),
            );
        }
        let users =
            Lists::grouped(2 * conditions.count(), uses.iter().map(|&(lit, user)| (lit.index(), user)));
        Self {
            task,
            reduced,
            users,
            width: 1,
            reached: Vec::new(),
            determinisations: Vec::new(),
            is_applicable: Vec::new(),
            worklist: Vec::new(),
            budget,
        }
    }

    /// By atom: the value that it has in all initial states, if it can never lose that.
    pub fn constants(&mut self) -> Result<TiVec<AtomId, Option<bool>>, Stop> {
        let task = self.task;
        self.initialise(&[(&[], const { &Determinisation::new() })])?;
        for atom in task.uncertain_atoms() {
            self.add(task.conditions.known_atom(atom), 0, u64::MAX);
        }
        self.propagate()?;
        let is_kept =
            |atom: AtomId, value: bool| self.lanes(task.conditions.known_atom(atom).negated_if(value)) == [0];
        Ok(task.atoms().map(|atom| task.initial[atom].filter(|&value| is_kept(atom, value))).collect())
    }

    /// Whether the relaxation shows that no single plan brings all of `scenarios` to the goal. Each is given by its
    /// flips and its determinisation, and there must be at least one.
    pub fn is_dead_end(&mut self, scenarios: &[(&[AtomId], &'a Determinisation)]) -> Result<bool, Stop> {
        self.initialise(scenarios)?;
        self.propagate()?;
        Ok(!self
            .task
            .conditions
            .conjuncts(self.reduced.goal)
            .into_iter()
            .all(|part| self.is_everywhere(part)))
    }

    fn lanes(&self, lit: Lit) -> &[u64] {
        &self.reached[lit.index() * self.width..][..self.width]
    }

    fn is_everywhere(&self, lit: Lit) -> bool {
        self.lanes(lit).iter().all(|&word| word == u64::MAX)
    }

    fn add(&mut self, lit: Lit, word: usize, lanes: u64) {
        let known = &mut self.reached[lit.index() * self.width + word];
        if lanes & !*known != 0 {
            *known |= lanes;
            self.worklist.push(lit);
        }
    }

    fn initialise(&mut self, scenarios: &[(&[AtomId], &'a Determinisation)]) -> Result<(), Stop> {
        let task = self.task;
        let width = scenarios.len().div_ceil(64);
        self.budget.spend(self.users.len() * width)?;
        self.width = width;
        self.reached = vec![0; self.users.len() * width];
        self.is_applicable = vec![false; self.reduced.operators.len()];
        self.determinisations.clear();

        let mut flipped = vec![0; task.initial.len() * width];
        for (position, &(flips, determinisation)) in scenarios.iter().enumerate() {
            let word = position / 64;
            let bit = position % 64;
            let lanes = if position + 1 == scenarios.len() { u64::MAX << bit } else { 1 << bit };
            flips.iter().for_each(|atom| flipped[atom.index() * width + word] |= lanes);
            let known = self.determinisations.iter().position(|known| std::ptr::eq(known.0, determinisation));
            let index = known.unwrap_or(self.determinisations.len());
            self.determinisations.resize_with(self.determinisations.len().max(index + 1), || {
                (determinisation, vec![0; width])
            });
            self.determinisations[index].1[word] |= lanes;
        }

        for word in 0..width {
            self.add(Lit::TRUE, word, u64::MAX);
            for atom in task.atoms() {
                let stated = task.conditions.known_atom(atom).negated_if(task.initial[atom] != Some(true));
                let lanes = flipped[atom.index() * width + word];
                self.add(stated, word, !lanes);
                self.add(!stated, word, lanes);
            }
        }
        Ok(())
    }

    fn propagate(&mut self) -> Result<(), Stop> {
        let conditions = &self.task.conditions;
        let operators = &self.reduced.operators;
        while let Some(lit) = self.worklist.pop() {
            self.budget.spend(1 + self.width * self.users[lit.index()].len())?;
            for position in 0..self.users[lit.index()].len() {
                match self.users[lit.index()][position] {
                    User::Gate(gate) if gate.is_negative() => {
                        (0..self.width).for_each(|word| self.add(gate, word, self.lanes(lit)[word]))
                    }
                    User::Gate(gate) => {
                        debug_assert_eq!(conditions.node(gate), Node::And);
                        for word in 0..self.width {
                            let and = |all: u64, &part: &Lit| {
                                Some(all & self.lanes(part)[word]).filter(|&all| all != 0)
                            };
                            self.add(
                                gate,
                                word,
                                conditions.parts(gate).iter().try_fold(u64::MAX, and).unwrap_or(0),
                            );
                        }
                    }
                    User::Precondition(index)
                        if self.is_everywhere(lit) && !self.is_applicable[index as usize] =>
                    {
                        self.is_applicable[index as usize] = true;
                        let operator = &operators[index as usize];
                        self.budget.spend(operator.effects.len())?;
                        (0..operator.effects.len()).for_each(|position| self.fire(operator, position));
                    }
                    User::Guard(index, position) if self.is_applicable[index as usize] => {
                        self.fire(&operators[index as usize], position as usize)
                    }
                    User::Precondition(_) | User::Guard(..) => {}
                }
            }
        }
        Ok(())
    }

    /// The lanes whose determinisation takes every branch that `effect` needs. A choice that is not fixed counts as
    /// taking the branch if `if_free`.
    fn lanes_taking(&self, operator: &Operator, effect: &Effect, word: usize, if_free: bool) -> u64 {
        if effect.branches.is_empty() {
            return u64::MAX;
        }
        let takes = |determinisation: &Determinisation| {
            effect.branches.iter().all(|&(choice, branch)| {
                determinisation.branch(operator.action, choice).map_or(if_free, |named| named == branch)
            })
        };
        self.determinisations
            .iter()
            .filter(|(determinisation, _)| takes(determinisation))
            .fold(0, |all, (_, lanes)| all | lanes[word])
    }

    fn fire(&mut self, operator: &Operator, position: usize) {
        let effect = &operator.effects[position];
        // An add wins over a delete, so a delete does nothing in the lanes where an add of its atom is certain.
        let later = operator.effects[position..]
            .iter()
            .take_while(|other| !effect.is_add && other.atom == effect.atom);
        let sure_adds = later.filter(|other| other.is_add && other.guard == Lit::TRUE);
        for word in 0..self.width {
            let mut lanes = self.lanes(effect.guard)[word];
            if lanes != 0 {
                lanes &=
                    sure_adds.clone().fold(self.lanes_taking(operator, effect, word, true), |lanes, add| {
                        lanes & !self.lanes_taking(operator, add, word, false)
                    });
                self.add(
                    self.task.conditions.known_atom(effect.atom).negated_if(!effect.is_add),
                    word,
                    lanes,
                );
            }
        }
    }
}
