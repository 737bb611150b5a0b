//! Generated models, and how the benchmarks convert them.

pub mod loops;
pub mod workloads;

use std::io::sink;
use std::num::NonZeroUsize;

use cp2wcsp::{Data, Model, Options, Source, Statistics};
use workloads::Workload;

impl Workload {
    pub fn model(&self, jobs: usize) -> Model {
        let mut options = Options::default();
        options.jobs = NonZeroUsize::new(jobs);
        options.decompose = self.decompose;
        options.format = self.format;
        if !self.table.is_empty() {
            let table = Source::new("data.csv", self.table.as_str()).unwrap();
            options.data.push(("data".to_owned(), Data::table(table)));
        }
        options.libraries.push(Source::new("library", self.library).unwrap());
        Model::read([Source::new(self.name, self.text.as_str()).unwrap()], options).unwrap()
    }

    /// From text in memory to a writer that discards.
    pub fn convert(&self, jobs: usize) -> Statistics {
        self.model(jobs).convert(sink()).unwrap()
    }
}
