//! Indices that have a type, so that one kind cannot stand for another.

/// Declares an id of 32 bits. It indexes only a container that is declared with it as the key: a
/// [`TiVec`](crate::TiVec), a [`TiSlice`](crate::TiSlice) or [`Lists`](crate::lists::Lists).
///
/// ```
/// khow_base::index_type!(AtomId);
/// let values: khow_base::TiVec<AtomId, bool> = khow_base::ti_vec![true];
/// assert!(values[AtomId::new(0)]);
/// ```
///
/// ```compile_fail,E0277
/// khow_base::index_type!(AtomId);
/// khow_base::index_type!(ActionId);
/// let values: khow_base::TiVec<AtomId, bool> = khow_base::ti_vec![true];
/// assert!(values[ActionId::new(0)]);
/// ```
#[macro_export]
macro_rules! index_type {
    ($(#[$doc:meta])* $visibility:vis $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        $visibility struct $name(u32);

        impl $name {
            #[inline]
            pub const fn new(index: usize) -> Self {
                debug_assert!(index <= u32::MAX as usize);
                Self(index as u32)
            }

            #[inline]
            pub const fn index(self) -> usize {
                self.0 as usize
            }

            /// The first `count` ids, in order.
            #[allow(dead_code)]
            pub fn first(count: usize) -> impl DoubleEndedIterator<Item = Self> + ExactSizeIterator + Clone {
                (0..count).map(Self::new)
            }
        }

        impl From<usize> for $name {
            #[inline]
            fn from(index: usize) -> Self {
                Self::new(index)
            }
        }

        impl From<$name> for usize {
            #[inline]
            fn from(id: $name) -> Self {
                id.index()
            }
        }
    };
}
