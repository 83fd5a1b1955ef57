//! Affine formulas over the clocks and p, as answers give them.

use crate::base::number::{Extended, Rational};
use crate::symbolic::clock::{ClockSet, Constraint, Valuation};

/// `constant + p * P + clocks[0] * X0 + ..`, over the model's clocks in order and the perturbation P.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Form {
    /// The constant term.
    pub constant: Rational,
    /// The coefficient of p. It is 0 unless the semantics is robust.
    pub p: Rational,
    /// The coefficient of each clock.
    pub clocks: Vec<Rational>,
}

/// `form > 0`, or `form >= 0`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Inequality {
    /// The left side.
    pub form: Form,
    /// Whether 0 is excluded.
    pub strict: bool,
}

/// A convex set of valuations, on which a function is affine or `-inf`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Piece {
    /// All of these hold in the piece. Clocks are never negative, which is not listed.
    pub when: Vec<Inequality>,
    /// The value, or `None` for `-inf`.
    pub value: Option<Form>,
}

/// The expansion in p of a robust value, `value + slope * p`, which the manual calls its law. Expansions are ordered as
/// their values are for small p.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Law {
    pub value: Extended,
    pub slope: Rational,
}

impl From<Extended> for Law {
    fn from(value: Extended) -> Law {
        Law { value, slope: Rational::ZERO }
    }
}

impl Form {
    /// The value for these clock values, in the model's order, and this p.
    pub fn at(&self, clocks: &[Rational], p: &Rational) -> Rational {
        let terms = self.clocks.iter().zip(clocks).filter(|(a, _)| !a.is_zero()).map(|(a, x)| a * x);
        &self.constant + &self.p * p + terms.sum::<Rational>()
    }

    /// The formula in `.wtg` syntax, such as `x - 2*y + 1 + 6*p`.
    pub fn text(&self, clocks: &[String]) -> String {
        let mut terms = self.terms(clocks);
        if let Some(first) = terms.iter().position(|(a, _)| a.is_positive()) {
            terms[..=first].rotate_right(1);
        }
        sum(terms)
    }

    pub(crate) fn constant(clocks: usize, constant: Rational) -> Form {
        Form { constant, p: Rational::ZERO, clocks: vec![Rational::ZERO; clocks] }
    }

    /// The form that is positive, or not negative, exactly where the constraint holds: its bound minus the difference
    /// of its clocks.
    pub(crate) fn slack(constraint: &Constraint, clocks: usize) -> Form {
        let mut form = Form::constant(clocks + 1, constraint.bound.clone());
        form.clocks[constraint.left] = -Rational::ONE;
        form.clocks[constraint.right] = &form.clocks[constraint.right] + Rational::ONE;
        form.clocks.remove(0);
        Form { p: i64::from(constraint.of_p).into(), ..form }
    }

    /// Evaluates a form that does not depend on p.
    pub(crate) fn on(&self, at: &Valuation) -> Rational {
        self.at(&at.0[1..], &Rational::ZERO)
    }

    pub(crate) fn is_zero(&self) -> bool {
        self.clocks.iter().chain([&self.constant, &self.p]).all(Rational::is_zero)
    }

    pub(crate) fn clocks_read(&self) -> ClockSet {
        (1..=self.clocks.len()).filter(|clock| !self.clocks[clock - 1].is_zero()).collect()
    }

    /// How fast the value grows while time passes.
    pub(crate) fn speed(&self) -> Rational {
        self.clocks.iter().cloned().sum()
    }

    pub(crate) fn scaled(&self, factor: &Rational) -> Form {
        Form {
            constant: &self.constant * factor,
            p: &self.p * factor,
            clocks: self.clocks.iter().map(|a| a * factor).collect(),
        }
    }

    fn terms<'a>(&self, clocks: &'a [String]) -> Vec<(Rational, &'a str)> {
        let named = self.clocks.iter().zip(clocks.iter().map(String::as_str));
        let all = named.chain([(&self.constant, ""), (&self.p, "p")]);
        all.filter(|(a, _)| !a.is_zero()).map(|(a, name)| (a.clone(), name)).collect()
    }
}

fn sum(terms: Vec<(Rational, &str)>) -> String {
    let mut text = String::new();
    for (coefficient, name) in terms {
        text += match (text.is_empty(), coefficient.is_negative()) {
            (true, true) => "-",
            (true, false) => "",
            (false, true) => " - ",
            (false, false) => " + ",
        };
        text += &match coefficient.abs() {
            size if name.is_empty() => size.to_string(),
            size if size == Rational::ONE => name.to_owned(),
            size => format!("{size}*{name}"),
        };
    }
    if text.is_empty() { "0".to_owned() } else { text }
}

impl Inequality {
    /// Whether it holds for these clock values, in the model's order, and this p.
    pub fn holds(&self, clocks: &[Rational], p: &Rational) -> bool {
        let value = self.form.at(clocks, p);
        value.is_positive() || !self.strict && value.is_zero()
    }

    /// A conjunction in `.wtg` syntax, such as `1 < x <= 2 && y < x - 2*p`; `true` if it is empty.
    pub fn text(all: &[Inequality], clocks: &[String]) -> String {
        let mut solved: Vec<Solved> = all.iter().map(|inequality| inequality.solve(clocks)).collect();
        solved.sort_by(|a, b| (a.clock, a.upper, &a.side).cmp(&(b.clock, b.upper, &b.side)));
        let mut parts = Vec::new();
        for group in solved.chunk_by(|a, b| a.clock == b.clock) {
            let name = group[0].clock.map_or("0", |clock| &clocks[clock]);
            let (lower, upper) = group.split_at(group.partition_point(|bound| !bound.upper));
            let pinned = |bound: &Solved, others: &[Solved]| others.iter().any(|other| other.side == bound.side);
            let zero = |bound: &Solved| bound.side == "0" && !bound.strict;
            let sign = |bound: &Solved| if bound.strict { "" } else { "=" };
            if let ([low], [high]) = (lower, upper)
                && !pinned(low, upper)
            {
                parts.push(format!("{} <{} {name} <{} {}", low.side, sign(low), sign(high), high.side));
                continue;
            }
            parts.extend(
                lower.iter().filter(|low| !pinned(low, upper)).map(|low| format!("{name} >{} {}", sign(low), low.side)),
            );
            parts.extend(upper.iter().map(|high| match pinned(high, lower) || zero(high) {
                true => format!("{name} == {}", high.side),
                false => format!("{name} <{} {}", sign(high), high.side),
            }));
        }
        if parts.is_empty() { "true".to_owned() } else { parts.join(" && ") }
    }

    pub(crate) fn of(constraint: &Constraint, clocks: usize) -> Inequality {
        Inequality { form: Form::slack(constraint, clocks), strict: constraint.strict }
    }

    /// Rewrites the inequality as a bound on the last clock that it reads.
    fn solve(&self, clocks: &[String]) -> Solved {
        let clock = self.form.clocks.iter().rposition(|a| !a.is_zero());
        let coefficient = clock.map_or(-Rational::ONE, |clock| self.form.clocks[clock].clone());
        let mut side = self.form.scaled(&(-Rational::ONE / &coefficient));
        if let Some(clock) = clock {
            side.clocks[clock] = Rational::ZERO;
        }
        Solved { clock, upper: coefficient.is_negative(), strict: self.strict, side: side.text(clocks) }
    }
}

struct Solved {
    clock: Option<usize>,
    upper: bool,
    strict: bool,
    side: String,
}

impl Piece {
    /// The value of a function at these clock values and this p: that of the piece there, or `inf`.
    pub fn evaluate(pieces: &[Piece], clocks: &[Rational], p: &Rational) -> Extended {
        let found = pieces.iter().find(|piece| piece.when.iter().all(|row| row.holds(clocks, p)));
        found.map_or(Extended::PosInf, |piece| {
            piece.value.as_ref().map_or(Extended::NegInf, |form| form.at(clocks, p).into())
        })
    }

    pub(crate) fn value_text(&self, clocks: &[String]) -> String {
        self.value.as_ref().map_or("-inf".to_owned(), |form| form.text(clocks))
    }
}
