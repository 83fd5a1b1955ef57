//! A controller that works the gate at random, inside the shield and without it. A tick is a second.

use fastrand::Rng;
use firmware::gate::{Action, MAX_JITTER, Safe, State};

const MOVES: u32 = 1_000_000;
const MINUTE: u64 = 60;
const TRAINS: [[Action; 3]; 2] = [
    [Action::Trains1FarToComing, Action::Trains1ComingToCrossing, Action::Trains1CrossingToFar],
    [Action::Trains2FarToComing, Action::Trains2ComingToCrossing, Action::Trains2CrossingToFar],
];

/// The crossing, written apart from the model. Each part has its next move and the time of that.
struct Crossing {
    now: u64,
    /// 0 is far, 1 coming and 2 crossing.
    trains: [(usize, u64); 2],
    motor: Option<(Action, u64)>,
    down: bool,
    clear_since: u64,
}

impl Crossing {
    fn next_move(&self) -> (Action, u64) {
        let [first, second] = [0, 1].map(|train| (TRAINS[train][self.trains[train].0], self.trains[train].1));
        [second].into_iter().chain(self.motor).fold(first, |a, b| if b.1 < a.1 { b } else { a })
    }

    fn is_clear(&self) -> bool {
        self.trains.iter().all(|(phase, _)| *phase == 0)
    }

    /// What the buttons can do now.
    fn button(&self) -> Option<Action> {
        let action = if self.down { Action::GateDownToRaising } else { Action::GateUpToLowering };
        (self.motor.is_none() && self.down == self.is_clear()).then_some(action)
    }

    /// Makes the move, and says whether the road was safe and fair up to it.
    fn take(&mut self, action: Action, at: u64, rng: &mut Rng) -> bool {
        let fair = !(self.down && self.is_clear() && at - self.clear_since > 2 * MINUTE);
        let mut after = |low: u64, high: u64| {
            at + [low * MINUTE, high * MINUTE, rng.u64(low * MINUTE..=high * MINUTE)][rng.usize(..3)]
        };
        self.now = at;
        match action {
            Action::GateUpToLowering => self.motor = Some((Action::GateLoweringToDown, after(1, 2))),
            Action::GateDownToRaising => {
                (self.down, self.motor) = (false, Some((Action::GateRaisingToUp, after(0, 1))))
            }
            Action::GateLoweringToDown | Action::GateRaisingToUp => {
                (self.down, self.motor) = (action == Action::GateLoweringToDown, None);
            }
            _ => {
                let train = &mut self.trains[usize::from(TRAINS[1].contains(&action))];
                *train = [(1, after(6, 8)), (2, after(1, 2)), (0, after(0, 30))][train.0];
                self.clear_since = if train.0 == 0 { at } else { self.clear_since };
            }
        }
        fair && (self.down || self.trains.iter().all(|(phase, _)| *phase != 2))
    }
}

/// The number of moves before the first unsafe one, up to `MOVES`.
fn drive(shielded: bool) -> Result<u32, String> {
    let (rng, mut state) = (&mut Rng::with_seed(1), State::INITIAL);
    let mut crossing = Crossing { now: 0, trains: [(0, 0), (0, 90)], motor: None, down: false, clear_since: 0 };
    for moves in 0..MOVES {
        let choices: Vec<Safe> = if shielded {
            state.shield().map_err(|fault| format!("{fault:?} in {state:?}"))?.collect()
        } else {
            crossing
                .button()
                .map(|action| Safe::Take { action, earliest: 0, latest: None })
                .into_iter()
                .chain([Safe::Wait])
                .collect()
        };
        let (mut action, mut at) = crossing.next_move();
        if let Safe::Take { action: own, earliest, latest } = choices[rng.usize(..choices.len())] {
            let latest = latest.unwrap_or(earliest + 5 * MINUTE);
            let due = crossing.now + [rng.u64(earliest..=latest), latest][rng.usize(..2)] + MAX_JITTER * rng.u64(..2);
            if due < at {
                (action, at) = (own, due);
            }
        }
        if shielded {
            let ticks = (at - crossing.now) as u32;
            state
                .advance(ticks)
                .and_then(|()| state.apply(action))
                .map_err(|fault| format!("{fault:?}: {action:?}"))?;
        }
        if !crossing.take(action, at, rng) {
            return Ok(moves);
        }
    }
    Ok(MOVES)
}

fn main() -> Result<(), String> {
    let (inside, without) = (drive(true)?, drive(false)?);
    println!("of {MOVES} moves, the first {inside} were safe inside the shield, and the first {without} without it");
    if inside == MOVES && without < MOVES { Ok(()) } else { Err("the shield made no difference".to_owned()) }
}
