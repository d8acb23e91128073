//! What may ever become true, if every value that an atom has had stays at hand. That shows constants and dead ends.
//!
//! Several worlds go side by side, a *lane* for each. An action is open once its precondition is possible in all of them.
//! Invariant, once nothing waits: whatever holds in a world after any plan is possible in its lane.

use khow_base::TiVec;
use khow_base::budget::{Budget, Stop};
use khow_base::lists::Lists;
use khow_base::lit::Lit;
use khow_pddl::Task;
use khow_pddl::task::{AtomId, Node};

use super::rules::{Effect, Move, Rules};
use super::worlds::Luck;

/// What to look at again when a literal has become possible in more lanes.
#[derive(Clone, Copy)]
enum User {
    /// A gate that has it as a part, or the negation of one that has its negation.
    Gate(Lit),
    Precondition(u32),
    /// A move, and one of its effects.
    Guard(u32, u32),
}

pub struct Relaxation<'a> {
    task: &'a Task,
    rules: &'a Rules,
    /// By literal of the conditions.
    users: Lists<User>,
    /// How many words the lanes take. Spare ones repeat the worlds.
    width: usize,
    /// By literal and word.
    possible: Vec<u64>,
    /// Each luck that occurs, with its lanes.
    lucks: Vec<(&'a Luck, Vec<u64>)>,
    /// By move.
    is_open: Vec<bool>,
    waiting: Vec<Lit>,
    budget: &'a Budget,
}

impl<'a> Relaxation<'a> {
    pub fn new(task: &'a Task, rules: &'a Rules, budget: &'a Budget) -> Self {
        let conditions = &task.conditions;
        let is_read =
            conditions.cone(&rules.conditions().chain(conditions.conjuncts(rules.goal)).collect::<Vec<_>>());
        let mut uses = Vec::new();
        for gate in (0..is_read.len()).filter(|&node| is_read[node]).map(Lit::positive) {
            uses.extend(
                conditions
                    .parts(gate)
                    .iter()
                    .flat_map(|&part| [(part, User::Gate(gate)), (!part, User::Gate(!gate))]),
            );
        }
        for (index, own) in (0..).zip(&rules.moves) {
            uses.push((own.precondition, User::Precondition(index)));
            uses.extend(
                (0..).zip(&own.effects).map(|(place, effect)| (effect.guard, User::Guard(index, place))),
            );
        }
        let users =
            Lists::grouped(2 * conditions.count(), uses.iter().map(|&(lit, user)| (lit.index(), user)));
        Self {
            task,
            rules,
            users,
            width: 1,
            possible: Vec::new(),
            lucks: Vec::new(),
            is_open: Vec::new(),
            waiting: Vec::new(),
            budget,
        }
    }

    /// By atom: the value that it has in all initial states, if it keeps that for ever.
    pub fn constants(&mut self) -> Result<TiVec<AtomId, Option<bool>>, Stop> {
        let task = self.task;
        self.begin(&[(&[], const { &Luck::new() })])?;
        for atom in task.uncertain_atoms() {
            self.add(task.conditions.known_atom(atom), 0, u64::MAX);
        }
        self.spread()?;
        let is_kept =
            |atom: AtomId, value: bool| self.lanes(task.conditions.known_atom(atom).negated_if(value)) == [0];
        Ok(task.atoms().map(|atom| task.initial[atom].filter(|&value| is_kept(atom, value))).collect())
    }

    /// Whether no one plan can bring all of `worlds` to the goal. Each is given by its flips and its luck, and there is one.
    pub fn is_dead_end(&mut self, worlds: &[(&[AtomId], &'a Luck)]) -> Result<bool, Stop> {
        self.begin(worlds)?;
        self.spread()?;
        Ok(!self.task.conditions.conjuncts(self.rules.goal).into_iter().all(|part| self.is_everywhere(part)))
    }

    fn lanes(&self, lit: Lit) -> &[u64] {
        &self.possible[lit.index() * self.width..][..self.width]
    }

    fn is_everywhere(&self, lit: Lit) -> bool {
        self.lanes(lit).iter().all(|&word| word == u64::MAX)
    }

    fn add(&mut self, lit: Lit, word: usize, lanes: u64) {
        let own = &mut self.possible[lit.index() * self.width + word];
        if lanes & !*own != 0 {
            *own |= lanes;
            self.waiting.push(lit);
        }
    }

    fn begin(&mut self, worlds: &[(&[AtomId], &'a Luck)]) -> Result<(), Stop> {
        let (task, width) = (self.task, worlds.len().div_ceil(64));
        self.budget.spend(self.users.len() * width)?;
        self.width = width;
        self.possible = vec![0; self.users.len() * width];
        self.is_open = vec![false; self.rules.moves.len()];
        self.lucks.clear();

        let mut flipped = vec![0; task.initial.len() * width];
        for (place, &(flips, luck)) in worlds.iter().enumerate() {
            let (word, bit) = (place / 64, place % 64);
            let lanes = if place + 1 == worlds.len() { u64::MAX << bit } else { 1 << bit };
            flips.iter().for_each(|atom| flipped[atom.index() * width + word] |= lanes);
            let known = self.lucks.iter().position(|own| std::ptr::eq(own.0, luck));
            let index = known.unwrap_or(self.lucks.len());
            self.lucks.resize_with(self.lucks.len().max(index + 1), || (luck, vec![0; width]));
            self.lucks[index].1[word] |= lanes;
        }
        for word in 0..width {
            self.add(Lit::TRUE, word, u64::MAX);
            for atom in task.atoms() {
                let stated = task.conditions.known_atom(atom).negated_if(task.initial[atom] != Some(true));
                let lanes = flipped[atom.index() * width + word];
                self.add(stated, word, !lanes);
                self.add(!stated, word, lanes);
            }
        }
        Ok(())
    }

    fn spread(&mut self) -> Result<(), Stop> {
        let (conditions, moves) = (&self.task.conditions, &self.rules.moves);
        while let Some(lit) = self.waiting.pop() {
            self.budget.spend(1 + self.width * self.users[lit.index()].len())?;
            for place in 0..self.users[lit.index()].len() {
                match self.users[lit.index()][place] {
                    User::Gate(gate) if gate.is_negative() => {
                        (0..self.width).for_each(|word| self.add(gate, word, self.lanes(lit)[word]))
                    }
                    User::Gate(gate) => {
                        debug_assert_eq!(conditions.node(gate), Node::And);
                        for word in 0..self.width {
                            let and = |all: u64, &part: &Lit| {
                                Some(all & self.lanes(part)[word]).filter(|&all| all != 0)
                            };
                            self.add(
                                gate,
                                word,
                                conditions.parts(gate).iter().try_fold(u64::MAX, and).unwrap_or(0),
                            );
                        }
                    }
                    User::Precondition(index) if self.is_everywhere(lit) && !self.is_open[index as usize] => {
                        self.is_open[index as usize] = true;
                        let own = &moves[index as usize];
                        self.budget.spend(own.effects.len())?;
                        (0..own.effects.len()).for_each(|place| self.fire(own, place));
                    }
                    User::Guard(index, place) if self.is_open[index as usize] => {
                        self.fire(&moves[index as usize], place as usize)
                    }
                    User::Precondition(_) | User::Guard(..) => {}
                }
            }
        }
        Ok(())
    }

    /// The lanes in which each branch of `effect` is the one that the luck names; or where it names none, if `if_free`.
    fn taking(&self, own: &Move, effect: &Effect, word: usize, if_free: bool) -> u64 {
        if effect.branches.is_empty() {
            return u64::MAX;
        }
        let takes = |luck: &Luck| {
            effect.branches.iter().all(|&(choice, branch)| {
                luck.branch(own.action, choice).map_or(if_free, |named| named == branch)
            })
        };
        self.lucks.iter().filter(|(luck, _)| takes(luck)).fold(0, |all, (_, lanes)| all | lanes[word])
    }

    fn fire(&mut self, own: &Move, place: usize) {
        let effect = &own.effects[place];
        // An add wins, so a delete does nothing where one is sure.
        let later =
            own.effects[place..].iter().take_while(|other| !effect.is_add && other.atom == effect.atom);
        let sure_adds = later.filter(|other| other.is_add && other.guard == Lit::TRUE);
        for word in 0..self.width {
            let mut lanes = self.lanes(effect.guard)[word];
            if lanes != 0 {
                lanes &= sure_adds.clone().fold(self.taking(own, effect, word, true), |lanes, add| {
                    lanes & !self.taking(own, add, word, false)
                });
                self.add(
                    self.task.conditions.known_atom(effect.atom).negated_if(!effect.is_add),
                    word,
                    lanes,
                );
            }
        }
    }
}
