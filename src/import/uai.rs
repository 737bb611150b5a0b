//! The formats of the UAI competitions, which give a probability, or its logarithm, for each tuple.
//!
//! The likeliest assignment has the least sum of `-ln p`.

use super::names::Declaration;
use super::sketch::{Body, Function, Scale, Sketch};
use super::words::{Syntax, Words};
use super::{Context, tables};
use crate::base::diagnostic::{Finding, Report, count};
use crate::base::source::Span;
use crate::expr::math::MAX_PLACES;
use crate::problem::{Direction, Problem, VariableId};

/// A cost in units is below this, so that the difference of two has 64 bits.
const MAX_UNITS: f64 = (1_u64 << 62) as f64;

pub(super) fn read(context: Context, has_logarithms: bool, report: &mut Report) -> Result<Problem, Finding> {
    let (text, places) = (&**context.text, context.options.precision);
    let mut words = Words::new(text, context.file, Syntax::Plain);
    let (what, kind) = ("`MARKOV` or `BAYES`", words.word("`MARKOV` or `BAYES`")?);
    if !["MARKOV", "BAYES"].iter().any(|known| known.eq_ignore_ascii_case(&text[kind])) {
        return Err(words.unexpected(what).help("for another format than uai, give --from"));
    }
    if places > MAX_PLACES {
        return Err(Finding::new(kind, format!("the precision must be at most {MAX_PLACES}")));
    }
    let mut sketch = Sketch::new(context.name_of_file(), kind);
    sketch.scale = Scale { places, direction: Some(Direction::Minimize) };
    for _ in 0..words.count("the number of variables")? {
        let size = words.below(i32::MAX as usize, "a domain's size")?;
        if size == 0 {
            return Err(words.unexpected("a domain's size, from 1"));
        }
        sketch.variables.push(Declaration::unnamed(size as u32));
    }
    for _ in 0..words.count("the number of functions")? {
        let (arity, first, start) = (words.count("a function's arity")?, words.last, sketch.scopes.len());
        for _ in 0..arity {
            sketch.scopes.push(VariableId(words.below(sketch.variables.len(), "a variable")? as u32));
        }
        let head = first.to(words.last);
        sketch.functions.push(Function {
            head,
            scope: sketch.scope_from(start, head)?,
            body: Body::Table(head),
        });
    }
    for function in &mut sketch.functions {
        let entries = words.count("the number of a table's entries")?;
        let entries = words.skip(context.tuning.isa, entries);
        function.body = Body::Table(entries.ok_or_else(|| words.cut_short("the end of this table"))?);
    }
    match words.peek() {
        Some(word) if text[word].parse::<f64>().is_ok() => {
            return Err(context.refuse_more(word, &count(sketch.functions.len(), "table")));
        }
        Some(word) => report.warn(Finding::new(word, "the text after the last table is ignored")),
        None => {}
    }
    if let Some(file) = context.evidence {
        evidence(Words::new(text, file, Syntax::Plain), &mut sketch)?;
    }
    let one = 10_f64.powi(places.into());
    sketch.into_problem(context, &[], |problem, scope, &entries: &Span, scratch| {
        let (started, mut words) = (scratch.start(), Words::new(text, entries, Syntax::Plain));
        while let Some(word) = words.next() {
            let entry = text[word].parse().unwrap_or(f64::NAN);
            let units = (-one * if has_logarithms { entry } else { entry.ln() }).round();
            scratch.signed.push(match units {
                MAX_UNITS.. => None,
                _ if units > -MAX_UNITS => Some(units as i64),
                _ => {
                    return Err(words.unexpected(if has_logarithms {
                        "a logarithm"
                    } else {
                        "a number from 0"
                    }));
                }
            });
        }
        scratch.dense(&tables::sizes(problem, scope), entries, started)
    })
}

/// Fixes the variables that have been observed. Older files start with their number of samples, which must be 1.
fn evidence(mut words: Words, sketch: &mut Sketch<Span>) -> Result<(), Finding> {
    let mut all = words.clone();
    let length = std::iter::from_fn(|| all.next()).count();
    if length.is_multiple_of(2) && !words.take("1") && length > 0 {
        words.next();
        return Err(
            words.unexpected("evidence of one sample: a count, and as many variables with their values")
        );
    }
    let observed = if length == 0 { 0 } else { words.count("the number of observed variables")? };
    for _ in 0..observed {
        let (variable, first) = (words.below(sketch.variables.len(), "a variable")?, words.last);
        let index = words.below(sketch.variables[variable].size as usize, "a value of this variable")?;
        sketch.fix(first.to(words.last), VariableId(variable as u32), index as u32);
    }
    words.next().map_or(Ok(()), |_| Err(words.unexpected("the end of the evidence")))
}
