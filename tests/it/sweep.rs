//! `wtg sweep` and `:sweep`.

use std::process::Command;

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::support::{Run, WTG, output, read, text, wtg, wtg_in};

/// With exact timing and A > 0 the value is `A * B`, or `inf` if B is above 4.
const PRODUCT: &str = "const A = 1, B = 1; clock x; min a rate A { -> g when B <= x <= 4; } target g; init a;";
/// The value is 0 if W is at least 0, and unknown within a few rounds if it is less. At W = 1 there is no model.
const UNEVEN: &str = "const W = 0, K = 1 / (W - 1); clock x; \
                      min a { -> a when x <= 1 reset x weight W; -> g; } target g; init a;";
const GRID: [&str; 8] = ["-D", "A=1..3", "-D", "B=1,1.5,5", "-q", "value exact", "-q", "reach"];

fn sweep(model: &str, flags: &[&str]) -> Run {
    wtg(&[&["sweep", "-"], flags].concat(), model)
}

fn rows(lines: &str) -> Vec<Value> {
    lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn column(run: &Run, field: &str) -> String {
    let cells = rows(&run.out).into_iter().map(|row| row.pointer(field).unwrap_or(&json!("-")).to_string());
    cells.collect::<Vec<_>>().join(" ").replace('"', "")
}

fn folder() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("m.wtg"), PRODUCT).unwrap();
    folder
}

fn grid_in(folder: &TempDir, flags: &[&str]) -> Run {
    wtg_in(folder.path(), &[&["sweep", "m.wtg"], &GRID[..], flags].concat(), "")
}

#[test]
fn every_point_is_answered_as_run_answers_it_whatever_the_threads() {
    let flags = ["sweep", "examples/train-gate.wtg", "-D", "N=1..2", "-D", "WARNING=1,2.5,6", "--json", "--threads"];
    let [one, five] = ["1", "5"].map(|threads| wtg(&[&flags[..], &[threads]].concat(), ""));
    assert_eq!((one.code, &one.out), (1, &five.out));
    let mut found = rows(&one.out).into_iter();
    for (n, warning) in ["1", "2"].into_iter().flat_map(|n| ["1", "5/2", "6"].map(|warning| (n, warning))) {
        let defines = [format!("-DN={n}"), format!("-DWARNING={warning}")];
        for mut expected in rows(&wtg(&["run", flags[1], &defines[0], &defines[1], "--json"], "").out) {
            let row = found.next().unwrap();
            expected["constants"] = json!({"N": n, "WARNING": warning});
            ["sweep", "row", "summary"].into_iter().for_each(|field| expected[field] = row[field].clone());
            assert_eq!(row, expected);
        }
    }
    assert_eq!(found.next(), None);
}

#[test]
fn values_are_ranges_lists_and_anything_that_a_constant_can_be() {
    let values = |list: &str| column(&sweep(PRODUCT, &["-D", list, "--json"]), "/constants/A");
    assert_eq!(values("A=-1..1"), "-1 0 1");
    assert_eq!(values("A=0.5..1.3:1/4"), "1/2 3/4 1 5/4");
    assert_eq!(values("A=7, 1..3,2.0,max(8, 9)"), "7 1 2 3 max(8, 9)");
    let model = "const T = [0, 0], ON = true; min a { -> g when ON weight T[0] + T[1]; } target g; init a;";
    let run = sweep(model, &["-D", "ON=true,false", "-D", "T=[1, 2],[3, 4]", "--json"]);
    assert_eq!(column(&run, "/value"), "3 7 inf inf");
}

#[test]
fn bad_usage_is_refused_before_any_row() {
    let cases: [(&[&str], &str); 16] = [
        (&["-DA=3..1"], "goes upwards"),
        (&["-DA=1..3:0"], "step above 0"),
        (&["-DA=1..B"], "made of numbers"),
        (&["-DA=1,,2"], "missing"),
        (&["-DA=1", "-DA=2"], "twice"),
        (&["-DA=1..99999999999999999999999"], "the limit is 100000"),
        (&["-DA=1..1000", "-DB=1..101"], "the limit is 100000"),
        (&["-DC=1..3"], "no constant `C`"),
        (&["-DA=1..3", "-q", "valeu"], "valeu"),
        (&["-DA=1..3", "--shard", "0/2"], "K from 1 to N"),
        (&["-DA=1..3", "--shard", "3/2"], "K from 1 to N"),
        (&["-DA=1..3", "--least", "B", "-q", "reach"], "numbers to try"),
        (&["-DA=1..3", "--least", "A"], "yes or no"),
        (&["-DA=1", "--plot"], "one or two constants"),
        (&["-DA=1..3", "--plot", "-q", "strategy"], "a sweep draws"),
        (&["-DA=1..3", "--svg", "gone/a.svg"], "does not exist"),
    ];
    for (flags, message) in cases {
        let run = sweep(PRODUCT, flags);
        assert!(run.code == 2 && run.out.is_empty() && run.err.contains(message), "{flags:?}: {run:?}");
    }
}

#[test]
fn a_point_that_fails_or_is_unknown_does_not_stop_the_others() {
    let statuses = |model: &str, list: &str| {
        let run = sweep(model, &["-D", list, "--rounds", "4", "--json"]);
        (run.code, column(&run, "/status"))
    };
    assert_eq!(statuses(UNEVEN, "W=1,-1,2"), (2, "error unknown answered".into()));
    assert_eq!(statuses(UNEVEN, "W=-1,2"), (3, "unknown answered".into()));
    assert_eq!(statuses(UNEVEN, "W=0,2"), (0, "answered answered".into()));
    assert_eq!(statuses(&format!("{UNEVEN} assert value == 7;"), "W=-1,2").0, 1);
    // The query cannot be read at the first point, nor with the model's own value.
    let model = "const N = 1; process P[i in 1..N] { min a { -> b; } min b {} init a; } target when false;";
    let run = sweep(model, &["-DN=1..3", "-q", "possibly P[3].b", "--json"]);
    assert_eq!(column(&run, "/status"), "error error answered");
}

#[test]
fn a_point_that_runs_out_of_memory_takes_no_other_with_it() {
    let model = "const M = 1; process P[i in 1..4] { int n in 0..M; min a { -> a do n = (n + 1) % M; } init a; } \
                 target when false;";
    // Alone, M = 12 takes half of the limit.
    let run = sweep(model, &["-DM=12,99,11,98,2", "-q", "reach", "--memory", "100M", "--threads", "4", "--json"]);
    assert_eq!((run.code, column(&run, "/status")), (3, "answered unknown answered unknown answered".into()));
}

#[test]
fn an_uppaal_model_is_swept_with_its_formulas() {
    let flags = ["sweep", "examples/press.xml", "-D", "COOLING=1,9", "--json"];
    assert_eq!(column(&wtg(&flags, ""), "/holds"), "false true");
    let repl = output(&["repl", "examples/press.xml"], ":sweep COOLING=1,9 control: A<> Blank.Stamped --json\n");
    assert_eq!(Vec::from_iter(rows(&repl).iter().map(|row| row["holds"] == true)), [false, true]);
}

#[test]
fn csv_cells_stay_text() {
    let run = sweep(PRODUCT, &["-DA=-2,1/2,3,+1,min(1, 2)", "-q", "value exact", "--csv"]);
    let lines: Vec<&str> = run.out.lines().collect();
    assert_eq!(lines[0], "A,query,status,holds,value,slope,p_below,lower,upper,summary");
    assert_eq!(lines[1], "'-2,value exact,answered,,'-8,,,,,'-8");
    assert_eq!(lines[2], "'1/2,value exact,answered,,'1/2,,,,,'1/2");
    assert_eq!(lines[3], "3,value exact,answered,,3,,,,,3");
    assert!(lines[4].starts_with("'+1,") && lines[5].starts_with("\"'min(1, 2)\","), "{run:?}");
    let run = sweep(PRODUCT, &["-DA=1,=B1,@x,MAR1,true,12345678901234567,\"\n", "--csv"]);
    let firsts: Vec<&str> = run.out.lines().skip(2).map(|line| line.split(',').next().unwrap()).collect();
    assert_eq!(firsts, ["'=B1", "'@x", "'MAR1", "'true", "'12345678901234567", "\"'\"\"\""]);
}

#[test]
fn a_search_finds_every_border_in_few_probes() {
    for (extreme, query) in [("--least", "value >= A * A exact"), ("--greatest", "value <= A * A exact")] {
        let model = PRODUCT.replace("<= 4", "<= 99");
        let run = sweep(&model, &["-DA=1..22", "-DB=20,2..19", extreme, "B", "-q", query, "--json"]);
        for (a, row) in (1..).zip(rows(&run.out)) {
            let expected = if extreme == "--least" { (2..=20).find(|b| *b >= a) } else { (2..=20).rfind(|b| *b <= a) };
            assert_eq!((&row["found"], text(&row["assumes"])), (&json!(expected.map(|b| b.to_string())), "monotony"));
            assert!(row["probes"].as_array().unwrap().len() <= 5);
        }
        assert_eq!((run.code, run.out.lines().count()), (0, 22));
    }
    assert!(sweep(PRODUCT, &["-DB=1..9", "--greatest", "B", "-q", "reach"]).out.contains("assumes monotony"));
}

#[test]
fn a_search_does_not_guess_past_a_probe_that_has_no_answer() {
    let search = |list: &str| {
        let run = sweep(UNEVEN, &["-D", list, "--least", "W", "-q", "value >= -1000", "--rounds", "4", "--json"]);
        (run.code, column(&run, "/status"), column(&run, "/found"))
    };
    assert_eq!(search("W=-1,0,2"), (3, "unknown".into(), "-".into()));
    assert_eq!(search("W=0..2"), (2, "error".into(), "-".into()));
}

#[test]
fn shards_make_up_the_whole_and_merge_in_any_order() {
    let folder = folder();
    let shards = ["4/4", "2/4", "1/4", "3/4"].map(|shard| grid_in(&folder, &["--json", "--shard", shard]).out);
    assert_eq!(shards.each_ref().map(|shard| shard.lines().count()), [4, 4, 6, 4]);
    std::fs::write(folder.path().join("all"), shards.concat()).unwrap();
    assert_eq!(grid_in(&folder, &["--resume", "all", "--plot"]).out, grid_in(&folder, &["--plot"]).out);
    assert_eq!(read(folder.path().join("all")), shards.concat());
    assert_eq!(grid_in(&folder, &["--json", "--shard", "10/10"]).out, "");
}

#[test]
fn a_sweep_resumes_from_wherever_it_was_cut() {
    let folder = folder();
    let (path, whole) = (folder.path().join("rows"), grid_in(&folder, &["--json"]).out);
    let ends = whole.match_indices('\n').take(3).flat_map(|(end, _)| [end - 1, end, end + 1, end + 2]);
    for cut in ends.chain((0..whole.len()).step_by(397)).chain([1, 15, whole.len()]) {
        std::fs::write(&path, &whole[..cut]).unwrap();
        let run = grid_in(&folder, &["--json", "--resume", "rows"]);
        assert_eq!((run.code, &run.out, &read(&path)), (0, &whole, &whole), "cut at {cut}");
    }
    // A row that is kept is not answered again, and counts towards the exit code.
    let marked = whole.lines().next().unwrap().replace("answered", "unknown") + "\n";
    std::fs::write(&path, &marked).unwrap();
    let run = grid_in(&folder, &["--json", "--resume", "rows"]);
    assert!(run.code == 3 && run.out.starts_with(&marked), "{run:?}");
}

#[test]
fn a_file_of_anything_else_is_refused_and_left_alone() {
    let folder = folder();
    let (path, whole) = (folder.path().join("rows"), grid_in(&folder, &["--json"]).out);
    let refused = |content: &str, flags: &[&str], message: &str| {
        std::fs::write(&path, content).unwrap();
        let run = grid_in(&folder, &[&["--resume", "rows"], flags].concat());
        assert!(run.code == 2 && run.out.is_empty() && run.err.contains(message), "{run:?}");
        assert_eq!(read(&path), content);
    };
    refused("my notes, with no newline", &[], "line 1 is not a row");
    refused(&grid_in(&folder, &["--csv"]).out, &[], "line 1 is not a row");
    refused(&format!("{}\n{whole}", &whole[..40]), &[], "line 1 is not a row");
    refused(&whole.replace("\"row\":2,", "\"row\":99,"), &[], "line 2 is damaged");
    refused(&whole, &["-q", "tolerance"], "another sweep");
    refused(&whole, &["-q", "tolerance", "--svg", "rows"], "one query");
    let held = std::fs::File::open(&path).unwrap();
    held.lock().unwrap();
    assert!(grid_in(&folder, &["--resume", "rows"]).err.contains("another sweep is writing"));
    drop(held);
    std::fs::write(folder.path().join("m.wtg"), PRODUCT.replace('4', "5")).unwrap();
    refused(&whole[..whole.len() - 9], &[], "another sweep");
    refused(&whole[..40], &[], "line 1");
}

#[test]
fn gnu_parallel_runs_the_shards_as_the_manual_shows() {
    if !Command::new("parallel")
        .arg("--version")
        .output()
        .is_ok_and(|output| output.stdout.starts_with(b"GNU parallel"))
    {
        return eprintln!("skipped: GNU parallel is not installed");
    }
    let (folder, page) = (folder(), read("docs/sweeps.md"));
    let script = page
        .split("```sh\n")
        .filter_map(|block| Some(block.split_once("```")?.0))
        .find(|block| block.contains("parallel "));
    std::fs::write(folder.path().join("gate.wtg"), read("examples/train-gate.wtg")).unwrap();
    let path = format!("{}:{}", std::path::Path::new(WTG).parent().unwrap().display(), std::env::var("PATH").unwrap());
    let mut shell = Command::new("bash");
    shell.args(["-ec", script.unwrap()]).current_dir(&folder).env("PATH", path).env("HOME", folder.path());
    let done = shell.output().unwrap();
    assert!(done.status.success(), "{done:?}");
    let whole = ["sweep", "gate.wtg", "-D", "N=1..2", "-D", "WARNING=1..6", "-q", "clock_quality", "--csv"];
    assert_eq!(read(folder.path().join("gate.csv")), wtg_in(folder.path(), &whole, "").out);
    let parts: String = (1..=4).map(|part| read(folder.path().join(format!("part-{part}.jsonl")))).collect();
    assert_eq!((parts.lines().count(), read(folder.path().join("all.jsonl"))), (12, parts));
}

#[test]
fn pictures_put_each_answer_at_its_point() {
    let run = sweep(PRODUCT, &["-DB=5,1,2", "-DA=2,1", "-q", "value exact", "--plot"]);
    let row = |label: &str, cells: [&str; 3]| format!("{label} ┤{}\n", cells.map(|cell| cell.repeat(20)).concat());
    assert!(run.out.contains(&(row("2", ["▃", "█", "+"]) + &row("1", ["▁", "▃", "+"]))), "{}", run.out);
    let run = sweep(PRODUCT, &["-DB=1,2,5", "-q", "reach exact", "--plot"]);
    assert!(run.out.contains(&format!("yes ┤●{:14}●\n no ┤{:60}●\n", "", "")), "{}", run.out);

    let folder = folder();
    let draw = |flags: &[&str]| wtg_in(folder.path(), &[&["sweep", "m.wtg", "-DB=1..5"], flags].concat(), "");
    assert_eq!(draw(&["-q", "value exact", "--svg", "curve.svg"]).code, 0);
    assert_eq!(read(folder.path().join("curve.svg")).matches("<circle").count(), 4);
    assert_eq!(draw(&["-DA=1,2", "-q", "value < 3 exact", "--svg", "map.svg"]).code, 0);
    let map = read(folder.path().join("map.svg"));
    // One of each is in the legend.
    assert_eq!((map.matches(">yes<").count(), map.matches(">no<").count()), (3 + 1, 7 + 1));
    assert!(map.contains("value &lt; 3"));
    for flags in [&["--svg", "m.wtg"][..], &["--svg", "rows", "--resume", "./rows"]] {
        assert!(draw(flags).err.contains("would overwrite"));
    }
    assert_eq!(read(folder.path().join("m.wtg")), PRODUCT);
}

#[test]
fn the_repl_sweeps_its_own_model_with_its_own_settings() {
    let folder = folder();
    let input = ":set A = 5\n:semantics exact\n:sweep B=1..2\n:sweep -D B=3,4 -q 'value <= 15' --svg m.wtg\n\
                 :sweep B=3,4 value with p=0 --svg a.svg\n:sweep\nvalue\n:sweep --help\n";
    let run = wtg_in(folder.path(), &["repl", "m.wtg"], input);
    assert!(run.out.contains("1  value  5\n2  value  10\n"), "{run:?}");
    assert!(run.out.contains("4  value with p=0  20\n5\n") && run.out.contains("--least"), "{run:?}");
    assert!(run.err.contains("m.wtg exists") && run.err.contains("write `:sweep"), "{run:?}");
    assert!(folder.path().join("a.svg").exists());
}

#[cfg(unix)]
#[test]
fn at_a_terminal_rows_come_as_they_are_known_and_ctrl_c_keeps_them() {
    use expectrl::Expect;
    // Tests that run in the background ignore Ctrl-C, and a child would inherit that. It does not inherit a handler.
    ctrlc::set_handler(|| std::process::exit(130)).unwrap();
    let folder = folder();
    // Below 0, each of ten million laps adds a piece to the value.
    let model = "const WEIGHT = 0, END = 1 - 9999999 * WEIGHT; clock x, y; target g; init a; \
                 min a { -> a when x >= 1 && y < END reset x weight WEIGHT; -> g when y <= END; }";
    std::fs::write(folder.path().join("m.wtg"), model).unwrap();
    let start = |arguments: &[&str]| {
        let mut command = Command::new(WTG);
        command.args(arguments).args(["--timeout", "1000", "--threads", "2"]).current_dir(&folder);
        command.env("TERM", "xterm").env("NO_COLOR", "1").env("WTG_HISTORY", folder.path().join("history"));
        let mut session = expectrl::Session::spawn(command).unwrap();
        session.set_expect_timeout(Some(std::time::Duration::from_secs(30)));
        session
    };
    let mut repl = start(&["repl", "m.wtg"]);
    let steps = [
        ("", "wtg> "),
        (":sw\t WE\t=0,-1,-2,-3 --resu\t rows\r", "0 for 0 < p"),
        ("", "1 of 4 points"),
        ("\x03", "interrupted after 1 of 4 points"),
        ("", "wtg> "),
        ("reach exact\r", "yes"),
    ];
    for (keys, expected) in steps {
        repl.send(keys).unwrap();
        repl.expect(expected).unwrap_or_else(|error| panic!("{expected}: {error}"));
    }
    assert_eq!(rows(&read(folder.path().join("rows"))).len(), 1);

    let mut command = start(&["sweep", "m.wtg", "-DWEIGHT=0,-1,-2,-3", "--resume", "more"]);
    command.expect("1 of 4 points").unwrap();
    command.send("\x03").unwrap();
    command.expect(expectrl::Eof).unwrap();
    assert_eq!(rows(&read(folder.path().join("more"))).len(), 1);
}
