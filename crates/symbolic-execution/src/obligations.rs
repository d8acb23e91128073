//! The *obligations* of a plan, or of a policy without cycles: literals of the circuit that must hold in every run.
//!
//! A judge hears of each in turn, and may end the work. Later ones take the earlier for granted. A run comes to each
//! node of such a policy at most once, so each node has one state, and a literal which says that the run comes there.

use khow_base::budget::Stop;
use khow_base::graph::finishing_order;
use khow_base::lit::Lit;
use khow_pddl::Task;
use khow_pddl::policy::{Policy, PolicyNode, SolutionKind};
use khow_pddl::task::ActionId;

use crate::execution::SymbolicState;
use crate::{Circuit, Execution, Record};

/// An obligation that the judge has found broken.
pub struct Breach<T> {
    pub finding: T,
    /// The part of a precondition or of the goal that it is about; false if no branch fits.
    pub condition: Lit,
    /// By step or node, for those that have been executed.
    pub records: Vec<Option<Record>>,
}

/// What must hold on coming to `node`, as conjuncts.
pub fn demands(task: &Task, node: &PolicyNode) -> Vec<Lit> {
    task.conditions.conjuncts(match node.action {
        Some(action) => task.actions[action].precondition,
        None if node.is_stop() => task.goal,
        None => Lit::TRUE,
    })
}

/// The first test that the agent cannot make with `sight`: its node, and its place among all tests there.
pub fn unseen_test(task: &Task, policy: &Policy, kind: SolutionKind) -> Option<(usize, usize)> {
    let unseen = |(index, node): (usize, &PolicyNode)| {
        let observed = task.observed_by(node.action);
        let is_unseen = |test: &Lit| test.var() != 0 && !observed.contains(&Lit::positive(test.var()));
        Some((index, node.branches().iter().flat_map(|branch| &branch.tests).position(is_unseen)?))
    };
    (kind == SolutionKind::Contingent).then(|| policy.0.iter().enumerate().find_map(unseen))?
}

/// The nodes that can be reached, each before those that it leads to; `None` if they have a cycle.
pub fn forward_order(policy: &Policy) -> Option<Vec<u32>> {
    let targets = |node: u32| policy.0[node as usize].branches().iter().map(|branch| branch.to);
    let mut order = finishing_order(policy.0.len(), [0], targets);
    let mut is_finished = vec![false; policy.0.len()];
    let is_acyclic = order.iter().all(|&node| {
        let leads_on = targets(node).all(|target| is_finished[target as usize]);
        is_finished[node as usize] = true;
        leads_on
    });
    order.reverse();
    is_acyclic.then_some(order)
}

/// The runs that come to a node.
#[derive(Clone)]
struct Arrival {
    happens: Lit,
    /// By atom. It says nothing of other runs.
    state: SymbolicState,
}

impl Arrival {
    /// Adds runs that it does not have yet.
    fn merge(&mut self, happens: Lit, state: &SymbolicState, circuit: &mut Circuit) {
        for (own, &other) in self.state.iter_mut().zip(state).filter(|(own, other)| own != other) {
            *own = circuit.choose(happens, other, *own);
        }
        self.happens = !circuit.and(vec![!self.happens, !happens]);
    }
}

impl Execution<'_> {
    /// Has `judge` hear that each of `conjuncts` holds in the runs in which `happens` does.
    fn demand<T>(
        &mut self,
        happens: Lit,
        conjuncts: Vec<Lit>,
        judge: &mut impl FnMut(&Circuit, Lit) -> Result<Option<T>, Stop>,
    ) -> Result<Option<(T, Lit)>, Stop> {
        for condition in conjuncts {
            let holds = self.value(condition)?;
            let fails = if happens == Lit::TRUE { !holds } else { self.circuit.and(vec![happens, !holds]) };
            if let Some(finding) = judge(&self.circuit, !fails)? {
                return Ok(Some((finding, condition)));
            }
            self.settle(condition);
        }
        Ok(None)
    }

    pub fn run_plan<T>(
        &mut self,
        plan: &[ActionId],
        mut judge: impl FnMut(&Circuit, Lit) -> Result<Option<T>, Stop>,
    ) -> Result<Option<Breach<T>>, Stop> {
        let task = self.task;
        let mut records = Vec::new();
        for step in 0..=plan.len() {
            self.budget.report(|| format!("validating step {step} of {}", plan.len()));
            let action = plan.get(step).map(|&action| &task.actions[action]);
            let conjuncts = task.conditions.conjuncts(action.map_or(task.goal, |action| action.precondition));
            if let Some((finding, condition)) = self.demand(Lit::TRUE, conjuncts, &mut judge)? {
                return Ok(Some(Breach { finding, condition, records }));
            }
            records.push(action.map(|action| self.execute(action)).transpose()?);
        }
        Ok(None)
    }

    /// `order` is the policy's [`forward_order`].
    pub fn run_policy<T>(
        &mut self,
        policy: &Policy,
        order: &[u32],
        mut judge: impl FnMut(&Circuit, Lit) -> Result<Option<T>, Stop>,
    ) -> Result<Option<Breach<T>>, Stop> {
        let task = self.task;
        let mut arrivals: Vec<Option<Arrival>> = vec![None; policy.0.len()];
        let mut records: Vec<Option<Record>> = policy.0.iter().map(|_| None).collect();
        arrivals[0] = Some(Arrival { happens: Lit::TRUE, state: self.state.clone() });

        for (done, &index) in order.iter().enumerate() {
            self.budget.report(|| format!("validating node {done} of {}", order.len()));
            let Some(Arrival { happens, state }) = arrivals[index as usize].take() else { continue };
            let node = &policy.0[index as usize];
            self.state = state;
            self.forget_values();
            if let Some((finding, condition)) = self.demand(happens, demands(task, node), &mut judge)? {
                return Ok(Some(Breach { finding, condition, records }));
            }
            if node.is_stop() {
                continue;
            }

            records[index as usize] =
                node.action.map(|action| self.execute(&task.actions[action])).transpose()?;
            let mut is_unmatched = happens;
            for branch in node.branches() {
                self.budget.spend(self.state.len())?;
                let tests = branch.tests.iter().map(|&test| self.value(test)).collect::<Result<_, _>>()?;
                let fits = self.circuit.and(tests);
                let happens = self.circuit.and(vec![is_unmatched, fits]);
                is_unmatched = self.circuit.and(vec![is_unmatched, !fits]);
                match &mut arrivals[branch.to as usize] {
                    _ if happens == Lit::FALSE => {}
                    Some(arrival) => arrival.merge(happens, &self.state, &mut self.circuit),
                    none => *none = Some(Arrival { happens, state: self.state.clone() }),
                }
            }
            if let Some(finding) = judge(&self.circuit, !is_unmatched)? {
                return Ok(Some(Breach { finding, condition: Lit::FALSE, records }));
            }
        }
        Ok(None)
    }
}
