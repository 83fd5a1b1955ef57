//! The formatter. It works on tokens and not on the syntax tree, so that no comment can be lost.

use unicode_width::UnicodeWidthStr;

use super::{Token, lex, parse_model};
use crate::base::budget::Budget;
use crate::language::diagnostic::Error;
use crate::language::source::Source;

const WIDTH: usize = 100;
const INDENT: usize = 4;

/// The text in the standard style, with all its comments. It is an error if it does not parse.
///
/// ```
/// let source = wtg::Source::new("model", "min a rate 1{->goal when x≤2;}");
/// assert_eq!(wtg::format(&source)?, "min a rate 1 { -> goal when x <= 2; }\n");
/// # Ok::<(), wtg::Error>(())
/// ```
pub fn format(source: &Source) -> Result<String, Error> {
    let text = source.text();
    let parsed = parse_model(text, &Budget::unlimited());
    if !parsed.errors.is_empty() {
        return Err(Error::within(source, parsed.errors));
    }
    let (mut words, mut end) = (Vec::new(), 0);
    for lexeme in lex(text) {
        let is_name = parsed.module.names.binary_search(&lexeme.span).is_ok();
        let gap = &text[end..lexeme.span.start as usize];
        words.push(Word {
            token: if is_name { Token::Name } else { lexeme.token },
            text: lexeme.token.spelling().unwrap_or(source.slice(lexeme.span).trim_end_matches([' ', '\t'])),
            breaks_before: gap.matches(['\n', '\r', '\u{2028}', '\u{2029}']).count() - gap.matches("\r\n").count(),
        });
        end = lexeme.span.end as usize;
    }
    let lines = Layout::default().document(&words).join("\n") + if words.is_empty() { "" } else { "\n" };
    let unix = lines.replace("\r\n", "\n").replace('\r', "\n");
    let windows = text.find('\n').is_some_and(|first| text[..first].ends_with('\r'));
    Ok(if windows { unix.replace('\n', "\r\n") } else { unix })
}

struct Word<'a> {
    /// [`Token::Name`] for every name, so any other word is a keyword.
    token: Token,
    text: &'a str,
    breaks_before: usize,
}

impl Word<'_> {
    fn ends_line(&self) -> bool {
        self.token == Token::Comment && self.text.starts_with("//")
    }
}

#[derive(Default)]
struct Layout {
    lines: Vec<String>,
    depth: usize,
}

impl Layout {
    fn document(mut self, mut words: &[Word]) -> Vec<String> {
        let mut fresh_block = true;
        while let Some(first) = words.first() {
            let trailing = first.token == Token::Comment && first.breaks_before == 0;
            if let Some(line) = self.lines.last_mut().filter(|_| trailing) {
                *line += &format!(" {}", first.text);
                words = &words[1..];
                continue;
            }
            if first.breaks_before > 1 && !fresh_block && first.token != Token::CloseBrace {
                self.lines.push(String::new());
            }
            self.depth -= usize::from(first.token == Token::CloseBrace);
            let mut length = statement_length(words);
            fresh_block = words[length - 1].token == Token::OpenBrace;
            if let Some(whole) = fresh_block.then(|| self.short_block(words, length)).flatten() {
                (length, fresh_block) = (whole, false);
            }
            self.wrap(
                &spaced(&words[..length]),
                self.depth * INDENT,
                (self.depth + 1 + usize::from(fresh_block)) * INDENT,
            );
            self.depth += usize::from(fresh_block);
            words = &words[length..];
        }
        self.lines
    }

    /// The length of the heading and its block, if that is empty, or one edge and fits on the line.
    fn short_block(&self, words: &[Word], heading: usize) -> Option<usize> {
        if words.get(heading)?.token == Token::CloseBrace {
            return words.get(heading + 1).is_none_or(|next| next.token != Token::Else).then_some(heading + 1);
        }
        let end = heading + statement_length(&words[heading..]);
        let is_edge = matches!(words[0].token, Token::Min | Token::Max) && words.get(end)?.token == Token::CloseBrace;
        let plain = is_edge && words[..end].iter().all(|word| word.token != Token::Comment);
        (plain && self.depth * INDENT + joined(&spaced(&words[..=end])).width() <= WIDTH).then_some(end + 1)
    }

    /// Wraps the words into lines, breaking first where they are bound least tightly.
    fn wrap(&mut self, words: &[Spaced], indent: usize, continued: usize) {
        let fits = |words: &[Spaced], indent: usize| {
            words.len() <= WIDTH
                && !words[..words.len() - 1].iter().any(|spaced| spaced.word.ends_line())
                && indent + code_width(words) <= WIDTH
        };
        let loosest = words[1..].iter().filter_map(|spaced| spaced.joint).min().filter(|_| !fits(words, indent));
        let Some(loosest) = loosest else { return self.lines.push(" ".repeat(indent) + &joined(words)) };
        let mut ends = (1..words.len()).filter(|i| words[*i].joint == Some(loosest)).chain([words.len()]).peekable();
        let (mut start, mut indent) = (0, indent);
        while let Some(mut end) = ends.next() {
            while let Some(further) = ends.next_if(|further| fits(&words[start..*further], indent)) {
                end = further;
            }
            self.wrap(&words[start..end], indent, if start == 0 { continued } else { continued + INDENT });
            (start, indent) = (end, continued);
        }
    }
}

/// The number of words that make up the next line: a comment, an enumeration, or a `}` that no `else` follows;
/// otherwise everything up to a `;` or a `{` that opens a block.
fn statement_length(words: &[Word]) -> usize {
    let is_enumeration = words[0].token == Token::Enum;
    let goes_on = words.get(1).is_some_and(|next| next.token == Token::Else);
    let mut in_updates = false;
    let ends = |(index, word): (usize, &Word)| {
        in_updates |= word.token == Token::Do;
        match word.token {
            Token::Comment => index == 0,
            Token::CloseBrace => index == 0 && !goes_on || is_enumeration,
            Token::OpenBrace => !in_updates && !is_enumeration,
            other => other == Token::Semicolon,
        }
    };
    words.iter().enumerate().position(ends).map_or(words.len(), |last| last + 1)
}

struct Spaced<'a> {
    word: &'a Word<'a>,
    space_before: bool,
    /// How tightly it is tied to the word before, if a line may break between them.
    joint: Option<usize>,
}

fn spaced<'a>(words: &'a [Word<'a>]) -> Vec<Spaced<'a>> {
    use Token::*;
    let is_operand = |token: Token| matches!(token, Name | Number | True | False | Inf | CloseParen | CloseBracket);
    let starts_operand = |token: Token| {
        matches!(token, Name | Number | True | False | Inf | OpenParen | Minus | Plus | Not | Tilde | Min | Max)
    };
    // `open` counts the `?` that wait for their `:` in each bracket.
    let (mut result, mut open, mut before, mut glued) = (Vec::<Spaced>::new(), vec![0], None, false);
    for (index, word) in words.iter().enumerate() {
        let after_line_comment = result.last().is_some_and(|last| last.word.ends_line());
        let after_comment = result.last().is_some_and(|last| last.word.token == Comment);
        if word.token == Comment {
            result.push(Spaced { word, space_before: true, joint: after_line_comment.then_some(0) });
            continue;
        }
        let follows_operand = before.is_some_and(is_operand);
        let next = words[index + 1..].iter().map(|word| word.token).find(|token| *token != Comment);
        let is_choice = word.token == Question && next.is_some_and(starts_operand);
        let pending =
            open.last_mut().filter(|count| word.token == Colon && **count > 0).map(|count| *count -= 1).is_some();
        let tight = match word.token {
            Semicolon | Comma | CloseParen | CloseBracket | Dot | Dots => true,
            OpenParen => matches!(before, Some(Name | CloseBracket | Min | Max)),
            OpenBracket | Not => follows_operand,
            Question => !is_choice,
            Colon => !pending,
            CloseBrace => before == Some(OpenBrace),
            // A fraction such as `1/2` reads as one number, so it gets no spaces.
            Slash => before == Some(Number) && next == Some(Number),
            _ => false,
        };
        let looseness = match (before, word.token) {
            _ if after_line_comment => Some(0),
            (Some(Leads), _) => None,
            (_, To) => Some(1),
            (Some(Target | Comma | OpenBrace), When | Reset) => (before == Some(Comma)).then_some(2),
            (_, When | Reset | Weight | On | Do | For | Rate | While | From | Avoiding | Leads | Under) => Some(1),
            (Some(Comma), _) => Some(2),
            (_, Question | Colon) if is_choice || pending => Some(3),
            (_, Or) => Some(4),
            (_, And) => Some(5),
            (_, Plus | Minus | Bar | Caret | Ampersand) if follows_operand => Some(6),
            _ => None,
        };
        let joint = looseness.map(|level| if level == 0 { 0 } else { level + 8 * open.len() });
        result.push(Spaced { word, space_before: !tight && (!glued || after_comment), joint });
        match word.token {
            OpenParen | OpenBracket | OpenBrace => open.push(0),
            CloseParen | CloseBracket | CloseBrace => drop(open.pop()),
            _ => open.last_mut().into_iter().for_each(|count| *count += usize::from(is_choice)),
        }
        glued = matches!(word.token, OpenParen | OpenBracket | Dot | Dots | Tilde)
            || word.token == Slash && tight
            || matches!(word.token, Minus | Plus | Not) && !follows_operand;
        before = Some(word.token);
    }
    result
}

fn joined(words: &[Spaced]) -> String {
    words
        .iter()
        .enumerate()
        .flat_map(|(index, spaced)| [if spaced.space_before && index > 0 { " " } else { "" }, spaced.word.text])
        .collect()
}

/// A comment at the end of a line may run past the margin.
fn code_width(words: &[Spaced]) -> usize {
    joined(&words[..words.len() - usize::from(words[words.len() - 1].word.ends_line())]).width()
}
