//! A state, together with the way that its `oneof` effects turn out.
//!
//! A world's outcomes depend on the action alone. So a set of worlds is a deterministic problem with finitely many
//! states, and if it has no plan, the real problem has none.

use std::collections::BTreeMap;
use std::rc::Rc;

use khow_pddl::task::AtomId;

use crate::system::{NodeId, System};

/// Which branch each choice takes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Luck {
    /// This one, counted round.
    Always(u32),
    /// One that is drawn with this seed.
    Drawn(u64),
    /// By choice; any other takes its first.
    Listed(Rc<BTreeMap<u32, u32>>),
}

impl Luck {
    pub fn branch(&self, choice: u32, branches: u32) -> u32 {
        match self {
            Self::Always(branch) => branch % branches,
            Self::Drawn(seed) => {
                fastrand::Rng::with_seed(seed ^ u64::from(choice).wrapping_mul(0x9e37_79b9_7f4a_7c15))
                    .u32(..branches)
            }
            Self::Listed(taken) => taken.get(&choice).copied().unwrap_or(0),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct World {
    /// The true nodes that are not among the system's facts, or that have been but are false; sorted.
    pub flips: Vec<NodeId>,
    pub luck: Luck,
}

/// A world at the start of the plan.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Start {
    /// The task's uncertain atoms that are true.
    pub atoms: Vec<AtomId>,
    pub luck: Luck,
}

impl Start {
    pub fn world(&self, system: &System) -> World {
        let mut flips: Vec<NodeId> = self.atoms.iter().filter_map(|&atom| system.node_of(atom)).collect();
        flips.sort_unstable();
        World { flips, luck: self.luck.clone() }
    }
}

/// The sorted `nodes`, with each of `changes` added or taken away in turn.
pub fn toggled(nodes: &[NodeId], changes: impl Iterator<Item = NodeId>) -> Vec<NodeId> {
    let mut all: Vec<NodeId> = nodes.iter().copied().chain(changes).collect();
    all.sort();
    all.chunk_by(|one, other| one == other).filter(|run| run.len() % 2 == 1).map(|run| run[0]).collect()
}

/// A number below `count`. The library's own draws a word, so that plans would differ between 32 and 64 bits.
pub fn below(rng: &mut fastrand::Rng, count: usize) -> usize {
    rng.u64(..count as u64) as usize
}
