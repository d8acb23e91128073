//! Grows a policy depth first: a run that could happen, and then, from its end backwards, each outcome that it leaves open.
//!
//! The steps whose outcomes are not all served are *pending*, on a stack as in Tarjan's search for strong components. A
//! component is finished as a whole. Only a fair policy has any with a cycle.
//!
//! It is complete. A situation is *dead* only if no policy serves it. It is *stuck* if every policy for it needs more
//! steps than the best for some situation that is pending; that is forgotten once such a situation is served.

use khow_base::budget::Stop;
use khow_base::lit::Lit;
use khow_base::work::Work;
use khow_pddl::policy::SolutionKind;

use super::guide::Guide;
use super::nodes::{Draft, Nodes};
use super::run::Found;
use super::situations::{SituationId, Situations};
use super::steps::Step;
use crate::system::{NodeId, OperatorId};
use crate::tuning::{Counts, Tuning};

/// What making and examining a situation costs, beside its relaxed plan.
const WORK_PER_SITUATION: usize = 200;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Status {
    Open,
    /// By this node.
    Served(u32),
    /// At this place on the stack.
    Pending(u32),
    Stuck,
    Dead(Death),
}

/// Why no policy serves a situation. A death depends only on lesser ones, and on those that equal it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Death {
    /// It has no relaxed plan; or none if every choice takes this branch.
    DeadEnd(Option<u32>),
    /// The search with this number, from 1, ran dry.
    Searched(u32),
}

struct Pending {
    situation: SituationId,
    step: Step,
    /// How many of its outcomes have been seen to.
    done: usize,
    /// Where its run begins on the stack, and the lowest place there that it leads back to.
    run_start: usize,
    lowest: usize,
    /// How many situations were stuck when it turned to its current outcome.
    stuck_before: usize,
}

pub struct Builder<'a> {
    pub situations: Situations<'a>,
    pub guide: Guide<'a>,
    pub nodes: Nodes,
    pub tuning: Tuning,
    pub counts: Counts,
    pub kind: SolutionKind,
    allowance: Work,
    /// By situation. The rest are open.
    statuses: Vec<Status>,
    pending: Vec<Pending>,
    /// The places of those that have outcomes left to see to.
    path: Vec<usize>,
    stuck: Vec<SituationId>,
    dry_searches: u32,
}

impl<'a> Builder<'a> {
    pub fn new(
        situations: Situations<'a>,
        mut guide: Guide<'a>,
        kind: SolutionKind,
        tuning: Tuning,
        allowance: Work,
    ) -> Self {
        if kind == SolutionKind::Strong {
            guide.ban_idle_operators();
        }
        Self {
            situations,
            guide,
            nodes: Nodes::default(),
            tuning,
            counts: Counts::default(),
            kind,
            allowance,
            statuses: Vec::new(),
            pending: Vec::new(),
            path: Vec::new(),
            stuck: Vec::new(),
            dry_searches: 0,
        }
    }

    pub fn is_fair(&self) -> bool {
        self.kind == SolutionKind::StrongCyclic
    }

    pub fn step(&mut self, from: SituationId, operator: OperatorId) -> Result<Step, Stop> {
        if self.kind == SolutionKind::Contingent {
            self.situations.sensed_step(from, operator)
        } else {
            self.situations.visible_step(from, operator)
        }
    }

    pub fn work(&self) -> Work {
        self.guide.work() + WORK_PER_SITUATION * Work::from(self.situations.count())
    }

    /// Tells of its progress, and stops once the allowance is spent.
    pub fn report(&self) -> Result<(), Stop> {
        let (nodes, situations) = (self.nodes.list.len(), self.situations.count());
        self.situations.budget.report(|| format!("{nodes} nodes of a policy, from {situations} situations"));
        if self.work() > self.allowance { Err(Stop::TooLarge) } else { Ok(()) }
    }

    pub fn status(&self, situation: SituationId) -> Status {
        self.statuses.get(situation.index()).copied().unwrap_or(Status::Open)
    }

    pub fn set_status(&mut self, situation: SituationId, status: Status) {
        self.statuses.resize(self.situations.count(), Status::Open);
        self.statuses[situation] = status;
    }

    /// The status, once it has been tried whether a node serves an open situation.
    pub fn examine(&mut self, situation: SituationId) -> Result<Status, Stop> {
        if self.status(situation) == Status::Open
            && let Some(node) = self.nodes.serving(situation, &mut self.situations)?
        {
            self.set_status(situation, Status::Served(node));
        }
        Ok(self.status(situation))
    }

    /// The node that serves `root`; `None` if no policy does.
    pub fn serve(&mut self, root: SituationId) -> Result<Option<u32>, Stop> {
        if !self.is_fair()
            && let Some(luck) = self.guide.bad_luck(&self.situations[root])
        {
            self.set_status(root, Status::Dead(Death::DeadEnd(Some(luck))));
            return Ok(None);
        }
        loop {
            self.report()?;
            match self.path.last() {
                Some(&place) => self.advance(place)?,
                None => match self.examine(root)? {
                    Status::Open => self.begin_run(root, None)?,
                    Status::Served(node) => {
                        self.release_stuck(0);
                        return Ok(Some(node));
                    }
                    Status::Pending(_) | Status::Stuck | Status::Dead(_) => return Ok(None),
                },
            }
        }
    }

    /// Sees to the current outcome of the step at `place`.
    fn advance(&mut self, place: usize) -> Result<(), Stop> {
        self.situations.budget.spend(16)?;
        let Pending { ref step, done, stuck_before, .. } = self.pending[place];
        let Some(target) = step.outcomes.get(done).map(|outcome| outcome.to) else {
            return self.leave(place);
        };
        let sibling = (done > 0).then_some(step.outcomes[0].to);
        match self.examine(target)? {
            Status::Open => return self.begin_run(target, sibling),
            Status::Served(_) => self.release_stuck(stuck_before),
            Status::Pending(other) if self.is_fair() => {
                self.pending[place].lowest =
                    self.pending[place].lowest.min(self.pending[other as usize].lowest);
            }
            Status::Pending(_) | Status::Stuck | Status::Dead(_) => {
                self.retract(place);
                return Ok(());
            }
        }
        self.pending[place].done += 1;
        Ok(())
    }

    fn release_stuck(&mut self, kept: usize) {
        for situation in self.stuck.drain(kept..) {
            self.statuses[situation] = Status::Open;
        }
    }

    /// Takes back the step at `place`. A fair run may join any pending step, so there the steps that lead to it go too.
    fn retract(&mut self, place: usize) {
        let first = if self.is_fair() { self.pending[place].run_start } else { place };
        for pending in self.pending.drain(first..) {
            self.statuses[pending.situation] = Status::Open;
        }
        self.path.truncate(self.path.partition_point(|&place| place < first));
    }

    /// Makes a run from `start` pending, or else rules `start` out. It first tries to get back on the way from `sibling`.
    fn begin_run(&mut self, start: SituationId, sibling: Option<SituationId>) -> Result<(), Stop> {
        let aim = sibling.map(|sibling| self.way_back(start, sibling)).transpose()?.flatten();
        let found = match aim.map(|aim| self.find_run(start, Some(&aim))).transpose()? {
            Some(found @ Found::Run(_)) => found,
            _ => self.find_run(start, None)?,
        };
        match found {
            Found::Run(run) => {
                let (run_start, stuck_before) = (self.pending.len(), self.stuck.len());
                for (situation, step) in run {
                    let lowest = self.pending.len();
                    self.set_status(situation, Status::Pending(lowest as u32));
                    self.path.push(lowest);
                    self.pending.push(Pending { situation, step, done: 0, run_start, lowest, stuck_before });
                }
            }
            Found::None { searched, was_hindered } => {
                self.dry_searches += 1;
                for situation in searched {
                    if was_hindered {
                        self.set_status(situation, Status::Stuck);
                        self.stuck.push(situation);
                    } else if self.status(situation) == Status::Open {
                        self.set_status(situation, Status::Dead(Death::Searched(self.dry_searches)));
                    }
                }
            }
        }
        Ok(())
    }

    /// What holds at the first point on the way from `sibling` to the goal that seems within reach of `start`.
    fn way_back(&mut self, start: SituationId, mut sibling: SituationId) -> Result<Option<Vec<Lit>>, Stop> {
        let (situation, rules) = (&self.situations[start], self.guide.rules);
        self.guide.explore(situation);
        let within_reach = |lits: &mut dyn Iterator<Item = Lit>| {
            let is_open =
                |lit: Lit| self.guide.has_reached(lit) && situation.known(NodeId::of(lit)).is_some();
            lits.filter(|&lit| rules.follows(lit))
                .map(|lit| is_open(lit).then_some(lit))
                .collect::<Option<Vec<_>>>()
        };

        let atoms = NodeId::first(self.situations.system.atoms.len());
        while let Status::Pending(place) = self.status(sibling) {
            self.situations.budget.spend(atoms.len())?;
            let mut known = atoms.clone().filter_map(|atom| self.situations[sibling].known(atom));
            if let Some(aim) = within_reach(&mut known) {
                return Ok(Some(aim));
            }
            sibling = self.pending[place as usize].step.outcomes[0].to;
        }

        let Status::Served(first) = self.status(sibling) else { return Ok(None) };
        let mut node = &self.nodes.list[first as usize];
        while let Some(&next) = node.next.first() {
            self.situations.budget.spend(node.known.len())?;
            if let Some(aim) = within_reach(&mut node.known.iter().copied())
                && node.tolerates(situation, &self.situations)?
            {
                return Ok(Some(aim));
            }
            node = &self.nodes.list[next as usize];
        }
        Ok(None)
    }

    /// Ends the work on the step at `place`, and finishes its component if it is the first of one.
    fn leave(&mut self, place: usize) -> Result<(), Stop> {
        self.path.pop();
        if self.pending[place].lowest < place {
            return Ok(());
        }
        let component = self.pending.split_off(place);
        // A node that was made for one of its outcomes may serve it too.
        if let [only] = &component[..]
            && let Some(node) = self.nodes.serving(only.situation, &mut self.situations)?
        {
            self.statuses[only.situation] = Status::Served(node);
            return Ok(());
        }

        for (node, pending) in (self.nodes.list.len() as u32..).zip(&component) {
            self.statuses[pending.situation] = Status::Served(node);
        }
        let node = |situation: SituationId| match self.statuses[situation] {
            Status::Served(node) => node,
            _ => unreachable!("a component leads only to itself, and to what is served"),
        };
        let draft = |Pending { situation, step, .. }| Draft {
            next: step.outcomes.iter().map(|outcome| node(outcome.to)).collect(),
            situation,
            step,
        };
        self.nodes.finish(component.into_iter().map(draft).collect(), &mut self.situations)
    }
}
