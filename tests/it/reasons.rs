//! Answers and errors that must name their cause.

use serde_json::{Value, json};

use crate::support::{ask, expect, list, note, output, refusal, session, text, wtg_in};

/// The parts of a model of one line that a note marks.
fn marked<'a>(model: &'a str, note: &Value) -> Vec<&'a str> {
    let column = |label: &Value, key: &str| label[key].as_u64().unwrap() as usize - 1;
    list(&note["labels"]).iter().map(|label| &model[column(label, "column")..column(label, "end_column")]).collect()
}

#[test]
fn a_loss_names_the_loop_or_the_edge_that_max_need_not_take() {
    let losses = [
        ("min a { -> g when x >= 1; max -> a; }", "loop", "max -> a;"),
        ("min a while x <= 2 { max -> g when x >= 1; }", "never has to move", "max -> g when x >= 1;"),
    ];
    for (location, cause, edge) in losses {
        let model = format!("clock x; {location} target g; init a;");
        for query in ["reach", "reach exact", "reach with p = 1/2 excessive", "value", "value <= 3", "tolerance"] {
            let answer = ask(&mut session(&model), query);
            let lost = note(&answer, "lost");
            assert!(text(&lost["message"]).contains(cause) && answer["witnesses"].is_array(), "{answer}");
            assert_eq!(marked(&model, lost), [edge], "{query}");
        }
    }
}

#[test]
fn a_threshold_that_fails_has_a_play() {
    let answer = ask(&mut session("clock x; min a rate 1 { -> g when x >= 2; } target g; init a;"), "value < 2 exact");
    assert_eq!((&answer["holds"], &answer["witnesses"][0]["weight"]), (&json!(false), &json!("2")));
}

#[test]
fn a_tolerance_names_the_bounds_that_are_tight() {
    let job = "clock x, y; process J { min a { -> g when 10 <= x <= 100; } target g; init a; }";
    let tight = |model: &str| {
        let answer = ask(&mut session(model), "tolerance");
        (text(&answer["upper"]).to_owned(), note(&answer, "tight")["labels"].to_string())
    };
    let (alone, labels) = tight(job);
    assert!(alone == "45" && labels.contains("`x <= 100`") && labels.contains("`x >= 10`"), "{labels}");
    let (beside, labels) = tight(&format!("{job} process T {{ min t while y <= 1 {{ -> t reset y; }} init t; }}"));
    assert!(beside == "1/2" && labels.contains("`y <= 1`") && !labels.contains("`x <= 100`"), "{labels}");
}

#[test]
fn an_edge_is_named_with_its_channel_and_its_for_values() {
    let model = "clock x; channel c[2];
        process A { min a { -> b for i in 0..1 on c[i]! when x >= 1 weight 3 - i; } target b; init a; }
        process B { min a { -> b for j in 0..1 on c[j]?; } min b {} init a; }";
    let label = "A: a -> b on c[1]! for i = 1, B: a -> b on c[1]? for j = 1";
    let [play, strategy] = ["play exact", "strategy exact"].map(|query| ask(&mut session(model), query));
    for entry in [&play["steps"][0], &strategy["strategy"]["rules"][0]] {
        assert_eq!(
            [&entry["label"], &entry["channel"], &entry["for"]],
            [&json!(label), &json!("c[1]"), &json!({"A.i": "1", "B.j": "1"})]
        );
    }
    for command in
        [&["run", "-", "-q", "play exact"][..], &["run", "-", "-q", "strategy"], &["compile", "-", "--emit", "rust"]]
    {
        assert!(output(command, model).contains(label), "{command:?}");
    }
    let flat = "min a { -> g for i in 1..3 weight (i - 2) * (i - 2); } target g; init a;";
    assert_eq!(ask(&mut session(flat), "play exact")["steps"][0]["label"], "-> g for i = 2");
}

#[test]
fn abs_works_on_constants_and_variables() {
    let model =
        "int n in -5..5 = -3; min a { -> g when abs(n) == 3 weight abs(n) + abs(-1/2) + abs(2); } target g; init a;";
    expect(model, &[("value", "11/2"), ("always abs(n + 1) == 2", "yes")]);
    expect("const abs = 2; min a { -> g weight abs; } target g; init a;", &[("value", "2")]);
}

#[test]
fn a_missing_member_is_named_with_those_that_exist() {
    let model = "process P[i in 1..2] { clock x; min idle {} init idle; }";
    let message = refusal(model, "possibly P[1].busy");
    assert!(message.contains("no member `busy`") && message.contains("idle"), "{message}");
    assert!(refusal(&format!("{model} target when P[2].y > 1;"), "reach").contains("no member `y`"));
}

#[test]
fn the_errors_of_an_empty_file_name_it() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("empty.wtg"), "").unwrap();
    for command in ["run", "check"] {
        let run = wtg_in(folder.path(), &[command, "empty.wtg"], "");
        assert!(run.code == 2 && run.err.matches("empty.wtg").count() >= run.err.matches("error[").count(), "{run:?}");
    }
}

#[test]
fn a_query_can_be_asked_for_by_its_name() {
    let model = "min a { -> g weight 2; } target g; init a; query cost: value exact; query other: reach;";
    let answer: Value = serde_json::from_str(&output(&["run", "-", "--json", "-q", "cost"], model)).unwrap();
    assert_eq!((text(&answer["name"]), text(&answer["value"])), ("cost", "2"));
    assert!(refusal(model, "cots").contains("cost, other"));
}
