//! The proof obligations of a plan or of an acyclic policy: literals of the circuit that must hold in every run.
//!
//! Each obligation goes to a `check` callback, which may return a counterexample and so end the execution. Later
//! obligations assume the earlier ones.
//!
//! A run visits each node of an acyclic policy at most once. So the paths into a node are merged into one symbolic
//! state with one path condition, and the circuit stays polynomial in the policy.

use khow_base::budget::Stop;
use khow_base::graph::finishing_order;
use khow_base::lit::Lit;
use khow_pddl::Task;
use khow_pddl::policy::{Policy, PolicyNode, SolutionKind};
use khow_pddl::task::ActionId;

use crate::circuit::Circuit;
use crate::execution::{Execution, SymbolicState, SymbolicStep};

/// An obligation for which the callback has returned a counterexample.
pub struct Violation<T> {
    pub counterexample: T,
    /// The conjunct of a precondition or of the goal that fails. It is the constant false if instead no branch of a
    /// policy node matches.
    pub condition: Lit,
    /// By step of the plan or node of the policy: its symbolic step, if it has been executed.
    pub executed: Vec<Option<SymbolicStep>>,
}

/// The conjuncts that must hold on arrival at `node`: its action's precondition, or the goal if it is a stop.
pub fn required_at(task: &Task, node: &PolicyNode) -> Vec<Lit> {
    task.conditions.conjuncts(match node.action {
        Some(action) => task.actions[action].precondition,
        None if node.is_stop() => task.goal,
        None => Lit::TRUE,
    })
}

/// The first test that needs more than the agent observes: its node, and its position among all the node's tests. Under
/// full observability there is none.
pub fn unseen_test(task: &Task, policy: &Policy, kind: SolutionKind) -> Option<(usize, usize)> {
    if kind != SolutionKind::Contingent {
        return None;
    }

    let first_in_node = |(index, node): (usize, &PolicyNode)| {
        let observed = task.observed_by(node.action);
        let is_unobservable = |test: &Lit| test.var() != 0 && !observed.contains(&Lit::positive(test.var()));
        Some((index, node.branches().iter().flat_map(|branch| &branch.tests).position(is_unobservable)?))
    };
    policy.0.iter().enumerate().find_map(first_in_node)
}

/// The reachable nodes in topological order, or `None` if they have a cycle.
pub fn topological_order(policy: &Policy) -> Option<Vec<u32>> {
    let targets = |node: u32| policy.0[node as usize].branches().iter().map(|branch| branch.to);
    let mut order = finishing_order(policy.0.len(), [0], targets);
    let mut is_finished = vec![false; policy.0.len()];
    let is_acyclic = order.iter().all(|&node| {
        let has_no_back_edge = targets(node).all(|target| is_finished[target as usize]);
        is_finished[node as usize] = true;
        has_no_back_edge
    });
    order.reverse();
    is_acyclic.then_some(order)
}

/// The runs that arrive at a node.
#[derive(Clone)]
struct Arrival {
    path_condition: Lit,
    /// It is meaningful only in runs that satisfy the path condition.
    state: SymbolicState,
}

impl Arrival {
    /// Adds further runs, which must be disjoint from those that it has.
    fn merge(&mut self, path_condition: Lit, state: &SymbolicState, circuit: &mut Circuit) {
        // The two states mostly agree, and a comparison of whole blocks, without an early exit, is vectorised.
        const BLOCK: usize = 256;
        for (own, other) in self.state.raw.chunks_mut(BLOCK).zip(state.raw.chunks(BLOCK)) {
            if own.iter().zip(other).fold(false, |differs, (own, other)| differs | (own != other)) {
                for (own, &other) in own.iter_mut().zip(other).filter(|(own, other)| own != other) {
                    *own = circuit.if_then_else(path_condition, other, *own);
                }
            }
        }
        self.path_condition = !circuit.and(vec![!self.path_condition, !path_condition]);
    }
}

impl Execution<'_> {
    /// Passes to `check`, for each of `conjuncts`, the obligation that `path_condition` implies it. Returns the first
    /// counterexample, with its conjunct.
    fn oblige<T>(
        &mut self,
        path_condition: Lit,
        conjuncts: Vec<Lit>,
        check: &mut impl FnMut(&Circuit, Lit) -> Result<Option<T>, Stop>,
    ) -> Result<Option<(T, Lit)>, Stop> {
        for condition in conjuncts {
            let holds = self.value(condition)?;
            let fails = if path_condition == Lit::TRUE {
                !holds
            } else {
                self.circuit.and(vec![path_condition, !holds])
            };
            if let Some(counterexample) = check(&self.circuit, !fails)? {
                return Ok(Some((counterexample, condition)));
            }
            self.assume(condition);
        }
        Ok(None)
    }

    /// Executes `plan` from the current state, up to its first violation.
    pub fn run_plan<T>(
        &mut self,
        plan: &[ActionId],
        mut check: impl FnMut(&Circuit, Lit) -> Result<Option<T>, Stop>,
    ) -> Result<Option<Violation<T>>, Stop> {
        let task = self.task;
        let mut executed = Vec::new();
        for step in 0..=plan.len() {
            self.budget.report(|| format!("validating step {step} of {}", plan.len()));
            let action = plan.get(step).map(|&action| &task.actions[action]);
            let conjuncts = task.conditions.conjuncts(action.map_or(task.goal, |action| action.precondition));
            if let Some((counterexample, condition)) = self.oblige(Lit::TRUE, conjuncts, &mut check)? {
                return Ok(Some(Violation { counterexample, condition, executed }));
            }
            executed.push(action.map(|action| self.execute(action)).transpose()?);
        }
        Ok(None)
    }

    /// Executes an acyclic policy from the current state, up to its first violation. `order` is its
    /// [`topological_order`].
    pub fn run_policy<T>(
        &mut self,
        policy: &Policy,
        order: &[u32],
        mut check: impl FnMut(&Circuit, Lit) -> Result<Option<T>, Stop>,
    ) -> Result<Option<Violation<T>>, Stop> {
        let task = self.task;
        let mut arrivals: Vec<Option<Arrival>> = vec![None; policy.0.len()];
        let mut executed: Vec<Option<SymbolicStep>> = policy.0.iter().map(|_| None).collect();
        arrivals[0] = Some(Arrival { path_condition: Lit::TRUE, state: self.state.clone() });

        for (done, &index) in order.iter().enumerate() {
            self.budget.report(|| format!("validating node {done} of {}", order.len()));
            let Some(Arrival { path_condition, state }) = arrivals[index as usize].take() else { continue };
            let node = &policy.0[index as usize];
            self.state = state;
            self.forget_values();
            if let Some((counterexample, condition)) =
                self.oblige(path_condition, required_at(task, node), &mut check)?
            {
                return Ok(Some(Violation { counterexample, condition, executed }));
            }
            if node.is_stop() {
                continue;
            }

            executed[index as usize] =
                node.action.map(|action| self.execute(&task.actions[action])).transpose()?;
            let mut is_unmatched = path_condition;
            for (position, branch) in (1..).zip(node.branches()) {
                let tests = branch.tests.iter().map(|&test| self.value(test)).collect::<Result<_, _>>()?;
                let fits = self.circuit.and(tests);
                let path_condition = self.circuit.and(vec![is_unmatched, fits]);
                is_unmatched = self.circuit.and(vec![is_unmatched, !fits]);
                match &mut arrivals[branch.to as usize] {
                    _ if path_condition == Lit::FALSE => {}
                    // The last branch needs no copy, so a long chain of nodes takes linear time.
                    none @ None if position == node.branches().len() => {
                        *none = Some(Arrival { path_condition, state: std::mem::take(&mut self.state) });
                    }
                    Some(arrival) => arrival.merge(path_condition, &self.state, &mut self.circuit),
                    none => *none = Some(Arrival { path_condition, state: self.state.clone() }),
                }
                self.budget.spend(1 + self.state.len())?;
            }
            if let Some(counterexample) = check(&self.circuit, !is_unmatched)? {
                return Ok(Some(Violation { counterexample, condition: Lit::FALSE, executed }));
            }
        }
        Ok(None)
    }
}
