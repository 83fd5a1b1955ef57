//! What people write out of habit from UPPAAL, C or papers, and what to write instead.

use super::repair::{Explanation, Failure, Repair};
use crate::language::diagnostic::{Code, Diagnostic};

/// Each row has a pattern of tokens, a token that the parser must have expected, and the advice. In a pattern `|`
/// marks the place of the error, `N` is any name, `0` any number, and `BAR` the token `|`.
const HABITS: &[(&str, &str, &str)] = &[
    ("int N | ;", "in", "an integer needs a range, as in `int n in 0..3;`"),
    ("int N | =", "in", "an integer needs a range, as in `int n in 0..3 = 1;`"),
    ("int | [", "NAME", "the range follows the name, as in `int n in 0..3;`"),
    ("const int | N", "=", "a constant has no type, as in `const N = 3;`"),
    ("const bool | N", "=", "a constant has no type, as in `const FAST = true;`"),
    ("| sync", "on", "an edge synchronises with `on`, as in `on go!`"),
    ("| if", "when", "the guard of an edge follows `when`"),
    ("| while", "when", "the guard of an edge follows `when`; `while` gives a location's invariant"),
    ("| rate", "when", "an edge has a `weight`; `rate` belongs to a location"),
    ("| when", "while", "the invariant of a location follows `while`; `when` gives an edge's guard"),
    ("| weight", "while", "a location has a `rate`; `weight` belongs to an edge"),
    ("| rate", "->", "`rate` goes before the `{`, as in `min a rate 2 { ... }`"),
    ("| while", "->", "`while` goes before the `{`, as in `min a while x <= 2 { ... }`"),
    ("| N ->", "->", "an edge starts at `->`: its source is the location that it is written in"),
    ("N | + +", "=", "a variable is counted up with `n += 1`"),
    ("N | - -", "=", "a variable is counted down with `n -= 1`"),
    ("& | !", "NUMBER", "a conjunction is written `&&`, not `&`"),
    ("BAR | !", "NUMBER", "a disjunction is written `||`, not `|`"),
    ("int | N", "+=", "a local variable is declared as in `var n: 0..3 = 1`"),
    ("bool | N", "+=", "a local variable is declared as in `var b: bool = true`"),
    ("( N | N", ":", "the type follows the name, as in `function f(n: int, ref b: bool)`"),
    ("( N | &", ":", "a parameter by reference is written as in `ref n: int`"),
    ("{ N | N", ":", "the type follows the name, as in `record Job { id: int; }`"),
    ("for ( N | =", ")", "a loop runs over a range, as in `for i in 0..3 { ... }`"),
    ("for ( int | N", ")", "a loop runs over a range, as in `for i in 0..3 { ... }`"),
    ("| void N (", "function", "a function is declared as in `function f(n: int) { ... }`"),
    ("int N | (", "in", "a function is declared as in `function f(n: int): int { ... }`"),
    ("bool N | (", ";", "a function is declared as in `function f(n: int): bool { ... }`"),
    ("| typedef", "type", "a type is named as in `type Id = 0..3;`"),
    ("| struct", "record", "a record is declared as in `record Job { id: int; done: bool; }`"),
    ("weight | =", "NUMBER", "`weight` takes no `=`, as in `weight 3`"),
    ("rate | =", "NUMBER", "`rate` takes no `=`, as in `rate 2`"),
    ("| . 0", "NUMBER", "a number starts with a digit, as in `0.5`"),
    ("| , N :=", "reset", "a clock is not assigned: write `reset x`, with no comma before it"),
    ("-> | when N", "NAME", "the destination is missing, as in `-> goal when x <= 2;`"),
    ("-> | when 0", "NAME", "the destination is missing, as in `-> goal when x <= 2;`"),
    ("| urgent N", "NAME", "the name comes first, as in `min a urgent { ... }`"),
    ("not | N", ";", "a negation is written `!`, not `not`"),
    ("not | N", "{", "a negation is written `!`, not `not`"),
    ("| E < >", "reach", "`E<> K` is written `possibly K`"),
    ("| A [ ]", "reach", "`A[] K` is written `always K`"),
    ("| A < >", "reach", "`A<> K` is written `eventually K`"),
    ("| control :", "reach", "ask `reach to K` or `keep K`"),
    ("reach | N", "from", "a goal follows `to`, and a start follows `from`, as in `reach to done from idle`"),
    ("| p =", "with", "the perturbation follows `with`, as in `with p = 1/10`"),
    ("| ;", "clock", "this `;` ends nothing: there is none after a `}`"),
];

impl Failure<'_> {
    pub(super) fn habit(&self) -> Option<Explanation> {
        let matches = |pattern: &str| {
            let before = pattern.split(' ').take_while(|word| *word != "|").count() as isize;
            pattern.split(' ').filter(|word| *word != "|").zip(-before..).all(|(word, offset)| {
                self.at(offset).is_some_and(|found| match word {
                    "N" => found.token.can_be_name(),
                    "BAR" => found.token == super::Token::Bar,
                    "0" => found.token == super::Token::Number,
                    _ => self.written(found) == word || found.token.spelling() == Some(word),
                })
            })
        };
        let (.., advice) = HABITS.iter().find(|(pattern, wanted, _)| self.expects(wanted) && matches(pattern))?;
        Some((
            Diagnostic::new(Code::Syntax, *advice).at(self.at(0)?.span, "unexpected"),
            Repair::Skip(self.statement()),
        ))
    }
}
