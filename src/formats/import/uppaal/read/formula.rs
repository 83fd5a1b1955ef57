//! Formulas: those of a model, of a `.q` file, and of the command line.

use std::ops::Range;

use super::super::tree::{Formula, Objective, Property};
use super::parser::{Findings, Parsed, Parser};
use super::text::Text;
use crate::language::diagnostic::{Code, Diagnostic};

/// The queries of `.wtg` that can be asked about a formula.
const QUESTIONS: [&str; 7] = ["function", "winning", "reach", "value", "tolerance", "strategy", "play"];

/// The words that start a clause of a `.wtg` query.
const CLAUSES: [&str; 6] = ["robust", "exact", "with", "excessive", "within", "from"];

/// A formula that a user asks about, perhaps among words of `.wtg`: `value control: A<> P.goal with p = 1/10`.
pub(in super::super) struct Request {
    pub question: Range<usize>,
    pub property: Parsed<Property>,
    pub clauses: Range<usize>,
}

/// Reads a `.q` file, which has one formula on each line. Also returns the warnings about them.
pub(in super::super) fn query_file(file: &str, old: bool) -> (Vec<Formula>, Vec<Diagnostic>) {
    let (text, mut findings) = (Text::plain(file), Findings { old, ..Findings::default() });
    let mut parser = Parser::new(&text, &mut findings);
    let mut starts: Vec<usize> = (0..parser.end).filter(|index| parser.tokens[*index].starts_line).collect();
    starts.push(parser.end);
    let formulas = starts.windows(2).map(|pair| parser.formula_among(pair[0]..pair[1])).collect();
    (formulas, findings.warnings)
}

/// `None` if the text has no formula of UPPAAL's.
pub(in super::super) fn request(query: &str, old: bool) -> Option<Request> {
    let (text, mut findings) = (Text::plain(query), Findings { old, ..Findings::default() });
    let mut parser = Parser::new(&text, &mut findings);
    let mut question = 0..0;
    if parser.starts_formula() || (0..parser.end).any(|ahead| parser.peek(ahead) == "-->") {
        parser.strategy_name();
    } else if QUESTIONS.contains(&parser.peek(0)) {
        while !parser.at_end()
            && !matches!((parser.peek(0), parser.peek(1)), ("control", ":") | ("E" | "A", "<>" | "["))
        {
            question.end =
                if parser.advance() == "for" { question.end } else { parser.tokens[parser.position - 1].range.end };
        }
        parser.starts_formula().then_some(())?;
    } else {
        return None;
    }
    let property = parser.property().and_then(|property| {
        parser.eat(";");
        if CLAUSES.contains(&parser.peek(0)) { Ok(property) } else { parser.finish().map(|()| property) }
    });
    let clauses = if parser.at_end() { 0..0 } else { parser.tokens[parser.position].range.start..query.len() };
    Some(Request { question, property, clauses })
}

impl Parser<'_> {
    fn starts_formula(&self) -> bool {
        let words = [self.peek(0), self.peek(1), self.peek(2)];
        matches!(words, ["E" | "A", "<>", _] | ["E" | "A", "[", "]"] | ["control", ":", _] | ["strategy", _, "="])
            && words != ["strategy", "p", "="]
            || self.unanswerable().is_some()
    }

    /// The kind of formula that starts here, if it is one that we do not answer.
    fn unanswerable(&self) -> Option<&'static str> {
        Some(match [self.peek(0), self.peek(1), self.peek(2)] {
            ["Pr" | "simulate", next, _] if next != "." && next != "-->" => "a statistical query",
            ["E", "[", next] if next != "]" && self.peek(3) != "]" => "a statistical query",
            ["minE" | "maxE" | "minPr" | "maxPr", "(" | "[", _] => "a learning query",
            ["saveStrategy" | "loadStrategy", ..] => "a query about a strategy file",
            ["sup" | "inf" | "bounds", ":" | "{", _] => "a query for the bounds of an expression",
            ["control_t", "*", _] => "a time-optimal query",
            ["E", "<>", "control"] if self.peek(3) == ":" => "a cooperative game",
            ["{", ..] => "a game with partial observation",
            ["acontrol", ":", _] => "a query for approximate control",
            ["sat", ":", _] => "a query about a live sequence chart",
            _ => return None,
        })
    }

    /// The formula that these tokens make up.
    pub(super) fn formula_among(&mut self, tokens: Range<usize>) -> Formula {
        let end = std::mem::replace(&mut self.end, tokens.end);
        self.position = tokens.start;
        let formula = self.formula();
        self.end = end;
        formula
    }

    /// Reads all the remaining tokens as one formula.
    pub(super) fn formula(&mut self) -> Formula {
        let (start, mut wording, mut last) = (self.span(), String::new(), None);
        for token in &self.tokens[self.position..self.end] {
            wording += if last.is_some_and(|end| end < token.range.start) { " " } else { "" };
            wording += &self.text.content[token.range.clone()];
            last = Some(token.range.end);
        }
        let mut comments = self.comments();
        let name = self.strategy_name();
        let property = self.property().and_then(|property| {
            self.eat(";");
            self.finish().map(|()| property)
        });
        // Comments on later lines belong to the next formula, if there is one.
        self.position = self.end;
        let is_last = self.end + 1 == self.tokens.len();
        let after = &mut self.tokens[self.end].comments;
        let attached = after.iter().take_while(|(_, comment)| comment.trailing || is_last).count();
        comments.extend(after.drain(..attached).map(|(_, comment)| comment));
        Formula { wording, span: self.since(start), comments, name, property }
    }

    fn strategy_name(&mut self) -> Option<String> {
        let name = (self.peek(0) == "strategy" && self.peek(2) == "=").then(|| self.peek(1).to_owned())?;
        self.position += 3;
        Some(name)
    }

    fn property(&mut self) -> Parsed<Property> {
        let start = self.span();
        let skipped = |what: &str, span| {
            Diagnostic::new(Code::Dropped, format!("this is {what}, which wtg does not answer")).at(span, "skipped")
        };
        if let Some(what) = self.unanswerable() {
            let note = skipped(what, start);
            return Err(match self.peek(0) {
                "control_t" | "minE" => note.advise("for the least worst-case cost, ask `value control: A<> GOAL`"),
                _ => note,
            });
        }
        let property = if self.eat_all(&["control", ":"]) {
            Property::Control(self.objective()?)
        } else if self.eat_all(&["E", "<>"]) {
            Property::Possibly(self.expression()?)
        } else if self.eat_all(&["A", "<>"]) {
            Property::Eventually(self.expression()?)
        } else if self.eat_all(&["E", "[", "]"]) {
            Property::PossiblyAlways(self.expression()?)
        } else if self.eat_all(&["A", "[", "]"]) {
            Property::Always(self.expression()?)
        } else {
            Property::LeadsTo(self.closed_by("-->")?, self.expression()?)
        };
        if self.peek(0) == "under" {
            return Err(skipped("a query under a strategy", self.span()));
        }
        Ok(property)
    }

    fn objective(&mut self) -> Parsed<Objective> {
        if self.eat_all(&["A", "<>"]) {
            return Ok(Objective::Reach { safe: None, goal: self.expression()? });
        }
        if self.eat_all(&["A", "[", "]"]) {
            return self.invariance();
        }
        if !self.eat_all(&["A", "["]) {
            return Err(self.unexpected("`A<>`, `A[]`, `A[ U ]` or `A[ W ]`"));
        }
        let safe = self.expression()?;
        if self.eat("U") {
            Ok(Objective::Reach { safe: Some(safe), goal: self.closed_by("]")? })
        } else if self.eat("W") {
            Ok(Objective::Keep { safe, goal: Some(self.closed_by("]")?) })
        } else {
            Err(self.unexpected("`U` or `W`"))
        }
    }

    /// What follows `control: A[]`.
    fn invariance(&mut self) -> Parsed<Objective> {
        if !(0..self.end - self.position).any(|ahead| (self.peek(ahead), self.peek(ahead + 1)) == ("A", "<>")) {
            return Ok(Objective::Keep { safe: self.expression()?, goal: None });
        }
        if self.eat_all(&["A", "<>"]) {
            return Ok(Objective::Repeat { safe: None, goal: self.expression()? });
        }
        self.expect("(")?;
        let safe = if self.peek(1) == "<>" { None } else { Some(self.expression()?) };
        if safe.is_some() && !self.eat("and") {
            self.expect("&&")?;
        }
        self.expect("A")?;
        self.expect("<>")?;
        Ok(Objective::Repeat { safe, goal: self.closed_by(")")? })
    }
}
