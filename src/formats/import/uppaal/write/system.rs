//! The whole model: global declarations, templates, instances and the system line.

use rustc_hash::{FxHashMap, FxHashSet};

use super::super::ranges::{RangeCheck, Subject};
use super::super::tree::{Declaration, Document, Expr, Instance, Kind, Name, Parameter, Template};
use super::cost::Cost;
use super::edge::paid_too_late;
use super::formula::Vocabulary;
use super::instruction::Line;
use super::names::{Names, POWER};
use super::survey::{Assumptions, Survey};
use super::symbols::{Scope, Storage, Symbol, built_in, overlap};
use super::template::TemplateBody;
use super::value::{Dropped, Element, Level, Sort, Value};
use super::writer::{NamedCost, Writer, Written, mismatch, refuse, unknown};
use crate::base::span::Span;
use crate::language::diagnostic::{Code, Diagnostic, MOST_ERRORS, clipped};

/// Instances of instances repeat their arguments, which must not grow without bound.
const MOST_ARGUMENT_BYTES: usize = 100_000;

/// The model without its queries.
pub(in super::super) struct Network {
    pub lines: Vec<Line>,
    pub notes: Vec<Diagnostic>,
    pub vocabulary: Vocabulary,
    pub checks: Vec<RangeCheck>,
}

struct Translated<'a> {
    template: &'a Template,
    pattern: TemplateBody,
    /// `None` if the system only lists it, so that it is written there as a process.
    name: Option<String>,
    /// The comments above it.
    preamble: Vec<Line>,
}

/// Something that the system line or an instance may instantiate.
#[derive(Clone, Copy)]
enum Instantiable<'a> {
    Template(usize),
    /// An instance, with the position of what it instantiates.
    Instance(&'a Instance, usize),
    /// An instance of this name, which is not declared. That is an error only if the system uses it.
    Unknown(&'a Name),
    /// It has errors, which were reported.
    Broken,
}

#[derive(Default)]
struct Instantiables<'a> {
    templates: Vec<Translated<'a>>,
    all: Vec<Instantiable<'a>>,
    by_name: FxHashMap<String, usize>,
}

pub(in super::super) fn network(
    document: &Document,
    cost: Cost,
    assumptions: &Assumptions,
) -> Result<Network, Vec<Diagnostic>> {
    let (mut names, mut assumptions) = (Names::new(document.words.clone()), assumptions.clone());
    let named = if let Cost::Named(name) = cost { name.rsplit('.').next() } else { None };
    // The rate of the cost is translated as it stands, so it need not be 1.
    assumptions.stopwatches.extend(named.map(str::to_owned));
    let cora = if cost == Cost::BuiltIn { Element::Cost } else { Element::Dropped(Dropped::OtherCost) };
    let mut writer = Writer {
        scopes: vec![built_in(cora), Scope::default()],
        plain_int: names.lasting("int16"),
        names,
        survey: Survey::new(document, &assumptions),
        cost: named.map(|name| NamedCost { name: name.to_owned(), ..NamedCost::default() }),
        ..Writer::default()
    };
    let payer = writer.payer(document).map_err(|error| vec![error])?;
    let (mut known, mut errors, mut has_system) = (Instantiables::default(), Vec::new(), false);
    for declaration in &document.declarations {
        match declaration {
            Declaration::Template(template) => {
                errors.extend(writer.add_template(template, payer == Some(&template.name.text), &mut known))
            }
            Declaration::Instance(instance) => {
                let inner = known.by_name.get(&instance.template.text);
                known.add(
                    &instance.name,
                    inner.map_or(Instantiable::Unknown(&instance.template), |inner| {
                        Instantiable::Instance(instance, *inner)
                    }),
                );
            }
            Declaration::System(levels) if has_system => {
                errors.push(refuse(levels[0][0].span, "there are two system lines"))
            }
            Declaration::System(levels) => {
                has_system = true;
                errors.extend(writer.system(levels, &known));
            }
            Declaration::Priorities(levels, span) => errors.extend(writer.channel_priorities(levels, *span).err()),
            // Whatever uses the name would fail too.
            _ => writer.declaration(declaration).map_err(|error| [errors.clone(), vec![error]].concat())?,
        }
    }
    if !has_system {
        errors.push(Diagnostic::new(Code::Import, "the model has no system line, such as `system Train, Gate;`"));
    }
    let late = writer.paid_on_receipt.iter().filter(|(_, reads)| overlap(reads, &writer.sent));
    errors.extend(late.map(|(span, _)| paid_too_late(*span)));
    if let Some(NamedCost { name, is_found: false, .. }) = writer.cost.as_ref().filter(|_| errors.is_empty()) {
        errors.push(Diagnostic::new(
            Code::Import,
            format!("the model has no clock or integer `{}` to take as the cost", clipped(name)),
        ));
    }
    if !errors.is_empty() {
        errors.truncate(MOST_ERRORS);
        return Err(errors);
    }
    let is_clock = writer.cost.as_ref().is_some_and(|cost| !cost.is_integer);
    Ok(writer.finish(cost == Cost::Time || is_clock && payer.is_none()))
}

impl<'a> Instantiables<'a> {
    fn add(&mut self, name: &Name, instantiable: Instantiable<'a>) {
        self.by_name.insert(name.text.clone(), self.all.len());
        self.all.push(instantiable);
    }

    fn lacks(&self, name: &Name) -> Diagnostic {
        unknown(&name.text, name.span, "there is no template", self.by_name.keys())
    }

    fn parameters(&self, position: usize) -> &'a [Parameter] {
        match self.all[position] {
            Instantiable::Template(index) => &self.templates[index].template.parameters,
            Instantiable::Instance(instance, _) => &instance.parameters,
            Instantiable::Unknown(_) | Instantiable::Broken => &[],
        }
    }
}

impl Writer {
    fn add_template<'a>(
        &mut self,
        template: &'a Template,
        pays: bool,
        known: &mut Instantiables<'a>,
    ) -> Vec<Diagnostic> {
        let Name { text: word, span } = &template.name;
        if known.by_name.contains_key(word) {
            let message = format!("there are two templates called `{}`", clipped(word));
            return vec![Diagnostic::new(Code::Duplicate, message).at(*span, "the second")];
        }
        let (listed, instances) =
            self.survey.templates.get(word).map_or((0, 0), |usage| (usage.listed, usage.instances));
        if listed + instances == 0 {
            self.note(*span, "a template is dropped: no process of the system uses it");
            known.add(&template.name, Instantiable::Broken);
            return Vec::new();
        }
        let pattern = match self.template(template, pays) {
            Ok(pattern) => pattern,
            Err(errors) => {
                known.add(&template.name, Instantiable::Broken);
                return errors;
            }
        };
        let is_above = |line: &&Line| line.is_comment && line.parts[0].0.is_none();
        let comments = self.lines.iter().rev().take_while(is_above).count();
        let mut translated = Translated { template, pattern, name: None, preamble: Vec::new() };
        if instances == 0 && self.lines.len() > comments && self.lines[self.lines.len() - comments - 1].parts.is_empty()
        {
            translated.preamble = self.lines.split_off(self.lines.len() - comments);
        }
        if instances > 0 {
            let name = if listed > 0 || self.scopes[1].contains_key(word) {
                self.names.lasting(word)
            } else {
                self.names.spell(word)
            };
            let kept = translated.pattern.parameters.iter().filter(|(_, sort)| !sort.is_dropped());
            let parameters: Vec<&str> = kept.map(|(name, _)| name.as_str()).collect();
            self.lines.extend((comments == 0).then(Line::default));
            self.write_pattern(*span, format!("template {name}({})", parameters.join(", ")), &translated.pattern);
            translated.name = Some(name);
        }
        known.add(&template.name, Instantiable::Template(known.templates.len()));
        known.templates.push(translated);
        Vec::new()
    }

    fn write_pattern(&mut self, span: Span, heading: String, pattern: &TemplateBody) {
        self.lines.push(Line::new(span, heading + " {"));
        self.lines.extend(pattern.body.iter().cloned());
        self.lines.extend([Line::new(span, "}"), Line::default()]);
    }

    /// Writes all processes here, because the system line decides the order in which the receivers of a broadcast
    /// update.
    fn system(&mut self, levels: &[Vec<Name>], known: &Instantiables) -> Vec<Diagnostic> {
        let (mut errors, mut written, mut processes) = (Vec::new(), Vec::new(), Vec::new());
        let mut listed = FxHashSet::default();
        for level in levels {
            let mut names = Vec::new();
            for word in level {
                if !listed.insert(&word.text) {
                    errors.push(refuse(word.span, "the system lists this twice"));
                    continue;
                }
                let is_taken = self.scopes[1].contains_key(&word.text)
                    || known.templates.iter().any(|translated| translated.name.as_ref() == Some(&word.text));
                let name = if is_taken { self.names.lasting(&word.text) } else { self.names.spell(&word.text) };
                match self.in_unit(|this| this.process(word, &name, known)) {
                    Ok(symbol) => processes.extend(symbol.map(|symbol| (word.text.clone(), symbol))),
                    Err(error) => errors.push(error),
                }
                names.push(name);
            }
            written.push(names.join(", "));
        }
        self.scopes[1].extend(processes);
        if levels.len() > 1 {
            self.lines.push(Line::new(levels[0][0].span, format!("priority {};", written.join(" < "))));
        }
        errors
    }

    /// Writes an entry of the system line: one process for each value of the parameters that are still free.
    fn process(&mut self, word: &Name, name: &str, known: &Instantiables) -> Written<Option<Symbol>> {
        let mut position = *known.by_name.get(&word.text).ok_or_else(|| known.lacks(word))?;
        let (mut ranges, mut values, mut heading) = (Vec::new(), Vec::new(), format!("process {name}"));
        for parameter in known.parameters(position) {
            let (free, range) = (&parameter.declarator, self.range(&parameter.of).ok());
            let is_free =
                |range: &String| *range != self.plain_int && !parameter.by_reference && free.dimensions.is_empty();
            let range = range.filter(is_free);
            let range = range.ok_or_else(|| {
                let message =
                    format!("the parameter `{}` has no value, and is not a bounded integer", clipped(&free.name.text));
                mismatch(word.span, message).advise("list an instance, as in `P1 = P(...); system P1;`")
            })?;
            ranges.push(range);
        }
        if let Instantiable::Template(index) = known.all[position]
            && let translated @ Translated { name: None, .. } = &known.templates[index]
        {
            translated
                .pattern
                .parameters
                .iter()
                .zip(&ranges)
                .for_each(|((index, _), range)| heading += &format!("[{index} in {range}]"));
            self.lines.extend(self.lines.last().filter(|last| !last.is_comment).map(|_| Line::default()));
            self.lines.extend(translated.preamble.iter().cloned());
            self.check_in(name, translated.pattern.checks.iter().cloned());
            self.write_pattern(translated.template.name.span, heading, &translated.pattern);
            return Ok(Some(Symbol::Process(name.to_owned(), ranges.len(), translated.pattern.members.clone())));
        }
        for (parameter, range) in known.parameters(position).iter().zip(&ranges) {
            let free = &parameter.declarator.name;
            heading += &format!("[{}]", self.bind(free, range, false)?);
            values.push(self.value(&Expr::new(Kind::Name(free.text.clone()), free.span))?);
        }
        let (mut span, mut last) = (word.span, None);
        let index = loop {
            match known.all[position] {
                Instantiable::Broken => return Ok(None),
                Instantiable::Unknown(name) => return Err(known.lacks(name)),
                Instantiable::Template(index) => break index,
                Instantiable::Instance(instance, inner) => {
                    if matches!(known.all[inner], Instantiable::Unknown(_) | Instantiable::Broken) {
                        position = inner;
                        continue;
                    }
                    let outer = self.scopes.last_mut().map(std::mem::take);
                    let arguments = self.arguments(instance, values, known, inner);
                    self.scopes.last_mut().into_iter().zip(outer).for_each(|(scope, outer)| *scope = outer);
                    (values, position, span) = (arguments?, inner, instance.name.span);
                    last = Some(instance);
                }
            }
        };
        let Translated { pattern, name: template, template: original, .. } = &known.templates[index];
        self.check_in(name, pattern.checks.iter().cloned());
        for (position, (parameter, sort)) in pattern.parameters.iter().enumerate() {
            let Element::Int(Some(range)) = &sort.element else { continue };
            let check = RangeCheck {
                process: None,
                value: parameter.clone(),
                range: range.clone(),
                subject: Subject::Argument,
                name: original.parameters[position].declarator.name.text.clone(),
                span: last.map_or(span, |instance| instance.arguments[position].span),
            };
            self.check_in(name, [check]);
        }
        let arguments: Vec<String> =
            values.into_iter().filter(|value| !value.sort.is_dropped()).map(|value| value.text).collect();
        let template = template.as_deref().unwrap_or_default();
        self.lines.push(Line::new(span, format!("{heading} = {template}({});", arguments.join(", "))));
        Ok(Some(Symbol::Process(name.to_owned(), ranges.len(), pattern.members.clone())))
    }

    /// Records claims about the constants of this process.
    fn check_in(&mut self, process: &str, checks: impl IntoIterator<Item = RangeCheck>) {
        self.checks.extend(checks.into_iter().map(|check| RangeCheck { process: Some(process.to_owned()), ..check }));
    }

    /// The arguments that an instance passes to what it instantiates, given the values of its parameters.
    fn arguments(
        &mut self,
        instance: &Instance,
        given: Vec<Value>,
        known: &Instantiables,
        inner: usize,
    ) -> Written<Vec<Value>> {
        let parameters = known.parameters(inner);
        if parameters.len() != instance.arguments.len() {
            let (name, wanted, given) = (clipped(&instance.template.text), parameters.len(), instance.arguments.len());
            return Err(mismatch(
                instance.template.span,
                format!("`{name}` has {wanted} parameters, and gets {given}"),
            ));
        }
        for (parameter, value) in instance.parameters.iter().zip(given) {
            self.declare(&parameter.declarator.name, Symbol::Value(value, Storage::Constant))?;
        }
        let mut values = Vec::new();
        for (index, (parameter, argument)) in parameters.iter().zip(&instance.arguments).enumerate() {
            let sort = match known.all[inner] {
                Instantiable::Template(template) => known.templates[template].pattern.parameters[index].1.clone(),
                _ => {
                    let (mut sort, _) = self.sort(&parameter.of, &parameter.declarator.name.text)?;
                    sort.dimensions.extend(parameter.declarator.dimensions.iter().map(|_| String::new()));
                    sort
                }
            };
            values.push(self.template_argument(argument, &sort, parameter.by_reference)?);
        }
        Ok(values)
    }

    fn template_argument(&mut self, argument: &Expr, sort: &Sort, by_reference: bool) -> Written<Value> {
        let span = argument.span;
        if let Element::Dropped(what) = sort.element {
            if matches!(what, Dropped::Stopwatch | Dropped::HybridClock)
                && !self.place(argument, false)?.sort.is_dropped()
            {
                return Err(refuse(span, "the template gives this clock a rate: stopwatches are not supported"));
            }
            return Ok(Value::new("", Level::Atom, sort.clone()));
        }
        if self.cost_variable().is_some_and(|storage| self.effects(argument).reads.contains(&storage)) {
            return Err(refuse(span, "the cost cannot be passed to a template"));
        }
        let value = if sort.is_double() { self.numeric(argument)? } else { self.value(argument)? };
        if value.text.len() > MOST_ARGUMENT_BYTES {
            return Err(Diagnostic::limit(span, "this argument has too many characters", MOST_ARGUMENT_BYTES));
        }
        if value.is_variable && !by_reference {
            let error = mismatch(span, "a parameter by value needs a constant");
            return Err(error.advise("to share the variable, write `&` before the parameter's name"));
        }
        Ok(if value.is_variable { value } else { value.converted(sort) })
    }

    fn channel_priorities(&mut self, levels: &[Vec<Option<Expr>>], span: Span) -> Written<()> {
        let mut written = Vec::new();
        for level in levels {
            let entry = |channel: &Option<Expr>| {
                channel.as_ref().map_or(Ok("default".to_owned()), |channel| self.value(channel).map(|value| value.text))
            };
            written.push(level.iter().map(entry).collect::<Written<Vec<_>>>()?.join(", "));
        }
        if levels.iter().flatten().all(Option::is_some) {
            written[0].insert_str(0, "default, ");
        }
        self.lines.push(Line::new(span, format!("priority {};", written.join(" < "))));
        Ok(())
    }

    /// `pays_for_time` adds a process whose only location has the rate 1.
    fn finish(mut self, pays_for_time: bool) -> Network {
        self.lines.extend(self.accessors.drain(..).map(|(.., line)| line));
        if !self.initial_clocks.is_empty() {
            self.lines.push(Line::new(None, format!("init ({});", self.initial_clocks.join(", "))));
        }
        if pays_for_time {
            let name = self.names.fresh("Time");
            self.lines.push(Line::new(None, format!("process {name} {{ min passing rate 1 {{}} init passing; }}")));
            self.is_priced = true;
        }
        let mut lines = std::mem::take(&mut self.lines);
        let is_used =
            |line: &Line| line.parts.iter().any(|(origin, text)| origin.is_some() && text.contains(&self.plain_int));
        let has_plain_int = lines.iter().any(is_used);
        let checks = std::mem::take(&mut self.checks);
        if self.has_power {
            let body = "var result: int = 1; for round in 1..exponent { result *= base; } return result;";
            let function = format!("function {POWER}(base: int, exponent: 0..{}): int {{ {body} }}", i32::MAX);
            lines.extend([Line::default(), Line::new(None, function)]);
        }
        if has_plain_int {
            let declaration = format!("type {} = -32768..32767; // UPPAAL's plain `int`", self.plain_int);
            lines.extend([Line::default(), Line::new(None, declaration)]);
        }
        Network { lines, checks, notes: std::mem::take(&mut self.notes), vocabulary: Vocabulary::new(self) }
    }
}
