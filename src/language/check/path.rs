//! Paths: the members of processes, the elements of arrays and the fields of records.

use super::checker::Checker;
use super::symbol::{Entity, Reference, Resolved, Symbol, SymbolKind};
use super::types::{Base, elements, same_lengths};
use crate::base::span::Span;
use crate::language::diagnostic::{Code, Diagnostic, clipped, closest};
use crate::language::syntax::ast::{Name, Path, Segment};
use crate::model::network::Subscript;

impl Checker<'_> {
    pub(super) fn resolve(&mut self, path: &Path, wanted: Option<SymbolKind>) -> Option<Resolved> {
        let Some(member) = path.rest.first() else { return self.segment(&path.first, None, wanted) };
        let kind = self.find(&path.first.name.node).map(|symbol| symbol.entity.kind());
        let (mut resolved, mut owner, fields) = match kind {
            Some(SymbolKind::Variable | SymbolKind::Constant) => {
                (self.segment(&path.first, None, None)?, &path.first, &path.rest[..])
            }
            _ => (self.member(&path.first, member, wanted.filter(|_| path.rest.len() == 1))?, member, &path.rest[1..]),
        };
        for field in fields {
            self.single(&resolved, owner.name.span, &owner.name)?;
            resolved = self.field(resolved, &owner.name, field)?;
            owner = field;
        }
        match wanted.filter(|wanted| *wanted != resolved.symbol.entity.kind()) {
            Some(wanted) => self.mismatch(&owner.name, &resolved.symbol, wanted.noun()),
            None => Some(resolved),
        }
    }

    fn member(&mut self, process: &Segment, member: &Segment, wanted: Option<SymbolKind>) -> Option<Resolved> {
        let resolved = self.segment(process, None, Some(SymbolKind::Process))?;
        self.single(&resolved, process.name.span, &process.name)?;
        let Resolved { symbol: Symbol { entity: Entity::Process(scope), .. }, mut subscripts } = resolved else {
            return None;
        };
        let outside = |subscript: &Subscript| match subscript.index.constant() {
            None if subscript.length > 0 => None,
            index => subscript.offset(&index.cloned().unwrap_or_default()).err(),
        };
        if let Some(fault) = subscripts.iter().find_map(outside) {
            if !self.dead {
                return self.error(Code::OutOfRange, fault.span, fault.message, "there is no such process");
            }
            subscripts.clear();
        }
        let name = &member.name;
        if !self.scopes.0.get(scope)?.contains_key(&name.node) && !self.log.excused.contains(&name.node) {
            return self.no_member(&process.name, scope, name, wanted);
        }
        let mut symbol = self.named(name, Some(scope), wanted)?;
        if let Some(span) = subscripts.first().map(|first| first.span) {
            let count = 1 + subscripts.iter().map(|subscript| (subscript.length - 1) * subscript.stride).sum::<usize>();
            self.log.unfold(count.saturating_mul(symbol.data_type().map_or(1, |of| of.cells())) / 4, span)?;
            let Some(step) = self.across(&mut symbol, scope..scope + count, &name.node) else {
                let error = Diagnostic::new(Code::Type, "the index of a process must be a constant here")
                    .at(span, "this depends on a variable");
                let reason =
                    "it may vary only for a location, constant, variable or clock that is alike in all of them";
                return self.log.report(error.note(reason));
            };
            subscripts.iter_mut().for_each(|subscript| subscript.stride *= step);
        }
        self.indexed(Resolved { symbol, subscripts }, member)
    }

    /// The distance between the members of this name in consecutive instances of a process, if it is always the
    /// same. Constant members are gathered in one table.
    fn across(&self, first: &mut Symbol, scopes: std::ops::Range<usize>, name: &str) -> Option<usize> {
        let (mut places, mut table, mut ranges) = (Vec::new(), Vec::new(), Vec::new());
        for scope in &self.scopes.0[scopes] {
            let member = scope.get(name).filter(|member| same_lengths(&member.shape, &first.shape))?;
            member.shape.iter().zip(&first.shape).all(|(a, b)| a.low == b.low).then_some(())?;
            places.push(match (&member.entity, &first.entity) {
                (Entity::Location { process, index }, Entity::Location { index: known, .. }) if index == known => {
                    self.network.processes[*process].slot
                }
                (Entity::Clock(clock), Entity::Clock(_)) => *clock,
                (
                    Entity::Variable { slot, of: Base::Integer(low, high), .. },
                    Entity::Variable { of: Base::Integer(..), .. },
                ) => {
                    ranges.push((*low, *high));
                    *slot
                }
                (Entity::Variable { slot, of, .. }, Entity::Variable { of: known, .. }) if known.includes(of) => *slot,
                (Entity::Constant { values, first, of }, Entity::Constant { of: known, .. }) if known.matches(of) => {
                    let place = table.len();
                    table.extend_from_slice(&values[*first..][..member.data_type()?.cells()]);
                    place
                }
                _ => return None,
            });
        }
        if let Entity::Constant { values, first, .. } = &mut first.entity {
            (*values, *first) = (table.into(), 0);
        }
        // An integer may have another range in each process, and its type must hold them all.
        if let Entity::Variable { of: Base::Integer(low, high), .. } = &mut first.entity {
            ranges.into_iter().for_each(|(from, to)| (*low, *high) = (from.min(*low), to.max(*high)));
        }
        let step = places.get(1).map_or(Some(0), |second| second.checked_sub(places[0]))?;
        places.windows(2).all(|pair| pair[1] == pair[0] + step).then_some(step)
    }

    fn field(&mut self, mut resolved: Resolved, owner: &Name, segment: &Segment) -> Option<Resolved> {
        let Some(Base::Record(record)) = resolved.symbol.entity.of().cloned() else {
            return self.mismatch(owner, &resolved.symbol, "record or process");
        };
        let name = &segment.name;
        let Some(field) = record.fields.iter().find(|field| field.name == name.node) else {
            let names: Vec<&str> = record.fields.iter().map(|field| field.name.as_str()).collect();
            let message = format!("the record `{}` has no field `{}`", clipped(&record.name), clipped(&name.node));
            let error = Diagnostic::new(Code::UnknownName, message).at(name.span, "not declared in it");
            return self.log.report(match closest(&name.node, names.iter().copied()) {
                Some(meant) => error.advise(format!("did you mean `{meant}`?")).fix(name.span, meant),
                None => error.advise(format!("it has {}", clipped(&names.join(", ")))),
            });
        };
        self.log.references.push(Reference { used: name.span, declared: field.span, kind: SymbolKind::Field });
        if let Entity::Constant { first: base, of, .. } | Entity::Variable { slot: base, of, .. } =
            &mut resolved.symbol.entity
        {
            (*base, *of) = (*base + field.offset, field.of.base.clone());
        }
        resolved.symbol.shape = field.of.shape.clone();
        self.indexed(resolved, segment)
    }

    fn named(&mut self, name: &Name, only: Option<usize>, wanted: Option<SymbolKind>) -> Option<Symbol> {
        let symbol = self.lookup(name, only, wanted)?;
        if let Some(wanted) = wanted.filter(|wanted| *wanted != symbol.entity.kind()) {
            return self.mismatch(name, &symbol, wanted.noun());
        }
        if let Entity::Awaited = symbol.entity {
            return self.error(Code::Type, name.span, "a constant is needed here", "this depends on a variable");
        }
        Some(symbol)
    }

    pub(super) fn segment(
        &mut self,
        segment: &Segment,
        only: Option<usize>,
        wanted: Option<SymbolKind>,
    ) -> Option<Resolved> {
        let symbol = self.named(&segment.name, only, wanted)?;
        self.indexed(Resolved { symbol, subscripts: Vec::new() }, segment)
    }

    /// Applies the indices of the segment. Constant ones are folded into the address.
    fn indexed(&mut self, Resolved { mut symbol, mut subscripts }: Resolved, segment: &Segment) -> Option<Resolved> {
        let most = if let Entity::Type(_) = symbol.entity { 0 } else { symbol.shape.len() };
        if let Some(extra) = segment.indices.get(most) {
            let message = format!("`{}` takes {} here", segment.name.node, indices(most));
            return self.error(Code::Type, extra.span, message, "one too many");
        }
        for written in &segment.indices {
            let axis = symbol.shape.remove(0);
            let stride = elements(&symbol.shape) * symbol.entity.of().map_or(1, Base::cells);
            let index = self.value(written, &axis.base().into())?;
            let subscript = Subscript { index, low: axis.low, length: axis.length, stride, span: written.span };
            // A bad index is an error only in a state that a play reaches.
            match (subscript.index.constant().map(|index| subscript.offset(index)), symbol.entity.base()) {
                (Some(Ok(offset)), Some(base)) => *base += offset,
                _ => subscripts.push(subscript),
            }
        }
        self.log.may_fault |= !subscripts.is_empty();
        Some(Resolved { symbol, subscripts })
    }

    /// Checks that no dimension is left without an index.
    pub(super) fn single(&mut self, resolved: &Resolved, span: Span, name: &Name) -> Option<()> {
        match resolved.symbol.shape.len() {
            0 => Some(()),
            left => {
                let message = format!("`{}` is an array", clipped(&name.node));
                self.error(Code::Type, span, message, format!("an index is missing: {left} more needed"))
            }
        }
    }

    /// Checks that every index is a constant within its range.
    pub(super) fn fixed(&mut self, resolved: Resolved) -> Option<Symbol> {
        let Some(span) = resolved.subscripts.first().map(|first| first.span) else { return Some(resolved.symbol) };
        let label = format!(
            "there is no such {}",
            if let Entity::Process(_) = resolved.symbol.entity { "process" } else { "element" }
        );
        match resolved.address().static_fault() {
            Some(fault) => self.error(Code::OutOfRange, fault.span, fault.message, label),
            None => self.error(Code::Type, span, "a constant index is needed here", "this depends on a variable"),
        }
    }

    /// One clock, variable, channel or location.
    pub(super) fn element(&mut self, path: &Path, wanted: SymbolKind) -> Option<Resolved> {
        let resolved = self.resolve(path, Some(wanted))?;
        self.single(&resolved, path.span, &path.last().name)?;
        Some(resolved)
    }
}

fn indices(count: usize) -> String {
    match count {
        0 => "no index".to_owned(),
        1 => "1 index".to_owned(),
        _ => format!("{count} indices"),
    }
}
