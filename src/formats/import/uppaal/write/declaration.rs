//! Types, constants, variables, clocks and channels.

use std::sync::Arc;

use super::super::ranges::Subject;
use super::super::tree::{Base, Declaration, Declarator, Dimension, Expr, Kind, Type};
use super::cost::suggest_cost;
use super::double;
use super::instruction::{Instruction, Line, comment};
use super::symbols::{Qualifiers, Storage, Symbol};
use super::value::{Dropped, Element, Level, Precision, Record, Sort, Value};
use super::writer::{Writer, Written, mismatch, refuse, unknown};
use crate::base::span::Span;
use crate::language::diagnostic::{Code, Diagnostic, clipped};
use crate::symbolic::clock::ClockSet;

/// The limit on dimensions, which is the same as for any array of `.wtg`.
const MOST_DIMENSIONS: usize = 16;

/// The symbol of a variable and, unless it is left out, the keyword and the text of its declaration.
type Variable = (Symbol, Option<(String, String)>);

impl Writer {
    /// Translates a declaration other than a template, an instance or the system line.
    pub(super) fn declaration(&mut self, declaration: &Declaration) -> Written<()> {
        match declaration {
            Declaration::Comment(remark) if self.in_function => self.emit(Instruction::Comment(remark.clone())),
            Declaration::Comment(remark) => comment(&mut self.lines, remark),
            Declaration::BlankLine if self.in_function => {}
            Declaration::BlankLine => self.lines.push(Line::default()),
            Declaration::Variables(of, declarators) => self.variables(of, declarators)?,
            Declaration::Types(of, declarators) => self.types(of, declarators)?,
            Declaration::Function(function) => self.function(function)?,
            Declaration::Ignored(span, what) => self.note(*span, format!("{what} is dropped: no answer depends on it")),
            Declaration::Hook(span, update) if !self.instructions_of(|this| this.perform(update))?.is_empty() => {
                return Err(refuse(*span, "`before_update` and `after_update` are not supported"));
            }
            Declaration::Hook(..) => {}
            Declaration::Unsupported(name, what) => {
                let refusal = refuse(name.span, format!("`{}` is {what}, which is not supported", clipped(&name.text)));
                self.declare(name, Symbol::Refused(refusal))?;
            }
            Declaration::Template(template) => return Err(misplaced(template.name.span)),
            Declaration::Instance(instance) => return Err(misplaced(instance.name.span)),
            Declaration::Priorities(_, span) => return Err(misplaced(*span)),
            Declaration::System(levels) => return Err(misplaced(levels[0][0].span)),
        }
        Ok(())
    }

    /// Translates a type. An anonymous `struct` is declared here as a record, with a name made from `hint`.
    pub(super) fn sort(&mut self, of: &Type, hint: &str) -> Written<(Sort, Qualifiers)> {
        let element = match &of.base {
            Base::Int(None) => Element::Int(None),
            Base::Int(Some(ends)) => {
                Element::Int(Some(format!("{}..{}", self.number(&ends[0])?, self.number(&ends[1])?)))
            }
            Base::Scalar(size) => Element::Int(Some(match size.kind {
                Kind::Number(size) => format!("0..{}", size - 1),
                _ => format!("0..{} - 1", self.number(size)?),
            })),
            Base::Bool => Element::Bool,
            Base::Clock { hybrid: false } => Element::Clock,
            Base::Clock { hybrid: true } => Element::Dropped(Dropped::HybridClock),
            Base::Channel => Element::Channel { urgent: of.urgent, broadcast: of.broadcast },
            Base::Double => Element::Dropped(Dropped::Double),
            Base::Text => Element::Dropped(Dropped::Text),
            Base::Void => Element::Void,
            Base::Record(fields) => self.record(fields, hint, None, of.span)?,
            Base::Named(name) => {
                let Symbol::Type(mut sort, named) = self.lookup(&name.text, name.span)? else {
                    return Err(mismatch(name.span, format!("`{}` is not a type", clipped(&name.text))));
                };
                if let Element::Channel { urgent, broadcast } = &mut sort.element {
                    (*urgent, *broadcast) = (*urgent || of.urgent, *broadcast || of.broadcast);
                } else if of.urgent || of.broadcast {
                    return Err(mismatch(of.span, "only a channel can be `urgent` or `broadcast`"));
                }
                return Ok((sort, Qualifiers { constant: named.constant || of.constant, meta: named.meta || of.meta }));
            }
        };
        Ok((element.into(), Qualifiers { constant: of.constant, meta: of.meta }))
    }

    /// The values that a `select`, a quantifier or an index runs over.
    pub(super) fn range(&mut self, of: &Type) -> Written<String> {
        match self.sort(of, "")?.0 {
            Sort { element: Element::Int(range), dimensions } if dimensions.is_empty() => {
                Ok(range.unwrap_or_else(|| self.plain_int.clone()))
            }
            sort if sort.is_bool() => Ok("0..1".to_owned()),
            _ => Err(mismatch(of.span, "an integer type or a scalar set is needed here")),
        }
    }

    pub(super) fn with_dimensions(&mut self, sort: &Sort, declarator: &Declarator) -> Written<Sort> {
        let mut dimensions = Vec::new();
        for dimension in &declarator.dimensions {
            dimensions.push(match dimension {
                Dimension::Type(of) => self.range(of)?,
                Dimension::Size(size) => match size.name().and_then(|name| self.find(name)) {
                    Some(Symbol::Type(Sort { element: Element::Int(Some(range)), .. }, _)) => range.clone(),
                    _ => self.number(size)?,
                },
            });
        }
        dimensions.extend(sort.dimensions.iter().cloned());
        if dimensions.len() > MOST_DIMENSIONS {
            return Err(Diagnostic::limit(declarator.name.span, "this array has too many dimensions", MOST_DIMENSIONS));
        }
        Ok(Sort { element: sort.element.clone(), dimensions })
    }

    /// `name[2]: Id`
    pub(super) fn typed(&self, name: &str, sort: &Sort) -> String {
        format!("{name}{}: {}", sort.brackets(), self.element(sort))
    }

    pub(super) fn element<'a>(&'a self, sort: &'a Sort) -> &'a str {
        match &sort.element {
            Element::Int(range) => range.as_ref().unwrap_or(&self.plain_int),
            Element::Record(record) => &record.name,
            Element::Clock => "clock",
            _ => "bool",
        }
    }

    fn record(
        &mut self,
        fields: &[(Type, Vec<Declarator>)],
        hint: &str,
        name: Option<String>,
        span: Span,
    ) -> Written<Element> {
        let (mut all, mut body, mut clocks) = (Vec::new(), String::new(), 0);
        for (of, declarators) in fields {
            let (base, _) = self.sort(of, &declarators[0].name.text)?;
            if matches!(base.element, Element::Channel { .. } | Element::Void) {
                return Err(mismatch(of.span, "a struct cannot hold a channel or `void`"));
            }
            for declarator in declarators {
                let (sort, spelling) =
                    (self.with_dimensions(&base, declarator)?, self.names.spell(&declarator.name.text));
                clocks += if let Element::Record(inner) = &sort.element {
                    inner.clocks
                } else {
                    usize::from(sort.is_clock())
                };
                if clocks > ClockSet::CAPACITY {
                    return Err(Diagnostic::limit(span, "this struct has too many clocks", ClockSet::CAPACITY));
                }
                if !sort.is_dropped() && !sort.is_clock() {
                    body += &format!(" {};", self.typed(&spelling, &sort));
                }
                all.push((declarator.name.text.clone(), spelling, sort));
            }
        }
        if body.is_empty() && clocks == 0 {
            return Ok(all[0].2.element.clone());
        }
        if body.is_empty() {
            // A record needs a field, though all those of this struct are clocks.
            body = format!(" {}: bool;", self.names.fresh("unused"));
        }
        // UPPAAL's records are typed structurally, so those with the same fields must become one type.
        let key = all.iter().map(|field| &*field.0).chain([&*body]).collect::<Vec<_>>().join(" ");
        if let Some((_, same)) =
            self.records.iter().find(|(known, record)| *known == key && record.clocks + clocks == 0)
        {
            return Ok(Element::Record(same.clone()));
        }
        let name = name.unwrap_or_else(|| self.names.lasting(&format!("{hint}_t")));
        self.lines.push(Line::new(span, format!("record {name} {{{body} }}")));
        let record = Arc::new(Record { name, fields: all, clocks });
        self.records.extend((self.scopes.len() == 2).then(|| (key, record.clone())));
        Ok(Element::Record(record))
    }

    fn types(&mut self, of: &Type, declarators: &[Declarator]) -> Written<()> {
        let first = &declarators[0];
        let (base, qualifiers) = match &of.base {
            Base::Record(fields) if first.dimensions.is_empty() && !self.in_function => {
                let name = self.name_for(&first.name.text, None);
                let element = self.record(fields, "", Some(name), first.name.span)?;
                (element.into(), Qualifiers { constant: of.constant, meta: of.meta })
            }
            _ => self.sort(of, &first.name.text)?,
        };
        for declarator in declarators {
            let mut sort = self.with_dimensions(&base, declarator)?;
            if let (true, Element::Int(Some(range))) = (sort.is_int() && !self.in_function, &mut sort.element) {
                let name = self.name_for(&declarator.name.text, None);
                self.lines.push(Line::new(declarator.name.span, format!("type {name} = {range};")));
                *range = name;
            }
            self.declare(&declarator.name, Symbol::Type(sort, qualifiers))?;
        }
        Ok(())
    }

    fn variables(&mut self, of: &Type, declarators: &[Declarator]) -> Written<()> {
        let (base, qualifiers) = self.sort(of, &declarators[0].name.text)?;
        let mut open = None;
        for declarator in declarators {
            let name = &declarator.name;
            let symbol = match self.variable(&base, qualifiers, declarator) {
                Ok((mut symbol, written)) => {
                    if let Some((keyword, text)) = written {
                        self.write_variable(keyword, text, name.span, &mut open);
                    }
                    if let Symbol::Value(value, _) = &mut symbol
                        && value.sort.holds_clocks()
                        && !self.in_function
                    {
                        (value.clocks, open) = (self.clocks_inside(&value.text, &value.sort, name.span), None);
                    }
                    symbol
                }
                Err(refusal)
                    if refusal.0.code == Code::Import
                        && !self.in_function
                        && self.cost.as_ref().is_none_or(|cost| cost.name != name.text) =>
                {
                    Symbol::Refused(refusal)
                }
                Err(error) => return Err(error),
            };
            self.declare(name, symbol)?;
        }
        Ok(())
    }

    /// Writes a variable's declaration. It joins the previous line if that line has the same keyword, which `open`
    /// remembers.
    fn write_variable(&mut self, keyword: String, text: String, span: Span, open: &mut Option<String>) {
        if self.in_function {
            return self.emit(Instruction::Simple(span, format!("{keyword} {text}")));
        }
        match self.lines.last_mut().filter(|_| open.as_ref() == Some(&keyword)) {
            Some(line) => {
                line.parts.pop();
                line.push(span, format!(", {text}"));
            }
            None => self.lines.push(Line::new(span, format!("{keyword} {text}"))),
        }
        self.lines.last_mut().into_iter().for_each(|line| line.push(span, ";"));
        *open = Some(keyword);
    }

    fn variable(&mut self, base: &Sort, qualifiers: Qualifiers, declarator: &Declarator) -> Written<Variable> {
        let (word, span) = (&declarator.name.text, declarator.name.span);
        let mut sort = self.with_dimensions(base, declarator)?;
        let is_cost = self.declares_cost(word, &mut sort, declarator.initial.as_ref(), span)?;
        if !is_cost {
            self.reclassify(&mut sort, word, qualifiers);
        }
        if let Some(constant) = self.double_constant(&sort, qualifiers, declarator) {
            return Ok(constant);
        }
        if let Element::Dropped(_) | Element::Cost = sort.element {
            if self.in_function {
                declarator.initial.iter().try_for_each(|initial| self.discard(initial))?;
            } else if let Element::Dropped(what) = sort.element {
                self.note_dropped(word, what, span);
            }
            return Ok((Symbol::Value(Value::new(word, Level::Atom, sort), Storage::Constant), None));
        }
        let initial = declarator.initial.as_ref().map(|initial| self.initial(initial, &sort)).transpose()?;
        if let Some(value) = initial.clone().filter(|_| self.in_function && qualifiers.constant && sort.is_int())
            && declarator.initial.iter().all(|initial| self.is_fixed(initial))
        {
            // A local constant may be the size of an array, which a local variable of `.wtg` cannot be. So its
            // value is inlined.
            return Ok((Symbol::Value(value, Storage::Constant), None));
        }
        // A plain `int` that is never assigned becomes a constant. If it bounds a clock, extrapolation would
        // otherwise have to allow for every value up to 32767.
        let never_changes =
            matches!(sort.element, Element::Int(None)) && initial.is_some() && !self.survey.changed.contains(word);
        let is_constant = !self.in_function && (qualifiers.constant || never_changes && sort.is_int());
        let name = self.name_for(word, Some(&sort));
        let array = format!("{name}{}", sort.brackets());
        let (keyword, text) = match &sort.element {
            Element::Void => return Err(mismatch(span, "a variable cannot be `void`")),
            Element::Clock | Element::Channel { .. } if self.in_function => {
                return Err(mismatch(span, "a function cannot declare a clock or a channel"));
            }
            Element::Channel { .. } if initial.is_some() => {
                return Err(mismatch(span, "a channel cannot have an initial value"));
            }
            Element::Clock => {
                if let Some(value) = initial.as_ref().filter(|value| value.text.contains(|c| !"[]0., ".contains(c))) {
                    if !sort.dimensions.is_empty() {
                        return Err(refuse(span, "an array of clocks cannot start at values other than 0"));
                    }
                    self.initial_clocks.push(format!("{name} = {}", value.text));
                }
                ("clock".to_owned(), array)
            }
            Element::Channel { urgent, broadcast } => {
                let words = [
                    (*urgent, "urgent "),
                    (self.survey.environment_receives, "joint "),
                    (*broadcast, "broadcast"),
                    (!broadcast, "channel"),
                ];
                (words.iter().filter(|word| word.0).map(|word| word.1).collect(), array)
            }
            _ if is_constant && initial.is_none() => return Err(mismatch(span, "this constant has no value")),
            _ if is_constant => ("const".to_owned(), array),
            Element::Int(None) if qualifiers.constant => ("var".to_owned(), format!("{array}: int")),
            Element::Int(_) if !self.in_function => ("int".to_owned(), format!("{array} in {}", self.element(&sort))),
            Element::Bool if !self.in_function => ("bool".to_owned(), array),
            _ => ("var".to_owned(), self.typed(&name, &sort)),
        };
        if qualifiers.meta && !self.in_function {
            self.note(span, "`meta` is dropped: such a variable is part of the state, like any other");
        }
        let initial = initial.filter(|_| !matches!(sort.element, Element::Clock | Element::Channel { .. }));
        let text = initial.into_iter().fold(text, |text, value| format!("{text} = {}", value.text));
        let storage = if is_constant { Storage::Constant } else { self.new_storage() };
        if let Element::Int(Some(range)) = &sort.element
            && is_constant
        {
            self.expect_within(&name, range, Subject::Constant, word, span);
        }
        if let Some(cost) = self.cost.as_mut().filter(|cost| is_cost && cost.is_integer && !is_constant) {
            cost.storage = Some(storage);
        }
        let value = Value { is_variable: !is_constant, ..Value::new(name, Level::Atom, sort) };
        Ok((Symbol::Value(value, storage), Some((keyword, text))))
    }

    pub(super) fn new_storage(&mut self) -> Storage {
        self.variables += 1;
        match (self.in_function, &self.usage) {
            (true, _) => Storage::Local,
            (_, Some(_)) => Storage::Process(self.variables),
            (_, None) => Storage::Global(self.variables),
        }
    }

    /// A double that never changes is a constant, if its value is known exactly. Otherwise it is dropped.
    fn double_constant(&mut self, sort: &Sort, qualifiers: Qualifiers, declarator: &Declarator) -> Option<Variable> {
        let (word, initial) = (&declarator.name.text, declarator.initial.as_ref()?);
        let never_changes = qualifiers.constant || !self.survey.changed.contains(word);
        let is_double = matches!(sort.element, Element::Dropped(Dropped::Double)) && self.survey.reads_doubles;
        let is_fixed = self.is_fixed(initial);
        let is_local = self.in_function && self.effects(initial).writes.is_empty() && !self.needs_statements(initial);
        if !(is_double && never_changes && (is_fixed || is_local)) {
            return None;
        }
        let value =
            self.initial(initial, &Sort { element: Element::Double(Precision::Inexact), ..sort.clone() }).ok()?;
        if !is_fixed {
            // A value that is not exact may be a quotient, and dividing a double by 0 is no error.
            matches!(double::precision(&value), Precision::Exact { .. }).then_some(())?;
            let name = self.name_for(word, None);
            let text = format!("{name} = {}", value.text);
            return Some((
                Symbol::Value(Value::new(name, Level::Atom, value.sort), Storage::Local),
                Some(("var".to_owned(), text)),
            ));
        }
        if self.in_function {
            return sort.dimensions.is_empty().then_some((Symbol::Value(value, Storage::Constant), None));
        }
        let name = self.name_for(word, None);
        let text = format!("{name}{} = {}", sort.brackets(), value.text);
        Some((
            Symbol::Value(Value::new(name, Level::Atom, value.sort), Storage::Constant),
            Some(("const".to_owned(), text)),
        ))
    }

    /// Recognises stopwatches, CORA's hints and counters that nothing reads, which are declared like anything else.
    fn reclassify(&self, sort: &mut Sort, name: &str, qualifiers: Qualifiers) {
        let rated = self.usage.as_ref().map_or(&self.survey.rated, |usage| &usage.rated);
        if sort.is_clock() && rated.contains(name) {
            sort.element = Element::Dropped(Dropped::Stopwatch);
        } else if qualifiers.meta && self.survey.has_cost && matches!(name, "remaining" | "heur") {
            sort.element = Element::Dropped(Dropped::Hint);
        } else if qualifiers.meta
            && matches!(sort.element, Element::Int(_))
            && self.survey.unread_counters.contains(name)
        {
            sort.element = Element::Dropped(Dropped::Counter);
        }
    }

    fn note_dropped(&mut self, name: &str, what: Dropped, span: Span) {
        let note = Diagnostic::new(Code::Dropped, format!("{} is dropped: nothing tests it", what.noun()))
            .at(span, "declared here");
        self.notes.push(match what {
            Dropped::HybridClock | Dropped::Stopwatch | Dropped::Counter => suggest_cost(note, name),
            _ => note,
        });
    }

    /// An initial value, perhaps in braces.
    pub(super) fn initial(&mut self, expr: &Expr, sort: &Sort) -> Written<Value> {
        let Kind::Braces(entries) = &expr.kind else {
            if !(sort.is_double() || sort.is_clock()) {
                return Ok(self.value(expr)?.converted(sort));
            }
            let value = self.numeric(expr)?.into_number();
            let element = Element::Double(double::precision(&value));
            return Ok(Value::new(value.text, value.level, Sort { element, ..value.sort }));
        };
        if self.needs_statements(expr) {
            return Err(refuse(expr.span, "a list of initial values cannot have an assignment in it"));
        }
        let (mut texts, mut sort) = (Vec::new(), sort.clone());
        let text = match (sort.indexed(), sort.element.clone()) {
            (Some(inner), _) => {
                let values = entries.iter().map(|entry| self.initial(entry, &inner)).collect::<Written<Vec<_>>>()?;
                if let Some(precision) =
                    values.iter().map(double::precision).reduce(double::joined).filter(|_| sort.is_double())
                {
                    sort.element = Element::Double(precision);
                }
                texts.extend(values.into_iter().map(|value| value.text));
                format!("[{}]", texts.join(", "))
            }
            (None, Element::Record(record)) => {
                for ((_, _, inner), entry) in record.fields.iter().zip(in_field_order(&record, entries, expr.span)?) {
                    if inner.is_dropped() {
                        continue;
                    }
                    let text = self.initial(entry, inner)?.text;
                    if !inner.is_clock() {
                        texts.push(text);
                    } else if text.contains(|c| !"[]0., ".contains(c)) {
                        return Err(refuse(entry.span, "a clock in a struct cannot start at a value other than 0"));
                    }
                }
                texts.extend(texts.is_empty().then(|| "false".to_owned()));
                format!("{}({})", record.name, texts.join(", "))
            }
            (None, _) => return Err(mismatch(expr.span, "a single value is needed here")),
        };
        Ok(Value::new(text, Level::Atom, sort))
    }
}

/// The value of each field. An entry without a name is for the field after that of the previous entry.
fn in_field_order<'e>(record: &Record, entries: &'e [Expr], span: Span) -> Written<Vec<&'e Expr>> {
    let (mut values, mut next) = (vec![None; record.fields.len()], 0);
    let miscounted = || mismatch(span, format!("this struct has {} fields", record.fields.len()));
    for mut entry in entries {
        let place = entry.span;
        if let Kind::Field(name, value) = &entry.kind {
            let names = || record.fields.iter().map(|field| &field.0);
            let lacking = || unknown(&name.text, name.span, "this struct has no field", names());
            (next, entry) = (names().position(|field| *field == name.text).ok_or_else(lacking)?, value);
        }
        if values.get_mut(next).ok_or_else(miscounted)?.replace(entry).is_some() {
            return Err(mismatch(place, "this field already has a value"));
        }
        next += 1;
    }
    values.into_iter().collect::<Option<_>>().ok_or_else(miscounted)
}

fn misplaced(span: Span) -> Diagnostic {
    Diagnostic::new(Code::Syntax, "this cannot be declared inside a template").at(span, "it belongs to the system")
}
