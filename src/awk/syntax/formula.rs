//! Parses one formula.

use bumpalo::Bump;
use logos::Logos;

use super::ast::{Builder, Expr};
use super::mistakes::{self, Language};
use super::token::{Brackets, Spanned, Token};
use super::{grammar, stray_character};
use crate::base::diagnostic::{Finding, quote};
use crate::base::source::{Span, Text};

pub(crate) fn parse_formula<'a>(
    arena: &'a Bump,
    text: &'a Text,
    span: Span,
) -> Result<&'a Expr<'a>, Finding> {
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
fn refuse_outside_formulas(text: &Text, (start, token, end): Spanned) -> Result<(), Finding> {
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
    Err(Finding::new(span, format!("{} {cause}", quote(&text[span]))).help(help))
}
