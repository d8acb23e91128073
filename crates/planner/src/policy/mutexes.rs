//! Mutexes: pairs of literals that no reachable state has together, by the reachability analysis h² (Haslum and
//! Geffner, 2000) on the all-outcomes determinisation.
//!
//! It over-approximates what is reachable: it ignores the gates in preconditions, and takes every conditional effect to
//! be possible. Only the literals that the relaxation follows are analysed.

use khow_base::budget::{Budget, Stop};
use khow_base::lit::Lit;
use khow_base::work::Work;

use super::belief_states::BeliefState;
use crate::shared::compiled_task::{BranchSetId, CompiledTask, Operator};
use crate::shared::lanes::set_bits;
use crate::shared::outcomes::unconditional_outcomes;
use crate::shared::relaxed_task::RelaxedTask;

/// The table has a bit for each pair, so this many literals take 32 MiB.
const MOST_LITERALS: usize = 1 << 14;
/// About a second.
const MOST_WORK: Work = Work(1_000_000_000);

/// One outcome of an operator, or all of them together. Literals are given by their numbers in the table.
struct Transition {
    needed: Vec<usize>,
    /// What may become true, and what surely does not stay true.
    made: Vec<usize>,
    ended: Vec<usize>,
}

/// The default knows of no mutex.
#[derive(Default)]
pub struct Mutexes {
    /// For the index of each literal: its number in the table, if it has one.
    numbers: Vec<Option<usize>>,
    /// For each number, a bit set of the literals that may hold together with it.
    rows: Vec<Vec<u64>>,
}

fn has(row: &[u64], number: usize) -> bool {
    row[number / 64] >> (number % 64) & 1 == 1
}

fn insert(row: &mut [u64], number: usize) {
    row[number / 64] |= 1 << (number % 64);
}

impl Mutexes {
    /// `initial` must allow every literal of every initial state. A task that is too large gets no mutexes.
    pub fn new(
        compiled: &CompiledTask,
        relaxed: &RelaxedTask,
        initial: &BeliefState,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let count = relaxed.needed.len();
        if count > MOST_LITERALS {
            return Ok(Self::default());
        }

        let mut numbers = vec![None; 2 * compiled.variables()];
        let mut reached = vec![0; count.div_ceil(64)];
        for (number, &lit) in relaxed.needed.iter().enumerate() {
            numbers[lit.index()] = Some(number);
            if initial.allows(lit) {
                insert(&mut reached, number);
            }
        }
        let row = |number| if has(&reached, number) { reached.clone() } else { vec![0; reached.len()] };
        let mut mutexes = Self { numbers, rows: (0..count).map(row).collect() };

        let mut transitions = Vec::new();
        for operator in &compiled.operators {
            budget.spend(16 + operator.effects.len())?;
            transitions.extend(mutexes.transitions(compiled, operator));
        }
        let is_complete = mutexes.saturate(&transitions, reached, budget)?;
        Ok(if is_complete { mutexes } else { Self::default() })
    }

    pub fn are_exclusive(&self, one: Lit, other: Lit) -> bool {
        match (self.number(one), self.number(other)) {
            (Some(one), Some(other)) => !has(&self.rows[one], other),
            _ => false,
        }
    }

    fn number(&self, lit: Lit) -> Option<usize> {
        *self.numbers.get(lit.index())?
    }

    fn transitions(&self, compiled: &CompiledTask, operator: &Operator) -> Vec<Transition> {
        let transition = |possible: &[Lit], sure: &[Lit]| Transition {
            needed: operator.precondition.lits.iter().filter_map(|&lit| self.number(lit)).collect(),
            made: possible.iter().filter_map(|&lit| self.number(lit)).collect(),
            ended: sure.iter().filter_map(|&lit| self.number(!lit)).collect(),
        };
        if let Some(outcomes) = unconditional_outcomes(compiled, operator) {
            return outcomes.iter().map(|sets| transition(sets, sets)).collect();
        }

        let effects = operator.effects.iter();
        let possible: Vec<Lit> = effects.clone().flat_map(|effect| effect.literals()).collect();
        let sure =
            effects.filter(|effect| effect.condition.is_empty() && effect.branch_set == BranchSetId::EMPTY);
        vec![transition(&possible, &Vec::from_iter(sure.flat_map(|effect| effect.literals())))]
    }

    /// Applies the transitions until they add no pair. Returns false if that would take too long.
    fn saturate(
        &mut self,
        transitions: &[Transition],
        mut reached: Vec<u64>,
        budget: &Budget,
    ) -> Result<bool, Stop> {
        // The last pass in which each row grew. A transition is due if a row that it reads grew in this or the last.
        let mut grown = vec![0; self.rows.len()];
        let mut work = Work::NONE;
        for pass in 1.. {
            for Transition { needed, made, ended } in transitions {
                work += 1 + needed.len();
                let is_due = needed.is_empty() || needed.iter().any(|&number| grown[number] + 1 >= pass);
                if !is_due || !needed.iter().all(|&number| has(&reached, number)) {
                    continue;
                }
                let steps = 8 + reached.len() * (1 + needed.len() + made.len());
                budget.spend(steps)?;
                work += steps;
                if work > MOST_WORK {
                    return Ok(false);
                }

                let mut after = reached.clone();
                for &number in needed {
                    after.iter_mut().zip(&self.rows[number]).for_each(|(word, row)| *word &= row);
                }
                if needed.iter().all(|&number| has(&after, number)) {
                    ended.iter().for_each(|&number| after[number / 64] &= !(1 << (number % 64)));
                    made.iter().for_each(|&number| insert(&mut after, number));
                    made.iter().for_each(|&number| insert(&mut reached, number));
                    made.iter().for_each(|&number| self.pair(number, &after, |row| grown[row] = pass));
                }
            }
            if !grown.contains(&pass) {
                break;
            }
        }
        Ok(true)
    }

    /// Notes that `number` may hold together with each of `others`, and tells which rows grow.
    fn pair(&mut self, number: usize, others: &[u64], mut grows: impl FnMut(usize)) {
        let new = others.iter().zip(&self.rows[number]).map(|(others, known)| others & !known);
        for other in Vec::from_iter(set_bits(new)) {
            insert(&mut self.rows[number], other);
            insert(&mut self.rows[other], number);
            grows(number);
            grows(other);
        }
    }
}
