//! Where a table is, as users write it: a file, perhaps with a sheet and with columns.

use std::path::{Path, PathBuf};

use super::workbook::{Sheet, Workbook};
use crate::base::destination::is_standard;
use crate::base::source::Source;
use crate::base::{Data, Error, Options};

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
    /// A workbook's sheet. The default is the first worksheet that is visible.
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
        self.read_sheets(1)
    }

    /// Like [`Self::read`], for [`Options::tables`](crate::Options::tables): unless a sheet is named, it takes all that are visible.
    ///
    /// # Errors
    /// As for [`Self::read`].
    pub fn read_all(&self) -> Result<Data, Error> {
        self.read_sheets(usize::MAX)
    }

    /// Reads it into [`Options::data`] for this `name`, or without one into [`Options::tables`]. `-` is standard input.
    ///
    /// # Errors
    /// As for [`Self::read`].
    pub fn add_to(&self, name: Option<&str>, options: &mut Options) -> Result<(), Error> {
        let data = if is_standard(&self.path) {
            Data::table(Source::from_reader("<stdin>", std::io::stdin().lock())?).columns(&self.columns)
        } else {
            self.read_sheets(if name.is_some() { 1 } else { usize::MAX })?
        };
        match name {
            Some(name) => options.data.push((name.to_owned(), data)),
            None => options.tables.push(data),
        }
        Ok(())
    }

    fn read_sheets(&self, most: usize) -> Result<Data, Error> {
        let data = match self.sheets(most)? {
            Some(sheets) => {
                let sources = sheets.into_iter().map(|(name, cells)| Source::new(name, cells));
                Data::typed(sources.collect::<Result<_, _>>()?, None)
            }
            None => Data::table(Source::from_path(&self.path)?),
        };
        Ok(data.columns(&self.columns))
    }

    /// The name and the typed cells of at `most` so many sheets, if the file is a workbook.
    #[doc(hidden)]
    pub fn sheets(&self, most: usize) -> Result<Option<Vec<(String, String)>>, Error> {
        let Some(workbook) = workbook(&self.path) else { return Ok(None) };
        let file = self.path.display().to_string();
        let sheets =
            std::fs::read(&self.path).and_then(|bytes| workbook.sheets(&bytes, self.sheet.as_deref(), most));
        let sheets = sheets.map_err(|cause| Error::Read { name: file.clone(), cause })?;
        let named =
            |sheet: Sheet| (sheet.name.map_or(file.clone(), |name| format!("{file}#{name}")), sheet.cells);
        Ok(Some(sheets.into_iter().map(named).collect()))
    }
}

/// As [`Location::parse`] reads it.
impl std::fmt::Display for Location {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{}", self.path.display())?;
        self.sheet.iter().try_for_each(|sheet| write!(out, "#{sheet}"))?;
        if self.columns.is_empty() { Ok(()) } else { write!(out, "[{}]", self.columns.join(",")) }
    }
}
