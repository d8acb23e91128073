//! A belief state as a set of scenarios, stored bit-parallel, and its progression through operators.
//!
//! Each scenario has a lane. The *row* of a variable is its value in all lanes.

use khow_base::lit::Lit;
use khow_base::work::Work;
use khow_base::{TiVec, ti_vec};

use crate::shared::compiled_task::{BranchSetId, CompiledTask, Conjunction, Operator, VarId};
use crate::shared::lanes::Lanes;
use crate::shared::scenario::Scenario;

#[derive(Clone)]
pub struct PackedBelief<'a, const N: usize> {
    pub compiled: &'a CompiledTask,
    /// The lanes that are in use. The others satisfy every condition, and no operator changes them.
    pub mask: Lanes<N>,
    /// The row of a gate is up to date only just after [`Self::refresh`] has been called for it.
    pub rows: TiVec<VarId, Lanes<N>>,
    /// The lanes whose determinisation takes all the branches of each set.
    pub branch_sets: TiVec<BranchSetId, Lanes<N>>,
    /// The atoms that the last operator changed, with their old rows.
    pub changes: Vec<(VarId, Lanes<N>)>,
    is_touched: TiVec<VarId, bool>,
    fired: Vec<(usize, Lanes<N>)>,
    /// Elementary steps so far.
    pub work: Work,
}

impl<'a, const N: usize> PackedBelief<'a, N> {
    /// There must be a scenario. Spare lanes repeat the scenarios, so that all lanes are in use.
    pub fn new(compiled: &'a CompiledTask, scenarios: &[Scenario]) -> Self {
        assert!((1..=Lanes::<N>::COUNT).contains(&scenarios.len()));
        let mut rows: TiVec<VarId, _> = ti_vec![Lanes::NONE; compiled.variables()];
        let mut branch_sets: TiVec<BranchSetId, _> = ti_vec![Lanes::NONE; compiled.branch_sets.len()];
        branch_sets[BranchSetId::EMPTY] = Lanes::ALL;
        for (lane, scenario) in scenarios.iter().cycle().take(Lanes::<N>::COUNT).enumerate() {
            for &variable in &scenario.flips {
                rows[variable].insert(lane);
            }
            let takes = |&(choice, branch): &(u32, u32)| {
                scenario.determinisation.branch(choice, compiled.choices[choice as usize]) == branch
            };
            for (branch_set, branches) in branch_sets.iter_mut().zip(compiled.branch_sets.iter()).skip(1) {
                if branches.iter().all(takes) {
                    branch_set.insert(lane);
                }
            }
        }
        for &variable in &compiled.initially_true {
            rows[variable] = !rows[variable];
        }

        let work = Lanes::<N>::COUNT * (scenarios[0].flips.len() + branch_sets.len()) + rows.len();
        Self {
            compiled,
            mask: Lanes::ALL,
            is_touched: ti_vec![false; rows.len()],
            rows,
            branch_sets,
            changes: Vec::new(),
            fired: Vec::new(),
            work: work.into(),
        }
    }

    /// The rows of variable 0 and the atoms. They identify the belief state, since gates follow from them.
    pub fn atom_rows(&self) -> &[Lanes<N>] {
        &self.rows.raw[..self.compiled.atoms.len()]
    }

    /// The state in `lane`, in the form of [`Scenario::flips`].
    pub fn flips(&self, lane: usize) -> Vec<VarId> {
        let mut initially_true = self.compiled.initially_true.iter().peekable();
        let is_flipped = |&variable: &VarId| {
            self.rows[variable].has(lane) != initially_true.next_if_eq(&&variable).is_some()
        };
        VarId::first(self.compiled.atoms.len()).filter(is_flipped).collect()
    }

    /// The lanes in which `lit` holds, together with those that are not in use.
    #[inline]
    pub fn allowing(&self, lit: Lit) -> Lanes<N> {
        self.row(lit) | !self.mask
    }

    #[inline]
    pub fn is_mixed(&self, row: Lanes<N>) -> bool {
        !(row & self.mask).is_none() && !(!row & self.mask).is_none()
    }

    #[inline]
    pub fn row(&self, lit: Lit) -> Lanes<N> {
        self.rows[VarId::of(lit)].negated_if(lit.is_negative())
    }

    #[inline]
    fn all_of(&self, mut lanes: Lanes<N>, lits: &[Lit]) -> Lanes<N> {
        for &lit in lits {
            lanes = lanes & self.row(lit);
            if lanes.is_none() {
                break;
            }
        }
        lanes
    }

    #[inline]
    pub fn refresh(&mut self, gates: &[VarId]) {
        for &gate in gates {
            self.rows[gate] = self.all_of(Lanes::ALL, &self.compiled.parts[gate]);
        }
        self.work += 2 * gates.len();
    }

    /// The lanes in which `conjunction` is false.
    #[inline]
    pub fn failing(&mut self, conjunction: &Conjunction) -> Lanes<N> {
        self.refresh(&conjunction.gates);
        self.mask & !self.all_of(Lanes::ALL, &conjunction.lits)
    }

    #[inline]
    pub fn allows(&mut self, operator: &Operator) -> bool {
        self.refresh(&operator.precondition.gates);
        operator.precondition.lits.iter().all(|&lit| self.allowing(lit).is_all())
    }

    pub fn outside_goal(&mut self) -> Lanes<N> {
        self.work += self.compiled.goal.len();
        self.compiled.goal.iter().fold(Lanes::NONE, |lanes, conjunction| lanes | self.failing(conjunction))
    }

    /// Applies the effects, without checking the precondition. Where an atom is added and deleted, the add wins.
    pub fn apply(&mut self, operator: &Operator) {
        self.refresh(&operator.gates);
        self.fired.clear();
        for (index, effect) in operator.effects.iter().enumerate() {
            let lanes = self.all_of(self.branch_sets[effect.branch_set], &effect.condition);
            if !lanes.is_none() {
                self.fired.push((index, lanes & self.mask));
            }
        }

        self.changes.clear();
        for is_add in [false, true] {
            for &(index, lanes) in &self.fired {
                let effect = &operator.effects[index];
                for &atom in if is_add { &effect.adds } else { &effect.deletes } {
                    let row = &mut self.rows[atom];
                    if !std::mem::replace(&mut self.is_touched[atom], true) {
                        self.changes.push((atom, *row));
                    }
                    *row = if is_add { *row | lanes } else { *row & !lanes };
                }
            }
        }
        self.work += 3 + operator.effects.len() + 2 * self.changes.len();
        self.changes.retain(|&(atom, old)| {
            self.is_touched[atom] = false;
            self.rows[atom] != old
        });
    }

    /// Each literal that the last operator made true in some lanes, with those lanes.
    #[inline]
    pub fn gains(&self) -> impl Iterator<Item = (Lit, Lanes<N>)> {
        let both = |&(atom, old): &(VarId, Lanes<N>)| {
            [(atom.lit(), self.rows[atom] & !old), (!atom.lit(), old & !self.rows[atom])]
        };
        self.changes.iter().flat_map(both).filter(|(_, lanes)| !lanes.is_none())
    }

    /// Takes back the last operator.
    pub fn undo(&mut self) {
        for (atom, old) in self.changes.drain(..) {
            self.rows[atom] = old;
        }
    }
}
