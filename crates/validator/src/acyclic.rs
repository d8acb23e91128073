//! A policy without cycles, executed once on symbols. A run comes to each node at most once, so each node has one
//! state, and a literal which says that the run comes there.

use khow_base::budget::Stop;
use khow_base::lit::Lit;
use khow_pddl::policy::Policy;

use crate::circuit::Circuit;
use crate::execution::Record;
use crate::policy::Script;
use crate::{PolicyFault, Validator};

/// The runs that come to a node.
#[derive(Clone)]
struct Arrival {
    happens: Lit,
    /// By atom. It says nothing of other runs.
    state: Vec<Lit>,
}

impl Arrival {
    /// Adds runs that it does not have yet.
    fn merge(&mut self, happens: Lit, state: &[Lit], circuit: &mut Circuit) {
        for (own, &other) in self.state.iter_mut().zip(state).filter(|(own, other)| own != other) {
            let cases = vec![!circuit.and(vec![happens, other]), !circuit.and(vec![!happens, *own])];
            *own = !circuit.and(cases);
        }
        self.happens = !circuit.and(vec![!self.happens, !happens]);
    }
}

impl Validator<'_> {
    /// Each node in `order` comes before those that it leads to.
    pub(crate) fn acyclic_fault(
        &mut self,
        policy: &Policy,
        order: &[u32],
    ) -> Result<Option<PolicyFault>, Stop> {
        let mut run = self.start();
        let mut arrivals: Vec<Option<Arrival>> = vec![None; policy.0.len()];
        let mut records: Vec<Option<Record>> = policy.0.iter().map(|_| None).collect();
        arrivals[0] = Some(Arrival { happens: Lit::TRUE, state: run.state.clone() });
        self.oracle.forget();

        for (done, &index) in order.iter().enumerate() {
            self.budget.report(|| format!("validating node {done} of {}", order.len()));
            let Some(Arrival { happens, state }) = arrivals[index as usize].take() else { continue };
            let node = &policy.0[index as usize];
            run.state = state;
            run.forget_values();
            for condition in self.demands(node) {
                let holds = run.value(condition)?;
                let fails = run.circuit.and(vec![happens, !holds]);
                if let Some(values) = self.oracle.falsify(&run.circuit, !fails)? {
                    return self.played_out(policy, &values, &records).map(Some);
                }
                run.settle(condition);
            }
            if node.is_stop() {
                continue;
            }

            records[index as usize] =
                node.action.map(|action| run.execute(&self.task.actions[action])).transpose()?;
            let mut is_unmatched = happens;
            for branch in node.branches() {
                self.budget.spend(run.state.len())?;
                let tests = branch.tests.iter().map(|&test| run.value(test)).collect::<Result<_, _>>()?;
                let fits = run.circuit.and(tests);
                let happens = run.circuit.and(vec![is_unmatched, fits]);
                is_unmatched = run.circuit.and(vec![is_unmatched, !fits]);
                match &mut arrivals[branch.to as usize] {
                    _ if happens == Lit::FALSE => {}
                    Some(arrival) => arrival.merge(happens, &run.state, &mut run.circuit),
                    none => *none = Some(Arrival { happens, state: run.state.clone() }),
                }
            }
            if let Some(values) = self.oracle.falsify(&run.circuit, !is_unmatched)? {
                return self.played_out(policy, &values, &records).map(Some);
            }
        }
        Ok(None)
    }

    /// The run in which the circuit's nodes have `values`.
    fn played_out(
        &self,
        policy: &Policy,
        values: &[bool],
        records: &[Option<Record>],
    ) -> Result<PolicyFault, Stop> {
        let branches = |_, node: u32| {
            let step = records[node as usize].as_ref().zip(policy.0[node as usize].action);
            let (record, action) = step.expect("the run fails at the last node that was executed, or before");
            record.concrete(&self.task.actions[action], |lit| values[lit.var()] != lit.is_negative()).branches
        };
        self.replay(policy, Script { initial: self.initial_atoms(values), branches, cycle: None })
    }
}
