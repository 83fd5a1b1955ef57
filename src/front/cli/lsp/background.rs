//! Checks and solves one version of a document on other threads, until the next edit cancels it.

use std::sync::atomic::{AtomicI32, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};
use std::time::Duration;

use lsp_server::{Message, Notification, Request, RequestId, Response};
use serde_json::{Value, json};

use super::text;
use crate::base::span::Span;
use crate::front::cli::Status;
use crate::front::cli::run::status;
use crate::language::source::Source;
use crate::model::query::Class;
use crate::{Answer, Diagnostic, Error, Limits, Model, Session};

/// How long the errors of the last version may stay up while the warnings of this one are found.
const PATIENCE: Duration = Duration::from_millis(30);
/// Solving starts when typing has paused for this long.
const PAUSE: Duration = Duration::from_millis(150);
const MOST_DIAGNOSTICS: usize = 200;
const MOST_LINES: usize = 40;

#[derive(Clone)]
pub(super) struct Client {
    sender: Arc<dyn Fn(Message) + Send + Sync>,
    shows_inlay_hints: bool,
    refreshes_inlay_hints: bool,
    limits: Limits,
}

impl Client {
    pub(super) fn new(parameters: &Value, sender: impl Fn(Message) + Send + Sync + 'static) -> Client {
        let (capabilities, options) = (&parameters["capabilities"], &parameters["initializationOptions"]);
        let timeout =
            crate::front::cli::arguments::seconds(&options["timeout"].to_string()).unwrap_or(Duration::from_secs(10));
        let memory = options["memory"].as_u64().unwrap_or(2048).saturating_mul(1 << 20);
        Client {
            sender: Arc::new(sender),
            shows_inlay_hints: capabilities["textDocument"]["inlayHint"].is_object(),
            refreshes_inlay_hints: capabilities["workspace"]["inlayHint"]["refreshSupport"] == true,
            limits: Limits { timeout: Some(timeout), memory: Some(memory), ..Limits::default() },
        }
    }

    pub(super) fn send(&self, message: impl Into<Message>) {
        (self.sender)(message.into());
    }
}

pub(super) struct Job {
    client: Client,
    source: Source,
    version: Value,
    limits: Limits,
    findings: Mutex<Findings>,
    /// Apart from the one that answers the file's queries, so that a hover does not wait for those.
    for_hovers: Mutex<Option<Session>>,
}

#[derive(Default)]
struct Findings {
    cancelled: bool,
    published: bool,
    diagnostics: Vec<Diagnostic>,
    /// The query, its answer in a line, and its answer in full.
    answers: Vec<(Span, String, String)>,
}

fn spawn(work: impl FnOnce() + Send + 'static) {
    // Without a thread there are no answers, and the editor still works.
    let _ = std::thread::Builder::new().stack_size(16 << 20).spawn(work);
}

/// At most a screenful, as a block of Markdown.
fn block(text: &str) -> String {
    let more = text
        .lines()
        .count()
        .checked_sub(MOST_LINES)
        .filter(|more| *more > 0)
        .map(|more| format!("... and {more} more lines"));
    format!("```\n{}\n```", text.lines().take(MOST_LINES).chain(more.as_deref()).collect::<Vec<_>>().join("\n"))
}

impl Job {
    /// Publishes the first diagnostics before it returns.
    pub(super) fn start(client: &Client, source: &Source, version: &Value, model: &Result<Model, Error>) -> Arc<Job> {
        let limits = Limits { monitor: crate::Monitor::default(), ..client.limits.clone() };
        let (findings, for_hovers) = Default::default();
        let job = Arc::new(Job {
            client: client.clone(),
            source: source.clone(),
            version: version.clone(),
            limits,
            findings,
            for_hovers,
        });
        match model.clone() {
            Err(error) => job.report(|findings| findings.diagnostics = error.diagnostics().to_vec()),
            Ok(model) => {
                let (checked, done) = mpsc::channel::<()>();
                let own = Arc::clone(&job);
                spawn(move || own.work(model, checked));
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

    pub(super) fn answers(&self) -> Vec<(Span, String, String)> {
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
        change(&mut findings);
        findings.published = true;
        findings.diagnostics.sort_by_key(|diagnostic| std::cmp::Reverse(diagnostic.severity()));
        let mut all: Vec<Value> =
            findings.diagnostics.iter().take(MOST_DIAGNOSTICS).map(|own| text::diagnostic(&self.source, own)).collect();
        // An editor without inlay hints shows a hint beside its line too.
        for (span, label, _) in findings.answers.iter().filter(|_| !self.client.shows_inlay_hints) {
            all.push(json!({"range": text::range(&self.source, *span), "severity": 4, "code": "answer", "source": "wtg", "message": label}));
        }
        let parameters = json!({"uri": self.source.name(), "version": self.version, "diagnostics": all});
        self.client.send(Notification::new("textDocument/publishDiagnostics".to_owned(), parameters));
    }

    fn session(&self, model: Model) -> Session {
        let mut session = Session::new(model);
        session.limits = self.limits.clone();
        session
    }

    fn work(&self, model: Model, checked: mpsc::Sender<()>) {
        let mut session = self.session(model.clone());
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
        let asserted = report.assertions.iter().any(|own| own.query.question == divergence.query.question);
        let mut found = report.warnings.clone();
        found.extend(
            report
                .assertions
                .iter()
                .filter(|own| own.is_false_assertion())
                .chain((!asserted).then_some(divergence))
                .flat_map(complaints),
        );
        self.report(|findings| findings.diagnostics = found);
        drop(checked);

        std::thread::sleep(PAUSE);
        for query in model.queries().iter().take_while(|_| !self.findings().cancelled) {
            let (found, label, full) = match session.answer(query) {
                Err(error) => (error.diagnostics().to_vec(), "error".to_owned(), error.to_string()),
                Ok(answer) if query.is_assertion() && status(&answer) == Status::Answered => {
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
                findings.answers.push((query.span, label, block(&full)));
            });
            if self.client.refreshes_inlay_hints {
                static REQUESTS: AtomicI32 = AtomicI32::new(0);
                self.client.send(Request::new(
                    REQUESTS.fetch_add(1, Ordering::Relaxed).into(),
                    "workspace/inlayHint/refresh".to_owned(),
                    (),
                ));
            }
        }
    }

    /// Responds with the heading and the answer to the query, once that is known.
    pub(super) fn hover(
        self: &Arc<Job>,
        id: RequestId,
        span: Span,
        heading: String,
        question: Option<(Model, String)>,
    ) {
        let job = Arc::clone(self);
        let respond = move |text: String| {
            let hover =
                json!({"contents": {"kind": "markdown", "value": text}, "range": text::range(&job.source, span)});
            job.client.send(Response::new_ok(id, if job.findings().cancelled { Value::Null } else { hover }));
        };
        let Some((model, query)) = question else { return respond(heading) };
        let job = Arc::clone(self);
        spawn(move || {
            let mut session = job.for_hovers.lock().unwrap_or_else(PoisonError::into_inner);
            let session = session.get_or_insert_with(|| job.session(model));
            session.limits.timeout = job.limits.timeout.map(|timeout| timeout.min(Duration::from_secs(3)));
            let answer = session.ask(&query).map_or_else(|error| error.to_string(), |answer| answer.to_string());
            respond(format!("{heading}\n\n{}", block(&format!("{query}: {answer}"))));
        });
    }
}
