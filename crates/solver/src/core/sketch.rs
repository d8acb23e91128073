//! A sparse CNF that errs on the side of UNSAT: each of its models describes a real model, in
//! which every statement whose literal is true holds.
//!
//! It fixes a few *samples*, which are states, for each source set. A sample is *admissible* when the
//! facts that it breaks are false and the rigid literals that it relies on are true. A set is taken to
//! entail a target unless an admissible sample of its own shows otherwise. Where a long run of
//! facts would take too many samples, an *open* one may stand for them all: its atoms are
//! variables of the CNF.

use khow_logic::budget::{Budget, Halt, Stop};
use khow_logic::lists::Lists;
use khow_logic::terms::{Lit, Terms};
use rustc_hash::FxHashMap;

use crate::definitions::Definer;
use crate::entailment::Tracker;
use crate::inventory::{Claim, Inventory, SetId, distinct};
use crate::proof::Recorder;
use crate::space::{Effort, Found, HOME, Space, UNGUIDED};
use crate::tuning::Tuning;

/// How many states with several broken facts to look past, for one question.
const MOST_BRANCHES: usize = 4;

pub struct Sketch {
    pub clauses: Lists<Lit>,
    /// The terms come first, as themselves.
    pub variables: usize,
}

impl Sketch {
    fn fresh(&mut self) -> Lit {
        self.variables += 1;
        Lit::positive(self.variables - 1)
    }

    fn add(&mut self, clause: impl IntoIterator<Item = Lit>) {
        self.clauses.push(clause);
    }
}

struct Sample {
    /// True when the state is admissible; `None` if it always is.
    admissible: Option<Lit>,
    /// The targets that are alive in it, sorted.
    alive: Vec<SetId>,
}

/// A target that a set may entail.
#[derive(Clone)]
struct Candidate {
    target: SetId,
    /// Each of these shows that it does not.
    counterexamples: Vec<Lit>,
}

struct Source {
    inhabited: Lit,
    samples: Vec<Sample>,
    candidates: Option<Vec<Candidate>>,
}

/// What a state needs if a certain handle is true in it.
#[derive(Clone, Copy)]
struct Need {
    rigid: Lit,
    /// The term that a state can have so as to avoid the need.
    avoidance: Option<Lit>,
}

struct Builder<'a> {
    sketch: Sketch,
    terms: &'a Terms,
    /// Every fact that a model of the sketch may make true, with what it says of each state.
    facts: Vec<(Lit, Lit)>,
    inventory: &'a Inventory,
    /// By precondition.
    abilities: Lists<Claim>,
    space: Space,
    targets: Tracker,
    needs: FxHashMap<Lit, Need>,
    base_is_admissible: Lit,
    sources: Vec<Option<Source>>,
    /// Once this is used up, the sketch rules out whatever it has not described.
    allowance: usize,
    /// The length of queries, in all, after which a question may get an open sample.
    patience: usize,
    /// Whether a set's first sample, and whether a counterexample, may still be open. Each step of
    /// rotation has to mend every open sample, and with more than one of each it stalls.
    may_open: [bool; 2],
}

pub fn build(terms: &mut Terms, statements: &[Lit], tuning: Tuning, budget: &Budget) -> Result<Sketch, Halt> {
    let inventory = Inventory::new(terms, statements);
    let space = Space::new(terms, &inventory, tuning, &Recorder::off(), budget)?;
    let mut builder = Builder::new(terms, &inventory, space);
    builder.define(statements)?;
    builder.choose_base()?;
    for ability in &inventory.abilities {
        let inhabited = builder.source(ability.post)?.inhabited;
        builder
            .sketch
            .add([!ability.lit, inhabited].into_iter().chain(emptiness(terms, &inventory, ability)));
    }
    let mut inabilities = inventory.inabilities.clone();
    inabilities.sort_by_key(|inability| (inability.pre, inability.post));
    for group in inabilities.chunk_by(|one, other| one.pre == other.pre) {
        builder.close_off(group)?;
    }
    Ok(builder.sketch)
}

/// The fact that the precondition of `ability` is empty, if there is such a term.
fn emptiness(terms: &Terms, inventory: &Inventory, ability: &Claim) -> Option<Lit> {
    terms.find_kh(inventory.sets[ability.pre], Lit::FALSE)
}

impl<'a> Builder<'a> {
    fn new(terms: &'a Terms, inventory: &'a Inventory, space: Space) -> Self {
        let voided = inventory.abilities.iter().filter_map(|ability| emptiness(terms, inventory, ability));
        let mut facts: Vec<Lit> = inventory.facts.iter().copied().chain(voided).collect();
        facts.sort_unstable();
        facts.dedup();
        let targets = inventory.targets();
        let mut sketch = Sketch { clauses: Lists::default(), variables: terms.count() };
        let abilities = inventory.abilities.iter().map(|&ability| (ability.pre, ability));
        Self {
            base_is_admissible: sketch.fresh(),
            sketch,
            terms,
            facts: facts.into_iter().map(|fact| (fact, !terms.parts(fact).pre)).collect(),
            inventory,
            abilities: Lists::grouped(inventory.sets.len(), abilities),
            // Each target needs a counterexample, so with many, one that is open saves little. An open
            // first sample has every target alive.
            may_open: [1, 2].map(|most| targets.len() <= most),
            targets: Tracker::new(targets, |target| inventory.sets[target]),
            needs: FxHashMap::default(),
            sources: std::iter::repeat_with(|| None).take(inventory.sets.len()).collect(),
            allowance: 200 * (terms.count() + inventory.sets.len()) + 500_000,
            patience: space.tuning().fixed_state_work * terms.count(),
            space,
        }
    }

    /// The statements at their own state, which respects the facts.
    fn define(&mut self, statements: &[Lit]) -> Result<(), Stop> {
        let mut definer = Definer::default();
        for &(fact, everywhere) in &self.facts {
            self.sketch.add([!fact, everywhere]);
        }
        let everywhere = self.facts.iter().map(|(_, everywhere)| everywhere);
        for &lit in statements.iter().chain(&self.inventory.switches).chain(everywhere) {
            self.space.spend(8)?;
            definer.define(self.terms, lit, |clause| self.sketch.add(clause.iter().copied()));
        }
        Ok(())
    }

    /// Makes a base that needs little, and in which few targets are alive.
    fn choose_base(&mut self) -> Result<(), Halt> {
        let mut needs = Vec::new();
        for &switch in &self.inventory.switches {
            // A state should break a fact rather than rely on a switch, as only that need can be avoided next.
            self.space.protect(!self.space.handle(switch));
            needs.push((self.space.handle(switch), Need { rigid: switch, avoidance: None }));
        }
        for &(fact, everywhere) in
            self.facts.iter().filter(|(_, everywhere)| !self.terms.is_rigid(*everywhere))
        {
            needs.push((
                !self.space.expect_fact(everywhere),
                Need { rigid: !fact, avoidance: Some(everywhere) },
            ));
        }
        for &(handle, _) in &needs {
            self.space.protect(!handle);
        }
        let Found::State(_) = self.space.settle(HOME, Effort::Complete, UNGUIDED)? else {
            return Err(Halt::Bug("a space without facts has no state"));
        };
        let denials =
            self.targets.targets().iter().map(|&target| self.space.handle(!self.inventory.sets[target]));
        let wanted: Vec<Lit> = needs.iter().map(|&(handle, _)| !handle).chain(denials).collect();
        self.space.favour(HOME, wanted)?;
        for (_, need) in needs.iter().filter(|&&(handle, _)| self.space.base_holds(HOME, handle)) {
            self.sketch.add([!self.base_is_admissible, need.rigid]);
        }
        self.needs = needs.into_iter().collect();
        Ok(())
    }

    /// Returns whether any of the allowance is left.
    fn spend(&mut self, work: usize) -> Result<bool, Stop> {
        self.space.spend(work)?;
        self.allowance = self.allowance.saturating_sub(work);
        Ok(self.allowance > 0)
    }

    fn source(&mut self, set: SetId) -> Result<&mut Source, Stop> {
        let source = match self.sources[set].take() {
            Some(source) => source,
            None => {
                let (inhabited, samples) = (self.sketch.fresh(), self.samples(&[self.inventory.sets[set]])?);
                self.sketch.add([!inhabited, self.base_is_admissible]);
                if let Some(ways) =
                    samples.iter().map(|sample| sample.admissible).collect::<Option<Vec<Lit>>>()
                {
                    self.sketch.add([!inhabited].into_iter().chain(ways));
                }
                Source { inhabited, samples, candidates: None }
            }
        };
        Ok(self.sources[set].insert(source))
    }

    /// States with the terms `wanted`. Each fact that one of them breaks is respected by a later one, if that is possible.
    fn samples(&mut self, wanted: &[Lit]) -> Result<Vec<Sample>, Stop> {
        let (mut found, mut queries, mut branches, mut asked) = (Vec::new(), vec![wanted.to_vec()], 0, 0);
        while let Some(query) = queries.pop() {
            asked += query.len() - wanted.len();
            if asked > self.patience && std::mem::take(&mut self.may_open[usize::from(wanted.len() > 1)]) {
                return Ok(vec![self.open_sample(wanted)?]);
            }
            let Found::State(state) = self.space.find(HOME, &query, Effort::Cheap)? else { continue };
            let alive = self.targets.alive_in(&mut self.space, &state)?;
            if !self.spend(1 + alive.len())? {
                break;
            }
            let needs: Vec<Need> =
                state.changes().iter().filter_map(|handle| self.needs.get(handle).copied()).collect();
            let admissible = match needs[..] {
                [] => return Ok(vec![Sample { admissible: None, alive }]),
                [only] => only.rigid,
                _ => {
                    let all = self.sketch.fresh();
                    for need in &needs {
                        self.sketch.add([!all, need.rigid]);
                    }
                    branches += 1;
                    all
                }
            };
            found.push(Sample { admissible: Some(admissible), alive });
            if branches <= MOST_BRANCHES {
                let avoidances = needs.iter().filter_map(|need| need.avoidance).take(MOST_BRANCHES);
                queries.extend(avoidances.map(|avoidance| [&query[..], &[avoidance]].concat()));
            }
        }
        Ok(found)
    }

    /// The open sample with the terms `wanted`.
    fn open_sample(&mut self, wanted: &[Lit]) -> Result<Sample, Stop> {
        self.space.spend(self.terms.count())?;
        let (terms, admissible, first) = (self.terms, self.sketch.fresh(), self.sketch.variables);
        self.sketch.variables += terms.count();
        // Rigid terms are the same in every state.
        let copy = |lit: Lit| {
            if terms.is_rigid(lit) {
                lit
            } else {
                Lit::positive(first + lit.var()).negated_if(lit.is_negative())
            }
        };
        let mut definer = Definer::default();
        let respected = self.facts.iter().map(|&(fact, everywhere)| (Some(!fact), everywhere));
        for (side, lit) in wanted.iter().map(|&lit| (None, lit)).chain(respected) {
            self.sketch.add([!admissible, copy(lit)].into_iter().chain(side));
            definer.define(terms, lit, |clause| self.sketch.add(clause.iter().copied().map(copy)));
        }
        let mut alive = self.targets.targets().to_vec();
        alive.retain(|&target| !wanted.contains(&!self.inventory.sets[target]));
        Ok(Sample { admissible: Some(admissible), alive })
    }

    /// The targets that an inhabited `set` may entail. Any other is dead in whichever of its first samples is admissible.
    fn candidates(&mut self, set: SetId) -> Result<Vec<Candidate>, Stop> {
        let source = self.source(set)?;
        if let Some(candidates) = &source.candidates {
            return Ok(candidates.clone());
        }
        let mut candidates = Vec::new();
        for target in distinct(source.samples.iter().flat_map(|sample| sample.alive.iter().copied())) {
            let others = self.samples(&[self.inventory.sets[set], !self.inventory.sets[target]])?;
            let samples = others.iter().chain(&self.source(set)?.samples);
            let lacking = samples.filter(|sample| sample.alive.binary_search(&target).is_err());
            if let Some(counterexamples) = lacking.map(|sample| sample.admissible).collect() {
                candidates.push(Candidate { target, counterexamples });
            }
        }
        self.source(set)?.candidates = Some(candidates.clone());
        Ok(candidates)
    }

    /// For inabilities with one start, sorted by goal: the sets reached from it avoid the goal of each false one.
    fn close_off(&mut self, group: &[Claim]) -> Result<(), Stop> {
        let start = group[0].pre;
        let start_is_inhabited = self.source(start)?.inhabited;
        if let [Claim { lit, post: Inventory::NOTHING, .. }] = *group {
            self.sketch.add([lit, start_is_inhabited]);
            return Ok(());
        }
        let mut waiting = vec![(start, self.sketch.fresh())];
        let mut reached: FxHashMap<SetId, Lit> = waiting.iter().copied().collect();
        for inability in group {
            self.sketch.add([inability.lit, reached[&start]]);
        }
        while let Some((set, is_reached)) = waiting.pop() {
            if !self.spend(1)? {
                self.sketch.add([!is_reached]);
                continue;
            }
            let inhabited = self.source(set)?.inhabited;
            self.sketch.add([!is_reached, inhabited]);
            for Candidate { target, counterexamples } in self.candidates(set)? {
                let unless = || counterexamples.iter().copied();
                if let Ok(index) = group.binary_search_by_key(&target, |inability| inability.post) {
                    self.sketch.add([!is_reached, group[index].lit].into_iter().chain(unless()));
                }
                for ability in self.abilities[target].iter().filter(|ability| ability.post != set) {
                    let next = *reached.entry(ability.post).or_insert_with(|| {
                        waiting.push((ability.post, self.sketch.fresh()));
                        waiting[waiting.len() - 1].1
                    });
                    self.sketch.add([!is_reached, !ability.lit, next].into_iter().chain(unless()));
                }
                self.spend(self.abilities[target].len() * (4 + counterexamples.len()))?;
            }
        }
        Ok(())
    }
}
