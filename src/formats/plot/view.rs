//! Which part of an answer is drawn.

use crate::base::number::Rational;
use crate::language::diagnostic::{Code, Diagnostic, Error, clipped};
use crate::symbolic::formula::{Form, Piece};

/// Which part of an answer to draw. The fields are the flags of `wtg plot`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct View {
    /// The clock on the horizontal axis; by default the first that matters.
    pub x: Option<String>,
    /// The clock on the vertical axis; by default the next that matters, unless `x` is given.
    pub y: Option<String>,
    /// The values of clocks that are on no axis; by default 0.
    pub fix: Vec<(String, Rational)>,
    /// The p at which a robust answer is drawn; by default a small one at which it is right.
    pub p: Option<Rational>,
    /// Where the axes end; by default a little after the last border.
    pub max: Option<Rational>,
    /// Which of the answer's plays to draw as a timeline, from 1. By default it is the first, for a query that has no
    /// other picture.
    pub play: Option<usize>,
}

pub(super) fn bad(message: impl Into<String>) -> Error {
    Diagnostic::new(Code::BadQuery, message).into()
}

/// One or two clocks that vary, with the others and p fixed.
pub(super) struct Slice<'a> {
    pub clocks: &'a [String],
    pub axes: Vec<usize>,
    /// The fixed clocks, and 0 on the axes.
    pub origin: Vec<Rational>,
    p: Rational,
}

impl<'a> Slice<'a> {
    pub(super) fn new(clocks: &'a [String], pieces: &[Piece], view: &View, p: Rational) -> Result<Self, Error> {
        let find = |name: &str| {
            let found = clocks.iter().position(|clock| clock == name.trim());
            found.ok_or_else(|| {
                bad(format!("there is no clock `{}`; the clocks are {}", clipped(name), clipped(&clocks.join(", "))))
            })
        };
        let (mut origin, mut taken) = (vec![Rational::ZERO; clocks.len()], Vec::new());
        for (name, value) in &view.fix {
            if value.is_negative() {
                return Err(bad("a clock cannot be fixed at a negative value"));
            }
            origin[find(name)?] = value.clone();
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
    pub(super) fn restrict(&self, form: &Form) -> [Rational; 3] {
        let along = |axis: usize| self.axes.get(axis).map_or(Rational::ZERO, |clock| form.clocks[*clock].clone());
        [form.at(&self.origin, &self.p), along(0), along(1)]
    }
}
