//! Where the figures of `--stats` go.

use std::path::PathBuf;

use cp2wcsp::cli::failure::{Failure, tell};
use cp2wcsp::cli::output::{Output, protect};
use cp2wcsp::{Error, Figures};

use crate::flags::{Flags, StatsForm};

/// The figures go to standard error, unless there is a file for them.
pub struct StatsOutput {
    form: StatsForm,
    file: Option<Output>,
}

impl StatsOutput {
    /// Gives `None` if no figures are wanted.
    pub fn open(flags: &Flags) -> Result<Option<Self>, Failure> {
        let Some(form) = flags.stats() else { return Ok(None) };
        let (model, to): (_, &[PathBuf]) = (flags.model.files(), flags.stats_to.as_slice());
        protect(flags.files.iter().chain(&flags.each).chain(&model), to)?;
        if flags.output.as_ref().is_some_and(|output| to.contains(output)) {
            return Err(Failure::Message(
                "--stats-to names the output; give it a file of its own".to_owned(),
            ));
        }
        Ok(Some(Self { form, file: to.first().map(|path| Output::open(path)).transpose()? }))
    }

    /// Whether a program may be reading standard error.
    pub fn takes_standard_error(&self) -> bool {
        self.form != StatsForm::Text && self.file.is_none()
    }

    pub fn write(self, all: &[Figures]) -> Result<(), Failure> {
        let text = match self.form {
            StatsForm::Csv => Figures::to_csv(all),
            StatsForm::Json => all.iter().map(|figures| figures.to_json() + "\n").collect(),
            StatsForm::Text => {
                all.iter().filter(|it| it.is_ok).map(|figures| format!("{figures}\n")).collect()
            }
        };
        match self.file {
            Some(file) => file.fill(|out| out.write_all(text.as_bytes()).map_err(Error::Write)),
            None => {
                text.strip_suffix('\n').into_iter().for_each(tell);
                Ok(())
            }
        }
    }
}
