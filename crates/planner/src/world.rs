//! A state, together with the way that its `oneof` effects turn out.
//!
//! A world's outcomes depend on the action alone. So a set of worlds is a deterministic problem with finitely many
//! states, and if it has no plan, the real problem has none.

use std::collections::BTreeMap;
use std::rc::Rc;

use crate::system::System;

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
    pub flips: Vec<u32>,
    pub luck: Luck,
}

/// A world at the start of the plan.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Start {
    /// The task's uncertain atoms that are true.
    pub atoms: Vec<u32>,
    pub luck: Luck,
}

impl Start {
    pub fn world(&self, system: &System) -> World {
        let mut flips: Vec<u32> = self
            .atoms
            .iter()
            .map(|&atom| system.lits[atom as usize].var() as u32)
            .filter(|&node| node != 0)
            .collect();
        flips.sort_unstable();
        World { flips, luck: self.luck.clone() }
    }
}
