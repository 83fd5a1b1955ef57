//! Plays and tables, followed as the manual says by a referee that knows only the rules.

use fastrand::Rng;
use num_traits::{Signed, Zero};
use serde_json::Value;

use crate::support::flat::{
    Condition, Cost, Game, Location, Point, Q, Sum, configuration, delayed, fraction, q, reset,
};
use crate::support::generate::{Shape, game};
use crate::support::{ask, cases, list, read, session, text};

#[derive(Clone)]
pub struct Referee<'a> {
    pub game: &'a Game,
    pub name: String,
    pub at: Point,
    pub weight: Q,
    pub window: Q,
}

impl<'a> Referee<'a> {
    fn here(&self) -> &'a Location {
        &self.game.locations[&self.name]
    }

    fn slack(&self) -> Q {
        if self.here().urgent { Q::zero() } else { self.window.clone() }
    }

    fn is_legal(&self, edge: usize, delay: &Q) -> bool {
        self.game.is_legal(self.here(), &self.here().edges[edge], &self.at, delay, &self.window)
    }

    fn fire(&mut self, edge: usize, delay: &Q, stretch: &Q) {
        let (here, own) = (self.here(), &self.here().edges[edge]);
        assert!(self.is_legal(edge, delay), "edge {edge} after {delay} in {}", configuration(&self.name, &self.at));
        assert!(!stretch.is_negative() && *stretch <= if own.by_max { Q::zero() } else { self.slack() });
        self.weight += &here.rate * (delay + stretch) + &own.weight;
        (self.name, self.at) = (own.to.clone(), reset(delayed(&self.at, &(delay + stretch)), &own.resets));
    }

    pub fn replay(&mut self, play: &Value) {
        for step in list(&play["steps"]) {
            let (edge, delay) = (step["edge"].as_u64().unwrap() as usize, q(text(&step["delay"])));
            if let Some(proposal) = step.get("interrupted") {
                let wait = q(text(&proposal["delay"]));
                assert!(
                    self.is_legal(proposal["edge"].as_u64().unwrap() as usize, &wait) && delay <= wait + self.slack()
                );
            }
            self.fire(edge, &delay, &q(text(&step["perturbation"])));
        }
    }

    /// Legal moves of one side: the extremes, and some in between.
    fn moves(&self, by_max: bool, rng: &mut Rng) -> Vec<(usize, Q)> {
        let mut found = Vec::new();
        for (index, edge) in self.here().edges.iter().enumerate().filter(|(_, edge)| edge.by_max == by_max) {
            let borders = self
                .game
                .borders(self.here(), edge, &self.at)
                .into_iter()
                .flat_map(|border| [&border - &self.window, border]);
            let mut delays: Vec<Q> = borders.chain([Q::zero(), fraction(rng.i64(0..300), 97)]).collect();
            delays.sort();
            delays.dedup();
            let between: Vec<Q> = delays
                .windows(2)
                .flat_map(|pair| [1, 999].map(|k| &pair[0] + (&pair[1] - &pair[0]) * fraction(k, 1000)))
                .collect();
            found.extend(
                delays
                    .into_iter()
                    .chain(between)
                    .filter(|delay| self.is_legal(index, delay))
                    .map(|delay| (index, delay)),
            );
        }
        found
    }

    fn rules(&self, strategy: &'a Value) -> Vec<&'a Value> {
        list(&strategy["rules"]).iter().filter(|rule| rule["location"] == self.name).collect()
    }
}

fn applies(rule: &Value, at: &Point) -> bool {
    Condition::parse(text(&rule["when"])).holds(at)
}

fn formula(rule: &Value, key: &str, at: &Point) -> Q {
    Sum::parse(text(&rule[key])).at(at)
}

/// The rule's delay, made longer if it has no limit and the total would miss the value.
fn long_enough(rule: &Value, referee: &Referee, value: &Q) -> Q {
    let more =
        rule.get("slope").map(|slope| (value - &referee.weight - formula(rule, "worth", &referee.at)) / q(text(slope)));
    formula(rule, "delay", &referee.at) + more.unwrap_or_default().max(Q::zero())
}

fn edge_of(rule: &Value) -> usize {
    rule["edge"].as_u64().unwrap() as usize
}

/// Min follows her table against a random Max. Returns what she pays.
fn follow_min(mut referee: Referee, strategy: &Value, value: &Q, rng: &mut Rng) -> Q {
    let mut counter = strategy["counter"].as_u64();
    for _ in 0..10_000 {
        if referee.here().target {
            return referee.weight;
        }
        let rules = referee.rules(strategy);
        let stage = rules.iter().map(|rule| rule["stage"].as_u64()).filter(|stage| *stage <= counter).max().flatten();
        let found: Vec<_> =
            rules.iter().filter(|rule| rule["stage"].as_u64() == stage && applies(rule, &referee.at)).collect();
        assert!(found.len() <= 1, "rules overlap: {found:?}");
        counter = counter.map(|count| count - found.len() as u64);
        let mut his = referee.moves(true, rng);
        if let Some(rule) = found.first().filter(|rule| rule["action"] == "move") {
            let delay = long_enough(rule, &referee, value);
            assert!(referee.is_legal(edge_of(rule), &delay), "{rule} at {:?}", referee.at);
            his.retain(|(_, own)| *own <= &delay + referee.slack());
            if his.is_empty() || rng.bool() {
                referee.fire(
                    edge_of(rule),
                    &delay,
                    &(referee.slack() * fraction([0, 7, rng.i64(0..7)][rng.usize(..3)], 7)),
                );
                continue;
            }
        } else {
            assert!(
                referee.here().of_max && !his.is_empty(),
                "no rule in {}",
                configuration(&referee.name, &referee.at)
            );
        }
        let (edge, delay) = &his[rng.usize(..his.len())];
        referee.fire(*edge, delay, &Q::zero());
    }
    panic!("Min goes round in circles");
}

/// Max follows his table against a random Min. Returns what she pays, or could be made to.
fn follow_max(mut referee: Referee, strategy: &Value, value: &Cost, rng: &mut Rng) -> Cost {
    let mut share = q("1");
    for _ in 0..25 {
        if referee.here().target {
            return Cost::Finite(referee.weight);
        }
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
        let hers = referee.moves(false, rng);
        let passes = referee.here().of_max && !referee.moves(true, rng).is_empty() && (hers.is_empty() || rng.bool());
        if passes {
            let rule =
                rules.iter().find(|rule| rule["action"] == "move" && applies(rule, &at)).expect("Max has a rule");
            let delay = match value {
                _ if rule["limit"] != "inf" => near(rule, &at),
                Cost::Finite(value) => long_enough(rule, &referee, value),
                _ => return Cost::Inf,
            };
            referee.fire(edge_of(rule), &delay, &Q::zero());
        } else {
            let Some((edge, wait)) = rng.choice(&hers) else { return Cost::Inf };
            let (firing, latest) = (delayed(&at, wait), wait + referee.slack());
            let stretch = rules
                .iter()
                .find(|rule| rule["action"] == "stretch" && edge_of(rule) == *edge && applies(rule, &firing));
            let mut best = stretch.map_or((Cost::NegInf, *edge, wait.clone(), Q::zero()), |rule| {
                (worth(rule, wait), *edge, wait.clone(), near(rule, &firing))
            });
            for rule in rules.iter().filter(|rule| rule["action"] == "interrupt") {
                let when = Condition::parse(text(&rule["when"]));
                let mut ends: Vec<Q> = when
                    .0
                    .iter()
                    .filter_map(|(sum, _)| sum.root(&at, &[]))
                    .chain([Q::zero(), latest.clone()])
                    .collect();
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
                    .filter(|delay| !delay.is_negative() && *delay <= latest && when.holds(&delayed(&at, delay)))
                {
                    best = best.max((worth(rule, &delay), edge_of(rule), delay, Q::zero()));
                }
            }
            referee.fire(best.1, &best.2, &best.3);
        }
        share /= q("2");
    }
    Cost::Inf
}

/// Returns how many finite values were checked.
fn check(model: &str, starts: Vec<(String, Point)>, p: &str) -> usize {
    let (game, mut session, margin) = (Game::parse(model), session(model), q("1/100"));
    let (rng, mut finite) = (&mut Rng::with_seed(1), 0);
    for (name, at) in starts {
        let rest = format!("from {} with p = {p} within 1/100", configuration(&name, &at));
        let start = Referee { game: &game, name, at, weight: Q::zero(), window: q(p) * q("2") };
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
        assert!(
            replayed.here().target
                && replayed.weight == q(text(&play["weight"]))
                && (&replayed.weight - &value).abs() <= margin,
            "{play}\n{model}"
        );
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
                .filter_map(|own| own.split_once(" = "))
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
        let start = Referee { game: &game, name: "l0".to_owned(), at, weight: Q::zero(), window: &p + &p };
        let worst = (0..50)
            .map(|seed| follow_min(start.clone(), &answer["strategy"], &q("-1/2"), &mut Rng::with_seed(seed)))
            .max()
            .unwrap();
        assert!(worst <= q("-1/2") + q("6") * p + q("1/100"));
    }
}
