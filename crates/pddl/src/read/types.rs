//! The type hierarchy, with `either` types and multiple inheritance, and the objects of each type.

use khow_base::budget::{Budget, Stop};
use khow_base::names::Names;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::problem::OBJECT;

pub struct Types {
    /// An `either` type gets a name that no file can spell. So does `object`, if a file gives it a parent.
    names: Names,
    subtypes: Vec<Vec<u32>>,
    /// The `either` types. Their subtypes are their alternatives.
    unions: FxHashSet<u32>,
    /// The objects that are declared with each type.
    objects: Vec<Vec<u32>>,
    /// A cache of all the objects of each type, sorted.
    members: Vec<Option<Vec<u32>>>,
    /// A cache for [`Self::overlap`].
    overlaps: FxHashMap<(u32, u32), bool>,
}

/// The name of the ordinary type that `object` becomes if a file gives it a parent.
pub const OBJECT_WITH_PARENT: &str = "object ";

impl Default for Types {
    fn default() -> Self {
        let mut types = Self {
            names: Names::default(),
            subtypes: Vec::new(),
            unions: FxHashSet::default(),
            objects: Vec::new(),
            members: Vec::new(),
            overlaps: FxHashMap::default(),
        };
        types.intern("object");
        types
    }
}

impl Types {
    pub fn intern(&mut self, name: &str) -> u32 {
        let own = self.names.find(OBJECT_WITH_PARENT).filter(|_| name == "object");
        let index = own.unwrap_or_else(|| self.names.intern(name));
        self.subtypes.resize(self.names.len(), Vec::new());
        self.objects.resize(self.names.len(), Vec::new());
        self.members.resize(self.names.len(), None);
        index
    }

    pub fn is_declared(&self, name: &str) -> bool {
        self.names.find(name).is_some()
    }

    pub fn add_subtype(&mut self, parent: u32, subtype: u32) {
        self.subtypes[parent as usize].push(subtype);
    }

    /// Makes `union` the `either` of `alternatives`.
    pub fn set_union(&mut self, union: u32, alternatives: Vec<u32>) {
        self.unions.insert(union);
        self.subtypes[union as usize] = alternatives;
    }

    pub fn add_object(&mut self, of: u32, object: u32) {
        self.objects[of as usize].push(object);
    }

    pub fn name(&self, of: u32) -> &str {
        self.names.get(of).trim_end()
    }

    /// The alternatives of an `either` type, or else just `of`. Whatever is declared with an `either` has each of
    /// them.
    pub fn alternatives(&self, of: u32) -> Vec<u32> {
        if self.unions.contains(&of) { self.subtypes[of as usize].clone() } else { vec![of] }
    }

    /// `of` and all its subtypes.
    pub fn descendants(&self, of: u32, budget: &Budget) -> Result<FxHashSet<u32>, Stop> {
        let mut found = FxHashSet::default();
        let mut waiting = vec![of];
        while let Some(next) = waiting.pop() {
            if found.insert(next) {
                budget.spend(1 + self.objects[next as usize].len())?;
                waiting.extend(&self.subtypes[next as usize]);
            }
        }
        Ok(found)
    }

    /// Whether the two types share an object or a subtype.
    pub fn overlap(&mut self, one: u32, other: u32, budget: &Budget) -> Result<bool, Stop> {
        if one == other || one == OBJECT || other == OBJECT {
            return Ok(true);
        }
        if let Some(&known) = self.overlaps.get(&(one, other)) {
            return Ok(known);
        }
        let members = self.members(one, budget)?.to_vec();
        let overlap = self.members(other, budget)?.iter().any(|object| members.binary_search(object).is_ok())
            || !self.descendants(one, budget)?.is_disjoint(&self.descendants(other, budget)?);
        self.overlaps.insert((one, other), overlap);
        Ok(overlap)
    }

    /// The objects of a type, sorted. The result is cached, so all objects must have been declared.
    pub fn members(&mut self, of: u32, budget: &Budget) -> Result<&[u32], Stop> {
        if self.members[of as usize].is_none() {
            let types = self.descendants(of, budget)?;
            let mut members: Vec<u32> =
                types.iter().flat_map(|&own| &self.objects[own as usize]).copied().collect();
            members.sort_unstable();
            members.dedup();
            self.members[of as usize] = Some(members);
        }
        Ok(self.members[of as usize].as_deref().unwrap_or_default())
    }

    /// The objects of each type. A type that [`Self::members`] was never asked about gets an empty list.
    pub fn into_members(self) -> Vec<Vec<u32>> {
        self.members.into_iter().map(Option::unwrap_or_default).collect()
    }
}
