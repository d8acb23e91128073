//! Conflict analysis: traces a conflict back through the implication graph to the query, the assumptions and the
//! decisions.
//!
//! `refute` is the final analysis, like MiniSat's `analyzeFinal`. `backjump` learns a clause by the decision scheme
//! rather than at the first unique implication point. Both record the clauses that they pass as hints for the
//! certificate.

use khow_logic::terms::Lit;
use khow_sat::ProofId;

use super::trail::{ClauseId, Origin, Reason};
use super::{QueryRefutation, TheorySolver};

/// A clause that the trail falsifies.
pub(super) enum Conflict<'a> {
    Clause(ClauseId),
    /// The trail falsifies these state literals, one of which holds by `proof` unless `side` does.
    Derived {
        state_lits: &'a [Lit],
        side: Option<Lit>,
        proof: Option<ProofId>,
    },
    /// The trail falsifies this state literal, which was asked for.
    Asked(Lit),
}

impl TheorySolver {
    /// The variables that made `lits` false, in the order of the trail. The reasons of those before position `floor`
    /// are not followed.
    fn involved(&mut self, lits: &[Lit], floor: u32) -> Vec<usize> {
        let mut is_new = |var: &usize| !std::mem::replace(&mut self.is_involved[*var], true);
        let mut involved: Vec<usize> = lits.iter().map(|lit| lit.var()).filter(&mut is_new).collect();
        let mut next = 0;
        while let Some(&var) = involved.get(next) {
            next += 1;
            if let Origin { reason: Reason::Propagated(id), position } = self.trail.origins[var]
                && position >= floor
            {
                involved.extend(self.trail.clause(id).iter().map(|lit| lit.var()).filter(&mut is_new));
            }
        }

        for &var in &involved {
            self.is_involved[var] = false;
        }
        self.trail.work += 2 * involved.len();
        involved.sort_unstable_by_key(|&var| self.trail.origins[var].position);
        involved
    }

    /// Refutes the literals of the query that `conflict` depends on. It must not depend on a decision.
    pub(super) fn refute(&mut self, conflict: Conflict<'_>) -> QueryRefutation {
        let mut side = Vec::new();
        let mut asked = Vec::new();
        let mut hints = Vec::new();
        let (involved, last) = match conflict {
            Conflict::Clause(id) => {
                let clause = self.trail.clause(id).to_vec();
                (self.involved(&clause, 0), Some(self.encoding.proofs[id as usize]))
            }
            Conflict::Derived { state_lits, side: condition, proof } => {
                side.extend(condition);
                (self.involved(state_lits, 0), proof)
            }
            Conflict::Asked(state_lit) => {
                asked.push(self.meaning(state_lit));
                (self.involved(&[state_lit], 0), None)
            }
        };

        for var in involved {
            let Origin { reason, position } = self.trail.origins[var];
            let hint = match reason {
                Reason::Proved(proof) => Some(proof),
                Reason::Propagated(id) => Some(self.encoding.proofs[id as usize]),
                Reason::Assumed(index) => {
                    side.push(self.assumptions[index as usize].side);
                    self.assumptions[index as usize].proof
                }
                Reason::Queried => {
                    asked.push(self.meaning(self.trail.lits[position as usize]));
                    None
                }
                Reason::Decided(_) => unreachable!("a refutation rests on a choice"),
            };
            hints.extend(hint.filter(|_| self.recorder.is_on()));
        }

        let clause = side.iter().copied().chain(asked.iter().map(|&lit| !lit));
        let proof = self.recorder.propagation(clause, hints.into_iter().chain(last));
        QueryRefutation::new(side, &asked, proof)
    }

    /// Undoes the latest decision that the false clause `conflict` depends on, and asserts its negation by a learnt
    /// clause. Returns `false` if the conflict depends on no decision. The query begins at position `floor` of the
    /// trail.
    pub(super) fn backjump(&mut self, conflict: ClauseId, floor: usize) -> bool {
        let is_choice = |lit: &Lit| matches!(self.trail.origins[lit.var()].reason, Reason::Decided(_));
        let Some(offset) = self.trail.lits[floor..].iter().position(is_choice) else { return false };
        let first_choice = (floor + offset) as u32;
        let clause = self.trail.clause(conflict).to_vec();
        let mut learnt = Vec::new();
        let mut hints = Vec::new();
        let mut latest_choice = None;

        for var in self.involved(&clause, first_choice) {
            let Origin { reason, position } = self.trail.origins[var];
            match reason {
                Reason::Propagated(id) if position >= first_choice => {
                    hints.push(self.encoding.proofs[id as usize])
                }
                _ => learnt.push(!self.trail.lits[position as usize]),
            }
            if let Reason::Decided(_) = reason {
                latest_choice = Some(position as usize);
            }
        }

        let Some(position) = latest_choice else { return false };
        hints.push(self.encoding.proofs[conflict as usize]);
        let proof = self.recorder.propagation(learnt.iter().map(|&state_lit| self.meaning(state_lit)), hints);
        self.encoding.proofs.push(proof);
        let id = self.trail.clauses.push(learnt);
        let opposite = !self.trail.lits[position];
        self.trail.undo_to(position);
        self.trail.assign(opposite, Reason::Propagated(id as ClauseId));
        true
    }
}
