//! Parses one formula, or another part of a model's line: a range, a subscripted name or some loops.

use bumpalo::Bump;
use logos::Logos;
use smallvec::SmallVec;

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
            std::mem::replace(&mut operand_before, ends_operand(kind).then(|| Span::new(start, end)));
        if let Some(before) = before.filter(|_| kind.starts_unsigned_operand()) {
            let earlier: Vec<_> = tokens(text, Span::new(span.start, start)).collect();
            return Err(mistakes::left_open(text, &earlier, start)
                .unwrap_or_else(|| mistakes::side_by_side(text, before, Span::new(start, end))));
        }
        Ok(token)
    });
    grammar::FormulaParser::new().parse(Builder { arena, text: text.as_str() }, checked).map_err(|error| {
        mistakes::explain(error, text, &tokens(text, span).collect::<Vec<_>>(), Language::Formula)
    })
}

/// In a library, `}` ends a block.
fn ends_operand(token: Token) -> bool {
    token.ends_operand() || token == Token::CloseBrace
}

/// What has been opened within one pair of brackets, which decides what a comma and a `..` are.
#[derive(Clone, Copy, Default)]
struct Level {
    has_loop: bool,
    is_in_membership: bool,
}

fn tokens(text: &Text, span: Span) -> impl Iterator<Item = Spanned> {
    let (mut offset, mut lexer) = (span.start, Token::lexer(&text[span]));
    let (mut previous, mut before_previous) = (None::<Token>, None);
    let (mut level, mut outer) = (Level::default(), SmallVec::<[Level; 8]>::new());
    std::iter::from_fn(move || {
        let token = lexer.next()?.unwrap_or(Token::Stray);
        let (start, mut end) = (offset + lexer.span().start, offset + lexer.span().end);
        let (word, rest) = (lexer.slice(), lexer.remainder());
        let follows_operand = previous.is_some_and(ends_operand);
        let token =
            match token {
                // In `1..9` the first point is not the number's.
                Token::Number if word.ends_with('.') && rest.starts_with('.') => {
                    end -= 1;
                    (offset, lexer) = (end, Token::lexer(&text[Span::new(end, span.end)]));
                    token
                }
                // These are good names for variables, and are keywords only where a name cannot stand.
                Token::Name
                    if word == "for" && (follows_operand || previous.is_none() && starts_loop(rest)) =>
                {
                    Token::RepeatFor
                }
                Token::Name if word == "in" && follows_operand => {
                    if before_previous == Some(Token::RepeatFor) { Token::RepeatIn } else { Token::MemberOf }
                }
                Token::Name if word == "by" && follows_operand && level.is_in_membership => Token::MemberBy,
                Token::Name if word == "by" && follows_operand => Token::RangeBy,
                Token::Name if word == "if" && follows_operand => Token::RepeatIf,
                Token::Name if rest.trim_ascii_start().starts_with('(') => Token::Callee,
                Token::Comma if level.has_loop && starts_loop(rest) => Token::RepeatFor,
                Token::To if level.is_in_membership => Token::MemberTo,
                Token::OpenBrace => Token::OpenList,
                _ => token,
            };
        match token {
            Token::OpenParen | Token::OpenBracket | Token::OpenList => outer.push(std::mem::take(&mut level)),
            Token::CloseParen | Token::CloseBracket | Token::CloseBrace => {
                level = outer.pop().unwrap_or_default()
            }
            Token::RepeatFor => level = Level { has_loop: true, is_in_membership: false },
            Token::MemberOf => level.is_in_membership = true,
            Token::Comma | Token::RepeatIf | Token::And | Token::Or | Token::Question | Token::Colon => {
                level.is_in_membership = false;
            }
            _ => {}
        }
        before_previous = previous.replace(token);
        Some((start, token, end))
    })
}

/// Whether `text` starts with a name and the word `in`.
pub(crate) fn starts_loop(text: &str) -> bool {
    let is_in_name = |character: char| character.is_ascii_alphanumeric() || character == '_';
    let text = text.trim_ascii_start();
    let after_name = text.trim_start_matches(is_in_name);
    let after_in = after_name.trim_ascii_start().strip_prefix("in");
    after_name.len() < text.len() && after_in.is_some_and(|rest| !rest.starts_with(is_in_name))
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
