//! Fitting text into a width, counted in a terminal's columns.

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

/// The text in lines of at most `width`, those after the first starting with `indent`. A line ends
/// after a conjunct or an item of a list if it can, else after a word, else anywhere.
pub(crate) fn wrap(text: &str, width: usize, indent: &str) -> Vec<String> {
    if text.width() <= width {
        return vec![text.to_owned()];
    }
    let (mut lines, mut rest, mut lead) = (Vec::new(), text, "");
    while !rest.is_empty() {
        let most = fitting(rest, width.saturating_sub(lead.width()));
        let head = &rest[..most + usize::from(rest[most..].starts_with(' '))];
        let after = |mark: &str| head.rfind(mark).map(|at| at + mark.len());
        let clause = || ["&& ", "|| ", "∧ ", "∨ ", ", "].into_iter().filter_map(after).max();
        let end = if most == rest.len() { most } else { clause().or_else(|| after(" ")).unwrap_or(most) };
        lines.push(format!("{lead}{}", rest[..end].trim_end()));
        (rest, lead) = (rest[end..].trim_start(), indent);
    }
    lines
}

/// The text, or as much as fits before an ellipsis.
pub(crate) fn shortened(text: &str, width: usize) -> String {
    if text.width() <= width {
        text.to_owned()
    } else {
        format!("{}…", &text[..fitting(text, width.saturating_sub(1))])
    }
}

/// The length in bytes of the longest start that fits. It has at least one character.
fn fitting(text: &str, width: usize) -> usize {
    let mut used = 0;
    let beyond = text.char_indices().find(|(at, letter)| {
        used += letter.width().unwrap_or(0);
        used > width && *at > 0
    });
    beyond.map_or(text.len(), |(at, _)| at)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_end_at_the_best_place() {
        assert_eq!(wrap("x < 1 && y < 2 - p", 14, " "), ["x < 1 &&", " y < 2 - p"]);
        assert_eq!(wrap("one two three", 7, ""), ["one two", "three"]);
        assert_eq!(wrap("abcde", 2, ""), ["ab", "cd", "e"]);
        assert_eq!([shortened("abcde", 5), shortened("abcde", 4)], ["abcde", "abc…"]);
    }
}
