//! An open file, and what is known about its current text.

use std::sync::Arc;
use std::time::Duration;

use serde_json::{Value, json};

use super::background::{Client, Job};
use super::text;
use crate::base::span::Span;
use crate::language::model::{Analysis, analyse};
use crate::language::source::Source;
use crate::{Limits, Options};

pub(super) struct Document {
    source: Source,
    version: Value,
    /// `None` from an edit until the next refresh.
    pub state: Option<State>,
}

pub(super) struct State {
    pub source: Source,
    pub analysis: Analysis,
    pub job: Arc<Job>,
}

impl Drop for State {
    fn drop(&mut self) {
        self.job.cancel();
    }
}

impl Document {
    pub(super) fn new(uri: &str, text: &str, version: &Value) -> Document {
        Document { source: Source::new(uri, text), version: version.clone(), state: None }
    }

    pub(super) fn change(&mut self, changes: &[Value], version: &Value) {
        (self.state, self.version) = (None, version.clone());
        for change in changes {
            let (old, new) = (self.source.text(), change["text"].as_str().unwrap_or_default());
            let [start, end] = ["start", "end"].map(|key| text::offset(&self.source, &change["range"][key]));
            let text = if change["range"].is_null() {
                new.to_owned()
            } else {
                [&old[..start], new, &old[end.max(start)..]].concat()
            };
            self.source = Source::new(self.source.name(), text);
        }
    }

    /// Analyses the text if it has changed, and publishes the diagnostics.
    pub(super) fn refresh(&mut self, client: &Client) {
        if self.state.is_some() {
            return;
        }
        let limits = Limits { timeout: Some(Duration::from_secs(5)), ..Limits::default() };
        let mut analysis = analyse(&self.source, &Options { limits, ..Options::default() });
        analysis.references.sort_unstable();
        analysis.references.dedup_by_key(|reference| (reference.used, reference.declared));
        let job = Job::start(client, &self.source, &self.version, &analysis.model);
        self.state = Some(State { source: self.source.clone(), analysis, job });
    }
}

impl State {
    pub(super) fn formatting(&self) -> Value {
        let formatted = self.analysis.model.as_ref().ok().and_then(|_| crate::format(&self.source).ok());
        let changed = formatted.filter(|formatted| formatted != self.source.text());
        changed
            .iter()
            .map(|formatted| text::edit(&self.source, Span::new(0, self.source.text().len()), formatted))
            .collect()
    }

    /// For the diagnostics on the lines of the range.
    pub(super) fn quick_fixes(&self, range: &Value) -> Value {
        let source = &self.source;
        let [first, last] = ["start", "end"].map(|key| source.line_of(text::offset(source, &range[key])));
        let mut actions = Vec::new();
        for diagnostic in self.job.diagnostics() {
            let Some(span) = diagnostic
                .span()
                .filter(|span| source.line_of(span.start) <= last && first <= source.line_of(span.end))
            else {
                continue;
            };
            let (title, place, new) = match &diagnostic.0.fix {
                Some((place, new)) if place.range().is_empty() => {
                    (format!("Insert `{}`", new.trim()), *place, new.clone())
                }
                Some((place, new)) => (format!("Replace with `{new}`"), *place, new.clone()),
                None if diagnostic.severity() == crate::Severity::Warning => {
                    let line = source.line(source.line_of(span.start));
                    let indent: String =
                        source.text()[line.clone()].chars().take_while(|c| c.is_whitespace()).collect();
                    (
                        format!("Allow `{}` here", diagnostic.code()),
                        Span::new(line.start, line.start),
                        format!(
                            "{indent}// allow({}){}",
                            diagnostic.code(),
                            if source.text().contains("\r\n") { "\r\n" } else { "\n" }
                        ),
                    )
                }
                None => continue,
            };
            let edit = json!({"changes": {source.name(): [text::edit(source, place, &new)]}});
            actions.push(json!({"title": title, "kind": "quickfix", "diagnostics": [text::diagnostic(source, &diagnostic)], "edit": edit}));
        }
        actions.into()
    }

    pub(super) fn inlay_hints(&self, range: &Value) -> Value {
        let [start, end] = ["start", "end"].map(|key| text::offset(&self.source, &range[key]));
        let shown =
            |(span, ..): &(Span, String, String)| range.is_null() || (start..=end).contains(&(span.end as usize));
        let hint = |(span, label, _): (Span, String, String)| json!({"position": text::position(&self.source, span.end as usize), "label": label, "paddingLeft": true});
        self.job.answers().into_iter().filter(shown).map(hint).collect()
    }
}
