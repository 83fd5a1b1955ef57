//! Formulas and text for TeX, in ASCII and without any package.

use unicode_normalization::UnicodeNormalization;

use crate::language::syntax::{Token, lex};

/// The letters that math mode has a command for. Greek ones that look Latin are told apart by an upright font.
const LETTERS: &str = r"α\alpha β\beta γ\gamma δ\delta ε\varepsilon ϵ\epsilon ζ\zeta η\eta θ\theta ϑ\vartheta ι\iota
    κ\kappa λ\lambda μ\mu µ\mu ν\nu ξ\xi ο\mathrm{o} π\pi ϖ\varpi ρ\rho ϱ\varrho σ\sigma ς\varsigma τ\tau υ\upsilon
    φ\varphi ϕ\phi χ\chi ψ\psi ω\omega Α\mathrm{A} Β\mathrm{B} Γ\Gamma Δ\Delta Ε\mathrm{E} Ζ\mathrm{Z} Η\mathrm{H}
    Θ\Theta Ι\mathrm{I} Κ\mathrm{K} Λ\Lambda Μ\mathrm{M} Ν\mathrm{N} Ξ\Xi Ο\mathrm{O} Π\Pi Ρ\mathrm{P} Σ\Sigma
    Τ\mathrm{T} Υ\Upsilon Φ\Phi Χ\mathrm{X} Ψ\Psi Ω\Omega ℓ\ell ℏ\hbar ℵ\aleph ℘\wp ℜ\Re ℑ\Im ·\cdot";
/// The letters that text mode has a command for.
const TEXT_LETTERS: &str = r"_\_ ß\ss æ\ae Æ\AE œ\oe Œ\OE ø\o Ø\O ł\l Ł\L ı\i";
/// Combining marks, and the accents of text mode.
const ACCENTS: &str = "\u{300}\\` \u{301}\\' \u{302}\\^ \u{303}\\~ \u{304}\\= \u{306}\\u \u{307}\\. \u{308}\\\" \
    \u{30a}\\r \u{30b}\\H \u{30c}\\v \u{323}\\d \u{327}\\c";

fn look_up(table: &'static str, letter: char) -> Option<&'static str> {
    table.split_ascii_whitespace().find_map(|entry| entry.strip_prefix(letter))
}

/// Every token is mapped, so none can act as a command.
pub(crate) fn math(text: &str) -> String {
    let (mut formula, mut previous) = (String::new(), None::<Token>);
    let is_word = |token: Token| token.can_be_name() || token.is_reserved();
    let is_operand =
        |token: Token| is_word(token) || matches!(token, Token::Number | Token::CloseBracket | Token::CloseParen);
    for lexeme in lex(text) {
        let (token, word) = (lexeme.token, &text[lexeme.span.range()]);
        // Math mode spaces operators, but not words.
        let follows_space = text[..lexeme.span.start as usize].ends_with(' ');
        let starts_operand = is_word(token) || matches!(token, Token::Number | Token::Not | Token::OpenParen);
        if follows_space && starts_operand && previous.is_some_and(is_operand) {
            formula += "\\ ";
        }
        formula += &match token {
            Token::LessEqual => "\\leq ".to_owned(),
            Token::GreaterEqual => "\\geq ".to_owned(),
            Token::Equal => "=".to_owned(),
            Token::NotEqual => "\\neq ".to_owned(),
            Token::And => "\\wedge ".to_owned(),
            Token::Or => "\\vee ".to_owned(),
            Token::Star => "\\cdot ".to_owned(),
            Token::Percent => "\\bmod ".to_owned(),
            Token::OpenBrace | Token::CloseBrace => format!("\\{word}"),
            Token::Invalid | Token::Comment => String::new(),
            _ if is_word(token) => name(word),
            _ => token.spelling().unwrap_or(word).to_owned(),
        };
        previous = Some(token);
    }
    formula
}

/// One letter with digits after it is written with an index, as in a paper.
fn name(word: &str) -> String {
    let is_subscript = |letter: char| matches!(letter, '₀'..='₉' | 'ₐ'..='ₜ' | 'ᵢ'..='ᵪ' | 'ⱼ');
    let stem = word.trim_end_matches(|letter: char| letter.is_ascii_digit());
    let is_indexed = stem.chars().count() == 1 && stem != "_";
    let letters: Vec<(char, bool)> = (word.nfc().enumerate())
        .map(|(place, letter)| (letter, is_subscript(letter) || is_indexed && place > 0))
        .collect();
    let run = |run: &[(char, bool)]| {
        let text: String = run.iter().map(|(letter, _)| letter).collect();
        match run[0].1 {
            true => format!("_{{{}}}", text.nfkd().map(symbol).collect::<String>()),
            false => spelt(&text),
        }
    };
    letters.chunk_by(|a, b| a.1 == b.1).map(run).collect()
}

/// Latin letters are set as a word, and others one by one.
fn spelt(text: &str) -> String {
    let letters: Vec<(char, Option<String>)> = text.chars().map(|letter| (letter, in_text(letter))).collect();
    let run = |run: &[(char, Option<String>)]| match run {
        [(letter, _)] if letter.is_ascii_alphabetic() => letter.to_string(),
        [(_, Some(_)), ..] => {
            format!(
                "\\mbox{{\\textit{{{}}}}}",
                run.iter().filter_map(|(_, spelling)| spelling.as_deref()).collect::<String>()
            )
        }
        _ => run.iter().map(|(letter, _)| symbol(*letter)).collect(),
    };
    letters.chunk_by(|a, b| a.1.is_some() == b.1.is_some()).map(run).collect()
}

/// A Latin letter with its accents, in text mode.
fn in_text(letter: char) -> Option<String> {
    let mut parts = letter.nfd();
    let base = parts.next()?;
    let plain =
        if base.is_ascii_alphanumeric() { base.to_string() } else { format!("{}{{}}", look_up(TEXT_LETTERS, base)?) };
    parts.try_fold(plain.replace("_{}", "_"), |inner, mark| Some(format!("{}{{{inner}}}", look_up(ACCENTS, mark)?)))
}

/// In math mode. A letter that TeX's own fonts lack is shown by its code point, so names stay distinct.
fn symbol(letter: char) -> String {
    match look_up(LETTERS, letter) {
        Some(command) => format!("{{{command}}}"),
        None if letter.is_ascii_alphanumeric() => letter.to_string(),
        None => format!("\\mbox{{\\tiny[U+{:04X}]}}", u32::from(letter)),
    }
}

/// Any text in text mode. Every character is mapped, so none can act as a command.
pub(super) fn text(text: &str) -> String {
    let spell = |letter: char| match letter {
        ' ' | '.' | ',' | ':' | ';' | '(' | ')' | '[' | ']' | '/' | '+' | '=' | '*' | '\'' | '@' => letter.to_string(),
        // The braces prevent ligatures.
        '-' | '!' | '?' => format!("{letter}{{}}"),
        '&' | '%' | '#' | '$' => format!("\\{letter}"),
        '<' | '>' | '|' => format!("${letter}$"),
        '{' | '}' => format!("$\\{letter}$"),
        '…' => "\\ldots{}".to_owned(),
        _ => in_text(letter).unwrap_or_else(|| format!("${}$", symbol(letter))),
    };
    text.nfc().map(spell).collect()
}
