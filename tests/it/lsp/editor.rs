//! A client, and the messages that it sends.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use serde_json::{Value, json};

use crate::support::{WTG, list, text};

pub const URI: &str = "file:///model.wtg";

pub const SMALL: &str = "clock x;\nmin a rate 1 { -> g when x >= 1; }\ntarget g; init a;\nquery value;";
/// No query about this ends within a test.
pub const ENDLESS: &str = "process P[i in 1..12] { int n in 0..9; min a { -> a do n = (n + 1) % 10; } init a; } target when false; query value;";
pub const MISSPELT: &str = "min a { -> gaol; } target goal; init a;";

fn rich_capabilities() -> Value {
    json!({
        "textDocument": {
            "inlayHint": {},
            "hover": {"contentFormat": ["markdown", "plaintext"]},
            "publishDiagnostics": {"relatedInformation": true, "versionSupport": true},
            "documentSymbol": {"hierarchicalDocumentSymbolSupport": true, "symbolKind": {"valueSet": Vec::from_iter(1..=26)}},
            "completion": {"completionItemKind": {"valueSet": Vec::from_iter(1..=25)}},
            "codeAction": {"codeActionLiteralSupport": {"codeActionKind": {"valueSet": ["quickfix"]}}},
            "rename": {"prepareSupport": true},
        },
        "workspace": {"inlayHint": {"refreshSupport": true}},
    })
}

pub fn frame(mut message: Value) -> String {
    message["jsonrpc"] = "2.0".into();
    let body = message.to_string();
    format!("Content-Length: {}\r\n\r\n{body}", body.len())
}

pub fn change(version: u32, change: Value) -> Value {
    json!({"method": "textDocument/didChange", "params": {"textDocument": {"uri": URI, "version": version}, "contentChanges": [change]}})
}

pub fn request(id: Value, feature: &str, line: u32, character: u32) -> Value {
    let params = json!({"textDocument": {"uri": URI}, "position": {"line": line, "character": character}});
    json!({"id": id, "method": format!("textDocument/{feature}"), "params": params})
}

pub fn cancel(id: Value) -> Value {
    json!({"method": "$/cancelRequest", "params": {"id": id}})
}

pub fn is_diagnostics(message: &Value) -> bool {
    message["method"] == "textDocument/publishDiagnostics"
}

pub struct Editor {
    pub server: Child,
    messages: Receiver<Value>,
    count: u64,
    /// The server's capabilities.
    pub offered: Value,
}

impl Editor {
    pub fn start() -> Editor {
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
        Editor { server, messages, count: 0, offered: Value::Null }
    }

    pub fn with(capabilities: Value, model: &str) -> Editor {
        let mut editor = Editor::start();
        let response =
            editor.call("initialize", json!({"processId": null, "rootUri": null, "capabilities": capabilities}));
        editor.offered = response["result"]["capabilities"].clone();
        editor.send(json!({"method": "initialized", "params": {}}));
        editor.send(json!({"method": "textDocument/didOpen", "params": {"textDocument": {"uri": URI, "version": 0, "text": model}}}));
        editor
    }

    pub fn open(model: &str) -> Editor {
        Editor::with(rich_capabilities(), model)
    }

    pub fn write(&mut self, bytes: impl AsRef<[u8]>) {
        self.server.stdin.as_ref().unwrap().write_all(bytes.as_ref()).unwrap();
    }

    pub fn send(&mut self, message: Value) {
        self.write(frame(message));
    }

    pub fn send_together(&mut self, messages: impl IntoIterator<Item = Value>) {
        self.write(messages.into_iter().map(frame).collect::<String>());
    }

    pub fn response(&self) -> Value {
        self.until(|message| message.get("method").is_none())
    }

    pub fn exit(mut self) -> Option<i32> {
        self.send(json!({"method": "exit"}));
        // Waiting would close the input, which ends the server too.
        let _input = self.server.stdin.take();
        self.server.wait().unwrap().code()
    }

    pub fn until(&self, wanted: impl Fn(&Value) -> bool) -> Value {
        std::iter::repeat_with(|| self.messages.recv_timeout(Duration::from_secs(30)).unwrap()).find(wanted).unwrap()
    }

    pub fn call(&mut self, method: &str, params: Value) -> Value {
        self.count += 1;
        self.send(json!({"id": self.count, "method": method, "params": params}));
        self.until(|message| message["id"] == self.count && message.get("method").is_none())
    }

    pub fn ask(&mut self, feature: &str, line: u32, character: u32, mut params: Value) -> Value {
        (params["textDocument"], params["position"]) =
            (json!({"uri": URI}), json!({"line": line, "character": character}));
        let response = self.call(&format!("textDocument/{feature}"), params);
        response.get("error").unwrap_or(&response["result"]).clone()
    }

    pub fn change(&mut self, version: u32, content: Value) {
        self.send(change(version, content));
    }

    pub fn diagnostic(&self, code: &str) -> Value {
        let find = |message: &Value| {
            message["params"]["diagnostics"].as_array()?.iter().find(|diagnostic| diagnostic["code"] == code).cloned()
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

pub fn labels(items: &Value, key: &str) -> Vec<String> {
    list(items).iter().map(|item| text(&item[key]).to_owned()).collect()
}
