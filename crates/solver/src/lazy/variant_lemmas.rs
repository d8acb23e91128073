//! The theory lemmas for `Khm`, `Khw` and agents: instances of the rules WEAKEN, THROUGH, LAST, ONE and FORGET of
//! `docs/correctness.md`, as clauses for the outer solver and as steps of the certificate.
//!
//! A chain against a `Khm` is learnt through new theory atoms `Khm(start, mid, set)`. A chain against a `Khw` is a
//! plain chain except for its end. A chain against an agent's `Kh` has a single ability.

use khow_logic::modality::{Kind, Modality};
use khow_logic::terms::{Lit, Terms};

use super::lemmas::Lemmas;
use crate::reachability::{Direction, Onward, Segment};
use crate::recorder::{Justification, Lemma};
use crate::theory::QueryRefutation;
use crate::variants::Split;

/// Gives the proof that a set, which the chain has passed, lies within its constraint.
pub type Inclusion<'a> = &'a dyn Fn(Lit) -> &'a QueryRefutation;

impl Lemmas {
    /// Learns one segment of a forward chain. `stay` is the modality that leads from its root to that root.
    /// Returns the term that it concludes.
    pub fn variant_segment(
        &mut self,
        terms: &mut Terms,
        stay: Modality<Lit>,
        segment: &Segment,
        inclusion: Inclusion<'_>,
    ) -> Lit {
        let root = stay.pre;
        match (stay.kind, segment.onward) {
            (_, Onward::End(goal)) => self.widen_end(terms, stay, goal, segment),
            (Kind::Constrained, Onward::Stop(goal)) if segment.from != root => {
                self.widen_end(terms, stay, goal, segment)
            }
            (Kind::Constrained, Onward::Stop(goal)) => {
                let result = terms.knows(Modality { post: goal, ..stay });
                self.at_once(terms, result, &segment.proof);
                result
            }
            (Kind::Constrained, Onward::Use(ability)) => {
                let ability = self.constrained(terms, ability, stay, inclusion);
                if segment.from == root {
                    self.narrow_start(terms, ability, segment)
                } else {
                    self.through(terms, stay, ability, segment, inclusion(segment.from))
                }
            }
            (Kind::Weak, Onward::Use(ability)) if terms.parts(ability).kind.may_stop_early() => {
                if segment.from == root {
                    self.narrow_start(terms, ability, segment)
                } else {
                    self.last(terms, root, ability, segment)
                }
            }
            (Kind::Weak, Onward::Stop(goal)) => {
                let strong = self.segment(terms, Direction::Forward, root, segment);
                self.forget(terms, strong, Modality::weak(root, goal))
            }
            (Kind::Plain | Kind::Weak, _) => self.segment(terms, Direction::Forward, root, segment),
            (Kind::Agent(_), Onward::Use(ability)) => self.narrow_start(terms, ability, segment),
            (Kind::Agent(_), Onward::Stop(_)) => {
                unreachable!("an agent's chain reaches its goal from an ending")
            }
        }
    }

    /// ONE: `ability` implies one of the two cases of its split.
    pub fn split(&mut self, ability: Lit, Split { at_once, first, either }: Split) {
        self.learn(Lemma::One { ability, result: either }, &[], &[!ability, either], |recorder, clause| {
            let cases =
                recorder.add(Justification::One(ability, at_once, first), [!ability, at_once, first], []);
            if at_once == first {
                return cases;
            }
            let definitions = [at_once, first].map(|case| recorder.definition(&[either, !case]));
            recorder.propagation(clause.iter().copied(), definitions.into_iter().chain([cases]))
        });
    }

    /// FORGET: `ability` implies `weaker`. Returns that term.
    fn forget(&mut self, terms: &mut Terms, ability: Lit, weaker: Modality<Lit>) -> Lit {
        let result = terms.knows(weaker);
        self.learn(Lemma::Forget { ability, result }, &[], &[!ability, result], |recorder, clause| {
            recorder.add(Justification::Forget(ability, result), clause.iter().copied(), [])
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
        self.weaken(
            terms,
            Lemma::Widen { ability, result },
            ability,
            result,
            inclusion(mid.unwrap_or(Lit::TRUE)),
        )
    }

    fn weaken(
        &mut self,
        terms: &mut Terms,
        lemma: Lemma,
        strong: Lit,
        weak: Lit,
        entailment: &QueryRefutation,
    ) -> Lit {
        let entailment = self.generalised(terms, entailment);
        self.learn(lemma, entailment.side(), &[!strong, weak], |recorder, clause| {
            recorder.add(Justification::Weaken(strong, weak), clause.iter().copied(), [entailment.proof])
        });
        weak
    }

    /// The first segment: the root entails the precondition of `ability`.
    fn narrow_start(&mut self, terms: &mut Terms, ability: Lit, segment: &Segment) -> Lit {
        let result = terms.knows(Modality { pre: segment.from, ..terms.parts(ability) });
        self.weaken(
            terms,
            Lemma::Link { so_far: None, from: segment.from, ability, result },
            ability,
            result,
            &segment.proof,
        )
    }

    /// The last segment: the set reached entails `goal`.
    fn widen_end(&mut self, terms: &mut Terms, stay: Modality<Lit>, goal: Lit, segment: &Segment) -> Lit {
        let [so_far, result] = [segment.from, goal].map(|post| terms.knows(Modality { post, ..stay }));
        self.weaken(
            terms,
            Lemma::Arrival { so_far: Some(so_far), from: segment.from, result },
            so_far,
            result,
            &segment.proof,
        )
    }

    /// LAST: a plain chain from `root` ends with the weak `ability`.
    fn last(&mut self, terms: &mut Terms, root: Lit, ability: Lit, segment: &Segment) -> Lit {
        let so_far = terms.kh(root, segment.from);
        let result = terms.knows(Modality { pre: root, ..terms.parts(ability) });
        let lemma = Lemma::Link { so_far: Some(so_far), from: segment.from, ability, result };
        let entailment = self.generalised(terms, &segment.proof);
        self.learn(lemma, entailment.side(), &[!so_far, !ability, result], |recorder, clause| {
            recorder.add(
                Justification::Last(so_far, ability, result),
                clause.iter().copied(),
                [entailment.proof],
            )
        });
        result
    }

    /// WEAKEN, then THROUGH: `ability` goes on from the set reached, which `inclusion` puts within the constraint.
    fn through(
        &mut self,
        terms: &mut Terms,
        stay: Modality<Lit>,
        ability: Lit,
        segment: &Segment,
        inclusion: &QueryRefutation,
    ) -> Lit {
        let end = terms.parts(ability).post;
        let [so_far, result] = [segment.from, end].map(|post| terms.knows(Modality { post, ..stay }));
        let lemma = Lemma::Link { so_far: Some(so_far), from: segment.from, ability, result };
        let entailment = self.generalised(terms, &segment.proof);
        let inclusion = self.generalised(terms, inclusion);
        let side = [entailment.side(), inclusion.side()].concat();
        self.learn(lemma, &side, &[!so_far, !ability, result], |recorder, clause| {
            let onward = terms.knows(Modality { pre: segment.from, post: end, ..stay });
            let with = |lit: Lit| clause.iter().copied().chain([lit]);
            let joined = recorder.add(
                Justification::Through(so_far, onward, result),
                with(!onward),
                [inclusion.proof],
            );
            if onward == ability {
                return joined;
            }
            let narrowed =
                recorder.add(Justification::Weaken(ability, onward), with(onward), [entailment.proof]);
            recorder.propagation(clause.iter().copied(), [narrowed, joined])
        });
        result
    }
}
