//! Parses one formula.

use bumpalo::Bump;
use logos::Logos;

use super::ast::{Builder, Expr};
use super::mistakes::{self, Brackets, Language};
use super::token::{Spanned, Token};
use super::{grammar, stray_character};
use crate::diagnostic::{Problem, quote};
use crate::source::{Span, Text};

pub(crate) fn parse_formula<'a>(
    arena: &'a Bump,
    text: &'a Text,
    span: Span,
) -> Result<&'a Expr<'a>, Problem> {
    let (mut brackets, mut operand_before) = (Brackets::default(), None);
    let checked = tokens(text, span).map(|token| {
        refuse_outside_formulas(text, token)?;
        brackets.see(token)?;
        let (start, kind, end) = token;
        let before =
            std::mem::replace(&mut operand_before, kind.ends_operand().then(|| Span::new(start, end)));
        if let Some(before) = before.filter(|_| kind.starts_unsigned_operand()) {
            return Err(mistakes::side_by_side(text, before, Span::new(start, end)));
        }
        Ok(token)
    });
    grammar::FormulaParser::new().parse(Builder { arena, text: text.as_str() }, checked).map_err(|error| {
        mistakes::explain(error, text, &tokens(text, span).collect::<Vec<_>>(), Language::Formula)
    })
}

/// Every name in a formula that is not called, in order.
///
/// Most formulas of a large model are repeats and get no further than this, so it does without the lexer.
#[inline]
pub(crate) fn variable_names(text: &Text, span: Span) -> impl Iterator<Item = Span> {
    // With the point among them, a number such as `1.e3` is one word, and no name.
    const IS_IN_WORD: [bool; 256] = {
        let (mut table, mut byte) = ([false; 256], 0);
        while byte < 128 {
            table[byte as usize] = u8::is_ascii_alphanumeric(&byte) || byte == b'_' || byte == b'.';
            byte += 1;
        }
        table
    };
    let (bytes, mut at) = (&text.as_str().as_bytes()[..span.end], span.start);
    std::iter::from_fn(move || {
        loop {
            // Only a letter or `_` is in a word and above `9`.
            let start =
                at + bytes[at..].iter().position(|&byte| byte > b'9' && IS_IN_WORD[usize::from(byte)])?;
            at = bytes[start..]
                .iter()
                .position(|&byte| !IS_IN_WORD[usize::from(byte)])
                .map_or(span.end, |length| start + length);
            let is_exponent = start > span.start && IS_IN_WORD[usize::from(bytes[start - 1])];
            if !is_exponent && !bytes[at..].trim_ascii_start().starts_with(b"(") {
                return Some(Span::new(start, at));
            }
        }
    })
}

fn tokens(text: &Text, span: Span) -> impl Iterator<Item = Spanned> {
    let mut lexer = Token::lexer(&text[span]);
    std::iter::from_fn(move || {
        let token = match lexer.next()? {
            Ok(Token::Name) if lexer.remainder().trim_ascii_start().starts_with('(') => Token::Callee,
            token => token.unwrap_or(Token::Stray),
        };
        Some((span.start + lexer.span().start, token, span.start + lexer.span().end))
    })
}

#[inline]
fn refuse_outside_formulas(text: &Text, (start, token, end): Spanned) -> Result<(), Problem> {
    let span = Span::new(start, end);
    let (cause, help) = match token {
        Token::Stray => return Err(stray_character(text, start)),
        Token::Foreign | Token::Hexadecimal => return Err(mistakes::foreign(text, span)),
        Token::Assign(None) => ("is an assignment, which a formula cannot make", "to compare, write `==`"),
        Token::Assign(_) => ("is an assignment, which a formula cannot make", "remove the `=`"),
        Token::Step(_) => (
            "would change a variable, which a formula cannot do",
            "write `x + 1`, or put a space between two signs",
        ),
        Token::String => ("is a string, and formulas have only numbers", "remove the quotes"),
        Token::OpenBracket | Token::CloseBracket | Token::OpenBrace | Token::CloseBrace => {
            ("cannot stand in a formula", "group with parentheses; arrays belong in a library")
        }
        Token::Semicolon => {
            ("cannot stand in a formula", "write one constraint a line, with nothing to end it")
        }
        _ => return Ok(()),
    };
    Err(Problem::new(span, format!("{} {cause}", quote(&text[span]))).help(help))
}
