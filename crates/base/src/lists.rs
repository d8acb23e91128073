//! Many short lists in one allocation.

use std::ops::{Index, IndexMut};

/// A sequence of lists, stored end to end.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lists<T> {
    items: Vec<T>,
    /// List `i` is `items[bounds[i]..bounds[i + 1]]`.
    bounds: Vec<usize>,
}

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Self { items: Vec::new(), bounds: vec![0] }
    }
}

impl<T: Copy> Lists<T> {
    /// Groups values under keys below `keys`, keeping their order.
    pub fn grouped(keys: usize, pairs: impl Iterator<Item = (usize, T)> + Clone) -> Self {
        let mut bounds = vec![0; keys + 2];
        // Nested iterators run much faster through `for_each` than through `next`.
        pairs.clone().for_each(|(key, _)| bounds[key + 2] += 1);
        for key in 2..bounds.len() {
            bounds[key] += bounds[key - 1];
        }
        let mut items = pairs.clone().next().map_or(Vec::new(), |(_, filler)| vec![filler; bounds[keys + 1]]);
        pairs.for_each(|(key, value)| {
            items[bounds[key + 1]] = value;
            bounds[key + 1] += 1;
        });
        bounds.pop();
        Self { items, bounds }
    }

    /// Appends a list and returns its index.
    pub fn push(&mut self, list: impl IntoIterator<Item = T>) -> usize {
        self.items.extend(list);
        self.bounds.push(self.items.len());
        self.len() - 1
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

    /// Where list `index` begins among the items.
    #[inline]
    pub fn start(&self, index: usize) -> usize {
        self.bounds[index]
    }

    /// The items of all lists, in order.
    pub fn items(&self) -> &[T] {
        &self.items
    }

    pub fn iter(&self) -> impl Iterator<Item = &[T]> + Clone {
        self.bounds.windows(2).map(|pair| &self.items[pair[0]..pair[1]])
    }

    /// For each key below `keys`, the indices of the lists that have an item with that key.
    pub fn inverted(&self, keys: usize, key: impl Fn(T) -> usize + Copy) -> Lists<u32> {
        let pairs = self
            .iter()
            .enumerate()
            .flat_map(|(index, list)| list.iter().map(move |&item| (key(item), index as u32)));
        Lists::grouped(keys, pairs)
    }
}

impl<T> Index<usize> for Lists<T> {
    type Output = [T];

    #[inline]
    fn index(&self, index: usize) -> &[T] {
        &self.items[self.bounds[index]..self.bounds[index + 1]]
    }
}

impl<T> IndexMut<usize> for Lists<T> {
    #[inline]
    fn index_mut(&mut self, index: usize) -> &mut [T] {
        &mut self.items[self.bounds[index]..self.bounds[index + 1]]
    }
}
