//! Build scripts, and the module that they get.

use std::process::Command;

use wtg::build::Builder;

use crate::support::{output, read, root, wtg};

/// Compiles the module alone without `std`, then with `main`, and runs that.
fn run_with(module: &str, main: &str) {
    let folder = tempfile::tempdir().unwrap();
    let files = [
        ("model.rs", module),
        ("bare.rs", "#![no_std]\ninclude!(\"model.rs\");"),
        ("main.rs", &format!("include!(\"model.rs\");\nfn main() {{ {main} }}")),
    ];
    files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    for arguments in
        [["--edition=2018", "--crate-type=lib", "bare.rs"], ["--edition=2024", "--crate-type=bin", "main.rs"]]
    {
        let done =
            Command::new("rustc").current_dir(folder.path()).args(["-D", "warnings"]).args(arguments).output().unwrap();
        assert!(done.status.success(), "{}\n{module}", String::from_utf8_lossy(&done.stderr));
    }
    assert!(Command::new(folder.path().join("main")).status().unwrap().success());
}

#[test]
fn names_that_are_rust_keywords_work() {
    let model = "clock type, self, Self, _, x₁;
        min Self_ rate 1 { -> fn when type >= 1/3 && self < 9 reset Self, _; -> fn when x₁ > 7 weight 9; }
        min fn { -> Fn; } min Fn { -> _1; } max _1 { -> ALL when Self + _ - _ <= 5; } min ALL { -> état; }
        target état; init Self_;
        query match: value; query crate: reach; query Crate: tolerance; query loop: function fn;";
    let main = "assert_eq!(answers::MATCH.value, Number::Finite(1, 3));
        assert!(answers::CRATE && answers::LOOP.contains(\"pieces\") && answers::CRATE_2.lower == answers::CRATE_2.upper);
        assert_eq!((Location::INITIAL.name(), Location::État.is_target()), (\"Self_\", true));
        assert_eq!(Controller::new().decide(Location::Self_, INITIAL_CLOCKS), Some(Decision::Take { edge: Edge::Self_ToFn, delay: 34 }));
        assert_eq!((MAX_JITTER, Edge::Self_ToFn.reset(Clocks::default().after(5).unwrap()).type_), (19, 5));
        let full = Clocks::default().after(u32::MAX.into()).unwrap();
        assert!(full.after(1).is_none() && Location::ALL.iter().any(|location| Controller::new().decide(*location, full).is_some()));";
    run_with(&output(&["compile", "-", "--emit", "rust", "-p", "1/10"], model), main);
}

#[test]
fn a_controller_with_a_counter_stops_in_time() {
    let main = "let (mut controller, mut laps) = (Controller::new(), 0);
        while let Some(Decision::Take { edge: Edge::IdleToSelling, delay: 0 }) = controller.decide(Location::Idle, INITIAL_CLOCKS) {
            assert_eq!(controller.decide(Location::Selling, INITIAL_CLOCKS), Some(Decision::Wait));
            laps += 1;
            assert!(laps < 100);
        }
        assert!(3 * laps >= 10);";
    run_with(&output(&["compile", "examples/negative-cycle.wtg", "--emit", "rust", "-p", "0"], ""), main);
}

#[test]
fn networks_and_empty_games_compile() {
    let main = "assert!(Location::INITIAL.name().contains(\"Gate.up\") && Edge::ALL.iter().any(|edge| edge.is_controllable()));";
    run_with(&output(&["compile", "tests/cases/finite-gate.wtg", "--emit", "rust", "-p", "1/4"], ""), main);
    run_with(
        &output(&["compile", "-", "--emit", "rust", "-p", "1"], "target g; init g;"),
        "assert!(Edge::ALL.is_empty());",
    );
}

#[test]
fn the_builder_writes_what_the_command_prints() {
    let folder = tempfile::tempdir().unwrap();
    let builder = Builder::new(root().join("examples/valve.wtg"))
        .out_dir(folder.path())
        .define("DEADLINE", 8)
        .p("1/10")
        .within("1/2");
    let path = builder.compile().unwrap();
    assert_eq!(path, folder.path().join("valve.rs"));
    assert_eq!(
        read(path),
        output(
            &["compile", "examples/valve.wtg", "--emit", "rust", "-D", "DEADLINE=8", "-p", "1/10", "--within", "1/2"],
            ""
        )
    );
}

#[test]
fn a_build_fails_with_its_reason_and_writes_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let failure = |builder: Builder| builder.out_dir(folder.path()).compile().unwrap_err().to_string();
    let example = |name: &str| Builder::new(root().join("examples").join(name));
    assert!(failure(example("valve.wtg").define("DEADLINE", 6)).contains("this assertion is false"));
    assert!(failure(example("valve.wtg").p("1/10")).contains("the tolerance is 0"));
    assert!(failure(example("two-routes.wtg").p("1/100").tick(1)).contains("a tick of 1/50 would do"));
    assert!(failure(example("two-routes.wtg").p(0)).contains("a tick of 1/3 would do"));
    assert!(failure(example("two-routes.wtg").p("1/100").tick("1/100000000000")).contains("32-bit"));
    let mut limits = wtg::Limits::default();
    limits.rounds = Some(2);
    assert!(failure(example("negative-cycle.wtg").limits(limits)).contains("could not be answered"));
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
    assert_eq!(wtg(&["compile", "examples/valve.wtg", "--emit", "rust", "-D", "DEADLINE=6"], "").code, 1);
}

#[test]
fn names_in_any_script_draw_no_warning() {
    let module = |clocks: &str, location: &str| {
        let model =
            format!("clock {clocks}; min {location} {{ -> g; }} target g; init {location}; query {location}: reach;");
        output(&["compile", "-", "--emit", "rust", "-p", "1"], model)
    };
    run_with(
        &module("α, alpha, х, x, ǂ, ſ", "ρ"),
        "let a = Clocks { alpha: 1, alpha_2: 2, u0445: 3, x: 4, u01c2: 5, s: 6 };
        assert!(answers::RHO && a.alpha_2 == 2 && Edge::RhoToG.source() == Location::Rho);
        assert_eq!(Location::Rho.name(), \"ρ\");",
    );
    // What rustc accepts keeps its spelling. `ο` looks like `o`, and `ζǂ` cannot vouch for Greek.
    run_with(
        &module("α, λ, ο, o, время, 時計, été", "ζ"),
        "let _ = Clocks { α: 0, λ: 0, omicron: 0, o: 0, время: 0, 時計: 0, été: 0 };",
    );
    run_with(&module("α, ζǂ", "a"), "assert_eq!(INITIAL_CLOCKS.alpha + INITIAL_CLOCKS.zetau01c2, 0);");
}

#[test]
fn a_tick_that_is_offered_passes_every_check() {
    let (mut offered, mut none) = (0, 0);
    for (low, high) in [("1/3", "9"), ("1/3", "10000000000"), ("20000000000", "90000000000"), ("0", "90000000000")] {
        for start in ["0", "1/7"] {
            let model =
                format!("clock x; min a rate 1 {{ -> g when {low} <= x <= {high}; }} target g; init a(x = {start});");
            for p in ["0", "1/100", "3"] {
                let compile = |tick: Option<&str>| {
                    let mut arguments = vec!["compile", "-", "--emit", "rust", "-p", p];
                    arguments.extend(tick.into_iter().flat_map(|tick| ["--tick", tick]));
                    wtg(&arguments, &model)
                };
                let runs = [None, Some("1000"), Some("1/100000000000")].map(compile);
                for run in runs.iter().filter(|run| run.code != 0) {
                    let offers = ["a tick of ", "one of "].map(|lead| run.err.split_once(lead));
                    let offers: Vec<&str> =
                        offers.iter().flatten().filter_map(|(_, rest)| rest.split(' ').next()).collect();
                    if offers.is_empty() {
                        assert!(run.err.contains("no tick") && runs.iter().all(|run| run.code != 0), "{model} {run:?}");
                        none += 1;
                    }
                    for tick in offers {
                        assert_eq!(compile(Some(tick)).code, 0, "{model} at {p}: {}", run.err);
                        offered += 1;
                    }
                }
            }
        }
    }
    assert!(offered > 20 && none > 10, "{offered} and {none}");
}

#[test]
fn a_long_tick_is_found_where_only_that_fits() {
    let advice = |guard: &str, p: &str| {
        let model = format!("clock x; min a rate 1 {{ -> g when {guard}; }} target g; init a;");
        wtg(&["compile", "-", "--emit", "rust", "-p", p], model).err
    };
    assert!(advice("20000000000 <= x <= 90000000000", "0").contains("a tick of 20000000000 would do"));
    assert!(advice("1 <= x <= 8000000000", "1/2").contains("a tick of 2 would do"));
    assert!(advice("1/3 <= x <= 10000000000", "1/100").contains("no tick would do"));
}

#[test]
fn two_models_never_share_a_module() {
    let folder = tempfile::tempdir().unwrap();
    let at = |path: &str| folder.path().join(path);
    for side in ["left", "right"] {
        std::fs::create_dir(at(side)).unwrap();
        std::fs::write(at(side).join("arm.wtg"), format!("target {side}; init {side};")).unwrap();
    }
    let builder = |path: &str| Builder::new(at(path)).out_dir(folder.path());
    builder("left/arm.wtg").compile().unwrap();
    builder("right/../left/arm.wtg").compile().unwrap();
    let error = builder("right/arm.wtg").compile().unwrap_err().to_string();
    assert!(error.contains("would both be written") && error.contains("out_name"), "{error}");
    assert_eq!(builder("right/arm.wtg").out_name("right.v2").compile().unwrap(), at("right.v2.rs"));
    assert!(read(at("arm.rs")).contains("Location::Left") && read(at("right.v2.rs")).contains("Location::Right"));
    assert!(builder("right/arm.wtg").out_name("../arm").compile().is_err());

    std::fs::rename(at("left"), at("moved")).unwrap();
    builder("moved/arm.wtg").compile().unwrap();
    std::fs::write(at("earlier.rs"), "// from an earlier build").unwrap();
    assert!(read(builder("right/arm.wtg").out_name("earlier").compile().unwrap()).contains("Location::Right"));
}

#[test]
fn a_controller_that_wins_at_no_bounded_cost_promises_none() {
    let model = "clock x; max a rate 1 { -> b; } min b { -> g when x >= 1; } target g; init a;";
    let main = "assert_eq!(PROMISED_WEIGHT, Number::Inf);
        let take = |ticks| Controller::new().decide(Location::B, INITIAL_CLOCKS.after(ticks).unwrap());
        assert_eq!([take(30), take(5000)], [70, 0].map(|delay| Some(Decision::Take { edge: Edge::BToG, delay })));";
    run_with(&output(&["compile", "-", "--emit", "rust", "-p", "1/10"], model), main);
}
