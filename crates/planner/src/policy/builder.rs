//! Grows a policy by depth-first AND/OR search: it finds a weak plan, and then, from the plan's end backwards, solves
//! each other outcome of its steps in the same way.
//!
//! The steps whose outcomes are not all solved are *pending*, on a stack as in Tarjan's algorithm for strongly
//! connected components. A component is finished as a whole. Only a strong cyclic policy has one with a cycle.
//!
//! The search is complete. A belief state is marked as a dead end only if it has no policy. Without fairness, one
//! whose weak plans all risk returning to a pending belief state is marked as *blocked* instead. Any policy for it
//! would be deeper than the best one for that pending belief state, so nothing is lost by skipping it until that is
//! solved.

use khow_base::budget::{Interrupt, Stop};
use khow_base::lit::Lit;

use super::belief_states::BeliefStateId;
use super::progression::Step;
use super::reach::Reach;
use super::regression::{Draft, NodeId};
use super::search_space::{DeadEnd, SearchSpace, Status};
use super::search_tree::Steps;
use super::shortcuts;
use super::weak_plan::{self, WeakPlan};

struct Pending {
    belief: BeliefStateId,
    step: Step,
    /// How many of its outcomes have been handled.
    done: usize,
    /// The position on the stack at which its weak plan begins.
    plan_start: usize,
    /// The lowest position on the stack that it leads back to.
    lowlink: usize,
    /// How many belief states were blocked when its weak plan was found.
    blocked_before: usize,
}

pub struct Builder<'a> {
    pub space: SearchSpace<'a>,
    pending: Vec<Pending>,
    /// The path of the depth-first search: the positions of the pending steps that have outcomes left to handle.
    path: Vec<usize>,
    blocked: Vec<BeliefStateId>,
    exhausted_searches: u32,
    /// The goal agenda. It is empty if there is none, or once it has failed.
    pub agenda: Vec<Lit>,
}

impl<'a> Builder<'a> {
    pub fn new(space: SearchSpace<'a>) -> Self {
        Self {
            space,
            pending: Vec::new(),
            path: Vec::new(),
            blocked: Vec::new(),
            exhausted_searches: 0,
            agenda: Vec::new(),
        }
    }

    /// The node that solves `root`; `None` if it has no policy.
    pub fn solve(&mut self, root: BeliefStateId) -> Result<Option<NodeId>, Interrupt> {
        if !self.space.is_fair()
            && let Some(branch) = self.space.heuristic.fatal_determinisation(&self.space.beliefs[root])
        {
            self.space.set_status(root, Status::DeadEnd(DeadEnd::Relaxed(Some(branch))));
            return Ok(None);
        }

        loop {
            self.space.checkpoint()?;
            if let Some(&position) = self.path.last() {
                self.advance(position)?;
                continue;
            }

            debug_assert!(
                self.pending.is_empty(),
                "leaving the first step of the path finishes all the others"
            );
            match self.space.examine(root)? {
                Status::Open => self.begin_plan(root, None)?,
                Status::Solved(node) => {
                    self.unblock(0);
                    return Ok(Some(node));
                }
                Status::Pending(_) | Status::Blocked | Status::DeadEnd(_) => return Ok(None),
            }
        }
    }

    /// Handles the next outcome of the step at `position`.
    fn advance(&mut self, position: usize) -> Result<(), Interrupt> {
        self.space.beliefs.budget.spend(16)?;
        let Pending { belief, ref step, done, blocked_before, .. } = self.pending[position];
        debug_assert_eq!(self.space.status(belief), Status::Pending(position));
        let Some(target) = step.outcomes.get(done).map(|outcome| outcome.to) else {
            return Ok(self.leave(position)?);
        };

        let sibling = (done > 0).then_some(step.outcomes[0].to);
        if done == 1 && self.finish_as_retry(position)? {
            return Ok(());
        }
        match self.space.examine(target)? {
            Status::Open => return self.begin_plan(target, sibling),
            Status::Solved(_) => self.unblock(blocked_before),
            Status::Pending(other) if self.space.is_fair() => {
                self.pending[position].lowlink =
                    self.pending[position].lowlink.min(self.pending[other].lowlink);
            }
            Status::Pending(_) | Status::Blocked | Status::DeadEnd(_) => {
                self.retract(position);
                return Ok(());
            }
        }
        self.pending[position].done += 1;
        Ok(())
    }

    /// Under fairness, finishes the step at `position` if it can simply be repeated until its first outcome comes up.
    /// That needs the first to be solved, and the others to change no atom that is relevant to it. Their states then
    /// need no nodes of their own, however many they are.
    fn finish_as_retry(&mut self, position: usize) -> Result<bool, Stop> {
        let space = &mut self.space;
        let Pending { belief, ref step, .. } = self.pending[position];
        let Status::Solved(first) = space.status(step.outcomes[0].to) else { return Ok(false) };
        if !space.is_fair() || step.outcomes.len() == 1 || position + 1 < self.pending.len() {
            return Ok(false);
        }

        let own = space.nodes.list.next_key();
        let mut next = vec![own; step.outcomes.len()];
        next[0] = first;
        let draft = Draft { belief, step: step.clone(), next };
        if !space.nodes.is_repeatable(&draft, &space.beliefs)? {
            return Ok(false);
        }
        self.pending.pop();
        self.path.pop();
        space.set_status(belief, Status::Solved(own));
        space.nodes.finish(vec![draft], &mut space.beliefs)?;
        Ok(true)
    }

    /// Reopens the blocked belief states, except the first `kept`.
    fn unblock(&mut self, kept: usize) {
        for belief in self.blocked.drain(kept..) {
            self.space.set_status(belief, Status::Open);
        }
    }

    /// Takes back the step at `position`, and all above it. Under fairness a weak plan may end in any pending step, so the
    /// earlier steps of the same plan, which would no longer lead to the goal, go too.
    fn retract(&mut self, position: usize) {
        let first = if self.space.is_fair() { self.pending[position].plan_start } else { position };
        for pending in self.pending.drain(first..) {
            self.space.set_status(pending.belief, Status::Open);
        }
        self.path.truncate(self.path.partition_point(|&position| position < first));
    }

    /// Makes a weak plan from `start` pending, or else rules `start` out.
    fn begin_plan(&mut self, start: BeliefStateId, sibling: Option<BeliefStateId>) -> Result<(), Interrupt> {
        let found = match self.shortcut(start, sibling)? {
            Some(steps) => WeakPlan::Found(steps),
            None => weak_plan::find(&mut self.space, start)?,
        };
        match found {
            WeakPlan::Found(steps) => self.push_plan(steps),
            WeakPlan::NotFound { searched, was_blocked } => self.rule_out(searched, was_blocked),
        }
        Ok(())
    }

    /// Tries the incomplete searches for a weak plan. The first ones rejoin what has been planned, which also keeps the
    /// policy small. `sibling` is the outcome that the step before was planned for.
    fn shortcut(
        &mut self,
        start: BeliefStateId,
        sibling: Option<BeliefStateId>,
    ) -> Result<Option<Steps>, Interrupt> {
        if let Some(sibling) = sibling {
            if let Some(steps) = shortcuts::nearby_plan(&mut self.space, start)? {
                return Ok(Some(steps));
            }
            if let Some(subgoal) = self.rejoining_point(start, sibling)?
                && let Some(steps) = weak_plan::rejoin(&mut self.space, start, subgoal)?
            {
                return Ok(Some(steps));
            }
        }
        if self.agenda.is_empty() {
            return Ok(None);
        }

        let steps = weak_plan::follow_agenda(&mut self.space, start, &self.agenda)?;
        if steps.is_none() {
            self.agenda.clear();
        }
        Ok(steps)
    }

    fn push_plan(&mut self, steps: Steps) {
        // A state that a lookahead passed through may have been found to be a dead end since.
        if steps.iter().any(|&(belief, _)| self.space.status(belief) != Status::Open) {
            return;
        }

        let plan_start = self.pending.len();
        let blocked_before = self.blocked.len();
        for (belief, step) in steps {
            let position = self.pending.len();
            self.space.set_status(belief, Status::Pending(position));
            self.path.push(position);
            self.pending.push(Pending {
                belief,
                step,
                done: 0,
                plan_start,
                lowlink: position,
                blocked_before,
            });
        }
    }

    /// Marks the belief states of an exhausted search.
    fn rule_out(&mut self, searched: Vec<BeliefStateId>, was_blocked: bool) {
        debug_assert!(
            !was_blocked || !self.space.is_fair(),
            "under fairness, a pending belief state ends a weak plan"
        );
        self.exhausted_searches += 1;
        for belief in searched {
            if was_blocked {
                self.space.set_status(belief, Status::Blocked);
                self.blocked.push(belief);
            } else if self.space.status(belief) == Status::Open {
                self.space.set_status(belief, Status::DeadEnd(DeadEnd::Exhausted(self.exhausted_searches)));
            }
        }
    }

    /// The literals of the first point on the way from `sibling` to the goal that `start` seems able to reach.
    fn rejoining_point(
        &mut self,
        start: BeliefStateId,
        mut sibling: BeliefStateId,
    ) -> Result<Option<Vec<Lit>>, Stop> {
        let mut pending_states = Vec::new();
        while let Status::Pending(position) = self.space.status(sibling) {
            pending_states.push(sibling);
            sibling = self.pending[position].step.outcomes[0].to;
        }
        let first_node =
            if let Status::Solved(node) = self.space.status(sibling) { Some(node) } else { None };

        let SearchSpace { beliefs, heuristic, nodes, .. } = &mut self.space;
        let belief = &beliefs[start];
        let mut reach = Reach::new(belief, heuristic);

        // The way leads through pending steps first, and then through finished nodes.
        let atoms = &beliefs.compiled.atoms;
        for state in pending_states {
            beliefs.budget.spend(atoms.len())?;
            if let Some(subgoal) = reach.subgoal(atoms.keys().filter_map(|atom| beliefs[state].known(atom)))
                && reach.confirms(&subgoal, beliefs.budget)?
            {
                return Ok(Some(subgoal));
            }
        }
        let way = std::iter::successors(first_node, |&node| nodes.list[node].next.first().copied());
        for node in way.map(|node| &nodes.list[node]).filter(|node| node.step.is_some()) {
            beliefs.budget.spend(node.known.len())?;
            if let Some(subgoal) = reach.subgoal(node.known.iter().copied())
                && node.tolerates(belief, beliefs)?
                && reach.confirms(&subgoal, beliefs.budget)?
            {
                return Ok(Some(subgoal));
            }
        }
        Ok(None)
    }

    /// Ends the work on the step at `position`, and finishes its component if it is the root of one.
    fn leave(&mut self, position: usize) -> Result<(), Stop> {
        self.path.pop();
        if self.pending[position].lowlink < position {
            return Ok(());
        }

        let space = &mut self.space;
        let component = self.pending.split_off(position);
        debug_assert!(component.len() == 1 || space.is_fair(), "only a strong cyclic policy has cycles");
        // A node that was made for one of the outcomes may solve this belief state too.
        if let [only] = &component[..]
            && let Some(node) = space.nodes.solving(only.belief, &mut space.beliefs)?
        {
            space.set_status(only.belief, Status::Solved(node));
            return Ok(());
        }

        for (node, pending) in (space.nodes.list.len()..).zip(&component) {
            space.set_status(pending.belief, Status::Solved(NodeId::new(node)));
        }
        let node = |belief: BeliefStateId| match space.status(belief) {
            Status::Solved(node) => node,
            _ => unreachable!("a component leads only to itself, and to what is solved"),
        };
        let draft = |Pending { belief, step, .. }| Draft {
            next: step.outcomes.iter().map(|outcome| node(outcome.to)).collect(),
            belief,
            step,
        };
        let drafts = component.into_iter().map(draft).collect();
        space.nodes.finish(drafts, &mut space.beliefs)
    }
}
