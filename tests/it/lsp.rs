//! The language server, through its protocol.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use serde_json::{Value, json};

use crate::support::{WTG, list, text};

const URI: &str = "file:///model.wtg";

struct Editor {
    server: Child,
    messages: Receiver<Value>,
    count: u64,
}

impl Editor {
    fn open(model: &str) -> Editor {
        let mut server = Command::new(WTG).arg("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (mut output, (sender, messages)) = (BufReader::new(server.stdout.take().unwrap()), channel());
        std::thread::spawn(move || {
            let mut header = String::new();
            while output.read_line(&mut header).unwrap() > 0 {
                let mut body = vec![
                    0;
                    2 + std::mem::take(&mut header)
                        .trim()
                        .strip_prefix("Content-Length: ")
                        .unwrap()
                        .parse::<usize>()
                        .unwrap()
                ];
                if output.read_exact(&mut body).is_err() || sender.send(serde_json::from_slice(&body).unwrap()).is_err()
                {
                    return;
                }
            }
        });
        let mut editor = Editor { server, messages, count: 0 };
        editor.call("initialize", json!({"capabilities": {"textDocument": {"inlayHint": {}}, "workspace": {"inlayHint": {"refreshSupport": true}}}}));
        editor.send(json!({"method": "initialized", "params": {}}));
        editor.send(json!({"method": "textDocument/didOpen", "params": {"textDocument": {"uri": URI, "version": 0, "text": model}}}));
        editor
    }

    fn send(&mut self, mut message: Value) {
        message["jsonrpc"] = "2.0".into();
        let body = message.to_string();
        write!(self.server.stdin.as_ref().unwrap(), "Content-Length: {}\r\n\r\n{body}", body.len()).unwrap();
    }

    fn until(&self, wanted: impl Fn(&Value) -> bool) -> Value {
        std::iter::repeat_with(|| self.messages.recv_timeout(Duration::from_secs(30)).unwrap()).find(wanted).unwrap()
    }

    fn call(&mut self, method: &str, params: Value) -> Value {
        self.count += 1;
        self.send(json!({"id": self.count, "method": method, "params": params}));
        self.until(|message| message["id"] == self.count && message.get("method").is_none())
    }

    fn ask(&mut self, feature: &str, line: u32, character: u32, mut params: Value) -> Value {
        (params["textDocument"], params["position"]) =
            (json!({"uri": URI}), json!({"line": line, "character": character}));
        let response = self.call(&format!("textDocument/{feature}"), params);
        response.get("error").unwrap_or(&response["result"]).clone()
    }

    fn change(&mut self, version: u32, change: Value) {
        self.send(json!({"method": "textDocument/didChange", "params": {"textDocument": {"uri": URI, "version": version}, "contentChanges": [change]}}));
    }

    fn diagnostic(&self, code: &str) -> Value {
        let find = |message: &Value| {
            message["params"]["diagnostics"].as_array()?.iter().find(|own| own["code"] == code).cloned()
        };
        find(&self.until(|message| find(message).is_some())).unwrap()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        drop(self.server.stdin.take());
        self.server.wait().unwrap();
    }
}

fn labels(items: &Value, key: &str) -> Vec<String> {
    list(items).iter().map(|item| text(&item[key]).to_owned()).collect()
}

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
    editor.send(json!({"method": "exit"}));
    assert!(editor.server.wait().unwrap().success());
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
    let mut editor = Editor::open(
        "process P[i in 1..12] { int n in 0..9; min a { -> a do n = (n + 1) % 10; } init a; } target when false; query value;",
    );
    editor.until(|message| message["method"] == "textDocument/publishDiagnostics");
    editor.change(1, json!({"text": "min a rate 1 { -> g; } target g; init a;\nquery value;\nassert value > 1;"}));
    assert!(text(&editor.diagnostic("false-assertion")["message"]).contains("2p"));
    let hints = labels(&editor.ask("inlayHint", 0, 0, json!({})), "label");
    assert!(hints[0].starts_with("2p for") && hints[1].starts_with("FALSE"), "{hints:?}");
}
