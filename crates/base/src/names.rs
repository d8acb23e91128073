//! A string interner, for the names of atoms, states and actions.

use std::collections::HashMap;

use rustc_hash::FxBuildHasher;

use crate::dag::IndexTable;

/// A short name padded with 0xff, which UTF-8 never contains.
type Short = [u8; 12];

/// Distinct strings, numbered in order of first mention.
#[derive(Clone, Debug, Default)]
pub struct Names {
    text: String,
    ends: Vec<u32>,
    /// Lookups in a large file are bound by cache misses, so short names sit in the table itself.
    short: HashMap<Short, u32, FxBuildHasher>,
    long: IndexTable,
}

#[inline]
fn as_short(name: &str) -> Option<Short> {
    let mut short = [0xff; size_of::<Short>()];
    short.get_mut(..name.len())?.copy_from_slice(name.as_bytes());
    Some(short)
}

impl Names {
    #[inline]
    pub fn find(&self, name: &str) -> Option<u32> {
        match as_short(name) {
            Some(short) => self.short.get(&short).copied(),
            None => self.long.find(IndexTable::digest(name), |index| self.get(index as u32) == name),
        }
    }

    /// Finds all of `names`, or returns `None` if one is missing. The keys are built first, so that the cache
    /// misses of the lookups overlap.
    pub fn find_all<'a>(&self, names: impl Iterator<Item = &'a str>) -> Option<Vec<u32>> {
        let keys: Vec<(Option<Short>, &str)> = names.map(|name| (as_short(name), name)).collect();
        keys.iter()
            .map(|(short, name)| {
                short.as_ref().map_or_else(|| self.find(name), |short| self.short.get(short).copied())
            })
            .collect()
    }

    pub fn intern(&mut self, name: &str) -> u32 {
        self.find(name).unwrap_or_else(|| {
            let index = self.ends.len() as u32;
            self.text.push_str(name);
            self.ends.push(self.text.len() as u32);
            match as_short(name) {
                Some(short) => _ = self.short.insert(short, index),
                None => self.long.insert(IndexTable::digest(name), index),
            }
            index
        })
    }

    /// Adds a new name: `name`, or if that is taken, the first of `name#2`, `name#3` and so on that is not.
    pub fn add_apart(&mut self, name: &str) -> u32 {
        let new = self.len() as u32;
        let mut index = self.intern(name);
        for number in 2_u64.. {
            if index == new {
                break;
            }
            index = self.intern(&format!("{name}#{number}"));
        }
        new
    }

    #[inline]
    pub fn get(&self, index: u32) -> &str {
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before as usize]);
        &self.text[start as usize..self.ends[index as usize] as usize]
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        (0..self.len() as u32).map(|index| self.get(index))
    }
}
