//! Writes the certificate for a plan or a policy, by validating it again with the SAT solver's proof log on.

use khow_base::budget::{Budget, Halt};
use khow_base::lit::Lit;
use khow_logic::certificate::{Numbering, Writer};
use khow_pddl::Task;
use khow_pddl::policy::{Policy, SolutionKind};
use khow_pddl::task::{ActionId, AtomId};
use khow_sat::Log;
use khow_symbolic_execution::{Circuit, topological_order};

use crate::cyclic::Visits;
use crate::declarations::Declarations;
use crate::oracle::Proofs;
use crate::validator::Validator;

/// A property of all runs of a task.
#[derive(Clone, Copy)]
pub enum Claim<'a> {
    Plan(&'a [ActionId]),
    Policy(&'a Policy, SolutionKind),
    /// Every initial state is one of these. Each is given by its true uncertain atoms, sorted.
    Starts(&'a [Vec<AtomId>]),
}

/// Writes `claim` and its proof. For [`Claim::Starts`], the caller writes the `start` lines.
pub fn certify(
    task: &Task,
    claim: Claim<'_>,
    out: &mut Declarations<'_, '_>,
    budget: &Budget,
) -> Result<(), Halt> {
    let mut validator = Validator::with_log(task, Log::on(), budget)?;
    let mut run = validator.start();
    let start = validator.oracle.some_initial_values().map(|values| validator.initial_atoms(values));
    if let (Some(atoms), Claim::Plan(_) | Claim::Policy(..)) = (&start, claim) {
        out.line("start", &[], atoms);
    }
    validator.oracle.reset();

    // Without an initial state, the log has the empty clause already, which discharges every obligation.
    let mut check = |circuit: &Circuit, holds: Lit| match start {
        Some(_) => validator.oracle.falsify(circuit, holds),
        None => Ok(None),
    };
    let is_broken = match claim {
        Claim::Plan(plan) => {
            let actions: Vec<i32> = plan.iter().map(|&action| out.action(action)).collect();
            out.writer.word("plan").numbers(actions).end_line();
            run.run_plan(plan, check)?.is_some()
        }
        Claim::Policy(policy, kind) => {
            policy.0.iter().for_each(|node| out.node(task, node));
            match topological_order(policy) {
                Some(order) => run.run_policy(policy, &order, check)?.is_some(),
                None => {
                    let visits = Validator::with_log(task, Log::off(), budget)?.visits(policy)?;
                    write_visits(&visits, kind == SolutionKind::StrongCyclic, out);
                    let first = visits.list.iter().filter(|visit| visit.0 == 0).map(|visit| &visit.1[..]);
                    let is_listed = run.is_among(&visits.live[0], first)?;
                    check(&run.circuit, is_listed)?.is_some()
                }
            }
        }
        Claim::Starts(states) => {
            let uncertain: Vec<AtomId> = task.uncertain_atoms().collect();
            let is_listed = run.is_among(&uncertain, states.iter().map(Vec::as_slice))?;
            check(&run.circuit, is_listed)?.is_some()
        }
    };

    if is_broken {
        return Err(Halt::Bug("the validator rejects what it was to certify"));
    }
    write_proofs(&validator.oracle.proofs, &run.circuit, out.writer)
}

/// Writes the live atoms of each node, and the visits in an order which shows that runs terminate.
fn write_visits(visits: &Visits, is_fair: bool, out: &mut Declarations<'_, '_>) {
    for atoms in &visits.live {
        out.line("live", &[], atoms);
    }
    for visit in visits.terminating(is_fair) {
        let (node, atoms) = &visits.list[visit];
        out.line("visit", &[*node as usize], atoms);
    }
}

/// Writes the steps that the obligations depend on: `def` for a clause of a gate's Tseitin encoding, `input` for a
/// requirement of `:init`, and `rup` for reverse unit propagation with hints, as in LRAT.
fn write_proofs(proofs: &Proofs, circuit: &Circuit, writer: &mut Writer<'_>) -> Result<(), Halt> {
    let derivation = proofs.log.finish(proofs.log.add([], proofs.theorems.iter().copied()))?;
    let (_, steps) = derivation.used().split_last().expect("it has the step that gathers the theorems");
    let mut numbers = Numbering::default();
    writer.word("proof").end_line();
    for term in circuit.terms.subterms(steps.iter().flat_map(|&step| derivation.clause(step)).copied()) {
        numbers.declare_term(writer, &circuit.terms, term, None);
    }

    let mut step_numbers = vec![0; derivation.id_limit()];
    for (number, &step) in (1..).zip(steps) {
        if !writer.is_open() {
            break;
        }
        let clause = derivation.clause(step);
        let hints = derivation.hints(step);
        step_numbers[step.index()] = number;
        writer.number(number).numbers(clause.iter().map(|&lit| numbers.signed(lit))).word(":");
        match proofs.gates.get(&step.index()) {
            Some(&gate) => writer.word("def").number(numbers.signed(gate)),
            None if hints.is_empty() && clause.len() == 1 => writer.word("input"),
            None => writer.word("rup").numbers(hints.iter().map(|hint| step_numbers[hint.index()])),
        };
        writer.end_line();
    }
    writer.word("end").end_line();
    Ok(())
}
