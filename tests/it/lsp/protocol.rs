//! Bursts, cancellation, malformed messages, and the server's life.

use serde_json::{Value, json};

use super::editor::{ENDLESS, Editor, MISSPELT, SMALL, URI, cancel, change, frame, is_diagnostics, request};
use crate::support::text;

const PARSE_ERROR: i32 = -32700;
const INVALID_REQUEST: i32 = -32600;
const METHOD_NOT_FOUND: i32 = -32601;
const INVALID_PARAMS: i32 = -32602;
const NOT_INITIALISED: i32 = -32002;
const CANCELLED: i32 = -32800;

#[test]
fn a_burst_of_edits_is_checked_once() {
    for with_requests in [false, true] {
        let mut editor = Editor::open(MISSPELT);
        editor.until(is_diagnostics);
        // Small enough for a pipe to deliver in one piece.
        let edits = if with_requests { 10 } else { 20 };
        editor.send_together((1..=edits).flat_map(|version| {
            let between = with_requests.then(|| request(version.into(), "definition", 0, 0));
            std::iter::once(change(version, json!({"text": format!("init a{version};")}))).chain(between)
        }));
        assert_eq!(editor.until(is_diagnostics)["params"]["version"], edits);
    }
}

#[test]
fn a_cancelled_request_is_not_run_and_has_one_response() {
    let mut editor = Editor::open(SMALL);
    for (id, feature) in [(json!(70), "hover"), (json!("seventy"), "definition"), (json!(1u64 << 30), "completion")] {
        editor.send_together([request(id.clone(), feature, 1, 4), cancel(id.clone()), cancel(id.clone())]);
        let response = editor.response();
        assert!(response["id"] == id && response["error"]["code"] == CANCELLED, "{response}");
    }
    editor.send_together([cancel(json!(71)), request(json!(71), "definition", 1, 4)]);
    let response = editor.response();
    assert!(response["id"] == 71 && response["result"]["uri"] == URI, "{response}");
}

#[test]
fn a_running_hover_ends_with_a_cancellation_an_edit_or_shutdown() {
    let at = ENDLESS.find("a {").unwrap() as u32;
    let hovering = || {
        let mut editor = Editor::open(ENDLESS);
        editor.send(request(json!("slow"), "hover", 0, at));
        // Requests are taken in order, so after this the hover has begun.
        editor.ask("definition", 0, at, json!({}));
        editor
    };
    let mut editor = hovering();
    editor.send(cancel(json!("slow")));
    assert_eq!(editor.response()["error"]["code"], CANCELLED);
    for ending in [change(1, json!({"text": SMALL})), json!({"id": 9, "method": "shutdown"})] {
        let mut editor = hovering();
        editor.send(ending);
        let response = editor.response();
        let shown = text(&response["result"]["contents"]["value"]);
        assert!(
            response["id"] == "slow" && shown.starts_with("location `a`") && !shown.contains("function"),
            "{shown}"
        );
    }
}

#[test]
fn a_malformed_message_gets_an_error_and_the_server_goes_on() {
    let mut editor = Editor::open(SMALL);
    let framed = |body: &[u8]| [format!("Content-Length: {}\r\n\r\n", body.len()).as_bytes(), body].concat();
    for (bytes, code, id) in [
        (framed(b"{\"id\": 1,"), PARSE_ERROR, json!(null)),
        (framed(b""), PARSE_ERROR, json!(null)),
        (framed(b"\"\xff\""), PARSE_ERROR, json!(null)),
        (framed(&[b'['; 5000]), PARSE_ERROR, json!(null)),
        (b"Content-Length: many\r\n\r\n{}".to_vec(), PARSE_ERROR, json!(null)),
        (b"Content-Length: 99999999999999\r\n\r\n{}".to_vec(), PARSE_ERROR, json!(null)),
        (b"Content-Length: 3\r\n\r\n{\"too\": \"long\"}".to_vec(), PARSE_ERROR, json!(null)),
        ([b"Content-Type: a/b; charset=latin1\r\n", &framed(b"{}")[..]].concat(), PARSE_ERROR, json!(null)),
        ([b"Content-Type: a/b; charset=utf8\r\n", &framed(b"[]")[..]].concat(), INVALID_REQUEST, json!(null)),
        (frame(json!({"id": 5})).into(), INVALID_REQUEST, json!(5)),
        (frame(json!({"id": 5, "method": 1})).into(), INVALID_REQUEST, json!(5)),
        (frame(json!({"id": [], "method": "shutdown"})).into(), INVALID_REQUEST, json!(null)),
        (frame(json!({"id": 5, "method": "textDocument/hover", "params": {}})).into(), INVALID_PARAMS, json!(5)),
        (frame(json!({"id": 5, "method": "textDocument/formatting"})).into(), INVALID_PARAMS, json!(5)),
        (frame(json!({"id": 5, "method": "textDocument/other"})).into(), METHOD_NOT_FOUND, json!(5)),
        (frame(json!({"id": 5, "method": "$/other"})).into(), METHOD_NOT_FOUND, json!(5)),
    ] {
        editor.write(&bytes);
        let response = editor.response();
        assert!(response["error"]["code"] == code && response.get("id") == Some(&id), "{response}");
        assert_eq!(editor.ask("definition", 1, 4, json!({}))["uri"], URI);
    }
    editor.change(1, json!({"range": {"start": {"line": -1}}, "text": ""}));
    editor.until(|message| message["method"] == "window/showMessage");
    assert_eq!(editor.ask("definition", 1, 4, json!({}))["uri"], URI);
}

#[test]
fn only_the_time_between_initialize_and_shutdown_is_served() {
    let open = json!({"method": "textDocument/didOpen", "params": {"textDocument": {"uri": URI, "text": SMALL}}});
    let mut editor = Editor::start();
    editor.send(open.clone());
    assert_eq!(editor.ask("definition", 1, 4, json!({}))["code"], NOT_INITIALISED);
    assert_eq!(editor.call("shutdown", Value::Null)["error"]["code"], NOT_INITIALISED);
    editor.send(json!({"id": 0, "method": "initialize", "params": {"initializationOptions": {"timeout": -1}}}));
    assert!(text(&editor.until(|_| true)["params"]["message"]).contains("`timeout`"));
    assert_eq!(editor.response()["result"]["serverInfo"]["name"], "wtg");
    assert_eq!(editor.ask("definition", 1, 4, json!({})), Value::Null);
    assert_eq!(editor.call("initialize", json!({}))["error"]["code"], INVALID_REQUEST);
    assert_eq!(editor.call("shutdown", Value::Null).get("result"), Some(&Value::Null));
    editor.send_together([open, json!({"method": "textDocument/didClose", "params": {"textDocument": {"uri": URI}}})]);
    for method in ["shutdown", "initialize", "textDocument/hover"] {
        editor.send(json!({"id": method, "method": method}));
        assert_eq!(editor.until(|_| true)["error"]["code"], INVALID_REQUEST);
    }
    assert_eq!(editor.exit(), Some(0));
}

#[test]
fn the_exit_code_is_1_without_shutdown() {
    assert_eq!(Editor::start().exit(), Some(1));
    assert_eq!(Editor::open(ENDLESS).exit(), Some(1));
    assert_eq!(Editor::start().server.wait().unwrap().code(), Some(1));
}
