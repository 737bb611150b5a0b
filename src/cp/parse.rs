//! From a model's text to its statements. Nothing here knows what a name means.
//!
//! The lines that [`scan`] tells are kept in runs, and the grammar takes the others.

use bumpalo::Bump;
use memchr::memmem::Finder;

use super::scan::{self, is_plain_formula, is_plain_words, is_row, name_and_digits, next_line};
use super::words::{Integer, is_decimal, is_name, is_name_byte, mentions, trimmed};
use crate::base::Options;
use crate::base::diagnostic::Finding;
use crate::base::source::{Span, Text};
use crate::base::tuning::Tuning;
use crate::expr::syntax::ast::{Expr, ExprKind, Loops, Range, Tail};
use crate::expr::syntax::{parse_formula, parse_line, starts_loop};

/// A run of formulas is scanned once it has this many bytes. Shorter ones would not repay the lists.
const LEAST_RUN: usize = 1 << 10;

pub(super) struct Statement {
    /// One line without its comment, or all the lines of a run with their newlines.
    pub span: Span,
    pub form: Form,
}

pub(super) enum Form {
    /// A run of formulas without ranges, lists and loops. These are their lengths, and a newline follows each.
    Formulas(Vec<u32>),
    /// A run of lines that are each a name, and then names and numbers.
    Words,
    /// A run of lines of numbers.
    Numbers,
    Parsed(Box<Parsed>),
}

/// Any other line.
pub(super) struct Parsed {
    /// The line without its `loops`.
    pub body: Span,
    pub loops: Option<Span>,
    pub kind: Kind,
}

pub(super) enum Kind {
    Formula,
    /// A line that is one call, with its name and what stands between its parentheses.
    Directive(Directive, Span, Span),
    /// Two or more things side by side: a domain, the first line of a table, or a reuse.
    Fields(Vec<Field>),
    /// A keyword function with so many fields in its scope, of which this is the first.
    Keyword(usize, Span),
    Definition(Definition),
    /// A line that the grammar refuses.
    Faulty(Finding),
}

/// The calls that are whole lines, unless a library defines them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Directive {
    Shared,
    Precision,
    Priority,
    Minimize,
    Maximize,
}

#[derive(Clone, Copy)]
pub(super) struct Field {
    pub span: Span,
    pub shape: Shape,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
    Name,
    /// A name with subscripts.
    Element,
    Integer,
    Decimal,
    Range,
    Other,
}

/// A line `NAME[SUBSCRIPTS] SET = VALUE`.
pub(super) struct Definition {
    /// The name with its subscripts, and without them.
    pub target: Span,
    pub base: Span,
    pub subscripts: Vec<Subscript>,
    /// The set whose members are the values, unless they are numbers.
    pub set: Option<Span>,
    /// What this is depends on the names: numbers, members, a formula or a set.
    pub value: Span,
    /// What follows the word `default`, if the value starts with it. With a loop, that is a name like any other.
    pub default: Option<Span>,
    pub has_loops: bool,
}

/// What a subscript of a definition runs over, as far as its text shows.
#[derive(Clone, Copy)]
pub(super) enum Subscript {
    /// A name, which may be that of a set. For a loop's index, it is the loop's range.
    Name(Span),
    /// The two ends of a range without a step.
    Range([Span; 2]),
    Other,
}

impl Directive {
    #[inline]
    pub fn named(name: &[u8]) -> Option<Self> {
        Some(match name {
            b"shared" => Self::Shared,
            b"precision" => Self::Precision,
            b"priority" => Self::Priority,
            b"minimize" => Self::Minimize,
            b"maximize" => Self::Maximize,
            _ => return None,
        })
    }
}

impl Field {
    pub fn of_word(text: &Text, span: Span) -> Self {
        let shape = match &text[span] {
            word if is_name(word) => Shape::Name,
            word if Integer::parse(word).is_some() => Shape::Integer,
            word if is_decimal(word) => Shape::Decimal,
            _ => Shape::Other,
        };
        Self { span, shape }
    }

    fn of(text: &Text, &Expr { kind, span, .. }: &Expr) -> Self {
        match kind {
            ExprKind::Range(_) => Self { span, shape: Shape::Range },
            ExprKind::Read(_) if text[span].ends_with(']') => Self { span, shape: Shape::Element },
            _ => Self::of_word(text, span),
        }
    }

    pub fn is_place(self) -> bool {
        matches!(self.shape, Shape::Name | Shape::Element)
    }
}

impl Statement {
    pub fn definition(&self) -> Option<&Definition> {
        match &self.form {
            Form::Parsed(parsed) if let Kind::Definition(definition) = &parsed.kind => Some(definition),
            _ => None,
        }
    }

    /// Whether it may have a time or a date, or the name of their kind.
    pub fn may_have_kind(&self, text: &Text) -> bool {
        let is_kind = |span: Span| crate::base::Kind::named(&text[span]).is_some();
        let Form::Parsed(parsed) = &self.form else { return false };
        match &parsed.kind {
            Kind::Definition(definition) if definition.set.is_some_and(is_kind) => true,
            Kind::Fields(fields) if is_kind(fields[1].span) => true,
            _ => text[self.span].contains('"'),
        }
    }

    /// Whether it has what the awk script cannot read. `is_function` tells the names that a library defines.
    pub fn is_extended(&self, text: &Text, is_function: impl Fn(&str) -> bool) -> bool {
        let Form::Parsed(parsed) = &self.form else { return false };
        let written = &text[self.span];
        match parsed.kind {
            Kind::Definition(_) => true,
            Kind::Directive(directive, name, _)
                if directive != Directive::Shared && !is_function(&text[name]) =>
            {
                true
            }
            _ => written.contains("..") || written.contains(['{', '[']),
        }
    }
}

/// The statements of the `model` after its header.
pub(super) fn parse(text: &Text, model: Span, options: &Options, tuning: &Tuning) -> Vec<Statement> {
    let (bytes, mut rest) = (&text.as_str().as_bytes()[..model.end], model);
    let (mut statements, mut marks, mut arena) = (Vec::<Statement>::new(), Marks::new(bytes), Bump::new());
    // What has followed the name on the latest line of words.
    let mut last_digits = "";
    while let Some(line) = next_line(text, &mut rest).filter(|_| !options.cancellation.is_cancelled()) {
        let is_like_the_last = || text[line].strip_suffix(last_digits).is_some_and(is_name);
        let form = if is_like_the_last() {
            Form::Words
        } else if let Some((_, digits)) = name_and_digits(text, line) {
            last_digits = &text[digits];
            Form::Words
        } else if is_plain_formula(text[line].as_bytes())
            && line.end <= marks.next(line.start)
            && let Ok(length) = line.len().try_into()
        {
            match statements.last_mut() {
                Some(Statement { span, form: Form::Formulas(lengths) }) if span.end == line.start => {
                    lengths.push(length);
                    span.end = line.end + 1;
                    if span.len() >= LEAST_RUN.min(tuning.reader_bytes) && span.end == rest.start {
                        let (plain, threads) =
                            (&bytes[..marks.next(rest.start)], (options.threads(), tuning.reader_bytes));
                        rest.start = scan::plain_formulas(plain, rest.start, span.len(), threads, lengths);
                        span.end = rest.start;
                    }
                }
                _ => statements.push(Statement {
                    span: Span::new(line.start, line.end + 1),
                    form: Form::Formulas(vec![length]),
                }),
            }
            continue;
        } else if is_row(text, line) {
            // The data after a definition may have decimals and commas.
            if statements.last().is_some_and(|last| last.definition().is_some()) {
                rest.start = rest.start.max(text.line_around(scan::numbers::plain_end(bytes, rest)).start);
            }
            rest.start = scan::skip_rows(tuning.isa, bytes, rest.start);
            Form::Numbers
        } else if is_plain_words(text, line) && !has_loop(text, line) {
            Form::Words
        } else {
            arena.reset();
            statements
                .push(Statement { span: line, form: Form::Parsed(Box::new(parsed(&arena, text, line))) });
            continue;
        };
        match (statements.last_mut(), &form) {
            (Some(Statement { span, form: Form::Words }), Form::Words)
            | (Some(Statement { span, form: Form::Numbers }), Form::Numbers) => span.end = rest.start,
            _ => statements.push(Statement { span: Span::new(line.start, rest.start), form }),
        }
    }
    statements
}

/// Whether a `line` of plain words has a loop, and not variables that are called `for` and `in`.
fn has_loop(text: &Text, line: Span) -> bool {
    mentions(text, line, "for").any(|word| {
        let rest = &text[Span::new(word.end, line.end)];
        starts_loop(rest)
            && (rest.contains("..")
                || !rest.rsplit([' ', '\t']).next().is_some_and(is_decimal)
                || rest.contains(" if "))
    })
}

fn parsed(arena: &Bump, text: &Text, line: Span) -> Parsed {
    let head =
        Span::new(line.start, line.start + text[line].bytes().take_while(|&byte| is_name_byte(byte)).count());
    let directive = Directive::named(text[head].as_bytes())
        .filter(|_| text.as_str()[head.end..].trim_ascii_start().starts_with('('));
    let syntax = match parse_line(arena, text, line) {
        Ok(syntax) => syntax,
        // A shared formula keeps its number, and gets its error later.
        Err(_) if directive == Some(Directive::Shared) && text[line].ends_with(')') => {
            return Parsed {
                body: line,
                loops: None,
                kind: Kind::Directive(Directive::Shared, head, scan::inside_call(text, line)),
            };
        }
        Err(finding) => return Parsed { body: line, loops: None, kind: Kind::Faulty(finding) },
    };
    let body = trimmed(text, Span::new(line.start, syntax.loops.map_or(line.end, |loops| loops.start)));
    let fields: Vec<_> = syntax.fields.iter().map(|field| Field::of(text, field)).collect();
    let is_one_call = match syntax.fields {
        [call] => matches!(call.kind, ExprKind::Call(_, [_, ..])),
        [_, argument] => {
            fields[0].span == head && fields[1].shape == Shape::Other && is_enclosed(text, argument)
        }
        _ => false,
    };
    let kind = match (syntax.tail, &fields[..]) {
        (Some(Tail::Parameters), _) => Kind::Keyword(fields.len(), fields[0].span),
        (
            Some(Tail::Value(tail)),
            [_] | [Field { shape: Shape::Element, .. }, Field { shape: Shape::Name, .. }],
        ) => {
            let loops = syntax.loops.and_then(|loops| match parse_formula(arena, text, loops).ok()?.kind {
                ExprKind::Repeat(repeat) => Some(repeat.loops),
                _ => None,
            });
            Kind::Definition(definition(
                text,
                syntax.fields,
                trimmed(text, Span::new(tail.start + 1, tail.end)),
                loops,
            ))
        }
        (None, _) if let Some(directive) = directive.filter(|_| is_one_call) => {
            Kind::Directive(directive, head, scan::inside_call(text, body))
        }
        (None, [_, _, ..]) => Kind::Fields(fields),
        _ => Kind::Formula,
    };
    Parsed { body, loops: syntax.loops, kind }
}

/// Whether `expr` stands in parentheses of its own. A chain starts with its first operand, unless it does.
fn is_enclosed(text: &Text, expr: &Expr) -> bool {
    text[expr.span].starts_with('(')
        && expr.kind.operands().first().is_none_or(|first| first.span.start > expr.span.start)
        && !matches!(expr.kind, ExprKind::Member { value, .. } if value.span.start == expr.span.start)
}

fn definition(text: &Text, fields: &[&Expr], value: Span, loops: Option<&Loops>) -> Definition {
    let ExprKind::Read(place) = fields[0].kind else { unreachable!("only names stand before a value") };
    let subscript = |subscript: &&Expr| {
        let own_loop =
            loops.and_then(|loops| loops.list.iter().find(|it| it.index.text == &text[subscript.span]));
        let written = own_loop.map_or(*subscript, |it| it.range);
        match written.kind {
            ExprKind::Read(place) if place.subscripts.is_empty() => Subscript::Name(place.name.span),
            ExprKind::Range(&Range { from, to, step: None }) if loops.is_none() => {
                Subscript::Range([from.span, to.span])
            }
            _ => Subscript::Other,
        }
    };
    let after_default =
        text[value].strip_prefix("default").filter(|rest| rest.starts_with([' ', '\t']) && loops.is_none());
    Definition {
        target: fields[0].span,
        base: place.name.span,
        subscripts: place.subscripts.iter().map(subscript).collect(),
        set: fields.get(1).map(|set| set.span),
        value,
        default: after_default.map(|rest| trimmed(text, Span::new(value.end - rest.len(), value.end))),
        has_loops: loops.is_some(),
    }
}

/// Finds what a plain formula does not have: a range, a list or a loop. Each is looked for only once it has been passed.
struct Marks<'a> {
    text: &'a [u8],
    next: [(Finder<'static>, Option<usize>); 4],
}

impl<'a> Marks<'a> {
    fn new(text: &'a [u8]) -> Self {
        Self { text, next: ["..", "{", "for ", "for\t"].map(|mark| (Finder::new(mark), None)) }
    }

    /// The offset of the first from `start` on, or else the end of the text.
    fn next(&mut self, start: usize) -> usize {
        let mut first = self.text.len();
        for (finder, next) in &mut self.next {
            next.take_if(|next| *next < start);
            let find =
                || finder.find(&self.text[start..]).map_or(self.text.len(), |distance| start + distance);
            first = first.min(*next.get_or_insert_with(find));
        }
        first
    }
}
