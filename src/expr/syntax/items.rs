//! Splits a library into functions and `BEGIN` blocks and parses each on its own, so that one which uses
//! unsupported awk does not spoil the others.

use bumpalo::Bump;
use lalrpop_util::ParseError;
use sha2::{Digest, Sha256};

use super::ast::{Builder, FunctionDefinition, Name, Parsed};
use super::mistakes::{self, Language};
use super::statement_tokens::statement_tokens;
use super::token::{Brackets, Spanned, Start, Token};
use super::{grammar, stray_character};
use crate::base::diagnostic::{Finding, Report, quote};
use crate::base::source::{Span, Text};

pub(crate) enum Item<'a> {
    /// A `BEGIN` block, as a function of that name.
    Begin(&'a FunctionDefinition<'a>),
    Function {
        name: Name<'a>,
        /// A hash of the tokens, which layout and comments do not change.
        fingerprint: u64,
        /// The error matters only to a model that reaches the function.
        definition: Result<&'a FunctionDefinition<'a>, Finding>,
    },
}

pub(crate) fn parse_library<'a>(
    arena: &'a Bump,
    text: &'a Text,
    span: Span,
    is_built_in: &dyn Fn(&str) -> bool,
    report: &mut Report,
) -> Vec<Item<'a>> {
    let ast = Builder { arena, text: text.as_str() };
    let tokens = statement_tokens(text, span, is_built_in);
    let mut items = Vec::new();
    let mut rest = &tokens[..];
    while !rest.is_empty() {
        let item;
        (item, rest) = rest.split_at(item_length(rest));
        let explain = |error| match error {
            ParseError::UnrecognizedToken { token: (start, Token::Stray, _), .. } => {
                stray_character(text, start)
            }
            error => mistakes::explain(error, text, item, Language::Library),
        };
        let parse = || {
            refuse_word_operators(text, item)?;
            let mut brackets = Brackets::default();
            let checked = item.iter().map(|&token| brackets.see(token).map(|()| token));
            let start = (item[0].0, Token::Start(Start::Function), item[0].0);
            match grammar::TextParser::new()
                .parse(ast, [Ok(start)].into_iter().chain(checked))
                .map_err(explain)?
            {
                Parsed::Function(function) => Ok(function),
                _ => unreachable!("the first token chooses the result"),
            }
        };
        match *item {
            [(_, Token::Semicolon, _)] => {}
            [(_, Token::Begin, _), ..] => match refuse_unsupported(text, item).and_then(|()| parse()) {
                Ok(block) => items.push(Item::Begin(block)),
                Err(finding) => report.error(finding),
            },
            [(_, Token::Function, _), (start, Token::Callee, end), ..] => {
                let definition = refuse_unsupported(text, item)
                    .and_then(|()| parse().inspect_err(|finding| report.error(finding.clone())));
                let name = ast.name(Span::new(start, end));
                items.push(Item::Function { name, fingerprint: fingerprint(text, item), definition });
            }
            _ => report.error(not_an_item(text, item[0])),
        }
    }
    items
}

/// An item ends with the brace that closes its body or, if that is missing, before the next definition.
fn item_length(tokens: &[Spanned]) -> usize {
    let mut depth = 0;
    for (index, &(_, token, _)) in tokens.iter().enumerate() {
        match token {
            Token::Function | Token::Begin if index > 0 => return index,
            Token::Semicolon if index == 0 => return 1,
            Token::OpenBrace => depth += 1,
            Token::CloseBrace if depth == 1 => return index + 1,
            Token::CloseBrace => depth -= 1,
            _ => {}
        }
    }
    tokens.len()
}

fn refuse_unsupported(text: &Text, tokens: &[Spanned]) -> Result<(), Finding> {
    const HELP: &str = "a library only computes: it has no input, output, commands or regular expressions";
    tokens.iter().try_for_each(|&(start, token, end)| {
        let span = Span::new(start, end);
        match token {
            Token::Foreign | Token::Hexadecimal => Err(mistakes::foreign(text, span)),
            Token::Unsupported => {
                Err(Finding::new(span, format!("{} is not supported", quote(&text[span]))).help(HELP))
            }
            _ => Ok(()),
        }
    })
}

/// Awk would take `a and b` for a concatenation, but gawk reserves the two names for its functions.
fn refuse_word_operators(text: &Text, tokens: &[Spanned]) -> Result<(), Finding> {
    let misused = tokens.windows(2).find_map(|pair| {
        let word = Span::new(pair[1].0, pair[1].2);
        let is_misused = pair[0].1.ends_operand()
            && matches!(&text[word], "and" | "or")
            && !text.as_str()[word.end..].starts_with('(');
        is_misused.then(|| mistakes::word_operator(text, word)).flatten()
    });
    misused.map_or(Ok(()), Err)
}

fn not_an_item(text: &Text, (start, token, end): Spanned) -> Finding {
    let span = Span::new(start, end);
    match token {
        Token::Stray => stray_character(text, start),
        Token::Function => Finding::new(span, "a function needs a name that is not a keyword"),
        Token::CloseBrace => {
            Finding::new(span, "unbalanced brace: this `}` closes nothing").help("remove it")
        }
        _ => Finding::new(span, "pattern rules and statements outside a function are not supported")
            .help("a library consists of `function` definitions and `BEGIN` blocks"),
    }
}

fn fingerprint(text: &Text, tokens: &[Spanned]) -> u64 {
    let mut hash = Sha256::new();
    for &(start, token, end) in tokens {
        hash.update(if token == Token::Semicolon { ";" } else { &text[Span::new(start, end)] });
        hash.update(" ");
    }
    hash.finalize().iter().take(8).fold(0, |value, &byte| value << 8 | u64::from(byte))
}
