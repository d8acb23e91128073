//! What the planner's certificates have in common. `docs/formats.md` defines the format.
//!
//! A *trap* shows that a problem has no solution. It is a set of belief states that has the initial one and none within
//! the goal, and in which every applicable action has an outcome that stays in the set. The format calls a determinisation
//! `luck`, and a scenario `world`.

use indexmap::IndexSet;
use khow_base::budget::{Halt, Stop};
use khow_logic::certificate::{Unwritten, Writer};
use khow_pddl::Task;
use khow_pddl::task::AtomId;
use khow_plan_validator::Declarations;
use rustc_hash::FxBuildHasher;

use crate::shared::compiled_task::{CompiledTask, OperatorId, VarId};

/// Has `write` continue a certificate, unless that has been given up. A limit that `write` reaches ends only the
/// certificate, so that the verdict stands.
pub fn try_writing(
    writer: &mut Writer<'_>,
    write: impl FnOnce(&mut Writer<'_>) -> Result<(), Halt>,
) -> Result<(), Halt> {
    if !writer.is_open() {
        return Ok(());
    }
    match write(writer) {
        Err(Halt::Stopped(Stop::TooLarge)) => writer.give_up(Unwritten::TooLarge),
        Err(Halt::Stopped(stop)) => writer.give_up(Unwritten::Stopped(stop)),
        written => return written,
    }
    Ok(())
}

/// Declares the atoms that the states of the certificate have.
pub fn write_tracked_atoms(compiled: &CompiledTask, out: &mut Declarations<'_, '_>) {
    out.line("track", &[], &compiled.atoms.raw[1..]);
}

/// Declares a scenario. They are numbered from 0, in the order that they are declared.
pub fn write_scenario(
    compiled: &CompiledTask,
    determinisation: usize,
    flips: &[VarId],
    out: &mut Declarations<'_, '_>,
) {
    let atoms: Vec<AtomId> = flips.iter().map(|&variable| compiled.atoms[variable]).collect();
    out.line("world", &[determinisation], &atoms);
}

/// Why a belief state is in a trap.
#[derive(Clone, Copy)]
pub enum Membership {
    /// The delete relaxation has no plan from it, under the determinisation with this number.
    DeadEnd { determinisation: usize },
    /// Every applicable action may stay in the trap. Under fairness it must have an outcome in a lower layer, or else all
    /// its outcomes in the trap.
    Closed { layer: u32 },
}

/// Writes the lines of a trap.
pub struct TrapWriter<'a, 'd, 'w> {
    task: &'a Task,
    compiled: &'a CompiledTask,
    out: &'a mut Declarations<'d, 'w>,
    /// Each is a list of an action, a choice and its branch. The first is empty, and so allows all outcomes.
    determinisations: IndexSet<Vec<[i32; 3]>, FxBuildHasher>,
    has_root: bool,
}

impl<'a, 'd, 'w> TrapWriter<'a, 'd, 'w> {
    pub fn begin(
        task: &'a Task,
        compiled: &'a CompiledTask,
        is_fully_observable: bool,
        out: &'a mut Declarations<'d, 'w>,
    ) -> Self {
        write_tracked_atoms(compiled, out);
        out.writer.word("trap").word(if is_fully_observable { "full" } else { "sensors" }).end_line();
        Self { task, compiled, out, determinisations: IndexSet::from_iter([Vec::new()]), has_root: false }
    }

    pub fn is_open(&self) -> bool {
        self.out.writer.is_open()
    }

    /// The number of the determinisation in which each choice of each operator takes its `branch`, if that gives one.
    /// It is declared if it is new.
    pub fn determinisation(&mut self, branch: impl Fn(OperatorId, u32) -> Option<u32>) -> usize {
        let mut table = Vec::new();
        for (id, operator) in self.compiled.operators.iter_enumerated() {
            for choice in 0..self.task.actions[operator.action].choices.len() as u32 {
                if let Some(branch) = branch(id, operator.first_choice + choice) {
                    table.push([self.out.action(operator.action), choice as i32, branch as i32]);
                }
            }
        }

        let (number, is_new) = self.determinisations.insert_full(table);
        if is_new {
            self.out
                .writer
                .word("luck")
                .numbers(self.determinisations[number].iter().flatten().copied())
                .end_line();
        }
        number
    }

    pub fn scenario(&mut self, determinisation: usize, flips: &[VarId]) {
        write_scenario(self.compiled, determinisation, flips, self.out);
    }

    /// Call it for each belief state. The first is the initial one.
    pub fn root_if_first(&mut self, scenarios: &[usize]) {
        if !std::mem::replace(&mut self.has_root, true) {
            self.out.writer.word("root").numbers(scenarios.iter().copied()).end_line();
        }
    }

    pub fn belief(&mut self, membership: Membership, scenarios: &[usize]) {
        let line = match membership {
            Membership::DeadEnd { determinisation } => self.out.writer.word("dead").number(determinisation),
            Membership::Closed { layer } => self.out.writer.word("belief").number(layer),
        };
        line.numbers(scenarios.iter().copied()).end_line();
    }
}
