//! From a query to the shape of its answer.

use super::curve::{self, Curve};
use super::map::Map;
use super::samples::Samples;
use super::timeline::Timeline;
use super::view::{Slice, View, bad};
use super::{samples_svg, samples_text, svg, terminal};
use crate::base::number::{Extended, Rational};
use crate::language::diagnostic::{Code, Diagnostic, Error};
use crate::language::query::Query;
use crate::model::query::{Objective, Question, Semantics};
use crate::session::Session;
use crate::session::answer::Answer;
use crate::session::sweep::{Axis, Reading};
use crate::symbolic::formula::{Form, Inequality, Piece};

/// The picture of a query's answer.
pub struct Picture {
    title: String,
    caption: String,
    shape: Shape,
}

enum Shape {
    Curve(Curve),
    Map(Map),
    Samples(Samples),
    Timeline(Box<Timeline>),
}

impl Picture {
    /// Answers the query and draws it: `function` and `winning` over one or two clocks, `value`
    /// and `tolerance` over p, and for any other query the [`Timeline`] of its play, witness or reason.
    ///
    /// It is an error if the answer has nothing to draw, or the view does not suit it. If the answer
    /// is unknown, the error has the code `unanswered`.
    pub fn new(session: &mut Session, query: &Query, view: &View) -> Result<Picture, Error> {
        if view.max.as_ref().is_some_and(|max| !max.is_positive()) || view.p.as_ref().is_some_and(Rational::is_negative)
        {
            return Err(bad("`--max` must be above 0, and `-p` cannot be negative"));
        }
        let query = &*session.model().adopt(query)?;
        match &query.question {
            _ if view.play.is_some() || query.cost_bound().is_some() || query.average.is_some() => {
                over_time(session, query, view)
            }
            Question::Function | Question::Winning => over_clocks(session, query, view),
            Question::Value(_) | Question::Tolerance { .. } => over_p(session, query, view),
            _ => over_time(session, query, view),
        }
    }

    /// A curve over one constant, or a heat map over two. `quantity` says what the numbers are.
    pub(crate) fn of_sweep(
        (across, up): (&Axis, Option<&Axis>),
        readings: &[Reading],
        quantity: String,
        title: String,
        caption: String,
    ) -> Picture {
        Picture { title, caption, shape: Shape::Samples(Samples::new(across, up, readings, quantity)) }
    }

    /// As an SVG document.
    pub fn to_svg(&self) -> String {
        let canvas = match &self.shape {
            Shape::Curve(curve) => svg::draw_curve(curve),
            Shape::Map(map) => svg::draw_map(map),
            Shape::Samples(samples) => samples_svg::draw(samples),
            Shape::Timeline(timeline) => return timeline.to_svg(),
        };
        canvas.finish(&self.title, &self.caption)
    }

    /// In characters, for a terminal.
    pub fn to_text(&self) -> String {
        let lines = match &self.shape {
            Shape::Curve(curve) => terminal::draw_curve(curve),
            Shape::Map(map) => terminal::draw_map(map),
            Shape::Samples(samples) => samples_text::draw(samples),
            Shape::Timeline(timeline) => return timeline.to_text(),
        };
        terminal::finish(lines, &self.title, &self.caption)
    }

    /// The timeline, if the picture is one. That can also be drawn as TikZ.
    pub fn timeline(&self) -> Option<&Timeline> {
        if let Shape::Timeline(timeline) = &self.shape { Some(timeline) } else { None }
    }
}

impl std::fmt::Debug for Picture {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Picture").field(&self.title).finish()
    }
}

fn require_known(answer: &Answer) -> Result<(), Error> {
    if answer.unknown.is_some() { Err(Diagnostic::new(Code::Unanswered, answer.to_string()).into()) } else { Ok(()) }
}

fn over_time(session: &mut Session, query: &Query, view: &View) -> Result<Picture, Error> {
    if view.x.is_some() || view.y.is_some() || view.p.is_some() || !view.fix.is_empty() {
        return Err(bad("`-x`, `-y`, `--fix` and `-p` are not for a timeline; write `with p = Q` in the query"));
    }
    let answer = session.answer(query)?;
    let (count, number) = (answer.plays().count(), view.play.unwrap_or(1));
    if count == 0 {
        require_known(&answer)?;
    }
    let mut remarks = vec![answer.summary()];
    remarks.extend((count > 1).then(|| format!("play {number} of {count}")));
    let timeline = Timeline::until(answer.numbered_play(number)?, query.text(), remarks, view.max.as_ref());
    Ok(Picture { title: query.text().to_owned(), caption: String::new(), shape: Shape::Timeline(Box::new(timeline)) })
}

fn over_p(session: &mut Session, query: &Query, view: &View) -> Result<Picture, Error> {
    if query.objective != Objective::Reach {
        let message =
            "`keep` and `repeat` have no value to draw: draw a `winning` set, as in `winning init for keep K`";
        return Err(Diagnostic::new(Code::BadQuery, message).into());
    }
    if query.latency {
        let message = "the value against p is not drawn under `latency`: ask for it at several values of p";
        return Err(Diagnostic::new(Code::BadQuery, message).into());
    }
    let of = match &query.question {
        Question::Value(of) | Question::Tolerance { of, .. } => {
            of.clone().filter(|threshold| threshold.is_upper_bound())
        }
        _ => None,
    };
    let tolerance = session.answer(&Query { question: Question::Tolerance { of, compared: None }, ..query.clone() })?;
    let exact = Some(Semantics::Fixed(Rational::ZERO));
    require_known(&session.answer(&Query { question: Question::Value(None), semantics: exact, ..query.clone() })?)?;
    let (curve, caption) = curve::against_p(session.view(query), query, &tolerance, view.max.as_ref());
    let title = format!("value from {}", session.game.network.describe(&query.state, Some(&query.clocks)));
    Ok(Picture { title: title + if query.excessive { " excessive" } else { "" }, caption, shape: Shape::Curve(curve) })
}

fn over_clocks(session: &mut Session, query: &Query, view: &View) -> Result<Picture, Error> {
    let mut answer = session.answer(query)?;
    let below = answer.p_below.clone();
    let usual = |below: &Extended| {
        Rational::ONE
            / (Rational::from(2)
                / below.finite().map_or(Rational::new(1, 5), |bound| bound.clone().min(Rational::new(1, 5))))
            .ceil()
    };
    let p = below.as_ref().map(|below| view.p.clone().unwrap_or_else(|| usual(below)));
    if p.is_none() && view.p.is_some() && answer.unknown.is_none() {
        return Err(bad("`-p` is for a robust query, and this one has its own p"));
    }
    if let Some(p) = p.clone().filter(|p| p.is_zero() || Some(p.clone().into()) >= below) {
        answer = session.answer(&Query { semantics: Some(Semantics::Fixed(p)), ..query.clone() })?;
    }
    require_known(&answer)?;
    let clocks = session.model().clocks();
    let won = |when: &Vec<Inequality>| Piece {
        when: when.clone(),
        value: Some(Form::constant(clocks.len(), Rational::ZERO)),
    };
    let pieces: Vec<Piece> = answer.pieces.clone().unwrap_or_else(|| answer.zones.iter().flatten().map(won).collect());
    let slice = Slice::new(clocks, &pieces, view, p.clone().unwrap_or_default())?;
    let fixed = (0..clocks.len())
        .filter(|clock| !slice.axes.contains(clock))
        .map(|clock| format!("{} = {}", clocks[clock], slice.origin[clock]));
    let caption = p.iter().map(|p| format!("drawn at p = {p}")).chain(fixed).collect::<Vec<_>>().join(", ");
    let (winning, max) = (query.question == Question::Winning, view.max.as_ref());
    let shape = if slice.axes.len() == 1 {
        Shape::Curve(Curve::new(&slice, &pieces, winning, max))
    } else {
        Shape::Map(Map::new(&slice, &pieces, winning, max))
    };
    Ok(Picture { title: query.text().to_owned(), caption, shape })
}
