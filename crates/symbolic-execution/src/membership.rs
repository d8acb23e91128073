//! Encodes membership in an explicit set of states, as an ordered binary decision diagram within the circuit. It is
//! built bottom-up, one atom at a time.

use std::cmp::Reverse;

use khow_base::budget::Stop;
use khow_base::lit::Lit;
use khow_pddl::task::AtomId;

use crate::execution::Execution;

impl Execution<'_> {
    /// The literal which says that the current state agrees on `atoms` with one of `states`. Each of those is given by
    /// its true atoms among `atoms`. All lists of atoms must be sorted.
    pub fn is_among<'s>(
        &mut self,
        atoms: &[AtomId],
        states: impl Iterator<Item = &'s [AtomId]>,
    ) -> Result<Lit, Stop> {
        // Each entry has a state's true atoms up to the current atom, and the diagram for the later atoms. The order
        // makes neighbours of two entries that differ only in the current atom.
        let mut level: Vec<(&[AtomId], Lit)> = states.map(|state| (state, Lit::TRUE)).collect();
        level.sort_by(|one, other| one.0.iter().map(Reverse).cmp(other.0.iter().map(Reverse)));
        level.dedup();

        for &atom in atoms.iter().rev() {
            self.budget.spend(4 * level.len())?;
            // Each case has the true earlier atoms, and the diagrams for the current atom being false and being true.
            let mut cases: Vec<(&[AtomId], [Lit; 2])> = Vec::with_capacity(level.len());
            for (state, rest) in level {
                let earlier = state.strip_suffix(&[atom]).unwrap_or(state);
                let has_atom = earlier.len() < state.len();
                if cases.last().is_none_or(|last| last.0 != earlier) {
                    cases.push((earlier, [Lit::FALSE; 2]));
                }
                let (_, by_value) = cases.last_mut().expect("a case has just been pushed if there was none");
                by_value[usize::from(has_atom)] = rest;
            }

            let holds = self.state[atom];
            let decided = |(earlier, [without, with]): (_, [Lit; 2])| {
                (
                    earlier,
                    if with == without { with } else { self.circuit.if_then_else(holds, with, without) },
                )
            };
            level = cases.into_iter().map(decided).collect();
        }
        Ok(level.first().map_or(Lit::FALSE, |&(_, all)| all))
    }
}
