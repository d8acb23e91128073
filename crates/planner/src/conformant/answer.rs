//! The answer of the conformant planner, and its part of a certificate.

use indexmap::IndexSet;
use khow_base::budget::{Budget, Halt, Stop};
use khow_base::{TiVec, ti_vec};
use khow_logic::certificate::Writer;
use khow_model_checker::{Checker, write_no_plan};
use khow_pddl::Task;
use khow_pddl::task::{AtomId, Plan};
use khow_plan_validator::{Claim, Declarations, certify};
use khow_symbolic_execution::MOST_CERTIFIED_OUTCOMES;
use rustc_hash::FxBuildHasher;

use super::closed_set::{ClosedSet, Sampled};
use crate::certificate::{Membership, TrapWriter, try_writing};
use crate::explicit::state_space::{Limits, StateSpace};
use crate::shared::analysis::Scope;
use crate::shared::compiled_task::{CompiledTask, VarId};
use crate::shared::lanes::set_bits;
use crate::shared::scenario::{Determinisation, flips_of};

#[derive(Clone, Debug)]
pub enum Answer {
    /// The validator has accepted it.
    Plan { plan: Plan, is_shortest: bool },
    /// No plan works for all of these initial states, each of which is given by its true uncertain atoms.
    NoPlan { states: Vec<Vec<AtomId>>, closed: Box<ClosedSet> },
}

impl Answer {
    /// Writes the evidence for this answer about `task`.
    pub fn certify(&self, task: &Task, writer: &mut Writer<'_>, budget: &Budget) -> Result<(), Halt> {
        try_writing(writer, |writer| {
            let mut out = Declarations::new(task, writer, budget)?;
            let (states, closed) = match self {
                Self::Plan { plan, .. } => return certify(task, Claim::Plan(plan), &mut out, budget),
                Self::NoPlan { states, closed } => (states, closed),
            };

            let compiled = CompiledTask::new(task, Scope::Goal, budget)?;
            for atoms in states {
                out.line("start", &[], atoms);
            }
            Ok(match &**closed {
                ClosedSet::Sampled(sampled) => write_sampled(task, &compiled, sampled, &mut out, budget),
                ClosedSet::Listed => write_listed(&compiled, states, &mut out, budget),
            }?)
        })
    }
}

/// Writes the belief states of an exhausted search as a trap. Each scenario is declared when it is first used.
fn write_sampled(
    task: &Task,
    compiled: &CompiledTask,
    sampled: &Sampled,
    out: &mut Declarations<'_, '_>,
    budget: &Budget,
) -> Result<(), Stop> {
    let mut trap = TrapWriter::begin(task, compiled, false, out);
    let declare = |own: &Determinisation| {
        trap.determinisation(|_, choice| Some(own.branch(choice, compiled.choices[choice as usize])))
    };
    let determinisations: Vec<usize> = sampled.determinisations.iter().map(declare).collect();
    let mut defaults: TiVec<VarId, bool> = ti_vec![false; compiled.atoms.len()];
    for &variable in &compiled.initially_true {
        defaults[variable] = true;
    }

    let mut scenarios: IndexSet<(usize, Vec<VarId>), FxBuildHasher> = IndexSet::default();
    for (rows, &is_dead_end) in sampled.beliefs.iter().zip(&sampled.is_dead_end) {
        budget.spend(rows.len() + 16 * determinisations.len())?;
        let mut flips = vec![Vec::new(); determinisations.len()];
        for ((variable, &default), &row) in defaults.iter_enumerated().zip(rows) {
            let flipped = sampled.rows[row as usize].iter().map(|&word| if default { !word } else { word });
            for lane in set_bits(flipped).take_while(|&lane| lane < determinisations.len()) {
                flips[lane].push(variable);
            }
        }

        let mut members = Vec::with_capacity(flips.len());
        for (flips, &determinisation) in flips.into_iter().zip(&determinisations) {
            let (number, is_new) = scenarios.insert_full((determinisation, flips));
            if is_new {
                trap.scenario(determinisation, &scenarios[number].1);
            }
            members.push(number);
        }
        members.sort_unstable();
        members.dedup();

        trap.root_if_first(&members);
        trap.belief(
            if is_dead_end {
                Membership::DeadEnd { determinisation: 0 }
            } else {
                Membership::Closed { layer: 1 }
            },
            &members,
        );
        if !trap.is_open() {
            break;
        }
    }
    Ok(())
}

/// Lists the states again, and has the model checker show that they have no plan. The exact method keeps nothing, since
/// it mostly runs where no certificate is wanted.
fn write_listed(
    compiled: &CompiledTask,
    states: &[Vec<AtomId>],
    out: &mut Declarations<'_, '_>,
    budget: &Budget,
) -> Result<(), Stop> {
    let starts = states.iter().map(|atoms| flips_of(compiled, atoms));
    let room = out.writer.room();
    let limits = Limits { states: room, transitions: room, outcomes: MOST_CERTIFIED_OUTCOMES };
    let space = StateSpace::new(compiled, starts, limits, budget)?.ok_or(Stop::TooLarge)?;
    let (model, start, goal) = space.conformant_problem(compiled, budget)?;

    let names = space.write(compiled, [].into_iter(), out);
    let names: Vec<&str> = names.iter().map(String::as_str).collect();
    let family = Checker::new(&model, budget, usize::MAX).no_plan_evidence(start, goal, out.writer.room())?;
    write_no_plan(family.as_ref(), &names, out.writer);
    Ok(())
}
