//! What shows that some initial states have no plan: a set of beliefs that has theirs, that has none within the goal, and that
//! no action leads out of. States have only the atoms that bear on the goal.

use khow_base::lists::Lists;
use khow_logic::check::Closure;
use khow_pddl::task::AtomId;

use crate::world::Luck;

#[derive(Clone, Debug)]
pub enum ClosedSet {
    Sampled(Sampled),
    /// The model checker's, over these states, under all outcomes.
    Listed {
        states: Vec<Vec<AtomId>>,
        closure: Closure,
    },
}

/// What a search visited before it ran dry. It is closed where each lane keeps to its luck, and but for its dead ends,
/// from which not even the relaxed problem has a plan.
#[derive(Clone, Debug)]
pub struct Sampled {
    /// By lane.
    pub lucks: Vec<Luck>,
    /// By belief.
    pub is_dead_end: Vec<bool>,
    /// By node, from 1.
    pub(crate) atoms: Vec<AtomId>,
    /// The distinct rows, as words; and each belief as a row for each node.
    pub(crate) rows: Lists<u64>,
    pub(crate) beliefs: Lists<u32>,
}

impl Sampled {
    /// The true atoms of each lane of each belief. The first belief is the initial one.
    pub fn beliefs(&self) -> impl Iterator<Item = Vec<Vec<AtomId>>> {
        let state = |rows: &[u32], lane: usize| {
            let holds =
                |&(_, &row): &(&AtomId, &u32)| self.rows[row as usize][lane / 64] >> (lane % 64) & 1 == 1;
            self.atoms.iter().zip(&rows[1..]).filter(holds).map(|(&atom, _)| atom).collect()
        };
        self.beliefs.iter().map(move |rows| (0..self.lucks.len()).map(|lane| state(rows, lane)).collect())
    }
}
