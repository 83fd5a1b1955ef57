//! Hovers: a name's declaration, a location's value function, and a query's answer.

use std::sync::{Arc, PoisonError};
use std::time::Duration;

use gen_lsp_types::{Contents, Hover, HoverRequest, MarkupContent, MarkupKind, Range};

use super::client::Client;
use super::document::State;
use super::reply::Reply;
use super::{background, text};
use crate::base::span::Span;
use crate::front::editor::covers;
use crate::model::network::Process;
use crate::{Limits, Model, Session};

/// A user does not keep the pointer on a name for longer than this.
const SOLVING_TIME: Duration = Duration::from_secs(3);
/// A hover should fit the screen.
const MOST_LINES: usize = 40;
/// How much is shown of a declaration's line, which in a generated model can be the whole file.
const MOST_CHARACTERS: usize = 120;

/// The start of the text, set as code if the client reads Markdown.
fn block(client: &Client, language: &str, text: &str) -> String {
    let hidden = text.lines().count().saturating_sub(MOST_LINES);
    let more = (hidden > 0).then(|| format!("... and {hidden} more lines"));
    let shown = text.lines().take(MOST_LINES).chain(more.as_deref()).collect::<Vec<_>>().join("\n");
    if !client.markdown {
        return shown;
    }
    // Longer than any run of backticks in the text, so that none of those ends the block.
    let fence = "`".repeat(shown.split(|c| c != '`').map(str::len).fold(2, usize::max) + 1);
    format!("{fence}{language}\n{shown}\n{fence}")
}

fn hover(client: &Client, range: Range, value: String) -> Hover {
    let kind = if client.markdown { MarkupKind::Markdown } else { MarkupKind::PlainText };
    Hover { contents: Contents::MarkupContent(MarkupContent { kind, value }), range: Some(range) }
}

/// The query for the value function, if a location is declared there and the model has a target.
fn function_query(model: &Model, declared: Span) -> Option<String> {
    let network = &model.0.network;
    network.has_target.then_some(())?;
    let named = |(process, automaton): (usize, &Process)| {
        Some(network.location_name(process, automaton.locations.iter().position(|location| location.span == declared)?))
    };
    Some(format!("function {}", network.processes.iter().enumerate().find_map(named)?))
}

impl State {
    pub(super) fn hover(&self, offset: usize, reply: &Arc<Reply>) {
        let (client, source) = (&self.client, &self.source);
        let Some(reference) = self.reference_at(offset) else {
            let answer = self.answers().into_iter().find(|answer| covers(answer.query, offset));
            let shown =
                answer.map(|answer| hover(client, text::range(source, answer.query), block(client, "", &answer.full)));
            return reply.succeed::<HoverRequest>(shown);
        };
        let (declared, range) = (reference.declared, text::range(source, reference.used));
        let line = source.text()[source.line(source.line_of(declared.start as usize))].trim();
        let line = block(client, "wtg", &line.chars().take(MOST_CHARACTERS).collect::<String>());
        let quote = if client.markdown { "`" } else { "" };
        let heading = format!("{} {quote}{}{quote}\n\n{line}", reference.kind.noun(), source.slice(declared));
        let model = self.analysis.model.as_ref().ok();
        match model.and_then(|model| Some((model, function_query(model, declared)?))) {
            Some((model, query)) => self.solve(model.clone(), query, heading, range, Arc::clone(reply)),
            None => reply.succeed::<HoverRequest>(Some(hover(client, range, heading))),
        }
    }

    /// Responds with the heading and the answer to the query, once that is known.
    fn solve(&self, model: Model, query: String, heading: String, range: Range, reply: Arc<Reply>) {
        let (client, session) = (Arc::clone(&self.client), Arc::clone(&self.hover_session));
        let mut open = self.open_hovers.borrow_mut();
        open.retain(|(reply, _)| reply.strong_count() > 0);
        open.push((Arc::downgrade(&reply), hover(&client, range, heading.clone())));
        background::spawn(move || {
            let mut session = session.lock().unwrap_or_else(PoisonError::into_inner);
            if !reply.is_wanted() {
                return;
            }
            let session = session.get_or_insert_with(|| Session::new(model));
            let timeout = client.limits.timeout.map(|timeout| timeout.min(SOLVING_TIME));
            session.limits = Limits { timeout, monitor: reply.monitor.clone(), ..client.limits.clone() };
            let answer = session.ask(&query).map_or_else(|error| error.to_string(), |answer| answer.to_string());
            let text = format!("{heading}\n\n{}", block(&client, "", &format!("{query}: {answer}")));
            reply.succeed::<HoverRequest>(Some(hover(&client, range, text)));
        });
    }
}
