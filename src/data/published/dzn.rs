//! MiniZinc's data files, as far as their values are written out.

use logos::Logos;
use serde_json::{Value, json};

use super::Entry;
use crate::base::diagnostic::{Finding, quote};
use crate::base::source::{Span, Text};

/// No published array has lists nested nearly so deep.
const MAX_DEPTH: usize = 32;

#[derive(Logos, Clone, Copy, PartialEq)]
#[logos(skip r"[ \t\n]+")]
#[logos(skip(r"%[^\n]*", allow_greedy = true))]
#[logos(skip r"/\*([^*]|\*+[^*/])*\*+/")]
enum Token {
    #[regex(r"[A-Za-z_][A-Za-z0-9_]*")]
    Name,
    #[regex(r"'[^'\n]*'")]
    QuotedName,
    #[regex(r#""([^"\\\n]|\\.)*""#)]
    String,
    #[regex(r"-?[0-9]+(\.[0-9]+)?([eE][-+]?[0-9]+)?")]
    Number,
    #[regex(r"\.\.|[\[\]{}()|,;=]")]
    Mark,
}

struct Parser<'a> {
    text: &'a Text,
    /// The tokens of the statement, from the last to the next. One that is not known has `None`.
    rest: Vec<(Option<Token>, Span)>,
    last: Span,
    earlier: &'a [Entry],
    layout: Vec<(i64, usize)>,
}

pub(super) fn entries(text: &Text, file: Span) -> Result<Vec<Entry>, Finding> {
    let place = |at: std::ops::Range<usize>| Span::new(file.start + at.start, file.start + at.end);
    let mut tokens =
        Token::lexer(&text[file]).spanned().map(|(token, at)| (token.ok(), place(at))).peekable();
    let mut entries = Vec::<Entry>::new();
    while tokens.peek().is_some() {
        let mut rest: Vec<_> = tokens.by_ref().take_while(|token| &text[token.1] != ";").collect();
        rest.reverse();
        let Some((token, at)) = rest.pop() else { continue };
        let mut parser = Parser { text, rest, last: at, earlier: &entries, layout: Vec::new() };
        if !matches!(token, Some(Token::Name | Token::QuotedName)) || !parser.takes("=") {
            return Err(Finding::new(at, "expected a name, `=` and a value")
                .help("a dzn file has only such lines, each with a `;`"));
        }
        let name = text[at].trim_matches('\'').to_owned();
        if parser.known(&name).is_some() {
            return Err(
                Finding::new(at, format!("{} is given twice", quote(&name))).help("remove one of the two")
            );
        }
        let value =
            parser.value(0).and_then(|value| parser.next().map_or(Ok(value), |_| Err(parser.unexpected())));
        entries.push(Entry { name, at, value, layout: parser.layout, first: 1 });
    }
    Ok(entries)
}

impl Parser<'_> {
    fn next(&mut self) -> Option<Option<Token>> {
        self.rest.pop().inspect(|token| self.last = token.1).map(|token| token.0)
    }

    fn takes(&mut self, mark: &str) -> bool {
        self.rest.last().is_some_and(|token| &self.text[token.1] == mark) && self.next().is_some()
    }

    fn unexpected(&self) -> Finding {
        Finding::new(self.last, format!("this value cannot be read at {}", quote(&self.text[self.last])))
            .help("write it out as numbers, names, lists, sets or `array2d`, and end it with a `;`")
    }

    fn known(&self, name: &str) -> Option<&Entry> {
        self.earlier.iter().find(|entry| entry.name == name)
    }

    fn value(&mut self, depth: usize) -> Result<Value, Finding> {
        let first = self.single(depth)?;
        if !self.takes("..") {
            return Ok(first);
        }
        Ok(json!({"set": [[first, self.single(depth)?]]}))
    }

    fn single(&mut self, depth: usize) -> Result<Value, Finding> {
        let (token, written) = (self.next().flatten().filter(|_| depth < MAX_DEPTH), &self.text[self.last]);
        Ok(match (token.ok_or_else(|| self.unexpected())?, written) {
            (Token::Number, _) if let Ok(whole) = written.parse::<i64>() => whole.into(),
            (Token::Number, _) if written.contains(['.', 'e', 'E']) => written.parse::<f64>().ok().into(),
            (Token::String, _) => serde_json::from_str(written).map_err(|_| self.unexpected())?,
            (Token::Name, "true" | "false") => (written == "true").into(),
            (Token::Name, _) if written.starts_with("array") && self.takes("(") => self.laid_out(depth)?,
            (Token::Name, _) if let Some(entry) = self.known(written) => entry.value.clone()?,
            (Token::Name | Token::QuotedName, _) => written.trim_matches('\'').into(),
            (_, "{") => json!({"set": self.list("}", depth)?}),
            (_, "[") if self.takes("|") => {
                let mut rows = Vec::new();
                while !self.takes("]") {
                    rows.extend(Some(self.list("|", depth)?).filter(|row| !row.is_empty()));
                }
                rows.into()
            }
            (_, "[") => self.list("]", depth)?.into(),
            _ => return Err(self.unexpected()),
        })
    }

    /// The values up to the mark at their `end`.
    fn list(&mut self, end: &str, depth: usize) -> Result<Vec<Value>, Finding> {
        let mut values = Vec::new();
        while !self.takes(end) {
            values.push(self.value(depth + 1)?);
            if !self.takes(",") && self.rest.last().is_none_or(|token| &self.text[token.1] != end) {
                self.next();
                return Err(self.unexpected());
            }
        }
        Ok(values)
    }

    /// The arguments of `array2d` and the like. If only the model knows one of its index sets, the list stays flat.
    fn laid_out(&mut self, depth: usize) -> Result<Value, Finding> {
        let mut arguments = self.list(")", depth)?;
        let list =
            arguments.pop().filter(|last| last.is_array() && depth == 0).ok_or_else(|| self.unexpected())?;
        let dimension = |set: &Value| match &set.get("set")?.as_array()?[..] {
            [Value::Array(ends)] => {
                let (low, high) = (ends.first()?.as_i64()?, ends.last()?.as_i64()?);
                Some((
                    i32::try_from(low).ok()?.into(),
                    usize::try_from(high.checked_sub(low)?).map_or(0, |it| it + 1),
                ))
            }
            members => Some((
                members.first().and_then(Value::as_i64).filter(|it| i32::try_from(*it).is_ok()).unwrap_or(1),
                members.len(),
            )),
        };
        self.layout = arguments.iter().map(dimension).collect::<Option<_>>().unwrap_or_default();
        Ok(list)
    }
}
