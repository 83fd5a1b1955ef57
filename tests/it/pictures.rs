//! Pictures. Each snapshot has been looked at as it renders.

use crate::support::{output, read, wtg};

#[test]
fn pictures_of_figure_1() {
    let pictures: [(&str, &[&str]); 9] = [
        ("graph.txt", &["-q", "function l0", "-x", "x1", "--fix", "x2=1/4"]),
        ("graph.svg", &["-q", "function l0", "-x", "x1", "--fix", "x2=1/4", "--format", "svg"]),
        ("map.txt", &["-q", "function l0"]),
        ("winning.svg", &["-q", "winning l0", "--format", "svg"]),
        ("winning.txt", &["-q", "winning l2 with p = 1/4"]),
        ("tolerance.txt", &["-q", "tolerance"]),
        ("tolerance.svg", &["-q", "tolerance", "--format", "svg"]),
        ("game.dot", &[]),
        ("game.tex", &["--format", "tikz"]),
    ];
    for (name, flags) in pictures {
        insta::assert_snapshot!(name, output(&[&["plot", "examples/figure1.wtg"], flags].concat(), ""), "");
    }
}

#[test]
fn the_picture_in_the_readme_is_current() {
    assert_eq!(
        output(&["plot", "examples/figure1.wtg", "-q", "function l0", "-p", "1/18", "--format", "svg"], ""),
        read("docs/figure1.svg")
    );
    assert_eq!(
        output(&["plot", "examples/job-shop.wtg", "-q", "play with p = 1/10", "--format", "svg"], ""),
        read("docs/job-shop.svg")
    );
}

#[test]
fn names_stay_text() {
    let model = "clock a_b, node; int n in 0..3;
        min graph { -> end_ when a_b < 1 /* \"]; \\input{x} </svg> */ && node < 2 && n % 2 == 0 do if true { n = 1 }; }
        target end_; init graph;";
    let draw = |flags: &[&str]| output(&[&["plot", "-"], flags].concat(), model);
    let svg = draw(&["-q", "winning graph /* <script> */", "--format", "svg"]);
    assert!(svg.contains("a_b &lt; 1 - 2*p &amp;&amp; node") && !svg.contains("<script"));
    let tikz = draw(&["--format", "tikz"]);
    assert!(
        tikz.contains("\\textit{a\\_b}")
            && tikz.contains("\\bmod")
            && tikz.contains("\\{")
            && !tikz.contains("\\input"),
        "{tikz}"
    );
    assert!(draw(&[]).contains("label=\"graph\""));
}

#[test]
fn a_picture_that_cannot_be_drawn_says_why() {
    let cases: [&[&str]; 7] = [
        &["-q", "reach"],
        &["-q", "function l0", "-x", "z"],
        &["--format", "text"],
        &["-q", "function l0", "--format", "tikz"],
        &["-q", "play exact", "--play", "2"],
        &["-o", "game.png"],
        &["-o", "examples/figure1.wtg", "--format", "dot"],
    ];
    for flags in cases {
        let run = wtg(&[&["plot", "examples/figure1.wtg"], flags].concat(), "");
        assert!(run.code == 2 && run.err.starts_with("error"), "{flags:?}: {run:?}");
    }
}

fn number(element: &str, name: &str) -> i64 {
    element.split_once(&format!(" {name}=\"")).unwrap().1.split('"').next().unwrap().parse().unwrap()
}

/// The value is 0 up to x = 1, and one more for every further `1/count`; above y = 1 it is 100 throughout.
/// So one cell touches all the others.
fn stripes(count: usize, flags: &[&str]) -> String {
    let model = format!(
        "clock x, y; const N = {count};
         min a urgent {{ -> g when y <= 1 && x <= 1 + i / N weight i for i in 0..N; -> g when y > 1 weight 100; }}
         target g; init a;"
    );
    output(&[&["plot", "-", "-q", "function a exact", "--max", "4"], flags].concat(), model)
}

#[test]
fn no_text_in_a_picture_lies_over_other_text() {
    let phone = ["plot", "examples/mobile-phone.wtg", "-q", "function Antenna1.low", "--format", "svg"];
    let huge = "clock x; min a { -> g when x <= 100000000000000000000; } target g; init a;";
    let long_marks = output(&["plot", "-", "-q", "winning a exact", "--format", "svg"], huge);
    for svg in [stripes(30, &["--format", "svg"]), output(&phone, ""), long_marks] {
        // Left, right and baseline, with the narrowest letters that a font is likely to have.
        let extent = |line: &str| {
            let text = line.split(['>', '<']).nth(2).unwrap().replace("&lt;", "<").replace("&amp;", "&");
            let width = 50 * text.chars().count() as i64;
            let shift = ["\"start\"", "\"middle\"", "\"end\""].iter().position(|anchor| line.contains(anchor)).unwrap();
            let left = number(line, "x") - width * shift as i64 / 2;
            (left, left + width, number(line, "y"))
        };
        let texts: Vec<_> = svg.lines().filter(|line| line.starts_with("<text")).map(extent).collect();
        for (index, a) in texts.iter().enumerate() {
            for b in &texts[..index] {
                assert!(a.1 <= b.0 || b.1 <= a.0 || (a.2 - b.2).abs() >= 120, "{a:?} {b:?}\n{svg}");
            }
        }
    }
}

#[test]
fn neighbouring_pieces_differ_in_colour_and_in_letter() {
    // The legend's colours and letters, by the value.
    let check = |mut entries: Vec<(usize, String)>, count: usize| {
        entries.sort();
        let (above, stripes) = entries.split_last().unwrap();
        assert_eq!((above.0, stripes.len()), (100, count + 1));
        assert!(
            stripes.iter().all(|stripe| stripe.1 != above.1) && stripes.windows(2).all(|pair| pair[0].1 != pair[1].1)
        );
    };
    let svg = stripes(30, &["--format", "svg"]);
    let lines: Vec<&str> = svg.lines().collect();
    let entry = |pair: &[&str]| {
        let fill = pair[0].split_once("height=\"130\" fill=\"")?.1.split('"').next()?;
        Some((pair[1].strip_suffix("</text>")?.rsplit_once(") ")?.1.parse().ok()?, fill.to_owned()))
    };
    check(lines.windows(2).filter_map(entry).collect(), 30);

    let text = stripes(70, &[]);
    let entry = |line: &str| {
        let (letter, rest) = line.split_once("  ")?;
        Some((rest.split_once(", around")?.0.parse().ok()?, letter.to_owned()))
    };
    let entries: Vec<(usize, String)> = text.lines().filter_map(entry).collect();
    let grid: String = text.lines().filter_map(|line| Some(line.split_once(['│', '┤'])?.1)).collect();
    assert!(entries.iter().all(|(_, letter)| grid.contains(letter)), "{text}");
    check(entries, 70);
}

#[test]
fn long_text_does_not_widen_a_picture() {
    let [x, y, z, a] = ["x", "y", "z", "a"].map(|letter| letter.repeat(700));
    let model =
        format!("clock {x}, {y}, {z}; min {a} rate 1 {{ -> g when 1 <= {x} <= 2 && {y} <= 3; }} target g; init {a};");
    for query in [format!("function {a}"), format!("winning {a}"), "tolerance".to_owned()] {
        let svg = output(&["plot", "-", "-q", &query, "--format", "svg"], &model);
        assert!(number(&svg, "width") < 1200 && number(&svg, "height") < 900, "{svg}");
        assert!(svg.lines().nth(1).unwrap().contains(&a), "the title is kept whole");
    }
}

#[test]
fn a_diagram_shows_targets_arguments_and_invariants() {
    let model = "clock x; template T(id, limit) { min a while x <= limit { -> b when x >= id; } min b {} init a; }
        process P[i in 1..2] = T(i, 5 + i); target when P[1].b /* not this */ && P[2].b;";
    let dot = output(&["plot", "-"], model);
    for part in ["P[i in 1..2] = T(id = i, limit = 5 + i)", "target when P[1].b ∧ P[2].b", "label=\"a\\nx ≤ limit\""]
    {
        assert!(dot.contains(part) && !dot.contains("xlabel"), "{part}: {dot}");
    }
    let tikz = output(&["plot", "-", "--format", "tikz"], model).replace("\\mbox{\\textit{", "").replace("}}", "");
    for part in ["T(id=i,", "target\\ when\\ P[1].b\\wedge P[2].b", "{$a$\\\\$x\\leq limit$"] {
        assert!(tikz.contains(part), "{part}: {tikz}");
    }
}

#[test]
fn a_condition_that_never_holds_is_drawn_as_false() {
    let model = "clock x; min a { -> b; -> g when x - x < 0; } max b while false { -> g; } target g; init a;";
    for format in ["dot", "tikz"] {
        let text = output(&["plot", "-", "--format", format], model);
        assert!(text.matches("false").count() == 2 && !text.replace(' ', "").contains("0<0"), "{text}");
    }
}

#[test]
fn tikz_spells_every_name_in_ascii() {
    let names = [
        ("α", r"{\alpha}"),
        ("ℓ₀", r"{\ell}_{0}"),
        ("τ12", r"{\tau}_{12}"),
        ("x₁y₂", "x_{1}y_{2}"),
        ("tₘₐₓ", "t_{max}"),
        ("Δ_t", r"{\Delta}\mbox{\textit{\_t}}"),
        ("größe", r#"\mbox{\textit{gr\"{o}\ss{}e}}"#),
        ("終", r"\mbox{\tiny[U+7D42]}"),
    ];
    for (name, spelt) in names {
        let model = wtg::Model::parse(&format!("min {name} {{ -> g; }} target g; init {name};")).unwrap();
        let tikz = wtg::plot::Diagram::new(&model).to_tikz();
        assert!(tikz.is_ascii() && tikz.contains(&format!("${spelt}$")), "{name}: {tikz}");
    }
}

#[test]
fn tikz_does_not_bend_an_edge_that_is_too_long_for_it() {
    let chain: String = (0..12).map(|place| format!("min l{place} {{ -> l{}; }}", place + 1)).collect();
    let model = chain + "min l12 { -> l0; -> g; } target g; init l0;";
    let tikz = output(&["plot", "-", "--format", "tikz"], model);
    assert!(tikz.contains("(n0-12) edge[controls={+(-192mm, -24mm) and +(192mm, -24mm)}] (n0-0)"), "{tikz}");
}

#[test]
fn an_unknown_answer_has_no_picture() {
    let model = "clock x; min a { -> b when x <= 1 reset x weight -1; -> g; } \
                 max b urgent { -> a; -> g weight -1000000000000; } target g; init a;";
    let mut session = crate::support::session(model);
    let query = session.model().query("function a").unwrap();
    let error = wtg::plot::Picture::new(&mut session, &query, &Default::default()).unwrap_err();
    assert_eq!(error.diagnostics()[0].code(), "unanswered");
    let run = wtg(&["plot", "-", "-q", "function a", "--rounds", "64"], model);
    assert!(run.code == 3 && run.out.is_empty() && run.err.starts_with("unknown: "), "{run:?}");
}

#[test]
fn a_diagram_shows_final_weights_and_the_clocks_of_a_target() {
    let model = "clock x; min a rate 3 { -> g; } condition due = x >= 4; target g weight 2*x + 1; target when a && due weight x; init a;";
    let dot = output(&["plot", "-"], model);
    for part in ["target g weight 2*x + 1", "condition due = x ≥ 4", "target when a ∧ due weight x", "label=\"a\\n3\""]
    {
        assert!(dot.contains(part), "{part}: {dot}");
    }
    assert!(output(&["plot", "-", "--format", "tikz"], model).matches("weight").count() >= 2);
}

#[test]
fn the_winning_set_of_an_objective_is_drawn_like_that_of_reach() {
    let model = "clock x, y; min a { -> g when x <= 3 && y < 2; } target g; init a;";
    let body = |query: &str| output(&["plot", "-", "-q", query], model).split_once('\n').unwrap().1.to_owned();
    assert_eq!(body("winning a for keep g || x < 9"), body("winning a"));
    assert_eq!(body("winning a for repeat g exact"), body("winning a exact"));
    assert_ne!(body("winning a for keep g || x < 1"), body("winning a"));
    assert!(wtg(&["plot", "-", "-q", "tolerance for keep a"], model).err.contains("draw a `winning` set"));
}
