//! Chooses the delays of a whole play together, so that their denominators stay small.
//!
//! If each delay is picked alone from an open interval, the denominators can square at every move. But without
//! weights only the regions of a play matter (Alur and Dill, TCS 1994): the whole parts of its moments, and the
//! order of the fractional parts of those that a clock still remembers. So while the play is made, its clocks
//! are moved to a simple point of their region, and only that order is recorded. At the end each moment gets
//! the fraction k/n, where k is the length of the longest chain of moments below it. Then n is at most the
//! number of moments, and the work is linear in that number.

use std::collections::{BTreeMap, BTreeSet};

use super::trace::Move;
use crate::base::number::{Extended, Rational};
use crate::symbolic::clock::Valuation;

/// A play keeps its delays as long as they are all multiples of the unit of time over some number up to this.
const LARGEST_DENOMINATOR: i64 = 16;

/// The order of a play's moments. Times are in a unit that makes all of the game's constants whole.
pub(crate) struct Timing {
    scale: Rational,
    /// The moment of the last move.
    now: Rational,
    /// The fractional parts that still matter, each with its number. The start of the play is number 0.
    fractions: BTreeMap<Rational, usize>,
    /// For each number, those of the fractional parts that were next above it at some time.
    above: Vec<Vec<usize>>,
    /// For each move, when it was due, when it fired, and when the move was due that it interrupted.
    moments: Vec<[Moment; 3]>,
    /// The common denominator of the moments, until that has passed the limit.
    denominator: Rational,
}

/// The whole part of a time, and the number of its fractional part.
type Moment = (Rational, usize);

impl Timing {
    /// For a play from `start`. `scale` times any constant that matters to the players, 2p included, is whole.
    pub(crate) fn new(scale: &Rational, start: &Valuation) -> Timing {
        Timing {
            scale: Rational::common_denominator(start.0.iter().chain([&(Rational::ONE / scale)])),
            now: Rational::ZERO,
            fractions: BTreeMap::from([(Rational::ZERO, 0)]),
            above: vec![Vec::new()],
            moments: Vec::new(),
            denominator: Rational::ONE,
        }
    }

    /// Notes the next move of the play.
    pub(crate) fn record(&mut self, taken: &Move) {
        let interrupted = taken.interrupts.as_ref().map_or(&taken.delay, |(_, delay)| delay);
        let moments = [&taken.delay, &taken.time(), interrupted].map(|delay| self.moment(delay));
        self.moments.push(moments);
        self.now = &self.now + taken.time() * &self.scale;
    }

    /// Given the clocks after the last move, may replace them by simpler ones in the same region.
    pub(crate) fn simplify(&mut self, clocks: &mut Valuation) {
        // Clock 0 stands for the present moment here.
        let resets: Vec<Rational> = clocks.0.iter().map(|value| &self.now - value * &self.scale).collect();
        let remembered: BTreeSet<Rational> = resets.iter().map(fraction).chain([Rational::ZERO]).collect();
        self.fractions.retain(|part, _| remembered.contains(part));
        if !self.is_approximate() {
            return;
        }
        let count = remembered.len() as i64;
        let spread: BTreeMap<Rational, Rational> =
            remembered.into_iter().zip(0..).map(|(part, rank)| (part, Rational::new(rank, count))).collect();
        let moved = |time: &Rational| time.floor() + &spread[&fraction(time)];
        self.now = moved(&self.now);
        clocks.0 = resets.iter().map(|reset| (&self.now - moved(reset)) / &self.scale).collect();
        self.fractions = self.fractions.iter().map(|(part, number)| (spread[part].clone(), *number)).collect();
    }

    /// Gives the recorded moves, and the wait after them, delays with which they make one play. Says whether that
    /// was needed.
    pub(crate) fn finish(mut self, moves: &mut [Move], wait: &mut Option<Extended>) -> bool {
        let end = wait.as_ref().and_then(Extended::finite).map(|wait| self.moment(wait));
        if !self.is_approximate() {
            return false;
        }
        let ranks = self.ranks();
        let count = ranks.iter().max().map_or(1, |highest| highest + 1);
        let time = |(whole, number): &Moment| (whole + Rational::new(ranks[*number], count)) / &self.scale;
        let mut now = Rational::ZERO;
        for (taken, moments) in moves.iter_mut().zip(&self.moments) {
            let [due, fired, interrupted] = moments.each_ref().map(time);
            (taken.delay, taken.stretch) = (&due - &now, &fired - &due);
            taken.interrupts.iter_mut().for_each(|(_, delay)| *delay = &interrupted - &now);
            now = fired;
        }
        if let Some(end) = end {
            *wait = Some((time(&end) - now).into());
        }
        true
    }

    /// Whether the recorded delays are only stand-ins for their regions.
    fn is_approximate(&self) -> bool {
        self.denominator > Rational::from(LARGEST_DENOMINATOR)
    }

    /// Places the moment that comes `delay` after the last move among those that still matter.
    fn moment(&mut self, delay: &Rational) -> Moment {
        let time = &self.now + delay * &self.scale;
        let part = fraction(&time);
        if !self.is_approximate() {
            self.denominator = Rational::common_denominator([&part, &(Rational::ONE / &self.denominator)]);
        }
        if !self.fractions.contains_key(&part) {
            let number = self.above.len();
            self.above.push(self.fractions.range(&part..).take(1).map(|(_, next)| *next).collect());
            if let Some((_, below)) = self.fractions.range(..&part).next_back() {
                self.above[*below].push(number);
            }
            self.fractions.insert(part.clone(), number);
        }
        (time.floor(), self.fractions[&part])
    }

    /// For each fractional part, the length of the longest chain below it.
    fn ranks(&self) -> Vec<i64> {
        let (mut ranks, mut unranked_below) = (vec![0; self.above.len()], vec![0_usize; self.above.len()]);
        self.above.iter().flatten().for_each(|number| unranked_below[*number] += 1);
        let mut ready = vec![0];
        while let Some(number) = ready.pop() {
            for &next in &self.above[number] {
                ranks[next] = ranks[next].max(ranks[number] + 1);
                unranked_below[next] -= 1;
                ready.extend((unranked_below[next] == 0).then_some(next));
            }
        }
        ranks
    }
}

fn fraction(time: &Rational) -> Rational {
    time - time.floor()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The whole parts of the clocks and of their differences, rounded both ways.
    fn region(at: &Valuation, scale: &Rational) -> Vec<Rational> {
        let differences = at.0.iter().flat_map(|a| at.0.iter().map(move |b| (a - b) * scale));
        differences.map(|difference| difference.floor() + difference.ceil()).collect()
    }

    #[test]
    fn a_retimed_play_passes_through_the_same_regions() {
        for seed in 0..100 {
            let (rng, scale) = (&mut fastrand::Rng::with_seed(seed), Rational::from(1 + seed as i64 % 3));
            let (mut at, mut moves, mut seen) = (Valuation::zero(3), Vec::new(), Vec::new());
            let mut timing = Timing::new(&scale, &at);
            let regions = |at: &Valuation, taken: &Move| {
                let proposed = &taken.interrupts.as_ref().unwrap().1;
                let gaps = Valuation(vec![Rational::ZERO, taken.delay.clone(), taken.time(), proposed.clone()]);
                [at.delayed(&taken.delay), at.delayed(&taken.time()), at.delayed(proposed), gaps]
                    .map(|at| region(&at, &scale))
            };
            let fire = |at: &Valuation, taken: &Move| {
                let mut after = at.delayed(&taken.time());
                after.0[taken.edge] = Rational::ZERO;
                after
            };
            for _ in 0..40 {
                let [delay, stretch, proposed] = [(); 3].map(|()| Rational::new(rng.i64(0..9), rng.i64(1..12)));
                let taken = Move { edge: rng.usize(0..4), delay, stretch, interrupts: Some((0, proposed)) };
                seen.push(regions(&at, &taken));
                at = fire(&at, &taken);
                timing.record(&taken);
                timing.simplify(&mut at);
                moves.push(taken);
            }
            assert!(timing.finish(&mut moves, &mut None), "seed {seed}");
            at = Valuation::zero(3);
            for (taken, expected) in moves.iter().zip(seen) {
                assert_eq!(regions(&at, taken), expected, "seed {seed}");
                at = fire(&at, taken);
            }
            let denominator =
                Rational::common_denominator(moves.iter().flat_map(|taken| [&taken.delay, &taken.stretch]));
            assert!(denominator <= &scale * Rational::from(3 * 40 + 1), "seed {seed}");
        }
    }
}
