//! Hash-consing: equal nodes are stored once, so equality is a comparison of indices.
//!
//! Invariant: a node's operands are interned before it. Index order is therefore bottom-up,
//! and a pass over a graph of any depth is a loop.

use std::hash::{BuildHasher, Hash};

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use crate::lists::Lists;

/// A hash table of indices into some other store. It keeps each hash beside its index, so that
/// neither growing nor a miss touches the store.
#[derive(Clone, Debug, Default)]
pub struct IndexTable(HashTable<(u32, u32)>);

impl IndexTable {
    pub fn digest(key: impl Hash) -> u32 {
        let hash = FxBuildHasher.hash_one(key);
        (hash ^ (hash >> 32)) as u32
    }

    fn spread(digest: u32) -> u64 {
        u64::from(digest).wrapping_mul(0x9e37_79b9_7f4a_7c15)
    }

    #[inline]
    pub fn find(&self, digest: u32, is_match: impl Fn(usize) -> bool) -> Option<u32> {
        let entry = self
            .0
            .find(Self::spread(digest), |&(stored, index)| stored == digest && is_match(index as usize));
        entry.map(|&(_, index)| index)
    }

    #[inline]
    pub fn insert(&mut self, digest: u32, index: u32) {
        self.0.insert_unique(Self::spread(digest), (digest, index), |&(stored, _)| Self::spread(stored));
    }
}

/// An operand of a [`Dag`] node, which refers to an earlier node.
pub trait NodeRef: Copy + Eq + Hash {
    /// The index of the node that it refers to.
    fn node(self) -> usize;
}

const VACANT: u32 = u32::MAX;

/// Nodes made of an operator and a list of operands.
#[derive(Clone, Debug)]
pub struct Dag<Op, Operand> {
    ops: Vec<Op>,
    operands: Lists<Operand>,
    /// For each node, the first parent that has it as its newest operand. Most lookups hit or miss here, near
    /// data that was just used, which saves a cache miss. Only the other parents go into `table`.
    first_parent: Vec<u32>,
    table: IndexTable,
}

impl<Op, Operand> Default for Dag<Op, Operand> {
    fn default() -> Self {
        Self {
            ops: Vec::new(),
            operands: Lists::default(),
            first_parent: Vec::new(),
            table: IndexTable::default(),
        }
    }
}

impl<Op: Copy + Eq + Hash, Operand: NodeRef> Dag<Op, Operand> {
    fn newest(operands: &[Operand]) -> usize {
        operands.iter().map(|operand| operand.node()).max().unwrap_or(0)
    }

    pub fn find(&self, op: Op, operands: &[Operand]) -> Option<u32> {
        let is_match = |index: usize| self.ops[index] == op && self.operands[index] == *operands;
        match *self.first_parent.get(Self::newest(operands))? {
            VACANT => None,
            first if is_match(first as usize) => Some(first),
            _ => self.table.find(IndexTable::digest((op, operands)), is_match),
        }
    }

    pub fn intern(&mut self, op: Op, operands: &[Operand]) -> u32 {
        self.find(op, operands).unwrap_or_else(|| {
            let index = self.append(op, operands);
            let newest = Self::newest(operands);
            if self.first_parent.len() <= newest {
                self.first_parent.resize(newest + 1, VACANT);
            }
            match &mut self.first_parent[newest] {
                first @ &mut VACANT => *first = index,
                _ => self.table.insert(IndexTable::digest((op, operands)), index),
            }
            index
        })
    }

    /// Adds a node that the caller keeps unique; `find` and `intern` do not see it.
    pub fn append(&mut self, op: Op, operands: &[Operand]) -> u32 {
        self.ops.push(op);
        self.operands.push(operands.iter().copied()) as u32
    }

    pub fn len(&self) -> usize {
        self.ops.len()
    }

    pub fn is_empty(&self) -> bool {
        self.ops.is_empty()
    }

    #[inline]
    pub fn op(&self, index: usize) -> Op {
        self.ops[index]
    }

    #[inline]
    pub fn operands(&self, index: usize) -> &[Operand] {
        &self.operands[index]
    }
}
