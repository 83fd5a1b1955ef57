//! Drives the tank's controller against a plant that the model does not predict: rain fills the tank, and a leak
//! drains it. The controller reads the level after each of those, and carries on. Its commands arrive late.

use firmware::tank::{Action, Decision, State};

/// In ticks of a twentieth of a minute.
const STROKE: u64 = 40;
const LATEST_COMMAND: u64 = 10;
const FULL: i32 = 8;

/// A linear congruential generator, so that every run is the same.
struct Random(u64);

impl Random {
    fn between(&mut self, low: u64, high: u64) -> u64 {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        low + (self.0 >> 33) % (high - low + 1)
    }
}

fn main() {
    let (mut state, mut random) = (State::INITIAL, Random(1));
    // The plant: its level, and the moments of what it has yet to do.
    let (mut now, mut level, mut draw, mut upset) = (0, 4, 60, 500);
    let (mut start, mut stop): (Option<u64>, Option<u64>) = (None, None);
    let (mut recoveries, mut alarms) = (0, 0);
    for _ in 0..1_000_000 {
        let command = match state.decide().expect("the state is winning") {
            Decision::Take { action, delay } => Some((now + delay, Some(action))),
            _ => None,
        };
        let events = [
            Some((draw, Some(Action::TownDrawingToDrawing))),
            start.map(|moment| (moment, Some(Action::PumpOffToOnFires))),
            stop.map(|moment| (moment, Some(Action::PumpOnToOff))),
            command,
            start.is_none().then_some((upset.max(now), None)),
        ];
        let (moment, action) = events.into_iter().flatten().min_by_key(|event| event.0).expect("the town draws");
        state.advance((moment - now) as u32).expect("the plant is on time");
        now = moment;
        match action {
            Some(Action::TownDrawingToDrawing) => (level, draw) = (level - 1, now + random.between(60, 100)),
            Some(Action::PumpOffToOn) => start = Some(now + random.between(0, LATEST_COMMAND)),
            Some(Action::PumpOffToOnFires) => (start, stop) = (None, Some(now + STROKE)),
            Some(Action::PumpOnToOff) => (level, stop) = (FULL.min(level + 1), None),
            None => {
                (level, upset) = (random.between(0, FULL as u64) as i32, now + random.between(100, 2000));
                if state.observe(State { level, ..state }) {
                    recoveries += 1;
                } else {
                    // No controller could be sure to save the tank now, so an operator fills it.
                    (level, alarms) = (FULL, alarms + 1);
                    assert!(state.observe(State { level, ..state }));
                }
            }
        }
        action.into_iter().for_each(|action| state.apply(action).expect("the model allows the move"));
        assert!(level >= 0 && level == state.level, "the tank has run dry");
    }
    assert!(recoveries > 0 && alarms > 0);
    println!(
        "the tank never ran dry: {recoveries} unpredicted readings were recovered from, and {alarms} raised an alarm"
    );
}
