//! Agents' classes: sets of plans that an agent cannot tell apart.

pub mod automaton;
mod pattern;

use automaton::Automaton;
use khow_base::budget::{Budget, Stop};
use khow_base::lists::Lists;
use khow_base::names::Names;
use khow_base::quoting::composed;
use khow_base::source::{ReadError, Remark, is_blank, quoted};
use pattern::{Placed, Token};
use rustc_hash::FxHashMap;

use super::Model;
use crate::syntax::canonical_atom;

const MOST_WARNINGS: usize = 10;
/// The steps for finding a plan that a regular expression shares with another class.
const OVERLAP_ALLOWANCE: usize = 5_000_000;

/// It has at least one plan.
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
    let steps: Vec<String> = plan.iter().map(|&action| pattern::spelled(actions.get(action))).collect();
    if steps.is_empty() { "()".to_owned() } else { steps.join(" ") }
}

/// The start and the end of something in a file.
pub type Place = (usize, usize);

/// Where a value stands in a file.
#[derive(Clone, Copy)]
pub struct Origin {
    pub whole: Place,
    /// Where its text begins, if no escape makes that differ from the file.
    pub verbatim: Option<usize>,
}

impl Origin {
    /// The value `text`, which is spelled by the range `whole` of `source`.
    pub fn of(text: &str, source: &str, whole: Place) -> Self {
        let spelling = &source[whole.0..whole.1];
        let inner = spelling.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
        Self { whole, verbatim: (inner == Some(text)).then_some(whole.0 + 1) }
    }

    fn place(self, start: usize, end: usize) -> Place {
        self.verbatim.map_or(self.whole, |first| (first + start, first + end))
    }

    fn placed(self, remark: Remark) -> Remark {
        let (start, end) = self.place(remark.start, remark.end);
        Remark { start, end, ..remark }
    }
}

/// Gives a model its agents, once it has all its transitions.
pub struct AgentReader<'a> {
    model: &'a mut Model,
    warnings: &'a mut Vec<Remark>,
    budget: &'a Budget,
    /// The actions whose arguments have spaces, by their names without.
    respelled: FxHashMap<String, u32>,
    /// By action: whether a transition or a warning has it.
    is_known: Vec<bool>,
    has_braced_action: bool,
    /// The classes of the agent being read.
    classes: Vec<(Class, Place)>,
    overlap_work: usize,
}

impl<'a> AgentReader<'a> {
    pub fn new(model: &'a mut Model, warnings: &'a mut Vec<Remark>, budget: &'a Budget) -> Self {
        let mut is_known = vec![false; model.actions.len()];
        for block in model.blocks() {
            is_known[block.action as usize] = true;
        }
        let applied = model.actions.iter().zip(0..).filter(|(name, _)| canonical_atom(name) != *name);
        let respelled = applied.map(|(name, action)| (canonical_atom(name).into_owned(), action)).collect();
        let has_braced_action = model.actions.iter().any(|name| name.starts_with('{'));
        Self {
            model,
            warnings,
            budget,
            respelled,
            is_known,
            has_braced_action,
            classes: Vec::new(),
            overlap_work: 0,
        }
    }

    fn warn(&mut self, (start, end): Place, message: String) {
        if self.warnings.len() < 2 * MOST_WARNINGS {
            self.warnings.push(Remark::new(start, end, message));
        }
    }

    /// An action's exact name comes first; failing that, it is matched as an atom would be.
    pub fn action(&mut self, name: &str, place: Place) -> u32 {
        let (actions, canonical) = (&mut self.model.actions, canonical_atom(name));
        let found = actions
            .find(name)
            .or_else(|| actions.find(&canonical))
            .or_else(|| self.respelled.get(&*canonical).copied());
        let action = found.unwrap_or_else(|| actions.intern(name));
        self.is_known.resize(actions.len(), false);
        if !std::mem::replace(&mut self.is_known[action as usize], true) {
            self.warn(
                place,
                format!("no transition has the action {}, so it gets stuck everywhere", quoted(name)),
            );
        }
        action
    }

    pub fn add_plans(&mut self, plans: Lists<u32>, place: Place) -> Result<(), ReadError> {
        self.budget.spend(8 + plans.items().len())?;
        if plans.is_empty() {
            return Err(Remark::new(
                place.0,
                place.1,
                "the class is empty; expected at least one plan, and `[[]]` has the empty one",
            )
            .into());
        }
        self.classes.push((Class::of_plans(plans), place));
        Ok(())
    }

    fn tokens(&mut self, text: &str, origin: Origin) -> Result<Vec<Placed>, ReadError> {
        self.budget.spend(text.len())?;
        let tokens = pattern::tokens(text, |name, start, end| self.action(name, origin.place(start, end)));
        Ok(tokens.map_err(|remark| origin.placed(remark))?)
    }

    /// Whether the braces in `text` enclose classes, and are no part of any action's name.
    fn has_braces(&self, text: &str) -> bool {
        !self.has_braced_action
            && text.split(';').any(|class| class.trim_start_matches(is_blank).starts_with('{'))
    }

    pub fn add_pattern(&mut self, text: &str, origin: Origin) -> Result<(), ReadError> {
        if self.has_braces(text) {
            return self.add_patterns(text, origin);
        }
        let tokens = self.tokens(text, origin)?;
        self.add_tokens(&tokens, text, (0, text.len()), origin)
    }

    /// Adds the classes of `text`, which has `;` between them.
    pub fn add_patterns(&mut self, text: &str, origin: Origin) -> Result<(), ReadError> {
        let plain = self.has_braces(text).then(|| pattern::without_braces(text)).transpose();
        let plain = plain.map_err(|remark| origin.placed(remark))?;
        let text = plain.as_deref().unwrap_or(text);
        let (tokens, mut start) = (self.tokens(text, origin)?, 0);
        for class in tokens.split_inclusive(|&(token, ..)| token == Token::Operator(';')) {
            let (class, end) = match class.split_last() {
                Some((&(Token::Operator(';'), end, _), class)) => (class, end),
                _ => (class, text.len()),
            };
            self.add_tokens(class, text, (start, end), origin)?;
            start = end + 1;
        }
        Ok(())
    }

    fn add_tokens(
        &mut self,
        tokens: &[Placed],
        text: &str,
        (start, end): Place,
        origin: Origin,
    ) -> Result<(), ReadError> {
        let place = origin.place(tokens.first().map_or(start, |first| first.1), end);
        if tokens.is_empty() {
            return Err(Remark::new(
                place.0,
                place.1,
                "the class is empty; expected at least one plan, and `()` is the empty one",
            )
            .into());
        }
        let automaton = pattern::automaton(tokens, end).map_err(|remark| origin.placed(remark))?;
        let class = match pattern::listed_plans(tokens) {
            Some(plans) => Class::of_plans(plans),
            None => {
                Class { form: Form::Pattern(text[start..end].trim_matches(is_blank).to_owned()), automaton }
            }
        };
        self.classes.push((class, place));
        Ok(())
    }

    /// Gives the agent called `name` the classes added since the last one.
    pub fn finish_agent(&mut self, name: &str, (start, end): Place) -> Result<(), ReadError> {
        let fault = match composed(name) {
            name if self.model.agents.find(&name).is_some() => {
                format!("the agent {} is repeated", quoted(&name))
            }
            name if self.classes.is_empty() => {
                format!("the agent {} has no class; expected at least one", quoted(&name))
            }
            name => {
                if let Some((one, other, plan)) = self.overlap()? {
                    let plan = quoted(&spelled(&plan, &self.model.actions));
                    let message = format!(
                        "the classes {one} and {other} of {} share the plan {plan}; an agent's classes should be disjoint",
                        quoted(&name)
                    );
                    self.warn(self.classes[other].1, message);
                }
                self.model.add_agent(&name, self.classes.drain(..).map(|(class, _)| class).collect());
                return Ok(());
            }
        };
        Err(Remark::new(start, end, fault).into())
    }

    /// Two classes in order, and a plan that they share.
    fn overlap(&mut self) -> Result<Option<(usize, usize, Vec<u32>)>, Stop> {
        let (mut owners, mut patterns) = (FxHashMap::default(), Vec::new());
        for (index, (class, _)) in self.classes.iter().enumerate() {
            let Form::Plans(plans) = &class.form else {
                patterns.push(index);
                continue;
            };
            for plan in plans.iter() {
                let owner = *owners.entry(plan).or_insert(index);
                if owner != index {
                    return Ok(Some((owner, index, plan.to_vec())));
                }
            }
        }
        for &one in &patterns {
            for other in (0..self.classes.len())
                .filter(|&other| other > one || patterns.binary_search(&other).is_err())
            {
                self.budget.spend(64)?;
                self.overlap_work += 8;
                let [ours, theirs] = [one, other].map(|index| &self.classes[index].0.automaton);
                match ours.shared_plan(theirs, &mut self.overlap_work, OVERLAP_ALLOWANCE) {
                    Some(plan) => return Ok(Some((one.min(other), one.max(other), plan))),
                    None if self.overlap_work > OVERLAP_ALLOWANCE => return Ok(None),
                    None => {}
                }
            }
        }
        Ok(None)
    }
}
