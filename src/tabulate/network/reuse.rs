//! Warns of a `defined by` line whose table, which is reused by index, is not what its own names would give.

use bumpalo::Bump;
use foldhash::HashMap;

use crate::awk::library::Interpreter;
use crate::base::diagnostic::{Finding, Report};
use crate::cp::Kind;
use crate::cp::formula::{Formula, evaluate};
use crate::cp::inputs::Inputs;
use crate::cp::reuse::{self, Reuse};
use crate::problem::VariableId;

/// How many nodes of formulas may be evaluated to compare tables. Beyond that, other values get the warning.
const BUDGET: u64 = 1 << 24;

pub(super) fn warn(inputs: &Inputs, report: &mut Report) {
    let (text, outline) = (&inputs.text, &inputs.outline);
    let (mut budget, mut verdicts) = (BUDGET, HashMap::default());
    for constraint in outline.constraints.iter().filter(|constraint| constraint.kind == Kind::Reuse) {
        let line = constraint.line;
        let Some(reuse) = reuse::read(text, outline, line).ok().filter(|reuse| reuse.by_index) else {
            continue;
        };
        let domains =
            |ids: &[VariableId]| ids.iter().map(|&id| outline.variables[id].domain).collect::<Vec<_>>();
        let is_same = reuse.intended_names(&outline.variables).is_some_and(|names| {
            let verdict = verdicts.entry((reuse.number, domains(&names)));
            domains(&names) == domains(reuse.original)
                || *verdict.or_insert_with(|| has_same_table(inputs, &reuse, &names, &mut budget))
        });
        if !is_same {
            report.warn_with(line.start, || {
                let place = text.name_line(reuse.shared.formula.start, line.start);
                Finding::new(line, format!("the values or constants here differ from those of the shared formula on {place}"))
                    .help("its table is reused by index, not computed again; to use these values, write the formula out")
            });
        }
    }
}

/// Whether the shared formula gives the same costs, index for index, on `names` as on its own.
fn has_same_table(inputs: &Inputs, reuse: &Reuse, names: &[VariableId], budget: &mut u64) -> bool {
    let parse = |names| Formula::renamed(reuse, names).parse(inputs, &mut Bump::new());
    let (Ok(original), Ok(intended)) = (parse(reuse.original), parse(names)) else { return false };
    let sizes: Vec<_> = original.scope.iter().map(|&id| inputs.outline.variables.domain(id).size()).collect();
    let (mut interpreter, mut tuple) = (Interpreter::new(&inputs.library), vec![0; sizes.len()]);
    while let Some(left) = budget.checked_sub(original.tree.exprs.len() as u64) {
        *budget = left;
        let mut cost = |parsed| evaluate(inputs, &mut interpreter, parsed, reuse.shared.formula, &tuple).ok();
        if cost(&original) != cost(&intended) {
            return false;
        }
        let Some(digit) = (0..sizes.len()).rfind(|&digit| tuple[digit] + 1 < sizes[digit]) else {
            return true;
        };
        tuple[digit] += 1;
        tuple[digit + 1..].fill(0);
    }
    false
}
