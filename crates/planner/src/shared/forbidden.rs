//! Forbidden state-action pairs, as in PRP (Muise, McIlraith and Beck, 2012). Each forbids one operator in the states
//! that have none of some literals, its *escapes*. So it is one more precondition of that operator, a disjunctive one.

use khow_base::lists::Lists;
use khow_base::lit::Lit;
use khow_base::{TiVec, index_type};
use rustc_hash::FxHashMap;

use super::compiled_task::OperatorId;

index_type!(pub PairId);

#[derive(Default)]
pub struct ForbiddenPairs {
    pub operators: TiVec<PairId, OperatorId>,
    pub escapes: Lists<Lit, PairId>,
    by_operator: FxHashMap<OperatorId, Vec<PairId>>,
    /// For the index of each literal, up to the last escape.
    by_escape: Vec<Vec<PairId>>,
}

impl ForbiddenPairs {
    pub fn add(&mut self, operator: OperatorId, escapes: &[Lit]) {
        let pair = self.operators.push_and_get_key(operator);
        self.escapes.push(escapes.iter().copied());
        self.by_operator.entry(operator).or_default().push(pair);
        for lit in escapes {
            self.by_escape.resize(self.by_escape.len().max(lit.index() + 1), Vec::new());
            self.by_escape[lit.index()].push(pair);
        }
    }

    #[inline]
    pub fn of(&self, operator: OperatorId) -> &[PairId] {
        self.by_operator.get(&operator).map_or(&[], Vec::as_slice)
    }

    #[inline]
    pub fn escaped_by(&self, lit: Lit) -> &[PairId] {
        self.by_escape.get(lit.index()).map_or(&[], Vec::as_slice)
    }

    /// The escapes of a pair that forbids `operator` where just the literals that satisfy `holds` are true.
    pub fn violated(&self, operator: OperatorId, holds: impl Fn(Lit) -> bool) -> Option<&[Lit]> {
        let mut all = self.of(operator).iter().map(|&pair| &self.escapes[pair]);
        all.find(|escapes| !escapes.iter().any(|&lit| holds(lit)))
    }
}
