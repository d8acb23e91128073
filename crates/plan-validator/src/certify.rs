//! Validates once more, with the solver's proofs kept, and writes them out.

use khow_base::budget::{Budget, Halt};
use khow_base::lit::Lit;
use khow_logic::certificate::{Numbering, Writer};
use khow_pddl::Task;
use khow_pddl::policy::{Policy, PolicyNode, SolutionKind};
use khow_pddl::task::{ActionId, AtomId, Node};
use khow_sat::Log;
use khow_symbolic_execution::{Circuit, Labels, forward_order};

use crate::Validator;
use crate::cyclic::Visits;
use crate::oracle::Proofs;

/// Something true of every run of a task.
#[derive(Clone, Copy)]
pub enum Claim<'a> {
    Plan(&'a [ActionId]),
    Policy(&'a Policy, SolutionKind),
    /// It starts in one of these states, each of which is given by its true uncertain atoms, sorted.
    Starts(&'a [Vec<AtomId>]),
}

/// The part of a certificate that is about one task, with the atoms and actions that it has declared.
pub struct Declarations<'a, 'w> {
    pub writer: &'a mut Writer<'w>,
    pub labels: Labels,
    atoms: Numbering,
    actions: Numbering,
}

impl<'a, 'w> Declarations<'a, 'w> {
    pub fn new(task: &Task, writer: &'a mut Writer<'w>, budget: &Budget) -> Result<Self, Halt> {
        Ok(Self {
            writer,
            labels: Labels::new(task, budget)?,
            atoms: Numbering::default(),
            actions: Numbering::default(),
        })
    }

    /// Its number. Call it between lines.
    pub fn atom(&mut self, atom: AtomId) -> i32 {
        self.atoms.declare(self.writer, "atom", atom.index(), self.labels.atoms.get(atom.index() as u32));
        self.atoms.of(atom.index())
    }

    /// Likewise.
    pub fn action(&mut self, action: ActionId) -> i32 {
        self.actions.declare(
            self.writer,
            "action",
            action.index(),
            self.labels.actions.get(action.index() as u32),
        );
        self.actions.of(action.index())
    }

    /// A line of a word, some numbers and some atoms.
    pub fn line(&mut self, word: &str, numbers: &[usize], atoms: &[AtomId]) {
        for &atom in atoms {
            self.atom(atom);
        }
        self.writer.word(word).numbers(numbers.iter().copied());
        self.writer.numbers(atoms.iter().map(|atom| self.atoms.of(atom.index()))).end_line();
    }

    fn node(&mut self, task: &Task, node: &PolicyNode) {
        let observed = task.observed_by(node.action);
        let mut words = vec![node.action.map_or(0, |action| self.action(action)).to_string()];
        for branch in node.branches() {
            words.push(format!(": {}", branch.to));
            for &test in &branch.tests {
                let sign = if test.is_negative() { "-" } else { "" };
                words.push(match task.conditions.node(test) {
                    Node::Atom(atom) => format!("{sign}{}", self.atom(atom)),
                    _ => {
                        let place = observed.iter().position(|own| own.var() == test.var());
                        format!("{sign}o{}", place.expect("the planner tests only atoms and observations"))
                    }
                });
            }
        }
        self.writer.word("node").word(&words.join(" ")).end_line();
    }

    fn visits(&mut self, visits: &Visits, is_fair: bool) {
        for atoms in &visits.live {
            self.line("live", &[], atoms);
        }
        for visit in visits.ending(is_fair) {
            let (node, atoms) = &visits.list[visit];
            self.line("visit", &[*node as usize], atoms);
        }
    }
}

/// Writes `claim` and its proof. Any starts that it has are the caller's to write.
pub fn certify(
    task: &Task,
    claim: Claim<'_>,
    out: &mut Declarations<'_, '_>,
    budget: &Budget,
) -> Result<(), Halt> {
    let mut validator = Validator::with_log(task, Log::on(), budget)?;
    let mut run = validator.start();
    let start = validator.oracle.some_start().map(|values| validator.initial_atoms(values));
    if let (Some(atoms), Claim::Plan(_) | Claim::Policy(..)) = (&start, claim) {
        out.line("start", &[], atoms);
    }
    validator.oracle.forget();

    let mut judge = |circuit: &Circuit, holds: Lit| match start {
        Some(_) => validator.oracle.falsify(circuit, holds),
        None => Ok(None),
    };
    let is_broken = match claim {
        Claim::Plan(plan) => {
            let actions: Vec<i32> = plan.iter().map(|&action| out.action(action)).collect();
            out.writer.word("plan").numbers(actions).end_line();
            run.run_plan(plan, judge)?.is_some()
        }
        Claim::Policy(policy, kind) => {
            policy.0.iter().for_each(|node| out.node(task, node));
            match forward_order(policy) {
                Some(order) => run.run_policy(policy, &order, judge)?.is_some(),
                None => {
                    let visits = Validator::with_log(task, Log::off(), budget)?.visits(policy)?;
                    out.visits(&visits, kind == SolutionKind::StrongCyclic);
                    let first = visits.list.iter().filter(|visit| visit.0 == 0).map(|visit| &visit.1[..]);
                    let is_listed = run.is_among(&visits.live[0], first)?;
                    judge(&run.circuit, is_listed)?.is_some()
                }
            }
        }
        Claim::Starts(states) => {
            let uncertain: Vec<AtomId> = task.uncertain_atoms().collect();
            let is_listed = run.is_among(&uncertain, states.iter().map(Vec::as_slice))?;
            judge(&run.circuit, is_listed)?.is_some()
        }
    };
    if is_broken {
        return Err(Halt::Bug("the validator rejects what it was to certify"));
    }
    write_proofs(&validator.oracle.proofs, &run.circuit, out.writer)
}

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
        let (clause, hints) = (derivation.clause(step), derivation.hints(step));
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
