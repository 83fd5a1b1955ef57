//! The local search and the abstractions, against the fixpoint on all reachable locations and against known answers.

use fastrand::Rng;
use serde_json::Value;

use crate::support::flat::Game;
use crate::support::generate::{self, Shape};
use crate::support::{cases, just_below, list, networks, note, text, wtg};

/// Without `whole`, even the smallest game goes to the local search first.
pub const LOCALLY: &str = "whole,search";
const WHOLLY: &str = "local,abstraction,search";

fn answers(model: &str, queries: &[String], without: &str, more: &[&str]) -> Vec<Value> {
    let mut arguments = vec!["run", "-", "--json", "--stats", "--rounds", "64"];
    arguments.extend(["--without", without].into_iter().filter(|_| !without.is_empty()));
    arguments.extend(queries.iter().flat_map(|query| ["-q", query]).chain(more.iter().copied()));
    let run = wtg(&arguments, model);
    assert!([0, 3].contains(&run.code), "{arguments:?}\n{model}\n{run:?}");
    run.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn is_answered_by(answer: &Value, engine: &str) -> bool {
    list(&answer["engines"]).iter().any(|run| run["name"] == engine && run["outcome"] == "answered")
}

/// Returns the answers that the engine has given, all of which are those of the fixpoint.
fn compare(model: &str, queries: &[String], without: &str, engine: &str) -> Vec<Value> {
    let pairs = answers(model, queries, WHOLLY, &[]).into_iter().zip(answers(model, queries, without, &[]));
    let both = pairs.filter(|(wanted, _)| wanted["status"] == "answered").map(|(wanted, found)| {
        for field in ["status", "holds", "value", "slope", "zeno", "timelock"] {
            assert_eq!(found[field], wanted[field], "{field}: {found}\nnot {wanted}\n{model}");
        }
        found
    });
    both.filter(|found| is_answered_by(found, engine)).collect()
}

fn in_each_semantics(queries: &[String]) -> Vec<String> {
    queries
        .iter()
        .flat_map(|query| ["exact", "robust", "with p = 1/4"].map(|semantics| format!("{query} {semantics}")))
        .collect()
}

/// A random flat game, and its verdicts with goals and conditions that read clocks.
pub fn game_with_verdicts(seed: u64) -> (String, Vec<String>) {
    let shape = Shape {
        cyclic: true,
        weightless: true,
        races: !seed.is_multiple_of(3),
        unbounded: seed % 4 < 3,
        ..Shape::default()
    };
    let (model, rng) = (generate::game(9000 + seed, shape), &mut Rng::with_seed(seed));
    let [goal, bad] = [(); 2].map(|()| generate::condition(rng, &Game::parse(&model), true));
    let queries = [
        format!("reach avoiding {bad}"),
        format!("reach to {goal} avoiding {bad}"),
        format!("keep !({bad})"),
        format!("keep !({bad}) with timelocks"),
    ];
    (model, in_each_semantics(&queries))
}

#[test]
fn verdicts_are_those_of_the_fixpoint() {
    let found = (0..150).flat_map(|seed| {
        let (model, queries) = game_with_verdicts(seed);
        compare(&model, &queries, if seed % 5 == 0 { "whole,search,subsumption" } else { LOCALLY }, "local")
    });
    let (won, lost): (Vec<_>, Vec<_>) = found.partition(|answer| answer["holds"] == true);
    assert!(won.len() > 400 && lost.len() > 400, "{} won, {} lost", won.len(), lost.len());
}

#[test]
fn a_robust_win_holds_just_below_its_bound_on_p() {
    let mut count = 0;
    for seed in 0..60 {
        let (model, mut queries) = game_with_verdicts(seed);
        queries.retain(|query| query.ends_with("robust"));
        let won = answers(&model, &queries, LOCALLY, &[]).into_iter().filter(|answer| answer["holds"] == true);
        let fixed: Vec<_> = won
            .map(|answer| text(&answer["query"]).replace("robust", &format!("with p = {}", just_below(&answer))))
            .collect();
        if !fixed.is_empty() {
            answers(&model, &fixed, WHOLLY, &[])
                .iter()
                .for_each(|answer| assert_eq!(answer["holds"], true, "{answer}\n{model}"));
        }
        count += fixed.len();
    }
    assert!(count > 50, "{count}");
}

#[test]
fn networks_have_the_verdicts_of_the_fixpoint() {
    let queries = in_each_semantics(&[
        "reach avoiding n == 2".to_owned(),
        "keep n != 1".to_owned(),
        "keep n != 2 with timelocks".to_owned(),
    ]);
    let models =
        (0..20).flat_map(|seed| [generate::network(seed), networks::copies(seed), networks::near_copies(seed)]);
    let count: usize = models.map(|model| compare(&model, &queries, LOCALLY, "local").len()).sum();
    assert!(count > 450, "{count}");
}

#[test]
fn values_are_those_of_value_iteration_where_time_has_one_price() {
    let queries = in_each_semantics(&["value".to_owned(), "value avoiding l1 && x > 2".to_owned()]);
    let found = (0..90).flat_map(|seed| {
        let model = generate::game(9500 + seed, Shape { sign: 1, cyclic: seed % 2 == 0, ..Shape::any(seed) });
        let rate = ["0", "1", "3/2"][seed as usize % 3];
        let model =
            (0..4).fold(model, |model, old| model.replace(&format!(" rate {old} "), &format!(" rate ({rate}) ")));
        let model = model.replace("target goal;", ["target goal;", "target goal weight 2;"][seed as usize / 3 % 2]);
        compare(&model, &queries, LOCALLY, "local")
    });
    let finite = found.filter(|answer| answer["value"] != "inf").count();
    assert!(finite > 150, "{finite}");
}

/// Chains of tasks that Min starts and Max ends, with deadlines between random events. Some tasks oblige Max
/// throughout, some only at their bound, and some invariants read what another task sets.
fn temporal_network(seed: u64) -> String {
    let rng = &mut Rng::with_seed(seed);
    let tasks = rng.usize(2..5);
    let mut text = format!("clock since[{0}];\nbool done[{0}];\nprocess Starter {{ min on_ {{\n", 2 * tasks);
    for start in (0..tasks).map(|task| 2 * task) {
        let after = rng.usize(..2 * tasks);
        let guard = if after < start {
            format!(" && done[{after}] && since[{after}] >= {}", rng.u8(..3))
        } else {
            String::new()
        };
        text += &format!("    -> on_ when !done[{start}]{guard} reset since[{start}] do done[{start}] = true;\n");
    }
    text += "} init on_; }\n";
    for (start, end) in (0..tasks).map(|task| (2 * task, 2 * task + 1)) {
        let (least, other) = (rng.u8(..4), rng.usize(..2 * tasks));
        let busy = ["min busy forcing", "min busy forcing", "max busy"][rng.usize(..3)];
        let more = if rng.u8(..5) == 0 {
            format!(" && (!done[{other}] || since[{other}] {} 1)", ["<=", ">="][rng.usize(..2)])
        } else {
            String::new()
        };
        text += &format!(
            "process Task{start} {{ {busy} while (!done[{start}] || since[{start}] <= {}){more} {{
                max -> over when done[{start}] && since[{start}] >= {least} reset since[{end}] do done[{end}] = true;
            }} min over {{}} init busy; }}\n",
            least + rng.u8(..4)
        );
    }
    let deadline = |_| {
        let [from, to] = [(); 2].map(|()| rng.usize(..2 * tasks));
        format!("done[{from}] && !done[{to}] && since[{from}] > {}", rng.u8(..5))
    };
    let missed: Vec<_> = (0..tasks).map(deadline).collect();
    text + &format!(
        "condition missed = {};\ntarget when all(n in 0..{}: done[n]);\n",
        missed.join(" || "),
        2 * tasks - 1
    )
}

#[test]
fn a_loss_in_an_abstraction_is_a_loss_in_the_network() {
    let abstracted =
        |model: String, query: &str| compare(&model, &[query.to_owned()], "whole,search,local", "abstraction").len();
    let planned: usize = (0..300).map(|seed| abstracted(temporal_network(seed), "reach avoiding missed exact")).sum();
    let general: usize = (0..60)
        .map(|seed| abstracted(generate::network(seed).replace(" committed", ""), "reach avoiding n == 1 && g > 1"))
        .sum();
    assert!(planned > 40, "{planned} and {general}");
}

#[test]
fn a_hidden_invariant_that_hurries_max_is_not_left_out() {
    // Max must move while he can, and the other process leaves him only until 1.
    let model = "clock x, y; bool late;
        process Worker { max busy while x <= 5 { -> over when x <= 3; -> over when x > 3 do late = true; } min over {} init busy; }
        process Timer { min on_ while y <= 1 {} init on_; }
        process Last { clock z; min a { -> b when z >= 1 && late && Worker.over && x >= 0 && y >= 0; } min b {} init a; }
        target when Worker.over;";
    let query = ["reach avoiding late exact".to_owned()];
    assert_eq!(answers(model, &query, "whole,search,local", &[])[0]["holds"], true);
    let lost = &answers(&model.replace("y <= 1", "y <= 4"), &query, "whole,search,local", &[])[0];
    assert!(lost["holds"] == false && note(lost, "lost").to_string().contains("`Worker`, `Timer`"), "{lost}");
}

#[test]
fn larger_games_have_their_known_answers_on_any_number_of_threads() {
    for case in cases("two-players") {
        let (model, wanted) = (text(&case["model"]), &case["expect"][0]);
        let query = [text(&wanted["query"]).to_owned()];
        let found = answers(model, &query, "", &["--threads", "3"]);
        assert_eq!([&found[0]["holds"], &found[0]["value"]], [&wanted["holds"], &wanted["value"]], "{}", case["name"]);
        assert!(is_answered_by(&found[0], "local"), "{}", found[0]);
        if case["name"] == "sporadic-5-won" {
            assert_eq!(found, answers(model, &query, "", &["--threads", "1"]));
        }
    }
}

#[test]
fn a_verdict_comes_with_the_winners_strategy() {
    let model =
        |name: &str| text(&cases("two-players").iter().find(|case| case["name"] == name).unwrap()["model"]).to_owned();
    let condition = "all(i in 0..3: Task[i].age <= PERIOD[i])";
    let queries = [format!("strategy for keep {condition} exact"), format!("keep {condition} exact")];
    // The work for the most permissive strategy follows the time limit, in whole seconds.
    let won = answers(&model("periodic-4-won"), &queries[..1], "", &["--timeout", "20"]);
    assert!(won[0]["strategy"]["player"] == "min" && !list(&won[0]["strategy"]["rules"]).is_empty(), "{}", won[0]);
    let lost = answers(&model("periodic-4-lost"), &queries, "", &[]);
    assert!(lost[0]["strategy"]["player"] == "max" && !list(&lost[0]["strategy"]["rules"]).is_empty(), "{}", lost[0]);
    assert!(!list(&lost[1]["witnesses"][0]["steps"]).is_empty(), "{}", lost[1]);
}

#[test]
fn a_robust_win_is_found_at_a_fixed_p_where_the_first_strategy_drifts() {
    let model = "const PERIOD = [10, 20, 20, 40], LEAST = [1, 2, 2, 3], MOST = [2, 4, 3, 5];
        clock run; bool busy;
        process Task[i in 0..3] {
            clock age;
            min ready { -> running when !busy reset run do busy = true; }
            max running while run <= MOST[i] { -> idle when run >= LEAST[i] do busy = false; }
            min idle { max -> ready when age >= PERIOD[i] reset age; }
            init ready;
        }";
    let found =
        &answers(model, &["keep all(i in 0..3: Task[i].idle || Task[i].age <= PERIOD[i])".to_owned()], "", &[])[0];
    assert!(found["holds"] == true && found["p_below"] == "1/16" && is_answered_by(found, "local"), "{found}");
}

#[test]
fn tolerances_are_those_of_the_fixpoint() {
    let mut count = 0;
    for seed in 0..40 {
        let (model, verdicts) = game_with_verdicts(seed);
        let queries = [verdicts[0].replace("reach", "tolerance"), format!("tolerance for {}", verdicts[6])]
            .map(|query| query.replace(" exact", ""));
        for (wanted, found) in
            answers(&model, &queries, WHOLLY, &[]).iter().zip(answers(&model, &queries, LOCALLY, &[]))
        {
            if wanted["status"] == "answered" && wanted["lower"] == wanted["upper"] {
                assert_eq!([&found["lower"], &found["upper"]], [&wanted["lower"]; 2], "{found}\n{model}");
                count += 1;
            }
        }
    }
    assert!(count > 70, "{count}");
}
