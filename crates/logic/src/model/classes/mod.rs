//! Classes of plans that an agent cannot tell apart, as in the uncertainty-based semantics of knowing how
//! (Areces, Fervari, Saravia and Velázquez-Quesada, 2021). A class is a regular language over the actions.

pub mod automaton;
pub(super) mod reader;
mod regex;

use automaton::Automaton;
use khow_base::lists::Lists;
use khow_base::names::Names;

/// A class has at least one plan.
#[derive(Clone, Debug)]
pub struct Class {
    pub form: Form,
    pub automaton: Automaton,
}

/// How a class is written.
#[derive(Clone, Debug)]
pub enum Form {
    Plans(Lists<u32>),
    /// A regular expression that is more than a list of plans.
    Pattern(String),
}

impl Class {
    pub fn of_plans(plans: Lists<u32>) -> Self {
        Self { automaton: Automaton::of_plans(plans.iter()), form: Form::Plans(plans) }
    }

    /// The class as a regular expression.
    pub fn pattern(&self, actions: &Names) -> String {
        match &self.form {
            Form::Plans(plans) => {
                plans.iter().map(|plan| spelled(plan, actions)).collect::<Vec<_>>().join(" | ")
            }
            Form::Pattern(pattern) => pattern.clone(),
        }
    }
}

fn spelled(plan: &[u32], actions: &Names) -> String {
    let steps: Vec<String> = plan.iter().map(|&action| regex::spelled(actions.get(action))).collect();
    if steps.is_empty() { "()".to_owned() } else { steps.join(" ") }
}
