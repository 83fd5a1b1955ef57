//! Translated statements and lines. Each part knows the place in the original that it stands for.

use super::super::tree::Comment;
use crate::base::span::Span;

/// The comments that UPPAAL's editor writes into every new file. They are not copied.
const PLACEHOLDERS: [&str; 4] = [
    "// Place global declarations here.",
    "// Place local declarations here.",
    "// Place template instantiations here.",
    "// List one or more processes to be composed into a system.",
];

#[derive(Clone, Default)]
pub(in super::super) struct Line {
    pub parts: Vec<(Option<Span>, String)>,
    pub is_comment: bool,
}

pub(super) enum Instruction {
    Simple(Span, String),
    /// A clock that is named without an index is set to 0.
    Reset(Span, String),
    Comment(Comment),
    /// Each arm has its heading: `if c`, `else if d`, `else`, `while c` or `for i in Id`.
    Compound(Vec<(Span, String, Vec<Instruction>)>),
}

impl Line {
    pub(in super::super) fn new(origin: impl Into<Option<Span>>, text: impl Into<String>) -> Line {
        Line { parts: vec![(origin.into(), text.into())], is_comment: false }
    }

    pub(super) fn push(&mut self, origin: Span, text: impl Into<String>) {
        self.parts.push((Some(origin), text.into()));
    }

    /// Appends statements in the form of an edge's `do`, separated by commas.
    pub(super) fn push_instructions(&mut self, instructions: Vec<Instruction>) {
        for (index, instruction) in instructions.into_iter().enumerate() {
            let comma = if index == 0 { "" } else { "," };
            match instruction {
                Instruction::Simple(span, text) => self.push(span, format!("{comma} {text}")),
                Instruction::Reset(span, clock) => self.push(span, format!("{comma} reset {clock}")),
                Instruction::Comment(_) => {}
                Instruction::Compound(arms) => {
                    for (index, (span, heading, body)) in arms.into_iter().enumerate() {
                        self.push(span, format!("{} {heading} {{", if index == 0 { comma } else { "" }));
                        self.push_instructions(body);
                        self.push(span, " }");
                    }
                }
            }
        }
    }
}

impl Instruction {
    pub(super) fn block(span: Span, heading: String, body: Vec<Instruction>) -> Instruction {
        Instruction::Compound(vec![(span, heading, body)])
    }

    pub(super) fn choice(span: Span, test: &str, yes: Vec<Instruction>, no: Vec<Instruction>) -> Instruction {
        let otherwise = (!no.is_empty()).then(|| (span, "else".to_owned(), no));
        Instruction::Compound([(span, format!("if {test}"), yes)].into_iter().chain(otherwise).collect())
    }
}

/// Adds a comment, at the end of the last line if that is where it stood.
pub(in super::super) fn comment(lines: &mut Vec<Line>, comment: &Comment) {
    if PLACEHOLDERS.contains(&comment.text.trim_end()) {
        return;
    }
    let text = comment.text.replace("\r\n", "\n");
    let mut rows = text.split(['\n', '\r']).map(str::trim_end);
    if let Some(last) = lines.last_mut().filter(|last| comment.trailing && !last.is_comment && !last.parts.is_empty()) {
        last.parts.extend(rows.next().map(|row| (None, format!(" {row}"))));
        last.is_comment = true;
    }
    lines.extend(rows.map(|row| Line { is_comment: true, ..Line::new(None, row) }));
}

/// Appends statements in the form of a function's body, one on each line.
pub(super) fn statements(lines: &mut Vec<Line>, instructions: Vec<Instruction>) {
    for instruction in instructions {
        match instruction {
            Instruction::Simple(span, text) => lines.push(Line::new(span, text + ";")),
            Instruction::Reset(span, clock) => lines.push(Line::new(span, format!("reset {clock};"))),
            Instruction::Comment(remark) => comment(lines, &remark),
            Instruction::Compound(arms) => {
                for (index, (span, heading, body)) in arms.into_iter().enumerate() {
                    lines.push(Line::new(span, format!("{}{heading} {{", if index == 0 { "" } else { "} " })));
                    statements(lines, body);
                }
                lines.push(Line::new(None, "}"));
            }
        }
    }
}
