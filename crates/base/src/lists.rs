//! Many short lists in one allocation: the compressed sparse row (CSR) layout.

use std::marker::PhantomData;
use std::ops::{Index, IndexMut};

/// A sequence of lists, stored end to end, and indexed by `Key`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lists<T, Key = usize> {
    items: Vec<T>,
    /// List `i` is `items[bounds[i]..bounds[i + 1]]`.
    bounds: Vec<usize>,
    key: PhantomData<fn(Key) -> Key>,
}

impl<T, Key> Default for Lists<T, Key> {
    fn default() -> Self {
        Self { items: Vec::new(), bounds: vec![0], key: PhantomData }
    }
}

impl<T: Copy, Key: From<usize> + Into<usize>> Lists<T, Key> {
    /// Groups values by their keys, which are below `keys`, with a counting sort. Each list keeps the order of `pairs`.
    pub fn grouped(keys: usize, pairs: impl Iterator<Item = (Key, T)> + Clone) -> Self {
        let mut bounds = vec![0; keys + 2];
        // Nested iterators run much faster through `for_each` than through `next`.
        pairs.clone().for_each(|(key, _)| bounds[key.into() + 2] += 1);
        for key in 2..bounds.len() {
            bounds[key] += bounds[key - 1];
        }

        let mut items = pairs.clone().next().map_or(Vec::new(), |(_, filler)| vec![filler; bounds[keys + 1]]);
        pairs.for_each(|(key, value)| {
            let end = &mut bounds[key.into() + 1];
            items[*end] = value;
            *end += 1;
        });
        bounds.pop();
        Self { items, bounds, key: PhantomData }
    }

    /// Appends a list and returns its key.
    pub fn push(&mut self, list: impl IntoIterator<Item = T>) -> Key {
        self.items.extend(list);
        self.bounds.push(self.items.len());
        Key::from(self.len() - 1)
    }

    /// Keeps the first `len` lists.
    pub fn truncate(&mut self, len: usize) {
        self.items.truncate(self.bounds[len]);
        self.bounds.truncate(len + 1);
    }

    pub fn len(&self) -> usize {
        self.bounds.len() - 1
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Where the list of `key` begins among the items.
    #[inline]
    pub fn start(&self, key: Key) -> usize {
        self.bounds[key.into()]
    }

    /// The items of all lists, in order.
    pub fn items(&self) -> &[T] {
        &self.items
    }

    pub fn iter(&self) -> impl Iterator<Item = &[T]> + Clone {
        self.bounds.windows(2).map(|pair| &self.items[pair[0]..pair[1]])
    }

    /// For each key below `keys`, the positions of the lists that have an item with that key.
    pub fn inverted(&self, keys: usize, key: impl Fn(T) -> usize + Copy) -> Lists<u32> {
        let pairs = self
            .iter()
            .enumerate()
            .flat_map(|(index, list)| list.iter().map(move |&item| (key(item), index as u32)));
        Lists::grouped(keys, pairs)
    }
}

impl<T, Key: Into<usize>> Index<Key> for Lists<T, Key> {
    type Output = [T];

    #[inline]
    fn index(&self, key: Key) -> &[T] {
        let index = key.into();
        &self.items[self.bounds[index]..self.bounds[index + 1]]
    }
}

impl<T, Key: Into<usize>> IndexMut<Key> for Lists<T, Key> {
    #[inline]
    fn index_mut(&mut self, key: Key) -> &mut [T] {
        let index = key.into();
        &mut self.items[self.bounds[index]..self.bounds[index + 1]]
    }
}
