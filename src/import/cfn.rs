//! toulbar2's cfn format: JSON with a fixed order, in which the punctuation and even the tags may be left out.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use foldhash::HashMap;

use super::Context;
use super::keywords::Written;
use super::names::Declaration;
use super::sketch::{Body, Function, Scale, Sketch};
use super::tables::{self, Scratch, Shifted};
use super::words::{Syntax, Words};
use crate::base::diagnostic::{Finding, Report, count, quote};
use crate::base::source::Span;
use crate::expr::math::Cost;
use crate::problem::{Direction, Problem, VariableId};

/// A cost with more decimals would leave no room in 64 bits for its whole part.
const MAX_PLACES: usize = 15;

struct Table {
    /// A table without one lists a cost for each tuple.
    default: Option<Span>,
    costs: Span,
}

/// What the names in a file stand for.
#[derive(Default)]
struct Names<'a> {
    variables: HashMap<&'a str, usize>,
    /// By the number of a variable and the name of a value.
    values: HashMap<(usize, &'a str), u32>,
}

pub(super) fn read(context: Context, report: &mut Report) -> Result<Problem, Finding> {
    let mut words = Words::new(context.text, context.file, Syntax::Json { has_tags: false });
    words.open().map_err(|it| it.help("a cfn file starts with `{`; for another format, give --from"))?;
    words.syntax = Syntax::Json { has_tags: words.take("problem") };
    let mut sketch = header(&mut words)?;
    let names = variables(&mut words, &mut sketch)?;
    let declared = functions(&mut words, &mut sketch, &names)?;
    // toulbar2 stops after the functions, and some of its files lack the last bracket.
    words.closes();
    if let Some(word) = words.peek() {
        report.warn(Finding::new(word, "the text after the last function is ignored"));
    }
    let (scale, first_cut) = (sketch.scale, AtomicUsize::new(usize::MAX));
    let sizes: Vec<_> = sketch.variables.iter().map(|variable| variable.size).collect();
    let reader = TableReader { names, sizes, scale, first_cut: &first_cut };
    let problem = sketch.into_problem(context, &declared, |problem, scope, table, scratch| {
        reader.read(problem, scope, table, scratch)
    })?;
    if let start @ ..usize::MAX = first_cut.into_inner() {
        let cause = format!(
            "costs are cut to the {} of `mustbe`, here for the first time",
            count(scale.places.into(), "decimal")
        );
        report.warn(
            Finding::new(Span::new(start, start), cause)
                .help("to keep more, write that bound with more zeros"),
        );
    }
    Ok(problem)
}

fn header(words: &mut Words) -> Result<Sketch<Table>, Finding> {
    let text = words.text;
    words.open()?;
    words.tag("name")?;
    let name = words.word("the problem's name")?;
    let mut sketch = Sketch::new(text[name].to_owned(), name);
    words.tag("mustbe")?;
    let what = "a bound such as `<100.0` or `>-5`";
    let word = words.word(what)?;
    let (direction, bound) = match text[word].split_at_checked(1) {
        Some(("<", bound)) => (Direction::Minimize, bound),
        Some((">", bound)) => (Direction::Maximize, bound),
        _ => return Err(words.unexpected(what)),
    };
    let places = bound.split_once('.').map_or(0, |(_, decimals)| decimals.len());
    if places > MAX_PLACES {
        return Err(
            Finding::new(word, format!("this bound has more than {MAX_PLACES} decimals")).help("drop some")
        );
    }
    sketch.scale = Scale { places: places as u8, direction: Some(direction) };
    sketch.bound = sketch.scale.units(bound, word, &mut false)?.map(i128::from);
    words.close().map(|()| sketch)
}

fn starts_like_a_number(word: &str) -> bool {
    word.starts_with(|first: char| first.is_ascii_digit() || "+-.".contains(first))
}

fn variables<'a>(words: &mut Words<'a>, sketch: &mut Sketch<Table>) -> Result<Names<'a>, Finding> {
    let (text, mut names) = (words.text, Names::default());
    words.tag("variables")?;
    words.open()?;
    while !words.closes() {
        let number = sketch.variables.len();
        let is_name = |word: &Span| !starts_like_a_number(&text[*word]) && !matches!(&text[*word], "[" | "{");
        let name = words.peek().filter(is_name).and_then(|_| words.next());
        if let Some(name) = name.filter(|&name| names.variables.insert(&text[name], number).is_some()) {
            return Err(Finding::new(name, format!("there are two variables called {}", quote(&text[name]))));
        }
        let mut labels = Vec::new();
        let size = if words.opens() {
            while !words.closes() {
                let label = words.word("the name of a value")?;
                let is_new = names.values.insert((number, &text[label]), labels.len() as u32).is_none();
                if !is_new || text[label].starts_with(|first: char| first.is_ascii_digit()) {
                    return Err(words.unexpected("a new name for a value, which does not start with a digit"));
                }
                labels.push(label);
            }
            i32::try_from(labels.len())
        } else {
            i32::try_from(words.integer("a domain's size, or a list of names")?)
        };
        let size = size.ok().filter(|&size| size != 0);
        let size =
            size.ok_or_else(|| words.unexpected("a domain of at least one value, and within 32 bits"))?;
        sketch.variables.push(Declaration { name, size: size.unsigned_abs(), labels });
    }
    Ok(names)
}

/// Returns the functions whose tables others share.
fn functions(words: &mut Words, sketch: &mut Sketch<Table>, names: &Names) -> Result<Vec<usize>, Finding> {
    let (text, has_tags, count) =
        (words.text, words.syntax == Syntax::Json { has_tags: true }, sketch.variables.len());
    let variable = |words: &mut Words| names.variable(words, count);
    // By name, the functions that wait for its table, each with where it says so.
    let (mut waiting, mut declared) = (HashMap::<&str, Vec<(usize, Span)>>::default(), Vec::new());
    words.tag("functions")?;
    words.open()?;
    while !words.closes() {
        let name = if words.opens() { None } else { Some(words.word("a function")?) };
        let (first, start, number) = (words.last, sketch.scopes.len(), sketch.functions.len());
        name.map_or(Ok(()), |_| words.open())?;
        words.tag("scope")?;
        words.open()?;
        while !words.closes() {
            sketch.scopes.push(VariableId(variable(words)? as u32));
        }
        let line_end = memchr::memchr(b'\n', text[first.to(words.last)].as_bytes());
        let head = Span::new(first.start, line_end.map_or(words.last.end, |length| first.start + length));
        let scope = sketch.scope_from(start, head)?;
        let is_cost = |word: Span| starts_like_a_number(&text[word]) || &text[word] == "inf";
        let has_default =
            if has_tags { words.take("defaultcost") } else { words.peek().is_some_and(is_cost) };
        let default = has_default.then(|| words.word("a default cost")).transpose()?;
        let has_type = has_tags && words.take("type");
        if !has_type {
            words.tag("costs")?;
        }
        let body = if !has_type && words.opens() {
            Body::Table(Table { default, costs: words.skip_list()? })
        } else {
            let word = words.word("a list of costs, a type, or the name of a later function")?;
            if has_type || !has_tags && words.clone().opens() {
                words.tag("params")?;
                let is_hard = |word: &str| word == "inf";
                Body::Keyword(Box::new(Written::read(words, word, scope.len(), &variable, &is_hard)?))
            } else {
                waiting.entry(&text[word]).or_default().push((number, word));
                Body::Shared(number)
            }
        };
        words.close()?;
        let is_table = matches!(body, Body::Table(_));
        sketch.functions.push(Function { head, scope, body });
        if let Some(users) = name.filter(|_| is_table).and_then(|name| waiting.remove(&text[name])) {
            for (user, at) in users {
                sketch.check_shared(&sketch.functions[user].scope, number, at)?;
                sketch.functions[user].body = Body::Shared(number);
            }
            declared.push(number);
        }
    }
    match waiting.values().map(|users| users[0].1).min() {
        Some(name) => Err(Finding::new(
            name,
            format!("no later function with a table is called {}", quote(&text[name])),
        )),
        None => Ok(declared),
    }
}

impl Names<'_> {
    /// A variable among so many, by its name or its number.
    fn variable(&self, words: &mut Words, count: usize) -> Result<usize, Finding> {
        match words.peek().and_then(|word| self.variables.get(&words.text[word])) {
            Some(&number) => words.word("a variable").map(|_| number),
            None => words.below(count, "a variable of this network"),
        }
    }

    /// The index of a value of the `variable`, which has this `size`. Values without names are called `v0`, `v1` and so on.
    #[inline]
    fn index(&self, word: &str, variable: usize, size: u32) -> Option<u32> {
        let counted = |digits: &str| digits.parse().ok().filter(|&index| index < size);
        counted(word)
            .or_else(|| self.values.get(&(variable, word)).copied())
            .or_else(|| counted(word.strip_prefix('v')?))
    }
}

struct TableReader<'a> {
    names: Names<'a>,
    /// The domain sizes as the file has them.
    sizes: Vec<u32>,
    scale: Scale,
    /// The offset of the first cost that has lost decimals.
    first_cut: &'a AtomicUsize,
}

impl TableReader<'_> {
    fn read(
        &self,
        problem: &Problem,
        scope: &[VariableId],
        table: &Table,
        scratch: &mut Scratch,
    ) -> Result<Shifted, Finding> {
        let (text, started) = (&*problem.text, scratch.start());
        let cost = |word: Span| {
            let mut is_cut = false;
            let units = self.scale.units(&text[word], word, &mut is_cut);
            units.inspect(|_| _ = is_cut.then(|| self.first_cut.fetch_min(word.start, Relaxed)))
        };
        let mut words = Words::new(text, table.costs, Syntax::Json { has_tags: false });
        let sizes = tables::sizes(problem, scope);
        let Some(default) = table.default else {
            while let Some(word) = words.next() {
                scratch.signed.push(cost(word)?);
            }
            // A keyword may have given a variable a second value, for which the file has no costs.
            let kept = scope.iter().filter(|&&id| problem.variables[id].index.is_some());
            return scratch.dense(
                &kept.map(|id| self.sizes[id.0 as usize]).collect::<Vec<_>>(),
                table.costs,
                started,
            );
        };
        while words.peek().is_some() {
            for &id in scope {
                let (word, size) = (words.word("the end of this row")?, self.sizes[id.0 as usize]);
                let index = self.names.index(&text[word], id.0 as usize, size);
                let index = index.ok_or_else(|| {
                    words.unexpected(&format!("a value of {}", quote(problem.variables.name(id))))
                })?;
                scratch.indexes.extend(problem.variables[id].index.map(|_| index));
            }
            scratch.signed.push(cost(words.word("the end of this row")?)?);
        }
        scratch.signed.push(cost(default)?);
        let shift = scratch.shift(table.costs)?;
        let default = scratch.costs.pop().unwrap_or(Cost::ZERO);
        Ok(scratch.listed(&sizes, default, shift, started))
    }
}
