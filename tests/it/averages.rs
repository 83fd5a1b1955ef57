//! The long-run average. The cases `average-*` have games with answers from an independent solver.

use fastrand::Rng;
use serde_json::Value;

use crate::support::flat::{Cost, Q, q};
use crate::support::generate::{Shape, game};
use crate::support::{ask, cases, expect, list, note, output, refusal, session, text};

/// Each lap costs 2 a unit of time for 1 to 3 units and 6 for the edge, and then Max rests for 1 to 2 units at no cost.
const PUMP: &str = "clock x;
    min run rate 2 while x <= 3 { -> rest when x >= 1 reset x weight 6; }
    max rest while x <= 2 { -> run when x >= 1 reset x; }
    init run;";

#[test]
fn forms_of_the_query() {
    expect(
        PUMP,
        &[
            ("average exact", "3"),
            ("average", "3"),
            ("average with p = 1/4", "22/7"),
            ("average per rest exact", "8"),
            ("average per rest with p = 1/4", "9"),
            ("average avoiding x > 2 exact", "10/3"),
            ("average avoiding x >= 2 exact", "inf"),
            ("average avoiding run && x >= 2 exact", "10/3"),
            ("average from rest(x = 1/2) exact", "3"),
            ("average <= 3 exact", "yes"),
            ("average < 3 exact", "no"),
            ("average per rest <= 8 exact", "yes"),
            ("average per rest == 9 exact", "no"),
            ("average > 7 per rest", "yes"),
            ("average avoiding (x > 2) < 10/3 exact", "no"),
        ],
    );
    let answer = ask(&mut session(PUMP), "average <= 31/10");
    let p = text(&answer["witness_p"]);
    expect(PUMP, &[(&format!("average <= 31/10 with p = {p}"), "yes")]);
}

#[test]
fn forms_without_a_meaning_are_refused() {
    for (query, why) in [
        ("average excessive", "no meaning"),
        ("average to rest", "no meaning"),
        ("value per rest", "no meaning"),
        ("strategy max for average", "no meaning"),
        ("winning run for average", "no meaning"),
        ("strategy for average for keep run", "no meaning"),
        ("average per x > 1", "cannot read a clock"),
        ("average <= 1 per rest <= 2", "one number"),
        ("tolerance for average", "needs a threshold"),
    ] {
        assert!(refusal(PUMP, query).contains(why), "{query}");
    }
}

#[test]
fn the_new_words_are_still_names() {
    let model =
        "clock x; min average rate 1 { -> per when x >= 2 reset x; } min per urgent { -> average; } init average;";
    expect(model, &[("average per per exact", "2"), ("average leads to per", "no")]);
}

#[test]
fn targets_are_ignored_and_waiting_counts() {
    let model = "clock x; min a rate 5 { -> done when x >= 1 weight 100; } target done; init a;";
    expect(model, &[("value exact", "105"), ("average exact", "0"), ("average avoiding done", "5")]);
    expect(model, &[("average per done exact", "inf")]);
}

#[test]
fn strict_guards_and_compared_clocks() {
    let strict = "clock x; min a { -> a when 1 < x < 3 reset x weight 6; } init a;";
    expect(strict, &[("average exact", "0"), ("average avoiding x >= 3 exact", "2")]);
    let compared =
        "clock x, y; min a while x <= 2 { -> a when y - x < 5 reset x weight 1; -> a reset x weight 8; } init a;";
    expect(compared, &[("average exact", "4")]);
}

#[test]
fn max_may_wait_ever_longer_but_must_move() {
    let model = |next: &str| {
        format!(
            "clock x; max a rate 9 {{ -> b when x >= 1 reset x; }}
            min b rate 1 while x <= 2 {{ -> {next} when x >= 1 reset x; }} init a;"
        )
    };
    expect(&model("a"), &[("average exact", "9"), ("average per b exact", "inf")]);
    expect(&model("b"), &[("average exact", "1"), ("average per b exact", "1")]);
}

#[test]
fn loops_that_take_no_time_are_pointed_out() {
    for (model, query, value) in [
        ("clock x; min a while x <= 1 { -> a; } init a;", "average exact", "inf"),
        ("clock x; max a while x <= 1 { -> a reset x; } init a;", "average exact", "inf"),
        ("clock x; min a while x <= 1 { -> a reset x weight -1; } init a;", "average exact", "-inf"),
        ("clock x; min a rate 3 while x <= 1 { -> a reset x weight 2; } init a;", "average per a exact", "2"),
    ] {
        let answer = ask(&mut session(model), query);
        assert_eq!((text(&answer["value"]), &answer["zeno"]), (value, &Value::Bool(true)), "{model}");
        note(&answer, "zeno");
    }
    assert_eq!(ask(&mut session(PUMP), "average exact")["zeno"], false);
}

#[test]
fn the_cycle_that_is_shown_has_the_average() {
    let ratio = |play: &Value| {
        let lap = &list(&play["steps"])[play["loop"].as_u64().unwrap() as usize..];
        let sum = |field: &str| lap.iter().map(|step| q(text(&step[field]))).sum::<Q>();
        sum("weight") / (sum("delay") + sum("perturbation"))
    };
    for case in cases("average-single").iter().take(15) {
        let answer = ask(&mut session(text(&case["model"])), "average exact");
        assert_eq!(ratio(&answer["witnesses"][0]), q(text(&answer["value"])));
        let without =
            output(&["run", "-", "-q", "average exact", "--json", "--without", "whole-delays"], text(&case["model"]));
        assert_eq!(serde_json::from_str::<Value>(&without).unwrap()["value"], answer["value"]);
    }
    assert_eq!(ratio(&ask(&mut session(PUMP), "play for average with p = 1/4")), q("22/7"));
}

#[test]
fn strategies_controllers_and_tolerances() {
    let answer = ask(&mut session(PUMP), "strategy for average with p = 1/4");
    assert_eq!(answer["upper"], "22/7");
    let moves: Vec<_> = list(&answer["strategy"]["rules"]).iter().filter(|rule| rule["action"] == "move").collect();
    assert_eq!((moves.len(), text(&moves[0]["delay"])), (1, "5/2"));
    let robust = ask(&mut session(PUMP), "strategy for average within 1/10");
    assert!(q("3") < q(text(&robust["upper"])) && q(text(&robust["upper"])) <= q("31/10"), "{robust}");
    expect(PUMP, &[("strategy for average < 3 exact", "no"), ("tolerance for average < 3", "0")]);
    let tolerance = ask(&mut session(PUMP), "tolerance for average <= 22/7 within 1/20");
    let [lower, upper] = ["lower", "upper"].map(|field| q(text(&tolerance[field])));
    assert!(lower <= q("1/4") && q("1/4") < upper && upper - lower <= q("1/20"), "{tolerance}");
    let code = output(&["compile", "-", "--emit", "controller-rust", "-q", "strategy for average", "-p", "1/4"], PUMP);
    assert!(code.contains("average of at most 22/7") && code.contains("PROMISED_AVERAGE"));
}

#[test]
fn zones_and_whole_delays_agree_on_throughput() {
    let mut on_zones = 0;
    for (case, rate) in cases("average-single").iter().zip([1, 2].into_iter().cycle()) {
        let mut words: Vec<String> = text(&case["model"]).split(' ').map(str::to_owned).collect();
        for place in 1..words.len() {
            if words[place - 1] == "rate" {
                words[place] = rate.to_string();
            }
            if words[place - 1] == "weight" {
                words[place] = format!("{rate} * {}", words[place].trim_start_matches('-'));
            }
        }
        let [zones, whole] = ["whole-delays", "search,dead-variables"].map(|off| {
            let arguments = ["run", "-", "-q", "average per l1 exact", "--json", "--stats", "--without", off];
            serde_json::from_str::<Value>(&output(&arguments, words.join(" "))).unwrap()
        });
        assert_eq!(zones["value"], whole["value"], "{}", words.join(" "));
        on_zones += list(&zones["engines"])
            .iter()
            .filter(|run| run["name"] == "throughput" && run["outcome"] == "answered")
            .count();
    }
    assert!(on_zones >= 10, "{on_zones}");
}

fn bounds(answer: &Value) -> [Cost; 2] {
    ["lower", "upper"].map(|field| Cost::parse(text(answer.get("value").unwrap_or(&answer[field]))))
}

#[test]
fn bounds_agree_with_each_other_and_with_safety() {
    let mut finite = 0;
    for seed in 0..40 {
        let model = game(seed, Shape { cyclic: true, sign: 0, ..Shape::any(seed) }).replace("-> goal", "-> l0");
        if model.starts_with("clock x, y, z") {
            continue;
        }
        let session = &mut session(&model);
        session.limits.rounds = Some(1);
        let all = ["exact", "robust", "with p = 1/2"].map(|how| bounds(&ask(session, &format!("average {how}"))));
        for (index, [lower, _]) in all.iter().enumerate() {
            assert!(all[index..].iter().all(|[_, upper]| lower <= upper), "{model}");
        }
        if matches!(all[1][1], Cost::Finite(_)) {
            assert_ne!(ask(session, "keep true")["holds"], false, "{model}");
            finite += 1;
        }
    }
    assert!(finite >= 5, "{finite}");
}

/// Three locations with races and a clock that only some edges reset. A move takes 1 to 3 units of time.
fn racing_game(rng: &mut Rng) -> String {
    let mut model = "clock x, y, now;\n".to_owned();
    for here in 0..3 {
        model += &format!("{} l{here} rate {} while x <= 3 {{\n", ["min", "max"][here % 2], rng.u8(..4));
        for mark in ["", ["min", "max"][rng.usize(..2)]] {
            let (low, more) = (rng.u8(1..3), if mark.is_empty() { "" } else { ["", " && y >= 3"][rng.usize(..2)] });
            let resets = ["x", "x, y"][rng.usize(..2)];
            model +=
                &format!("{mark} -> l{} when x >= {low}{more} reset {resets} weight {};\n", rng.u8(..3), rng.u8(..4));
        }
        model += "}\n";
    }
    model + "init l0;"
}

#[test]
fn values_over_long_horizons_grow_by_the_average() {
    for seed in 0..6 {
        let model = racing_game(&mut Rng::with_seed(seed));
        let session = &mut session(&model);
        session.limits.rounds = None;
        let how = ["exact", "with p = 1/2"][seed as usize % 2];
        let average = q(text(&ask(session, &format!("average {how}"))["value"]));
        let [short, long] =
            [12, 36].map(|end| q(text(&ask(session, &format!("value to now >= {end} {how}"))["value"])));
        // The two horizons may cut a lap at different places, which makes a difference of a few weights.
        let error = long - short - average * q("24");
        assert!(q("-5") <= error && error <= q("5"), "{error}\n{model}");
    }
}
