//! `wtg run --certificate`. The tests that need Z3 and cvc5 are ignored; `.ci/run` runs them.

use std::process::Command;

use serde_json::Value;

use crate::local::{LOCALLY, game_with_verdicts};
use crate::support::flat::Cost;
use crate::support::{Run, cases, list, read, text, wtg_in};

const SOLVERS: [&str; 2] = ["z3", "cvc5"];

const OVEN: &str = "clock x;
min heating rate 2 { -> cooling when 3 <= x <= 5 reset x; }
max cooling rate 1 { -> done when 1 <= x <= 2; }
target done;
init heating;";

/// Max can only hold play in `busy` for a while.
const PATROL: &str = "clock x, y;
min idle while x <= 2 { -> busy when x >= 1 reset x; }
max busy while x <= 1 { -> idle reset x; }
init idle;";

/// Each lap gains a fraction of the last, so that no round of the iteration reaches the value, 4.
const CLOSING: &str = "clock x;
min a { -> b when x <= 1; -> g when x <= 1 weight 9; }
max b rate -4 { -> a when x == 1 reset x; -> c when x <= 1 weight 4; }
max c rate 1 { -> g when x == 1; }
target g;
init a;";

const FALLING: &str = "clock x; min a { -> a weight -1; -> g; } target g; init a;";

/// What the command does, and the file that is there afterwards.
fn attempt(model: &str, queries: &[&str], before: Option<&str>) -> (Run, Option<String>) {
    let folder = tempfile::tempdir().unwrap();
    let (name, proof) =
        (if model.starts_with("<?xml") { "model.xml" } else { "model.wtg" }, folder.path().join("proof"));
    std::fs::write(folder.path().join(name), model).unwrap();
    before.iter().for_each(|old| std::fs::write(&proof, old).unwrap());
    let asked = queries.iter().flat_map(|query| ["-q", query]);
    let arguments: Vec<_> =
        ["run", name, "--json", "--rounds", "64", "--certificate", "proof"].into_iter().chain(asked).collect();
    let run = wtg_in(folder.path(), &arguments, "");
    let file = std::fs::read_to_string(proof).ok();
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1 + usize::from(file.is_some()));
    (run, file)
}

#[track_caller]
fn certificate(model: &str, query: &str) -> String {
    let (run, file) = attempt(model, &[query], None);
    assert_eq!(run.code, 0, "{query}\n{model}\n{run:?}");
    file.unwrap()
}

#[track_caller]
fn solvers_say(verdict: &str, certificate: &str) {
    let file = tempfile::Builder::new().suffix(".smt2").tempfile().unwrap();
    std::fs::write(&file, certificate).unwrap();
    for solver in SOLVERS {
        let done = Command::new(solver).arg(file.path()).output().unwrap_or_else(|error| panic!("{solver}: {error}"));
        let printed = String::from_utf8([done.stdout, done.stderr].concat()).unwrap();
        assert_eq!(printed, format!("{verdict}\n"), "{solver}\n{certificate}");
    }
}

/// The certificate with a change in one definition.
#[track_caller]
fn changed(certificate: &str, name: &str, old: &str, new: &str) -> String {
    let start = certificate.find(&format!("(define-fun {name} ")).unwrap_or_else(|| panic!("{name}\n{certificate}"));
    let (before, rest) = certificate.split_at(start);
    let (definition, after) = rest.split_at(rest.find("\n(").unwrap());
    assert!(definition.contains(old), "{definition}");
    format!("{before}{}{after}", definition.replacen(old, new, 1))
}

#[test]
fn a_certificate_says_what_it_proves() {
    for (query, proved) in [
        ("value", "the value is 8 + 4*p, for 0 < p < 1"),
        ("value < 9 with p = 1/2", "the value is 10, with p = 1/2"),
        ("reach exact", "Min wins, with p = 0"),
        ("reach from heating(x = 5)", "Max wins, for every p > 0"),
    ] {
        let file = certificate(OVEN, query);
        assert!(file.contains(&format!("\n; Proved: {proved}\n")) && file.ends_with("(check-sat)\n"), "{file}");
        assert_eq!(file, certificate(OVEN, query));
    }
}

#[test]
fn a_robust_answer_says_no_more_than_its_certificate() {
    let mut count = 0;
    for case in cases("divergent").iter().take(5).chain(cases("priced").iter().take(10)) {
        let queries = list(&case["expect"]).iter().map(|expected| text(&expected["query"]));
        for query in queries.filter(|query| query.starts_with("value") && query.contains("robust")) {
            let (run, file) = attempt(text(&case["model"]), &[query], None);
            let answer: Value = serde_json::from_str(&run.out).unwrap();
            let p_below = text(&answer["p_below"]);
            let range = if p_below == "inf" { "every p > 0".to_owned() } else { format!("0 < p < {p_below}") };
            assert!(file.unwrap().contains(&format!(", for {range}\n")), "{answer}");
            assert!(answer["witness_p"].as_str().is_none_or(|p| Cost::parse(p) < Cost::parse(p_below)), "{answer}");
            count += 1;
        }
    }
    assert!(count > 30);
}

#[test]
fn the_claim_has_only_definitions_and_sees_no_constant_but_p() {
    let file = certificate(OVEN, "value");
    let (unchecked, _) = file.split_once("; PART 3").unwrap();
    let commands = unchecked.lines().filter(|line| line.starts_with('(') && !line.starts_with("(define-fun "));
    assert_eq!(commands.collect::<Vec<_>>(), ["(set-logic QF_LRA)", "(declare-const p Real)"]);
}

#[test]
fn the_trusted_parts_are_written_without_the_solver() {
    for part in ["rules", "obligations", "symbols", "smt"] {
        let source = read(format!("src/formats/export/certificate/{part}.rs"));
        assert!(!source.contains("solver::") && !source.contains("tables::"), "{part}");
    }
}

#[test]
fn an_answer_without_a_certificate_says_so_and_leaves_none() {
    let (old, drift) = (certificate(OVEN, "value"), read("examples/drift.wtg"));
    for (model, query, why) in [
        (OVEN, "tolerance", "only `reach`, `keep`, `value` and thresholds"),
        (PATROL, "repeat idle", "only `reach`, `keep`, `value` and thresholds"),
        (&drift, "keep true", "drift"),
        (CLOSING, "value exact", "give Min no table"),
    ] {
        let (run, file) = attempt(model, &[query], Some(&old));
        assert!(run.err.contains("[uncertified]") && run.err.contains(why) && run.out.contains("answered"), "{run:?}");
        assert_eq!((run.code, file), (3, None));
    }
    for (model, queries) in [(OVEN, &["value", "reach"][..]), ("clock", &["value"])] {
        let (run, file) = attempt(model, queries, Some(&old));
        assert_eq!((run.code, run.out.as_str(), file), (2, "", None));
    }
}

#[test]
fn other_files_are_replaced_only_by_a_certificate() {
    assert_eq!(attempt(OVEN, &["tolerance"], Some("notes")).1.as_deref(), Some("notes"));
    assert_eq!(attempt(OVEN, &["value"], Some("notes")).1, Some(certificate(OVEN, "value")));
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("oven.wtg"), OVEN).unwrap();
    for (path, why) in [("./oven.wtg", "would overwrite the model"), ("none/proof", "the folder none does not exist")] {
        let run = wtg_in(folder.path(), &["run", "oven.wtg", "--certificate", path], "");
        assert!(run.code == 2 && run.err.contains(why), "{run:?}");
    }
    assert_eq!(read(folder.path().join("oven.wtg")), OVEN);
}

#[test]
#[ignore = "needs z3 and cvc5"]
fn solvers_refute_a_changed_value_delay_rank_or_guard() {
    let file = certificate(OVEN, "value");
    solvers_say("unsat", &file);
    for (name, old, new) in [
        ("|Min starts|", "(* 4 p) 8", "(* 4 p) 7"),
        ("|Max starts|", "(* 4 p) 8", "(* 4 p) 9"),
        ("|Min starts|", "(* 4 p)", "(* 3 p)"),
        ("|heating: Min's delay|", "Real 3", "Real 4"),
        ("|heating: Min's delay|", "Real 3", "Real 2"),
        ("|heating: Min's edge|", "Real 0", "Real (- 1)"),
        ("|Min's rank|", "Real 3", "Real 2"),
        ("|cooling: Min wins|", "(<= 2 r)", "(<= 3 r)"),
        ("|done: Min wins|", "(<= 1 r)", "true"),
        ("|heating #0: enabled|", "(<= 3 ", "(<= 2 "),
        ("|heating #0: enabled|", " 5)", " 4)"),
        ("|cooling #0: enabled|", " 2)", " 3)"),
        ("|cooling #0: weight|", "Real t", "Real (* 2 t)"),
    ] {
        solvers_say("sat", &changed(&file, name, old, new));
    }
    solvers_say("sat", &file.replace("(< p 1)", "(< p 2)"));
    solvers_say("sat", &changed(&certificate(OVEN, "value <= 8"), "threshold", ")) (<= value 8)", ")) (< value 8)"));

    let falling = certificate(FALLING, "value exact");
    solvers_say("sat", &changed(&falling, "|a #0: weight|", "(- 1)", "0"));
    solvers_say("sat", &changed(&falling, "|Min starts|", "(|Min's rank| w)", "1000"));

    let safe = certificate(PATROL, "keep x <= 2");
    solvers_say("unsat", &safe);
    solvers_say("sat", &changed(&safe, "|idle #0: enabled|", "(<= 1 ", "(<= 3 "));
    let unsafe_in_time = certificate(PATROL, "keep y < 5");
    solvers_say("unsat", &unsafe_in_time);
    solvers_say("sat", &changed(&unsafe_in_time, "|Max starts|", "(|Max's rank| w)", "(- (|Max's rank| w) 1)"));
}

#[test]
#[ignore = "needs z3 and cvc5"]
fn solvers_confirm_the_corners_of_the_rules() {
    let endless =
        "clock x; max a rate 1 { -> b; } min b rate -1 { -> g; -> g weight -3 when x < 1; } target g; init a;";
    let dear = "clock x; max a rate 1 { -> g; } target g; init a;";
    let open = "clock x, y; min a rate 1 { -> b when 1 < x < 2 reset y; } min b rate -3 { -> g when x < 3 && y < 3/2; }
        target g; init a;";

    let beside = "clock x; max a { -> b; -> g weight 5; } min b { -> b weight -1; -> g; } target g; init a;";
    let set = "clock x, y; min a rate 1 while x <= 3 { -> b when 1 <= x <= 2 do y = 2; max -> g when x > 2 weight 9; }
        max b rate 2 while y < 4 { -> g when y >= 3; } target g weight x + 1; target when b && x > 3 weight 3 * y; init a;";
    // Names that mean something in SMT-LIB, in the certificate, or nothing in either.
    let names = "clock t, w, and, é, è; min ite rate 1 { -> 時 when t > 1 && w < 3 && and < 4; }
        max 時 { -> 間 when é < 4 && è < 5; } target 間; init ite;";
    for (model, queries) in [
        (endless, &["value", "value exact", "value < 0 with p = 1"][..]),
        (dear, &["value", "reach", "value > 100", "value < inf exact"]),
        (open, &["value", "value exact", "value excessive", "value == 0 with p = 1/8", "value to b && y > 1"]),
        (CLOSING, &["value < 4.1 exact", "value >= 4 exact", "value > 5"]),
        (FALLING, &["value", "value exact", "value <= -10 with p = 1/4"]),
        (beside, &["value", "value exact"]),
        (set, &["value", "value exact", "value with p = 1/4 excessive", "value avoiding b && y > 7/2"]),
        (names, &["value", "keep !間"]),
        (PATROL, &["keep y < 5 exact", "keep idle", "keep idle with timelocks", "reach to y > 3 avoiding x > 3/2"]),
        (OVEN, &["value from heating(x = 6)", "reach with p = 2", "reach with p = 2 excessive"]),
    ] {
        queries.iter().for_each(|query| solvers_say("unsat", &certificate(model, query)));
    }
    for (example, query) in [("figure1", "value"), ("valve", "reach"), ("train-gate", "keep safe")] {
        solvers_say("unsat", &certificate(&read(format!("examples/{example}.wtg")), query));
    }
}

#[test]
#[ignore = "needs z3 and cvc5"]
fn solvers_confirm_the_lemmas_of_the_local_search() {
    let small = (0..25)
        .map(game_with_verdicts)
        .flat_map(|(model, queries)| queries.into_iter().map(move |query| (model.clone(), query)));
    let large = cases("two-players").into_iter().filter(|case| text(&case["name"]) == "periodic-4-won");
    let large = large.map(|case| (text(&case["model"]).to_owned(), text(&case["expect"][0]["query"]).to_owned()));
    let (folder, mut count) = (tempfile::tempdir().unwrap(), 0);
    for (model, query) in small.step_by(5).chain(large) {
        let run =
            wtg_in(folder.path(), &["run", "-", "--without", LOCALLY, "--certificate", "proof", "-q", &query], &model);
        // A loss by drift has no certificate.
        if run.code != 3 || !run.err.contains("drift") {
            assert_eq!(run.code, 0, "{query}\n{model}\n{run:?}");
            solvers_say("unsat", &read(folder.path().join("proof")));
            count += 1;
        }
    }
    assert!(count > 55, "{count}");
}

#[test]
#[ignore = "needs z3 and cvc5"]
fn solvers_confirm_a_sample_of_the_cases() {
    /// Coprime to the number of queries about one start, so that each semantics is met.
    const STRIDE: usize = 23;
    let files = [
        "acyclic",
        "classes",
        "conditions",
        "corners",
        "divergent",
        "excessive",
        "invariants",
        "keep",
        "paper",
        "priced",
    ];
    let all: Vec<Value> = files.into_iter().chain(["races", "reach", "import/tiga"]).flat_map(cases).collect();
    let asked = all.iter().flat_map(|case| {
        let model = case.get("model").or(case.get("xml")).filter(|_| case.get("emit").is_none());
        list(&case["expect"]).iter().filter_map(move |expected| Some((text(model?), text(&expected["query"]))))
    });
    let is_covered = |query: &str| ["reach", "keep", "value", "control:"].iter().any(|kind| query.starts_with(kind));
    let sample: Vec<_> = asked.filter(|(_, query)| is_covered(query)).step_by(STRIDE).collect();
    assert!(sample.len() > 200, "{}", sample.len());
    sample.iter().for_each(|(model, query)| solvers_say("unsat", &certificate(model, query)));
}

#[cfg(unix)]
#[test]
fn the_manuals_check_passes_claims_and_refuses_whatever_else_part_2_could_do() {
    let page = read("docs/certificates.md");
    let check = &page[page.find("LC_ALL=C awk").unwrap()..];
    let passes = |text: &str| {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("proof.smt2"), text).unwrap();
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", check.split("```").next().unwrap()]).current_dir(&folder).output().unwrap().stdout == b"ok\n"
    };
    let odd_names = "clock é, c[2]; min not { -> ü when é > 1 && c[1] < 3; } target ü; init not;";
    for (model, query) in [
        (OVEN, "value"),
        (FALLING, "value exact"),
        (PATROL, "keep x <= 2"),
        (PATROL, "keep y < 5"),
        (odd_names, "value"),
    ] {
        assert!(passes(&certificate(model, query)), "{query}\n{model}");
    }
    let file = certificate(OVEN, "value");
    for forged in [
        "(define-fun not ((a Bool)) Bool false)",
        "(define-fun |not| ((a Bool)) Bool false)",
        "(define-fun\nand ((a Bool) (b Bool)) Bool true)",
        "(define-fun q () Real 0) (define-fun or ((a Bool) (b Bool)) Bool true)",
        "(define-fun |heating: invariant| ((a Bool)) Bool false)",
        "(assert false)",
        "(|assert| false)",
        "; a comment\r(assert false)",
        "; PART 3\n(assert false)",
        "(define-fun q () Real |a:",
    ] {
        assert!(!passes(&file.replace("; PART 3", &format!("{forged}\n; PART 3"))), "{forged}");
    }
}
