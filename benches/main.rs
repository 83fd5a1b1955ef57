//! The figures of `docs/performance.md`: `cargo bench`, or `cargo bench -- NAME...` for some.

mod games;
mod measure;
mod tools;
mod two_players;

use std::path::Path;
use std::process::Command;
use std::time::Duration;

use games::{Layered, Shape, doubling, job_shop};
use measure::{LIMIT, geometric_mean, project, run, run_within, time_ratio, timed};

const BENCHMARKS: [(&str, fn()); 15] = [
    ("ratio", ratio),
    ("scale", scale),
    ("robust", robust),
    ("point", point),
    ("threads", threads),
    ("depth", depth),
    ("reach", reach),
    ("keep", keep),
    ("shops", shops),
    ("two-players", two_players::two_players),
    ("check", tools::check),
    ("editor", tools::editor),
    ("build-script", tools::build_script),
    ("controller", tools::controller),
    ("studies", studies),
];

const SEEDS: [u64; 4] = [1, 2, 3, 4];
const CAP: Duration = Duration::from_secs(20);

const SMALL: [Shape; 8] = [
    Shape::acyclic(1, 200, 8),
    Shape::acyclic(2, 12, 4),
    Shape::acyclic(2, 50, 8),
    Shape::acyclic(3, 8, 3),
    Shape::acyclic(3, 12, 4),
    Shape::acyclic(4, 8, 3),
    Shape::cyclic(2, 16, 6),
    Shape::cyclic(3, 10, 4),
];

const LARGE: [Shape; 6] = [
    Shape::acyclic(2, 500, 20),
    Shape::acyclic(3, 60, 8),
    Shape::acyclic(4, 16, 4),
    Shape::acyclic(5, 8, 3),
    Shape::acyclic(6, 6, 3),
    Shape::cyclic(3, 30, 8),
];

fn main() {
    let wanted: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let names = BENCHMARKS.map(|(name, _)| name);
    assert!(wanted.iter().all(|name| names.contains(&name.as_str())), "the benchmarks are {names:?}");
    for (name, benchmark) in
        BENCHMARKS.iter().filter(|(name, _)| wanted.is_empty() || wanted.iter().any(|asked| asked == name))
    {
        println!("\n== {name}");
        benchmark();
    }
}

/// Against the textbook method. A run of that which hits the cap counts as the cap.
fn ratio() {
    let baseline = Path::new(env!("CARGO_TARGET_TMPDIR")).join("polyhedra");
    let mut compile = Command::new("g++");
    compile.arg(project().join("benches/baseline/polyhedra.cpp")).arg("-o").arg(&baseline).args([
        "-O2",
        "-std=c++17",
        "-lppl",
        "-lgmpxx",
        "-lgmp",
    ]);
    if !compile.status().is_ok_and(|status| status.success()) {
        return println!("not run: the baseline needs g++ and the Parma Polyhedra Library (libppl-dev)");
    }
    for seed in SEEDS {
        let each = |shape: Shape| {
            let game = Layered::new(seed, shape);
            let ours = run(&game.model(), &["-q", "function l0 with p = 1/1000", "-q", "value with p = 1/1000"]);
            let (output, seconds) = timed(&mut Command::new(&baseline), &game.for_baseline("1/1000"), CAP);
            assert!(
                output.is_none_or(|(value, _)| ours.answers[1]["value"] == value.trim()),
                "the values differ on seed {seed}, {shape}"
            );
            println!(
                "{shape:<28} baseline {seconds:6.2} s, wtg {:7.1} ms, {:5.0}x",
                ours.wall * 1e3,
                seconds / ours.wall
            );
            seconds / ours.wall
        };
        println!("seed {seed}: {:.0}x", geometric_mean(&SMALL.map(each)));
    }
}

fn scale() {
    let show = |name: String, model: String, query: &str| {
        let found = run(&model, &["-q", query]);
        println!(
            "{name:<36} {:6.2} s, {:4} MiB, {} pieces",
            found.wall,
            found.mebibytes,
            found.answers[0]["pieces"].as_array().map_or(0, Vec::len)
        );
    };
    for shape in LARGE {
        SEEDS
            .into_iter()
            .for_each(|seed| show(format!("{shape}, seed {seed}"), Layered::new(seed, shape).model(), "function l0"));
    }
    show("doubling, 16 levels".to_owned(), doubling(16), "function l0 exact");
}

/// The time of the first way of asking over that of the second.
fn compare(shapes: &[Shape], first: &[&str], second: &[&str]) {
    for shape in shapes {
        let ratios = SEEDS.map(|seed| time_ratio(&Layered::new(seed, *shape).model(), first, second));
        println!("{shape:<28} {:.2}x; by seed {ratios:.2?}", geometric_mean(&ratios));
    }
}

fn robust() {
    compare(&LARGE, &["-q", "function l0"], &["-q", "function l0 with p = 1/1000"]);
}

fn point() {
    compare(&LARGE[2..5], &["-q", "function l0"], &["-q", "value"]);
}

fn threads() {
    let wide = [LARGE[0], LARGE[1], LARGE[5], Shape::acyclic(3, 40, 32), Shape::cyclic(3, 40, 32)];
    let with = |count: &'static str| ["-q", "function l0", "--threads", count];
    for model in wide.map(|shape| Layered::new(1, shape).model()) {
        assert_eq!(run(&model, &with("1")).answers, run(&model, &with("2")).answers);
    }
    compare(&wide, &with("1"), &with("2"));
}

fn depth() {
    for shape in [100, 1000].map(|depth| Shape::acyclic(3, depth, 8)) {
        let found = SEEDS.map(|seed| run(&Layered::new(seed, shape).model(), &["-q", "function l0"]));
        println!(
            "{shape:<28} {:.2} s, {} MiB",
            geometric_mean(&found.each_ref().map(|measured| measured.wall)),
            found[0].mebibytes
        );
    }
}

/// `reach` against `value < inf`, which is stopped after 5 s. Half of the games have deadlines.
fn reach() {
    for shape in (2..=8).map(|clocks| Shape::cyclic(clocks, 8, 3)) {
        let each = |game: Layered| {
            let asked = [(1, "reach", LIMIT), (1, "value < inf", "5"), (1000, "reach", LIMIT)];
            let found =
                asked.map(|(time, query, cap)| run_within(&game.scaled(time), &["-q", query, "--threads", "1"], cap));
            let [zones, value, scaled] = found.each_ref().map(|measured| measured.answers[0]["holds"].as_bool());
            assert!(zones.is_some() && scaled == zones && value.is_none_or(|holds| Some(holds) == zones));
            found.map(|measured| measured.solving)
        };
        let games = SEEDS.map(|seed| [Layered::new(seed, shape), Layered::new(seed, shape).with_deadlines(seed)]);
        let all: Vec<_> = games.into_iter().flatten().map(each).collect();
        let [zones, value, scaled] =
            [0, 1, 2].map(|way| geometric_mean(&Vec::from_iter(all.iter().map(|times| times[way]))));
        println!(
            "{shape:<28} {:.2} ms, slowest {:.0} ms; the value solver {:.0}x; constants times 1000 {:.2}x",
            zones * 1e3,
            all.iter().map(|times| times[0] * 1e3).fold(0.0, f64::max),
            value / zones,
            scaled / zones
        );
    }
}

/// The endless gate with four trains.
fn keep() {
    let model = std::fs::read_to_string(project().join("examples/train-gate.wtg")).expect("the example");
    for query in
        ["keep safe && fair", "tolerance for keep safe && fair", "repeat Gate.up avoiding !safe", "possibly near > N"]
    {
        let found = run(&model, &["-D", "N=4", "-q", query]);
        assert_eq!(found.answers[0]["status"], "answered");
        println!("{query:<36} {:.2} s, {} MiB", found.wall, found.mebibytes);
    }
}

/// Random job shops: durations that are fixed, and that Max chooses. Each gets 10 s.
fn shops() {
    for (jobs, machines) in [(6, 6), (10, 5), (8, 8), (10, 10), (20, 10)] {
        for uncertain in [false, true] {
            let found = run_within(&job_shop(1, jobs, machines, uncertain), &["-q", "value within 0 exact"], "10");
            let (answer, kind) = (&found.answers[0], if uncertain { "uncertain" } else { "fixed" });
            let [lower, upper] = ["lower", "upper"].map(|side| answer[side].as_str().expect("a bound"));
            println!("{jobs} x {machines}, {kind}: {lower} to {upper}, {:.2} s, {} MiB", found.wall, found.mebibytes);
        }
    }
}

/// Each case study at the size that comes nearest to a minute. The conveyor first meets
/// the limit on processes, and needs a longer reach for so many parts.
fn studies() {
    let sized: [(&str, &[&str]); 3] = [
        ("job-shop", &["-D", "N=18", "-q", "value"]),
        ("train-gate", &["-D", "N=24", "-q", "keep safe && fair"]),
        ("conveyor", &["-D", "N=999", "-D", "REACH=200", "-q", "tolerance"]),
    ];
    for (name, flags) in sized {
        let model = std::fs::read_to_string(project().join(format!("examples/{name}.wtg"))).expect("the example");
        let found = run(&model, flags);
        println!("{name:<12} {}: {:.1} s, {} MiB", flags.join(" "), found.wall, found.mebibytes);
    }
}
