//! The one response that each request gets, whichever thread gives it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use gen_lsp_types::json_rpc::{Error, Id, ResponseObject};
use gen_lsp_types::{ErrorCodes, LspErrorCodes, Request};

use super::transport;
use crate::Monitor;

pub(super) fn error(code: ErrorCodes, message: impl Into<String>) -> Error {
    Error { code, message: message.into(), data: None }
}

/// An error with one of the codes that the protocol adds to JSON-RPC's.
pub(super) fn protocol_error(code: LspErrorCodes, message: impl Into<String>) -> Error {
    error(ErrorCodes::Custom(code.into()), message)
}

fn cancellation() -> Error {
    protocol_error(LspErrorCodes::RequestCancelled, "the request was cancelled")
}

/// The first response counts, and stops the work on the request.
pub(super) struct Reply {
    id: Id,
    sent: AtomicBool,
    cancelled: AtomicBool,
    pub monitor: Monitor,
}

impl Reply {
    pub(super) fn new(id: Id) -> Arc<Reply> {
        Arc::new(Reply { id, sent: false.into(), cancelled: false.into(), monitor: Monitor::default() })
    }

    /// Whether there is any point in working on the request.
    pub(super) fn is_wanted(&self) -> bool {
        !self.sent.load(Ordering::SeqCst) && !self.cancelled.load(Ordering::SeqCst)
    }

    /// Stops the work, and turns any later response into `RequestCancelled`. This writes nothing,
    /// so that a client that is not reading cannot block the thread that reads from it.
    pub(super) fn cancel(&self) {
        self.cancelled.store(true, Ordering::SeqCst);
        self.monitor.cancel();
    }

    pub(super) fn confirm_cancellation(&self) {
        self.fail(cancellation());
    }

    pub(super) fn succeed<R: Request>(&self, result: R::Result) {
        self.send(|id| ResponseObject::from_success::<R>(id, result));
    }

    pub(super) fn fail(&self, error: Error) {
        self.send(|id| ResponseObject::from_error(id, error));
    }

    fn send(&self, response: impl FnOnce(Id) -> ResponseObject) {
        // Held throughout, so that whoever finds the response sent cannot write, or exit, before it is out.
        let _output = std::io::stdout().lock();
        if !self.sent.swap(true, Ordering::SeqCst) {
            self.monitor.cancel();
            let (id, cancelled) = (self.id.clone(), self.cancelled.load(Ordering::SeqCst));
            transport::write(&if cancelled { ResponseObject::from_error(id, cancellation()) } else { response(id) });
        }
    }
}

impl Drop for Reply {
    fn drop(&mut self) {
        self.fail(error(ErrorCodes::InternalError, "the request was not answered"));
    }
}
