//! Writes a format that is a few long lists, such as of variables and of constraints, on all threads.

use std::io::Write;
use std::ops::Range;
use std::sync::Mutex;

use super::Written;
use super::buffer::Buffer;
use crate::base::diagnostic::Finding;
use crate::base::parallel::lock;
use crate::base::tuning::Tuning;
use crate::base::{Error, Options};
use crate::problem::Problem;

type Render<'a> = Box<dyn Fn(&mut Buffer, Range<usize>) -> Result<(), Finding> + Sync + 'a>;

/// The lists of one file, in order.
#[derive(Default)]
pub(super) struct Sections<'a>(Vec<Section<'a>>);

struct Section<'a> {
    items: usize,
    /// About how many numbers they have between them.
    weight: usize,
    render: Render<'a>,
}

impl<'a> Sections<'a> {
    pub fn text(&mut self, text: impl AsRef<str> + Sync + 'a) {
        self.list(1, 1, move |out, _| _ = out.text(text.as_ref()));
    }

    /// Adds so many `items`, of about so many numbers in all, each of which is written alone.
    pub fn list(&mut self, items: usize, weight: usize, render: impl Fn(&mut Buffer, usize) + Sync + 'a) {
        self.runs(items, weight, move |out, run| {
            run.for_each(|item| render(out, item));
            Ok(())
        });
    }

    /// The same for items that are written a run at a time.
    pub fn runs(
        &mut self,
        items: usize,
        weight: usize,
        render: impl Fn(&mut Buffer, Range<usize>) -> Result<(), Finding> + Sync + 'a,
    ) {
        self.0.push(Section { items, weight: weight.max(items), render: Box::new(render) });
    }

    pub fn write(
        &self,
        problem: &Problem,
        options: &Options,
        tuning: &Tuning,
        writer: &mut dyn Write,
    ) -> Result<Written, Error> {
        let total = self.0.iter().fold(0_u64, |total, section| total.saturating_add(section.weight as u64));
        options.progress.start_writing(total);
        let jobs = self.0.iter().flat_map(|section @ &Section { items, weight, .. }| {
            let length = items.div_ceil(weight.div_ceil(tuning.job_rows as usize).max(1)).max(1);
            (0..items).step_by(length).map(move |start| (section, start..items.min(start + length)))
        });
        let failure = Mutex::new(None::<Finding>);
        let render = |(): &mut (), (section, run): (&Section, Range<usize>), out: &mut Buffer| {
            options.progress.write((section.weight / section.items * run.len()) as u64);
            if let Err(finding) = (section.render)(out, run) {
                let mut first = lock(&failure);
                *first = first.take().into_iter().chain([finding]).min_by_key(Finding::span);
            }
        };
        let threads = if total > tuning.job_rows { options.threads() } else { 1 };
        let written = super::write_jobs(threads, jobs, || (), render, None, options, writer)?;
        lock(&failure).take().map_or(Ok(written), |finding| Err(finding.into_error(&problem.text)))
    }
}
