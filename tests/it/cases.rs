//! Games whose answers come from the definitions and from an independent polyhedra solver.

use crate::support::flat::{Cost, Function, q};
use crate::support::{ask, cases, files, list, output, session, text, wtg};

/// The case's model, after the import or the export that it asks for.
fn model_of(case: &serde_json::Value) -> String {
    match (case["tck"].as_str(), case["emit"].as_str()) {
        (Some(system), _) => output(&["import", "-", "--target", text(&case["target"])], system),
        (_, Some(format)) => output(&["compile", "-", "--emit", format], text(&case["model"])),
        _ => text(&case["model"]).to_owned(),
    }
}

#[test]
fn known_answers() {
    for path in files("tests/cases", "jsonl") {
        for case in cases(path.file_stem().unwrap().to_str().unwrap()) {
            let mut session = session(&model_of(&case));
            for want in list(&case["expect"]) {
                let got = ask(&mut session, text(&want["query"]));
                for field in ["value", "slope", "holds", "witness_p", "lower", "upper"]
                    .into_iter()
                    .filter(|field| want.get(field).is_some())
                {
                    assert_eq!(got.get(field), want.get(field), "{}: {got}", case["name"]);
                }
                let Some(samples) = want.get("samples") else { continue };
                let function = Function::parse(&got);
                assert!(function.0.len() as u64 <= want["most_pieces"].as_u64().unwrap(), "{got}");
                for (value, point) in list(samples).iter().map(|sample| list(sample).split_last().unwrap()) {
                    let point = list(&want["columns"])
                        .iter()
                        .zip(point)
                        .map(|(name, value)| (text(name).to_owned(), q(text(value))))
                        .collect();
                    assert_eq!(function.at(&point), Cost::parse(text(value)), "{point:?} in {got}");
                }
            }
        }
    }
}

#[test]
fn examples_assert_their_answers_and_are_clean() {
    for path in files("examples", "wtg").into_iter().chain(files("examples/oven", "wtg")) {
        let path = path.to_str().unwrap();
        let run = wtg(&["run", path], "");
        assert!(run.code == 0 && run.out.contains("assert"), "{path}: {run:?}");
        assert_eq!(wtg(&["fmt", "--check", path], "").code, 0, "{path} is not formatted");
    }
}

#[test]
fn bounds_decide_a_threshold_before_the_value_is_known() {
    let mut laps = session(
        "clock x, y; min a { -> a when x <= 1 reset x weight 1; -> goal when y >= 100000 && x <= 1; } target goal; init a;",
    );
    assert_eq!(ask(&mut laps, "value <= 10 exact")["holds"], false);
}

#[test]
fn a_negative_cycle_does_not_outweigh_an_endless_wait() {
    let mut session = session("min a urgent { -> a weight -1; -> b; } max b rate 1 { -> goal; } target goal; init a;");
    assert_eq!(ask(&mut session, "value exact")["value"], "inf");
}

#[test]
fn tolerances_at_the_edges() {
    let tolerance = |model: &str, query: &str| {
        let answer = ask(&mut session(&format!("clock x, y; {model} target goal; init a;")), query);
        format!("{} {} {}", text(&answer["lower"]), text(&answer["upper"]), answer["attained"])
    };
    assert_eq!(tolerance("min a { -> goal when 1 <= x <= 2; }", "tolerance"), "1/2 1/2 true");
    assert_eq!(tolerance("min a { -> goal when 1 <= x < 2; }", "tolerance"), "1/2 1/2 false");
    assert_eq!(tolerance("min a { -> goal when x == 1; }", "tolerance"), "0 0 true");
    assert_eq!(tolerance("min a { -> goal when x == 1; }", "tolerance excessive"), "inf inf null");
    assert_eq!(tolerance("min a {}", "tolerance"), "0 0 false");
    assert_eq!(tolerance("min a rate 7 { -> goal when x >= 1; }", "tolerance value < 1000"), "993/14 993/14 false");
    assert_eq!(tolerance("min a { -> goal when x >= 1 weight 2; }", "tolerance value <= 2"), "inf inf null");
}

#[test]
fn a_tolerance_that_cannot_be_proved_exact_is_narrowed() {
    let mut session =
        session("clock x, y; min a { -> a when x <= 1 reset x; -> goal when y >= 5 && x <= 1; } target goal; init a;");
    let answer = ask(&mut session, "tolerance within 1/200");
    assert_eq!((text(&answer["status"]), text(&answer["upper"])), ("answered", "1/2"));
    assert!((q("99/200")..q("1/2")).contains(&q(text(&answer["lower"]))), "{answer}");
}

#[test]
fn a_solution_is_reused() {
    let mut session = session(&crate::support::read("examples/figure1.wtg"));
    session.ask("function l0").unwrap();
    assert!(session.limits.monitor.stats().iterations > 0);
    assert_eq!(ask(&mut session, "value from l0(x1 = 1)")["value"], "-1");
    assert_eq!(session.limits.monitor.stats().iterations, 0);
}

#[test]
fn each_disjunct_is_an_edge_and_a_bound_joins_every_invariant() {
    let mut split = session("clock x; min a { -> goal when !(x > 1) || 2 <= x <= 3; } target goal; init a;");
    assert_eq!(ask(&mut split, "tolerance")["lower"], "1/2");
    let mut bounded = session("clock y, x <= 5; min a rate -1 { -> goal; } target goal; init a(y = 9);");
    assert_eq!(ask(&mut bounded, "value exact")["value"], "-5");
    assert_eq!(ask(&mut bounded, "value from a(x = 6)")["value"], "inf");
}

#[test]
fn a_lost_configuration_is_inf_though_its_location_has_a_negative_loop() {
    let mut session = session(
        "clock x; min a { -> goal when x <= 1; -> a when x <= 1 reset x weight -1; -> b when x >= 2; } \
         max b { -> a reset x; -> trap; } min trap { } target goal; init a(x = 2);",
    );
    for query in ["value", "value exact", "value with p = 1/10 excessive"] {
        assert_eq!(ask(&mut session, query)["value"], "inf", "{query}");
    }
    assert_eq!(ask(&mut session, "strategy")["strategy"]["player"], "max");
    assert_eq!(ask(&mut session, "value from a")["value"], "-inf");
}

#[test]
fn every_relation_compares_a_robust_value_from_either_side() {
    let mut session = session("clock x; min a rate 1 { -> goal when x >= 1; } target goal; init a;");
    for bound in ["-inf", "-3", "-1/2", "0", "1/3", "1", "3/2", "inf"] {
        let order = Cost::Finite(q("1")).cmp(&Cost::parse(bound));
        let relations = [
            ("<", order.is_lt()),
            ("<=", order.is_le()),
            ("==", order.is_eq()),
            ("!=", order.is_ne()),
            (">=", order.is_ge()),
            (">", order.is_gt()),
        ];
        for (relation, holds) in relations {
            assert_eq!(ask(&mut session, &format!("value {relation} {bound}"))["holds"], holds, "{relation} {bound}");
        }
    }
}

#[test]
fn a_later_query_gives_up_the_whole_game_if_that_never_settles() {
    let mut session = session(
        "clock x; min a { -> goal when x <= 2 weight 2; } \
         min b rate -3 while x <= 1 { -> goal reset x; -> b weight -3; } target goal; init a;",
    );
    session.limits.rounds = None;
    assert_eq!(ask(&mut session, "value exact")["value"], "2");
    assert_eq!(ask(&mut session, "value from b exact")["value"], "-inf");
    assert!(session.limits.monitor.stats().iterations < 10_000);
}
