//! Which engine answers each kind of query, and what an answer says of the engines that did not apply.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use serde_json::Value;
use wtg::{Answer, EngineOutcome, Extended, Host, Model, Monitor, Options, Session, Source, UnknownKind};

use crate::support::{list, networks, read, wtg};

const FLAT: &str = "clock x; min a rate 2 { -> a when x >= 1 reset x; -> goal when 1 <= x <= 2; } target goal; init a;";

/// Six copies of Fischer's protocol, which have more than 1,000 states.
const MUTEX: &str = "int id in 0..6;
    process P[i in 1..6] {
        clock x;
        min idle { -> asking when id == 0 reset x; }
        min asking while x <= 2 { -> waiting reset x do id = i; }
        min waiting { -> asking when id == 0 reset x; -> inside when x > 2 && id == i; }
        min inside { -> idle do id = 0; }
        init idle;
    }";

/// Seven workers share two machines, and time is paid for until all are done.
const SHOP: &str = "int busy in 0..2;
    process W[i in 1..7] {
        clock x;
        min waiting { -> running when busy < 2 reset x do busy = busy + 1; }
        min running { -> done when x >= i do busy = busy - 1; }
        min done {}
        init waiting;
    }
    process Shift { min open rate 1 {} init open; }
    target when all(i in 1..7: W[i].done);";

fn session(model: &str) -> Session {
    Session::new(Model::parse(model).unwrap())
}

/// The engine that answered the question last.
fn answerer(answer: &Answer, question: &str) -> &'static str {
    let found = answer.engines.iter().rfind(|run| run.question == question && run.outcome == EngineOutcome::Answered);
    found.unwrap_or_else(|| panic!("{question} in {}: {:?}", answer.query.text(), answer.engines)).name
}

#[test]
fn a_typical_query_of_each_kind_is_answered_by_its_engine() {
    let small = MUTEX.replace("1..6", "1..2");
    let scratch =
        "int a[6] in 0..3; process S[i in 0..5] { min s { -> t for k in 0..3 do a[i] = k; } min t { -> s; } init s; }";
    for (model, query, question, engine) in [
        (FLAT, "reach", "verdict", "fixpoint"),
        (FLAT, "keep a", "verdict", "fixpoint"),
        (FLAT, "repeat a", "verdict", "fixpoint"),
        (FLAT, "value", "value", "iteration"),
        (FLAT, "function a", "function", "pieces"),
        (FLAT, "winning a", "winning", "fixpoint"),
        (FLAT, "strategy", "strategy", "iteration"),
        (FLAT, "play exact", "strategy", "iteration"),
        (FLAT, "tolerance", "tolerance", "bisection"),
        (FLAT, "eventually goal", "witness", "paths"),
        (FLAT, "acyclic", "class", "listing"),
        (&small, "always !(P[1].inside && P[2].inside)", "witness", "paths"),
        (MUTEX, "always !(P[1].inside && P[2].inside)", "witness", "search"),
        (MUTEX, "possibly P[1].inside", "goal", "zone-graph"),
        (MUTEX, "possibly P[1].inside", "witness", "plan"),
        (MUTEX, "possibly P[1].asking && P[1].x > 2", "goal", "projection"),
        (SHOP, "reach", "verdict", "plan"),
        (SHOP, "value exact", "value", "branch-and-bound"),
        (SHOP, "strategy exact", "strategy", "plan"),
        (scratch, "keep S[0].s || S[0].t exact", "verdict", "local"),
        (scratch, "repeat S[0].s exact", "verdict", "reduced-fixpoint"),
        (scratch, "tolerance to S[0].t", "tolerance", "reduced-bisection"),
    ] {
        assert_eq!(answerer(&session(model).ask(query).unwrap(), question), engine, "{query}");
    }
    let mut asked_twice = session(FLAT);
    assert_eq!([(); 2].map(|()| answerer(&asked_twice.ask("value").unwrap(), "value")), ["iteration", "cache"]);
}

#[test]
fn the_manual_lists_every_engine() {
    let (table, manual) = (read("src/session/planner/table.rs"), read("docs/architecture.md"));
    let names: Vec<&str> = table.split("name: \"").skip(1).filter_map(|rest| rest.split('"').next()).collect();
    assert!(names.len() > 20);
    names.iter().for_each(|name| assert!(manual.contains(&format!("| `{name}` |")), "{name}"));
}

#[test]
fn stats_show_the_route_and_add_it_to_json() {
    let plain = wtg(&["run", "-", "--json", "-q", "value"], FLAT);
    assert!(!plain.out.contains("engines"), "{plain:?}");
    let run = wtg(&["run", "-", "--json", "--stats", "-q", "value"], FLAT);
    let engine = &serde_json::from_str::<Value>(&run.out).unwrap()["engines"][0];
    assert_eq!([&engine["question"], &engine["name"], &engine["outcome"]], ["value", "iteration", "answered"]);
    assert!(run.err.contains("engine: value by iteration: answered after "), "{run:?}");
}

/// A clock that gains a millisecond each time that it is read.
#[derive(Default)]
struct Stepping(AtomicU64);

impl Host for Stepping {
    fn now(&self) -> Option<Duration> {
        Some(Duration::from_millis(self.0.fetch_add(1, Relaxed)))
    }
}

#[test]
fn an_unknown_answer_points_at_what_kept_the_fast_engine_from_applying() {
    for (change, why, place) in [
        ("min never { -> done weight -1; } min done {}", "may be negative", "weight -1"),
        ("clock y; min done { -> done when x - y > 100; }", "two clocks are compared", "x - y > 100"),
        ("min done { -> done when x > 5000000; }", "too large", "x > 5000000"),
    ] {
        // Without a counter there can be no run-time error, so no time goes into looking for one.
        let model = SHOP
            .replace("busy = busy + 1", "busy = 1")
            .replace("busy = busy - 1", "busy = 0")
            .replace("min done {}", change);
        let mut session = session(&model);
        (session.limits.monitor, session.limits.timeout) =
            (Monitor::with_host(Stepping::default()), Some(Duration::from_secs(1)));
        let answer = session.ask("value exact").unwrap();
        assert_eq!(answer.unknown_kind, Some(UnknownKind::Timeout), "{answer}");
        let note = answer.notes.iter().find(|note| note.code() == "slow-engine").unwrap();
        assert!(note.message().contains("`branch-and-bound`") && note.message().contains(why), "{note:?}");
        assert!(model[note.span().unwrap()].contains(place), "{note:?}");
    }
}

/// Cancels as soon as there is an upper bound.
struct Satisfied;

impl Host for Satisfied {
    fn should_cancel(&self, bounds: Option<&(Extended, Extended)>) -> bool {
        bounds.is_some_and(|(_, upper)| *upper != Extended::PosInf)
    }
}

#[test]
fn a_host_sees_the_bounds_and_can_cancel() {
    let mut session = session(SHOP);
    session.limits.monitor = Monitor::with_host(Satisfied);
    let answer = session.ask("value with p = 1/3 excessive").unwrap();
    assert_eq!(answer.unknown_kind, Some(UnknownKind::Cancelled), "{answer}");
    assert!(answer.upper.is_some_and(|upper| upper != Extended::PosInf));
}

#[test]
fn tables_for_a_symmetric_job_shop_do_not_need_the_whole_game() {
    let source = Source::new("job-shop", read("examples/job-shop.wtg"));
    let mut session = Session::new(Model::load(&source, &Options::default().define("N", 6)).unwrap());
    session.limits.timeout = None;
    for query in ["strategy", "strategy with p = 1/10"] {
        let answer = session.ask(query).unwrap();
        assert!(answer.unknown.is_none() && answer.strategy.is_some(), "{:?}", answer.unknown);
        assert_ne!(answerer(&answer, "strategy"), "iteration");
    }
}

/// The answers of a network that is treated as large, without the techniques that are listed.
fn searched(model: &str, queries: &[&str], without: &str) -> Vec<Value> {
    let mut arguments = vec!["run", "-", "--json", "--stats", "--rounds", "64", "--without", without];
    arguments.extend(queries.iter().flat_map(|query| ["-q", query]));
    wtg(&arguments, model).out.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn a_plan_that_is_worse_than_the_value_is_not_used_for_tables() {
    // The cheapest play has Max finish the job at once. Against a Max who sends it back, that plan costs more than 0.
    let model = "clock t <= 5;
        process Job { clock x; min a { -> b; } min b { -> run; } max run { -> done; -> a when x <= 2; } min done {} init a; }
        process Other { min a rate 2 { -> b; } min b { -> run; } max run { -> a; } init a; }
        target when Job.done;";
    let answers = searched(model, &["strategy exact", "play exact"], "whole");
    assert_eq!([&answers[0]["value"], &answers[0]["strategy"]["player"], &answers[1]["weight"]], ["0", "min", "0"]);
}

#[test]
fn a_strategy_of_the_reduced_game_attains_the_value_in_the_game_as_written() {
    let mut lifted = 0;
    for seed in 0..24 {
        let model = networks::copies(seed);
        let answers = searched(&model, &["value exact", "play exact"], "whole,search");
        if answers.len() == 2 && answers[0]["value"].as_str().is_some_and(|value| !value.ends_with("inf")) {
            // A play is only answered if the referee finds its weight within the margin of the value.
            assert_eq!(answers[1]["status"], "answered", "{model}");
            let engines = list(&answers[1]["engines"]);
            let last = engines.iter().rfind(|run| run["question"] == "strategy").unwrap();
            let tried = engines.iter().any(|run| run["question"] == "strategy" && run["name"] == "reduced-iteration");
            assert_eq!(last["name"] == "reduced-iteration", tried, "{model}");
            lifted += usize::from(tried);
        }
    }
    assert!(lifted >= 4, "{lifted}");
}
