//! `keep`, `repeat` and the properties of plays: their laws, and answers worked out from the definitions.

use fastrand::Rng;

use crate::support::flat::{Condition, Game, Watched, configuration, q};
use crate::support::generate::{Shape, condition, endless_game, game};
use crate::support::{ask, expect, just_below, list, note, session, text, wtg};

/// Calls `check` with each kind of objective and a start, on many games. `for` can take the last two kinds.
fn each_objective(mut check: impl FnMut(&mut wtg::Session, &str, &str, &str)) {
    for seed in 0..120 {
        let (model, rng) = (endless_game(seed), &mut Rng::with_seed(seed));
        let (game, mut session) = (Game::parse(&model), session(&model));
        let [goal, avoid, marked] = [true, true, false].map(|timed| condition(rng, &game, timed));
        let objectives = [
            format!("reach to {goal} avoiding {avoid}"),
            format!("keep !{avoid}"),
            format!("repeat {marked} avoiding {avoid}"),
        ];
        for objective in objectives {
            for excessive in ["", " excessive"] {
                let (name, at) = game.random_configuration(rng);
                check(&mut session, &objective, &format!("from {}{excessive}", configuration(&name, &at)), &model);
            }
        }
    }
}

/// The objective as clauses of `winning` or `tolerance`.
fn as_clauses(objective: &str) -> String {
    objective.strip_prefix("reach ").map_or(format!("for {objective}"), str::to_owned)
}

#[test]
fn a_win_at_p_is_a_win_at_every_smaller_p() {
    let mut changes = 0;
    each_objective(|session, objective, from, model| {
        let wins = ["with p = 1", "with p = 1/3", "with p = 1/8", "robust", "exact"].map(|semantics| {
            let answer = ask(session, &format!("{objective} {from} {semantics}"));
            answer["holds"].as_bool().unwrap_or_else(|| panic!("{answer}\n{model}"))
        });
        assert!(wins.is_sorted(), "{objective} {from}: {wins:?}\n{model}");
        changes += usize::from(wins[0] != wins[4]);
    });
    assert!(changes > 30, "{changes}");
}

#[test]
fn a_robust_answer_is_the_fixed_answer_below_p_below() {
    let mut bounded = 0;
    each_objective(|session, objective, from, model| {
        let robust = ask(session, &format!("{objective} {from}"));
        for p in [just_below(&robust), just_below(&robust) / q("16")] {
            let fixed = ask(session, &format!("{objective} {from} with p = {p}"));
            assert_eq!(fixed["holds"], robust["holds"], "{robust} at {p}\n{model}");
        }
        bounded += usize::from(robust["holds"] == true && robust["p_below"] != "inf");
    });
    assert!(bounded > 30, "{bounded}");
}

#[test]
fn a_tolerance_separates_wins_from_losses() {
    let mut proper = 0;
    each_objective(|session, objective, from, model| {
        let answer = ask(session, &format!("tolerance {} {from}", as_clauses(objective)));
        let mut wins = |p| ask(session, &format!("{objective} {from} with p = {p}"))["holds"] == true;
        let (lower, upper) = (text(&answer["lower"]), text(&answer["upper"]));
        let below = if lower == "inf" { q("50") } else { q(lower) * q("49/50") };
        assert!(lower == "0" || wins(below), "{answer}\n{model}");
        assert!(upper == "inf" || !wins(q(upper) + q("1/50")), "{answer}\n{model}");
        assert!(answer["attained"].as_bool().is_none_or(|attained| attained == wins(q(lower))), "{answer}\n{model}");
        proper += usize::from(lower != "0" && upper != "inf");
    });
    assert!(proper > 20, "{proper}");
}

#[test]
fn a_winning_set_holds_the_configurations_that_win() {
    let mut wins = 0;
    each_objective(|session, objective, from, model| {
        let (name, rest) = from["from ".len()..].split_once('(').unwrap();
        let (values, excessive) = rest.split_once(')').unwrap();
        let at = values.split(", ").filter_map(|assignment| assignment.split_once(" = "));
        let at = at.map(|(clock, value)| (clock.to_owned(), q(value))).collect();
        let set = ask(session, &format!("winning {name} {} with p = 1/4{excessive}", as_clauses(objective)));
        let inside = list(&set["zones"]).iter().any(|zone| Condition::parse(text(zone)).holds(&at));
        assert_eq!(
            ask(session, &format!("{objective} {from} with p = 1/4"))["holds"],
            inside,
            "{from}: {set}\n{model}"
        );
        wins += usize::from(inside);
    });
    assert!(wins > 100, "{wins}");
}

#[test]
fn what_always_holds_can_be_kept_where_min_is_never_stuck() {
    let (mut kept, mut by_choice) = (0, 0);
    for seed in 0..200 {
        let (model, rng) = (endless_game(seed), &mut Rng::with_seed(seed));
        let (game, mut session) = (Game::parse(&model), session(&model));
        let (bad, (name, at)) = (condition(rng, &game, true), game.random_configuration(rng));
        let mut holds = |query: String| {
            ask(&mut session, &format!("{query} from {} exact", configuration(&name, &at)))["holds"] == true
        };
        let (always, keep) = (holds(format!("always !{bad}")), holds(format!("keep !{bad}")));
        if always {
            assert_eq!(keep, holds("keep true".to_owned()), "{bad} from {name} {at:?}\n{model}");
        }
        (kept, by_choice) = (kept + usize::from(always && keep), by_choice + usize::from(!always && keep));
    }
    assert!(kept > 20 && by_choice > 20, "{kept} {by_choice}");
}

#[test]
fn a_goal_is_the_target_of_the_rewritten_model() {
    let mut finite = 0;
    for seed in 0..120 {
        let (model, rng) = (game(9500 + seed, Shape::any(seed)), &mut Rng::with_seed(seed));
        let game = Game::parse(&model);
        let goal = Watched([condition(rng, &game, true).0, condition(rng, &game, seed % 2 == 0).0].concat());
        let rewritten = model.replace("target goal;", &format!("min goal {{}} target when {goal};"));
        let (mut original, mut rewritten) = (session(&model), session(&rewritten));
        for semantics in ["exact", "robust", "with p = 1/4", "with p = 1/4 excessive", "excessive"] {
            let (name, at) = game.random_configuration(rng);
            let rest = format!("from {} {semantics}", configuration(&name, &at));
            let [reach, value] = ["reach", "value"].map(|query| {
                let answer = ask(&mut original, &format!("{query} to {goal} {rest}"));
                let other = ask(&mut rewritten, &format!("{query} {rest}"));
                for field in ["status", "holds", "value", "slope"] {
                    assert_eq!(answer[field], other[field], "{answer}\n{model}");
                }
                answer
            });
            let is_finite = value["value"].as_str().is_some_and(|value| value != "inf");
            assert!(!is_finite || reach["holds"] == true, "{value}\n{model}");
            finite += usize::from(is_finite);
        }
    }
    assert!(finite > 100, "{finite}");
}

/// Min must leave `work` between 1 and 3.
const SHIFT: &str = "clock x;
    min work { -> rest when 1 <= x <= 4 reset x; max -> bad when x > 3; }
    max rest { -> work when 1 <= x <= 2 reset x; }
    min bad {}
    init work;";

#[test]
fn keep_and_repeat_need_a_window() {
    expect(
        SHIFT,
        &[
            ("keep !bad", "yes"),
            ("keep !bad with p = 1", "yes"),
            ("keep !bad with p = 11/10", "no"),
            ("tolerance for keep !bad", "1"),
            ("tolerance for keep !bad && x <= 2", "1/2"),
            ("tolerance for repeat rest", "1"),
            ("keep !bad from work(x = 3) exact", "yes"),
            ("keep !bad from work(x = 3)", "no"),
            ("keep x < 2 exact", "no"),
            ("repeat bad exact", "no"),
            ("repeat bad from bad", "yes"),
            ("repeat work avoiding rest && x == 2 exact", "no"),
        ],
    );
    assert_eq!(ask(&mut session(SHIFT), "winning work for keep !bad")["zones"][0], "x <= 3 - 2*p");
}

#[test]
fn keep_may_end_in_a_goal() {
    expect(
        SHIFT,
        &[
            ("keep work", "no"),
            ("keep work to x >= 3", "yes"),
            ("keep work to x > 3", "yes"),
            ("keep work to x >= 4 exact", "no"),
            // Where both hold at once, play is lost.
            ("keep work to rest exact", "no"),
            ("keep x <= 1 to rest exact", "yes"),
            ("keep x <= 1 to rest", "no"),
            // She need not reach it.
            ("keep !bad to false", "yes"),
        ],
    );
}

#[test]
fn where_time_stops_min_has_lost_unless_timelocks_count() {
    let model = "clock x; min a while x <= 1 {} min b {} init a;";
    expect(model, &[("keep a exact", "no"), ("keep a with timelocks", "yes"), ("keep x < 1 with timelocks", "no")]);
    let stops = ask(&mut session(model), "keep true with timelocks");
    assert!(stops["timelock"] == true && note(&stops, "timelock").is_object());
    assert_eq!(ask(&mut session(model), "keep true from b with timelocks")["timelock"], false);
    // She may not decline the last move that there is.
    expect("clock x; min a while x <= 1 { -> b; } min b {} init a;", &[("keep a with timelocks exact", "no")]);
    // Max gains nothing by declining his, whether or not the invariant is of his process.
    let model = "clock x; min a while x <= 2 { max -> b when x >= 1; max -> c when x > 2; } min b {} min c {} init a;";
    let queries = [("keep !c exact", "no"), ("keep !c with timelocks", "yes"), ("keep !b with timelocks exact", "no")];
    expect(model, &queries);
    // As in TiGa, only a process that stops time makes her move.
    let model = "clock x, y; process A { min a while x <= 2 { -> b; } min b {} init a; }
        process B { min a while y <= 1 {} min now urgent {} init a; }";
    for (from, wins) in [("B.a, x = 0", "yes"), ("B.a, x = 1", "no"), ("B.now, x = 1", "yes"), ("B.now, x = 2", "no")] {
        expect(model, &[(&format!("keep A.a from (A.a, {from}, y = 0) with timelocks exact"), wins)]);
    }
}

#[test]
fn a_win_says_whether_it_needs_infinitely_many_moves_in_finite_time() {
    let zeno = |locations: &str, query: &str| {
        let answer = ask(&mut session(&format!("clock x; {locations} init a;")), query);
        assert_eq!(answer["holds"], true, "{answer}");
        assert_eq!(answer["zeno"] == true, answer["notes"][0]["code"] == "zeno", "{answer}");
        answer["zeno"].as_bool().unwrap()
    };
    assert!(zeno("min a { -> a; }", "keep x <= 1 exact"));
    assert!(zeno("min a urgent { -> a; }", "repeat a"));
    assert!(!zeno("min a { -> a reset x; }", "keep x <= 1 exact"));
    assert!(!zeno("min a { -> a; -> a when x == 1 reset x; }", "keep x <= 1 exact"));
    assert!(!zeno("min a { -> a; }", "keep a exact"));
    // Here it is Max who may keep time from passing.
    assert!(!zeno("min a { max -> a; }", "keep a exact"));
}

#[test]
fn drift_loses_at_every_p_and_a_joint_reset_mends_it() {
    let ring = |resets: &str| {
        format!(
            "clock x, y; min a {{ -> b when x <= 1 reset x; }}
            min b {{ -> a when 1 <= y <= 2 && x <= 1 reset {resets}; }} init a;"
        )
    };
    for objective in ["keep x <= 2 && y <= 2", "repeat a avoiding x > 2"] {
        let (exact, small) = (format!("{objective} exact"), format!("{objective} with p = 1/1000"));
        let tolerance = format!("tolerance for {objective}");
        expect(&ring("y"), &[(&exact, "yes"), (&small, "no"), (objective, "no"), (&tolerance, "0")]);
        note(&ask(&mut session(&ring("y")), objective), "drift");
        expect(&ring("x, y"), &[(objective, "yes"), (&tolerance, "1/4")]);
    }
}

#[test]
fn properties_of_plays_ignore_who_owns_an_edge() {
    expect(
        SHIFT,
        &[
            ("possibly bad", "yes"),
            ("possibly bad && x <= 3", "no"),
            ("always !(rest && x > 2)", "no"),
            ("eventually rest", "no"),
            ("eventually x >= 1", "yes"),
            ("rest leads to work", "no"),
            ("rest leads to x >= 1", "yes"),
            ("bad leads to rest", "no"),
            ("bad && x < 3 leads to rest", "yes"),
        ],
    );
    let forced = "clock x; min a while x <= 2 { max -> b when x >= 1; } min b {} init a;";
    expect(forced, &[("eventually b", "yes"), ("a leads to b", "yes"), ("reach to b exact", "no")]);
    expect("clock x; min a while x <= 2 { -> b when x <= 1; } min b {} init a;", &[("eventually b", "no")]);
    expect("min a urgent { -> a; -> b; } min b {} init a;", &[("eventually b", "no")]);
}

#[test]
fn assertions_take_the_new_queries() {
    let code = |claims: &str| wtg(&["run", "-"], format!("{SHIFT} {claims}")).code;
    let all = "assert keep !bad; assert !keep !bad with p = 2; assert repeat rest avoiding bad; assert possibly bad;
        assert !always !bad; assert !eventually rest; assert rest leads to x >= 1; assert tolerance == 1 for keep !bad;";
    assert_eq!([code(all), code("assert always !bad;"), code("assert strategy for keep !bad;")], [0, 1, 2]);
    // The `!` denies the whole. `bad leads to x > 3` is true, and so is `(!bad) leads to x >= 1`.
    assert_eq!(code("assert !bad leads to x >= 1;"), 1);
    assert_eq!([code("assert (!bad) leads to x >= 1;"), code("assert !(bad leads to rest);")], [0, 0]);
}

#[test]
fn a_build_script_checks_and_records_objectives() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("shift.wtg");
    let build = |claims: &str| {
        std::fs::write(&path, format!("{SHIFT} {claims}")).unwrap();
        wtg::build::Builder::new(&path).out_dir(folder.path()).compile()
    };
    build("assert keep !bad; query safe: keep !bad; query sure: always !bad; query slack: tolerance for keep !bad;")
        .unwrap();
    let module = std::fs::read_to_string(folder.path().join("shift.rs")).unwrap();
    for part in ["SAFE: bool = true", "SURE: bool = false", "SLACK: "] {
        assert!(module.contains(part), "{part}: {module}");
    }
    assert!(build("assert keep !bad with p = 2;").unwrap_err().to_string().contains("false-assertion"));
}
