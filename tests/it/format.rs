//! The formatter.

use fastrand::Rng;

use crate::support::generate::{Shape, game, network};
use crate::support::{ask, files, output, read, session, wtg, wtg_in};

fn format(text: &str) -> String {
    wtg::format(&wtg::Source::new("model", text)).unwrap_or_else(|error| panic!("{error}"))
}

/// The text with odd space, and if asked numbered comments, between its words and signs.
fn scattered(text: &str, rng: &mut Rng, comments: bool) -> (String, usize) {
    let spaced = ["(", ")", "[", "]", ";", ",", "{", "}"]
        .iter()
        .fold(text.to_owned(), |text, sign| text.replace(sign, &format!(" {sign} ")));
    let (mut result, mut count) = (String::new(), 0);
    for word in spaced.split_whitespace().chain([""]) {
        while comments && rng.u8(..12) == 0 {
            count += 1;
            result += &["// c#\n", "/* c# */", "\n// c# ;\n\n", "/* c#\n   } more */ ", "\n/* c# */\n"][rng.usize(..5)]
                .replace('#', &format!("{count}."));
        }
        result += word;
        result += [" ", " ", "  ", "\t", "\n", "\n\n\n"][rng.usize(..5 + usize::from(comments))];
    }
    (result, count)
}

fn models() -> impl Iterator<Item = String> {
    let without_comments = |text: String| {
        text.lines()
            .filter(|line| !line.trim_start().starts_with("//") && !line.is_empty())
            .collect::<Vec<_>>()
            .join("\n")
    };
    let examples = files("examples", "wtg").into_iter().map(read).map(without_comments);
    (0..60).flat_map(|seed| [game(seed, Shape::any(seed)), network(seed)]).chain(examples)
}

#[test]
fn comments_and_meaning_are_kept_and_a_second_pass_changes_nothing() {
    for (model, seed) in models().zip(0..) {
        let (messy, count) = scattered(&model, &mut Rng::with_seed(seed), true);
        let formatted = format(&messy);
        assert_eq!(format(&formatted), formatted, "{messy}");
        let places: Vec<Option<usize>> = (1..=count).map(|number| formatted.find(&format!(" c{number}."))).collect();
        assert!(places.is_sorted() && !places.contains(&None), "{formatted}");
        let visible = |text: &str| text.replace(char::is_whitespace, "");
        assert_eq!(visible(&formatted), visible(&messy));
        // Notes give places in the text, and those move.
        let [mut after, mut before] = [&formatted, &model].map(|text| {
            let mut session = session(text);
            let query = if session.model().query("value").is_ok() { "value exact" } else { "keep true exact" };
            ask(&mut session, query)
        });
        for answer in [&mut after, &mut before] {
            answer["notes"] =
                answer["notes"].as_array().into_iter().flatten().map(|note| note["code"].clone()).collect();
        }
        assert_eq!(after, before);
    }
}

#[test]
fn there_is_one_style() {
    for (model, seed) in models().zip(0..) {
        let formatted = format(&model);
        assert_eq!(format(&scattered(&model, &mut Rng::with_seed(seed), false).0), formatted);
        assert!(formatted.lines().all(|line| line.len() <= 100), "{formatted}");
    }
    let messy = "const in=-1/2,T=[[1,2],[3,-4]];max a{min->a on c[in - 1]?when!(x≥1)∨b?b:!b do if(b){n=-n}else{};->a on c[0]!;}";
    let tidy = "const in = -1/2, T = [[1, 2], [3, -4]];\nmax a {\n    min -> a on c[in - 1]? when !(x >= 1) || b ? b : !b do if (b) { n = -n } else {};\n    -> a on c[0]!;\n}\n";
    assert_eq!(format(messy), tidy);
}

#[test]
fn files_are_replaced_in_their_own_encoding_unless_they_have_errors() {
    let folder = tempfile::tempdir().unwrap();
    let (good, bad) = (b"// caf\xe9 \x81\r\nmin a{->g;}target g;init a;", b"min a{->nowhere;}target g;init a;");
    std::fs::write(folder.path().join("good.wtg"), good).unwrap();
    std::fs::write(folder.path().join("bad.wtg"), bad).unwrap();
    let content = |name: &str| std::fs::read(folder.path().join(name)).unwrap();
    assert_eq!(
        (wtg_in(folder.path(), &["fmt", "--check", "good.wtg"], "").code, content("good.wtg")),
        (1, good.to_vec())
    );
    assert_eq!(wtg_in(folder.path(), &["fmt", "bad.wtg", "good.wtg"], "").code, 2);
    assert_eq!(content("good.wtg"), b"// caf\xe9 \x81\r\nmin a { -> g; }\r\ntarget g;\r\ninit a;\r\n");
    assert_eq!((content("bad.wtg"), folder.path().read_dir().unwrap().count()), (bad.to_vec(), 2));
    assert_eq!(wtg_in(folder.path(), &["fmt", "--check", "good.wtg"], "").code, 0);
    assert_eq!(output(&["fmt", "-"], "target  g;init g ;"), "target g;\ninit g;\n");
    assert_eq!(wtg(&["fmt", "-"], bad).out, "");
}

#[test]
fn conditions_and_objectives_have_their_style() {
    let tidy = "clock x;
condition late = !a && x > 2 || deadlock;
min a { -> keep; }
min keep {}
target g weight -2 * x + 1;
target when keep && x >= 1 weight -x;
init a;
assert keep !late to (g || keep) with timelocks;
assert !always !keep;
assert !a leads to !keep;
assert (!a) leads to (keep) from a(x = 1);
query safe: strategy for repeat (a) avoiding -x < -1 with p = 1/10;
query (keep) leads to keep;
query possibly any(i in 1..2: x == i);
";
    assert_eq!(format(tidy), tidy);
    for seed in 0..20 {
        assert_eq!(format(&scattered(tidy, &mut Rng::with_seed(seed), false).0), tidy);
    }
}
