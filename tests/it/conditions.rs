//! Conditions and final weights, with answers worked out from the definitions.

use crate::support::{ask, expect, refusal, session};

#[test]
fn a_final_weight_is_paid_at_the_clocks_with_which_play_ends() {
    let model = |edge: &str, weight: &str| {
        format!("clock x, y; min a rate 1 {{ -> g when 1 <= x <= 3 {edge}; }} target g weight {weight}; init a(y = 1);")
    };
    expect(&model("", "2*x + 1"), &[("value exact", "4"), ("value", "4 + 6p"), ("value with p = 1/2", "7")]);
    expect(&model("reset x", "2*x + 1"), &[("value", "2 + 2p")]);
    // Now waiting pays, so Max does not stretch, and she must leave him room to.
    expect(&model("", "10 - 2*y"), &[("value exact", "5"), ("value", "5 + 2p"), ("value from g(y = 7)", "-4")]);
    // A query with a goal of its own pays none.
    expect(&model("", "2*x + 1"), &[("value to g exact", "1"), ("value avoiding x > 5 exact", "4")]);
    assert_eq!(ask(&mut session(&model("", "x/2 - y")), "function g exact")["pieces"][0]["when"], "true");
    assert!(refusal(&model("", "x * y"), "value").contains("error["));
}

#[test]
fn the_first_target_that_holds_counts() {
    let model = |targets: &str| format!("clock x; int n in 0..3 = 2; min a rate 1 {{}} {targets} init a;");
    let value = |targets: &str, wanted: &str| expect(&model(targets), &[("value exact", wanted), ("value", wanted)]);
    value("target when x >= 2 weight 3*x + n;", "10");
    value("target when x >= 3 weight -100; target when x >= 2 weight 5;", "7");
    value("target when x >= 2 weight 5; target when x >= 2 weight 1;", "7");
    value("target when x > 2 weight 1; target when x >= 2 weight 5;", "7");
    value("target when x > 2 weight x;", "4");
}

#[test]
fn a_goal_is_reached_in_the_middle_of_a_delay() {
    let model = "clock x; min a rate 2 while x <= 5 { -> b when x >= 4; max -> b when x >= 3; } min b {} init a;";
    expect(
        model,
        &[
            ("value to a && x == 1", "2"),
            ("tolerance to a && x == 1", "inf"),
            ("value to a && x > 1", "2"),
            ("reach to a && x == 1 from a(x = 2) exact", "no"),
            // Max cannot interrupt at the moment when the goal holds, but he can on an open border.
            ("value to a && x >= 3", "6"),
            ("reach to a && x > 3 exact", "no"),
            ("reach to b avoiding a && x == 2 exact", "no"),
            ("reach to b avoiding a && x == 2 from a(x = 5/2)", "yes"),
            ("reach to b avoiding a && x > 4 exact", "yes"),
            ("reach to b avoiding a && x >= 4 exact", "no"),
            ("reach to b avoiding a && x > 4", "no"),
            ("tolerance to b avoiding a && x > 9/2", "1/4"),
            ("reach to x >= 1 avoiding x >= 1 exact", "no"),
            ("reach to x >= 1 avoiding x > 1 exact", "yes"),
            ("reach to x > 1 avoiding x > 1 exact", "no"),
            ("reach to a from a(x = 6) exact", "no"),
        ],
    );
}

#[test]
fn the_parts_of_a_goal_may_overlap() {
    let model = "clock x, y; min a rate 1 { max -> b when x < 1 && y <= 3 reset x weight 5; } min b {} init a;";
    expect(
        model,
        &[
            ("value to x > 0 || y >= 1 exact", "5"),
            ("value to x > 0 || y == 1 exact", "5"),
            ("value to x >= 2 || y >= 3 exact", "6"),
            ("value to x >= 2 || y >= 3 from a(x = 1, y = 0) exact", "1"),
            ("value to x >= 2 || y >= 3 from a(x = 1, y = 5/2) exact", "1/2"),
        ],
    );
}

#[test]
fn a_goal_that_max_never_lets_her_wait_for_is_no_way_out() {
    let model = "clock x; min a urgent { -> b weight 2; -> c weight 13; }
        min b rate 3 { max -> b when x <= 2 reset x; } min c {} init a;";
    expect(model, &[("value to x == 3 exact", "13"), ("value to x == 3", "13"), ("value to x == 3 && b exact", "inf")]);
}

#[test]
fn an_obliged_max_can_move_before_a_goal_or_wait_into_it() {
    let model = "clock x; max a rate 1 { -> b when x <= 3; } min b {} init a;";
    expect(
        model,
        &[("reach to a && x >= 2 exact", "no"), ("value to b || x >= 2", "2"), ("value to b || x >= 9", "3")],
    );
}

#[test]
fn an_excessive_stretch_is_watched_beyond_the_invariant_only_for_what_to_avoid() {
    let model = "clock x; min a while x <= 1 { -> b when x == 1 reset x; } min b {} init a;";
    expect(
        model,
        &[
            ("reach to b excessive", "yes"),
            ("reach to b avoiding a && x > 1 excessive", "no"),
            ("tolerance to b avoiding a && x > 2 excessive", "1/2"),
            ("reach to a && x > 1 excessive", "no"),
        ],
    );
    let priced = "clock x; min a rate 1 while x <= 1 { -> b when x == 1 weight -5; } min b {} init a;";
    expect(priced, &[("value to b || a && x > 1 excessive", "-4 + 2p")]);
}

#[test]
fn deadlock_holds_once_no_edge_will_be_enabled() {
    let model = "clock x; min a rate 1 { -> a when x <= 2 reset x; max -> a when x < 1; } init a;";
    expect(
        model,
        &[
            ("possibly deadlock", "yes"),
            ("possibly deadlock && x <= 2", "no"),
            ("always deadlock || x <= 2", "yes"),
            ("keep !deadlock", "yes"),
            ("tolerance for keep !deadlock from a(x = 1)", "1/2"),
            ("value to deadlock from a(x = 1) exact", "1"),
        ],
    );
    expect(
        "clock x; min a { -> b; } min b while x <= 1 {} init a;",
        &[("always !a || deadlock || x <= 1", "yes"), ("possibly a && deadlock", "yes")],
    );
    expect("min a { -> deadlock; } min deadlock { -> a; } init a;", &[("possibly deadlock", "yes")]);
    assert!(refusal("min a { -> a when deadlock; } init a;", "keep a").contains("only by a query"));
}

#[test]
fn conditions_have_names_also_in_processes() {
    let model = "condition done = all(i in 1..2: P[i].over) && n == 2;
        condition late = any(i in 1..2: P[i].slow);
        int n in 0..2;
        process P[i in 1..2] {
            clock x;
            condition over = b;
            condition slow = !over && x > 3 * i;
            min a rate 1 { -> b when x >= 2 * i do n = n + 1; }
            min b {}
            init a;
        }
        target when done;";
    expect(
        model,
        &[
            ("value exact", "6"),
            ("value to P[1].over", "4 + 4p"),
            ("tolerance avoiding late", "1/2"),
            ("keep !late with p = 1", "no"),
            ("late leads to done", "no"),
        ],
    );
    expect(
        "clock x; condition due = x >= 2; min a rate 1 { -> g when due; } target g; init a;",
        &[("value exact", "2")],
    );
    for cycle in ["condition A = A;", "condition A = !B; condition B = a && A;"] {
        assert!(refusal(&format!("{cycle} min a {{}} init a;"), "keep a").contains("`A` is defined by itself"));
    }
}

#[test]
fn a_query_with_its_own_goal_ignores_the_targets() {
    let model = "process P { min a { -> b weight 1; } min b { -> c weight 2; } min c {} init a; }";
    for target in ["target P.b;", "target when P.b;"] {
        expect(&format!("{model} {target}"), &[("value", "1"), ("value to P.c", "3"), ("possibly P.c", "yes")]);
    }
    expect("clock x <= 1; min a { -> g; } target g; init a;", &[("repeat g", "yes"), ("possibly g && x > 5", "yes")]);
    assert!(refusal(model, "reach avoiding P.c").contains("[no-target]"));
}

#[test]
fn the_words_of_queries_are_still_names() {
    let words =
        "keep to always leads repeat avoiding possibly eventually condition timelocks value from exact for with";
    for word in words.split(' ') {
        let model = format!("min a {{ -> {word} weight 2; }} min {word} {{}} init a;");
        let queries = [
            ("value to # exact", "2"),
            ("reach to # avoiding # from #", "no"),
            ("keep # from #", "yes"),
            ("keep !# to #", "yes"),
            ("repeat # avoiding a", "no"),
            ("tolerance for repeat #", "inf"),
            ("possibly #", "yes"),
            ("always #", "no"),
            ("eventually # from #", "yes"),
            ("(#) leads to #", "yes"),
            ("# leads to #", "yes"),
            ("a || # leads to #", "no"),
            ("(#) leads to a", "no"),
        ];
        for (query, wanted) in queries {
            expect(&model, &[(&query.replace('#', word), wanted)]);
        }
        assert_eq!(
            crate::support::wtg(&["run", "-"], format!("{model} assert ({word}) leads to {word};")).code,
            0,
            "{word}"
        );
    }
}

#[test]
fn a_query_that_has_no_meaning_says_why() {
    let model = "clock x; int n in 0..1; condition late = x > 1; min a { -> g; } target g; init a;";
    for query in ["repeat x > 1", "repeat a && late", "repeat deadlock", "strategy for repeat x < 1"] {
        assert!(refusal(model, query).contains("cannot read a clock"), "{query}");
    }
    let meaningless = [
        "keep a avoiding g",
        "repeat a to g",
        "possibly a with p = 1",
        "always a robust",
        "eventually a excessive",
        "a leads to g avoiding g",
        "value for keep a",
        "function a for repeat a",
        "reach with timelocks",
        "strategy for keep a within 1",
        "acyclic to g",
    ];
    for query in meaningless {
        assert!(refusal(model, query).contains("[bad-query]"), "{query}");
    }
    let unreadable = [
        ("keep b", "unknown-"),
        ("keep n", "type-mismatch"),
        ("keep x * x < 1", "clock-arithmetic"),
        ("keep", "syntax"),
    ];
    for (query, code) in unreadable.into_iter().chain([("reach to a to g", "duplicate")]) {
        assert!(refusal(model, query).contains(&format!("error[{code}")), "{query}");
    }
}

/// Max's dearer edge resets `g` and does not read it, but must still fire before `g` ends play.
#[test]
fn a_goal_cuts_off_an_edge_that_does_not_read_its_clock() {
    let model = "clock g, y;
        max b rate 1 while y <= 4 { -> c when y >= 2 && g < 9 reset y; -> c when y > 1 reset y, g weight 3; }
        min c {}
        init b;";
    let session = &mut session(model);
    ask(session, "function c to g > 2 avoiding y > 3 exact");
    assert_eq!(ask(session, "value to g > 2 avoiding y > 3 exact")["value"], "5");
}
