//! The theory check for inabilities: each start must be inhabited, and no chain of abilities may lead from it to its
//! goal. `reachability` finds the chains, and this turns them into theory lemmas.

use khow_base::budget::Halt;
use khow_logic::modality::{Kind, Modality};
use khow_logic::terms::Lit;

use super::case_splits::Link;
use super::guess::Guess;
use super::{Engine, Inabilities};
use crate::reachability::{Chains, Direction, Finding, Onward, Segment};
use crate::subformulas::{ModalAtom, Operator, Subformulas};
use crate::theory::{Effort, Found, MAIN_BASE, QueryOrder};
use crate::tuning::passes;
use crate::tuning::rounds::MOST_DOUBLINGS;

impl Engine<'_> {
    pub(super) fn check_inabilities(&mut self, guess: &Guess, effort: Effort) -> Result<Inabilities, Halt> {
        let mut modals = guess.inabilities(&self.subformulas);
        modals.sort_by_key(|modal| modal.pre);
        let mut status = Inabilities::Respected;
        let mut searches = Vec::new();
        let sets = &self.subformulas.sets;
        let generation = Some(self.theory.generation());
        let mut groups: QueryOrder<&[ModalAtom]> =
            QueryOrder::new(modals.chunk_by(|one, other| one.pre == other.pre).collect());

        while let Some(group) = groups.next(&mut self.theory, |group| sets[group[0].pre]) {
            let start = group[0].pre;
            if self.inhabited_in[start] != generation {
                match self.theory.find(MAIN_BASE, &[sets[start]], effort)? {
                    Found::State(state) => {
                        self.theory.rebase_if_far(&state);
                        self.inhabited_in[start] = generation;
                    }
                    Found::Refuted(emptiness) => {
                        for modal in group {
                            self.lemmas.at_once(self.terms, modal.lit, &emptiness);
                        }
                        status = Inabilities::Broken;
                    }
                    Found::Unsure => status = status.max(Inabilities::Unsure),
                }
            }
            if self.inhabited_in[start] == generation {
                // After VOID, an ability with an inhabited precondition has an inhabited postcondition, so no chain
                // leads to `false`.
                searches.extend(group.iter().filter(|modal| modal.post != Subformulas::NOTHING));
            }
        }

        Ok(match self.search.run(&mut self.theory, &self.subformulas, &guess.relevant, searches, effort)? {
            Finding::Cleared => status,
            Finding::Unsure => status.max(Inabilities::Unsure),
            Finding::Broken(broken) => {
                self.learn_chains(&broken, guess)?;
                Inabilities::Broken
            }
        })
    }

    fn learn_chains(&mut self, broken: &[Chains], guess: &Guess) -> Result<(), Halt> {
        let is_unused = |ability: &ModalAtom| {
            !guess.relevant.contains(ability.lit) && !self.subformulas.cases.contains(ability.lit)
        };
        let has_other_routes = self.rounds > 1 || self.subformulas.abilities.iter().any(is_unused);
        let limit = self.theory.work() + self.theory.allowance(passes::ALTERNATIVE_ROUTES);
        self.last_broken.clear();

        for chains in broken {
            self.last_broken.extend(chains.goals.iter().map(|&goal| match chains.direction {
                Direction::Forward => (chains.operator, chains.root, goal),
                Direction::Backward => (chains.operator, goal, chains.root),
            }));
            self.learn_segments(chains, &chains.segments)?;
            if has_other_routes && self.theory.work() <= limit {
                // Each time that a root breaks a guess, twice as many of its other routes are looked at.
                let breaks = self.breaks.entry((chains.direction, chains.root)).or_default();
                let most = (2 * self.tuning.alternative_routes * chains.segments.len())
                    << (*breaks).min(MOST_DOUBLINGS);
                *breaks += 1;
                let alternative_routes = self.search.alternative_routes(
                    &mut self.theory,
                    &self.subformulas,
                    chains,
                    most,
                    limit,
                )?;
                let links = self.learn_segments(chains, &alternative_routes)?;
                if links.len() > self.tuning.long_routes {
                    self.outer.routes.push(links);
                }
            }
        }
        Ok(())
    }

    /// Learns a lemma for each segment. Returns the segments that use an ability, as links.
    fn learn_segments(&mut self, chains: &Chains, segments: &[Segment]) -> Result<Vec<Link>, Halt> {
        let root = self.subformulas.sets[chains.root];
        let mut links = Vec::new();
        let Operator { kind, mid } = chains.operator;
        let stay = Modality {
            kind,
            pre: root,
            mid: kind.has_constraint().then(|| self.subformulas.sets[mid]),
            post: root,
        };
        let inclusion = |set: Lit| {
            self.search.inclusion(mid, self.subformulas.set_of(set).expect("a chain passes through sets"))
        };

        for segment in segments {
            self.theory.spend(16)?;
            let result = match kind {
                Kind::Plain => self.lemmas.segment(self.terms, chains.direction, root, segment),
                Kind::Constrained | Kind::Weak | Kind::Agent(_) => {
                    self.lemmas.variant_segment(self.terms, stay, segment, &inclusion)
                }
            };
            if let Onward::Use(ability) = segment.onward {
                let Modality { pre, post, .. } = self.terms.parts(ability);
                let to = if chains.direction == Direction::Forward { post } else { !pre };
                links.push(Link { from: segment.from, to, ability, result });
            }
        }
        Ok(links)
    }
}
