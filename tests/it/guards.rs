//! Guards: which are one edge, where a fault in one matters, and clocks that are only bounded.

use fastrand::Rng;

use crate::support::flat::{Cost, Function, Point, configuration, fraction, q};
use crate::support::{ask, brief, expect, refusal, session, text, wtg};

fn tolerance(guard: &str) -> String {
    let model = format!("clock x, y; int n in 0..3 = 2; min a {{ -> g when {guard}; }} target g; init a;");
    let flat = format!("const n = 2;{}", model.replace("int n in 0..3 = 2;", ""));
    assert_eq!(brief(&model, "tolerance"), brief(&flat, "tolerance"), "{guard}");
    brief(&model, "tolerance")
}

#[test]
fn a_convex_guard_is_one_edge_however_it_is_written() {
    let spellings = [
        "1 <= x <= 3",
        "1 <= x <= 2 || 2 <= x <= 3",
        "1 <= x < 2 || x == 2 || 2 < x <= 3",
        "2 < x <= 3 || 1 <= x <= 3/2 || 3/2 < x <= 2",
        "!(x < 1 || x > 3)",
        "1 <= x <= 3 && (x != 2 || x == 2)",
        "1 <= x <= 3 && x != 5",
        "1 <= x <= 3 && (y <= 2 || y > 2)",
        "1 <= x <= 3 && (x - y > 0 || y >= 2 || x <= y)",
        "1 <= x <= n || n <= x <= 3",
        "n == 2 && 1 <= x <= 2 || n > 0 && 2 <= x <= 3 || n == 0 && x >= 9",
        "any(i in 1..2: i <= x <= i + 1)",
    ];
    for guard in spellings {
        assert_eq!(tolerance(guard), "1", "{guard}");
    }
}

#[test]
fn any_other_guard_is_one_edge_for_each_disjunct() {
    for guard in ["1 <= x <= 3 && x != 2", "1 <= x < n || n < x <= 3", "1 <= x <= 2 || 2 <= x <= 3 && y >= 1"] {
        assert_eq!(tolerance(guard), "1/2", "{guard}");
    }
}

#[test]
fn the_guards_of_a_synchronisation_are_convex_too() {
    let model = |sender: &str, receiver: &str| {
        format!(
            "clock x; channel c;
            process A {{ min a {{ -> b on c! when {sender}; }} target b; init a; }}
            process B {{ min a {{ -> b on c? when {receiver}; }} min b {{}} init a; }}"
        )
    };
    expect(&model("1 <= x <= 2 || 2 <= x <= 4", "x <= 3/2 || 3/2 <= x <= 3"), &[("tolerance", "1")]);
    expect(&model("1 <= x <= 3", "x != 2"), &[("tolerance", "1/2")]);
}

#[test]
fn a_fault_behind_a_guard_that_no_play_satisfies_is_none() {
    for fault in
        ["&& T[n] == 1", "&& 1 / (n - 2) > 0", "&& x <= T[n]", "weight T[n]", "weight 1 div (n - 2)", "do n = n + 1"]
    {
        let model = |bound: u8| {
            format!(
                "const T = [1, 1]; clock x; int n in 0..2 = 2;
                min a rate 1 while x <= 3 {{ -> g when x > {bound} {fault}; -> g when x >= 1; }} target g; init a;"
            )
        };
        expect(&model(5), &[("value exact", "1"), ("value", "1 + 2p"), ("keep true exact", "yes")]);
        let message = refusal(&model(2), "value exact");
        assert!(message.contains("[out-of-range]") || message.contains("[division-by-zero]"), "{message}");
    }
}

#[test]
fn a_fault_that_only_an_excessive_stretch_reaches_is_reported_there() {
    for fault in ["do n = 5", "&& T[n] == 1", "weight 1 / (n - 2)"] {
        let model = format!(
            "const T = [1, 1]; clock x; int n in 0..2 = 2;
            min a {{ -> b when x == 1; }} min b urgent {{ -> g when x <= 1; -> g when x > 2 {fault}; }} target g; init a;"
        );
        expect(&model, &[("value exact", "0"), ("value with p = 1", "inf"), ("value with p = 1/2 excessive", "inf")]);
        for query in ["value with p = 1 excessive", "reach with p = 1 excessive"] {
            assert!(refusal(&model, query).contains("excessive"), "{query}");
        }
        assert!(refusal(&model.replace("x > 2", "x > 1"), "value excessive").contains("excessive"));
    }
}

#[test]
fn clocks_that_are_only_bounded_cost_few_pieces() {
    let clocks: Vec<String> = (0..18).map(|index| format!("x{index}")).collect();
    let rng = &mut Rng::with_seed(0);
    for (rate, spread) in [(1, 0), (1, 1), (-1, 0), (-2, 1)] {
        let bound = |index: usize| 5 + (spread * index % 4) as i64;
        let declared: Vec<String> =
            clocks.iter().enumerate().map(|(index, clock)| format!("{clock} <= {}", bound(index))).collect();
        let model =
            format!("clock {}; min a rate {rate} {{ -> g when x0 >= 1; }} target g; init a;", declared.join(", "));
        let mut solving = session(&model);
        let function = Function::parse(&ask(&mut solving, "function a with p = 1/10"));
        // With a negative rate she waits for whichever clock meets its bound first.
        assert!(function.0.len() <= if rate > 0 { 2 } else { 18 }, "{rate}: {}", function.0.len());
        assert!(solving.limits.monitor.stats().pieces <= 100);
        for most in (3..=11).flat_map(|most| [most; 3]) {
            let at: Point = clocks.iter().map(|clock| (clock.clone(), fraction(rng.i64(0..=most), 2))).collect();
            let room =
                clocks.iter().enumerate().map(|(index, clock)| fraction(bound(index), 1) - &at[clock]).min().unwrap();
            let (earliest, latest) = ((q("1") - &at["x0"]).max(q("0")), room - q("1/5"));
            let time = if rate > 0 { &earliest + q("1/5") } else { latest.clone() };
            let wanted = if earliest <= latest { Cost::Finite(time * fraction(rate, 1)) } else { Cost::Inf };
            let point = ask(&mut session(&model), &format!("value from {} with p = 1/10", configuration("a", &at)));
            assert_eq!(
                [function.at(&at), Cost::parse(text(&point["value"]))],
                [wanted.clone(), wanted],
                "{at:?}\n{model}"
            );
        }
    }
}

#[test]
fn a_deadline_that_does_not_force_max_draws_a_warning() {
    let warns = |location: &str| {
        let run = wtg(&["check", "-"], format!("clock x; {location} target g; init a;"));
        (run.out + &run.err).contains("[max-not-forced]")
    };
    assert!(warns("min a while x <= 2 { max -> g when x >= 1; }") && warns("min a urgent { max -> g; }"));
    assert!(!warns("max a while x <= 2 { -> g when x >= 1; }") && !warns("min a while x <= 2 { max -> g; -> g; }"));
}
