//! Draws a diagnostic with ariadne, on an excerpt that fits a screen whatever the source is.

use std::collections::BTreeMap;
use std::ops::Range;

use ariadne::{Color, Config, IndexType, Label, Report, ReportKind};

use super::code::Severity;
use super::details::Details;
use crate::language::source::Source;

/// The most bytes shown of one line, and the most labels.
const WIDTH: usize = 140;
const LABELS: usize = 12;

pub(super) fn render(details: &Details, colour: bool) -> String {
    let tint = match details.severity {
        Severity::Error => Color::Red,
        Severity::Warning => Color::Yellow,
        Severity::Note => Color::Cyan,
    };
    let title = format!("{}[{}]", details.severity, details.code.name());
    let notes = details.notes.iter().map(|note| printable(note));
    let Some((main, _)) = details.labels.first() else {
        let rest = notes
            .map(|note| format!("  Note: {}\n", note.replace('\n', "\n        ")))
            .chain(details.help.iter().map(|help| format!("  Help: {}\n", printable(help))));
        let name = details.source.name();
        let file = if details.message.contains(name) || details.severity == Severity::Note {
            String::new()
        } else {
            format!("  In: {}\n", printable(name))
        };
        return format!("{title}: {}\n{file}{}", printable(&details.message), rest.collect::<String>());
    };
    let labels = &details.labels[..details.labels.len().min(LABELS)];
    let excerpt = Excerpt::new(&details.source, labels.iter().map(|(span, _)| span.start as usize));
    let name = printable(details.source.name());
    let config = Config::default().with_color(colour).with_index_type(IndexType::Byte);
    let mut report =
        Report::build(ReportKind::Custom(&title, tint), (&name, excerpt.place(&details.source, main.range())))
            .with_config(config)
            .with_message(printable(&details.message));
    let mut order: Vec<_> = labels.iter().enumerate().collect();
    order.sort_by_key(|(_, (span, _))| *span);
    for (index, (span, text)) in order {
        let label = Label::new((&name, excerpt.place(&details.source, span.range()))).with_message(printable(text));
        report.add_label(label.with_color(if index == 0 { tint } else { Color::Blue }));
    }
    notes.for_each(|note| report.add_note(note));
    details.help.iter().for_each(|help| report.add_help(printable(help)));

    let mut drawn = Vec::new();
    let lines = ariadne::Source::from(&excerpt.text);
    if report.finish().write((&name, lines), &mut drawn).is_err() {
        return format!("{title}: {}\n", details.message);
    }
    let (line, column) = details.source.line_and_column(main.start as usize);
    let mut text = String::new();
    for (index, row) in String::from_utf8_lossy(&drawn).lines().enumerate() {
        match (index, row.split_once(&format!("{name}:"))) {
            // ariadne colours a custom title whatever it is told, and counts columns in the excerpt.
            (0, _) if !colour => text += &format!("{title}: {}", printable(&details.message)),
            (1, Some((before, after))) => {
                text += &format!(
                    "{before}{name}:{line}:{column}{}",
                    after.trim_start_matches(|c: char| c == ':' || c.is_ascii_digit())
                );
            }
            _ => text += row.trim_end(),
        }
        text.push('\n');
    }
    text
}

/// Without the characters that a terminal would obey.
fn printable(text: &str) -> String {
    text.chars().map(|c| if c != '\n' && is_control(c) { '\u{fffd}' } else { c }).collect()
}

fn is_control(c: char) -> bool {
    c.is_control() && c != '\t' || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// The labelled lines, at their own line numbers, with the others left empty.
struct Excerpt {
    text: String,
    /// For each line, the bytes shown and where they start in `text`.
    shown: BTreeMap<usize, (Range<usize>, usize)>,
}

impl Excerpt {
    fn new(source: &Source, offsets: impl Iterator<Item = usize>) -> Excerpt {
        let mut shown = BTreeMap::new();
        for offset in offsets {
            let line = source.line_of(offset);
            let whole = source.line(line);
            let boundary = |at: usize| (0..=at).rev().find(|at| source.text().is_char_boundary(*at)).unwrap_or(0);
            let start = if whole.len() <= WIDTH {
                whole.start
            } else {
                boundary(offset.saturating_sub(WIDTH / 3).max(whole.start))
            };
            shown.entry(line).or_insert((start..boundary((start + WIDTH).min(whole.end)), 0));
        }
        let (mut text, mut current) = (String::new(), 0);
        for (line, (range, start)) in &mut shown {
            text.extend(std::iter::repeat_n('\n', line - current));
            current = *line;
            let whole = source.line(*line);
            text += if range.start > whole.start { "…" } else { "" };
            *start = text.len();
            // A stand-in of the same length in bytes keeps the offsets right.
            let stand_in = |c: char| ['?', '¿', '\u{fffd}'][c.len_utf8().min(3) - 1];
            text.extend(source.text()[range.clone()].chars().map(|c| if is_control(c) { stand_in(c) } else { c }));
            text += if range.end < whole.end { "…" } else { " " };
        }
        Excerpt { text, shown }
    }

    /// The part of the span that is shown on its first line: at least one character.
    fn place(&self, source: &Source, span: Range<usize>) -> Range<usize> {
        let (range, base) = &self.shown[&source.line_of(span.start)];
        let moved = |offset: usize| base + offset.clamp(range.start, range.end) - range.start;
        let start = moved(span.start);
        start..moved(span.end).max(start + self.text[start..].chars().next().map_or(0, char::len_utf8))
    }
}
