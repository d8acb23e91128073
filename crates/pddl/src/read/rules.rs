//! Reads the rules of derived predicates, `(:derived (NAME VARIABLES) CONDITION)`, as in PDDL 2.2 (Edelkamp and
//! Hoffmann, 2004).
//!
//! The rules must be stratified: once negations are pushed inwards, no predicate depends on its own negation.

use khow_base::lists::Lists;
use khow_base::source::{Remark, quoted};

use super::expressions::Context;
use super::reader::{Lint, Reader};
use super::typed_lists::repeated;
use crate::components::Components;
use crate::error::{Error, File};
use crate::problem::{Expression, Form, Rule};
use crate::tree::Item;

/// A rule whose body has not been read yet.
pub struct Head<'a> {
    predicate: u32,
    variables: Vec<(String, u32)>,
    body: Item<'a>,
}

/// An occurrence of a derived predicate in a rule.
struct Dependency {
    /// The predicate that the rule derives.
    head: u32,
    predicate: u32,
    atom: Expression,
    is_negated: bool,
}

impl Reader<'_> {
    /// Reads the head of a `:derived` section, and marks its predicate as derived.
    pub(super) fn head<'a>(&mut self, section: Item<'a>) -> Result<Head<'a>, Error> {
        let [head, body] = section.items().skip(1).collect::<Vec<_>>()[..] else {
            return Err(
                section.fault("`:derived` takes an atom and one condition, as in `(:derived (p ?x) (q ?x))`")
            );
        };
        let name = head
            .head()
            .filter(|name| !name.starts_with(['?', ':']) && !matches!(&**name, "=" | "not" | "and" | "or"))
            .ok_or_else(|| head.unexpected("a predicate with its variables, as in `(above ?x ?y)`"))?;
        let variables = self.typed_variables(head.items().skip(1))?;
        if let Some(repeated) = repeated(&variables) {
            let message =
                format!("the variable {} is repeated; use two, and `=` in the condition", quoted(repeated));
            return Err(head.fault(message));
        }

        let predicate = self.problem.predicates.find(&name).unwrap_or_else(|| {
            self.warn(Lint::UndeclaredDerived, head, || {
                format!("`:predicates` does not declare {}; it is read as a new predicate", quoted(&name))
            });
            self.problem.add_predicate(&name, variables.iter().map(|&(_, of)| of).collect())
        });
        self.check_arity(head, predicate, variables.len())?;
        self.problem.can_vary[predicate as usize] = true;
        self.problem.rules.entry(predicate).or_default();
        Ok(Head { predicate, variables, body })
    }

    /// Reads the bodies, once all the heads are known. Each disjunct of a body becomes a rule.
    pub(super) fn rules(&mut self, heads: Vec<Head<'_>>) -> Result<(), Error> {
        for Head { predicate, variables, body } in heads {
            self.bind(&variables);
            let body = self.expression(body, Context::Condition)?;
            self.unbind(&variables);

            let parameters: Vec<u32> = variables.into_iter().map(|(_, of)| of).collect();
            let disjuncts = self.problem.operands(body, Form::Or);
            let rules = disjuncts.into_iter().map(|body| Rule { parameters: parameters.clone(), body });
            self.problem.rules.entry(predicate).or_default().extend(rules);
        }
        self.check_strata()
    }

    fn dependencies(&self) -> Vec<Dependency> {
        let problem = &self.problem;
        let mut dependencies = Vec::new();
        for (&head, rules) in &problem.rules {
            let mut waiting: Vec<(Expression, bool)> = rules.iter().map(|rule| (rule.body, false)).collect();
            while let Some((expression, is_negated)) = waiting.pop() {
                let form = problem.forms[expression as usize];
                if let Form::Atom(predicate) = form
                    && problem.is_derived(predicate)
                {
                    dependencies.push(Dependency { head, predicate, atom: expression, is_negated });
                }
                for (position, &part) in problem.parts[expression as usize].iter().enumerate() {
                    waiting.push((part, is_negated != form.negates(position)));
                }
            }
        }
        dependencies
    }

    fn check_strata(&self) -> Result<(), Error> {
        let problem = &self.problem;
        let dependencies = self.dependencies();
        let edges = dependencies.iter().map(|own| (own.head as usize, own.predicate));
        let successors = Lists::grouped(problem.predicates.len(), edges);
        let component = Components::new(&successors, problem.rules.keys().copied()).of_vertex;
        let is_recursive =
            |own: &&Dependency| component[own.head as usize] == component[own.predicate as usize];
        let negated = dependencies.iter().filter(|own| own.is_negated);
        let Some(fault) = negated.filter(is_recursive).min_by_key(|own| own.atom) else { return Ok(()) };

        let [head, other] = [fault.head, fault.predicate].map(|own| quoted(problem.predicates.get(own)));
        let cycle = if fault.head == fault.predicate {
            format!("{head} depends here on its own negation")
        } else {
            format!("{head} depends here on the negation of {other}, which in turn depends on {head}")
        };
        let (start, end) = self.derived_places[&fault.atom];
        let remark = Remark::new(start, end, format!("the derived predicates are not stratified: {cycle}"));
        Err(Error::Invalid(File::Domain, Box::new(remark)))
    }
}
