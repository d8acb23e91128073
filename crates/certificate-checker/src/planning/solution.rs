//! A plan or a policy, with the proof that no run breaks it.
//!
//! A policy with cycles comes with its *visits*: each is a node, with values for the atoms that are *live* there. The
//! others are symbols, so whatever depends on one is not plainly true, and is rejected.

use khow_base::lit::Lit;
use khow_pddl::policy::{Branch, Policy, PolicyNode, SolutionKind};
use khow_pddl::task::{ActionId, AtomId};
use khow_symbolic_execution::{
    Circuit, Execution, SymbolicState, branches, demands, forward_order, unseen_test, ways,
};
use rustc_hash::FxHashMap;

use super::Part;
use crate::clausal::circuit_proof;
use crate::text::{Checked, Words, index, number, require};

const NO_NODE: &str = "the policy has no such node";

/// A node, and the live atoms that are true.
type Visit = (u32, Vec<AtomId>);

enum Solution {
    Plan(Vec<ActionId>),
    /// With its nodes in their order.
    Acyclic(Policy, Vec<u32>),
    /// The live atoms of the first node, and its visits.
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
        let note = |_: &Circuit, holds: Lit| {
            obligations.push(holds);
            Ok(None::<()>)
        };
        match solution {
            Solution::Plan(plan) => _ = run.run_plan(&plan, note)?,
            Solution::Acyclic(policy, order) => _ = run.run_policy(&policy, &order, note)?,
            Solution::Cyclic(live, visits) => {
                obligations.push(run.is_among(&live, visits.iter().map(Vec::as_slice))?)
            }
        }
        circuit_proof(self.text, run.circuit, requirements, &obligations)
    }

    fn test(&self, word: &[u8], action: Option<ActionId>) -> Checked<Lit> {
        let name = word.strip_prefix(b"-").unwrap_or(word);
        let observed = self.task.observed_by(action);
        let condition = match name.strip_prefix(b"o") {
            Some(place) => {
                observed[index(place, observed.len(), "the action has no such observation")? as usize]
            }
            None => self.task.conditions.known_atom(self.atom(name)?),
        };
        Ok(condition.negated_if(name != word))
    }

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
        let (mut policy, mut lines) = (Policy(Vec::new()), Vec::new());
        while let Some(line) = self.next_if(b"node")? {
            policy.0.push(self.node(line.words().rest())?);
            lines.push(self.text.line);
        }
        require(!lines.is_empty(), "expected `plan`, `node` or `track`")?;
        let leads_out =
            |node: &PolicyNode| node.branches().iter().any(|branch| branch.to as usize >= lines.len());
        let unseen = || {
            Some((unseen_test(&self.task, &policy, kind)?.0, "the policy tests what the agent cannot see"))
        };
        if let Some((node, reason)) =
            policy.0.iter().position(leads_out).map(|node| (node, NO_NODE)).or_else(unseen)
        {
            self.text.line = lines[node];
            return Err(reason.into());
        }
        match forward_order(&policy) {
            Some(order) => Ok(Solution::Acyclic(policy, order)),
            None => self.cyclic(&policy, kind == SolutionKind::StrongCyclic),
        }
    }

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

    /// Checks that each outcome leads from a visit to another, and so that runs end: each leads to an earlier line, or if
    /// the policy `is_fair`, some one does. Each visit comes with its line.
    fn check_visits(
        &mut self,
        policy: &Policy,
        live: &[Vec<AtomId>],
        visits: &[(Visit, usize)],
        is_fair: bool,
    ) -> Checked {
        let lines: FxHashMap<&Visit, usize> =
            visits.iter().rev().map(|(visit, line)| (visit, *line)).collect();
        let demands: Vec<Vec<Lit>> = policy.0.iter().map(|node| demands(&self.task, node)).collect();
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
                run.unmet(&demands[index as usize])?.is_none(),
                "a precondition, or at a stop the goal, may be false",
            )?;

            let action = node.action.map(|action| &self.task.actions[action]);
            let choices = action.map_or(&[][..], |action| &action.choices);
            let ways = if node.is_stop() {
                0
            } else {
                u32::try_from(ways(choices)).map_err(|_| "an action has too many outcomes")?
            };
            let mut nearer = 0;
            for way in 0..ways {
                let record =
                    action.map(|action| run.execute_as(action, &branches(choices, way))).transpose()?;
                let next = run.follow(node)?.ok_or("no branch surely fits")?;
                let values = live[next as usize].iter().map(|&atom| (atom, run.state[atom]));
                self.budget.spend(16 + 2 * values.len())?;
                require(
                    values.clone().all(|(_, value)| value.var() == 0),
                    "an atom is live after a step, but has no value",
                )?;
                let visit =
                    (next, values.filter(|&(_, value)| value == Lit::TRUE).map(|(atom, _)| atom).collect());
                nearer += u32::from(
                    *lines.get(&visit).ok_or("an outcome leads to a visit that is not listed")? < line,
                );
                record
                    .iter()
                    .flat_map(|record| &record.changes)
                    .for_each(|&(atom, old, _)| run.state[atom] = old);
            }
            require(
                nearer == ways || is_fair && nearer > 0,
                "a run may go on for ever, as the visit does not lead to earlier ones",
            )?;
            live[index as usize].iter().for_each(|&atom| run.state[atom] = symbols[atom]);
        }
        Ok(())
    }
}
