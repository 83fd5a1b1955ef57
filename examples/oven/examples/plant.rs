//! Drives the controller against a jittery plant, which has its own idea of the oven.

use fastrand::Rng;
use oven::{Clocks, Controller, Decision, Edge, INITIAL_CLOCKS, Location, MAX_JITTER, Number, PROMISED_WEIGHT};

const SECOND: u64 = 1000;
const RUNS: u64 = 10_000;

/// Mostly the extremes, where a controller fails if it fails at all.
fn pick(rng: &mut Rng, low: u64, high: u64) -> u64 {
    [low, high, rng.u64(low..=high)][rng.usize(..3)]
}

/// The energy of one run, in thousandths.
fn bake(rng: &mut Rng) -> Result<u64, String> {
    let (mut controller, mut location, mut clocks, mut energy) =
        (Controller::new(), Location::INITIAL, INITIAL_CLOCKS, 0);
    while !location.is_target() {
        let (mut edge, mut ticks) = match controller.decide(location, clocks).ok_or("the controller gave up")? {
            Decision::Take { edge, delay } => (edge, delay + pick(rng, 0, MAX_JITTER)),
            Decision::Wait => (Edge::RampToReflow, pick(rng, 2 * SECOND, 4 * SECOND)),
        };
        if location == Location::Soak && rng.bool() {
            (edge, ticks) = (Edge::SoakToResoak, pick(rng, 0, ticks.min(3 * SECOND)));
            energy += 2 * SECOND;
        }
        clocks = clocks.after(ticks).ok_or("a clock overflowed")?;
        if edge.source() != location || !is_allowed(edge, clocks) {
            return Err(format!("{edge:?} is not allowed in {location:?} at {clocks:?}"));
        }
        energy += ticks * power(location);
        (location, clocks) = (edge.destination(), edge.reset(clocks));
    }
    Ok(energy)
}

fn power(location: Location) -> u64 {
    match location {
        Location::Ramp => 4,
        Location::Reflow => 3,
        _ => 1,
    }
}

fn is_allowed(edge: Edge, clocks: Clocks) -> bool {
    let lasted = |low: u64, high: u64| (low * SECOND..=high * SECOND).contains(&clocks.step.into());
    match edge {
        Edge::SoakToRamp | Edge::ResoakToRamp => lasted(6, 12),
        Edge::SoakToResoak => lasted(0, 3),
        Edge::RampToReflow => lasted(2, 4),
        Edge::ReflowToDone => lasted(3, 5) && u64::from(clocks.total) <= 26 * SECOND,
    }
}

fn main() -> Result<(), String> {
    let Number::Finite(numerator, denominator) = PROMISED_WEIGHT else { return Err("nothing is promised".to_owned()) };
    let mut worst = 0;
    for seed in 0..RUNS {
        worst = bake(&mut Rng::with_seed(seed)).map_err(|error| format!("run {seed}: {error}"))?.max(worst);
    }
    let promised = numerator * i128::from(SECOND) / denominator;
    println!("{RUNS} runs reached the target; the dearest took {worst} thousandths, and {promised} were promised");
    if i128::from(worst) <= promised { Ok(()) } else { Err("the promise was broken".to_owned()) }
}
