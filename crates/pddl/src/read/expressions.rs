//! Reads conditions, effects and the entries of `:init`. The tree is walked in postorder, with an explicit
//! stack.

use khow_base::source::quoted;

use super::costs::{assigned_predicate, function_name};
use super::probabilities::Distribution;
use super::reader::{Lint, Reader, refusal, refused_feature};
use crate::error::Error;
use crate::problem::{Expression, Form, Term};
use crate::tree::Item;

#[derive(Clone, Copy, PartialEq)]
pub enum Context {
    Condition,
    Effect,
    Init,
    /// Within `oneof`, `or` or `unknown` in `:init`.
    Uncertain,
    /// Within `probabilistic` in `:init`.
    Drawn,
}

impl Context {
    /// What messages call it.
    fn description(self) -> &'static str {
        match self {
            Self::Condition => "a condition",
            Self::Effect => "an effect",
            Self::Init => "`:init`",
            Self::Uncertain => "a part of `oneof`, `or`, `not` or `unknown`",
            Self::Drawn => "an outcome in `:init`, which lists the atoms that are true",
        }
    }
}

enum Visit<'a> {
    Enter(Item<'a>, Context),
    /// Applies the form to this many of the most recent expressions.
    Join(Form, usize),
    /// Records the span of the most recent expression, which is a member of a `oneof` in `:init`.
    Member(Item<'a>),
    /// Adds the outcome that changes nothing.
    Nothing,
    /// Drops the most recent expression, which is an outcome of probability 0.
    Discard,
    /// Binds these variables in the last expression.
    Quantify(fn(u32, u32) -> Form, Vec<(String, u32)>),
}

/// A connective that takes expressions as its parts.
struct Operator {
    form: Form,
    /// The context of its parts.
    inner: Context,
    /// How many parts it takes, if that is fixed.
    count: Option<usize>,
}

/// The operator that `keyword` begins in `context`.
fn operator(keyword: &str, context: Context) -> Option<Operator> {
    use Context::{Condition, Effect, Init, Uncertain};
    let (form, inner, count) = match (keyword, context) {
        ("and", _) => (Form::And, context, None),
        ("not", Condition | Effect | Init | Uncertain) => (Form::Not, context, Some(1)),
        ("or", Condition) => (Form::Or, Condition, None),
        ("or", Init | Uncertain) => (Form::Or, Uncertain, None),
        ("imply", Condition) => (Form::Imply, Condition, Some(2)),
        ("imply", Init | Uncertain) => (Form::Imply, Uncertain, Some(2)),
        ("when", Effect) => (Form::When, Effect, Some(2)),
        ("oneof", Effect) => (Form::OneOf, Effect, None),
        ("oneof", Init | Uncertain) => (Form::OneOf, Uncertain, None),
        ("unknown", Init) => (Form::Unknown, Uncertain, Some(1)),
        _ => return None,
    };
    Some(Operator { form, inner, count })
}

fn is_keyword(word: &str) -> bool {
    matches!(
        word,
        "and"
            | "not"
            | "or"
            | "imply"
            | "when"
            | "oneof"
            | "probabilistic"
            | "unknown"
            | "forall"
            | "exists"
            | "="
    )
}

impl Reader<'_> {
    pub(super) fn expression(&mut self, root: Item<'_>, context: Context) -> Result<Expression, Error> {
        let mut visits = vec![Visit::Enter(root, context)];
        let mut values = Vec::new();
        while let Some(visit) = visits.pop() {
            self.budget.spend(8)?;
            match visit {
                Visit::Enter(item, context) => values.extend(self.enter(item, context, &mut visits)?),
                Visit::Join(form, count) => {
                    let joined = self.problem.add(form, values.drain(values.len() - count..), &[]);
                    values.push(joined);
                }
                Visit::Member(item) => {
                    self.problem.member_places.insert(values[values.len() - 1], item.span());
                }
                Visit::Nothing => values.push(self.problem.truth()),
                Visit::Discard => _ = values.pop(),
                Visit::Quantify(form, variables) => {
                    self.unbind(&variables);
                    for (offset, &(_, of)) in variables.iter().enumerate().rev() {
                        let variable = (self.variables.len() + offset) as u32;
                        let bound = self.problem.add(form(variable, of), values.pop(), &[]);
                        values.push(bound);
                    }
                }
            }
        }
        Ok(values[0])
    }

    /// Returns the expression of `item` if it is a leaf. Otherwise it pushes the visits that will build it.
    fn enter<'a>(
        &mut self,
        item: Item<'a>,
        context: Context,
        visits: &mut Vec<Visit<'a>>,
    ) -> Result<Option<Expression>, Error> {
        if item.word().is_none() && item.items().len() == 0 {
            return Ok(Some(self.problem.truth()));
        }
        if let Some(predicate) = self.bare_proposition(item) {
            self.warn(Lint::BareAtom, item, || format!("this is read as the atom `({})`", item.text()));
            return self.atom(item, predicate, context).map(Some);
        }
        let head = item.head().ok_or_else(|| item.unexpected("an atom or an operator in brackets"))?;
        let parts = item.items().skip(1);
        let is_flat = item.items().all(|part| part.word().is_some());
        // A predicate may have the name of a connective. Its arguments are words, whereas a connective's
        // parts are lists. With no parts at all, as in `(and)`, the predicate's arity decides.
        let is_empty_list = |predicate: u32| {
            is_keyword(&head) && parts.len() == 0 && !self.problem.signatures[predicate as usize].is_empty()
        };
        if let Some(predicate) =
            self.problem.predicates.find(&head).filter(|&own| is_flat && !is_empty_list(own))
        {
            return self.atom(item, predicate, context).map(Some);
        }
        if let Some(operator) = operator(&head, context) {
            self.enter_operator(item, &head, operator, context, visits)?;
            return Ok(None);
        }
        if head == "probabilistic" && matches!(context, Context::Effect | Context::Init | Context::Drawn) {
            self.enter_probabilistic(item, context, visits)?;
            return Ok(None);
        }
        self.enter_special(item, &head, is_flat, context, visits)
    }

    /// The predicate without arguments that `item` names, if it is a word. PPDDL needs no brackets around those.
    fn bare_proposition(&self, item: Item<'_>) -> Option<u32> {
        let name = item.word().filter(|name| !is_keyword(name) && self.problem.has_proposition(name))?;
        self.problem.predicates.find(&name)
    }

    /// Pushes the visits that build a `oneof` of the outcomes that can happen. The others are read for their faults.
    fn enter_probabilistic<'a>(
        &mut self,
        item: Item<'a>,
        context: Context,
        visits: &mut Vec<Visit<'a>>,
    ) -> Result<(), Error> {
        let Distribution { outcomes, has_remainder } = self.distribution(item)?;
        let inner = if context == Context::Effect { context } else { Context::Drawn };
        let possible = outcomes.iter().filter(|&&(_, is_possible)| is_possible).count();
        visits.push(Visit::Join(Form::OneOf, possible + usize::from(has_remainder)));
        if has_remainder {
            if inner == Context::Drawn {
                visits.push(Visit::Member(item));
            }
            visits.push(Visit::Nothing);
        }
        for (outcome, is_possible) in outcomes.into_iter().rev() {
            if !is_possible {
                visits.push(Visit::Discard);
            } else if inner == Context::Drawn {
                visits.push(Visit::Member(outcome));
            }
            visits.push(Visit::Enter(outcome, inner));
        }
        Ok(())
    }

    fn enter_operator<'a>(
        &mut self,
        item: Item<'a>,
        head: &str,
        operator: Operator,
        context: Context,
        visits: &mut Vec<Visit<'a>>,
    ) -> Result<(), Error> {
        let Operator { form, mut inner, count } = operator;
        let parts = item.items().skip(1);
        if count.is_some_and(|count| count != parts.len()) || form == Form::OneOf && parts.len() == 0 {
            return Err(item.fault(format!(
                "`{head}` takes {}, but has {}",
                ["at least one part", "one part", "two parts"][count.unwrap_or(0)],
                parts.len()
            )));
        }

        let is_of_atom = parts.clone().all(|part| {
            part.head()
                .is_some_and(|head| !is_keyword(&head) && head != "true" || self.problem.has_predicate(&head))
                || self.bare_proposition(part).is_some()
        });
        match (form, context) {
            (Form::Not, Context::Effect) | (Form::Unknown, _) if !is_of_atom => {
                return Err(item.fault(format!("here `{head}` takes an atom")));
            }
            (Form::Unknown, _) => {
                let warning = "`:init` also states or denies this atom, so it is not unknown";
                // The atom is the next expression to be added.
                self.unknowns.push((self.problem.forms.len() as Expression, item.remark(warning)));
            }
            (Form::Not, Context::Init) if !is_of_atom => inner = Context::Uncertain,
            _ => {}
        }

        visits.push(Visit::Join(form, parts.len()));
        let context_of = |position: usize| {
            if form == Form::When && position == 0 { Context::Condition } else { inner }
        };
        for (position, part) in parts.enumerate().rev() {
            if form == Form::OneOf && inner == Context::Uncertain {
                visits.push(Visit::Member(part));
            }
            visits.push(Visit::Enter(part, context_of(position)));
        }
        Ok(())
    }

    /// Like `enter`, for quantifiers, constants, equality and costs, and for all that is refused. `is_flat` says
    /// that `item` holds only words.
    fn enter_special<'a>(
        &mut self,
        item: Item<'a>,
        head: &str,
        is_flat: bool,
        context: Context,
        visits: &mut Vec<Visit<'a>>,
    ) -> Result<Option<Expression>, Error> {
        let parts = item.items().skip(1);
        let subject = parts.clone().next().and_then(function_name).unwrap_or_default();
        let is_object = self.problem.objects.find(&subject).is_some();
        match (head, context, &parts.collect::<Vec<_>>()[..]) {
            ("forall", Context::Condition | Context::Effect, &[variables, body])
            | ("exists", Context::Condition, &[variables, body])
                if variables.word().is_none() =>
            {
                let variables = self.ranging_variables(variables)?;
                self.bind(&variables);
                visits.extend([
                    Visit::Quantify(if head == "forall" { Form::Forall } else { Form::Exists }, variables),
                    Visit::Enter(body, context),
                ]);
                Ok(None)
            }
            ("forall" | "exists", Context::Condition, _) | ("forall", Context::Effect, _) => {
                Err(item.fault(format!("`{head}` takes a list of variables, and one part")))
            }
            ("true", _, []) => Ok(Some(self.problem.truth())),
            ("false", Context::Condition, []) => Ok(Some(self.problem.add(Form::Or, [], &[]))),
            ("=", Context::Condition, &[left, right]) if is_flat => self.equality(left, right).map(Some),
            ("=", Context::Init | Context::Uncertain, &[left, right]) if is_flat && is_object => {
                if context == Context::Init && left.word() != right.word() {
                    return Err(
                        item.fault("`=` is equality, and objects with different names are never equal")
                    );
                }
                self.equality(left, right).map(Some)
            }
            // Any other use of a function is refused, so its value can only be a cost.
            ("=", Context::Init, &[term, value]) => self.assignment(item, term, value).map(Some),
            ("increase" | "decrease", Context::Effect, &[_, amount])
                if subject == "reward" || subject == "total-cost" && head == "increase" =>
            {
                self.note_ignored(&subject, item);
                self.cost(&subject, amount).map(Some)
            }
            ("=" | "assign", _, [_, _]) if !is_flat && self.problem.has_predicate(&subject) => {
                Err(assigned_predicate(item, &subject))
            }
            ("=", Context::Condition, _) if !is_flat => Err(refusal(item, "numbers (numeric fluents)")),
            ("=", Context::Condition, _) => Err(item.fault("`=` takes two objects or variables")),
            ("at", Context::Init, [_, _]) if !is_flat => Err(refusal(item, "time (timed initial literals)")),
            _ => Err(self.unknown_head(item, head, context)),
        }
    }

    /// The error for a list whose `head` means nothing in `context`.
    fn unknown_head(&self, item: Item<'_>, head: &str, context: Context) -> Error {
        if is_keyword(head) {
            return item.fault(format!("`{head}` cannot stand in {}", context.description()));
        }
        match (refused_feature(head), item.items().find(|part| part.word().is_none())) {
            (Some(feature), _) => refusal(item, feature),
            (None, Some(nested)) if self.problem.has_predicate(head) => {
                nested.unexpected("an object or a variable; is a `)` missing before this?")
            }
            _ => item.fault(format!("the predicate {} is not declared", quoted(head))),
        }
    }

    fn equality(&mut self, left: Item<'_>, right: Item<'_>) -> Result<Expression, Error> {
        let terms = [self.term(left)?, self.term(right)?];
        Ok(self.problem.add(Form::Equal, [], &terms))
    }

    /// Refuses `item` unless `predicate` takes `found` arguments.
    pub(super) fn check_arity(&self, item: Item<'_>, predicate: u32, found: usize) -> Result<(), Error> {
        let wanted = self.problem.signatures[predicate as usize].len();
        if wanted == found {
            return Ok(());
        }
        let name = quoted(self.problem.predicates.get(predicate));
        let plural = if wanted == 1 { "" } else { "s" };
        Err(item.fault(format!("{name} takes {wanted} argument{plural}, but has {found}")))
    }

    fn atom(&mut self, item: Item<'_>, predicate: u32, context: Context) -> Result<Expression, Error> {
        let found = item.items().skip(1).len();
        if let Some(hyphen) = item.items().find(|part| part.word().is_some_and(|word| word == "-")) {
            return Err(hyphen
                .fault("an atom's arguments take no types; a variable gets its type where it is declared"));
        }
        self.check_arity(item, predicate, found)?;
        if context != Context::Condition && self.problem.is_derived(predicate) {
            let name = quoted(self.problem.predicates.get(predicate));
            let place = if context == Context::Effect { "an effect" } else { "`:init`" };
            return Err(item.fault(format!(
                "{name} is a derived predicate, so it cannot stand in {place}: only its rules give it a value"
            )));
        }

        let mut terms = Vec::with_capacity(found);
        for (position, argument) in item.items().skip(1).enumerate() {
            let term = self.term(argument)?;
            let of = self.problem.signatures[predicate as usize][position];
            if let Term::Object(object) = term
                && self.types.members(of, self.budget)?.binary_search(&object).is_err()
            {
                let name = quoted(self.types.name(of));
                self.warn(Lint::IllTyped, argument, || {
                    format!(
                        "this object does not have the predicate's type {name}; the atom is read as it stands"
                    )
                });
            }
            if let Term::Variable(variable) = term {
                let own = self.variables[variable as usize];
                if !self.types.overlap(own, of, self.budget)? {
                    let [own, name] = [own, of].map(|of| quoted(self.types.name(of)));
                    self.warn(Lint::IllTypedVariable, argument, || {
                        format!("this variable has the type {own}, but the predicate takes {name} here; the atom is read as it stands")
                    });
                }
            }
            terms.push(term);
        }

        self.problem.can_vary[predicate as usize] |= !matches!(context, Context::Condition | Context::Init);
        let atom = self.problem.add(Form::Atom(predicate), [], &terms);
        if context == Context::Drawn {
            self.drawn_atoms.push((atom, item.span()));
        } else if self.problem.is_derived(predicate) {
            self.derived_places.insert(atom, item.span());
        }
        Ok(atom)
    }
}
