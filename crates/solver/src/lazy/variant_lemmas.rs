//! The rules for `Khm`, `Khw` and agents, as clauses for the outer solver and as steps of the proof.
//!
//! A chain against a `Khm` is learnt through terms `Khm(start, mid, set)`. One against a `Khw` is a plain
//! chain but for its end. One against an agent has a single ability.

use khow_logic::modality::{Kind, Modality};
use khow_logic::terms::{Lit, Terms};

use super::lemmas::Lemmas;
use crate::recorder::{Lemma, Why};
use crate::search::{Direction, Leg, Onward};
use crate::space::Refutation;
use crate::variants::Split;

/// Gives the proof that a set, which the chain has passed, lies within its constraint.
pub type Inclusion<'a> = &'a dyn Fn(Lit) -> &'a Refutation;

impl Lemmas {
    /// Learns one leg of a forward chain. `stay` is the modality that leads from its root to that root.
    /// Returns the term that it concludes.
    pub fn variant_leg(
        &mut self,
        terms: &mut Terms,
        stay: Modality<Lit>,
        leg: &Leg,
        inclusion: Inclusion<'_>,
    ) -> Lit {
        let root = stay.pre;
        match (stay.kind, leg.onward) {
            (_, Onward::End(goal)) => self.widen_end(terms, stay, goal, leg),
            (Kind::Constrained, Onward::Stop(goal)) if leg.from != root => {
                self.widen_end(terms, stay, goal, leg)
            }
            (Kind::Constrained, Onward::Stop(goal)) => {
                let result = terms.knows(Modality { post: goal, ..stay });
                self.at_once(terms, result, &leg.proof);
                result
            }
            (Kind::Constrained, Onward::Use(ability)) => {
                let ability = self.constrained(terms, ability, stay, inclusion);
                if leg.from == root {
                    self.narrow_start(terms, ability, leg)
                } else {
                    self.through(terms, stay, ability, leg, inclusion(leg.from))
                }
            }
            (Kind::Weak, Onward::Use(ability)) if terms.parts(ability).kind.may_stop_early() => {
                if leg.from == root {
                    self.narrow_start(terms, ability, leg)
                } else {
                    self.last(terms, root, ability, leg)
                }
            }
            (Kind::Weak, Onward::Stop(goal)) => {
                let strong = self.leg(terms, Direction::Forward, root, leg);
                self.forget(terms, strong, Modality::weak(root, goal))
            }
            (Kind::Plain | Kind::Weak, _) => self.leg(terms, Direction::Forward, root, leg),
            (Kind::Agent(_), Onward::Use(ability)) => self.narrow_start(terms, ability, leg),
            (Kind::Agent(_), Onward::Stop(_)) => {
                unreachable!("an agent's chain reaches its goal from an ending")
            }
        }
    }

    pub fn split(&mut self, ability: Lit, Split { at_once, first, either }: Split) {
        self.learn(Lemma::One { ability, result: either }, &[], &[!ability, either], |recorder, clause| {
            let cases = recorder.add(Why::One(ability, at_once, first), [!ability, at_once, first], []);
            if at_once == first {
                return cases;
            }
            let definitions = [at_once, first].map(|case| recorder.definition(&[either, !case]));
            recorder.propagation(clause.iter().copied(), definitions.into_iter().chain([cases]))
        });
    }

    fn forget(&mut self, terms: &mut Terms, ability: Lit, weaker: Modality<Lit>) -> Lit {
        let result = terms.knows(weaker);
        self.learn(Lemma::Forget { ability, result }, &[], &[!ability, result], |recorder, clause| {
            recorder.add(Why::Forget(ability, result), clause.iter().copied(), [])
        });
        result
    }

    /// The `Kh` that `ability`, which is not weak, implies or is.
    pub fn plain(&mut self, terms: &mut Terms, ability: Lit) -> Lit {
        match terms.parts(ability) {
            Modality { kind, .. } if kind.is_plain() => ability,
            Modality { pre, post, .. } => self.forget(terms, ability, Modality::plain(pre, post)),
        }
    }

    /// The `Khm` under the constraint of `stay` that `ability` implies or is.
    fn constrained(
        &mut self,
        terms: &mut Terms,
        mut ability: Lit,
        stay: Modality<Lit>,
        inclusion: Inclusion<'_>,
    ) -> Lit {
        let Modality { pre, mid, post, .. } = terms.parts(ability);
        if mid.is_none() {
            let plain = self.plain(terms, ability);
            ability = self.forget(terms, plain, Modality::constrained(pre, Lit::TRUE, post));
        }
        let result = terms.knows(Modality { pre, post, ..stay });
        self.weaken(Lemma::Widen { ability, result }, ability, result, inclusion(mid.unwrap_or(Lit::TRUE)))
    }

    fn weaken(&mut self, lemma: Lemma, strong: Lit, weak: Lit, entailment: &Refutation) -> Lit {
        self.learn(lemma, entailment.side(), &[!strong, weak], |recorder, clause| {
            recorder.add(Why::Weaken(strong, weak), clause.iter().copied(), [entailment.proof])
        });
        weak
    }

    /// The first leg: the root entails the precondition of `ability`.
    fn narrow_start(&mut self, terms: &mut Terms, ability: Lit, leg: &Leg) -> Lit {
        let result = terms.knows(Modality { pre: leg.from, ..terms.parts(ability) });
        self.weaken(
            Lemma::Link { so_far: None, from: leg.from, ability, result },
            ability,
            result,
            &leg.proof,
        )
    }

    /// The last leg: the set reached entails `goal`.
    fn widen_end(&mut self, terms: &mut Terms, stay: Modality<Lit>, goal: Lit, leg: &Leg) -> Lit {
        let [so_far, result] = [leg.from, goal].map(|post| terms.knows(Modality { post, ..stay }));
        self.weaken(
            Lemma::Arrival { so_far: Some(so_far), from: leg.from, result },
            so_far,
            result,
            &leg.proof,
        )
    }

    fn last(&mut self, terms: &mut Terms, root: Lit, ability: Lit, leg: &Leg) -> Lit {
        let (so_far, result) =
            (terms.kh(root, leg.from), terms.knows(Modality { pre: root, ..terms.parts(ability) }));
        let lemma = Lemma::Link { so_far: Some(so_far), from: leg.from, ability, result };
        self.learn(lemma, leg.proof.side(), &[!so_far, !ability, result], |recorder, clause| {
            recorder.add(Why::Last(so_far, ability, result), clause.iter().copied(), [leg.proof.proof])
        });
        result
    }

    /// WEAKEN, then THROUGH: `ability` goes on from the set reached, which `inclusion` puts within the constraint.
    fn through(
        &mut self,
        terms: &mut Terms,
        stay: Modality<Lit>,
        ability: Lit,
        leg: &Leg,
        inclusion: &Refutation,
    ) -> Lit {
        let end = terms.parts(ability).post;
        let [so_far, result] = [leg.from, end].map(|post| terms.knows(Modality { post, ..stay }));
        let lemma = Lemma::Link { so_far: Some(so_far), from: leg.from, ability, result };
        let side = [leg.proof.side(), inclusion.side()].concat();
        self.learn(lemma, &side, &[!so_far, !ability, result], |recorder, clause| {
            let onward = terms.knows(Modality { pre: leg.from, post: end, ..stay });
            let with = |lit: Lit| clause.iter().copied().chain([lit]);
            let joined = recorder.add(Why::Through(so_far, onward, result), with(!onward), [inclusion.proof]);
            if onward == ability {
                return joined;
            }
            let narrowed = recorder.add(Why::Weaken(ability, onward), with(onward), [leg.proof.proof]);
            recorder.propagation(clause.iter().copied(), [narrowed, joined])
        });
        result
    }
}
