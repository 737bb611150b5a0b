//! The listing of `--dump-bytecode`.

use std::io::{BufWriter, Write};

use foldhash::HashSet;

use crate::base::Error;
use crate::base::diagnostic::{Report, escape};
use crate::base::tuning::Tuning;
use crate::cp::Kind;
use crate::cp::flaws::{read, report_all};
use crate::cp::inputs::Inputs;
use crate::engine::dataflow::Target;

pub(super) fn write(inputs: &Inputs, tuning: &Tuning, writer: impl Write) -> Result<(), Error> {
    let (text, constraints) = (&inputs.text, &inputs.outline.constraints);
    let mut report = Report::default();
    report_all(inputs, &mut report);
    report.finish(text, false)?;

    let (mut writer, mut called) = (BufWriter::new(writer), HashSet::default());
    for constraint in constraints.iter().filter(|constraint| !matches!(constraint.kind, Kind::Table { .. })) {
        let Ok(Some(parsed)) = read(inputs, constraint) else { continue };
        let program = parsed.compile(inputs, tuning.max_lanes);
        called.extend(program.flow.calls.iter().filter_map(|call| match call.target {
            Target::Function(function) => Some(function),
            Target::AllDifferent => None,
        }));
        let names: Vec<_> = parsed.scope.iter().map(|&id| inputs.name(id)).collect();
        let (position, listing) =
            (text.position(constraint.line.start), program.listing(&names, &inputs.library));
        writeln!(
            writer,
            "{}:{}: {}\n{listing}",
            position.file,
            position.line,
            escape(&text[constraint.line])
        )
        .map_err(Error::Write)?;
    }
    writer
        .write_all(inputs.library.listing(called).as_bytes())
        .and_then(|()| writer.flush())
        .map_err(Error::Write)
}
