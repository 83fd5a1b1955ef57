//! Answers as plain data.

mod extremes;
mod json;
mod play;
mod route;
mod table;
mod text;

pub use extremes::{Extreme, Extremes};
pub(crate) use play::play_lines;
pub use route::{EngineOutcome, EngineRun};
pub(crate) use table::fitted_table;

use crate::base::budget::Stop;
use crate::base::number::{Extended, Rational};
use crate::base::stop::UnknownKind;
use crate::language::diagnostic::{Code, Diagnostic, Error};
use crate::language::query::Query;
use crate::model::query::Question;
use crate::session::strategy::{Play, Strategy};
use crate::symbolic::formula::{Inequality, Piece};

/// The answer to a query. Which fields are set depends on the query, as in its JSON.
///
/// `Display` gives the text that `wtg run` prints.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Answer {
    /// The question.
    pub query: Query,
    /// Why there is no answer, if there is none.
    pub unknown: Option<String>,
    /// The kind of that reason, for programs to match on.
    pub unknown_kind: Option<UnknownKind>,
    /// The answer to a yes/no query.
    pub holds: Option<bool>,
    /// The value; when robust, its limit as p tends to 0.
    pub value: Option<Extended>,
    /// When robust, the value at p is `value + slope * p`. It is absent if only the limit is known.
    pub slope: Option<Rational>,
    /// When robust, the answer is right for every `0 < p < p_below`.
    pub p_below: Option<Extended>,
    /// For a robust `value <= Q` or `value < Q`, a p above 0 at which that is really so, if any.
    pub witness_p: Option<Rational>,
    /// A proved lower bound on the tolerance, or on a value that is not known or was asked for within a gap.
    pub lower: Option<Extended>,
    /// A proved upper bound on the tolerance, or on a value that is not known or was asked for within a gap.
    pub upper: Option<Extended>,
    /// Whether an exact, finite tolerance is itself tolerated, or a finite `sup` or `inf` is attained.
    pub attained: Option<bool>,
    /// The answer to `sup`, `inf` or `bounds`, for each expression. The bound of a single one is also the `value`, and
    /// its two `bounds` are also `lower` and `upper`.
    pub extremes: Vec<Extremes>,
    /// A value function, as disjoint pieces. It is `inf` where there is none.
    pub pieces: Option<Vec<Piece>>,
    /// A winning set, as a union of conjunctions.
    pub zones: Option<Vec<Vec<Inequality>>>,
    /// The answer to `strategy`.
    pub strategy: Option<Strategy>,
    /// The answer to `play`.
    pub play: Option<Play>,
    /// For a win of `keep` or `repeat`: whether it rests on infinitely many moves in finite time, if that is known.
    pub zeno: Option<bool>,
    /// For a win of `keep ... with timelocks`: whether it rests on plays in which time stops.
    pub timelock: Option<bool>,
    /// Plays that show why the answer is what it is.
    pub witnesses: Vec<Play>,
    /// The reasons behind the answer, drawn on the source.
    pub notes: Vec<Diagnostic>,
    /// The engines that worked on the answer, in the order in which they finished.
    pub engines: Vec<EngineRun>,
    pub(crate) clocks: Vec<String>,
    pub(crate) robust: bool,
}

impl Answer {
    /// Whether the query is an assertion, and is known to be false.
    pub fn is_false_assertion(&self) -> bool {
        self.query.expected.zip(self.holds).is_some_and(|(expected, holds)| expected != holds)
    }

    /// The answer's play, and then its witnesses.
    pub fn plays(&self) -> impl Iterator<Item = &Play> {
        self.play.iter().chain(&self.witnesses)
    }

    /// One of the [plays](Answer::plays), counted from 1.
    pub(crate) fn numbered_play(&self, number: usize) -> Result<&Play, Error> {
        number.checked_sub(1).and_then(|index| self.plays().nth(index)).ok_or_else(|| {
            let error = match self.plays().count() {
                0 => Diagnostic::new(Code::BadQuery, format!("this answer comes with no play: {}", self.summary()))
                    .advise("ask for one, as in `play exact` or `play for keep K with p = 1/10`"),
                count => Diagnostic::new(Code::BadQuery, format!("there is no play {number}: this answer has {count}")),
            };
            error.into()
        })
    }

    pub(crate) fn new(query: &Query, clocks: &[String], robust: bool) -> Answer {
        Answer {
            query: query.clone(),
            unknown: None,
            unknown_kind: None,
            holds: None,
            value: None,
            slope: None,
            p_below: None,
            witness_p: None,
            lower: None,
            upper: None,
            attained: None,
            extremes: Vec::new(),
            pieces: None,
            zones: None,
            strategy: None,
            play: None,
            zeno: None,
            timelock: None,
            witnesses: Vec::new(),
            notes: Vec::new(),
            engines: Vec::new(),
            clocks: clocks.to_vec(),
            robust,
        }
    }

    pub(crate) fn make_unknown(&mut self, reason: &Stop) {
        (self.unknown, self.unknown_kind) = (Some(reason.to_string()), Some(reason.kind()));
    }

    /// Whether the query asks for a `witness_p`.
    fn wants_witness(&self) -> bool {
        // Without a law in p, it is not known that an average has no witness.
        let is_known = self.query.average.is_none() || self.witness_p.is_some();
        self.robust
            && is_known
            && matches!(&self.query.question, Question::Value(Some(threshold)) if threshold.is_upper_bound())
    }

    /// Notes for which p a robust answer is right, rounding an unwieldy bound down.
    pub(crate) fn holds_below(&mut self, bound: Extended) {
        let tidy = |bound: &Rational| match Rational::whole(bound.numerator().clone()) <= Rational::from(100) {
            true => bound.clone(),
            false if *bound < Rational::ONE => Rational::ONE / (Rational::ONE / bound).ceil(),
            false => bound.floor(),
        };
        self.p_below = self.robust.then(|| bound.map(tidy).min(self.p_below.take().unwrap_or(Extended::PosInf)));
    }
}
