//! Seeded random models.

use fastrand::Rng;

use super::flat::{Game, Watched};

#[derive(Clone, Copy, Default)]
pub struct Shape {
    pub cyclic: bool,
    pub unbounded: bool,
    pub races: bool,
    /// Five clocks, of which most matter to few edges.
    pub sparse: bool,
    /// Rates and weights have this sign, or any if it is 0.
    pub sign: i64,
    pub weightless: bool,
    /// Appended to every constant that is a time or a weight, such as `000`.
    pub zeros: &'static str,
}

impl Shape {
    /// A mix in which nearly every game settles.
    pub fn any(seed: u64) -> Shape {
        let cyclic = seed.is_multiple_of(3);
        Shape { cyclic, unbounded: seed % 4 == 1, races: seed % 5 < 2, sign: i64::from(cyclic), ..Shape::default() }
    }
}

fn one<T: Copy>(rng: &mut Rng, options: &[T]) -> T {
    options[rng.usize(..options.len())]
}

fn constraint(rng: &mut Rng, clocks: &[&str], zeros: &str) -> String {
    let (x, y) = (one(rng, clocks), one(rng, clocks));
    match rng.u8(..10) {
        0 => format!("{x} == {}{zeros}", rng.u8(..3)),
        1 | 2 if x != y => format!("{x} - {y} {} {}{zeros}", one(rng, &["<", "<=", ">", ">="]), rng.i8(-1..2)),
        1..=5 => format!("{x} {} {}{zeros}", one(rng, &["<", "<="]), rng.u8(1..4)),
        _ => format!("{x} {} {}{zeros}", one(rng, &[">", ">="]), rng.u8(..3)),
    }
}

pub fn game(seed: u64, shape: Shape) -> String {
    let (rng, zeros) = (&mut Rng::with_seed(seed), shape.zeros);
    let (clocks, size) = (&["x", "y", "z"][..one(rng, &[1, 2, 2, 3])], rng.usize(2..6));
    let clocks = if shape.sparse { &["x", "y", "z", "u", "v"] } else { clocks };
    let price = |rng: &mut Rng| if shape.sign == 0 { rng.i64(-3..4) } else { shape.sign * rng.i64(0..4) } * i64::from(!shape.weightless);
    let mut text = format!("clock {};\n", clocks.join(", "));
    for here in 0..size {
        let owner = one(rng, &["min", "min", "max"]);
        text += &format!("{owner} l{here}{} rate {}", if rng.u8(..8) == 0 { " urgent" } else { "" }, price(rng));
        text += &if rng.u8(..5) == 0 {
            format!(" while {} <= {}{zeros} {{\n", one(rng, clocks), rng.u8(1..4))
        } else {
            " {\n".to_owned()
        };
        for index in 0..rng.usize(1..4) + usize::from(shape.races) {
            let to = if index == 0 { here + 1 } else { rng.usize(if shape.cyclic { 0 } else { here + 1 }..=size) };
            let mark = if shape.races && index > 0 { one(rng, &["", "min ", "max "]) } else { "" };
            let mut guard: Vec<String> = (0..rng.usize(..3)).map(|_| constraint(rng, clocks, zeros)).collect();
            guard.extend(clocks.iter().filter(|_| !shape.unbounded).map(|clock| format!("{clock} <= 3{zeros}")));
            if shape.sparse && index == 0 {
                guard.clear();
            }
            let resets: Vec<&str> =
                clocks.iter().copied().filter(|_| rng.bool() && (!shape.sparse || rng.bool())).collect();
            text += &format!("    {mark}-> {}", if to == size { "goal".to_owned() } else { format!("l{to}") });
            text += &if guard.is_empty() { String::new() } else { format!(" when {}", guard.join(" && ")) };
            text += &if resets.is_empty() { String::new() } else { format!(" reset {}", resets.join(", ")) };
            text += &format!(" weight {}{zeros};\n", price(rng));
        }
        text += "}\n";
    }
    text + "target goal;\ninit l0;\n"
}

/// One or two locations of the game, which if `timed` often come with a constraint.
pub fn condition(rng: &mut Rng, game: &Game, timed: bool) -> Watched {
    let clocks: Vec<&str> = game.clocks.iter().map(String::as_str).collect();
    let part = |rng: &mut Rng| {
        let location = rng.choice(game.locations.keys()).unwrap().clone();
        (location, if timed && rng.u8(..4) > 0 { constraint(rng, &clocks, "") } else { "true".to_owned() })
    };
    Watched((0..rng.usize(1..3)).map(|_| part(rng)).collect())
}

/// A small game with cycles and without weights. In every other one, no edge leads to the target.
pub fn endless_game(seed: u64) -> String {
    let shape = Shape { cyclic: true, weightless: true, unbounded: seed % 4 < 2, ..Shape::any(seed) };
    game(7000 + seed, shape).replace("-> goal", if seed.is_multiple_of(2) { "-> l0" } else { "-> goal" })
}

/// A game with final weights, one of them on a target that reads clocks.
pub fn game_with_final_weights(seed: u64) -> String {
    let (model, rng) = (game(8000 + seed, Shape::any(seed)), &mut Rng::with_seed(seed));
    let (location, clocks) = condition(rng, &Game::parse(&model), true).0.remove(0);
    let [first, second] = [(); 2].map(|()| one(rng, &["2*x + 1", "3", "5 - x", "x"]));
    let targets = format!("target goal weight {first};\ntarget when {location} && {clocks} weight {second};");
    model.replace("target goal;", &targets)
}

/// Processes that use variables, every kind of synchronisation, and both players.
pub fn network(seed: u64) -> String {
    let rng = &mut Rng::with_seed(seed);
    let mut text =
        "clock g;\nint n in 0..2;\nbool flag[2];\nconst D = [1, 2, 3];\nchannel c;\nbroadcast b;\n".to_owned();
    let count = rng.usize(2..4);
    for process in 0..count {
        text += &format!("process P{process} {{\n    clock x;\n");
        for here in 0..2 {
            let flag = one(rng, &["", "", "", "", "", "", " urgent", " committed"]);
            let invariant = one(rng, &["", "", " while x <= 3", " while x <= D[n] + 1"]);
            text += &format!(
                "    {} l{here}{flag} rate {}{invariant} {{\n",
                one(rng, &["min", "min", "max"]),
                one(rng, &["0", "1", "n", "flag[0] ? 2 : 0"])
            );
            for index in 0..rng.usize(2..4) {
                let link = if (here, index) == (0, 1) {
                    " on e"
                } else if index == 0 {
                    ""
                } else {
                    one(rng, &["", " on c!", " on c?", " on b!", " on b?"])
                };
                let timed = [
                    constraint(rng, &["x", "g"], ""),
                    "x >= D[n] - 1 && g < 9".to_owned(),
                    "(n == 0 || x > 1)".to_owned(),
                ];
                let plain = link == " on b?" || link == " on e" || index == 0 && rng.bool();
                let guard =
                    if plain { one(rng, &["true", "true", "n < 2", "!flag[n % 2]"]) } else { &timed[rng.usize(..3)] };
                let update = one(
                    rng,
                    &[
                        "",
                        " reset x",
                        " reset x, g",
                        " do n = (n + 1) % 3",
                        " do flag[n % 2] = n > 0, if n == 1 { reset x } else { n = 1 }",
                    ],
                );
                let (mark, to) = (one(rng, &["", "", "", "min ", "max "]), rng.usize(here + 1..3));
                text += &format!(
                    "        {mark}-> l{to}{link} when {guard}{update} weight {};\n",
                    one(rng, &["0", "2", "-1", "D[n]"])
                );
            }
            text += "    }\n";
        }
        text += "    min l2 {}\n    init l0;\n}\n";
    }
    text + &format!(
        "sync P1.e, P0.e{}{};\ntarget when P0.l2 && !P1.l0;\n",
        one(rng, &["", "?"]),
        if count == 3 { ", P2.e?" } else { "" }
    )
}
