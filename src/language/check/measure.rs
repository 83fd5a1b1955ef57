//! The expressions of `sup`, `inf` and `bounds`.

use super::Checker;
use super::expression::Typed;
use crate::base::number::Rational;
use crate::language::diagnostic::Code;
use crate::language::syntax::ast::Expr;
use crate::model::network::Measure;

impl Checker<'_> {
    /// Checks a number, or one plus a multiple of a clock or of the difference of two. A truth value is 0 or 1.
    pub(super) fn measure(&mut self, expr: &Expr, text: String) -> Option<Measure> {
        let (span, typed) = (expr.span, self.expression(expr)?);
        let (clocks, offset) =
            self.linear(if let Typed::Truth(term) = typed { Typed::Number(term) } else { typed }, span)?;
        let clocks = clocks.iter().filter(|(_, coefficient)| !coefficient.is_zero());
        let Some(mut clocks) = clocks.map(|(clock, size)| Some((clock.as_fixed()?, size))).collect::<Option<Vec<_>>>()
        else {
            let message = "the clock whose bounds are asked for must be the same in every state";
            return self.error(
                Code::Type,
                span,
                message,
                "give it a constant index, and test the variable after `when`",
            );
        };
        clocks.sort_by_key(|(_, coefficient)| coefficient.is_negative());
        let (plus, minus, factor) = match clocks[..] {
            [] => (0, 0, Rational::ONE),
            [(clock, size)] if size.is_positive() => (clock, 0, size.clone()),
            [(clock, size)] => (0, clock, -size),
            [(plus, size), (minus, other)] if *size == -other => (plus, minus, size.clone()),
            _ => {
                let message = "bounds are found for one clock, or for the difference of two";
                return self.error(Code::ClockArithmetic, span, message, "this is neither");
            }
        };
        if plus != minus && offset.constant().is_none() && offset.extent().is_none() {
            return self.no_extent(span, "what is added to a clock");
        }
        Some(Measure { text, span, plus, minus, factor, offset })
    }
}
