//! Large collections. Freeing one must not delay an answer, or the stop at a limit.

use std::ops::{Deref, DerefMut};

/// Fewer items than this are freed sooner than a thread starts.
const MANY: usize = 1 << 14;

/// A vector that is freed on a thread of its own if it is long.
#[derive(Clone)]
pub(crate) struct LargeVec<T: Send + 'static>(Vec<T>);

impl<T: Send> Default for LargeVec<T> {
    fn default() -> Self {
        LargeVec(Vec::new())
    }
}

impl<T: Send> From<Vec<T>> for LargeVec<T> {
    fn from(items: Vec<T>) -> Self {
        LargeVec(items)
    }
}

impl<T: Send> FromIterator<T> for LargeVec<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        let mut all = Self::default();
        all.extend(items);
        all
    }
}

impl<T: Send> Deref for LargeVec<T> {
    type Target = Vec<T>;

    fn deref(&self) -> &Vec<T> {
        &self.0
    }
}

impl<T: Send> DerefMut for LargeVec<T> {
    fn deref_mut(&mut self) -> &mut Vec<T> {
        &mut self.0
    }
}

impl<T: Send> Drop for LargeVec<T> {
    fn drop(&mut self) {
        if self.0.len() >= MANY && !cfg!(target_family = "wasm") {
            let items = std::mem::take(&mut self.0);
            // If the system refuses the thread, they are freed here.
            drop(std::thread::Builder::new().spawn(move || drop(items)));
        }
    }
}
