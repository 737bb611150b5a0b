//! The lexer that formulas and libraries share.

use logos::Logos;

use super::ast::Infix;
use super::nesting::{MAX_NESTING, too_deep};
use crate::base::diagnostic::Finding;
use crate::base::source::Span;

/// A token as the parser takes it: start, kind, end.
pub(super) type Spanned = (usize, Token, usize);

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[ \t]+")]
pub(crate) enum Token {
    #[regex(r"([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")]
    Number,
    #[regex(r"0[xX][0-9a-fA-F]+")]
    Hexadecimal,
    #[regex(r#""([^"\\\n]|\\.|\\\n)*""#)]
    String,
    #[regex(r"[a-zA-Z_][a-zA-Z0-9_]*")]
    Name,
    #[token("(")]
    OpenParen,
    #[token(")")]
    CloseParen,
    #[token("[")]
    OpenBracket,
    #[token("]")]
    CloseBracket,
    #[token("{")]
    OpenBrace,
    #[token("}")]
    CloseBrace,
    #[token(",")]
    Comma,
    #[token("..")]
    To,
    #[token(";")]
    Semicolon,
    #[token("?")]
    Question,
    #[token(":")]
    Colon,
    #[token("||")]
    Or,
    #[token("&&")]
    And,
    #[token("!")]
    Not,
    #[token("+")]
    Plus,
    #[token("-")]
    Minus,
    #[token("^")]
    #[token("**")]
    Power,
    #[token("*", |_| Infix::Multiply)]
    #[token("/", |_| Infix::Divide)]
    #[token("%", |_| Infix::Remainder)]
    Product(Infix),
    #[token("==", |_| Infix::Equal)]
    #[token("!=", |_| Infix::NotEqual)]
    #[token("<", |_| Infix::Less)]
    #[token("<=", |_| Infix::LessOrEqual)]
    #[token(">", |_| Infix::Greater)]
    #[token(">=", |_| Infix::GreaterOrEqual)]
    Comparison(Infix),
    #[token("=", |_| Some(None))]
    #[token("+=", |_| Some(Some(Infix::Add)))]
    #[token("-=", |_| Some(Some(Infix::Subtract)))]
    #[token("*=", |_| Some(Some(Infix::Multiply)))]
    #[token("/=", |_| Some(Some(Infix::Divide)))]
    #[token("%=", |_| Some(Some(Infix::Remainder)))]
    #[token("^=", |_| Some(Some(Infix::Power)))]
    #[token("**=", |_| Some(Some(Infix::Power)))]
    Assign(Option<Infix>),
    #[token("++", |_| Infix::Add)]
    #[token("--", |_| Infix::Subtract)]
    Step(Infix),
    #[token("\n")]
    Newline,
    #[regex(r"\\[ \t]*\n")]
    Continuation,
    #[regex(r"#[^\n]*", allow_greedy = true)]
    Comment,
    /// An operator of C or awk that neither formulas nor libraries have.
    #[regex(r"&|\||<<|>>|<>|=<|=>|===|!==|~|!~|\$|@")]
    Foreign,

    // The rest depend on their neighbours, or are keywords, which formulas may use as names.
    Start(Start),
    /// The blanks between two fields of a model's line.
    Gap,
    /// The rest of a line from its `=` on, and from the `-1` before a keyword on, up to its loops.
    Value,
    Parameters,
    Callee,
    PostfixStep(Infix),
    /// The words of a model's ranges and repetition. A comma between two loops counts as a `for`.
    RangeBy,
    RepeatFor,
    RepeatIn,
    RepeatIf,
    /// A formula's `{`.
    OpenList,
    /// The words of the condition `x in 1..9 by 2`, whose range ends where a comparison would.
    MemberOf,
    MemberTo,
    MemberBy,
    Begin,
    Function,
    If,
    Else,
    While,
    Do,
    For,
    In,
    Break,
    Continue,
    Return,
    Delete,
    /// `print`, `printf` or `exit`, each of which is an error if it runs.
    Stop,
    /// Part of awk, but not of libraries: `getline`, `next`, a regular expression.
    Unsupported,
    /// A character that starts no token.
    Stray,
}

/// What the tokens that follow are to be parsed as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Start {
    Line,
    Union,
    Formula,
    Function,
}

impl Token {
    /// Whether this token, after an operand, makes a concatenation.
    pub(super) fn starts_unsigned_operand(self) -> bool {
        matches!(self, Self::Number | Self::String | Self::Name | Self::Callee | Self::OpenParen | Self::Not)
    }

    /// Whether an operand can end with this token.
    pub(super) fn ends_operand(self) -> bool {
        use Token::*;
        matches!(self, Number | Hexadecimal | String | Name | CloseParen | CloseBracket | PostfixStep(_))
    }
}

/// Refuses brackets nested beyond the limit, before the parser has stacked them up.
#[derive(Default)]
pub(super) struct Brackets {
    depth: u32,
}

impl Brackets {
    #[inline]
    pub fn see(&mut self, (start, token, end): Spanned) -> Result<(), Finding> {
        match token {
            Token::OpenParen | Token::OpenBracket | Token::OpenBrace | Token::OpenList => self.depth += 1,
            Token::CloseParen | Token::CloseBracket | Token::CloseBrace => {
                self.depth = self.depth.saturating_sub(1)
            }
            _ => {}
        }
        if self.depth > MAX_NESTING { Err(too_deep(Span::new(start, end))) } else { Ok(()) }
    }
}
