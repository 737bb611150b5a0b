//! Weighted clauses: DIMACS cnf, wcnf with a `p` line, and the wcnf of 2022, in which `h` starts a hard clause.
//!
//! A clause is a table with one row, the tuple on which it fails. Clauses with the same weight and signs have one table.

use std::sync::Arc;

use foldhash::HashMap;

use super::Context;
use super::words::{Syntax, Words};
use crate::base::diagnostic::{Finding, count};
use crate::base::parallel::{both, map_many};
use crate::base::source::{Span, Text};
use crate::expr::math::Cost;
use crate::problem::{
    FunctionsBuilder, GivenTable, Line, LineKind, Origin, Outline, Problem, RowList, VariableId, Variables,
    first_repeat, push_subscripts,
};

/// A thread takes about this much text at a time.
const PIECE_BYTES: usize = 1 << 18;

/// A file may have as many variables as bytes, or else this many. More would be unused, and only take memory.
const FREE_VARIABLES: usize = 1 << 20;

#[derive(Clone, Copy)]
struct Header {
    /// Where it stands, and its counts of variables and clauses. The format of 2022 has no header.
    counts: Option<(Span, usize, usize)>,
    has_weights: bool,
    /// The least weight that is hard.
    top: u128,
    /// The highest number that a variable may have.
    most_variables: usize,
}

/// The clauses of a piece of the file.
#[derive(Default)]
struct Clauses {
    /// Each with its text, its weight and where its literals end.
    list: Vec<(Span, Cost, usize)>,
    /// For each literal, its variable from 0, and the index at which it is false.
    variables: Vec<VariableId>,
    indexes: Vec<u32>,
    /// How many always hold, and are left out.
    tautologies: usize,
    highest: usize,
}

pub(super) fn read(context: Context) -> Result<Problem, Finding> {
    let (text, options) = (&**context.text, context.options);
    let mut words = Words::new(text, context.file, Syntax::Plain);
    let header = Header::read(&mut words, context.file.len().max(FREE_VARIABLES))?;
    // The files of SATLIB end with a `%` and a stray 0.
    let end =
        memchr::memmem::find(text[context.file].as_bytes(), b"\n%").map_or(context.file.end, |at| at + 1);
    let pieces = pieces(text, Span::new(words.last.end.min(end), end));
    let pieces = map_many(&pieces, 1, &mut vec![(); options.threads()], |(), &piece| {
        let piece = if options.cancellation.is_cancelled() { Span::default() } else { piece };
        header.clauses(Words::new(text, piece, Syntax::Plain))
    });
    let pieces = pieces.into_iter().collect::<Result<Vec<_>, _>>()?;
    let found: usize = pieces.iter().map(|piece| piece.list.len() + piece.tautologies).sum();
    let mut highest = pieces.iter().map(|piece| piece.highest).max().unwrap_or(0);
    if let Some((at, variables, clauses)) = header.counts {
        if clauses != found {
            return Err(Finding::new(
                at,
                format!("this line announces {}, but the file has {found}", count(clauses, "clause")),
            )
            .help("correct the count, unless the file has been cut short"));
        }
        highest = if variables == header.most_variables { variables } else { highest };
    }
    let parts = both(
        options.threads_for(context.file.len(), PIECE_BYTES) > 1,
        || booleans(highest),
        || functions(&pieces),
    );
    let (variables, (mut outline, functions)) = parts;
    outline.name = header.counts.map_or(Span::default(), |counts| counts.0);
    outline.set_title(&options.name.clone().unwrap_or_else(|| context.name_of_file()));
    Ok(Problem { functions: functions.finish(), ..context.problem(variables, outline, 0) })
}

/// Cuts `span` after lines that end a clause.
fn pieces(text: &Text, span: Span) -> Vec<Span> {
    let (mut pieces, mut start) = (Vec::new(), span.start);
    while start < span.end {
        let near = text.as_str().ceil_char_boundary(start + PIECE_BYTES).min(span.end - 1);
        let mut lines = text.lines(Span::new(text.line_around(near).start, span.end));
        let ends_clause = |&line: &Span| {
            let line = text[line].trim();
            line.strip_suffix('0').is_some_and(|rest| rest.ends_with([' ', '\t'])) && !line.starts_with('c')
        };
        let end = lines.find(ends_clause).map_or(span.end, |line| line.end + 1);
        pieces.push(Span::new(std::mem::replace(&mut start, end), end));
    }
    pieces
}

fn booleans(count: usize) -> Variables {
    let (mut variables, mut name) = (Variables::default(), String::from("x"));
    for number in 1..=count as i64 {
        name.truncate(1);
        push_subscripts(&mut name, &[number]);
        let domain = variables.ids().next().map(|first| variables[first].domain);
        let domain = domain.unwrap_or_else(|| variables.domain_id(&[0.0, 1.0]));
        variables.define_on(&name, 0, domain);
    }
    variables
}

fn functions(pieces: &[Clauses]) -> (Outline, FunctionsBuilder) {
    let (mut outline, mut functions, mut tables) =
        (Outline::default(), FunctionsBuilder::default(), HashMap::default());
    functions.reserve(pieces.iter().map(|piece| piece.list.len()).sum());
    for piece in pieces {
        let mut start = 0;
        for &(span, weight, end) in &piece.list {
            let tuple = &piece.indexes[start..end];
            let definition = *tables.entry((weight, tuple)).or_insert_with(|| {
                let (default, costs) =
                    if tuple.is_empty() { (weight, &[][..]) } else { (Cost::ZERO, &[weight][..]) };
                let (rows, row_count) = (RowList::new(tuple, costs), costs.len() as u64);
                functions.table(Arc::new(GivenTable {
                    default,
                    largest: weight.or(0),
                    rows,
                    row_count,
                    time: Default::default(),
                }))
            });
            let origin = Origin { line: outline.lines.len() as u32, ..Origin::default() };
            functions.add(origin, piece.variables[start..end].iter().map(|id| id.0), definition, None);
            outline.lines.push(Line { span, kind: LineKind::Table { end: span.end } });
            start = end;
        }
    }
    (outline, functions)
}

/// The next word that is not in a comment.
#[inline]
fn skip_comments(words: &mut Words) -> Option<Span> {
    loop {
        let word = words.peek()?;
        if words.text.as_str().as_bytes()[word.start] != b'c' {
            return Some(word);
        }
        words.move_to(words.text.line_around(word.start).end);
    }
}

impl Header {
    fn read(words: &mut Words, most_variables: usize) -> Result<Self, Finding> {
        let mut header = Self { counts: None, has_weights: true, top: u128::MAX, most_variables };
        if skip_comments(words).is_none() || !words.take("p") {
            return Ok(header);
        }
        let first = words.last;
        header.has_weights = words.take("wcnf");
        if !header.has_weights && !words.take("cnf") {
            words.word("`cnf` or `wcnf`")?;
            return Err(words.unexpected("`cnf` or `wcnf`"));
        }
        let (variables, clauses) =
            (words.count("the number of variables")?, words.count("the number of clauses")?);
        if header.has_weights && words.line_goes_on() {
            let top = words.word("the weight of a hard clause")?;
            let top = words.text[top].parse().map_err(|_| words.unexpected("the weight of a hard clause"))?;
            header.top = if top == 0 { u128::MAX } else { top };
        }
        header.counts = Some((first.to(words.last), variables, clauses));
        Ok(Self { most_variables: most_variables.min(variables), ..header })
    }

    fn weight(&self, words: &mut Words) -> Result<Cost, Finding> {
        let what = "a weight below 2^63, or `h`";
        let word = words.word(what)?;
        match words.text[word].parse::<u128>() {
            Ok(weight) if weight >= self.top => Ok(Cost::FORBIDDEN),
            Ok(weight) if let Ok(weight) = weight.try_into() => Ok(Cost::new(weight)),
            _ if &words.text[word] == "h" => Ok(Cost::FORBIDDEN),
            _ => Err(words.unexpected(what)),
        }
    }

    fn clauses(&self, mut words: Words) -> Result<Clauses, Finding> {
        let mut all = Clauses::default();
        while let Some(first) = skip_comments(&mut words) {
            let weight = if self.has_weights { self.weight(&mut words)? } else { Cost::new(1) };
            let start = all.variables.len();
            while let literal @ (..=-1 | 1..) = words.integer("a literal, or the 0 that ends a clause")? {
                let number = literal.unsigned_abs() as usize;
                if number > self.most_variables {
                    return Err(self.too_high(words.last));
                }
                all.highest = all.highest.max(number);
                all.variables.push(VariableId(number as u32 - 1));
                all.indexes.push((literal < 0).into());
            }
            if first_repeat(&all.variables[start..]).is_none() || all.remove_repeats(start) {
                all.list.push((first.to(words.last), weight, all.variables.len()));
            }
        }
        Ok(all)
    }

    fn too_high(&self, literal: Span) -> Finding {
        let most = self.most_variables;
        let help = match self.counts {
            Some((_, announced, _)) if announced == most => "correct the `p` line",
            _ => "number the variables without gaps",
        };
        Finding::new(literal, format!("this file can have no variable above {most}")).help(help)
    }
}

impl Clauses {
    /// Leaves one literal for each variable from `start` on. Returns false, and leaves none, if one has both signs.
    fn remove_repeats(&mut self, start: usize) -> bool {
        let mut literals: Vec<_> = self.variables.drain(start..).zip(self.indexes.drain(start..)).collect();
        literals.sort_unstable();
        literals.dedup();
        if literals.windows(2).any(|pair| pair[0].0 == pair[1].0) {
            self.tautologies += 1;
            return false;
        }
        self.variables.extend(literals.iter().map(|literal| literal.0));
        self.indexes.extend(literals.iter().map(|literal| literal.1));
        true
    }
}
