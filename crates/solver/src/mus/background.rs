//! The states of a sketch as those that respect every fact, and one more that is *open*: its atoms are variables of the
//! sketch. It suits long runs of facts, any one of which the open state can break.

use khow_base::budget::Stop;
use khow_logic::terms::{Lit, Terms};
use khow_sat::ProofId;
use rustc_hash::FxHashMap;

use super::sketch::{Candidate, Obstacle, Shown, Sketch, States, everywhere};
use crate::definitions::{Definer, LitSet};
use crate::entailment::{Entailments, Findings};
use crate::inventory::{Inventory, SetId};
use crate::space::{Effort, Found, HOME, Space, Sweep, UNGUIDED};

pub struct Background<'a> {
    terms: &'a Terms,
    inventory: &'a Inventory,
    /// Those that the space has assumed.
    facts: Vec<Lit>,
    space: Space,
    /// By source: the targets that it entails, or `None` if it is empty.
    entailed: FxHashMap<Lit, Option<Vec<SetId>>>,
    targets: Vec<SetId>,
    /// The open state's copy of term `v` is the variable `first_copy + v`.
    first_copy: usize,
    definer: Definer,
    /// How many more candidates may be listed.
    allowance: usize,
}

impl<'a> Background<'a> {
    /// `None` if no state that respects the facts is easily found.
    pub fn new(
        terms: &'a Terms,
        statements: &[Lit],
        inventory: &'a Inventory,
        mut space: Space,
        sketch: &mut Sketch,
    ) -> Result<Option<Self>, Stop> {
        // The space is faster with facts that it takes to be proved, but cannot take one back.
        let stated: LitSet = statements.iter().copied().collect();
        let mut facts = inventory.facts.clone();
        for &fact in facts.iter().filter(|&&fact| stated.contains(fact)) {
            space.spend(8)?;
            if space.prove_fact(terms, fact, ProofId::NONE).is_err() {
                return Ok(None);
            }
        }
        space.forget_guess();
        facts.retain(|&fact| stated.contains(fact) || space.assume_fact(terms, fact).is_ok());
        for &switch in &inventory.switches {
            space.spend(2)?;
            if space.switch_off(switch).is_err() {
                sketch.add([switch]);
            }
        }
        let Found::State(_) = space.settle(HOME, Effort::Cheap, UNGUIDED)? else { return Ok(None) };

        let mut background = Self {
            terms,
            inventory,
            facts,
            allowance: space.allowance(space.tuning().family_size),
            space,
            entailed: FxHashMap::default(),
            targets: inventory.targets(),
            first_copy: sketch.variables,
            definer: Definer::default(),
        };
        sketch.variables += terms.count();
        for fact in background.facts.clone() {
            let is_respected = background.copy(everywhere(terms, fact), sketch);
            sketch.add([!fact, is_respected]);
        }
        background.explore_sources()?;
        Ok(Some(background))
    }

    /// All at once, so that they can go in an order in which each state is near the last.
    fn explore_sources(&mut self) -> Result<(), Stop> {
        let sets = &self.inventory.sets;
        let mut entailments = Entailments::new(&self.space, sets.clone(), self.targets.clone());
        entailments.begin(&mut self.space)?;
        let mut sources = Sweep::new(self.inventory.sources());
        while let Some(source) =
            sources.next(&mut self.space, |&source| sets[source]).filter(|_| self.allowance > 0)
        {
            match entailments.explore(&mut self.space, source, &|_| true, Effort::Complete)? {
                Findings::Entails(targets) => {
                    self.allowance = self.allowance.saturating_sub(targets.len());
                    self.entailed.insert(sets[source], Some(targets));
                }
                Findings::Empty => _ = self.entailed.insert(sets[source], None),
                Findings::AtLeast(_) => {}
            }
        }
        Ok(())
    }

    /// Defines the open state's copy of `lit`.
    fn copy(&mut self, lit: Lit, sketch: &mut Sketch) -> Lit {
        // Rigid terms are the same in every state.
        let copy = |lit: Lit| {
            if self.terms.is_rigid(lit) {
                lit
            } else {
                Lit::positive(self.first_copy + lit.var()).negated_if(lit.is_negative())
            }
        };
        self.definer.define(self.terms, lit, |clause| sketch.add(clause.iter().copied().map(copy)));
        copy(lit)
    }

    /// A literal that is true only if the open state has the terms `wanted`.
    fn open_has(&mut self, wanted: &[Lit], sketch: &mut Sketch) -> Lit {
        let has_all = sketch.fresh();
        sketch.wishes.push(!has_all);
        for &lit in wanted {
            let has_one = self.copy(lit, sketch);
            sketch.add([!has_all, has_one]);
        }
        has_all
    }
}

impl States for Background<'_> {
    fn facts(&self) -> &[Lit] {
        &self.facts
    }

    fn proviso(&self) -> Lit {
        Lit::TRUE
    }

    fn show(&mut self, wanted: &[Lit], sketch: &mut Sketch) -> Result<Shown, Stop> {
        if matches!(wanted, [set] if self.entailed.get(set).is_some_and(Option::is_some)) {
            return Ok(Shown::Always);
        }
        if let Found::State(state) = self.space.find(HOME, wanted, Effort::Cheap)? {
            self.space.follow_if_far(&state);
            return Ok(Shown::Always);
        }
        Ok(Shown::By(vec![self.open_has(wanted, sketch)]))
    }

    fn candidates(&mut self, set: Lit, sketch: &mut Sketch) -> Result<Option<Vec<Candidate>>, Stop> {
        let targets = match self.entailed.get(&set) {
            Some(Some(targets)) => targets.clone(),
            Some(None) if self.allowance > 0 => {
                self.allowance = self.allowance.saturating_sub(self.targets.len());
                self.targets.clone()
            }
            _ => return Ok(None),
        };
        let candidate = |target: SetId| {
            let denial = !self.inventory.sets[target];
            let counterexamples =
                if denial == !set { Vec::new() } else { vec![self.open_has(&[set, denial], sketch)] };
            Candidate { target, counterexamples }
        };
        Ok(Some(targets.into_iter().map(candidate).collect()))
    }

    fn obstacle(&self) -> Option<Obstacle> {
        (self.allowance == 0).then_some(Obstacle::Dense)
    }
}
