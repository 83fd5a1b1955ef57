//! A second reader of flat models and of printed formulas, and the rules of the game.

use std::collections::BTreeMap;

use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

pub type Q = BigRational;
/// The clocks by name, and perhaps `p`.
pub type Point = BTreeMap<String, Q>;

pub fn q(text: &str) -> Q {
    text.trim().parse().unwrap_or_else(|_| panic!("not a number: {text}"))
}

pub fn fraction(top: i64, bottom: i64) -> Q {
    Q::new(top.into(), bottom.into())
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cost {
    NegInf,
    Finite(Q),
    Inf,
}

impl Cost {
    pub fn parse(text: &str) -> Cost {
        match text {
            "inf" => Cost::Inf,
            "-inf" => Cost::NegInf,
            _ => Cost::Finite(q(text)),
        }
    }

    pub fn plus(self, more: Q) -> Cost {
        if let Cost::Finite(finite) = self { Cost::Finite(finite + more) } else { self }
    }
}

/// Coefficients with their names; the constant has the empty name.
#[derive(Clone, Debug, Default)]
pub struct Sum(Vec<(Q, String)>);

impl Sum {
    pub fn parse(text: &str) -> Sum {
        let term = |text: &str| {
            let (sign, text) = text.trim().strip_prefix('-').map_or((1, text.trim()), |rest| (-1, rest.trim()));
            let (size, name) = text.split_once('*').unwrap_or(if text.starts_with(|c: char| c.is_ascii_digit()) {
                (text, "")
            } else {
                ("1", text)
            });
            (q(size) * fraction(sign, 1), name.to_owned())
        };
        Sum(text.replace(" - ", " + -").split(" + ").map(term).collect())
    }

    pub fn at(&self, point: &Point) -> Q {
        // Fractions are slow to reduce, so that is done once.
        let (mut top, mut bottom) = (Q::zero().to_integer(), Q::one().to_integer());
        for (size, name) in &self.0 {
            let (own_top, own_bottom) = match name.as_str() {
                "" => (size.numer().clone(), size.denom().clone()),
                _ => (size.numer() * point[name].numer(), size.denom() * point[name].denom()),
            };
            (top, bottom) = (top * &own_bottom + own_top * &bottom, bottom * own_bottom);
        }
        Q::new(top, bottom)
    }

    /// The delay after which the sum is 0, if there is exactly one. The `frozen` clocks stay at 0.
    pub fn root(&self, point: &Point, frozen: &[String]) -> Option<Q> {
        let running = || self.0.iter().filter(|(_, name)| !frozen.contains(name));
        let speed: Q = running().filter(|(_, name)| !name.is_empty() && name != "p").map(|(size, _)| size).sum();
        (!speed.is_zero()).then(|| -Sum(running().cloned().collect()).at(point) / speed)
    }
}

/// A conjunction of sums, each of which must be above 0 if it is strict, and otherwise at least 0.
#[derive(Clone, Debug, Default)]
pub struct Condition(pub Vec<(Sum, bool)>);

impl Condition {
    pub fn parse(text: &str) -> Condition {
        let mut rows = Vec::new();
        for chain in text.split("&&").map(str::trim).filter(|chain| !chain.is_empty() && *chain != "true") {
            let words: Vec<&str> = chain.split(' ').collect();
            let is_sign = |word: &&str| ["<", "<=", "==", ">=", ">"].contains(word);
            let sides: Vec<Sum> = words.split(is_sign).map(|side| Sum::parse(&side.join(" "))).collect();
            for (sign, pair) in words.iter().copied().filter(is_sign).zip(sides.windows(2)) {
                let minus = |a: &Sum, b: &Sum| {
                    Sum(a.0.iter().cloned().chain(b.0.iter().map(|(size, name)| (-size, name.clone()))).collect())
                };
                rows.extend((!sign.starts_with('>')).then(|| (minus(&pair[1], &pair[0]), sign == "<")));
                rows.extend((!sign.starts_with('<')).then(|| (minus(&pair[0], &pair[1]), sign == ">")));
            }
        }
        Condition(rows)
    }

    pub fn holds(&self, point: &Point) -> bool {
        self.0
            .iter()
            .all(|(sum, strict)| if *strict { sum.at(point).is_positive() } else { !sum.at(point).is_negative() })
    }

    /// The delays at which it may start or stop holding.
    pub fn borders(&self, point: &Point, frozen: &[String]) -> Vec<Q> {
        self.0.iter().filter_map(|(sum, _)| sum.root(point, frozen)).collect()
    }
}

pub fn delayed(point: &Point, delay: &Q) -> Point {
    point.iter().map(|(name, value)| (name.clone(), if name == "p" { value.clone() } else { value + delay })).collect()
}

pub fn reset(mut point: Point, clocks: &[String]) -> Point {
    point.extend(clocks.iter().map(|clock| (clock.clone(), Q::zero())));
    point
}

/// A condition of a query: a union of locations, each with a constraint on the clocks or `true`.
#[derive(Clone, Debug, Default)]
pub struct Watched(pub Vec<(String, String)>);

impl Watched {
    pub fn within(&self, location: &str) -> impl Iterator<Item = Condition> {
        self.0.iter().filter(move |(name, _)| name == location).map(|(_, clocks)| Condition::parse(clocks))
    }
}

impl std::fmt::Display for Watched {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let parts: Vec<String> = self.0.iter().map(|(location, clocks)| format!("{location} && {clocks}")).collect();
        write!(f, "({})", if parts.is_empty() { "false".to_owned() } else { parts.join(" || ") })
    }
}

#[derive(Clone, Debug)]
pub struct Edge {
    pub by_max: bool,
    pub to: String,
    pub guard: Condition,
    pub resets: Vec<String>,
    pub weight: Q,
}

#[derive(Clone, Debug, Default)]
pub struct Location {
    pub of_max: bool,
    pub target: bool,
    /// Where play ends won, with the final weight. The first that holds counts.
    pub goals: Vec<(Condition, Sum)>,
    /// Where play ends lost.
    pub avoid: Vec<Condition>,
    pub urgent: bool,
    pub rate: Q,
    pub invariant: Condition,
    pub edges: Vec<Edge>,
}

#[derive(Clone, Debug, Default)]
pub struct Game {
    pub clocks: Vec<String>,
    pub locations: BTreeMap<String, Location>,
}

/// The words after `keyword`, up to the next keyword.
fn clause(words: &[&str], keyword: &str) -> Option<String> {
    let rest = &words[words.iter().position(|word| *word == keyword)? + 1..];
    let inside = rest.iter().take_while(|word| !["urgent", "rate", "while", "when", "reset", "weight"].contains(word));
    Some(inside.copied().collect::<Vec<_>>().join(" "))
}

impl Game {
    pub fn parse(text: &str) -> Game {
        let names =
            |text: &str| text.split([',', ' ']).filter(|name| !name.is_empty()).map(str::to_owned).collect::<Vec<_>>();
        let number = |words: &[&str], keyword: &str| clause(words, keyword).map_or(Q::zero(), |text| q(&text));
        let condition = |words: &[&str], keyword: &str| Condition::parse(&clause(words, keyword).unwrap_or_default());
        let final_weight = |words: &[&str]| clause(words, "weight").map_or(Sum::default(), |text| Sum::parse(&text));
        let (mut game, mut current) = (Game::default(), String::new());
        for statement in text.split([';', '{', '}']) {
            let words: Vec<&str> = statement.split_whitespace().collect();
            if let Some(arrow) = words.iter().position(|word| *word == "->") {
                let location = game.locations.get_mut(&current).unwrap();
                let by_max = if arrow == 0 { location.of_max } else { words[0] == "max" };
                let resets = names(&clause(&words, "reset").unwrap_or_default());
                location.edges.push(Edge {
                    by_max,
                    to: words[arrow + 1].to_owned(),
                    guard: condition(&words, "when"),
                    resets,
                    weight: number(&words, "weight"),
                });
                continue;
            }
            match words[..] {
                ["clock", ..] => game.clocks = names(&words[1..].join(" ")),
                ["target", "when", name, ..] => {
                    let goal = (Condition::parse(&clause(&words, name).unwrap()), final_weight(&words));
                    game.locations.get_mut(name).unwrap().goals.push(goal);
                }
                ["target", name, ..] => {
                    let goals = vec![(Condition::default(), final_weight(&words))];
                    game.locations.insert(name.to_owned(), Location { target: true, goals, ..Location::default() });
                }
                [owner @ ("min" | "max"), name, ..] => {
                    let (urgent, rate, invariant) =
                        (words.contains(&"urgent"), number(&words, "rate"), condition(&words, "while"));
                    current = name.to_owned();
                    game.locations.insert(
                        current.clone(),
                        Location { of_max: owner == "max", urgent, rate, invariant, ..Location::default() },
                    );
                }
                _ => {}
            }
        }
        game
    }

    /// The game of a query with a goal of its own, which may be empty.
    pub fn to(mut self, goal: &Watched) -> Game {
        for (name, location) in &mut self.locations {
            (location.target, location.goals) = (false, goal.within(name).map(|goal| (goal, Sum::default())).collect());
        }
        self
    }

    pub fn avoiding(mut self, avoid: &Watched) -> Game {
        self.locations.iter_mut().for_each(|(name, location)| location.avoid = avoid.within(name).collect());
        self
    }

    pub fn is_enabled(&self, location: &Location, edge: &Edge, at: &Point) -> bool {
        let next = &self.locations[&edge.to].invariant;
        location.invariant.holds(at)
            && edge.guard.holds(at)
            && (next.0.is_empty() || next.holds(&reset(at.clone(), &edge.resets)))
    }

    /// Whether the edge's owner may choose it with this delay, when Max can add up to `window`.
    pub fn is_legal(&self, location: &Location, edge: &Edge, at: &Point, delay: &Q, window: &Q) -> bool {
        let stretched = (!edge.by_max && !location.urgent && !window.is_zero()).then(|| delay + window);
        let in_time = !delay.is_negative() && (!location.urgent || delay.is_zero()) && location.invariant.holds(at);
        in_time
            && std::iter::once(delay).chain(&stretched).all(|time| self.is_enabled(location, edge, &delayed(at, time)))
    }

    /// The delays at which the edge may become enabled or disabled.
    pub fn borders(&self, location: &Location, edge: &Edge, at: &Point) -> Vec<Q> {
        let after = self.locations[&edge.to].invariant.borders(at, &edge.resets);
        [location.invariant.borders(at, &[]), edge.guard.borders(at, &[]), after].concat()
    }

    /// A location that is no target, and a point that often lies on a border.
    pub fn random_configuration(&self, rng: &mut fastrand::Rng) -> (String, Point) {
        let names: Vec<&String> =
            self.locations.iter().filter(|(_, location)| !location.target).map(|(name, _)| name).collect();
        let unit = [1, 1, 2, 4, 5, 10][rng.usize(..6)];
        let point = self
            .clocks
            .iter()
            .map(|clock| (clock.clone(), fraction(rng.i64(0..=3 * unit) * rng.i64(0..=3).min(1), unit)))
            .collect();
        (names[rng.usize(..names.len())].clone(), point)
    }
}

/// `l0(x = 1, y = 1/2)`
pub fn configuration(name: &str, point: &Point) -> String {
    format!(
        "{name}({})",
        point.iter().map(|(clock, value)| format!("{clock} = {value}")).collect::<Vec<_>>().join(", ")
    )
}

/// A value function, from the JSON of `function`.
pub struct Function(pub Vec<(Condition, Option<Sum>)>);

impl Function {
    pub fn parse(answer: &serde_json::Value) -> Function {
        let piece = |piece: &serde_json::Value| {
            let value = super::text(&piece["value"]);
            (Condition::parse(super::text(&piece["when"])), (value != "-inf").then(|| Sum::parse(value)))
        };
        Function(super::list(&answer["pieces"]).iter().map(piece).collect())
    }

    pub fn at(&self, point: &Point) -> Cost {
        let mut found = self.0.iter().filter(|(when, _)| when.holds(point));
        let value = found
            .next()
            .map_or(Cost::Inf, |(_, value)| value.as_ref().map_or(Cost::NegInf, |sum| Cost::Finite(sum.at(point))));
        assert!(found.next().is_none(), "two pieces hold {point:?}");
        value
    }
}
