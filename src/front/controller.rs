//! From the settings that users give to a compressed controller, for every front end.

use crate::base::budget::{Budget, guarded};
use crate::formats::export::controller::{self, Compressed, Outline, Tables};
use crate::formats::export::rust::Refusal;
use crate::language::diagnostic::{Code, Diagnostic};
use crate::language::model::refusal;
use crate::model::game::Player;
use crate::model::network::Product;
use crate::model::query::{Objective, Question, Semantics};
use crate::session::policy::Policy;
use crate::{Error, Query, Rational, Session};

/// The settings of a controller, as the user wrote them.
#[derive(Clone, Debug, Default)]
pub(super) struct Settings {
    pub query: Option<String>,
    pub p: Option<String>,
    pub within: Option<String>,
    pub tick: Option<String>,
    pub whole_region: bool,
}

#[derive(Clone, Copy)]
pub(super) enum Language<'a> {
    Rust,
    /// With the name that the header's declarations start with.
    C(&'a str),
}

fn error(message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(Code::Controller, message.into())
}

fn number(what: &str, text: &str, zero: bool) -> Result<Rational, Diagnostic> {
    let value = text.trim().parse::<Rational>().ok().filter(|value| value.is_positive() || zero && value.is_zero());
    value.ok_or_else(|| error(format!("`{what}` must be a positive number, such as 1/10, and is `{text}`")))
}

pub(super) fn refused(Refusal { message, help, .. }: Refusal) -> Error {
    help.into_iter().fold(error(message), Diagnostic::advise).into()
}

impl Settings {
    /// The query with these settings in it, and its p.
    pub(super) fn applied_to(&self, mut query: Query) -> Result<(Query, Rational), Error> {
        let at_query = |message: &str| error(message).at(query.span, "").within(&query.source);
        let asks_min = matches!(query.question, Question::Strategy(None | Some(Player::Min))) && query.under.is_none();
        if !asks_min && !matches!(query.question, Question::Wins | Question::Value(None)) {
            return Err(at_query("a controller is made for a strategy of Min")
                .advise("write `strategy`, or `strategy for keep K`")
                .into());
        }
        if query.excessive {
            return Err(at_query("a controller keeps to its guards, so it cannot be `excessive`").into());
        }
        let in_query = if let Some(Semantics::Fixed(p)) = &query.semantics { Some(p.clone()) } else { None };
        let p = match (self.p.as_ref().map(|p| number("p", p, true)).transpose()?, in_query) {
            // UPPAAL's formulas are exact unless they are told otherwise.
            (Some(p), Some(in_query)) if p != in_query && !in_query.is_zero() => {
                return Err(at_query(&format!("the query has p = {in_query}, and the controller p = {p}")).into());
            }
            (Some(p), _) | (_, Some(p)) => p,
            (None, None) => {
                let advice = "add `with p = 1/10` to the query, or give p; `tolerance` says how large it may be";
                return Err(error("a controller needs a fixed p").advise(advice).into());
            }
        };
        query.semantics = Some(Semantics::Fixed(p.clone()));
        query.within = self.within.as_ref().map(|within| number("within", within, false)).transpose()?.or(query.within);
        Ok((query, p))
    }

    pub(super) fn tick(&self, p: &Rational) -> Result<Rational, Diagnostic> {
        let usual = if p.is_zero() { Rational::ONE } else { p / Rational::from(10) };
        self.tick.as_ref().map_or(Ok(usual), |tick| number("tick", tick, false))
    }

    pub(super) fn generate(
        &self,
        session: &mut Session,
        language: Language,
        warn: impl Fn(&Diagnostic),
    ) -> Result<String, Error> {
        let (query, p) = self.applied_to(session.model().query(self.query.as_deref().unwrap_or("strategy"))?)?;
        let tick = self.tick(&p)?;
        generated(session, &query, (&p, &tick, self.whole_region), warn, |game, policy, budget| {
            let compressed = Compressed::new(game, policy, budget)?;
            let tables = Tables::new(&compressed, &tick, budget)?;
            match language {
                Language::Rust => controller::module(tables),
                Language::C(name) => controller::header(tables, name),
            }
        })
    }
}

/// The tree of the controller for a query.
pub(super) fn outline(session: &mut Session, query: &Query, p: Option<&Rational>) -> Result<Outline, Error> {
    let mut query = query.clone();
    query.semantics = query.semantics.or(p.is_none().then(|| session.semantics.clone()));
    let (query, p) = Settings { p: p.map(Rational::to_string), ..Settings::default() }.applied_to(query)?;
    generated(
        session,
        &query,
        (&p, &Rational::ZERO, false),
        |_| {},
        |game, policy, budget| Ok(Outline::new(&Compressed::new(game, policy, budget)?)),
    )
}

/// Runs `work`, all of whose queries share one time limit.
pub(super) fn in_one_limit<T>(session: &mut Session, work: impl FnOnce(&mut Session) -> T) -> T {
    let before = session.limits.started;
    session.limits.started = before.or_else(|| session.limits.monitor.now());
    let result = work(session);
    session.limits.started = before;
    result
}

/// What `write` makes of Min's policy for the query, at this p, for this tick, and for the whole region or not.
pub(super) fn generated<T>(
    session: &mut Session,
    query: &Query,
    (p, tick, is_whole): (&Rational, &Rational, bool),
    warn: impl Fn(&Diagnostic),
    write: impl Fn(&Product, &Policy, &Budget) -> Result<T, Refusal>,
) -> Result<T, Error> {
    in_one_limit(session, |session| {
        let session = session.view(query);
        let priced = session.needs_values(query);
        let mut policy = session.policy(query, p, priced)?;
        if is_whole {
            policy = session.widened(policy, priced)?;
        }
        policy.notes.iter().for_each(warn);
        let written = |session: &Session, policy: &Policy| {
            let budget = &session.begin();
            guarded(budget, || Ok(write(&session.game, policy, budget))).map_err(|reason| refusal(&reason))
        };
        let first = match written(session, &policy)? {
            Ok(code) => return Ok(code),
            Err(first) => first,
        };
        // If 2p cannot pay for a whole tick, an open range of delays may hold none. The value solver names a delay in it.
        let may_help =
            query.objective == Objective::Reach && policy.has_ranges() && *tick > policy.window() && !is_whole;
        let by_values = may_help
            .then(|| session.policy(query, p, true).ok().and_then(|policy| written(session, &policy).ok()))
            .flatten();
        match by_values {
            Some(second) if second.is_ok() || !first.has_remedy => second.map_err(refused),
            _ => Err(refused(first)),
        }
    })
}
