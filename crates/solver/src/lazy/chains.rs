//! Checks the inabilities: no chain of abilities and entailments may lead from a start to its goal.

use khow_logic::budget::Stop;
use khow_logic::terms::Lit;
use rustc_hash::FxHashMap;

use super::Engine;
use super::cases::Link;
use super::entailment::Extent;
use super::graph::Graph;
use super::guess::Guess;
use super::inventory::{Inventory, Kh, SetId};
use super::space::Effort;

#[derive(PartialEq)]
pub enum Chains {
    /// No inability is contradicted, and the witnesses are complete.
    Respected,
    /// Lemmas against the guess have been learnt.
    Broken,
    Unsure,
}

/// A set is two vertices: a source, whose edges are entailments, and a target, whose edges are abilities.
fn source(set: SetId) -> u32 {
    2 * set as u32
}

fn target(set: SetId) -> u32 {
    2 * set as u32 + 1
}

fn set_of(vertex: u32) -> SetId {
    vertex as SetId / 2
}

impl Engine<'_> {
    pub(super) fn check_inabilities(&mut self, guess: &Guess, effort: Effort) -> Result<Chains, Stop> {
        let mut inabilities: Vec<Kh> = self
            .inventory
            .inabilities
            .iter()
            .copied()
            .filter(|inability| guess.needs(!inability.lit))
            .collect();
        let (mut is_broken, mut is_sure) = (false, true);
        let mut searches = Vec::new();
        inabilities.sort_by_key(|inability| inability.pre);
        for inability in inabilities {
            match self.entailments.inhabit(inability.pre, 0, &self.inventory, &mut self.space, effort)? {
                Extent::Empty(emptiness) => {
                    self.lemmas.arrival(
                        self.terms,
                        self.inventory.sets[inability.pre],
                        inability.lit,
                        &emptiness,
                    );
                    is_broken = true;
                }
                Extent::Unsure => is_sure = false,
                // Abilities with an inhabited start have an inhabited end, so no chain leads to nothing.
                Extent::Inhabited if inability.post == Inventory::NOTHING => {}
                Extent::Inhabited => searches.push(inability),
            }
        }
        if !searches.is_empty() {
            self.entailments.prepare(&self.inventory, &mut self.space, self.tuning.stubborn_targets)?;
            let mut graph = self.graph(&searches, guess, effort, &mut is_sure)?;
            is_broken |= self.learn_chains(&searches, &mut graph, guess)?;
        }
        Ok(match (is_broken, is_sure) {
            (true, _) => Chains::Broken,
            (false, true) => Chains::Respected,
            (false, false) => Chains::Unsure,
        })
    }

    /// Explores all that the starts lead to by needed abilities.
    fn graph(
        &mut self,
        searches: &[Kh],
        guess: &Guess,
        effort: Effort,
        is_sure: &mut bool,
    ) -> Result<Graph, Stop> {
        let inventory = &self.inventory;
        let mut matters = vec![false; inventory.sets.len()];
        let goals = searches.iter().map(|inability| inability.post);
        goals
            .chain(
                inventory
                    .abilities
                    .iter()
                    .filter(|ability| guess.needs(ability.lit))
                    .map(|ability| ability.pre),
            )
            .for_each(|set| matters[set] = true);
        let mut edges: Vec<(u32, u32)> = inventory
            .targets
            .iter()
            .filter(|&&set| self.entailments.is_valid(set))
            .map(|&set| (self.hub(), target(set)))
            .collect();
        let mut waiting: Vec<u32> = searches
            .iter()
            .map(|inability| source(inability.pre))
            .chain(edges.iter().map(|&(_, valid)| valid))
            .collect();
        let mut is_seen = vec![false; self.hub() as usize];
        while let Some(vertex) = waiting.pop() {
            if std::mem::replace(&mut is_seen[vertex as usize], true) {
                continue;
            }
            let (set, first) = (set_of(vertex), waiting.len());
            if vertex == target(set) {
                waiting.extend(
                    inventory
                        .abilities_from(set)
                        .filter(|ability| guess.needs(ability.lit))
                        .map(|ability| source(ability.post)),
                );
            } else {
                let extent =
                    self.entailments.explore(set, inventory, &mut self.space, effort, &|set| matters[set])?;
                *is_sure &= matches!(extent, Extent::Inhabited);
                waiting.extend(self.entailments.known[set].entailed.iter().map(|&(set, _)| target(set)));
            }
            edges.extend(waiting[first..].iter().map(|&next| (vertex, next)));
        }
        Ok(Graph::new(self.hub() as usize + 1, edges))
    }

    /// The vertex that leads to the valid targets. Every search starts from it too.
    fn hub(&self) -> u32 {
        source(self.inventory.sets.len())
    }

    /// Returns whether any inability is contradicted. `searches` is sorted by start.
    fn learn_chains(&mut self, searches: &[Kh], graph: &mut Graph, guess: &Guess) -> Result<bool, Stop> {
        graph.search(&[self.hub()], None);
        let (mut broken, others): (Vec<Kh>, Vec<Kh>) =
            searches.iter().partition(|inability| graph.has_met(target(inability.post)));
        // A search for one goal is mostly cut short, so only many goals of one start share a search.
        let groups = others.chunk_by(|one, other| one.pre == other.pre);
        for group in groups.flat_map(|group| group.chunks(if group.len() <= 8 { 1 } else { group.len() })) {
            let before = graph.work;
            graph.search(&[source(group[0].pre)], (group.len() == 1).then(|| target(group[0].post)));
            self.budget.spend(graph.work - before)?;
            broken.extend(group.iter().filter(|inability| graph.has_met(target(inability.post))));
            if !broken.is_empty() && graph.work > 64 * graph.edge_count() {
                break;
            }
        }
        let has_other_routes = self.rounds >= self.tuning.strict_round
            || self.inventory.abilities.iter().any(|ability| !guess.needs(ability.lit));
        // One chain is enough to go on, so the rest get no more work than the round has taken.
        let mut allowance = 8 * (graph.edge_count() + self.inventory.abilities.len()) + 10_000;
        for &inability in &broken {
            let before = graph.work;
            graph.search(&[source(inability.pre), self.hub()], Some(target(inability.post)));
            let path = graph.path_to(target(inability.post));
            self.learn_path(inability, &path);
            let mut work = graph.work - before + 4 * path.len();
            if has_other_routes {
                work += self.learn_detours(inability, path.len())?;
            }
            self.budget.spend(work)?;
            let Some(rest) = allowance.checked_sub(work) else { break };
            allowance = rest;
        }
        Ok(!broken.is_empty())
    }

    /// `path` alternates between sources and targets, and ends at the goal.
    fn learn_path(&mut self, inability: Kh, path: &[u32]) {
        let sets = &self.inventory.sets;
        let start = sets[inability.pre];
        for position in (0..path.len()).step_by(2) {
            let (owner, from) = if path[position] == self.hub() {
                (Inventory::EVERYTHING, start)
            } else {
                (set_of(path[position]), sets[set_of(path[position])])
            };
            let entailed = set_of(path[position + 1]);
            let Some((_, entailment)) =
                self.entailments.known[owner].entailed.iter().find(|(set, _)| *set == entailed)
            else {
                continue;
            };
            match path.get(position + 2) {
                Some(&next) => {
                    let ability = self.terms.kh(sets[entailed], sets[set_of(next)]);
                    self.lemmas.link(self.terms, start, from, ability, entailment);
                }
                None => self.lemmas.arrival(self.terms, from, inability.lit, entailment),
            }
        }
    }

    /// Learns the other routes to the goal as well, through abilities that this guess does not
    /// need; the outer solver would otherwise try them one round at a time. Returns the work done.
    fn learn_detours(&mut self, inability: Kh, path_len: usize) -> Result<usize, Stop> {
        let inventory = &self.inventory;
        // An inability that keeps breaking earns a wider look.
        let breaks = self.breaks.entry(inability.lit).or_default();
        *breaks += 1;
        let most_links = (self.tuning.detours * path_len) << (*breaks - 1).min(16);
        // The sets reached, numbered from 0; and each link, as its two ends, its entailment and its ability.
        let (mut reached, mut numbers) = (vec![inability.pre], FxHashMap::from_iter([(inability.pre, 0)]));
        let (mut links, mut arrivals): (Vec<(u32, u32, usize, Lit)>, _) = (Vec::new(), Vec::new());
        let mut next = 0;
        while next < reached.len() && links.len() < most_links {
            self.entailments.explore(reached[next], inventory, &mut self.space, Effort::Cheap, &|_| true)?;
            for (index, &(entailed, _)) in self.entailments.known[reached[next]].entailed.iter().enumerate() {
                if entailed == inability.post {
                    arrivals.push((next as u32, index));
                }
                for ability in
                    inventory.abilities_from(entailed).filter(|ability| ability.post != inability.pre)
                {
                    let number = *numbers.entry(ability.post).or_insert_with(|| {
                        reached.push(ability.post);
                        reached.len() as u32 - 1
                    });
                    links.push((next as u32, number, index, ability.lit));
                }
            }
            next += 1;
        }
        let mut backward =
            Graph::new(reached.len(), links.iter().map(|&(from, to, ..)| (to, from)).collect());
        backward.search(&arrivals.iter().map(|&(from, _)| from).collect::<Vec<_>>(), None);
        let entailment = |from: u32, index: usize| {
            (
                inventory.sets[reached[from as usize]],
                &self.entailments.known[reached[from as usize]].entailed[index].1,
            )
        };
        let mut learnt = Vec::new();
        for &(from, to, index, ability) in links.iter().filter(|link| backward.has_met(link.1)) {
            let (set, entailment) = entailment(from, index);
            let result =
                self.lemmas.link(self.terms, inventory.sets[inability.pre], set, ability, entailment);
            learnt.push(Link { from, to, ability, result });
        }
        if learnt.len() > self.tuning.long_routes {
            self.routes.push(learnt);
        }
        for (from, index) in arrivals {
            let (from, entailment) = entailment(from, index);
            self.lemmas.arrival(self.terms, from, inability.lit, entailment);
        }
        Ok(next + links.len())
    }
}
