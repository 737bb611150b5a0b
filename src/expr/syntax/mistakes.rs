//! Says what a syntax error most likely is, and how to mend it.

use lalrpop_util::ParseError;

use super::token::{Spanned, Token};
use crate::base::diagnostic::{Finding, quote};
use crate::base::source::{Span, Text};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Language {
    Formula,
    Library,
}

const ONE_LINE: &str = "if the formula goes on below, put it in parentheses, or end this line with `\\`";

const LIST: &str = "group with parentheses; a list stands after `in`, as in `x in {1, 5}`";

const REPETITION: &str =
    "a function's argument, or a whole line, is repeated with `for i in 1..n, j in 1..9 by 2 if i < j`";

/// Whether the last loop among `tokens` has nothing after its `in`, or no `in`.
fn lacks_range(tokens: &[Spanned]) -> bool {
    let last = tokens.iter().rposition(|token| token.1 == Token::RepeatFor);
    last.is_some_and(|at| !matches!(tokens[at..], [_, _, (_, Token::RepeatIn, _), _, ..]))
}

/// Describes a failure to parse `tokens`, of which there is at least one.
pub(super) fn explain(
    error: ParseError<usize, Token, Finding>,
    text: &Text,
    tokens: &[Spanned],
    language: Language,
) -> Finding {
    let unexpected = match error {
        ParseError::User { error } => return error,
        ParseError::UnrecognizedToken { token, .. } | ParseError::ExtraToken { token } => token,
        ParseError::UnrecognizedEof { .. } | ParseError::InvalidToken { .. } => {
            return ends_early(text, tokens, language);
        }
    };
    let (start, token, end) = unexpected;
    let span = Span::new(start, end);
    let before = &tokens[..tokens.iter().position(|&other| other == unexpected).unwrap_or(0)];
    let after_operand = before.last().is_some_and(|previous| previous.1.ends_operand());
    let innermost = unclosed(before).filter(|&open| &text[open] != "{");
    let plain = Finding::new(span, format!("unexpected {}", quote(&text[span])));
    let preceding = text.as_str()[..start].trim_ascii_end();
    match (token, innermost) {
        (Token::Comparison(_), _) if &text[span] == ">" && text.as_str()[..start].ends_with('-') => {
            let (arrow, function) =
                if preceding.ends_with("<-") { ("<->", "equiv") } else { ("->", "implies") };
            Finding::new(Span::new(end - arrow.len(), end), format!("`{arrow}` is not an operator"))
                .help(format!("write `{function}(a, b)`"))
        }
        (Token::OpenList, _) => Finding::new(span, "a list cannot stand here").help(LIST),
        (Token::Comparison(_) | Token::MemberOf, _) if after_operand => {
            Finding::new(span, "comparisons cannot be chained")
                .help("write `a < b && b < c`, or add parentheses")
        }
        (Token::CloseParen, None) => Finding::new(span, "unbalanced parenthesis: this `)` closes nothing")
            .help("remove it, or add its `(`"),
        (Token::Semicolon | Token::OpenBrace, Some(open)) if after_operand => never_closed(text, open),
        (Token::Semicolon, _) if &text[span] != ";" => Finding::new(span, "the statement ends too early")
            .help("to go on with it on the next line, end this one with `\\`"),
        (Token::OpenBracket, _) if language == Language::Formula && preceding.ends_with(']') => {
            plain.help("write all the subscripts in one pair of brackets, as in `w[i, j]`")
        }
        (Token::OpenBracket, _) if language == Language::Formula => {
            plain.help("only a name takes subscripts; group with parentheses")
        }
        (Token::To | Token::RangeBy | Token::RepeatFor | Token::RepeatIn | Token::RepeatIf, _)
            if language == Language::Formula =>
        {
            plain.help(REPETITION)
        }
        (Token::CloseParen, _) if language == Language::Formula && lacks_range(before) => {
            plain.help(REPETITION)
        }
        (Token::Assign(_), _) => plain.help("only a variable can be assigned to; to compare, write `==`"),
        (Token::Comma, _) if after_operand => {
            plain.help("commas separate a function's arguments; decimals are written with a point")
        }
        _ if after_operand || language == Language::Library => plain,
        _ if before.is_empty() => plain.help(ONE_LINE),
        _ => plain.help("an operand is missing before it"),
    }
}

fn ends_early(text: &Text, tokens: &[Spanned], language: Language) -> Finding {
    let (start, last, end) = tokens[tokens.len() - 1];
    let span = Span::new(start, end);
    match (unclosed(tokens), language) {
        (_, Language::Formula) if lacks_range(tokens) => {
            Finding::new(span, "this loop has no range").help(REPETITION)
        }
        (None, Language::Formula) if !last.ends_operand() && last != Token::CloseBrace => {
            Finding::new(span, format!("the formula ends after {}", quote(&text[span]))).help(ONE_LINE)
        }
        (Some(open), _) => never_closed(text, open),
        (None, Language::Formula) => {
            Finding::new(span, "the formula ends too early").help("every `?` needs a `:` and a second value")
        }
        (None, Language::Library) => {
            Finding::new(span, "the definition ends too early").help("add a body in braces")
        }
    }
}

/// The innermost bracket that is still open after `tokens`.
fn unclosed(tokens: &[Spanned]) -> Option<Span> {
    let mut open = Vec::new();
    for &(start, token, end) in tokens {
        match token {
            Token::OpenParen | Token::OpenBracket | Token::OpenBrace | Token::OpenList => {
                open.push(Span::new(start, end))
            }
            Token::CloseParen | Token::CloseBracket | Token::CloseBrace => drop(open.pop()),
            _ => {}
        }
    }
    open.pop()
}

fn never_closed(text: &Text, open: Span) -> Finding {
    let (kind, close) = match &text[open] {
        "(" => ("parenthesis", ')'),
        "[" => ("bracket", ']'),
        _ => ("brace", '}'),
    };
    Finding::new(open, format!("unbalanced {kind}: this `{}` is never closed", &text[open]))
        .help(format!("add the `{close}`"))
}

/// If what starts `at` this offset, after `tokens`, looks like a line of its own, blames the bracket that has joined it to them.
pub(super) fn left_open(text: &Text, tokens: &[Spanned], at: usize) -> Option<Finding> {
    let open = unclosed(tokens).filter(|_| text.written_line_around(at).start == at)?;
    let cause =
        format!("this `{}` is still open at the start of {}", &text[open], text.name_line(at, open.start));
    Some(Finding::new(open, cause).help("close it, or put an operator or a comma between the two lines"))
}

/// Describes the character at `offset`, which starts no token.
pub(crate) fn stray_character(text: &Text, offset: usize) -> Finding {
    let character = text.as_str()[offset..].chars().next().unwrap_or('\n');
    let span = Span::new(offset, offset + character.len_utf8());
    let typographic = |kind: &str, plain: &str| {
        Finding::new(span, format!("`{character}` is a typographic {kind}"))
            .help(format!("write a plain `{plain}`"))
    };
    let unexpected = Finding::new(span, format!("unexpected character `{character}`"));
    match character {
        '\u{2010}'..='\u{2015}' | '−' | '﹣' | '－' => typographic("minus", "-"),
        '‘'..='‟' | '«' | '»' => typographic("quote", "\"")
            .help("strings, which only libraries have, take the plain quote `\"`; a formula takes no quotes"),
        '×' | '·' | '∗' => typographic("multiplication sign", "*"),
        '÷' => typographic("division sign", "/"),
        '≤' => typographic("comparison", "<="),
        '≥' => typographic("comparison", ">="),
        '≠' => typographic("comparison", "!="),
        '"' => {
            Finding::new(span, "this string is never closed").help("add the closing `\"` on the same line")
        }
        '\'' => unexpected.help("strings, which only libraries have, take double quotes"),
        '\\' => unexpected.help("it continues a line only as the last thing on it"),
        _ if character.is_alphabetic() => unexpected.help("names consist of ASCII letters, digits and `_`"),
        _ => unexpected,
    }
}

/// Describes an operator or a number borrowed from another language.
pub(super) fn foreign(text: &Text, span: Span) -> Finding {
    let help = match &text[span] {
        "&" => "write `&&`, or `and(a, b)` for bits",
        "|" => "write `||`, or `or(a, b)` for bits, or `abs(a)`; there are no pipes",
        "<<" => "write `lshift(a, b)`",
        ">>" => "write `rshift(a, b)`",
        "<>" | "!==" => "write `!=`",
        "===" => "write `==`",
        "=<" => "write `<=`",
        "=>" => "write `>=`, or `implies(a, b)`",
        "~" | "!~" => "there are no regular expressions; for negation, write `!`",
        "$" | "@" => "there are no fields, directives or indirect calls",
        _ => "write the number in decimal",
    };
    Finding::new(span, format!("{} is not supported", quote(&text[span]))).help(help)
}

/// Describes two operands with nothing between them, which awk would concatenate.
#[cold]
pub(super) fn side_by_side(text: &Text, left: Span, right: Span) -> Finding {
    word_operator(text, right).or_else(|| word_operator(text, left)).unwrap_or_else(|| {
        Finding::new(right, "two operands stand side by side")
            .help("put an operator or a comma between them; a product is written with `*`")
    })
}

/// Describes an operator that is spelled as a word, if `word` is one.
pub(super) fn word_operator(text: &Text, word: Span) -> Option<Finding> {
    let symbol = match text[word].to_ascii_lowercase().as_str() {
        "and" => "&&",
        "or" => "||",
        "not" => "!",
        "mod" => "%",
        _ => return None,
    };
    Some(
        Finding::new(word, format!("`{}` is not an operator", &text[word])).help(format!("write `{symbol}`")),
    )
}

/// Describes what stands in the place of one member of a set.
pub(crate) fn not_one_name(text: &Text, span: Span) -> Finding {
    Finding::new(span, format!("{} is not one name", quote(&text[span])))
        .help("put commas between the members, and double quotes around one that is no plain name")
}
