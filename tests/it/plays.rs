//! Long plays: their denominators, their size, and the limits on making them.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use serde_json::Value;

use crate::support::flat::{Game, Q, Watched, q};
use crate::support::referee::{Referee, place};
use crate::support::{ask, list, session, text};

/// An array of `N` cells, filled one by one.
fn long_array(cells: usize) -> String {
    format!(
        "const N = {cells}; clock x; int n in 0..N; bool s[N];
         min a rate 1 {{ -> a when n < N && 1 <= x <= 2 reset x do s[n] = true, n = n + 1; -> done when n == N && s[0]; }}
         target done; init a;"
    )
}

/// The play of an answer, or its first witness.
fn play_of(answer: &Value) -> &Value {
    if answer["steps"].is_array() { answer } else { &answer["witnesses"][0] }
}

/// The number of moves, and the largest denominator of a delay or a clock.
fn measure(play: &Value) -> (usize, Q) {
    let numbers = list(&play["steps"])
        .iter()
        .flat_map(|step| step["clocks"].as_object().unwrap().values().chain([&step["delay"], &step["perturbation"]]));
    (list(&play["steps"]).len(), numbers.map(|number| Q::from_integer(q(text(number)).denom().clone())).max().unwrap())
}

#[test]
fn denominators_grow_no_faster_than_a_play_is_long() {
    let open = "clock x, y; min a while x < 2 { -> a when x > 0 reset x; } init a;";
    let driven = "clock x, y; max a while x < 2 { -> a when x > 1 reset x; } init a;";

    for (model, query) in [
        (open, "possibly y > 60"),
        (open, "always y <= 60"),
        (open, "y > 60 leads to x > 5"),
        (driven, "keep y <= 60 exact"),
        (driven, "play for keep y <= 60 exact"),
    ] {
        let answer = ask(&mut session(model), query);
        let play = play_of(&answer);
        let (moves, denominator) = measure(play);
        assert!(moves >= 30, "{query}: {answer}");
        assert!(denominator <= Q::from_integer((moves + 16).into()), "{query}: {answer}");
        let game = Game::parse(model).to(&Watched::default());
        Referee::new(&game, place(&play["steps"][0]), "0").replay(play);
    }
}

#[test]
fn the_margins_of_a_priced_play_shrink_slowly() {
    let model = "clock x; int n in 0..100; max a rate 1 { -> a when n < 100 && x < 1 reset x do n = n + 1; -> g when n == 100 && x <= 0; }
        target g; init a;";
    let answer = ask(&mut session(model), "play exact");
    let (moves, denominator) = measure(&answer);
    assert!(moves == 101 && denominator <= q("10000000"), "{answer}");
    assert!(q(text(&answer["weight"])) >= q("9999/100"), "{answer}");
}

#[test]
fn a_long_play_over_many_variables_names_only_what_changes() {
    let play = |cells: usize| play_of(&ask(&mut session(&long_array(cells)), "possibly done")).clone();
    let (short, long) = (play(20), play(400));
    assert!(short["abridged"].is_null() && text(&short["steps"][3]["location"]).contains("s[19] = false"));
    assert_eq!((&long["abridged"], text(&long["steps"][3]["location"])), (&true.into(), "(n = 3, s[2] = true, ...)"));
    assert_eq!(long["steps"][3]["state"], serde_json::json!({"locations": {}, "variables": {"n": 3, "s[2]": true}}));
    assert_eq!(long["steps"][0]["state"]["variables"]["s[399]"], false);
    let mut older_fields = long.clone();
    older_fields["end"].as_object_mut().unwrap().remove("state");
    for (index, step) in older_fields["steps"].as_array_mut().unwrap().iter_mut().enumerate() {
        let [state, ..] =
            ["state", "time", "processes"].map(|field| step.as_object_mut().unwrap().remove(field).unwrap());
        assert!(index == 0 || state.to_string().len() < 60, "{state}");
    }
    assert!(
        text(&long["steps"][0]["location"]).contains("s[399] = false") && older_fields.to_string().len() < 200 * 400
    );
}

/// A clock that advances by a millisecond each time that it is read, so that no test depends on the machine.
#[derive(Clone, Default)]
struct Counting(Arc<AtomicU64>);

impl wtg::Host for Counting {
    fn now(&self) -> Option<Duration> {
        Some(Duration::from_millis(self.0.fetch_add(1, Ordering::Relaxed)))
    }
}

#[test]
fn one_time_limit_covers_all_the_work_on_a_controller() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("array.wtg");
    std::fs::write(&path, long_array(40)).unwrap();
    for is_module in [false, true] {
        let compile = |timeout: u64| {
            let (clock, mut limits) = (Counting::default(), wtg::Limits::default());
            limits.timeout = Some(Duration::from_millis(timeout));
            limits.monitor = wtg::Monitor::with_host(clock.clone());
            let builder = wtg::build::Builder::new(&path).out_dir(folder.path()).p("1/10").limits(limits);
            let result = if is_module { builder.compile() } else { builder.controller_c() };
            (result, clock.0.load(Ordering::Relaxed))
        };
        let (result, whole) = compile(1 << 40);
        result.unwrap();
        // The later limits fall while the code is written, long after the game is solved.
        for timeout in [whole / 2, whole * 9 / 10] {
            let (result, stopped) = compile(timeout);
            assert!(result.unwrap_err().to_string().contains("time limit"), "{timeout} of {whole}");
            assert!(stopped < whole, "{timeout} of {whole}");
        }
    }
}

#[test]
fn the_work_on_a_play_under_a_deadline_is_linear_in_its_length() {
    let pieces = |deadline: u32| {
        let mut session = session(&format!(
            "clock x, t; min a rate 1 while x <= 2 {{ -> b when x >= 1 reset x; -> done when t >= {deadline}; }}
             max b rate 2 while x <= 2 {{ -> a when x >= 1 reset x; }} target done; init a;"
        ));
        let answer = ask(&mut session, "play with p = 1/10");
        let (weight, value) = (q(text(&answer["weight"])), q(text(&answer["value"])));
        assert!(&weight - &value <= q("1/100") && value - weight <= q("1/100"), "{answer}");
        session.limits.monitor.stats().pieces
    };
    let (short, long) = (pieces(150), pieces(300));
    assert!(2 * long < 5 * short, "{short} and {long}");
}
