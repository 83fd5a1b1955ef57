//! Drives the packer's controller against a jittery plant, which has its own idea of the belt.

use fastrand::Rng;
use firmware::packer::{Action, Decision, MAX_JITTER, Number, PROMISED_WEIGHT, State};

const SECOND: u64 = 100;
const RUNS: u64 = 10_000;

/// Mostly the extremes, where a controller fails if it fails at all.
fn pick(rng: &mut Rng, low: u64, high: u64) -> u64 {
    [low, high, high, rng.u64(low..=high)][rng.usize(..4)]
}

/// The cost of one run, in hundredths.
fn pack(rng: &mut Rng) -> Result<u64, String> {
    let (mut state, mut boxes, mut heat, mut gear, mut cost) = (State::INITIAL, 0, 0, 0, 0);
    loop {
        let (action, ticks) = match state.decide().map_err(|fault| format!("{fault:?} in {state:?}"))? {
            Decision::Done if boxes == 8 => return Ok(cost),
            Decision::Take { action, delay } if gear == 0 => (action, delay + pick(rng, 0, MAX_JITTER)),
            Decision::Wait if gear > 0 => {
                let (warmth, (least, most)) = (pick(rng, 0, gear), if gear == 1 { (3, 5) } else { (1, 2) });
                (boxes, heat, gear) = (boxes + 1, heat + warmth, 0);
                let action = Action::BeltRunningToStoppedAndControlBusyToIdle { belt_warmth: warmth as i64 };
                (action, pick(rng, least * SECOND, most * SECOND))
            }
            other => return Err(format!("{other:?} makes no sense in {state:?}")),
        };
        match action {
            Action::ControlIdleToBusyAndBeltStoppedToRunning { control_gear, .. } => gear = control_gear as u64,
            Action::ControlCoolingToIdle if ticks >= 2 * SECOND => heat = heat.saturating_sub(2),
            _ => {}
        }
        if heat > 4 {
            return Err("the motor is too hot".to_owned());
        }
        cost += ticks + gear * SECOND / 2;
        state
            .advance(ticks as u32)
            .and_then(|()| state.apply(action))
            .map_err(|fault| format!("{fault:?}: {action:?}"))?;
    }
}

fn main() -> Result<(), String> {
    let Number::Finite(numerator, denominator) = PROMISED_WEIGHT else { return Err("nothing is promised".to_owned()) };
    let mut worst = 0;
    for seed in 0..RUNS {
        worst = pack(&mut Rng::with_seed(seed)).map_err(|error| format!("run {seed}: {error}"))?.max(worst);
    }
    let promised = numerator * i128::from(SECOND) / denominator;
    println!("{RUNS} runs packed every box; the dearest cost {worst} hundredths, and {promised} were promised");
    if i128::from(worst) <= promised { Ok(()) } else { Err("the promise was broken".to_owned()) }
}
