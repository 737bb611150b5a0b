//! Reads the cp format, and produces a [`Problem`].
//!
//! It goes in steps, each of which takes what the one before gives:
//!
//! 1. [`parse`] cuts the text into statements, with the help of [`scan`] for the lines that come by the million.
//! 2. [`bind`] gives the sets their members, and the supplied data to the definitions that it is for.
//! 3. [`declare`] defines the names, line by line, and lists the constraints.
//! 4. [`constraints`] turns those into functions on all threads, by [`formula`], [`table`], [`keyword`] and [`reuse`].
//!
//! The last two [`expand`] ranges, arrays and `for`.

mod bind;
mod constraints;
mod declare;
mod errors;
mod expand;
mod formula;
mod header;
mod keyword;
mod names;
mod parse;
mod precision;
mod reuse;
mod scan;
mod table;
mod words;

use std::sync::Arc;
use std::time::{Duration, Instant};

use constraints::{Findings, Kinds};
use errors::ConstraintError;
pub(crate) use errors::{
    EXACT_DECIMALS, error_on, forbids_everything, near_miss, never_positive, unrepeatable,
};
use expand::{Expander, Following, Loops, Names, Pattern};
pub(crate) use keyword::{Word as KeywordWord, keyword_span, known_keyword};
pub(crate) use scan::fields;
pub(crate) use table::{Field, Kept, merge_repeats, read_plain_rows};
pub(crate) use words::{Integer, is_name, starts_with_name, without_comment, words};

use crate::awk::{Library, Limits};
use crate::base::diagnostic::Report;
use crate::base::source::{Source, Span, Text};
use crate::base::tuning::Tuning;
use crate::base::{Cancellation, Error, Options};
use crate::expr::Tree;
use crate::expr::decimals::Precision;
use crate::problem::{
    CostFunction, Definition, Functions, LineKind, Origin, Outline, Problem, TemplateWriter, Unpacked,
};

pub(crate) struct Reading {
    /// A constraint that has an error is left out.
    pub problem: Problem,
    /// Those errors, and the warnings.
    pub report: Report,
    /// The time that went to the constraints.
    pub parse_time: Duration,
}

/// Fails if the header, a variable or a library has an error.
///
/// `places_needed` says how many decimals the formulas of an extended model need, if it has no `precision` line.
pub(crate) fn read(
    sources: impl IntoIterator<Item = Source>,
    options: &Options,
    tuning: &Tuning,
    places_needed: impl FnOnce(&Problem) -> u8,
) -> Result<Reading, Error> {
    let mut text = Text::default();
    let end = sources.into_iter().map(|source| text.push(source).end).last();
    let model = Span::new(0, end.unwrap_or_else(|| text.push(Source::empty()).end));
    let library_files: Vec<_> = options.libraries.iter().map(|library| text.push_copy(library)).collect();
    let supplied = bind::Supplied::new(options, &mut text)?;

    let mut report = Report::default();
    let mut header = header::read(&text, model).map_err(|finding| finding.into_error(&text))?;
    if options.name.is_some() && text.file_end(model.start) < model.end {
        header.make_optional(&text, model);
    }
    if let Some(mistake) = header.mistake.take() {
        report.error(mistake);
    }
    let body = Span::new(header.end, model.end);
    scan::join_continued_lines(&mut text, body, tuning.isa);
    let statements = parse::parse(&text, body, options, tuning);
    let has_data = !options.data.is_empty() || !supplied.documents.is_empty();
    let is_extended = |is_function: &dyn Fn(&str) -> bool| {
        has_data || statements.iter().any(|statement| statement.is_extended(&text, is_function))
    };
    if !header.is_optional {
        header.find_repeats(&text, model, is_extended(&|_| true));
    }

    let (ub_value, limits) = (
        header.ub_value(&text, options),
        Limits { steps: options.max_steps, bytes: options.max_library_memory },
    );
    let Some(mut library) = Library::load(&text, &library_files, ub_value, limits, &mut report) else {
        return Err(report.into_error(&text));
    };
    let is_extended = is_extended(&|name| library.defines(name));
    let mut outline = Outline { name: header.name, ub_value, is_extended, ..Outline::default() };
    outline.set_title(options.name.as_deref().unwrap_or(&text[header.name]));
    let mut binder = bind::Binder::new(&text, body, &statements, supplied, options);
    // Without the data that a file was to give, each use of it would be another error.
    if binder.report.has_errors() {
        report.absorb(binder.report);
        return Err(report.into_error(&text));
    }
    let context = declare::Context { text: &text, header: &header, library: &library, options, tuning };
    let (outline, variables, declared) = declare::declare(&statements, body, outline, &mut binder, context);
    let defines_are_used = binder.check_defines();
    drop(binder);
    drop(statements);
    report.absorb(declared);
    options.cancellation.check()?;
    let is_the_models = |name: &str, has_subscripts: bool| {
        outline.symbols.data.contains_key(name)
            || outline.symbols.array_numbers.contains_key(name)
            || !has_subscripts && variables.named(name).is_some()
    };
    library.refuse_names(&text, &is_the_models, &mut report);
    if report.has_limit_error() {
        return Err(report.into_error(&text));
    }

    let (mut is_usable, started) = (!report.has_errors(), Instant::now());
    let is_inferred = outline.is_extended && outline.precision.is_none();
    let written =
        || if is_inferred { precision::written_places(&text, &header, &outline, options) } else { 0 };
    let precision =
        Precision { places: outline.precision.unwrap_or_else(written), rounds: outline.precision.is_some() };
    let (text, outline, library) = (Arc::new(text), Arc::new(outline), Arc::new(library));
    let mut problem = Problem {
        ub: None,
        precision,
        goals: outline.goals(),
        no_weights: None,
        variables: variables.into(),
        functions: Functions::default(),
        library,
        text,
        outline,
    };
    let mut findings = Findings::default();
    if is_inferred {
        problem.functions = constraints::read(&problem, Kinds::Formulas, options, tuning, &mut findings);
        problem.precision.places = places_needed(&problem);
    }
    problem.ub = header.ub(&problem.text, options, problem.places()).unwrap_or_else(|finding| {
        is_usable = false;
        report.error(finding);
        None
    });
    let unread = if is_inferred { Kinds::Given } else { Kinds::All };
    let others = constraints::read(&problem, unread, options, tuning, &mut findings);
    problem.functions = problem.functions.with_given(others);
    findings.report(&problem, &mut report);
    options.cancellation.check()?;
    if is_usable {
        defines_are_used?;
        Ok(Reading { problem, report, parse_time: started.elapsed() })
    } else {
        Err(report.into_error(&problem.text))
    }
}

/// The value of each element of the named expressions, where the variables have the values with these `indexes`. One that
/// is an error has none.
pub(crate) fn values_of_expressions(problem: &Problem, indexes: &[u32]) -> Vec<Option<f64>> {
    let mut loops = Loops::unlimited(&problem.library, Cancellation::default(), &Tuning::default());
    loops.following = Following::ToValues { indexes: indexes.to_vec(), values: Vec::new() };
    let mut expander =
        Expander { names: Names::of(problem), pattern: &Pattern::default(), loops: &mut loops };
    let mut doubles = Vec::new();
    for element in 0..problem.outline.symbols.expressions.elements.len() {
        let value = expander.value_of_element(element as u32).ok();
        doubles.push(value.map(|value| value.double));
        if let Following::ToValues { values, .. } = &mut expander.loops.following {
            values.push(value);
        }
    }
    doubles
}

/// The tree of a formula, with the spans that a message needs. It fits the formula's arguments, and gives its cost in
/// units. A term of an objective is not shifted.
pub(crate) fn tree_with_spans(problem: &Problem, function: CostFunction) -> Tree {
    let Definition::Formula(formula) = problem.functions.definition(function.definition) else {
        unreachable!("only a formula has a tree")
    };
    // A rewritten formula starts with the arguments that it was written with.
    let mut located =
        Unpacked { tree: written_tree(problem, function.origin), ..Unpacked::new(problem, formula) };
    if problem.outline.is_extended {
        let (role, precision) = (problem.role(function.origin), problem.precision_of(function.origin));
        located.on_paper(&problem.variables).count_in_units(role, precision);
    }
    located.tree
}

/// The tree of the formula at `origin` as it is written, with its spans.
pub(crate) fn written_tree(problem: &Problem, origin: Origin) -> Tree {
    if origin.line == Origin::ADDED_LINE
        && let Some(function) = problem.functions.of_line(origin.line).nth(origin.copy as usize)
        && let Definition::Formula(formula) = problem.functions.definition(function.definition)
    {
        return Unpacked::new(problem, formula).tree;
    }
    let (mut reader, body, data) = (
        formula::FormulaReader::new(problem, Cancellation::default(), &Tuning::default()),
        problem.body(origin),
        &problem.outline.data,
    );
    reader.emitted.template = TemplateWriter::with_spans();
    let shared = |number: u32| problem.outline.shared[number as usize];
    let ((span, place), is_shared) = match problem.line(origin).kind {
        LineKind::Shared(first) => (shared(first + origin.copy), true),
        LineKind::Reuse => {
            (shared(reuse::shared_number(problem, origin).expect("the line has been read before")), true)
        }
        LineKind::Objective => {
            let (mut terms, mut tree) = (0, None);
            _ = reader.emit_terms(origin, scan::inside_call(&problem.text, body), 0..expand::PARTS, |term| {
                tree = tree.take().or_else(|| (terms == origin.term).then(|| term.template.tree(data)));
                terms += 1;
            });
            return tree.expect("the term has been read before");
        }
        _ => ((body, origin), false),
    };
    reader.emit(place, span, is_shared).expect("the line has been read before");
    reader.emitted.template.tree(data)
}
