//! One line on a terminal that shows long work going on.

use std::io::{IsTerminal, Write};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::{Monitor, Rational, Stats};

/// Shorter work would only make the line flicker.
const BEFORE_SHOWING: Duration = Duration::from_millis(500);
/// Often enough to look alive.
pub(super) const BETWEEN_UPDATES: Duration = Duration::from_millis(100);
/// Three decimals show whether bounds still move.
const BOUND_PARTS: i64 = 1000;

/// The line of progress. The number is its present width on the screen, which is needed to erase it.
#[derive(Default)]
pub(super) struct Line(Mutex<usize>);

/// Runs `work`. If that takes a while and standard error is a terminal, shows how far it is.
pub(crate) fn showing<T>(monitor: &Monitor, work: impl FnOnce() -> T) -> T {
    let state = || {
        if monitor.is_cancelled() {
            return None;
        }
        let Stats { states, iterations, pieces, .. } = monitor.stats();
        // Rounded outwards, so that the line stays short.
        let unit = Rational::from(BOUND_PARTS);
        let short = |bound: &Rational| match Rational::common_denominator([bound]) <= unit {
            true => bound.clone(),
            false => (bound * &unit).ceil() / &unit,
        };
        Some(match monitor.bounds() {
            Some((lower, upper)) => {
                let (lower, upper) = (lower.map(|bound| -short(&-bound)), upper.map(short));
                format!("between {lower} and {upper}, {states} zones, {iterations} iterations")
            }
            None => format!("{states} zones, {iterations} iterations, {pieces} pieces"),
        })
    };
    Line::default().showing(state, work)
}

impl Line {
    /// As [`showing`], with `state` to say how far the work is. The line goes once that gives `None`.
    pub(super) fn showing<T>(&self, state: impl Fn() -> Option<String> + Send, work: impl FnOnce() -> T) -> T {
        if !std::io::stderr().is_terminal() || std::env::var_os("TERM").is_some_and(|term| term == "dumb") {
            return work();
        }
        let (running, done) = channel::<()>();
        std::thread::scope(|scope| {
            scope.spawn(move || {
                let (start, mut wait) = (Instant::now(), BEFORE_SHOWING);
                while done.recv_timeout(wait) == Err(RecvTimeoutError::Timeout)
                    && let Some(state) = state()
                {
                    let line = format!("working for {} s: {state}", start.elapsed().as_secs());
                    let mut shown = self.0.lock().unwrap_or_else(PoisonError::into_inner);
                    let width = line.len().max(*shown);
                    let _ = std::io::stderr().write_all(format!("\r{line:width$}").as_bytes());
                    (*shown, wait) = (width, BETWEEN_UPDATES);
                }
                self.aside(|| ());
            });
            let _running = running;
            work()
        })
    }

    /// Erases the line, and keeps it away while `print` runs.
    pub(super) fn aside<T>(&self, print: impl FnOnce() -> T) -> T {
        let mut shown = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let width = std::mem::take(&mut *shown);
        if width > 0 {
            // Spaces erase the line, since not every Windows console knows the escape sequence for that.
            let _ = std::io::stderr().write_all(format!("\r{:width$}\r", "").as_bytes());
        }
        print()
    }
}
