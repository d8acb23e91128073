//! A *scenario* is a state together with a single-outcome determinisation, which fixes a branch for every `oneof`.
//!
//! The outcome of an action in a scenario is the same each time that it is executed. So a set of scenarios is a
//! deterministic conformant problem with finitely many states, and if it has no plan, the real problem has none.

use std::collections::BTreeMap;
use std::rc::Rc;

use khow_pddl::task::AtomId;

use crate::shared::compiled_task::{CompiledTask, VarId};

/// A single-outcome determinisation (or determinization): the branch that each choice takes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Determinisation {
    /// Every choice takes the branch with this number, modulo its number of branches.
    Uniform(u32),
    /// Each choice takes a pseudo-random branch, which depends on this seed.
    Random(u64),
    /// The listed choices take these branches, and the others take their first.
    Listed(Rc<BTreeMap<u32, u32>>),
}

impl Determinisation {
    pub fn branch(&self, choice: u32, branches: u32) -> u32 {
        match self {
            Self::Uniform(branch) => branch % branches,
            Self::Random(seed) => {
                fastrand::Rng::with_seed(seed ^ u64::from(choice).wrapping_mul(0x9e37_79b9_7f4a_7c15))
                    .u32(..branches)
            }
            Self::Listed(taken) => taken.get(&choice).copied().unwrap_or(0),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Scenario {
    /// The state, as its *flips*: the sorted variables whose value differs from the default. By default just the
    /// variables of [`CompiledTask::initially_true`] are true.
    pub flips: Vec<VarId>,
    pub determinisation: Determinisation,
}

impl Scenario {
    /// A scenario for uses in which only the state matters.
    pub fn of_state(flips: Vec<VarId>) -> Self {
        Self { flips, determinisation: Determinisation::Uniform(0) }
    }
}

/// A scenario whose state is initial, in terms of the original task's atoms.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct InitialScenario {
    /// The task's uncertain atoms that are true.
    pub atoms: Vec<AtomId>,
    pub determinisation: Determinisation,
}

impl InitialScenario {
    pub fn scenario(&self, compiled: &CompiledTask) -> Scenario {
        Scenario { flips: flips_of(compiled, &self.atoms), determinisation: self.determinisation.clone() }
    }
}

/// The flips of the initial state in which just these uncertain `atoms` are true.
pub fn flips_of(compiled: &CompiledTask, atoms: &[AtomId]) -> Vec<VarId> {
    let mut flips: Vec<VarId> = atoms.iter().filter_map(|&atom| compiled.var_of(atom)).collect();
    flips.sort_unstable();
    flips
}

/// The symmetric difference of `variables` and `changes`, sorted. A variable that occurs twice cancels out.
pub fn toggled(variables: &[VarId], changes: impl Iterator<Item = VarId>) -> Vec<VarId> {
    let mut all: Vec<VarId> = variables.iter().copied().chain(changes).collect();
    all.sort();
    all.chunk_by(|one, other| one == other).filter(|run| run.len() % 2 == 1).map(|run| run[0]).collect()
}

/// A random number below `count`. `Rng::usize` would draw differently on 32 and 64 bits, and so give other plans.
pub fn below(rng: &mut fastrand::Rng, count: usize) -> usize {
    rng.u64(..count as u64) as usize
}
