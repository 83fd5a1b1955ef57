//! The rules of the conservative game on single configurations, as the manual states them.
//!
//! A *border* is a delay at which some constraint starts or stops holding. Nothing changes between two borders, so it
//! is enough to try each border and one delay between each two.

use std::collections::BTreeSet;

use fastrand::Rng;
use num_traits::{Signed, Zero};
use serde_json::Value;

use super::flat::{Condition, Game, Location, Point, Q, configuration, delayed, fraction, q, reset};
use super::{list, text};

/// Min's edge and delay, or nothing.
pub type Proposal = Option<(usize, Q)>;

#[derive(Clone, Debug, PartialEq)]
pub enum Reply {
    /// An edge of either player fires after this time.
    Fire(usize, Q),
    End(Ending),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Ending {
    /// Play ends in a goal. This is the weight of the last wait plus the final weight.
    Goal(Q),
    Avoided,
    WaitsForEver,
    /// Time stops and nobody moves, or it never started.
    Stopped,
}

impl Reply {
    pub fn ending(self) -> Option<Ending> {
        if let Reply::End(ending) = self { Some(ending) } else { None }
    }
}

/// When a watched condition first holds: after this delay, or if `open` just later.
pub struct Stop {
    pub from: Q,
    pub open: bool,
    pub ending: Ending,
}

impl Stop {
    fn allows(&self, delay: &Q) -> bool {
        *delay < self.from || self.open && *delay == self.from
    }
}

#[derive(Clone)]
pub struct Referee<'a> {
    pub game: &'a Game,
    pub name: String,
    pub at: Point,
    pub weight: Q,
    pub window: Q,
}

impl std::fmt::Display for Referee<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&configuration(&self.name, &self.at))
    }
}

/// The delays to try, from 0 on: the borders, one delay between each two, and one after the last. The borders are at
/// the even positions.
pub fn around(mut borders: Vec<Q>) -> Vec<Q> {
    borders.retain(Signed::is_positive);
    borders.push(Q::zero());
    borders.sort();
    borders.dedup();
    borders.push(borders.last().unwrap() + q("2"));
    borders.windows(2).flat_map(|pair| [pair[0].clone(), (&pair[0] + &pair[1]) / q("2")]).collect()
}

impl<'a> Referee<'a> {
    pub fn new(game: &'a Game, (name, at): (String, Point), p: &str) -> Referee<'a> {
        Referee { game, name, at, weight: Q::zero(), window: q(p) * q("2") }
    }

    pub fn here(&self) -> &'a Location {
        &self.game.locations[&self.name]
    }

    pub fn slack(&self) -> Q {
        if self.here().urgent { Q::zero() } else { self.window.clone() }
    }

    /// Whether so much time can pass.
    pub fn can_wait(&self, delay: &Q) -> bool {
        let here = self.here();
        (!here.urgent || delay.is_zero())
            && here.invariant.holds(&self.at)
            && here.invariant.holds(&delayed(&self.at, delay))
    }

    /// The delays to try for the location's conditions and for `more` borders, and for each of these less 2p.
    pub fn moments(&self, more: Vec<Q>) -> Vec<Q> {
        let here = self.here();
        let watched = here.goals.iter().map(|(goal, _)| goal).chain(&here.avoid).chain([&here.invariant]);
        let edges = here.edges.iter().flat_map(|edge| self.game.borders(here, edge, &self.at));
        let all = watched.flat_map(|condition| condition.borders(&self.at, &[])).chain(edges).chain(more);
        let all = BTreeSet::from_iter(all.filter(Signed::is_positive));
        around(all.into_iter().flat_map(|border| [&border - &self.window, border]).collect())
    }

    /// The delays to try in a game with weights, where the optimum lies next to a border: delays close to each border
    /// replace the midpoints, and a random one is added.
    pub fn sampled_moments(&self, rng: &mut Rng) -> Vec<Q> {
        let mut moments = self.moments(vec![fraction(rng.i64(0..300), 97)]);
        for place in (1..moments.len() - 1).step_by(2) {
            let (low, high) = (&moments[place - 1], &moments[place + 1]);
            moments[place] = low + (high - low) * fraction(rng.choice([1, 999]).unwrap(), 1000);
        }
        moments
    }

    pub fn stop(&self) -> Option<Stop> {
        let here = Some(self.here()).filter(|here| !here.goals.is_empty() || !here.avoid.is_empty())?;
        let watched = here.goals.iter().map(|(goal, _)| goal).chain(&here.avoid).chain([&here.invariant]);
        let moments = around(watched.flat_map(|condition| condition.borders(&self.at, &[])).collect());
        moments.iter().enumerate().filter(|(_, delay)| self.can_wait(delay)).find_map(|(place, delay)| {
            let (then, from) = (delayed(&self.at, delay), moments[place - place % 2].clone());
            let ending = if here.avoid.iter().any(|condition| condition.holds(&then)) {
                Ending::Avoided
            } else {
                let (_, weight) = here.goals.iter().find(|(goal, _)| goal.holds(&then))?;
                Ending::Goal(&here.rate * &from + weight.at(&delayed(&self.at, &from)))
            };
            Some(Stop { from, open: place % 2 == 1, ending })
        })
    }

    /// Whether a move after this delay comes before play ends.
    pub fn is_in_time(&self, delay: &Q) -> bool {
        !delay.is_negative() && self.stop().is_none_or(|stop| stop.allows(delay))
    }

    fn is_legal(&self, edge: usize, delay: &Q) -> bool {
        self.game.is_legal(self.here(), &self.here().edges[edge], &self.at, delay, &self.window)
    }

    /// The edges of one side, whether or not play ends first.
    fn enabled(&self, by_max: bool, moments: &[Q]) -> Vec<(usize, Q)> {
        let owned = (0..self.here().edges.len()).filter(|edge| self.here().edges[*edge].by_max == by_max);
        let pairs = owned.flat_map(|edge| moments.iter().map(move |delay| (edge, delay)));
        pairs.filter(|(edge, delay)| self.is_legal(*edge, delay)).map(|(edge, delay)| (edge, delay.clone())).collect()
    }

    /// The legal moves of one side at these moments.
    pub fn moves(&self, by_max: bool, moments: &[Q]) -> Vec<(usize, Q)> {
        let (mut moves, stop) = (self.enabled(by_max, moments), self.stop());
        moves.retain(|(_, delay)| stop.as_ref().is_none_or(|stop| stop.allows(delay)));
        moves
    }

    pub fn is_obliged(&self) -> bool {
        let here = self.here();
        let can_fire = |(index, edge)| {
            around(self.game.borders(here, edge, &self.at)).iter().any(|delay| self.is_legal(index, delay))
        };
        here.of_max && here.edges.iter().enumerate().filter(|(_, edge)| edge.by_max).any(can_fire)
    }

    /// What happens if nobody moves.
    pub fn idle(&self) -> Ending {
        let endless = || self.can_wait(self.moments(Vec::new()).last().unwrap());
        self.stop().map_or_else(|| if endless() { Ending::WaitsForEver } else { Ending::Stopped }, |stop| stop.ending)
    }

    /// Every reply that Max has to a proposal, at these delays and at those of the proposal itself.
    pub fn replies(&self, proposal: &Proposal, moments: &[Q]) -> Vec<Reply> {
        let (mut replies, stop) = (Vec::new(), self.stop());
        let mut options;
        if let Some((edge, delay)) = proposal {
            let hers = !self.here().edges[*edge].by_max;
            assert!(hers && self.is_legal(*edge, delay) && self.is_in_time(delay), "{proposal:?} in {self}");
            let latest = delay + self.slack();
            let mut times: Vec<Q> = moments.iter().filter(|time| **time < latest).cloned().collect();
            times.push((times.iter().max().unwrap_or(delay) + &latest) / q("2"));
            times.extend([delay.clone(), latest]);
            options = self.enabled(true, &times);
            options.extend(times.into_iter().filter(|time| time >= delay).map(|time| (*edge, time)));
        } else {
            options = self.enabled(true, moments);
            let is_obliged = self.here().of_max && !options.is_empty() || self.is_obliged();
            replies.extend((!is_obliged).then(|| Reply::End(self.idle())));
        }
        replies.extend(options.into_iter().map(|(edge, time)| match &stop {
            Some(stop) if !stop.allows(&time) => Reply::End(stop.ending.clone()),
            _ => Reply::Fire(edge, time),
        }));
        replies
    }

    pub fn fire(&mut self, edge: usize, time: &Q) {
        let (here, fired) = (self.here(), &self.here().edges[edge]);
        self.weight += &here.rate * time + &fired.weight;
        (self.name, self.at) = (fired.to.clone(), reset(delayed(&self.at, time), &fired.resets));
    }

    pub fn after(&self, edge: usize, time: &Q) -> Referee<'a> {
        let mut next = self.clone();
        next.fire(edge, time);
        next
    }

    /// Checks and makes the moves of a play. Returns the position before each, and the time spent in it.
    pub fn replay(&mut self, play: &Value) -> Vec<(Referee<'a>, Q)> {
        let mut passed = Vec::new();
        for step in list(&play["steps"]) {
            assert_eq!(place(step), (self.name.clone(), self.at.clone()), "{play}");
            let (edge, delay, stretch) = (edge_of(step), q(text(&step["delay"])), q(text(&step["perturbation"])));
            let by_max = self.here().edges[edge].by_max;
            let interrupted =
                step.get("interrupted").map(|interruption| (edge_of(interruption), q(text(&interruption["delay"]))));
            let proposal = if by_max { interrupted } else { Some((edge, delay.clone())) };
            assert!(!stretch.is_negative() && (!by_max || stretch.is_zero()) && by_max == (step["player"] == "max"));
            let time = delay + stretch;
            let replies = self.replies(&proposal, std::slice::from_ref(&time));
            assert!(replies.contains(&Reply::Fire(edge, time.clone())), "{step} in {play}");
            passed.push((self.clone(), time.clone()));
            self.fire(edge, &time);
        }
        let wait = play["wait"].as_str().filter(|wait| *wait != "inf").map_or(Q::zero(), q);
        assert_eq!(place(&play["end"]), (self.name.clone(), delayed(&self.at, &wait)), "{play}");
        passed
    }

    pub fn rules<'s>(&self, strategy: &'s Value) -> Vec<&'s Value> {
        list(&strategy["rules"]).iter().filter(|rule| rule["location"] == self.name).collect()
    }
}

/// The location and the clocks of a step, or of a play's end.
pub fn place(step: &Value) -> (String, Point) {
    let clocks = step["clocks"].as_object().unwrap().iter().map(|(clock, value)| (clock.clone(), q(text(value))));
    (text(&step["location"]).to_owned(), clocks.collect())
}

pub fn applies(rule: &Value, at: &Point) -> bool {
    Condition::parse(text(&rule["when"])).holds(at)
}

pub fn edge_of(rule: &Value) -> usize {
    rule["edge"].as_u64().unwrap() as usize
}
