//! An open file, and what is known about its current text.

use std::cell::{OnceCell, RefCell};
use std::sync::{Arc, Mutex, Weak};
use std::time::Duration;

use gen_lsp_types::{
    Hover, HoverRequest, InlayHint, Range, TextDocumentContentChangeEvent as Change, TextDocumentItem,
    TextDocumentPositionParams, TextEdit,
};

use super::background::{Answered, Job};
use super::client::Client;
use super::reply::Reply;
use super::text;
use crate::base::span::Span;
use crate::front::editor;
use crate::language::source::Source;
use crate::{Limits, Monitor, Options, Session};

/// No other request is answered while a text is read.
const READING_TIME: Duration = Duration::from_secs(5);

pub(super) struct Document {
    source: Source,
    version: i32,
    /// `None` from an edit until it is needed.
    state: Option<State>,
}

pub(super) struct State {
    pub client: Arc<Client>,
    pub version: i32,
    document: editor::Document,
    job: OnceCell<Arc<Job>>,
    /// Hovers have a session of their own, so that they do not wait for the file's queries to be answered.
    pub hover_session: Arc<Mutex<Option<Session>>>,
    /// The hovers that are being solved, each with what it shows if an edit ends that.
    pub open_hovers: RefCell<Vec<(Weak<Reply>, Hover)>>,
}

impl std::ops::Deref for State {
    type Target = editor::Document;

    fn deref(&self) -> &editor::Document {
        &self.document
    }
}

impl Drop for State {
    fn drop(&mut self) {
        self.job.get().into_iter().for_each(|job| job.cancel());
        for (reply, declaration) in self.open_hovers.take() {
            if let Some(reply) = reply.upgrade() {
                reply.succeed::<HoverRequest>(Some(declaration));
            }
        }
    }
}

pub(super) fn read(source: &Source, monitor: Monitor) -> editor::Document {
    let limits = Limits { timeout: Some(READING_TIME), monitor, ..Limits::default() };
    editor::Document::new(source, &Options { limits, ..Options::default() })
}

impl Document {
    pub(super) fn new(item: TextDocumentItem) -> Document {
        Document { source: Source::new(item.uri.0, item.text), version: item.version, state: None }
    }

    pub(super) fn change(&mut self, changes: Vec<Change>, version: i32) {
        (self.state, self.version) = (None, version);
        for change in changes {
            let text = match change {
                Change::TextDocumentContentChangeWholeDocument(whole) => whole.text,
                Change::TextDocumentContentChangePartial(part) => {
                    let (old, [start, end]) = (self.source.text(), text::offsets(&self.source, part.range));
                    [&old[..start], &part.text, &old[end.max(start)..]].concat()
                }
            };
            self.source = Source::new(self.source.name(), text);
        }
    }

    /// Reads the text if it has changed.
    pub(super) fn state(&mut self, client: &Arc<Client>) -> &State {
        self.state.get_or_insert_with(|| State {
            client: Arc::clone(client),
            version: self.version,
            document: read(&self.source, Monitor::default()),
            job: OnceCell::new(),
            hover_session: Arc::default(),
            open_hovers: RefCell::default(),
        })
    }
}

impl State {
    /// Starts to check and solve this version, unless that has begun.
    pub(super) fn job(&self) -> &Job {
        self.job.get_or_init(|| Job::start(&self.client, &self.source, self.version, &self.analysis.model))
    }

    /// The answers that have been found so far.
    pub(super) fn answers(&self) -> Vec<Answered> {
        self.job.get().map(|job| job.answers()).unwrap_or_default()
    }

    pub(super) fn offset(&self, at: &TextDocumentPositionParams) -> usize {
        text::offset(&self.source, at.position)
    }

    pub(super) fn formatting(&self) -> Vec<TextEdit> {
        let formatted = self.analysis.model.as_ref().ok().and_then(|_| crate::format(&self.source).ok());
        let changed = formatted.filter(|formatted| formatted != self.source.text());
        changed
            .iter()
            .map(|formatted| text::edit(&self.source, Span::new(0, self.source.text().len()), formatted))
            .collect()
    }

    pub(super) fn inlay_hints(&self, range: Range) -> Vec<InlayHint> {
        let [start, end] = text::offsets(&self.source, range);
        let hint = |answer: Answered| InlayHint {
            position: text::position(&self.source, answer.query.end as usize),
            label: answer.summary.into(),
            padding_left: Some(true),
            padding_right: None,
            kind: None,
            text_edits: None,
            tooltip: None,
            data: None,
        };
        let shown = |answer: &Answered| (start..=end).contains(&(answer.query.end as usize));
        self.answers().into_iter().filter(shown).map(hint).collect()
    }
}
