//! Pictures of answers. Shapes are worked out exactly, and rounded only when they are drawn.

mod curve;
mod map;
mod svg;
mod terminal;

use crate::base::number::{Extended, Rational};
use crate::language::diagnostic::{Code, Diagnostic, Error, clipped};
use crate::language::query::Query;
use crate::model::query::Question;
use crate::symbolic::formula::{Form, Inequality, Piece};
use crate::{Answer, Session};
use curve::Curve;
use map::Map;

/// Which part of an answer to draw.
#[derive(Clone, Default)]
pub(crate) struct View {
    /// The clock on the horizontal axis; by default the first that matters.
    pub x: Option<String>,
    /// The clock on the vertical axis; by default the next that matters, unless -x is given.
    pub y: Option<String>,
    /// The value of a clock that is on no axis; by default 0.
    pub fix: Vec<String>,
    /// The p at which a robust answer is drawn; by default half of its p_below.
    pub p: Option<Rational>,
    /// Where the axes end; by default a little after the last border.
    pub max: Option<Rational>,
}

pub(crate) struct Picture {
    title: String,
    caption: String,
    shape: Shape,
}

enum Shape {
    Curve(Curve),
    Map(Map),
}

/// The picture, or the unknown answer that it would have needed.
pub(crate) fn draw(session: &mut Session, query: &Query, view: &View) -> Result<Result<Picture, Answer>, Error> {
    if view.max.as_ref().is_some_and(|max| !max.is_positive()) || view.p.as_ref().is_some_and(Rational::is_negative) {
        return Err(bad("`--max` must be above 0, and `-p` cannot be negative"));
    }
    match &query.question {
        Question::Function | Question::Winning => {}
        Question::Value(_) | Question::Tolerance { .. } => return curve::against_p(session, query, view),
        _ => {
            return Err(bad(
                "this query has no picture: draw a `function`, a `winning` set, a `value` or a `tolerance`",
            ));
        }
    }
    let mut answer = session.answer(query)?;
    let below = answer.p_below.clone();
    let usual = |below: &Extended| {
        Rational::ONE
            / (Rational::from(2)
                / below.finite().map_or(Rational::new(1, 5), |own| own.clone().min(Rational::new(1, 5))))
            .ceil()
    };
    let p = below.as_ref().map(|below| view.p.clone().unwrap_or_else(|| usual(below)));
    if p.is_none() && view.p.is_some() && answer.unknown.is_none() {
        return Err(bad("`-p` is for a robust query, and this one has its own p"));
    }
    if let Some(p) = p.clone().filter(|p| p.is_zero() || Some(p.clone().into()) >= below) {
        answer =
            session.answer(&Query { semantics: Some(crate::model::query::Semantics::Fixed(p)), ..query.clone() })?;
    }
    if answer.unknown.is_some() {
        return Ok(Err(answer));
    }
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
    Ok(Ok(Picture { title: query.text().to_owned(), caption, shape }))
}

fn bad(message: impl Into<String>) -> Error {
    Diagnostic::new(Code::BadQuery, message).into()
}

/// One or two clocks that vary, with the others and p fixed.
struct Slice<'a> {
    clocks: &'a [String],
    axes: Vec<usize>,
    /// The fixed clocks, and 0 on the axes.
    origin: Vec<Rational>,
    p: Rational,
}

impl<'a> Slice<'a> {
    fn new(clocks: &'a [String], pieces: &[Piece], view: &View, p: Rational) -> Result<Self, Error> {
        let find = |name: &str| {
            let found = clocks.iter().position(|own| own == name.trim());
            found.ok_or_else(|| {
                bad(format!("there is no clock `{}`; the clocks are {}", clipped(name), clipped(&clocks.join(", "))))
            })
        };
        let (mut origin, mut taken) = (vec![Rational::ZERO; clocks.len()], Vec::new());
        for setting in &view.fix {
            let parsed = setting.split_once('=').and_then(|(name, value)| {
                Some((name, value.trim().parse::<Rational>().ok().filter(|own| !own.is_negative())?))
            });
            let (name, value) = parsed.ok_or_else(|| bad("`--fix` takes CLOCK=VALUE, as in y=1/2"))?;
            origin[find(name)?] = value;
            taken.push(find(name)?);
        }
        let (x, y) = (view.x.as_deref().map(find).transpose()?, view.y.as_deref().map(find).transpose()?);
        if x.is_some() && x == y || x.iter().chain(&y).any(|axis| taken.contains(axis)) {
            return Err(bad("a clock can be on one axis, or be fixed, but not both"));
        }
        let forms = || pieces.iter().flat_map(|piece| piece.when.iter().map(|row| &row.form).chain(&piece.value));
        let free = (0..clocks.len()).filter(|clock| !taken.contains(clock) && y != Some(*clock));
        let (used, idle): (Vec<usize>, Vec<usize>) =
            free.partition(|clock| forms().any(|form| !form.clocks[*clock].is_zero()));
        let first = x
            .or(used.first().or(idle.first()).copied())
            .ok_or_else(|| bad("there is no clock left to draw this over"))?;
        let second = y.or(used.get(1).copied().filter(|_| x.is_none()));
        Ok(Slice { clocks, axes: std::iter::once(first).chain(second).collect(), origin, p })
    }

    /// The form's value at the origin, and its coefficients on the two axes.
    fn restrict(&self, form: &Form) -> [Rational; 3] {
        let along = |axis: usize| self.axes.get(axis).map_or(Rational::ZERO, |clock| form.clocks[*clock].clone());
        [form.at(&self.origin, &self.p), along(0), along(1)]
    }
}

/// A round step that gives about six marks over this length.
fn step(length: &Rational) -> Rational {
    let (wanted, ten, mut unit) = (length / Rational::from(8), Rational::from(10), Rational::ONE);
    while unit > wanted {
        unit = unit / &ten;
    }
    while &unit * &ten <= wanted {
        unit = unit * &ten;
    }
    [1, 2, 5]
        .into_iter()
        .map(|factor| &unit * Rational::from(factor))
        .find(|step| *step >= wanted)
        .unwrap_or(unit * ten)
}

/// The round end of an axis that shows a little beyond `last`.
fn axis_end(last: Option<Rational>) -> Rational {
    let last = last.filter(Rational::is_positive).unwrap_or(Rational::ONE);
    let step = step(&last);
    ((last / &step).floor() + Rational::ONE) * step
}

/// The marks from `low` to `high`, each with its label.
fn marks(low: &Rational, high: &Rational) -> Vec<(Rational, String)> {
    let step = step(&(high - low));
    let all = std::iter::successors(Some((low / &step).ceil() * &step), |mark| Some(mark + &step))
        .take_while(|mark| mark <= high);
    all.map(|mark| (mark.clone(), decimal(&mark))).collect()
}

/// As a decimal if a short one is exact, else as a fraction.
fn decimal(value: &Rational) -> String {
    let Some(millionths) = (value * Rational::from(1_000_000)).to_i64() else { return clipped(&value.to_string()) };
    let digits = format!(
        "{}{}.{:06}",
        if millionths < 0 { "-" } else { "" },
        millionths.unsigned_abs() / 1_000_000,
        millionths.unsigned_abs() % 1_000_000
    );
    digits.trim_end_matches('0').trim_end_matches('.').to_owned()
}

/// Where `value` falls among `size` equal steps from `low` to `high`, to the nearest.
fn scale(value: &Rational, low: &Rational, high: &Rational, size: i64) -> i64 {
    ((value - low) / (high - low) * Rational::from(size) + Rational::new(1, 2))
        .floor()
        .to_i64()
        .unwrap_or(0)
        .clamp(0, size)
}

impl Picture {
    pub(crate) fn to_svg(&self) -> String {
        svg::render(self)
    }

    pub(crate) fn to_text(&self) -> String {
        terminal::render(self)
    }
}
