//! XML as a tree of elements. The DOCTYPE is skipped, so nothing that it declares or names is ever read.

use quick_xml::events::{BytesRef, BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::text::Text;
use crate::base::span::Span;
use crate::language::diagnostic::{Code, Diagnostic, clipped};

/// UPPAAL's own files are less than ten elements deep.
const MOST_DEPTH: usize = 60;

#[derive(Default)]
pub(super) struct Element {
    pub tag: String,
    /// The span of the opening tag.
    pub span: Span,
    pub text: Text,
    pub children: Vec<Element>,
    attributes: Vec<(String, String)>,
}

impl Element {
    pub(super) fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(key, _)| key == name).map(|(_, value)| value.as_str())
    }

    pub(super) fn all<'a>(&'a self, tag: &'a str) -> impl Iterator<Item = &'a Element> {
        self.children.iter().filter(move |child| child.tag == tag)
    }
}

fn malformed(span: Span, cause: impl ToString) -> Diagnostic {
    Diagnostic::new(Code::Syntax, format!("this is not well-formed XML: {}", clipped(&cause.to_string())))
        .at(span, "here")
}

/// The outermost element.
pub(super) fn root(file: &str) -> Result<Element, Diagnostic> {
    // quick-xml would skip a byte-order mark without counting it in its offsets, so it is removed here.
    let text = file.trim_start_matches('\u{feff}');
    let place = |offset: u64| file.floor_char_boundary(file.len() - text.len() + offset as usize);
    let mut reader = Reader::from_str(text);
    // Scripts that write models often leave `&&` unescaped.
    reader.config_mut().allow_dangling_amp = true;
    let mut open: Vec<Element> = Vec::new();
    loop {
        let start = place(reader.buffer_position());
        let event = reader.read_event();
        let span = Span::new(start, place(reader.buffer_position()).max(start));
        let event = event.map_err(|error| malformed(span, error))?;
        match (&event, open.last_mut()) {
            (Event::Start(tag) | Event::Empty(tag), _) => open.push(element(tag, span)?),
            (Event::Text(_), Some(inner)) => inner.text.push(&file[span.range()], span),
            (Event::CData(data), Some(inner)) => {
                let start = start + "<![CDATA[".len();
                inner.text.push(data, Span::new(start, start + data.len()));
            }
            (Event::GeneralRef(name), Some(inner)) => inner.text.push(&entity(name, span)?, span),
            (Event::Eof, Some(inner)) => return Err(malformed(inner.span, "this element is never closed")),
            (Event::Eof, None) => return Err(malformed(span, "it has no element")),
            _ => {}
        }
        if open.len() > MOST_DEPTH {
            return Err(Diagnostic::limit(span, "elements are nested too deeply", MOST_DEPTH));
        }
        if matches!(event, Event::End(_) | Event::Empty(_))
            && let Some(closed) = open.pop()
        {
            let Some(parent) = open.last_mut() else { return Ok(closed) };
            parent.children.push(closed);
        }
    }
}

fn element(tag: &BytesStart, span: Span) -> Result<Element, Diagnostic> {
    let mut attributes = Vec::new();
    for attribute in tag.attributes() {
        let attribute = attribute.map_err(|error| malformed(span, error))?;
        let value = attribute.normalized_value(XmlVersion::Implicit1_0).map_err(|error| malformed(span, error))?;
        attributes.push((attribute.key.0.to_owned(), value.trim().to_owned()));
    }
    let name = tag.name().0;
    Ok(Element { tag: name.rsplit(':').next().unwrap_or(name).to_owned(), span, attributes, ..Element::default() })
}

fn entity(reference: &BytesRef, span: Span) -> Result<String, Diagnostic> {
    let name: &str = reference;
    if let Some(character) = reference.resolve_char_ref().map_err(|error| malformed(span, error))? {
        return Ok(character.to_string());
    }
    if let Some(character) = quick_xml::escape::resolve_xml_entity(name) {
        return Ok(character.to_owned());
    }
    if name.contains(|c: char| c.is_whitespace() || "=,()[]".contains(c)) {
        // This is no entity but an unescaped `&`, followed by text up to the next `;`.
        return Ok(format!("&{name};"));
    }
    let error = Diagnostic::new(Code::Import, format!("the entity `&{};` is not read", clipped(name)));
    Err(error.at(span, "only XML's five own entities and numeric ones are").advise("write its text in its place"))
}
