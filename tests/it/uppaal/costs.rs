//! What can be the cost of an UPPAAL model, and the formulas about it.

use super::*;

const OVEN: &str = "clock t; int spent;
process Oven() { state Hot { t <= 4 && cost' == 5 }, Warm { t <= 9 }, Cold; init Hot;
    trans Hot -> Warm { guard t >= 3; assign spent = 2 + spent - 1, cost += 1; },
        Warm -u-> Cold { guard t >= 7; assign spent++; }; }
system Oven;";

fn with_cost(model: &str, cost: &str) -> Result<Session, wtg::Error> {
    let mut options = Options::default();
    options.cost = Some(cost.to_owned());
    Model::load(&source(model), &options).map(Session::new)
}

#[test]
fn time_a_clock_or_an_integer_can_be_the_cost() {
    let value = |model: &str, cost: &str| {
        ask(&mut with_cost(model, cost).unwrap(), "value control: A<> Oven.Cold exact")["value"].clone()
    };
    assert_eq!(["cost", "time", "t", "spent"].map(|cost| value(OVEN, cost)), ["16", "9", "9", "2"]);
    // The variable may be read too, and a `time` that is reset is not the time.
    assert_eq!(value(&OVEN.replace("t >= 7", "t >= 7 && spent == 1"), "spent"), "2");
    assert_eq!(value(&OVEN.replace("clock t", "clock t, time").replace("spent++", "time = 0"), "time"), "9");
    for (old, new) in [("spent++", "spent = 0"), ("int spent", "int spent = 1"), ("spent++", "spent *= spent")] {
        assert!(with_cost(&OVEN.replace(old, new), "spent").is_err(), "{new}");
    }
}

#[test]
fn time_is_a_cost_of_every_model() {
    let mut session = open(OVEN);
    for (query, value) in [
        ("control_t*: A<> Oven.Cold", "9"),
        ("value control: A<> Oven.Cold exact", "16"),
        ("control_t*(100, 0): A<> Oven.Warm", "3"),
        ("control_t*(100): A[ t < 8 U Oven.Cold ]", "inf"),
        ("value control_t*: A<> Oven.Warm with p = 1/4", "7/2"),
    ] {
        assert_eq!(ask(&mut session, query)["value"], value, "{query}");
    }
    let text =
        "clock x; min a rate 3 { -> b when x >= 2 weight 5; -> b when x >= 4 weight -9; } target b weight 1; init a;";
    let mut session = crate::support::session(text);
    assert_eq!(
        ["value exact", "value for time exact"].map(|query| ask(&mut session, query)["value"].clone()),
        ["4", "2"]
    );
    assert!(output(&["run", "-", "--cost", "time", "-q", "value exact"], text).starts_with("value exact: 2\n"));
}

#[test]
fn a_bound_on_the_cost_is_about_all_plays() {
    assert!(holds(OVEN, "E<> Oven.Cold && cost <= 16") && !holds(OVEN, "E<> Oven.Cold && cost < 16"));
    assert!(holds(OVEN, "E<> 17 > cost && Oven.Cold && t <= 7") && !holds(OVEN, "E<> Oven.Hot && t >= 2 && cost <= 9"));
    assert!(!holds(&OVEN.replace("== 5", "== 5 - spent"), "E<> Oven.Cold && cost <= 15"));
    // The least cost is 16, and no play attains it.
    let mut open_guard = open(&OVEN.replace("t >= 3", "t > 3"));
    assert_eq!(open_guard.ask("E<> Oven.Cold && cost <= 16").unwrap().holds, None);
    assert_eq!(open_guard.ask("E<> Oven.Cold && cost <= 16.5").unwrap().holds, Some(true));
    let mut refund = open(&OVEN.replace("spent++", "cost += -9"));
    assert_eq!(refund.ask("E<> !Oven.Hot && cost <= 10").unwrap().holds, None);
}

#[test]
fn the_environment_can_help() {
    let model = "process P() { state a, b, c, g, h; init a; trans a -u-> b {}, a -u-> c {}, b -> g {}; } system P;";
    assert!(!holds(model, "control: A<> P.g") && holds(model, "E<> control: A<> P.g"));
    assert!(!holds(model, "E<> control: A<> P.h") && !holds(model, "E<> control: A[ !P.g U P.g ]"));
}

#[test]
fn the_commands_that_notes_suggest_work() {
    let folder = tempfile::tempdir().unwrap();
    let formulas = "strategy S = minE(spent) [<=20] { Oven.location } -> { t } : <> Oven.Cold under Safe\nminE(h) [<=20] : <> Oven.Cold\n";
    let model = OVEN.replace("clock t;", "clock t; hybrid clock h, fuel;").replace("spent++", "spent++, h = 0");
    std::fs::write(folder.path().join("m.xta"), model).unwrap();
    std::fs::write(folder.path().join("m.q"), formulas).unwrap();
    let notes = wtg_in(folder.path(), &["run", "m.xta"], "").err;
    assert!(notes.contains("wtg run m.xta --cost spent -q 'value control: A<> Oven.Cold exact'"), "{notes}");
    assert!(notes.contains("--cost fuel") && !notes.contains("--cost h"), "{notes}");
    let answer =
        wtg_in(folder.path(), &["run", "m.xta", "--cost", "spent", "-q", "value control: A<> Oven.Cold exact"], "");
    assert!(answer.code == 0 && answer.out.contains("exact: 2"), "{answer:?}");
}
