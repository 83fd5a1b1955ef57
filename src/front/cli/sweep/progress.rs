//! How far a sweep is, on a line that makes way for its rows.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::front::cli::progress::Line;

pub(super) struct Progress {
    points: usize,
    done: AtomicUsize,
    line: Line,
}

impl Progress {
    pub(super) fn new(points: usize) -> Progress {
        Progress { points, done: AtomicUsize::new(0), line: Line::default() }
    }

    pub(super) fn count_point(&self) {
        self.done.fetch_add(1, Relaxed);
    }

    pub(super) fn showing<T>(&self, work: impl FnOnce() -> T) -> T {
        self.line.showing(|| Some(format!("{} of {} points", self.done.load(Relaxed), self.points)), work)
    }

    pub(super) fn aside<T>(&self, print: impl FnOnce() -> T) -> T {
        self.line.aside(print)
    }
}
