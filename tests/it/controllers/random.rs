//! The Rust, the C and the table of random games, against a plant that follows the model's text.

use fastrand::Rng;
use num_traits::Zero;
use serde_json::Value;

use super::drivers::{Drivers, generate};
use crate::support::flat::{Condition, Game, Point, Q, Sum, delayed, fraction, q, reset};
use crate::support::generate::{Shape, game, network};
use crate::support::{ask, list, session, text};

const TICKS_PER_UNIT: i64 = 40;
/// A clock value that is above every constant of the games.
const HORIZON: u64 = 4 * TICKS_PER_UNIT as u64;
/// A value so large that adding two of them overflows a clock reading.
const AGES: u64 = 3_000_000_000;

fn time(ticks: u64) -> Q {
    fraction(ticks as i64, TICKS_PER_UNIT)
}

fn numbers(reply: &str) -> Vec<u64> {
    reply.split(' ').filter_map(|word| word.parse().ok()).collect()
}

struct Case {
    model: String,
    objective: &'static str,
    table: Value,
    value: Option<Q>,
}

#[derive(Debug, Default)]
struct Counts {
    as_in_table: usize,
    ties: usize,
    shielded: usize,
    refused: usize,
    goals: usize,
    aged: usize,
}

struct Play<'a> {
    case: &'a Case,
    game: Game,
    /// The location and the number of each action's edge.
    edges: Vec<(String, usize)>,
    location: String,
    clocks: Point,
    moves: u64,
}

impl Play<'_> {
    fn action(&self, edge: &Value) -> usize {
        self.edges.iter().position(|known| *known == (self.location.clone(), edge.as_u64().unwrap() as usize)).unwrap()
    }

    fn is_enabled(&self, action: usize, ticks: u64) -> bool {
        let ((source, edge), here) = (&self.edges[action], &self.game.locations[&self.location]);
        *source == self.location
            && (ticks == 0 || !here.urgent)
            && self.game.is_enabled(here, &here.edges[*edge], &delayed(&self.clocks, &time(ticks)))
    }

    /// The rules that apply, with the latest stage first.
    fn rules(&self) -> Vec<&Value> {
        let count = self.case.table["counter"].as_u64().unwrap_or(0).saturating_sub(self.moves);
        let stage = |rule: &Value| rule["stage"].as_u64().unwrap_or(0);
        let applies = |rule: &&Value| {
            rule["location"] == self.location
                && stage(rule) <= count
                && Condition::parse(text(&rule["when"])).holds(&self.clocks)
        };
        let mut rules: Vec<_> = list(&self.case.table["rules"]).iter().filter(applies).collect();
        rules.sort_by_key(|rule| std::cmp::Reverse(stage(rule)));
        rules
    }

    /// Whether the rule has the move, once its delay is rounded up to a tick or, if `exactly`, as it is.
    fn has(&self, rule: &Value, action: usize, ticks: u64, exactly: bool) -> bool {
        let until = |time: Q| Condition::parse(text(&rule["until"])).holds(&delayed(&self.clocks, &time));
        rule["action"] == "move"
            && self.action(&rule["edge"]) == action
            && match rule["delay"].as_str() {
                Some(delay) => (Sum::parse(delay).at(&self.clocks) / time(1)).ceil() * time(1) == time(ticks),
                None => until(time(ticks)) || !exactly && ticks > 0 && until(time(ticks) - time(1) / q("2")),
            }
    }

    fn check_shield(&self, offered: &str, rng: &mut Rng) {
        let rules = self.rules();
        assert_eq!(offered.contains("wait"), rules.iter().any(|rule| rule["action"] == "pass"));
        let offers: Vec<_> = offered.split(';').map(numbers).filter(|offer| !offer.is_empty()).collect();
        let ends = offers
            .iter()
            .flat_map(|offer| [offer[1], offer[1].saturating_sub(1), offer[2], offer[2].saturating_add(1)]);
        for ticks in ends.chain([rng.u64(..HORIZON)]).filter(|ticks| *ticks < AGES) {
            for action in 0..self.edges.len() {
                let offered =
                    offers.iter().any(|offer| offer[0] == action as u64 && (offer[1]..=offer[2]).contains(&ticks));
                assert!(
                    rules.iter().any(|rule| self.has(rule, action, ticks, !offered)) == offered,
                    "{action} {ticks}"
                );
            }
        }
    }
}

fn play(drivers: &mut Drivers, index: usize, case: &Case, rng: &mut Rng, counts: &mut Counts) {
    let [count, jitter] = numbers(&drivers.ask(index, "start", 0, 0))[..] else { panic!() };
    let mut edges = Vec::<(String, usize)>::new();
    for action in 0..count as usize {
        let source = drivers.name(index, action).split("To").next().unwrap().to_lowercase();
        edges.push((source.clone(), edges.iter().filter(|known| known.0 == source).count()));
    }
    let game = Game::parse(&case.model);
    let clocks = game.clocks.iter().map(|name| (name.clone(), Q::zero())).collect();
    let (mut at, mut weight) = (Play { case, game, edges, location: "l0".to_owned(), clocks, moves: 0 }, Q::zero());
    while at.moves < 25 || case.objective.is_empty() {
        let (decision, here) = (drivers.ask(index, "decide", 0, 0), at.game.locations[&at.location].clone());
        assert!(decision != "outside" && !case.objective.ends_with(&format!("!{}", at.location)), "{}", at.location);
        assert_eq!(decision == "done", case.objective.is_empty() && here.target);
        if decision == "done" {
            counts.goals += 1;
            return assert!(case.value.as_ref().is_none_or(|value| weight <= value + q("1/100")), "{weight}");
        }
        let (proposal, rules) = (numbers(&decision), at.rules());
        let follows = |rule: &&Value| match proposal[..] {
            [action, ticks] => at.has(rule, action as usize, ticks, false),
            _ => rule["action"] == "pass",
        };
        if case.objective.contains("keep") {
            assert!(rules.iter().any(follows), "{decision}");
            at.check_shield(&drivers.ask(index, "shield", 0, 0), rng);
            counts.shielded += 1;
        } else if rules.first().is_some_and(follows) {
            counts.as_in_table += 1;
        } else if !rules.is_empty() {
            // Only the cost has ties, and the weight at the end shows that this was one.
            assert!(case.objective.is_empty(), "{decision}");
            counts.ties += 1;
        }

        let by_max = |action: &usize| at.is_enabled(*action, 0) && here.edges[at.edges[*action].1].by_max;
        let allowed: Vec<u64> = (0..count as usize).filter(by_max).map(|action| action as u64).collect();
        assert_eq!(numbers(&drivers.ask(index, "plant", 0, 0)), allowed);
        let stretch = if here.urgent { 0 } else { [0, jitter, rng.u64(..=jitter)][rng.usize(..3)] };
        let hers = proposal.first().map(|action| (*action as usize, proposal[1] + stretch));
        let latest = hers.map_or(HORIZON, |(_, ticks)| ticks);
        for _ in 0..count.min(4) {
            let (action, ticks) = (rng.usize(..count as usize), rng.u64(..=latest));
            let allowed = at.is_enabled(action, ticks);
            assert_eq!(drivers.ask(index, "try", action, ticks), if allowed { "0" } else { "2" }, "{action} {ticks}");
            counts.refused += usize::from(!allowed);
        }
        let ages = hers.is_none() && !case.objective.is_empty() && rng.bool();
        let his = (0..count as usize)
            .filter(|action| at.edges[*action].0 == at.location && here.edges[at.edges[*action].1].by_max);
        let moments = (0..=latest).filter(|_| !ages).chain(ages.then_some(AGES)).collect::<Vec<_>>();
        let mut his: Vec<_> = his.flat_map(|action| moments.iter().map(move |ticks| (action, *ticks))).collect();
        rng.shuffle(&mut his);
        let interruption = his.into_iter().find(|(action, ticks)| at.is_enabled(*action, *ticks));
        // The plant may have to move between two ticks, or may wait for ever.
        let Some((action, ticks)) = (if rng.bool() { interruption.or(hers) } else { hers.or(interruption) }) else {
            return;
        };
        assert!(at.is_enabled(action, ticks), "{decision}");
        assert_eq!(drivers.ask(index, "move", action, ticks), "0");
        let edge = &here.edges[at.edges[action].1];
        assert_eq!(drivers.ask(index, "hers", action, 0) == "0", edge.by_max);
        let later = delayed(&at.clocks, &time(ticks));
        counts.aged += usize::from(later.values().any(|value| *value > time(u32::MAX.into())));
        weight += &here.rate * time(ticks) + &edge.weight;
        (at.location, at.clocks, at.moves) = (edge.to.clone(), reset(later, &edge.resets), at.moves + 1);
    }
}

/// `WTG_CONTROLLER_SEEDS=2000 cargo test random_games` tries more.
#[test]
fn the_rust_the_c_and_the_table_agree_on_random_games() {
    let (folder, mut cases) = (tempfile::tempdir().unwrap(), Vec::new());
    for seed in 0..std::env::var("WTG_CONTROLLER_SEEDS").map_or(200, |count| count.parse().unwrap()) {
        let objective = ["", "", "for keep !goal", "", "for repeat l1"][seed as usize % 5];
        let endless = Shape { cyclic: true, unbounded: true, races: seed % 2 == 0, ..Shape::default() };
        let model = game(seed, if objective.is_empty() { Shape::any(seed / 2) } else { endless });
        let p = if seed % 3 == 0 { "0" } else { "1/8" };
        let query = format!("strategy {objective} with p = {p}");
        let settings = |builder: wtg::build::Builder| builder.query(&query).tick(time(1));
        match generate(folder.path(), &format!("g{}", cases.len()), &model, settings) {
            Ok(()) => {
                let answer = ask(&mut session(&model), &query);
                let value = answer["value"].as_str().filter(|value| *value != "inf").map(q);
                cases.push(Case { model, objective, table: answer["strategy"].clone(), value });
            }
            Err(error) => {
                let reasons = ["there is no controller", "rounding a delay", "ever longer waits"];
                assert!(reasons.iter().any(|reason| error.to_string().contains(reason)), "{query}\n{model}\n{error}");
            }
        }
    }
    let shields: Vec<bool> = cases.iter().map(|case| case.objective.contains("keep")).collect();
    let (mut drivers, mut counts) = (Drivers::start(folder.path(), &shields), Counts::default());
    for (index, case) in cases.iter().enumerate() {
        println!("{}: {}", case.objective, case.model);
        (0..4).for_each(|seed| play(&mut drivers, index, case, &mut Rng::with_seed(seed), &mut counts));
    }
    let Counts { as_in_table, ties, shielded, refused, goals, aged } = counts;
    assert!(as_in_table > 100 && as_in_table > 5 * ties && shielded > 100, "{counts:?}");
    assert!(refused > 100 && goals > 50 && aged > 0, "{counts:?}");
}

#[test]
fn both_languages_reach_the_goal_of_random_networks() {
    let (folder, mut models) = (tempfile::tempdir().unwrap(), Vec::new());
    for model in (0..40).map(network) {
        let settings = |builder: wtg::build::Builder| builder.p("1/8").tick(time(1));
        if models.len() < 8 && generate(folder.path(), &format!("g{}", models.len()), &model, settings).is_ok() {
            models.push(model);
        }
    }
    let (mut drivers, rng, mut goals) =
        (Drivers::start(folder.path(), &vec![false; models.len()]), &mut Rng::with_seed(1), 0);
    for (index, model) in models.iter().enumerate().flat_map(|entry| [entry; 5]) {
        let mut ask = |command: &str, action: usize, ticks: u64| drivers.ask(index, command, action, ticks);
        let count = numbers(&ask("start", 0, 0))[0] as usize;
        loop {
            let decision = ask("decide", 0, 0);
            assert_ne!(decision, "outside", "{model}");
            if decision == "done" {
                goals += 1;
                break;
            }
            let hers = numbers(&decision).chunks(2).map(|pair| (pair[0] as usize, pair[1])).next();
            let (latest, tries) = hers.map_or((HORIZON, 400), |(_, ticks)| (ticks, 4));
            let mut his = (0..tries).map(|_| (rng.usize(..count), rng.u64(..=latest) / 20 * 20));
            let his = his.find(|(action, ticks)| ask("hers", *action, 0) == "0" && ask("try", *action, *ticks) == "0");
            let Some((action, ticks)) = his.or(hers) else { break };
            assert_eq!(ask("move", action, ticks), "0", "{model}");
        }
    }
    assert!(goals >= 20, "{goals}");
}
