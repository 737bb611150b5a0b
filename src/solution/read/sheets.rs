//! Reads a workbook that has been written as an answer, and perhaps edited since.
//!
//! | A sheet's header | Its rows |
//! |---|---|
//! | an array's name, and its second subscripts | a first subscript, and the values |
//! | a heading for each subscript, and an array's name | the subscripts, and a value |
//! | `variable`, `value` | a name, and a value |
//!
//! In a list of solutions, the last two have a first column that numbers those.

use std::collections::BTreeMap;

use foldhash::HashSet;

use super::{Reader, Solution};
use crate::base::diagnostic::Finding;
use crate::data::{Row, Rows};
use crate::solution::assignment::Assignment;
use crate::solution::names::{self, Digits};

/// The first cell of the sheet that says what has been proved. No variable can have this name.
pub(crate) const OUTCOME_CORNER: &str = "model name";

impl Reader<'_> {
    /// A sheet that names no variable is passed over, since people add their own.
    pub(super) fn workbook(&self) -> Result<Vec<Solution>, Finding> {
        let variables = &self.problem.variables;
        let arrays: HashSet<_> =
            variables.ids().filter_map(|id| Some(variables.name(id).split_once('[')?.0)).collect();
        let mut solutions = BTreeMap::<u64, Assignment>::new();
        for &span in &self.sheets {
            let rows =
                Rows { text: self.text, span, separator: b',', is_typed: true, window: (0, usize::MAX) };
            let (mut reader, mut top, mut row) = (rows.all(), Row::default(), Row::default());
            if !reader.read(&mut top) || top.cell(0) == OUTCOME_CORNER {
                continue;
            }
            let (is_grid, last) = (arrays.contains(top.cell(0)), top.len() - 1);
            let first = usize::from(!is_grid && top.cell(0) == "solution");
            let has_singles = last == first + 1 && top.cell(first) == "variable" && top.cell(last) == "value";
            while (is_grid || has_singles || arrays.contains(top.cell(last))) && reader.read(&mut row) {
                let number = row.cell(0).parse().ok().filter(|_| first > 0).unwrap_or(0);
                let own = solutions.entry(number).or_insert_with(|| self.assignment());
                let columns = if is_grid { 1..row.len() } else { last..last + 1 };
                for column in columns.filter(|&column| !row.cell(column).is_empty()) {
                    let (base, labels) = match (is_grid, has_singles) {
                        (true, _) => (top.cell(0), vec![row.cell(0), top.cell(column)]),
                        (_, true) => (row.cell(first), Vec::new()),
                        _ => (top.cell(last), (first..last).map(|at| row.cell(at)).collect()),
                    };
                    let Some(id) = self.element(base, &labels, || row.place(column))? else { continue };
                    let value = names::value(self.problem, id, row.cell(column), Digits::Member);
                    own.set(id, value).map_err(|cause| Finding::new(row.place(column), cause))?;
                }
            }
        }
        if solutions.is_empty() {
            return Err(Finding::new(self.lines.first().copied().unwrap_or_default(), "no sheet of this workbook has a variable of the model")
                .help("give one that `cpsolve -o FILE.xlsx` has written; a grid has the array's name in its first cell"));
        }
        solutions.values().map(|values| self.complete(values, None, || self.lines[0])).collect()
    }
}
