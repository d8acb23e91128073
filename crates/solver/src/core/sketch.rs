//! A sparse CNF that errs on the side of UNSAT: each of its models describes a real model, in
//! which every statement whose literal is true holds.
//!
//! It fixes a few *samples*, which are states, for each source set. A sample is *admissible* when the
//! facts that it breaks are false and the rigid literals that it relies on are true. A set is taken to
//! entail a target unless an admissible sample of its own shows otherwise. Where a long run of
//! facts would take too many samples, an *open* one stands for them all: its atoms are
//! variables of the CNF. Each group of inabilities has a closed family of sets, as far as its share
//! of the work describes one.
//!
//! Every ability counts as a `Kh` of one step, which implies each variant, and every inability as a
//! `~Kh`, for which `lazy::staging` can make each variant false. So the variants only add to the error.

use std::collections::VecDeque;

use khow_base::budget::{Budget, Halt, Stop};
use khow_base::lists::Lists;
use khow_logic::terms::{Lit, Terms};
use rustc_hash::FxHashMap;

use crate::definitions::Definer;
use crate::entailment::Tracker;
use crate::inventory::{Claim, Inventory, SetId, distinct};
use crate::proof::Recorder;
use crate::search::Direction;
use crate::space::{Effort, Found, HOME, Space, State, UNGUIDED};
use crate::tuning::Tuning;

/// How many states with several broken facts to look past, for one question.
const MOST_BRANCHES: usize = 4;
/// Each open sample is a copy of every fact.
const MOST_OPEN_SAMPLES: usize = 6;

pub struct Sketch {
    pub clauses: Lists<Lit>,
    /// The terms come first, as themselves.
    pub variables: usize,
}

impl Sketch {
    /// The solver tries variables true first, so this literal is false unless it is needed.
    fn fresh(&mut self) -> Lit {
        self.variables += 1;
        !Lit::positive(self.variables - 1)
    }

    fn add(&mut self, clause: impl IntoIterator<Item = Lit>) {
        self.clauses.push(clause);
    }
}

struct Sample {
    /// True when the state is admissible; `None` if it always is.
    admissible: Option<Lit>,
    /// `None` for an open sample.
    state: Option<State>,
}

struct OpenSample {
    admissible: Lit,
    /// Its copy of term `v` is the variable `first + v`.
    first: usize,
    definer: Definer,
}

impl OpenSample {
    /// The literal that says that the sample has the term `lit`.
    fn define(&mut self, terms: &Terms, lit: Lit, sketch: &mut Sketch) -> Lit {
        // Rigid terms are the same in every state.
        let copy = |lit: Lit| {
            if terms.is_rigid(lit) {
                lit
            } else {
                Lit::positive(self.first + lit.var()).negated_if(lit.is_negative())
            }
        };
        self.definer.define(terms, lit, |clause| sketch.add(clause.iter().copied().map(copy)));
        copy(lit)
    }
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
    /// If there is an open sample that shows the set inhabited, or that has been needed as a counterexample.
    open: Option<OpenSample>,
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
    /// The families of sets are closed in this direction, and so are of oriented sets.
    direction: Direction,
    /// By the set that they lead from.
    abilities: Lists<Claim>,
    space: Space,
    targets: Tracker,
    needs: FxHashMap<Lit, Need>,
    base_is_admissible: Lit,
    /// By term.
    sources: FxHashMap<Lit, Source>,
    /// Once this is used up, the sketch rules out whatever it has not described.
    allowance: usize,
    open_samples: usize,
}

/// Tries forward, and then backward if that was too large to describe.
pub fn build(terms: &mut Terms, statements: &[Lit], tuning: Tuning, budget: &Budget) -> Result<Sketch, Halt> {
    let inventory = Inventory::new(terms, statements);
    let mut sketches = Vec::new();
    for direction in [Direction::Forward, Direction::Backward] {
        let space = Space::new(terms, &inventory, tuning, &Recorder::off(), budget)?;
        let mut builder = Builder::new(terms, &inventory, direction, space);
        builder.describe(statements)?;
        if builder.allowance > 0 {
            return Ok(builder.sketch);
        }
        sketches.push(builder.sketch);
    }
    Ok(sketches.swap_remove(0))
}

/// The fact that the precondition of `ability` is empty, if there is such a term.
fn emptiness(terms: &Terms, inventory: &Inventory, ability: &Claim) -> Option<Lit> {
    terms.find_kh(inventory.sets[ability.pre], Lit::FALSE)
}

impl<'a> Builder<'a> {
    fn new(terms: &'a Terms, inventory: &'a Inventory, direction: Direction, space: Space) -> Self {
        let voided = inventory.abilities.iter().filter_map(|ability| emptiness(terms, inventory, ability));
        let mut facts: Vec<Lit> = inventory.facts.iter().copied().chain(voided).collect();
        facts.sort_unstable();
        facts.dedup();
        let targets = direction.targets(inventory);
        let mut sketch = Sketch { clauses: Lists::default(), variables: terms.count() };
        let abilities = inventory.abilities.iter().map(|&ability| (direction.ends(&ability).0, ability));
        Self {
            base_is_admissible: sketch.fresh(),
            sketch,
            terms,
            facts: facts.into_iter().map(|fact| (fact, !terms.parts(fact).pre)).collect(),
            inventory,
            direction,
            abilities: Lists::grouped(inventory.sets.len(), abilities),
            open_samples: 0,
            targets: Tracker::new(targets, |target| direction.orient(inventory.sets[target])),
            needs: FxHashMap::default(),
            sources: FxHashMap::default(),
            allowance: space.allowance(48).max(1),
            space,
        }
    }

    fn describe(&mut self, statements: &[Lit]) -> Result<(), Halt> {
        let inventory = self.inventory;
        self.define(statements)?;
        self.choose_base()?;
        for ability in &inventory.abilities {
            let inhabited = self.source(inventory.sets[ability.post])?.inhabited;
            self.sketch
                .add([!ability.lit, inhabited].into_iter().chain(emptiness(self.terms, inventory, ability)));
        }
        for inability in &inventory.inabilities {
            let inhabited = self.source(inventory.sets[inability.pre])?.inhabited;
            self.sketch.add([inability.lit, inhabited]);
        }
        let mut inabilities = inventory.inabilities.clone();
        inabilities.retain(|inability| inability.post != Inventory::NOTHING);
        // Inabilities with one start, or with one goal, lose nothing by sharing a closed family.
        let ends: [fn(&Claim) -> SetId; 2] = [|claim| claim.pre, |claim| claim.post];
        let [starts, goals] = ends.map(|end| distinct(inabilities.iter().map(end)).len());
        let end = ends[usize::from(goals < starts)];
        inabilities.sort_by_key(end);
        let share = self.space.allowance(6) / starts.min(goals).max(1);
        for group in inabilities.chunk_by(|one, other| end(one) == end(other)) {
            self.close_off(group, share)?;
        }
        Ok(())
    }

    fn oriented(&self, set: SetId) -> Lit {
        self.direction.orient(self.inventory.sets[set])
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
        let denials = self.targets.targets().iter().map(|&target| self.space.handle(!self.oriented(target)));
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

    /// The work at which fixed samples give way to an open one.
    fn patience(&self) -> usize {
        let work = self.space.tuning().fixed_state_work;
        let may_open = self.open_samples < MOST_OPEN_SAMPLES;
        if may_open { self.space.work() + self.space.allowance(work) } else { usize::MAX }
    }

    fn source(&mut self, set: Lit) -> Result<&mut Source, Stop> {
        let source = match self.sources.remove(&set) {
            Some(source) => source,
            None => {
                let inhabited = self.sketch.fresh();
                self.sketch.add([!inhabited, self.base_is_admissible]);
                let (samples, open) = match self.samples(&[set], self.patience())? {
                    Some(samples) => (samples, None),
                    None => {
                        let open = self.open_sample(set)?;
                        (vec![Sample { admissible: Some(open.admissible), state: None }], Some(open))
                    }
                };
                if let Some(ways) =
                    samples.iter().map(|sample| sample.admissible).collect::<Option<Vec<Lit>>>()
                {
                    self.sketch.add([!inhabited].into_iter().chain(ways));
                }
                Source { inhabited, samples, open, candidates: None }
            }
        };
        Ok(self.sources.entry(set).or_insert(source))
    }

    /// States with the terms `wanted`, or `None` if the work passes `limit`. Each fact that one of them
    /// breaks is respected by a later one, if that is possible.
    fn samples(&mut self, wanted: &[Lit], limit: usize) -> Result<Option<Vec<Sample>>, Stop> {
        let (mut found, mut queries, mut branches) = (Vec::new(), vec![wanted.to_vec()], 0);
        while let Some(query) = queries.pop() {
            if self.space.work() > limit {
                return Ok(None);
            }
            let Found::State(state) = self.space.find(HOME, &query, Effort::Cheap)? else { continue };
            let needs: Vec<Need> =
                state.changes().iter().filter_map(|handle| self.needs.get(handle).copied()).collect();
            let admissible = match needs[..] {
                [] => return Ok(Some(vec![Sample { admissible: None, state: Some(state) }])),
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
            found.push(Sample { admissible: Some(admissible), state: Some(state) });
            if branches <= MOST_BRANCHES {
                let avoidances = needs.iter().filter_map(|need| need.avoidance).take(MOST_BRANCHES);
                queries.extend(avoidances.map(|avoidance| [&query[..], &[avoidance]].concat()));
            }
        }
        Ok(Some(found))
    }

    fn open_sample(&mut self, set: Lit) -> Result<OpenSample, Stop> {
        self.space.spend(self.terms.count())?;
        self.open_samples += 1;
        let (admissible, first) = (self.sketch.fresh(), self.sketch.variables);
        self.sketch.variables += self.terms.count();
        let mut open = OpenSample { admissible, first, definer: Definer::default() };
        let respected = self.facts.iter().map(|&(fact, everywhere)| (Some(!fact), everywhere));
        for (side, lit) in [(None, set)].into_iter().chain(respected) {
            let copy = open.define(self.terms, lit, &mut self.sketch);
            self.sketch.add([!admissible, copy].into_iter().chain(side));
        }
        Ok(open)
    }

    /// The targets that an inhabited `set` may entail. Any other is dead in whichever of its first samples is admissible.
    fn candidates(&mut self, set: Lit) -> Result<Vec<Candidate>, Stop> {
        let source = self.source(set)?;
        if let Some(candidates) = &source.candidates {
            return Ok(candidates.clone());
        }
        let (mut open, first_samples) = (source.open.take(), std::mem::take(&mut source.samples));
        // Each first sample's literal, with the targets that are alive in it.
        let mut firsts = Vec::new();
        for Sample { admissible, state } in first_samples {
            let alive = match state {
                Some(state) => self.targets.alive_in(&mut self.space, &state)?,
                None => self.targets.targets().to_vec(),
            };
            self.spend(alive.len())?;
            firsts.push((admissible, alive));
        }
        let (limit, mut candidates) = (self.patience(), Vec::new());
        for target in distinct(firsts.iter().flat_map(|(_, alive)| alive.iter().copied())) {
            let query = [set, !self.oriented(target)];
            let fixed = match open {
                _ if !self.spend(48 + firsts.len())? => Some(Vec::new()),
                None => self.samples(&query, limit)?,
                Some(_) => None,
            };
            let others: Vec<Option<Lit>> = match fixed {
                Some(samples) => samples.into_iter().map(|sample| sample.admissible).collect(),
                None => {
                    let sample = open.take().map_or_else(|| self.open_sample(set), Ok)?;
                    let (sample, lacks) = (open.insert(sample), self.sketch.fresh());
                    for condition in
                        [sample.admissible, sample.define(self.terms, query[1], &mut self.sketch)]
                    {
                        self.sketch.add([!lacks, condition]);
                    }
                    vec![Some(lacks)]
                }
            };
            let lacking = firsts.iter().filter(|(_, alive)| alive.binary_search(&target).is_err());
            if let Some(counterexamples) = others.into_iter().chain(lacking.map(|first| first.0)).collect() {
                candidates.push(Candidate { target, counterexamples });
            }
        }
        self.source(set)?.candidates = Some(candidates.clone());
        Ok(candidates)
    }

    /// One family of sets has the start of each false inability of `group`, and avoids its goal.
    /// Past about `share` literals, the sets not yet described are kept out of it.
    fn close_off(&mut self, group: &[Claim], share: usize) -> Result<(), Stop> {
        let direction = self.direction;
        let (mut family, mut avoided) = (Family::default(), FxHashMap::default());
        for inability in group {
            let (root, goal) = direction.ends(inability);
            let is_avoided = *avoided.entry(goal).or_insert_with(|| self.sketch.fresh());
            for condition in [family.has(root, &mut self.sketch), is_avoided] {
                self.sketch.add([inability.lit, condition]);
            }
        }
        let mut rest = share;
        while let Some((set, is_member)) = family.waiting.pop_front() {
            if !self.spend(1)? || rest == 0 {
                self.sketch.add([!is_member]);
                continue;
            }
            let (inhabited, candidates) =
                (self.source(self.oriented(set))?.inhabited, self.candidates(self.oriented(set))?);
            let before = self.sketch.clauses.items().len();
            self.sketch.add([!is_member, inhabited]);
            for Candidate { target, counterexamples } in candidates {
                let unless = || counterexamples.iter().copied();
                if let Some(&is_avoided) = avoided.get(&target) {
                    self.sketch.add([!is_member, !is_avoided].into_iter().chain(unless()));
                }
                for ability in
                    self.abilities[target].iter().filter(|ability| direction.ends(ability).1 != set)
                {
                    let next = family.has(direction.ends(ability).1, &mut self.sketch);
                    self.sketch.add([!is_member, !ability.lit, next].into_iter().chain(unless()));
                }
            }
            let added = self.sketch.clauses.items().len() - before;
            rest = rest.saturating_sub(added);
            self.spend(added)?;
        }
        Ok(())
    }
}

/// A closed family of sets, in the making.
#[derive(Default)]
struct Family {
    members: FxHashMap<SetId, Lit>,
    waiting: VecDeque<(SetId, Lit)>,
}

impl Family {
    /// The literal that says that `set` belongs to it.
    fn has(&mut self, set: SetId, sketch: &mut Sketch) -> Lit {
        *self.members.entry(set).or_insert_with(|| {
            let is_member = sketch.fresh();
            self.waiting.push_back((set, is_member));
            is_member
        })
    }
}
