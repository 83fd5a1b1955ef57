//! The search for a tick that a controller can be generated with, when the user's tick is refused.

use crate::base::budget::Budget;
use crate::base::number::Rational;
use crate::formats::export::rust::literal::Refusal;
use crate::model::game::Location;
use crate::session::policy::Policy;
use crate::solver::strategy::Delay;
use crate::symbolic::formula::Form;

/// The search tries to split the constants of the delays into up to this many parts. More parts would allow a
/// tick that is at most a sixteenth longer than 2p, which is tried in any case.
const MOST_PARTS: i64 = 16;

/// The constants that decide which ticks will do.
pub(crate) struct Constants<'a> {
    policy: &'a Policy,
    /// The greatest common divisor of the values that clocks start with or are set to, which must be whole ticks.
    unit: Rational,
    /// The greatest of those values and of the bounds of guards, which must fit a reading.
    largest: Rational,
}

impl<'a> Constants<'a> {
    pub(crate) fn new(policy: &'a Policy, locations: impl Iterator<Item = impl AsRef<Location>>) -> Self {
        let initial = &policy.query.clocks.0;
        let mut unit = initial.iter().fold(Rational::ZERO, |unit, value| unit.gcd(value));
        let mut largest = initial.iter().max().cloned().unwrap_or_default();
        for location in locations {
            for edge in &location.as_ref().edges {
                for (_, value) in &edge.set_to {
                    (unit, largest) = (unit.gcd(value), largest.max(value.clone()));
                }
                largest = location.as_ref().enabling(edge).map(|bound| bound.bound.abs()).fold(largest, Ord::max);
            }
        }
        Constants { policy, unit, largest }
    }

    /// Refuses a tick in which a constant does not fit a reading.
    pub(crate) fn check_readings(&self, tick: &Rational) -> Result<(), Refusal> {
        if *tick >= self.shortest_tick() {
            return Ok(());
        }
        let bound = &self.largest;
        Err(Refusal::new(format!("the clock bound {bound} is more ticks of {tick} than a 32-bit reading holds")))
    }

    /// What `encode` makes for the tick, or else its refusal with a tick that has passed every check, if one is
    /// found. `encode` also returns the ticks of jitter that its result allows.
    pub(crate) fn encode<T>(
        &self,
        tick: &Rational,
        budget: &Budget,
        encode: impl Fn(&Rational) -> Result<(T, u32), Refusal>,
    ) -> Result<T, Refusal> {
        let refusal = match encode(tick) {
            Ok((encoded, _)) => return Ok(encoded),
            Err(refusal) => refusal,
        };
        let jitter = |tick: &Rational| budget.measure().ok().and_then(|()| encode(tick).ok()).map(|(_, jitter)| jitter);
        let found = self.candidates().into_iter().find_map(|tick| Some((jitter(&tick)?, tick)));
        let has_remedy = found.is_some();
        let help = match found {
            Some((0, tick)) if jitter(&tick.half()).is_some_and(|ticks| ticks > 0) => {
                format!("a tick of {tick} would do, and one of {} leaves the plant a tick of jitter", tick.half())
            }
            Some((_, tick)) => format!("a tick of {tick} would do"),
            None => self.why_none(),
        };
        Err(Refusal { help: Some(help), has_remedy, ..refusal })
    }

    /// The delays of the rules, and the bounds on them.
    fn delays(&self) -> impl Iterator<Item = &Form> {
        let rules = self.policy.table.entries.iter().flat_map(|entry| entry.choices().flatten());
        rules.filter_map(|rule| rule.proposal()).flat_map(|(_, delay)| {
            let bounds = if let Delay::Until(bounds) = delay { &bounds[..] } else { &[] };
            bounds.iter().map(|bound| &bound.form).chain(delay.legal())
        })
    }

    fn shortest_tick(&self) -> Rational {
        &self.largest / Rational::from(i64::from(u32::MAX))
    }

    /// The ticks that are worth trying. Rounding asks for short ticks and 32 bits for long ones, so each is the
    /// longest that one way of rounding allows.
    fn candidates(&self) -> Vec<Rational> {
        let window = self.policy.window();
        let longest_below = |unit: &Rational, limit: Rational| match unit.is_zero() {
            true => limit,
            false => unit / (unit / limit).ceil(),
        };
        let of_delays = self.delays().fold(Rational::ZERO, |unit, delay| unit.gcd(&delay.constant));
        let mut ticks = Vec::from_iter(window.is_positive().then(|| longest_below(&self.unit, window.clone())));
        // With these no delay is rounded. The first is the easiest to read, as it divides the unit of time.
        let exact = Some(of_delays.gcd(&self.unit)).filter(Rational::is_positive);
        let exact = exact.unwrap_or_else(|| self.shortest_tick().ceil().max(Rational::ONE));
        ticks.extend([exact.gcd(&Rational::ONE), exact.clone(), exact.gcd(&Rational::ONE).half()]);
        // A delay that ends on a part of a tick is rounded by all the other parts at most.
        for parts in (2..=MOST_PARTS).filter(|_| window.is_positive()) {
            let unit = (&of_delays * Rational::from(parts)).gcd(&self.unit);
            ticks.push(longest_below(&unit, &window * Rational::new(parts, parts - 1)));
        }
        ticks
    }

    fn why_none(&self) -> String {
        if self.policy.query.latency {
            return "no tick that was tried would do; try a smaller one that divides p, and guards with `<=` and `>=`"
                .to_owned();
        }
        let p = &self.policy.p;
        if p.is_zero() && !self.delays().flat_map(|delay| &delay.clocks).all(Rational::is_whole) {
            return "no tick would do at p = 0, as a delay is a fraction of a clock: give a p above 0".to_owned();
        }
        // Rounding adds half a tick or nothing, so beyond 4p the candidates leave nothing out.
        let is_proved = self.shortest_tick() >= p * Rational::from(4) && (p.is_positive() || !self.policy.has_ranges());
        let verdict = if is_proved { "would do" } else { "that was tried would do" };
        format!(
            "no tick {verdict}: one that is short enough for the delays and initial values makes the numbers too \
             large; give a larger p, or bring the model's constants closer together"
        )
    }
}
