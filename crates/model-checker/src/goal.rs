//! What a plan must do for `Kh`, `Khm` and `Khw`, as steps between sets of states.
//!
//! Each step is monotone, which the search relies on: a smaller set is never worse to go on from, and
//! a larger one never worse to arrive in.

use khow_logic::modality::{Kind, Modality};
use khow_logic::sets::{StateSet, Truth};

use crate::moves::Moves;

pub enum Way {
    /// The plan never gets stuck.
    Strong,
    /// Likewise, and between its start and its end it keeps to these states.
    Within(StateSet),
    /// It may get stuck in the goal. A set then has the states that are still running.
    Weak,
}

pub struct Goal {
    pub post: StateSet,
    pub way: Way,
}

impl Goal {
    /// For an agent, it leaves out the plan's class.
    pub fn of(modality: &Modality<Truth>) -> Self {
        let way = match (modality.kind, &modality.mid) {
            (_, Some(mid)) => Way::Within(mid.states()),
            (Kind::Weak, None) => Way::Weak,
            (Kind::Plain | Kind::Constrained | Kind::Agent(_), None) => Way::Strong,
        };
        Self { post: modality.post.states(), way }
    }

    /// Whether a plan may go on from `set`, unless that is its start.
    pub fn lets_pass(&self, set: &StateSet) -> bool {
        match &self.way {
            Way::Within(mid) => set.is_subset(mid),
            Way::Strong | Way::Weak => true,
        }
    }

    /// Where `action` leads from `set`, or a state in which it must not get stuck, but does.
    pub fn after(&self, moves: &mut Moves<'_>, set: &StateSet, action: u32) -> Result<StateSet, u32> {
        let Way::Weak = self.way else { return moves.image(set, action) };
        let stopped = moves.stuck(set, action).intersection(&self.post);
        moves.image(&set.difference(&stopped), action)
    }

    /// Each action that a plan may take from `set`, with where it leads.
    pub fn successors(&self, moves: &mut Moves<'_>, set: &StateSet) -> Vec<(u32, StateSet)> {
        let must_move = |state: &u32| !matches!(self.way, Way::Weak) || !self.post.contains(*state);
        let actions = set.iter().find(must_move).map_or(Vec::new(), |state| moves.actions(state));
        actions
            .into_iter()
            .filter_map(|action| Some((action, self.after(moves, set, action).ok()?)))
            .collect()
    }

    /// For each action that helps, the states from which a plan that is under way may take it into `set`.
    pub fn predecessors(&self, moves: &mut Moves<'_>, set: &StateSet) -> Vec<(u32, StateSet)> {
        let mut found = moves.preimages(set);
        for (action, sources) in &mut found {
            match &self.way {
                Way::Strong => {}
                Way::Within(mid) => *sources = sources.intersection(mid),
                Way::Weak => *sources = sources.union(&moves.stuck(&self.post, *action)),
            }
        }
        found
    }
}
