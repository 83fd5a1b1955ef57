//! The searches from the root and the reductions: each is switched off in turn, and no answer may change.

use serde_json::Value;

use crate::support::flat::q;
use crate::support::{generate, list, networks, read, text, wtg};

const TECHNIQUES: [&str; 14] = [
    "local",
    "subsumption",
    "abstraction",
    "search",
    "symmetry",
    "dead-variables",
    "projection",
    "depth-first",
    "estimates",
    "dominance",
    "independence",
    "bands",
    "sharing",
    "early-witness",
];

/// The answers with these techniques switched off. A small network would be solved whole, so most calls switch off
/// `whole`.
fn answers(model: &str, queries: &[&str], without: &str, more: &[&str]) -> Vec<Value> {
    let mut arguments = vec!["run", "-", "--json", "--rounds", "64"];
    arguments.extend(["--without", without].into_iter().filter(|_| !without.is_empty()));
    arguments.extend(queries.iter().flat_map(|query| ["-q", query]).chain(more.iter().copied()));
    let run = wtg(&arguments, model);
    assert!([0, 3].contains(&run.code), "{arguments:?}\n{model}\n{run:?}");
    run.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// The answers with no technique are the reference. They are compared with those of the default configuration, of all
/// techniques on a network of any size, and of all techniques but one. Returns how many answers were compared.
fn compare(model: &str, queries: &[&str], seed: u64) -> usize {
    let plain = answers(model, queries, &TECHNIQUES.join(","), &[]);
    let mut compared = 0;
    for without in
        [String::new(), "whole".to_owned(), format!("whole,{}", TECHNIQUES[seed as usize % TECHNIQUES.len()])]
    {
        for (wanted, found) in plain.iter().zip(answers(model, queries, &without, &[])) {
            if wanted["status"] == "answered" {
                for field in ["status", "holds", "value", "slope", "lower", "upper"] {
                    assert_eq!(
                        found[field], wanted[field],
                        "seed {seed} without {without}: {found}\nnot {wanted}\n{model}"
                    );
                }
                compared += 1;
            }
        }
    }
    compared
}

#[test]
fn copies_of_a_template_have_the_same_answers_with_every_reduction() {
    let queries = [
        "reach exact",
        "reach",
        "reach with p = 1/2 excessive",
        "possibly P[1].l3 && n == 1",
        "keep n != 2 exact",
        "value exact",
    ];
    let compared: usize = (0..18).map(|seed| compare(&networks::copies(seed), &queries, seed)).sum();
    assert!(compared > 285, "{compared}");
}

#[test]
fn near_copies_have_the_same_answers_under_every_kind_of_synchronisation() {
    let queries = ["reach exact", "reach with p = 1/2", "value exact", "keep n != 1 exact"];
    let compared: usize =
        (100..200).map(|seed| compare(&(networks::near_copies(seed) + networks::PADDING), &queries, seed)).sum();
    assert!(compared > 1150, "{compared}");
}

/// The query must have this verdict or value, both with every reduction and with none.
#[track_caller]
fn expect_with_and_without_reductions(model: &str, query: &str, field: &str, wanted: impl Into<Value>) {
    let wanted = wanted.into();
    for without in ["", "whole", "whole,search", &TECHNIQUES.join(",")] {
        assert_eq!(answers(model, &[query], without, &[])[0][field], wanted, "without {without}\n{model}");
    }
}

#[test]
fn the_first_party_of_a_sync_decides_whether_max_is_obliged() {
    // One worker becomes busy. Max must pass the barrier only if that is the first worker.
    let barrier = |chooser: &str, count: usize| {
        format!(
            "bool taken;
            process P[i in 1..{count}] {{
                {chooser} start {{ -> busy when !taken do taken = true; -> idle when taken; }}
                max busy {{ -> done on go; }}
                min idle {{ max -> done on go; }}
                min done {{}}
                init start;
            }}
            sync P.go;
            target when all(i in 1..{count}: P[i].done);"
        )
    };
    for count in [2, 8] {
        expect_with_and_without_reductions(&barrier("max", count), "reach", "holds", false);
        expect_with_and_without_reductions(&barrier("min", count), "reach", "holds", true);
    }
    let forcing = barrier("max", 2).replace("min idle", "max idle forcing");
    expect_with_and_without_reductions(&forcing, "reach", "holds", false);
    // The later parties can still be exchanged with each other.
    let [with, without] =
        ["whole,search,local", "whole,search,local,symmetry"].map(|off| zones(&barrier("min", 8), "reach", off));
    assert!(4 * with < without, "{with} zones with symmetry, {without} without");
}

#[test]
fn the_final_weight_is_that_of_the_first_process_in_a_target() {
    let model = "bool taken; broadcast go;
        process Q[i in 1..2] {
            min s { -> a when !taken do taken = true; -> b when taken; }
            min a { -> cheap on go?; }
            min b { -> dear on go?; }
            target cheap weight 1; target dear weight 5; init s;
        }
        process Observer[i in 1..2] { min s { -> t when !Q[i].s; } min t {} init s; }
        process Boss { min s { -> t on go! when Observer[1].t && Observer[2].t; } min t {} init s; }";
    expect_with_and_without_reductions(model, "value exact", "value", "1");
    expect_with_and_without_reductions(&model.replace("min s { -> a", "max s { -> a"), "value exact", "value", "5");
}

#[test]
fn the_order_in_which_guards_are_conjoined_is_kept() {
    // Min's window fits only into `x < 3`. That is one edge only if the guards of `a` and `b` are conjoined first.
    for (declaration, link) in [("sync P.go;", "go"), ("broadcast go;", "go?")] {
        let model = |chooser: &str| {
            format!(
                "clock x, y; int n in 0..3; {declaration}
                process P[i in 1..3] {{
                    {chooser} s urgent {{ -> a when n == 0 do n = 1; -> b when n == 1 do n = 2; -> c when n == 2 do n = 3; }}
                    min a {{ -> done on {link} when x < 1 || 1 <= x < 3 || x > 5; }}
                    min b {{ -> done on {link} when x < 4; }}
                    min c {{ -> done on {link} when y < 10 || y > 20; }}
                    min done {{}}
                    init s;
                }}
                process Boss {{ min s {{ -> t {} when n == 3; }} min t {{}} init s; }}
                target when all(i in 1..3: P[i].done);",
                if link == "go?" { "on go!" } else { "" }
            )
        };
        assert_eq!(
            compare(&model("min"), &["reach with p = 1"], 0) + compare(&model("max"), &["reach with p = 1"], 0),
            6
        );
    }
}

#[test]
fn a_weight_is_read_before_the_update_of_its_edge() {
    let model = "int n in 0..5;
        process P {
            min a { -> b do n = 5; -> done weight 3; }
            min b { -> done do n = 0 weight 5 - n; }
            min done {}
            init a;
        }
        target when P.done;";
    expect_with_and_without_reductions(model, "value exact", "value", "0");
}

#[test]
fn schedules_have_the_same_costs_with_every_bound() {
    // With `within 0` the search's lower bound is printed, even if it is wrongly above the value.
    let queries = ["reach exact", "value exact within 0", "value", "value with p = 1/4"];
    let compared: usize = (0..45).map(|seed| compare(&networks::shop(seed), &queries, seed)).sum();
    assert!(compared > 510, "{compared}");
}

#[test]
fn networks_with_every_feature_have_the_same_answers() {
    let queries =
        ["reach exact", "reach", "always !deadlock", "value exact", "reach to P0.l2 && g > 2 avoiding P1.x > 3 exact"];
    let compared: usize =
        (0..27).map(|seed| compare(&generate::network(seed).replace("weight -1", "weight 1"), &queries, seed)).sum();
    assert!(compared > 375, "{compared}");
}

#[test]
fn bands_do_not_change_a_value() {
    let queries = ["value exact", "value", "value with p = 1/4 excessive"];
    let compared: usize = (0..9).map(|seed| compare(&networks::horizon(seed), &queries, seed)).sum();
    assert!(compared > 67, "{compared}");
}

fn zones(model: &str, query: &str, without: &str) -> u64 {
    let run = wtg(&["run", "-", "--stats", "--without", without, "-q", query], model);
    assert_eq!(run.code, 0, "{run:?}");
    run.err.split(", ").find_map(|part| part.strip_suffix(" zones")).unwrap().parse().unwrap()
}

/// Six jobs on three machines. Machine 0 has 33 units of work, and is kept busy from the start.
fn shop(running: &str, guard: &str) -> String {
    format!(
        "const M = [[0, 1, 2], [1, 0, 2], [2, 0, 1], [0, 2, 1], [1, 2, 0], [2, 1, 0]];
        const T = [[5, 2, 3], [2, 6, 1], [3, 4, 2], [7, 2, 2], [3, 1, 5], [2, 4, 6]];
        bool busy[3];
        process Job[j in 0..5] {{
            clock x; int k in 0..2;
            min waiting {{ -> running when !busy[M[j][k]] reset x do busy[M[j][k]] = true; }}
            {running} {{
                -> waiting when k < 2 && {guard} do busy[M[j][k]] = false, k = k + 1;
                -> done when k == 2 && {guard} do busy[M[j][k]] = false;
            }}
            min done {{}}
            init waiting;
        }}
        process Shift {{ min open rate 1 {{}} init open; }}
        target when all(j in 0..5: Job[j].done);"
    )
}

const MUTEX: &str = "int id in 0..6;
    process P[i in 1..6] {
        clock x;
        min idle { -> asking when id == 0 reset x; }
        min asking while x <= 2 { -> waiting reset x do id = i; }
        min waiting { -> asking when id == 0 reset x; -> inside when x > WAIT && id == i; }
        min inside { -> idle do id = 0; }
        init idle;
    }
    const WAIT = 2;";

#[test]
fn each_reduction_saves_work() {
    let (shop, safe) = (shop("min running", "x >= T[j][k]"), "always !(P[1].inside && P[2].inside)");
    let rings = "process R[i in 1..7] { clock x; min a { -> b when x >= i reset x; } min b while x <= 9 { -> a reset x; } init a; }";
    let scratch = "int a[4] in 0..3; process S[i in 0..3] { min s { -> t for k in 0..3 do a[i] = k; } min t { -> s when a[i] != i; } init s; }";
    let counter = "int k in 0..255; bool odd; min a { -> a do k = (k + 1) % 256, odd = k % 2 == 1; } init a;";
    for (model, query, technique) in [
        (counter, "always odd == (k % 2 == 1)", "dead-variables"),
        (MUTEX, safe, "symmetry"),
        (rings, "possibly R[1].b && R[1].x > 9", "projection"),
        (rings, "possibly all(i in 1..7: R[i].b)", "depth-first"),
        (scratch, "possibly S[0].s + S[1].s + S[2].s + S[3].s > 4", "dead-variables"),
        (
            &shop.replace("Job[j in 0..5]", "Job[j in 0..3]").replace("all(j in 0..5", "all(j in 0..3"),
            "value exact",
            "estimates",
        ),
    ] {
        let (with, without) = (zones(model, query, "whole"), zones(model, query, &format!("whole,{technique}")));
        assert!(2 * with < without, "{technique}: {with} zones with it, {without} without");
    }
}

#[test]
fn maximal_plays_are_the_same_when_they_are_looked_for_early() {
    let queries = [
        "eventually n > 0",
        "eventually P0.l2 || P1.x > 3",
        "P0.l1 leads to n == 1 && g < 4",
        "possibly !P1.l2 for ever",
    ];
    let mut verdicts = [0; 2];
    for seed in 0..40 {
        let model = generate::network(seed);
        let [early, late] = ["whole", "whole,early-witness"].map(|without| answers(&model, &queries, without, &[]));
        for (found, wanted) in early.iter().zip(&late) {
            assert_eq!(found["holds"], wanted["holds"], "seed {seed}: {found}\n{model}");
            verdicts[usize::from(wanted["holds"] == true)] += 1;
        }
    }
    assert!(verdicts.iter().all(|count| *count > 20), "{verdicts:?}");
}

#[test]
fn a_counterexample_to_liveness_ends_the_exploration() {
    let model = "int n in 0..9000; clock x;
        min a while x <= 1 { -> a when x == 1 && n < 9000 reset x do n = n + 1; -> trap when TRAP && n == 3; }
        min trap {} init a; const TRAP = true;";
    for query in ["eventually n == 9000", "n == 2 leads to n == 9000"] {
        let [with, without] = ["search", "search,early-witness"].map(|off| zones(model, query, off));
        // Both counts include the 9,000 zones of the search for run-time errors that precedes the query.
        assert!(with + 8000 < without, "{query}: {with} zones with it, {without} without");
        assert_eq!(answers(model, &[query], "", &[])[0]["holds"], false);
        assert_eq!(answers(model, &[query], "", &["-D", "TRAP=false"])[0]["holds"], true);
    }
}

fn has_engine(answer: &Value, name: &str) -> bool {
    list(&answer["engines"]).iter().any(|run| run["name"] == name)
}

#[test]
fn formulas_that_share_an_exploration_have_the_same_answers() {
    let mut shared = 0;
    for seed in 0..30 {
        let formulas = (0..9).map(|k| match k % 3 {
            0 => format!("query possibly P0.l{} && P1.l{} && n == {};", k / 3, (k + seed) % 3, seed % 3),
            1 => format!("query always !(P1.l{} && n > {});", k / 3, seed % 3),
            _ => format!("query possibly P0.l{} && n == {};", k / 3, (k + seed) % 3),
        });
        let model = generate::network(seed) + "query possibly n * n == 3;" + &formulas.collect::<String>();
        let [with, without] = ["whole", "whole,sharing"].map(|off| answers(&model, &[], off, &["--stats"]));
        assert_eq!(with.len(), without.len());
        for (found, wanted) in with.iter().zip(&without) {
            assert_eq!([&found["holds"], &found["witnesses"]], [&wanted["holds"], &wanted["witnesses"]], "{model}");
            assert!(!has_engine(wanted, "shared"));
            shared += usize::from(has_engine(found, "shared"));
        }
    }
    assert!(shared > 30, "{shared}");
}

#[test]
fn a_large_network_is_explored_twice_for_any_number_of_invariants() {
    let model = "int a in 0..200; int b in 0..200; int sum in 0..400;
        min s { -> s when a < 200 do a = a + 1, sum = sum + 1; -> s when b < 200 do b = b + 1, sum = sum + 1; } init s;
        query always sum == a + b; query always 2 * sum >= a + b; query always a + b < 9;
        query always sum - a >= b; query possibly sum > a + b;";
    let found = answers(model, &[], "", &["--stats"]);
    assert_eq!(found.iter().map(|answer| &answer["holds"]).collect::<Vec<_>>(), [true, true, false, true, false]);
    assert_eq!(
        found.iter().map(|answer| has_engine(answer, "shared")).collect::<Vec<_>>(),
        [false, false, false, true, true]
    );
}

#[test]
fn a_goal_behind_many_stages_of_choices_is_found_without_trying_them_all() {
    // Each of the 15 rounds has 2^16 states, and all of them lead to the one that starts the next round.
    let model = "bool on[16]; int round in 0..15; int step in 0..16; clock x;
        min choose { -> choose for k in 0..15 when !on[k] do on[k] = true; -> clear when x >= 1 && on[0] reset x; }
        min clear {
            -> clear when step < 16 do on[step] = false, step = step + 1;
            -> choose when step == 16 && round < 15 do step = 0, round = round + 1;
        }
        init choose;";
    let query = "possibly round * round >= 225";
    let zones = zones(model, query, "whole");
    assert!(zones < 15 * (1 << 16) / 4, "{zones}");
    assert_eq!(answers(model, &[query], "whole", &[])[0]["holds"], true);
}

#[test]
fn a_wide_game_is_explored_whole_whatever_the_threads() {
    // Max can make each message take 3 + i twice, which is 78 in all. The last try starts by 69 + 24p, and needs 1.
    let model = "clock z <= 94; bool busy;
        process P[i in 1..6] {
            clock x; bool again;
            min idle { -> send when !busy reset x do busy = true; }
            max send while x <= 3 + i {
                -> done when x >= 1 do busy = false;
                -> idle when x >= 2 && !again do busy = false, again = true;
            }
            min done {}
            init idle;
        }
        process Shift { min open rate 1 {} init open; }
        target when all(i in 1..6: P[i].done);";
    let queries = ["value exact", "reach with p = 1", "reach with p = 101/100", "strategy exact"];
    let found = answers(model, &queries, "search", &["--threads", "1"]);
    assert_eq!(found, answers(model, &queries, "search", &["--threads", "3"]));
    assert_eq!(found[0]["value"], "78");
    assert_eq!([&found[1]["holds"], &found[2]["holds"]], [true, false]);
    assert!(!list(&found[3]["strategy"]["rules"]).is_empty());
}

#[test]
fn a_witness_found_among_symmetric_states_is_a_play_of_the_network() {
    let answer =
        &answers(MUTEX, &["possibly P[5].inside + P[2].inside + P[3].inside == 2"], "whole", &["-D", "WAIT=1"])[0];
    assert_eq!(answer["holds"], true);
    let end = answer["witnesses"][0]["end"]["location"].as_str().unwrap();
    assert_eq!(
        ["P[2].inside", "P[3].inside", "P[5].inside"].iter().filter(|name| end.contains(*name)).count(),
        2,
        "{end}"
    );
}

#[test]
fn a_shop_is_solved_in_each_encoding_whatever_the_threads() {
    for (running, guard) in [
        ("min running", "x >= T[j][k]"),
        ("min running while x <= T[j][k]", "x == T[j][k]"),
        ("max running while x <= T[j][k]", "x >= 1"),
    ] {
        let (model, queries) = (shop(running, guard), ["value exact", "play exact", "strategy exact"]);
        let found = answers(&model, &queries, "whole", &["--threads", "1"]);
        assert_eq!(found, answers(&model, &queries, "whole", &["--threads", "3"]));
        assert_eq!([&found[0]["value"], &found[2]["value"]], ["33"; 2], "{running}");
        assert!((q("33")..=q("3301/100")).contains(&q(text(&found[1]["weight"]))), "{running}");
        assert!(!list(&found[2]["strategy"]["rules"]).is_empty());
    }
}

#[test]
fn a_deadline_is_refuted_by_the_work_that_must_be_done() {
    for (deadline, holds) in [(32, false), (33, true)] {
        let model = format!("clock z <= {deadline};\n{}", shop("min running", "x >= T[j][k]"));
        assert_eq!(answers(&model, &["reach exact"], "whole", &[])[0]["holds"], holds);
    }
}

#[test]
fn a_large_robust_shop_has_its_limit_and_a_strategy() {
    // Two more jobs bring 5 more units of work for machine 0.
    let model = shop("min running", "x >= T[j][k]").replace("0..5", "0..7");
    let model = model
        .replace("[2, 1, 0]]", "[2, 1, 0], [0, 1, 2], [1, 0, 2]]")
        .replace("[2, 4, 6]]", "[2, 4, 6], [2, 1, 1], [1, 3, 1]]");
    let found = answers(&model, &["value", "strategy"], "whole", &[]);
    assert_eq!((&found[0]["value"], &found[0]["slope"]), (&"38".into(), &Value::Null));
    assert!(q(text(&found[1]["p_below"])) < q("1/100") && list(&found[1]["strategy"]["rules"]).len() >= 48);
}

#[test]
fn a_stopped_query_has_no_lower_bound_of_minus_infinity() {
    let model = read("examples/job-shop.wtg");
    let answer = &answers(&model, &["value"], "search,symmetry", &["-D", "N=12", "--timeout", "0.05"])[0];
    assert_eq!((&answer["status"], &answer["lower"]), (&"unknown".into(), &"0".into()));
}

#[test]
fn a_fault_in_a_large_network_is_an_error_with_its_play() {
    let model =
        "int n in 0..4; process P[i in 1..12] { clock x; min a { -> b when x >= 1 do n = n + 1; } min b {} init a; }";
    for flags in [&[][..], &["--without", "search,symmetry"]] {
        let run = wtg(&[&["run", "-", "-q", "possibly all(i in 1..12: P[i].b)"], flags].concat(), model);
        assert!(
            run.code == 2 && run.err.contains("`n` cannot be 5") && run.err.contains("this play leads to it"),
            "{run:?}"
        );
    }
}
