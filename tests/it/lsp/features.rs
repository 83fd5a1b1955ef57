//! What the server knows about a model.

use serde_json::{Value, json};

use super::editor::{ENDLESS, Editor, URI, is_diagnostics, labels};
use crate::support::{list, text};

#[test]
fn a_quick_fix_mends_an_error_after_wide_characters() {
    let mut editor =
        Editor::open("clock x;\r\n/* é😀 */ min a { -> gaol when x == 1; }\r\ntarget goal; init a; assert !acyclic;");
    let range = editor.diagnostic("unknown-location")["range"].clone();
    assert_eq!(range["start"], json!({"line": 1, "character": 21}));
    let edit = editor.ask("codeAction", 0, 0, json!({"range": range}))[0]["edit"]["changes"][URI][0].clone();
    editor.change(1, json!({"range": edit["range"], "text": edit["newText"]}));
    assert_eq!(editor.diagnostic("false-assertion")["range"]["start"]["line"], 2);
    editor.call("shutdown", Value::Null);
    assert_eq!(editor.exit(), Some(0));
}

#[test]
fn an_uppaal_model_gets_diagnostics_in_its_own_text() {
    let mut editor = Editor::open("target goal; init goal;");
    let mut open = |name: &str, guard: &str| {
        let model = format!(
            "const int[0, 1] K = 2; clock x;\nprocess P() {{ state a, b; init a;\ntrans a -> b {{ guard {guard}; }}; }} system P;\nquery {{ E<> P.b }}"
        );
        let document = json!({"uri": format!("file:///{name}.xta"), "version": 0, "text": model});
        editor.send(json!({"method": "textDocument/didOpen", "params": {"textDocument": document}}));
    };
    open("broken", "y > K");
    open("sound", "x > K");
    assert_eq!(editor.diagnostic("unknown-name")["range"]["start"], json!({"line": 2, "character": 21}));
    assert_eq!(editor.diagnostic("out-of-range")["range"]["start"], json!({"line": 0, "character": 16}));
    assert_eq!(editor.diagnostic("answer")["range"]["start"], json!({"line": 3, "character": 8}));
}

#[test]
fn names_are_followed_through_templates() {
    let mut editor = Editor::open(
        "clock y;\ntemplate T(id) { clock x; min a rate id { -> b when x >= 1 && y < 9; } target b; init a; }\nprocess P[i in 1..2] = T(i);\nquery value from P[1].a;\n",
    );
    assert_eq!(editor.ask("definition", 3, 22, json!({}))["range"]["start"], json!({"line": 1, "character": 30}));
    assert_eq!(list(&editor.ask("references", 1, 30, json!({"context": {"includeDeclaration": false}}))).len(), 2);
    assert_eq!(list(&editor.ask("rename", 1, 30, json!({"newName": "start"}))["changes"][URI]).len(), 3);
    for taken in ["b", "min", "two words"] {
        assert!(editor.ask("rename", 1, 30, json!({"newName": taken}))["message"].is_string(), "{taken}");
    }
    assert!(editor.ask("rename", 0, 6, json!({"newName": "x"}))["message"].is_string());
    let symbols = editor.ask("documentSymbol", 0, 0, json!({}));
    assert_eq!(
        (labels(&symbols, "name").join(" "), labels(&symbols[1]["children"], "name").join(" ")),
        ("y T P".to_owned(), "x a b".to_owned())
    );
    assert_eq!(
        list(&editor.ask("semanticTokens/full", 0, 0, json!({}))["data"])[..15],
        [0, 0, 5, 8, 0, 0, 6, 1, 2, 1, 1, 0, 8, 8, 0]
    );
    assert!(text(&editor.ask("hover", 1, 30, json!({}))["contents"]["value"]).contains("3 - 3*P[2].x + 6*p"));
    assert_eq!(labels(&editor.ask("completion", 3, 22, json!({})), "label"), ["a", "b", "x"]);
}

#[test]
fn completion_works_in_a_half_written_file() {
    let mut editor = Editor::open("clock x, y;\ntarget goal;\nmin idle { -> goal reset x, ; }\nmin busy { -> ");
    assert_eq!(labels(&editor.ask("completion", 3, 14, json!({})), "label"), ["busy", "goal", "idle"]);
    assert_eq!(labels(&editor.ask("completion", 2, 28, json!({})), "label"), ["x", "y"]);
}

#[test]
fn an_edit_cancels_a_solve_and_answers_show_beside_their_queries() {
    let mut editor = Editor::open(ENDLESS);
    editor.until(is_diagnostics);
    editor.change(1, json!({"text": "min a rate 1 { -> g; } target g; init a;\nquery value;\nassert value > 1;"}));
    assert!(text(&editor.diagnostic("false-assertion")["message"]).contains("2p"));
    let hints = labels(&editor.ask("inlayHint", 0, 0, json!({})), "label");
    assert!(hints[0].starts_with("2p for") && hints[1].starts_with("FALSE"), "{hints:?}");
}

#[test]
fn conditions_and_objectives_are_known() {
    let mut editor = Editor::open(
        "condition safe = !P.late;
process P { clock x; condition late = x > 3; min a { -> a reset x; } init a; }
assert keep safe;
query P.late leads to safe;
",
    );
    let symbols = editor.ask("documentSymbol", 0, 0, json!({}));
    assert_eq!(
        (labels(&symbols, "detail")[0].as_str(), text(&symbols[1]["children"][1]["name"])),
        ("condition", "late")
    );
    assert_eq!(editor.ask("definition", 0, 21, json!({}))["range"]["start"], json!({"line": 1, "character": 31}));
    assert_eq!(list(&editor.ask("rename", 0, 11, json!({"newName": "ok"}))["changes"][URI]).len(), 3);
    assert!(text(&editor.ask("hover", 2, 13, json!({}))["contents"]["value"]).contains("condition safe = !P.late;"));
    assert_eq!(labels(&editor.ask("completion", 3, 8, json!({})), "label"), ["a", "late", "x"]);
    for (line, column, word) in [(3, 6, "keep"), (3, 6, "possibly"), (3, 6, "safe"), (2, 12, "deadlock")] {
        assert!(
            labels(&editor.ask("completion", line, column, json!({})), "label").contains(&word.to_owned()),
            "{word}"
        );
    }
    // There is no target, and so no value function to show.
    assert!(!text(&editor.ask("hover", 1, 49, json!({}))["contents"]["value"]).contains("error"));
}
