//! Parses a line of a model, or a part of one: a formula, a range, a subscripted name, some loops or a set.

use bumpalo::Bump;

use super::ast::{Builder, Expr, Line, Parsed};
use super::mistakes::{self, Language};
use super::model_tokens::{Tokens, ends_operand};
use super::token::{Brackets, Spanned, Start, Token};
use super::{grammar, stray_character};
use crate::base::diagnostic::{Finding, quote};
use crate::base::source::{Span, Text};

pub(crate) fn parse_formula<'a>(
    arena: &'a Bump,
    text: &'a Text,
    span: Span,
) -> Result<&'a Expr<'a>, Finding> {
    let Parsed::Formula(formula) = parse(arena, text, span, Start::Formula)? else {
        unreachable!("{AS_ASKED}")
    };
    Ok(formula)
}

pub(crate) fn parse_line<'a>(arena: &'a Bump, text: &'a Text, span: Span) -> Result<&'a Line<'a>, Finding> {
    let Parsed::Line(line) = parse(arena, text, span, Start::Line)? else { unreachable!("{AS_ASKED}") };
    Ok(line)
}

/// The lists and names of `{a, b} + others`.
pub(crate) fn parse_union<'a>(
    arena: &'a Bump,
    text: &'a Text,
    span: Span,
) -> Result<&'a [&'a Expr<'a>], Finding> {
    let Parsed::Union(parts) = parse(arena, text, span, Start::Union)? else { unreachable!("{AS_ASKED}") };
    Ok(parts)
}

const AS_ASKED: &str = "the first token chooses the result";

fn parse<'a>(arena: &'a Bump, text: &'a Text, span: Span, goal: Start) -> Result<Parsed<'a>, Finding> {
    let tokens = |end| Tokens::new(text, Span::new(span.start, end), goal);
    let (mut brackets, mut operand_before) = (Brackets::default(), None);
    let checked = tokens(span.end).map(|token| {
        refuse_outside_formulas(text, token)?;
        brackets.see(token)?;
        let (start, kind, end) = token;
        let before =
            std::mem::replace(&mut operand_before, ends_operand(kind).then(|| Span::new(start, end)));
        match before.filter(|_| kind.starts_unsigned_operand()) {
            Some(before) if goal == Start::Union => {
                Err(mistakes::not_one_name(text, Span::new(before.start, end)))
            }
            Some(before) => Err(mistakes::left_open(text, &tokens(start).collect::<Vec<_>>(), start)
                .unwrap_or_else(|| mistakes::side_by_side(text, before, Span::new(start, end)))),
            None => Ok(token),
        }
    });
    let all = [Ok((span.start, Token::Start(goal), span.start))].into_iter().chain(checked);
    grammar::TextParser::new().parse(Builder { arena, text: text.as_str() }, all).map_err(|error| {
        mistakes::explain(error, text, &tokens(span.end).collect::<Vec<_>>(), Language::Formula)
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
        Token::Semicolon => {
            ("cannot stand in a formula", "write one constraint a line, with nothing to end it")
        }
        _ => return Ok(()),
    };
    Err(Finding::new(span, format!("{} {cause}", quote(&text[span]))).help(help))
}
