//! Decodes the parameters of a message. Members that the server can do without may be missing.

use gen_lsp_types::json_rpc::Error;
use gen_lsp_types::{
    CodeActionContext, DidChangeTextDocumentParams, DidOpenTextDocumentParams, ErrorCodes, FormattingOptions, Position,
    Range, ReferenceContext,
};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::reply::error;

pub(super) fn decode<T: DeserializeOwned>(parameters: Value) -> Result<T, Error> {
    serde_json::from_value(parameters).map_err(invalid)
}

fn invalid(cause: serde_json::Error) -> Error {
    error(ErrorCodes::InvalidParams, cause.to_string())
}

/// Fills in the member `name` of the object at `pointer`, or the parts of it that are missing.
fn supply(parameters: &mut Value, pointer: &str, name: &str, default: impl Serialize) {
    let (Some(Value::Object(object)), Ok(default)) = (parameters.pointer_mut(pointer), serde_json::to_value(default))
    else {
        return;
    };
    match (object.entry(name).or_insert(Value::Null), default) {
        (member @ Value::Null, default) => *member = default,
        (Value::Object(member), Value::Object(defaults)) => {
            for (name, default) in defaults {
                member.entry(name).or_insert(default);
            }
        }
        _ => {}
    }
}

/// For every request about a document. Each ignores the members that it does not have.
pub(super) fn of_request<T: DeserializeOwned>(mut parameters: Value) -> Result<T, Error> {
    supply(&mut parameters, "", "options", FormattingOptions::default());
    supply(&mut parameters, "", "range", Range::new(Position::new(0, 0), Position::new(u32::MAX, 0)));
    decode(parameters)
}

pub(super) fn with_reference_context(mut parameters: Value) -> Value {
    supply(&mut parameters, "", "context", ReferenceContext { include_declaration: true });
    parameters
}

pub(super) fn with_action_context(mut parameters: Value) -> Value {
    supply(&mut parameters, "", "context", CodeActionContext::default());
    parameters
}

pub(super) fn of_open(mut parameters: Value) -> Result<DidOpenTextDocumentParams, Error> {
    supply(&mut parameters, "/textDocument", "languageId", "wtg");
    supply(&mut parameters, "/textDocument", "version", 0);
    decode(parameters)
}

pub(super) fn of_change(mut parameters: Value) -> Result<DidChangeTextDocumentParams, Error> {
    supply(&mut parameters, "/textDocument", "version", 0);
    // A change with a malformed range would decode as one that replaces the whole text.
    for change in parameters["contentChanges"].as_array().into_iter().flatten() {
        Option::<Range>::deserialize(&change["range"]).map_err(invalid)?;
        Option::<u32>::deserialize(&change["rangeLength"]).map_err(invalid)?;
    }
    decode(parameters)
}
