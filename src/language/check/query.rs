//! Queries, and the configurations that they start from.

use rustc_hash::FxHashMap;

use super::Checker;
use super::symbol::{Entity, SymbolKind};
use crate::base::number::{Extended, Rational};
use crate::base::span::Span;
use crate::language::diagnostic::{Code, Diagnostic};
use crate::language::query::Query;
use crate::language::source::Source;
use crate::language::syntax::ast::{self, Config, Expr, ExprKind, Item, ItemKind, QueryClause, QueryKind};
use crate::language::syntax::{Token, lex};
use crate::model::network::State;
use crate::model::operator::Relation;
use crate::model::query::{Class, Question, Semantics, Threshold};
use crate::symbolic::clock::Valuation;

impl Checker<'_> {
    /// A `query` or an `assert`.
    pub(super) fn statement(&mut self, source: &Source, item: &Item) -> Option<Query> {
        match &item.node {
            ItemKind::Query { name, query } => {
                let checked = self.query(source, query)?;
                if checked.question == Question::Play && checked.semantics.is_none() {
                    return self.log.report(play_needs_p(query.span));
                }
                Some(Query { name: name.as_ref().map(|name| name.node.clone()), span: item.span, ..checked })
            }
            ItemKind::Assert { negated, query } => {
                let checked = self.query(source, query)?;
                if !matches!(
                    checked.question,
                    Question::Reach
                        | Question::Class(_)
                        | Question::Value(Some(_))
                        | Question::Tolerance { compared: Some(_), .. }
                ) {
                    let error = Diagnostic::new(Code::BadQuery, "an assertion needs a query whose answer is yes or no")
                        .at(query.span, "this has another kind of answer");
                    return self
                        .log
                        .report(error.advise("compare it, as in `assert value <= 5;`, or print it with `query`"));
                }
                Some(Query { expected: Some(!negated), span: item.span, ..checked })
            }
            _ => None,
        }
    }

    pub(super) fn query(&mut self, source: &Source, written: &ast::Query) -> Option<Query> {
        let zero = Valuation::zero(self.network.clocks.len());
        let mut start = Some((self.network.initial_state(), self.network.initial_clocks()));
        let question = match &written.kind {
            QueryKind::Reach => Question::Reach,
            QueryKind::Value(threshold) => Question::Value(self.threshold(threshold.as_deref())?),
            QueryKind::Function(state) | QueryKind::Winning(state) => {
                start = self.config(state, zero.clone(), None, false);
                if matches!(written.kind, QueryKind::Function(_)) { Question::Function } else { Question::Winning }
            }
            QueryKind::Tolerance { of, compared } => {
                let question = Question::Tolerance {
                    of: self.threshold(of.as_deref())?,
                    compared: self.threshold(compared.as_deref())?,
                };
                if matches!(&question, Question::Tolerance { of: Some(of), .. } if !of.is_upper_bound()) {
                    return self.error(
                        Code::BadQuery,
                        written.span,
                        "a tolerance is for `value <= Q` or `value < Q`",
                        "values only rise with p",
                    );
                }
                question
            }
            QueryKind::Strategy(player) => Question::Strategy(*player),
            QueryKind::Play => Question::Play,
            QueryKind::Bounded => Question::Class(Class::Bounded),
            QueryKind::Acyclic => Question::Class(Class::Acyclic),
            QueryKind::Divergent => Question::Class(Class::Divergent),
        };
        let (mut semantics, mut within, mut seen) = (None, None, [None; 4]);
        for clause in &written.clauses {
            let is_class = matches!(question, Question::Class(_));
            let (place, what, allowed) = match &clause.node {
                QueryClause::From(_) => (0, "`from`", !matches!(question, Question::Function | Question::Winning)),
                QueryClause::Excessive => (1, "`excessive`", true),
                QueryClause::Within(_) => (
                    2,
                    "`within`",
                    matches!(question, Question::Strategy(_) | Question::Play | Question::Tolerance { .. }),
                ),
                _ => (3, "the semantics", !matches!(question, Question::Tolerance { .. })),
            };
            if is_class || !allowed {
                return self.error(
                    Code::BadQuery,
                    clause.span,
                    format!("{what} has no meaning for this query"),
                    "remove this",
                );
            }
            self.once(&mut seen[place], clause.span, what);
            match &clause.node {
                QueryClause::From(config) if source.slice(config.span) == "init" => {}
                QueryClause::From(config) => start = self.config(config, zero.clone(), None, true),
                QueryClause::Excessive => {}
                QueryClause::Within(margin) => within = Some(self.at_least_zero(margin, "the margin", true)?),
                QueryClause::Robust if question == Question::Play => return self.log.report(play_needs_p(clause.span)),
                QueryClause::Robust => semantics = Some(Semantics::Robust),
                QueryClause::Exact => semantics = Some(Semantics::Fixed(Rational::ZERO)),
                QueryClause::With(name, _) if name.node != "p" => {
                    let error = Diagnostic::new(Code::BadQuery, "`with` gives the perturbation, which is called `p`");
                    return self.log.report(error.at(name.span, "write `p`").fix(name.span, "p"));
                }
                QueryClause::With(_, p) => {
                    semantics = Some(Semantics::Fixed(self.at_least_zero(p, "the perturbation", false)?))
                }
            }
        }
        let (state, clocks) = start?;
        let (text, excessive) = (one_line(source.slice(written.span)), seen[1].is_some());
        Some(Query {
            source: source.clone(),
            span: written.span,
            text,
            name: None,
            expected: None,
            question,
            state,
            clocks,
            semantics,
            excessive,
            within,
            model: 0,
        })
    }

    fn at_least_zero(&mut self, expr: &Expr, what: &str, strictly: bool) -> Option<Rational> {
        let value = self.constant(expr)?;
        if value.is_negative() || strictly && value.is_zero() {
            let message = format!("{what} {}", if strictly { "must be above 0" } else { "cannot be negative" });
            return self.error(Code::OutOfRange, expr.span, message, format!("this is {value}"));
        }
        Some(value)
    }

    fn threshold(&mut self, written: Option<&(Relation, Expr)>) -> Option<Option<Threshold>> {
        let Some((relation, expr)) = written else { return Some(None) };
        let bound = match &expr.node {
            ExprKind::Infinity => Extended::PosInf,
            ExprKind::Negate(inner) if matches!(inner.node, ExprKind::Infinity) => Extended::NegInf,
            _ => self.constant(expr)?.into(),
        };
        Some(Some(Threshold { relation: *relation, bound }))
    }

    /// The initial state and `clocks`, changed as the configuration says. It must name a location
    /// of the `own` process if there is one, and may set clocks only if it is `timed`.
    pub(super) fn config(
        &mut self,
        config: &Config,
        mut clocks: Valuation,
        own: Option<usize>,
        timed: bool,
    ) -> Option<(State, Valuation)> {
        let mut state = self.network.initial_state();
        let mut seen = FxHashMap::default();
        let mut sound = true;
        for (path, value) in &config.node {
            let mut set = || {
                let resolved = self.resolve(path, value.is_none().then_some(SymbolKind::Location))?;
                self.single(&resolved, path.span, &path.last.name)?;
                let (symbol, address) = (resolved.symbol.clone(), resolved.address());
                if let Some(subscript) = address.subscripts.first() {
                    return self.error(
                        Code::OutOfRange,
                        subscript.span,
                        "this index must be a constant within the array's range",
                        "it is not",
                    );
                }
                let key = match (&symbol.entity, value) {
                    (Entity::Location { process, index }, None) => {
                        let slot = self.network.processes[*process].slot;
                        state[slot] = *index as i32;
                        (false, slot)
                    }
                    (Entity::Clock(_), Some(_)) if !timed => {
                        return self.error(
                            Code::BadQuery,
                            path.span,
                            "this query is about all values of the clocks",
                            "so it cannot set one",
                        );
                    }
                    (Entity::Clock(clock), Some(value)) => {
                        (clocks.0[*clock] = self.at_least_zero(value, "a clock", false)?, (true, *clock)).1
                    }
                    (Entity::Variable { slot, boolean }, Some(value)) => {
                        let given = self.value(value, *boolean).and_then(|term| self.known(term, value.span))?;
                        let admitted = self.network.slots[*slot].admit(&given);
                        state[*slot] = admitted.map_or_else(
                            |message| self.error(Code::OutOfRange, value.span, message, "out of range"),
                            Some,
                        )?;
                        (false, *slot)
                    }
                    _ => return self.mismatch(&path.last.name, &symbol, "clock or variable"),
                };
                let what = if value.is_some() {
                    format!("the value of `{}`", path.last.name.node)
                } else {
                    "the location of this process".to_owned()
                };
                self.once(seen.entry(key).or_default(), path.span, &what);
                Some(())
            };
            sound &= set().is_some();
        }
        if sound && own.is_some_and(|own| !seen.contains_key(&(false, self.network.processes[own].slot))) {
            return self.error(
                Code::NoInit,
                config.span,
                "this `init` names no location to start in",
                "a location is missing",
            );
        }
        sound.then_some((state, clocks))
    }
}

pub(crate) fn play_needs_p(span: Span) -> Diagnostic {
    let error = Diagnostic::new(Code::BadQuery, "a play needs a definite perturbation").at(span, "p has no value here");
    error.advise("write `play exact`, or give p, as in `play with p = 1/100`")
}

/// The text without its comments and line breaks.
fn one_line(text: &str) -> String {
    let (mut line, mut end) = (String::new(), 0);
    for lexeme in lex(text).filter(|lexeme| lexeme.token != Token::Comment) {
        if lexeme.span.start > end && !line.is_empty() {
            line.push(' ');
        }
        line += &text[lexeme.span.range()];
        end = lexeme.span.end;
    }
    line
}
