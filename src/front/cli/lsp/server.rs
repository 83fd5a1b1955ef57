//! The server's life from `initialize` to `exit`, and which feature answers which message.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use gen_lsp_types::json_rpc::Error;
use gen_lsp_types::{
    self as lsp, ErrorCodes, LspErrorCodes, LspNotificationMethod as Notice, LspRequestMethod as Method, Request,
};
use serde_json::Value;

use super::client::{Client, Fixes};
use super::document::{Document, State};
use super::inbox::{self, Incoming};
use super::reply::{Reply, error, protocol_error};
use super::{capabilities, fixes, parameters, transport};
use crate::front::editor::is_uppaal;
use crate::front::stack;

/// How long an edit waits for another before it is checked. The user waits too, so this is short.
const WAIT_AFTER_EDIT: Duration = Duration::from_millis(2);
/// Edits this close together are a burst, faster than typing. It is checked once it has paused this long.
const WAIT_IN_BURST: Duration = Duration::from_millis(50);

/// Serves on standard input and output. Says whether the client shut it down in order.
pub(in crate::front::cli) fn serve() -> Result<bool, Box<dyn std::error::Error + Send + Sync>> {
    let pool = || rayon::ThreadPoolBuilder::new().stack_size(stack::BYTES);
    pool().build_global()?;
    let inbox = inbox::open()?;
    // With a pool of its own, parsing never queues behind a solve.
    Ok(pool().num_threads(1).build()?.install(move || converse(&inbox)))
}

enum Phase {
    Uninitialised,
    Running(Server),
    ShutDown,
}

fn converse(inbox: &Receiver<Vec<Incoming>>) -> bool {
    let mut phase = Phase::Uninitialised;
    'messages: while let Some(arrived) = phase.wait(inbox) {
        for message in arrived {
            match (message, &mut phase) {
                (Incoming::Invalid(id, error), _) => Reply::new(id).fail(error),
                (Incoming::Request { reply, .. }, _) if !reply.is_wanted() => {}
                (Incoming::Cancelled(reply), _) => reply.confirm_cancellation(),
                (Incoming::Request { method, parameters, reply }, phase) => {
                    phase.request(method.as_str().into(), parameters, &reply).unwrap_or_else(|error| reply.fail(error))
                }
                (Incoming::Notification { method, .. }, _) if Notice::from(&*method) == Notice::Exit => break 'messages,
                (Incoming::Notification { method, parameters }, Phase::Running(server)) => {
                    if let Err(error) = server.notice(method.as_str().into(), parameters) {
                        transport::warn(format!("{method} was ignored: {}", error.message));
                    }
                }
                (Incoming::Notification { .. }, _) => {}
            }
        }
    }
    matches!(phase, Phase::ShutDown)
}

impl Phase {
    /// The next messages. Edited documents are checked only while none waits.
    fn wait(&mut self, inbox: &Receiver<Vec<Incoming>>) -> Option<Vec<Incoming>> {
        if let Phase::Running(server) = self
            && let Some(due) = server.check_due
        {
            match inbox.recv_timeout(due.saturating_duration_since(Instant::now())) {
                Err(RecvTimeoutError::Timeout) => server.check(),
                received => return received.ok(),
            }
        }
        inbox.recv().ok()
    }

    fn request(&mut self, method: Method, parameters: Value, reply: &Arc<Reply>) -> Result<(), Error> {
        match (&mut *self, method) {
            (Phase::Uninitialised, Method::Initialize) => {
                if !parameters.is_object() {
                    return Err(error(ErrorCodes::InvalidParams, "the parameters must be an object"));
                }
                let client = Arc::new(Client::new(&parameters));
                reply.succeed::<lsp::InitializeRequest>(capabilities::offer(&client));
                *self = Phase::Running(Server { client, documents: BTreeMap::new(), last_edit: None, check_due: None });
                Ok(())
            }
            (Phase::Uninitialised, _) => Err(error(ErrorCodes::ServerNotInitialized, "`initialize` must come first")),
            (Phase::Running(_), Method::Initialize) => {
                Err(error(ErrorCodes::InvalidRequest, "the server is initialised already"))
            }
            (Phase::Running(_), Method::Shutdown) => {
                *self = Phase::ShutDown;
                reply.succeed::<lsp::ShutdownRequest>(());
                Ok(())
            }
            (Phase::Running(server), _) => server.request(method, parameters, reply),
            (Phase::ShutDown, _) => Err(error(ErrorCodes::InvalidRequest, "the server is shut down")),
        }
    }
}

struct Server {
    client: Arc<Client>,
    documents: BTreeMap<String, Document>,
    last_edit: Option<Instant>,
    check_due: Option<Instant>,
}

impl Server {
    fn check(&mut self) {
        self.check_due = None;
        for document in self.documents.values_mut() {
            document.state(&self.client).job();
        }
    }

    fn notice(&mut self, method: Notice, parameters: Value) -> Result<(), Error> {
        match method {
            Notice::TextDocumentDidOpen => {
                let item = parameters::of_open(parameters)?.text_document;
                self.documents.insert(item.uri.0.clone(), Document::new(item));
                self.check_due = Some(Instant::now() + WAIT_AFTER_EDIT);
            }
            Notice::TextDocumentDidChange => {
                let change = parameters::of_change(parameters)?;
                let about = change.text_document;
                let Some(document) = self.documents.get_mut(&about.text_document_identifier.uri.0) else {
                    return Ok(());
                };
                document.change(change.content_changes, about.version);
                let now = Instant::now();
                let in_burst = self.last_edit.replace(now).is_some_and(|last| now - last < WAIT_IN_BURST);
                self.check_due = Some(now + if in_burst { WAIT_IN_BURST } else { WAIT_AFTER_EDIT });
            }
            Notice::TextDocumentDidClose => {
                let uri = parameters::decode::<lsp::DidCloseTextDocumentParams>(parameters)?.text_document.uri;
                self.documents.remove(&uri.0);
                let cleared = lsp::PublishDiagnosticsParams { uri, version: None, diagnostics: Vec::new() };
                transport::notify::<lsp::PublishDiagnosticsNotification>(cleared);
            }
            _ => {}
        }
        Ok(())
    }

    fn request(&mut self, method: Method, parameters: Value, reply: &Arc<Reply>) -> Result<(), Error> {
        match method {
            Method::TextDocumentHover => {
                let at = parameters::decode::<lsp::HoverParams>(parameters)?.text_document_position_params;
                match self.state(&at.text_document.uri) {
                    Some(state) => state.hover(state.offset(&at), reply),
                    None => reply.succeed::<lsp::HoverRequest>(None),
                }
                Ok(())
            }
            Method::TextDocumentCompletion => {
                self.answer::<lsp::CompletionRequest, _>(parameters, reply, |state, request| {
                    Ok(Some(state.completion_items(state.offset(&request.text_document_position_params)).into()))
                })
            }
            Method::TextDocumentDefinition => {
                self.answer::<lsp::DefinitionRequest, _>(parameters, reply, |state, request| {
                    let location = state.definition(state.offset(&request.text_document_position_params));
                    Ok(location.map(|location| lsp::Definition::Location(location).into()))
                })
            }
            Method::TextDocumentReferences => {
                let parameters = parameters::with_reference_context(parameters);
                self.answer::<lsp::ReferencesRequest, _>(parameters, reply, |state, request| {
                    let offset = state.offset(&request.text_document_position_params);
                    Ok(Some(state.references(offset, request.context.include_declaration)))
                })
            }
            Method::TextDocumentPrepareRename => {
                self.answer::<lsp::PrepareRenameRequest, _>(parameters, reply, |state, request| {
                    Ok(state.name_range(state.offset(&request.text_document_position_params)).map(Into::into))
                })
            }
            Method::TextDocumentRename => self.answer::<lsp::RenameRequest, _>(parameters, reply, |state, request| {
                let edit = state.rename(
                    state.offset(&request.text_document_position_params),
                    &request.new_name,
                    &reply.monitor,
                );
                edit.map(Some).map_err(|reason| protocol_error(LspErrorCodes::RequestFailed, reason))
            }),
            Method::TextDocumentDocumentSymbol => {
                self.answer::<lsp::DocumentSymbolRequest, _>(parameters, reply, |state, _| Ok(Some(state.outline())))
            }
            Method::TextDocumentSemanticTokensFull => {
                self.answer::<lsp::SemanticTokensRequest, _>(parameters, reply, |state, _| {
                    Ok(Some(state.semantic_tokens()))
                })
            }
            Method::TextDocumentFormatting => {
                self.answer::<lsp::DocumentFormattingRequest, _>(parameters, reply, |state, _| {
                    Ok(Some(state.formatting()))
                })
            }
            Method::TextDocumentCodeAction => {
                let parameters = parameters::with_action_context(parameters);
                self.answer::<lsp::CodeActionRequest, _>(parameters, reply, |state, request| {
                    Ok(Some(state.quick_fixes(request.range, request.context.only.as_deref())))
                })
            }
            Method::TextDocumentInlayHint => {
                self.answer::<lsp::InlayHintRequest, _>(parameters, reply, |state, request| {
                    Ok(Some(state.inlay_hints(request.range)))
                })
            }
            Method::WorkspaceExecuteCommand if self.client.fixes == Fixes::Commands => {
                let (uri, version, edit) = fixes::arguments(parameters::decode(parameters)?)?;
                let state = self.state(&uri).filter(|state| state.version == version);
                let stale = || protocol_error(LspErrorCodes::ContentModified, "the text has changed since");
                state.ok_or_else(stale)?.apply(edit);
                reply.succeed::<lsp::ExecuteCommandRequest>(None);
                Ok(())
            }
            _ => Err(error(ErrorCodes::MethodNotFound, format!("{method} is not supported"))),
        }
    }

    /// The document that a request is about. An UPPAAL model gets diagnostics, and no results of requests.
    fn state(&mut self, uri: &lsp::Uri) -> Option<&State> {
        Some(self.documents.get_mut(&uri.0)?.state(&self.client)).filter(|state| !is_uppaal(&state.source))
    }

    /// Answers a request about a document. If that is not open, there is no result.
    fn answer<R: Request<Result = Option<T>>, T>(
        &mut self,
        parameters: Value,
        reply: &Reply,
        feature: impl FnOnce(&State, R::Params) -> Result<Option<T>, Error>,
    ) -> Result<(), Error> {
        let document: lsp::TextDocumentIdentifier = parameters::decode(parameters["textDocument"].clone())?;
        let parameters = parameters::of_request(parameters)?;
        // Reading the text may have taken long enough for a cancellation to arrive.
        let state = self.state(&document.uri).filter(|_| reply.is_wanted());
        reply.succeed::<R>(state.map_or(Ok(None), |state| feature(state, parameters))?);
        Ok(())
    }
}
