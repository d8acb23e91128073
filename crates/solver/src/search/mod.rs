//! Decides for each inability whether a chain of abilities and entailments leads from its start to its goal.
//!
//! An inability is *cleared* by any closed family of sets that has its start and not its goal, and
//! *broken* by a chain. No one way of looking is fast on every shape, so four take turns, each with
//! the same allowance of work, which doubles until all is decided:
//!
//! - forward from the starts, or backward from the goals;
//! - from each root *separately*, which suits roots that reach little, or in a *shared* pass, in
//!   which later roots build on what earlier ones reached.
//!
//! Inabilities of one *manner* have the same moves, and are searched together. Only plain ones go backward.

mod constraints;
mod detours;
mod endings;
mod legs;
mod marks;
mod order;
mod progress;
mod walk;

use constraints::Constraints;
use khow_base::budget::{Halt, Stop};
use khow_base::work::Work;
use khow_logic::terms::Lit;
use marks::Move;
use progress::Progress;
use walk::Walk;

use crate::definitions::LitSet;
use crate::entailment::Witness;
use crate::inventory::{Claim, Inventory, Manner, SetId, distinct};
use crate::space::{Effort, Implications, Refutation, Space};
use crate::variants::{self, Passage};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    Forward,
    Backward,
}

impl Direction {
    /// Turns a set into what a walk in this direction has in its place, and back.
    #[inline]
    pub fn orient(self, set: Lit) -> Lit {
        set.negated_if(self == Self::Backward)
    }

    /// The sets that a walk in this direction looks for.
    pub fn targets(self, inventory: &Inventory) -> Vec<SetId> {
        match self {
            Self::Forward => inventory.targets(),
            Self::Backward => inventory.sources(),
        }
    }

    /// Where `claim` leads from and to.
    pub fn ends(self, claim: &Claim) -> (SetId, SetId) {
        match self {
            Self::Forward => (claim.pre, claim.post),
            Self::Backward => (claim.post, claim.pre),
        }
    }
}

#[derive(Clone, Copy)]
pub enum Onward {
    /// The entailed set is where this ability is entered.
    Use(Lit),
    /// This is the entailed set: a goal, or a place where later legs begin.
    Stop(Lit),
    /// The entailed set is this goal, and the leg begins where a chain can only end.
    End(Lit),
}

/// A piece of a chain, with its sets oriented: `from` has been reached, and entails another set.
pub struct Leg {
    pub from: Lit,
    pub proof: Refutation,
    pub onward: Onward,
}

/// Chains from one root, which break inabilities. Going backward, the root is their goal.
pub struct Chains {
    pub direction: Direction,
    pub manner: Manner,
    pub root: SetId,
    pub goals: Vec<SetId>,
    /// Each after the one that leads to it.
    pub legs: Vec<Leg>,
}

pub enum Finding {
    Cleared,
    /// Some of the inabilities that are broken.
    Broken(Vec<Chains>),
    /// Only with [`Effort::Cheap`].
    Unsure,
}

/// What a walk works on.
pub(crate) struct Round<'a> {
    space: &'a mut Space,
    inventory: &'a Inventory,
    implications: &'a Implications,
    /// It has the abilities that may be used.
    needed: &'a LitSet,
    constraints: &'a mut Constraints,
    effort: Effort,
}

impl Round<'_> {
    /// What a chain against an inability of this manner may do with `edge`.
    #[inline]
    fn passage(&mut self, manner: Manner, edge: Move) -> Result<Passage, Stop> {
        if self.inventory.is_plain {
            return Ok(Passage::Onward);
        }
        let ability = &self.inventory.abilities[edge.number as usize];
        let passage = variants::passage(manner.kind, ability.manner.kind);
        if !manner.kind.has_constraint() || passage == Passage::Blocked {
            return Ok(passage);
        }
        let mut allows =
            |set: SetId| self.constraints.contains(self.space, self.inventory, manner.mid, set, self.effort);
        Ok(match allows(ability.manner.mid)? {
            false => Passage::Blocked,
            true if allows(ability.post)? => Passage::Onward,
            true => Passage::Last,
        })
    }
}

/// What lasts from one guess to the next.
#[derive(Default)]
pub struct Search {
    /// By direction, once it has been tried.
    walks: [Option<Walk>; 2],
    /// With their generation.
    implications: Option<(u32, Implications)>,
    constraints: Constraints,
    /// If witnesses are kept, the most changes that they may hold in each direction.
    witness_room: Option<usize>,
    /// By direction: whether it has cleared an inability.
    has_cleared: [bool; 2],
}

impl Search {
    /// A search that keeps the states that clear inabilities. The bases must not roam.
    pub fn keeping_witnesses(most_changes: usize) -> Self {
        let mut search = Self { witness_room: Some(most_changes), ..Self::default() };
        search.constraints.witnesses = Some(Vec::new());
        search
    }

    pub fn into_witnesses(self) -> Vec<(Direction, Vec<Witness>)> {
        let mut witnesses = vec![(Direction::Forward, self.constraints.witnesses.unwrap_or_default())];
        for walk in self.walks.into_iter().flatten().filter(|walk| self.has_cleared[walk.direction as usize])
        {
            witnesses.push((walk.direction, walk.entailments.into_witnesses()));
            witnesses.extend(
                walk.endings.map(|endings| (Direction::Forward, endings.entailments.into_witnesses())),
            );
        }
        witnesses
    }

    /// Finds states that between them lack every target that some state lacks, as witnesses of the set `true`.
    pub fn sample_everything(&mut self, space: &mut Space, inventory: &Inventory) -> Result<(), Stop> {
        let walk = walk(&mut self.walks, Direction::Forward, inventory, space, self.witness_room);
        walk.entailments.begin(space)?;
        walk.entailments.explore(space, Inventory::EVERYTHING, &|_| true, Effort::Complete)?;
        self.has_cleared[Direction::Forward as usize] = true;
        Ok(())
    }

    /// The proof that `set`, which a chain has passed, lies within the constraint `mid`.
    pub fn inclusion(&self, mid: SetId, set: SetId) -> &Refutation {
        self.constraints.proof(mid, set)
    }

    /// `needed` has the abilities that may be used, and the starts of `inabilities` are inhabited.
    pub fn run(
        &mut self,
        space: &mut Space,
        inventory: &Inventory,
        needed: &LitSet,
        mut inabilities: Vec<Claim>,
        effort: Effort,
    ) -> Result<Finding, Halt> {
        if inabilities.is_empty() {
            return Ok(Finding::Cleared);
        }
        let generation = space.generation();
        let (_, implications) = match self.implications.take().filter(|(made_in, _)| *made_in == generation) {
            Some(known) => self.implications.insert(known),
            None => {
                self.constraints.forget();
                self.implications.insert((generation, space.implications()?))
            }
        };
        self.constraints.has_been_unsure = false;
        let mut round =
            Round { space, inventory, implications, needed, constraints: &mut self.constraints, effort };
        let (mut broken, mut is_sure, mut has_begun) = (Vec::new(), true, [false; 2]);
        inabilities.sort_by_key(|claim| claim.manner);
        for group in inabilities.chunk_by(|one, other| one.manner == other.manner) {
            let mut allowance = round.space.allowance(round.space.tuning().search_work).max(1);
            let (manner, directions) = (group[0].manner, directions(group, round.space));
            let mut progress =
                Progress { manner, open: group.to_vec(), broken: Vec::new(), is_sure: true, orders: 0 };
            for attempt in 0.. {
                let direction = directions[attempt % 2];
                let walk = walk(&mut self.walks, direction, inventory, round.space, self.witness_room);
                if !std::mem::replace(&mut has_begun[direction as usize], true) {
                    walk.begin_round(&mut round)?;
                }
                let before = progress.open.len();
                progress.advance(walk, &mut round, allowance)?;
                self.has_cleared[direction as usize] |= progress.open.len() < before;
                if progress.open.is_empty() || !progress.broken.is_empty() {
                    break;
                }
                allowance = allowance.saturating_mul(1 + attempt % 2);
            }
            broken.append(&mut progress.broken);
            is_sure &= progress.is_sure;
        }
        Ok(match broken.is_empty() {
            false => Finding::Broken(broken),
            true if is_sure && !self.constraints.has_been_unsure => Finding::Cleared,
            true => Finding::Unsure,
        })
    }

    /// Other routes from the root of `chains`, which the last run gave, to its goals: see [`Walk::detours`].
    pub fn detours(
        &mut self,
        space: &mut Space,
        inventory: &Inventory,
        chains: &Chains,
        most: usize,
        limit: Work,
    ) -> Result<Vec<Leg>, Halt> {
        let (Some(walk), Some((_, implications))) =
            (&mut self.walks[chains.direction as usize], &self.implications)
        else {
            return Err(Halt::Bug("there are chains, but no search has run"));
        };
        let (needed, constraints) = (&LitSet::default(), &mut self.constraints);
        walk.detours(
            &mut Round { space, inventory, implications, needed, constraints, effort: Effort::Cheap },
            chains,
            most,
            limit,
        )
    }
}

/// The walk in `direction`, which is made on first use.
fn walk<'a>(
    walks: &'a mut [Option<Walk>; 2],
    direction: Direction,
    inventory: &Inventory,
    space: &Space,
    witness_room: Option<usize>,
) -> &'a mut Walk {
    walks[direction as usize].get_or_insert_with(|| {
        let mut walk = Walk::new(direction, inventory, space);
        if let Some(most) = witness_room {
            walk.entailments.keep_witnesses(most);
            if let Some(endings) = &mut walk.endings {
                endings.entailments.keep_witnesses(most);
            }
        }
        walk
    })
}

/// Forward goes first, unless there are many more starts than goals: chains with one root share their lemmas.
fn directions(inabilities: &[Claim], space: &Space) -> [Direction; 2] {
    let starts = distinct(inabilities.iter().map(|inability| inability.pre)).len();
    let goals = distinct(inabilities.iter().map(|inability| inability.post)).len();
    if inabilities[0].manner != Manner::PLAIN {
        [Direction::Forward; 2]
    } else if starts > 2 * goals + space.tuning().slack.min(64) {
        [Direction::Backward, Direction::Forward]
    } else {
        [Direction::Forward, Direction::Backward]
    }
}
