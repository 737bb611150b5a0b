//! What is worth a warning only once the functions are known.

use crate::diagnostic::{Problem, Report, quote};
use crate::formula::when;
use crate::inputs::Inputs;
use crate::model::keyword::Keyword;
use crate::model::table::is_empty_unary_table;
use crate::model::{Constraint, Kind};
use crate::tabulate::Tabulated;

pub(super) fn warn(inputs: &Inputs, functions: &Tabulated, report: &mut Report) {
    let (text, outline) = (&inputs.text, &inputs.outline);
    let mut warned_of_reuse = vec![false; outline.shared.len()];
    for (function, &Constraint { line, kind }) in outline.constraints.iter().enumerate() {
        if functions.table(function).is_some_and(|table| table.forbids_everything)
            && !matches!(kind, Kind::Table { end } if is_empty_unary_table(text, line, end))
        {
            report.warn_with(line.start, || {
                Problem::new(line, "this constraint forbids every tuple, so the problem has no solution")
                    .help("check it against the domains; a negative cost forbids, and so does one that reaches the upper bound")
            });
        }
        if let Some(tuple) = functions.table(function).and_then(|table| table.near_miss.as_ref()) {
            report.warn_with(line.start, || {
                let scope = functions.scope(function).iter();
                let scope: Vec<_> = scope.map(|&index| outline.variables.indexed()[index as usize]).collect();
                Problem::new(line, "the result is just below zero, and so forbids the tuple")
                    .and(&when(inputs, &scope, tuple))
                    .help("if that is a rounding error, write `max(0, ...)`, or compute with whole numbers")
            });
        }
        if let Some(number) = functions.shared(function).filter(|_| functions.changes_meaning(function))
            && !std::mem::replace(&mut warned_of_reuse[number as usize], true)
        {
            report.warn_with(line.start, || {
                let place = text.name_line(outline.shared[number as usize].formula.start, line.start);
                Problem::new(line, format!("the values or constants here differ from those of the shared formula on {place}"))
                    .help("its table is reused by index, not computed again; to use these values, write the formula out")
            });
        }
        if let (Some(&Keyword::Other { name: keyword, .. }), None) = (functions.keyword(function), outline.ub)
        {
            report.warn_with(line.start, || {
                Problem::new(
                    keyword,
                    format!("the costs of {} are not counted in the upper bound", quote(&text[keyword])),
                )
                .help("give a bound after the problem's name")
            });
        }
    }
}
