//! Reads the sections of a domain and a problem, in whatever order they come.

use khow_base::source::quoted;
use rustc_hash::FxHashMap;

use super::costs;
use super::expressions::Context;
use super::reader::{Lint, Reader, refusal, refused_feature};
use super::typed_lists::repeated;
use crate::error::{Error, File};
use crate::problem::{Expression, Form, Schema};
use crate::tree::{Item, Tree};

/// A `(define (KIND NAME) SECTION…)`.
pub struct Definition<'a> {
    header: Item<'a>,
    sections: Vec<Item<'a>>,
}

/// The error for a keyword that is out of place, or refused.
fn stray(item: Item<'_>, expected: &str) -> Error {
    match item.word().or(item.head()).and_then(|word| refused_feature(&word)) {
        Some(feature) => refusal(item, feature),
        None => item.unexpected(expected),
    }
}

/// Whether a `:metric` is one of PPDDL's.
fn is_about_rewards(metric: Item<'_>) -> bool {
    let function = metric.items().nth(2).and_then(costs::function_name);
    matches!(function.as_deref(), Some("reward" | "goal-achieved"))
}

impl<'a> Definition<'a> {
    /// The definition of this `kind`. One file may hold both kinds.
    pub fn find(tree: &'a Tree<'a>, kind: &str, known: &[&str]) -> Result<Self, Error> {
        let mut found = None;
        let mut other = None;
        for definition in tree.whole().items().filter(|item| item.head().as_deref() != Some("in-package")) {
            let header = definition.items().nth(1).filter(|_| definition.head().as_deref() == Some("define"));
            let header =
                header.ok_or_else(|| definition.unexpected(&format!("`(define ({kind} NAME) …)`")))?;
            match header.head().as_deref() {
                Some(head) if head == kind && found.is_some() => {
                    return Err(header.fault(format!("this is a second {kind}; expected one")));
                }
                Some(head) if head == kind => {
                    found = Some(Self { header, sections: definition.items().skip(2).collect() })
                }
                Some("domain" | "problem") => other = Some(header),
                _ => return Err(header.unexpected(&format!("`({kind} NAME)`"))),
            }
        }

        let definition = found.ok_or_else(|| match other {
            Some(header) => header.fault(format!(
                "expected a {kind} in this file; are the domain and the problem the other way round?"
            )),
            None => tree.whole().fault(format!("expected `(define ({kind} NAME) …)`, found nothing")),
        })?;
        match definition
            .sections
            .iter()
            .find(|section| section.head().is_none_or(|head| !known.contains(&&*head)))
        {
            Some(&section) => Err(stray(section, &format!("a section of a {kind}: {}", known.join(", ")))),
            None => Ok(definition),
        }
    }

    pub fn all(&self, keyword: &'static str) -> impl Iterator<Item = Item<'a>> {
        self.sections.iter().copied().filter(move |section| section.head().as_deref() == Some(keyword))
    }

    fn one(&self, keyword: &'static str) -> Result<Item<'a>, Error> {
        match self.all(keyword).collect::<Vec<_>>()[..] {
            [only] => Ok(only),
            [] => Err(self.header.fault(format!("expected a section `({keyword} …)` in this problem"))),
            [_, second, ..] => Err(second.fault(format!("this is a second `{keyword}`; expected one"))),
        }
    }
}

impl Reader<'_> {
    /// Warns if the problem names another domain.
    pub fn compare_names(&mut self, domain: &Definition<'_>, problem: &Definition<'_>) {
        let own = domain.header.items().nth(1).and_then(Item::word).unwrap_or_default();
        if let Some(wanted) = problem
            .all(":domain")
            .find_map(|section| section.items().nth(1))
            .filter(|name| name.word() != Some(own.clone()))
        {
            self.warn(Lint::OtherDomain, wanted, || {
                format!("the problem names another domain than {}, which it is read with", quoted(&own))
            });
        }
    }

    pub fn declarations(&mut self, domain: &Definition<'_>, problem: &Definition<'_>) -> Result<(), Error> {
        self.declare_types(&domain.all(":types").collect::<Vec<_>>())?;
        for section in domain.all(":constants") {
            self.declare_objects(section)?;
        }
        self.constants = self.problem.objects.len();
        for section in problem.all(":objects") {
            self.declare_objects(section)?;
        }

        for predicate in domain.all(":predicates").flat_map(|section| section.items().skip(1)) {
            let name = predicate
                .head()
                .filter(|name| !name.starts_with(['?', ':']))
                .ok_or_else(|| predicate.unexpected("a predicate, as in `(at ?x)`"))?;
            let signature: Vec<u32> =
                self.typed_variables(predicate.items().skip(1))?.into_iter().map(|(_, of)| of).collect();
            // Some domains declare equality, which is built in.
            if name == "=" {
                if signature.len() != 2 {
                    return Err(predicate.fault("`=` is equality, which takes two arguments"));
                }
                continue;
            }
            match self.problem.signatures.get(self.problem.predicates.intern(&name) as usize) {
                None => self.problem.signatures.push(signature),
                Some(earlier) if earlier.len() == signature.len() => {}
                Some(_) => {
                    return Err(predicate.fault(format!(
                        "{} is declared again, with another number of arguments",
                        quoted(&name)
                    )));
                }
            }
        }
        self.problem.can_vary = vec![false; self.problem.signatures.len()];

        if let Some(metric) = problem.all(":metric").find(|&metric| !is_about_rewards(metric)) {
            self.note_costs(metric);
        }
        if let Some(length) = problem.all(":length").next() {
            self.warn(Lint::Length, length, || "`:length` is ignored: plans may have any length".to_owned());
        }
        if let Some(hidden) = problem.all(":hidden").next() {
            self.warn(Lint::Hidden, hidden, || {
                "`:hidden` is ignored: the answer is for every initial state".to_owned()
            });
        }

        let functions = domain.all(":functions").flat_map(|section| section.items().skip(1));
        let arity = |function: Item<'_>| function.items().filter(|item| item.text().starts_with('?')).count();
        self.functions.extend(
            functions.filter_map(|function| Some((costs::function_name(function)?, arity(function)))),
        );
        Ok(())
    }

    pub fn action(&mut self, action: Item<'_>) -> Result<(), Error> {
        let mut items = action.items().skip(1);
        let name = items.next().and_then(Item::word).filter(|name| !name.starts_with([':', '?']));
        let name = name.ok_or_else(|| action.fault("expected the action's name after `:action`"))?;
        const KEYS: [&str; 5] = [":parameters", ":vars", ":precondition", ":effect", ":observe"];
        let mut values = [None; KEYS.len()];
        while let Some(key) = items.next() {
            let index = KEYS.iter().position(|known| key.word().as_deref() == Some(known));
            let index =
                index.ok_or_else(|| stray(key, "`:parameters`, `:precondition`, `:effect` or `:observe`"))?;
            let value = items
                .next()
                .filter(|value| value.word().is_none())
                .ok_or_else(|| key.fault("expected a list in brackets after this"))?;
            if values[index].replace(value).is_some() {
                return Err(key.fault(format!("this is a second `{}`; expected one", KEYS[index])));
            }
        }
        let [parameters, locals, precondition, effect, observed] = values;

        let mut variables = parameters.map_or(Ok(Vec::new()), |list| self.ranging_variables(list))?;
        let declared = variables.len();
        if let Some(list) = locals {
            variables.extend(self.ranging_variables(list)?);
            self.warn(Lint::LocalVariables, list, || "`:vars` are read as further parameters".to_owned());
        }
        if let Some(name) = repeated(&variables) {
            return Err(parameters
                .unwrap_or(action)
                .fault(format!("the parameter {} is repeated", quoted(name))));
        }

        self.bind(&variables);
        let mut precondition = self.expression_or_nothing(precondition, Context::Condition)?;
        let first = self.problem.forms.len() as Expression;
        let effect = self.expression_or_nothing(effect, Context::Effect)?;
        if let Some(has_cost) = self.costs_have_values(first, effect) {
            precondition = self.problem.add(Form::And, [precondition, has_cost], &[]);
        }
        let (observations, observed_conjunction) =
            observed.map_or(Ok((Vec::new(), None)), |observed| self.observations(observed))?;
        self.unbind(&variables);

        let parameters = variables.into_iter().map(|(_, of)| of).collect();
        let schema = Schema {
            name: self.problem.action_names.intern(&name),
            parameters,
            declared,
            precondition,
            effect,
            observations,
            observed_conjunction,
        };
        self.add_schema(schema, action);
        Ok(())
    }

    /// The conditions of an `:observe`, which has one condition, a list of them, or an `and` of them. In the
    /// last case the conjunction itself is returned too.
    fn observations(&mut self, observed: Item<'_>) -> Result<(Vec<Expression>, Option<Expression>), Error> {
        if observed.head().as_deref() == Some("and") {
            let conjunction = self.expression(observed, Context::Condition)?;
            let mut parts = self.problem.conjuncts(conjunction);
            // An action that observes the empty conjunction still makes the domain one with sensing.
            if parts.is_empty() {
                parts.push(conjunction);
            }
            return Ok((parts, Some(conjunction)));
        }

        let items = if observed.head().is_some() { vec![observed] } else { observed.items().collect() };
        let mut observations = Vec::new();
        for item in items {
            if matches!(item.head().as_deref(), Some("and" | "forall")) && item.items().len() > 2 {
                self.warn(Lint::ObservedConjunction, item, || {
                    "the agent learns only whether all of these hold; to observe each, list them after `:observe`".to_owned()
                });
            }
            observations.push(self.expression(item, Context::Condition)?);
        }
        Ok((observations, None))
    }

    fn expression_or_nothing(
        &mut self,
        item: Option<Item<'_>>,
        context: Context,
    ) -> Result<Expression, Error> {
        match item {
            Some(item) => self.expression(item, context),
            None => Ok(self.problem.truth()),
        }
    }

    fn add_schema(&mut self, schema: Schema, action: Item<'_>) {
        self.problem.namesakes.resize(self.problem.action_names.len(), Vec::new());
        let namesakes = &mut self.problem.namesakes[schema.name as usize];
        namesakes.push(self.problem.schemas.len() as u32);
        if namesakes.len() > 1 {
            let name = quoted(self.problem.action_names.get(schema.name));
            self.warn(Lint::Namesake, action, || {
                format!(
                    "the action {name} is defined again; a step with that name may be any of them that fits"
                )
            });
        }
        self.problem.schemas.push(schema);
    }

    /// Warns if `:init` both calls an atom unknown and states or denies it.
    fn compare_unknowns(&mut self) {
        let problem = &mut self.problem;
        let key = |atom: Expression| (problem.forms[atom as usize], &problem.terms[atom as usize]);
        let unsigned = |entry: Expression| {
            if problem.forms[entry as usize] == Form::Not { problem.parts[entry as usize][0] } else { entry }
        };
        let unknowns: FxHashMap<_, _> =
            self.unknowns.iter().map(|(atom, remark)| (key(*atom), remark)).collect();
        let settled =
            problem.conjuncts(problem.init).into_iter().find_map(|entry| unknowns.get(&key(unsigned(entry))));
        let warning = settled.map(|&remark| (File::Problem, remark.clone()));
        problem.warnings.extend(warning);
    }

    fn warn_of_declared_truth(&mut self, init: Item<'_>) {
        let problem = &self.problem;
        let Some(truth) = problem.predicates.find("true").filter(|_| problem.has_proposition("true")) else {
            return;
        };
        let is_truth = |&entry: &Expression| problem.forms[entry as usize] == Form::Atom(truth);
        if !problem.can_vary[truth as usize] && !problem.conjuncts(problem.init).iter().any(is_truth) {
            self.warn(Lint::DeclaredTruth, init, || {
                "`(true)` is declared as a predicate, and `:init` does not state it, so it is false"
                    .to_owned()
            });
        }
    }

    pub fn init_and_goal(&mut self, problem: &Definition<'_>) -> Result<(), Error> {
        let init = problem.one(":init")?;
        let goal = problem.one(":goal")?;
        let metrics = problem.all(":metric").filter(|&metric| is_about_rewards(metric));
        if let Some(section) = problem.all(":goal-reward").chain(metrics).next() {
            self.note_probabilities(section);
        }
        let first = self.problem.forms.len() as Expression;
        let entries = init
            .items()
            .skip(1)
            .map(|entry| self.expression(entry, Context::Init))
            .collect::<Result<Vec<_>, _>>()?;
        self.problem.init = self.problem.add(Form::And, entries, &[]);
        self.problem.init_place = init.span().0;
        self.check_independence(first)?;
        self.compare_unknowns();
        self.warn_of_declared_truth(init);

        self.problem.goal = match goal.items().skip(1).collect::<Vec<_>>()[..] {
            [only] => self.expression(only, Context::Condition)?,
            [] => return Err(goal.fault("expected a condition after `:goal`")),
            [_, second, ..] => {
                return Err(second.unexpected("one condition as the goal; `(and …)` joins several"));
            }
        };
        Ok(())
    }
}
