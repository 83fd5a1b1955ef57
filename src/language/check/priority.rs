//! The priorities of channels and of processes.

use rustc_hash::FxHashMap;

use super::declare::Builder;
use super::symbol::{Entity, SymbolKind};
use super::types::elements;
use crate::base::span::Span;
use crate::language::diagnostic::Code;
use crate::language::syntax::ast::{ItemKind, Path};

/// What one declaration says.
#[derive(Default)]
struct Order {
    /// Whether it is about channels or processes.
    kind: Option<SymbolKind>,
    /// The level of each channel, or of each process by its scope.
    levels: FxHashMap<usize, u32>,
    default: u32,
}

impl Builder<'_> {
    pub(super) fn define_priorities(&mut self) {
        let (mut channels, mut processes) = (None, None);
        for item in self.units[0].items {
            let ItemKind::Priority(written) = &item.node else { continue };
            let Some(Order { kind: Some(kind), levels, default }) = self.order(written) else { continue };
            let level = |index: usize| levels.get(&index).copied().unwrap_or(default);
            if kind == SymbolKind::Channel {
                self.checker(0).once(&mut channels, item.span, "the priority of channels");
                self.network.channels.iter_mut().zip(0..).for_each(|(channel, index)| channel.priority = level(index));
                self.network.default_priority = Some(default);
            } else {
                self.checker(0).once(&mut processes, item.span, "the priority of processes");
                for (scope, unit) in self.units.iter().enumerate() {
                    unit.process
                        .into_iter()
                        .for_each(|process| self.network.processes[process].priority = level(scope));
                }
                self.network.default_priority.get_or_insert(0);
            }
        }
    }

    #[allow(clippy::vec_box)]
    fn order(&mut self, written: &[Vec<Box<Path>>]) -> Option<Order> {
        let (mut checker, mut order) = (self.checker(0), Order::default());
        let mut seen: FxHashMap<Option<usize>, Option<Span>> = FxHashMap::default();
        for (level, path) in (1..).zip(written).flat_map(|(level, paths)| paths.iter().map(move |path| (level, path))) {
            if path.as_name().is_some_and(|name| name.node == "default" && checker.find(&name.node).is_none()) {
                checker.once(seen.entry(None).or_default(), path.span, "`default`");
                order.default = level;
                continue;
            }
            let resolved = checker.resolve(path, None)?;
            let symbol = checker.fixed(resolved)?;
            let (Entity::Channel(first) | Entity::Process(first)) = symbol.entity else {
                return checker.mismatch(&path.last().name, &symbol, "channel or process");
            };
            if *order.kind.get_or_insert(symbol.entity.kind()) != symbol.entity.kind() {
                let message = "channels and processes have their priorities in separate declarations";
                return checker.error(Code::Type, path.span, message, "this is of the other kind");
            }
            checker.log.unfold(elements(&symbol.shape), path.span)?;
            for index in first..first + elements(&symbol.shape) {
                checker.once(seen.entry(Some(index)).or_default(), path.span, "this priority");
                order.levels.insert(index, level);
            }
        }
        Some(order)
    }
}
