//! Checks a plan or a policy, with the proof that no run breaks it.
//!
//! A plan or an acyclic policy is executed symbolically, and a clausal proof discharges the obligations. A policy with
//! cycles comes instead with an inductive invariant, whose order is a ranking function: its *visits*, each of which is
//! a node with values for the atoms that are *live* there. All other atoms stay symbolic, so a condition that depends
//! on one does not fold to true, and is rejected. The lists of live atoms therefore need not be trusted.

use khow_base::budget::Budget;
use khow_base::lit::Lit;
use khow_pddl::policy::{Branch, Policy, PolicyNode, SolutionKind};
use khow_pddl::task::{ActionId, AtomId};
use khow_symbolic_execution::{
    Circuit, Execution, SymbolicState, outcome_branches, outcome_count, required_at, topological_order,
    unseen_test,
};
use rustc_hash::FxHashMap;

use super::part::Part;
use crate::clausal::circuit_proof;
use crate::text::{Checked, Words, index, number, require};

const NO_NODE: &str = "the policy has no such node";

/// A node, and the live atoms that are true.
type Visit = (u32, Vec<AtomId>);

enum Solution {
    Plan(Vec<ActionId>),
    /// A policy with its nodes in topological order.
    Acyclic(Policy, Vec<u32>),
    /// The live atoms of the first node, and the true ones in each of its visits. It remains to prove that these cover
    /// the initial states.
    Cyclic(Vec<AtomId>, Vec<Vec<AtomId>>),
}

impl Part<'_, '_> {
    pub(super) fn solution(&mut self, kind: SolutionKind) -> Checked {
        let solution = match self.next_if(b"plan")? {
            Some(line) => {
                Solution::Plan(line.words().rest().map(|word| self.action(word)).collect::<Checked<_>>()?)
            }
            None => self.policy(kind)?,
        };

        let (mut run, requirements) = Execution::initial(&self.task, self.budget)?;
        let mut obligations = Vec::new();
        let collect = |_: &Circuit, holds: Lit| {
            obligations.push(holds);
            Ok(None::<()>)
        };
        match solution {
            Solution::Plan(plan) => _ = run.run_plan(&plan, collect)?,
            Solution::Acyclic(policy, order) => _ = run.run_policy(&policy, &order, collect)?,
            Solution::Cyclic(live, visits) => {
                obligations.push(run.is_among(&live, visits.iter().map(Vec::as_slice))?)
            }
        }
        circuit_proof(self.text, run.circuit, requirements, &obligations)
    }

    /// Reads a test of a branch: an atom, or `o` with the index of an observation of `action`. A leading `-` negates
    /// it.
    fn test(&self, word: &[u8], action: Option<ActionId>) -> Checked<Lit> {
        let name = word.strip_prefix(b"-").unwrap_or(word);
        let observed = self.task.observed_by(action);
        let condition = match name.strip_prefix(b"o") {
            Some(position) => {
                observed[index(position, observed.len(), "the action has no such observation")? as usize]
            }
            None => self.task.conditions.known_atom(self.atom(name)?),
        };
        Ok(condition.negated_if(name != word))
    }

    /// Reads the rest of a line `node ACTION : TARGET TESTS : TARGET TESTS …`, where the action 0 stands for none.
    fn node(&self, mut words: Words<'_>) -> Checked<PolicyNode> {
        let action =
            Some(words.expect()?).filter(|&word| word != b"0").map(|word| self.action(word)).transpose()?;
        require(words.before_colon().next().is_none(), "expected `:` before a branch")?;
        let mut branches = Vec::new();
        while let Some(to) = words.next() {
            let tests = words.before_colon().map(|word| self.test(word, action)).collect::<Checked<_>>()?;
            branches.push(Branch { tests, to: number(to)? as u32 });
        }
        Ok(PolicyNode { action, next: Some(branches).filter(|branches| !branches.is_empty()) })
    }

    fn policy(&mut self, kind: SolutionKind) -> Checked<Solution> {
        let mut policy = Policy(Vec::new());
        let mut lines = Vec::new();
        while let Some(line) = self.next_if(b"node")? {
            policy.0.push(self.node(line.words().rest())?);
            lines.push(self.text.line);
        }
        require(!lines.is_empty(), "expected `plan`, `node` or `track`")?;
        let leads_out =
            |node: &PolicyNode| node.branches().iter().any(|branch| branch.to as usize >= lines.len());
        if let Some(node) = policy.0.iter().position(leads_out) {
            self.text.line = lines[node];
            return Err(NO_NODE.into());
        }
        if let Some((node, _)) = unseen_test(&self.task, &policy, kind) {
            self.text.line = lines[node];
            return Err("the policy tests what the agent cannot see".into());
        }

        match topological_order(&policy) {
            Some(order) => Ok(Solution::Acyclic(policy, order)),
            None => self.cyclic(&policy, kind == SolutionKind::StrongCyclic),
        }
    }

    /// Reads a line `live ATOMS` for each node, and then the lines `visit NODE ATOMS`, and checks them.
    fn cyclic(&mut self, policy: &Policy, is_fair: bool) -> Checked<Solution> {
        let mut live = Vec::new();
        for _ in &policy.0 {
            let line =
                self.next_if(b"live")?.ok_or("expected `live` for each node, as the policy has a cycle")?;
            live.push(self.atom_set(line.words().rest())?);
        }
        let mut visits = Vec::new();
        while let Some(line) = self.next_if(b"visit")? {
            let mut words = line.words().rest();
            let node = words.index(live.len(), NO_NODE)?;
            let atoms = self.atom_set(words)?;
            require(
                atoms.iter().all(|atom| live[node as usize].binary_search(atom).is_ok()),
                "an atom of the visit is not live",
            )?;
            visits.push(((node, atoms), self.text.line));
        }

        self.check_visits(policy, &live, &visits, is_fair)?;
        let first = visits.into_iter().filter(|((node, _), _)| *node == 0).map(|((_, atoms), _)| atoms);
        Ok(Solution::Cyclic(live.swap_remove(0), first.collect()))
    }

    /// Checks that the visits are closed under all outcomes, and that runs terminate: every outcome leads to an earlier
    /// line, or if `is_fair`, at least one does. Each visit comes with its line.
    fn check_visits(
        &mut self,
        policy: &Policy,
        live: &[Vec<AtomId>],
        visits: &[(Visit, usize)],
        is_fair: bool,
    ) -> Checked {
        let lines: FxHashMap<&Visit, usize> =
            visits.iter().rev().map(|(visit, line)| (visit, *line)).collect();
        let required: Vec<Vec<Lit>> = policy.0.iter().map(|node| required_at(&self.task, node)).collect();
        let mut circuit = Circuit::default();
        let symbols: SymbolicState = self.task.atoms().map(|_| circuit.input()).collect();
        let mut run = Execution::new(&self.task, circuit, symbols.clone(), self.budget);

        for &((index, ref atoms), line) in visits {
            self.text.line = line;
            let node = &policy.0[index as usize];
            live[index as usize].iter().for_each(|&atom| run.state[atom] = Lit::FALSE);
            atoms.iter().for_each(|&atom| run.state[atom] = Lit::TRUE);
            run.forget_values();
            require(
                run.first_unmet(&required[index as usize])?.is_none(),
                "a precondition, or at a stop the goal, may be false",
            )?;

            if !node.is_stop() {
                let action = node.action.map(|action| &self.task.actions[action]);
                let choices = action.map_or(&[][..], |action| &action.choices);
                let outcomes =
                    u32::try_from(outcome_count(choices)).map_err(|_| "an action has too many outcomes")?;
                let mut descending = 0;
                for outcome in 0..outcomes {
                    let step = action
                        .map(|action| run.execute_as(action, &outcome_branches(choices, outcome)))
                        .transpose()?;
                    let next = next_visit(&mut run, node, live, self.budget)?;
                    let next_line =
                        *lines.get(&next).ok_or("an outcome leads to a visit that is not listed")?;
                    descending += u32::from(next_line < line);

                    // Undo the step, for the next outcome.
                    step.iter()
                        .flat_map(|step| &step.changes)
                        .for_each(|&(atom, old, _)| run.state[atom] = old);
                }
                require(
                    descending == outcomes || is_fair && descending > 0,
                    "a run may go on for ever, as the visit does not lead to earlier ones",
                )?;
            }
            live[index as usize].iter().for_each(|&atom| run.state[atom] = symbols[atom]);
        }
        Ok(())
    }
}

/// The visit that follows `node`, whose action `run` has just executed.
fn next_visit(
    run: &mut Execution<'_>,
    node: &PolicyNode,
    live: &[Vec<AtomId>],
    budget: &Budget,
) -> Checked<Visit> {
    let next = run.follow(node)?.ok_or("no branch surely fits")?;
    let values = live[next as usize].iter().map(|&atom| (atom, run.state[atom]));
    budget.spend(16 + 2 * values.len())?;
    require(
        values.clone().all(|(_, value)| value.var() == 0),
        "an atom is live after a step, but has no value",
    )?;
    Ok((next, values.filter(|&(_, value)| value == Lit::TRUE).map(|(atom, _)| atom).collect()))
}
