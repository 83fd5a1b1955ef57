//! The elements of UPPAAL's XML.

use rustc_hash::FxHashMap;

use super::super::tree::{Comment, Declaration, Document, Edge, Location, Name, Template};
use super::parser::{Findings, Parsed, Parser};
use super::xml::Element;
use crate::language::diagnostic::{Code, Diagnostic, Severity, clipped};

type Places<'a> = FxHashMap<&'a str, usize>;

fn refuse(element: &Element, message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(Code::Import, message).at(element.span, "here")
}

/// Reads every label, so that one run shows the errors of them all.
pub(super) fn document(root: &Element, findings: &mut Findings) -> Result<Document, Vec<Diagnostic>> {
    if root.tag != "nta" && root.tag != "project" {
        let message = format!("this XML is not an UPPAAL model: it has <{}> in place of <nta>", clipped(&root.tag));
        return Err(vec![refuse(root, message)]);
    }
    let mut reader = Reader { findings, errors: Vec::new() };
    let mut document = Document::default();
    let imports = root.all("imports").filter(|element| !element.text.content.trim().is_empty());
    document.declarations.extend(imports.map(|element| Declaration::Ignored(element.span, "the element <imports>")));
    document
        .declarations
        .extend(root.all("lsc").map(|chart| Declaration::Ignored(chart.span, "a live sequence chart")));
    document.declarations.extend(reader.declarations(root.all("declaration")));
    for element in root.all("template") {
        let template = reader.template(element).map_err(|error| reader.errors.push(error));
        document.declarations.extend(template.map(Box::new).map(Declaration::Template));
    }
    // Some generators close the last template too late.
    let anywhere = |tag| root.all("template").flat_map(move |template| template.all(tag)).chain(root.all(tag));
    document.declarations.extend(reader.declarations(anywhere("instantiation").chain(anywhere("system"))));
    for query in anywhere("queries").flat_map(|queries| queries.all("query")) {
        for element in query.all("formula") {
            let mut parser = Parser::new(&element.text, reader.findings);
            if !parser.at_end() {
                let mut formula = parser.formula();
                formula.comments.extend(query.all("comment").flat_map(prose));
                document.formulas.push(formula);
            }
        }
    }
    if reader.errors.is_empty() { Ok(document) } else { Err(reader.errors) }
}

/// Turns the free text of an element into line comments.
fn prose(element: &Element) -> impl Iterator<Item = Comment> {
    let lines = element.text.content.split(['\n', '\r']).map(str::trim).filter(|line| !line.is_empty());
    lines.map(|line| Comment { text: format!("// {line}"), trailing: false })
}

struct Reader<'a> {
    findings: &'a mut Findings,
    errors: Vec<Diagnostic>,
}

impl Reader<'_> {
    fn declarations<'e>(&mut self, elements: impl Iterator<Item = &'e Element>) -> Vec<Declaration> {
        let mut all = Vec::new();
        for element in elements {
            let mut parser = Parser::new(&element.text, self.findings);
            match parser.declarations(false).and_then(|found| parser.finish().map(|()| found)) {
                Ok(found) => all.extend([Declaration::BlankLine].into_iter().chain(found)),
                Err(error) => self.errors.push(error),
            }
        }
        all
    }

    /// Parses the text of a label with `read` and stores the result in `place`. An empty label is ignored.
    fn label<T>(
        &mut self,
        element: &Element,
        place: &mut Option<T>,
        comments: &mut Vec<Comment>,
        read: impl FnOnce(&mut Parser) -> Parsed<T>,
    ) {
        let mut parser = Parser::new(&element.text, self.findings);
        if !parser.at_end() {
            let found = read(&mut parser).and_then(|found| {
                parser.eat(";");
                parser.finish().map(|()| found)
            });
            match found {
                Ok(_) if place.is_some() => self.errors.push(refuse(element, "there are two labels of this kind")),
                Ok(found) => *place = Some(found),
                Err(error) => self.errors.push(error),
            }
        }
        comments.extend(parser.comments());
    }

    /// The element's `<name>`. One that is not a valid identifier is accepted, because no expression can refer to
    /// it.
    fn name(&mut self, parent: &Element) -> Option<Name> {
        let text = &parent.all("name").next()?.text;
        let name = text.content.trim();
        let start = text.content.len() - text.content.trim_start().len();
        self.findings.words.insert(name.to_owned());
        (!name.is_empty()).then(|| Name { text: name.to_owned(), span: text.span(start..start + name.len()) })
    }

    fn template(&mut self, element: &Element) -> Parsed<Template> {
        let name = self.name(element).ok_or_else(|| refuse(element, "this template has no name"))?;
        let (mut parameters, mut comments) = (None, Vec::new());
        for list in element.all("parameter") {
            self.label(list, &mut parameters, &mut comments, |parser| parser.parameters());
        }
        let mut declarations: Vec<_> = comments.into_iter().map(Declaration::Comment).collect();
        declarations.extend(self.declarations(element.all("declaration")));
        let (mut locations, mut places) = (Vec::new(), Places::default());
        for child in element.all("location").chain(element.all("branchpoint")) {
            let id = child.attribute("id").ok_or_else(|| refuse(child, "this location has no `id`"))?;
            if places.insert(id, locations.len()).is_some() {
                return Err(refuse(child, format!("two locations of this template have the id `{}`", clipped(id))));
            }
            locations.push(self.location(child, id));
        }
        let initial = element.all("init").next().map(|_| place(element, "init", &places)).transpose()?;
        let edges = element.all("transition").map(|child| self.transition(child, &places)).collect::<Parsed<_>>()?;
        Ok(Template { name, parameters: parameters.unwrap_or_default(), declarations, locations, initial, edges })
    }

    fn location(&mut self, element: &Element, id: &str) -> Location {
        let name = self.name(element);
        let mut location = Location {
            span: name.as_ref().map_or(element.span, |name| name.span),
            name: name.map(|name| name.text),
            id: id.to_owned(),
            urgent: element.all("urgent").next().is_some(),
            committed: element.all("committed").next().is_some(),
            branch_point: element.tag == "branchpoint",
            ..Location::default()
        };
        for label in element.all("label").filter(|label| !label.text.content.trim().is_empty()) {
            match label.attribute("kind").unwrap_or_default() {
                "invariant" => {
                    self.label(label, &mut location.invariant, &mut location.comments, |parser| parser.conjunction())
                }
                "exponentialrate" => location.exponential_rate = Some(label.span),
                other => self.other_label(label, other, &mut location.comments),
            }
        }
        location
    }

    fn transition(&mut self, element: &Element, places: &Places) -> Parsed<Edge> {
        let uncontrollable = match element.attribute("controllable") {
            None | Some("true") => false,
            Some("false") => true,
            Some(_) => return Err(refuse(element, "`controllable` must be `true` or `false`")),
        };
        let (from, to) = (place(element, "source", places)?, place(element, "target", places)?);
        let mut edge = Edge { from, to, uncontrollable, span: element.span, ..Edge::default() };
        let (mut select, comments) = (None, &mut edge.comments);
        for label in element.all("label").filter(|label| !label.text.content.trim().is_empty()) {
            match label.attribute("kind").unwrap_or_default() {
                "select" => self.label(label, &mut select, comments, |parser| parser.list(Parser::binder)),
                "guard" => self.label(label, &mut edge.guard, comments, |parser| parser.conjunction()),
                "synchronisation" => self.label(label, &mut edge.channel, comments, |parser| parser.synchronisation()),
                "assignment" => self.label(label, &mut edge.update, comments, |parser| parser.sequence()),
                "probability" => {}
                other => self.other_label(label, other, comments),
            }
        }
        Ok(Edge { select: select.unwrap_or_default(), ..edge })
    }

    fn other_label(&mut self, label: &Element, kind: &str, comments: &mut Vec<Comment>) {
        match kind {
            "comments" | "comment" => comments.extend(prose(label)),
            _ if kind.to_lowercase().starts_with("testcode") => {}
            _ => {
                // UPPAAL ignores such a label too, but it may be a misspelt guard.
                let message = format!("a label of kind `{}` has no meaning here, and is dropped", clipped(kind));
                let mut warning = Diagnostic::new(Code::Dropped, message).at(label.span, "here");
                warning.0.severity = Severity::Warning;
                self.findings.warnings.push(warning);
            }
        }
    }
}

/// The location that the child with this tag refers to.
fn place(parent: &Element, tag: &str, places: &Places) -> Parsed<usize> {
    let child = parent.all(tag).next().ok_or_else(|| refuse(parent, format!("this {} has no <{tag}>", parent.tag)))?;
    let id = child.attribute("ref").unwrap_or_default();
    places.get(id).copied().ok_or_else(|| {
        let message = format!("no location of this template has the id `{}`", clipped(id));
        Diagnostic::new(Code::UnknownLocation, message).at(child.span, "referred to here")
    })
}
