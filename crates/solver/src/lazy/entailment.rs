//! Which targets each set entails, with a state to witness each one that it does not.
//!
//! A target is *alive* in a state that does not surely lack it. A set can entail only targets that
//! are alive in all its states, and the bases are chosen so that few are: most pairs cost nothing.
//! States and refutations are kept across rounds for as long as the guess allows them.

use khow_logic::budget::Stop;
use khow_logic::terms::Lit;

use super::inventory::{Inventory, SetId};
use super::space::{Effort, Found, Refutation, Space, State, UNGUIDED};

const MOST_BASES: usize = 8;
const NO_TARGET: u32 = u32::MAX;

/// What is known of one set.
#[derive(Default)]
pub struct Knowledge {
    /// States in the set. The first `essential` witness every non-entailment that was last asked for.
    states: Vec<State>,
    essential: usize,
    pub entailed: Vec<(SetId, Refutation)>,
    emptiness: Option<Box<Refutation>>,
}

impl Knowledge {
    pub fn witnesses(&self) -> &[State] {
        &self.states[..self.essential.max(1).min(self.states.len())]
    }
}

pub enum Extent {
    Inhabited,
    Empty(Refutation),
    /// A query was too hard for the effort given.
    Unsure,
}

pub struct Entailments {
    pub known: Vec<Knowledge>,
    /// For each handle, the target that comes alive when it becomes true.
    revived: Vec<u32>,
    /// The handles that make the targets false.
    wishes: Vec<Lit>,
    /// The targets that are alive in every base, other than those in `is_valid`.
    stubborn: Vec<SetId>,
    /// Targets that hold in every state. They are listed once, under [`Inventory::EVERYTHING`].
    is_valid: Vec<bool>,
    is_marked: Vec<bool>,
}

impl Entailments {
    pub fn new(inventory: &Inventory, space: &mut Space) -> Self {
        let wishes: Vec<Lit> =
            inventory.targets.iter().map(|&target| space.handle(!inventory.sets[target])).collect();
        let mut revived = vec![NO_TARGET; 2 * space.variables()];
        for (&target, &wish) in inventory.targets.iter().zip(&wishes) {
            revived[(!wish).index()] = target as u32;
            space.protect(wish);
        }
        let sets = inventory.sets.len();
        Self {
            known: std::iter::repeat_with(Knowledge::default).take(sets).collect(),
            revived,
            wishes,
            stubborn: Vec::new(),
            is_valid: vec![false; sets],
            is_marked: vec![false; sets],
        }
    }

    pub fn wishes(&self) -> &[Lit] {
        &self.wishes
    }

    /// The targets that are alive in `state` but not in its base.
    pub fn revived_in(&self, state: &State) -> impl Iterator<Item = SetId> {
        state
            .changes
            .iter()
            .map(|lit| self.revived[lit.index()])
            .filter(|&target| target != NO_TARGET)
            .map(|target| target as SetId)
    }

    /// Deals with the targets that are alive in base 0, which every set would otherwise have to try.
    /// Up to `tolerated` are left as they are.
    pub fn prepare(
        &mut self,
        inventory: &Inventory,
        space: &mut Space,
        tolerated: usize,
    ) -> Result<(), Stop> {
        let denial = |target: SetId| !inventory.sets[target];
        self.is_valid.fill(false);
        self.stubborn = inventory
            .targets
            .iter()
            .copied()
            .filter(|&target| (0..space.bases()).all(|base| !space.base_has(base, denial(target))))
            .collect();
        while self.stubborn.len() > tolerated && space.bases() < MOST_BASES {
            let (base, before) = (space.add_base(), self.stubborn.len());
            let wishes: Vec<Lit> = self.stubborn.iter().map(|&target| space.handle(denial(target))).collect();
            space.favour(base, &wishes)?;
            self.stubborn.retain(|&target| !space.base_has(base, denial(target)));
            if self.stubborn.len() == before {
                space.drop_last_base();
                break;
            }
        }
        if self.stubborn.len() > tolerated {
            self.explore(Inventory::EVERYTHING, inventory, space, Effort::Cheap, &|_| true)?;
            self.known[Inventory::EVERYTHING]
                .entailed
                .iter()
                .for_each(|&(target, _)| self.is_valid[target] = true);
            self.stubborn.retain(|&target| !self.is_valid[target]);
        }
        Ok(())
    }

    pub fn is_valid(&self, target: SetId) -> bool {
        self.is_valid[target]
    }

    /// Makes sure that `set` has a state near `base`.
    pub fn inhabit(
        &mut self,
        set: SetId,
        base: usize,
        inventory: &Inventory,
        space: &mut Space,
        effort: Effort,
    ) -> Result<Extent, Stop> {
        let known = &mut self.known[set];
        known.states.retain(|state| space.allows(state));
        known.essential = 0;
        if known.states.iter().any(|state| state.base == base) {
            return Ok(Extent::Inhabited);
        }
        if let Some(emptiness) = known.emptiness.as_deref().filter(|emptiness| space.upholds(emptiness)) {
            return Ok(Extent::Empty(emptiness.clone()));
        }
        Ok(match space.find_near(base, &[inventory.sets[set]], effort, UNGUIDED)? {
            Found::State(state) => {
                known.states.reserve_exact(1);
                known.states.push(state);
                Extent::Inhabited
            }
            Found::None(emptiness) => {
                known.emptiness = Some(Box::new(emptiness.clone()));
                Extent::Empty(emptiness)
            }
            Found::Unsure => Extent::Unsure,
        })
    }

    /// Settles, for each target that `matters`, whether `set` entails it.
    pub fn explore(
        &mut self,
        set: SetId,
        inventory: &Inventory,
        space: &mut Space,
        effort: Effort,
        matters: &dyn Fn(SetId) -> bool,
    ) -> Result<Extent, Stop> {
        self.known[set].entailed.retain(|(_, refutation)| space.upholds(refutation));
        for base in 0..space.bases() {
            match self.inhabit(set, base, inventory, space, effort)? {
                Extent::Inhabited => {}
                other => return Ok(other),
            }
        }
        let mut known = std::mem::take(&mut self.known[set]);
        // One state near each base goes first. A target alive in all of those is stubborn, or one of them revived it.
        for base in 0..space.bases() {
            let position = known.states[base..].iter().position(|state| state.base == base).unwrap_or(0);
            known.states.swap(base, base + position);
        }
        known.essential = space.bases();
        let mut open: Vec<SetId> = known
            .witnesses()
            .iter()
            .flat_map(|state| self.revived_in(state))
            .chain(self.stubborn.iter().copied())
            .collect();
        open.sort_unstable();
        open.dedup();
        let is_alive =
            |space: &Space, state: &State, target: SetId| !space.has(state, !inventory.sets[target]);
        known.entailed.iter().for_each(|&(target, _)| self.is_marked[target] = true);
        open.retain(|&target| {
            !self.is_marked[target]
                && matters(target)
                && known.witnesses().iter().all(|state| is_alive(space, state, target))
        });
        known.entailed.iter().for_each(|&(target, _)| self.is_marked[target] = false);

        if open.len() > 2 {
            let mut proofs = space
                .plain_entailments(inventory.sets[set], open.iter().map(|&target| inventory.sets[target]))
                .into_iter();
            open.retain(|&target| {
                proofs.next().flatten().map(|proof| known.entailed.push((target, proof))).is_none()
            });
        }

        let (mut extent, mut unexamined) = (Extent::Inhabited, known.essential);
        while let Some(&target) = open.last() {
            if unexamined < known.states.len() {
                let before = open.len();
                open.retain(|&target| is_alive(space, &known.states[unexamined], target));
                space.spend(before)?;
                if open.len() < before {
                    known.states.swap(known.essential, unexamined);
                    known.essential += 1;
                }
                unexamined += 1;
                continue;
            }
            match space.find(&[inventory.sets[set], !inventory.sets[target]], effort)? {
                Found::State(state) => {
                    known.states.push(state);
                    continue;
                }
                Found::None(refutation) => known.entailed.push((target, refutation)),
                Found::Unsure => extent = Extent::Unsure,
            }
            open.pop();
        }
        self.known[set] = known;
        Ok(extent)
    }
}
