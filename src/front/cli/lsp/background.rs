//! Checks and solves one version of a document on other threads, until the next edit cancels it.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};
use std::time::Duration;

use gen_lsp_types::{
    DiagnosticSeverity, InlayHintRefreshRequest, PublishDiagnosticsNotification, PublishDiagnosticsParams,
};

use super::client::Client;
use super::{text, transport};
use crate::base::span::Span;
use crate::front::editor::is_uppaal;
use crate::front::stack;
use crate::language::source::Source;
use crate::model::query::Class;
use crate::{Answer, Diagnostic, Error, Limits, Model, Session};

/// How long the errors of the last version may stay up while the warnings of this one are found.
const PATIENCE: Duration = Duration::from_millis(30);
/// Solving starts when typing has paused for this long.
const PAUSE: Duration = Duration::from_millis(150);
/// Editors slow down with more, and nobody reads them.
const MOST_DIAGNOSTICS: usize = 200;

#[derive(Clone)]
pub(super) struct Answered {
    pub query: Span,
    /// The answer in one line.
    pub summary: String,
    pub full: String,
}

pub(super) struct Job {
    client: Arc<Client>,
    source: Source,
    version: i32,
    limits: Limits,
    findings: Mutex<Findings>,
}

#[derive(Default)]
struct Findings {
    cancelled: bool,
    published: bool,
    diagnostics: Vec<Diagnostic>,
    answers: Vec<Answered>,
}

pub(super) fn spawn(work: impl FnOnce() + Send + 'static) {
    // Without a thread there are no answers, and the editor still works.
    let _ = std::thread::Builder::new().stack_size(stack::BYTES).spawn(work);
}

impl Job {
    /// Publishes the first diagnostics before it returns.
    pub(super) fn start(client: &Arc<Client>, source: &Source, version: i32, model: &Result<Model, Error>) -> Arc<Job> {
        let limits = Limits { monitor: crate::Monitor::default(), ..client.limits.clone() };
        let (client, source) = (Arc::clone(client), source.clone());
        let job = Arc::new(Job { client, source, version, limits, findings: Mutex::default() });
        match model.clone() {
            Err(error) => job.report(|findings| findings.diagnostics = error.diagnostics().to_vec()),
            Ok(model) => {
                let (checked, done) = mpsc::channel::<()>();
                let worker = Arc::clone(&job);
                spawn(move || worker.work(model, checked));
                let _ = done.recv_timeout(PATIENCE);
                if !job.findings().published {
                    job.report(|_| {});
                }
            }
        }
        job
    }

    pub(super) fn cancel(&self) {
        self.findings().cancelled = true;
        self.limits.monitor.cancel();
    }

    pub(super) fn diagnostics(&self) -> Vec<Diagnostic> {
        self.findings().diagnostics.clone()
    }

    pub(super) fn answers(&self) -> Vec<Answered> {
        self.findings().answers.clone()
    }

    fn findings(&self) -> MutexGuard<'_, Findings> {
        self.findings.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Changes the findings and publishes them, unless the text has changed since.
    fn report(&self, change: impl FnOnce(&mut Findings)) {
        let mut findings = self.findings();
        if findings.cancelled {
            return;
        }
        let answered = findings.answers.len();
        change(&mut findings);
        findings.published = true;
        findings.diagnostics.sort_by_key(|diagnostic| std::cmp::Reverse(diagnostic.severity()));
        let (source, client) = (&self.source, &self.client);
        let shown = findings.diagnostics.iter().take(MOST_DIAGNOSTICS);
        let mut diagnostics: Vec<_> = shown.map(|finding| text::diagnostic(source, finding, client)).collect();
        if !client.shows_answers_as_inlay_hints() || is_uppaal(source) {
            let hint = |answer: &Answered| {
                text::message(source, answer.query, DiagnosticSeverity::Hint, "answer", &answer.summary)
            };
            diagnostics.extend(findings.answers.iter().map(hint));
        } else if findings.answers.len() > answered {
            transport::request::<InlayHintRefreshRequest>(());
        }
        let (uri, version) = (text::uri(source), client.diagnostic_versions.then_some(self.version));
        transport::notify::<PublishDiagnosticsNotification>(PublishDiagnosticsParams { uri, version, diagnostics });
    }

    fn work(&self, model: Model, checked: mpsc::Sender<()>) {
        let mut session = Session::new(model.clone());
        session.limits = self.limits.clone();
        let complaints = |answer: &Answer| {
            answer
                .complaint()
                .filter(|_| answer.is_false_assertion())
                .into_iter()
                .chain(answer.notes.clone())
                .collect::<Vec<_>>()
        };
        let report = match session.check() {
            Ok(report) => report,
            Err(error) => return self.report(|findings| findings.diagnostics = error.diagnostics().to_vec()),
        };
        // Being cyclic or unbounded is usual. Not being divergent is worth a note.
        let divergence = &report.classes[Class::Divergent as usize];
        let asserted = report.assertions.iter().any(|assertion| assertion.query.question == divergence.query.question);
        let mut found: Vec<_> = model.notes().chain(&report.warnings).cloned().collect();
        found.extend(
            report
                .assertions
                .iter()
                .filter(|assertion| assertion.is_false_assertion())
                .chain((!asserted).then_some(divergence))
                .flat_map(complaints),
        );
        self.report(|findings| findings.diagnostics = found);
        drop(checked);

        std::thread::sleep(PAUSE);
        for query in model.queries().iter().take_while(|_| !self.findings().cancelled) {
            let (found, label, full) = match session.answer(query) {
                Err(error) => (error.diagnostics().to_vec(), "error".to_owned(), error.to_string()),
                Ok(answer) if query.is_assertion() && answer.unknown.is_none() && !answer.is_false_assertion() => {
                    (Vec::new(), "ok".to_owned(), answer.to_string())
                }
                Ok(answer) => {
                    let is_static = matches!(query.question, crate::model::query::Question::Class(_));
                    let label = if answer.is_false_assertion() {
                        format!("FALSE ({})", answer.summary())
                    } else {
                        answer.summary()
                    };
                    (if is_static { Vec::new() } else { complaints(&answer) }, label, answer.to_string())
                }
            };
            self.report(|findings| {
                findings.diagnostics.extend(found);
                let origin = query.source.origin(query.span.start as usize);
                findings.answers.push(Answered {
                    query: origin.map_or(query.span, |origin| origin.span),
                    summary: label,
                    full,
                });
            });
        }
    }
}
