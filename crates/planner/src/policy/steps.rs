//! What an operator may lead to: a situation for each outcome, or with sensors, for each thing that may be observed.

use std::collections::BTreeMap;

use biodivine_lib_bdd::{Bdd, BddVariable, op_function};
use khow_base::budget::Stop;
use khow_base::lit::Lit;
use rustc_hash::{FxHashMap, FxHashSet};

use super::situations::{Situation, SituationId, Situations};
use crate::outcomes::outcomes_of;
use crate::system::{NodeId, Operator, OperatorId};

const MOST_OUTCOMES: usize = 1 << 16;

#[derive(Clone)]
pub struct Step {
    pub operator: OperatorId,
    /// In a run that has been found, the first is the one that it takes.
    pub outcomes: Vec<Outcome>,
}

#[derive(Clone)]
pub struct Outcome {
    pub to: SituationId,
    /// Literals of the atoms that are surely set, sorted. With full sight, they are the new values.
    pub sets: Vec<Lit>,
    /// What the sensors say, as conditions of the task.
    pub seen: Vec<Lit>,
}

/// When an operator's effects set one atom.
struct Setting {
    added: Bdd,
    deleted: Bdd,
    /// The choices that this depends on.
    choices: Vec<u32>,
}

impl Situations<'_> {
    /// For an agent who sees every atom.
    pub fn visible_step(&mut self, from: SituationId, id: OperatorId) -> Result<Step, Stop> {
        let (system, situation) = (self.system, self[from].clone());
        let operator = &system.operators[id];
        let gates = self.gates(&situation, &operator.gates)?;
        let holds = |&lit: &Lit| {
            if system.is_gate(lit) {
                self.value(&situation, &gates, lit).is_true()
            } else {
                situation.knows(lit)
            }
        };
        let enabled: Vec<_> =
            operator.effects.iter().filter(|effect| effect.condition.iter().all(holds)).collect();

        let mut outcomes = Vec::new();
        for sets in outcomes_of(system, &enabled, MOST_OUTCOMES, |_| true).ok_or(Stop::TooLarge)? {
            self.budget.spend(16 + sets.len() + system.atoms.len() / 16)?;
            let mut next = situation.clone();
            sets.iter().for_each(|&lit| next.set(lit));
            outcomes.push(Outcome { to: self.intern(next), sets, seen: Vec::new() });
        }
        Ok(Step { operator: id, outcomes })
    }

    /// For an agent who has only her sensors.
    pub fn sensed_step(&mut self, from: SituationId, id: OperatorId) -> Result<Step, Stop> {
        let (operator, before) = (&self.system.operators[id], self[from].clone());
        let is_known = |&lit: &Lit| !self.system.is_gate(lit) && before.knows(lit);
        let sure = operator
            .effects
            .iter()
            .filter(|effect| effect.chance == 0 && effect.condition.iter().all(is_known));
        let mut sets: Vec<Lit> = sure.flat_map(|effect| effect.literals()).collect();
        sets.sort_unstable();

        let mut parts = vec![(self.image(before, operator)?, Vec::new())];
        for observation in &operator.observations {
            for (situation, seen) in std::mem::take(&mut parts) {
                let (holds, doubt) =
                    (self.truth(&situation, &observation.test)?, self.doubt(situation.doubt));
                if holds.as_bool().is_some() {
                    parts.push((situation, seen));
                    continue;
                }
                let sides = [self.diagrams.and(doubt, &holds)?, self.diagrams.and(doubt, &holds.not())?];
                for (side, lit) in sides.iter().zip([observation.original, !observation.original]) {
                    if !side.is_false() {
                        parts.push((self.narrowed(situation.clone(), side)?, [&seen[..], &[lit]].concat()));
                    }
                }
            }
            if parts.len() > MOST_OUTCOMES {
                return Err(Stop::TooLarge);
            }
        }
        let outcome = |(situation, seen)| Outcome { to: self.intern(situation), sets: sets.clone(), seen };
        Ok(Step { operator: id, outcomes: parts.into_iter().map(outcome).collect() })
    }

    /// The coins of one of `operator`'s choices. The first branch whose coin shows true is taken, and the last needs none.
    fn coins(&self, operator: &Operator, choice: u32) -> impl Iterator<Item = BddVariable> {
        let counts = &self.system.choices;
        let first: u32 = counts[operator.first_choice as usize..choice as usize].iter().sum();
        (first..first + counts[choice as usize] - 1).map(|coin| self.diagrams.coin(coin as usize))
    }

    fn settings(&self, situation: &Situation, operator: &Operator) -> Result<Vec<(NodeId, Setting)>, Stop> {
        let (diagrams, gates) = (&self.diagrams, self.gates(situation, &operator.gates)?);
        let mut settings = BTreeMap::new();
        for effect in &operator.effects {
            let mut parts = vec![self.conjunction(situation, &gates, &effect.condition)?];
            if parts[0].is_false() {
                continue;
            }
            let chance = &self.system.chances[effect.chance];
            for &(choice, branch) in chance {
                let coins = self.coins(operator, choice).zip(0..=branch);
                parts.extend(coins.map(|(coin, own)| diagrams.literal(coin, own == branch)));
            }

            let fires = diagrams.all(parts)?;
            for lit in effect.literals() {
                let never = || diagrams.constant(false);
                let new = || Setting { added: never(), deleted: never(), choices: Vec::new() };
                let setting = settings.entry(NodeId::of(lit)).or_insert_with(new);
                let side = if lit.is_negative() { &mut setting.deleted } else { &mut setting.added };
                *side = diagrams.apply(side, op_function::or, &fires)?;
                setting.choices.extend(chance.iter().map(|&(choice, _)| choice));
            }
        }
        let mut settings: Vec<_> = settings.into_iter().collect();
        settings.sort_by_key(|(_, setting)| setting.choices.iter().copied().min());
        Ok(settings)
    }

    /// What is known after the effects of `operator`.
    fn image(&mut self, before: Situation, operator: &Operator) -> Result<Situation, Stop> {
        let (diagrams, settings) = (&self.diagrams, self.settings(&before, operator)?);
        let mut last_uses = FxHashMap::default();
        for (atom, setting) in &settings {
            last_uses.extend(setting.choices.iter().map(|&choice| (choice, *atom)));
        }

        let (mut after, mut relation) = (before.clone(), None);
        let (mut outdated, mut renamings) = (FxHashSet::default(), Vec::new());
        for (atom, setting) in &settings {
            let old = self.value(&before, &FxHashMap::default(), atom.lit());
            let stays = diagrams.apply(&old, op_function::and_not, &setting.deleted)?;
            let new = diagrams.apply(&stays, op_function::or, &setting.added)?;
            outdated.extend(before.known(*atom).is_none().then(|| diagrams.variable(*atom)));
            if let Some(value) = new.as_bool() {
                after.set(atom.lit().negated_if(!value));
                continue;
            }

            after.forget(*atom);
            let [own, primed] =
                [diagrams.variable(*atom), diagrams.primed(*atom)].map(|own| diagrams.literal(own, true));
            renamings.push(diagrams.apply(&own, op_function::iff, &primed)?);
            // A choice's coins go as soon as they can, so that independent choices do not multiply.
            let done = setting.choices.iter().filter(|choice| last_uses[choice] == *atom);
            let coins: Vec<_> = done.flat_map(|&choice| self.coins(operator, choice)).collect();
            let definition = diagrams.apply(&primed, op_function::iff, &new)?;
            let so_far = relation.as_ref().unwrap_or(self.doubt(before.doubt));
            relation = Some(diagrams.and_hiding(so_far, &definition, |variable| coins.contains(&variable))?);
        }
        if relation.is_none() && outdated.is_empty() {
            return Ok(after);
        }

        let relation = relation.as_ref().unwrap_or(self.doubt(before.doubt));
        let primed = diagrams.hiding(relation, |variable| outdated.contains(&variable))?;
        let set = diagrams
            .and_hiding(&primed, &diagrams.all(renamings)?, |variable| diagrams.node(variable).is_none())?;
        self.narrowed(after, &set)
    }
}
