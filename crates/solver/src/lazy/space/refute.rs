//! Traces a conflict back to what was asked and what was guessed.

use khow_logic::terms::Lit;

use super::Space;
use super::trail::Reason;
use khow_sat::ProofId;

/// A proof that no state has certain literals, unless one of `side` is true.
#[derive(Clone)]
pub struct Refutation {
    /// Rigid literals that are false in the current guess.
    pub side: Vec<Lit>,
    /// Proves the clause of `side` and the negations of the refuted literals, which holds everywhere.
    pub step: ProofId,
}

impl Space {
    /// Refutes the asked literals that made all of `conflict` false, and leaves them in `self.refuted`.
    ///
    /// `conflict` must follow from the falsity of `side`, by the clause of `last` if there is one.
    /// No literal behind it may be a choice.
    pub(super) fn refute(
        &mut self,
        conflict: &[Lit],
        mut side: Vec<Lit>,
        last: Option<ProofId>,
    ) -> Refutation {
        let mut involved: Vec<usize> = conflict
            .iter()
            .map(|lit| lit.var())
            .filter(|&var| !std::mem::replace(&mut self.is_involved[var], true))
            .collect();
        let mut next = 0;
        while let Some(&var) = involved.get(next) {
            next += 1;
            if let Reason::Forced(id) = self.trail.origins[var].0 {
                let earlier = self.trail.clauses[id as usize].iter().map(|lit| lit.var());
                involved.extend(earlier.filter(|&var| !std::mem::replace(&mut self.is_involved[var], true)));
            }
        }
        involved.sort_unstable_by_key(|&var| self.trail.origins[var].1);
        self.refuted.clear();
        let mut hints = Vec::new();
        for var in involved {
            self.is_involved[var] = false;
            let (reason, position) = self.trail.origins[var];
            let hint = match reason {
                Reason::Proved(step) => Some(step),
                Reason::Forced(id) => Some(self.steps[id as usize]),
                Reason::Guessed(index) => {
                    side.push(self.assumptions[index as usize].excuse);
                    self.assumptions[index as usize].step
                }
                Reason::Asked | Reason::Chosen(_) => {
                    self.refuted.push(self.meaning(self.trail.lits[position as usize]));
                    None
                }
            };
            hints.extend(hint.filter(|_| self.log.is_on()));
        }
        let clause = side.iter().copied().chain(self.refuted.iter().map(|&lit| !lit));
        Refutation { step: self.log.propagation(clause, hints.into_iter().chain(last)), side }
    }
}
