//! Families of networks in which Max's choices matter, each solved at growing sizes until one takes too long.

use fastrand::Rng;

use crate::measure::{geometric_mean, run_within};

/// The seconds that one game gets.
const PATIENCE: &str = "10";

/// A name, the sizes to try, the model of one size, and its question without a semantics.
type Family = (&'static str, &'static [usize], fn(usize) -> String, &'static str);

const FAMILIES: [Family; 6] = [
    ("interrupts", &[3, 4, 5, 6, 7, 8, 9], interrupts, "keep !overdue"),
    ("control loops", &[3, 4, 6, 8, 10, 12, 14, 16], control_loops, "keep on_time"),
    ("kitchen", &[2, 3, 4, 5, 6, 8, 10], |dishes| kitchen(dishes, 1), "reach avoiding spoilt"),
    ("kitchen, lost", &[2, 3, 4, 6, 10, 15, 20, 30], |dishes| kitchen(dishes, -1), "reach avoiding spoilt"),
    ("courier", &[3, 4, 6, 8, 10, 12], courier, "value"),
    ("reprints", &[2, 3, 4, 5, 6, 7, 8], reprints, "value"),
];

/// For each family, the largest size that is solved exactly, and how much longer the robust question takes.
pub fn two_players() {
    for (name, sizes, model, question) in FAMILIES {
        let (mut largest, mut ratios) = ("none".to_owned(), Vec::new());
        for size in sizes {
            let ask = |semantics: &str| {
                let found = run_within(&model(*size), &["-q", &format!("{question} {semantics}")], PATIENCE);
                (found.answers[0]["status"] == "answered").then_some(found)
            };
            let Some(exact) = ask("exact") else { break };
            let robust = ask("robust");
            ratios.extend(robust.as_ref().map(|robust| robust.wall / exact.wall));
            let robust = robust.map_or("not in time".to_owned(), |robust| format!("{:.2} s", robust.wall));
            largest = format!("{size}: {:.2} s, {} MiB; robust {robust}", exact.wall, exact.mebibytes);
        }
        println!("{name:<14} {largest}; robust / exact {:.2}", geometric_mean(&ratios));
    }
}

/// Max raises interrupts, each at most once in a long time, and decides how long their handlers run. Min picks the
/// next handler. Each deadline leaves room for the more urgent handlers, one that is running, and one unit more.
fn interrupts(count: usize) -> String {
    let rng = &mut Rng::with_seed(1);
    let longest: Vec<u32> = (0..count).map(|_| rng.u32(2..6)).collect();
    let deadlines: Vec<u32> = (0..count).map(|line| longest[..=line].iter().sum::<u32>() + 6).collect();
    let quiet = 3 * deadlines[count - 1];
    format!(
        "const N = {count} - 1, LONGEST = {longest:?}, DEADLINE = {deadlines:?};
        channel serve[N + 1], finish[N + 1];
        process Line[i in 0..N] {{
            clock raised;
            min silent {{ max -> pending reset raised; }}
            min pending {{ -> served on serve[i]?; }}
            min served {{ -> masked on finish[i]?; }}
            min masked {{ max -> pending when raised >= {quiet} reset raised; }}
            init silent;
        }}
        process Core {{
            clock running;
            int line in 0..N;
            min free {{ -> handling for i in 0..N on serve[i]! reset running do line = i; }}
            max handling while running <= LONGEST[line] {{ -> free on finish[line]! when running >= 1 do line = 0; }}
            init free;
        }}
        condition overdue = any(i in 0..N: (Line[i].pending || Line[i].served) && Line[i].raised > DEADLINE[i]);"
    )
}

/// Periodic jobs that share a bus without preemption, and use about two thirds of it at worst.
fn control_loops(count: usize) -> String {
    let periods: Vec<usize> = (0..count).map(|task| count * [6, 12, 18][task % 3]).collect();
    let longest: Vec<usize> = (0..count).map(|task| [5, 7, 9][task % 3] + task / 3 % 2).collect();
    let all_due = vec![true; count];
    format!(
        "const N = {count} - 1, PERIOD = {periods:?}, LONGEST = {longest:?};
        clock sending;
        int sender in -1..N = -1;
        bool due[N + 1] = {all_due:?};
        process Timer[i in 0..N] {{
            clock phase;
            min on_ forcing while phase <= PERIOD[i] {{ max -> on_ when phase == PERIOD[i] && !due[i] reset phase do due[i] = true; }}
            init on_;
        }}
        process Bus {{
            min free {{ -> busy for i in 0..N when due[i] reset sending do sender = i; }}
            min busy forcing while sending <= LONGEST[sender] {{
                max -> free when sending >= 2 do due[sender] = false, sender = -1;
            }}
            init free;
        }}
        condition on_time = all(i in 0..N: !due[i] || Timer[i].phase < PERIOD[i]);"
    )
}

/// Each dish is prepared and then cooked, for times that Max chooses. It must go into the oven soon after it is
/// prepared, and the last two must come out close together: within their uncertainty plus the `slack`.
fn kitchen(dishes: usize, slack: i32) -> String {
    let rng = &mut Rng::with_seed(1);
    let least: Vec<[i32; 2]> = (0..dishes).map(|_| [rng.i32(2..9), rng.i32(10..30)]).collect();
    format!(
        "const N = {dishes} - 1, LEAST = {least:?}, APART = 3 + {slack};
        process Dish[i in 0..N] {{
            clock step, waited;
            min raw {{ -> preparing reset step; }}
            min preparing forcing while step <= LEAST[i][0] + 3 {{ max -> prepared when step >= LEAST[i][0] reset waited; }}
            min prepared {{ -> cooking reset step; }}
            min cooking forcing while step <= LEAST[i][1] + 3 {{ max -> served when step >= LEAST[i][1] reset waited; }}
            min served {{}}
            init raw;
        }}
        condition spoilt = any(i in 0..N: Dish[i].prepared && Dish[i].waited > 30)
            || Dish[N].served && !Dish[N - 1].served && Dish[N].waited > APART
            || Dish[N - 1].served && !Dish[N].served && Dish[N - 1].waited > APART;
        target when all(i in 0..N: Dish[i].served);"
    )
}

/// The least time across a square of rooms. Twice, Max may lock a room as Min gets to its door.
fn courier(side: usize) -> String {
    let rng = &mut Rng::with_seed(1);
    let times: Vec<u8> = (0..side * side).map(|_| rng.u8(2..9)).collect();
    format!(
        "const S = {side}, LAST = S * S - 1, CROSSING = {times:?}, STEP = [1, S, -1, -S, S + 1];
        clock x;
        int room in 0..LAST, next in 0..LAST, first in 0..LAST, second in 0..LAST;
        min looking rate 1 {{
            -> knocking for d in 0..4
                when 0 < room + STEP[d] <= LAST && abs((room + STEP[d]) % S - room % S) <= 1
                    && room + STEP[d] != first && room + STEP[d] != second
                reset x do next = room + STEP[d];
        }}
        max knocking rate 1 while x <= 1 {{
            -> walking when x == 1 reset x do room = next, next = 0;
            -> looking when x == 1 && next != LAST && first == 0 do first = next, next = 0;
            -> looking when x == 1 && next != LAST && first != 0 && second == 0 do second = next, next = 0;
        }}
        min walking rate 1 {{ -> looking when x >= CROSSING[room]; }}
        target when room == LAST;
        init looking;"
    )
}

/// The least time for books that are printed and then bound, on one machine each. Twice, Max may reject a print.
fn reprints(books: usize) -> String {
    let rng = &mut Rng::with_seed(1);
    let times: Vec<[u8; 2]> = (0..books).map(|_| [rng.u8(2..10), rng.u8(2..10)]).collect();
    format!(
        "const N = {books} - 1, TIME = {times:?};
        bool press, binder;
        int rejected in 0..2;
        process Book[i in 0..N] {{
            clock x;
            min manuscript {{ -> printing when !press reset x do press = true; }}
            max printing while x <= TIME[i][0] {{
                -> printed when x == TIME[i][0] do press = false;
                -> manuscript when x == TIME[i][0] && rejected < 2 do press = false, rejected = rejected + 1;
            }}
            min printed {{ -> binding when !binder reset x do binder = true; }}
            max binding while x <= TIME[i][1] {{ -> bound when x >= 1 do binder = false; }}
            min bound {{}}
            init manuscript;
        }}
        process Shift {{ min open rate 1 {{}} init open; }}
        target when all(i in 0..N: Book[i].bound);"
    )
}
