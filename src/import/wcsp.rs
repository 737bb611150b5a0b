//! The wcsp format: a header, the domain sizes, and each function's scope, default and rows.

use std::sync::Arc;

use super::Context;
use super::keywords::Written;
use super::names::Declaration;
use super::sketch::{Body, Function, Sketch};
use super::tables::{self, Scratch, Shifted};
use super::words::{Syntax, Words};
use crate::base::diagnostic::{Finding, Report, count};
use crate::base::parallel;
use crate::base::source::Span;
use crate::cp::{Field, Kept, read_plain_rows};
use crate::expr::math::Cost;
use crate::problem::{MAX_DENSE_ARITY, Problem, VariableId};

/// The row scanner looks values up in a table. For a domain of up to this size, that is never much more than the file.
const SMALL_DOMAIN: usize = 256;

#[derive(Clone, Copy)]
struct Table {
    default: Cost,
    rows: Span,
    count: usize,
}

#[derive(Clone, Copy)]
struct Reader<'a> {
    context: Context<'a>,
    /// The header's upper bound.
    bound: i64,
}

pub(super) fn read(context: Context, report: &mut Report) -> Result<Problem, Finding> {
    let mut words = Words::new(context.text, context.file, Syntax::Plain);
    let name = words.word("the problem's name")?;
    let mut sketch = Sketch::new(context.text[name].to_owned(), name);
    let variables = words.count("the number of variables").map_err(|it| it.help(NOT_WCSP))?;
    let largest = words.integer("the size of the largest domain").map_err(|it| it.help(NOT_WCSP))?;
    let functions = words.count("the number of functions")?;
    let reader = Reader { context, bound: words.below(i64::MAX as usize + 1, "the upper bound")? as i64 };
    sketch.bound = Some(reader.bound.into());
    for _ in 0..variables {
        // A negative size asks the solver to keep only the bounds of the variable.
        let size = i32::try_from(words.integer("a domain's size")?).ok().filter(|&size| size != 0);
        let size = size.ok_or_else(|| words.unexpected("a domain's size, from 1 and within 32 bits"))?;
        sketch.variables.push(Declaration::unnamed(size.unsigned_abs()));
    }
    let mut declared = Vec::new();
    for _ in (0..functions).take_while(|_| !context.options.cancellation.is_cancelled()) {
        let function = reader.function(&mut words, &mut sketch, &mut declared)?;
        sketch.functions.push(function);
    }
    match words.peek() {
        Some(word) if context.text[word].parse::<i64>().is_ok() => {
            return Err(context.refuse_more(word, &count(functions, "function")));
        }
        Some(word) => report.warn(Finding::new(word, "the text after the last function is ignored")),
        None => {}
    }
    let mut problem = sketch.into_problem(context, &declared, |problem, scope, table, scratch| {
        reader.table(problem, scope, table, scratch)
    })?;
    // The header counts the domain of a constant, even if that is all that a model has had.
    if largest == 1 {
        Arc::make_mut(&mut problem.variables).domain_id(&[0.0]);
    }
    Ok(problem)
}

const NOT_WCSP: &str = "a wcsp file starts with a name and four numbers; for another format, give --from";

impl Reader<'_> {
    /// The cost that the file means by `cost`. One above the bound keeps its number, unless the user replaces that bound.
    fn meant(&self, cost: Cost) -> Cost {
        let (bound, is_replaced) = (Cost::new(self.bound), self.context.options.decimal_ub.is_some());
        if cost == bound || is_replaced && cost > bound { Cost::FORBIDDEN } else { cost }
    }

    /// Passes one function. `declared` has those so far that others may share.
    fn function(
        &self,
        words: &mut Words,
        sketch: &mut Sketch<Table>,
        declared: &mut Vec<usize>,
    ) -> Result<Function<Table>, Finding> {
        let (signed_arity, first, start) =
            (words.integer("a function's arity")?, words.last, sketch.scopes.len());
        for _ in 0..signed_arity.unsigned_abs() {
            sketch.scopes.push(VariableId(words.below(sketch.variables.len(), "a variable")? as u32));
        }
        let scope = sketch.scope_from(start, first.to(words.last))?;
        let (default, arity) = (words.integer("a default cost")?, scope.len());
        if default == -1 {
            let is_hard =
                |word: &str| word.parse().is_ok_and(|cost| self.meant(Cost::new(cost)) == Cost::FORBIDDEN);
            let variable = |words: &mut Words| words.below(sketch.variables.len(), "a variable");
            let name = words.word("a keyword")?;
            let written = Written::read(words, name, arity, &variable, &is_hard)?;
            let head =
                Span::new(first.start, words.last.end.min(self.context.text.line_around(name.start).end));
            return Ok(Function { head, scope, body: Body::Keyword(Box::new(written)) });
        }
        if default < 0 {
            return Err(words.unexpected("a default cost from 0, or -1 before a keyword"));
        }
        let (rows, head) = (words.integer("the number of rows")?, first.to(words.last));
        let own = Cost::new(default);
        let body = match usize::try_from(rows) {
            Ok(count) => {
                let rows = words.skip(self.context.tuning.isa, count.saturating_mul(arity + 1));
                let rows = rows.ok_or_else(|| words.cut_short("the end of this function's rows"))?;
                Body::Table(Table { default: own, rows, count })
            }
            Err(_) => {
                let owner = *declared.get(rows.unsigned_abs() as usize - 1).ok_or_else(|| {
                    Finding::new(
                        words.last,
                        format!("there is no shared table {} before this function", rows.unsigned_abs()),
                    )
                    .help("a table is shared by writing its arity with a minus sign")
                })?;
                sketch.check_shared(&scope, owner, head)?;
                match sketch.functions[owner].body {
                    // Of a wide table, the solver shares only the rows.
                    Body::Table(table) if arity > MAX_DENSE_ARITY && table.default != own => {
                        Body::Table(Table { default: own, ..table })
                    }
                    _ => Body::Shared(owner),
                }
            }
        };
        // The solver gives no number to a wide table that is all zeros.
        if signed_arity < 0 && rows >= 0 && (arity <= MAX_DENSE_ARITY || default != 0 || rows > 0) {
            declared.push(sketch.functions.len());
        }
        Ok(Function { head, scope, body })
    }

    fn table(
        &self,
        problem: &Problem,
        scope: &[VariableId],
        table: &Table,
        scratch: &mut Scratch,
    ) -> Result<Shifted, Finding> {
        let (started, Context { options, tuning, .. }) = (scratch.start(), self.context);
        let threads = options.threads_for(table.rows.len(), 64 * tuning.reader_bytes);
        if threads == 1 {
            rows(problem, scope, table.rows, scratch)?;
        } else {
            let mut words = Words::new(&problem.text, self.context.file, Syntax::Plain);
            words.move_to(table.rows.start);
            let count = |part: usize| table.count * (part + 1) / threads - table.count * part / threads;
            let parts =
                (0..threads).filter_map(|part| words.skip(tuning.isa, count(part) * (scope.len() + 1)));
            for part in parallel::map(&parts.collect::<Vec<_>>(), |&part| {
                let mut own = Scratch::default();
                rows(problem, scope, part, &mut own).map(|()| own)
            }) {
                let part = part?;
                scratch.indexes.extend(part.indexes);
                scratch.costs.extend(part.costs);
            }
        }
        scratch.costs.iter_mut().for_each(|cost| *cost = self.meant(*cost));
        Ok(scratch.listed(&tables::sizes(problem, scope), self.meant(table.default), 0, started))
    }
}

/// Reads the whole rows in `span`. The scanner takes those that have a line each, and the others go word by word.
fn rows(problem: &Problem, scope: &[VariableId], span: Span, scratch: &mut Scratch) -> Result<(), Finding> {
    let (variables, bytes) = (&problem.variables, problem.text.as_str().as_bytes());
    let field = |&id: &VariableId| {
        let domain =
            Some(variables.domain(id)).filter(|it| it.size() as usize <= SMALL_DOMAIN + span.len())?;
        Some(Field { name: "", indexes: domain.indexes(), is_constant: domain.size() == 1 })
    };
    // To the scanner, a negative cost forbids.
    let fields = scope.iter().map(field).collect::<Option<smallvec::SmallVec<[_; 4]>>>();
    let fields = fields.filter(|_| memchr::memchr(b'-', &bytes[span.start..span.end]).is_none());
    let mut words = Words::new(&problem.text, span, Syntax::Plain);
    while let Some(first) = words.peek() {
        if let Some(fields) = &fields {
            let mut kept = Kept { indexes: &mut scratch.indexes, costs: &mut scratch.costs };
            let next = read_plain_rows(bytes, first.start, span.end, fields, &mut kept);
            if next > first.start {
                words.move_to(next.min(span.end));
                continue;
            }
        }
        for &id in scope {
            let size = variables.domain(id).size();
            let index = words.below(size as usize, "a value of this variable")?;
            scratch.indexes.extend((size > 1).then_some(index as u32));
        }
        scratch.costs.push(Cost::new(words.below(i64::MAX as usize + 1, "a cost")? as i64));
    }
    Ok(())
}
