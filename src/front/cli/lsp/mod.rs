//! The language server. This thread only ever parses and checks; [`background`] solves.

mod background;
mod completion;
mod document;
mod navigation;
mod text;

use std::collections::BTreeMap;
use std::error::Error;

use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use serde_json::{Value, json};

use background::Client;
use document::Document;

/// Serves on standard input and output. Says whether the client shut it down in order.
pub(super) fn serve() -> Result<bool, Box<dyn Error + Send + Sync>> {
    // With a pool of its own, parsing never queues behind a solve.
    rayon::ThreadPoolBuilder::new().num_threads(1).stack_size(16 << 20).build()?.install(converse)
}

fn converse() -> Result<bool, Box<dyn Error + Send + Sync>> {
    let (connection, _threads) = Connection::stdio();
    let (id, parameters) = connection.initialize_start()?;
    let capabilities = json!({
        "textDocumentSync": {"openClose": true, "change": 2},
        "hoverProvider": true,
        "completionProvider": {"triggerCharacters": ["."]},
        "definitionProvider": true,
        "referencesProvider": true,
        "renameProvider": {"prepareProvider": true},
        "documentSymbolProvider": true,
        "documentFormattingProvider": true,
        "codeActionProvider": {"codeActionKinds": ["quickfix"]},
        "inlayHintProvider": true,
        "semanticTokensProvider": {"legend": {"tokenTypes": navigation::TOKEN_TYPES, "tokenModifiers": ["declaration", "readonly"]}, "full": true},
    });
    connection.initialize_finish(
        id,
        json!({"capabilities": capabilities, "serverInfo": {"name": "wtg", "version": env!("CARGO_PKG_VERSION")}}),
    )?;
    let sender = connection.sender.clone();
    // If the client is gone, the loop below ends too.
    let mut server = Server {
        client: Client::new(&parameters, move |message| drop(sender.send(message))),
        documents: BTreeMap::new(),
    };
    let mut shut_down = false;
    for message in &connection.receiver {
        match message {
            Message::Notification(notification) if notification.method == "exit" => break,
            Message::Notification(notification) => server.notice(notification),
            Message::Request(request) if request.method == "shutdown" => {
                (shut_down, server.documents) = (true, BTreeMap::new());
                server.client.send(Response::new_ok(request.id, ()));
            }
            Message::Request(request) if shut_down => server.client.send(Response::new_err(
                request.id,
                ErrorCode::InvalidRequest as i32,
                "the server is shut down".to_owned(),
            )),
            Message::Request(request) => server.respond(request),
            Message::Response(_) => {}
        }
        // A burst of edits is analysed once.
        if connection.receiver.is_empty() {
            server.documents.values_mut().for_each(|document| document.refresh(&server.client));
        }
    }
    // The writer takes each message before the next, so the last response is out once this one is taken.
    server
        .client
        .send(Notification::new("window/logMessage".to_owned(), json!({"type": 4, "message": "wtg is exiting"})));
    Ok(shut_down)
}

struct Server {
    client: Client,
    documents: BTreeMap<String, Document>,
}

impl Server {
    fn notice(&mut self, Notification { method, params }: Notification) {
        let about = &params["textDocument"];
        let Some(uri) = about["uri"].as_str() else { return };
        match (method.as_str(), self.documents.get_mut(uri)) {
            ("textDocument/didOpen", _) => drop(self.documents.insert(
                uri.to_owned(),
                Document::new(uri, about["text"].as_str().unwrap_or_default(), &about["version"]),
            )),
            ("textDocument/didChange", Some(document)) => {
                document.change(params["contentChanges"].as_array().map_or(&[], Vec::as_slice), &about["version"])
            }
            ("textDocument/didClose", _) => {
                self.documents.remove(uri);
                self.client.send(Notification::new(
                    "textDocument/publishDiagnostics".to_owned(),
                    json!({"uri": uri, "diagnostics": []}),
                ));
            }
            _ => {}
        }
    }

    fn respond(&mut self, Request { id, method, params }: Request) {
        let feature = method.strip_prefix("textDocument/").unwrap_or_default();
        let Some(document) = params["textDocument"]["uri"].as_str().and_then(|uri| self.documents.get_mut(uri)) else {
            let unknown =
                Response::new_err(id.clone(), ErrorCode::MethodNotFound as i32, format!("{method} is not supported"));
            return self.client.send(if feature.is_empty() { unknown } else { Response::new_ok(id, Value::Null) });
        };
        document.refresh(&self.client);
        let Some(state) = &document.state else { return };
        let offset = text::offset(&state.source, &params["position"]);
        let result = match feature {
            "hover" => return state.hover(offset, id, &self.client),
            "completion" => Ok(state.completions(offset)),
            "definition" => Ok(state.definition(offset)),
            "references" => Ok(state.references(offset, params["context"]["includeDeclaration"] != false)),
            "prepareRename" => {
                Ok(state.reference_at(offset).map(|found| text::range(&state.source, found.used)).into())
            }
            "rename" => state.rename(offset, params["newName"].as_str().unwrap_or_default()),
            "documentSymbol" => Ok(state.symbols(&state.analysis.module.items)),
            "semanticTokens/full" => Ok(state.semantic_tokens()),
            "formatting" => Ok(state.formatting()),
            "codeAction" => Ok(state.quick_fixes(&params["range"])),
            "inlayHint" => Ok(state.inlay_hints(&params["range"])),
            _ => {
                return self.client.send(Response::new_err(
                    id,
                    ErrorCode::MethodNotFound as i32,
                    format!("{method} is not supported"),
                ));
            }
        };
        self.client.send(match result {
            Ok(value) => Response::new_ok(id, value),
            Err(message) => Response::new_err(id, ErrorCode::RequestFailed as i32, message),
        });
    }
}
