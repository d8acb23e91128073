//! The sentence for each use of a rule.

use khow_logic::modality::{Kind, Modality};
use khow_logic::terms::{Constancy, Lit};

use super::names::{LIST_LIMIT, list};
use super::replay::{Grounds, conclusion};
use super::sentences::Wording;
use super::step::{Rule, Step};
use crate::recorder::{Lemma, UsedLemma};

/// A lemma, with the true literals that it rests on.
struct Application<'a> {
    used: &'a UsedLemma<'a>,
    premises: Vec<Lit>,
    /// The conclusion of the sentence before.
    last_conclusion: Option<Lit>,
}

impl Wording<'_> {
    fn parts(&self, kh: Lit) -> Modality<Lit> {
        self.names.terms.parts(kh)
    }

    fn plan(&self, kh: Lit) -> String {
        format!("the plan for {}", self.cite(kh))
    }

    /// "line 1 gets from p to q".
    pub(super) fn route(&self, kh: Lit) -> String {
        let [from, to] = [self.parts(kh).pre, self.parts(kh).post].map(|set| self.names.place(set));
        let is_weak = self.parts(kh).kind.may_stop_early();
        match self.label(kh) {
            Some(label) if is_weak => format!("{label} starts from {from} and stops in {to}"),
            Some(label) => format!("{label} gets from {from} to {to}"),
            None => format!("{} {} {to}", self.plan(kh), if is_weak { "stops in" } else { "gets to" }),
        }
    }

    /// Why `ability` may follow the chain `so_far`, which has come to `from`; and where it leads.
    fn link(&self, case: &Application<'_>, so_far: Option<Lit>, from: Lit, ability: Lit) -> String {
        let Modality { kind, pre, mid, .. } = self.parts(ability);
        let told = [so_far, Some(ability)];
        let mut words = self.chain(case, so_far);
        match (kind, mid.filter(|&mid| mid != Lit::TRUE), so_far) {
            (Kind::Weak, _, Some(_)) => {
                words += "that plan never gets stuck, so the next one always starts; ";
                words += &self.entailment(case, from, pre, &told);
            }
            (Kind::Constrained, Some(mid), Some(_)) => {
                let implied = [mid, pre].into_iter().filter(|&set| set != from && set != Lit::TRUE);
                let mut inclusions: Vec<String> =
                    implied.map(|set| self.names.implication(from, set)).collect();
                inclusions.dedup();
                if !inclusions.is_empty() {
                    words += &format!("{}{}; ", list(inclusions, "and"), self.proviso(case, &told));
                }
                words += &format!(
                    "the state between the two plans is on the way too, and has {}; ",
                    self.names.of(mid)
                );
            }
            (Kind::Plain | Kind::Constrained | Kind::Weak | Kind::Agent(_), ..) => {
                words += &self.entailment(case, from, pre, &told)
            }
        }

        if words.is_empty() && so_far.is_some() && self.label(ability).is_none() {
            words += "From there, ";
        }
        words + &self.route(ability)
    }

    /// " (given line 2 and A p)": the rigid premises, but for those that the sentence has already.
    fn proviso(&self, case: &Application<'_>, told: &[Option<Lit>]) -> String {
        let conditions = case
            .premises
            .iter()
            .filter(|&&lit| !told.contains(&Some(lit)) && self.names.terms.is_rigid(lit) && lit != Lit::TRUE);
        let mut items: Vec<String> = conditions.map(|&lit| self.cite(lit)).collect();
        items.sort_by_key(|item| (item.len(), item.clone()));
        if case.used.has_more_facts() {
            items.truncate(LIST_LIMIT - 2);
            items.push("more".to_owned());
        }
        if items.is_empty() { String::new() } else { format!(" (given {})", list(items, "and")) }
    }

    fn using<'a>(&self, used: &'a UsedLemma<'a>, last_conclusion: Option<Lit>) -> Application<'a> {
        let result = conclusion(self.names.terms, used.lemma);
        let mut premises: Vec<Lit> =
            used.clause.iter().filter(|&&lit| Some(lit) != result).map(|&lit| !lit).collect();
        premises.extend(used.facts.iter().filter(|fact| !used.clause.contains(&!**fact)));
        Application { used, premises, last_conclusion }
    }

    pub(super) fn lemma(&self, used: &UsedLemma<'_>, last_conclusion: Option<Lit>) -> Step {
        let case = self.using(used, last_conclusion);
        let (rule, words) = self.words(&case);
        self.step(
            rule,
            &Grounds { statements: Vec::new(), lits: case.premises },
            conclusion(self.names.terms, used.lemma),
            words,
        )
    }

    /// A lemma whose premises are not all known to hold.
    pub(super) fn conditional(&self, used: &UsedLemma<'_>) -> Step {
        let step = self.lemma(used, None);
        let premises = self.using(used, None).premises;
        let unsettled = premises.iter().filter(|&&lit| {
            self.names.terms.constancy(lit) != Constancy::Varying && self.label(lit).is_none()
        });
        match (list(unsettled.map(|&lit| self.names.of(lit)).collect(), "and"), &step.conclusion) {
            (conditions, Some(result)) if !conditions.is_empty() => {
                let told: Vec<Option<Lit>> = used.clause.iter().map(|&lit| Some(!lit)).collect();
                let proviso = if used.has_more_facts() {
                    self.proviso(&self.using(used, None), &told)
                } else {
                    String::new()
                };
                Step { text: format!("If {conditions}, then {result}{proviso}."), ..step }
            }
            _ => step,
        }
    }

    /// The rule that a lemma applies, and its sentence.
    fn words(&self, case: &Application<'_>) -> (Rule, String) {
        let joining = |result: Lit, joins: bool| {
            if joins || self.parts(result).kind.is_plain() { Rule::Step } else { Rule::Weaken }
        };
        let (rule, why, result) = match case.used.lemma {
            Lemma::Link { so_far, from, ability, result } => {
                (joining(result, so_far.is_some()), self.link(case, so_far, from, ability), result)
            }
            Lemma::Arrival { so_far: so_far @ Some(_), from, result } => {
                let entailment = self.chain(case, so_far)
                    + &self.entailment(case, from, self.parts(result).post, &[so_far]);
                let why = Some(entailment.trim_end_matches("; ").to_owned()).filter(|why| !why.is_empty());
                (joining(result, false), why.unwrap_or("Any state will do as the goal".to_owned()), result)
            }
            Lemma::Arrival { so_far: None, result, .. } => {
                (Rule::Empty, self.empty_plan(case, result), result)
            }
            Lemma::Widen { ability, result } => (Rule::Weaken, self.widening(case, ability, result), result),
            Lemma::Forget { ability, result } => {
                let why = match (self.parts(ability).kind, self.parts(result).kind) {
                    (Kind::Agent(_), _) => "works, whoever knows it",
                    (_, Kind::Plain) => "works without its constraint too",
                    (_, Kind::Weak) => "never gets stuck, so it is a weak plan too",
                    (_, Kind::Constrained | Kind::Agent(_)) => "may pass through any state",
                };
                (Rule::Forget, format!("{} {why}", self.plan(ability)), result)
            }
            Lemma::One { ability, result } => (
                Rule::One,
                format!(
                    "{} has at most one step, or its first step keeps to the constraint",
                    self.plan(ability)
                ),
                result,
            ),
            Lemma::Truth { known, result } => (Rule::Truth, self.truth(known, case.last_conclusion), result),
            Lemma::Stay { known, result } => (Rule::Stay, self.stay(known), result),
            Lemma::Know { result } => {
                (Rule::Know, self.know(result, &case.premises, case.used.has_more_facts()), result)
            }
            Lemma::Then { ability, result } => {
                (Rule::Then, self.then(ability, result, &self.proviso(case, &[])), result)
            }
            Lemma::Void { ability, result } => return (Rule::Void, self.void(case, ability, result)),
            Lemma::Fact { fact } => return (Rule::Void, self.fact(case, fact)),
            Lemma::Impossible => return (Rule::Clash, self.impossibility(case)),
        };
        (rule, format!("{why}; so {}.", self.names.of(result)))
    }

    /// Why the plan for `ability` keeps to the wider constraint of `result`.
    fn widening(&self, case: &Application<'_>, ability: Lit, result: Lit) -> String {
        let [narrow, wide] = [ability, result].map(|kh| self.parts(kh).mid.expect("it is a Khm"));
        match narrow {
            Lit::FALSE => format!("{} has no state on the way", self.plan(ability)),
            _ if case.used.is_vacuous => format!(
                "{}{}, so {} has no state on the way",
                self.names.nowhere(narrow),
                self.proviso(case, &[Some(ability)]),
                self.plan(ability)
            ),
            _ => {
                self.names.implication(narrow, wide)
                    + &self.proviso(case, &[Some(ability)])
                    + &format!(", so {} keeps to that on the way", self.plan(ability))
            }
        }
    }

    /// Where the chain has come to, unless the sentence before says so. Each of these parts ends in a semicolon.
    fn chain(&self, case: &Application<'_>, so_far: Option<Lit>) -> String {
        so_far.filter(|_| so_far != case.last_conclusion).map_or(String::new(), |kh| self.route(kh) + "; ")
    }

    /// That each `from` state has `to`, unless that is plain.
    fn entailment(&self, case: &Application<'_>, from: Lit, to: Lit, told: &[Option<Lit>]) -> String {
        let claim = match to {
            _ if to == from || to == Lit::TRUE => return String::new(),
            _ if to == Lit::FALSE || case.used.is_vacuous => self.names.nowhere(from),
            _ => self.names.implication(from, to),
        };
        format!("{claim}{}; ", self.proviso(case, told))
    }

    fn empty_plan(&self, case: &Application<'_>, result: Lit) -> String {
        let Modality { kind, pre, post, .. } = self.parts(result);
        let proviso = self.proviso(case, &[Some(!pre), Some(post).filter(|_| pre == Lit::TRUE)]);
        if post == Lit::FALSE && self.names.terms.is_rigid(pre) && pre.var() != 0 && proviso.is_empty() {
            let consequence = if kind.is_plain() { "" } else { ", so there is nothing to start from" };
            format!("{} is the same in every state{consequence}", self.names.of(!pre))
        } else if pre == Lit::FALSE {
            "there is no state to start from".to_owned()
        } else if post == Lit::FALSE {
            format!("We know that {}{proviso}", self.names.nowhere(pre))
        } else if case.used.is_vacuous {
            format!(
                "We know that {}{proviso}, so there is nothing to start from and any plan will do",
                self.names.nowhere(pre)
            )
        } else if pre == post || post == Lit::TRUE {
            format!("The empty plan gets from {} to {}", self.names.place(pre), self.names.place(post))
        } else {
            format!("{}{proviso}, so the empty plan will do", self.names.implication(pre, post))
        }
    }

    fn void(&self, case: &Application<'_>, ability: Lit, result: Lit) -> String {
        let Modality { pre, post, .. } = self.parts(ability);
        let proviso = self.proviso(
            case,
            &[Some(ability), Some(!post).filter(|&lit| self.label(lit).is_none()), case.last_conclusion],
        );
        let route = self.route(ability);
        let [no_end, no_start] = [post, pre].map(|set| self.names.nowhere(set));
        format!("{route}, but {no_end}{proviso}; so {no_start}, which is {}.", self.names.of(result))
    }

    fn fact(&self, case: &Application<'_>, fact: Lit) -> String {
        match !self.parts(fact).pre {
            Lit::FALSE if case.last_conclusion == Some(fact) => "But every model has a state.".to_owned(),
            Lit::FALSE => format!("By {}, there is no state, but every model has one.", self.cite(fact)),
            everywhere => format!(
                "By {}, {} holds in every state, this one too.",
                self.cite(fact),
                self.names.of(everywhere)
            ),
        }
    }

    fn impossibility(&self, case: &Application<'_>) -> String {
        let labelled = |&lit: &Lit| {
            self.names.of(lit) + &self.label(lit).map_or(String::new(), |label| format!(" ({label})"))
        };
        let atoms: Vec<String> =
            case.premises.iter().filter(|&&lit| !self.names.terms.is_rigid(lit)).map(labelled).collect();
        if !atoms.is_empty() {
            format!(
                "This state has {}, which no state can{}.",
                list(atoms, "and"),
                self.proviso(case, &[case.last_conclusion])
            )
        } else if case.last_conclusion.is_some_and(|fact| self.names.terms.as_fact(fact) == Some(Lit::FALSE))
        {
            "But every model has a state.".to_owned()
        } else {
            format!("No state is possible{}, but every model has one.", self.proviso(case, &[]))
        }
    }
}
