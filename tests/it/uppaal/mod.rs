//! UPPAAL's models and formulas. Each model is asked as it is, and again once it is imported.

mod costs;
mod expressions;
mod grammar;

use wtg::import::{Format, Importer};
use wtg::{Model, Options, Session, Source};

use crate::support::{ask, cases, list, output, read, text, wtg, wtg_in};

pub const DEPOT: &str = "// Vans share one ramp.
const int N = 2;
typedef int[1, N] id_t;
typedef struct { id_t van; bool urgent_; int[0, 9] load[2]; double fuel; } job_t;
const job_t JOBS[id_t] = { { 1, true, { 2, 3 }, 0.5 }, { 2, 0, { 4, 5 }, 1.5 } };
job_t queue[N];
int[0, N] length; // of the queue
chan arrive[id_t], leave;
urgent chan go[id_t];

void push(const job_t &job) { queue[length++] = job; }
job_t pop() {
    job_t first = queue[0];
    int i;
    for (i = 1; i < length; i++) queue[i - 1] = queue[i];
    length--;
    return first;
}

process Van(const id_t id) {
    clock x;
    state idle, waiting, loading { x <= JOBS[id].load[1] };
    init idle;
    trans idle -> waiting { sync arrive[id]!; },
          waiting -> loading { sync go[id]?; assign x = 0; },
          loading -> idle { guard x >= JOBS[id].load[0]; sync leave!; };
}

process Ramp() {
    job_t served;
    int load() { return sum (i : int[0, 1]) served.load[i]; }
    state free, busy;
    init free;
    trans free -> free { select i : id_t; sync arrive[i]?; assign push(JOBS[i]); },
          -> busy { guard length; sync go[queue[0].van]!; assign served = pop(); },
          busy -> busy { select i : id_t; sync arrive[i]?; assign push(JOBS[i]); },
          -> free { sync leave?; };
}

system Van, Ramp;
";

pub const OLD: &str = "const K 2, STEP[2] { 1, 3 };
int n := 1;
clock x;
process Adder(int total; const k, index) {
    state a { x <= K }, b;
    commit b;
    init a;
    trans a -> b { guard x => K, not total == 0 || k == 0; assign total := total + k * STEP[index]; };
}
P := Adder(n, 2, 1);
system P;
";

pub const STATEMENTS: &str = "int n, a[4];
int first_odd() { for (i : int[0, 3]) { if (a[i] % 2 == 0) continue; return i; } return -1; }
int counted() {
    int i = 0, total = 0;
    while (true) { if (++i > 9) break; if (i & 1) continue; total += i; }
    do { total++; } while (total < 0);
    for (i = 0; i < 5; i++) { for (j : int[0, 4]) { if (j > i) break; total++; } if (i == 2) break; }
    return total * 10 + i;
}
int chosen(int k) {
    int r = 0;
    switch (k) { case 1: r += 1; case 2: r += 2; break; default: r += 4; case 3: r += 8; }
    { int r = 100; r++; }
    return r;
}
int skipping() {
    int r = 0;
    for (i : int[0, 3]) { switch (i) { case 1: continue; case 2: break; default: r += 10; } r++; }
    return r;
}
void swap(int &x, int &y) { int t = x; x = y; y = t; }
process P() { state a0, a; init a0; trans a0 -> a { assign n = 2; }; }
system P;
";

fn source(model: &str) -> Source {
    Source::new("model.xta", model)
}

fn open(model: &str) -> Session {
    Session::new(Model::load(&source(model), &Options::default()).unwrap_or_else(|error| panic!("{error}")))
}

fn imported(model: &str) -> String {
    Importer::new(Format::Uppaal).import(&source(model)).unwrap_or_else(|error| panic!("{error}")).text
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;")
}

fn with_formula(model: &str, formula: &str) -> String {
    match model.split_once("</nta>") {
        Some((start, _)) => {
            format!("{start}<queries><query><formula>{}</formula></query></queries></nta>", escaped(formula))
        }
        None => format!("{model}\nquery {{ {formula} }}"),
    }
}

fn holds(model: &str, formula: &str) -> bool {
    let direct = open(model).ask(formula).unwrap_or_else(|error| panic!("{error}"));
    assert_eq!(direct.query.text(), formula);
    let text = imported(&with_formula(model, formula));
    assert_eq!(wtg::format(&Source::new("imported", &text)).unwrap(), text);
    let mut session = crate::support::session(&text);
    let query = session.model().queries().last().unwrap_or_else(|| panic!("{text}")).clone();
    assert!(!query.text().contains(';'), "{}", query.text());
    assert_eq!(session.answer(&query).unwrap().holds, direct.holds, "{text}");
    direct.holds.unwrap_or_else(|| panic!("{formula}: {direct}"))
}

/// A process that makes one move.
fn moving(declarations: &str, labels: &str) -> String {
    format!("{declarations}\nprocess P() {{ state s, t; init s; trans s -> t {{ {labels} }}; }}\nsystem P;")
}

fn leaves(declarations: &str, update: &str, condition: &str) -> bool {
    holds(&moving(declarations, &format!("assign {update};")), &format!("E<> P.t && ({condition})"))
}

/// The message of the first error, and the text that it points at.
fn refusal(model: &str) -> (String, String) {
    let error = Model::load(&source(model), &Options::default()).expect_err(model);
    let first = &error.diagnostics()[0];
    assert_eq!(first.source().text(), model);
    (first.message().to_owned(), first.span().map_or("", |span| &model[span]).to_owned())
}

fn template(declaration: &str, body: &str) -> String {
    format!(
        "<nta><declaration>{declaration}</declaration><template><name>P</name>{body}</template><system>system P;</system></nta>"
    )
}

fn transition(from: &str, to: &str, kind: &str, label: &str) -> String {
    format!(
        r#"<transition><source ref="{from}"/><target ref="{to}"/><label kind="{kind}">{label}</label></transition>"#
    )
}

const TWO_LOCATIONS: &str = r#"<location id="a"/><location id="b"><name>done</name></location><init ref="a"/>"#;

#[test]
fn games_have_their_known_verdicts() {
    for case in cases("import/tiga") {
        for want in list(&case["expect"]) {
            assert_eq!(holds(text(&case["xml"]), text(&want["query"])), want["holds"], "{}: {want}", case["name"]);
        }
    }
}

#[test]
fn records_selections_and_families_of_processes() {
    assert!(holds(DEPOT, "A[] forall (i : id_t) forall (j : id_t) Van(i).loading && Van(j).loading imply i == j"));
    assert!(holds(DEPOT, "A[] not deadlock") && holds(DEPOT, "Van(2).waiting --> Van(2).loading"));
    assert!(holds(DEPOT, "A[] Van(2).loading imply Ramp.load() == 9 and !Ramp.served.urgent_"));
    assert!(holds(DEPOT, "E<> Van(1).loading && Van(1).x == 3") && !holds(DEPOT, "E<> Van(1).loading && Van(1).x > 3"));
    assert!(holds(DEPOT, "E<> Van(1).waiting + Van(2).waiting == 2") && holds(DEPOT, "E[] Van(1).idle"));
    assert!(!holds(DEPOT, "E[] Van(1).idle && Van(1).x < 5"));
    let alike = "typedef struct { int a; } one_t; typedef struct { int a; } two_t; one_t x = { 1 }; two_t y;";
    assert!(leaves(alike, "y = x", "y.a == 1"));
    let text = imported(DEPOT);
    for kept in ["// Vans share one ramp.", "; // of the queue", "process Van[id in id_t] {", "queue[length] = job;"] {
        assert!(text.contains(kept), "{kept}\n{text}");
    }
}

#[test]
fn a_play_may_wait_past_its_last_edge() {
    let model = "clock x; process P() { state a { x <= 3 }, b; init a; trans a -> b { guard x <= 2; }; } system P;";
    assert!(!holds(model, "A<> P.b") && holds(model, "E[] P.a") && holds(model, "A<> P.b || x > 2"));
}

#[test]
fn uppaal_3_passes_variables_by_reference_and_binds_words_loosely() {
    assert!(holds(OLD, "A<> P.b and n == 7") && holds(OLD, "A[] not P.b && n == 1"));
}

#[test]
fn names_that_are_reserved_or_hidden_keep_their_meaning() {
    let model = "const int N = 2; int[0, N] rate = 1, target; clock p; int max(int a, int b) { return a + b; }
        process min(int n) {
            int twice() { return 2 * rate; }
            int[0, 9] rate = 5; const int N = 7;
            state when, target; init when;
            trans when -> target { select rate : int[3, 3]; guard p >= 1; assign target = twice(), n = max(n, rate + N); };
        }
        query_ = min(1); system query_;";
    assert!(holds(model, "E<> query_.target && target == 2 && query_.n == 11 && query_.rate == 5 && rate == 1"));
}

#[test]
fn instances_fill_in_their_parameters() {
    let model = "int cells[2][2];
        process Cell(int &cell, const int value, const bool on) {
            state a, b; init a; trans a -> b { guard on; assign cell = value; };
        }
        Row(const int[0, 1] i, const int[0, 1] j) = Cell(cells[i][j], 2 * (i + j), i + j);
        Unused = Absent(1); int alone; Half(int &cell_, const int k) = Cell(cell_, k - 1, 1); Whole = Half(alone, 3 + 4);
        system Row, Whole;";
    assert!(holds(model, "E<> cells[1][1] == 4 && cells[0][1] == 2 && alone == 6") && !holds(model, "E<> Row(0, 0).b"));
    assert!(imported(model).contains("template Cell(cell, value, on) {"));
}

#[test]
fn broadcasts_follow_the_system_line_and_priorities_block() {
    let model = |system: &str| {
        format!(
            "broadcast chan b; chan c; int n;
            process S() {{ state s, t; init s; trans s -> t {{ sync b!; }}; }}
            process R(const int k) {{ state s, t; init s; trans s -> t {{ sync b?; assign n = 10 * n + k; }}; }}
            process Q() {{ state s, t; init s; trans s -> t {{ guard n == 0; }}; }}
            A = R(1); B = R(2); {system};"
        )
    };
    assert!(
        holds(&model("system B, S, A, Q"), "A[] S.t imply n == 21") && holds(&model("system A, S, B, Q"), "E<> Q.t")
    );
    assert!(
        !holds(&model("system Q < A, S"), "E<> Q.t")
            && !holds(&model("chan priority c < b; system Q, A, S"), "E<> Q.t")
    );
    let error = open(&model("system Q < A, S")).ask("control: A<> S.t").unwrap_err();
    assert!(error.to_string().contains("priorities"), "{error}");
}

#[test]
fn the_environment_is_forced_as_in_tiga() {
    let game = |invariant: &str, extra: &str, other: &str| {
        let model = format!(
            "clock x; chan c;
            process P() {{ state a {invariant}, goal, bad; init a; trans a -u-> goal {{}} {extra}; }}
            process Q() {{ state a, b; init a; trans b -> b {{}} {other}; }} system P, Q;"
        );
        holds(&model, "control: A<> P.goal")
    };
    assert!(!game("", "", "") && game("{ x <= 5 }", "", "") && game("{ x <= 5 }", "", ", a -> b {}"));
    assert!(!game("{ x <= 5 }", ", a -> bad {}", "") && game("{ x <= 5 }", ", a -> bad { guard x < 5; }", ""));
    // With an uncontrollable receiver, the controller's own edge is the environment's to take.
    assert!(game("", ", a -> goal { sync c!; }", ", a -> b { sync c?; }"));
    assert!(!game("", ", a -> goal { sync c!; }", ", a -u-> b { sync c?; }"));
}

#[test]
fn the_simulator_offers_a_forced_edge_once() {
    let model = "clock x; process P() { state a { x <= 5 }, b; init a; trans a -u-> b { guard x >= 1; }, a -u-> b { guard x >= 2; }; } system P; query { control: A<> P.b }";
    let simulator = wtg::simulator::Simulator::new(&open(model), wtg::Player::Max, "for time exact").unwrap();
    let offers = simulator.offers();
    assert_eq!(offers.iter().map(|offer| offer.earliest.to_string()).collect::<Vec<_>>(), ["1", "2"]);
    let wtg::simulator::Choice::Edge(edge, _) = simulator.hint().unwrap() else { panic!("Max must move") };
    assert!(offers.iter().any(|offer| offer.edge == edge));
}

#[test]
fn a_game_is_asked_for_its_tolerance_and_cost() {
    let press = read("examples/press.xml");
    let mut options = Options::default();
    options.cost = Some("time".to_owned());
    let mut session = Session::new(Model::load(&source(&press), &options).unwrap());
    for query in ["tolerance", "tolerance control: A<> Blank.Stamped", "tolerance for control: A[] !Blank.Cold"] {
        assert_eq!(ask(&mut session, query)["lower"], "3/4", "{query}");
    }
    assert_eq!(ask(&mut session, "value control: A[ !Blank.Cold U Blank.Stamped ] with p = 1/4")["value"], "13");
    assert_eq!(ask(&mut session, "control: A<> Blank.Stamped with p = 1")["holds"], false);
    assert!(session.ask("value control: A[] !Blank.Cold").unwrap_err().to_string().contains("a goal to reach"));
    let safety = press.replace("A&lt;&gt; Blank.Stamped", "A[] !Blank.Cold");
    assert_eq!(ask(&mut open(&safety), "tolerance")["upper"], "3/4");
}

#[test]
fn costs_become_rates_and_weights() {
    let model = |declarations: &str, update: &str| {
        format!(
            "clock x; int n = 2; {declarations}
            process P() {{ state a {{ x <= 4 && cost' == n + 1 }}, b, c; init a;
                trans a -> b {{ guard x >= 2; assign {update}; }}, b -> c {{ guard x >= 3; }}; }}
            system P; query {{ E<> P.c }}"
        )
    };
    let cora = model(
        "meta int remaining; after_update { remaining = n }",
        "cost += 5 * n, n = 0, remaining = 4, cost = cost + 1",
    );
    assert_eq!(ask(&mut open(&cora), "value exact")["value"], "17");
    assert_eq!(ask(&mut crate::support::session(&imported(&cora)), "value exact")["value"], "17");
    assert_eq!(refusal(&model("", "n = 0, cost += n")).1, "cost += n");

    // A hybrid clock runs at rate 1 where no rate is given.
    let hybrid = model("hybrid clock cost;", "cost = cost + 1");
    assert_eq!(ask(&mut open(&hybrid), "value to P.c exact")["value"], "0");
    let named = Importer::new(Format::Uppaal).cost("cost").import(&source(&hybrid)).unwrap();
    assert_eq!(ask(&mut crate::support::session(&named.text), "value exact")["value"], "8");
    assert!(Importer::new(Format::Uppaal).cost("n").import(&source(&hybrid)).is_err());
    assert!(Importer::new(Format::Uppaal).cost("absent").import(&source(&hybrid)).is_err());
}

#[test]
fn what_nothing_tests_is_dropped_with_a_note() {
    let declarations = "double d = 0.5; int n; double noise(double s) { return random(s); }
        void step(double by) { if (d > 1.0) d = 0; else d += noise(by); n++; }";
    assert!(leaves(declarations, "step(0.1), d = noise(d) * 2", "n == 1"));
    let branches = format!(
        r#"{TWO_LOCATIONS}<branchpoint id="c"/>{}{}{}"#,
        transition("a", "c", "assignment", "n = 1"),
        transition("c", "b", "assignment", "n *= 2"),
        transition("c", "a", "probability", "9"),
    );
    let model = template("int n;", &branches);
    assert!(
        holds(&model, "A[] P._a || P.done && n == 2") && holds(&model, "E[] !P.done") && holds(&model, "E<> P.done")
    );
    assert_eq!(open(&model).model().notes().map(|note| note.code()).collect::<Vec<_>>(), ["dropped"]);
    assert!(open(&model).ask("control: A<> P.done").is_err());
}

#[test]
fn what_has_no_meaning_here_is_refused_by_name_and_place() {
    let stopwatch = "clock x; process P() { state a { x' == 0 && x <= 2 }; init a; } system P;".to_owned();
    for (model, name, place) in [
        (stopwatch, "stopwatch", "x"),
        (moving("double d;", "guard d > 1;"), "double", "d"),
        (moving("hybrid clock h;", "guard h > 1;"), "hybrid clock", "h"),
        (moving("int n; void f() { n = fint(sqrt(2)); }", "assign f();"), "double", "sqrt"),
        (moving("import \"lib.so\" { int outside(int n); };", "guard outside(1);"), "external function", "outside"),
        (moving("dynamic Child(int n);", "assign spawn Child(1);"), "dynamic templates", "spawn"),
        (moving("int n; after_update { n++ }", ""), "after_update", "after_update"),
        (moving("Q = Absent(1);", "").replace("system P", "system Q"), "no template", "Absent"),
        (moving("clock x, y;", "assign x = y;"), "clock", "y"),
        (moving("clock x; urgent chan c;", "guard x > 1; sync c!;"), "urgent", "x > 1"),
        (moving("clock x, y;", "guard x + y > 1;"), "sum of clocks", "x + y > 1"),
        (moving("int n;", "guard n = 1;"), "side effects", "n = 1"),
        (moving("int count;", "guard cuont > 1;"), "no name `cuont`", "cuont"),
        (moving("int n;", "assign n = fint(100 * 0.29);"), "how doubles are rounded", "fint(100 * 0.29)"),
        (moving("struct { clock x; } a[2];", "assign a[0] = a[1];"), "field by field", "a[1]"),
        (template("", ""), "no initial location", "P"),
        ("<svg/>".to_owned(), "not an UPPAAL model", "<svg/>"),
        (
            template("", &(TWO_LOCATIONS.to_owned() + &transition("a", "b", "guard", "1 &lt; 2 &amp;&amp; &lt;= 3"))),
            "expected",
            "&lt;=",
        ),
    ] {
        let found = refusal(&model);
        assert!(found.0.contains(name) && found.1 == place, "{found:?} in {model}");
    }
}

#[test]
fn faults_and_warnings_point_at_the_label() {
    let model = template(
        "int[0,1] n;",
        &(TWO_LOCATIONS.to_owned() + &transition("a", "a", "assignment", "n = n &lt; 9 ? n + 1 : 0")),
    );
    let error = open(&model).ask("A[] n < 5").unwrap_err();
    assert_eq!(&model[error.diagnostics()[0].span().unwrap()], "n = n &lt; 9 ? n + 1 : 0");
    let model = moving("clock x; void f() { assert 1 > 2; }", "assign f();");
    assert_eq!(&model[open(&model).ask("E<> P.t").unwrap_err().diagnostics()[0].span().unwrap()], "1 > 2");
    let model = moving("clock x;", "guard x > 2 && x < 1;");
    let warnings = open(&model).check().unwrap().warnings;
    assert!(
        warnings.iter().any(|warning| warning.code() == "never-enabled" && warning.source().text() == model),
        "{warnings:?}"
    );
    let model = moving("bool a, b;", "guard not a && b || a and b;");
    assert_eq!(open(&model).model().notes().filter(|note| note.code() == "precedence").count(), 2);
}

#[test]
fn entities_are_never_followed_and_nesting_is_limited() {
    let folder = tempfile::tempdir().unwrap();
    let secret = folder.path().join("secret");
    std::fs::write(&secret, "int n;").unwrap();
    let doctype = format!(r#"<!DOCTYPE nta [<!ENTITY e SYSTEM "{}"><!ENTITY a "&e;&e;">]>"#, secret.display());
    assert!(holds(&(doctype.clone() + &template("", TWO_LOCATIONS)), "A[] !P.done"));
    assert_eq!(refusal(&(doctype + &template("&a;", TWO_LOCATIONS))).1, "&a;");
    let deep = |start: &str, unit: &str| format!("{start}{}", unit.repeat(20_000));
    let starts = [
        ("<nta>", "<a>"),
        ("int n = ", "("),
        ("int n = ", "- "),
        ("int n = a", "[0]"),
        ("int n = ", "a ? b : "),
        ("int n = ", "a = "),
        ("int n = 1", " < 1"),
        ("void f() ", "{"),
        ("void f() {", "if (a) "),
        ("", "struct { "),
        ("int n = ", "{"),
        ("", "process P() { "),
    ];
    for (start, unit) in starts {
        assert!(refusal(&deep(start, unit)).0.contains("the limit is 60"), "{unit}");
    }
    assert!(leaves("int n;", &deep("n = 0", " + 1"), "n == 20000"));
}

#[test]
fn untidy_files_open() {
    let model = "<?xml version='1.0' encoding='ISO-8859-1'?><nta><declaration><![CDATA[int n = 1 < 2; // caf\u{e9}]]></declaration>
        <template><name> P </name><parameter> </parameter>
        <location id='a'><name/><label kind='invariant'/></location><location id='b'><name>done</name></location><init ref='a'/>
        <transition><source ref='a'/><target ref='b'/><label kind='guard'>n &#62; 0 && n != 2 /* why */</label>
        <label kind='assignment'>// nothing</label><nail x='1' y='2'/></transition>
        <system>system P;</system></template>
        <queries><query><formula/></query><query><formula>E&lt;&gt;\n P.done // it can</formula></query></queries></nta>";
    let latin: Vec<u8> = model.chars().map(|c| c as u8).collect();
    let wide: Vec<u8> = format!("\u{feff}{model}").encode_utf16().flat_map(u16::to_be_bytes).collect();
    for bytes in [model.replace('\n', "\r\n").into_bytes(), latin, wide] {
        assert!(output(&["run", "-"], &bytes).starts_with("E<> P.done: yes"));
        let text = output(&["import", "-"], &bytes);
        assert!(["// café", "/* why */", "// it can"].iter().all(|kept| text.contains(kept)), "{text}");
    }
}

#[test]
fn every_command_takes_the_model_and_the_formulas_beside_it() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap();
    let run = |words: &[&str], input: &str| wtg_in(folder.path(), words, input);
    write("m.xta", &moving("const int K = 2; clock x;", "guard x >= K && x <= 3;"));
    write("m.q", "/* first\nof all */\ncontrol: A<> \\\n P.t // soon\nPr[<=5](<> P.t)\n\nE[] P.s\n");
    let answers = run(&["run", "m.xta", "--json"], "");
    let asked: Vec<serde_json::Value> = answers.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(
        asked.iter().map(|answer| format!("{} {}", answer["query"], answer["holds"])).collect::<Vec<_>>(),
        [r#""control: A<> P.t" true"#, r#""Pr[<=5](<> P.t)" null"#, r#""E[] P.s" true"#]
    );
    assert!(answers.code == 0 && answers.err.contains("statistical") && answers.err.contains("m.q:5"), "{answers:?}");
    assert!(run(&["run", "m.xta", "-D", "K=4"], "").out.starts_with("control: A<> P.t: no"));
    let answered = run(&["run", "m.xta", "--json", "-q", "Pr[<=5](<> P.t)", "-q", "tolerance"], "").out;
    let wanted = [r#""skipped":true"#, r#""upper":"1/2""#];
    assert!(
        answered.lines().count() == 2 && answered.lines().zip(wanted).all(|(line, part)| line.contains(part)),
        "{answered}"
    );
    for words in [&["check", "m.xta"][..], &["compile", "m.xta", "--emit", "rust", "-p", "1/4"], &["plot", "m.xta"]] {
        assert_eq!(run(words, "").code, 0, "{words:?}");
    }
    let repl = run(&["repl", "m.xta"], ":set K = 4\nE<> P.t\nconst K = 1\ntolerance\n:save!\n:save m.wtg\n");
    assert!(
        repl.out.contains("no") && repl.out.contains("p <= 1 ") && repl.err.contains("saved as `.wtg`"),
        "{repl:?}"
    );
    assert_eq!(run(&["run", "m.wtg"], "").code, 0);
    assert!(run(&["fmt", "m.xta"], "").err.contains("only `.wtg` is formatted"));

    write("m.q", "E<> Q.t\nE<> x + x * x > 1\nE<> P.t\n");
    let partly = run(&["run", "m.xta"], "");
    assert!(partly.code == 2 && partly.out.starts_with("E<> P.t: yes") && partly.err.contains("m.q:2"), "{partly:?}");
    assert_eq!(wtg(&["import", "-", "--from", "uppaal"], OLD).code, 0);
}
