//! Puts the narrator's beats into sentences.

use std::cell::{Cell, OnceCell};

use khow_logic::budget::{Budget, Stop};
use khow_logic::formula::{Arena, Id, Op};
use khow_logic::modality::{Kind, Modality};
use khow_logic::syntax::{Notation, show, write_modality};
use khow_logic::terms::{Lit, Term, Terms};
use rustc_hash::FxHashMap;

use super::narrator::{Beat, Grounds, Split, conclusion};
use super::{Case, Citation, Rule, Step};
use crate::proof::{Lemma, Proof, UsedLemma};

/// The bytes of a formula that a sentence shows.
const FORMULA_LIMIT: usize = 100;
/// The items of a list that a sentence names.
const LIST_LIMIT: usize = 6;

pub struct Phrasebook<'a> {
    arena: &'a Arena,
    terms: &'a Terms,
    core: &'a [Citation],
    lemmas: &'a [UsedLemma<'a>],
    /// The simplest subformula of the core that means each literal.
    spellings: Vec<Option<Id>>,
    /// The text of each literal that has been named.
    names: Vec<OnceCell<Box<str>>>,
    /// The statements that are just one literal, and so can stand for it.
    statements: FxHashMap<Lit, &'a Citation>,
    /// Two modal subformulas that are written differently but are one term, and whether their signs differ.
    synonyms: Option<(Id, Id, bool)>,
    /// Whether a step has relied on the goal's being false.
    has_denied_goal: Cell<bool>,
    budget: &'a Budget,
}

/// "a", "a and b", "a, b and c", and past the limit "a, b and 7 more".
fn list(items: impl ExactSizeIterator<Item = String>, conjunction: &str) -> String {
    let count = items.len();
    let mut items: Vec<String> =
        items.take(if count > LIST_LIMIT { LIST_LIMIT - 1 } else { count }).collect();
    let last = if count > LIST_LIMIT { Some(format!("{} more", count - items.len())) } else { items.pop() };
    match last {
        Some(last) if !items.is_empty() => format!("{} {conjunction} {last}", items.join(", ")),
        last => last.unwrap_or_default(),
    }
}

fn capitalised(words: &str) -> String {
    let mut letters = words.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

impl<'a> Phrasebook<'a> {
    pub fn new(
        arena: &'a Arena,
        terms: &'a Terms,
        lits: &[Lit],
        core: &'a [Citation],
        lemmas: &'a [UsedLemma<'a>],
        budget: &'a Budget,
    ) -> Self {
        let (mut spellings, mut modals, mut synonyms) =
            (vec![None; 2 * terms.count()], vec![None; terms.count()], None);
        for id in arena.subformulas(&core.iter().map(|citation| citation.formula).collect::<Vec<_>>()) {
            let lit = lits[id.index()];
            spellings[lit.index()].get_or_insert(id);
            if arena.op(id).is_modal() {
                let earlier = modals[lit.var()].replace(id);
                synonyms = earlier.map(|earlier| (earlier, id, lits[earlier.index()] != lit)).or(synonyms);
            }
        }
        let statements = core.iter().map(|citation| (lits[citation.formula.index()], citation)).collect();
        Self {
            arena,
            terms,
            core,
            lemmas,
            names: vec![OnceCell::new(); spellings.len()],
            spellings,
            statements,
            synonyms,
            has_denied_goal: Cell::new(false),
            budget,
        }
    }

    fn name(&self, lit: Lit) -> String {
        self.names[lit.index()].get_or_init(|| self.spell(lit).into()).to_string()
    }

    fn spell(&self, lit: Lit) -> String {
        let sign = if lit.is_negative() { "~" } else { "" };
        match (self.spellings[lit.index()], self.spellings[(!lit).index()], self.terms.modality(lit)) {
            _ if lit.var() == 0 => (lit == Lit::TRUE).to_string(),
            (Some(id), ..) => show(self.arena, id, FORMULA_LIMIT),
            (None, Some(id), _) if matches!(self.arena.op(id), Op::And | Op::Or | Op::Implies | Op::Iff) => {
                format!("~({})", show(self.arena, id, FORMULA_LIMIT))
            }
            (None, Some(id), _) => format!("~{}", show(self.arena, id, FORMULA_LIMIT)),
            // The engine's own terms join subformulas, or two such terms, so this recursion is shallow.
            (None, None, Some(modality)) => {
                let mut text = sign.to_owned();
                write_modality(&mut text, self.arena, modality.kind, Notation::Ascii);
                let parts: Vec<String> =
                    self.terms.operands(lit).iter().map(|&part| self.name(part)).collect();
                format!("{text}({})", parts.join(", "))
            }
            (None, None, None) => match self.terms.operands(lit) {
                &[one, other] if [one, other].iter().all(|&part| self.terms.modality(part).is_some()) => {
                    let [one, other] = [one, other].map(|part| self.name(part.negated_if(lit.is_negative())));
                    format!("{one} {} {other}", if lit.is_negative() { '|' } else { '&' })
                }
                _ => "…".to_owned(),
            },
        }
    }

    fn label(&self, lit: Lit) -> Option<&str> {
        self.statements.get(&lit).map(|citation| &*citation.label)
    }

    /// The literal by its statement's label if it has one, else spelled out.
    fn cite(&self, lit: Lit) -> String {
        self.label(lit).map_or_else(|| self.name(lit), str::to_owned)
    }

    /// Begins a sentence. Labels take a capital, but formulas must stay as they are.
    fn sentence(&self, words: String) -> String {
        if ["line ", "statement ", "the "].iter().any(|label| words.starts_with(label)) {
            capitalised(&words)
        } else {
            words
        }
    }

    fn step(&self, rule: Rule, grounds: &Grounds, conclusion: Option<Lit>, words: String) -> Step {
        let cited = grounds
            .statements
            .iter()
            .map(|&index| &self.core[index])
            .chain(grounds.lits.iter().filter_map(|lit| self.statements.get(lit).copied()));
        let supposes = rule != Rule::Clash
            && cited.clone().any(|citation| citation.denies_goal)
            && !self.has_denied_goal.replace(true);
        let opening = if supposes { "Suppose that the goal is false. " } else { "" };
        let mut lines: Vec<usize> = cited.map(|citation| citation.line).collect();
        lines.sort_unstable();
        lines.dedup();
        let premises = grounds
            .statements
            .iter()
            .map(|&index| show(self.arena, self.core[index].formula, FORMULA_LIMIT))
            .chain(grounds.lits.iter().map(|&lit| self.name(lit)))
            .collect();
        Step {
            rule,
            lines,
            premises,
            conclusion: conclusion.map(|lit| self.name(lit)),
            text: opening.to_owned() + &self.sentence(words),
            cases: Vec::new(),
        }
    }

    fn grounds(&self, grounds: &Grounds) -> (String, bool) {
        let items: Vec<String> = grounds
            .statements
            .iter()
            .map(|&index| self.core[index].label.clone())
            .chain(grounds.lits.iter().map(|&lit| self.name(lit)))
            .collect();
        let is_plural = items.len() > 1;
        (list(items.into_iter(), "and"), is_plural)
    }

    pub fn steps(&self, beats: &[Beat]) -> Result<Vec<Step>, Stop> {
        let (mut steps, mut just_told) = (Vec::new(), None);
        for beat in beats {
            self.budget.spend(64)?;
            if self.is_obvious(beat) {
                continue;
            }
            steps.push(match beat {
                Beat::Unpack(statement, lits) => self.unpacking(*statement, lits),
                Beat::Deduce(lit, grounds) => {
                    let (subject, is_plural) = self.grounds(grounds);
                    let words = if subject.is_empty() { format!("{} always holds.", self.name(*lit)) } else { format!("{subject} {} {}.", if is_plural { "give" } else { "gives" }, self.name(*lit)) };
                    self.step(Rule::Boolean, grounds, Some(*lit), words)
                }
                Beat::Lemma(index) => self.lemma(&self.lemmas[*index], just_told, false),
                Beat::Inhabited { ability, premises } => {
                    let Modality { pre, post, .. } = self.terms.parts(*ability);
                    let inhabitant = list(premises.iter().filter(|&lit| lit != ability).map(|&lit| self.cite(lit)).collect::<Vec<_>>().into_iter(), "and");
                    let words = format!("{}, and some state has {} (given {inhabitant}); so the plan ends somewhere, and {} is true.", self.journey(*ability), self.name(pre), self.name(post));
                    self.step(Rule::Void, &Grounds { statements: Vec::new(), lits: premises.clone() }, Some(post), words)
                }
                Beat::Conditional(index) => self.lemma(&self.lemmas[*index], None, true),
                Beat::Contradicts(lit) => self.contradiction(*lit),
                Beat::Inconsistent(grounds) => self.step(Rule::Clash, grounds, None, self.inconsistency(grounds)),
                Beat::Split(split) => self.split(split)?,
                Beat::Remainder => {
                    let grounds = Grounds { statements: (0..self.core.len()).collect(), lits: Vec::new() };
                    let with_lemmas = if self.lemmas.is_empty() { "" } else { " and respects the points above" };
                    let words = format!("No choice of truth values satisfies {}{with_lemmas}. The cases are too many to list; a certificate has them all.", self.grounds(&grounds).0);
                    self.step(Rule::Clash, &grounds, None, words)
                }
            });
            just_told = if let Beat::Lemma(index) = beat {
                conclusion(self.terms, self.lemmas[*index].lemma)
            } else {
                None
            };
        }
        Ok(steps)
    }

    /// Taking one conjunct from a conjunction needs no sentence.
    fn is_obvious(&self, beat: &Beat) -> bool {
        let Beat::Deduce(lit, Grounds { statements, lits }) = beat else { return false };
        matches!((&statements[..], &lits[..]), ([], &[whole]) if !whole.is_negative() && matches!(self.terms.get(whole), Term::And(parts) if parts.contains(lit)))
    }

    fn inconsistency(&self, grounds: &Grounds) -> String {
        let is_denied = |lit: &Lit| self.statements.contains_key(&!*lit);
        let are_opposites = || grounds.statements.len() == 2 && self.statements.keys().any(is_denied);
        let why = match (&grounds.statements[..], self.synonyms) {
            _ if !grounds.lits.is_empty() => String::new(),
            (_, Some((one, other, are_opposed))) => {
                let [one, other] = [one, other].map(|id| show(self.arena, id, FORMULA_LIMIT));
                format!(
                    ", by propositional logic, as {one} means the same as {}{other}",
                    if are_opposed { "~" } else { "" }
                )
            }
            (&[premise, goal], None) if are_opposites() && self.core[goal].denies_goal => {
                return format!("The goal says the same as {}.", self.core[premise].label);
            }
            _ if are_opposites() => ": each is the other's negation".to_owned(),
            _ => ", by propositional logic alone".to_owned(),
        };
        let (subject, is_plural) = self.grounds(grounds);
        format!("{subject} cannot hold{}{why}.", if is_plural { " together" } else { "" })
    }

    fn is_goal(&self, beat: Option<&Beat>) -> bool {
        matches!(beat, Some(Beat::Contradicts(lit)) if self.statements.get(lit).is_some_and(|citation| citation.denies_goal))
    }

    fn unpacking(&self, statement: usize, lits: &[Lit]) -> Step {
        let citation = &self.core[statement];
        let mut names: Vec<String> = lits.iter().map(|&lit| self.name(lit)).collect();
        names.sort_by_key(|name| name.starts_with('~'));
        let parts = list(names.into_iter(), "and");
        let words = if citation.denies_goal && !self.has_denied_goal.get() {
            format!("Then we have {parts}.")
        } else {
            format!("{} gives {parts}.", citation.label)
        };
        let mut step =
            self.step(Rule::Boolean, &Grounds { statements: vec![statement], lits: Vec::new() }, None, words);
        step.conclusion = Some(
            lits.iter()
                .map(|&lit| {
                    if lits.len() > 1 && self.terms.modality(lit).is_none() {
                        format!("({})", self.name(lit))
                    } else {
                        self.name(lit)
                    }
                })
                .collect::<Vec<_>>()
                .join(" & "),
        );
        step
    }

    fn contradiction(&self, opposed: Lit) -> Step {
        let words = match self.statements.get(&opposed) {
            Some(citation) if citation.denies_goal && self.has_denied_goal.get() => {
                "That is the goal, which we supposed false.".to_owned()
            }
            Some(citation) if citation.denies_goal => "That is the goal.".to_owned(),
            Some(citation) => format!("That is against {}, {}.", citation.label, self.name(opposed)),
            None if opposed == Lit::TRUE => "That is impossible.".to_owned(),
            None => format!("That is against {}.", self.name(opposed)),
        };
        self.step(Rule::Clash, &Grounds { statements: Vec::new(), lits: vec![opposed] }, None, words)
    }

    fn split(&self, split: &Split) -> Result<Step, Stop> {
        let options = list(split.cases.iter().map(|&(lit, _)| self.name(lit)), "or");
        let opening = match self.grounds(&split.grounds).0 {
            subject if subject.is_empty() => format!("Either {options}"),
            subject => format!("By {subject}, either {options}"),
        };
        let is_refuted = |beats: &[Beat]| match beats.last() {
            Some(Beat::Split(inner)) => inner.conclusion.is_none(),
            Some(Beat::Lemma(index)) => matches!(self.lemmas[*index].lemma, Lemma::Impossible),
            last => matches!(last, Some(Beat::Contradicts(_) | Beat::Inconsistent(_))),
        };
        let words = match split.conclusion {
            None if split.cases.iter().all(|(_, beats)| self.is_goal(beats.last())) => {
                format!("{opening}. Each case gives the goal:")
            }
            None => format!("{opening}. Each case fails:"),
            Some(lit) if split.cases.iter().any(|(_, beats)| is_refuted(beats)) => {
                format!("{opening}. Only {} is left:", self.name(lit))
            }
            Some(lit) => format!("{opening}. Each case gives {}:", self.name(lit)),
        };
        let mut step = self.step(Rule::Cases, &split.grounds, split.conclusion, words);
        for (lit, beats) in &split.cases {
            step.cases.push(Case { assumption: self.name(*lit), steps: self.steps(beats)? });
        }
        Ok(step)
    }

    fn plan(&self, kh: Lit) -> String {
        match self.statements.get(&kh) {
            Some(citation) if !citation.denies_goal => format!("the plan for {}", citation.label),
            _ => format!("the plan for {}", self.name(kh)),
        }
    }

    /// "line 1 gets from p to q".
    fn journey(&self, kh: Lit) -> String {
        let (from, to) = (self.name(self.terms.parts(kh).pre), self.name(self.terms.parts(kh).post));
        match self.statements.get(&kh) {
            Some(citation) if !citation.denies_goal => format!("{} gets from {from} to {to}", citation.label),
            _ => format!("the plan for {} gets to {to}", self.name(kh)),
        }
    }

    /// " (by line 2 and A p)": what an entailment relies on.
    fn proviso(&self, used: &UsedLemma<'_>, conditions: &[Lit]) -> String {
        let mut items: Vec<String> = conditions.iter().map(|&lit| self.cite(lit)).collect();
        items.sort_by_key(|item| (item.len(), item.clone()));
        if used.facts.len() == Proof::FACTS_KEPT {
            items.truncate(LIST_LIMIT - 2);
            items.push("more".to_owned());
        }
        if items.is_empty() { String::new() } else { format!(" (given {})", list(items.into_iter(), "and")) }
    }

    fn lemma(&self, used: &UsedLemma<'_>, just_told: Option<Lit>, is_conditional: bool) -> Step {
        let result = conclusion(self.terms, used.lemma);
        let mut premises: Vec<Lit> =
            used.clause.iter().filter(|&&lit| Some(lit) != result).map(|&lit| !lit).collect();
        premises.extend(used.facts.iter().filter(|fact| !used.clause.contains(&!**fact)));
        let by = |others: &[Option<Lit>]| {
            self.proviso(
                used,
                &premises
                    .iter()
                    .copied()
                    .filter(|&lit| !others.contains(&Some(lit)) && self.terms.is_rigid(lit))
                    .collect::<Vec<_>>(),
            )
        };
        let rule_for = |result: Lit, joins: bool| {
            if joins || self.terms.parts(result).kind == Kind::Plain { Rule::Step } else { Rule::Weaken }
        };
        let recap = |so_far: Option<Lit>| {
            so_far
                .filter(|_| so_far != just_told)
                .map_or(String::new(), |kh| format!("{}; ", self.journey(kh)))
        };
        let (rule, words) = match used.lemma {
            Lemma::Link { so_far, from, ability, result } => {
                let Modality { pre, mid, .. } = self.terms.parts(ability);
                let mut implied: Vec<Lit> = [pre]
                    .into_iter()
                    .chain(mid.filter(|_| so_far.is_some()))
                    .filter(|&set| set != from)
                    .collect();
                implied.dedup();
                let entailment = if implied.is_empty() {
                    String::new()
                } else {
                    let implied = list(implied.into_iter().map(|set| self.name(set)), "and also");
                    format!("{} implies {implied}{}; ", self.name(from), by(&[so_far, Some(ability)]))
                };
                (
                    rule_for(result, so_far.is_some()),
                    format!(
                        "{}{entailment}{}; so {}.",
                        recap(so_far),
                        self.journey(ability),
                        self.name(result)
                    ),
                )
            }
            Lemma::Arrival { so_far: so_far @ Some(_), from, result } => {
                let goal = self.terms.parts(result).post;
                (
                    rule_for(result, false),
                    format!(
                        "{}{} implies {}{}; so {}.",
                        recap(so_far),
                        self.name(from),
                        self.name(goal),
                        by(&[so_far]),
                        self.name(result)
                    ),
                )
            }
            Lemma::Widen { ability, result } => {
                let [narrow, wide] =
                    [ability, result].map(|kh| self.name(self.terms.parts(kh).mid.expect("it is a Khm")));
                let words = format!(
                    "{} keeps to {narrow} on the way, which implies {wide}{}; so {}.",
                    self.plan(ability),
                    by(&[Some(ability)]),
                    self.name(result)
                );
                (Rule::Weaken, words)
            }
            Lemma::Forget { ability, result } => {
                let why = match (self.terms.parts(ability).kind, self.terms.parts(result).kind) {
                    (Kind::Agent(_), _) => "works, whoever knows it",
                    (_, Kind::Plain) => "works without its constraint too",
                    (_, Kind::Weak) => "never gets stuck, so it is a weak plan too",
                    (_, Kind::Constrained | Kind::Agent(_)) => "may pass through any state",
                };
                (Rule::Forget, format!("{} {why}; so {}.", self.plan(ability), self.name(result)))
            }
            Lemma::One { ability, result } => {
                let words = format!(
                    "{} has at most one step, or its first step keeps to the constraint; so {}.",
                    self.plan(ability),
                    self.name(result)
                );
                (Rule::One, words)
            }
            Lemma::Arrival { from: start, result, .. } => (
                Rule::Empty,
                self.empty_plan(
                    start,
                    result,
                    used.is_vacuous,
                    &by(&[Some(!start), Some(self.terms.parts(result).post).filter(|_| start == Lit::TRUE)]),
                ),
            ),
            Lemma::Void { ability, .. } => {
                let Modality { pre, post, .. } = self.terms.parts(ability);
                let proviso =
                    by(&[Some(ability), Some(!post).filter(|&lit| self.label(lit).is_none()), just_told]);
                (
                    Rule::Void,
                    format!(
                        "{}, but {}{proviso}; so {}.",
                        self.journey(ability),
                        self.nowhere(post),
                        self.nowhere(pre)
                    ),
                )
            }
            Lemma::Fact { fact } => (
                Rule::Void,
                format!(
                    "By {}, {} holds in every state, this one too.",
                    self.cite(fact),
                    self.name(!self.terms.parts(fact).pre)
                ),
            ),
            Lemma::Impossible => {
                let atoms: Vec<String> = premises
                    .iter()
                    .filter(|&&lit| !self.terms.is_rigid(lit))
                    .map(|&lit| {
                        self.name(lit) + &self.label(lit).map_or(String::new(), |label| format!(" ({label})"))
                    })
                    .collect();
                let words = if atoms.is_empty() {
                    format!("No state is possible{}, but every model has one.", by(&[]))
                } else {
                    format!(
                        "This state has {}, which no state can{}.",
                        list(atoms.into_iter(), "and"),
                        by(&[just_told])
                    )
                };
                (Rule::Clash, words)
            }
        };
        let unsettled: Vec<String> = premises
            .iter()
            .filter(|&&lit| is_conditional && self.terms.is_rigid(lit) && self.label(lit).is_none())
            .map(|&lit| self.name(lit))
            .collect();
        let words = match result {
            Some(result) if !unsettled.is_empty() => {
                format!("If {}, then {}.", list(unsettled.into_iter(), "and"), self.name(result))
            }
            _ => words,
        };
        self.step(rule, &Grounds { statements: Vec::new(), lits: premises }, result, words)
    }

    fn nowhere(&self, set: Lit) -> String {
        if self.terms.is_rigid(set) && set.var() != 0 {
            format!("{} is false", self.name(set))
        } else {
            format!("no state has {}", self.name(set))
        }
    }

    fn empty_plan(&self, start: Lit, result: Lit, is_vacuous: bool, proviso: &str) -> String {
        let goal = self.terms.parts(result).post;
        if goal == Lit::FALSE && self.terms.is_rigid(start) && start.var() != 0 {
            format!("{} is the same in every state; so {}.", self.name(!start), self.name(result))
        } else if goal == Lit::FALSE {
            format!("We know that {}{proviso}; so {}.", self.nowhere(start), self.name(result))
        } else if start == goal && !is_vacuous {
            format!("The empty plan gets from {0} to {0}; so {1}.", self.name(start), self.name(result))
        } else if is_vacuous {
            format!(
                "We know that {}{proviso}, so there is nothing to start from and any plan will do; so {}.",
                self.nowhere(start),
                self.name(result)
            )
        } else if start == Lit::TRUE {
            format!(
                "{} holds in every state{proviso}, so the empty plan will do; so {}.",
                self.name(goal),
                self.name(result)
            )
        } else {
            format!(
                "{} implies {}{proviso}, so the empty plan will do; so {}.",
                self.name(start),
                self.name(goal),
                self.name(result)
            )
        }
    }
}
