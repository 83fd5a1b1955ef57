//! An exported model has the answers of its source.

use fastrand::Rng;

use crate::support::generate::{game_with_final_weights, network};
use crate::support::{ask, expect, output, session};

const SEMANTICS: [&str; 5] = ["exact", "robust", "with p = 1/4", "excessive", "with p = 1/2 excessive"];

/// Compares the answers, and counts the finite values.
fn compare(model: &str, format: &str, pairs: &[(String, String)]) -> usize {
    let exported = output(&["compile", "-", "--emit", format], model);
    let (mut original, mut copy, mut finite) = (session(model), session(&exported), 0);
    for (query, there) in pairs {
        let (a, b) = (ask(&mut original, query), ask(&mut copy, there));
        // The export has more locations, so it may need more rounds, or narrow an interval differently.
        if a["status"] == "answered"
            && b["status"] == "answered"
            && a["lower"] == a["upper"]
            && b["lower"] == b["upper"]
        {
            for field in ["value", "slope", "holds", "lower", "attained"] {
                assert_eq!(a[field], b[field], "{query}: {field}\n{model}\n{exported}");
            }
            finite += usize::from(a["value"].as_str().is_some_and(|value| !value.ends_with("inf")));
        }
    }
    finite
}

fn queries(semantics: &[&str]) -> impl Iterator<Item = String> {
    semantics
        .iter()
        .flat_map(|clause| [format!("value {clause}"), format!("reach {clause}")])
        .chain(["tolerance".to_owned()])
}

/// Networks whose targets have invariants, some with clocks and weights in a target, and flat games with those.
fn models() -> impl Iterator<Item = String> {
    let varied = |seed: u64| {
        let rng = &mut Rng::with_seed(seed);
        let invariant = rng.choice(["while x <= 1", "while g <= 2", "while g < 3", ""]).unwrap();
        let target =
            rng.choice(["", " weight n + 2*g", " && g >= 2", " && P0.x < 1 weight 3 - P1.x", " || g > 2 weight n"]);
        network(500 + seed)
            .replace("min l2 {}", &format!("min l2 {invariant} {{}}"))
            .replace("!P1.l0;", &format!("true{};", target.unwrap()))
    };
    (0..60).map(varied).chain((0..40).map(game_with_final_weights))
}

#[test]
fn the_flat_form_keeps_every_answer_in_every_semantics() {
    let same = queries(&SEMANTICS).chain(["tolerance excessive".to_owned()]);
    let pairs: Vec<_> = same.map(|query| (query.clone(), query)).collect();
    let finite: usize = models().map(|model| compare(&model, "flat", &pairs)).sum();
    assert!(finite > 100, "{finite}");
}

#[test]
fn the_reduction_has_the_conservative_answers_as_its_excessive_ones() {
    let pairs: Vec<_> = queries(&SEMANTICS[..3]).map(|query| (query.clone(), query + " excessive")).collect();
    let finite: usize = models().map(|model| compare(&model, "excessive", &pairs)).sum();
    assert!(finite > 60, "{finite}");
}

#[test]
fn the_invariant_of_a_target_state_survives_flattening() {
    let model = "clock x; process A { min a rate 1 { -> done when x >= 1; } target done; init a; }
        process B { min b while x <= 1 {} init b; }";
    for text in [model, &output(&["compile", "-", "--emit", "flat"], model)] {
        expect(text, &[("value excessive", "inf"), ("value exact", "1")]);
    }
}
