//! Exit codes, flags and limits.

use std::io::Read;
use std::process::{Command, Stdio};

use crate::support::{WTG, ask, output, read, root, session, wtg};

/// Each round adds a lap and a piece, and there are very many.
const ENDLESS: &str =
    "clock x, y; min a { -> a when x >= 1 && y <= 1000000000 reset x weight -1; -> goal; } target goal; init a;";

#[test]
fn the_first_exit_code_that_applies_is_used() {
    let code = |extra: &str, flags: &[&str]| {
        wtg(&[&["run", "-", "--rounds", "8"], flags].concat(), format!("{ENDLESS} {extra}")).code
    };
    assert_eq!(code("query value > 0 exact;", &[]), 0);
    assert_eq!(code("", &[]), 3);
    assert_eq!(code("query value; assert !reach;", &[]), 1);
    assert_eq!(code("assert !reach;", &["-q", "reach"]), 0);
    assert_eq!(code("assert !reach; query valu;", &[]), 2);
    for flags in
        [["-q", "value from nowhere"], ["-D", "N=1"], ["--timeout", "soon"], ["--threads", "0"], ["-q", "play"]]
    {
        assert_eq!(code("", &flags), 2, "{flags:?}");
    }
    assert_eq!(wtg(&["run", "no such file"], "").code, 2);
}

#[test]
fn a_limit_gives_unknown_with_the_bounds_so_far() {
    let run = wtg(&["run", "-", "--json", "--timeout", "0.3", "-q", "value", "-q", "reach"], ENDLESS);
    let answers: Vec<serde_json::Value> = run.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(
        answers[0]["reason"].as_str().unwrap().contains("time limit")
            && answers[0]["upper"].as_str().unwrap().starts_with('-'),
        "{run:?}"
    );
    assert_eq!((run.code, &answers[1]["holds"]), (3, &true.into()));

    let counters =
        "process P[i in 1..12] { int n in 0..9; min a { -> a do n = (n + 1) % 10; } init a; } target when false;";
    for query in ["reach", "value", "divergent", "tolerance"] {
        let run = wtg(&["run", "-", "--memory", "80M", "--without", "symmetry", "-q", query], counters);
        assert!(run.code == 3 && run.out.contains("memory limit of 80 MiB"), "{query}: {run:?}");
    }
    assert_eq!(wtg(&["check", "-", "--timeout", "0.1"], counters).code, 3);
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let queries = ["-q", "function l0"].repeat(2000);
    let mut command = Command::new(WTG);
    let mut child = command
        .current_dir(root())
        .args(["run", "examples/figure1.wtg"])
        .args(queries)
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
    let done = child.wait_with_output().unwrap();
    assert_eq!((done.status.code(), done.stderr), (Some(0), Vec::new()));
}

#[test]
fn a_query_that_runs_out_of_memory_leaves_room_for_the_next() {
    let model = "process P[i in 1..12] { int n in 0..9; min a { -> a when on do n = (n + 1) % 10; } init a; } \
                 process Q { int n in 0..3000; min a { -> a when n < 3000 do n = n + 1 weight 1; } init a; } \
                 bool on; target when !on && Q.n == 3000;";
    let run = wtg(
        &[
            "run",
            "-",
            "--memory",
            "150M",
            "--without",
            "search,symmetry,dead-variables",
            "-q",
            "reach from (on = true)",
            "-q",
            "value",
        ],
        model,
    );
    assert!(run.out.contains("memory limit of 150 MiB") && run.out.contains("value: 3000 "), "{run:?}");
}

#[test]
fn the_output_does_not_depend_on_the_threads() {
    let model = read("examples/job-shop.wtg");
    let with = |threads: &str| {
        output(
            &[
                "run",
                "-",
                "-D",
                "N=3",
                "--json",
                "-q",
                "function (Job[1].running, Job[2].running, busy[0] = true, busy[1] = true)",
                "-q",
                "strategy",
                "--threads",
                threads,
            ],
            &model,
        )
    };
    let alone = with("1");
    assert!(alone.len() > 10_000 && with("2") == alone && with("5") == alone);
}

/// The library shares this model out between threads from the start, and `--threads 1` never does.
#[test]
fn a_long_model_is_read_and_solved_alike_on_any_threads() {
    let model = |clock: &str| {
        let location = |i: usize| {
            let (clock, repeat) =
                (if i % 97 == 50 { clock } else { "x" }, if i.is_multiple_of(130) { "for k in 1..2" } else { "" });
            let back = if i % 40 == 39 { format!("-> l{} reset x weight 1;", i - 9) } else { String::new() };
            format!(
                "min l{i} rate 1 {{ -> l{} {repeat} when 1 <= {clock} <= 2 reset x; -> l{} when x >= 3 reset x; {back} }}\n",
                i + 1,
                (i + 2).min(600)
            )
        };
        format!("clock x;\n{}target l600; init l0;", (0..600).map(location).collect::<String>())
    };
    let mut shared = session(&model("x"));
    for (query, value, slope) in [("value", "600", "1200"), ("value from l533(x = 1/2)", "133/2", "134")] {
        let alone = output(&["run", "-", "--json", "--threads", "1", "-q", query], model("x"));
        for answer in [ask(&mut shared, query), serde_json::from_str(&alone).unwrap()] {
            assert_eq!((&answer["value"], &answer["slope"]), (&value.into(), &slope.into()));
        }
    }
    let broken = model("x + x * x");
    let error = wtg::Model::load(&wtg::Source::new("<stdin>", &broken), &wtg::Options::default()).unwrap_err();
    let rendered: String = error.diagnostics().iter().map(|diagnostic| diagnostic.render(false)).collect();
    assert_eq!((error.diagnostics().len(), rendered), (6, wtg(&["run", "-", "--threads", "1"], broken).err));
}

#[test]
fn a_limit_behind_the_last_reported_error_does_not_show_on_any_threads() {
    let lines = |count: usize, guard: &str| format!("min a {{ -> a when {guard}; }}\n").repeat(count);
    let model = lines(3000, "x <= 1") + &lines(30, "x <=") + &lines(100, "x <= 1") + &lines(1, &"(".repeat(200));
    let error = wtg::Model::load(&wtg::Source::new("<stdin>", &model), &wtg::Options::default()).unwrap_err();
    let rendered: String = error.diagnostics().iter().map(|diagnostic| diagnostic.render(false)).collect();
    assert!(error.diagnostics().len() == 20 && !rendered.contains("nesting"), "{rendered}");
    assert!(wtg(&["run", "-", "--threads", "1"], model).err.starts_with(&rendered));
}

#[test]
fn stats_stay_off_standard_output() {
    let run = wtg(&["run", "examples/figure1.wtg", "--json", "--stats", "-q", "value"], "");
    assert_eq!(run.out.lines().count(), 1);
    assert!(["pieces", "iterations", "time", "peak memory"].iter().all(|word| run.err.contains(word)), "{run:?}");
}

#[test]
fn the_lowered_game_and_the_command_line_describe_themselves() {
    assert!(
        output(&["compile", "examples/figure1.wtg", "--emit", "ir"], "")
            .contains("location 4 l1: min rate 1, live {x2}")
    );
    assert!(output(&["completions", "bash"], "").contains("--deny-warnings"));
    assert!(output(&["man"], "").contains(".SH \"WTG IMPORT\""));
}
