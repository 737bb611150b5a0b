//! The listing of `--dump-bytecode`.

use std::io::{self, BufWriter, Write};

use foldhash::HashSet;

use crate::base::diagnostic::escape;
use crate::base::tuning::Tuning;
use crate::engine::Formulas;
use crate::engine::dataflow::Target;
use crate::problem::{Definition, Problem};

pub(super) fn write(problem: &Problem, tuning: &Tuning, writer: impl Write) -> io::Result<()> {
    let Problem { text, variables, functions, library, .. } = problem;
    let (mut writer, mut formulas, mut called) =
        (BufWriter::new(writer), Formulas::new(problem), HashSet::default());
    for function in functions.iter() {
        let Definition::Formula(formula) = functions.definition(function.definition) else { continue };
        let program = formulas.compile(formula, tuning.max_lanes);
        for call in &program.flow.calls {
            if let Target::Function(function) = call.target {
                called.insert(function);
            }
        }
        let names: Vec<_> = function.scope.iter().map(|&index| variables.name(variables.at(index))).collect();
        let line = problem.span(function.origin);
        let position = text.position(line.start);
        writeln!(writer, "{}:{}: {}", position.file, position.line, escape(&text[line]))?;
        writeln!(writer, "{}", program.listing(&names, library))?;
    }
    writer.write_all(library.listing(called).as_bytes())?;
    writer.flush()
}
