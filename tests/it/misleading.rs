//! Answers that are right but could mislead come with a remark, and advice works when it is followed.

use serde_json::Value;

use crate::support::{ask, brief, list, note, session, text, wtg, wtg_in};

/// Two jobs of up to 3 every 5 time units need more than one processor.
const OVERLOAD: &str = "bool busy;
    process Task[i in 0..1] {
        clock age, run;
        min ready { -> running when !busy reset run do busy = true; }
        max running while run <= 3 { -> idle when run >= 1 do busy = false; }
        max idle while age <= 5 { -> ready when age == 5 reset age; }
        init ready;
    }
    query keep all(i in 0..1: Task[i].age <= 5) exact;";

fn records(output: &str) -> Vec<Value> {
    output.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn an_invariant_that_hurries_max_is_named() {
    for command in ["check", "run"] {
        let run = wtg(&[command, "-"], OVERLOAD);
        assert_eq!(run.err.matches("warning[max-cut-short]").count(), 1, "{run:?}");
        assert!(run.code == 0 && run.err.contains("age <= 5` of `idle`"), "{run:?}");
    }
    // With the advice followed, the overload shows.
    let mended = OVERLOAD.replace("idle while age <= 5", "idle");
    assert!(wtg(&["run", "-"], &mended).out.contains("exact: no"));
    for harmless in [
        mended,
        OVERLOAD.replace("run >= 1 do", "run >= 1 reset age do"),
        OVERLOAD.replace("when run >= 1", "when run >= 1 && age <= 5"),
        OVERLOAD.replace("do busy = false; }", "do busy = false; -> ready when age > 5 reset age; }"),
        OVERLOAD.replace("do busy = false; }", "do busy = false; } // allow(max-cut-short)"),
    ] {
        assert!(!wtg(&["check", "-"], &harmless).err.contains("[max-cut-short]"), "{harmless}");
    }
}

#[test]
fn a_value_without_weights_says_so() {
    let model = "clock x; min a { -> g when x >= 3; } target g; init a;";
    assert!(text(&note(&ask(&mut session(model), "value"), "no-weights")["help"]).contains("`rate 1`"));
    assert_eq!(brief(&model.replace("min a", "min a rate 1"), "value exact"), "3");
    let free_but_weighted = ask(&mut session(&model.replace("; }", "; -> g weight 2; }")), "value");
    assert_eq!((text(&free_but_weighted["value"]), &free_but_weighted["notes"]), ("0", &Value::Null));
}

#[test]
fn a_witness_with_a_weight_names_the_query_for_the_cheapest() {
    let cora = "process P() { state a, b, g; init a;
        trans a -> g { assign cost += 51; }, a -> b { assign cost += 1; }, b -> g { assign cost += 2; }; } system P;";
    let native = "min a { -> g weight 51; -> b weight 1; } min b { -> g weight 2; } target g; init a;";
    for (name, model, query) in [("m.xta", cora, "E<> P.g"), ("m.wtg", native, "possibly g")] {
        let model = wtg::Model::load(&wtg::Source::new(name, model), &wtg::Options::default()).unwrap();
        let session = &mut wtg::Session::new(model);
        let answer = ask(session, query);
        let witness = note(&answer, "witness");
        assert!(witness["notes"].to_string().contains("need not be the cheapest"), "{answer}");
        assert_eq!(ask(session, text(&witness["help"]).split('`').nth(1).unwrap())["value"], "3");
    }
}

#[test]
fn many_warnings_of_one_kind_are_one_and_a_count() {
    let spare: String = (0..40).map(|index| format!("min spare{index} {{ -> g; }}\n")).collect();
    let model = format!("{spare} const UNUSED = 1; min a {{ -> g; }} target g; init a;");
    for command in [&["check", "-"][..], &["compile", "-", "--emit", "rust"]] {
        let run = wtg(command, &model);
        assert_eq!(run.err.matches("warning[").count(), 2, "{run:?}");
        assert!(run.err.contains("the first of 40 warnings") && run.err.contains("warning[unused]"), "{run:?}");
    }
    assert_eq!(list(&records(&wtg(&["check", "-", "--json"], &model).out)[0]["diagnostics"]).len(), 41);
}

#[test]
fn a_skipped_formula_has_a_record_in_its_place() {
    let folder = tempfile::tempdir().unwrap();
    let model = "const int N = 1; process P() { state a, b; init a; trans a -> b { guard N > 0; }; } system P;";
    std::fs::write(folder.path().join("m.xta"), model).unwrap();
    let (skipped, answered, broken) = ("Pr[<=10](<> P.b)", "E<> P.b", "E<> Q.b");
    for (in_file, asked, code) in [
        (&[skipped, answered, skipped][..], &[][..], 0),
        (&[skipped], &[], 3),
        (&[broken, answered], &[], 2),
        (&[answered], &[skipped], 3),
        (&[], &[answered, skipped, answered], 3),
    ] {
        std::fs::write(folder.path().join("m.q"), in_file.join("\n")).unwrap();
        for command in [&["run"][..], &["sweep", "-D", "N=1", "--resume", "rows"]] {
            let queries = asked.iter().flat_map(|query| ["-q", query]);
            let arguments = Vec::from_iter(command.iter().copied().chain(["m.xta", "--json"]).chain(queries));
            let _ = std::fs::remove_file(folder.path().join("rows"));
            let run = wtg_in(folder.path(), &arguments, "");
            let found = records(&run.out);
            let found =
                found.iter().map(|record| (text(&record["query"]), text(&record["status"]), record["skipped"] == true));
            let wanted = if asked.is_empty() { in_file } else { asked }.iter();
            let wanted = wanted
                .map(|query| (*query, if *query == answered { "answered" } else { "unknown" }, *query != answered));
            assert_eq!((run.code, Vec::from_iter(found)), (code, Vec::from_iter(wanted)), "{run:?}");
            // A sweep goes on from its own output, with the skipped records in it.
            std::fs::write(folder.path().join("rows"), &run.out).unwrap();
            assert_eq!(wtg_in(folder.path(), &arguments, "").out, run.out);
        }
    }
}

#[test]
fn one_element_of_an_array_is_swept() {
    let model = "const WCET = [1, 2]; min a { -> g weight 10 * WCET[0] + WCET[1]; } target g; init a;";
    let rows = records(&wtg(&["sweep", "-", "-D", "WCET[1]=4..6", "--json"], model).out);
    assert_eq!(Vec::from_iter(rows.iter().map(|row| text(&row["value"]))), ["14", "15", "16"]);
    assert!(wtg(&["repl"], format!("{model}\n:sweep WCET[1]=4..5 value exact")).out.contains("value exact  15"));
}

#[test]
fn advice_fits_the_kind_of_location_and_of_clock() {
    let help =
        |model: &str, query: &str, code: &str| text(&note(&ask(&mut session(model), query), code)["help"]).to_owned();
    let model = "clock x; min a forcing while x < 2 { max -> g when x >= 1; } target g; init a;";
    assert!(help(model, "reach exact", "lost").contains("only at a bound `x <= c`"));
    assert_eq!(brief(&model.replace("x < 2", "x <= 2"), "reach exact"), "yes");
    let model = model.replace("forcing", "");
    assert!(help(&model, "reach exact", "lost").contains("out of a `max` location"));
    assert_eq!(brief(&model.replace("min a", "max a"), "reach exact"), "yes");
    let array = "clock c[2]; min a { -> g when c[0] > 1 && c[1] < 3; } target g; init a;";
    assert!(!help(array, "bounded", "unbounded").contains("`clock "));
}

#[test]
fn a_declared_leads_to_is_printed_with_its_own_text() {
    let run = wtg(&["run", "-", "--json"], "min a { -> g; } target g; init a;\nquery a leads to g;");
    assert_eq!(records(&run.out)[0]["query"], "a leads to g");
}
