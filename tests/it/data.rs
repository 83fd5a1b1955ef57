//! Types, functions and bit operations; urgency, priorities and obligations; clocks that are set to values.

use crate::support::{ask, output, read, session, wtg};

/// Every form of the language that this file is about, in the standard style.
const ALL_FORMS: &str = "type Id = 1..2;
type Row[2] = 0..9;
enum Colour { red, green }
record Job {
    id: Id;
    colour: Colour;
    parts: Row;
}
const FIRST = Job(1, red, [3, 4]), COST[Colour] = [2, 5];
var jobs[Id]: Job = FIRST, mask: 0..255;
clock x;
urgent joint broadcast go;
channel a, b;
priority a < default < b;

function odd(n: int) = n & 1 == 1;

function step(ref job: Job, timer: clock): bool {
    var left: int = ~-3 << 1;
    for i in 0..1 {
        if odd(job.parts[i]) {
            job.parts[i] ^= 1;
        } else if left > 9 {
        } else {
            return false;
        }
    }
    while left > 0 {
        left -= 1;
    }
    timer = 1;
    return true;
}

process P[i in Id][c in Colour] {
    var done: bool;
    min idle forcing while x <= 3 {
        -> busy on go! do done = step(jobs[i], x), for k in Id { mask |= 1 << k } weight COST[c];
        max -> busy when x >= 1 && jobs[i] != FIRST;
    }
    min busy {}
    init idle;
}
target when sum(i in Id: P[i][green].busy) == 2;
";

/// Models for the fuzz test to damage.
pub fn corpus() -> Vec<String> {
    let pages = read("docs/data.md") + &read("docs/networks.md");
    let models = pages.split("```wtg\n").skip(1).map(|rest| rest.split_once("```").unwrap().0.to_owned());
    models.chain(std::iter::repeat_n(ALL_FORMS.to_owned(), 12)).collect()
}

fn answer(model: &str, query: &str, field: &str) -> String {
    ask(&mut session(model), query)[field].to_string().trim_matches('"').to_owned()
}

fn value(model: &str) -> String {
    answer(model, "value exact", "value")
}

/// A model that runs the updates, and then pays the expression.
fn paying(declarations: &str, updates: &str, expression: &str) -> String {
    let updates = if updates.is_empty() { String::new() } else { format!("do {updates}") };
    format!("{declarations} min l0 {{ -> l1 {updates}; }} min l1 {{ -> l2 weight {expression}; }} target l2; init l0;")
}

fn after(declarations: &str, updates: &str, expression: &str) -> String {
    value(&paying(declarations, updates, expression))
}

#[track_caller]
fn refused(model: &str, reason: &str) {
    let run = wtg(&["run", "-", "-q", "reach exact"], model);
    assert!(run.code == 2 && run.err.contains(reason), "{reason}\n{run:?}");
}

#[test]
fn all_forms_are_formatted_and_solved() {
    let format = |text: &str| wtg::format(&wtg::Source::new("model", text)).unwrap();
    assert_eq!(format(ALL_FORMS), ALL_FORMS);
    assert_eq!(format(&ALL_FORMS.replace('\n', " ")), ALL_FORMS.replace("\n\n", "\n"));
    assert_eq!(value(ALL_FORMS), "10");
}

#[test]
fn operators_give_the_same_on_constants_and_on_variables() {
    for (expression, expected) in [
        ("a & b", "8"),
        ("a | b", "-2"),
        ("a ^ b", "-10"),
        ("~a", "-13"),
        ("a << 2 + 1", "96"),
        ("b >> 2", "-2"),
        ("b >> 99999", "-1"),
        ("a | 1 ^ 3 & 6", "15"),
        ("(a & 1 == 0) + (b < 0) + (a < 0)", "2"),
        ("a << 70 >> 69", "24"),
        ("a * 4611686018427387904 / 9223372036854775808", "6"),
        ("a / 8 + b div 4 + b % 4", "-3/2"),
        ("abs(b) + min(a, b) + max(a, 1/2)", "12"),
        ("sum(i in 1..20: i <= a)", "12"),
    ] {
        for declarations in ["const a = 12, b = -6;", "var a: int = 12, b: int = -6;"] {
            assert_eq!(after(declarations, "", expression), expected, "{declarations} {expression}");
        }
    }
    assert_eq!(
        after(
            "var n: int = 7;",
            "n += 5, n *= 3, n -= 1, n /= 5, n <<= 4, n |= 3, n ^= 1, n &= 126, n >>= 1, n %= 50",
            "n"
        ),
        "7"
    );
}

#[test]
fn functions_compute() {
    let gcd = "function gcd(a: int, b: int): int { while b != 0 { var r = a % b; a = b; b = r; } return a; }";
    assert_eq!(after(&format!("const G = gcd(N, 18), N = 84; var row[G]: 0..G = G; {gcd}"), "", "row[5]"), "6");
    assert_eq!(after(&format!("var a: int = 35; {gcd}"), "", "gcd(gcd(a, 70), gcd(a + 7, 28)) + a"), "42");
    let harmonic = "function h(n: int): number { var s = 0; for i in 1..n { s += 1 / i; } return s; }";
    assert_eq!(after(&format!("var n: 0..9 = 4; {harmonic}"), "", "h(n) + h(0)"), "25/12");
    let sign = "function sign(n: int): int { if n < 0 { return -1; } else if n == 0 { return 0; } return 1; }";
    assert_eq!(after(sign, "", "100 * sign(5) + 10 * sign(0) + sign(-5)"), "99");
    // A local variable starts afresh in each round, and the ends of a loop are read once.
    assert_eq!(after("var n: int = 3;", "for i in 1..n { var k: int, k += i, n += k }", "n"), "9");
    assert_eq!(after("var n: int;", "for i in 2147483646..2147483647 { n += 1 }", "n"), "2");
    // The second half needs exact numbers, and the first must not happen twice.
    assert_eq!(after("var n: int;", "n += 1, n = n / 2 * 6", "n"), "3");
}

#[test]
fn parameters_are_by_value_or_by_reference() {
    let declarations = "record Pair { a: int; b[2]: int; } var p[2]: Pair, k: 0..1 = 1;
        function bump(ref n: int) { n += 1; }
        function both(ref q: Pair) { bump(q.a); bump(q.b[k]); }
        function copy(q: Pair): Pair { both(q); both(q); return q; }
        function total(row[2]: int) = row[0] + row[1];";
    assert_eq!(after(declarations, "both(p[k])", "10 * p[1].a + p[1].b[1] + p[0].a"), "11");
    assert_eq!(after(declarations, "both(p[1]), p[0] = copy(p[1])", "10 * total(p[0].b) + p[1].a"), "31");
    // It changes only its own copy, so a weight may call it.
    assert_eq!(after(declarations, "", "copy(p[0]) == Pair(2, [0, 2]) ? 1 : 0"), "1");
    let restart = "clock x[2]; function restart(c[2]: clock, i: int) { reset c[i]; }
        min a rate 1 { -> b when x[0] >= 2 do restart(x, 1); } min b rate 1 { -> c when x[1] >= 3; } target c; init a;";
    assert_eq!(value(restart), "5");
}

#[test]
fn effects_happen_once_and_in_order() {
    let next = "var n: int, b: bool, row[4]: int; function next(): int { n += 1; return n; }";
    assert_eq!(after(next, "row[next()] += 10 * next() + next()", "row[1]"), "23");
    assert_eq!(after(next, "b = next() > 0 && false, b = false && next() > 0, b = next() > 0 || true", "n"), "2");
    assert_eq!(after(next, "row = next(), next()", "row[3] + 10 * n"), "21");
    refused(&paying(next, "b = 0 < next() < 5", "0"), "between two comparisons");
    refused(&paying(next, "", "next()"), "`next` changes a variable");
    refused(&paying("var n: int; function f(ref k: int): int { k = 1; return 1; }", "", "f(n)"), "`f` changes");
}

#[test]
fn functions_belong_to_processes_and_can_read_them() {
    let model = "type Id = 1..3; var who: Id = 2;
        template T(id) { var n: 0..9; const K = id * id; function mine() = K + n; function add() { n += id; }
            min a { -> b do add(); } min b {} init a; }
        process P[i in Id] = T(i);
        condition first = P[1].b;
        function moved(): int { var count = 0; for i in Id { count += P[i].b; } return first ? count : 0; }
        target when moved() == 2 && P[who].n == 2 && P[who + 1].K == 9 && P[2].mine() == 6;";
    assert_eq!(answer(model, "reach exact", "holds"), "true");
    assert_eq!(answer(model, "reach exact from (who = 1)", "holds"), "false");
}

#[test]
fn whole_values_are_assigned_and_compared() {
    let declarations = "enum C { red, green } const T[C][1..2] = [[1, 2], [3, 4]]; var g[2][2]: 0..9, c: C = green;";
    assert_eq!(after(declarations, "g = T, g[0] = T[c], g[1] = [g[1][1], g[1][0]]", "10 * g[0][0] + g[1][0]"), "34");
    assert_eq!(
        after(declarations, "g = [7, [1, 2]]", "(g[1] == T[red]) + 2 * (g != T) + 4 * (c > red) + g[0][1]"),
        "14"
    );
    let model = paying(&format!("{declarations} const S = red;"), "", "T[S][2]");
    assert!(output(&["run", "-", "-D", "S=green", "-q", "value exact"], &model).contains(": 4"));
}

#[test]
fn what_an_answer_prints_can_be_read_back() {
    let model = "enum C { red, green } record R { c: C; on[C]: bool; }
        process P[k in C] { enum Mode { off, up } var r: R, mode: Mode;
            min a { -> b for c in C when c == k do r = R(c, true), mode = up weight 1; } min b {} init a; }
        target when P[red].b && P[green].b;";
    let play = ask(&mut session(model), "play exact").to_string();
    assert!(play.contains("for c = green") && play.contains(r#""P[green].c":"green""#), "{play}");
    let flat = output(&["compile", "-", "--emit", "flat"], model);
    let states: Vec<&str> = flat.lines().filter_map(|line| line.strip_prefix("// (")).collect();
    assert!(states[3].contains("P[green].r.c = green, P[green].r.on[red] = true") && states[3].contains("= P[red].up"));
    let values: Vec<_> =
        states.iter().map(|state| answer(model, &format!("value exact from ({state}"), "value")).collect();
    assert_eq!(values, ["2", "1", "1", "0"]);
}

#[test]
fn new_keywords_are_names_too() {
    for word in "type enum record var ref return joint priority forcing if else function int number default".split(' ')
    {
        let declarations = format!(
            "var {word}: 0..9; record R {{ {word}: bool; }}
            function f(): int {{ if true {{ }} {word} = 2; {word} += 1; return {word}; }}"
        );
        assert_eq!(after(&declarations, &format!("{word} = f() + 1"), word), "4", "{word}");
        assert_eq!(value(&format!("min {word} forcing {{ -> t weight 1; }} target t; init {word};")), "1");
    }
}

#[test]
fn faults_are_errors_only_where_a_play_reaches_them() {
    for (declarations, updates, reason) in [
        ("function f(k: 0..3) { }", "f(n)", "`k` cannot be 4"),
        ("function f(k: int): 0..3 { return k; }", "n = f(n)", "`f(...)` cannot be 4"),
        ("function f(k: int): int { if k < 0 { return 1; } }", "n = f(n)", "ends without a result"),
        ("function f(ref k: int) { k = 10; }", "f(n)", "`n` cannot be 10"),
        ("function f(ref k: int) { k = 10; }", "var own: 0..3, f(own)", "`own` cannot be 10"),
        ("record R { a: 0..3; } var r: R;", "r = R(n)", "`r.a` cannot be 4"),
        ("record R { a: 0..3; } var r: R;", "r = R(4)", "`R.a` cannot be 4"),
        ("function f(k: int) = 1 div k;", "n = f(0)", "division by zero"),
        ("var row[2]: bool;", "for i in 0..n { row[i] = true }", "the index 2 is outside 0..1"),
        ("", "n = 1 << n - 5", "a shift needs"),
        ("", "n = n / 3 & 1", "a bit operation needs"),
        ("", "x = 3 - n", "a clock cannot be set to -1"),
    ] {
        let model = |guard: &str| {
            format!(
                "clock x <= 5; var n: 0..9 = 4; {declarations}
                min a {{ -> b when {guard} do {updates}; -> b weight 1; }} target b; init a;"
            )
        };
        refused(&model("x < 1"), reason);
        assert_eq!(value(&model("x > 5")), "1", "{updates}");
    }
}

#[test]
fn the_loop_that_does_not_end_is_named() {
    let spin = "var n: int; function spin() {\nwhile n >= 0 {\nfor i in 1..1000 { n = 1; } } }";
    let run = wtg(&["run", "-", "--timeout", "3600"], paying(spin, "for k in 1..2 { spin() }", "0"));
    assert!(run.code == 2 && run.err.contains("this loop does not end") && run.err.contains(":2:7"), "{run:?}");
}

#[test]
fn mistakes_are_explained() {
    for (declarations, reason) in [
        ("function f(n: int): int { return g(n); } function g(n: int) = f(n);", "there is no recursion"),
        ("var n: int; function f() = c; condition c = f();", "is defined by itself"),
        ("record R { r: R; }", "the type `R` is defined by itself"),
        ("var n: int; function f() = n; const K = f();", "this function uses more than constants"),
        ("function f() { } const K = f();", "`f` has no result"),
        ("function f(n: int) = n; const K = f(1, 2);", "has 1 parameter, and gets 2"),
        ("clock x; function f() = x > 1;", "cannot read a clock"),
        ("function f() { for i in 1..2 { i = 1; } }", "cannot be assigned"),
        ("function f(a: int, a: int) { }", "is given twice"),
        ("function f(ref a: 0..3) { } var n: int; function g() { f(n); }", "must include that of its argument"),
        ("function f() { int n = 1; }", "a local variable is declared as in"),
        ("enum A { a } enum B { b } const K = a == b;", "a value of `A` is needed"),
        ("enum A { a } var n: int = a;", "a number is needed"),
        ("var a[2]: int, b[3]: int; condition c = a == b;", "an array of 2 numbers is needed"),
        ("record R { size: int; } var r: R; condition c = r.sise > 0;", "did you mean `size`?"),
        ("var n: number;", "cannot be of type `number`"),
        ("var m: int, n: int; condition c = m < 2 & n > 1;", "a conjunction is written `&&`"),
        ("var a: bool, b: bool; condition c = a | b;", "a disjunction is written `||`"),
        ("var a: bool, b: bool; condition c = a & !b;", "a conjunction is written `&&`"),
        ("record R { a[5000]: bool; } var r[3]: R;", "this array is too large"),
        ("clock x; urgent channel c; process P { min a { -> a on c? when x > 1; } init a; }", "cannot test a clock"),
        ("channel c; priority c < c;", "is given twice"),
    ] {
        refused(&paying(declarations, "", "0"), reason);
    }
    let chain: String = (1..300).map(|i| format!("function f{i}() = f{}();", i - 1)).collect();
    refused(&paying(&format!("var n: int; function f0() = n; {chain}"), "", "0"), "calls lie too deep");
}

#[test]
fn an_urgent_channel_stops_time_when_a_move_on_it_is_possible() {
    let model = |channel: &str, ready: bool| {
        format!(
            "clock x; {channel} c; bool ready = {ready};
            process A {{ min a rate -1 while x <= 5 {{ -> b on c!; -> b weight 1; }} target b; init a; }}
            process B {{ min a {{ -> a on c? when ready; }} init a; }}"
        )
    };
    assert_eq!(value(&model("channel", true)), "-5");
    assert_eq!(answer(&model("urgent channel", true), "value with p = 3", "value"), "0");
    assert_eq!(value(&model("urgent channel", false)), "-4");
    assert_eq!(value(&model("urgent broadcast", false)), "0");
}

#[test]
fn a_higher_priority_disables_a_move_where_it_is_enabled() {
    let model = |priorities: &str| {
        format!(
            "clock x <= 9; broadcast a, b; {priorities}
            process A {{ min l rate -1 {{ -> t on a!; }} target t; init l; }}
            process B {{ min l {{ -> t on b! when x >= 4 weight 100; }} target t; init l; }}"
        )
    };
    for (priorities, expected) in [
        ("", "-9"),
        ("priority b < a;", "-9"),
        ("priority a < b;", "-4"),
        ("priority a < default;", "-4"),
        ("priority b;", "-4"),
        ("priority A < B;", "-4"),
        ("priority A < B; priority b < a;", "-9"),
        ("priority A < B; priority a, b;", "-4"),
    ] {
        assert_eq!(value(&model(priorities)), expected, "{priorities}");
    }
    assert_eq!(answer(&model("priority a < b;"), "value with p = 1/2", "value"), "-3");
    // Extrapolation must keep x > 5, though no guard bounds x from above.
    let late = "clock x; priority A < B; bool go;
        process A { min l { -> m when x > 5 do go = true; } min m { -> t; } target t; init l; }
        process B { min l { -> stuck when go && x >= 4 do go = false; } min stuck committed {} init l; }";
    assert_eq!(answer(late, "reach exact", "holds"), "false");
}

#[test]
fn the_receivers_of_a_broadcast_may_test_clocks() {
    let model = |guard: &str| {
        format!(
            "clock x; broadcast b;
            process S {{ min a {{ -> t on b! when {guard}; }} target t; init a; }}
            process R[i in 1..2] {{ min a {{ -> a on b? when i <= x <= i + 2 weight i; }} init a; }}"
        )
    };
    let values = ["x < 1", "x == 1", "2 <= x <= 3", "2 <= x <= 4", "x >= 2"].map(|guard| value(&model(guard)));
    assert_eq!(values, ["0", "1", "3", "2", "0"]);
}

#[test]
fn a_forcing_location_obliges_max_at_its_bound_unless_min_can_move_that_process() {
    let wins = |heading: &str, edges: &str, other: &str| {
        let model = format!(
            "clock x;
            process A {{ min a {heading} {{ max -> t when x <= 2; {edges} }} min lost {{}} target t; init a; }}
            process B {{ min a {{ {other} }} min lost committed {{}} init a; }}"
        );
        let holds = answer(&model, "reach exact", "holds");
        assert_eq!(answer(&output(&["compile", "-", "--emit", "flat"], &model), "reach exact", "holds"), holds);
        holds == "true"
    };
    assert!(wins("forcing while x <= 2", "", ""));
    assert!(!wins("while x <= 2", "", "") && !wins("forcing", "", ""));
    assert!(!wins("forcing while x < 2", "", "") && !wins("forcing while x <= 3", "", ""));
    assert!(!wins("forcing while x <= 2", "-> lost;", "") && wins("forcing while x <= 2", "-> lost when x < 2;", ""));
    assert!(wins("forcing while x <= 2", "", "-> lost;"));
    assert!(wins("forcing urgent", "", "") && !wins("forcing committed", "-> lost;", ""));
}

#[test]
fn a_move_on_a_joint_channel_is_mins_only_if_all_its_edges_are() {
    let model = |channel: &str, receiver: &str| {
        format!(
            "clock x; {channel} c;
            process A {{ min a rate 1 while x <= 5 {{ -> b on c!; }} target b; init a; }}
            process B {{ {receiver} -> a on c?; }} init a; }}"
        )
    };
    assert_eq!(value(&model("channel", "max a {")), "0");
    let receivers = ["min a {", "max a {", "min a { max", "min a forcing while x <= 4 { max"];
    assert_eq!(receivers.map(|receiver| value(&model("joint channel", receiver))), ["0", "5", "inf", "4"]);
}

#[test]
fn clocks_are_set_to_values() {
    let model = |updates: &str| {
        format!(
            "clock x, y; var n: 0..9 = 2; function arm(c: clock) {{ c = n + 1/2; }}
            min a {{ -> b {updates}; }} min b rate 1 while x <= 5 {{ -> c when x >= 4; }} target c; init a;"
        )
    };
    for (updates, printed, expected) in [
        ("do x = 3", "do x = 3;", "1"),
        ("do x = n * 3", "do x = 6;", "inf"),
        ("do arm(x), y = 0", "reset y do x = 5/2;", "3/2"),
        ("do x = 3 reset x", "reset x;", "4"),
        ("reset x do x = 3", "do x = 3;", "1"),
    ] {
        let flat = output(&["compile", "-", "--emit", "flat"], model(updates));
        assert!(flat.contains(printed), "{flat}");
        assert_eq!([value(&model(updates)), value(&flat)], [expected; 2], "{updates}");
    }
    // The unit of time must divide what is set through any chain of calls.
    for depth in [1, 20] {
        let chain: String = (1..=depth).map(|i| format!("function f{i}(v: int) {{ f{}(v); }}", i - 1)).collect();
        let model = format!("{} function f0(v: int) {{ x = v / 7; }} {chain}", model(&format!("do f{depth}(n)")));
        assert_eq!(value(&model), "26/7");
    }
    let rust = output(&["compile", "-", "--emit", "rust"], model("do arm(x), y = 0"));
    assert!(rust.contains("Clocks { x: 5, y: 0, ..clocks }") && rust.contains("TICK: Number = Number::Finite(1, 2)"));
}

#[test]
fn a_clock_bound_from_a_function_is_as_large_as_its_arguments_allow() {
    let model = |body: &str, relation: &str| {
        format!(
            "clock x, y; var n: 0..3 = 3; function twice(k: int) = 2 * k; function bump(ref k: number) {{ k += 50; }}
            function d(i: int): int {{ {body} }}
            min a while x <= 1 {{ -> a when x == 1 reset x; -> b when y >= 20; }}
            min b {{ -> t when y {relation} d(n); }} target t; init a;"
        )
    };
    // By the types alone, zones would be told apart up to two thousand million.
    assert_eq!(answer(&model("var k = twice(i); return k + 1;", "=="), "possibly t", "holds"), "false");
    // What is assigned again has no such bound, and the answer needs the true one.
    for body in ["i += 50; return min(i, 60) % 99;", "var k = i; bump(k); var r: 0..99 = k; return r;"] {
        let late = model(body, "<=").replace("y >= 20", "y >= 54");
        assert_eq!([model(body, "<="), late].map(|text| answer(&text, "possibly t", "holds")), ["true", "false"]);
    }
}

#[test]
fn the_repl_takes_the_new_declarations() {
    let input = "enum C { red, green }\nurgent channel c\nfunction f(c: C) = 2\nfunction f(c: C): int {\nreturn 3;\n}\n\
        min a { -> t weight f(red); }\ntarget t\ninit a\nvalue exact\nfunction a exact\n";
    let run = wtg(&["repl"], input);
    assert!(run.code == 0 && run.out.contains("\n3\n1 piece"), "{run:?}");
}
