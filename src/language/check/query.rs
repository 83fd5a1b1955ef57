//! Queries and assertions.

use std::sync::Arc;

use super::Checker;
use crate::base::number::{Extended, Rational};
use crate::base::span::Span;
use crate::language::diagnostic::{Code, Diagnostic};
use crate::language::query::{Measured, Query, Under};
use crate::language::source::Source;
use crate::language::syntax::ast::{self, Expr, ExprKind, Item, ItemKind, QueryClause, QueryKind};
use crate::language::syntax::{Token, lex};
use crate::language::variant::Variant;
use crate::model::game::Player;
use crate::model::network::{Condition, Predicate, Watch};
use crate::model::operator::Relation;
use crate::model::query::{Class, Objective, Per, Property, Question, Semantics, Threshold};
use crate::symbolic::clock::{ClockSet, Valuation};

/// The conditions of a query as they are written, by the part that each plays.
#[derive(Default)]
struct Conditions<'a> {
    /// Each condition comes with whether it is to be negated.
    goal: Option<(&'a Expr, bool)>,
    avoid: Option<(&'a Expr, bool)>,
    marked: Option<(&'a Expr, bool)>,
}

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
                    Question::Wins
                        | Question::Plays(_)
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
        let mut start = match &written.kind {
            QueryKind::Function(state) | QueryKind::Winning(state) => self.config(state, zero.clone(), None, false),
            _ => Some((self.network.initial_state(), self.network.initial_clocks())),
        };
        let (mut question, mut objective, mut conditions) = self.question(&written.kind)?;
        for clause in &written.clauses {
            match &clause.node {
                QueryClause::ForKeep(_) => objective = Objective::Keep,
                QueryClause::ForRepeat(_) => objective = Objective::Repeat,
                _ => {}
            }
        }
        let (average, mut thresholds) = (super::average::denominator(written), Vec::new());
        if average.is_some() {
            objective = Objective::Repeat;
        }
        let mut latency = None;
        let (mut semantics, mut within, mut excessive, mut seen) = (None, None, false, Vec::new());
        let (mut timelocks, mut ceiling, mut variant, mut under) = (false, None, None, None);
        for clause in &written.clauses {
            let (what, allowed) = clause_meaning(source, &clause.node, &question, objective);
            let allowed = match clause.node {
                QueryClause::Per(_) => average.is_some(),
                QueryClause::Within(_) if average.is_some() => !matches!(question, Question::Value(Some(_))),
                QueryClause::Excessive
                | QueryClause::Under(_)
                | QueryClause::ForValue(_)
                | QueryClause::ForKeep(_)
                | QueryClause::ForRepeat(_) => allowed && average.is_none(),
                _ => allowed,
            };
            if !allowed {
                let message = format!("{what} has no meaning for this query");
                let error = Diagnostic::new(Code::BadQuery, message).at(clause.span, "remove this");
                return self.log.report(match question {
                    Question::Plays(_) | Question::Bounds(_) => {
                        error.note("it is about all plays, with exact timing; `reach to K` and `keep K` are games")
                    }
                    _ => error,
                });
            }
            let mut first = seen.iter().find(|(known, _)| *known == what).map(|(_, span)| *span);
            self.once(&mut first, clause.span, what);
            seen.push((what, clause.span));
            match &clause.node {
                QueryClause::From(config) if source.slice(config.span) == "init" => {}
                QueryClause::From(config) => start = self.config(config, zero.clone(), None, true),
                QueryClause::To(condition) => conditions.goal = Some((&**condition, false)),
                QueryClause::Avoiding(condition) if average.is_none() => conditions.avoid = Some((&**condition, false)),
                QueryClause::Avoiding(condition) | QueryClause::Per(condition) => {
                    let (condition, threshold) = self.split_threshold(condition)?;
                    let is_per = matches!(clause.node, QueryClause::Per(_));
                    *(if is_per { &mut conditions.marked } else { &mut conditions.avoid }) = Some((condition, false));
                    thresholds.extend(threshold);
                }
                QueryClause::ForAverage(threshold) => thresholds.extend(self.threshold(threshold.as_deref())?),
                QueryClause::ForKeep(condition) => conditions.avoid = Some((&**condition, true)),
                QueryClause::ForRepeat(condition) => conditions.marked = Some((&**condition, false)),
                QueryClause::ForValue(threshold) => match &mut question {
                    Question::Tolerance { of, .. } => *of = self.threshold(Some(threshold))?,
                    _ => ceiling = self.threshold(Some(threshold))?,
                },
                QueryClause::ForWord(word) if source.slice(*word) == "ever" => {
                    question = Question::Plays(Property::PossiblyForEver);
                    conditions.avoid = conditions.goal.take().map(|(condition, _)| (condition, true));
                }
                QueryClause::ForWord(word) if source.slice(*word) == "time" => variant = Some(Variant::Time),
                QueryClause::ForWord(word) => {
                    let message = "`for` is followed by `keep`, `repeat`, `value`, `average`, `time` or `ever`";
                    return self.error(Code::BadQuery, *word, message, "none of these");
                }
                QueryClause::Excessive => excessive = true,
                QueryClause::Latency => latency = Some(clause.span),
                QueryClause::Under(name) => under = Some(Under { name: name.clone(), strategy: None }),
                QueryClause::WithWord(word) if word.node == "timelocks" => timelocks = true,
                QueryClause::WithWord(word) => {
                    let label = "write `with p = 1/10`, or `with timelocks`";
                    return self.error(Code::BadQuery, word.span, "`with` gives the perturbation", label);
                }
                QueryClause::Within(margin) => {
                    within = Some(self.at_least_zero(margin, "the margin", !matches!(question, Question::Value(_)))?)
                }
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
        if average.is_some() {
            self.place_threshold((&mut question, &mut ceiling), thresholds, written.span)?;
        }
        if matches!(&question, Question::Tolerance { of: Some(of), .. } if !of.is_upper_bound()) {
            let message = "a tolerance is for `value <= Q` or `value < Q`";
            return self.error(Code::BadQuery, written.span, message, "values only rise with p");
        }
        if ceiling.as_ref().is_some_and(|threshold| !threshold.is_upper_bound() || threshold.bound.finite().is_none()) {
            let message = "a strategy or a play is for `value <= Q` or `value < Q`, where Q is a number";
            return self.error(Code::BadQuery, written.span, message, "this asks for something else");
        }
        let may_be_under = |what: &str| what == "`under`" || question.is_about_plays() && what != "`from`";
        let is_priced = |what: &str| what == "`for`" && ceiling.is_some();
        if let Some((what, span)) =
            seen.iter().find(|(what, _)| under.is_some() && (!may_be_under(what) || is_priced(what)))
        {
            let message = format!("{what} cannot go with `under`");
            return self.error(Code::BadQuery, *span, message, "the named strategy says where and how play goes");
        }
        if question.is_about_plays() || under.is_some() {
            semantics = Some(Semantics::Fixed(Rational::ZERO));
            variant = ceiling.as_ref().map(|_| Variant::Cooperative);
        }
        let mut watch = self.watch(source, &question, (objective, average), &conditions)?;
        watch.ignores_targets |= under.is_some();
        let measured = match &written.kind {
            QueryKind::Bounds { expressions, .. } => Some(Arc::new(self.measured(source, expressions, &mut watch)?)),
            _ => None,
        };
        if !(watch.ignores_targets || self.network.has_target || matches!(question, Question::Class(_))) {
            let error = Diagnostic::new(Code::NoTarget, "the model has no target").at(written.span, "this needs one");
            return self
                .log
                .report(error.advise("declare one, as in `target goal;`, or give the query a goal with `to`"));
        }
        let (mut state, mut clocks) = start?;
        if let Some(span) = latency.filter(|_| excessive) {
            return self.error(Code::BadQuery, span, "`latency` cannot go with `excessive`", "choose one of them");
        }
        let latency = latency.filter(|_| self.network.processes.len() > 1);
        if let Some(span) = latency {
            if average == Some(Per::Move) || average.is_some() && !matches!(semantics, Some(Semantics::Fixed(_))) {
                let message = "under `latency`, an average is only found for each unit of time and at a fixed p";
                return self.error(Code::BadQuery, span, message, "write `with p = 1/10`, and no `per` or `tolerance`");
            }
            if self.network.clocks.len() == ClockSet::CAPACITY {
                return self.error(
                    Code::Limit,
                    span,
                    "`latency` needs one more clock",
                    "the model has the most there can be",
                );
            }
            state = state.iter().copied().chain(self.network.commanded_processes().map(|_| 0)).collect();
            clocks.0.push(Rational::ZERO);
        }
        // Sessions tell games apart by this text.
        let text = watch.text.clone()
            + if timelocks { " timelocks" } else { "" }
            + if under.is_some() { " under" } else { "" }
            + if average.is_some() { " average" } else { "" };
        let text = variant.iter().fold(text, |text, variant| format!("{text} {variant:?}"));
        Some(Query {
            source: source.clone(),
            span: written.span,
            text: one_line(source.slice(written.span)),
            name: None,
            expected: None,
            bounds_suffice: matches!(question, Question::Value(_)),
            question,
            objective: if timelocks { Objective::KeepOrStop } else { objective },
            average,
            watch: Arc::new(Watch { timelocks, text, ..watch }),
            variant,
            state,
            clocks,
            semantics,
            excessive,
            latency: latency.is_some(),
            within,
            ceiling,
            measured,
            under,
            file: None,
            model: 0,
        })
    }

    /// Checks the expressions of `sup`, `inf` or `bounds`. The watch marks the moments at which they are read.
    fn measured(&mut self, source: &Source, expressions: &[Expr], watch: &mut Watch) -> Option<Measured> {
        let measures =
            Vec::from_iter(expressions.iter().map(|expr| self.measure(expr, one_line(source.slice(expr.span)))));
        let measures = measures.into_iter().collect::<Option<Vec<_>>>()?;
        let when = watch.marked.take().unwrap_or(Predicate { live: Condition::TRUE, deadlocked: None });
        watch.marked = Some(measures.iter().fold(when.clone(), |marked, measure| measure.evaluated_in(&marked)));
        watch.text += &format!(" {:?}", Vec::from_iter(measures.iter().map(|measure| &measure.text)));
        Some(Measured { measures, when })
    }

    fn question<'e>(&mut self, kind: &'e QueryKind) -> Option<(Question, Objective, Conditions<'e>)> {
        let (mut objective, mut conditions) = (Objective::Reach, Conditions::default());
        let question = match kind {
            QueryKind::Reach => Question::Wins,
            QueryKind::Keep(condition) => {
                (objective, conditions.avoid) = (Objective::Keep, Some((&**condition, true)));
                Question::Wins
            }
            QueryKind::Repeat(condition) => {
                (objective, conditions.marked) = (Objective::Repeat, Some((&**condition, false)));
                Question::Wins
            }
            QueryKind::Possibly(condition) => {
                conditions.goal = Some((&**condition, false));
                Question::Plays(Property::Possibly)
            }
            QueryKind::Always(condition) => {
                conditions.goal = Some((&**condition, true));
                Question::Plays(Property::Always)
            }
            QueryKind::Eventually(condition) => {
                conditions.avoid = Some((&**condition, false));
                Question::Plays(Property::Eventually)
            }
            QueryKind::LeadsTo(cause, effect) => {
                (conditions.marked, conditions.avoid) = (Some((&**cause, false)), Some((&**effect, false)));
                Question::Plays(Property::LeadsTo)
            }
            QueryKind::Bounds { side, when, .. } => {
                conditions.marked = when.as_deref().map(|condition| (condition, false));
                Question::Bounds(*side)
            }
            QueryKind::Value(threshold) | QueryKind::Average(threshold) => {
                Question::Value(self.threshold(threshold.as_deref())?)
            }
            QueryKind::Function(_) => Question::Function,
            QueryKind::Winning(_) => Question::Winning,
            QueryKind::Tolerance { of, compared } => Question::Tolerance {
                of: self.threshold(of.as_deref())?,
                compared: self.threshold(compared.as_deref())?,
            },
            QueryKind::Strategy(player) => Question::Strategy(*player),
            QueryKind::Play => Question::Play,
            QueryKind::Bounded => Question::Class(Class::Bounded),
            QueryKind::Acyclic => Question::Class(Class::Acyclic),
            QueryKind::Divergent => Question::Class(Class::Divergent),
        };
        Some((question, objective, conditions))
    }

    fn watch(
        &mut self,
        source: &Source,
        question: &Question,
        (objective, average): (Objective, Option<Per>),
        written: &Conditions,
    ) -> Option<Watch> {
        let all = [written.goal, written.avoid, written.marked];
        let [goal, avoid, marked] =
            all.map(|written| written.map_or(Some(None), |(expr, negated)| self.predicate(expr, negated).map(Some)));
        let (goal, avoid, marked) = (goal?, avoid?, marked?);
        if let Some((expr, _)) = written.marked.filter(|_| objective == Objective::Repeat)
            && marked.as_ref().is_some_and(|predicate| !predicate.is_discrete())
        {
            let word = if average.is_some() { "per" } else { "repeat" };
            let message = format!("the condition of `{word}` cannot read a clock or `deadlock`");
            let error = Diagnostic::new(Code::BadQuery, message)
                .at(expr.span, "this does")
                .note("visits are counted move by move, and such a condition can come and go within one delay")
                .advise(format!(
                    "test the clock on an edge into a location, and {} that; `avoiding` may read clocks",
                    if average.is_some() { "count" } else { "repeat" }
                ));
            return self.log.report(error);
        }
        let ignores_targets = goal.is_some() || objective != Objective::Reach || question.is_about_plays();
        let goes_on = *question == Question::Plays(Property::LeadsTo);
        let text =
            |condition: Option<(&Expr, bool)>| condition.map(|(expr, negated)| (source.slice(expr.span), negated));
        let text = all.iter().any(Option::is_some).then(|| format!("{:?}", (all.map(text), ignores_targets, goes_on)));
        Some(Watch { ignores_targets, goal, avoid, goes_on, marked, timelocks: false, text: text.unwrap_or_default() })
    }

    fn threshold(&mut self, written: Option<&(Relation, Expr)>) -> Option<Option<Threshold>> {
        let Some((relation, expr)) = written else { return Some(None) };
        Some(Some(Threshold { relation: *relation, bound: self.bound_of_threshold(expr)? }))
    }

    pub(super) fn bound_of_threshold(&mut self, expr: &Expr) -> Option<Extended> {
        Some(match &expr.node {
            ExprKind::Infinity => Extended::PosInf,
            ExprKind::Negate(inner) if matches!(inner.node, ExprKind::Infinity) => Extended::NegInf,
            _ => self.constant(expr)?.into(),
        })
    }
}

/// What the clause is called, and whether the query can have it.
fn clause_meaning(
    source: &Source,
    clause: &QueryClause,
    question: &Question,
    objective: Objective,
) -> (&'static str, bool) {
    use Question::*;
    let is_game = !matches!(question, Class(_) | Plays(_) | Bounds(_));
    let takes_objective = matches!(question, Winning | Strategy(_) | Play | Tolerance { of: None, .. });
    match clause {
        QueryClause::From(_) => ("`from`", !matches!(question, Function | Winning | Class(_))),
        QueryClause::To(_) => ("`to`", is_game && objective != Objective::Repeat),
        QueryClause::Avoiding(_) => ("`avoiding`", is_game && objective != Objective::Keep),
        QueryClause::ForKeep(_) | QueryClause::ForRepeat(_) => ("`for`", takes_objective),
        QueryClause::ForAverage(_) => (
            "`for average`",
            matches!(question, Strategy(None | Some(Player::Min)) | Play | Tolerance { of: None, .. }),
        ),
        QueryClause::Per(_) => ("`per`", false),
        QueryClause::ForValue(_) => {
            let hers = matches!(question, Strategy(None | Some(Player::Min))) && objective == Objective::Reach;
            ("`for`", hers || matches!(question, Tolerance { of: None, .. } | Plays(Property::Possibly)))
        }
        QueryClause::ForWord(word) if source.slice(*word) == "time" => {
            ("`for time`", is_game && objective == Objective::Reach)
        }
        QueryClause::ForWord(_) => ("`for`", *question == Plays(Property::Possibly)),
        QueryClause::WithWord(word) => ("`with timelocks`", objective == Objective::Keep || word.node != "timelocks"),
        QueryClause::Excessive => ("`excessive`", is_game),
        QueryClause::Latency => ("`latency`", is_game),
        QueryClause::Under(_) => ("`under`", matches!(question, Plays(_) | Bounds(_) | Strategy(None))),
        QueryClause::Within(_) => {
            let priced = matches!(question, Strategy(_) | Play) && objective == Objective::Reach;
            ("`within`", priced || matches!(question, Tolerance { .. } | Value(None)))
        }
        QueryClause::Exact => ("the semantics", !matches!(question, Tolerance { .. } | Class(_))),
        QueryClause::Robust | QueryClause::With(..) => {
            ("the semantics", is_game && !matches!(question, Tolerance { .. }))
        }
    }
}

pub(crate) fn play_needs_p(span: Span) -> Diagnostic {
    let error = Diagnostic::new(Code::BadQuery, "a play needs a definite perturbation").at(span, "p has no value here");
    error.advise("write `play exact`, or give p, as in `play with p = 1/100`")
}

/// The text without its comments and line breaks.
pub(crate) fn one_line(text: &str) -> String {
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
