//! Closes a set of sources under implications, entailments and abilities, in one direction.
//!
//! A backward walk is a forward one through the complements: `x` entails `y` exactly when `~y`
//! entails `~x`, and each ability leads from its postcondition to its precondition.
//!
//! A *pass* is one or more *turns*, each from one root. What a turn reaches stays reached for the
//! rest of the pass. Invariant: after finished turns, the reached sets are closed.

use std::collections::VecDeque;
use std::ops::Range;

use khow_base::budget::{Halt, Stop};
use khow_base::lists::Lists;
use khow_logic::modality::Kind;
use khow_logic::terms::Lit;
use rustc_hash::FxHashSet;

use super::endings::Endings;
use super::moves::{Move, Visit};
use super::{Direction, Leg, Onward, Round};
use crate::entailment::{Entailments, Findings};
use crate::inventory::{Inventory, Manner, SetId};
use crate::space::{Implication, Space, Sweep};
use crate::variants::{Passage, has_empty_plan};

#[derive(Clone, Copy)]
enum ToHandle {
    /// It is the handle of this source.
    Source(u32),
    /// By the implication of this number from this handle.
    Implication(Lit, u32),
}

#[derive(Clone, Copy)]
enum ToTarget {
    /// This handle stands for it.
    Handle(Lit),
    /// This source entails it.
    Entailment(u32),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Turn {
    Finished,
    /// It reached as many goals as it was asked for.
    Arrived,
    OutOfWork,
}

pub struct Walk {
    pub direction: Direction,
    pub entailments: Entailments,
    /// Only going forward.
    pub endings: Option<Endings>,
    /// That of the inabilities of this pass.
    manner: Manner,
    /// By target, and sorted by kind.
    pub moves: Lists<Move>,
    /// By set: whether the guess has a move from it.
    has_move: Vec<bool>,
    /// By set: the last pass in which it was a goal, as its first turn.
    goal_marks: Vec<u32>,
    handles: Vec<Visit<ToHandle>>,
    targets: Vec<Visit<ToTarget>>,
    sources: Vec<Visit<Option<Move>>>,
    turn: u32,
    /// The first turn of this pass.
    pass: u32,
    goals_wanted: usize,
    unexpanded: VecDeque<Lit>,
    unexplored: Vec<SetId>,
    /// The entailments found in this round, from source to target.
    pub found: Vec<(u32, u32)>,
    /// Whether every source of this pass has had all its entailments found.
    pub is_sure: bool,
}

impl Walk {
    pub fn new(direction: Direction, inventory: &Inventory, space: &Space) -> Self {
        let sets: Vec<Lit> = inventory.sets.iter().map(|&set| direction.orient(set)).collect();
        let moves = (0..).zip(&inventory.abilities).map(|(number, ability)| {
            let (from, to) = direction.ends(ability);
            (from, Move { ability: ability.lit, from: from as u32, to: to as u32, number })
        });
        let mut moves = Lists::grouped(sets.len(), moves);
        for target in (0..sets.len()).filter(|_| !inventory.is_plain) {
            moves[target].sort_by_key(|edge| inventory.abilities[edge.number as usize].manner.kind);
        }
        Self {
            direction,
            moves,
            endings: if direction == Direction::Forward { Endings::new(inventory, space) } else { None },
            manner: Manner::PLAIN,
            has_move: vec![false; sets.len()],
            goal_marks: vec![0; sets.len()],
            handles: vec![Visit { turn: 0, via: ToHandle::Source(0) }; 2 * space.variables()],
            targets: vec![Visit { turn: 0, via: ToTarget::Entailment(0) }; sets.len()],
            sources: vec![Visit { turn: 0, via: None }; sets.len()],
            entailments: Entailments::new(space, sets, direction.targets(inventory)),
            turn: 0,
            pass: 0,
            goals_wanted: 0,
            unexpanded: VecDeque::new(),
            unexplored: Vec::new(),
            found: Vec::new(),
            is_sure: true,
        }
    }

    pub fn begin_round(&mut self, round: &mut Round<'_>) -> Result<(), Stop> {
        for (has_move, moves) in self.has_move.iter_mut().zip(self.moves.iter()) {
            *has_move = moves.iter().any(|edge| round.needed.contains(edge.ability));
        }
        self.found.clear();
        if let Some(endings) = &mut self.endings {
            endings.entailments.begin(round.space)?;
        }
        self.entailments.begin(round.space)
    }

    /// Forgets what has been reached.
    pub fn begin_pass(&mut self, manner: Manner, goals: impl Iterator<Item = SetId>) {
        self.turn += 1;
        (self.pass, self.manner, self.is_sure) = (self.turn, manner, true);
        for goal in goals {
            self.goal_marks[goal] = self.pass;
        }
        self.unexpanded.clear();
        self.unexplored.clear();
        self.entailments.want_all_again();
        if let Some(endings) = &mut self.endings {
            endings.unexplored.clear();
            endings.entailments.want_all_again();
        }
    }

    /// The last turns in which a chain reached `goal`: as a target, and from an ending.
    fn arrivals(&self, goal: SetId) -> [u32; 2] {
        let as_target = if has_empty_plan(self.manner.kind) { self.targets[goal].turn } else { 0 };
        [as_target, self.endings.as_ref().map_or(0, |endings| endings.goals[goal].turn)]
    }

    pub fn has_reached(&self, goal: SetId) -> bool {
        self.arrivals(goal).iter().any(|&turn| turn >= self.pass)
    }

    /// Whether the last turn reached `goal` from its own root.
    pub fn has_just_reached(&self, goal: SetId) -> bool {
        self.arrivals(goal).contains(&self.turn)
    }

    /// Goes on from `root` until nothing is left, `goals_wanted` goals are reached, or the work passes `limit`.
    pub fn take_turn(
        &mut self,
        round: &mut Round<'_>,
        root: SetId,
        goals_wanted: usize,
        limit: usize,
    ) -> Result<Turn, Stop> {
        self.turn += 1;
        self.goals_wanted = goals_wanted;
        self.reach_source(round.space, root, None);
        let mut batch = Sweep::new(Vec::new());
        loop {
            if self.goals_wanted == 0 {
                return Ok(Turn::Arrived);
            }
            if round.space.work() > limit {
                return Ok(Turn::OutOfWork);
            }
            // Implications go first: they need no state, and leave fewer targets to look for.
            if let Some(handle) = self.unexpanded.pop_front() {
                self.expand(round, handle)?;
                continue;
            }
            if batch.is_empty() {
                batch = Sweep::new(std::mem::take(&mut self.unexplored));
            }
            match batch.next(round.space, |&source| self.entailments.set(source)) {
                Some(source) => self.explore(round, source)?,
                None if self.explore_ending(round)? => {}
                None => return Ok(Turn::Finished),
            }
        }
    }

    /// Returns whether there was one to explore.
    fn explore_ending(&mut self, round: &mut Round<'_>) -> Result<bool, Stop> {
        let Some(endings) = &mut self.endings else { return Ok(false) };
        let Some(source) = endings.unexplored.pop() else { return Ok(false) };
        let (goals, is_complete) = endings.explore(round, source, &self.goal_marks, self.pass)?;
        self.is_sure &= is_complete;
        for goal in goals {
            self.goals_wanted -=
                usize::from(!has_empty_plan(self.manner.kind) || self.targets[goal].turn < self.pass);
            endings.goals[goal] = Visit { turn: self.turn, via: source as u32 };
        }
        Ok(true)
    }

    /// The places among the moves from `target` that a chain of this kind may have a use for.
    pub fn places(&self, inventory: &Inventory, kind: Kind, target: SetId) -> Range<usize> {
        let (moves, kind_of) =
            (&self.moves[target], |edge: &Move| inventory.abilities[edge.number as usize].manner.kind);
        match kind {
            Kind::Agent(_) => {
                moves.partition_point(|edge| kind_of(edge) < kind)
                    ..moves.partition_point(|edge| kind_of(edge) <= kind)
            }
            Kind::Plain | Kind::Constrained | Kind::Weak => 0..moves.len(),
        }
    }

    fn expand(&mut self, round: &mut Round<'_>, handle: Lit) -> Result<(), Stop> {
        if let Some(set) = round.inventory.set_of(self.direction.orient(round.space.meaning(handle))) {
            self.reach_target(round, set, ToTarget::Handle(handle))?;
        }
        let implications = round.implications.from(handle);
        for (number, implication) in (0..).zip(implications) {
            self.reach_handle(implication.to, ToHandle::Implication(handle, number));
        }
        round.space.spend(2 + implications.len())
    }

    fn explore(&mut self, round: &mut Round<'_>, source: SetId) -> Result<(), Stop> {
        let Self { targets, has_move, goal_marks, pass, entailments, .. } = self;
        let is_wanted = |set: SetId| targets[set].turn < *pass && (has_move[set] || goal_marks[set] == *pass);
        let entailed = match entailments.explore(round.space, source, &is_wanted, round.effort)? {
            Findings::Entails(entailed) => entailed,
            Findings::AtLeast(entailed) => {
                self.is_sure = false;
                entailed
            }
            Findings::Empty => {
                round.space.spend(entailments.targets().len())?;
                entailments.targets().iter().copied().filter(|&set| is_wanted(set)).collect()
            }
        };
        for target in entailed {
            self.found.push((source as u32, target as u32));
            self.reach_target(round, target, ToTarget::Entailment(source as u32))?;
        }
        Ok(())
    }

    #[inline]
    fn reach_handle(&mut self, handle: Lit, via: ToHandle) {
        if self.handles[handle.index()].turn < self.pass {
            self.handles[handle.index()] = Visit { turn: self.turn, via };
            self.unexpanded.push_back(handle);
        }
    }

    fn reach_target(&mut self, round: &mut Round<'_>, target: SetId, via: ToTarget) -> Result<(), Stop> {
        if self.targets[target].turn >= self.pass {
            return Ok(());
        }
        let is_new_goal = self.goal_marks[target] == self.pass
            && has_empty_plan(self.manner.kind)
            && !self.has_reached(target);
        self.goals_wanted -= usize::from(is_new_goal);
        self.targets[target] = Visit { turn: self.turn, via };
        let places = self.places(round.inventory, self.manner.kind, target);
        for place in places.clone() {
            let edge = self.moves[target][place];
            if !round.needed.contains(edge.ability) {
                continue;
            }
            match round.passage(self.manner, edge)? {
                Passage::Blocked => {}
                Passage::Onward => self.reach_source(round.space, edge.to as SetId, Some(edge)),
                Passage::Last => {
                    let endings =
                        self.endings.as_mut().expect("only a forward walk for a variant meets a last move");
                    if endings.sources[edge.to as usize].turn < self.pass {
                        endings.sources[edge.to as usize] = Visit { turn: self.turn, via: Some(edge) };
                        endings.unexplored.push(edge.to as SetId);
                    }
                }
            }
        }
        round.space.spend(2 * places.len())
    }

    fn reach_source(&mut self, space: &Space, source: SetId, via: Option<Move>) {
        if self.sources[source].turn < self.pass {
            self.sources[source] = Visit { turn: self.turn, via };
            self.unexplored.push(source);
            self.reach_handle(space.handle(self.entailments.set(source)), ToHandle::Source(source as u32));
        }
    }

    /// The ways by which the last turn reached `goals`. Where they run together, the legs are given once.
    pub fn legs_to(&mut self, round: &mut Round<'_>, goals: &[SetId]) -> Result<Vec<Leg>, Halt> {
        // The sets along a path of implications may lie outside a constraint, and an agent cannot stop at them.
        let may_pause =
            goals.len() > 1 && !self.manner.kind.has_constraint() && has_empty_plan(self.manner.kind);
        let spacing = if may_pause { round.space.tuning().implications_per_lemma } else { usize::MAX };
        let (mut legs, mut reached) = (Vec::new(), FxHashSet::default());
        for &goal in goals {
            let (first, set, is_target) =
                (legs.len(), self.entailments.set(goal), self.arrivals(goal)[0] == self.turn);
            let mut next = Some((self.targets[goal].via, goal, Onward::Stop(set)));
            if let Some(endings) = self.endings.as_mut().filter(|_| !is_target) {
                let source = endings.goals[goal].via as SetId;
                let proof = endings.entailments.proof(round.space, source, goal)?;
                legs.push(Leg { from: self.entailments.set(source), proof, onward: Onward::End(set) });
                let edge = endings.sources[source].via.expect("an ending is reached by a move");
                next = Some((
                    self.targets[edge.from as usize].via,
                    edge.from as SetId,
                    Onward::Use(edge.ability),
                ));
            }
            while let Some((via, target, onward)) = next.take() {
                let (from, proof, source) = match via {
                    ToTarget::Entailment(source) => {
                        let proof = self.entailments.proof(round.space, source as SetId, target)?;
                        (self.entailments.set(source as SetId), proof, Some(source))
                    }
                    ToTarget::Handle(handle) => {
                        let (start, path, source) = self.path_to(round, handle, spacing, &reached);
                        let from = round.space.meaning(start);
                        if source.is_none() {
                            next = Some((ToTarget::Handle(start), target, Onward::Stop(from)));
                        }
                        (from, round.space.prove_path(start, &path)?, source)
                    }
                };
                if let Some(edge) = source.and_then(|source| self.sources[source as usize].via) {
                    let target = edge.from as SetId;
                    next = Some((self.targets[target].via, target, Onward::Use(edge.ability)));
                }
                next.take_if(|_| reached.contains(&from));
                legs.push(Leg { from, proof, onward });
                round.space.spend(32)?;
            }
            legs[first..].reverse();
            if goals.len() > 1 {
                let passed = legs[first..].iter().filter(|leg| !matches!(leg.onward, Onward::End(_)));
                reached.extend(passed.map(|leg| leg.from));
            }
        }
        Ok(legs)
    }

    /// Goes back from `end` to a source, or to a set that is `reached`, or for about `most` implications.
    /// Returns the handle there, the path from it, and the source if it is one.
    fn path_to(
        &self,
        round: &Round<'_>,
        end: Lit,
        most: usize,
        reached: &FxHashSet<Lit>,
    ) -> (Lit, Vec<Implication>, Option<u32>) {
        let (mut handle, mut path) = (end, Vec::new());
        let source = loop {
            let meaning = round.space.meaning(handle);
            let is_long = path.len() >= most && round.space.is_subformula(meaning);
            match self.handles[handle.index()].via {
                ToHandle::Source(source) => break Some(source),
                _ if !path.is_empty() && (is_long || reached.contains(&meaning)) => break None,
                ToHandle::Implication(from, number) => {
                    path.push(round.implications.from(from)[number as usize]);
                    handle = from;
                }
            }
        };
        path.reverse();
        (handle, path, source)
    }
}
