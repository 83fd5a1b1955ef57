//! One line on a terminal that shows long work going on.

use std::io::{IsTerminal, Write};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use crate::{Monitor, Stats};

/// Shorter work would only make the line flicker.
const BEFORE_SHOWING: Duration = Duration::from_millis(500);
/// Often enough to look alive.
const BETWEEN_UPDATES: Duration = Duration::from_millis(100);

/// Runs `work`. If that takes a while and standard error is a terminal, shows how far it is.
pub(crate) fn showing<T>(monitor: &Monitor, work: impl FnOnce() -> T) -> T {
    if !std::io::stderr().is_terminal() || std::env::var_os("TERM").is_some_and(|term| term == "dumb") {
        return work();
    }
    let (running, done) = channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            // Spaces erase the line, since not every Windows console knows the escape sequence for that.
            let (start, mut width) = (Instant::now(), 0);
            while done.recv_timeout(if width > 0 { BETWEEN_UPDATES } else { BEFORE_SHOWING })
                == Err(RecvTimeoutError::Timeout)
            {
                let (seconds, Stats { states, iterations, pieces, .. }) = (start.elapsed().as_secs(), monitor.stats());
                let line = format!("working for {seconds} s: {states} zones, {iterations} iterations, {pieces} pieces");
                width = line.len().max(width);
                let _ = std::io::stderr().write_all(format!("\r{line:width$}").as_bytes());
            }
            if width > 0 {
                let _ = std::io::stderr().write_all(format!("\r{:width$}\r", "").as_bytes());
            }
        });
        let _running = running;
        work()
    })
}
