//! Finds conflicts at the two ends of a long chain of implications without propagating along it.
//!
//! Many refutations may each walk the same chain. Once they have been costly, the implications that hold whatever the
//! guess are indexed in `jump_pointers`, and a long repair asks that index whether its literals conflict.

use khow_base::budget::Stop;
use khow_base::graph::finishing_order;
use khow_logic::terms::Lit;
use khow_sat::ProofId;

use super::TheorySolver;
use super::jump_pointers::{JumpPointers, Node};
use super::trail::{ClauseId, Reason};
use crate::tuning::theory::{SHORTCUT_FIRST_LITS, SHORTCUT_LAST_LITS};

impl TheorySolver {
    /// Counts a refutation whose trail had this `length`, and builds the index once long ones have cost as much as
    /// that does.
    pub(super) fn count_refutation(&mut self, length: usize) -> Result<(), Stop> {
        if length > self.shortcut_distance() && self.shortcuts.is_none() {
            self.long_refutations += length;
            if self.long_refutations > self.allowance(self.tuning.walking_work) {
                self.shortcuts = Some(self.make_shortcuts()?);
            }
        }
        Ok(())
    }

    /// How many literals a repair assigns before it looks for a shortcut to a conflict.
    pub(super) fn shortcut_distance(&self) -> usize {
        2 * self.tuning.far_state + 2
    }

    fn make_shortcuts(&mut self) -> Result<JumpPointers, Stop> {
        let graph = self.implications_after(self.proved)?;
        let count = 2 * self.variables();
        let successors = |state_lit: u32| {
            graph.from(Lit::from_index(state_lit as usize)).iter().map(|next| next.to.index() as u32)
        };
        let order = finishing_order(count, 0..count as u32, successors);
        let order: Vec<Lit> =
            order.into_iter().map(|state_lit| Lit::from_index(state_lit as usize)).collect();

        self.spend(4 * order.len())?;
        Ok(JumpPointers::new(&order, |state_lit| {
            graph.from(state_lit).iter().map(|next| (next.to, next.clause))
        }))
    }

    /// If one of the query's last literals and one of its first conflict through a chain of implications, learns the
    /// binary clause that says so. The query begins at position `floor` of the trail.
    pub(super) fn conflict_by_shortcut(&mut self, floor: usize) -> Option<ClauseId> {
        let mut shortcuts = self.shortcuts.take()?;
        let lits = &self.trail.lits[floor..];
        let pairs = lits
            .iter()
            .rev()
            .take(SHORTCUT_LAST_LITS)
            .flat_map(|&late| lits.iter().take(SHORTCUT_FIRST_LITS).map(move |&early| (late, early)));
        let mut pairs = pairs.flat_map(|(late, early)| [(late, !early), (early, !late)]);
        let found = pairs
            .find(|&(ancestor, state_lit)| ancestor != !state_lit && shortcuts.implies(ancestor, state_lit));
        self.trail.work += 32;
        let conflict = found.map(|(ancestor, state_lit)| {
            let proof = self.prove_descent(&mut shortcuts, ancestor, state_lit);
            self.encoding.proofs.push(proof);
            self.trail.clauses.push([!ancestor, state_lit]) as ClauseId
        });
        self.shortcuts = Some(shortcuts);
        conflict
    }

    /// Proves that `ancestor` implies `state_lit`. It recurses only on ever shorter jumps.
    fn prove_descent(&self, shortcuts: &mut JumpPointers, ancestor: Lit, state_lit: Lit) -> ProofId {
        if !self.recorder.is_on() {
            return ProofId::NONE;
        }
        let mut hints = Vec::new();
        let mut current = state_lit;

        while current != ancestor {
            let Node { parent, jump, jump_proof, .. } = shortcuts.node(current);
            let (parent, clause) = parent.expect("the handle descends from the ancestor");
            let is_whole_way = (jump, current) == (ancestor, state_lit);
            if jump == parent || is_whole_way || shortcuts.node(jump).depth < shortcuts.node(ancestor).depth {
                let others =
                    self.trail.clause(clause).iter().filter(|&&lit| lit != !parent && lit != current);
                hints.extend(others.map(|lit| match self.trail.origins[lit.var()].reason {
                    Reason::Proved(proof) => proof,
                    _ => unreachable!("a shortcut rests on a guess"),
                }));
                hints.push(self.encoding.proofs[clause as usize]);
                current = parent;
            } else {
                let proof = jump_proof.unwrap_or_else(|| self.prove_descent(shortcuts, jump, current));
                shortcuts.set_jump_proof(current, proof);
                hints.push(proof);
                current = jump;
            }
        }
        self.recorder.propagation([!ancestor, state_lit].map(|lit| self.meaning(lit)), hints)
    }
}
