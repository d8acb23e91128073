//! Progression: the belief states that an operator may lead to. Under full observability there is one for each
//! outcome. With sensors, the image is computed symbolically, and then split by what may be observed.

use std::collections::BTreeMap;

use biodivine_lib_bdd::{Bdd, BddVariable, op_function};
use khow_base::budget::Stop;
use khow_base::lit::Lit;
use rustc_hash::{FxHashMap, FxHashSet};

use super::belief_states::{BeliefState, BeliefStateId, BeliefStates};
use crate::shared::compiled_task::{BranchSetId, Operator, OperatorId, VarId};
use crate::shared::outcomes::outcomes_of;

/// The most outcomes, or observations, that one step may have. Each becomes a belief state.
const MOST_OUTCOMES: usize = 1 << 16;

#[derive(Clone)]
pub struct Step {
    pub operator: OperatorId,
    /// In a weak plan, the first is the outcome that the plan follows.
    pub outcomes: Vec<Outcome>,
}

#[derive(Clone)]
pub struct Outcome {
    pub to: BeliefStateId,
    /// Literals of the atoms that are surely assigned, sorted. Under full observability they are the new values.
    pub sets: Vec<Lit>,
    /// What is observed, as conditions of the original task.
    pub seen: Vec<Lit>,
}

/// The conditions under which an operator's effects add and delete one atom.
struct Setting {
    added: Bdd,
    deleted: Bdd,
    /// The choices that this depends on.
    choices: Vec<u32>,
}

impl BeliefStates<'_> {
    /// Progression under full observability.
    pub fn observable_step(&mut self, from: BeliefStateId, id: OperatorId) -> Result<Step, Stop> {
        let compiled = self.compiled;
        let belief = self[from].clone();
        let operator = &compiled.operators[id];
        let gates = self.gates(&belief, &operator.gates)?;
        let holds = |&lit: &Lit| {
            if compiled.is_gate(lit) { self.value(&belief, &gates, lit).is_true() } else { belief.knows(lit) }
        };
        let enabled: Vec<_> =
            operator.effects.iter().filter(|effect| effect.condition.iter().all(holds)).collect();

        let mut outcomes = Vec::new();
        for sets in outcomes_of(compiled, &enabled, MOST_OUTCOMES, |_| true).ok_or(Stop::TooLarge)? {
            self.budget.spend(16 + sets.len() + compiled.atoms.len() / 16)?;
            let mut next = belief.clone();
            sets.iter().for_each(|&lit| next.set(lit));
            outcomes.push(Outcome { to: self.intern(next), sets, seen: Vec::new() });
        }
        Ok(Step { operator: id, outcomes })
    }

    /// Progression under partial observability.
    pub fn sensing_step(&mut self, from: BeliefStateId, id: OperatorId) -> Result<Step, Stop> {
        let operator = &self.compiled.operators[id];
        let before = self[from].clone();
        let is_known = |&lit: &Lit| !self.compiled.is_gate(lit) && before.knows(lit);
        let sure = operator.effects.iter().filter(|effect| {
            effect.branch_set == BranchSetId::EMPTY && effect.condition.iter().all(is_known)
        });
        let mut sets: Vec<Lit> = sure.flat_map(|effect| effect.literals()).collect();
        sets.sort_unstable();

        let mut parts = vec![(self.image(before, operator)?, Vec::new())];
        for observation in &operator.observations {
            for (belief, seen) in std::mem::take(&mut parts) {
                let holds = self.truth(&belief, &observation.conjunction)?;
                let valuations = self.valuations(belief.valuations);
                if holds.as_bool().is_some() {
                    parts.push((belief, seen));
                    continue;
                }
                let sides = [self.bdds.and(valuations, &holds)?, self.bdds.and(valuations, &holds.not())?];
                for (side, lit) in sides.iter().zip([observation.original, !observation.original]) {
                    if !side.is_false() {
                        parts.push((self.narrowed(belief.clone(), side)?, [&seen[..], &[lit]].concat()));
                    }
                }
            }
            if parts.len() > MOST_OUTCOMES {
                return Err(Stop::TooLarge);
            }
        }
        let outcome = |(belief, seen)| Outcome { to: self.intern(belief), sets: sets.clone(), seen };
        Ok(Step { operator: id, outcomes: parts.into_iter().map(outcome).collect() })
    }

    /// The BDD variables that encode the branch of one of `operator`'s choices. The first branch whose *coin* is true
    /// is taken, so the last needs none.
    fn coins(&self, operator: &Operator, choice: u32) -> impl Iterator<Item = BddVariable> {
        let counts = &self.compiled.choices;
        let first: u32 = counts[operator.first_choice as usize..choice as usize].iter().sum();
        (first..first + counts[choice as usize] - 1).map(|coin| self.bdds.coin(coin as usize))
    }

    fn settings(&self, belief: &BeliefState, operator: &Operator) -> Result<Vec<(VarId, Setting)>, Stop> {
        let bdds = &self.bdds;
        let gates = self.gates(belief, &operator.gates)?;
        let mut settings = BTreeMap::new();
        for effect in &operator.effects {
            let mut parts = vec![self.conjunction(belief, &gates, &effect.condition)?];
            if parts[0].is_false() {
                continue;
            }
            let branch_set = &self.compiled.branch_sets[effect.branch_set];
            for &(choice, branch) in branch_set {
                let coins = self.coins(operator, choice).zip(0..=branch);
                parts.extend(coins.map(|(coin, own)| bdds.literal(coin, own == branch)));
            }

            let fires = bdds.all(parts)?;
            for lit in effect.literals() {
                let never = || bdds.constant(false);
                let new = || Setting { added: never(), deleted: never(), choices: Vec::new() };
                let setting = settings.entry(VarId::of(lit)).or_insert_with(new);
                let side = if lit.is_negative() { &mut setting.deleted } else { &mut setting.added };
                *side = bdds.apply(side, op_function::or, &fires)?;
                setting.choices.extend(branch_set.iter().map(|&(choice, _)| choice));
            }
        }
        let mut settings: Vec<_> = settings.into_iter().collect();
        settings.sort_by_key(|(_, setting)| setting.choices.iter().copied().min());
        Ok(settings)
    }

    /// The image of `before` under the effects of `operator`, by a partitioned transition relation.
    fn image(&mut self, before: BeliefState, operator: &Operator) -> Result<BeliefState, Stop> {
        let bdds = &self.bdds;
        let settings = self.settings(&before, operator)?;
        let mut last_uses = FxHashMap::default();
        for (atom, setting) in &settings {
            last_uses.extend(setting.choices.iter().map(|&choice| (choice, *atom)));
        }

        let mut after = before.clone();
        let mut relation = None;
        let mut outdated = FxHashSet::default();
        let mut renamings = Vec::new();
        for (atom, setting) in &settings {
            let old = self.value(&before, &FxHashMap::default(), atom.lit());
            let stays = bdds.apply(&old, op_function::and_not, &setting.deleted)?;
            let new = bdds.apply(&stays, op_function::or, &setting.added)?;
            if before.known(*atom).is_none() {
                outdated.insert(bdds.variable(*atom));
            }
            if let Some(value) = new.as_bool() {
                after.set(atom.lit().negated_if(!value));
                continue;
            }

            after.forget(*atom);
            let [own, primed] = [bdds.variable(*atom), bdds.primed(*atom)].map(|own| bdds.literal(own, true));
            renamings.push(bdds.apply(&own, op_function::iff, &primed)?);
            // Early quantification: a choice's coins are quantified after their last use, so that independent choices
            // do not multiply.
            let done = setting.choices.iter().filter(|choice| last_uses[choice] == *atom);
            let coins: Vec<_> = done.flat_map(|&choice| self.coins(operator, choice)).collect();
            let definition = bdds.apply(&primed, op_function::iff, &new)?;
            let so_far = relation.as_ref().unwrap_or(self.valuations(before.valuations));
            relation = Some(bdds.and_hiding(so_far, &definition, |variable| coins.contains(&variable))?);
        }
        if relation.is_none() && outdated.is_empty() {
            return Ok(after);
        }

        let relation = relation.as_ref().unwrap_or(self.valuations(before.valuations));
        let primed = bdds.hiding(relation, |variable| outdated.contains(&variable))?;
        let set =
            bdds.and_hiding(&primed, &bdds.all(renamings)?, |variable| bdds.atom(variable).is_none())?;
        self.narrowed(after, &set)
    }
}
