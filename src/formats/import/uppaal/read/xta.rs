//! A template in the textual format.

use rustc_hash::FxHashMap;

use super::super::tree::{Edge, Location, Name, Template};
use super::parser::{Parsed, Parser};
use crate::language::diagnostic::{Code, Diagnostic, clipped};

type Places = FxHashMap<String, usize>;

impl Parser<'_> {
    pub(super) fn process(&mut self) -> Parsed<Template> {
        self.advance();
        let name = self.name()?;
        self.findings.looks_old |= self.peek(0) == "{";
        let parameters = if self.peek(0) == "{" { Vec::new() } else { self.parameters_in_brackets()? };
        self.expect("{")?;
        let declarations = self.declarations(true)?;
        if self.eat("}") {
            return Ok(Template {
                name,
                parameters,
                declarations,
                locations: Vec::new(),
                initial: None,
                edges: Vec::new(),
            });
        }
        self.expect("state")?;
        let mut locations = self.clause(Self::state)?;
        if self.eat("branchpoint") {
            locations.extend(self.clause(|this| Ok(Location { branch_point: true, ..this.state()? }))?);
        }
        let mut places = Places::default();
        for (index, location) in locations.iter().enumerate() {
            if places.insert(location.id.clone(), index).is_some() {
                let message = format!("`{}` is declared twice", clipped(&location.id));
                return Err(Diagnostic::new(Code::Duplicate, message).at(location.span, "again here"));
            }
        }
        while matches!(self.peek(0), "commit" | "urgent") {
            let committed = self.advance() == "commit";
            for index in self.clause(|this| this.place(&places))? {
                *if committed { &mut locations[index].committed } else { &mut locations[index].urgent } = true;
            }
        }
        self.expect("init")?;
        let initial = Some(self.place(&places)?);
        self.expect(";")?;
        let (mut from, mut edges) = (None, Vec::new());
        if self.eat("trans") {
            edges = self.clause(|this| this.transition(&places, &mut from))?;
        }
        self.expect("}")?;
        Ok(Template { name, parameters, declarations, locations, initial, edges })
    }

    /// Reads a list that is separated by commas and ends with `;`.
    fn clause<T>(&mut self, item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let items = self.list(item)?;
        self.expect(";")?;
        Ok(items)
    }

    fn state(&mut self) -> Parsed<Location> {
        let Name { text, span } = self.name()?;
        let mut location = Location { name: Some(text.clone()), id: text, span, ..Location::default() };
        if self.eat("{") {
            if !matches!(self.peek(0), ";" | "}") {
                location.invariant = Some(self.conjunction()?);
            }
            if self.eat(";") && self.peek(0) != "}" {
                location.exponential_rate = Some(self.expression()?.span);
                if self.eat(":") {
                    self.expression()?;
                }
            }
            self.expect("}")?;
        }
        Ok(Location { comments: self.comments(), ..location })
    }

    fn place(&mut self, places: &Places) -> Parsed<usize> {
        let Name { text, span } = self.name()?;
        places.get(&text).copied().ok_or_else(|| {
            let message = format!("there is no location `{}`", clipped(&text));
            Diagnostic::new(Code::UnknownLocation, message).at(span, "not among the states of this process")
        })
    }

    /// Reads a transition. If it names no source, it has the source of the previous one.
    fn transition(&mut self, places: &Places, last: &mut Option<usize>) -> Parsed<Edge> {
        let start = self.span();
        let from = match *last {
            Some(from) if matches!(self.peek(0), "->" | "-u->") => from,
            _ => self.place(places)?,
        };
        *last = Some(from);
        let uncontrollable = self.eat("-u->");
        if !uncontrollable {
            self.expect("->")?;
        }
        let mut edge =
            Edge { from, to: self.place(places)?, uncontrollable, span: self.since(start), ..Edge::default() };
        self.expect("{")?;
        if self.eat("select") {
            edge.select = self.clause(Self::binder)?;
        }
        edge.guard = self.label("guard", Self::conjunction)?;
        edge.channel = self.label("sync", Self::synchronisation)?;
        edge.update = self.label("assign", Self::sequence)?;
        self.label("probability", Self::expression)?;
        self.expect("}")?;
        Ok(Edge { comments: self.comments(), ..edge })
    }

    fn label<T>(&mut self, keyword: &str, read: fn(&mut Self) -> Parsed<T>) -> Parsed<Option<T>> {
        if !self.eat(keyword) {
            return Ok(None);
        }
        let label = if self.peek(0) == ";" { None } else { Some(read(self)?) };
        self.expect(";")?;
        Ok(label)
    }
}
