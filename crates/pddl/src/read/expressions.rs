//! Conditions, effects and the entries of `:init`, read with an explicit stack.

use khow_base::source::quoted;

use super::costs::{assigned_predicate, function_name};
use super::{Reader, Slip, refusal, refused_feature};
use crate::Error;
use crate::problem::{Expression, Form, Term};
use crate::tree::Item;

#[derive(Clone, Copy, PartialEq)]
pub enum Context {
    Condition,
    Effect,
    Init,
    /// Within `oneof`, `or` or `unknown` in `:init`.
    Uncertain,
}

enum Visit<'a> {
    Enter(Item<'a>, Context),
    /// Joins this many of the last expressions.
    Join(Form, usize),
    /// Notes where the last expression stands, as it is a member of a `oneof` in `:init`.
    Member(Item<'a>),
    /// Binds these variables in the last expression.
    Quantify(fn(u32, u32) -> Form, Vec<(String, u32)>),
}

/// The form that `keyword` begins in `context`, the context of its parts, and how many it takes if that is fixed.
fn operator(keyword: &str, context: Context) -> Option<(Form, Context, Option<usize>)> {
    use Context::{Condition, Effect, Init, Uncertain};
    Some(match (keyword, context) {
        ("and", _) => (Form::And, context, None),
        ("not", _) => (Form::Not, context, Some(1)),
        ("or", Condition) => (Form::Or, Condition, None),
        ("or", Init | Uncertain) => (Form::Or, Uncertain, None),
        ("imply", Condition) => (Form::Imply, Condition, Some(2)),
        ("imply", Init | Uncertain) => (Form::Imply, Uncertain, Some(2)),
        ("when", Effect) => (Form::When, Effect, Some(2)),
        ("oneof", Effect) => (Form::OneOf, Effect, None),
        ("oneof", Init | Uncertain) => (Form::OneOf, Uncertain, None),
        ("unknown", Init) => (Form::Unknown, Uncertain, Some(1)),
        _ => return None,
    })
}

fn is_keyword(word: &str) -> bool {
    matches!(word, "and" | "not" | "or" | "imply" | "when" | "oneof" | "unknown" | "forall" | "exists" | "=")
}

impl Reader<'_> {
    pub(super) fn expression(&mut self, root: Item<'_>, context: Context) -> Result<Expression, Error> {
        let (mut visits, mut values) = (vec![Visit::Enter(root, context)], Vec::new());
        while let Some(visit) = visits.pop() {
            self.budget.spend(8)?;
            match visit {
                Visit::Enter(item, context) => values.extend(self.enter(item, context, &mut visits)?),
                Visit::Join(form, count) => {
                    let joined = self.problem.add(form, values.drain(values.len() - count..), &[]);
                    values.push(joined);
                }
                Visit::Member(item) => {
                    let place = item.remark("");
                    self.problem.member_places.insert(values[values.len() - 1], (place.start, place.end));
                }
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

    /// Returns the expression if it has no parts, and otherwise leaves them to be visited.
    fn enter<'a>(
        &mut self,
        item: Item<'a>,
        context: Context,
        visits: &mut Vec<Visit<'a>>,
    ) -> Result<Option<Expression>, Error> {
        let place = match context {
            Context::Condition => "a condition",
            Context::Effect => "an effect",
            Context::Init => "`:init`",
            Context::Uncertain => "a part of `oneof`, `or`, `not` or `unknown`",
        };
        if item.word().is_none() && item.items().len() == 0 {
            return Ok(Some(self.problem.truth()));
        }
        let head = item.head().ok_or_else(|| item.unexpected("an atom or an operator in brackets"))?;
        let (parts, is_flat) = (item.items().skip(1), item.items().all(|part| part.word().is_some()));
        // A predicate may be named like a connective, whose parts are in brackets. An empty `(and)` has none.
        let is_empty_list = |predicate: u32| {
            is_keyword(&head) && parts.len() == 0 && !self.problem.signatures[predicate as usize].is_empty()
        };
        if let Some(predicate) =
            self.problem.predicates.find(&head).filter(|&own| is_flat && !is_empty_list(own))
        {
            return self.atom(item, predicate, context).map(Some);
        }
        if let Some((form, mut inner, count)) = operator(&head, context) {
            if count.is_some_and(|count| count != parts.len()) || form == Form::OneOf && parts.len() == 0 {
                return Err(item.fault(format!(
                    "`{head}` takes {}, but has {}",
                    ["at least one part", "one part", "two parts"][count.unwrap_or(0)],
                    parts.len()
                )));
            }
            let is_of_atom = parts.clone().all(|part| {
                part.head().is_some_and(|head| {
                    !is_keyword(&head) && head != "true" || self.problem.has_predicate(&head)
                })
            });
            match (form, context) {
                (Form::Not, Context::Effect) | (Form::Unknown, _) if !is_of_atom => {
                    return Err(item.fault(format!("here `{head}` takes an atom")));
                }
                (Form::Unknown, _) => {
                    let doubt = "`:init` also states or denies this atom, so it is not unknown";
                    // The atom is the next expression to be added.
                    self.unknowns.push((self.problem.forms.len() as Expression, item.remark(doubt)));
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
            return Ok(None);
        }
        let subject = parts.clone().next().and_then(function_name).unwrap_or_default();
        let is_object = self.problem.objects.find(&subject).is_some();
        match (&*head, context, &parts.collect::<Vec<_>>()[..]) {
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
            ("increase", Context::Effect, &[_, amount]) if subject == "total-cost" => {
                self.cost(item, amount).map(Some)
            }
            ("=" | "assign", _, [_, _]) if !is_flat && self.problem.has_predicate(&subject) => {
                Err(assigned_predicate(item, &subject))
            }
            ("=", Context::Condition, _) if !is_flat => Err(refusal(item, "numbers (numeric fluents)")),
            ("=", Context::Condition, _) => Err(item.fault("`=` takes two objects or variables")),
            ("at", Context::Init, [_, _]) if !is_flat => Err(refusal(item, "time (timed initial literals)")),
            _ if is_keyword(&head) => Err(item.fault(format!("`{head}` cannot stand in {place}"))),
            _ => Err(match (refused_feature(&head), item.items().find(|part| part.word().is_none())) {
                (Some(feature), _) => refusal(item, feature),
                (None, Some(nested)) if self.problem.has_predicate(&head) => {
                    nested.unexpected("an object or a variable; is a `)` missing before this?")
                }
                _ => item.fault(format!("the predicate {} is not declared", quoted(&head))),
            }),
        }
    }

    fn equality(&mut self, left: Item<'_>, right: Item<'_>) -> Result<Expression, Error> {
        let terms = [self.term(left)?, self.term(right)?];
        Ok(self.problem.add(Form::Equal, [], &terms))
    }

    fn atom(&mut self, item: Item<'_>, predicate: u32, context: Context) -> Result<Expression, Error> {
        let (wanted, found) = (self.problem.signatures[predicate as usize].len(), item.items().len() - 1);
        if let Some(hyphen) = item.items().find(|part| part.word().is_some_and(|word| word == "-")) {
            return Err(hyphen
                .fault("an atom's arguments take no types; a variable gets its type where it is declared"));
        }
        if wanted != found {
            let (name, plural) =
                (quoted(self.problem.predicates.get(predicate)), if wanted == 1 { "" } else { "s" });
            return Err(item.fault(format!("{name} takes {wanted} argument{plural}, but has {found}")));
        }
        let mut terms = Vec::with_capacity(found);
        for (position, argument) in item.items().skip(1).enumerate() {
            let (term, of) = (self.term(argument)?, self.problem.signatures[predicate as usize][position]);
            if let Term::Object(object) = term
                && self.types.members(of, self.budget)?.binary_search(&object).is_err()
            {
                let name = quoted(self.types.name(of));
                self.warn(Slip::IllTyped, argument, || {
                    format!(
                        "this object does not have the predicate's type {name}; the atom is read as it stands"
                    )
                });
            }
            if let Term::Variable(variable) = term {
                let own = self.variables[variable as usize];
                if !self.types.overlap(own, of, self.budget)? {
                    let [own, name] = [own, of].map(|of| quoted(self.types.name(of)));
                    self.warn(Slip::IllTypedVariable, argument, || {
                        format!("this variable has the type {own}, but the predicate takes {name} here; the atom is read as it stands")
                    });
                }
            }
            terms.push(term);
        }
        self.problem.can_vary[predicate as usize] |= matches!(context, Context::Effect | Context::Uncertain);
        Ok(self.problem.add(Form::Atom(predicate), [], &terms))
    }

    pub(super) fn term(&mut self, item: Item<'_>) -> Result<Term, Error> {
        let word = item.word().ok_or_else(|| item.unexpected("an object or a variable"))?;
        if word.starts_with('?') {
            let variable = self.scope.get(&*word).and_then(|variables| variables.last());
            return variable
                .map(|&variable| Term::Variable(variable))
                .ok_or_else(|| item.fault(format!("the variable {} is not declared here", quoted(&word))));
        }
        let object = self
            .problem
            .objects
            .find(&word)
            .ok_or_else(|| item.fault(format!("the object {} is not declared", quoted(&word))))?;
        if object as usize >= self.constants && item.file() == crate::File::Domain {
            self.warn(Slip::ProblemsObject, item, || {
                format!("{} is an object of the problem, and no constant of the domain", quoted(&word))
            });
        }
        Ok(Term::Object(object))
    }
}
