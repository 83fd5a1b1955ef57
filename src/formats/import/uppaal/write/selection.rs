//! The `select` label of an edge.

use super::super::tree::{Base, Binder, Expr, Operator};
use super::value::Level;
use super::writer::{Writer, Written};

impl Writer {
    /// Declares one of the `binders` of an edge, and returns `i in Id`. A plain `int` has 65,536 values, so it is
    /// narrowed to the constant bounds that the conjuncts of the guard give it.
    pub(super) fn selection(
        &mut self,
        binder: &Binder,
        binders: &[Binder],
        guard: Option<&Expr>,
        may_hide: bool,
    ) -> Written<String> {
        if !matches!(binder.of.base, Base::Int(None)) {
            return self.binder(binder, may_hide);
        }
        let is_selected = |part: &Expr| binders.iter().any(|other| part.name() == Some(&other.name.text));
        let (mut low, mut high) = (i16::MIN.to_string(), i16::MAX.to_string());
        for (left, operator, right) in guard.into_iter().flat_map(Expr::conjuncts).filter_map(Expr::comparison) {
            let is_left = left.name() == Some(&binder.name.text);
            let bound = if is_left { right } else { left };
            let is_about_binder = is_left || right.name() == Some(&binder.name.text);
            if !is_about_binder || bound.contains(is_selected) || !self.is_fixed(bound) {
                continue;
            }
            // An error in the bound is reported when the guard is translated.
            let Ok(bound) = self.value(bound).map(|value| value.into_number().at(Level::Add)) else { continue };
            let is_less = matches!(operator, Operator::Less | Operator::LessEqual);
            let is_greater = matches!(operator, Operator::Greater | Operator::GreaterEqual);
            if operator == Operator::Equal || if is_left { is_less } else { is_greater } {
                high = format!("min({high}, {bound})");
            }
            if operator == Operator::Equal || if is_left { is_greater } else { is_less } {
                low = format!("max({low}, {bound})");
            }
        }
        self.bind(&binder.name, &format!("{low}..{high}"), may_hide)
    }
}
