//! A sparse CNF that errs on the side of UNSAT: each of its models describes a real model, in
//! which every statement whose literal is true holds.
//!
//! It fixes a few candidate states for each source set. A state is *admissible* when the facts
//! that it breaks are false and the rigid literals that it relies on are true. A set is taken to
//! entail a target unless an admissible state of its own shows otherwise. Where a long run of
//! facts would take too many candidates, an *open* state may stand for them all: its atoms are
//! variables of the CNF.

use khow_logic::budget::{Budget, Stop};
use khow_logic::lists::Lists;
use khow_logic::terms::{Lit, Terms};
use rustc_hash::FxHashMap;

use crate::definitions::Definer;
use crate::lazy::Tuning;
use crate::lazy::entailment::Entailments;
use crate::lazy::inventory::{Inventory, Kh, SetId};
use crate::lazy::space::{Effort, Found, Space, UNGUIDED};
use crate::proof::Recorder;

/// How many states with several broken facts to look past, for one question.
const MOST_BRANCHES: usize = 4;

pub struct Sketch {
    pub clauses: Lists<Lit>,
    /// The terms come first, as themselves.
    pub variables: usize,
}

struct Candidate {
    /// True when the state is admissible; `None` if it always is.
    admissible: Option<Lit>,
    /// The targets that are alive in it, sorted.
    alive: Vec<SetId>,
}

/// A target that a set may entail, and the literals each of which shows that it does not.
type Doubt = (SetId, Vec<Lit>);

struct Source {
    inhabited: Lit,
    candidates: Vec<Candidate>,
    doubts: Option<Vec<Doubt>>,
}

struct Builder<'a> {
    sketch: Sketch,
    terms: &'a Terms,
    /// Every fact that a model of the sketch may make true.
    facts: &'a [Lit],
    inventory: &'a Inventory,
    space: Space,
    entailments: Entailments,
    /// For a handle: what a state in which it is true needs, and the term that would avoid the need.
    needs: FxHashMap<Lit, (Lit, Option<Lit>)>,
    base_is_admissible: Lit,
    alive_in_base: Vec<SetId>,
    sources: Vec<Option<Source>>,
    /// Once this is used up, the sketch rules out whatever it has not described.
    allowance: usize,
    /// The length of queries, in all, after which a question may get an open state.
    patience: usize,
    /// Whether a set's first state, and whether a counterexample, may still be open. Each step of
    /// rotation has to mend every open state, and with more than one of each it stalls.
    may_open: [bool; 2],
}

pub fn build(terms: &Terms, statements: &[Lit], tuning: Tuning, budget: &Budget) -> Result<Sketch, Stop> {
    let inventory = Inventory::new(terms, statements);
    let emptiness = |ability: &Kh| terms.find_kh(inventory.sets[ability.pre], Lit::FALSE);
    let mut facts: Vec<Lit> =
        inventory.facts.iter().copied().chain(inventory.abilities.iter().filter_map(emptiness)).collect();
    facts.sort_unstable();
    facts.dedup();

    let (mut clauses, mut definer) = (Lists::default(), Definer::default());
    let everywhere = |fact: Lit| !terms.parts(fact).pre;
    facts.iter().for_each(|&fact| _ = clauses.push([!fact, everywhere(fact)]));
    for lit in statements
        .iter()
        .chain(&inventory.switches)
        .copied()
        .chain(facts.iter().map(|&fact| everywhere(fact)))
    {
        budget.spend(8)?;
        definer.define(terms, lit, |clause| _ = clauses.push(clause.iter().copied()));
    }

    let mut space = Space::new(terms, &inventory, &tuning, &Recorder::off(), budget)?;
    let entailments = Entailments::new(&inventory, &mut space);
    let switches = inventory.switches.iter().map(|&switch| (space.handle(switch), (switch, None)));
    let breaches = facts
        .iter()
        .filter(|&&fact| !terms.is_rigid(everywhere(fact)))
        .map(|&fact| (!space.handle(everywhere(fact)), (!fact, Some(everywhere(fact)))));
    let needs: Vec<_> = switches.chain(breaches).collect();
    needs.iter().for_each(|&(handle, _)| space.protect(!handle));
    // A state should break a fact rather than rely on a switch, as only that need can be avoided next.
    inventory.switches.iter().for_each(|&switch| space.protect(!space.handle(switch)));
    space.settle(Effort::Complete, UNGUIDED)?.map_err(|_| Stop::Cancelled)?;
    space.favour(
        0,
        &needs
            .iter()
            .map(|&(handle, _)| !handle)
            .chain(entailments.wishes().iter().copied())
            .collect::<Vec<_>>(),
    )?;
    let base_is_admissible = Lit::positive(terms.count());
    needs
        .iter()
        .filter(|&&(handle, _)| space.base_holds(0, handle))
        .for_each(|&(_, (need, _))| _ = clauses.push([!base_is_admissible, need]));

    let mut builder = Builder {
        allowance: 200 * (clauses.len() + inventory.sets.len()) + 500_000,
        sketch: Sketch { clauses, variables: terms.count() + 1 },
        alive_in_base: inventory
            .targets
            .iter()
            .copied()
            .filter(|&target| !space.base_has(0, !inventory.sets[target]))
            .collect(),
        sources: std::iter::repeat_with(|| None).take(inventory.sets.len()).collect(),
        needs: needs.into_iter().collect(),
        terms,
        facts: &facts,
        patience: tuning.fixed_state_work * terms.count(),
        // Each target needs a counterexample, so with many, one that is open saves little. An open first
        // state has every target alive.
        may_open: [1, 2].map(|most| inventory.targets.len() <= most),
        inventory: &inventory,
        space,
        entailments,
        base_is_admissible,
    };
    for ability in &inventory.abilities {
        let inhabited = builder.source(ability.post)?.inhabited;
        builder.sketch.clauses.push([!ability.lit, inhabited].into_iter().chain(emptiness(ability)));
    }
    let mut inabilities = inventory.inabilities.clone();
    inabilities.sort_by_key(|inability| (inability.pre, inability.post));
    inabilities.chunk_by(|one, other| one.pre == other.pre).try_for_each(|group| builder.close_off(group))?;
    Ok(builder.sketch)
}

impl Builder<'_> {
    fn fresh(&mut self) -> Lit {
        self.sketch.variables += 1;
        Lit::positive(self.sketch.variables - 1)
    }

    fn spend(&mut self, work: usize) -> Result<bool, Stop> {
        self.space.spend(work)?;
        self.allowance = self.allowance.saturating_sub(work);
        Ok(self.allowance > 0)
    }

    fn source(&mut self, set: SetId) -> Result<&mut Source, Stop> {
        let source = match self.sources[set].take() {
            Some(source) => source,
            None => {
                let (inhabited, candidates) = (self.fresh(), self.candidates(&[self.inventory.sets[set]])?);
                self.sketch.clauses.push([!inhabited, self.base_is_admissible]);
                if let Some(ways) =
                    candidates.iter().map(|candidate| candidate.admissible).collect::<Option<Vec<Lit>>>()
                {
                    self.sketch.clauses.push([!inhabited].into_iter().chain(ways));
                }
                Source { inhabited, candidates, doubts: None }
            }
        };
        Ok(self.sources[set].insert(source))
    }

    /// States with the terms `wanted`. Each fact that one of them breaks is respected by a later one, if that is possible.
    fn candidates(&mut self, wanted: &[Lit]) -> Result<Vec<Candidate>, Stop> {
        let (mut found, mut queries, mut branches, mut asked) = (Vec::new(), vec![wanted.to_vec()], 0, 0);

        while let Some(query) = queries.pop() {
            asked += query.len() - wanted.len();
            if asked > self.patience && std::mem::take(&mut self.may_open[usize::from(wanted.len() > 1)]) {
                return Ok(vec![self.open_candidate(wanted)?]);
            }
            let Found::State(state) = self.space.find(&query, Effort::Cheap)? else { continue };
            if !self.spend(1 + self.alive_in_base.len())? {
                break;
            }
            let still_alive = self
                .alive_in_base
                .iter()
                .copied()
                .filter(|&target| !self.space.has(&state, !self.inventory.sets[target]));
            let mut alive: Vec<SetId> = still_alive.chain(self.entailments.revived_in(&state)).collect();
            alive.sort_unstable();
            let needs: Vec<(Lit, Option<Lit>)> =
                state.changes.iter().filter_map(|handle| self.needs.get(handle).copied()).collect();
            let admissible = match needs[..] {
                [] => return Ok(vec![Candidate { admissible: None, alive }]),
                [(only, _)] => only,
                _ => {
                    let all = self.fresh();
                    needs.iter().for_each(|&(need, _)| _ = self.sketch.clauses.push([!all, need]));
                    branches += 1;
                    all
                }
            };
            found.push(Candidate { admissible: Some(admissible), alive });
            if branches <= MOST_BRANCHES {
                queries.extend(
                    needs
                        .iter()
                        .filter_map(|&(_, avoidance)| avoidance)
                        .take(MOST_BRANCHES)
                        .map(|avoidance| [&query[..], &[avoidance]].concat()),
                );
            }
        }
        Ok(found)
    }

    /// The open state with the terms `wanted`.
    fn open_candidate(&mut self, wanted: &[Lit]) -> Result<Candidate, Stop> {
        self.space.spend(self.terms.count())?;

        let (terms, admissible, first) = (self.terms, self.fresh(), self.sketch.variables);
        self.sketch.variables += terms.count();
        // Rigid terms are the same in every state.
        let copy = |lit: Lit| match terms.is_rigid(lit) {
            true => lit,
            false => Lit::positive(first + lit.var()).negated_if(lit.is_negative()),
        };
        let (clauses, mut definer) = (&mut self.sketch.clauses, Definer::default());
        let respected = self.facts.iter().map(|&fact| (Some(!fact), !terms.parts(fact).pre));
        for (excuse, lit) in wanted.iter().map(|&lit| (None, lit)).chain(respected) {
            clauses.push([!admissible, copy(lit)].into_iter().chain(excuse));
            definer.define(terms, lit, |clause| _ = clauses.push(clause.iter().copied().map(copy)));
        }
        let mut alive = self.inventory.targets.clone();
        alive.retain(|&target| !wanted.contains(&!self.inventory.sets[target]));
        Ok(Candidate { admissible: Some(admissible), alive })
    }

    /// The targets that an inhabited `set` may entail. Any other is dead in whichever of its first candidates is admissible.
    fn doubts(&mut self, set: SetId) -> Result<Vec<Doubt>, Stop> {
        let source = self.source(set)?;
        if let Some(doubts) = &source.doubts {
            return Ok(doubts.clone());
        }
        let mut targets: Vec<SetId> =
            source.candidates.iter().flat_map(|candidate| candidate.alive.iter().copied()).collect();
        targets.sort_unstable();
        targets.dedup();
        let mut doubts = Vec::new();
        for target in targets {
            let counterexamples =
                self.candidates(&[self.inventory.sets[set], !self.inventory.sets[target]])?;
            let candidates = counterexamples
                .iter()
                .chain(&self.source(set)?.candidates)
                .filter(|candidate| candidate.alive.binary_search(&target).is_err());
            doubts.extend(
                candidates
                    .map(|candidate| candidate.admissible)
                    .collect::<Option<Vec<Lit>>>()
                    .map(|ways| (target, ways)),
            );
        }
        self.source(set)?.doubts = Some(doubts.clone());
        Ok(doubts)
    }

    /// For inabilities with one start, sorted by goal: the sets reached from it avoid the goal of each false one.
    fn close_off(&mut self, group: &[Kh]) -> Result<(), Stop> {
        let (inventory, start) = (self.inventory, group[0].pre);
        let start_is_inhabited = self.source(start)?.inhabited;
        if group.iter().all(|inability| inability.post == Inventory::NOTHING) {
            self.sketch.clauses.push([group[0].lit, start_is_inhabited]);
            return Ok(());
        }
        let mut waiting = vec![(start, self.fresh())];
        let mut reached: FxHashMap<SetId, Lit> = waiting.iter().copied().collect();
        group.iter().for_each(|inability| _ = self.sketch.clauses.push([inability.lit, reached[&start]]));
        while let Some((set, is_reached)) = waiting.pop() {
            if !self.spend(1)? {
                self.sketch.clauses.push([!is_reached]);
                continue;
            }
            let inhabited = self.source(set)?.inhabited;
            self.sketch.clauses.push([!is_reached, inhabited]);
            for (target, escapes) in self.doubts(set)? {
                if let Ok(index) = group.binary_search_by_key(&target, |inability| inability.post) {
                    self.sketch
                        .clauses
                        .push([!is_reached, group[index].lit].into_iter().chain(escapes.iter().copied()));
                }
                for ability in inventory.abilities_from(target).filter(|ability| ability.post != set) {
                    let next = *reached.entry(ability.post).or_insert_with(|| {
                        waiting.push((ability.post, self.fresh()));
                        waiting[waiting.len() - 1].1
                    });
                    self.sketch
                        .clauses
                        .push([!is_reached, !ability.lit, next].into_iter().chain(escapes.iter().copied()));
                    self.spend(4 + escapes.len())?;
                }
            }
        }
        Ok(())
    }
}
