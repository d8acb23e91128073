//! The tableau's and-or graph, with global caching (Goré and Nguyen, 2007): the worlds so far, and the demands that
//! they make. An equal demand is met only once, so a cycle counts as met.
//!
//! Invariant: each goal of a demand that has not failed is pending, or is served by a live world; and no live world,
//! and no class that has not failed, makes a demand that has failed. `fail` restores this by discarding worlds.

use indexmap::IndexMap;
use khow_base::{TiVec, index_type};
use khow_logic::terms::{Lit, Terms};
use rustc_hash::FxBuildHasher;

use super::views::View;

index_type!(pub DemandId);
index_type!(pub WorldId);

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Demand {
    /// A world for the statements.
    First,
    /// A world for each diamond of the view.
    Class(View),
    /// The outcomes of one action for all the `abilities`: their goals are known in each, and each inability holds in
    /// one.
    Outcomes { abilities: Vec<Lit>, inabilities: Vec<Lit> },
}

impl Demand {
    /// Whether it is an action for several abilities. If that fails, they may still have an action each.
    pub fn is_shared(&self) -> bool {
        matches!(self, Self::Outcomes { abilities, .. } if abilities.len() > 1)
    }
}

#[derive(Clone, Copy)]
pub enum Caller {
    World(WorldId),
    Class(DemandId),
}

#[derive(Default)]
pub struct Progress {
    /// The goals that have no world.
    pub pending: Vec<Lit>,
    /// The worlds made for it, some of which may have been discarded.
    pub worlds: Vec<WorldId>,
    /// For a class, the demands for the outcomes of its actions, once they have been made.
    pub outcomes: Option<Vec<DemandId>>,
    callers: Vec<Caller>,
    pub has_failed: bool,
    /// How many of its worlds have been discarded. After the first, the others must respect the lemmas.
    pub lost_worlds: u64,
}

pub struct World {
    pub owner: DemandId,
    pub goals: Vec<Lit>,
    pub atoms: Vec<u32>,
    /// Its classes, except the one that its owner stands for.
    pub classes: Vec<DemandId>,
    pub is_greedy: bool,
    pub is_live: bool,
}

#[derive(Default)]
pub struct Graph {
    demands: IndexMap<Demand, Progress, FxBuildHasher>,
    pub worlds: TiVec<WorldId, World>,
    /// A stack of the demands to look at, so that the search goes depth first.
    unmet: Vec<DemandId>,
    /// How many worlds were made without the SAT solver, and have been discarded.
    pub greedy_losses: usize,
}

impl Graph {
    /// Drops all worlds and demands.
    pub fn forget(&mut self) {
        *self = Self { greedy_losses: self.greedy_losses, ..Self::default() };
    }

    pub fn demand(&self, id: DemandId) -> &Demand {
        self.demands.get_index(id.index()).expect("no demand is removed").0
    }

    pub fn progress(&self, id: DemandId) -> &Progress {
        &self.demands[id.index()]
    }

    pub fn progress_mut(&mut self, id: DemandId) -> &mut Progress {
        &mut self.demands[id.index()]
    }

    pub fn intern(&mut self, demand: Demand, terms: &Terms) -> DemandId {
        let entry = self.demands.entry(demand);
        let id = DemandId::new(entry.index());
        entry.or_insert_with_key(|demand| {
            let pending = match demand {
                Demand::Class(view) => view.diamond_operands(terms),
                Demand::Outcomes { inabilities, .. } if !inabilities.is_empty() => inabilities.clone(),
                Demand::First | Demand::Outcomes { .. } => vec![Lit::TRUE],
            };
            Progress { pending, ..Progress::default() }
        });
        id
    }

    /// `id` must not have failed.
    pub fn call(&mut self, id: DemandId, caller: Caller) {
        debug_assert!(!self.progress(id).has_failed);
        self.progress_mut(id).callers.push(caller);
        self.unmet.push(id);
    }

    /// Makes `id` the next demand to look at.
    pub fn resume(&mut self, id: DemandId) {
        self.unmet.push(id);
    }

    pub fn add_world(&mut self, world: World) {
        let id = WorldId::new(self.worlds.len());
        self.progress_mut(world.owner).worlds.push(id);
        for &class in world.classes.iter().rev() {
            self.call(class, Caller::World(id));
        }
        self.worlds.push(world);
    }

    pub fn live_worlds(&self, id: DemandId) -> impl Iterator<Item = WorldId> {
        self.progress(id).worlds.iter().copied().filter(|&world| self.worlds[world].is_live)
    }

    /// A demand that has work left, and that something still calls for.
    pub fn next(&mut self) -> Option<DemandId> {
        while let Some(id) = self.unmet.pop() {
            let Progress { pending, outcomes, callers, has_failed, .. } = self.progress(id);
            let is_live = |&caller: &Caller| match caller {
                Caller::World(world) => self.worlds[world].is_live,
                Caller::Class(class) => !self.progress(class).has_failed,
            };
            let is_wanted = || *self.demand(id) == Demand::First || callers.iter().rev().any(is_live);
            if !has_failed && (!pending.is_empty() || outcomes.is_none()) && is_wanted() {
                return Some(id);
            }
        }
        None
    }

    /// Marks `id` as failed, and propagates that to whatever demands it. No model of the solvers may make those
    /// demands again, unless `id` is shared.
    pub fn fail(&mut self, id: DemandId) {
        let mut failed = vec![id];
        while let Some(id) = failed.pop() {
            let progress = self.progress_mut(id);
            progress.has_failed = true;
            let callers = std::mem::take(&mut progress.callers);
            for world in std::mem::take(&mut progress.worlds) {
                self.worlds[world].is_live = false;
            }
            for caller in callers {
                match caller {
                    Caller::Class(class) if self.demand(id).is_shared() => {
                        self.progress_mut(class).outcomes = None;
                        self.unmet.push(class);
                    }
                    Caller::Class(class) => failed.push(class),
                    Caller::World(world) => self.discard(world),
                }
            }
        }
    }

    fn discard(&mut self, id: WorldId) {
        let world = &mut self.worlds[id];
        if std::mem::take(&mut world.is_live) {
            self.greedy_losses += usize::from(world.is_greedy);
            let progress = &mut self.demands[world.owner.index()];
            progress.pending.append(&mut world.goals);
            progress.lost_worlds += 1;
            self.unmet.push(world.owner);
        }
    }
}
