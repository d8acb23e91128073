//! The lemmas that a proof uses, as explanations need them.

use khow_base::lists::Lists;
use khow_logic::terms::{Lit, Terms};
use khow_sat::ProofId;

use super::{Proof, Why};

/// What a lemma says. Sets of states are named by their terms.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Lemma {
    /// The start of `result` is `from`, or leads there by `so_far`; and `from` entails the precondition of `ability`.
    Link { so_far: Option<Lit>, from: Lit, ability: Lit, result: Lit },
    /// Likewise, and `from` entails the postcondition of `result`.
    Arrival { so_far: Option<Lit>, from: Lit, result: Lit },
    /// The constraint of `ability` entails that of `result`.
    Widen { ability: Lit, result: Lit },
    /// `result` asks less of a plan than `ability` does.
    Forget { ability: Lit, result: Lit },
    /// `result` is the split of `ability`.
    One { ability: Lit, result: Lit },
    /// The postcondition of `ability` is empty; so `result`, that its precondition is.
    Void { ability: Lit, result: Lit },
    /// What `fact` says of every state is true here.
    Fact { fact: Lit },
    /// No state falsifies the clause.
    Impossible,
    /// `result` is the operand of `known`.
    Truth { known: Lit, result: Lit },
    /// `result` is the `Kh` with the agent and the operand of `known`.
    Stay { known: Lit, result: Lit },
    /// The operand of `result` holds wherever the premises do, and the agent knows whether they do.
    Know { result: Lit },
    /// Where the goal of `ability` is known, `result` holds; or there is no such state, and `result` denies `ability`.
    Then { ability: Lit, result: Lit },
}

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

impl Proof {
    /// One more than an explanation names, so that it can tell when there are others.
    pub(crate) const FACTS_KEPT: usize = 5;

    pub(crate) fn lemmas(&self, terms: &Terms) -> Vec<UsedLemma<'_>> {
        let used = self.derivation.used();
        let mut places = vec![None; self.derivation.id_limit()];
        for (place, id) in (0_u32..).zip(used) {
            places[id.index()] = Some(place);
        }
        let place = |id: ProofId| places[id.index()].map(|place| place as usize);
        let last = self.notes.lemmas.iter().filter_map(|&(id, _)| place(id)).max();
        // By place: the facts behind the clause.
        let (mut behind, mut facts) = (Lists::default(), Vec::new());
        for &id in &used[..last.map_or(0, |last| last + 1)] {
            facts.extend(self.fact_applied(id));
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
            // The strategic engine has its facts as side literals.
            let facts = behind[place(id)?].iter().copied().filter(|_| !terms.has_local()).collect();
            let premise = self.derivation.hints(id).first().map(|&hint| self.derivation.clause(hint));
            let clause = self.derivation.clause(id);
            Some(UsedLemma { lemma, clause, premise, facts, is_vacuous: self.is_vacuous(id, lemma, terms) })
        };
        self.notes.lemmas.iter().filter_map(describe).collect()
    }

    fn fact_applied(&self, id: ProofId) -> Option<Lit> {
        match (self.why(id), self.derivation.hints(id)) {
            (Why::Void(fact), &[premise]) if self.derivation.clause(premise) == [Lit::TRUE] => Some(fact),
            _ => None,
        }
    }

    fn is_vacuous(&self, id: ProofId, lemma: Lemma, terms: &Terms) -> bool {
        let (inner, outer) = match (self.why(id), lemma) {
            (Why::Nowhere(_), _) => return true,
            (Why::Empty(kh), _) => (terms.parts(kh).pre, terms.parts(kh).post),
            (Why::Weaken(..), Lemma::Widen { ability, result }) => {
                [ability, result].map(|kh| terms.parts(kh).mid.expect("it is a Khm")).into()
            }
            (Why::Weaken(..), Lemma::Link { from, ability, .. }) => (from, terms.parts(ability).pre),
            (Why::Weaken(..), Lemma::Arrival { from, result, .. }) => (from, terms.parts(result).post),
            _ => return false,
        };
        let &[premise] = self.derivation.hints(id) else { return false };
        let premise = self.derivation.clause(premise);
        outer == Lit::FALSE || premise.contains(&!inner) && !premise.contains(&outer)
    }
}
