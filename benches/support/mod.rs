//! Generated models, and how the benchmarks convert them.

pub mod loops;
pub mod workloads;

use std::io::sink;
use std::num::NonZeroUsize;

use cp2wcsp::{Data, Format, InputFormat, Model, Options, Source, Statistics};
use workloads::Workload;

impl Workload {
    pub fn model(&self, jobs: usize) -> Model {
        let mut options = Options::default();
        options.jobs = NonZeroUsize::new(jobs);
        options.decompose = self.decompose;
        (options.format, options.from) = (self.format, self.from);
        if !self.table.is_empty() {
            let table = Source::new("data.csv", self.table.as_str()).unwrap();
            options.data.push(("data".to_owned(), Data::table(table)));
        }
        options.libraries.push(Source::new("library", self.library).unwrap());
        Model::read([Source::new(self.name, self.text.as_str()).unwrap()], options).unwrap()
    }

    /// What it converts to in a `format`, as a network to be read `from` that.
    pub fn written(self, name: &'static str, format: Format, from: InputFormat) -> Self {
        let mut bytes = Vec::new();
        Self { format, ..self }.model(1).convert(&mut bytes).unwrap();
        Self { name, text: String::from_utf8(bytes).unwrap(), from: Some(from), ..Self::default() }
    }

    /// From text in memory to a writer that discards.
    pub fn convert(&self, jobs: usize) -> Statistics {
        self.model(jobs).convert(sink()).unwrap()
    }
}
