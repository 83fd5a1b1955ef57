//! Seeded networks with the structure that the searches from the root make use of.

use fastrand::Rng;

fn one<'a>(rng: &mut Rng, options: &[&'a str]) -> &'a str {
    options[rng.usize(..options.len())]
}

/// Copies of one template around shared variables, a lock that holds a number, and a partner. Some seeds break
/// the symmetry in one place.
pub fn copies(seed: u64) -> String {
    let rng = &mut Rng::with_seed(seed);
    let (count, his) = (rng.usize(2..4), rng.bool());
    let mut text = format!(
        "clock g;\nint n in 0..2;\nint k in 0..3;\nint id in 0..{count};\nint last in 0..{count};\nchannel c;\nchannel mine[{count} + 1];\nbroadcast b;\n\
         process P[i in 1..{count}] {{\n    clock x;\n    int v in 0..2 = {};\n",
        one(rng, &["0", "0", "i % 2"])
    );
    for here in 0..3 {
        text += &format!(
            "    {} l{here}{} rate {}{} {{\n",
            if his { one(rng, &["min", "min", "max"]) } else { "min" },
            one(rng, &["", "", "", "", "", "", "", "", " urgent", " committed"]),
            one(rng, &["0", "1", "n", "v"]),
            one(rng, &["", "", " while x <= 3", " while x < 4", " while x <= v + 2"])
        );
        for index in 0..rng.usize(1..4) {
            let link = if index == 0 { "" } else { one(rng, &["", "", " on c!", " on c?", " on mine[i]!", " on b?"]) };
            let clocks = ["true", "x >= 1", "x > 2", "x <= 2", "1 <= x <= 3", "x == 2", "g >= 2", "g <= 5", "x >= v"];
            let data =
                ["true", "true", "true", "true", "n < 2", "id == 0", "id == i", "id != i", "v == 1", "v % 2 == 1"];
            let guard = format!(
                "{} && {}",
                one(rng, &clocks),
                one(rng, if rng.clone().u8(..40) == 0 { &["i > 1"] } else { &data })
            );
            let update = one(
                rng,
                &[
                    "",
                    " reset x",
                    " reset x",
                    " reset x do id = i",
                    " do id = 0",
                    " do n = (n + 1) % 3",
                    " do v = n",
                    " reset x do v = 1",
                    " do last = i",
                    " do k = (k + 1) % 4",
                    " do v = k % 2",
                    " reset g",
                    " do x = 1",
                    " do if v == 1 { n = 0 } else { v = 2 }",
                ],
            );
            let to = if index == 0 { here + 1 } else { rng.usize(..4) };
            text +=
                &format!("        -> l{to}{link} when {guard}{update} weight {};\n", one(rng, &["1", "2", "1 + n"]));
        }
        text += "    }\n";
    }
    text += &format!(
        "    min l3 {{}}\n    init l0;\n}}\nprocess Q {{\n    clock y;\n    min a rate 1 {{\n        -> a on b! when y >= 2 reset y weight 1;\n        \
         -> z on mine[j]? for j in 1..{count} do id = j;\n    }}\n    min z {{ -> a when {} reset y weight 1; }}\n    init a;\n}}\n",
        one(rng, &["true", "y > 1", "id != 0", "id != 0", "last != 1"])
    );
    let goal = [
        "all(i in 1..N: P[i].l3)",
        "all(i in 1..N: P[i].l3) && g <= 6",
        "P[1].l3 && n == 1",
        "P[1].l2 && P[2].l2",
        "any(i in 1..N: P[i].l3 && P[i].v == 2)",
    ];
    text + &format!("const N = {count};\ntarget when {};\n", one(rng, &goal))
}

/// Jobs that share machines, in several encodings, with durations that are least, exact, or Max's to choose.
pub fn shop(seed: u64) -> String {
    let rng = &mut Rng::with_seed(seed);
    let (jobs, steps) = (rng.usize(2..4), rng.usize(1..3));
    let mut table = |range: std::ops::Range<u32>| {
        format!(
            "{:?}",
            (0..jobs).map(|_| (0..steps).map(|_| rng.u32(range.clone())).collect::<Vec<_>>()).collect::<Vec<_>>()
        )
    };
    let mut text =
        format!("const M = {};\nconst T = {};\nconst J = {jobs} - 1, K = {steps} - 1;\n", table(0..2), table(1..6));
    let (deadline, counts, by_channel) = (rng.u32(4..16), rng.u8(..4) == 0, rng.u8(..3) == 0);
    text += &format!(
        "clock z{};\nbool busy[2];\nchannel get[2], put[2];\nint count in 0..J + 1;\n",
        if rng.u8(..4) == 0 { format!(" <= {deadline}") } else { String::new() }
    );
    let (owner, invariant, guard) = [
        ("min", "", "x >= T[j][k]"),
        ("min", "", "x > T[j][k]"),
        ("min", " while x <= T[j][k]", "x == T[j][k]"),
        ("min", " while x <= T[j][k] + 1", "x >= T[j][k]"),
        ("max", " while x <= T[j][k]", "x >= 1"),
        ("max", " while x <= T[j][k]", "x >= 1"),
        ("max", " while x <= T[j][k] + 1", "1 <= x <= T[j][k]"),
    ][rng.usize(..7)];
    let (take, free) = match by_channel {
        true => (" on get[M[j][k]]! reset x".to_owned(), " on put[M[j][k]]! do"),
        false => (" when !busy[M[j][k]] reset x do busy[M[j][k]] = true".to_owned(), " do busy[M[j][k]] = false,"),
    };
    let (rate, last) = (one(rng, &["0", "0", "j + 1", "k"]), if counts { "count = count + 1" } else { "k = 0" });
    text += &format!(
        "process Job[j in 0..J] {{\n    clock x;\n    int k in 0..K;\n    min waiting rate {}{} {{\n        -> {}{take} weight {};\n{}    }}\n    \
         min setup committed {{ -> running; }}\n    {owner} running rate {rate}{invariant} {{\n        -> waiting when k < K && {guard}{free} k = k + 1;\n        \
         -> done when k == K && {guard}{free} {last};\n    }}\n    min done rate {} {{}}\n    init waiting;\n}}\n",
        one(rng, &[rate, rate, "0", "2"]),
        one(rng, &["", "", "", "", " while x <= 4"]),
        one(rng, &["running", "running", "setup"]),
        one(rng, &["0", "0", "j"]),
        one(rng, &["", "", "", "        -> done when j == 0 && z >= 3 weight 7;\n"]),
        one(rng, &["0", "0", "0", "3"]),
    );
    if by_channel {
        text += &format!(
            "process Machine[m in 0..1] {{ min idle {{ -> used on get[m]?; }} min used rate {} {{ -> idle on put[m]?; }} init idle; }}\n",
            one(rng, &["0", "1"])
        );
    }
    let done = if counts { "count == J + 1" } else { "all(j in 0..J: Job[j].done)" };
    text + &match rng.u8(..6) {
        0 => format!("target when {done} weight z;\n"),
        1 => format!("target when {done} && z <= {deadline};\n"),
        2 => format!(
            "process Watch {{ min on_ rate 1 {{ -> off when {done} && z <= {deadline}; }} target off; init on_; }}\n"
        ),
        _ => format!("process Watch {{ min on_ rate 1 {{}} init on_; }}\ntarget when {done};\n"),
    }
}

/// A short cycle that must be kept up until a far horizon.
pub fn horizon(seed: u64) -> String {
    let rng = &mut Rng::with_seed(seed);
    format!(
        "clock t, x;\nmin idle rate {}{} {{\n    -> busy when {} reset x weight {};\n    -> goal when t {} {} weight {};\n}}\n\
         {} busy rate {} while x <= 2 {{\n    -> idle when {}{};\n    -> idle when x >= 1 && t < 9 reset x weight {};\n}}\ntarget goal;\ninit idle;\n",
        rng.u8(..4),
        one(rng, &[" while x <= 2", " while x < 2", ""]),
        one(rng, &["x >= 1", "x <= 2", "true"]),
        rng.u8(1..4),
        one(rng, &[">=", ">", "=="]),
        rng.u8(16..22),
        rng.u8(..3),
        one(rng, &["min", "max"]),
        rng.u8(..3),
        one(rng, &["x >= 1", "x == 2", "x > 1"]),
        one(rng, &[" reset x", " reset x", ""]),
        rng.u8(..4),
    )
}

/// Two or three processes that are written out one by one, and meet by some kind of synchronisation. The first to start
/// goes to `a` and the others to `b`, so an exchange of processes changes who is where. In a third of the seeds, one
/// process differs from the others in a single detail.
pub fn near_copies(seed: u64) -> String {
    let rng = &mut Rng::with_seed(seed);
    let count = rng.usize(2..4);
    let parties = |mark: &str| (1..=count).map(|i| format!("P{i}.go{mark}")).collect::<Vec<_>>().join(", ");
    let pairs = (1..=count).flat_map(|i| (1..=count).filter(move |j| *j != i).map(move |j| (i, j)));
    let channel = |kind: &str| format!("{kind} go;");
    // The declaration, the links out of `a` and `b`, and the link of the boss.
    let (declaration, links, boss) = match rng.u8(..16) {
        0..=3 | 14.. => (format!("sync {};", parties("")), ["go", "go"], None),
        4 => (format!("sync {};", parties("?")), ["go", "go"], None),
        5 => (format!("sync Boss.go, {};", parties(one(rng, &["", "?"]))), ["go", "go"], Some("go")),
        6 => (format!("sync Boss.go?, {};", parties("")), ["go", "go"], Some("go")),
        7 => (pairs.map(|(i, j)| format!("sync P{i}.go, P{j}.go;")).collect(), ["go", "go"], None),
        8 | 9 => (channel(one(rng, &["channel", "urgent channel", "joint channel"])), ["go!", "go?"], Some("go!")),
        10 => (channel(one(rng, &["channel", "urgent joint channel"])), ["go?", "go?"], Some("go!")),
        11 => (channel(one(rng, &["broadcast", "joint broadcast"])), ["go!", "go?"], None),
        _ => (channel(one(rng, &["broadcast", "urgent broadcast", "joint broadcast"])), ["go?", "go?"], Some("go!")),
    };
    let is_timed = !declaration.contains("urgent") && !declaration.contains("go?") && rng.u8(..3) == 0;
    let (owner, has_updates, has_targets) = (one(rng, &["min", "max", "max"]), rng.u8(..4) == 0, rng.u8(..4) == 0);
    let owners =
        [["min", "max"], ["max", "min"], ["min", "max"], ["max", "min"], ["min"; 2], ["max"; 2]][rng.usize(..6)];
    let mut body = format!(
        "    clock x;\n    {} start {{ -> a when !taken do taken = true; -> b when taken{}; }}\n",
        one(rng, &["min", "max", "max"]),
        one(rng, &["", " reset x"])
    );
    let updates = ["", " do n = 2", " do n = 0", " do n = (2 * n + 1) % 3", " do last = #", " do t = 1", " reset t"];
    for ((name, link), location_owner) in ["a", "b"].into_iter().zip(links).zip(owners) {
        let clocks = ["true", "x >= 1", "x <= 2", "1 <= x <= 3", "t < 4", "(x < 1 || x > 2)"];
        body += &format!(
            "    {} {name}{} rate {}{} {{\n        {} -> {name}_done on {link} when {}{} weight {};\n",
            location_owner,
            one(rng, &["", "", "", "", "", "", "", " forcing", " urgent"]),
            one(rng, &["0", "1", "n"]),
            one(rng, &["", "", " while x <= 3"]),
            if rng.u8(..8) == 0 { one(rng, &["min", "max"]) } else { owner },
            if is_timed { one(rng, &clocks) } else { "true" },
            if has_updates { one(rng, &updates) } else { "" },
            one(rng, &["0", "1", "n", "4 - 2 * n"])
        );
        if rng.u8(..4) == 0 {
            body += &format!(
                "        {} -> {} when {}{} weight {};\n",
                one(rng, &["min", "min", "max"]),
                one(rng, &["a_done", "b_done", "b"]),
                one(rng, &clocks),
                one(rng, &updates),
                one(rng, &["1", "5", "5 - 2 * n"])
            );
        }
        body += &match has_targets {
            true => format!("    }}\n    target {name}_done weight {};\n", rng.u8(..6)),
            false => format!("    }}\n    min {name}_done {{}}\n"),
        };
    }
    let details = [
        ("min a ", "max a "),
        ("max b ", "min b "),
        ("max ->", "min ->"),
        (" b rate", " b urgent rate"),
        (" a rate", " a forcing rate"),
        (" b rate", " b committed rate"),
        ("x <= 3", "x < 3"),
        ("rate 1", "rate 2"),
        ("weight ", "weight 1 + "),
        (" reset x", ""),
    ];
    let (odd, (old, new)) = (rng.usize(1..=3 * count), details[rng.usize(..details.len())]);
    let mut text = format!("clock t;\nbool taken;\nint n in 0..2 = {};\nint last in 0..{count};\n", rng.u8(..3));
    for i in 1..=count {
        let body = if i == odd { body.replace(old, new) } else { body.clone() };
        text += &format!("process P{i} {{\n{}    init start;\n}}\n", body.replace('#', &i.to_string()));
        // Observers can be exchanged along with the processes that they read.
        if has_targets {
            text += &format!(
                "process O{i} {{ min waiting {{ -> seen when !P{i}.start; }} min seen {{}} init waiting; }}\n"
            );
        }
    }
    let all =
        |condition: &str| (1..=count).map(|i| condition.replace('#', &i.to_string())).collect::<Vec<_>>().join(" && ");
    if let Some(link) = boss {
        let (owner, ready) = (one(rng, &["min", "min", "max"]), one(rng, &["true", &all("!P#.start")]).to_owned());
        text += &format!("process Boss {{ {owner} s {{ -> s on {link} when {ready} weight 1; }} init s; }}\n");
    }
    let priority = match rng.u8(..12) {
        0 => "priority P1 < P2;\n",
        1 if !declaration.starts_with("sync") => one(rng, &["priority default < go;\n", "priority go < default;\n"]),
        _ => "",
    };
    let also = one(rng, &["true", "true", "true", "true", "true", "n != 1", "t <= 3", "last != 1", "P1.a_done"]);
    let goal = format!("target when {} && {also};\n", all("(P#.a_done || P#.b_done)"));
    text + &declaration + "\n" + priority + if has_targets { "" } else { &goal }
}

/// A process that makes [`near_copies`] count as large, so that the default configuration searches and reduces it.
/// No timed play moves it, so the network can still be solved whole.
pub const PADDING: &str = "process Padding {
    clock z;
    int k in 0..1000;
    min idle { -> counting when !taken && z < 0; }
    min counting committed { -> counting when k < 1000 do k = k + 1; }
    init idle;
}";
