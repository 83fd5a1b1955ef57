//! Min's table in terms of clock constraints.

use rustc_hash::FxHashMap;

use crate::base::budget::Stop;
use crate::base::number::Rational;
use crate::model::game::{Game, LocationId, Perturbation};
use crate::model::network::Product;
use crate::solver::strategy::{Action, Delay, Rule, Table};
use crate::symbolic::clock::{Clock, Constraint};
use crate::symbolic::formula::{Form, Inequality};

/// A strategy of Min at a fixed p, with the game that it was made for.
pub(crate) struct Controller<'a> {
    pub(super) game: &'a Product,
    pub(super) perturbation: Perturbation,
    /// Whether she may follow any rule that applies. Otherwise she follows the first, and proposes nothing without one.
    pub(super) permissive: bool,
    pub(super) counter: Option<u64>,
    /// Whether some delay is a constant. The clock after those of the game then measures the time since the last move.
    pub(super) has_timer: bool,
    /// A factor that makes the constants of the game, of the rules and 2p whole, and the largest of those constants.
    pub(super) time_scale: Rational,
    pub(super) largest_bound: Rational,
    rules: FxHashMap<LocationId, Vec<ZoneRule>>,
}

pub(super) struct ZoneRule {
    stage: u64,
    pub when: Vec<Constraint>,
    /// The edge, and what holds when it is due, if clock constraints can say that.
    pub proposal: Option<(usize, Option<Vec<Constraint>>)>,
}

impl<'a> Controller<'a> {
    /// Fails if the condition of a rule is beyond what a timed automaton can test.
    pub(crate) fn new(
        game: &'a Product,
        table: &Table,
        perturbation: &Perturbation,
        permissive: bool,
    ) -> Result<Self, Stop> {
        let (timer, mut rules) = (game.clocks() + 1, FxHashMap::default());
        for entry in table.entries.iter().filter(|entry| entry.is_followed) {
            let urgent = game.location(entry.location).urgent;
            let read = entry.rules.iter().map(|rule| ZoneRule::of(rule, urgent, timer)).collect::<Option<Vec<_>>>();
            let why = "the strategy has a condition that no timed automaton can test, such as `x + y < 1`";
            rules.insert(entry.location, read.ok_or_else(|| Stop::Undecided(why.to_owned()))?);
        }
        let constraints = || {
            let all = rules.values().flatten();
            all.flat_map(|rule: &ZoneRule| {
                rule.when.iter().chain(rule.proposal.iter().flat_map(|(_, until)| until).flatten())
            })
        };
        let known = [Rational::ONE / game.time_scale(), game.largest_bound(), perturbation.window()];
        let constants = || constraints().map(|constraint| &constraint.bound).chain(&known);
        Ok(Controller {
            game,
            perturbation: perturbation.clone(),
            permissive,
            counter: table.counter,
            has_timer: constraints().any(|constraint| constraint.clocks().contains(timer)),
            time_scale: Rational::common_denominator(constants()),
            largest_bound: constants().map(Rational::abs).max().unwrap_or_default(),
            rules,
        })
    }

    /// The rules that Min may use in a location while her counter has this value.
    pub(super) fn rules(&self, id: LocationId, counter: Option<u64>) -> impl Iterator<Item = &ZoneRule> {
        let all = self.rules.get(&id).map_or(&[][..], Vec::as_slice);
        let stage = all.iter().map(|rule| rule.stage).filter(|stage| counter.is_none_or(|left| *stage <= left)).max();
        all.iter().filter(move |rule| Some(rule.stage) == stage)
    }
}

impl ZoneRule {
    fn of(rule: &Rule, urgent: bool, timer: Clock) -> Option<ZoneRule> {
        let constraints = |rows: &[Inequality]| rows.iter().map(constraint).collect::<Option<Vec<_>>>();
        let proposal = match &rule.action {
            Action::Move { edge, .. } if urgent => Some((*edge, Some(Vec::new()))),
            Action::Move { edge, delay: Delay::Until(rows) } => Some((*edge, constraints(rows))),
            Action::Move { edge, delay: Delay::Exactly(delay) | Delay::Near { legal: delay, .. } } => {
                Some((*edge, after(delay, timer)))
            }
            Action::Done | Action::Pass => None,
            Action::Move { edge, delay: Delay::Endless { .. } } => Some((*edge, None)),
            Action::Stretch { .. } | Action::Fire { .. } => return None,
        };
        Some(ZoneRule { stage: rule.stage, when: constraints(&rule.when)?, proposal })
    }
}

/// The clocks that a form reads, with their coefficients.
fn terms(form: &Form) -> Vec<(Clock, &Rational)> {
    (1..).zip(&form.clocks).filter(|(_, coefficient)| !coefficient.is_zero()).collect()
}

fn constraint(Inequality { form, strict }: &Inequality) -> Option<Constraint> {
    let mut terms = terms(form);
    terms.sort_by_key(|(_, coefficient)| coefficient.is_positive());
    let (left, right, size) = match terms[..] {
        [] => (0, 0, Rational::ONE),
        [(clock, size)] if size.is_negative() => (clock, 0, -size),
        [(clock, size)] => (0, clock, size.clone()),
        [(left, other), (right, size)] if *size == -other => (left, right, size.clone()),
        _ => return None,
    };
    Some(Constraint { left, right, strict: *strict, bound: &form.constant / size, of_p: 0 })
}

/// What holds exactly after a delay of the form `c` or `c - x`.
fn after(delay: &Form, timer: Clock) -> Option<Vec<Constraint>> {
    let clock = match terms(delay)[..] {
        [] => timer,
        [(clock, coefficient)] if *coefficient == -Rational::ONE => clock,
        _ => return None,
    };
    let at_most = Constraint { left: clock, right: 0, strict: false, bound: delay.constant.clone(), of_p: 0 };
    Some(vec![Constraint { strict: false, ..at_most.negated() }, at_most])
}
