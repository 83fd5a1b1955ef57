//! The base protocol: JSON after a header that gives its length.

use std::io::{BufRead, Read, Write};
use std::sync::atomic::{AtomicI64, Ordering};

use gen_lsp_types::json_rpc::{Id, RequestObject};
use gen_lsp_types::{MessageType, Notification, Request, ShowMessageNotification, ShowMessageParams};
use serde::Serialize;

use crate::language::source::Source;

/// Room for the largest source with a two-byte escape for each byte, and as much again.
const MOST_BYTES: u64 = 4 * Source::MAX_BYTES as u64;

pub(super) enum Frame {
    Content(Vec<u8>),
    /// What is wrong with the header.
    Malformed(&'static str),
}

/// `None` at the end of the input.
pub(super) fn read(input: &mut impl BufRead) -> Option<Frame> {
    let (mut length, mut is_utf8, mut started) = (None, true, false);
    loop {
        let mut line = Vec::new();
        input.take(MOST_BYTES).read_until(b'\n', &mut line).ok().filter(|count| *count > 0)?;
        let line = String::from_utf8_lossy(&line).trim().to_ascii_lowercase();
        // After a wrong length, the rest of that content stands before the next header.
        if let Some((_, value)) = line.rsplit_once("content-length:") {
            length = value.trim().parse::<u64>().ok().filter(|length| *length <= MOST_BYTES);
        } else if let Some((_, charset)) =
            line.strip_prefix("content-type:").and_then(|value| value.split_once("charset="))
        {
            is_utf8 = matches!(charset.split([';', '"']).find(|word| !word.is_empty()), Some("utf-8" | "utf8"));
        } else if line.is_empty() && started {
            break;
        }
        started |= !line.is_empty();
    }
    let Some(length) = length else { return Some(Frame::Malformed("the header has no usable Content-Length")) };
    let mut content = Vec::new();
    input.take(length).read_to_end(&mut content).ok().filter(|count| *count as u64 == length)?;
    Some(if is_utf8 { Frame::Content(content) } else { Frame::Malformed("the only charset is utf-8") })
}

/// Any thread may write. If the client is gone, its input ends too, and that stops the server.
pub(super) fn write(message: &impl Serialize) {
    let Ok(content) = serde_json::to_string(message) else { return };
    let frame = format!("Content-Length: {}\r\n\r\n{content}", content.len());
    let mut output = std::io::stdout().lock();
    let _ = output.write_all(frame.as_bytes()).and_then(|()| output.flush());
}

pub(super) fn notify<N: Notification>(parameters: N::Params) {
    write(&RequestObject::from_notification::<N>(parameters));
}

/// The server needs no response, and does not wait for one.
pub(super) fn request<R: Request>(parameters: R::Params) {
    static REQUESTS: AtomicI64 = AtomicI64::new(0);
    write(&RequestObject::from_request::<R>(Id::Number(REQUESTS.fetch_add(1, Ordering::Relaxed)), parameters));
}

/// Tells the user of a problem that no response can carry.
pub(super) fn warn(message: String) {
    notify::<ShowMessageNotification>(ShowMessageParams { kind: MessageType::Warning, message });
}
