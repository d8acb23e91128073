//! Many worlds side by side, a lane for each, and what actions do to them all.

use khow_base::lit::Lit;

use crate::lanes::Lanes;
use crate::system::{Action, System, Test};
use crate::world::World;

#[derive(Clone)]
pub struct Belief<'a, const N: usize> {
    pub system: &'a System,
    /// By node. A gate's is fresh only while its test or its action is in use.
    pub rows: Vec<Lanes<N>>,
    /// By chance: the lanes that take its branches.
    pub chances: Vec<Lanes<N>>,
    /// The atoms that the last action changed, with their old rows.
    pub changes: Vec<(u32, Lanes<N>)>,
    is_touched: Vec<bool>,
    fired: Vec<(usize, Lanes<N>)>,
    /// Elementary steps so far.
    pub work: usize,
}

impl<'a, const N: usize> Belief<'a, N> {
    /// Spare lanes repeat the worlds, so that "in every lane" needs no mask. There must be a world.
    pub fn new(system: &'a System, worlds: &[World]) -> Self {
        debug_assert!((1..=Lanes::<N>::COUNT).contains(&worlds.len()));
        let (mut rows, mut chances) =
            (vec![Lanes::NONE; system.nodes()], vec![Lanes::NONE; system.chances.len()]);
        chances[0] = Lanes::ALL;
        for (lane, world) in worlds.iter().cycle().take(Lanes::<N>::COUNT).enumerate() {
            for &node in &world.flips {
                rows[node as usize].insert(lane);
            }
            for (chance, branches) in chances.iter_mut().zip(system.chances.iter()).skip(1) {
                if branches.iter().all(|&(choice, branch)| {
                    world.luck.branch(choice, system.choices[choice as usize]) == branch
                }) {
                    chance.insert(lane);
                }
            }
        }
        for &node in &system.facts {
            rows[node as usize] = !rows[node as usize];
        }
        let work = Lanes::<N>::COUNT * (worlds[0].flips.len() + chances.len()) + rows.len();
        Self {
            system,
            is_touched: vec![false; rows.len()],
            rows,
            chances,
            changes: Vec::new(),
            fired: Vec::new(),
            work,
        }
    }

    /// The state of `lane`, as a world's flips.
    pub fn flips(&self, lane: usize) -> Vec<u32> {
        let mut facts = self.system.facts.iter().peekable();
        (0..self.system.atoms.len() as u32)
            .filter(|&node| self.rows[node as usize].has(lane) != facts.next_if_eq(&&node).is_some())
            .collect()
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
    pub fn refresh(&mut self, gates: &[u32]) {
        for &gate in gates {
            self.rows[gate as usize] = self.all_of(Lanes::ALL, &self.system.parts[gate as usize]);
        }
        self.work += 2 * gates.len();
    }

    /// The lanes that pass `test`.
    #[inline]
    pub fn passing(&mut self, test: &Test) -> Lanes<N> {
        self.refresh(&test.gates);
        self.all_of(Lanes::ALL, &test.lits)
    }

    #[inline]
    pub fn allows(&mut self, action: &Action) -> bool {
        self.refresh(&action.precondition.gates);
        action.precondition.lits.iter().all(|&lit| self.row(lit).is_all())
    }

    pub fn in_goal(&mut self) -> Lanes<N> {
        self.work += self.system.goal.len();
        self.system.goal.iter().fold(Lanes::ALL, |lanes, test| lanes & self.passing(test))
    }

    /// Applies the effects, whatever the precondition says.
    pub fn apply(&mut self, action: &Action) {
        self.refresh(&action.gates);
        self.fired.clear();
        self.changes.clear();
        for (index, effect) in action.effects.iter().enumerate() {
            let lanes = self.all_of(self.chances[effect.chance], &effect.condition);
            if !lanes.is_none() {
                self.fired.push((index, lanes));
            }
        }
        for is_add in [false, true] {
            for &(index, lanes) in &self.fired {
                for &atom in if is_add { &action.effects[index].adds } else { &action.effects[index].deletes }
                {
                    let row = &mut self.rows[atom as usize];
                    if !std::mem::replace(&mut self.is_touched[atom as usize], true) {
                        self.changes.push((atom, *row));
                    }
                    *row = if is_add { *row | lanes } else { *row & !lanes };
                }
            }
        }
        self.work += 3 + action.effects.len() + 2 * self.changes.len();
        self.changes.retain(|&(atom, old)| {
            self.is_touched[atom as usize] = false;
            self.rows[atom as usize] != old
        });
    }

    /// Takes back the last action.
    pub fn undo(&mut self) {
        for (atom, old) in self.changes.drain(..) {
            self.rows[atom as usize] = old;
        }
    }
}
