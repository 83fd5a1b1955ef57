//! Edges. One into a branch point becomes one edge for each branch.

use super::super::tree::{Comment, Edge, Expr, Kind};
use super::cost::not_an_addition;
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
        .advise("the amount is read before the move, so add to the cost first")
}

impl Writer {
    pub(super) fn edge(&mut self, edge: &Edge, branch: Option<&Edge>, destination: &str) -> Written<()> {
        let mut clauses = Clauses::default();
        let (mut line, mut guard, mut links) = (Line::default(), None, Vec::new());
        self.sets_clocks = false;
        self.in_unit(|this| {
            this.select(edge, true, &mut clauses)?;
            if let Some(written) = &edge.guard {
                guard = Some((written.span, this.truth(written)?)).filter(|(_, test)| test.text != "true");
            }
            if let Some((channel, sends)) = &edge.channel {
                let value = this.value(channel)?;
                if !matches!(value.sort.element, Element::Channel { .. }) {
                    return Err(mismatch(channel.span, "a channel is needed here"));
                }
                // A channel that `? :` chooses gives one edge for each choice.
                for (tests, chosen) in value.cases() {
                    links.push((channel.span, tests, format!(" on {}{}", chosen.text, if *sends { "!" } else { "?" })));
                }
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
        let heading = std::mem::take(&mut line);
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
        if links.is_empty() {
            links.push((edge.span, Vec::new(), String::new()));
        }
        for (span, tests, link) in links {
            let mut whole = heading.clone();
            let level = if tests.is_empty() { Level::Choice } else { Level::And };
            let written = guard.iter().map(|(span, test)| (*span, test.clone().at(level)));
            for (index, (span, test)) in written.chain(tests.into_iter().map(|test| (span, test))).enumerate() {
                whole.push(span, format!(" {} {test}", if index == 0 { "when" } else { "&&" }));
            }
            whole.parts.extend((!link.is_empty()).then_some((Some(span), link)));
            whole.parts.extend(line.parts.iter().cloned());
            self.lines.push(whole);
        }
        Ok(())
    }

    fn select(&mut self, edge: &Edge, may_hide: bool, clauses: &mut Clauses) -> Written<()> {
        for binder in &edge.select {
            // The range of a selection may name a variable that another selection hides, so only the first keeps
            // such a name.
            let may_hide = may_hide && clauses.selections.is_empty();
            clauses
                .selections
                .push((binder.name.span, self.selection(binder, &edge.select, edge.guard.as_ref(), may_hide)?));
        }
        Ok(())
    }

    fn update(&mut self, update: Option<&Expr>, receives: bool, clauses: &mut Clauses) -> Written<()> {
        let parts = match update {
            Some(Expr { kind: Kind::Sequence(parts), .. }) => &parts[..],
            _ => update.map(std::slice::from_ref).unwrap_or_default(),
        };
        for part in parts {
            let (amount, writes) = (self.payment(part), self.effects(part).writes);
            let changes_cost_variable = self.cost_variable().is_some_and(|storage| writes.contains(&storage));
            if let Some(amount) = &amount {
                let Effects { reads, writes } = self.effects(amount);
                if !writes.is_empty() {
                    return Err(refuse(amount.span, "what is added to the cost cannot have side effects"));
                }
                if overlap(&reads, &clauses.effects.writes) {
                    return Err(paid_too_late(part.span));
                }
                self.paid_on_receipt.extend(receives.then_some((part.span, reads)));
                clauses.weights.push((part.span, self.numeric(amount)?.into_number().at(Level::Add)));
                self.is_priced = true;
            } else if changes_cost_variable {
                return Err(not_an_addition(part.span));
            }
            if amount.is_none() || changes_cost_variable {
                clauses.instructions.extend(self.instructions_of(|this| this.perform(part))?);
                clauses.effects.writes.extend(writes);
            }
        }
        Ok(())
    }
}
