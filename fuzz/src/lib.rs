//! What the fuzz targets do with an input.

use std::io::sink;
use std::num::NonZeroUsize;

use cp2wcsp::{Error, Format, Model, Options, Source};

/// Panics on anything but a result or an ordinary error. Low limits keep each run short.
pub fn exercise(model: &[u8], library: &[u8]) {
    let mut options = Options::default();
    options.jobs = NonZeroUsize::new(1);
    options.format = if model.len().is_multiple_of(2) { Format::Wcsp } else { Format::Cfn };
    options.share = model.len().is_multiple_of(3);
    (options.max_tuples, options.max_rows) = (100_000, 20_000);
    (options.max_steps, options.max_library_memory) = (20_000, 1 << 20);
    let outcome = Source::new("library", library).and_then(|library| {
        options.libraries.push(library);
        let model = Model::read([Source::new("model", model)?], options)?;
        _ = model.write_bytecode(sink());
        _ = model
            .read_solutions(Source::new("solution", "0 0\n")?)
            .and_then(|solutions| model.explain(&solutions[0]));
        model.convert(sink())
    });
    if let Err(Error::Invalid(errors)) = outcome {
        // Without a library, this would mean that the VM and the one-tuple evaluator disagree.
        assert!(!errors.to_string().contains("evaluated again") || !library.is_empty(), "{errors}");
    }
}
