//! An oracle for strategies, which follows the definitions directly: it tries every strategy, and follows
//! each of its runs.

use std::collections::{BTreeMap, BTreeSet};

use crate::semantics::{States, System};

/// The action to take in each class, or `None` to stop. Classes that no run reaches may be left out.
pub type Strategy = BTreeMap<States, Option<String>>;

impl System {
    pub fn class_of(&self, agent: &str, state: usize) -> States {
        self.indistinguishable[agent]
            .iter()
            .find(|class| class.contains(&state))
            .cloned()
            .unwrap_or([state].into())
    }

    pub fn actions_of(&self, agent: &str) -> BTreeSet<String> {
        let all = || self.transitions.iter().map(|(_, action, _)| action.clone()).collect();
        self.controls.get(agent).cloned().unwrap_or_else(all)
    }

    /// The classes that `action` may lead to from `class`, if it is executable throughout `class`.
    pub fn classes_after(&self, agent: &str, class: &States, action: &str) -> Option<BTreeSet<States>> {
        Some(self.after(class, action)?.into_iter().map(|state| self.class_of(agent, state)).collect())
    }

    /// Whether every continuation of `run` is finite and stops within `goal`. An error gives a class that a
    /// run reaches and `strategy` leaves out.
    fn succeeds(
        &self,
        agent: &str,
        strategy: &Strategy,
        run: &[States],
        goal: &States,
    ) -> Result<bool, States> {
        let class = &run[run.len() - 1];
        let Some(action) = strategy.get(class).ok_or_else(|| class.clone())? else {
            return Ok(class.is_subset(goal));
        };
        let Some(classes) = self.classes_after(agent, class, action) else { return Ok(false) };
        for next in classes {
            if run.contains(&next) || !self.succeeds(agent, strategy, &[run, &[next]].concat(), goal)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub fn has_strategy(&self, agent: &str, state: usize, goal: &States) -> bool {
        let choices: Vec<Option<String>> =
            self.actions_of(agent).into_iter().map(Some).chain([None]).collect();
        let mut strategies = vec![Strategy::new()];
        while let Some(strategy) = strategies.pop() {
            match self.succeeds(agent, &strategy, &[self.class_of(agent, state)], goal) {
                Ok(true) => return true,
                Ok(false) => {}
                Err(class) => {
                    let with = |choice: &Option<String>| {
                        strategy.clone().into_iter().chain([(class.clone(), choice.clone())]).collect()
                    };
                    strategies.extend(choices.iter().map(with));
                }
            }
        }
        false
    }
}
