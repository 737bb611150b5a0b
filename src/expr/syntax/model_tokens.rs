//! Gives the tokens of a model their meaning in context, so that the grammar needs only one of look-ahead.
//!
//! `for`, `in`, `by` and `if` are good names, and are keywords only where a name cannot stand. In a whole line, blanks outside
//! brackets separate fields: `x 1 -2` has three, and `x - 2` one.

use logos::{Lexer, Logos};
use smallvec::SmallVec;

use super::token::{Spanned, Start, Token};
use crate::base::source::{Span, Text};

pub(super) struct Tokens<'a> {
    text: &'a Text,
    goal: Start,
    lexer: Lexer<'a, Token>,
    /// What the lexer has been given.
    span: Span,
    previous: Option<Spanned>,
    before_previous: Option<Token>,
    level: Level,
    outer: SmallVec<[Level; 8]>,
    /// How many fields the line has so far, as long as they are all names, perhaps with subscripts.
    names: Option<usize>,
}

/// What has been opened within one pair of brackets, which decides what a comma, a `..` and a `by` are.
#[derive(Clone, Copy, Default)]
struct Level {
    has_loop: bool,
    has_range: bool,
    is_in_membership: bool,
}

/// In a library, `}` ends a block.
pub(super) fn ends_operand(token: Token) -> bool {
    token.ends_operand() || matches!(token, Token::CloseBrace | Token::Value | Token::Parameters)
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a Text, span: Span, goal: Start) -> Self {
        let (lexer, names) = (Token::lexer(&text[span]), (goal == Start::Line).then_some(0));
        let (level, outer) = Default::default();
        Self { text, goal, lexer, span, previous: None, before_previous: None, level, outer, names }
    }

    /// Has the lexer go on from `offset`, and returns that.
    fn resume(&mut self, offset: usize) -> usize {
        self.span.start = offset;
        self.lexer = Token::lexer(&self.text[self.span]);
        offset
    }

    fn in_context(&self, token: Token, word: &str, rest: &str) -> Token {
        let follows_operand = self.previous.is_some_and(|previous| ends_operand(previous.1));
        let is_in_fields = self.goal == Start::Line && self.outer.is_empty() && !self.level.has_loop;
        match (token, word) {
            (Token::Name, "for") if (follows_operand || self.previous.is_none()) && starts_loop(rest) => {
                Token::RepeatFor
            }
            (Token::Name, "for") if follows_operand && !is_in_fields => Token::RepeatFor,
            (Token::Name, "in") if follows_operand && self.before_previous == Some(Token::RepeatFor) => {
                Token::RepeatIn
            }
            (Token::Name, "in") if follows_operand => Token::MemberOf,
            (Token::Name, "by") if follows_operand && self.level.is_in_membership => Token::MemberBy,
            (Token::Name, "by") if follows_operand && (self.level.has_range || !is_in_fields) => {
                Token::RangeBy
            }
            (Token::Name, "if") if follows_operand && !is_in_fields => Token::RepeatIf,
            (Token::Name, _) if rest.starts_with('(') => Token::Callee,
            (Token::Name, _) if !is_in_fields && rest.trim_ascii_start().starts_with('(') => Token::Callee,
            (Token::Comma, _) if self.level.has_loop && starts_loop(rest) => Token::RepeatFor,
            (Token::To, _) if self.level.is_in_membership => Token::MemberTo,
            (Token::OpenBrace, _) => Token::OpenList,
            _ => token,
        }
    }

    /// The token that stands for the blanks before `next`, if those separate two things.
    fn separator(&self, (start, next, end): Spanned) -> Option<Token> {
        let (_, previous, before) = self.previous.filter(|previous| ends_operand(previous.1))?;
        let is_sign =
            matches!(next, Token::Plus | Token::Minus) && !self.text.as_str()[end..].starts_with([' ', '\t']);
        match self.goal {
            _ if !(is_sign || next == Token::OpenList || next.starts_unsigned_operand()) => None,
            Start::Line if self.outer.is_empty() && !self.level.has_loop => (before < start
                || (previous, next) == (Token::CloseBracket, Token::Name))
                .then_some(Token::Gap),
            // The end of a line separates two members of a set.
            Start::Union if self.outer.len() == 1 => {
                self.text.has_join(Span::new(before, start)).then_some(Token::Comma)
            }
            _ => None,
        }
    }

    /// The token for the rest of a line, if that starts with `token`, and where it ends.
    fn tail(&self, (start, token, _): Spanned) -> Option<(Token, usize)> {
        let names = self.names.filter(|&names| names > 0 && self.outer.is_empty())?;
        let kind = match token {
            Token::Assign(None) => Token::Value,
            Token::Minus => Token::Parameters,
            _ => return None,
        };
        let rest = &self.text[Span::new(start, self.span.end)];
        let rest = rest[..loops_start(rest)].trim_ascii_end();
        if kind == Token::Parameters {
            // After one array, fewer words are a domain, as in `x[i] -1 k`.
            let (mut words, (_, previous, before)) = (rest.split_ascii_whitespace(), self.previous?);
            let has_keyword =
                before < start && words.next() == Some("-1") && words.next().is_some_and(is_keyword);
            (has_keyword && (names > 1 || previous == Token::CloseBracket && words.count() >= 2))
                .then_some(())?;
        }
        Some((kind, start + rest.len()))
    }
}

impl Iterator for Tokens<'_> {
    type Item = Spanned;

    fn next(&mut self) -> Option<Spanned> {
        let token = self.lexer.next()?.unwrap_or(Token::Stray);
        let (start, mut end) =
            (self.span.start + self.lexer.span().start, self.span.start + self.lexer.span().end);
        let (word, rest) = (self.lexer.slice(), self.lexer.remainder());
        let mut token = match token {
            // In `1..9` the first point is not the number's.
            Token::Number if word.ends_with('.') && rest.starts_with('.') => {
                end = self.resume(end - 1);
                token
            }
            // A member of a set may have any letters, and a comma may follow the last.
            Token::Name | Token::Stray
                if self.goal == Start::Union
                    && let Some(length) = foreign_name(&self.text.as_str()[start..]) =>
            {
                end = self.resume(start + length);
                Token::Name
            }
            Token::Comma if self.goal == Start::Union && rest.trim_ascii_start().starts_with('}') => {
                return self.next();
            }
            _ => self.in_context(token, word, rest),
        };
        if let Some((tail, tail_end)) = self.tail((start, token, end)) {
            (token, end) = (tail, self.resume(tail_end));
        } else if let Some(separator) = self.separator((start, token, end)) {
            (token, end) = (separator, self.resume(start));
        }
        if self.outer.is_empty() && !matches!(token, Token::Gap | Token::OpenBracket) {
            self.names = self.names.filter(|_| token == Token::Name).map(|names| names + 1);
        }
        match token {
            Token::OpenParen | Token::OpenBracket | Token::OpenList => {
                self.outer.push(std::mem::take(&mut self.level))
            }
            Token::CloseParen | Token::CloseBracket | Token::CloseBrace => {
                self.level = self.outer.pop().unwrap_or_default()
            }
            Token::RepeatFor => self.level = Level { has_loop: true, ..Level::default() },
            Token::Gap => self.level = Level::default(),
            Token::To => self.level.has_range = true,
            Token::MemberOf => self.level.is_in_membership = true,
            Token::Comma | Token::RepeatIf | Token::And | Token::Or | Token::Question | Token::Colon => {
                self.level.is_in_membership = false;
            }
            _ => {}
        }
        self.before_previous = self.previous.replace((start, token, end)).map(|previous| previous.1);
        Some((start, token, end))
    }
}

/// The length of the name with which `text` starts, if that has a letter outside ASCII.
fn foreign_name(text: &str) -> Option<usize> {
    let length = text.find(|letter: char| !letter.is_alphanumeric() && letter != '_')?;
    (!text[..length].is_ascii()).then_some(length)
}

/// Where the loops that repeat a line start in its `tail`, or else where that ends.
fn loops_start(tail: &str) -> usize {
    // A line of data may have megabytes, and no letter.
    let Some(last) = memchr::memrchr(b'f', tail.as_bytes()) else { return tail.len() };
    let mut depth = 0_usize;
    for (token, range) in Token::lexer(tail).spanned().take_while(|(_, range)| range.start <= last) {
        match token {
            Ok(Token::OpenParen | Token::OpenBracket | Token::OpenBrace) => depth += 1,
            Ok(Token::CloseParen | Token::CloseBracket | Token::CloseBrace) => {
                depth = depth.saturating_sub(1)
            }
            Ok(Token::Name)
                if depth == 0 && &tail[range.clone()] == "for" && starts_loop(&tail[range.end..]) =>
            {
                return range.start;
            }
            _ => {}
        }
    }
    tail.len()
}

/// Whether `text` starts with a name and the word `in`.
pub(crate) fn starts_loop(text: &str) -> bool {
    let is_in_name = |character: char| character.is_ascii_alphanumeric() || character == '_';
    let text = text.trim_ascii_start();
    let after_name = text.trim_start_matches(is_in_name);
    let after_in = after_name.trim_ascii_start().strip_prefix("in");
    after_name.len() < text.len() && after_in.is_some_and(|rest| !rest.starts_with(is_in_name))
}

/// Whether a `word` after `-1` is the keyword of a function.
pub(crate) fn is_keyword(word: &str) -> bool {
    word.starts_with(|first: char| first.is_ascii_alphabetic() || "<>=".contains(first))
        && !word.contains("..")
}
