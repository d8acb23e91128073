//! Reads agents' classes of plans, for both JSON and DOT, and warns if two of an agent's classes overlap.

use khow_base::budget::{Budget, Stop};
use khow_base::lists::Lists;
use khow_base::quoting::composed;
use khow_base::source::{MOST_WARNINGS, ReadError, Remark, is_blank, quoted};
use rustc_hash::FxHashMap;

use super::regex::{self, Spanned, Token};
use super::{Class, Form, spelled};
use crate::model::Model;
use crate::model::reading::Span;
use crate::syntax::canonical_atom;

/// How many steps one file may spend on intersecting automata. The test is quadratic and only yields a
/// warning.
const OVERLAP_ALLOWANCE: usize = 5_000_000;

/// Where a value stands in a file.
#[derive(Clone, Copy)]
pub struct Origin {
    pub whole: Span,
    /// The offset of its first character, unless escapes make the value differ from its spelling in the file.
    pub verbatim: Option<usize>,
}

impl Origin {
    /// The value `text`, which is spelled by the range `whole` of `source`.
    pub fn of(text: &str, source: &str, whole: Span) -> Self {
        let spelling = &source[whole.0..whole.1];
        let inner = spelling.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
        Self { whole, verbatim: (inner == Some(text)).then_some(whole.0 + 1) }
    }

    fn place(self, start: usize, end: usize) -> Span {
        self.verbatim.map_or(self.whole, |first| (first + start, first + end))
    }

    fn placed(self, remark: Remark) -> Remark {
        let (start, end) = self.place(remark.start, remark.end);
        Remark { start, end, ..remark }
    }
}

/// Adds agents and their classes of plans to a model, which must have all its transitions.
pub struct AgentReader<'a> {
    model: &'a mut Model,
    warnings: &'a mut Vec<Remark>,
    budget: &'a Budget,
    /// The actions whose names are not canonical, such as `go(a, b)`, by their canonical names.
    respelled: FxHashMap<String, u32>,
    /// For each action, whether a transition has it or a warning has already named it.
    is_known: Vec<bool>,
    has_braced_action: bool,
    /// The classes of the agent being read.
    classes: Vec<(Class, Span)>,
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

    fn warn(&mut self, (start, end): Span, message: String) {
        // The classes may add as many warnings as the rest of the file can have.
        if self.warnings.len() < 2 * MOST_WARNINGS {
            self.warnings.push(Remark::new(start, end, message));
        }
    }

    /// Finds or adds the action `name`. An exact match wins; otherwise names are compared in canonical form.
    pub fn action(&mut self, name: &str, place: Span) -> u32 {
        let actions = &mut self.model.actions;
        let canonical = canonical_atom(name);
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

    pub fn add_plans(&mut self, plans: Lists<u32>, place: Span) -> Result<(), ReadError> {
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

    fn tokens(&mut self, text: &str, origin: Origin) -> Result<Vec<Spanned>, ReadError> {
        self.budget.spend(text.len())?;
        let tokens = regex::tokens(text, |name, start, end| self.action(name, origin.place(start, end)));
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
        let plain = self.has_braces(text).then(|| regex::without_braces(text)).transpose();
        let plain = plain.map_err(|remark| origin.placed(remark))?;
        let text = plain.as_deref().unwrap_or(text);

        let tokens = self.tokens(text, origin)?;
        let mut start = 0;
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
        tokens: &[Spanned],
        text: &str,
        (start, end): Span,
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

        let automaton = regex::automaton(tokens, end).map_err(|remark| origin.placed(remark))?;
        let class = match regex::listed_plans(tokens) {
            Some(plans) => Class::of_plans(plans),
            None => {
                Class { form: Form::Pattern(text[start..end].trim_matches(is_blank).to_owned()), automaton }
            }
        };
        self.classes.push((class, place));
        Ok(())
    }

    /// Gives the agent called `name` the classes added since the last one.
    pub fn finish_agent(&mut self, name: &str, (start, end): Span) -> Result<(), ReadError> {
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

    /// The indices of two classes that overlap, the smaller first, and a plan that they share. Lists of plans
    /// are compared exactly, and regular expressions until [`OVERLAP_ALLOWANCE`] is spent.
    fn overlap(&mut self) -> Result<Option<(usize, usize, Vec<u32>)>, Stop> {
        let mut owners = FxHashMap::default();
        let mut patterns = Vec::new();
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
