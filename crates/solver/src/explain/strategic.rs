//! The sentences for the strategic rules. KNOW and THEN rest on what holds in other states, which is shown in a
//! subproof.

use std::rc::Rc;

use khow_base::budget::Stop;
use khow_logic::terms::{Lit, Term};

use super::names::{LIST_LIMIT, list};
use super::replay::{self, Grounds, Inference};
use super::sentences::{Given, Role, Wording};
use super::step::{Case, Rule, Step};

/// How deep subproofs may nest. It bounds the recursion.
const DEEPEST_SUBPROOF: usize = 4;

impl Wording<'_> {
    /// The agent and the operand of a strategic term.
    fn agent_and_operand(&self, lit: Lit) -> (String, String) {
        let Term::Local(local, body) = self.names.terms.get(lit) else {
            unreachable!("the lemma is a strategic one")
        };
        (self.names.agent(local.agent()), self.names.of(body))
    }

    pub(super) fn truth(&self, known: Lit, last_conclusion: Option<Lit>) -> String {
        if last_conclusion == Some(known) {
            return "What is known is true".to_owned();
        }
        format!("We have {}, and what is known is true", self.spelled(known))
    }

    pub(super) fn stay(&self, known: Lit) -> String {
        let (agent, goal) = self.agent_and_operand(known);
        format!("Since {agent} already knows {goal}, doing nothing is a strategy")
    }

    /// STAY in its contrapositive form.
    pub(super) fn unknown(&self, known: Lit, inability: Lit) -> Step {
        let (agent, goal) = self.agent_and_operand(known);
        let words = format!(
            "If {agent} knew {goal}, doing nothing would be a strategy, against {}; so {}.",
            self.cite(inability),
            self.names.of(!known)
        );
        self.step(Rule::Stay, &Grounds { statements: Vec::new(), lits: vec![inability] }, Some(!known), words)
    }

    /// The literal, with its label if it has one of its own.
    fn spelled(&self, lit: Lit) -> String {
        let name = self.names.of(lit);
        self.label(lit)
            .filter(|&label| label != name)
            .map_or(name.clone(), |label| format!("{name} ({label})"))
    }

    pub(super) fn know(&self, result: Lit, premises: &[Lit], has_more: bool) -> String {
        let (agent, operand) = self.agent_and_operand(result);
        let mut shared: Vec<String> =
            premises.iter().filter(|&&lit| lit != Lit::TRUE).map(|&lit| self.spelled(lit)).collect();
        if has_more {
            shared.truncate(LIST_LIMIT - 2);
            shared.push("more".to_owned());
        }
        let shared = list(shared, "and");
        match premises {
            _ if shared.is_empty() => format!("Every state has {operand}"),
            &[only] if self.names.of(only) == operand => {
                format!("Each state that {agent} cannot tell from this one also has {shared}")
            }
            _ => format!(
                "Each state that {agent} cannot tell from this one also has {shared}, and therefore {operand}"
            ),
        }
    }

    pub(super) fn then(&self, ability: Lit, result: Lit, proviso: &str) -> String {
        let (agent, goal) = self.agent_and_operand(ability);
        if result == !ability {
            return format!(
                "A strategy for {} would stop where {agent} knows {goal}, but there is no such state{proviso}",
                self.names.of(ability)
            );
        }

        format!(
            "The strategy for {} stops where {agent} knows {goal}. Every such state has {}{proviso}, and one strategy can follow another",
            self.cite(ability),
            self.names.of(result)
        )
    }

    /// The subproof that no state violates the premise of this lemma, if that takes more than propositional logic.
    pub(super) fn subproof(&self, index: usize) -> Result<Vec<Case>, Stop> {
        let terms = self.names.terms;
        let is_affordable =
            terms.is_strategic() && self.nesting < DEEPEST_SUBPROOF && self.subproofs.get() > 0;
        let premise = self.lemmas[index].premise.filter(|_| is_affordable).unwrap_or_default();
        let mut supposed: Vec<Lit> = premise.iter().map(|&lit| !lit).filter(|lit| lit.var() != 0).collect();
        if supposed.is_empty() || supposed.iter().any(|&lit| premise.contains(&lit)) {
            return Ok(Vec::new());
        }

        supposed.extend(self.lemmas[index].facts.iter().filter(|&&fact| !premise.contains(&!fact)));
        self.subproofs.set(self.subproofs.get() - 1);
        let earlier = &self.lemmas[..index];
        let inferences = replay::replay(terms, &supposed, earlier, &[], self.budget)?;
        let is_told = !matches!(inferences.last(), Some(Inference::Remainder { .. }));
        if !is_told
            || !inferences
                .iter()
                .any(|inference| matches!(inference, Inference::Lemma(_) | Inference::Split(_)))
        {
            return Ok(Vec::new());
        }

        let given = |&lit: &Lit| Given {
            lit,
            formula: None,
            line: 0,
            label: self.names.of(lit),
            role: Role::Supposed,
        };
        let givens: Vec<Given> = supposed.iter().map(given).collect();
        let mut inner = Wording::new(self.names, &givens, earlier, self.budget);
        inner.subproofs = Rc::clone(&self.subproofs);
        inner.nesting = self.nesting + 1;
        let names = givens.iter().map(|given| given.label.clone()).collect();
        Ok(vec![Case {
            assumption: supposed.iter().map(|&lit| self.names.operand(lit)).collect::<Vec<_>>().join(" & "),
            text: format!("For suppose that some state has {}.", list(names, "and")),
            steps: inner.steps(&inferences)?,
        }])
    }
}
