//! Sets of states, each stored as a sorted list or as a bit vector, and the truth sets of formulas.
//!
//! Invariant: the form depends only on the size, so equal sets are equal in memory, and a dense set is larger
//! than any sparse one.

use std::rc::Rc;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct StateSet {
    form: Form,
    len: u32,
    universe: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Form {
    Sparse(Box<[u32]>),
    Dense(Box<[u64]>),
}

/// A list takes 32 bits for each member, and a bit vector one for each state. The smaller form is used.
fn is_dense(len: usize, universe: usize) -> bool {
    len * 32 > universe
}

fn to_words(states: &[u32], universe: usize) -> Vec<u64> {
    let mut words = vec![0; universe.div_ceil(64)];
    for &state in states {
        words[state as usize / 64] |= 1 << (state % 64);
    }
    words
}

fn members(words: &[u64]) -> impl Iterator<Item = u32> {
    (0..).zip(words).flat_map(|(index, &word)| {
        let mut rest = word;
        std::iter::from_fn(move || {
            let state = (rest != 0).then(|| index * 64 + rest.trailing_zeros());
            rest &= rest.wrapping_sub(1);
            state
        })
    })
}

impl StateSet {
    /// The set of `states`, which are below `universe` and may repeat.
    pub fn new(mut states: Vec<u32>, universe: usize) -> Self {
        if is_dense(states.len(), universe) {
            return Self::from_words(to_words(&states, universe), universe);
        }
        states.sort_unstable();
        states.dedup();
        Self { len: states.len() as u32, form: Form::Sparse(states.into()), universe: universe as u32 }
    }

    fn from_words(words: Vec<u64>, universe: usize) -> Self {
        let len = words.iter().map(|word| word.count_ones()).sum();
        let form = if is_dense(len as usize, universe) {
            Form::Dense(words.into())
        } else {
            Form::Sparse(members(&words).collect())
        };
        Self { form, len, universe: universe as u32 }
    }

    fn words(&self) -> Vec<u64> {
        match &self.form {
            Form::Sparse(states) => to_words(states, self.universe()),
            Form::Dense(words) => words.to_vec(),
        }
    }

    pub fn len(&self) -> usize {
        self.len as usize
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    pub fn universe(&self) -> usize {
        self.universe as usize
    }

    pub fn heap_bytes(&self) -> usize {
        (4 * self.len()).min(self.universe() / 8 + 8)
    }

    #[inline]
    pub fn contains(&self, state: u32) -> bool {
        match &self.form {
            Form::Sparse(states) => states.binary_search(&state).is_ok(),
            Form::Dense(words) => words[state as usize / 64] >> (state % 64) & 1 == 1,
        }
    }

    /// The states in increasing order.
    pub fn iter(&self) -> impl Iterator<Item = u32> {
        let (sparse, dense): (&[u32], &[u64]) = match &self.form {
            Form::Sparse(states) => (states, &[]),
            Form::Dense(words) => (&[], words),
        };
        sparse.iter().copied().chain(members(dense))
    }

    /// A one-word Bloom filter, for quick subsumption tests: a subset's signature has a subset of the bits.
    pub fn signature(&self) -> u64 {
        match &self.form {
            Form::Sparse(states) => states.iter().fold(0, |bits, state| bits | 1 << (state % 64)),
            Form::Dense(words) => words.iter().fold(0, |bits, word| bits | word),
        }
    }

    pub fn is_subset(&self, other: &Self) -> bool {
        self.len <= other.len
            && match (&self.form, &other.form) {
                (Form::Dense(ours), Form::Dense(theirs)) => {
                    ours.iter().zip(theirs).all(|(ours, theirs)| ours & !theirs == 0)
                }
                _ => self.iter().all(|state| other.contains(state)),
            }
    }

    fn combine(&self, other: &Self, op: impl Fn(u64, u64) -> u64) -> Self {
        Self::from_words(
            self.words().into_iter().zip(other.words()).map(|(ours, theirs)| op(ours, theirs)).collect(),
            self.universe(),
        )
    }

    fn filter(&self, keep: impl Fn(u32) -> bool) -> Self {
        Self::new(self.iter().filter(|&state| keep(state)).collect(), self.universe())
    }

    pub fn intersection(&self, other: &Self) -> Self {
        let (small, large) = if self.len <= other.len { (self, other) } else { (other, self) };
        match small.form {
            Form::Sparse(_) => small.filter(|state| large.contains(state)),
            Form::Dense(_) => self.combine(other, |ours, theirs| ours & theirs),
        }
    }

    pub fn difference(&self, other: &Self) -> Self {
        match self.form {
            Form::Sparse(_) => self.filter(|state| !other.contains(state)),
            Form::Dense(_) => self.combine(other, |ours, theirs| ours & !theirs),
        }
    }

    pub fn union(&self, other: &Self) -> Self {
        // Sorting costs more per member than a pass over words, so bit vectors win well before the result is
        // dense.
        if is_dense(8 * (self.len() + other.len()), self.universe()) {
            self.combine(other, |ours, theirs| ours | theirs)
        } else {
            Self::new(self.iter().chain(other.iter()).collect(), self.universe())
        }
    }

    pub fn complement(&self) -> Self {
        let mut words = self.words();
        let spare_bits = words.len() * 64 - self.universe();
        for word in &mut words {
            *word = !*word;
        }
        if let Some(last) = words.last_mut() {
            *last &= u64::MAX >> spare_bits;
        }
        Self::from_words(words, self.universe())
    }
}

/// The truth set of a formula. It stores either the set or its complement, so that negation takes constant
/// time.
#[derive(Clone, Debug)]
pub struct Truth {
    set: Rc<StateSet>,
    complemented: bool,
}

impl From<StateSet> for Truth {
    fn from(set: StateSet) -> Self {
        Self { set: Rc::new(set), complemented: false }
    }
}

impl Truth {
    pub fn everywhere(universe: usize) -> Self {
        Self::from(StateSet::new(Vec::new(), universe)).not()
    }

    #[must_use]
    pub fn negated_if(&self, negate: bool) -> Self {
        Self { set: Rc::clone(&self.set), complemented: self.complemented != negate }
    }

    #[must_use]
    pub fn not(&self) -> Self {
        self.negated_if(true)
    }

    #[must_use]
    pub fn and(&self, other: &Self) -> Self {
        match (self.complemented, other.complemented) {
            (false, false) => self.set.intersection(&other.set).into(),
            (false, true) => self.set.difference(&other.set).into(),
            (true, false) => other.set.difference(&self.set).into(),
            (true, true) => Self::from(self.set.union(&other.set)).not(),
        }
    }

    #[must_use]
    pub fn implies(&self, other: &Self) -> Self {
        self.and(&other.not()).not()
    }

    #[must_use]
    pub fn iff(&self, other: &Self) -> Self {
        self.implies(other).and(&other.implies(self))
    }

    #[inline]
    pub fn contains(&self, state: u32) -> bool {
        self.set.contains(state) != self.complemented
    }

    pub fn is_everywhere(&self) -> bool {
        self.set.len() == if self.complemented { 0 } else { self.set.universe() }
    }

    pub fn is_nowhere(&self) -> bool {
        self.not().is_everywhere()
    }

    /// The verdict of model checking: whether it holds in each of `states`, or everywhere if `states` is
    /// empty.
    pub fn holds_at(&self, states: &[u32]) -> bool {
        if states.is_empty() {
            self.is_everywhere()
        } else {
            states.iter().all(|&state| self.contains(state))
        }
    }

    pub fn states(&self) -> StateSet {
        if self.complemented { self.set.complement() } else { StateSet::clone(&self.set) }
    }

    /// The states where it holds, if those are what is stored rather than their complement.
    pub fn listed(&self) -> Option<&StateSet> {
        (!self.complemented).then_some(&self.set)
    }

    /// An estimate of the steps that a Boolean operation on it takes, for charging the budget.
    pub fn work(&self) -> usize {
        1 + self.set.len() / 32
    }
}
