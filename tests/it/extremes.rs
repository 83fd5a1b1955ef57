//! `sup`, `inf` and `bounds`, against `possibly` and against values that are known.

use fastrand::Rng;
use serde_json::{Value, json};

use crate::support::flat::{Game, Watched, q};
use crate::support::generate::{condition, endless_game, network};
use crate::support::referee::{Referee, place};
use crate::support::{ask, refusal, session, text, wtg};

/// Checks both bounds of the expression by `possibly`, and returns their answers.
pub fn agree_with_possibly(session: &mut wtg::Session, expression: &str, when: &str, rest: &str) -> [Value; 2] {
    [("sup", ">", "inf", "-"), ("inf", "<", "-inf", "+")].map(|(word, beyond, endless, back)| {
        let answer = ask(session, &format!("{word} {expression} when {when} {rest}"));
        let source = session.model().source().text().to_owned();
        let mut expect = |test: String, holds: bool| {
            let found = ask(session, &format!("possibly ({when}) && {test} {rest}"));
            assert_eq!(found["holds"], holds, "{found}\n{answer}\n{source}");
        };
        match text(&answer["value"]) {
            value if value == endless => expect(format!("{expression} {beyond} 0 {back} -25"), true),
            "inf" | "-inf" => expect("true".to_owned(), false),
            value => {
                expect(format!("{expression} {beyond} {value}"), false);
                expect(format!("{expression} {beyond} {value} {back} 1/7"), true);
                expect(format!("{expression} == {value}"), answer["attained"].as_bool().unwrap());
            }
        }
        answer
    })
}

#[test]
fn bounds_of_clocks_agree_with_possibly_and_their_plays_get_there() {
    // Suprema that are infinite, not attained, and above every constant.
    let mut kinds = [0; 3];
    for seed in 0..120 {
        let (model, rng) = (endless_game(seed), &mut Rng::with_seed(seed));
        let (game, mut session) = (Game::parse(&model).to(&Watched::default()), session(&model));
        let (when, last) = (condition(rng, &game, true), game.clocks.last().unwrap());
        let start = Referee::new(&game, game.random_configuration(rng), "0");
        let from = format!("from {start}");
        agree_with_possibly(&mut session, &format!("2 * (x - {last}) + 1"), &when.to_string(), &from);
        let answers = agree_with_possibly(&mut session, last, &when.to_string(), &from);
        kinds[0] += usize::from(answers[0]["value"] == "inf");
        for answer in answers.iter().filter(|answer| answer["attained"].is_boolean()) {
            let (play, value) = (&answer["witnesses"][0], q(text(&answer["value"])));
            start.clone().replay(play);
            let (name, at) = place(&play["end"]);
            let (gap, is_there) = (&at[last] - &value, when.within(&name).any(|part| part.holds(&at)));
            assert!(is_there && &gap * &gap <= q("1/100"), "{answer}\n{model}");
            assert_eq!(answer["attained"], gap == q("0"), "{answer}\n{model}");
            kinds[1] += usize::from(answer["attained"] == false);
            kinds[2] += usize::from(value > q("3"));
        }
    }
    assert!(kinds.iter().all(|count| *count >= 3), "{kinds:?}");
}

#[test]
fn bounds_in_networks_agree_with_possibly() {
    for seed in 0..20 {
        let mut session = session(&network(seed));
        if session.ask("always true").is_ok() {
            let clock = session.model().clocks().last().unwrap().clone();
            agree_with_possibly(&mut session, &clock, "true", "");
            agree_with_possibly(&mut session, &clock, "deadlock", "");
        }
    }
}

const LAPS: &str = "clock x, t, u; int n in 0..40; int a[2] in 0..1;
    min run while x <= 3 { -> run when x >= 2 && n < 37 reset x do n = n + 1; -> idle when n == 37 && x < 1 reset u; }
    min idle while x <= 1 { -> idle when x == 1 reset x; -> done reset x; }
    min done urgent {}
    init run;";

#[test]
fn bounds_lie_far_beyond_the_constants() {
    let mut session = session(LAPS);
    for (query, answer) in [
        ("sup t when run", "114, attained"),
        ("sup t - u when idle", "112, not attained"),
        ("inf t when done", "74, attained"),
        ("sup t when done", "inf: there is no bound"),
        ("sup t - x when done", "inf: there is no bound"),
        ("inf x - u when idle", "-inf: there is no bound"),
        ("sup x - u when idle", "1, not attained"),
        ("sup n", "37, attained"),
        ("inf -n / 2 when t < 10", "-2, attained"),
        ("sup t - 2 * n when run", "40, attained"),
        ("sup n when n > 37", "-inf: the condition never holds"),
        ("inf x when false", "inf: the condition never holds"),
        ("bounds t when run && n == 2 && x < 1", "within [4, 7)"),
        ("sup n > 3, x", "`n > 3`: 1, attained; `x`: 3, attained"),
    ] {
        assert_eq!(session.ask(query).unwrap().to_string(), answer, "{query}");
    }
    let sides = json!([{"expression": "t", "inf": {"value": "74", "attained": true}, "sup": {"value": "inf"}}]);
    assert_eq!(ask(&mut session, "bounds t when done")["extremes"], sides);
}

#[test]
fn what_has_no_bounds_is_refused() {
    for (query, reason) in [
        ("sup x + t", "one clock, or for the difference"),
        ("sup x > 1", "a number"),
        ("sup x with p = 1", "has no meaning"),
        ("sup a[n]", "index"),
    ] {
        assert!(refusal(LAPS, query).contains(reason), "{query}: {}", refusal(LAPS, query));
    }
    assert!(session(LAPS).ask("sup a[n] when n < 2").is_ok());
}

#[test]
fn the_new_words_are_still_names() {
    let model = "clock bounds; min sup while bounds <= 2 { -> under; } min under urgent {} init sup;";
    let mut session = session(model);
    assert_eq!(ask(&mut session, "sup leads to under")["holds"], true);
    assert_eq!(ask(&mut session, "sup bounds when under")["value"], "2");
    assert_eq!(wtg(&["fmt", "-"], format!("{model} query inf -bounds when sup;")).code, 0);
}
