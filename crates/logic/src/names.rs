//! Interned names of atoms, states and actions.

use crate::dag::IndexTable;

/// Distinct strings, numbered in order of first mention.
#[derive(Clone, Debug, Default)]
pub struct Names {
    text: String,
    ends: Vec<u32>,
    table: IndexTable,
}

impl Names {
    pub fn find(&self, name: &str) -> Option<u32> {
        self.table.find(IndexTable::digest(name), |index| self.get(index as u32) == name)
    }

    pub fn intern(&mut self, name: &str) -> u32 {
        self.find(name).unwrap_or_else(|| {
            let index = self.ends.len() as u32;
            self.text.push_str(name);
            self.ends.push(self.text.len() as u32);
            self.table.insert(IndexTable::digest(name), index);
            index
        })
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
