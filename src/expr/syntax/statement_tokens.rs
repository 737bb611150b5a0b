//! A library's tokens, with awk's context-dependent rules applied.
//!
//! Keywords, called names and postfix steps get their own tokens, and every simple statement ends with a
//! `;`, whether the text has one, a newline or a closing brace.

use logos::{Lexer, Logos};

use super::ast::Infix;
use super::token::{Spanned, Token};
use crate::base::source::{Span, Text};

pub(super) fn statement_tokens(text: &Text, span: Span, is_built_in: &dyn Fn(&str) -> bool) -> Vec<Spanned> {
    let mut lexer = Token::lexer(&text[span]);
    let mut stream = Stream::default();
    while let Some(token) = lexer.next() {
        let token = match token.unwrap_or(Token::Stray) {
            Token::Comment | Token::Continuation => continue,
            Token::Name => name_token(&lexer, stream.last(), is_built_in),
            Token::Step(by) if matches!(stream.last(), Some(Token::Name | Token::CloseBracket)) => {
                Token::PostfixStep(by)
            }
            Token::Product(Infix::Divide) | Token::Assign(Some(Infix::Divide)) if !stream.can_end => {
                lexer.bump(regular_expression_length(lexer.remainder()));
                Token::Unsupported
            }
            token => token,
        };
        stream.push((span.start + lexer.span().start, token, span.start + lexer.span().end));
    }
    simplify_output(text, &stream.tokens)
}

/// Leaves each `print` and `printf` with only its list of values: no parentheses around it, and no redirection.
fn simplify_output(text: &Text, mut rest: &[Spanned]) -> Vec<Spanned> {
    let mut tokens = Vec::with_capacity(rest.len());
    while let Some((&token, after)) = rest.split_first() {
        tokens.push(token);
        rest = after;
        if token.1 != Token::Stop || &text[Span::new(token.0, token.2)] == "exit" {
            continue;
        }
        let ends_statement = |token: &Spanned| matches!(token.1, Token::Semicolon | Token::CloseBrace);
        let statement;
        (statement, rest) = rest.split_at(rest.iter().position(ends_statement).unwrap_or(rest.len()));
        let (mut depth, mut outermost) = (0, Vec::new());
        let mut values = statement;
        for (position, &(start, token, end)) in statement.iter().enumerate() {
            if depth == 0 && matches!(&text[Span::new(start, end)], ">" | ">>" | "|") {
                values = &statement[..position];
                break;
            } else if depth == 0 {
                outermost.push(token);
            }
            match token {
                Token::OpenParen | Token::OpenBracket => depth += 1,
                Token::CloseParen | Token::CloseBracket => depth -= 1,
                _ => {}
            }
        }
        match values {
            [_, inside @ .., _] if outermost == [Token::OpenParen] && depth == 0 => tokens.extend(inside),
            _ => tokens.extend(values),
        }
    }
    tokens
}

fn name_token(lexer: &Lexer<Token>, previous: Option<Token>, is_built_in: &dyn Fn(&str) -> bool) -> Token {
    // Only a built-in's name may stand apart from its parenthesis: `a (b)` is a concatenation.
    let rest = lexer.remainder();
    let is_called =
        |name| rest.starts_with('(') || rest.trim_ascii_start().starts_with('(') && is_built_in(name);
    match lexer.slice() {
        "BEGIN" => Token::Begin,
        "function" | "func" => Token::Function,
        "if" => Token::If,
        "else" => Token::Else,
        "while" => Token::While,
        "do" => Token::Do,
        "for" => Token::For,
        "in" => Token::In,
        "break" => Token::Break,
        "continue" => Token::Continue,
        "return" => Token::Return,
        "delete" => Token::Delete,
        "print" | "printf" | "exit" => Token::Stop,
        "getline" | "next" | "nextfile" | "switch" | "END" => Token::Unsupported,
        name if previous == Some(Token::Function) || is_called(name) => Token::Callee,
        _ => Token::Name,
    }
}

/// The length of what follows a regular expression's first `/`. Braces and quotes in it must not count.
fn regular_expression_length(rest: &str) -> usize {
    let mut escaped = false;
    for (offset, byte) in rest.bytes().enumerate() {
        match byte {
            b'\n' => break,
            b'/' if !escaped => return offset + 1,
            _ => escaped = byte == b'\\' && !escaped,
        }
    }
    0
}

#[derive(Default)]
struct Stream {
    tokens: Vec<Spanned>,
    /// Whether a statement could end here.
    can_end: bool,
    /// For each open parenthesis, whether a body follows its closing.
    parentheses: Vec<bool>,
    /// Whether the next parenthesis opens the header of a statement or a function.
    header_ahead: bool,
    brace_depth: usize,
    /// The brace depth of each `do` that awaits its `while`.
    open_dos: Vec<usize>,
}

impl Stream {
    fn last(&self) -> Option<Token> {
        self.tokens.last().map(|token| token.1)
    }

    fn push(&mut self, (start, token, end): Spanned) {
        if self.can_end && matches!(token, Token::Newline | Token::CloseBrace) {
            self.tokens.push((start, Token::Semicolon, end));
        }
        self.can_end = token.ends_operand()
            || matches!(
                token,
                Token::Break | Token::Continue | Token::Return | Token::Stop | Token::Unsupported
            );
        match token {
            Token::Newline => return,
            Token::OpenParen => self.parentheses.push(std::mem::take(&mut self.header_ahead)),
            Token::CloseParen => self.can_end = self.parentheses.pop() != Some(true),
            Token::OpenBrace => self.brace_depth += 1,
            Token::CloseBrace => self.brace_depth = self.brace_depth.saturating_sub(1),
            Token::Do => self.open_dos.push(self.brace_depth),
            Token::While if self.ends_do() => drop(self.open_dos.pop()),
            Token::If | Token::While | Token::For | Token::Function => self.header_ahead = true,
            _ => {}
        }
        self.tokens.push((start, token, end));
    }

    fn ends_do(&self) -> bool {
        self.open_dos.last() == Some(&self.brace_depth)
            && matches!(self.last(), Some(Token::Semicolon | Token::CloseBrace))
    }
}
