//! Reads the model off the graph. A class has its own worlds and those that call for it, and each demand for outcomes is an action.

use std::collections::BTreeMap;

use khow_base::budget::{Budget, Stop};
use khow_logic::terms::Lit;
use rustc_hash::FxHashMap;

use super::graph::{Demand, DemandId, Graph, WorldId};
use crate::model::{Action, Block, Draft, MOST_ENTRIES};

/// The worlds that `first` calls for, directly or not, in order; and the demands likewise.
fn reached(graph: &Graph, first: DemandId, budget: &Budget) -> Result<(Vec<WorldId>, Vec<DemandId>), Stop> {
    let mut demands = indexmap::IndexSet::<DemandId, rustc_hash::FxBuildHasher>::from_iter([first]);
    let mut worlds = Vec::new();
    let mut next = 0;
    while let Some(&demand) = demands.get_index(next) {
        next += 1;
        budget.spend(16)?;
        for world in graph.live_worlds(demand) {
            worlds.push(world);
            demands.extend(&graph.worlds[world].classes);
        }
        demands.extend(graph.progress(demand).outcomes.iter().flatten());
    }
    Ok((worlds, demands.into_iter().collect()))
}

/// Every demand that `first` calls for must be met. It stops with [`Stop::Memory`] if the model is too large.
pub fn draft(graph: &Graph, first: DemandId, agents: usize, budget: &Budget) -> Result<Draft, Stop> {
    let (worlds, demands) = reached(graph, first, budget)?;
    let states: FxHashMap<WorldId, u32> = worlds.iter().copied().zip(0..).collect();
    let mut members: FxHashMap<DemandId, Vec<u32>> = FxHashMap::default();
    for (state, world) in (0..).zip(worlds.iter().map(|&world| &graph.worlds[world])) {
        for &class in world.classes.iter().chain([&world.owner]) {
            members.entry(class).or_default().push(state);
        }
    }

    let mut room = MOST_ENTRIES;
    let mut take = |entries: usize| {
        room = room.checked_sub(entries).ok_or(Stop::Memory)?;
        budget.spend(entries)
    };
    take(worlds.iter().map(|&world| 1 + graph.worlds[world].atoms.len()).sum())?;
    let mut partitions = vec![Vec::new(); agents];
    let mut actions: BTreeMap<Lit, Action> = BTreeMap::new();

    for class in demands {
        let Demand::Class(view) = graph.demand(class) else { continue };
        let Some(agent) = view.agent else { continue };
        for &outcomes in graph.progress(class).outcomes.iter().flatten() {
            let Demand::Outcomes { abilities, .. } = graph.demand(outcomes) else { continue };
            let to: Vec<u32> = graph.live_worlds(outcomes).map(|world| states[&world]).collect();
            take(members[&class].len() + to.len())?;
            let action = actions.entry(abilities[0]).or_insert(Action {
                blocks: Vec::new(),
                serves: None,
                owner: Some(agent),
            });
            action.blocks.push(Block { from: members[&class].clone(), to });
        }
        partitions[agent as usize].push(members[&class].clone());
    }

    Ok(Draft {
        states: worlds.iter().map(|&world| graph.worlds[world].atoms.clone()).collect(),
        actions: actions.into_values().collect(),
        classes: Vec::new(),
        partitions,
        initial: 0,
    })
}
