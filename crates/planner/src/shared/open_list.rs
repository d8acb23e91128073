//! The alternation open list (Röger and Helmert, 2010): several priority queues that take turns.
//!
//! An entry may be in several queues, and is given out once, by the first that reaches it. Ties go to the oldest entry.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use khow_base::{TiVec, index_type};

index_type!(pub EntryId);

struct Queue<Key> {
    heap: BinaryHeap<Reverse<(Key, EntryId)>>,
    /// The turns that it has had, less its boosts. The queue with the fewest goes next.
    turns: i64,
}

pub struct OpenList<Key, Entry> {
    queues: Vec<Queue<Key>>,
    /// An entry is `None` once it has been given out.
    entries: TiVec<EntryId, Option<Entry>>,
    /// How often a heap has been popped, which includes entries that another queue had given out.
    pub pops: u64,
}

impl<Key: Ord, Entry> OpenList<Key, Entry> {
    pub fn new(queues: usize) -> Self {
        let queues = (0..queues).map(|_| Queue { heap: BinaryHeap::new(), turns: 0 }).collect();
        Self { queues, entries: TiVec::new(), pops: 0 }
    }

    /// Stores an entry. It is given out only if it is then put in some queue.
    #[inline]
    pub fn add(&mut self, entry: Entry) -> EntryId {
        self.entries.push_and_get_key(Some(entry))
    }

    /// The least key of a queue goes first.
    #[inline]
    pub fn enqueue(&mut self, queue: usize, key: Key, entry: EntryId) {
        self.queues[queue].heap.push(Reverse((key, entry)));
    }

    /// Gives `queue` so many extra turns, or with a negative number, takes them away.
    pub fn boost(&mut self, queue: usize, turns: i64) {
        self.queues[queue].turns -= turns;
    }

    pub fn pop(&mut self) -> Option<Entry> {
        loop {
            let nonempty = self.queues.iter_mut().filter(|queue| !queue.heap.is_empty());
            let queue = nonempty.min_by_key(|queue| queue.turns)?;
            let Reverse((_, id)) = queue.heap.pop()?;
            self.pops += 1;
            if let Some(entry) = self.entries[id].take() {
                queue.turns += 1;
                return Some(entry);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::OpenList;

    /// The first queue has the entries in alphabetical order, and the second in the reverse.
    fn letters() -> OpenList<i32, char> {
        let mut list = OpenList::new(2);
        for (key, letter) in (0..).zip("abcde".chars()) {
            let entry = list.add(letter);
            list.enqueue(0, key, entry);
            list.enqueue(1, -key, entry);
        }
        list
    }

    #[test]
    fn queues_take_turns_and_give_each_entry_once() {
        let mut list = letters();
        assert_eq!(std::iter::from_fn(|| list.pop()).collect::<String>(), "aebdc");
    }

    #[test]
    fn a_boosted_queue_goes_first() {
        let mut list = letters();
        list.boost(1, 3);
        assert_eq!(std::iter::from_fn(|| list.pop()).collect::<String>(), "edcab");
    }
}
