//! Best-first search for one run that could happen, from a situation to one that is served already.
//!
//! It takes no step that may lead to a situation which is ruled out. A step waits as its source and operator, with its
//! source's distance, since both the outcomes and their relaxed plans are dear.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use khow_base::budget::Stop;
use khow_base::lit::Lit;
use rustc_hash::{FxHashMap, FxHashSet};

use super::builder::{Builder, Death, Status};
use super::situations::SituationId;
use super::steps::Step;
use crate::system::OperatorId;

/// How many turns the helpful steps get ahead each time that a situation is nearer than any before.
const BOOST: i64 = 64;

pub enum Found {
    /// Each step with its source. There is at least one.
    Run(Vec<(SituationId, Step)>),
    /// The situations that were searched, and whether a step was left out that may be of use in another context.
    None { searched: Vec<SituationId>, was_hindered: bool },
}

/// A key, and an index into the edges.
type Entry = Reverse<([u32; 3], u32)>;

/// The steps that wait: the helpful ones, and all with the novel ones first.
#[derive(Default)]
struct Frontier {
    lists: [BinaryHeap<Entry>; 2],
    /// The list with the least goes next.
    turns: [i64; 2],
    /// Each until some list gives it out.
    edges: Vec<Option<(SituationId, OperatorId)>>,
    /// The literals that steps set or observe, with the distance and the number of unknown atoms of their sources.
    seen: FxHashSet<(u32, u32, Lit)>,
    /// By distance: the literals that sources have had.
    met: FxHashMap<u32, Vec<u64>>,
    least_distance: Option<u32>,
}

impl Frontier {
    fn pop(&mut self) -> Option<(SituationId, OperatorId)> {
        loop {
            let list =
                (0..2).filter(|&list| !self.lists[list].is_empty()).min_by_key(|&list| self.turns[list])?;
            let Reverse((_, index)) = self.lists[list].pop()?;
            if let Some(edge) = self.edges[index as usize].take() {
                self.turns[list] += 1;
                return Some(edge);
            }
        }
    }
}

/// The steps from one situation, as they will wait.
struct Expansion {
    source: SituationId,
    distance: u32,
    /// Each with how much it helps.
    operators: Vec<(OperatorId, Option<u32>)>,
}

impl Builder<'_> {
    /// `None` if `aim` is out of reach. If the goal is too, the situation is marked dead.
    fn expansion(&mut self, source: SituationId, aim: Option<&[Lit]>) -> Result<Option<Expansion>, Stop> {
        let (situation, goal, before) = (&self.situations[source], &self.guide.rules.goal, self.guide.work());
        let distance = self.guide.distance(situation, aim.unwrap_or(goal));
        self.situations.budget.spend((self.guide.work() - before).steps())?;
        let Some(distance) = distance else {
            if aim.is_none() || self.guide.distance(situation, goal).is_none() {
                self.counts.dead_ends += 1;
                self.set_status(source, Status::Dead(Death::DeadEnd(None)));
            }
            return Ok(None);
        };

        let mut operators = Vec::new();
        for (id, operator) in self.situations.system.numbered_operators() {
            if self.situations.passes(situation, &operator.precondition)?
                && self.guide.idle_ways[id].is_none()
            {
                operators.push((id, self.guide.help(situation, id, operator)));
            }
        }
        self.counts.expanded += 1;
        self.counts.generated += operators.len() as u64;
        Ok(Some(Expansion { source, distance, operators }))
    }

    fn push(&self, frontier: &mut Frontier, Expansion { source, distance, operators }: Expansion) {
        if frontier.least_distance.is_none_or(|least| distance < least) {
            frontier.least_distance = Some(distance);
            frontier.turns[0] -= BOOST;
        }
        let unknown = self.situations[source].unknown().count() as u32;
        let is_novel_source = self.situations[source].add_to(frontier.met.entry(distance).or_default());
        for (id, help) in operators {
            let (operator, index) = (&self.situations.system.operators[id], frontier.edges.len() as u32);
            let observed = operator.observations.iter().map(|observation| observation.test.lits[0]);
            let mut is_novel = false;
            for lit in operator.effects.iter().flat_map(|effect| effect.literals()).chain(observed) {
                is_novel |= frontier.seen.insert((distance, unknown, lit));
            }

            frontier.edges.push(Some((source, id)));
            frontier.lists[0].extend(help.map(|help| Reverse(([distance, unknown, help], index))));
            let is_novel = is_novel || is_novel_source && help.is_some();
            frontier.lists[1].push(Reverse(([u32::from(!is_novel), distance, unknown], index)));
        }
    }

    /// Whether `status` ends a run.
    fn is_served(&self, status: Status) -> bool {
        matches!(status, Status::Served(_)) || self.is_fair() && matches!(status, Status::Pending(_))
    }

    /// With an `aim` it heads there and soon gives up, and finding no run shows nothing.
    pub fn find_run(&mut self, start: SituationId, aim: Option<&[Lit]>) -> Result<Found, Stop> {
        let (mut frontier, mut was_hindered) = (Frontier::default(), false);
        // The source and the operator by which each situation was reached first.
        let mut entries = FxHashMap::from_iter([(start, None)]);
        let mut allowance = usize::MAX;
        if let Some(expansion) = self.expansion(start, aim)? {
            allowance = aim.map_or(allowance, |_| self.tuning.detour * (4 + expansion.distance as usize));
            self.push(&mut frontier, expansion);
        }

        'steps: while let Some((source, operator)) = frontier.pop().filter(|_| entries.len() < allowance) {
            self.report()?;
            let step = self.step(source, operator)?;
            let (mut expansions, mut served) = (Vec::new(), None);
            let mut targets: Vec<SituationId> = step.outcomes.iter().map(|outcome| outcome.to).collect();
            if !self.is_fair() && (targets.contains(&source) || targets.contains(&start)) {
                continue;
            }
            targets.sort_unstable();
            targets.dedup();

            for &target in &targets {
                if !entries.contains_key(&target) && self.examine(target)? == Status::Open {
                    expansions.extend(self.expansion(target, aim)?);
                }
                match self.status(target) {
                    Status::Open => {}
                    status if self.is_served(status) => served = served.or(Some(target)),
                    status => {
                        let is_dead = matches!(status, Status::Dead(_));
                        was_hindered |= !is_dead;
                        if is_dead && targets.len() > 1 {
                            self.guide.avoid(operator);
                        }
                        continue 'steps;
                    }
                }
            }
            if let Some(end) = served {
                entries.insert(end, Some((source, operator)));
                return self.run_to(end, &entries).map(Found::Run);
            }
            for expansion in expansions {
                entries.insert(expansion.source, Some((source, operator)));
                self.push(&mut frontier, expansion);
            }
        }
        Ok(Found::None { searched: entries.into_keys().collect(), was_hindered })
    }

    fn run_to(
        &mut self,
        mut end: SituationId,
        entries: &FxHashMap<SituationId, Option<(SituationId, OperatorId)>>,
    ) -> Result<Vec<(SituationId, Step)>, Stop> {
        let mut run = Vec::new();
        while let Some((source, operator)) = entries[&end] {
            let mut step = self.step(source, operator)?;
            step.outcomes.sort_by_key(|outcome| outcome.to != end);
            run.push((source, step));
            end = source;
        }
        run.reverse();
        Ok(run)
    }
}
