//! Many growing lists in one allocation.

/// Where one list lies. When it is full, it moves to the end with twice the room.
#[derive(Clone, Copy, Default)]
struct Span {
    start: u32,
    len: u32,
    room: u32,
}

impl Span {
    #[inline]
    fn range(self) -> std::ops::Range<usize> {
        self.start as usize..(self.start + self.len) as usize
    }
}

#[derive(Clone)]
pub struct Buckets<T> {
    spans: Vec<Span>,
    items: Vec<T>,
}

impl<T: Copy> Buckets<T> {
    pub fn new(keys: usize) -> Self {
        Self { spans: vec![Span::default(); keys], items: Vec::new() }
    }

    #[inline]
    pub fn get(&self, key: usize) -> &[T] {
        &self.items[self.spans[key].range()]
    }

    #[inline]
    pub fn push(&mut self, key: usize, item: T) {
        let span = &mut self.spans[key];
        if span.len == span.room {
            let start = self.items.len();
            self.items.extend_from_within(span.range());
            span.start = start as u32;
            span.room = (2 * span.len).max(1);
            self.items.resize(start + span.room as usize, item);
        }
        self.items[span.range().end] = item;
        span.len += 1;
    }

    pub fn pop(&mut self, key: usize) -> Option<T> {
        let span = &mut self.spans[key];
        span.len = span.len.checked_sub(1)?;
        Some(self.items[span.range().end])
    }

    /// The order of what is kept may change.
    #[inline]
    pub fn retain(&mut self, key: usize, mut keep: impl FnMut(&T) -> bool) {
        let items = &mut self.items[self.spans[key].range()];
        let mut len = items.len();
        for position in (0..len).rev() {
            if !keep(&items[position]) {
                len -= 1;
                items[position] = items[len];
            }
        }
        self.spans[key].len = len as u32;
    }
}
