//! What a plan must do for `Kh`, `Khm` and `Khw`, as progression and regression of sets of states.
//!
//! Both are monotone, which subsumption relies on: a smaller set is never worse to go on from, and a larger one is never
//! worse to arrive in.

use khow_logic::modality::{Kind, Modality};
use khow_logic::sets::{StateSet, Truth};

use crate::transitions::Transitions;

pub enum Executability {
    /// The plan never gets stuck.
    Strong,
    /// The plan never gets stuck, and strictly between its start and its end it keeps to these states.
    Within(StateSet),
    /// The plan may get stuck, but only in the goal. A set then holds the states of the runs that have not stopped.
    Weak,
}

pub struct Goal {
    pub post: StateSet,
    pub executability: Executability,
}

impl Goal {
    /// The goal of a conformant plan.
    pub fn strong(post: StateSet) -> Self {
        Self { post, executability: Executability::Strong }
    }

    /// For an agent's modality, this says nothing about the class of the plan.
    pub fn of(modality: &Modality<Truth>) -> Self {
        let executability = match (modality.kind, &modality.mid) {
            (_, Some(mid)) => Executability::Within(mid.states()),
            (Kind::Weak, None) => Executability::Weak,
            (Kind::Plain | Kind::Constrained | Kind::Agent(_), None) => Executability::Strong,
        };
        Self { post: modality.post.states(), executability }
    }

    pub fn is_constrained(&self) -> bool {
        matches!(self.executability, Executability::Within(_))
    }

    pub fn is_weak(&self) -> bool {
        matches!(self.executability, Executability::Weak)
    }

    /// Whether a plan may be in `set` strictly between its start and its end.
    pub fn may_pass_through(&self, set: &StateSet) -> bool {
        match &self.executability {
            Executability::Within(mid) => set.is_subset(mid),
            Executability::Strong | Executability::Weak => true,
        }
    }

    /// The progression of `set` through `action`. The error is a state in which the plan gets stuck although it must not.
    pub fn progress(
        &self,
        transitions: &mut Transitions<'_>,
        set: &StateSet,
        action: u32,
    ) -> Result<StateSet, u32> {
        if !self.is_weak() {
            return transitions.image(set, action);
        }
        let stopped = transitions.stuck(set, action).intersection(&self.post);
        transitions.image(&set.difference(&stopped), action)
    }

    /// Each action that a plan may take from `set`, with the progression of `set`.
    pub fn successors(&self, transitions: &mut Transitions<'_>, set: &StateSet) -> Vec<(u32, StateSet)> {
        let must_move = |state: &u32| !self.is_weak() || !self.post.contains(*state);
        let actions = set.iter().find(must_move).map_or(Vec::new(), |state| transitions.actions(state));
        actions
            .into_iter()
            .filter_map(|action| Some((action, self.progress(transitions, set, action).ok()?)))
            .collect()
    }

    /// Each action that surely leads some state into `set`, with the regression of `set`: the states from which a plan
    /// that is past its start may take that action into `set`.
    pub fn predecessors(&self, transitions: &mut Transitions<'_>, set: &StateSet) -> Vec<(u32, StateSet)> {
        let mut found = transitions.strong_preimages(set);
        for (action, sources) in &mut found {
            match &self.executability {
                Executability::Strong => {}
                Executability::Within(mid) => *sources = sources.intersection(mid),
                Executability::Weak => *sources = sources.union(&transitions.stuck(&self.post, *action)),
            }
        }
        found
    }
}
