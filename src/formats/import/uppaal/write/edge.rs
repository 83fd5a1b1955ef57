//! Edges. One into a branch point becomes one edge for each branch.

use super::super::tree::{Comment, Edge, Expr, Kind};
use super::instruction::{Instruction, Line, comment};
use super::symbols::{Effects, Storage, overlap};
use super::value::{Element, Level};
use super::writer::{Writer, Written, mismatch, refuse};
use crate::base::span::Span;
use crate::language::diagnostic::Diagnostic;

/// The translated labels of an edge, and of the branch that continues it.
#[derive(Default)]
struct Clauses {
    selections: Vec<(Span, String)>,
    instructions: Vec<Instruction>,
    weights: Vec<(Span, String)>,
    effects: Effects,
}

pub(super) fn paid_too_late(span: Span) -> Diagnostic {
    refuse(span, "this cost depends on a variable that the same move may already have changed")
        .advise("a weight is read before the move: add to the cost first")
}

impl Writer {
    pub(super) fn edge(&mut self, edge: &Edge, branch: Option<&Edge>, destination: &str) -> Written<()> {
        let mut clauses = Clauses::default();
        let (mut line, mut tests) = (Line::default(), Line::default());
        self.sets_clocks = false;
        self.in_unit(|this| {
            this.select(edge, true, &mut clauses)?;
            if let Some(guard) = &edge.guard {
                let text = this.truth(guard)?.text;
                tests.parts.extend((text != "true").then(|| (Some(guard.span), format!(" when {text}"))));
            }
            if let Some((channel, sends)) = &edge.channel {
                let value = this.value(channel)?;
                if !matches!(value.sort.element, Element::Channel { .. }) {
                    return Err(mismatch(channel.span, "a channel is needed here"));
                }
                tests.push(channel.span, format!(" on {}{}", value.text, if *sends { "!" } else { "?" }));
            }
            let receives = matches!(edge.channel, Some((_, false)));
            this.update(edge.update.as_ref(), receives, &mut clauses)?;
            let Some(branch) = branch else { return Ok(()) };
            if branch.guard.as_ref().is_some_and(|guard| !matches!(guard.kind, Kind::Bool(true) | Kind::Number(1)))
                || branch.channel.is_some()
            {
                return Err(refuse(branch.span, "an edge out of a branch point cannot have a guard or a channel"));
            }
            this.in_scope(|this| {
                this.select(branch, false, &mut clauses)?;
                this.update(branch.update.as_ref(), receives, &mut clauses)
            })
        })?;
        if edge.channel.is_some() {
            self.sent.extend(clauses.effects.writes.iter().filter(|storage| !matches!(storage, Storage::Process(_))));
        }

        edge.comments.iter().chain(branch.iter().flat_map(|branch| &branch.comments)).for_each(|remark| {
            comment(&mut self.lines, &Comment { trailing: false, ..remark.clone() });
        });
        line.push(edge.span, format!("{}-> {destination}", if edge.uncontrollable { "max " } else { "" }));
        clauses.selections.into_iter().for_each(|(span, binder)| line.push(span, format!(" for {binder}")));
        line.parts.append(&mut tests.parts);
        // A reset commutes with the other updates, unless they too set clocks.
        let mut word = " reset";
        clauses.instructions.retain(|instruction| match instruction {
            Instruction::Reset(span, clock) if !self.sets_clocks => {
                line.push(*span, format!("{} {clock}", std::mem::replace(&mut word, ",")));
                false
            }
            _ => true,
        });
        if !clauses.instructions.is_empty() {
            line.push(edge.span, " do");
            line.push_instructions(clauses.instructions);
        }
        for (index, (span, amount)) in clauses.weights.into_iter().enumerate() {
            line.push(span, format!(" {} {amount}", if index == 0 { "weight" } else { "+" }));
        }
        line.push(edge.span, ";");
        self.lines.push(line);
        Ok(())
    }

    fn select(&mut self, edge: &Edge, may_hide: bool, clauses: &mut Clauses) -> Written<()> {
        for binder in &edge.select {
            // The range of a selection may name a variable that another selection hides, so only the first keeps
            // such a name.
            let may_hide = may_hide && clauses.selections.is_empty();
            clauses.selections.push((binder.name.span, self.binder(binder, may_hide)?));
        }
        Ok(())
    }

    fn update(&mut self, update: Option<&Expr>, receives: bool, clauses: &mut Clauses) -> Written<()> {
        let parts = match update {
            Some(Expr { kind: Kind::Sequence(parts), .. }) => &parts[..],
            _ => update.map(std::slice::from_ref).unwrap_or_default(),
        };
        for part in parts {
            let Some(amount) = self.payment(part) else {
                clauses.instructions.extend(self.instructions_of(|this| this.perform(part))?);
                clauses.effects.writes.extend(self.effects(part).writes);
                continue;
            };
            let reads = self.effects(amount).reads;
            if overlap(&reads, &clauses.effects.writes) {
                return Err(paid_too_late(part.span));
            }
            self.paid_on_receipt.extend(receives.then_some((part.span, reads)));
            clauses.weights.push((part.span, self.value(amount)?.into_number().at(Level::Add)));
            self.is_priced = true;
        }
        Ok(())
    }
}
