//! Where a table is, as users write it: a file, perhaps with a sheet and with columns.

use std::path::{Path, PathBuf};

use super::workbook::Workbook;
use crate::base::source::Source;
use crate::base::{Data, Error};

/// What `plan.xlsx#May[from,to,km]` names.
///
/// ```
/// let location = cp2wcsp::Location::parse("plan.xlsx#May[from,to,km]");
/// assert_eq!((location.sheet.as_deref(), location.columns.len()), (Some("May"), 3));
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Location {
    /// A table in text, or an `.xlsx` or `.ods` workbook.
    pub path: PathBuf,
    /// A workbook's sheet. The default is its first.
    pub sheet: Option<String>,
    /// See [`Data::columns`].
    pub columns: Vec<String>,
}

fn workbook(path: &Path) -> Option<Workbook> {
    Workbook::with_extension(path.extension()?.to_str()?)
}

impl Location {
    /// A file that exists under the whole name is taken as it is.
    pub fn parse(written: impl AsRef<Path>) -> Self {
        let mut location = Self { path: written.as_ref().to_owned(), sheet: None, columns: Vec::new() };
        let Some(mut name) = written.as_ref().to_str().filter(|_| !location.path.exists()) else {
            return location;
        };
        if let Some(open) = name.strip_suffix(']') {
            // A file's name may have brackets, and so may a heading.
            let splits = || open.match_indices('[').map(|(at, _)| (&open[..at], &open[at + 1..]));
            if let Some((file, columns)) =
                splits().find(|(file, _)| Path::new(file).exists()).or_else(|| splits().next())
            {
                (name, location.columns) = (file, columns.split(',').map(str::to_owned).collect());
            }
        }
        let is_workbook =
            |&at: &usize| workbook(Path::new(&name[..at])).is_some() && !Path::new(name).exists();
        if let Some(at) = name.match_indices('#').map(|found| found.0).find(is_workbook) {
            (name, location.sheet) = (&name[..at], Some(name[at + 1..].to_owned()));
        }
        Self { path: name.into(), ..location }
    }

    /// Reads the file. Of a workbook's formulas, it takes the values that were saved.
    ///
    /// # Errors
    /// [`Error::Read`] if it cannot be read, lacks the sheet, or is a workbook that unpacks to more than 256 MiB.
    pub fn read(&self) -> Result<Data, Error> {
        let Some(workbook) = workbook(&self.path) else {
            return Ok(Data::table(Source::from_path(&self.path)?).columns(&self.columns));
        };
        let name = self.path.display().to_string();
        let sheet = std::fs::read(&self.path).and_then(|bytes| workbook.sheet(&bytes, self.sheet.as_deref()));
        let sheet = sheet.map_err(|cause| Error::Read { name: name.clone(), cause })?;
        let name = sheet.name.map_or(name.clone(), |sheet| format!("{name}#{sheet}"));
        Ok(Data::table(Source::new(name, sheet.csv)?).columns(&self.columns))
    }
}
