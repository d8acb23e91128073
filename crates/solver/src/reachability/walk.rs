//! Graph search in one direction: closes a set of sources under implications, entailments and abilities.
//!
//! A backward walk is a forward one through the complements: `x` entails `y` exactly when `~y` entails `~x`, and each
//! ability leads from its postcondition to its precondition.
//!
//! A *turn* is the search from one root, and a *pass* is one or more turns that share their visited marks. Invariant:
//! after turns that have all finished, the sets reached in this pass are closed under the edges.

use std::collections::VecDeque;
use std::ops::Range;

use khow_base::budget::Stop;
use khow_base::lists::Lists;
use khow_base::work::Work;
use khow_logic::modality::Kind;
use khow_logic::terms::Lit;

use super::chains::Direction;
use super::context::Context;
use super::endings::Endings;
use super::marks::{Clock, Marks, Move, ToStateLit, ToTarget};
use crate::entailment::{Entailments, Findings};
use crate::subformulas::{Operator, SetId, Subformulas};
use crate::theory::{QueryOrder, TheorySolver};
use crate::variants::{Passage, has_empty_plan};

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
    /// `None` for a backward walk, or if no inability needs them.
    pub endings: Option<Endings>,
    /// The operator of the inabilities that this pass is for.
    pub operator: Operator,
    /// The moves from each target, sorted by kind.
    pub moves: Lists<Move>,
    /// For each set, whether the guess has a relevant move from it.
    has_move: Vec<bool>,
    pub clock: Clock,
    pub goals: Marks<()>,
    pub state_lits: Marks<ToStateLit>,
    pub targets: Marks<ToTarget>,
    /// The sources reached, each with the move that led there. A root has none.
    pub sources: Marks<Option<Move>>,
    goals_wanted: usize,
    unexpanded: VecDeque<Lit>,
    unexplored: Vec<SetId>,
    /// The entailments found in this round, from source to target.
    pub found: Vec<(u32, u32)>,
    /// Whether every source of this pass has had all its entailments found.
    pub is_sure: bool,
}

impl Walk {
    pub fn new(direction: Direction, subformulas: &Subformulas, theory: &TheorySolver) -> Self {
        let sets: Vec<Lit> = subformulas.sets.iter().map(|&set| direction.orient(set)).collect();
        let moves = (0..).zip(&subformulas.abilities).map(|(number, ability)| {
            let (from, to) = direction.ends(ability);
            (from, Move { ability: ability.lit, from: from as u32, to: to as u32, number })
        });
        let mut moves = Lists::grouped(sets.len(), moves);
        if !subformulas.is_plain {
            for target in 0..sets.len() {
                moves[target].sort_by_key(|edge| edge.kind(subformulas));
            }
        }

        Self {
            direction,
            moves,
            endings: if direction == Direction::Forward { Endings::new(subformulas, theory) } else { None },
            operator: Operator::PLAIN,
            has_move: vec![false; sets.len()],
            clock: Clock::default(),
            goals: Marks::new(sets.len(), ()),
            state_lits: Marks::new(2 * theory.variables(), ToStateLit::Source(0)),
            targets: Marks::new(sets.len(), ToTarget::Entailment(0)),
            sources: Marks::new(sets.len(), None),
            entailments: Entailments::new(theory, sets, direction.targets(subformulas)),
            goals_wanted: 0,
            unexpanded: VecDeque::new(),
            unexplored: Vec::new(),
            found: Vec::new(),
            is_sure: true,
        }
    }

    pub fn begin_round(&mut self, context: &mut Context<'_>) -> Result<(), Stop> {
        for (has_move, moves) in self.has_move.iter_mut().zip(self.moves.iter()) {
            *has_move = moves.iter().any(|edge| context.relevant.contains(edge.ability));
        }
        self.found.clear();
        if let Some(endings) = &mut self.endings {
            endings.entailments.begin(context.theory)?;
        }
        self.entailments.begin(context.theory)
    }

    /// Forgets what has been reached.
    pub fn begin_pass(&mut self, operator: Operator, goals: impl Iterator<Item = SetId>) {
        self.clock.begin_pass();
        self.operator = operator;
        self.is_sure = true;
        for goal in goals {
            self.goals.mark(goal, self.clock, ());
        }

        self.unexpanded.clear();
        self.unexplored.clear();
        self.entailments.want_all_again();
        if let Some(endings) = &mut self.endings {
            endings.unexplored.clear();
            endings.entailments.want_all_again();
        }
    }

    /// Whether `goal` has been reached as a target since the turn `since`. That does not count against an agent's
    /// inability, whose chain must end with an ability.
    pub fn has_stopped_at(&self, goal: SetId, since: u32) -> bool {
        has_empty_plan(self.operator.kind) && self.targets.has(goal, since)
    }

    fn has_arrived(&self, goal: SetId, since: u32) -> bool {
        self.has_stopped_at(goal, since)
            || self.endings.as_ref().is_some_and(|endings| endings.goals.has(goal, since))
    }

    pub fn has_reached(&self, goal: SetId) -> bool {
        self.has_arrived(goal, self.clock.pass)
    }

    /// Whether the last turn reached `goal` from its own root.
    pub fn has_just_reached(&self, goal: SetId) -> bool {
        self.has_arrived(goal, self.clock.turn)
    }

    /// Goes on from `root` until nothing is left, `goals_wanted` goals are reached, or the work passes `limit`.
    pub fn take_turn(
        &mut self,
        context: &mut Context<'_>,
        root: SetId,
        goals_wanted: usize,
        limit: Work,
    ) -> Result<Turn, Stop> {
        self.clock.turn += 1;
        self.goals_wanted = goals_wanted;
        self.reach_source(context.theory, root, None);
        let mut batch = QueryOrder::new(Vec::new());
        loop {
            if self.goals_wanted == 0 {
                return Ok(Turn::Arrived);
            }
            if context.theory.work() > limit {
                return Ok(Turn::OutOfWork);
            }
            // Binary implications go first, because they need no query and leave fewer targets to look for.
            if let Some(state_lit) = self.unexpanded.pop_front() {
                self.expand(context, state_lit)?;
                continue;
            }
            if batch.is_empty() {
                batch = QueryOrder::new(std::mem::take(&mut self.unexplored));
            }
            match batch.next(context.theory, |&source| self.entailments.set(source)) {
                Some(source) => self.explore(context, source)?,
                None if self.explore_ending(context)? => {}
                None => return Ok(Turn::Finished),
            }
        }
    }

    /// Explores one ending, and returns whether there was one left.
    fn explore_ending(&mut self, context: &mut Context<'_>) -> Result<bool, Stop> {
        let Some(endings) = &mut self.endings else { return Ok(false) };
        let Some(source) = endings.unexplored.pop() else { return Ok(false) };
        let (goals, is_complete) = endings.explore(context, source, &self.goals, self.clock)?;
        self.is_sure &= is_complete;
        self.goals_wanted -=
            goals.iter().filter(|&&goal| !self.has_stopped_at(goal, self.clock.pass)).count();
        Ok(true)
    }

    /// The range of the moves from `target` that a chain against this kind of inability may use.
    pub fn places(&self, subformulas: &Subformulas, kind: Kind, target: SetId) -> Range<usize> {
        let moves = &self.moves[target];
        match kind {
            Kind::Agent(_) => {
                let first = moves.partition_point(|edge| edge.kind(subformulas) < kind);
                first..moves.partition_point(|edge| edge.kind(subformulas) <= kind)
            }
            Kind::Plain | Kind::Constrained | Kind::Weak => 0..moves.len(),
        }
    }

    fn expand(&mut self, context: &mut Context<'_>, state_lit: Lit) -> Result<(), Stop> {
        if let Some(set) =
            context.subformulas.set_of(self.direction.orient(context.theory.meaning(state_lit)))
        {
            self.reach_target(context, set, ToTarget::StateLit(state_lit))?;
        }
        let implications = context.implications.from(state_lit);
        for (number, implication) in (0..).zip(implications) {
            self.reach_state_lit(implication.to, ToStateLit::Implication(state_lit, number));
        }
        context.theory.spend(2 + implications.len())
    }

    fn explore(&mut self, context: &mut Context<'_>, source: SetId) -> Result<(), Stop> {
        let Self { targets, has_move, goals, clock, entailments, .. } = self;
        let is_wanted =
            |set: SetId| !targets.has(set, clock.pass) && (has_move[set] || goals.has(set, clock.pass));
        let entailed = match entailments.explore(context.theory, source, &is_wanted, context.effort)? {
            Findings::Entails(entailed) => entailed,
            Findings::AtLeast(entailed) => {
                self.is_sure = false;
                entailed
            }
            Findings::Empty => {
                context.theory.spend(entailments.targets().len())?;
                entailments.targets().iter().copied().filter(|&set| is_wanted(set)).collect()
            }
        };

        for target in entailed {
            self.found.push((source as u32, target as u32));
            self.reach_target(context, target, ToTarget::Entailment(source as u32))?;
        }
        Ok(())
    }

    #[inline]
    fn reach_state_lit(&mut self, state_lit: Lit, via: ToStateLit) {
        if self.state_lits.mark(state_lit.index(), self.clock, via) {
            self.unexpanded.push_back(state_lit);
        }
    }

    fn reach_target(&mut self, context: &mut Context<'_>, target: SetId, via: ToTarget) -> Result<(), Stop> {
        let was_reached = self.has_reached(target);
        if !self.targets.mark(target, self.clock, via) {
            return Ok(());
        }

        if self.goals.has(target, self.clock.pass) && !was_reached && self.has_reached(target) {
            self.goals_wanted -= 1;
        }

        let places = self.places(context.subformulas, self.operator.kind, target);
        for place in places.clone() {
            let edge = self.moves[target][place];
            if !context.relevant.contains(edge.ability) {
                continue;
            }
            match context.passage(self.operator, edge)? {
                Passage::Blocked => {}
                Passage::Onward => self.reach_source(context.theory, edge.to as SetId, Some(edge)),
                Passage::Last => {
                    let endings =
                        self.endings.as_mut().expect("only a forward walk for a variant meets a last move");
                    endings.reach(edge, self.clock);
                }
            }
        }
        context.theory.spend(2 * places.len())
    }

    fn reach_source(&mut self, theory: &TheorySolver, source: SetId, via: Option<Move>) {
        if self.sources.mark(source, self.clock, via) {
            self.unexplored.push(source);
            self.reach_state_lit(
                theory.state_lit(self.entailments.set(source)),
                ToStateLit::Source(source as u32),
            );
        }
    }
}
