//! The meaning of processes, variables and synchronisation.

use crate::support::generate::network;
use crate::support::{ask, output, read, session, text, wtg};

#[test]
fn a_network_and_its_flat_form_give_the_same_answers() {
    let (mut finite, mut gadgets) = (0, 0);
    for seed in 0..150 {
        let model = network(seed);
        let flat = output(&["compile", "-", "--emit", "flat"], &model);
        let (mut original, mut flattened) = (session(&model), session(&flat));
        for query in
            ["value exact", "value", "value with p = 1/4", "value excessive", "reach", "reach exact", "tolerance"]
        {
            let (a, b) = (ask(&mut original, query), ask(&mut flattened, query));
            for field in ["status", "value", "slope", "holds", "lower", "upper"] {
                assert_eq!(a[field], b[field], "{query}: {field}\n{model}");
            }
            finite += usize::from(a["value"].as_str().is_some_and(|value| !value.ends_with("inf")));
        }
        gadgets += usize::from(flat.contains("_pass"));
    }
    assert!(finite > 60 && gadgets > 20, "{finite} {gadgets}");
}

fn value(model: &str) -> String {
    text(&ask(&mut session(model), "value exact")["value"]).to_owned()
}

#[test]
fn rates_and_weights_add_and_invariants_are_conjoined() {
    let model = "clock x; channel c;
        process A { min a rate -2 while x <= 5 { -> b on c! weight 10; } min b {} init a; }
        process B { min a rate 1 while x <= 3 { -> b on c? weight 100; } min b {} init a; }
        target A.b;";
    assert_eq!(value(model), "107");
}

#[test]
fn a_move_belongs_to_the_edge_that_starts_it() {
    let model = |starter: &str, other: &str| {
        format!(
            "clock x; channel c;
            process A {{ {starter} a rate 1 while x <= 5 {{ -> b on c!; }} target b; init a; }}
            process B {{ {other} a {{ -> b on c?; }} min b {{}} init a; }}"
        )
    };
    assert_eq!([value(&model("min", "max")), value(&model("max", "min"))], ["0", "5"]);
}

#[test]
fn only_an_edge_out_of_a_max_location_lets_min_pass_and_then_any_edge_may_answer() {
    let model = |guard: &str| {
        format!(
            "clock x;
            process A {{ max a {{ -> b when {guard} weight 1; }} target b; init a; }}
            process B {{ min a {{ max -> b when x <= 9 weight 7; }} target b; init a; }}
            init (x = 2);"
        )
    };
    assert_eq!([value(&model("x <= 3")), value(&model("x <= 1"))], ["7", "inf"]);
}

#[test]
fn a_broadcast_takes_all_who_can_listen_and_updates_run_in_order() {
    let model = "int n in 0..999; broadcast b;
        process S { min a { -> z on b! do n = 1; } min z { -> t weight n; } target t; init a; }
        process R[i in 2..4] { min a { -> z on b? when i != 3 do n = 10 * n + i; } min z {} init a; }";
    assert_eq!(value(model), "124");
}

#[test]
fn a_committed_location_moves_first() {
    let model = |flag: &str| {
        format!(
            "process A {{ min a {flag} {{ -> b weight 5; }} min b {{}} init a; }}
            process B {{ min a {{ -> b; }} target b; init a; }}"
        )
    };
    assert_eq!([value(&model("committed")), value(&model("urgent"))], ["5", "0"]);
}

#[test]
fn repeats_tables_and_constants_scale_a_model() {
    let model = "const N = 2, COST = [[4, 9], [1, 7], [0, 0]]; int k in 0..9;
        min a { -> b for i in 0..N - 1 for j in 0..1 do k = i weight COST[i][j]; }
        min b { -> goal weight sum(i in 1..N: i) + k; } target goal; init a;";
    assert_eq!(value(model), "5");
    assert_eq!(output(&["run", "-", "-D", "N=3", "-q", "value exact"], model), "value exact: 8\n");
}

#[test]
fn answers_use_the_names_of_processes_and_variables() {
    let mut session = session(&read("tests/cases/finite-gate.wtg"));
    let play = ask(&mut session, "play exact");
    let last = text(&play["end"]["location"]);
    assert_eq!(last, "(Trains[1].gone, Trains[2].gone, Gate.up, near = 0, crash = false)");
    assert_eq!(ask(&mut session, &format!("value from {last}"))["value"], "0");
    assert_eq!(ask(&mut session, "reach from (Trains[1].coming, near = 1, Trains[1].x = 3)")["holds"], false);
    assert!(ask(&mut session, "winning (Trains[1].coming, near = 1)")["zones"].to_string().contains("Trains[1].x"));
}

#[test]
fn a_fault_is_an_error_only_where_a_timed_play_reaches_it() {
    let model = |deadline: u8| {
        format!(
            "clock x, y; int n in 0..2; bool seen[3];
            min a while y <= {deadline} {{ -> a when x >= 1 reset x do n = n + 1; -> goal when n == 2 && !seen[n]; }}
            target goal; init a;"
        )
    };
    for command in [
        &["run", "-", "-q", "value exact"][..],
        &["run", "-", "-q", "reach"],
        &["check", "-"],
        &["compile", "-", "--emit", "flat"],
    ] {
        assert_eq!(wtg(command, model(2)).code, 0, "{command:?}");
        let run = wtg(command, model(3));
        assert!(
            run.code == 2 && run.err.contains("`n` cannot be 3") && run.err.matches("Min waits 1").count() == 3,
            "{run:?}"
        );
    }
}

#[test]
fn no_word_but_the_reserved_ones_is_lost_as_a_name() {
    let lexer = read("src/language/syntax/lexer.rs");
    let words = crate::docs::keywords(&lexer, "contextual");
    assert!(words.len() > 30);
    for word in words.iter().map(String::as_str).chain(["done", "all", "sum", "and", "not", "p"]) {
        let as_location = format!("clock x; min {word} rate 1 {{ -> goal when x >= 2; }} target goal; init {word};");
        assert_eq!(ask(&mut session(&as_location), &format!("value from {word} exact"))["value"], "2");
        assert_eq!(
            value(&format!("const {word} = 3; min a {{ -> goal weight {word} - 1; }} target goal; init a;")),
            "2"
        );
        if word != "p" {
            assert_eq!(
                value(&format!(
                    "clock {word}; min a rate 1 {{ -> goal when {word} >= 2 reset {word}; }} target goal; init a;"
                )),
                "2"
            );
        }
    }
}
