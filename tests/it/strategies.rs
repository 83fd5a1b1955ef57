//! Plays and tables, followed as the manual says by a referee that knows only the rules.

use fastrand::Rng;
use num_traits::{Signed, Zero};
use serde_json::Value;

use crate::support::flat::{Condition, Cost, Game, Point, Q, Sum, configuration, delayed, q};
use crate::support::generate::{Shape, condition, game, game_with_final_weights};
use crate::support::referee::{Ending, Referee, Reply, applies, edge_of};
use crate::support::{ask, cases, list, note, read, session, text};

fn formula(rule: &Value, key: &str, at: &Point) -> Q {
    Sum::parse(text(&rule[key])).at(at)
}

/// The rule's delay, made longer if it has no limit and the total would miss the value.
fn long_enough(rule: &Value, referee: &Referee, value: &Q) -> Q {
    let more =
        rule.get("slope").map(|slope| (value - &referee.weight - formula(rule, "worth", &referee.at)) / q(text(slope)));
    formula(rule, "delay", &referee.at) + more.unwrap_or_default().max(Q::zero())
}

/// Min follows her table against a random Max. Returns what she pays.
pub fn follow_min(mut referee: Referee, strategy: &Value, value: &Q, rng: &mut Rng) -> Q {
    let mut counter = strategy["counter"].as_u64();
    for _ in 0..10_000 {
        let rules = referee.rules(strategy);
        let stage = rules.iter().map(|rule| rule["stage"].as_u64()).filter(|stage| *stage <= counter).max().flatten();
        let found: Vec<_> =
            rules.iter().filter(|rule| rule["stage"].as_u64() == stage && applies(rule, &referee.at)).collect();
        assert!(found.len() <= 1, "rules overlap: {found:?}");
        counter = counter.map(|count| count - found.len() as u64);
        let rule = found.first().filter(|rule| rule["action"] == "move");
        let proposal = rule.map(|rule| (edge_of(rule), long_enough(rule, &referee, value)));
        let moments = referee.sampled_moments(rng);
        match rng.choice(referee.replies(&proposal, &moments)).unwrap() {
            Reply::Fire(edge, time) => referee.fire(edge, &time),
            Reply::End(Ending::Goal(rest)) => return referee.weight + rest,
            Reply::End(other) => panic!("{other:?} in {referee} after {proposal:?}\n{strategy}"),
        }
    }
    panic!("Min goes round in circles");
}

/// Max follows his table against a random Min. Returns what she pays, or could be made to.
fn follow_max(mut referee: Referee, strategy: &Value, value: &Cost, rng: &mut Rng) -> Cost {
    let mut share = q("1");
    for _ in 0..25 {
        let (rules, at, rate) = (referee.rules(strategy), referee.at.clone(), &referee.here().rate);
        let near = |rule: &Value, at: &Point| {
            formula(rule, "limit", at) + (formula(rule, "delay", at) - formula(rule, "limit", at)) * &share
        };
        let worth = |rule: &Value, delay: &Q| {
            if rule["worth"] == "inf" {
                Cost::Inf
            } else {
                Cost::Finite(rate * delay + formula(rule, "worth", &delayed(&at, delay)))
            }
        };
        let moments = referee.sampled_moments(rng);
        let hers = referee.moves(false, &moments);
        let may_gain = referee.is_obliged() || referee.stop().is_some();
        let proposal = if may_gain && rng.bool() { None } else { rng.choice(hers) };
        let relevant = if proposal.is_none() && referee.stop().is_some() { &moments[..] } else { &[] };
        let ending = referee.replies(&proposal, relevant).into_iter().find_map(Reply::ending);
        let by_ending = match ending {
            Some(Ending::Goal(rest)) => Cost::Finite(rest),
            Some(_) => return Cost::Inf,
            None => Cost::NegInf,
        };
        let mut best = (by_ending.clone(), None);
        if let Some((edge, wait)) = &proposal {
            let (firing, latest) = (delayed(&at, wait), wait + referee.slack());
            let stretch = rules
                .iter()
                .find(|rule| rule["action"] == "stretch" && edge_of(rule) == *edge && applies(rule, &firing));
            let option =
                stretch.map_or((Cost::NegInf, wait.clone()), |rule| (worth(rule, wait), wait + near(rule, &firing)));
            best = best.max((option.0, Some((*edge, option.1))));
            for rule in rules.iter().filter(|rule| rule["action"] == "interrupt") {
                let when = Condition::parse(text(&rule["when"]));
                let mut ends = [when.borders(&at, &[]), vec![Q::zero(), latest.clone()]].concat();
                ends.extend(referee.stop().map(|stop| stop.from));
                ends.sort();
                let inside: Vec<Q> = ends
                    .windows(2)
                    .flat_map(|pair| {
                        [(0, 1), (1, 0)].map(|(a, b)| &pair[a] + (&pair[b] - &pair[a]) * &share / q("100000"))
                    })
                    .collect();
                for delay in ends
                    .into_iter()
                    .chain(inside)
                    .filter(|delay| referee.is_in_time(delay) && *delay <= latest && when.holds(&delayed(&at, delay)))
                {
                    best = best.max((worth(rule, &delay), Some((edge_of(rule), delay))));
                }
            }
        } else if let Some(rule) = rules.iter().find(|rule| rule["action"] == "move" && applies(rule, &at)) {
            let delay = match value {
                _ if rule["limit"] != "inf" => near(rule, &at),
                Cost::Finite(value) => long_enough(rule, &referee, value),
                _ => return Cost::Inf,
            };
            best.1 = Some((edge_of(rule), delay));
        } else {
            assert!(by_ending != Cost::NegInf, "Max has no rule in {referee}\n{strategy}");
        }
        let Some((edge, time)) = best.1 else { return by_ending.plus(referee.weight) };
        if !referee.is_in_time(&time) {
            return by_ending.plus(referee.weight);
        }
        assert!(referee.replies(&proposal, std::slice::from_ref(&time)).contains(&Reply::Fire(edge, time.clone())));
        referee.fire(edge, &time);
        share /= q("2");
    }
    Cost::Inf
}

fn check(model: &str, starts: Vec<(String, Point)>, p: &str) -> usize {
    check_with(model, &Game::parse(model), "", starts, p)
}

/// Returns how many finite values were checked. The game is that of a query with the `clauses`.
fn check_with(model: &str, game: &Game, clauses: &str, starts: Vec<(String, Point)>, p: &str) -> usize {
    let (mut session, margin) = (session(model), q("1/100"));
    let (rng, mut finite) = (&mut Rng::with_seed(1), 0);
    for (name, at) in starts {
        let rest = format!("{clauses} from {} with p = {p} within 1/100", configuration(&name, &at));
        let start = Referee::new(game, (name, at), p);
        let his = ask(&mut session, &format!("strategy max {rest}"));
        let Some(value) = his["value"]
            .as_str()
            .map(Cost::parse)
            .filter(|value| *value != Cost::NegInf && his["status"] == "answered")
        else {
            continue;
        };
        for _ in 0..3 {
            assert!(
                follow_max(start.clone(), &his["strategy"], &value, rng) >= value.clone().plus(-&margin),
                "{his}\n{model}"
            );
        }
        let Cost::Finite(value) = value else { continue };
        let (play, hers) = (ask(&mut session, &format!("play {rest}")), ask(&mut session, &format!("strategy {rest}")));
        assert!(play["status"] == "answered" && hers["status"] == "answered", "{play}\n{hers}\n{model}");
        let mut replayed = start.clone();
        replayed.replay(&play);
        let Some(Ending::Goal(rest)) = replayed.stop().map(|stop| stop.ending) else { panic!("{play}\n{model}") };
        let weight = replayed.weight + rest;
        assert!(weight == q(text(&play["weight"])) && (&weight - &value).abs() <= margin, "{play}\n{model}");
        for _ in 0..3 {
            assert!(follow_min(start.clone(), &hers["strategy"], &value, rng) <= &value + &margin, "{hers}\n{model}");
        }
        finite += 1;
    }
    finite
}

fn check_cases(name: &str) {
    let mut finite = 0;
    for case in cases(name) {
        for (from, semantics) in list(&case["expect"])
            .iter()
            .filter_map(|want| text(&want["query"]).strip_prefix("value from ")?.split_once(") "))
        {
            let Some(p) = semantics.strip_prefix("with p = ").or((semantics == "exact").then_some("0")) else {
                continue;
            };
            let (name, values) = from.split_once('(').unwrap();
            let at = values
                .split(", ")
                .filter_map(|assignment| assignment.split_once(" = "))
                .map(|(clock, value)| (clock.to_owned(), q(value)))
                .collect();
            finite += check(text(&case["model"]), vec![(name.to_owned(), at)], p);
        }
    }
    assert!(finite > 200, "{finite}");
}

#[test]
fn acyclic_cases() {
    check_cases("acyclic");
}

#[test]
fn cases_with_invariants() {
    check_cases("invariants");
}

#[test]
fn divergent_cases() {
    check_cases("divergent");
}

#[test]
fn cases_with_races() {
    check_cases("races");
}

#[test]
fn generated_games_with_unbounded_clocks_and_negative_cycles() {
    let each = |seed: u64| {
        let model = game(5000 + seed, Shape { sign: 0, unbounded: seed.is_multiple_of(2), ..Shape::any(seed) });
        let start = Game::parse(&model).random_configuration(&mut Rng::with_seed(seed));
        check(&model, vec![start], ["0", "1/8", "1/20"][seed as usize % 3])
    };
    assert!((0..200).map(each).sum::<usize>() > 40);
}

#[test]
fn min_counts_where_she_needs_memory() {
    let model = "clock x;
        min ask { -> offer when x <= 1; -> goal when x <= 1; }
        max offer { -> ask when x <= 1 weight -1; -> goal when x <= 1 weight -10; }
        target goal; init ask;";
    let start = ("ask".to_owned(), Point::from([("x".to_owned(), Q::zero())]));
    assert_eq!(check(model, vec![start; 30], "0"), 30);
    assert!(ask(&mut session(model), "strategy exact")["strategy"]["counter"].as_u64().unwrap() >= 10);
    assert!(ask(&mut session(&read("examples/two-routes.wtg")), "strategy")["strategy"]["counter"].is_null());
}

#[test]
fn a_robust_strategy_works_at_any_small_p() {
    let model =
        read("examples/figure1.wtg").lines().filter(|line| !line.starts_with("//")).collect::<Vec<_>>().join("\n");
    let (game, answer) = (Game::parse(&model), ask(&mut session(&model), "strategy"));
    for share in ["1/1000", "1/2", "99/100"] {
        let p = q(text(&answer["p_below"])) * q(share);
        let at = Point::from(
            [("x1", q("3/4")), ("x2", Q::zero()), ("p", p.clone())].map(|(name, value)| (name.to_owned(), value)),
        );
        let start = Referee::new(&game, ("l0".to_owned(), at), &p.to_string());
        let worst = (0..50)
            .map(|seed| follow_min(start.clone(), &answer["strategy"], &q("-1/2"), &mut Rng::with_seed(seed)))
            .max()
            .unwrap();
        assert!(worst <= q("-1/2") + q("6") * p + q("1/100"));
    }
}

#[test]
fn generated_games_with_goals_and_conditions_to_avoid() {
    let each = |seed: u64| {
        let (model, rng) = (game(6000 + seed, Shape::any(seed)), &mut Rng::with_seed(seed));
        let mut game = Game::parse(&model);
        let starts = (0..3).map(|_| game.random_configuration(rng)).collect();
        let (mut goal, avoid) = (condition(rng, &game, true), condition(rng, &game, true));
        goal.0.push(("goal".to_owned(), "true".to_owned()));
        let mut clauses = String::new();
        if !seed.is_multiple_of(4) {
            (game, clauses) = (game.to(&goal), format!("to {goal}"));
        }
        if seed % 4 < 3 {
            (game, clauses) = (game.avoiding(&avoid), format!("{clauses} avoiding {avoid}"));
        }
        check_with(&model, &game, &clauses, starts, ["0", "1/8", "1/20"][seed as usize % 3])
    };
    assert!((0..200).map(each).sum::<usize>() > 100);
}

#[test]
fn generated_games_with_final_weights() {
    let each = |seed: u64| {
        let (model, rng) = (game_with_final_weights(seed), &mut Rng::with_seed(seed));
        let starts = (0..3).map(|_| Game::parse(&model).random_configuration(rng)).collect();
        check(&model, starts, ["0", "1/8"][seed as usize % 2])
    };
    assert!((0..150).map(each).sum::<usize>() > 100);
}

#[test]
fn min_has_a_table_and_a_play_where_she_wins_at_no_bounded_cost() {
    let model = "clock x; max a rate 1 { -> b; } min b { -> g when x >= 1; } target g; init a;";
    let (game, mut session) = (Game::parse(model), session(model));
    for p in ["0", "1/10"] {
        let start = Referee::new(&game, ("a".to_owned(), Point::from([("x".to_owned(), Q::zero())])), p);
        let [hers, play] = ["strategy min", "play"].map(|query| ask(&mut session, &format!("{query} with p = {p}")));
        assert_eq!((text(&hers["value"]), text(&hers["strategy"]["player"])), ("inf", "min"));
        assert!(text(&note(&hers, "unbounded-cost")["message"]).contains("no cost is promised"));
        let paid = |seed| follow_min(start.clone(), &hers["strategy"], &Q::zero(), &mut Rng::with_seed(seed));
        assert!((0..20).map(paid).max().unwrap() > q("1"));
        let mut replayed = start.clone();
        replayed.replay(&play);
        assert!(replayed.here().target && play["status"] == "answered", "{play}");
    }
}
