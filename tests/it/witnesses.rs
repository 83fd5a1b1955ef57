//! The plays that come with an answer, replayed by a referee that knows only the rules.

use fastrand::Rng;
use num_traits::Zero;
use serde_json::Value;

use crate::support::flat::{Game, Q, Watched, delayed, q};
use crate::support::generate::{Shape, condition, endless_game, game};
use crate::support::referee::{Ending, Referee, Reply, around, edge_of, place};
use crate::support::{ask, list, note, session, text};

/// Calls `check` with two conditions, and a few configurations of each of many games.
fn each_start(mut check: impl FnMut(&mut wtg::Session, &Game, [&Watched; 2], &mut Rng, &str)) {
    for seed in 0..150 {
        let (model, rng) = (endless_game(seed), &mut Rng::with_seed(seed));
        let (game, mut session) = (Game::parse(&model), session(&model));
        let (first, second) = (condition(rng, &game, true), condition(rng, &game, true));
        (0..2).for_each(|_| check(&mut session, &game, [&first, &second], rng, &model));
    }
}

fn witness(answer: &Value) -> &Value {
    assert!(answer["notes"].is_array() && answer["witnesses"].is_array(), "no reason, or no play: {answer}");
    &answer["witnesses"][0]
}

/// The p of the answer's play, as its note gives it.
fn p_of(answer: &Value) -> String {
    let notes = answer["notes"].to_string();
    let rest = notes.split_once("with p = ").map_or("0", |(_, rest)| rest);
    rest.chars().take_while(|c| c.is_ascii_digit() || *c == '/').collect()
}

/// Whether the edges can be taken in turn, by moves that `fits`.
fn can_follow(at: &Referee, edges: &[usize], fits: &dyn Fn(&Referee, &Q) -> bool) -> bool {
    let Some((edge, rest)) = edges.split_first() else { return true };
    let whole = at.at.values().flat_map(|value| (0..5).map(move |bound| Q::from_integer(bound.into()) - value));
    let moves = at.moves(at.here().edges[*edge].by_max, &around(whole.collect()));
    moves.iter().any(|(taken, time)| taken == edge && fits(at, time) && can_follow(&at.after(*edge, time), rest, fits))
}

/// The edges of the play's loop, if it has one.
fn lap(play: &Value) -> Option<Vec<usize>> {
    let steps = &list(&play["steps"])[play["loop"].as_u64()? as usize..];
    assert_eq!(steps[0]["location"], play["end"]["location"], "{play}");
    Some(steps.iter().map(edge_of).collect())
}

/// Whether a play that makes no more moves is maximal: it waits for ever, or until no edge is left.
fn can_end(at: &Referee) -> bool {
    let last = at.moments(Vec::new()).into_iter().rfind(|delay| at.can_wait(delay));
    at.idle() == Ending::WaitsForEver || [false, true].iter().all(|side| at.moves(*side, last.as_slice()).is_empty())
}

/// Whether each condition holds, at every moment of a stay that could make a difference.
fn truths(at: &Referee, time: Option<&Q>, conditions: [&Watched; 2]) -> Vec<[bool; 2]> {
    let all = conditions.iter().flat_map(|condition| condition.within(&at.name));
    let mut moments =
        at.moments(all.flat_map(|condition| condition.borders(&at.at, &[])).chain(time.cloned()).collect());
    moments.retain(|delay| at.can_wait(delay) && time.is_none_or(|time| delay <= time));
    let holds = |watched: &Watched, delay| watched.within(&at.name).any(|part| part.holds(&delayed(&at.at, delay)));
    moments.iter().map(|delay| conditions.map(|watched| holds(watched, delay))).collect()
}

#[test]
fn possibly_and_always_show_a_play_to_the_condition() {
    let mut moves = 0;
    each_start(|session, game, [wanted, _], rng, model| {
        let watching = game.clone().to(&Watched::default());
        let start = Referee::new(&watching, game.random_configuration(rng), "0");
        let [possibly, always] =
            ["possibly ", "always !"].map(|query| ask(session, &format!("{query}{wanted} from {start}")));
        assert_ne!(possibly["holds"], always["holds"], "{possibly}\n{model}");
        for answer in [&possibly, &always].into_iter().filter(|_| possibly["holds"] == true) {
            let (play, mut end) = (witness(answer), start.clone());
            moves += end.replay(play).len();
            let reached = wanted.within(&end.name).any(|part| part.holds(&place(&play["end"]).1));
            assert!(reached && end.can_wait(&q(play["wait"].as_str().unwrap_or("0"))), "{answer}\n{model}");
        }
        // A random play must not find what no play can.
        let mut at = start;
        for _ in (0..8).filter(|_| possibly["holds"] == false) {
            assert!(truths(&at, None, [wanted; 2]).iter().all(|[holds, _]| !holds), "{at}: {possibly}\n{model}");
            let moments = at.moments(Vec::new());
            let Some((edge, time)) = rng.choice([at.moves(false, &moments), at.moves(true, &moments)].concat()) else {
                break;
            };
            at.fire(edge, &time);
        }
    });
    assert!(moves > 100, "{moves}");
}

#[test]
fn eventually_and_leads_to_show_a_maximal_play() {
    let mut endings = [0; 3];
    each_start(|session, game, [cause, effect], rng, model| {
        let watching = game.clone().to(&Watched::default());
        let start = Referee::new(&watching, game.random_configuration(rng), "0");
        for query in [format!("eventually {effect}"), format!("{cause} leads to {effect}")] {
            let answer = ask(session, &format!("{query} from {start}"));
            if answer["holds"] == true {
                let mut at = start.clone();
                // No random play may come to an end before the condition holds.
                for _ in (0..8).filter(|_| query.starts_with("eventually") && start.can_wait(&Q::zero())) {
                    let is_met = |time| truths(&at, time, [effect; 2]).iter().any(|truth| truth[0]);
                    assert!(is_met(None) || !can_end(&at), "{at}: {answer}\n{model}");
                    let moments = at.moments(Vec::new());
                    let next = rng.choice([at.moves(false, &moments), at.moves(true, &moments)].concat());
                    let Some((edge, time)) = next.as_ref().filter(|(_, time)| !is_met(Some(time))) else { break };
                    at = at.after(*edge, time);
                }
                continue;
            }
            let (play, mut end, context) = (witness(&answer), start.clone(), format!("{answer}\n{model}"));
            let passed = end.replay(play);
            let mut seen: Vec<_> =
                passed.iter().flat_map(|(at, time)| truths(at, Some(time), [cause, effect])).collect();
            if let Some(edges) = lap(play) {
                let stays_clear =
                    |at: &Referee, time: &Q| truths(at, Some(time), [effect; 2]).iter().all(|truth| !truth[0]);
                assert!(can_follow(&end, &edges.repeat(2), &stays_clear), "{context}");
                endings[0] += 1;
            } else {
                let endless = end.idle() == Ending::WaitsForEver;
                assert_eq!(endless, play["wait"] == "inf", "{context}");
                assert!(can_end(&end), "{context}");
                seen.extend(truths(&end, None, [cause, effect]));
                endings[1 + usize::from(endless)] += 1;
            }
            let unanswered = seen.rsplit(|[_, effect]| *effect).next().unwrap();
            let is_whole = unanswered.len() == seen.len();
            assert!(
                if query.starts_with("eventually") { is_whole } else { unanswered.iter().any(|truth| truth[0]) },
                "{context}"
            );
        }
    });
    assert!(endings.iter().all(|count| *count > 10), "{endings:?}");
}

#[test]
fn every_no_has_a_reason_and_a_play_that_min_loses() {
    let (mut loops, mut ends, mut no_slack) = (0, 0, 0);
    each_start(|session, game, [goal, avoid], rng, model| {
        let (from, nothing) = (game.random_configuration(rng), Watched::default());
        let marked = condition(rng, game, false);
        let objectives = [
            ("reach".to_owned(), game.clone()),
            (format!("reach to {goal} avoiding {avoid}"), game.clone().to(goal).avoiding(avoid)),
            (format!("keep !{avoid}"), game.clone().to(&nothing).avoiding(avoid)),
            (format!("repeat {marked} avoiding {avoid}"), game.clone().to(&nothing).avoiding(avoid)),
        ];
        for (objective, watching) in objectives {
            let semantics = rng.choice(["exact", "with p = 1/4", "robust"]).unwrap();
            let start = Referee::new(&watching, from.clone(), "0");
            let answer = ask(session, &format!("{objective} from {start} {semantics}"));
            if answer["holds"] != false {
                continue;
            }
            let (play, context) = (witness(&answer), format!("{answer}\n{model}"));
            let mut end = Referee::new(&watching, from.clone(), &p_of(&answer));
            let passed = end.replay(play);
            let is_marked = |at: &Referee| marked.within(&at.name).next().is_some();
            let is_lost = |ending: Ending| match ending {
                Ending::Goal(_) => false,
                Ending::WaitsForEver if objective.starts_with("repeat") => !is_marked(&end),
                Ending::WaitsForEver => objective.starts_with("reach"),
                Ending::Avoided | Ending::Stopped => true,
            };
            if answer["notes"][0]["code"] == "no-slack" {
                let wins =
                    |session: &mut _, how| ask(session, &format!("{objective} from {end} {how}"))["holds"] == true;
                assert!(wins(session, "exact") && !wins(session, "robust"), "{context}");
                no_slack += 1;
            } else if lap(play).is_some() {
                let visits = passed[play["loop"].as_u64().unwrap() as usize..].iter().any(|(at, _)| is_marked(at));
                assert!(objective.starts_with("reach") || objective.starts_with("repeat") && !visits, "{context}");
                loops += 1;
            } else if !context.contains("even with Max's help") {
                let moments = end.moments(Vec::new());
                let proposals = end.moves(false, &moments).into_iter().map(Some).chain([None]);
                let mut replies = proposals.flat_map(|proposal| end.replies(&proposal, &moments));
                assert!(replies.any(|reply| Reply::ending(reply).is_some_and(is_lost)), "{context}");
                ends += 1;
            }
        }
    });
    assert!(loops > 20 && ends > 100 && no_slack > 0, "{loops} {ends} {no_slack}");
}

#[test]
fn a_win_in_finite_time_shows_its_loop() {
    let mut stalled = 0;
    each_start(|session, game, [avoid, _], rng, model| {
        let watching = game.clone().to(&Watched::default()).avoiding(avoid);
        let mut end = Referee::new(&watching, game.random_configuration(rng), "0");
        let answer = ask(session, &format!("keep !{avoid} from {end} exact"));
        assert_eq!(answer["zeno"].is_boolean(), answer["holds"] == true, "{answer}\n{model}");
        if answer["zeno"] == true {
            note(&answer, "zeno");
            end.replay(witness(&answer));
            let edges = lap(witness(&answer)).unwrap_or_else(|| panic!("{answer}\n{model}"));
            assert!(can_follow(&end, &edges.repeat(2), &|_, _| true), "{answer}\n{model}");
            stalled += 1;
        }
    });
    assert!(stalled > 5, "{stalled}");
}

#[test]
fn a_finite_tolerance_names_its_bounds_in_a_legal_play() {
    let (mut finite, mut named) = (0, 0);
    for seed in 0..200 {
        let model = game(9000 + seed, Shape { cyclic: false, ..Shape::any(seed) });
        let answer = ask(&mut session(&model), "tolerance");
        if ["0", "inf"].contains(&text(&answer["upper"])) {
            continue;
        }
        finite += 1;
        named += list(&note(&answer, "tight")["labels"]).len();
        let (game, p, tolerance) = (Game::parse(&model), p_of(&answer), q(text(&answer["upper"])));
        let zero = game.clocks.iter().map(|clock| (clock.clone(), Q::zero())).collect();
        Referee::new(&game, ("l0".to_owned(), zero), &p).replay(witness(&answer));
        assert!(tolerance < q(&p) && q(&p) <= tolerance * q("11/10"), "{answer}\n{model}");
    }
    assert!(finite > 20 && named >= finite, "{finite} {named}");
}

#[test]
fn a_drifting_loop_lasts_the_laps_that_are_stated() {
    // Each lap is two moves, and each move can be 2p late: a unit of slack lasts 1 / 4p laps.
    let model =
        "clock x, y; min a { -> b when x <= 1 reset x; } min b { -> a when 1 <= y <= 2 && x <= 1 reset y; } init a;";
    let late = Watched(
        ["a", "b"].into_iter().flat_map(|l| ["x > 2", "y > 2"].map(|guard| (l.into(), guard.into()))).collect(),
    );
    let (game, answer) = (Game::parse(model).avoiding(&late), ask(&mut session(model), &format!("keep !{late}")));
    let (drift, play) = (note(&answer, "drift"), witness(&answer));
    assert!(text(&drift["message"]).contains("a -> b -> a") && list(&drift["labels"]).len() == 2, "{drift}");
    let p = p_of(&answer);
    let laps = (q("1/4") / q(&p)).to_integer();
    assert!(text(&drift["notes"][0]).contains(&format!(" {laps} laps")), "{drift}");
    let mut end = Referee::new(&game, place(&play["steps"][0]), &p);
    assert_eq!(laps, end.replay(play).iter().filter(|(at, _)| at.name == "a").count().into());
    assert!(end.idle() == Ending::Avoided && end.moves(false, &end.moments(Vec::new())).is_empty(), "{play}");
}
