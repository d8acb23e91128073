//! Puts the inferences of a replay into sentences. `rules` and `strategic` have the sentences for the lemmas.

use std::cell::Cell;
use std::rc::Rc;

use khow_base::budget::{Budget, Stop};
use khow_logic::formula::Id;
use khow_logic::modality::Modality;
use khow_logic::terms::{Lit, Term};
use rustc_hash::FxHashMap;

use super::names::{Names, list};
use super::replay::{Grounds, Inference, Split, conclusion};
use super::step::{Case, Rule, Step};
use crate::recorder::{Lemma, UsedLemma};

/// The most subproofs in one explanation. Each costs a pass over the lemmas.
const MOST_SUBPROOFS: usize = 24;

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Stated,
    /// The left side of an implication that is being proved.
    Supposed,
    /// The negation of what is being proved.
    Denial,
}

/// A premise of an explanation: a statement, a supposition, or the negation of the goal.
#[derive(Clone)]
pub struct Given {
    pub lit: Lit,
    /// For a denial, the formula that it negates. It is `None` for a supposition about another state, which has no
    /// line either.
    pub formula: Option<Id>,
    pub line: usize,
    /// How sentences refer to it, or for a denial, to the formula that it negates.
    pub label: String,
    pub role: Role,
}

pub struct Wording<'a> {
    pub(super) names: &'a Names<'a>,
    givens: &'a [Given],
    pub(super) lemmas: &'a [UsedLemma<'a>],
    /// How many more subproofs may be given, and how deep this one is within others.
    pub(super) subproofs: Rc<Cell<usize>>,
    pub(super) nesting: usize,
    by_lit: FxHashMap<Lit, &'a Given>,
    /// Whether a step has relied on the goal's being false.
    has_denied_goal: Cell<bool>,
    pub(super) budget: &'a Budget,
}

/// Begins a sentence. Labels take a capital, but formulas must stay as they are.
fn sentence(mut words: String) -> String {
    let openings =
        ["line ", "statement ", "supposition ", "the ", "that plan ", "every state ", "no state ", "there "];
    let is_formula = words
        .split_once(' ')
        .is_some_and(|(_, rest)| rest.starts_with(['&', '|', '-', '<']) || rest.starts_with("implies "));
    if openings.iter().any(|opening| words.starts_with(opening)) && !is_formula {
        words[..1].make_ascii_uppercase();
    }
    words
}

impl<'a> Wording<'a> {
    pub fn new(
        names: &'a Names<'a>,
        givens: &'a [Given],
        lemmas: &'a [UsedLemma<'a>],
        budget: &'a Budget,
    ) -> Self {
        let by_lit = givens.iter().rev().map(|given| (given.lit, given)).collect();
        let subproofs = Rc::new(Cell::new(MOST_SUBPROOFS));
        Self {
            names,
            givens,
            lemmas,
            subproofs,
            nesting: 0,
            by_lit,
            has_denied_goal: Cell::new(false),
            budget,
        }
    }

    /// The label of `lit`, if it is stated or supposed.
    pub(super) fn label(&self, lit: Lit) -> Option<&str> {
        self.by_lit.get(&lit).filter(|given| given.role != Role::Denial).map(|given| &*given.label)
    }

    /// The literal by its label if it has one, else spelled out.
    pub(super) fn cite(&self, lit: Lit) -> String {
        self.label(lit).map_or_else(|| self.names.of(lit), str::to_owned)
    }

    fn text(&self, given: &Given) -> String {
        match given.formula {
            Some(formula) if given.role == Role::Denial => self.names.negation(formula),
            Some(formula) => self.names.formula(formula),
            None => self.names.of(given.lit),
        }
    }

    pub(super) fn step(&self, rule: Rule, grounds: &Grounds, conclusion: Option<Lit>, words: String) -> Step {
        let stated = grounds.statements.iter().map(|&index| &self.givens[index]);
        let cited = stated.clone().chain(grounds.lits.iter().filter_map(|lit| self.by_lit.get(lit).copied()));
        let denial = cited.clone().find(|given| given.role == Role::Denial);
        let opening = match denial.filter(|_| rule != Rule::Clash || words.starts_with("This state")) {
            Some(denial) if !self.has_denied_goal.replace(true) => {
                format!("Suppose that {} is false. ", denial.label)
            }
            _ => String::new(),
        };
        let mut lines: Vec<usize> =
            cited.filter(|given| given.formula.is_some()).map(|given| given.line).collect();
        lines.sort_unstable();
        lines.dedup();
        Step {
            rule,
            lines,
            premises: stated
                .map(|given| self.text(given))
                .chain(grounds.lits.iter().map(|&lit| self.names.of(lit)))
                .collect(),
            conclusion: conclusion.map(|lit| self.names.of(lit)),
            text: opening + &sentence(words),
            cases: Vec::new(),
        }
    }

    fn grounds(&self, grounds: &Grounds) -> Vec<String> {
        let given = |&index: &usize| match &self.givens[index] {
            given if given.role == Role::Denial => self.text(given),
            given => given.label.clone(),
        };
        grounds
            .statements
            .iter()
            .map(given)
            .chain(grounds.lits.iter().map(|&lit| self.names.of(lit)))
            .collect()
    }

    pub fn steps(&self, inferences: &[Inference]) -> Result<Vec<Step>, Stop> {
        let mut steps = Vec::new();
        let mut last_conclusion = None;
        for inference in inferences {
            self.budget.spend(64)?;
            if self.is_obvious(inference) {
                continue;
            }
            steps.push(match inference {
                Inference::Unpack(statement, lits) => self.unpacking(*statement, lits),
                Inference::Deduce(lit, grounds) => self.deduction(*lit, grounds),
                Inference::Lemma(index) => Step {
                    cases: self.subproof(*index)?,
                    ..self.lemma(&self.lemmas[*index], last_conclusion)
                },
                Inference::Inhabited { ability, premises } => self.inhabitation(*ability, premises),
                Inference::Unknown { known, inability } => self.unknown(*known, *inability),
                Inference::Conditional(index) => self.conditional(&self.lemmas[*index]),
                Inference::Contradicts(lit) => self.contradiction(*lit),
                Inference::Inconsistent(grounds) => {
                    self.step(Rule::Clash, grounds, None, self.inconsistency(grounds))
                }
                Inference::Split(split) => self.split(split)?,
                Inference::Remainder { diamonds, unlisted } => {
                    let has_points =
                        inferences.iter().any(|other| matches!(other, Inference::Conditional(_)));
                    self.remainder(diamonds, *unlisted, has_points)
                }
            });
            last_conclusion = if let Inference::Lemma(index) = inference {
                conclusion(self.names.terms, self.lemmas[*index].lemma)
            } else {
                None
            };
        }
        Ok(steps)
    }

    /// Taking conjuncts from a conjunction that has just been told or supposed needs no sentence.
    fn is_obvious(&self, inference: &Inference) -> bool {
        let has = |whole: Lit, lit: &Lit| {
            !whole.is_negative()
                && matches!(self.names.terms.get(whole), Term::And(parts) if parts.binary_search(lit).is_ok())
        };
        match inference {
            Inference::Deduce(Lit::TRUE, _) => true,
            Inference::Deduce(lit, Grounds { statements, lits }) => {
                matches!((&statements[..], &lits[..]), ([], &[whole]) if has(whole, lit))
            }
            Inference::Unpack(index, lits) => {
                let given = &self.givens[*index];
                given.role == Role::Supposed && lits.iter().all(|lit| has(given.lit, lit))
            }
            _ => false,
        }
    }

    fn deduction(&self, lit: Lit, grounds: &Grounds) -> Step {
        let subjects = self.grounds(grounds);
        let name = self.names.of(lit);
        let words = match subjects.len() {
            0 => format!("{name} always holds."),
            1 => format!("{} gives {name}.", subjects[0]),
            _ => format!("{} give {name}.", list(subjects, "and")),
        };
        self.step(Rule::Boolean, grounds, Some(lit), words)
    }

    fn inhabitation(&self, ability: Lit, premises: &[Lit]) -> Step {
        let Modality { pre, post, .. } = self.names.terms.parts(ability);
        let others =
            list(premises.iter().filter(|&&lit| lit != ability).map(|&lit| self.cite(lit)).collect(), "and");
        let start = if pre == Lit::TRUE {
            "there is a state".to_owned()
        } else {
            format!("some state has {}", self.names.of(pre))
        };
        let words = format!(
            "{}, and {start} (given {others}); so the plan ends somewhere, and {} is true.",
            self.route(ability),
            self.names.of(post)
        );
        self.step(Rule::Void, &Grounds { statements: Vec::new(), lits: premises.to_vec() }, Some(post), words)
    }

    fn remainder(&self, diamonds: &[Lit], unlisted: usize, has_points: bool) -> Step {
        let statements = Grounds { statements: (0..self.givens.len()).collect(), lits: Vec::new() };
        let mut demands = vec![format!("satisfies {}", list(self.grounds(&statements), "and"))];
        match unlisted {
            0 if has_points => demands.push("respects the points above".to_owned()),
            0 => {}
            _ => demands.push(format!("respects the points above and {unlisted} more like them")),
        }

        let mut opening = String::new();
        if !diamonds.is_empty() {
            let states = diamonds.iter().map(|&diamond| self.names.witness(diamond)).collect();
            opening = format!("So {}. ", list(states, "and"));
            demands.push(format!(
                "leaves room for such {}",
                if diamonds.len() == 1 { "a state" } else { "states" }
            ));
        }
        let words = format!(
            "{opening}No choice of truth values {}. The cases are too many to list; a certificate has them all.",
            list(demands, "and")
        );
        self.step(Rule::Clash, &Grounds { lits: diamonds.to_vec(), ..statements }, None, words)
    }

    fn inconsistency(&self, grounds: &Grounds) -> String {
        let given = |position: usize| &self.givens[grounds.statements[position]];
        let are_opposites =
            grounds.lits.is_empty() && grounds.statements.len() == 2 && given(0).lit == !given(1).lit;
        let why = match self.names.synonyms {
            _ if !grounds.lits.is_empty() => String::new(),
            Some((one, other, are_opposed)) => {
                let other = if are_opposed { self.names.negation(other) } else { self.names.formula(other) };
                format!(", by propositional logic, as {} means the same as {other}", self.names.formula(one))
            }
            None if are_opposites && given(1).role == Role::Denial => {
                return format!("{} says the same as {}.", given(1).label, given(0).label);
            }
            None if are_opposites => ": each is the other's negation".to_owned(),
            None => ", by propositional logic alone".to_owned(),
        };
        let mut subjects = self.grounds(grounds);

        // Where nothing has relied on the denial so far, it need not be made.
        match (0..grounds.statements.len()).find(|&position| given(position).role == Role::Denial) {
            Some(position) if !self.has_denied_goal.get() => {
                subjects.remove(position);
                let how = if subjects.is_empty() {
                    "holds".to_owned()
                } else {
                    format!("follows from {}", list(subjects, "and"))
                };
                format!("{} {how}{why}.", given(position).label)
            }
            _ if subjects.len() == 1 => format!("{} cannot hold{why}.", subjects[0]),
            _ => format!("{} cannot hold together{why}.", list(subjects, "and")),
        }
    }

    fn is_goal(&self, inference: Option<&Inference>) -> bool {
        matches!(inference, Some(Inference::Contradicts(lit)) if self.by_lit.get(lit).is_some_and(|given| given.role == Role::Denial))
    }

    fn unpacking(&self, statement: usize, lits: &[Lit]) -> Step {
        let grounds = Grounds { statements: vec![statement], lits: Vec::new() };
        let mut names: Vec<String> = lits.iter().map(|&lit| self.names.of(lit)).collect();
        names.sort_by_key(|name| name.starts_with('~'));
        let words = if self.givens[statement].role == Role::Denial && !self.has_denied_goal.get() {
            format!("Then we have {}.", list(names, "and"))
        } else {
            format!("{} gives {}.", self.grounds(&grounds)[0], list(names, "and"))
        };
        let conjunct = |&lit: &Lit| match self.names.terms.modality(lit) {
            None if lits.len() > 1 => format!("({})", self.names.of(lit)),
            _ => self.names.of(lit),
        };
        Step {
            conclusion: Some(lits.iter().map(conjunct).collect::<Vec<_>>().join(" & ")),
            ..self.step(Rule::Boolean, &grounds, None, words)
        }
    }

    fn contradiction(&self, opposed: Lit) -> Step {
        let words = match self.by_lit.get(&opposed) {
            Some(given) if given.role == Role::Denial => {
                let goal = if given.label == "the goal" { "the goal" } else { "what was to be shown" };
                format!(
                    "That is {goal}{}.",
                    if self.has_denied_goal.get() { ", which we supposed false" } else { "" }
                )
            }
            Some(Given { formula: None, label, .. }) => format!("That is against {label}."),
            Some(given) => format!("That is against {}, {}.", given.label, self.names.of(opposed)),
            None if opposed == Lit::TRUE => "That is impossible.".to_owned(),
            None => format!("That is against {}.", self.names.of(opposed)),
        };
        self.step(Rule::Clash, &Grounds { statements: Vec::new(), lits: vec![opposed] }, None, words)
    }

    fn split(&self, split: &Split) -> Result<Step, Stop> {
        let options = list(split.cases.iter().map(|&(lit, _)| self.names.of(lit)).collect(), "or");
        let opening = match list(self.grounds(&split.grounds), "and") {
            subject if subject.is_empty() => format!("Either {options}"),
            subject if subject == options.replace(" or ", " | ") => format!("So either {options}"),
            subject => format!("By {subject}, either {options}"),
        };
        let is_refuted = |inferences: &[Inference]| match inferences.last() {
            Some(Inference::Split(inner)) => inner.conclusion.is_none(),
            Some(Inference::Lemma(index)) => matches!(self.lemmas[*index].lemma, Lemma::Impossible),
            last => matches!(last, Some(Inference::Contradicts(_) | Inference::Inconsistent(_))),
        };
        let ending = match split.conclusion {
            None if split.cases.iter().all(|(_, inferences)| self.is_goal(inferences.last())) => {
                "Each case gives the goal:".to_owned()
            }
            None if self.givens.iter().any(|given| given.role == Role::Denial)
                && !self.has_denied_goal.get() =>
            {
                "Each case gives the goal, or fails:".to_owned()
            }
            None => "Each case fails:".to_owned(),
            Some(lit) if split.cases.iter().any(|(_, inferences)| is_refuted(inferences)) => {
                format!("Only {} is left:", self.names.of(lit))
            }
            Some(lit) => format!("Each case gives {}:", self.names.of(lit)),
        };
        let mut step =
            self.step(Rule::Cases, &split.grounds, split.conclusion, format!("{opening}. {ending}"));
        if step.text.starts_with("Suppose that") {
            step.text = step.text.replace("gives the goal, or fails:", "fails:");
        }

        for (lit, inferences) in &split.cases {
            // A denial within one case does not reach the next.
            let had_denied = self.has_denied_goal.get();
            let assumption = self.names.of(*lit);
            let steps = self.steps(inferences)?;
            self.has_denied_goal.set(had_denied || split.conclusion.is_some() && self.has_denied_goal.get());
            let remark = if steps.is_empty() { " This is the case that remains." } else { "" };
            step.cases.push(Case { text: format!("Suppose {assumption}.{remark}"), assumption, steps });
        }
        Ok(step)
    }
}
