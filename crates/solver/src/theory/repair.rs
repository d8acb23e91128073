//! Finds a state by changing a base only where it must change.
//!
//! This is one greedy descent of DPLL, whose default values are those of the base, as with phase saving. It departs
//! from DPLL in assigning only what differs, and stopping once no clause is false. The trail is laid over the base,
//! and a clause is looked at only when the literal that it *relies on* is flipped: at first its support in the base,
//! and then whichever literal was found to hold. So a query costs time in proportion to what it changes.
//!
//! Invariant: once every literal of the trail has been visited, each clause holds or is in `choices`.

use khow_logic::terms::Lit;

use super::base::Base;
use super::encoding::{Encoding, Evaluator};
use super::trail::{ClauseId, NIL, Reason, Trail};
use crate::tuning::theory::{DECISION_EVALUATION, INITIAL_REPAIR_WORK};

/// Gives preferred phases: whether a literal is true in some assignment that is worth imitating.
pub type Guide<'a> = &'a dyn Fn(Lit) -> bool;

/// A temporary watch: `clause` holds only by the base's value of `var`.
struct Reliance {
    clause: ClauseId,
    var: u32,
    next: u32,
}

/// The buffers and scores that last from one run to the next.
pub struct Repair {
    /// For each variable, the head of a linked list through `reliances`.
    first_reliance: Vec<u32>,
    reliances: Vec<Reliance>,
    /// The false clauses that have several unassigned literals, and so need a decision.
    choices: Vec<ClauseId>,
    /// For each literal, an estimate of the clauses that making it true would falsify.
    pub costs: Vec<u32>,
    frequent_literal: u32,
}

impl Repair {
    pub fn new(trail: &Trail, frequent_literal: u32) -> Self {
        Self {
            first_reliance: vec![NIL; trail.origins.len()],
            reliances: Vec::new(),
            choices: Vec::new(),
            costs: (0..trail.occurrences.len()).map(|index| trail.occurrences[index ^ 1]).collect(),
            frequent_literal,
        }
    }

    /// A point to [`rewind`](Self::rewind) to, along with the trail. The first is zero.
    pub fn mark(&self) -> usize {
        self.reliances.len()
    }

    pub fn rewind(&mut self, mark: usize) {
        for reliance in self.reliances.drain(mark..).rev() {
            self.first_reliance[reliance.var as usize] = reliance.next;
        }
    }

    #[inline]
    fn rely(&mut self, clause: ClauseId, lit: Lit) {
        let next = std::mem::replace(&mut self.first_reliance[lit.var()], self.reliances.len() as u32);
        self.reliances.push(Reliance { clause, var: lit.var() as u32, next });
    }
}

/// One greedy pass, without backtracking.
pub struct Run<'a> {
    pub repair: &'a mut Repair,
    pub trail: &'a mut Trail,
    pub encoding: &'a Encoding,
    pub base: &'a Base,
    pub guide: Guide<'a>,
    /// Before a decision, propagation may cost this many times the work that the pass has done so far.
    pub propagation_factor: usize,
    /// The length of the trail at which it gives up.
    pub longest: usize,
}

pub enum RepairEnd {
    /// The trail, laid over the base, satisfies every clause.
    Repaired,
    /// The trail falsifies this clause.
    Conflict(ClauseId),
    TooLong,
}

enum Need {
    Nothing,
    Choice,
}

impl Run<'_> {
    /// Extends the trail. The literals before `unseen` have been through an earlier pass.
    pub fn finish(mut self, unseen: usize) -> RepairEnd {
        self.extend(unseen).unwrap_or_else(RepairEnd::Conflict)
    }

    /// Like `finish`, after up to `lookahead` steps of propagation.
    pub fn finish_after_propagating(self, unseen: usize, lookahead: usize) -> RepairEnd {
        if lookahead > 0
            && let Err(conflict) = self.trail.propagate_within(lookahead, self.repair.frequent_literal)
        {
            return RepairEnd::Conflict(conflict);
        }
        self.finish(unseen)
    }

    fn extend(&mut self, mut unseen: usize) -> Result<RepairEnd, ClauseId> {
        self.repair.choices.clear();
        let mut chosen = 0;
        let mut propagation = 0;
        let mut repairs: usize = INITIAL_REPAIR_WORK;
        loop {
            let before = self.trail.work;
            while let Some(&lit) = self.trail.lits.get(unseen) {
                if unseen > self.longest {
                    return Ok(RepairEnd::TooLong);
                }
                unseen += 1;
                if !self.base.holds(lit) {
                    self.visit_flipped(lit)?;
                }
            }
            repairs += self.trail.work - before;
            let Some(&id) = self.repair.choices.get(chosen) else { return Ok(RepairEnd::Repaired) };
            match self.satisfy(id)? {
                Need::Nothing => chosen += 1,
                Need::Choice if self.trail.is_propagated() => self.choose(id),
                Need::Choice => {
                    let allowance = repairs.saturating_mul(self.propagation_factor);
                    self.trail.propagate(|lit, affected| {
                        let skips = propagation + affected as usize > allowance
                            || affected > self.repair.frequent_literal && self.base.holds(lit);
                        propagation += if skips { 0 } else { affected as usize };
                        skips
                    })?;
                }
            }
        }
    }

    /// Visits the clauses that may have become false because `lit` is true on the trail and false in the base.
    fn visit_flipped(&mut self, lit: Lit) -> Result<(), ClauseId> {
        let watches = self.base.supported_by(lit.var());
        self.trail.work += 1 + watches.len() / 4;
        for watch in watches {
            if self.trail.is_true(watch.blocker) {
                continue;
            }
            if self.base.holds(watch.blocker) && !self.trail.is_false(watch.blocker) {
                self.repair.rely(watch.clause, watch.blocker);
            } else {
                self.satisfy_or_postpone(watch.clause)?;
            }
        }

        let mut next = self.repair.first_reliance[lit.var()];
        while next != NIL {
            let reliance = &self.repair.reliances[next as usize];
            next = reliance.next;
            self.satisfy_or_postpone(reliance.clause)?;
        }

        if !lit.is_negative() {
            for id in self.encoding.definition(lit.var()) {
                self.satisfy_or_postpone(id)?;
            }
        }
        Ok(())
    }

    #[inline]
    fn satisfy_or_postpone(&mut self, id: ClauseId) -> Result<(), ClauseId> {
        if let Need::Choice = self.satisfy(id)? {
            self.repair.choices.push(id);
        }
        Ok(())
    }

    /// Satisfies a clause if that needs no decision. The error is the clause itself, if the trail falsifies it.
    #[inline]
    fn satisfy(&mut self, id: ClauseId) -> Result<Need, ClauseId> {
        // A binary clause propagates even where the base satisfies it, so that no later decision undoes that.
        if let [one, other] = *self.trail.clause(id)
            && let Some(unit) = [(one, other), (other, one)].iter().find(|pair| self.trail.is_false(pair.0))
            && self.trail.is_open(unit.1)
        {
            self.trail.assign(unit.1, Reason::Propagated(id));
            return Ok(Need::Nothing);
        }

        let base = self.base;
        let holds = |trail: &Trail, lit: Lit| trail.is_true(lit) || base.holds(lit) && !trail.is_false(lit);
        if let Some(lit) = self.trail.find_in(id, base.synced, holds) {
            if !self.trail.is_true(lit) {
                self.repair.rely(id, lit);
            }
            return Ok(Need::Nothing);
        }

        let mut open = self.trail.clause(id).iter().copied().filter(|&lit| self.trail.is_open(lit));
        match (open.next(), open.next()) {
            (None, _) => Err(id),
            (Some(unit), None) => {
                self.trail.assign(unit, Reason::Propagated(id));
                Ok(Need::Nothing)
            }
            _ => Ok(Need::Choice),
        }
    }

    /// Decides a literal of the clause. It prefers those that the guide accepts, then those that change nothing else,
    /// then the cheapest.
    fn choose(&mut self, id: ClauseId) {
        let trail = &*self.trail;
        let base = self.base;
        let encoding = self.encoding;
        let value = |lit: Lit| match encoding.roles[lit.var()].is_gate() {
            _ if !trail.is_open(lit) => Some(trail.is_true(lit)),
            true if !base.holds(lit) => None,
            _ => Some(base.holds(lit)),
        };

        // A gate whose parts hold already changes nothing else.
        let is_free = |lit: Lit| {
            !lit.is_negative()
                && Evaluator { encoding, trail, value, fallback: false, allowance: DECISION_EVALUATION }
                    .holds(lit)
        };
        let clause = trail.clause(id);
        let open = clause.iter().copied().filter(|&lit| trail.is_open(lit));
        let best =
            open.min_by_key(|&lit| (!(self.guide)(lit), !is_free(lit), self.repair.costs[lit.index()], lit));
        let work = 2 * clause.len();
        self.trail.assign(best.expect("a choice has open literals"), Reason::Decided(id));
        self.trail.work += work;
    }
}
