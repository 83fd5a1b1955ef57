//! Answers a fixed list of queries. If `expected.txt` is empty, it prints the answers. Otherwise it exits with 0
//! if they are those in that file, and else with the number of the first line that differs. WebAssembly cannot print.

use std::process::ExitCode;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use wtg::{Host, Model, Monitor, Options, Session, Source};

const SHOP: &str = include_str!("../../examples/job-shop.wtg");

const FISCHER: &str = "int id in 0..6;
    process P[i in 1..6] {
        clock x;
        min idle { -> asking when id == 0 reset x; }
        min asking while x <= 2 { -> waiting reset x do id = i; }
        min waiting { -> asking when id == 0 reset x; -> inside when x > 2 && id == i; }
        min inside { -> idle do id = 0; }
        init idle;
    }";

/// Its numbers overflow 64 bits.
const VAST: &str = "clock x; min a rate 4000000000000000001 { -> b when 3000000000000000001 <= x <= 3000000000000000009; } target b; init a;";

/// It has more plays than could ever be explored.
const ENDLESS: &str = "int a in 0..1000000; int b in 0..1000000; clock x;
    min s { -> s when a < 1000000 && x >= 1 reset x do a = a + 1; -> s when b < a do b = b + 1; } init s;";

/// A clock that gains a millisecond each time that it is read.
#[derive(Default)]
struct Stepping(AtomicU64);

impl Host for Stepping {
    fn now(&self) -> Option<Duration> {
        Some(Duration::from_millis(self.0.fetch_add(1, Relaxed)))
    }
}

/// The answers to the model's queries and to those given, or its errors.
fn answers(text: &str, options: Options, more: &[&str]) -> Vec<String> {
    let model = match Model::load(&Source::new("model.wtg", text), &options) {
        Ok(model) => model,
        Err(error) => return vec![format!("{:?}", error.render(false))],
    };
    let mut session = Session::new(model.clone());
    session.limits = options.limits;
    let more = more.iter().map(|query| model.query(query).expect("the query is valid"));
    let answer = |query| {
        session.answer(&query).map_or_else(|error| format!("{:?}", error.render(false)), |answer| answer.to_json())
    };
    model.queries().iter().cloned().chain(more).map(answer).collect()
}

fn main() -> ExitCode {
    let mut patient = Options::default();
    (patient.limits.timeout, patient.limits.rounds) = (None, Some(64));
    let plain = || patient.clone();
    let mut hurried = Options::default();
    (hurried.limits.timeout, hurried.limits.monitor) =
        (Some(Duration::from_millis(500)), Monitor::with_host(Stepping::default()));
    let priced = ["reach", "value", "strategy", "play with p = 1/100", "tolerance", "divergent"];
    let lines = [
        answers(include_str!("../../examples/figure1.wtg"), plain(), &priced),
        answers(include_str!("../../examples/negative-cycle.wtg"), plain(), &priced),
        answers(include_str!("../../examples/two-routes.wtg"), plain(), &priced),
        answers(include_str!("../../examples/drift.wtg"), plain(), &[]),
        answers(include_str!("../../examples/train-gate.wtg"), plain(), &[]),
        answers(SHOP, plain(), &priced),
        answers(SHOP, plain().define("N", 5), &["strategy"]),
        answers(FISCHER, plain(), &["always !(P[1].inside && P[2].inside)", "possibly P[3].inside"]),
        answers(&FISCHER.replace("x > 2", "x > 20000000"), plain(), &["possibly P[3].inside"]),
        answers(VAST, plain(), &priced),
        answers(ENDLESS, hurried, &["always b <= a", "keep b <= a exact"]),
        answers("int n in 0..2; min a { -> a do n = n + 1; } init a;", plain(), &["always n < 5"]),
        answers("min a { -> a for i in 0..2000 for j in 0..2000; } init a;", plain(), &[]),
    ]
    .concat();
    let expected = include_str!("expected.txt");
    if expected.is_empty() {
        lines.iter().for_each(|line| println!("{line}"));
        return ExitCode::SUCCESS;
    }
    let differs = |index: &usize| lines.get(*index).map(String::as_str) != expected.lines().nth(*index);
    (0..=lines.len())
        .find(differs)
        .map_or(ExitCode::SUCCESS, |index| ExitCode::from(u8::try_from(index + 1).unwrap_or(u8::MAX)))
}
