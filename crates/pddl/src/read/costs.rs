//! Action costs and rewards. Their amounts are ignored, but an action whose cost is undefined cannot be executed.
//!
//! So each function becomes a static predicate that holds where `:init` gives the function a value, and that
//! is conjoined to the precondition.

use khow_base::source::quoted;

use super::probabilities::is_rational;
use super::reader::{Lint, Reader};
use crate::error::Error;
use crate::problem::{Expression, Form, OBJECT};
use crate::tree::Item;

fn is_number(item: Item<'_>) -> bool {
    item.word().is_some_and(|word| {
        word.contains(|c: char| c.is_ascii_digit()) && (word.parse::<f64>().is_ok() || is_rational(&word))
    })
}

/// Whether `name` is a function that only adds up what actions cost or earn.
fn is_accumulator(name: &str) -> bool {
    matches!(name, "total-cost" | "reward")
}

/// The name of a function, with or without its brackets.
pub fn function_name(item: Item<'_>) -> Option<String> {
    item.word().or(item.head()).map(String::from)
}

impl Reader<'_> {
    /// Warns that `item`, which is about the function `name`, is ignored.
    pub(super) fn note_ignored(&mut self, name: &str, item: Item<'_>) {
        if name == "reward" { self.note_probabilities(item) } else { self.note_costs(item) }
    }

    pub(super) fn note_costs(&mut self, item: Item<'_>) {
        self.warn(Lint::Costs, item, || {
            "action costs are read and ignored: plans are measured in steps".to_owned()
        });
    }

    /// The atom which says that the function has a value.
    fn has_value(&mut self, name: &str, term: Item<'_>) -> Result<Expression, Error> {
        let terms = term.items().skip(1).map(|item| self.term(item)).collect::<Result<Vec<_>, _>>()?;
        if !is_accumulator(name) && self.functions.get(name) != Some(&terms.len()) {
            self.warn(Lint::OddFunction, term, || {
                format!("`:functions` does not declare {} with this number of arguments; it is read as a new function", quoted(name))
            });
        }

        // The space keeps this name apart from any that a file can spell.
        let internal = format!("{name} {}", terms.len());
        let problem = &mut self.problem;
        let predicate = problem.predicates.find(&internal).unwrap_or_else(|| {
            let predicate = problem.add_predicate(&internal, vec![OBJECT; terms.len()]);
            problem.functions.insert(predicate, name.to_owned());
            predicate
        });
        Ok(self.problem.add(Form::Atom(predicate), [], &terms))
    }

    /// Reads the amount by which an effect changes `accumulator`.
    pub(super) fn cost(&mut self, accumulator: &str, amount: Item<'_>) -> Result<Expression, Error> {
        let mut needed = Vec::new();
        let mut waiting = vec![amount];
        while let Some(term) = waiting.pop() {
            self.budget.spend(8)?;
            let name = function_name(term).ok_or_else(|| term.unexpected("a number or a function"))?;
            match &*name {
                "+" | "-" | "*" | "/" => waiting.extend(term.items().skip(1)),
                _ if is_number(term)
                    || name.starts_with('?')
                    || name == accumulator
                    || name == "total-cost" => {}
                _ if term.items().len() == 1 && term.items().all(is_number) => {}
                _ => {
                    needed.push(self.has_value(&name, term)?);
                    self.warn(Lint::CostFunction, term, || {
                        format!(
                            "the action can be executed only where `:init` gives {} a value",
                            quoted(&name)
                        )
                    });
                }
            }
        }

        let all = self.problem.add(Form::And, needed, &[]);
        Ok(self.problem.add(Form::Cost, [all], &[]))
    }

    /// Reads `(= term value)` in `:init`.
    pub(super) fn assignment(
        &mut self,
        item: Item<'_>,
        term: Item<'_>,
        value: Item<'_>,
    ) -> Result<Expression, Error> {
        let name = function_name(term).ok_or_else(|| term.unexpected("a function"))?;
        if !self.functions.contains_key(&name) {
            if self.problem.has_predicate(&name) {
                return Err(assigned_predicate(item, &name));
            }
            if !is_number(value) {
                return Err(item.fault(format!("{} is no declared function or predicate", quoted(&name))));
            }
        }

        self.note_ignored(&name, item);
        let is_object =
            |item: Item<'_>| item.word().is_some_and(|word| self.problem.objects.find(&word).is_some());
        // If an argument is no object, no action can use the value.
        if term.items().skip(1).all(is_object) {
            self.has_value(&name, term)
        } else {
            Ok(self.problem.truth())
        }
    }

    /// The condition that every cost within `effect` is defined, or `None` if that always holds. The
    /// subexpressions of `effect` must be those numbered from `first` on.
    pub(super) fn costs_have_values(&mut self, first: Expression, effect: Expression) -> Option<Expression> {
        let problem = &mut self.problem;
        let mut conditions: Vec<Option<Expression>> = Vec::new();
        for expression in first..=effect {
            let parts = problem.parts[expression as usize].to_vec();
            let inner: Vec<Expression> =
                parts.iter().filter_map(|part| conditions[(part - first) as usize]).collect();
            conditions.push(match problem.forms[expression as usize] {
                Form::Cost => Some(parts[0]).filter(|&all| !problem.parts[all as usize].is_empty()),
                _ if inner.is_empty() => None,
                Form::When => Some(problem.add(Form::Imply, [parts[0], inner[0]], &[])),
                form @ Form::Forall(..) => Some(problem.add(form, inner, &[])),
                _ => Some(problem.add(Form::And, inner, &[])),
            });
        }
        conditions.pop().flatten()
    }
}

pub fn assigned_predicate(item: Item<'_>, name: &str) -> Error {
    item.fault(format!(
        "{} is a predicate, and has no value to compare or assign; expected the atom alone, or within `(not …)`",
        quoted(name)
    ))
}
