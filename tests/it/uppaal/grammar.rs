//! Valid UPPAAL that `.wtg` has no direct form for.

use fastrand::Rng;

use super::*;

fn notes(model: &str, options: &Options) -> Vec<(String, String)> {
    let loaded = Model::load(&source(model), options).unwrap_or_else(|error| panic!("{error}"));
    loaded.notes().map(|note| (note.message().to_owned(), model[note.span().unwrap()].to_owned())).collect()
}

#[test]
fn a_conditional_can_be_a_variable_an_array_a_struct_or_a_clock() {
    let declarations = "typedef struct { int f; int a[2]; } S; S s = { 1, { 2, 3 } }, t = { 4, { 5, 6 } };
        int u[2] = { 1, 2 }, v[2] = { 3, 4 }, i, j, r; clock x, y;
        void set(int &to) { to = 3; } int add(int by, int &to) { to += by; return to; }
        int flip() { i = 1; return 7; } void restart(clock &c) { c = 5; }";
    for (update, condition) in [
        ("r = (i == 0 ? u : v)[1] + (i ? u : j ? u : v)[0]", "r == 5"),
        ("r = (i ? s : t).a[1], (i ? t : s).f = 9", "r == 6 && s.f == 9 && t.f == 4"),
        ("(i ? u : v)[j++] += 2, (i ? u : v)[1]++", "v[0] == 5 && v[1] == 5 && j == 1 && u[0] == 1"),
        ("set(i == 0 ? j : i), set((j ? u : v)[0])", "j == 3 && i == 0 && u[0] == 3"),
        ("add(flip(), i ? j : r)", "j == 7 && r == 0"),
        ("r = (i ? i : j)++", "j == 1 && r == 0"),
        ("(i == 0 ? j : r) = i = 2", "j == 2 && r == 0"),
        ("x = y = 0, restart(i ? x : y)", "y - x == 5"),
        ("x = y = j = 4", "x == 4 && y == 4 && j == 4"),
    ] {
        assert!(leaves(declarations, update, condition), "{update}");
        assert!(!leaves(declarations, update, &format!("!({condition}) && x <= 4 && (j != 4 || x == 4)")), "{update}");
    }
    let model = "clock x, y; bool q; process P(clock &c) { state a, b { (q ? y : x) <= 3 }, g; init a;
        trans a -> b { guard c == 2; assign q = true, y = 0; }, b -> g { guard 1 + (q ? y : x) >= 4; }; }
        Q = P(1 < 2 ? x : y); system Q;";
    assert!(holds(model, "A[] Q.g imply x >= 5") && holds(model, "E<> Q.g") && !holds(model, "E<> Q.b && x > 5"));
}

#[test]
fn a_conditional_can_be_a_channel() {
    for label in ["(q ? c : d)", "q ? c : d"] {
        let model = format!(
            "typedef chan link_t; broadcast link_t c, d; bool q; int n;
            process S() {{ state s; init s; trans s -> s {{ guard n < 10 || q; sync {label}!; assign q = !q; }}; }}
            process R() {{ state r; init r; trans r -> r {{ sync c?; assign n = 10 * n + 1; }},
                r -> r {{ sync false ? c : d?; assign n = 10 * n + 2; }}; }} system S, R;"
        );
        assert!(holds(&model, "E<> n == 21") && !holds(&model, "E<> n == 1"));
    }
}

#[test]
fn structs_are_initialised_by_name_returned_and_may_hold_clocks() {
    let declarations = "typedef struct { int f; int g[2]; bool h; } S; S s = { g : { 2, 3 }, true, f : 1 }; int z;
        S get() { return s; } const int K = 1;";
    assert!(leaves(declarations, "z = get().f + get().g[z++ + K]", "z == 4 && s.h"));
    assert!(holds(&moving(declarations, "guard get().g[0] == 2 && get().h;"), "E<> P.t"));
    assert!(refusal(&moving("struct { int f, g; } s = { g : 1, g : 2 };", "")).0.contains("already"));

    let timers = "typedef struct { clock x; } timer_t; struct { int n; timer_t t[2]; } job[2]; clock y = 3;";
    let model = moving(timers, "guard job[0].t[1].x >= 2; assign job[1].n = 1, job[job[1].n].t[0].x = 0;");
    assert!(
        holds(&model, "A[] P.t imply y - job[1].t[0].x >= 5 && y - job[1].t[1].x == 3") && holds(&model, "E<> P.t")
    );

    let model =
        "int[0, 1] i = 1; void touch() { i = i; } process P(const int[0, 1] id) { struct { int f; } r = { id + 5 };
        int[0, id + 1] v = id + 1; clock x = id; state a; init a; } system P;";
    assert!(holds(model, "A[] P(i).r.f == 6 && P(i).v == 2 && P(0).r != P(1).r && P(1).x - P(0).x == 1"));
}

#[test]
fn a_plain_int_can_be_selected() {
    let model =
        |guard: &str| moving("int v; const int N = 5;", &format!("select i : int; guard {guard}; assign v = i;"));
    assert!(holds(&model("i == 3"), "A[] P.t imply v == 3") && holds(&model("i == 3"), "E<> v == 3"));
    let between = model("-2 < i && (N >= i && i != 2)");
    assert!(
        holds(&between, "E<> v == -1") && holds(&between, "E<> v == 5") && !holds(&between, "E<> v == -2 || v == 2")
    );
}

#[test]
fn a_rate_that_is_a_constant_may_be_1() {
    let model = "clock x; const int ONE = 1; process P(const int k) { state a { x' == ONE * k && x <= 2 }; init a; }
        Q = P(1); system Q;";
    assert!(holds(model, "E<> x == 2") && !holds(model, "E<> x > 2"));
    let error = Model::load(&source(model), &Options::default().define("ONE", 2)).unwrap_err();
    assert!(error.to_string().contains("stopwatch"), "{error}");
    assert!(refusal(&model.replace("P(1)", "P(0)")).0.contains("stopwatch"));
    assert!(
        notes(&model.replace("P(1)", "P(0)").replace(" && x <= 2", ""), &Options::default())[0].0.contains("dropped")
    );
}

#[test]
fn doubles_that_are_read_agree_with_floating_point() {
    fn random(rng: &mut Rng, depth: usize) -> (String, f64) {
        if depth == 0 {
            let (text, value) = rng.choice([("n", -7.0), ("m", 100.0), ("HALF", 0.5), ("", 0.0), ("", 0.0)]).unwrap();
            let literal = rng.choice(["0.25", "2.5", "3.0", "0.29", "0.1", "2.0", "1e1", "15e-1"]).unwrap();
            return if text.is_empty() {
                (literal.to_owned(), literal.parse().unwrap())
            } else {
                (format!("(0.0 + {text})"), value)
            };
        }
        let ((a, x), (b, y)) = (random(rng, depth - 1), random(rng, depth / 2));
        match rng.u8(..11) {
            0 => (format!("({a} + {b})"), x + y),
            1 => (format!("({a} - {b})"), x - y),
            2 | 3 => (format!("({a} * {b})"), x * y),
            4 if y != 0.0 => (format!("({a} / {b})"), x / y),
            5 if y != 0.0 => (format!("fmod({a}, {b})"), x % y),
            6 => (format!("floor({a})"), x.floor()),
            7 => (format!("ceil(-{a})"), (-x).ceil()),
            8 => (format!("round({a})"), x.round()),
            _ => (format!("fmax({a}, fabs({b}))"), x.max(y.abs())),
        }
    }
    let mut read = 0;
    for seed in 0..300 {
        let (text, value) = random(&mut Rng::with_seed(seed), 1 + seed as usize % 2);
        let model =
            moving("int32_t r, n = -7, m = 100; const double HALF = 0.5;", &format!("assign r = fint({text});"));
        match Model::load(&source(&model), &Options::default()) {
            Ok(model) => {
                let answer = Session::new(model).ask(&format!("E<> P.t && r == {}", value as i64)).unwrap();
                assert_eq!(answer.holds, Some(true), "{text} is {value}");
                read += 1;
            }
            Err(error) => assert!(error.to_string().contains("doubles"), "{error}"),
        }
    }
    assert!((100..290).contains(&read), "{read}");
    let model = moving(
        "clock x; const double D[2] = { 0.1, 2.5 }; int n;",
        "guard x == D[1] + 0.1; assign n = fint(pow(2, 3));",
    );
    let halved = "int n; int half(int k) { double d = k / 2.0; return fint(ceil(d)); }";
    assert!(leaves(halved, "n = half(5)", "n == 3"));
    let passed = "process P(const double d) { clock x; state s, t; init s; trans s -> t { guard x >= d; }; } Q = P(1.5); system Q;";
    assert!(holds(passed, "E<> Q.t && Q.x <= 1.5") && !holds(passed, "E<> Q.t && Q.x < 1.5"));
    assert!(
        holds(&model, "E<> P.t && x <= 2.6 && n == 2 ** 3 && n ** 2 == 64") && !holds(&model, "E<> P.t && x < 2.6")
    );
}

#[test]
fn what_is_declared_and_never_needed_does_not_stop_a_model() {
    let unused = "import \"lib.so\" int g(int k); dynamic Child(int n); process Empty() {} chan c; void f(chan &on) {}";
    assert!(holds(&moving(unused, "assign f(c);"), "E<> P.t"));
    let model = template("", &(TWO_LOCATIONS.to_owned() + &transition("a", "b", "colour", "red")))
        .replace("<system>", "<template><name>Empty</name></template><lsc><name>L</name></lsc><system>S = L(1);")
        .replace("nta>", "project>");
    assert_eq!(open(&model).ask("E<> P.done").unwrap().holds, Some(true));
    assert_eq!(notes(&model, &Options::default()).len(), 3);

    let counting = "meta int m; int n; clock x; process P() { state a; init a; trans a -> a { guard x >= 1; assign x = 0, m++; }; } system P;";
    assert!(holds(counting, "A[] not deadlock"));
    assert!(leaves("meta int m; int n; int next() { return ++m; }", "n = next()", "n == 1"));
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("counting.xta"), counting.replace("x >= 1;", "n < 3;").replace("x = 0", "n++"))
        .unwrap();
    let run = crate::support::wtg_in(folder.path(), &["run", "counting.xta", "-q", "E<> m == 2"], "");
    assert!(run.out.starts_with("E<> m == 2: yes"), "{run:?}");
    let asked = with_formula(&moving("meta int m;", "assign m += 2;"), "E<> m == 2");
    assert_eq!(open(&asked).ask("E<> m == 2").unwrap().holds, Some(true));
}

#[test]
fn constants_and_arguments_outside_their_range_get_a_warning() {
    let model = "const int N = 2; typedef int[0, N] id_t; const id_t TOP = 2, ALL[2] = { 0, 1 };
        process P(const id_t id) { const int[0, 2] next = id + 1; state a; init a; } A = P(0); B = P(TOP - 1); system A, B;";
    let places = |name: &str, value: &str| -> Vec<String> {
        let found = notes(model, &Options::default().define(name, value));
        assert!(found.iter().all(|note| note.0.contains("outside its declared range")), "{found:?}");
        found.into_iter().map(|note| note.1).collect()
    };
    assert!(places("N", "2").is_empty());
    assert_eq!(places("N", "1"), ["TOP"]);
    assert_eq!(places("ALL[1]", "-1"), ["ALL"]);
    assert_eq!(places("TOP", "4"), ["TOP", "next", "TOP - 1"]);
}

#[test]
fn a_definition_can_replace_an_element_or_a_field() {
    let model = moving(
        "typedef struct { int[0, 5] f; } S; const S R[2] = { { 1 }, { 2 } }; const int A[2][2] = { { 1, 2 }, { 3, 4 } };",
        "",
    );
    let load = |options: Options| Model::load(&source(&model), &options).map(Session::new);
    let options = Options::default().define("A[1][0]", 9).define("A", "[[5, 6], [7, 8]]").define("R[1].f", 0);
    let formula = "A[] A[0][1] == 6 && A[1][0] == 9 && A[1][1] == 8 && R[0].f == 1 && R[1].f == 0";
    assert_eq!(load(options).unwrap().ask(formula).unwrap().holds, Some(true));
    for (path, value) in
        [("A[2][0]", "1"), ("R[0].f", "6"), ("R[0].g", "1"), ("A[0][0]", "true"), ("B[0]", "1"), ("A[", "1")]
    {
        assert!(load(Options::default().define(path, value)).is_err(), "{path}");
    }
}

#[test]
fn nested_choices_are_limited() {
    let nested = (0..25).fold("0".to_owned(), |inner, _| format!("(q ? u : v)[{inner}]"));
    assert!(refusal(&moving("bool q; int u[2], v[2];", &format!("guard {nested} > 0;"))).0.contains("the limit is"));
}
