//! One line on a terminal that shows long work going on.

use std::io::{IsTerminal, Write};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use crate::Monitor;

/// Runs `work`. If that takes a while and standard error is a terminal, shows how far it is.
pub(crate) fn showing<T>(monitor: &Monitor, work: impl FnOnce() -> T) -> T {
    if !std::io::stderr().is_terminal() || std::env::var_os("TERM").is_some_and(|term| term == "dumb") {
        return work();
    }
    let (running, done) = channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let (start, mut shown) = (Instant::now(), false);
            while done.recv_timeout(Duration::from_millis(if shown { 100 } else { 500 }))
                == Err(RecvTimeoutError::Timeout)
            {
                let stats = monitor.stats();
                let counts =
                    format!("{} zones, {} iterations, {} pieces", stats.states, stats.iterations, stats.pieces);
                shown =
                    write!(std::io::stderr(), "\rworking for {} s: {counts}\x1b[K", start.elapsed().as_secs()).is_ok();
            }
            if shown {
                let _ = write!(std::io::stderr(), "\r\x1b[K");
            }
        });
        let _running = running;
        work()
    })
}
