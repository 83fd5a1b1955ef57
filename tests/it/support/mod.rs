//! What the tests share. Nothing here uses the solver's numbers, geometry or parser.

pub mod flat;
pub mod generate;
pub mod networks;
pub mod referee;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;

pub const WTG: &str = env!("CARGO_BIN_EXE_wtg");

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The files of a folder of the project that have the extension, in order.
pub fn files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let mut found: Vec<PathBuf> =
        std::fs::read_dir(root().join(folder)).unwrap().map(|entry| entry.unwrap().path()).collect();
    found.retain(|path| path.extension().is_some_and(|found| found == extension));
    found.sort();
    assert!(!found.is_empty(), "no .{extension} files in {folder}");
    found
}

pub fn read(path: impl AsRef<Path>) -> String {
    std::fs::read_to_string(root().join(path)).unwrap()
}

pub fn cases(name: &str) -> Vec<Value> {
    read(format!("tests/cases/{name}.jsonl")).lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// A session that gives up after a few rounds rather than after some time.
pub fn session(text: &str) -> wtg::Session {
    let mut session = wtg::Session::new(wtg::Model::parse(text).unwrap_or_else(|error| panic!("{error}\n{text}")));
    session.limits.rounds = Some(64);
    session
}

pub fn ask(session: &mut wtg::Session, query: &str) -> Value {
    serde_json::from_str(&session.ask(query).unwrap().to_json()).unwrap()
}

/// The value, the tolerance or the verdict. A robust value with a slope is like `1 + 2p`.
pub fn brief(model: &str, query: &str) -> String {
    let answer = ask(&mut session(model), query);
    assert_eq!(answer["status"], "answered", "{answer}\n{model}");
    match (answer["holds"].as_bool(), answer["value"].as_str(), answer["slope"].as_str()) {
        (Some(holds), ..) => if holds { "yes" } else { "no" }.to_owned(),
        (_, Some(value), None | Some("0")) => value.to_owned(),
        (_, Some(value), Some(slope)) => format!("{value} + {slope}p"),
        _ if answer["lower"] == answer["upper"] => text(&answer["lower"]).to_owned(),
        _ => format!("{} to {}", text(&answer["lower"]), text(&answer["upper"])),
    }
}

/// Each query must have the [`brief`] answer.
#[track_caller]
pub fn expect(model: &str, answers: &[(&str, &str)]) {
    for (query, wanted) in answers {
        assert_eq!(brief(model, query), *wanted, "{query}\n{model}");
    }
}

/// What `wtg run` says when it refuses the model or the query.
#[track_caller]
pub fn refusal(model: &str, query: &str) -> String {
    let run = wtg(&["run", "-", "-q", query], model);
    assert_eq!(run.code, 2, "{query}\n{model}\n{run:?}");
    run.err
}

/// The note of an answer that has the code.
#[track_caller]
pub fn note<'a>(answer: &'a Value, code: &str) -> &'a Value {
    let found = answer["notes"].as_array().into_iter().flatten().find(|note| note["code"] == code);
    found.unwrap_or_else(|| panic!("no note `{code}`: {answer}"))
}

/// A p that a robust answer is right for, close to its bound.
pub fn just_below(answer: &Value) -> flat::Q {
    use flat::{Cost, q};
    let Cost::Finite(bound) = Cost::parse(text(&answer["p_below"])).min(Cost::Finite(q("5"))) else {
        panic!("{answer}")
    };
    assert!(bound > q("0"));
    bound * q("999/1000")
}

pub fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_else(|| panic!("not a string: {value}"))
}

pub fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap_or_else(|| panic!("not a list: {value}"))
}

#[derive(Debug)]
pub struct Run {
    pub code: i32,
    pub out: String,
    pub err: String,
}

pub fn wtg_in(folder: &Path, arguments: &[&str], input: impl AsRef<[u8]>) -> Run {
    let mut command = Command::new(WTG);
    command.current_dir(folder).args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let (mut stdin, input) = (child.stdin.take().unwrap(), input.as_ref().to_vec());
    std::thread::spawn(move || stdin.write_all(&input));
    let done = child.wait_with_output().unwrap();
    let decoded = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    Run { code: done.status.code().unwrap_or(-1), out: decoded(&done.stdout), err: decoded(&done.stderr) }
}

pub fn wtg(arguments: &[&str], input: impl AsRef<[u8]>) -> Run {
    wtg_in(root(), arguments, input)
}

/// What a command prints, if it succeeds.
pub fn output(arguments: &[&str], input: impl AsRef<[u8]>) -> String {
    let run = wtg(arguments, input);
    assert_eq!(run.code, 0, "{arguments:?}: {}", run.err);
    run.out
}
