//! That a run starts in one of some listed states, as a decision diagram in the circuit.

use std::cmp::Reverse;

use khow_base::budget::Stop;
use khow_base::lit::Lit;
use khow_pddl::task::AtomId;

use crate::Execution;

impl Execution<'_> {
    /// That the current state agrees on `atoms` with one of `states`. Each is given by those of them that are true. All
    /// lists are sorted.
    pub fn is_among<'s>(
        &mut self,
        atoms: &[AtomId],
        states: impl Iterator<Item = &'s [AtomId]>,
    ) -> Result<Lit, Stop> {
        // Each entry is a state's true atoms before the current one, and what it asks of the later ones. In this order,
        // two that differ in the current atom alone are neighbours.
        let mut level: Vec<(&[AtomId], Lit)> = states.map(|state| (state, Lit::TRUE)).collect();
        level.sort_by(|one, other| one.0.iter().map(Reverse).cmp(other.0.iter().map(Reverse)));
        level.dedup();

        for &atom in atoms.iter().rev() {
            self.budget.spend(4 * level.len())?;
            // Each has earlier atoms, and what is asked of the later ones if this one is false, and if it is true.
            let mut cases: Vec<(&[AtomId], [Lit; 2])> = Vec::with_capacity(level.len());
            for (state, rest) in level {
                let earlier = state.strip_suffix(&[atom]).unwrap_or(state);
                let has_atom = earlier.len() < state.len();
                if cases.last().is_none_or(|last| last.0 != earlier) {
                    cases.push((earlier, [Lit::FALSE; 2]));
                }
                let (_, by_value) = cases.last_mut().expect("there is one by now");
                by_value[usize::from(has_atom)] = rest;
            }

            let holds = self.state[atom];
            let decided = |(earlier, [without, with]): (_, [Lit; 2])| {
                (earlier, if with == without { with } else { self.circuit.choose(holds, with, without) })
            };
            level = cases.into_iter().map(decided).collect();
        }
        Ok(level.first().map_or(Lit::FALSE, |&(_, all)| all))
    }
}
