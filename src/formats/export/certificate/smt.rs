//! Terms of SMT-LIB, as text.

use crate::base::number::Rational;

pub(super) const TRUE: &str = "true";
pub(super) const FALSE: &str = "false";

/// A definition or a term longer than this gets a line for each of its parts.
const WIDTH: usize = 100;

/// A defined name, with the clocks that are its first parameters.
pub(super) struct Symbol {
    pub name: String,
    pub clocks: Vec<String>,
}

impl Symbol {
    pub(super) fn plain(name: &str) -> Symbol {
        Symbol { name: name.to_owned(), clocks: Vec::new() }
    }

    /// Applied to the clocks as they are, and to the rest of its arguments.
    pub(super) fn at(&self, rest: &[&str]) -> String {
        call(&self.name, &self.and(rest).collect::<Vec<_>>())
    }

    fn and<'a>(&'a self, rest: &'a [&str]) -> impl Iterator<Item = &'a str> {
        self.clocks.iter().map(String::as_str).chain(rest.iter().copied())
    }
}

/// The text of a file.
#[derive(Default)]
pub(super) struct Script(pub String);

impl Script {
    pub(super) fn line(&mut self, text: &str) {
        self.0.push_str(text);
        self.0.push('\n');
    }

    /// Text of our own, in which each line becomes a comment.
    pub(super) fn explain(&mut self, text: &str) {
        self.line("");
        text.lines().for_each(|line| self.comment(line));
    }

    /// One line, whatever the text holds.
    pub(super) fn comment(&mut self, text: &str) {
        let plain = |letter: char| {
            if matches!(letter, ' '..='~') { letter.to_string() } else { letter.escape_default().to_string() }
        };
        self.line(format!("; {}", text.chars().map(plain).collect::<String>()).trim_end());
    }

    pub(super) fn declare(&mut self, name: &str) {
        self.line(&format!("(declare-const {name} Real)"));
    }

    pub(super) fn predicate(&mut self, symbol: &Symbol, parameters: &[&str], body: &str) {
        self.define(symbol, parameters, "Bool", body);
    }

    pub(super) fn function(&mut self, symbol: &Symbol, parameters: &[&str], body: &str) {
        self.define(symbol, parameters, "Real", body);
    }

    fn define(&mut self, symbol: &Symbol, parameters: &[&str], sort: &str, body: &str) {
        let parameters: Vec<_> = symbol.and(parameters).map(|parameter| format!("({parameter} Real)")).collect();
        let head = format!("(define-fun {} ({}) {sort}", symbol.name, parameters.join(" "));
        if head.len() + body.len() > WIDTH {
            self.line(&format!("{head}\n  {})", body.replace('\n', "\n  ")));
        } else {
            self.line(&format!("{head} {body})"));
        }
    }
}

pub(super) fn call(name: &str, arguments: &[impl AsRef<str>]) -> String {
    let arguments: Vec<&str> = arguments.iter().map(AsRef::as_ref).collect();
    if arguments.is_empty() { name.to_owned() } else { format!("({name} {})", arguments.join(" ")) }
}

fn connective(name: &str, neutral: &str, decisive: &str, parts: impl IntoIterator<Item = String>) -> String {
    let mut parts: Vec<String> = parts.into_iter().filter(|part| part != neutral).collect();
    parts.dedup();
    match &parts[..] {
        _ if parts.iter().any(|part| part == decisive) => decisive.to_owned(),
        [] => neutral.to_owned(),
        [only] => only.clone(),
        _ if parts.iter().map(String::len).sum::<usize>() <= WIDTH => call(name, &parts),
        _ => format!("({name}\n  {})", parts.join("\n").replace('\n', "\n  ")),
    }
}

pub(super) fn and(parts: impl IntoIterator<Item = String>) -> String {
    connective("and", TRUE, FALSE, parts)
}

pub(super) fn or(parts: impl IntoIterator<Item = String>) -> String {
    connective("or", FALSE, TRUE, parts)
}

pub(super) fn not(term: &str) -> String {
    match term {
        TRUE => FALSE.to_owned(),
        FALSE => TRUE.to_owned(),
        _ => format!("(not {term})"),
    }
}

pub(super) fn implies(premise: &str, conclusion: &str) -> String {
    match (premise, conclusion) {
        (FALSE, _) | (_, TRUE) => TRUE.to_owned(),
        (TRUE, _) => conclusion.to_owned(),
        (_, FALSE) => not(premise),
        _ if premise.len() + conclusion.len() <= WIDTH => format!("(=> {premise} {conclusion})"),
        _ => format!("(=>\n  {})", format!("{premise}\n{conclusion}").replace('\n', "\n  ")),
    }
}

/// The term, with names bound as in `(t 1) (d 2)`.
pub(super) fn given(bindings: &str, term: &str) -> String {
    if term == FALSE { term.to_owned() } else { format!("(let ({bindings})\n  {})", term.replace('\n', "\n  ")) }
}

/// The term of the first case that holds, and that of the last if none does.
pub(super) fn first_of(mut cases: Vec<(String, String)>) -> Option<String> {
    let (_, last) = cases.pop()?;
    while cases.pop_if(|(_, term)| *term == last).is_some() {}
    let tests: String = cases.iter().map(|(test, term)| format!("(ite {test} {term}\n")).collect();
    Some(format!("{tests}{last}{}", ")".repeat(cases.len())))
}

pub(super) fn below(left: &str, right: &str, strict: bool) -> String {
    format!("({} {left} {right})", if strict { "<" } else { "<=" })
}

/// Folds terms with a function of two.
pub(super) fn fold(name: &str, terms: impl IntoIterator<Item = String>) -> Option<String> {
    terms.into_iter().reduce(|all, term| format!("({name} {all} {term})"))
}

pub(super) fn number(value: &Rational) -> String {
    let size = value.abs().to_string();
    let size = size.split_once('/').map_or(size.clone(), |(top, bottom)| format!("(/ {top} {bottom})"));
    if value.is_negative() { format!("(- {size})") } else { size }
}

/// `constant` plus multiples of terms.
pub(super) fn sum<'a>(terms: impl IntoIterator<Item = (Rational, &'a str)>, constant: &Rational) -> String {
    let multiple = |(factor, term): (Rational, &str)| match factor {
        _ if factor == Rational::ONE => term.to_owned(),
        _ if factor == -Rational::ONE => format!("(- {term})"),
        _ => format!("(* {} {term})", number(&factor)),
    };
    let mut parts: Vec<String> = terms.into_iter().filter(|(factor, _)| !factor.is_zero()).map(multiple).collect();
    parts.extend((parts.is_empty() || !constant.is_zero()).then(|| number(constant)));
    if let [only] = &parts[..] { only.clone() } else { call("+", &parts) }
}
