//! The listing of `--dump-bytecode`.

use std::io::{self, BufWriter, Write};

use foldhash::HashSet;

use crate::base::diagnostic::escape;
use crate::base::tuning::Tuning;
use crate::problem::{Definition, LineKind, Problem, Template};
use crate::vm::Formulas;
use crate::vm::dataflow::Target;

pub(super) fn write(problem: &Problem, tuning: &Tuning, writer: impl Write) -> io::Result<()> {
    let Problem { text, variables, functions, library, .. } = problem;
    let (mut writer, mut formulas, mut called) =
        (BufWriter::new(writer), Formulas::new(problem), HashSet::default());
    let mut previous = None;
    for function in functions.iter() {
        let names: Vec<_> = function.scope.iter().map(|&index| variables.name(variables.at(index))).collect();
        // The decomposer's own tables and keywords have no bytecode, but are pieces of their formula all the same.
        let is_of_formula =
            !matches!(problem.line(function.origin).kind, LineKind::Table { .. } | LineKind::Keyword);
        let (is_piece, listing) = match functions.definition(function.definition) {
            Definition::Formula(formula) => {
                let program = formulas.compile_fastest(formula, tuning);
                for call in &program.flow.calls {
                    if let Target::Function(function) = call.target {
                        called.insert(function);
                    }
                }
                (matches!(formula.template, Template::Piece(_)), program.listing(&names, library))
            }
            Definition::Table(table) if is_of_formula => {
                (true, format!("  a table of {} rows\n", table.row_count))
            }
            Definition::Keyword(keyword) if is_of_formula => (true, format!("  {}\n", keyword.name())),
            _ => continue,
        };
        let line = problem.span(function.origin);
        let position = text.position(line.start);
        if previous.replace(function.origin) != Some(function.origin) {
            let indexes = problem.for_indexes(function.origin);
            writeln!(writer, "{}:{}: {}{indexes}", position.file, position.line, escape(&text[line]))?;
        }
        if is_piece {
            writeln!(writer, "  piece on ({})", names.join(", "))?;
        }
        writeln!(writer, "{listing}")?;
    }
    writer.write_all(library.listing(called).as_bytes())?;
    writer.flush()
}
