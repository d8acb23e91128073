//! Finds all the targets that a source entails, among the states that a guess allows, without a query for each pair.
//!
//! It is simulation before SAT, as in SAT sweeping. A source can entail only targets that hold in each of its states.
//! So it gets one state near each of a few bases, `index` lists the targets that are *alive* (not known to be false)
//! in all of those, and each such *candidate* is then proved by a query or gets a counterexample, which we count as a
//! *miss*. The bases are chosen so that misses are few.
//!
//! Invariant: each target that the caller wants and that is not reported is false in one of the source's states.
//! Where sources keep entailing targets that are no longer wanted, those are *retired* from the index. That breaks
//! the invariant for a caller who wants them again, and `want_all_again` restores it.

mod circuit;
mod index;
#[cfg(test)]
mod tests;

use index::Index;
use khow_base::budget::{Halt, Stop};
use khow_logic::terms::Lit;
use rustc_hash::FxHashMap;

use crate::subformulas::SetId;
use crate::theory::{BaseId, Effort, Found, MAIN_BASE, QueryRefutation, State, TheorySolver, UNGUIDED};
use crate::tuning::entailment::{
    BASE_PROGRESS_SHARE, FEW_ALIVE_SHARE, MISSES_PER_TARGET, MOST_BASES, SHARED_PROPAGATION_GROWTH,
    TARGETS_PER_TOLERANCE, UNWANTED_PER_SOURCE, UNWANTED_SHARE,
};

/// Stands for the target in the key of a proof that a source is empty.
const EVERY_TARGET: u32 = u32::MAX;

pub enum Findings {
    /// The wanted targets that the source entails.
    Entails(Vec<SetId>),
    /// Only some of those targets, because a query was too hard for the effort given.
    AtLeast(Vec<SetId>),
    /// No state has the source, so it entails everything.
    Empty,
}

/// A state of `source` that shows that some entailments fail. Models are built from these states.
pub struct Counterexample {
    pub source: SetId,
    /// The candidate that it refutes. If there is none, it refutes the targets that never became candidates.
    pub against: Option<SetId>,
    pub state: State,
}

#[derive(Clone, Copy, PartialEq)]
enum Status {
    Open,
    Entailed,
    Missed,
}

#[derive(Clone, Copy)]
struct Candidate {
    target: u32,
    status: Status,
}

pub struct Entailments {
    sets: Vec<Lit>,
    targets: Vec<SetId>,
    bases: Vec<BaseId>,
    /// Made when it is first needed.
    index: Option<Index>,
    generation: Option<u32>,
    /// Each source's candidates in this generation, if they were listed while no target was retired.
    listed: Vec<Option<Vec<Candidate>>>,
    proofs: FxHashMap<(u32, u32), QueryRefutation>,
    retired: Vec<u32>,
    /// How many more unwanted candidates may be listed before they are retired.
    credit: usize,
    misses: usize,
    /// The number of misses after which better bases are made.
    patience: usize,
    /// The counterexamples, if they are kept, and how many more changed literals they may hold.
    counterexamples: Option<(Vec<Counterexample>, usize)>,
}

impl Entailments {
    /// Sources and `targets` are indices into `sets`.
    pub fn new(theory: &TheorySolver, sets: Vec<Lit>, targets: Vec<SetId>) -> Self {
        Self {
            listed: vec![None; sets.len()],
            credit: theory.tuning().slack / UNWANTED_SHARE,
            patience: theory.tuning().tolerated_misses * (1 + targets.len() / TARGETS_PER_TOLERANCE),
            sets,
            targets,
            bases: vec![MAIN_BASE],
            index: None,
            generation: None,
            proofs: FxHashMap::default(),
            retired: Vec::new(),
            misses: 0,
            counterexamples: None,
        }
    }

    #[inline]
    pub fn set(&self, set: SetId) -> Lit {
        self.sets[set]
    }

    pub fn targets(&self) -> &[SetId] {
        &self.targets
    }

    /// Keeps the counterexamples from now on, and stops with [`Stop::Memory`] once they hold `most` changed literals.
    /// Rebasing must be off.
    pub fn keep_counterexamples(&mut self, most: usize) {
        self.counterexamples = Some((Vec::new(), most));
    }

    pub fn into_counterexamples(self) -> Vec<Counterexample> {
        self.counterexamples.map_or(Vec::new(), |(counterexamples, _)| counterexamples)
    }

    /// Catches up with the guess. Call it whenever the guess may have changed, after `MAIN_BASE` has been updated.
    pub fn begin(&mut self, theory: &mut TheorySolver) -> Result<(), Stop> {
        if self.generation.replace(theory.generation()) != Some(theory.generation()) {
            self.listed.fill(None);
        }
        for base in self.bases.clone() {
            if base != MAIN_BASE
                && !matches!(theory.update_base(base, Effort::Cheap, UNGUIDED)?, Found::State(_))
            {
                self.bases = vec![MAIN_BASE];
                self.index = None;
                self.retired.clear();
                break;
            }
        }
        self.want_all_again();
        Ok(())
    }

    /// Takes back the retired targets. Call it before wanting a target that `explore` was told is not wanted.
    pub fn want_all_again(&mut self) {
        if let Some(index) = &mut self.index {
            for target in self.retired.drain(..) {
                index.restore(target);
            }
        }
    }

    /// Finds the wanted targets that `source` entails.
    pub fn explore(
        &mut self,
        theory: &mut TheorySolver,
        source: SetId,
        is_wanted: &dyn Fn(SetId) -> bool,
        effort: Effort,
    ) -> Result<Findings, Stop> {
        loop {
            let is_whole = self.listed[source].is_some() || self.retired.is_empty();
            let mut candidates = match self.listed[source].take() {
                Some(candidates) => candidates,
                None => {
                    let mut states = Vec::with_capacity(self.bases.len());
                    for &base in &self.bases {
                        match theory.find(base, &[self.sets[source]], effort)? {
                            Found::State(state) => states.push(state),
                            Found::Refuted(proof) => {
                                self.proofs.insert((source as u32, EVERY_TARGET), proof);
                                return Ok(Findings::Empty);
                            }
                            Found::Unsure => return Ok(Findings::AtLeast(Vec::new())),
                        }
                    }
                    self.list(theory, source, &states, is_wanted)?
                }
            };
            theory.spend(1 + candidates.len())?;
            if !self.decide(theory, source, &mut candidates, is_wanted, effort)? {
                self.improve_bases(theory)?;
                continue;
            }
            candidates.retain(|candidate| candidate.status != Status::Missed);
            let wanted = || candidates.iter().filter(|candidate| is_wanted(candidate.target as SetId));
            let is_complete = wanted().all(|candidate| candidate.status == Status::Entailed);
            let entailed = wanted().filter(|candidate| candidate.status == Status::Entailed);
            let entailed = entailed.map(|candidate| candidate.target as SetId).collect();
            if is_whole {
                self.listed[source] = Some(candidates);
            }
            return Ok(if is_complete { Findings::Entails(entailed) } else { Findings::AtLeast(entailed) });
        }
    }

    /// The proof of an entailment that `explore` has reported.
    pub fn proof(
        &mut self,
        theory: &mut TheorySolver,
        source: SetId,
        target: SetId,
    ) -> Result<QueryRefutation, Halt> {
        let known = [target as u32, EVERY_TARGET].map(|target| self.proofs.get(&(source as u32, target)));
        if let Some(proof) = known.into_iter().flatten().find(|proof| theory.upholds(proof)) {
            return Ok(proof.clone());
        }
        // The entailment came from `plain_consequences`, which builds no proof. A repair mostly finds one with less
        // work than propagation.
        let query = [self.sets[source], !self.sets[target]];
        match theory.find(self.bases[0], &query, Effort::Cheap)? {
            Found::Refuted(proof) => Ok(proof),
            _ => theory.refute_by_propagation(&query)?.ok_or(Halt::Bug("an entailment has no proof")),
        }
    }

    fn new_index(&self, theory: &TheorySolver, bases: &[BaseId]) -> Index {
        Index::new(theory, &self.targets.iter().map(|&target| self.sets[target]).collect::<Vec<_>>(), bases)
    }

    /// The candidates of `source`, given one of its `states` for each base.
    fn list(
        &mut self,
        theory: &mut TheorySolver,
        source: SetId,
        states: &[State],
        is_wanted: &dyn Fn(SetId) -> bool,
    ) -> Result<Vec<Candidate>, Stop> {
        let mut index = self.index.take().unwrap_or_else(|| self.new_index(theory, &self.bases));
        let alive = index.alive(theory, states).iter().map(|&number| self.targets[number as usize]);
        let candidates: Vec<Candidate> =
            alive.map(|target| Candidate { target: target as u32, status: Status::Open }).collect();
        let unwanted = candidates.iter().filter(|candidate| !is_wanted(candidate.target as SetId)).count();
        match (self.credit + theory.tuning().slack.min(UNWANTED_PER_SOURCE)).checked_sub(unwanted) {
            Some(rest) if self.retired.is_empty() => self.credit = rest,
            _ => index.retire(|number| {
                let retires = !is_wanted(self.targets[number as usize]);
                if retires {
                    self.retired.push(number);
                }
                retires
            }),
        }

        theory.spend(index.take_work())?;
        self.index = Some(index);
        for state in states {
            self.note(source, None, state)?;
            theory.rebase_if_far(state);
        }
        Ok(candidates)
    }

    /// Keeps a counterexample, if they are being kept.
    fn note(&mut self, source: SetId, against: Option<SetId>, state: &State) -> Result<(), Stop> {
        if let Some((counterexamples, room)) = &mut self.counterexamples {
            *room = room.checked_sub(1 + state.changes().len()).ok_or(Stop::Memory)?;
            counterexamples.push(Counterexample { source, against, state: state.clone() });
        }
        Ok(())
    }

    /// Proves or refutes the wanted candidates. Returns `false` if it gave up because of too many misses.
    fn decide(
        &mut self,
        theory: &mut TheorySolver,
        source: SetId,
        candidates: &mut [Candidate],
        is_wanted: &dyn Fn(SetId) -> bool,
        effort: Effort,
    ) -> Result<bool, Stop> {
        let is_open = |one: &Candidate| one.status == Status::Open && is_wanted(one.target as SetId);
        let start = theory.work();
        let mut next_propagation = SHARED_PROPAGATION_GROWTH * candidates.len();
        for position in 0..candidates.len() {
            // The proofs of one source's candidates may repeat the same propagation. So at growing intervals, one
            // propagation is tried on all that remain.
            let spent = (theory.work() - start).steps();
            let rest = &mut candidates[position..];
            if spent > next_propagation && rest.len() > 2 {
                next_propagation = spent.saturating_mul(SHARED_PROPAGATION_GROWTH);
                let targets =
                    rest.iter().filter(|one| is_open(one)).map(|one| self.sets[one.target as usize]);
                let entailed = theory.plain_consequences(self.sets[source], targets, spent)?;
                for (candidate, is_entailed) in rest.iter_mut().filter(|one| is_open(one)).zip(entailed) {
                    candidate.status = if is_entailed { Status::Entailed } else { Status::Open };
                }
            }
            if is_open(&rest[0]) {
                rest[0].status = self.test(theory, source, rest[0].target as SetId, effort)?;
                if self.misses > self.patience {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    fn test(
        &mut self,
        theory: &mut TheorySolver,
        source: SetId,
        target: SetId,
        effort: Effort,
    ) -> Result<Status, Stop> {
        let key = (source as u32, target as u32);
        let denial = !self.sets[target];
        if self.proofs.get(&key).is_some_and(|proof| theory.upholds(proof)) {
            return Ok(Status::Entailed);
        }

        match theory.find(self.bases[0], &[self.sets[source], denial], effort)? {
            Found::Refuted(proof) => {
                self.proofs.insert(key, proof);
                Ok(Status::Entailed)
            }
            Found::State(state) => {
                self.misses += 1;
                self.note(source, Some(target), &state)?;
                // A base that moves gathers the true atoms of earlier sources. Moving it here clears those that
                // caused this miss.
                theory.rebase_if_enabled(&state);
                Ok(Status::Missed)
            }
            Found::Unsure => Ok(Status::Open),
        }
    }

    /// Makes new bases: one in which few targets are alive, and more for as long as each falsifies a good part of the
    /// rest.
    fn improve_bases(&mut self, theory: &mut TheorySolver) -> Result<(), Stop> {
        self.patience = 2 * self.patience + MISSES_PER_TARGET * self.targets.len() + 1;
        self.retired.clear();
        let denial =
            |theory: &TheorySolver, number: u32| theory.state_lit(!self.sets[self.targets[number as usize]]);
        let mut bases = Vec::new();
        let mut index = self.new_index(theory, &self.bases[..1]);
        let mut alive = index.alive(theory, &[]).to_vec();

        // The first base keeps false the targets that are false now. The others differ from it wherever that may
        // help.
        let dead = (0..self.targets.len() as u32).filter(|number| alive.binary_search(number).is_err());
        let mut wanted: Vec<Lit> = dead.chain(alive.iter().copied()).map(|one| denial(theory, one)).collect();
        while bases.len() < MOST_BASES {
            let base = theory.copy_base(*bases.first().unwrap_or(&self.bases[0]));
            theory.favour(base, wanted)?;
            let mut wider = self.new_index(theory, &[&bases[..], &[base]].concat());
            let rest = wider.alive(theory, &[]).to_vec();
            theory.spend(wider.take_work())?;
            if !bases.is_empty() && BASE_PROGRESS_SHARE * rest.len() > (BASE_PROGRESS_SHARE - 1) * alive.len()
            {
                break;
            }
            bases.push(base);
            index = wider;
            alive = rest;
            if FEW_ALIVE_SHARE * alive.len() <= theory.tuning().tolerated_misses {
                break;
            }
            wanted = alive
                .iter()
                .map(|&one| denial(theory, one))
                .chain(index.opposites(theory, bases[0]))
                .collect();
        }

        self.bases = bases;
        self.index = Some(index);
        Ok(())
    }
}

/// Lists the targets that are alive in one state at a time.
pub struct TargetTracker {
    targets: Vec<SetId>,
    terms: Vec<Lit>,
    indexes: FxHashMap<BaseId, Index>,
}

impl TargetTracker {
    /// `set` gives the term of each of `targets`.
    pub fn new(targets: Vec<SetId>, set: impl Fn(SetId) -> Lit) -> Self {
        Self {
            terms: targets.iter().map(|&target| set(target)).collect(),
            targets,
            indexes: FxHashMap::default(),
        }
    }

    pub fn targets(&self) -> &[SetId] {
        &self.targets
    }

    /// The targets that are alive in `state`, in the order in which they were given.
    pub fn alive_in(&mut self, theory: &mut TheorySolver, state: &State) -> Result<Vec<SetId>, Stop> {
        let index =
            self.indexes.entry(state.base).or_insert_with(|| Index::new(theory, &self.terms, &[state.base]));
        let alive = index.alive(theory, std::slice::from_ref(state)).to_vec();
        theory.spend(index.take_work())?;
        Ok(alive.into_iter().map(|number| self.targets[number as usize]).collect())
    }
}
