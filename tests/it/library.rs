//! The library does what the command line does, without files.

use wtg::export::{Exporter, Format};
use wtg::simulator::{Choice, Simulator};
use wtg::sweep::{Request, Sweep};
use wtg::{Extended, Model, Options, Player, Rational, Source};

use crate::support::{output, session};

const MODEL: &str = "const lower = 1; clock x; min a rate 2 { -> g when lower <= x <= 3; } target g; init a;";

#[test]
fn exports_are_those_of_compile() {
    for (format, emit) in [(Format::Flat, "flat"), (Format::Excessive, "excessive"), (Format::Ir, "ir")] {
        let text = Exporter::new(format).export(&mut session(MODEL)).unwrap().text;
        assert_eq!(text, output(&["compile", "-", "--emit", emit], MODEL));
    }
    let export = |format| Exporter::new(format).p("1/4").name("valve").export(&mut session(MODEL)).unwrap().text;
    assert_eq!(
        export(Format::ControllerRust),
        output(&["compile", "-", "--emit", "controller-rust", "-p", "1/4"], MODEL)
    );
    assert!(export(Format::ControllerC).contains("valve_") && export(Format::TreeDot).starts_with("digraph"));
    assert!(Exporter::new(Format::ControllerC).export(&mut session(MODEL)).is_err());
}

#[test]
fn a_certificate_is_only_for_an_answer_about_the_same_model() {
    let mut solver = session(MODEL);
    let mut answer = solver.ask("value").unwrap();
    assert!(solver.certificate(&mut answer).unwrap().contains("Proved: the value is"));
    let error = session(&MODEL.replace("rate 2", "rate 3")).certificate(&mut answer).unwrap_err();
    assert_eq!(error.diagnostics()[0].code(), "uncertified");
}

#[test]
fn a_sweep_has_the_rows_of_the_command_and_no_column_twice() {
    let sweep = |request| Sweep::new(&Source::new("<stdin>", MODEL), &Options::default(), &request).unwrap();
    let all = sweep(Request::default().vary("lower", "1..3").query("value"));
    let rows: Vec<_> = all.rows().collect();
    let printed = |flag| output(&["sweep", "-", "-D", "lower=1..3", "-q", "value", flag], MODEL);
    assert_eq!(rows.iter().map(|row| row.to_json() + "\n").collect::<String>(), printed("--json"));
    assert_eq!(all.to_csv(&rows), printed("--csv"));
    assert!(all.to_csv(&rows).starts_with("const lower,query,status,holds,value,slope,p_below,lower,"));
    assert_eq!(format!("{}\n{}", all.to_table(&rows), all.pictures(&rows).unwrap()[0].to_text()), printed("--plot"));
    assert_eq!((Vec::from_iter(rows[1].constants()), rows[1].field("value")), (vec![("lower", "2")], Some("4")));
    assert!(all.answer(3).is_empty() && all.pictures(&rows[1..]).is_err());

    let search = sweep(Request::default().vary("lower", "0..3:1/2").greatest("lower").query("reach"));
    assert_eq!(search.answer(0)[0].field("found"), Some("5/2"));
    assert_eq!(search.to_csv(&rows).lines().count(), 1);
}

#[test]
fn the_simulator_refuses_an_illegal_choice_and_undoes_a_legal_one() {
    let mut simulator = Simulator::new(&session(MODEL), Player::Max, "with p = 1/4").unwrap();
    assert_eq!(simulator.longest_stretch(), Some(Rational::new(1, 2)));
    assert!(simulator.play(Choice::Stretch(Rational::ONE)).is_err() && simulator.undo().is_err());
    simulator.play(Choice::Stretch(Rational::new(1, 4))).unwrap();
    assert_eq!((simulator.winner(), simulator.weight()), (Some(Player::Min), &Rational::new(5, 2)));
    assert!(simulator.offers().is_empty() && simulator.hint().is_err());
    simulator.undo().unwrap();
    assert_eq!((simulator.location().as_str(), simulator.clocks()), ("a", &[Rational::ZERO][..]));
    simulator.auto().unwrap();
    assert_eq!(simulator.weight(), &Rational::from(3));
}

#[test]
fn an_editor_may_ask_at_any_offset_of_a_broken_text() {
    let text = "clock é; min a { -> ";
    let document = wtg::editor::Document::new(&Source::new("model", text), &Options::default());
    assert!(document.model().is_err());
    let offers_a_word = |offset| !document.completions(offset).is_empty();
    assert!((0..text.len() + 3).filter(|offset| offers_a_word(*offset)).count() > 10);
}

#[test]
fn the_formulas_of_an_uppaal_model_can_be_given_as_text() {
    let model = Source::new("lamp.xta", "process P() { state a, b; init a; trans a -> b {}; } system P;");
    let model = Model::load(&model.with_queries(Source::new("lamp.q", "E<> P.b")), &Options::default()).unwrap();
    assert_eq!(wtg::Session::new(model.clone()).answer(&model.queries()[0]).unwrap().holds, Some(true));
}

#[test]
fn a_float_is_near_even_if_the_parts_are_beyond_floats() {
    let number: Rational = format!("3{0}1/2{0}0", "0".repeat(400)).parse().unwrap();
    assert_eq!((number.to_f64(), number.parts().1.to_string().len()), (1.5, 402));
    assert_eq!(Extended::NegInf.to_f64(), f64::NEG_INFINITY);
}
