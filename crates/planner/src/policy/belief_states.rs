//! Belief states for the policy search: what the agent knows at one moment. Under full observability, that is one
//! state.
//!
//! A belief state is stored as the literals that are known, and a BDD over the remaining atoms, so that it costs
//! little where little is unknown.

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use biodivine_lib_bdd::Bdd;
use indexmap::IndexSet;
use khow_base::budget::{Budget, Stop};
use khow_base::index_type;
use khow_base::lit::Lit;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::bdds::Bdds;
use crate::shared::compiled_task::{CompiledTask, Conjunction, VarId};
use crate::shared::lanes::set_bits;
use crate::shared::scenario::toggled;

index_type!(pub BeliefStateId);
index_type!(
    /// An interned BDD, which has the valuations that some unknown atoms may take together.
    pub BddId
);

/// The BDD that is constantly true.
pub const UNCONSTRAINED: BddId = BddId::new(0);

/// The words of one page of a belief state.
const PAGE: usize = 64;

/// An atom is *unknown* if both its literals are possible. Invariant: the BDD `valuations` tests only unknown atoms,
/// and leaves both values of each possible. So equal sets of states have equal representations.
#[derive(Clone, PartialEq, Eq)]
pub struct BeliefState {
    /// The sum of a hash of each word, kept up to date as in Zobrist hashing.
    fingerprint: u64,
    /// A bit for each literal of an atom, which is set if the literal is possible. Pages are copied on write, so in a
    /// large task a successor shares most of them with its parent.
    pages: Box<[Rc<[u64]>]>,
    pub valuations: BddId,
}

impl Hash for BeliefState {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        (self.fingerprint, self.valuations).hash(hasher);
    }
}

/// What a word at this position adds to a fingerprint, by the finaliser of SplitMix64. A sum needs a hash that is far
/// from linear.
fn word_hash(position: usize, word: u64) -> u64 {
    let mixed = word.wrapping_add((position as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15));
    let mixed = (mixed ^ mixed >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    mixed ^ mixed >> 31
}

/// A conjunction of literals of atoms, packed to be tested a word at a time: the position of each word of a belief state
/// that it concerns, with the bits of the literals that must be impossible.
pub struct Cube(Vec<(usize, u64)>);

impl Cube {
    /// `lits` must be sorted.
    pub fn new(lits: &[Lit]) -> Self {
        let packed =
            |word: &[Lit]| (word[0].index() / 64, word.iter().map(|&lit| 1 << ((!lit).index() % 64)).sum());
        Self(lits.chunk_by(|one, other| one.index() / 64 == other.index() / 64).map(packed).collect())
    }
}

impl BeliefState {
    /// The state in which just the variables of [`CompiledTask::initially_true`] are true.
    pub fn default_state(compiled: &CompiledTask) -> Self {
        let pages = vec![0; compiled.atoms.len().div_ceil(32)].chunks(PAGE).map(Rc::from).collect();
        let mut belief = Self { fingerprint: 0, pages, valuations: UNCONSTRAINED };
        VarId::first(compiled.atoms.len()).for_each(|atom| belief.set(!atom.lit()));
        compiled.initially_true.iter().for_each(|fact| belief.set(fact.lit()));
        belief
    }

    #[inline]
    fn word(&self, position: usize) -> u64 {
        self.pages[position / PAGE][position % PAGE]
    }

    fn words(&self) -> impl Iterator<Item = u64> {
        self.pages.iter().flat_map(|page| page.iter().copied())
    }

    #[inline]
    pub fn allows(&self, lit: Lit) -> bool {
        self.word(lit.index() / 64) >> (lit.index() % 64) & 1 == 1
    }

    #[inline]
    pub fn knows(&self, lit: Lit) -> bool {
        !self.allows(!lit)
    }

    #[inline]
    pub fn knows_all(&self, cube: &Cube) -> bool {
        cube.0.iter().all(|&(position, impossible)| self.word(position) & impossible == 0)
    }

    /// The literal of `atom` that is known, if one is.
    #[inline]
    pub fn known(&self, atom: VarId) -> Option<Lit> {
        [atom.lit(), !atom.lit()].into_iter().find(|&lit| self.knows(lit))
    }

    /// Makes `lit` possible, and its negation too unless `is_known`.
    fn assign(&mut self, lit: Lit, is_known: bool) {
        let position = lit.index() / 64;
        let negation = 1 << ((!lit).index() % 64);
        let old = self.word(position);
        let both = old | negation | 1 << (lit.index() % 64);
        let new = if is_known { both & !negation } else { both };
        if new != old {
            Rc::make_mut(&mut self.pages[position / PAGE])[position % PAGE] = new;
            let change = word_hash(position, new).wrapping_sub(word_hash(position, old));
            self.fingerprint = self.fingerprint.wrapping_add(change);
        }
    }

    pub fn forget(&mut self, atom: VarId) {
        self.assign(atom.lit(), false);
    }

    pub fn set(&mut self, lit: Lit) {
        self.assign(lit, true);
    }

    /// Adds its possible literals to the bit set `seen`. Returns whether any was new.
    pub fn add_to(&self, seen: &mut Vec<u64>) -> bool {
        seen.resize(self.pages.iter().map(|page| page.len()).sum(), 0);
        let mut is_new = false;
        for (seen, word) in seen.iter_mut().zip(self.words()) {
            is_new |= word & !*seen != 0;
            *seen |= word;
        }
        is_new
    }

    /// The possible literals among those of the bit set `mask`.
    pub fn allowed_among(&self, mask: &[u64]) -> Vec<Lit> {
        let mut lits = Vec::new();
        for (first, (page, mask)) in (0..).step_by(64 * PAGE).zip(self.pages.iter().zip(mask.chunks(PAGE))) {
            let common = page.iter().zip(mask).map(|(word, mask)| word & mask);
            // Most pages of a large task have none, and this test is vectorised.
            if common.clone().fold(0, |any, word| any | word) != 0 {
                lits.extend(set_bits(common).map(|bit| Lit::from_index(first + bit)));
            }
        }
        lits
    }

    pub fn unknown(&self) -> impl Iterator<Item = VarId> {
        let both = self.words().map(|word| word & word >> 1 & (u64::MAX / 3));
        set_bits(both).map(|lit| VarId::of(Lit::from_index(lit)))
    }
}

/// The values of some gates in a belief state, as functions of its unknown atoms.
pub type Gates = FxHashMap<VarId, Bdd>;

/// The registry of belief states: each one that has been generated, stored once.
pub struct BeliefStates<'a> {
    pub compiled: &'a CompiledTask,
    pub bdds: Bdds<'a>,
    pub budget: &'a Budget,
    list: IndexSet<BeliefState, FxBuildHasher>,
    interned: IndexSet<Bdd, FxBuildHasher>,
}

impl std::ops::Index<BeliefStateId> for BeliefStates<'_> {
    type Output = BeliefState;

    fn index(&self, id: BeliefStateId) -> &BeliefState {
        &self.list[id.index()]
    }
}

impl<'a> BeliefStates<'a> {
    pub fn new(compiled: &'a CompiledTask, bdds: Bdds<'a>, budget: &'a Budget) -> Self {
        let interned = [bdds.constant(true)].into_iter().collect();
        Self { compiled, bdds, budget, list: IndexSet::default(), interned }
    }

    pub fn count(&self) -> usize {
        self.list.len()
    }

    pub fn intern(&mut self, belief: BeliefState) -> BeliefStateId {
        debug_assert!(
            belief.valuations == UNCONSTRAINED || belief.unknown().next().is_some(),
            "only unknown atoms are constrained"
        );
        BeliefStateId::new(self.list.insert_full(belief).0)
    }

    pub fn valuations(&self, valuations: BddId) -> &Bdd {
        &self.interned[valuations.index()]
    }

    pub fn intern_valuations(&mut self, set: &Bdd) -> Result<BddId, Stop> {
        // The library orders the nodes of a BDD canonically only if it comes from a binary operation.
        let canonical = self.bdds.and(set, &self.bdds.constant(true))?;
        Ok(BddId::new(self.interned.insert_full(canonical).0))
    }

    /// `belief`, restricted to the valuations of its unknown atoms that are in `set`, which must not be empty.
    pub fn narrowed(&mut self, mut belief: BeliefState, set: &Bdd) -> Result<BeliefState, Stop> {
        debug_assert!(!set.is_false(), "a belief state has a state");
        let backbone = self.bdds.backbone(set);
        for &(variable, value) in &backbone {
            belief.set(self.bdds.atom(variable).expect("the BDD tests only atoms").lit().negated_if(!value));
        }
        belief.valuations = self.intern_valuations(&set.restrict(&backbone))?;
        Ok(belief)
    }

    /// The valuations of the unknown atoms under which `lit` holds. If it is a gate, `gates` must have it.
    pub fn value(&self, belief: &BeliefState, gates: &Gates, lit: Lit) -> Bdd {
        let atom = VarId::of(lit);
        if self.compiled.is_gate(lit) {
            return if lit.is_negative() { gates[&atom].not() } else { gates[&atom].clone() };
        }
        match belief.known(atom) {
            Some(known) => self.bdds.constant(known == lit),
            None => self.bdds.literal(self.bdds.variable(atom), !lit.is_negative()),
        }
    }

    /// The valuations under which all of `lits` hold.
    pub fn conjunction(&self, belief: &BeliefState, gates: &Gates, lits: &[Lit]) -> Result<Bdd, Stop> {
        let is_atom = |lit: Lit| !self.compiled.is_gate(lit);
        if lits.iter().any(|&lit| is_atom(lit) && !belief.allows(lit)) {
            return Ok(self.bdds.constant(false));
        }
        let open = lits.iter().filter(|&&lit| !is_atom(lit) || !belief.knows(lit));
        self.bdds.all(open.map(|&lit| self.value(belief, gates, lit)).collect())
    }

    /// Evaluates the gates `wanted`, in which each must come after its parts.
    pub fn gates(&self, belief: &BeliefState, wanted: &[VarId]) -> Result<Gates, Stop> {
        let mut gates = Gates::default();
        for &gate in wanted {
            self.budget.spend(16)?;
            gates.insert(gate, self.conjunction(belief, &gates, &self.compiled.parts[gate])?);
        }
        Ok(gates)
    }

    pub fn truth(&self, belief: &BeliefState, conjunction: &Conjunction) -> Result<Bdd, Stop> {
        self.conjunction(belief, &self.gates(belief, &conjunction.gates)?, &conjunction.lits)
    }

    /// Whether `conjunction` holds in all the states of `belief`.
    #[inline]
    pub fn passes(&self, belief: &BeliefState, conjunction: &Conjunction) -> Result<bool, Stop> {
        if !conjunction.lits.iter().all(|&lit| self.compiled.is_gate(lit) || belief.knows(lit)) {
            return Ok(false);
        }
        if conjunction.gates.is_empty() {
            return Ok(true);
        }
        self.bdds.is_subset(self.valuations(belief.valuations), &self.truth(belief, conjunction)?)
    }

    pub fn is_goal(&self, belief: &BeliefState) -> Result<bool, Stop> {
        for conjunction in &self.compiled.goal {
            if !self.passes(belief, conjunction)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The states of a belief state, each in the form of `Scenario::flips`; `None` if there are over `most`.
    pub fn states(&self, id: BeliefStateId, most: usize) -> Result<Option<Vec<Vec<VarId>>>, Stop> {
        let belief = &self[id];
        let valuations = self.valuations(self[id].valuations);
        let mut unknown: Vec<VarId> = belief.unknown().collect();
        unknown.sort_by_key(|&atom| self.bdds.variable(atom));
        let known = VarId::first(self.compiled.atoms.len()).filter(|atom| belief.knows(atom.lit()));
        let known = toggled(&self.compiled.initially_true, known);

        // Each entry is a node of the BDD, how many unknown atoms have a value there, and which of them are true.
        let mut states = Vec::new();
        let mut waiting = vec![(valuations.root_pointer(), 0, Vec::new())];
        while let Some((node, depth, atoms)) = waiting.pop() {
            self.budget.spend(4 + atoms.len())?;
            match unknown.get(depth) {
                _ if node.is_zero() => {}
                None if states.len() == most => return Ok(None),
                None => states.push(toggled(&known, atoms.into_iter())),
                Some(&atom) => {
                    let is_tested = valuations.var_of(node) == self.bdds.variable(atom);
                    let [low, high] = if is_tested {
                        [valuations.low_link_of(node), valuations.high_link_of(node)]
                    } else {
                        [node; 2]
                    };
                    waiting.push((high, depth + 1, [&atoms[..], &[atom]].concat()));
                    waiting.push((low, depth + 1, atoms));
                }
            }
        }
        Ok(Some(states))
    }

    /// Appends atoms whose values settle whether all of `lits` hold, in each state of `belief`. One false conjunct is
    /// enough.
    pub fn add_support(&self, belief: &BeliefState, gates: &Gates, lits: &[Lit], atoms: &mut Vec<VarId>) {
        let is_false = |&&lit: &&Lit| self.value(belief, gates, lit).is_false();
        let mut waiting = vec![lits];
        let mut seen = rustc_hash::FxHashSet::default();
        while let Some(parts) = waiting.pop() {
            for &lit in parts.iter().find(is_false).map_or(parts, std::slice::from_ref) {
                if self.compiled.is_gate(lit) {
                    if seen.insert(lit.var()) {
                        waiting.push(&self.compiled.parts[VarId::of(lit)]);
                    }
                } else if lit.var() != 0 {
                    atoms.push(VarId::of(lit));
                }
            }
        }
    }
}
