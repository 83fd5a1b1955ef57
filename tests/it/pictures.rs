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
    assert!(draw(&[]).contains("label=\"graph\\n0\""));
}

#[test]
fn a_picture_that_cannot_be_drawn_says_why() {
    let cases: [&[&str]; 5] = [
        &["-q", "reach"],
        &["-q", "function l0", "-x", "z"],
        &["--format", "svg"],
        &["-o", "game.png"],
        &["-o", "examples/figure1.wtg", "--format", "dot"],
    ];
    for flags in cases {
        let run = wtg(&[&["plot", "examples/figure1.wtg"], flags].concat(), "");
        assert!(run.code == 2 && run.err.starts_with("error"), "{flags:?}: {run:?}");
    }
}
