//! Tokens. Symbols pasted from a paper are the same tokens as their ASCII spellings.

use logos::Logos;

use crate::base::span::Span;

macro_rules! tokens {
    (
        symbols { $($symbol:ident $spelling:literal $($alias:literal)*,)* }
        reserved { $($reserved:ident $word:literal $($sign:literal)*,)* }
        contextual { $($contextual:ident $name:literal,)* }
    ) => {
        #[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
        #[logos(skip r"[\s\x{feff}\x{200b}\x{200e}\x{200f}\x{2060}\x{1a}]+")]
        pub(crate) enum Token {
            $(#[token($spelling)] $(#[token($alias)])* $symbol,)*
            $(#[token($word)] $(#[token($sign)])* $reserved,)*
            $(#[token($name)] $contextual,)*
            #[regex(r"[\p{XID_Start}_][\p{XID_Continue}₀-₉]*")]
            Name,
            #[regex(r"[0-9]+(\.[0-9]+)?")]
            Number,
            #[token("//", line_comment)]
            #[token("/*", block_comment)]
            Comment,
            Invalid,
            /// Never lexed: these tell the parser what it is to read.
            StartQuery,
            StartExpr,
            StartCondition,
        }

        impl Token {
            /// Words that cannot be names. This list never grows: a new keyword is contextual.
            pub(crate) const RESERVED: &[(&str, Token)] = &[$(($word, Token::$reserved),)*];
            /// Keywords that are names wherever a name can stand.
            pub(crate) const CONTEXTUAL: &[(&str, Token)] = &[$(($name, Token::$contextual),)*];

            /// How a symbol or keyword is written in ASCII.
            pub(crate) fn spelling(self) -> Option<&'static str> {
                match self {
                    $(Token::$symbol => Some($spelling),)*
                    $(Token::$reserved => Some($word),)*
                    $(Token::$contextual => Some($name),)*
                    _ => None,
                }
            }

            pub(crate) fn is_reserved(self) -> bool {
                matches!(self, $(Token::$reserved)|*)
            }

            pub(crate) fn can_be_name(self) -> bool {
                matches!(self, Token::Name $(| Token::$contextual)*)
            }
        }
    };
}

tokens! {
    symbols {
        Semicolon ";", Comma ",", Colon ":", Dot ".", Dots "..", Question "?", Assign "=", ColonAssign ":=",
        OpenParen "(", CloseParen ")", OpenBrace "{", CloseBrace "}", OpenBracket "[", CloseBracket "]",
        Arrow "->" "→" "⟶", Plus "+", Minus "-" "−", Star "*" "×", Slash "/", Percent "%",
        Less "<", LessEqual "<=" "≤" "⩽" "≦", Equal "==", NotEqual "!=" "≠", GreaterEqual ">=" "≥" "⩾" "≧", Greater ">",
        And "&&" "∧", Or "||" "∨", Not "!" "¬",
        Ampersand "&", Bar "|", Caret "^", Tilde "~", ShiftLeft "<<", ShiftRight ">>",
        PlusAssign "+=", MinusAssign "-=", StarAssign "*=", SlashAssign "/=", PercentAssign "%=",
        AmpersandAssign "&=", BarAssign "|=", CaretAssign "^=", ShiftLeftAssign "<<=", ShiftRightAssign ">>=",
    }
    reserved {
        Clock "clock", Const "const", Min "min", Max "max", Target "target", Init "init", Query "query",
        Assert "assert", Urgent "urgent", Rate "rate", While "while", When "when", Reset "reset", Weight "weight",
        True "true", False "false", Inf "inf" "∞",
    }
    contextual {
        Reach "reach", Value "value", Function "function", Winning "winning", Tolerance "tolerance",
        Strategy "strategy", Play "play", Bounded "bounded", Acyclic "acyclic", Divergent "divergent", From "from",
        Robust "robust", Exact "exact", With "with", Excessive "excessive", Latency "latency", Within "within",
        Int "int", Bool "bool", In "in", Div "div", Channel "channel", Broadcast "broadcast", Template "template",
        Process "process", Sync "sync", Committed "committed", On "on", Do "do", For "for", If "if", Else "else",
        Condition "condition", To "to", Avoiding "avoiding", Keep "keep", Repeat "repeat",
        Possibly "possibly", Always "always", Eventually "eventually", Leads "leads",
        Type "type", Enum "enum", Record "record", Var "var", Ref "ref", Return "return", Joint "joint",
        Priority "priority", Forcing "forcing", Sup "sup", Bounds "bounds", Under "under",
        Average "average", Per "per",
    }
}

impl Token {
    pub(crate) fn starts_query(self) -> bool {
        use Token::*;
        matches!(self, Reach | Value | Function | Winning | Tolerance | Strategy | Play | Bounded | Acyclic | Divergent)
            || matches!(self, Keep | Repeat | Possibly | Always | Eventually | Sup | Inf | Bounds | Average)
    }

    pub(crate) fn starts_declaration(self) -> bool {
        use Token::*;
        matches!(self, Clock | Const | Min | Max | Target | Init | Query | Assert)
            || matches!(self, Int | Bool | Channel | Broadcast | Template | Process | Sync | Condition)
            || matches!(self, Type | Enum | Record | Var | Joint | Priority)
    }

    /// Whether this, after the first word of a statement, shows that word to be a variable.
    pub(super) fn follows_variable(self) -> bool {
        use Token::*;
        matches!(self, Assign | OpenBracket | Dot | PlusAssign | MinusAssign | StarAssign | SlashAssign | PercentAssign)
            || matches!(self, AmpersandAssign | BarAssign | CaretAssign | ShiftLeftAssign | ShiftRightAssign)
    }
}

fn line_comment(lexer: &mut logos::Lexer<Token>) {
    let rest = lexer.remainder();
    lexer.bump(rest.find(['\n', '\r', '\u{2028}', '\u{2029}']).unwrap_or(rest.len()));
}

/// Reads a block comment. One that is never closed is an invalid token, which takes the rest of the text.
fn block_comment(lexer: &mut logos::Lexer<Token>) -> bool {
    let end = lexer.remainder().find("*/");
    lexer.bump(end.map_or(lexer.remainder().len(), |end| end + 2));
    end.is_some()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Lexeme {
    pub token: Token,
    pub span: Span,
}

/// All tokens, comments and invalid ones included.
pub(crate) fn lex(text: &str) -> impl Iterator<Item = Lexeme> {
    let lexeme = |(token, range): (Result<Token, ()>, std::ops::Range<usize>)| Lexeme {
        token: token.unwrap_or(Token::Invalid),
        span: Span::new(range.start, range.end),
    };
    Token::lexer(text).spanned().map(lexeme)
}

/// Whether the whole text can be used as a name.
pub(crate) fn is_name(text: &str) -> bool {
    lex(text).next().is_some_and(|first| first.token.can_be_name() && first.span.range() == (0..text.len()))
}
