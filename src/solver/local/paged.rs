//! A table by location that takes room only near the locations that are used. The game may have numbered millions of
//! others for an earlier question.

use crate::base::heap::LargeVec;
use crate::model::game::LocationId;

const PAGE: usize = 64;

#[derive(Default)]
pub(super) struct Paged<T: Send + 'static>(LargeVec<Option<Box<[T; PAGE]>>>);

impl<T: Default + Send> Paged<T> {
    /// More than the greatest location that has been written.
    pub(super) fn len(&self) -> usize {
        self.0.len() * PAGE
    }

    /// An entry that has not been written is missing, or else the default.
    #[inline]
    pub(super) fn get(&self, id: LocationId) -> Option<&T> {
        Some(&self.0.get(id / PAGE)?.as_ref()?[id % PAGE])
    }

    pub(super) fn entry(&mut self, id: LocationId) -> &mut T {
        let count = self.0.len().max(id / PAGE + 1);
        self.0.resize_with(count, || None);
        &mut self.0[id / PAGE].get_or_insert_with(|| Box::new(std::array::from_fn(|_| T::default())))[id % PAGE]
    }
}
