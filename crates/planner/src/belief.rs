//! Many worlds side by side, a lane for each, and what operators do to them all.

use khow_base::lit::Lit;
use khow_base::work::Work;

use crate::lanes::Lanes;
use crate::system::{NodeId, Operator, System, Test};
use crate::world::World;

#[derive(Clone)]
pub struct Belief<'a, const N: usize> {
    pub system: &'a System,
    /// The lanes that count. The others fail no test, and no operator changes them.
    pub mask: Lanes<N>,
    /// By node. A gate's is fresh only while its test or its operator is in use.
    pub rows: Vec<Lanes<N>>,
    /// By chance: the lanes that take its branches.
    pub chances: Vec<Lanes<N>>,
    /// The atoms that the last operator changed, with their old rows.
    pub changes: Vec<(NodeId, Lanes<N>)>,
    is_touched: Vec<bool>,
    fired: Vec<(usize, Lanes<N>)>,
    /// Elementary steps so far.
    pub work: Work,
}

impl<'a, const N: usize> Belief<'a, N> {
    /// Spare lanes repeat the worlds, and all lanes count. There must be a world.
    pub fn new(system: &'a System, worlds: &[World]) -> Self {
        assert!((1..=Lanes::<N>::COUNT).contains(&worlds.len()));
        let mut rows = vec![Lanes::NONE; system.nodes()];
        let mut chances = vec![Lanes::NONE; system.chances.len()];
        chances[0] = Lanes::ALL;
        for (lane, world) in worlds.iter().cycle().take(Lanes::<N>::COUNT).enumerate() {
            for &node in &world.flips {
                rows[node].insert(lane);
            }
            let takes = |&(choice, branch): &(u32, u32)| {
                world.luck.branch(choice, system.choices[choice as usize]) == branch
            };
            for (chance, branches) in chances.iter_mut().zip(system.chances.iter()).skip(1) {
                if branches.iter().all(takes) {
                    chance.insert(lane);
                }
            }
        }
        for &node in &system.facts {
            rows[node] = !rows[node];
        }

        let work = Lanes::<N>::COUNT * (worlds[0].flips.len() + chances.len()) + rows.len();
        Self {
            system,
            mask: Lanes::ALL,
            is_touched: vec![false; rows.len()],
            rows,
            chances,
            changes: Vec::new(),
            fired: Vec::new(),
            work: work.into(),
        }
    }

    /// Those of node 0 and the atoms, which are all that a belief is.
    pub fn atom_rows(&self) -> &[Lanes<N>] {
        &self.rows[..self.system.atoms.len()]
    }

    /// The state of `lane`, as a world's flips.
    pub fn flips(&self, lane: usize) -> Vec<NodeId> {
        let mut facts = self.system.facts.iter().peekable();
        let is_flipped = |&node: &NodeId| self.rows[node].has(lane) != facts.next_if_eq(&&node).is_some();
        NodeId::first(self.system.atoms.len()).filter(is_flipped).collect()
    }

    /// The lanes in which `lit` holds, and those that do not count.
    #[inline]
    pub fn allowing(&self, lit: Lit) -> Lanes<N> {
        self.row(lit) | !self.mask
    }

    #[inline]
    pub fn is_mixed(&self, row: Lanes<N>) -> bool {
        !(row & self.mask).is_none() && !(!row & self.mask).is_none()
    }

    #[inline]
    fn row(&self, lit: Lit) -> Lanes<N> {
        self.rows[lit.var()].negated_if(lit.is_negative())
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
    pub fn refresh(&mut self, gates: &[NodeId]) {
        for &gate in gates {
            self.rows[gate] = self.all_of(Lanes::ALL, &self.system.parts[gate.index()]);
        }
        self.work += 2 * gates.len();
    }

    /// The lanes that fail `test`.
    #[inline]
    pub fn failing(&mut self, test: &Test) -> Lanes<N> {
        self.refresh(&test.gates);
        self.mask & !self.all_of(Lanes::ALL, &test.lits)
    }

    #[inline]
    pub fn allows(&mut self, operator: &Operator) -> bool {
        self.refresh(&operator.precondition.gates);
        operator.precondition.lits.iter().all(|&lit| self.allowing(lit).is_all())
    }

    pub fn outside_goal(&mut self) -> Lanes<N> {
        self.work += self.system.goal.len();
        self.system.goal.iter().fold(Lanes::NONE, |lanes, test| lanes | self.failing(test))
    }

    /// Applies the effects, whatever the precondition says.
    pub fn apply(&mut self, operator: &Operator) {
        self.refresh(&operator.gates);
        self.fired.clear();
        for (index, effect) in operator.effects.iter().enumerate() {
            let lanes = self.all_of(self.chances[effect.chance], &effect.condition);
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

    /// Each literal that the last operator made true somewhere, with those lanes.
    #[inline]
    pub fn gains(&self) -> impl Iterator<Item = (Lit, Lanes<N>)> {
        let both = |&(atom, old): &(NodeId, Lanes<N>)| {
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
