//! Single states of a task that is cut down, and what its moves do to sets of them.
//!
//! A *world* is a state with a *luck*, which fixes the outcomes of some choices. That only helps the agent. A state is
//! given by its *flips*: the tracked atoms in which it differs from what `:init` states, where uncertain ones count as false.

use indexmap::IndexSet;
use khow_base::budget::Budget;
use khow_base::lists::Lists;
use khow_base::lit::Lit;
use khow_pddl::Task;
use khow_pddl::task::{ActionId, AtomId, Node};
use khow_symbolic_execution::{Execution, MOST_CERTIFIED_OUTCOMES, branches, ways};
use rustc_hash::FxBuildHasher;

use super::rules::{Effect, Move, Rules};
use crate::text::{Checked, require};

/// Actions and choices, each with its branch; sorted.
pub struct Luck(Vec<(ActionId, u32, u32)>);

impl Luck {
    /// It leaves every choice free.
    pub const fn new() -> Self {
        Self(Vec::new())
    }

    pub fn of(mut table: Vec<(ActionId, u32, u32)>) -> Self {
        table.sort_unstable();
        Self(table)
    }

    pub fn branch(&self, action: ActionId, choice: u32) -> Option<u32> {
        let entry = self.0.get(self.0.partition_point(|entry| (entry.0, entry.1) < (action, choice)))?;
        ((entry.0, entry.1) == (action, choice)).then_some(entry.2)
    }
}

/// An outcome of a move in a world.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Edge {
    /// An index into the moves.
    pub by: u32,
    /// Steps of one move have the same number here just if the agent sees the same after them.
    pub seen: u32,
    pub to: u32,
}

/// A step from a belief's member at this place.
pub type BeliefEdge = (Edge, u32);

pub struct Worlds<'a> {
    task: &'a Task,
    rules: &'a Rules,
    lucks: &'a [Luck],
    is_fully_observable: bool,
    /// Each is the number of a luck, and flips.
    pub list: IndexSet<(u32, Vec<AtomId>), FxBuildHasher>,
    /// By world that has been expanded: whether it is in the goal, and its place among `steps`.
    expansions: Vec<Option<(bool, usize)>>,
    /// Each list is sorted.
    steps: Lists<Edge>,
    sights: IndexSet<Vec<bool>, FxBuildHasher>,
    /// By move: its precondition, as conjuncts.
    needs: Lists<Lit>,
    goal: Vec<Lit>,
    /// By atom: some moves that need it flipped. The last list has all the other moves.
    waiting: Lists<u32>,
    /// Between calls it has no flips.
    state: Execution<'a>,
    budget: &'a Budget,
}

impl<'a> Worlds<'a> {
    pub fn new(
        task: &'a Task,
        rules: &'a Rules,
        lucks: &'a [Luck],
        is_fully_observable: bool,
        budget: &'a Budget,
    ) -> Self {
        let mut needs = Lists::default();
        for own in &rules.moves {
            needs.push(task.conditions.conjuncts(own.precondition));
        }
        let flip = |&lit: &Lit| match task.conditions.node(lit) {
            Node::Atom(atom) if lit.is_negative() == (task.initial[atom] == Some(true)) => Some(atom.index()),
            _ => None,
        };
        let keys = needs.iter().map(|parts| parts.iter().find_map(flip).unwrap_or(task.initial.len()));
        Self {
            task,
            rules,
            lucks,
            is_fully_observable,
            list: IndexSet::default(),
            expansions: Vec::new(),
            steps: Lists::default(),
            sights: IndexSet::default(),
            waiting: Lists::grouped(task.initial.len() + 1, keys.zip(0..)),
            needs,
            goal: task.conditions.conjuncts(rules.goal),
            state: Execution::plain(task, &[], budget),
            budget,
        }
    }

    pub fn intern(&mut self, luck: u32, flips: Vec<AtomId>) -> u32 {
        self.list.insert_full((luck, flips)).0 as u32
    }

    fn toggle(&mut self, atoms: &[AtomId]) {
        atoms.iter().for_each(|&atom| self.state.state[atom] = !self.state.state[atom]);
        self.state.forget_values();
    }

    /// The distinct lists of atoms that `own` may change in the current state, each sorted.
    fn changes(&mut self, own: &Move, luck: &Luck) -> Checked<Vec<Vec<AtomId>>> {
        let mut enabled: Vec<&Effect> = Vec::new();
        let mut free = Vec::new();
        for effect in &own.effects {
            let is_allowed = |&(choice, branch): &(u32, u32)| {
                luck.branch(own.action, choice).is_none_or(|named| named == branch)
            };
            if self.state.value(effect.guard)? == Lit::TRUE && effect.branches.iter().all(is_allowed) {
                enabled.push(effect);
                free.extend(
                    effect
                        .branches
                        .iter()
                        .map(|taken| taken.0)
                        .filter(|&choice| luck.branch(own.action, choice).is_none()),
                );
            }
        }
        free.sort_unstable();
        free.dedup();
        let counts: Vec<u32> =
            free.iter().map(|&choice| self.task.actions[own.action].choices[choice as usize]).collect();
        require(ways(&counts) <= MOST_CERTIFIED_OUTCOMES, "an action has too many outcomes")?;

        let mut all = Vec::new();
        for way in 0..ways(&counts) as u32 {
            self.budget.spend(8 + own.effects.len())?;
            let taken = branches(&counts, way);
            let is_taken = |&(choice, branch): &(u32, u32)| {
                free.binary_search(&choice).map_or(true, |place| taken[place] == branch)
            };
            let mut changes = Vec::new();
            for effects in enabled.chunk_by(|one, other| one.atom == other.atom) {
                // Adds come last, and win.
                let last = effects.iter().rfind(|effect| effect.branches.iter().all(is_taken));
                changes.extend(
                    last.filter(|last| last.is_add != (self.state.state[last.atom] == Lit::TRUE))
                        .map(|last| last.atom),
                );
            }
            all.push(changes);
        }
        all.sort_unstable();
        all.dedup();
        Ok(all)
    }

    /// Finds all the steps from `world`, unless that has been done.
    fn expand(&mut self, world: u32) -> Checked<(bool, usize)> {
        self.expansions.resize(self.list.len(), None);
        if let Some(known) = self.expansions[world as usize] {
            return Ok(known);
        }
        let (luck, flips) = self.list[world as usize].clone();
        self.toggle(&flips);
        let keys = flips.iter().map(|atom| atom.index()).chain([self.task.initial.len()]);
        let candidates: Vec<u32> = keys.flat_map(|key| &self.waiting[key]).copied().collect();
        self.budget.spend(flips.len() + 2 * candidates.len())?;

        let mut steps = Vec::new();
        for by in candidates {
            let own = &self.rules.moves[by as usize];
            if self.state.unmet(&self.needs[by as usize])?.is_some() {
                continue;
            }
            for changes in self.changes(own, &self.lucks[luck as usize])? {
                self.budget.spend(flips.len())?;
                let to = if changes.is_empty() { world } else { self.intern(luck, either(&flips, &changes)) };
                let seen = if self.is_fully_observable { to } else { self.observed(own, &changes)? };
                steps.push(Edge { by, seen, to });
            }
        }
        steps.sort_unstable();
        let expansion = (self.state.unmet(&self.goal)?.is_none(), self.steps.push(steps));
        self.toggle(&flips);
        self.expansions[world as usize] = Some(expansion);
        Ok(expansion)
    }

    fn observed(&mut self, own: &Move, changes: &[AtomId]) -> Checked<u32> {
        if own.observations.is_empty() {
            return Ok(0);
        }
        self.toggle(changes);
        let values = own.observations.iter().map(|&condition| Ok(self.state.value(condition)? == Lit::TRUE));
        let values = values.collect::<Checked<_>>()?;
        self.toggle(changes);
        Ok(self.sights.insert_full(values).0 as u32)
    }

    pub fn is_goal(&mut self, world: u32) -> Checked<bool> {
        Ok(self.expand(world)?.0)
    }

    /// For each move that all of `belief` can take, the steps of its members, sorted. There must be a member.
    pub fn moves(&mut self, belief: &[u32]) -> Checked<Vec<Vec<BeliefEdge>>> {
        let places: Vec<usize> =
            belief.iter().map(|&world| Ok(self.expand(world)?.1)).collect::<Checked<_>>()?;
        let mut moves = Vec::new();
        'moves: for first in self.steps[places[0]].chunk_by(|one, other| one.by == other.by) {
            let mut all = Vec::with_capacity(belief.len());
            for (member, &place) in (0..).zip(&places) {
                let steps = &self.steps[place];
                let later = &steps[steps.partition_point(|step| step.by < first[0].by)..];
                let before = all.len();
                all.extend(
                    later.iter().take_while(|step| step.by == first[0].by).map(|&step| (step, member)),
                );
                // This pays for sorting them too, and for looking up what they lead to.
                self.budget.spend(4 + 16 * (all.len() - before))?;
                if all.len() == before {
                    continue 'moves;
                }
            }
            all.sort_unstable();
            moves.push(all);
        }
        Ok(moves)
    }
}

/// The beliefs that the steps of one move lead to, each with its steps.
pub fn outcomes(steps: &[BeliefEdge]) -> impl Iterator<Item = (Vec<u32>, &[BeliefEdge])> {
    steps.chunk_by(|one, other| one.0.seen == other.0.seen).map(|alike| {
        let mut belief: Vec<u32> = alike.iter().map(|(step, _)| step.to).collect();
        belief.dedup();
        (belief, alike)
    })
}

/// The atoms that just one of two sorted lists has, sorted.
fn either(one: &[AtomId], other: &[AtomId]) -> Vec<AtomId> {
    let mut all = [one, other].concat();
    all.sort();
    all.chunk_by(|one, other| one == other).filter(|same| same.len() == 1).map(|same| same[0]).collect()
}
