//! Witness states: eager encoding on demand, for the queries that keep failing. Both engines use it.
//!
//! A *query* asks for a state that has some literals, anywhere or in an agent's class. The lemma for a failed query
//! has the literals of one guess, so it covers one case, and n independent choices would take 2^n lemmas. So once a
//! query has failed often, the solver that makes the guesses gets a Skolem constant for the state: a *copy* of each
//! term, and of the clauses that hold everywhere. The copy shares the terms on which both states must agree. That
//! solver then refutes all the cases in one search.
//!
//! A query earns its copy as in the ski rental problem: it may copy about as many literals as its lemmas have had.
//! Part of the clauses will do if they account for its last failure. Once the engine has made many guesses it is
//! *eager*, and each query that needs only a small copy gets one at once. Copies may be copied in turn, for nested
//! modalities.
//!
//! Invariant: each copied clause holds in every state of every model, with the meaning that `recorder::copies` gives
//! to the copies.

mod pool;

use khow_base::budget::{Budget, Stop};
use khow_base::lists::Lists;
use khow_logic::terms::{Lit, Terms};
use khow_sat::ProofId;
use pool::{ClauseId, Pool};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::recorder::{Copies, Justification, Recorder, Scope, WitnessId};
use crate::tseitin::{for_each_clause, for_each_part};
use crate::tuning::Tuning;
use crate::tuning::rounds::{NEARBY_CLAUSES, RARE_LITERAL, SMALL_COPY};

/// What the failures of one query have earned.
#[derive(Default)]
struct Account {
    failures: usize,
    /// The side literals of its lemmas, in all.
    side_literals: usize,
    /// The allowance that its witness state last had.
    last_allowance: usize,
    has_tried_small: bool,
    state: Option<State>,
}

/// How much a witness state may copy.
#[derive(Clone, Copy)]
enum Allowance<'a> {
    /// Up to so many literals: all the clauses that can matter, or else the nearest, if they have these side literals.
    Earned(usize, &'a [Lit]),
    /// A few clauses that are reached without frequent literals, if they have these side literals.
    Small(&'a [Lit]),
}

struct State {
    id: WitnessId,
    /// The conjunction of its query.
    wanted: Lit,
    copies: FxHashMap<Lit, Lit>,
    copied_clauses: FxHashSet<ClauseId>,
}

pub struct WitnessStates {
    accounts: FxHashMap<(Scope, Vec<Lit>), Account>,
    pub is_eager: bool,
    pool: Pool,
    copies: Copies,
    /// The clauses that the caller has not yet taken.
    new_clauses: Lists<Lit>,
    new_proofs: Vec<ProofId>,
    recorder: Recorder,
    tuning: Tuning,
}

impl WitnessStates {
    pub fn new(recorder: &Recorder, tuning: Tuning) -> Self {
        Self {
            accounts: FxHashMap::default(),
            is_eager: false,
            pool: Pool::new(recorder),
            copies: recorder.copies(),
            new_clauses: Lists::default(),
            new_proofs: Vec::new(),
            recorder: recorder.clone(),
            tuning,
        }
    }

    /// Offers a clause that holds everywhere for copying. The definitions of its literals come with it.
    pub fn offer(&mut self, clause: &[Lit], proof: ProofId) {
        self.pool.add(clause, proof);
    }

    /// Offers the clause by which `fact` holds in each state. This costs almost nothing until a state is made.
    pub fn offer_fact(&mut self, fact: Lit) {
        self.pool.add_fact(fact);
    }

    pub fn count(&self) -> usize {
        self.copies.witness_count()
    }

    /// Notes that a guess has left no state in `scope` with all of `query`, unless one of the `sides` holds.
    ///
    /// If the query has a witness state, this returns the conjunction of the query. The solver then has to find that
    /// state wherever `scope.nowhere` of the conjunction is false.
    pub fn note_failure(
        &mut self,
        terms: &mut Terms,
        scope: Scope,
        query: &[Lit],
        sides: &[Lit],
        budget: &Budget,
    ) -> Result<Option<Lit>, Stop> {
        if sides.is_empty() || query.iter().all(|&lit| scope.agrees_on(terms, lit)) {
            return Ok(None);
        }
        self.with_account(scope, query, |states, query, account| {
            account.failures += 1;
            account.side_literals += sides.len();
            if states.is_eager && !std::mem::replace(&mut account.has_tried_small, true) {
                states.grow(terms, scope, query, account, Allowance::Small(sides), budget)?;
            }

            let allowance = account.side_literals.saturating_mul(states.tuning.copies_per_side_literal);
            if account.failures > states.tuning.tolerated_failures && allowance / 2 >= account.last_allowance
            {
                account.last_allowance = allowance;
                states.grow(terms, scope, query, account, Allowance::Earned(allowance, sides), budget)?;
            }
            Ok(account.state.as_ref().map(|state| state.wanted))
        })
    }

    /// Gives a query that has not failed yet a small witness state.
    pub fn anticipate(
        &mut self,
        terms: &mut Terms,
        scope: Scope,
        query: &[Lit],
        budget: &Budget,
    ) -> Result<(), Stop> {
        self.with_account(scope, query, |states, query, account| {
            states.grow(terms, scope, query, account, Allowance::Small(&[]), budget)
        })
    }

    fn with_account<T>(
        &mut self,
        scope: Scope,
        query: &[Lit],
        action: impl FnOnce(&mut Self, &[Lit], &mut Account) -> T,
    ) -> T {
        let mut key = (scope, query.to_vec());
        key.1.sort_unstable();
        let mut account = self.accounts.remove(&key).unwrap_or_default();
        let result = action(self, &key.1, &mut account);
        self.accounts.insert(key, account);
        result
    }

    /// Hands over the clauses that have been copied since the last call.
    pub fn take_new(&mut self, mut add: impl FnMut(&[Lit], ProofId)) {
        for (clause, proof) in std::mem::take(&mut self.new_clauses).iter().zip(self.new_proofs.drain(..)) {
            add(clause, proof);
        }
    }

    /// Copies the clauses that can matter to `query`, the nearest first, as far as the allowance goes.
    fn grow(
        &mut self,
        terms: &mut Terms,
        scope: Scope,
        query: &[Lit],
        account: &mut Account,
        allowance: Allowance<'_>,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let (most, most_occurrences) = match allowance {
            Allowance::Earned(most, _) => (most, usize::MAX),
            Allowance::Small(_) => (SMALL_COPY, RARE_LITERAL),
        };
        budget.spend(most)?;
        let Some(parts) = parts_within(terms, scope, query, most) else { return Ok(()) };
        self.pool.index(terms, budget)?;
        let is_shared = |lit: Lit| self.copies.is_shared(terms, scope, lit);
        let (mut relevant, is_all) = self.pool.relevant_to(&parts, most, most_occurrences, is_shared);
        let count = match allowance {
            Allowance::Earned(..) | Allowance::Small([]) if is_all => Some(relevant.len()),
            Allowance::Small([]) => Some(2 * NEARBY_CLAUSES),
            // The other cases are about as near as this one.
            Allowance::Earned(_, sides) | Allowance::Small(sides) => {
                self.pool.prefix_with(&relevant, sides).map(|count| 2 * count + NEARBY_CLAUSES)
            }
        };
        relevant.truncate(count.unwrap_or(0));
        if relevant.is_empty() {
            return Ok(());
        }

        let state = match &mut account.state {
            Some(state) => state,
            None => account.state.insert(self.new_state(terms, scope, query, &parts)),
        };
        for id in relevant {
            if state.copied_clauses.insert(id) {
                let (clause, proof) = self.pool.clause(id);
                let clause = clause.to_vec();
                self.copy_clause(terms, state, &clause, proof);
            }
        }
        Ok(())
    }

    /// A state that has all of `query` if any state in `scope` does. `parts` has the literals that define the query.
    fn new_state(&mut self, terms: &mut Terms, scope: Scope, query: &[Lit], parts: &[Lit]) -> State {
        let wanted = terms.and(&mut query.to_vec());
        let nowhere = scope.nowhere(terms, wanted);
        let id = self.copies.add_witness(scope, nowhere);
        let mut state =
            State { id, wanted, copies: FxHashMap::default(), copied_clauses: FxHashSet::default() };

        let clause = [nowhere, self.copy(terms, &mut state, wanted)];
        self.emit(&clause, self.recorder.add(Justification::Witness(id), clause, []));
        for &part in [wanted].iter().filter(|wanted| !query.contains(wanted)).chain(parts) {
            for_each_clause(terms, part, |clause| {
                self.copy_clause(terms, &mut state, clause, self.recorder.definition(clause));
            });
        }
        state
    }

    fn copy_clause(&mut self, terms: &Terms, state: &mut State, clause: &[Lit], proof: ProofId) {
        let copy: Vec<Lit> = clause.iter().map(|&lit| self.copy(terms, state, lit)).collect();
        self.emit(&copy, self.recorder.add(Justification::Copy(state.id), copy.iter().copied(), [proof]));
    }

    fn copy(&mut self, terms: &Terms, state: &mut State, lit: Lit) -> Lit {
        if self.copies.is_shared(terms, self.copies.scope(state.id), lit) {
            return lit;
        }
        let variable = Lit::positive(lit.var());
        let new_copy = || self.copies.add_copy(state.id, lit).negated_if(lit.is_negative());
        state.copies.entry(variable).or_insert_with(new_copy).negated_if(lit.is_negative())
    }

    fn emit(&mut self, clause: &[Lit], proof: ProofId) {
        self.new_clauses.push(clause.iter().copied());
        self.new_proofs.push(proof);
        self.pool.add(clause, proof);
    }
}

/// The literals of `query` and those that their definitions rely on, but for those that the states of `scope` share. It is
/// `None` if those definitions have more than `most` literals.
fn parts_within(terms: &Terms, scope: Scope, query: &[Lit], most: usize) -> Option<Vec<Lit>> {
    let mut parts: Vec<Lit> = query.iter().copied().filter(|&lit| !scope.agrees_on(terms, lit)).collect();
    let mut seen: FxHashSet<Lit> = parts.iter().copied().collect();
    let mut room = most;
    let mut next = 0;
    while let Some(&lit) = parts.get(next) {
        next += 1;
        room = room.checked_sub(1 + terms.operands(lit).len())?;
        for_each_part(terms, lit, |part| {
            if !scope.agrees_on(terms, part) && seen.insert(part) {
                parts.push(part);
            }
        });
    }
    Some(parts)
}
