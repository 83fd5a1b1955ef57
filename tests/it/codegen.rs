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
    run_with(&output(&["compile", "examples/train-gate.wtg", "--emit", "rust", "-p", "1/4"], ""), main);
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
