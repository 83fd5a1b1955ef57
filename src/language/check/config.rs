//! Configurations: those of `init`, and those that queries start from.

use rustc_hash::FxHashMap;

use super::Checker;
use super::symbol::{Entity, SymbolKind};
use crate::base::number::Rational;
use crate::language::diagnostic::Code;
use crate::language::syntax::ast::{Config, Expr};
use crate::model::network::State;
use crate::symbolic::clock::Valuation;

impl Checker<'_> {
    pub(super) fn at_least_zero(&mut self, expr: &Expr, what: &str, strictly: bool) -> Option<Rational> {
        let value = self.constant(expr)?;
        if value.is_negative() || strictly && value.is_zero() {
            let message = format!("{what} {}", if strictly { "must be above 0" } else { "cannot be negative" });
            return self.error(Code::OutOfRange, expr.span, message, format!("this is {value}"));
        }
        Some(value)
    }

    /// The initial state and `clocks`, changed as the configuration says. It must name a location of the process
    /// `required`, if one is given, and may set clocks only if `timed`.
    pub(super) fn config(
        &mut self,
        config: &Config,
        mut clocks: Valuation,
        required: Option<usize>,
        timed: bool,
    ) -> Option<(State, Valuation)> {
        let mut state = self.network.initial_state();
        let mut seen = FxHashMap::default();
        let mut sound = true;
        for (path, value) in &config.node {
            let mut set = || {
                let resolved = self.resolve(path, value.is_none().then_some(SymbolKind::Location))?;
                if resolved.symbol.entity.of().is_none() {
                    self.single(&resolved, path.span, &path.last().name)?;
                }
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
                    (Entity::Variable { slot, .. }, Some(value)) => {
                        let term = self.value(value, &symbol.data_type()?)?;
                        let given = self.known_cells(&term, value.span)?;
                        for (slot, given) in (*slot..).zip(&given) {
                            state[slot] = self.network.slots[slot].admit(given).map_or_else(
                                |message| self.error(Code::OutOfRange, value.span, message, "out of range"),
                                Some,
                            )?;
                        }
                        for slot in *slot + 1..*slot + given.len() {
                            self.once(seen.entry((false, slot)).or_default(), path.span, "a part of this value");
                        }
                        (false, *slot)
                    }
                    _ => return self.mismatch(&path.last().name, &symbol, "clock or variable"),
                };
                let what = if value.is_some() {
                    format!("the value of `{}`", path.last().name.node)
                } else {
                    "the location of this process".to_owned()
                };
                self.once(seen.entry(key).or_default(), path.span, &what);
                Some(())
            };
            sound &= set().is_some();
        }
        if sound && required.is_some_and(|required| !seen.contains_key(&(false, self.network.processes[required].slot)))
        {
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
