//! Takes a goal apart by the introduction rules of natural deduction: an implication by supposing its left side, an
//! equivalence in two directions, and a conjunction part by part.
//!
//! The negation of each part implies that of the whole, so the same lemmas refute it.

use khow_base::budget::{Budget, Stop};
use khow_logic::formula::{Id, Op};
use khow_logic::terms::Lit;

use super::names::Names;
use super::replay::{self, Inference};
use super::sentences::{Given, Role, Wording};
use super::step::{Case, Rule, Step};
use crate::recorder::UsedLemma;

/// How many parts a goal may be taken into, in all. It also bounds the recursion.
const MOST_PARTS: usize = 12;

pub struct Explainer<'a> {
    pub names: &'a Names<'a>,
    pub lits: &'a [Lit],
    pub lemmas: &'a [UsedLemma<'a>],
    /// The terms that deny the proof's witness states.
    pub denials: &'a [Lit],
    pub budget: &'a Budget,
    pub parts: usize,
    /// Whether some replay reached its bounds, and only gave a summary.
    pub has_given_up: bool,
}

impl Explainer<'_> {
    pub fn refute(&mut self, givens: &[Given]) -> Result<Vec<Step>, Stop> {
        let lits: Vec<Lit> = givens.iter().map(|given| given.lit).collect();
        let inferences = replay::replay(self.names.terms, &lits, self.lemmas, self.denials, self.budget)?;
        self.has_given_up |= matches!(inferences.last(), Some(Inference::Remainder { .. }));
        Wording::new(self.names, givens, self.lemmas, self.budget).steps(&inferences)
    }

    /// Proves what the last of `givens` denies.
    pub fn prove(&mut self, givens: &[Given]) -> Result<Vec<Step>, Stop> {
        let (goal, known) = givens.split_last().expect("the goal is given");
        let Some(formula) = goal.formula else { return self.refute(givens) };
        // Each part is what to suppose, if anything, and what to show.
        let (opening, parts): (_, Vec<(Option<Id>, Id)>) =
            match (self.names.arena.op(formula), self.names.arena.operands(formula)) {
                (Op::Implies, &[left, right]) => {
                    ("is an implication, so we suppose its left side:", vec![(Some(left), right)])
                }
                (Op::Iff, &[left, right]) if self.lits[left.index()] != self.lits[right.index()] => (
                    "is an equivalence, so we prove both directions:",
                    vec![(Some(left), right), (Some(right), left)],
                ),
                (Op::And, conjuncts) => (
                    "is a conjunction, so we prove each part:",
                    conjuncts.iter().map(|&part| (None, part)).collect(),
                ),
                _ => return self.refute(givens),
            };
        if self.parts + parts.len() > MOST_PARTS {
            return self.refute(givens);
        }

        self.parts += parts.len();
        let mut cases = Vec::new();
        for (supposition, aim) in parts {
            cases.push(self.prove_part(known, goal.line, supposition, aim)?);
        }

        let text = format!("{} {opening}", if goal.label == "the goal" { "The goal" } else { "That" });
        Ok(vec![Step {
            rule: Rule::Cases,
            lines: vec![goal.line],
            premises: vec![self.names.negation(formula)],
            conclusion: None,
            text,
            cases,
        }])
    }

    /// Proves `aim` from `known` and the `supposition`, as a part of the goal on `line`.
    fn prove_part(
        &mut self,
        known: &[Given],
        line: usize,
        supposition: Option<Id>,
        aim: Id,
    ) -> Result<Case, Stop> {
        let given = |formula: Id, role: Role, label: String| Given {
            lit: self.lits[formula.index()].negated_if(role == Role::Denial),
            formula: Some(formula),
            line,
            label,
            role,
        };
        let mut givens = known.to_vec();
        let shown = self.names.formula(aim);
        let (assumption, text) = match supposition {
            Some(left) => {
                let (label, note) =
                    match known.iter().filter(|given| given.role == Role::Supposed).count() + 1 {
                        1 => ("the supposition".to_owned(), String::new()),
                        number => (format!("supposition {number}"), format!(" (supposition {number})")),
                    };
                givens.push(given(left, Role::Supposed, label));
                (
                    self.names.formula(left),
                    format!("Suppose {}{note}. We show {shown}.", self.names.formula(left)),
                )
            }
            None => (self.names.negation(aim), format!("We show {shown}.")),
        };
        givens.push(given(aim, Role::Denial, shown));
        Ok(Case { assumption, text, steps: self.prove(&givens)? })
    }
}
