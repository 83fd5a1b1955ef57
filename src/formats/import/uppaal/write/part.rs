//! Elements of arrays and fields of records.
//!
//! UPPAAL can take a part of any expression, and `.wtg` only of a name. So a part of `c ? a : b` is taken in
//! each branch, and a part of a call's result is taken by a small function that is declared for the purpose.

use super::super::tree::Name;
use super::instruction::Line;
use super::value::{Element, Level, Sort, Value};
use super::writer::{Writer, Written, mismatch, refuse, unknown};
use crate::base::span::Span;

impl Writer {
    pub(super) fn element_at(&mut self, whole: Value, index: &str, span: Span) -> Written<Value> {
        if let Some(branches) = &whole.branches {
            let yes = self.element_at(branches.yes.clone(), index, span)?;
            return Ok(Value::choice(&branches.test, yes, self.element_at(branches.no.clone(), index, span)?));
        }
        let sort = whole.sort.indexed().ok_or_else(|| mismatch(span, "only an array takes an index"))?;
        if whole.is_call() {
            let function = self.accessor(&whole.sort, None, span)?;
            return Ok(Value::new(format!("{function}({}, {index})", whole.text), Level::Atom, sort));
        }
        let clocks = whole.clocks.iter().map(|(fields, path)| (fields.clone(), format!("{path}[{index}]"))).collect();
        Ok(Value { text: format!("{}[{index}]", whole.text), sort, clocks, ..whole })
    }

    pub(super) fn field(&mut self, whole: Value, name: &Name) -> Written<Value> {
        if let Some(branches) = &whole.branches {
            let yes = self.field(branches.yes.clone(), name)?;
            return Ok(Value::choice(&branches.test, yes, self.field(branches.no.clone(), name)?));
        }
        let record = match &whole.sort.element {
            Element::Dropped(_) => return Ok(whole),
            Element::Record(record) if whole.sort.dimensions.is_empty() => record,
            _ => return Err(mismatch(name.span, "only a struct has fields")),
        };
        let names = record.fields.iter().map(|field| &field.0);
        let lacking = || unknown(&name.text, name.span, "this struct has no field", names);
        let (_, spelling, sort) = record.fields.iter().find(|field| field.0 == name.text).ok_or_else(lacking)?;
        let inside = whole.clocks.iter().filter(|(fields, _)| fields[0] == name.text);
        let mut clocks: Vec<_> = inside.map(|(fields, path)| (fields[1..].to_vec(), path.clone())).collect();
        if sort.is_clock() {
            let message = "a clock in a struct can be used only through the name of the struct's variable";
            let (_, path) = clocks.pop().ok_or_else(|| refuse(name.span, message))?;
            return Ok(Value { is_variable: true, ..Value::new(path, Level::Atom, sort.clone()) });
        }
        if whole.is_call() && !sort.is_dropped() {
            let function = self.accessor(&whole.sort, Some(spelling), name.span)?;
            return Ok(Value::new(format!("{function}({})", whole.text), Level::Atom, sort.clone()));
        }
        Ok(Value { text: format!("{}.{spelling}", whole.text), sort: sort.clone(), clocks, ..whole })
    }

    /// The name of a function that gives this field of its argument or, without a field, an element of it.
    fn accessor(&mut self, of: &Sort, field: Option<&str>, span: Span) -> Written<String> {
        if self.in_formula {
            return Err(refuse(span, "a formula cannot take a part of a function's result")
                .advise("declare a function that returns this part"));
        }
        let key = format!("{} {field:?}", self.typed("", of));
        if let Some((_, name, _)) = self.accessors.iter().find(|(known, ..)| *known == key) {
            return Ok(name.clone());
        }
        let name = self.names.lasting(&format!("{}_of", field.unwrap_or("element")));
        let (whole, index) = (self.names.fresh("whole"), self.names.fresh("index"));
        let parameter = self.typed(&whole, of);
        let text = match field {
            Some(field) => format!("function {name}({parameter}) = {whole}.{field};"),
            None => format!("function {name}({parameter}, {index}: int) = {whole}[{index}];"),
        };
        self.accessors.push((key, name.clone(), Line::new(span, text)));
        Ok(name)
    }

    /// Declares a clock, or an array of them, for each clock inside a variable of this type, because a record of
    /// `.wtg` holds only data. Returns the fields that lead to each, and its name.
    pub(super) fn clocks_inside(&mut self, name: &str, sort: &Sort, span: Span) -> Vec<(Vec<String>, String)> {
        let mut clocks = Vec::new();
        for (fields, brackets) in sort.clock_fields() {
            let clock = self.names.lasting(&format!("{name}_{}", fields.join("_")));
            self.lines.push(Line::new(span, format!("clock {clock}{brackets};")));
            clocks.push((fields, clock));
        }
        clocks
    }
}
