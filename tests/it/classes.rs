//! Every witness against a class is checked against the model.

use num_traits::{Signed, Zero};
use serde_json::Value;

use crate::support::flat::{Game, Point, Q, q};
use crate::support::generate::{Shape, game};
use crate::support::referee::Referee;
use crate::support::{ask, cases, list, session, text};

fn point(clocks: &Value) -> Point {
    clocks.as_object().unwrap().iter().map(|(name, value)| (name.clone(), q(text(value)))).collect()
}

/// The whole parts of all clocks and differences, and which of them are whole.
fn region(at: &Point) -> Vec<(Q, bool)> {
    let values = || at.values().cloned().chain([Q::zero()]);
    values()
        .flat_map(|a| values().map(move |b| &a - b))
        .map(|difference| (difference.floor(), difference.is_integer()))
        .collect()
}

/// Returns how many plays the witness has.
fn replay_witness(model: &str) -> usize {
    let (game, answer) = (Game::parse(model), ask(&mut session(model), "divergent"));
    if answer["holds"] != false {
        assert_eq!(answer["holds"], true, "{answer}\n{model}");
        return 0;
    }
    let lap = |play: &Value| {
        let (name, at) = (text(&play["steps"][0]["location"]), point(&play["steps"][0]["clocks"]));
        let mut referee = Referee::new(&game, (name.to_owned(), at.clone()), "0");
        referee.replay(play);
        assert_eq!((referee.name.as_str(), region(&referee.at)), (name, region(&at)), "{play}\n{model}");
        referee.weight
    };
    match &list(&answer["witnesses"]).iter().map(lap).collect::<Vec<_>>()[..] {
        [light] => assert!(light.abs() < q("1"), "{answer}\n{model}"),
        [positive, negative] => assert!(*positive >= q("1") && *negative <= q("-1"), "{answer}\n{model}"),
        _ => panic!("{answer}"),
    }
    list(&answer["witnesses"]).len()
}

#[test]
fn witnesses_against_divergence_are_cycles_of_regions() {
    let known = cases("classes").into_iter().map(|case| text(&case["model"]).to_owned());
    let generated = (0..400).map(|seed| {
        game(seed, Shape { cyclic: true, sign: seed as i64 % 3 - 1, races: seed % 5 == 0, ..Shape::default() })
    });
    let sizes: Vec<usize> = known.chain(generated).map(|model| replay_witness(&model)).collect();
    assert!([0, 1, 2].map(|size| sizes.iter().filter(|found| **found == size).count()).iter().all(|count| *count >= 3));
}

#[test]
fn witnesses_against_the_other_classes_point_at_real_edges() {
    let (mut cycles, mut unbounded) = (0, 0);
    for seed in 0..100 {
        let model = game(seed, Shape { cyclic: seed % 2 == 0, unbounded: seed % 3 == 0, ..Shape::default() });
        let lines: Vec<&str> = model.lines().collect();
        let line = |label: &Value| label["line"].as_u64().unwrap() as usize - 1;
        let source = |label: &Value| {
            lines[..line(label)].iter().rfind(|row| row.ends_with('{')).unwrap().split(' ').nth(1).unwrap()
        };
        if let Some(labels) = ask(&mut session(&model), "acyclic")["notes"][0]["labels"].as_array() {
            for (label, next) in labels.iter().zip(labels.iter().cycle().skip(1)) {
                assert!(lines[line(label)].contains(&format!("-> {} ", source(next))), "{labels:?}\n{model}");
            }
            cycles += 1;
        }
        if let Some(note) = ask(&mut session(&model), "bounded")["notes"].get(0) {
            let (game, clock) = (Game::parse(&model), text(&note["message"]).split('`').nth(1).unwrap());
            let here = &game.locations[source(note)];
            let edge = &here.edges[lines[..line(note)].iter().rev().take_while(|row| !row.ends_with('{')).count()];
            let values = ["0", "1/2", "1", "3/2", "2", "5/2", "3", "98", "99", "199/2", "100", "201/2", "101", "102"];
            let at = |code: usize| {
                game.clocks
                    .iter()
                    .zip(0..)
                    .map(|(name, k)| (name.clone(), q(values[code / values.len().pow(k) % values.len()])))
                    .collect()
            };
            assert!(
                (0..values.len().pow(3))
                    .map(at)
                    .any(|at: Point| at[clock] > q("90") && game.is_enabled(here, edge, &at)),
                "{note}\n{model}"
            );
            unbounded += 1;
        }
    }
    assert!(cycles > 20 && unbounded > 20);
}

#[test]
fn large_constants_and_long_cycles_need_no_regions() {
    let divergent = |body: &str| {
        ask(&mut session(&format!("clock x, y; {body} target goal; init a;")), "divergent")["holds"].clone()
    };
    assert_eq!(divergent("min a rate 1 { -> a when 999999 <= x <= 1000000 && y <= 7000000 reset x; }"), true);
    assert_eq!(
        divergent(
            "min a rate 2 { -> b when x <= 1000000; } min b rate 1 { -> a when 500000 <= x <= 1000000 reset x; }"
        ),
        true
    );
    assert_eq!(divergent("min a rate 1 { -> a when 999999 <= x <= 1000000 reset x weight -1000001; }"), true);
    assert_eq!(divergent("min a rate 1 { -> a when x <= 1000000 && y <= 1000000 reset x, y weight -500000; }"), false);
    assert_eq!(
        divergent("min a { -> a when x <= 1000000 reset x weight 1; -> a when x <= 1000000 reset x weight -1; }"),
        false
    );
    let ring = |last: i64| {
        (0..3000)
            .map(|i| {
                format!(
                    "min l{i} {{ -> l{} when x <= 1000000 reset x weight {}; }}",
                    (i + 1) % 3000,
                    if i == 0 { last } else { 1 }
                )
            })
            .collect::<String>()
    };
    assert_eq!(divergent(&format!("min a {{}} {}", ring(-2998))), true);
    assert_eq!(divergent(&format!("min a {{}} {}", ring(-2999))), false);
}

#[test]
fn what_cannot_be_decided_is_unknown() {
    // Only regions show that no cycle passes through `b`, as y is then too large to come back.
    let model = |top: u64| {
        format!(
            "clock x, y; min a rate 1 {{ -> a when 1 <= x <= {top} && y <= {top} reset x; \
             -> b when y == {top} - 1 && x <= 5 weight 10 - {top}; }} \
             min b rate -1 {{ -> a when x <= 7 && y <= 7; }} target goal; init a;"
        )
    };
    let answer = ask(&mut session(&model(1_000_000)), "divergent");
    assert_eq!(answer["status"], "unknown");
    assert!(text(&answer["reason"]).contains("too many regions"), "{answer}");
    assert_eq!(ask(&mut session(&model(12)), "divergent")["holds"], true);
}
