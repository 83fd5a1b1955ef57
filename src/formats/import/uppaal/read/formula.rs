//! Formulas: those of a model, of a `.q` file, and of the command line.

use std::ops::Range;

use super::super::tree::{Expectation, Formula, Objective, Property};
use super::lexer::Class;
use super::parser::{Findings, Parsed, Parser};
use super::text::Text;
use crate::language::diagnostic::{Code, Diagnostic};

/// The queries of `.wtg` that can be asked about a formula.
const QUESTIONS: [&str; 7] = ["function", "winning", "reach", "value", "tolerance", "strategy", "play"];

/// The words that start a clause of a `.wtg` query.
const CLAUSES: [&str; 7] = ["robust", "exact", "with", "excessive", "latency", "within", "from"];

/// A formula that a user asks about, perhaps among words of `.wtg`: `value control: A<> P.goal with p = 1/10`.
pub(in super::super) struct Request {
    pub question: Range<usize>,
    /// The `S` of `strategy S = ...`.
    pub name: Option<String>,
    pub property: Parsed<Property>,
    pub expectation: Option<Expectation>,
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
    let (mut question, mut name) = (0..0, None);
    if parser.starts_formula() || (0..parser.end).any(|ahead| parser.peek(ahead) == "-->") {
        name = parser.strategy_name();
    } else if QUESTIONS.contains(&parser.peek(0)) {
        while !parser.at_end()
            && !matches!(
                (parser.peek(0), parser.peek(1)),
                ("control", ":") | ("control_t", "*") | ("E" | "A", "<>" | "[")
            )
        {
            question.end =
                if parser.advance() == "for" { question.end } else { parser.tokens[parser.position - 1].range.end };
        }
        parser.starts_formula().then_some(())?;
    } else {
        return None;
    }
    let expectation = parser.expectation();
    let property = parser.property().and_then(|property| {
        parser.eat(";");
        if CLAUSES.contains(&parser.peek(0)) { Ok(property) } else { parser.finish().map(|()| property) }
    });
    let clauses = if parser.at_end() { 0..0 } else { parser.tokens[parser.position].range.start..query.len() };
    Some(Request { question, name, property, expectation, clauses })
}

impl Parser<'_> {
    fn starts_formula(&self) -> bool {
        let words = [self.peek(0), self.peek(1), self.peek(2)];
        matches!(
            words,
            ["E" | "A", "<>", _]
                | ["E" | "A", "[", "]"]
                | ["control", ":", _]
                | ["control_t", "*", _]
                | ["strategy", _, "="]
                | ["sup" | "inf" | "bounds", ":" | "{", _]
                | ["saveStrategy", "(", _]
        ) && words != ["strategy", "p", "="]
            || self.unanswerable().is_some()
    }

    /// The kind of formula that starts here, if it is one that we do not answer.
    fn unanswerable(&self) -> Option<&'static str> {
        Some(match [self.peek(0), self.peek(1), self.peek(2)] {
            ["Pr" | "simulate", next, _] if next != "." && next != "-->" => "a statistical query",
            ["E", "[", next] if next != "]" && self.peek(3) != "]" => "a statistical query",
            ["minE" | "maxE" | "minPr" | "maxPr", "(" | "[", _] => "a learning query",
            ["loadStrategy", ..] => "a query that loads a strategy file",
            ["Pmax", next, _] if next != "." && next != "-->" => "a statistical query",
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

    /// The text of these tokens, on one line and without comments.
    fn wording(&self, tokens: Range<usize>) -> String {
        let (mut wording, mut last) = (String::new(), None);
        for token in &self.tokens[tokens] {
            wording += if last.is_some_and(|end| end < token.range.start) { " " } else { "" };
            wording += &self.text.content[token.range.clone()];
            last = Some(token.range.end);
        }
        wording
    }

    /// The cost and the goal of the `minE` that starts here, if one does. No token is consumed.
    fn expectation(&self) -> Option<Expectation> {
        let words: Vec<&str> = (0..self.end - self.position).map(|ahead| self.peek(ahead)).collect();
        let ["minE", "(", ..] = words[..] else { return None };
        let cost = 2..words.windows(2).position(|pair| pair == [")", "["])?;
        let start = words.windows(2).position(|pair| pair == [":", "<>"])? + 2;
        let goal = start
            ..start + words[start..].iter().take_while(|word| !matches!(**word, "under" | "imitate" | ";")).count();
        let wording = |range: Range<usize>| self.wording(self.position + range.start..self.position + range.end);
        Some(Expectation { cost: wording(cost), goal: wording(goal) })
    }

    /// Reads all the remaining tokens as one formula.
    pub(super) fn formula(&mut self) -> Formula {
        let (start, wording) = (self.span(), self.wording(self.position..self.end));
        let mut comments = self.comments();
        let name = self.strategy_name();
        let expectation = self.expectation();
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
        Formula { wording, span: self.since(start), comments, name, property, expectation }
    }

    fn strategy_name(&mut self) -> Option<String> {
        let name = (self.peek(0) == "strategy" && self.peek(2) == "=").then(|| self.peek(1).to_owned())?;
        self.position = self.end.min(self.position + 3);
        Some(name)
    }

    fn property(&mut self) -> Parsed<Property> {
        let start = self.span();
        let skipped = |what: &str, span| {
            Diagnostic::new(Code::Dropped, format!("this is {what}, which wtg does not answer")).at(span, "skipped")
        };
        if let Some(what) = self.unanswerable() {
            return Err(skipped(what, start));
        }
        let property = if self.eat_all(&["control", ":"]) {
            Property::Control(self.objective()?)
        } else if self.eat_all(&["control_t", "*"]) {
            // The time limit and the estimate in `(u, g)` only prune TiGa's search.
            if self.eat("(") {
                self.arguments()?;
            }
            self.expect(":")?;
            let Objective::Reach { safe, goal } = self.objective()? else {
                return Err(Diagnostic::new(Code::BadQuery, "`control_t*` needs `A<>` or `A[ U ]`")
                    .at(self.since(start), "this has no goal to reach"));
            };
            Property::Fastest { safe, goal }
        } else if self.eat_all(&["E", "<>", "control", ":"]) {
            let Objective::Reach { safe, goal } = self.objective()? else {
                return Err(skipped("a cooperative game without a goal to reach", start));
            };
            Property::Cooperative { safe, goal }
        } else if self.eat_all(&["saveStrategy", "("]) {
            if self.class(0) != Class::Text {
                return Err(self.unexpected("the name of a file, in double quotes"));
            }
            let file = self.advance().trim_matches('"').to_owned();
            self.expect(",")?;
            let strategy = self.name()?.text;
            return self.expect(")").map(|()| Property::Save { file, strategy });
        } else if matches!([self.peek(0), self.peek(1)], ["sup" | "inf" | "bounds", ":" | "{"]) {
            let word = self.advance().to_owned();
            let when = if self.eat("{") { Some(self.closed_by("}")?) } else { None };
            self.expect(":")?;
            Property::Bounds { word, when, expressions: self.list(Self::expression)? }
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
        let under = self.span();
        if !self.eat("under") {
            return Ok(property);
        }
        if matches!(property, Property::Control(_) | Property::Fastest { .. } | Property::Cooperative { .. }) {
            return Err(skipped("a game under a strategy", under));
        }
        Ok(Property::Under(Box::new(property), self.name()?.text))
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
