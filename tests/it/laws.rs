//! Relations between the answers of different queries.

use crate::support::flat::{Condition, Cost, Function, Game, Q, configuration, fraction, q};
use crate::support::generate::{Shape, game};
use crate::support::{ask, just_below, list, output, session, text};

/// Calls `check` with a session and ` from C`, for a few configurations of many games.
fn each_configuration(shape: fn(u64) -> Shape, mut check: impl FnMut(&mut wtg::Session, &str, &str)) {
    for seed in 0..100 {
        let (model, rng) = (game(1000 + seed, shape(seed)), &mut fastrand::Rng::with_seed(seed));
        let (game, mut session) = (Game::parse(&model), session(&model));
        for excessive in ["", "", " excessive"] {
            let (name, at) = game.random_configuration(rng);
            check(&mut session, &format!("from {}{excessive}", configuration(&name, &at)), &model);
        }
    }
}

#[test]
fn values_never_fall_as_p_grows() {
    let mut rises = 0;
    each_configuration(Shape::any, |session, from, model| {
        let answers = ["0", "1/50", "1/8", "1/3", "1"].map(|p| ask(session, &format!("value {from} with p = {p}")));
        let values: Vec<Cost> =
            answers.iter().filter_map(|answer| Some(Cost::parse(answer["value"].as_str()?))).collect();
        assert!(values.is_sorted(), "{from}: {values:?}\n{model}");
        rises += usize::from(values.first() < values.last());
    });
    assert!(rises > 50);
}

#[test]
fn a_robust_answer_is_the_fixed_answer_below_p_below() {
    let mut sloped = 0;
    each_configuration(Shape::any, |session, from, model| {
        let robust = ask(session, &format!("value {from}"));
        if robust["status"] == "answered" {
            let p = just_below(&robust);
            let law = Cost::parse(text(&robust["value"])).plus(q(text(&robust["slope"])) * &p);
            assert_eq!(
                law,
                Cost::parse(text(&ask(session, &format!("value {from} with p = {p}"))["value"])),
                "{robust}\n{model}"
            );
            sloped += usize::from(robust["slope"] != "0");
        }
        let reach = ask(session, &format!("reach {from}"));
        assert_eq!(
            ask(session, &format!("reach {from} with p = {}", just_below(&reach)))["holds"],
            reach["holds"],
            "{reach}\n{model}"
        );
    });
    assert!(sloped > 40);
}

#[test]
fn robust_functions_and_winning_sets_hold_everywhere_below_p_below() {
    for seed in 0..80 {
        let (model, rng) = (game(2000 + seed, Shape::any(seed)), &mut fastrand::Rng::with_seed(seed));
        let (game, mut session) = (Game::parse(&model), session(&model));
        let (function, winning) = (ask(&mut session, "function l0"), ask(&mut session, "winning l0"));
        if function["status"] == "unknown" {
            continue;
        }
        let p = just_below(&function).min(just_below(&winning));
        let (robust, fixed) =
            (Function::parse(&function), Function::parse(&ask(&mut session, &format!("function l0 with p = {p}"))));
        for _ in 0..20 {
            let mut at = game.random_configuration(rng).1;
            at.values_mut().for_each(|value| *value = (&*value - &p * fraction(rng.i64(0..3) * 2, 1)).max(q("0")));
            let wins =
                ask(&mut session, &format!("reach from {} with p = {p}", configuration("l0", &at)))["holds"] == true;
            at.insert("p".to_owned(), p.clone());
            assert_eq!(robust.at(&at), fixed.at(&at), "{at:?}\n{model}");
            assert_eq!(
                list(&winning["zones"]).iter().any(|zone| Condition::parse(text(zone)).holds(&at)),
                wins,
                "{at:?}\n{model}"
            );
        }
    }
}

#[test]
fn scaling_all_constants_scales_the_answer() {
    const ZEROS: &str = "000000000000000000000000000000";
    for seed in 0..60 {
        let [mut small, mut large] =
            ["", ZEROS].map(|zeros| session(&game(3000 + seed, Shape { zeros, ..Shape::any(seed) })));
        for (semantics, scaled) in [
            ("exact", "exact".to_owned()),
            ("robust", "robust".to_owned()),
            ("with p = 1/5", format!("with p = 1{ZEROS}/5")),
        ] {
            let (a, b) = (ask(&mut small, &format!("value {semantics}")), ask(&mut large, &format!("value {scaled}")));
            let expected = a["value"].as_str().map(Cost::parse).map(|cost| {
                if let Cost::Finite(finite) = cost { Cost::Finite(finite * q(&format!("1{ZEROS}"))) } else { cost }
            });
            assert_eq!(
                (b["value"].as_str().map(Cost::parse), &b["slope"]),
                (expected, &a["slope"]),
                "seed {seed} {semantics}"
            );
        }
    }
}

fn weightless(seed: u64) -> Shape {
    Shape { cyclic: true, weightless: true, ..Shape::any(seed) }
}

#[test]
fn the_zone_engine_agrees_with_the_value_solver_on_zero_weights() {
    let mut wins = 0;
    each_configuration(weightless, |session, from, model| {
        for semantics in ["exact", "robust", "with p = 1/4"] {
            let holds = ask(session, &format!("reach {from} {semantics}"))["holds"] == true;
            assert_eq!(
                ask(session, &format!("value {from} {semantics}"))["value"],
                if holds { "0" } else { "inf" },
                "{from} {semantics}\n{model}"
            );
            wins += usize::from(holds);
        }
    });
    assert!((200..700).contains(&wins), "{wins}");
}

#[test]
fn the_reduction_turns_the_conservative_semantics_into_the_excessive_one() {
    for seed in 0..60 {
        let model = game(4000 + seed, Shape::any(seed));
        let (mut original, mut reduced) =
            (session(&model), session(&output(&["compile", "-", "--emit", "excessive"], &model)));
        let (name, at) = Game::parse(&model).random_configuration(&mut fastrand::Rng::with_seed(seed));
        for query in
            ["reach", "reach with p = 1/4", "value with p = 1/4", &format!("reach from {}", configuration(&name, &at))]
        {
            let (a, b) = (ask(&mut original, query), ask(&mut reduced, &format!("{query} excessive")));
            assert_eq!((&a["holds"], &a["value"]), (&b["holds"], &b["value"]), "{query}\n{model}");
        }
    }
}

#[test]
fn an_acyclic_tolerance_is_the_exact_border() {
    let mut proper = 0;
    each_configuration(
        |seed| Shape { cyclic: false, sign: 0, ..Shape::any(seed) },
        |session, from, model| {
            for (of, test) in [("", "reach"), ("value <= 3", "value <= 3")] {
                let answer = ask(session, &format!("tolerance {of} {from}"));
                assert_eq!(
                    (text(&answer["status"]), &answer["lower"]),
                    ("answered", &answer["upper"]),
                    "{answer}\n{model}"
                );
                let mut holds = |p: Q| ask(session, &format!("{test} {from} with p = {p}"))["holds"] == true;
                let Cost::Finite(at) = Cost::parse(text(&answer["lower"])) else {
                    assert!(holds(q("1000000")), "{answer}\n{model}");
                    continue;
                };
                assert!(!holds(&at + q("1/1000000")) && answer["attained"] == holds(at.clone()), "{answer}\n{model}");
                assert!(at == q("0") || holds(&at * q("999999/1000000")), "{answer}\n{model}");
                proper += usize::from(at > q("0"));
            }
        },
    );
    assert!(proper > 80, "{proper}");
}

#[test]
fn a_witness_p_really_meets_its_threshold() {
    let mut witnesses = 0;
    each_configuration(Shape::any, |session, from, model| {
        if let Some(p) = ask(session, &format!("value < 2 {from}"))["witness_p"].as_str() {
            assert!(
                q(p) > q("0") && ask(session, &format!("value < 2 {from} with p = {p}"))["holds"] == true,
                "{from}\n{model}"
            );
            witnesses += 1;
        }
    });
    assert!(witnesses > 20);
}

#[test]
fn a_plain_guard_means_what_the_general_rules_make_of_it() {
    let flat = |guard: &str| {
        let model = format!("clock x, y; min a {{ -> goal when {guard}; }} target goal; init a;");
        output(&["compile", "-", "--emit", "flat"], model)
    };
    for relation in ["<", "<=", ">=", ">", "==", "!="] {
        for shape in
            ["x # 2", "1.5 # x", "1 # x # 3", "x # 2 # y", "x # y", "y < 4 && (x # 2 && 1 # y)", "x # 2 || y # 1"]
        {
            let guard = shape.replace('#', relation);
            assert_eq!(flat(&guard), flat(&guard.replace('x', "(x + 0)")), "{guard}");
        }
    }
}
