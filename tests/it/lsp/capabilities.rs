//! The server uses only what the client offers.

use serde_json::{Value, json};

use super::editor::{Editor, MISSPELT, SMALL, URI, is_diagnostics, labels};
use crate::support::{list, text};

const CONTENT_MODIFIED: i32 = -32801;

#[test]
fn answers_are_diagnostics_unless_inlay_hints_can_be_refreshed() {
    let hints = |refresh| json!({"textDocument": {"inlayHint": {}}, "workspace": {"inlayHint": refresh}});
    for capabilities in [json!({}), hints(json!({})), hints(json!({"refreshSupport": false}))] {
        let editor = Editor::with(capabilities, SMALL);
        assert!(editor.offered["inlayHintProvider"].is_null());
        let published = editor.until(|message| {
            assert!(message.get("id").is_none(), "{message}");
            message["params"]["diagnostics"][0]["code"] == "answer"
        });
        let answer = &published["params"]["diagnostics"][0];
        assert!(text(&answer["message"]).starts_with("1 + 2p") && answer["range"]["start"]["line"] == 3, "{answer}");
    }
    let mut editor = Editor::open(SMALL);
    editor.until(|message| message["method"] == "workspace/inlayHint/refresh");
    assert_eq!(editor.until(is_diagnostics)["params"]["diagnostics"], json!([]));
    assert!(labels(&editor.ask("inlayHint", 0, 0, json!({})), "label")[0].starts_with("1 + 2p"));
}

#[test]
fn hovers_are_markdown_only_if_the_client_prefers_it() {
    for (formats, markdown) in
        [(json!(null), false), (json!(["plaintext", "markdown"]), false), (json!(["markdown"]), true)]
    {
        let mut editor = Editor::with(json!({"textDocument": {"hover": {"contentFormat": formats}}}), SMALL);
        let contents = editor.ask("hover", 1, 4, json!({}))["contents"].clone();
        assert_eq!(contents["kind"], if markdown { "markdown" } else { "plaintext" });
        assert!(text(&contents["value"]).contains("function a") && text(&contents["value"]).contains('`') == markdown);
    }
    let contents = Editor::open("clock x; // ```").ask("hover", 0, 6, json!({}))["contents"].clone();
    assert_eq!(contents["value"], "clock `x`\n\n````wtg\nclock x; // ```\n````");
}

#[test]
fn related_places_and_versions_are_sent_only_if_offered() {
    let model = "clock x;\nclock x; target g; init g;";
    let rich = Editor::open(model).until(is_diagnostics)["params"].clone();
    let related = &rich["diagnostics"][0]["relatedInformation"][0];
    assert_eq!((&rich["version"], &related["location"]["range"]["start"]["line"]), (&json!(0), &json!(0)));
    let plain = Editor::with(json!({}), model).until(is_diagnostics)["params"].clone();
    let diagnostic = &plain["diagnostics"][0];
    assert_eq!(Vec::from_iter(plain.as_object().unwrap().keys()), ["uri", "diagnostics"]);
    assert_eq!(
        Vec::from_iter(diagnostic.as_object().unwrap().keys()),
        ["range", "severity", "code", "source", "message"]
    );
    assert!(text(&diagnostic["message"]).contains(&format!("line 1: {}", text(&related["message"]))));
}

#[test]
fn symbols_and_completions_keep_to_the_forms_and_kinds_offered() {
    let model = "const N = 1; chan c; process P { min a { -> b; } target b; init a; }\n";
    let newest = |items: &Value| list(items).iter().map(|item| item["kind"].as_u64().unwrap()).max().unwrap();
    let mut plain = Editor::with(json!({}), model);
    let (symbols, completions) =
        (plain.ask("documentSymbol", 0, 0, json!({})), plain.ask("completion", 1, 0, json!({})));
    assert_eq!(labels(&symbols, "name"), ["N", "c", "P", "a", "b"]);
    assert!(
        symbols[3]["containerName"] == "P" && symbols[3]["location"]["uri"] == URI && symbols[2]["children"].is_null()
    );
    assert!(newest(&symbols) <= 18 && newest(&completions) <= 18);
    assert!(list(&completions).iter().all(|item| item["insertTextFormat"].is_null()));
    assert_eq!(plain.offered["renameProvider"], true);
    let mut rich = Editor::open(model);
    assert_eq!(newest(&rich.ask("documentSymbol", 0, 0, json!({}))), 24);
    assert_eq!(newest(&rich.ask("completion", 1, 0, json!({}))), 23);
    assert_eq!(rich.offered["renameProvider"], json!({"prepareProvider": true}));
}

#[test]
fn semantic_tokens_keep_to_the_types_offered_and_positions_to_utf16() {
    let tokens = json!({"requests": {"full": true}, "formats": ["relative"], "tokenTypes": ["number", "macro"], "tokenModifiers": ["readonly"]});
    let capabilities = json!({"textDocument": {"semanticTokens": tokens, "hover": 7}, "general": {"positionEncodings": ["utf-8", "utf-16"]}});
    let mut editor = Editor::with(capabilities, "/*😀*/ const N = 12;");
    assert!(editor.offered["positionEncoding"].is_null());
    let legend = &editor.offered["semanticTokensProvider"]["legend"];
    assert_eq!(*legend, json!({"tokenTypes": ["macro", "number"], "tokenModifiers": ["readonly"]}));
    assert_eq!(editor.ask("semanticTokens/full", 0, 0, json!({}))["data"], json!([0, 13, 1, 0, 1, 0, 4, 2, 1, 0]));
}

#[test]
fn quick_fixes_take_the_form_that_the_client_can_apply() {
    let mut plain = Editor::with(json!({}), MISSPELT);
    assert!(plain.offered["codeActionProvider"].is_null());
    assert_eq!(plain.ask("codeAction", 0, 0, json!({})), json!([]));

    let mut rich = Editor::open(MISSPELT);
    let mut only = |kind| rich.ask("codeAction", 0, 0, json!({"context": {"diagnostics": [], "only": [kind]}}));
    assert_eq!(only("source.fixAll"), json!([]));
    let edit = only("quickfix")[0]["edit"].clone();
    assert_eq!(edit["changes"][URI][0]["newText"], "goal");

    let mut editor = Editor::with(json!({"workspace": {"applyEdit": true}}), MISSPELT);
    let command = editor.ask("codeAction", 0, 0, json!({}))[0].clone();
    assert_eq!(editor.offered["executeCommandProvider"]["commands"], json!([command["command"]]));
    editor.send(json!({"id": "fix", "method": "workspace/executeCommand", "params": command}));
    assert_eq!(editor.until(|message| message["method"] == "workspace/applyEdit")["params"]["edit"], edit);
    editor.change(1, json!({"text": SMALL}));
    assert_eq!(editor.call("workspace/executeCommand", command)["error"]["code"], CONTENT_MODIFIED);
}
