//! Writes the trap that a lost situation lies in: for each operator, an outcome that chance can pick to keep the agent there.
//!
//! Once the root is lost, nothing is pending, so what is stuck is lost too. Under fairness chance cannot keep that up for
//! ever: it picks an outcome that died earlier, and where there is none, all of them died together.

use indexmap::IndexSet;
use khow_base::budget::{Halt, Stop};
use khow_pddl::policy::SolutionKind;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::builder::{Builder, Death, Status};
use super::situations::SituationId;
use crate::certificate::Trap;
use crate::outcomes::{has_too_many_outcomes, wide_operators};

/// The most states that one belief of a certificate has.
const MOST_STATES: usize = 1 << 20;

impl Builder<'_> {
    fn death(&self, situation: SituationId) -> Option<Death> {
        match self.status(situation) {
            Status::Dead(death) => Some(death),
            Status::Stuck => Some(Death::Searched(1)),
            Status::Open | Status::Served(_) | Status::Pending(_) => None,
        }
    }

    /// The branch of each choice under which a dead end has no relaxed plan, where that matters.
    fn branch_against(&self, luck: Option<u32>, operator: usize, choice: u32) -> Option<u32> {
        match &self.guide.idle_ways[operator] {
            Some(way) => way.iter().find(|taken| taken.0 == choice).map(|taken| taken.1),
            None => luck.map(|luck| luck % self.situations.system.choices[choice as usize]),
        }
    }

    pub fn write_trap(&mut self, root: SituationId, trap: &mut Trap<'_, '_, '_>) -> Result<(), Halt> {
        const NOT_CLOSED: Halt = Halt::Bug("a lost situation has a step that leads out of the trap");
        let system = self.situations.system;
        trap.begin(self.kind != SolutionKind::Contingent);
        let wide = wide_operators(system);
        let mut lucks = FxHashMap::default();
        let mut members: IndexSet<SituationId, FxBuildHasher> = [root].into_iter().collect();
        let mut next = 0;
        while let Some(&situation) = members.get_index(next).filter(|_| trap.is_open()) {
            next += 1;
            let states = self.situations.states(situation, MOST_STATES)?.ok_or(Stop::TooLarge)?;
            let death = self.death(situation).ok_or(NOT_CLOSED)?;
            // The search takes all outcomes at once, in a BDD, but the checker lists them.
            for flips in states.iter().filter(|_| matches!(death, Death::Searched(_))) {
                self.situations.budget.spend(wide.len() * system.nodes())?;
                if has_too_many_outcomes(system, &wide, flips) {
                    return Err(Stop::TooLarge.into());
                }
            }
            let worlds: Vec<usize> = states.into_iter().map(|flips| trap.world(0, flips)).collect();
            if situation == root {
                trap.belief("root", None, &worlds);
            }
            match death {
                Death::Searched(layer) => trap.belief("belief", Some(layer as usize), &worlds),
                Death::DeadEnd(luck) => {
                    let table = || trap.luck(|operator, choice| self.branch_against(luck, operator, choice));
                    let number = *lucks.entry(luck).or_insert_with(table);
                    trap.belief("dead", Some(number), &worlds);
                    continue;
                }
            }

            for (id, operator) in system.numbered_operators() {
                if !self.situations.passes(&self.situations[situation], &operator.precondition)? {
                    continue;
                }
                let outcomes: Vec<SituationId> =
                    self.step(situation, id)?.outcomes.iter().map(|outcome| outcome.to).collect();
                let lost =
                    outcomes.iter().filter_map(|&to| Some((!members.contains(&to), self.death(to)?, to)));
                match lost.filter(|&(_, own, _)| !self.is_fair() || own < death).min() {
                    Some((.., to)) => _ = members.insert(to),
                    None if self.is_fair() => members.extend(outcomes),
                    None => return Err(NOT_CLOSED),
                }
            }
        }
        Ok(())
    }
}
