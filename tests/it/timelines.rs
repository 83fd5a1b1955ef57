//! Plays as tables, JSON, timelines and replays, and automata as SVG.

use serde_json::{Value, json};
use wtg::plot::{Diagram, Timeline};
use wtg::simulator::{Choice, Simulator};
use wtg::{Model, Options, Source};

use crate::support::{files, output, read, session};

const RELAY: &str = "clock x; channel go; int n in 0..3; bool sent;
    process A { min idle rate 2 { -> done when 1 <= x <= 2 on go! reset x do sent = true; } min done {} init idle; }
    process B { min idle { -> busy on go? do n = 2; } max busy while x <= 3 { -> done when x >= 3 weight 5; } min done {} init idle; }
    target when B.done;";

fn attribute<'a>(element: &'a str, name: &str) -> &'a str {
    element.split_once(&format!(" {name}=\"")).unwrap().1.split('"').next().unwrap()
}

fn number(element: &str, name: &str) -> f64 {
    attribute(element, name).parse().unwrap()
}

/// The rectangle of the first group with this process and this location.
fn shape<'a>(svg: &'a str, process: &str, location: &str) -> &'a str {
    let group = format!(r#"data-process="{process}" data-location="{location}""#);
    svg.lines().skip_while(|line| !line.contains(&group)).nth(1).unwrap()
}

fn assert_no_text_is_covered(svg: &str) {
    // Left, right and baseline, for letters of an average width.
    let extent = |line: &str| {
        let text =
            line.split(['>', '<']).nth(2).unwrap().replace("&lt;", "<").replace("&gt;", ">").replace("&amp;", "&");
        let width = 4.8 * text.chars().count() as f64;
        let shift =
            ["start", "middle", "end"].iter().position(|anchor| *anchor == attribute(line, "text-anchor")).unwrap();
        let left = number(line, "x") - width * shift as f64 / 2.0;
        (left, left + width, number(line, "y"), text)
    };
    let texts: Vec<_> = svg.lines().filter(|line| line.starts_with("<text")).map(extent).collect();
    assert!(texts.len() > 1);
    for (index, a) in texts.iter().enumerate() {
        for b in &texts[..index] {
            assert!(a.1 <= b.0 || b.1 <= a.0 || (a.2 - b.2).abs() >= 12.0, "{a:?} {b:?}");
        }
    }
}

#[test]
fn a_step_has_its_time_its_processes_and_its_state() {
    let answer = session(RELAY).ask("play exact").unwrap();
    let json: Value = serde_json::from_str(&answer.to_json()).unwrap();
    let (first, second) = (&json["steps"][0], &json["steps"][1]);
    assert_eq!([&first["time"], &second["time"], &json["end"]["time"]], ["1", "4", "4"]);
    assert_eq!([&first["processes"], &second["processes"]], [&json!(["A", "B"]), &json!(["B"])]);
    assert_eq!(second["state"], json!({"locations": {"A": "done", "B": "busy"}, "variables": {"n": 2, "sent": true}}));
    assert_eq!(json["end"]["state"]["locations"]["B"], "done");
    let text = answer.to_string();
    let row = |time: &str| text.lines().find(|line| line.trim_start().starts_with(time)).unwrap();
    assert!(row("1 ").contains("n = 2, sent = true, x = 0") && !row("4 ").contains('='), "{text}");
}

#[test]
fn a_table_shows_the_proposal_that_max_interrupts() {
    let model = "clock x; min a { -> g when x >= 2; max -> g when x == 1 weight 9; } target g; init a;";
    let text = session(model).ask("play exact").unwrap().to_string();
    assert!(text.contains("Max interrupts after 1") && text.contains("#0 -> g after 2"), "{text}");
}

#[test]
fn bars_are_as_long_as_the_stays() {
    let answer = session(RELAY).ask("play with p = 1/4").unwrap();
    let timeline = Timeline::new(answer.play.as_ref().unwrap(), "</title> & \\input{x}");
    let (svg, tikz) = (timeline.to_svg(), timeline.to_tikz());
    let [idle, busy] = ["idle", "busy"].map(|location| number(shape(&svg, "B", location), "width"));
    assert!((busy / idle - 2.0).abs() < 0.01, "B is idle for 3/2, and busy for 3: {svg}");
    for part in [">+1/2<", ">go<", ">weight<", ">sent<", ">8<", "&lt;/title&gt; &amp;"] {
        assert!(svg.contains(part), "{part}: {svg}");
    }
    assert!(tikz.is_ascii() && !tikz.contains("\\input") && tikz.contains("{busy}"), "{tikz}");
    assert!(timeline.to_text().contains("↕go") && timeline.to_text().contains('~'));
}

#[test]
fn a_location_that_is_left_at_once_has_a_bar() {
    let model = "min a urgent { -> b; } min b urgent { -> c; } min c {} init a;";
    let svg = output(&["plot", "-", "-q", "always !c", "--format", "svg"], model);
    assert!(["a", "b", "c"].iter().all(|location| number(shape(&svg, "", location), "width") > 20.0), "{svg}");
}

#[test]
fn every_example_is_drawn_alike_each_time_and_no_label_covers_another() {
    for path in [files("examples", "wtg"), files("examples", "xml")].concat() {
        let model = Model::load(&Source::read(&path).unwrap(), &Options::default()).unwrap();
        let svg = Diagram::new(&model).to_svg();
        assert_eq!(svg, Diagram::new(&model).to_svg(), "{path:?}");
        assert_no_text_is_covered(&svg);
        assert!(!svg.contains("forcing") && !svg.contains(">rate 0<"), "{path:?}");
    }
}

#[test]
fn labels_stay_apart_in_random_automata_of_every_size() {
    let mut random = fastrand::Rng::with_seed(7);
    for (locations, edges) in [(1, 5), (2, 4), (5, 3), (9, 2), (90, 2)] {
        let mut text = "clock x; target g; init l0;".to_owned();
        for from in 0..locations {
            let edge = |_| format!("-> l{} when x >= {} reset x;", random.usize(..locations), random.u32(..));
            text += &format!("min l{from} {{ {} }}", (0..edges).map(edge).collect::<String>());
        }
        let svg = Diagram::new(&Model::parse(&text).unwrap()).to_svg();
        assert_eq!(svg.matches(">x := 0<").count(), locations * edges);
        assert_no_text_is_covered(&svg);
    }
}

#[test]
fn a_template_is_drawn_once_and_an_uppaal_file_keeps_its_layout() {
    let svg = Diagram::new(&Model::parse(&read("examples/train-gate.wtg")).unwrap()).to_svg();
    assert_eq!(svg.matches(r#"data-location="far""#).count(), 1);
    assert!(shape(&svg, "Trains[1] Trains[2]", "far").starts_with("<rect"));
    let svg = output(&["plot", "examples/press.xml", "--format", "svg"], "");
    let offset = |location: &str, axis: &str| {
        number(shape(&svg, "Blank", location), axis) - number(shape(&svg, "Blank", "Heating"), axis)
    };
    let unit = offset("Hot", "x") / 170.0;
    assert_eq!(
        [offset("Cold", "x"), offset("Cold", "y"), offset("Held", "y")].map(|length| (length / unit).round()),
        [255.0, 130.0, 0.0]
    );
}

#[test]
fn a_replay_passes_through_the_configurations_of_its_play() {
    let plays = [("train-gate.wtg", "always safe"), ("job-shop.wtg", "play with p = 1/10"), ("press.xml", "tolerance")];
    for (file, query) in plays {
        let source = Source::new(file, read(format!("examples/{file}")));
        let mut session = wtg::Session::new(Model::load(&source, &Options::default()).unwrap());
        let answer = session.ask(query).unwrap();
        let (play, mut simulator) = (answer.plays().next().unwrap(), Simulator::replay(&session, &answer, 1).unwrap());
        play.steps.iter().for_each(|_| simulator.auto().unwrap());
        assert!(simulator.auto().is_err() && simulator.location() == play.end);
        assert_eq!(simulator.history().steps.last().unwrap().time, play.steps.last().unwrap().time);
        for step in play.steps.iter().rev() {
            simulator.undo().unwrap();
            assert_eq!((simulator.state().to_string(), simulator.clocks()), (step.location.clone(), &step.clocks[..]));
        }
    }
}

#[test]
fn a_replay_branches_off_and_returns() {
    let mut session = session(RELAY);
    let answer = session.ask("play with p = 1/4").unwrap();
    let mut simulator = Simulator::replay(&session, &answer, 1).unwrap();
    assert!(simulator.play(Choice::Edge(0, 2.into())).is_err(), "a stretch would break the guard");
    simulator.command("0 5/4").unwrap();
    simulator.command("stretch 1/4").unwrap();
    assert_eq!((simulator.weight().to_string(), simulator.offers().len()), ("3".to_owned(), 1));
    assert!(simulator.command("next").is_err());
    simulator.command("end").unwrap();
    assert_eq!((simulator.weight().to_string(), simulator.winner()), ("8".to_owned(), Some(wtg::Player::Min)));
}
