//! The semantics `latency`: known answers, its two laws, and its robust answers against those at a fixed p.

use serde_json::Value;

use crate::support::flat::{Cost, q};
use crate::support::generate::{Shape, endless_game, game, network};
use crate::support::{ask, expect, just_below, note, output, refusal, session, text};

const DOOR: &str = "clock x; bool crash;
    process Door { min clear { max -> shut reset x; } max shut while x <= 1 { -> parked when x == 1; } min parked {} init clear; }
    target when Robot.through && !crash;";
const EVENTS: &str = "process Other { int n in 0..3; min r { max -> r when n < 3 do n += 1; } init r; }";
const HEARTBEAT: &str = "process Other { clock h; max r while h <= 1 { -> r when h == 1 reset h; } init r; }";
const DEADLINE: &str = "clock x; process Control { min a { -> done when x <= 10; } target done; init a; }";

fn robot(edge: &str) -> String {
    format!("{DOOR} process Robot {{ min waiting {{ -> through {edge}; }} min through {{}} init waiting; }}")
}

#[test]
fn a_command_cannot_be_called_back_but_its_guard_drops_it() {
    let late = [("reach with p = 1/10", "yes"), ("reach with p = 1/10 latency", "no"), ("reach latency", "no")];
    expect(&robot("do crash = Door.shut"), &late);
    expect(&robot("when !Door.shut do crash = Door.shut"), &[("reach latency", "yes"), ("tolerance latency", "inf")]);
}

#[test]
fn only_a_move_of_the_same_process_starts_the_window_again() {
    expect(&format!("{DEADLINE} {EVENTS}"), &[("tolerance", "5/4"), ("tolerance latency", "5")]);
    expect(
        &format!("{DEADLINE} {HEARTBEAT}").replace(" when x <= 10", ""),
        &[("tolerance", "1/2"), ("tolerance latency", "inf")],
    );
    let interrupted = "clock x; int n in 0..3; process Idle { min r {} init r; }
        process Control { min a { -> done when x <= 10; max -> a when n < 3 do n += 1; } target done; init a; }";
    expect(interrupted, &[("tolerance latency", "5/4")]);
}

#[test]
fn a_tolerance_suggests_latency_only_where_that_helps() {
    let suggests = |model: &str, query: &str| ask(&mut session(model), query).to_string().contains("add `latency`");
    assert!(suggests(&format!("{DEADLINE} {HEARTBEAT}"), "tolerance"));
    assert!(!suggests(&format!("{DEADLINE} {HEARTBEAT}"), "tolerance latency"));
    assert!(!suggests(
        &format!("{DEADLINE} process Other {{ min r {{ max -> r when x > 20; }} init r; }}"),
        "tolerance"
    ));
}

#[test]
fn an_average_pays_for_the_whole_window_once() {
    let cycle = "clock x; process Main { min a { -> a when x <= 3 reset x weight 5; } init a; }";
    expect(cycle, &[("average avoiding x > 3 with p = 1/4", "2")]);
    expect(&format!("{cycle} {HEARTBEAT}"), &[("average avoiding x > 3 with p = 1/4 latency", "2")]);
}

#[test]
fn a_loss_shows_the_move_being_issued_and_fired() {
    let answer = ask(&mut session(&robot("do crash = Door.shut")), "reach latency");
    let reason = note(&answer, "lost").to_string();
    assert!(reason.contains("this is with p = "), "{reason}");
    let play = output(&["run", "-", "-q", "play with p = 1 latency"], format!("{DEADLINE} {EVENTS}"));
    assert!(play.contains("issue Control: a -> done") && play.contains("fire Control: a -> done"), "{play}");
}

#[test]
fn where_a_larger_p_helps_min_only_fixed_p_is_answered() {
    // The door shuts at 0 or never. The move is dropped then, unless its window ends by 1.
    let model = "clock x; bool crash, shut;
        process Door { min a { max -> b when x == 0 do shut = true; } min b {} init a; }
        process Robot {
            min ready { -> there when !shut || x <= 1 do crash = shut; -> there when shut && x >= 5; }
            min there {} init ready;
        }
        target when Robot.there && !crash;";
    expect(model, &[("reach with p = 1 latency", "yes")]);
    assert_eq!(ask(&mut session(model), "tolerance latency")["status"], "unknown");
}

#[test]
fn what_latency_does_not_go_with_is_refused() {
    let model = format!("{DEADLINE} {EVENTS}");
    assert!(refusal(&model, "reach excessive latency").contains("`latency`"));
    for query in ["average latency", "average per Control.a exact latency", "tolerance for average <= 1 latency"] {
        assert!(refusal(&model, query).contains("at a fixed p"));
    }
    assert!(refusal(&model, "possibly Control.done latency").contains("`latency`"));
    expect("clock latency; min a { -> g when latency <= 2; } target g; init a;", &[("tolerance latency", "1")]);
}

/// What an answer says, apart from the range of p and the reasons.
fn outcome(answer: &Value) -> Option<[&Value; 5]> {
    let is_exact = answer["status"] == "answered" && answer["lower"] == answer["upper"];
    is_exact.then(|| ["holds", "value", "slope", "lower", "upper"].map(|field| &answer[field]))
}

/// The flat game as one process. Max is never obliged in it, as he could meet that by a move of another process.
fn as_process(flat: &str) -> String {
    let (clocks, body) = flat.split_once('\n').unwrap();
    format!("{clocks}\nprocess Main {{\n{}}}\n", body.replace("max l", "min l"))
}

/// Compares the queries on the model alone with the same under `latency` beside each of the other processes.
fn count_agreements(model: &str, others: &[&str], queries: &[&str]) -> usize {
    let (mut alone, mut count) = (session(model), 0);
    for other in others {
        let mut beside = session(&format!("{model}{other}"));
        for query in queries {
            let (wanted, found) = (ask(&mut alone, query), ask(&mut beside, &format!("{query} latency")));
            if let Some((wanted, found)) = outcome(&wanted).zip(outcome(&found)) {
                assert_eq!(wanted, found, "{query}\n{model}{other}");
                count += 1;
            }
        }
    }
    count
}

const QUERIES: [&str; 5] = ["reach", "reach with p = 1/4", "value", "value with p = 1/8", "tolerance"];

/// A process that never moves makes the game be transformed, which one process alone is not.
#[test]
fn latency_changes_nothing_in_one_process() {
    let others = ["", "process Idle { min r {} init r; }"];
    let mut count = 0;
    for seed in 0..40 {
        let flat = game(seed, Shape { cyclic: false, ..Shape::any(seed) });
        let (clocks, body) = flat.split_once('\n').unwrap();
        count += count_agreements(&format!("{clocks}\nprocess Main {{\n{body}}}\n"), &others, &QUERIES);
    }
    assert!(count >= 390, "{count}");
}

#[test]
fn a_process_that_shares_nothing_changes_no_answer() {
    let mut count = 0;
    for seed in 0..16 {
        let model = as_process(&game(100 + seed, Shape { cyclic: false, sign: 1, ..Shape::any(seed) }));
        count += count_agreements(&model, &[EVENTS, HEARTBEAT], &QUERIES);
        let endless = ["keep !Main.l1 with p = 1/4", "repeat Main.l0 with p = 1/4", "keep !Main.l1"];
        count += count_agreements(&as_process(&endless_game(seed)), &[EVENTS], &endless);
    }
    assert!(count >= 190, "{count}");
}

#[test]
fn robust_answers_hold_at_a_small_fixed_p_with_every_engine() {
    let mut finite = 0;
    for seed in 0..40 {
        let model = network(seed);
        let robust = ask(&mut session(&model), "value latency");
        let (Some(value), Some(slope)) = (robust["value"].as_str(), robust["slope"].as_str()) else { continue };
        let p = just_below(&robust);
        let fixed = ask(&mut session(&model), &format!("value with p = {p} latency"));
        let wanted = match Cost::parse(value) {
            Cost::Finite(value) => Cost::Finite(value + q(slope) * p),
            infinite => infinite,
        };
        assert_eq!(Cost::parse(text(&fixed["value"])), wanted, "{model}");
        finite += usize::from(value != "inf");
        let verdict = |flags: &[&str]| {
            let printed = output(&[&["run", "-", "--json", "-q", "reach latency"], flags].concat(), &model);
            serde_json::from_str::<Value>(&printed).unwrap()["holds"].clone()
        };
        assert_eq!(verdict(&["--without", "whole"]), verdict(&["--without", "local"]), "{model}");
    }
    assert!(finite >= 5, "{finite}");
}
