//! Functions and their statements. `break`, `continue` and `switch` become flags.

use std::sync::Arc;

use super::super::tree::{Declaration, Expr, Function, Loop, Statement};
use super::instruction::{Instruction, Line, statements};
use super::symbols::{Effects, Passing, Signature, Storage, Symbol};
use super::value::{Dropped, Element, Level, Sort, Value};
use super::writer::{Writer, Written, mismatch, refuse};
use crate::base::span::Span;
use crate::language::diagnostic::{Code, Diagnostic, clipped};

/// Each `break` or `continue` puts what follows it one level deeper.
const MOST_JUMPS: usize = 40;

/// What the statements of one function share.
struct Body {
    result: Sort,
    /// The loops and `switch`es that are open.
    frames: Vec<Frame>,
    /// The flags that the current statement may clear. The statements after it run only if these still hold.
    cleared: Vec<String>,
    last_jump: Span,
    jumps: usize,
}

#[derive(Default)]
struct Frame {
    is_loop: bool,
    /// The flag that holds until a `break` is executed.
    going: Option<String>,
    /// The flag that holds until a `continue` is executed in this iteration.
    in_round: Option<String>,
}

impl Writer {
    pub(super) fn function(&mut self, function: &Function) -> Written<()> {
        let (word, span) = (&function.name.text, function.name.span);
        let (result, _) = self.sort(&function.result, word)?;
        let name = self.name_for(word, None);
        let mut signature =
            Signature { name, parameters: Vec::new(), result, effects: Effects::default(), refusal: None };
        let mut parameters = Vec::new();
        for parameter in &function.parameters {
            let (base, qualifiers) = self.sort(&parameter.of, &parameter.declarator.name.text)?;
            let mut sort = self.with_dimensions(&base, &parameter.declarator)?;
            if qualifiers.constant && matches!(sort.element, Element::Int(None)) {
                sort.element = Element::Int(Some("int".to_owned()));
            }
            if matches!(sort.element, Element::Channel { .. }) {
                sort.element = Element::Dropped(Dropped::Channel);
            }
            parameters.push((sort, parameter.by_reference, qualifiers.constant));
        }
        signature.effects = self.function_effects(function);
        // Passing by constant reference differs from passing by value only if the function writes something.
        let writes =
            !signature.effects.writes.is_empty() || parameters.iter().any(|parameter| parameter.1 && !parameter.2);
        for (sort, by_reference, constant) in parameters {
            let passing = match (by_reference, constant) {
                (true, false) => Passing::Reference,
                (true, true) if writes => Passing::ConstantReference,
                _ => Passing::Value,
            };
            signature.parameters.push((sort, passing));
        }
        self.in_function = true;
        let written = self.in_unit(|this| this.definition(function, &signature));
        self.in_function = false;
        let is_hook = matches!(word.as_str(), "__ON_CONSTRUCT__" | "__ON_BEGIN__");
        match written {
            _ if is_hook && !signature.effects.writes.is_empty() => {
                return Err(refuse(
                    span,
                    format!("`{}` changes the initial state, which is not supported", clipped(word)),
                ));
            }
            Ok(_) if signature.result.is_dropped() && !writes => {}
            Ok(lines) => self.lines.extend(lines),
            Err(refusal) if refusal.0.code == Code::Import => signature.refusal = Some(refusal),
            Err(mut error) => {
                if error.0.code == Code::UnknownName && error.message().ends_with(&format!("name `{}`", clipped(word)))
                {
                    error = error.advise("a function cannot call itself");
                }
                return Err(error);
            }
        }
        self.declare(&function.name, Symbol::Function(Arc::new(signature)))
    }

    /// The function's effects on the variables of the model. A local variable that hides one is counted as that
    /// one, which is safe.
    fn function_effects(&mut self, function: &Function) -> Effects {
        self.in_scope(|this| {
            for parameter in &function.parameters {
                let hiding = Symbol::Value(Value::int("", Level::Atom), Storage::Constant);
                this.scopes.last_mut().map(|scope| scope.insert(parameter.declarator.name.text.clone(), hiding));
            }
            let mut effects = Effects::default();
            function.body.iter().for_each(|statement| statement.walk(&mut |expr| this.add_effects(expr, &mut effects)));
            effects
        })
    }

    fn definition(&mut self, function: &Function, signature: &Signature) -> Written<Vec<Line>> {
        let mut parameters = Vec::new();
        for (parameter, (sort, passing)) in function.parameters.iter().zip(&signature.parameters) {
            let word = &parameter.declarator.name;
            if matches!(sort.element, Element::Void) {
                return Err(mismatch(parameter.of.span, "a parameter cannot be `void`"));
            }
            let name = self.name_for(&word.text, Some(sort));
            let is_marked = *passing != Passing::Value && !matches!(sort.element, Element::Clock);
            if !sort.is_dropped() {
                parameters.push(format!("{}{}", if is_marked { "ref " } else { "" }, self.typed(&name, sort)));
            }
            let storage = if *passing == Passing::Value { Storage::Local } else { Storage::Reference };
            let value = Value { is_variable: true, ..Value::new(name, Level::Atom, sort.clone()) };
            self.declare(word, Symbol::Value(value, storage))?;
        }
        let result = match signature.result.element {
            Element::Void | Element::Dropped(_) => String::new(),
            Element::Int(_) | Element::Bool | Element::Record(_) if signature.result.dimensions.is_empty() => {
                format!(": {}", self.element(&signature.result))
            }
            _ => return Err(refuse(function.result.span, "a function cannot return an array, a clock or a channel")),
        };
        let mut body = Body {
            result: signature.result.clone(),
            frames: Vec::new(),
            cleared: Vec::new(),
            last_jump: function.name.span,
            jumps: 0,
        };
        let instructions = self.block(&function.body, &mut body)?;
        let heading = format!("function {}({}){result} {{", signature.name, parameters.join(", "));
        let mut lines = vec![Line::new(function.name.span, heading)];
        statements(&mut lines, instructions);
        lines.push(Line::new(function.name.span, "}"));
        Ok(lines)
    }

    fn block(&mut self, statements: &[Statement], body: &mut Body) -> Written<Vec<Instruction>> {
        self.in_scope(|this| this.instructions_of(|this| this.run(statements, body)))
    }

    fn run(&mut self, statements: &[Statement], body: &mut Body) -> Written<()> {
        for (index, statement) in statements.iter().enumerate() {
            let known = body.cleared.len();
            self.statement(statement, body)?;
            let is_code = |statement: &Statement| {
                !matches!(statement, Statement::Declaration(Declaration::Comment(_) | Declaration::BlankLine))
            };
            if body.cleared.len() > known && statements[index + 1..].iter().any(is_code) {
                let (span, mut flags) = (body.last_jump, body.cleared[known..].to_vec());
                flags.sort();
                flags.dedup();
                body.deepen(1, span)?;
                let rest = self.instructions_of(|this| this.run(&statements[index + 1..], body))?;
                self.emit(Instruction::choice(span, &flags.join(" && "), rest, Vec::new()));
                break;
            }
        }
        Ok(())
    }

    fn statement(&mut self, statement: &Statement, body: &mut Body) -> Written<()> {
        match statement {
            Statement::Declaration(declaration) => self.declaration(declaration)?,
            Statement::Expression(expr) => self.perform(expr)?,
            Statement::Block(inner) => {
                self.block(inner, body)?.into_iter().for_each(|instruction| self.emit(instruction))
            }
            Statement::If(arms, last) => self.branches(arms, last, body)?,
            Statement::Loop(looped) => self.repetition(looped, body)?,
            Statement::Each(binder, inner) => self.in_scope(|this| -> Written<()> {
                let (heading, span) = (format!("for {}", this.binder(binder, true)?), binder.name.span);
                let (mut instructions, going) = this.loop_body(inner, span, body)?;
                if let Some(going) = going {
                    this.emit(flag(&going, span));
                    instructions = vec![Instruction::choice(span, &going, instructions, Vec::new())];
                }
                this.emit(Instruction::block(span, heading, instructions));
                Ok(())
            })?,
            Statement::Switch(subject, cases) => self.switch(subject, cases, body)?,
            Statement::Break(span) => self.jump(*span, false, body)?,
            Statement::Continue(span) => self.jump(*span, true, body)?,
            Statement::Return(Some(value), span)
                if !matches!(body.result.element, Element::Void | Element::Dropped(_)) =>
            {
                let value = self.value(value)?.converted(&body.result);
                self.emit(Instruction::Simple(*span, format!("return {}", value.text)));
            }
            Statement::Return(value, span) => {
                value.iter().try_for_each(|value| self.discard(value))?;
                self.emit(Instruction::Simple(*span, "return".to_owned()));
            }
            Statement::Assert(test) => {
                // A value out of range stops the search, as a false assertion does.
                let (value, name) = (self.truth(test)?.into_number(), self.names.fresh("assertion"));
                self.emit(Instruction::Simple(test.span, format!("var {name}: 1..1 = {}", value.text)));
            }
        }
        Ok(())
    }

    fn branches(&mut self, arms: &[(Expr, Vec<Statement>)], last: &[Statement], body: &mut Body) -> Written<()> {
        let mut blocks = Vec::new();
        for (_, inner) in arms {
            blocks.push(self.block(inner, body)?);
        }
        let mut otherwise = self.block(last, body)?;
        // An `if` may be empty once assignments to dropped doubles are removed. Then its tests need not be
        // translated.
        let is_idle = blocks
            .iter()
            .chain([&otherwise])
            .flatten()
            .all(|instruction| matches!(instruction, Instruction::Comment(_)));
        if is_idle && arms.iter().all(|(test, _)| self.effects(test).writes.is_empty()) {
            return Ok(());
        }
        // The arms are joined from the last, because a test that needs statements before it must start a new `if`
        // inside the `else`.
        let mut open = Vec::new();
        for (index, ((test, _), block)) in arms.iter().zip(blocks).enumerate().rev() {
            let (mut before, value) = self.collect(|this| this.truth(test))?;
            let starts = index == 0 || !before.is_empty();
            open.push((test.span, format!("{}if {}", if starts { "" } else { "else " }, value.text), block));
            if starts {
                open.reverse();
                open.extend((!otherwise.is_empty()).then(|| (test.span, "else".to_owned(), otherwise)));
                before.push(Instruction::Compound(std::mem::take(&mut open)));
                otherwise = before;
                body.deepen(usize::from(index > 0), test.span)?;
            }
        }
        otherwise.into_iter().for_each(|instruction| self.emit(instruction));
        Ok(())
    }

    /// Translates the body of a loop. Also returns the flag that a `break` in it clears, if there is one.
    fn loop_body(
        &mut self,
        inner: &[Statement],
        span: Span,
        body: &mut Body,
    ) -> Written<(Vec<Instruction>, Option<String>)> {
        let known = body.cleared.len();
        body.frames.push(Frame { is_loop: true, ..Frame::default() });
        let instructions = self.block(inner, body)?;
        let frame = body.frames.pop().unwrap_or_default();
        body.cleared.truncate(known);
        Ok((frame.in_round.iter().map(|name| flag(name, span)).chain(instructions).collect(), frame.going))
    }

    fn repetition(&mut self, looped: &Loop, body: &mut Body) -> Written<()> {
        let span = looped.span;
        looped.start.iter().try_for_each(|start| self.perform(start))?;
        let truth = |this: &mut Self| {
            looped.test.as_ref().map_or(Ok(Value::bool("true", Level::Atom)), |test| this.truth(test))
        };
        let (mut before, test) = self.collect(truth)?;
        let (mut instructions, going) = self.loop_body(&looped.body, span, body)?;
        let next = self.instructions_of(|this| looped.step.iter().try_for_each(|step| this.perform(step)))?;
        if going.is_none() && before.is_empty() && looped.tests_first {
            instructions.extend(next);
            self.emit(Instruction::block(span, format!("while {}", test.text), instructions));
            return Ok(());
        }
        let going = going.unwrap_or_else(|| self.names.fresh("going"));
        let unless_left = |instructions: Vec<Instruction>| {
            (!instructions.is_empty()).then(|| Instruction::choice(span, &going, instructions, Vec::new()))
        };
        before.push(Instruction::Simple(span, format!("{going} = {}", test.text)));
        let instructions = if looped.tests_first {
            instructions.extend(unless_left(next));
            before.into_iter().chain(unless_left(instructions)).collect()
        } else {
            instructions.into_iter().chain(unless_left(before)).collect()
        };
        self.emit(flag(&going, span));
        self.emit(Instruction::block(span, format!("while {going}"), instructions));
        Ok(())
    }

    fn switch(&mut self, subject: &Expr, cases: &[(Option<Expr>, Vec<Statement>)], body: &mut Body) -> Written<()> {
        let (span, value) = (subject.span, self.value(subject)?.into_number());
        let value = self.hold(value, span).text;
        let mut tests = Vec::new();
        for (label, _) in cases {
            tests.push(
                label.as_ref().map(|label| self.number(label)).transpose()?.map(|label| format!("{value} == {label}")),
            );
        }
        let any_case = tests.iter().flatten().map(String::as_str).chain(["false"]).collect::<Vec<_>>().join(" || ");
        // This flag holds from the case that matches until a `break`, so that cases fall through as in C.
        let going = self.names.fresh("matched");
        self.emit(Instruction::Simple(span, format!("var {going}: bool")));
        body.frames.push(Frame { going: Some(going.clone()), ..Frame::default() });
        for (test, (_, inner)) in tests.into_iter().zip(cases) {
            let test = test.unwrap_or_else(|| format!("!({any_case})"));
            let instructions =
                [Instruction::Simple(span, format!("{going} = true"))].into_iter().chain(self.block(inner, body)?);
            self.emit(Instruction::choice(span, &format!("{going} || {test}"), instructions.collect(), Vec::new()));
        }
        body.frames.pop();
        body.cleared.retain(|name| *name != going);
        Ok(())
    }

    /// `continue` also leaves every `switch` on its way to the loop.
    fn jump(&mut self, span: Span, continues: bool, body: &mut Body) -> Written<()> {
        body.last_jump = span;
        for frame in body.frames.iter_mut().rev() {
            let (name, like) = if continues && frame.is_loop {
                (&mut frame.in_round, "in_round")
            } else {
                (&mut frame.going, "going")
            };
            let name = name.get_or_insert_with(|| self.names.fresh(like)).clone();
            self.emit(Instruction::Simple(span, format!("{name} = false")));
            body.cleared.push(name);
            if frame.is_loop || !continues {
                return Ok(());
            }
        }
        Err(mismatch(span, "this is not inside a loop"))
    }
}

impl Body {
    fn deepen(&mut self, levels: usize, span: Span) -> Written<()> {
        self.jumps += levels;
        if self.jumps > MOST_JUMPS {
            return Err(Diagnostic::limit(span, "this function has too many jumps", MOST_JUMPS));
        }
        Ok(())
    }
}

fn flag(name: &str, span: Span) -> Instruction {
    Instruction::Simple(span, format!("var {name}: bool = true"))
}
