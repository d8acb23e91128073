//! A policy with cycles. Its *visits* are listed: each is a node, with values for the atoms that matter there.

use indexmap::IndexSet;
use khow_base::budget::Stop;
use khow_base::lists::Lists;
use khow_base::lit::Lit;
use khow_pddl::policy::Policy;
use khow_pddl::task::AtomId;
use khow_symbolic_execution::{Execution, branches, demands, ways};
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::policy::Script;
use crate::{PolicyFault, Validator};

const MOST_INITIAL_STATES: usize = 100_000;
const MOST_MOVES: usize = 10_000_000;

/// From one visit to the next. `way` numbers the outcomes of the action.
#[derive(Clone, Copy)]
struct Move {
    from: u32,
    way: u32,
    to: u32,
}

#[derive(Default)]
pub struct Visits {
    /// By node.
    pub live: Vec<Vec<AtomId>>,
    /// Each is a node, and the live atoms that are true. The initial ones come first.
    pub list: IndexSet<(u32, Vec<AtomId>), FxBuildHasher>,
    /// By visit: how a shortest run comes there.
    entries: Vec<Option<Move>>,
    /// By visit.
    moves: Lists<Move>,
    /// The visit and outcome at which the listing ended, as a run gets stuck there or stops outside the goal.
    fault: Option<(u32, u32)>,
}

impl Visits {
    /// The initial visit from which a shortest run comes to `last`, and its moves.
    fn path(&self, last: u32) -> (u32, Vec<Move>) {
        let earlier = |step: &Move| self.entries[step.from as usize];
        let mut path: Vec<Move> = std::iter::successors(self.entries[last as usize], earlier).collect();
        path.reverse();
        (path.first().map_or(last, |step| step.from), path)
    }

    /// The visits from which every run ends, each after those that it leads to; or if `is_fair`, some run, and after one.
    pub fn ending(&self, is_fair: bool) -> Vec<usize> {
        let moves = self.moves.items().iter().map(|step| (step.to as usize, step.from));
        let sources = Lists::grouped(self.list.len(), moves);
        let most = if is_fair { 1 } else { usize::MAX };
        let mut missing: Vec<usize> = self.moves.iter().map(|moves| moves.len().min(most)).collect();
        let mut waiting: Vec<usize> = (0..missing.len()).filter(|&visit| missing[visit] == 0).collect();
        let mut order = Vec::new();
        while let Some(visit) = waiting.pop() {
            order.push(visit);
            for &source in &sources[visit] {
                let missing = &mut missing[source as usize];
                waiting.extend((*missing == 1).then_some(source as usize));
                *missing = missing.saturating_sub(1);
            }
        }
        order
    }
}

impl Validator<'_> {
    pub(crate) fn cyclic_fault(
        &mut self,
        policy: &Policy,
        is_fair: bool,
    ) -> Result<Option<PolicyFault>, Stop> {
        let visits = self.visits(policy)?;
        let (first, path, last_way, cycle) = match visits.fault {
            Some((visit, way)) => {
                let (first, path) = visits.path(visit);
                (first, path, way, None)
            }
            None => {
                let mut ends = vec![false; visits.list.len()];
                visits.ending(is_fair).into_iter().for_each(|visit| ends[visit] = true);
                let Some(endless) = ends.iter().position(|ends| !ends) else { return Ok(None) };
                let (mut visit, mut places) = (endless as u32, FxHashMap::default());
                let (first, mut path) = visits.path(visit);
                while *places.entry(visit).or_insert(path.len()) == path.len() {
                    let step = visits.moves[visit as usize].iter().find(|step| !ends[step.to as usize]);
                    path.push(*step.expect("a visit that need not end leads to another"));
                    visit = path[path.len() - 1].to;
                }
                let cycle = (places[&visit], path.len());
                (first, path, 0, Some(cycle))
            }
        };

        let true_atoms = &visits.list[first as usize].1;
        let values = visits.live[0].iter().map(|&atom| (atom, true_atoms.binary_search(&atom).is_ok()));
        let initial = self.initial_state(&values.collect::<Vec<_>>())?;
        let branches = |place: usize, node: u32| {
            let choices =
                policy.0[node as usize].action.map_or(&[][..], |action| &self.task.actions[action].choices);
            branches(choices, path.get(place).map_or(last_way, |step| step.way))
        };
        self.replay(policy, Script { initial, branches, cycle }).map(Some)
    }

    pub(crate) fn visits(&mut self, policy: &Policy) -> Result<Visits, Stop> {
        let live = self.live_atoms(policy)?;
        let inputs: Vec<Lit> =
            live[0].iter().map(|&atom| self.state[atom]).filter(|lit| lit.var() != 0).collect();
        let starts =
            self.oracle.assignments(&self.circuit, &inputs, MOST_INITIAL_STATES)?.ok_or(Stop::TooLarge)?;
        let mut visits = Visits { entries: vec![None; starts.len()], ..Visits::default() };
        for start in &starts {
            let mut values = start.iter();
            let is_true = |&atom: &AtomId| match self.state[atom] {
                constant if constant.var() == 0 => constant == Lit::TRUE,
                input => values.next() == Some(&input),
            };
            visits.list.insert((0, live[0].iter().copied().filter(is_true).collect()));
        }
        let fault = self.list(policy, &live, &mut visits)?;
        Ok(Visits { live, fault, ..visits })
    }

    /// Lists all that `visits` lead to, or until a run goes wrong. Returns that visit and outcome.
    fn list(
        &self,
        policy: &Policy,
        live: &[Vec<AtomId>],
        visits: &mut Visits,
    ) -> Result<Option<(u32, u32)>, Stop> {
        let demands: Vec<Vec<Lit>> = policy.0.iter().map(|node| demands(self.task, node)).collect();
        // An atom that is not live keeps whatever value it had last.
        let mut run = Execution::plain(self.task, &[], self.budget);
        while let Some((index, atoms)) = visits.list.get_index(visits.moves.len()).cloned() {
            self.budget.report(|| format!("validating: {} visits listed", visits.list.len()));
            let (from, node) = (visits.moves.len() as u32, &policy.0[index as usize]);
            let action = node.action.map(|action| &self.task.actions[action]);
            let choices = action.map_or(&[][..], |action| &action.choices);
            let ways = ways(choices);
            if ways.saturating_add(visits.moves.items().len()) > MOST_MOVES {
                return Err(Stop::TooLarge);
            }

            let mut moves = Vec::new();
            for way in 0..ways as u32 {
                self.budget.spend(16 + 2 * live[index as usize].len())?;
                live[index as usize].iter().for_each(|&atom| run.state[atom] = Lit::FALSE);
                atoms.iter().for_each(|&atom| run.state[atom] = Lit::TRUE);
                run.forget_values();
                if way == 0 && run.unmet(&demands[index as usize])?.is_some() {
                    return Ok(Some((from, way)));
                }
                if node.is_stop() {
                    break;
                }

                action.map(|action| run.execute_as(action, &branches(choices, way))).transpose()?;
                let Some(next) = run.follow(node)? else { return Ok(Some((from, way))) };
                let atoms = live[next as usize].iter().copied().filter(|&atom| run.state[atom] == Lit::TRUE);
                let (to, is_new) = visits.list.insert_full((next, atoms.collect()));
                let step = Move { from, way, to: to as u32 };
                visits.entries.extend(is_new.then_some(Some(step)));
                moves.push(step);
            }
            visits.moves.push(moves);
        }
        Ok(None)
    }
}
