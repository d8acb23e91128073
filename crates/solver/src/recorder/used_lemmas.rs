//! The lemmas that a proof uses, as explanations need them.

use khow_base::lists::Lists;
use khow_logic::terms::{Lit, Terms};
use khow_sat::{ProofId, is_auxiliary};

use super::proof::Proof;
use super::rules::{Justification, Lemma};

pub(crate) struct UsedLemma<'a> {
    pub lemma: Lemma,
    pub clause: &'a [Lit],
    /// What its rule takes to hold everywhere.
    pub premise: Option<&'a [Lit]>,
    /// Some of the facts behind its premise; all of them, unless there are too many.
    pub facts: Vec<Lit>,
    /// Whether the inclusion that it rests on holds only because the smaller set is empty.
    pub is_vacuous: bool,
}

impl UsedLemma<'_> {
    /// Whether it may rest on more facts than `facts` has.
    pub fn has_more_facts(&self) -> bool {
        self.facts.len() == Proof::FACTS_KEPT
    }
}

impl Proof {
    /// One more than an explanation names, so that it can tell when there are others.
    const FACTS_KEPT: usize = 5;

    pub(crate) fn lemmas(&self, terms: &Terms) -> Vec<UsedLemma<'_>> {
        let used = self.derivation.used();
        let mut places = vec![None; self.derivation.id_limit()];
        for (place, id) in (0_u32..).zip(used) {
            places[id.index()] = Some(place);
        }

        let place = |id: ProofId| places[id.index()].map(|place| place as usize);
        let last = self.notes.lemmas.iter().filter_map(|&(id, _)| place(id)).max();
        // For each clause that is used, in order, the facts that it depends on.
        let mut behind = Lists::default();
        let mut facts = Vec::new();

        for &id in &used[..last.map_or(0, |last| last + 1)] {
            facts.extend(self.fact_applied(id, terms));
            for earlier in self.derivation.hints(id).iter().filter_map(|&hint| place(hint)) {
                for fact in &behind[earlier] {
                    if facts.len() < Self::FACTS_KEPT && !facts.contains(fact) {
                        facts.push(*fact);
                    }
                }
            }
            behind.push(facts.drain(..));
        }

        let describe = |&(id, lemma): &(ProofId, Lemma)| {
            let facts = behind[place(id)?].to_vec();
            let premise = self.derivation.hints(id).first().map(|&hint| self.derivation.clause(hint));
            let clause = self.derivation.clause(id);
            Some(UsedLemma { lemma, clause, premise, facts, is_vacuous: self.is_vacuous(id, lemma, terms) })
        };
        self.notes.lemmas.iter().filter_map(describe).collect()
    }

    fn fact_applied(&self, id: ProofId, terms: &Terms) -> Option<Lit> {
        // The strategic engine has its facts as side literals, but for those that it has as unit clauses.
        if terms.is_strategic() {
            let &[fact] = self.derivation.clause(id) else { return None };
            let is_stated =
                matches!(self.justification(id), Justification::Input(_) | Justification::Propagation);
            return (is_stated && !is_auxiliary(fact) && terms.as_fact(fact).is_some()).then_some(fact);
        }
        match (self.justification(id), self.derivation.hints(id)) {
            (Justification::Void(fact), &[premise]) if self.derivation.clause(premise) == [Lit::TRUE] => {
                Some(fact)
            }
            _ => None,
        }
    }

    fn is_vacuous(&self, id: ProofId, lemma: Lemma, terms: &Terms) -> bool {
        let (inner, outer) = match (self.justification(id), lemma) {
            (Justification::Nowhere(_), _) => return true,
            (Justification::Empty(kh), _) => (terms.parts(kh).pre, terms.parts(kh).post),
            (Justification::Weaken(..), Lemma::Widen { ability, result }) => {
                [ability, result].map(|kh| terms.parts(kh).mid.expect("it is a Khm")).into()
            }
            (Justification::Weaken(..), Lemma::Link { from, ability, .. }) => {
                (from, terms.parts(ability).pre)
            }
            (Justification::Weaken(..), Lemma::Arrival { from, result, .. }) => {
                (from, terms.parts(result).post)
            }
            _ => return false,
        };
        let &[premise] = self.derivation.hints(id) else { return false };
        let premise = self.derivation.clause(premise);
        outer == Lit::FALSE || premise.contains(&!inner) && !premise.contains(&outer)
    }
}
