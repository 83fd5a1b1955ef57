//! Games whose iteration does not settle: `-inf`, lower bounds, limits, and bounds that are close.

use fastrand::Rng;
use serde_json::Value;

use crate::strategies::follow_min;
use crate::support::flat::{Cost, Game, q};
use crate::support::generate::{Shape, game};
use crate::support::referee::Referee;
use crate::support::{ask, expect, note, refusal, session, text, wtg};

const SEMANTICS: [&str; 4] = ["exact", "robust", "with p = 1/8", "robust excessive"];

/// Each lap halves what Min pays.
const HALVING: &str = "clock x;
    min a { -> b when x <= 1; -> goal when x <= 1 weight 1; }
    max b rate -1 { -> a when x == 1 reset x; -> c when x <= 1; }
    max c rate 1 { -> goal when x == 1; }
    target goal; init a;";
/// Each lap gains 1, and Max can make it take 2p of the time that there is.
const DRIFTING: &str = "clock x; min a { -> a when x <= 1 weight -1; -> goal; } target goal; init a;";
const LOOPING: &str = "clock x; min a { -> a when x <= 1 reset x weight -1; -> goal weight 5; } target goal; init a;";
/// The iterate falls by 1 in each round, until Max leaves.
const FLOORED: &str = "min a { -> b weight -1; -> g; } max b { -> a; -> g weight -1000; } target g; init a;";

fn everywhere(model: &str, value: &str) {
    SEMANTICS.iter().for_each(|semantics| expect(model, &[(&format!("value {semantics}"), value)]));
}

#[test]
fn a_negative_loop_earns_minus_infinity_whatever_meets_it() {
    everywhere("min a { -> a weight -1; -> a; -> g; } target g; init a;", "-inf");
    everywhere("min a { -> b weight 7; -> g; } max b { -> a weight -8; -> a weight -9; } target g; init a;", "-inf");
    everywhere("min a { -> a weight -1/1000000; -> g; } target g; init a;", "-inf");
    everywhere(LOOPING, "-inf");
    expect(LOOPING, &[("value from a(x = 3/2) exact", "5"), ("value to x >= 2", "-inf"), ("value with p = 1", "5")]);
    assert_eq!(ask(&mut session(LOOPING), "function a")["status"], "answered");
}

#[test]
fn min_answers_a_long_wait_with_more_laps() {
    everywhere("max a rate 3 { -> b; } min b { -> b weight -1; -> g; } target g; init a;", "-inf");
}

#[test]
fn a_loop_that_max_can_leave_or_time_ends_is_not_minus_infinity() {
    everywhere("max a { -> b; -> g weight 5; } min b { -> b weight -1; -> g; } target g; init a;", "5");
    let timed = "clock x, y; min a { -> a when x >= 1 && y <= 40 reset x weight -1; -> g; } target g; init a;";
    expect(timed, &[("value exact", "-40"), ("value", "-39"), ("value with p = 1/8", "-32")]);
    expect(DRIFTING, &[("value with p = 1/100", "-50")]);
    let answer = ask(&mut session(FLOORED), "value exact");
    assert_eq!((text(&answer["status"]), text(&answer["lower"])), ("unknown", "-1001"));
}

#[test]
fn a_long_fall_ends_where_max_leaves_the_loop() {
    let mut deep = session(&FLOORED.replace("-1000", "-1000000000000"));
    deep.limits.rounds = Some(256);
    for semantics in SEMANTICS {
        assert_eq!(ask(&mut deep, &format!("value {semantics}"))["value"], "-1000000000001");
    }
    // Each lap gains 2 less what Min pays for the stretch.
    let mut timed = session(
        "clock x; min a rate 1 { -> b when x <= 3 weight -2; -> g when x <= 3; }
         max b urgent { -> a reset x; -> g weight -100000; } target g; init a;",
    );
    timed.limits.rounds = Some(256);
    let answer = ask(&mut timed, "value");
    assert_eq!([&answer["value"], &answer["slope"]], ["-100002", "2"]);
    assert!(q(text(&answer["p_below"])) <= q("1"), "{answer}");
}

#[test]
fn a_limit_of_minus_infinity_comes_without_a_law() {
    let mut drifting = session(DRIFTING);
    let answer = ask(&mut drifting, "value");
    assert_eq!((text(&answer["value"]), answer.get("slope"), answer.get("p_below")), ("-inf", None, None));
    assert!(drifting.ask("value").unwrap().to_string().contains("only the limit is known"));
    let answer = ask(&mut drifting, "value <= -20");
    assert_eq!(answer["value"], "-inf");
    expect(DRIFTING, &[(&format!("value <= -20 with p = {}", text(&answer["witness_p"])), "yes")]);
    expect(DRIFTING, &[("tolerance value <= -20", "1/40")]);
}

#[test]
fn a_value_is_answered_though_another_location_never_settles() {
    let model = "clock x; max a { -> b; -> g weight 5; } min b { -> b when x <= 1 weight -1; -> g; } target g; init a;";
    everywhere(model, "5");
    assert_eq!(ask(&mut session(model), "value")["slope"], "0");
}

#[test]
fn iterates_that_converge_give_their_limit() {
    expect(HALVING, &[("value exact", "0"), ("value", "0 + 2p"), ("value with p = 1/8", "1/4")]);
    expect(
        HALVING,
        &[("value <= 0 exact", "yes"), ("value < 0 exact", "no"), ("value to goal || c && x >= 1 exact", "0")],
    );
    assert_eq!(ask(&mut session(HALVING), "function a exact")["status"], "answered");
}

#[test]
fn so_do_iterates_that_converge_slowly() {
    // A lap gains one part in 100,001 of the way from 50,000 to 3.
    let slow = HALVING.replace("c rate 1", "c rate 100000").replace("weight 1;", "weight 50000;");
    let slow = slow.replace("goal when x == 1;", "goal when x == 1 weight 3;");
    expect(&slow, &[("value exact", "3"), ("value", "3 + 200000p"), ("value with p = 1/8", "25003")]);
}

/// A free loop makes every lower constant a fixpoint too, and a way out just below the iterates looks like noise.
#[test]
fn a_fixpoint_below_the_value_is_not_taken_for_it() {
    for floor in ["1/1048576", "1/1000000000000"] {
        let model = HALVING.replace("min a {", "min a { -> a;").replace("reset x;", "reset x; -> d when x == 1;");
        let model = format!("{model} max d urgent {{ -> goal weight {floor}; }}");
        let half = (q(floor) / q("2")).to_string();
        expect(&model, &[("value exact", &half)]);
    }
}

#[test]
fn close_bounds_are_an_answer() {
    let mut floored = session(FLOORED);
    let answer = ask(&mut floored, "value within 990");
    assert_eq!((text(&answer["status"]), text(&answer["lower"]), answer.get("value")), ("answered", "-1001", None));
    assert!((q("-30")..=q("-11")).contains(&q(text(&answer["upper"]))), "{answer}");
    assert_eq!(ask(&mut floored, "value within 1")["status"], "unknown");
    let answer = ask(&mut session(LOOPING), "value within 0");
    assert_eq!([&answer["value"], &answer["lower"], &answer["upper"]], ["-inf"; 3]);
    let run = |gap: &str| wtg(&["run", "-", "--rounds", "100", "--gap", gap], FLOORED);
    assert!(run("2000%").out.starts_with("value: between -1001 and -6"), "{:?}", run("2000%"));
    assert_eq!([run("950").code, run("10%").code, run("0").code, run("much").code], [0, 3, 3, 2]);
}

#[test]
fn the_note_names_the_loop_that_gains() {
    let model = "min a { -> b; -> a; -> g; } min b { -> c weight 2; -> a weight 1; -> g; }
                 max c { -> b weight -3; } target g; init a;";
    for semantics in SEMANTICS {
        let answer = ask(&mut session(model), &format!("value {semantics}"));
        let message = text(&note(&answer, "negative-cycle")["message"]);
        assert!(message.contains("b -> c -> b") && message.contains("as often as she likes"), "{answer}");
    }
    assert!(text(&note(&ask(&mut session(DRIFTING), "value"), "negative-cycle")["message"]).contains("as p shrinks"));
}

/// The most that Min pays by the strategy in a few random plays.
fn paid(model: &str, answer: &Value, p: &str) -> num_rational::BigRational {
    let game = Game::parse(model);
    let at = game.clocks.iter().map(|clock| (clock.clone(), q("0"))).collect();
    let (start, rng) = (Referee::new(&game, ("a".to_owned(), at), p), &mut Rng::with_seed(1));
    (0..5).map(|_| follow_min(start.clone(), &answer["strategy"], &q("0"), rng)).max().unwrap()
}

#[test]
fn a_strategy_keeps_to_any_threshold_above_the_value() {
    for (model, p) in [(LOOPING, "0"), (LOOPING, "1/8"), (DRIFTING, "1/1000"), (FLOORED, "1/8")] {
        let mut session = session(model);
        session.limits.rounds = Some(256);
        let answer = ask(&mut session, &format!("strategy for value <= -200 with p = {p}"));
        assert!(answer["holds"] == true && paid(model, &answer, p) <= q("-200"), "{answer}");
    }
    let far = ask(&mut session(LOOPING), "strategy for value <= -500 exact");
    assert!(paid(LOOPING, &far, "0") <= q("-500"), "{far}");
    let robust = ask(&mut session(DRIFTING), "strategy for value < -10");
    assert!(q(text(&robust["p_below"])) <= q("1/22"), "{robust}");
    let answer = ask(&mut session(DRIFTING), "strategy for value <= -5 with p = 1/8");
    assert_eq!((&answer["holds"], answer.get("strategy")), (&false.into(), None));
    assert!(text(&ask(&mut session(LOOPING), "strategy")["reason"]).contains("strategy for value <= Q"));
    for query in ["strategy for value >= 1", "strategy for value <= -inf", "strategy max for value <= 1"] {
        assert!(refusal(LOOPING, query).contains("bad-query"), "{query}");
    }
}

#[test]
fn a_strategy_comes_within_its_margin_of_a_value_that_is_only_approached() {
    let mut halving = session(HALVING);
    assert!(paid(HALVING, &ask(&mut halving, "strategy exact within 1/1000"), "0") <= q("1/1000"));
    assert!(q(text(&ask(&mut halving, "play exact")["weight"])) <= q("1/100"));
}

/// Up to this many rounds nothing is guessed.
const PLAIN_ROUNDS: u64 = 7;

#[test]
fn generated_games_are_answered_within_the_bounds_of_plain_iteration() {
    let (mut new, mut unknown) = (0, 0);
    for seed in 0..150 {
        let model = game(9000 + seed, Shape { cyclic: true, sign: 0, ..Shape::any(seed) });
        let mut values = Vec::new();
        for query in ["value exact", "value", "value with p = 1/8"] {
            let mut plain = session(&model);
            plain.limits.rounds = Some(PLAIN_ROUNDS);
            let (plain, answer) = (ask(&mut plain, query), ask(&mut session(&model), query));
            let Some(value) = answer["value"].as_str().map(Cost::parse) else {
                unknown += 1;
                continue;
            };
            let bound = |side: &str| Cost::parse(text(plain.get("value").unwrap_or(&plain[side])));
            assert!(bound("lower") <= value && value <= bound("upper"), "{plain}\n{answer}\n{model}");
            new += usize::from(plain["status"] == "unknown");
            values.push(value);
        }
        assert!(values.is_sorted(), "values rise with p: {values:?}\n{model}");
    }
    assert!(new > 30 && unknown < 9, "{new} new answers, and {unknown} unknown");
}
