//! What the agent knows at one moment. With full sight, that is a state.

use biodivine_lib_bdd::Bdd;
use indexmap::IndexSet;
use khow_base::budget::{Budget, Stop};
use khow_base::index_type;
use khow_base::lit::Lit;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::diagrams::Diagrams;
use crate::lanes::set_bits;
use crate::system::{NodeId, System, Test};
use crate::world::toggled;

index_type!(pub SituationId);
index_type!(
    /// A *doubt* is the set of values that some unknown atoms may have together.
    pub DoubtId
);

/// The doubt that rules nothing out.
pub const ANYTHING: DoubtId = DoubtId::new(0);

/// An atom is unknown if both its literals are possible. The doubt is about just such atoms.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Situation {
    /// A bit for each literal of an atom.
    possible: Box<[u64]>,
    pub doubt: DoubtId,
}

impl Situation {
    /// With the system's facts, and every other atom false.
    pub fn of_facts(system: &System) -> Self {
        let mut situation =
            Self { possible: vec![0; system.atoms.len().div_ceil(32)].into(), doubt: ANYTHING };
        NodeId::first(system.atoms.len()).for_each(|atom| situation.set(!atom.lit()));
        system.facts.iter().for_each(|fact| situation.set(fact.lit()));
        situation
    }

    #[inline]
    pub fn allows(&self, lit: Lit) -> bool {
        self.possible[lit.index() / 64] >> (lit.index() % 64) & 1 == 1
    }

    #[inline]
    pub fn knows(&self, lit: Lit) -> bool {
        !self.allows(!lit)
    }

    /// The literal of `atom` that is known, if one is.
    #[inline]
    pub fn known(&self, atom: NodeId) -> Option<Lit> {
        [atom.lit(), !atom.lit()].into_iter().find(|&lit| self.knows(lit))
    }

    pub fn forget(&mut self, atom: NodeId) {
        self.possible[atom.index() / 32] |= 3 << (atom.lit().index() % 64);
    }

    pub fn set(&mut self, lit: Lit) {
        self.forget(NodeId::of(lit));
        self.possible[lit.index() / 64] &= !(1 << ((!lit).index() % 64));
    }

    /// Adds its literals to `seen`. Returns whether any was new.
    pub fn add_to(&self, seen: &mut Vec<u64>) -> bool {
        seen.resize(self.possible.len(), 0);
        seen.iter_mut()
            .zip(&self.possible)
            .fold(false, |is_new, (seen, word)| is_new | (word & !std::mem::replace(seen, *seen | word) != 0))
    }

    pub fn unknown(&self) -> impl Iterator<Item = NodeId> {
        let both = self.possible.iter().map(|word| word & word >> 1 & (u64::MAX / 3));
        set_bits(both).map(|lit| NodeId::of(Lit::from_index(lit)))
    }
}

/// The values of some gates in a situation, over its unknown atoms.
pub type Gates = FxHashMap<NodeId, Bdd>;

/// The situations that have been met.
pub struct Situations<'a> {
    pub system: &'a System,
    pub diagrams: Diagrams<'a>,
    pub budget: &'a Budget,
    list: IndexSet<Situation, FxBuildHasher>,
    doubts: IndexSet<Bdd, FxBuildHasher>,
}

impl std::ops::Index<SituationId> for Situations<'_> {
    type Output = Situation;

    fn index(&self, id: SituationId) -> &Situation {
        &self.list[id.index()]
    }
}

impl<'a> Situations<'a> {
    pub fn new(system: &'a System, diagrams: Diagrams<'a>, budget: &'a Budget) -> Self {
        let doubts = [diagrams.constant(true)].into_iter().collect();
        Self { system, diagrams, budget, list: IndexSet::default(), doubts }
    }

    pub fn count(&self) -> usize {
        self.list.len()
    }

    pub fn intern(&mut self, situation: Situation) -> SituationId {
        SituationId::new(self.list.insert_full(situation).0)
    }

    pub fn doubt(&self, doubt: DoubtId) -> &Bdd {
        &self.doubts[doubt.index()]
    }

    pub fn intern_doubt(&mut self, set: &Bdd) -> Result<DoubtId, Stop> {
        // Equal sets have their nodes in one order only if they come from a binary operation.
        let canonical = self.diagrams.and(set, &self.diagrams.constant(true))?;
        Ok(DoubtId::new(self.doubts.insert_full(canonical).0))
    }

    /// `situation`, where its unknown atoms have the values in `set`, which is not empty.
    pub fn narrowed(&mut self, mut situation: Situation, set: &Bdd) -> Result<Situation, Stop> {
        let agreed = self.diagrams.agreed(set);
        for &(variable, value) in &agreed {
            situation
                .set(self.diagrams.node(variable).expect("a doubt is about atoms").lit().negated_if(!value));
        }
        situation.doubt = self.intern_doubt(&set.restrict(&agreed))?;
        Ok(situation)
    }

    /// Where `lit` holds. If it is a gate, `gates` must have it.
    pub fn value(&self, situation: &Situation, gates: &Gates, lit: Lit) -> Bdd {
        let atom = NodeId::of(lit);
        if self.system.is_gate(lit) {
            return if lit.is_negative() { gates[&atom].not() } else { gates[&atom].clone() };
        }
        match situation.known(atom) {
            Some(known) => self.diagrams.constant(known == lit),
            None => self.diagrams.literal(self.diagrams.variable(atom), !lit.is_negative()),
        }
    }

    /// Where all of `lits` hold.
    pub fn conjunction(&self, situation: &Situation, gates: &Gates, lits: &[Lit]) -> Result<Bdd, Stop> {
        let is_atom = |lit: Lit| !self.system.is_gate(lit);
        if lits.iter().any(|&lit| is_atom(lit) && !situation.allows(lit)) {
            return Ok(self.diagrams.constant(false));
        }
        let open = lits.iter().filter(|&&lit| !is_atom(lit) || !situation.knows(lit));
        self.diagrams.all(open.map(|&lit| self.value(situation, gates, lit)).collect())
    }

    /// Each of `wanted` comes after its parts.
    pub fn gates(&self, situation: &Situation, wanted: &[NodeId]) -> Result<Gates, Stop> {
        let mut gates = Gates::default();
        for &gate in wanted {
            self.budget.spend(16)?;
            gates.insert(gate, self.conjunction(situation, &gates, &self.system.parts[gate.index()])?);
        }
        Ok(gates)
    }

    pub fn truth(&self, situation: &Situation, test: &Test) -> Result<Bdd, Stop> {
        self.conjunction(situation, &self.gates(situation, &test.gates)?, &test.lits)
    }

    /// Whether `test` holds in all the states of `situation`.
    #[inline]
    pub fn passes(&self, situation: &Situation, test: &Test) -> Result<bool, Stop> {
        if !test.lits.iter().all(|&lit| self.system.is_gate(lit) || situation.knows(lit)) {
            return Ok(false);
        }
        if test.gates.is_empty() {
            return Ok(true);
        }
        self.diagrams.is_subset(self.doubt(situation.doubt), &self.truth(situation, test)?)
    }

    pub fn is_goal(&self, situation: &Situation) -> Result<bool, Stop> {
        for test in &self.system.goal {
            if !self.passes(situation, test)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The states of a situation, each as a world's flips; `None` if there are over `most`.
    pub fn states(&self, id: SituationId, most: usize) -> Result<Option<Vec<Vec<NodeId>>>, Stop> {
        let (situation, doubt) = (&self[id], self.doubt(self[id].doubt));
        let mut unknown: Vec<NodeId> = situation.unknown().collect();
        unknown.sort_by_key(|&atom| self.diagrams.variable(atom));
        let known = NodeId::first(self.system.atoms.len()).filter(|atom| situation.knows(atom.lit()));
        let known = toggled(&self.system.facts, known);

        // Each entry is a node of the doubt, how many unknown atoms have a value there, and those that are true.
        let (mut states, mut waiting) = (Vec::new(), vec![(doubt.root_pointer(), 0, Vec::new())]);
        while let Some((node, depth, atoms)) = waiting.pop() {
            self.budget.spend(4 + atoms.len())?;
            match unknown.get(depth) {
                _ if node.is_zero() => {}
                None if states.len() == most => return Ok(None),
                None => states.push(toggled(&known, atoms.into_iter())),
                Some(&atom) => {
                    let is_tested = doubt.var_of(node) == self.diagrams.variable(atom);
                    let [low, high] = if is_tested {
                        [doubt.low_link_of(node), doubt.high_link_of(node)]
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

    /// Appends atoms whose values settle whether all of `lits` hold, in each state of `situation`.
    pub fn add_support(&self, situation: &Situation, gates: &Gates, lits: &[Lit], atoms: &mut Vec<NodeId>) {
        let is_false = |&&lit: &&Lit| self.value(situation, gates, lit).is_false();
        let (mut waiting, mut seen) = (vec![lits], rustc_hash::FxHashSet::default());
        while let Some(parts) = waiting.pop() {
            for &lit in parts.iter().find(is_false).map_or(parts, std::slice::from_ref) {
                if !self.system.is_gate(lit) {
                    atoms.extend((lit.var() != 0).then(|| NodeId::of(lit)));
                } else if seen.insert(lit.var()) {
                    waiting.push(&self.system.parts[lit.var()]);
                }
            }
        }
    }
}
