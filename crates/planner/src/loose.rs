//! Lets the planner's own ids index plain containers.

macro_rules! loose {
    (@index $name:ident, $container:ty, $item:ty) => {
        impl<T> std::ops::Index<$name> for $container {
            type Output = $item;

            #[inline]
            fn index(&self, id: $name) -> &$item {
                &self[id.index()]
            }
        }

        impl<T> std::ops::IndexMut<$name> for $container {
            #[inline]
            fn index_mut(&mut self, id: $name) -> &mut $item {
                &mut self[id.index()]
            }
        }
    };
}
loose!(@index NodeId, Vec<T>, T);
loose!(@index NodeId, [T], T);
loose!(@index OperatorId, Vec<T>, T);
loose!(@index OperatorId, [T], T);
loose!(@index BeliefId, Vec<T>, T);
loose!(@index BeliefId, [T], T);
loose!(@index SituationId, Vec<T>, T);
loose!(@index SituationId, [T], T);

use crate::policy::situations::SituationId;
use crate::registry::BeliefId;
use crate::system::{NodeId, OperatorId};
