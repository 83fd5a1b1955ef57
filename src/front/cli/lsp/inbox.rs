//! Reads ahead of the server, so that a cancellation overtakes the request that it is about.

use std::io::BufReader;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Weak};

use gen_lsp_types::json_rpc::{Error, Id, RequestObject};
use gen_lsp_types::{CancelParams, ErrorCodes, LspNotificationMethod, LspRequestMethod};
use rustc_hash::FxHashMap;
use serde::Deserialize;
use serde_json::Value;

use super::reply::{Reply, error};
use super::transport::{self, Frame};

/// What a pipe holds on Linux, so that one read takes all that waits.
const BUFFER_BYTES: usize = 64 << 10;

pub(super) enum Incoming {
    Request { method: String, parameters: Value, reply: Arc<Reply> },
    Notification { method: String, parameters: Value },
    Cancelled(Arc<Reply>),
    Invalid(Id, Error),
}

/// Messages that arrived together are handed over together. The channel closes with the input.
pub(super) fn open() -> std::io::Result<Receiver<Vec<Incoming>>> {
    let (sender, receiver) = channel();
    std::thread::Builder::new().spawn(move || read_all(&sender))?;
    Ok(receiver)
}

fn read_all(sender: &Sender<Vec<Incoming>>) {
    let mut input = BufReader::with_capacity(BUFFER_BYTES, std::io::stdin().lock());
    let (mut arrived, mut open) = (Vec::new(), OpenRequests::default());
    while let Some(frame) = transport::read(&mut input) {
        arrived.extend(decode(frame, &mut open));
        let another_waits = transport::read(&mut input.buffer()).is_some();
        if !another_waits && sender.send(std::mem::take(&mut arrived)).is_err() {
            return;
        }
    }
}

/// `None` for a message that the server has nothing to do for.
fn decode(frame: Frame, open: &mut OpenRequests) -> Option<Incoming> {
    let parsed = match frame {
        Frame::Content(content) => serde_json::from_slice::<Value>(&content).map_err(|cause| cause.to_string()),
        Frame::Malformed(cause) => Err(cause.to_owned()),
    };
    let message = match parsed {
        Ok(message) => message,
        Err(cause) => return Some(Incoming::Invalid(Id::Null, error(ErrorCodes::ParseError, cause))),
    };
    let has = |member| message.get(member).is_some();
    if !has("method") && (has("result") || has("error")) {
        return None;
    }
    let id = Id::deserialize(&message["id"]).unwrap_or(Id::Null);
    let invalid = |cause: String| Some(Incoming::Invalid(id, error(ErrorCodes::InvalidRequest, cause)));
    if !has("method") {
        return invalid("a message must be an object with a method".to_owned());
    }
    let (method, id, parameters) = match serde_json::from_value::<RequestObject>(message) {
        Ok(message) => message.into_parts(),
        Err(cause) => return invalid(cause.to_string()),
    };
    let parameters = parameters.unwrap_or_default();
    match id {
        Some(Id::Null) => invalid("the id of a request must be an integer or a string".to_owned()),
        Some(id) => Some(Incoming::Request { reply: open.add(id, &method), method, parameters }),
        None if LspNotificationMethod::from(method.as_str()) == LspNotificationMethod::CancelRequest => {
            open.cancel(&CancelParams::deserialize(&parameters).ok()?.id.into()).map(Incoming::Cancelled)
        }
        None => Some(Incoming::Notification { method, parameters }),
    }
}

/// The requests that can still be cancelled.
#[derive(Default)]
struct OpenRequests(FxHashMap<Id, Weak<Reply>>);

impl OpenRequests {
    fn add(&mut self, id: Id, method: &str) -> Arc<Reply> {
        let reply = Reply::new(id.clone());
        if self.0.len() == self.0.capacity() {
            self.0.retain(|_, reply| reply.strong_count() > 0);
        }
        // Both sides must agree on whether these two took effect.
        if !matches!(method.into(), LspRequestMethod::Initialize | LspRequestMethod::Shutdown) {
            self.0.insert(id, Arc::downgrade(&reply));
        }
        reply
    }

    fn cancel(&mut self, id: &Id) -> Option<Arc<Reply>> {
        self.0.remove(id)?.upgrade().inspect(|reply| reply.cancel())
    }
}
