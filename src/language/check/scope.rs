//! Looking up names, and binding the indices of repeats.

use super::symbol::{Entity, Symbol, SymbolKind};
use super::{Checker, Reference};
use crate::language::diagnostic::{Code, Diagnostic, clipped, closest};
use crate::language::syntax::ast::{Binder, Name};

/// Each `for` of an edge or a `sync` is a level of recursion.
const MOST_BINDERS: usize = 200;

impl Checker<'_> {
    pub(super) fn find(&self, name: &str) -> Option<&Symbol> {
        let bound = self.bound.iter().rev().find(|(known, _)| known == name).map(|(_, symbol)| symbol);
        bound.or_else(|| self.scopes.0[self.scope].get(name)).or_else(|| self.scopes.0[0].get(name))
    }

    /// Looks in the given scope alone, or else in all that are visible. `wanted` shapes the error.
    pub(super) fn lookup(&mut self, name: &Name, only: Option<usize>, wanted: Option<SymbolKind>) -> Option<Symbol> {
        let found = only.map_or_else(|| self.find(&name.node), |scope| self.scopes.0[scope].get(&name.node)).cloned();
        if let Some(symbol) = found {
            self.log.references.push(Reference { used: name.span, declared: symbol.span, kind: symbol.entity.kind() });
            return (!matches!(symbol.entity, Entity::Broken(_))).then_some(symbol);
        }
        self.log.give_up_if_tentative();
        if self.log.excused.contains(&name.node) || self.log.is_full() {
            return None;
        }
        let visible =
            only.map_or([self.scope, 0], |scope| [scope; 2]).into_iter().flat_map(|scope| &self.scopes.0[scope]);
        let in_condition = self.condition.is_some();
        let fits =
            |kind: SymbolKind| wanted.map_or(kind != SymbolKind::Location || in_condition, |wanted| wanted == kind);
        let names = visible
            .chain(self.bound.iter().map(|(name, symbol)| (name, symbol)))
            .filter(|(_, symbol)| fits(symbol.entity.kind()));
        let built_in = ["true", "false"].into_iter().chain(in_condition.then_some("deadlock"));
        let meant =
            closest(&name.node, names.map(|(name, _)| name.as_str()).chain(built_in.filter(|_| wanted.is_none())));
        let (word, noun) = (clipped(&name.node), wanted.map_or("name", SymbolKind::noun));
        let code = if wanted == Some(SymbolKind::Location) { Code::UnknownLocation } else { Code::UnknownName };
        let error = Diagnostic::new(code, format!("there is no {noun} `{word}`")).at(name.span, "not declared");
        if let Some(full) = self.in_process(&name.node).filter(|_| only.is_none() && self.scope == 0) {
            return self
                .log
                .report(error.advise(format!("it belongs to a process: write `{full}`")).fix(name.span, full));
        }
        self.log.report(match (meant, wanted) {
            (Some(meant), _) if meant.to_lowercase() == name.node.to_lowercase() => {
                error.advise(format!("letter case matters: did you mean `{meant}`?")).fix(name.span, meant)
            }
            (Some(meant), _) => error.advise(format!("did you mean `{meant}`?")).fix(name.span, meant),
            (_, Some(SymbolKind::Location)) => {
                error.advise(format!("declare it with `min {word} {{ }}`, `max {word} {{ }}` or `target {word};`"))
            }
            (_, Some(SymbolKind::Type)) => {
                error.advise("a type is `bool`, `int`, a range such as `0..9`, or is declared")
            }
            (_, Some(SymbolKind::Function)) => {
                error.advise("the built-in functions are `abs`, `min`, `max`, `all`, `any` and `sum`")
            }
            (_, Some(SymbolKind::Clock)) => error.advise(format!("declare it with `clock {word};`")),
            (_, None) if word == "p" => {
                error.advise("the perturbation is chosen by a query, as in `value with p = 1/10`")
            }
            (_, None) if in_condition => error.advise("a condition reads locations, variables, clocks and `deadlock`"),
            (_, None) => error.advise(format!("declare it first, as in `clock {word};` or `const {word} = 1;`")),
            _ => error,
        })
    }

    /// The full name of a process's location, clock or variable that is called so.
    pub(super) fn in_process(&self, name: &str) -> Option<String> {
        self.scopes.0[1..].iter().find_map(|scope| match scope.get(name)?.entity {
            Entity::Location { process, index } => Some(self.network.location_name(process, index)),
            Entity::Clock(clock) => self.network.clocks.get(clock.checked_sub(1)?).cloned(),
            Entity::Variable { slot, .. } => self.network.slots.get(slot).map(|slot| slot.name.clone()),
            _ => None,
        })
    }

    pub(super) fn no_member<T>(
        &mut self,
        process: &Name,
        scope: usize,
        name: &Name,
        wanted: Option<SymbolKind>,
    ) -> Option<T> {
        let fits = |symbol: &Symbol| wanted.is_none_or(|wanted| wanted == symbol.entity.kind());
        let mut members: Vec<_> = self.scopes.0[scope].iter().filter(|(_, symbol)| fits(symbol)).collect();
        members.sort_by_key(|(_, symbol)| symbol.span);
        let members: Vec<&str> = members.into_iter().map(|(member, _)| member.as_str()).collect();
        let (word, noun) = (clipped(&name.node), wanted.map_or("member", SymbolKind::noun));
        let code = if wanted == Some(SymbolKind::Location) { Code::UnknownLocation } else { Code::UnknownName };
        let error = Diagnostic::new(code, format!("the process `{}` has no {noun} `{word}`", clipped(&process.node)))
            .at(name.span, "not declared in it");
        let error = match closest(&name.node, members.iter().copied()) {
            _ if self.scopes.0[0].contains_key(&name.node) => {
                error.advise(format!("`{word}` is declared outside the processes: write it alone"))
            }
            Some(meant) => error.advise(format!("did you mean `{meant}`?")).fix(name.span, meant),
            None if members.is_empty() => error,
            None => error.advise(format!("it has {}", clipped(&members.join(", ")))),
        };
        self.log.report(error)
    }

    pub(super) fn mismatch<T>(&mut self, name: &Name, symbol: &Symbol, wanted: &str) -> Option<T> {
        let message =
            format!("`{}` is a {}, and a {wanted} is needed here", clipped(&name.node), symbol.entity.kind().noun());
        let error = Diagnostic::new(Code::Type, message).at(name.span, format!("not a {wanted}"));
        self.log.report(if self.log.apart { error } else { error.at(symbol.span, "declared here") })
    }

    /// Runs `check` once for each combination of values of the binders.
    pub(super) fn repeat(&mut self, binders: &[&Binder], check: &mut dyn FnMut(&mut Self)) {
        let Some((binder, inner)) = binders.split_first() else { return check(self) };
        if inner.len() >= MOST_BINDERS {
            self.log.report::<()>(Diagnostic::limit(
                binder.name.span,
                "there are too many `for` clauses",
                MOST_BINDERS,
            ));
            return;
        }
        let (name, span) = (&binder.name.node, binder.name.span);
        self.log.references.push(Reference { used: span, declared: span, kind: SymbolKind::Parameter });
        let Some(axis) = self.range(&binder.domain) else { return };
        let length = axis.length;
        let Some(()) = self.log.unfold(length, span) else { return };
        let before = self.log.references.len();
        for step in 0..length {
            let index = Symbol::new(Entity::constant(axis.low + step as i64, axis.base()), Vec::new(), span);
            self.bound.push((name.clone(), index));
            let (mark, work, unfolded) = (self.log.references.len(), self.budget.work(), self.log.unfolded);
            self.repeat(inner, check);
            self.bound.pop();
            self.log.unfold(if inner.is_empty() { (self.budget.work() - work) as usize / 4 } else { 0 }, span);
            if step == 0 {
                self.log.foresee((self.log.unfolded - unfolded).saturating_mul(length / 2), span);
            }
            if self.log.gave_up {
                return;
            }
            // Later iterations mostly repeat the references of the first, so they are dropped once there are many.
            if mark - before > 4096 {
                self.log.references.truncate(mark);
            }
        }
    }
}
