//! Messages, files as people save them, and the stated limits.

use serde_json::Value;

use crate::support::{files, list, output, read, root, wtg, wtg_in};

#[test]
fn bad_models_get_their_messages() {
    for path in files("tests/bad", "wtg") {
        let name = path.file_name().unwrap().to_str().unwrap();
        let run = wtg_in(&root().join("tests/bad"), &["check", "--deny-warnings", name], "");
        assert!([1, 2].contains(&run.code), "{name}: {run:?}");
        insta::with_settings!({snapshot_path => "../bad", prepend_module_to_snapshot => false, omit_expression => true}, {
            insta::assert_snapshot!(name.trim_end_matches(".wtg"), format!("exit {}\n{}{}", run.code, run.err, run.out));
        });
    }
}

#[test]
fn every_code_has_a_page_whose_example_gives_it() {
    for code in wtg::codes() {
        let page = wtg::explain(code).unwrap_or_else(|| panic!("no page for {code}"));
        assert!(page.contains("```") && output(&["explain", code], "").starts_with(code), "{code}");
        if let Some((example, _)) = page.split_once("```wtg\n").and_then(|(_, rest)| rest.split_once("```")) {
            let shows = |command: &[&str]| {
                Some(wtg(command, example)).is_some_and(|run| (run.out + &run.err).contains(&format!("[{code}]")))
            };
            assert!(shows(&["check", "-"]) || shows(&["run", "-", "--rounds", "64"]), "{code}");
        }
    }
}

#[test]
fn json_gives_classes_lines_and_columns() {
    let model =
        "clock x;\nmin é { /* 時 */ -> goal when x == 1; }\ntarget goal;\ninit é;\nassert bounded;\nassert !acyclic;";
    let run = wtg(&["check", "-", "--json"], model);
    let report: Value = serde_json::from_str(&run.out).unwrap();
    let found: Vec<String> = list(&report["diagnostics"])
        .iter()
        .map(|diagnostic| format!("{} {}:{}", diagnostic["code"], diagnostic["line"], diagnostic["column"]))
        .collect();
    assert_eq!(found, [r#""false-assertion" 6:1"#, r#""narrow-guard" 2:30"#]);
    assert_eq!((run.code, &report["classes"]["divergent"]["holds"]), (1, &Value::Bool(true)));
}

#[test]
fn a_comment_silences_one_warning() {
    let model = |comment: &str| format!("clock x;\n{comment}\nmin a {{ -> goal when x == 1; }}\ntarget goal;\ninit a;");
    let code = |comment: &str| wtg(&["check", "-", "--deny-warnings"], model(comment)).code;
    assert_eq!(
        [code("// allow(narrow-guard)"), code("// allow(unused)"), wtg(&["check", "-"], model("")).code],
        [0, 1, 0]
    );
}

#[test]
fn files_as_people_save_them_give_the_same_answers() {
    let clean = read("examples/figure1.wtg").replace("// Min", "// Café: Min");
    let wide = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
    let pasted = clean
        .replace("<=", "≤")
        .replace("&&", "∧")
        .replace("->", "→")
        .replace("-2", "−2")
        .replace("x2 > 0", "¬(x2 ≤ 0) ∨ false");
    let variants = [
        format!("\u{feff}{clean}").into_bytes(),
        wide(&format!("\u{feff}{clean}"), u16::to_le_bytes),
        wide(&format!("\u{feff}{clean}"), u16::to_be_bytes),
        wide(&clean, u16::to_le_bytes),
        clean.chars().map(|c| c as u8).collect(),
        clean.replace('\n', "\r\n").into_bytes(),
        clean.replace('\n', "\r").into_bytes(),
        clean.replace(' ', "\t").into_bytes(),
        clean.replace(' ', "\u{a0}").into_bytes(),
        clean.replace("l4", "位置").replacen("l2", "e\u{301}tat", 1).replace("l2", "état").into_bytes(),
        pasted.into_bytes(),
    ];
    let answers = |bytes: &[u8]| output(&["run", "-", "-q", "function l0", "-q", "value < ∞"], bytes);
    for (index, variant) in variants.iter().enumerate() {
        assert_eq!(answers(variant), answers(clean.as_bytes()), "variant {index}");
    }
}

#[test]
fn past_a_limit_the_refusal_is_short_and_names_it() {
    let with = |declarations: String| format!("clock x; {declarations} min a {{ -> g; }} target g; init a;");
    let guard = |guard: String| with(format!("min b {{ -> g when {guard}; }}"));
    let squares: String = (0..40).map(|i| format!("const c{} = c{i} * c{i};", i + 1)).collect();
    let too_much = [
        guard(format!("{}x < 1{}", "(".repeat(100_000), ")".repeat(100_000))),
        guard(format!("{}x < 1", "!".repeat(100_000))),
        guard(format!("x < {}1", "- ".repeat(100_000))),
        guard(format!("x < ({}1)", "true ? 1 : ".repeat(10_000))),
        guard(format!("x < 1{}", " + 1".repeat(200_000))),
        guard(format!("x < {}", "9".repeat(1_000_000))),
        guard(vec!["(x < 1 || x > 2)"; 60].join(" && ")),
        with(format!("const c0 = 99; {squares}")),
        with(format!("clock {};", (0..5000).map(|i| format!("y{i}")).collect::<Vec<_>>().join(", "))),
        with("bool b[1000][1000][1000];".to_owned()),
        with("min b { -> g for i in 1..2000000000; }".to_owned()),
        with("const N = sum(i in 1..9999: sum(j in 1..9999: 1));".to_owned()),
        with("process P[i in 1..1000000] { min s {} init s; }".to_owned()),
    ];
    for model in too_much {
        let run = wtg(&["check", "-"], &model);
        let fits = run.err.lines().count() <= 24 && run.err.lines().all(|line| line.chars().count() <= 250);
        assert!(run.code == 2 && run.err.contains("the limit is") && fits, "{}: {}", &model[..60], run.err);
    }
}

#[test]
fn within_the_limits_long_and_deep_text_is_read() {
    let chain: String = (0..20_000).map(|i| format!("const c{i} = c{} + 1;", i + 1)).collect();
    let nested = format!("{}x >= 1{}", "!(false || !".repeat(24), ")".repeat(24));
    let model = format!(
        "clock x; {chain} const c20000 = 0{}; min a rate c0 {{ -> g when {nested}; }} target g; init a;",
        " + 1".repeat(50_000)
    );
    assert_eq!(crate::support::ask(&mut crate::support::session(&model), "value exact")["value"], "70000");
}
