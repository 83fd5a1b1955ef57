//! Runs programs and times them.

use std::io::{Read, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;

pub const WTG: &str = env!("CARGO_BIN_EXE_wtg");
/// In seconds, for a query that must be answered.
pub const LIMIT: &str = "300";

pub struct Measured {
    /// For the whole process, in seconds.
    pub wall: f64,
    /// For the first query alone, in seconds.
    pub solving: f64,
    pub mebibytes: u64,
    pub answers: Vec<Value>,
}

/// The standard output and error, or `None` if the program is stopped at the cap; and the seconds taken.
pub fn timed(command: &mut Command, input: &str, cap: Duration) -> (Option<(String, String)>, f64) {
    let (mut file, errors) =
        (tempfile::tempfile().expect("a scratch file"), tempfile::NamedTempFile::new().expect("a scratch file"));
    file.write_all(input.as_bytes()).and_then(|()| std::io::Seek::rewind(&mut file)).expect("room for the input");
    let start = Instant::now();
    let mut child = command
        .stdin(file)
        .stdout(Stdio::piped())
        .stderr(errors.reopen().expect("a scratch file"))
        .spawn()
        .expect("the program starts");
    let (mut output, (sender, receiver)) = (child.stdout.take().expect("a pipe"), std::sync::mpsc::channel());
    std::thread::spawn(move || {
        let mut text = String::new();
        output.read_to_string(&mut text).map(|_| sender.send(text))
    });
    let text = receiver.recv_timeout(cap).ok();
    if text.is_none() {
        child.kill().expect("the program stops");
    }
    child.wait().expect("the program ends");
    let seconds = start.elapsed().as_secs_f64();
    (text.zip(std::fs::read_to_string(errors.path()).ok()), seconds)
}

/// The median of several runs of `wtg run` with these flags, or of one if it is slow.
pub fn run(model: &str, flags: &[&str]) -> Measured {
    answered(run_within(model, flags, LIMIT))
}

/// Like [`run`], but an answer may be unknown after so many seconds.
pub fn run_within(model: &str, flags: &[&str], seconds: &str) -> Measured {
    let mut runs = vec![once(model, flags, seconds)];
    let count =
        [(1.0, 7), (4.0, 3)].into_iter().find(|(seconds, _)| runs[0].wall < *seconds).map_or(1, |(_, count)| count);
    runs.resize_with(count, || once(model, flags, seconds));
    runs.sort_by(|a, b| a.wall.total_cmp(&b.wall));
    runs.swap_remove(runs.len() / 2)
}

/// The median ratio of the solving times. The two take turns, so that a slow spell of the machine hits both.
pub fn time_ratio(model: &str, first: &[&str], second: &[&str]) -> f64 {
    let solving = |flags: &[&str]| answered(once(model, flags, LIMIT)).solving;
    let mut ratios: [f64; 11] = std::array::from_fn(|_| solving(first) / solving(second));
    ratios.sort_by(f64::total_cmp);
    ratios[ratios.len() / 2]
}

fn answered(found: Measured) -> Measured {
    assert!(found.answers.iter().all(|answer| answer["status"] == "answered"), "{:?}", found.answers);
    found
}

fn once(model: &str, flags: &[&str], seconds: &str) -> Measured {
    let (output, wall) = timed(
        Command::new(WTG).args(["run", "-", "--json", "--stats", "--timeout", seconds]).args(flags),
        model,
        Duration::from_secs(900),
    );
    let (out, err) = output.expect("wtg keeps to its time limit");
    let figure = |after: &str| {
        err.split(after).nth(1).and_then(|rest| rest.split([',', ' ']).next()).unwrap_or_else(|| panic!("{err}"))
    };
    let (number, unit) = figure("time ").split_at(figure("time ").find(char::is_alphabetic).expect("a unit"));
    let scale = [("s", 1.0), ("ms", 1e-3), ("µs", 1e-6)]
        .iter()
        .find(|(symbol, _)| *symbol == unit)
        .map_or(1e-9, |(_, scale)| *scale);
    let answers: Vec<Value> = out.lines().map(|line| serde_json::from_str(line).expect("JSON")).collect();

    Measured {
        wall,
        solving: number.parse::<f64>().expect("a time") * scale,
        mebibytes: figure("memory ").parse().expect("a size"),
        answers,
    }
}

pub fn geometric_mean(ratios: &[f64]) -> f64 {
    (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp()
}

pub fn project() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}
