//! What a model is read from: its texts, its data and its limits.

use std::collections::HashMap;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;

use cp2wcsp::{Data, Error, InputFormat, Location, Options, Source};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

/// A text with its name, or a file.
#[derive(FromPyObject)]
pub enum Input {
    Text(String, String),
    File(PathBuf),
}

#[derive(FromPyObject)]
enum Datum {
    Table(Input),
    Columns {
        #[pyo3(item)]
        table: Input,
        #[pyo3(item)]
        columns: Vec<String>,
    },
    Typed {
        #[pyo3(item)]
        sheets: Vec<Input>,
        #[pyo3(item)]
        labels: Option<usize>,
        #[pyo3(item)]
        columns: Vec<String>,
    },
    Numbers {
        #[pyo3(item)]
        shape: Vec<usize>,
        #[pyo3(item)]
        doubles: PyBackedBytes,
    },
    Set {
        #[pyo3(item)]
        members: Vec<String>,
    },
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Settings {
    libraries: Vec<Input>,
    /// A table for several arrays has an empty name.
    data: Vec<(String, Datum)>,
    ub: Option<String>,
    strict: bool,
    jobs: Option<NonZeroUsize>,
    limits: HashMap<String, u64>,
    #[pyo3(from_py_with = input_format)]
    format: Option<InputFormat>,
    precision: u8,
}

fn input_format(name: &Bound<PyAny>) -> PyResult<Option<InputFormat>> {
    use InputFormat::{Cfn, Cp, Lg, Uai, Wcnf, Wcsp};
    let formats = [("cp", Cp), ("wcsp", Wcsp), ("cfn", Cfn), ("uai", Uai), ("lg", Lg), ("wcnf", Wcnf)];
    name.extract::<Option<&str>>()?.map(|name| crate::model::choice("format", name, formats)).transpose()
}

/// The `files` of a model, and the evidence that lies beside a uai file.
#[pyfunction]
pub fn with_evidence(files: Vec<PathBuf>) -> Vec<std::ffi::OsString> {
    InputFormat::with_evidence(files).into_iter().map(Into::into).collect()
}

impl Settings {
    pub fn into_options(self) -> Result<Options, Error> {
        let mut options = Options::default();
        options.libraries = sources(self.libraries, 1)?;
        for (name, datum) in self.data {
            let data = match datum {
                Datum::Table(input) => Ok(Data::table(input.read(1)?)),
                Datum::Columns { table, columns } => Ok(Data::table(table.read(1)?).columns(columns)),
                Datum::Typed { sheets, labels, columns } => {
                    Ok(Data::typed(sources(sheets, 1)?, labels).columns(columns))
                }
                Datum::Numbers { shape, doubles } => {
                    let values = doubles.as_chunks().0.iter().map(|&bytes| f64::from_ne_bytes(bytes));
                    Data::array(shape, values.collect::<Arc<[_]>>())
                }
                Datum::Set { members } => Data::set(members),
            };
            let data = data.map_err(|error| Error::Argument(format!("{name}: {error}")))?;
            if name.is_empty() { options.tables.push(data) } else { options.data.push((name, data)) }
        }
        options.decimal_ub = self
            .ub
            .map(|ub| ub.parse())
            .transpose()
            .map_err(|error| Error::Argument(format!("ub: {error}")))?;
        (options.strict, options.jobs, options.from, options.precision) =
            (self.strict, self.jobs, self.format, self.precision);
        for (name, limit) in self.limits {
            match name.as_str() {
                "max_tuples" => options.max_tuples = limit,
                "max_rows" => options.max_rows = limit,
                "max_expansion" => options.max_expansion = limit,
                "max_steps" => options.max_steps = limit,
                "max_lib_memory" => {
                    options.max_library_memory =
                        limit.saturating_mul(1 << 20).try_into().unwrap_or(usize::MAX)
                }
                _ => return Err(Error::Argument(format!("there is no limit called {name}"))),
            }
        }
        Ok(options)
    }
}

/// The file and the columns in what is `written` for a table.
#[pyfunction]
pub fn locate(written: PathBuf) -> (std::ffi::OsString, Vec<String>) {
    let Location { path, columns, .. } = Location::parse(written);
    (path.into(), columns)
}

/// The name and the typed cells of the first sheet, or of all, if `written` names a workbook.
#[pyfunction]
pub fn sheets(python: Python, written: PathBuf, all: bool) -> PyResult<Option<Vec<(String, String)>>> {
    let most = if all { usize::MAX } else { 1 };
    python.detach(|| Location::parse(written).sheets(most)).map_err(crate::errors::exception)
}

impl Input {
    fn read(self, threads: usize) -> Result<Source, Error> {
        match self {
            Self::Text(name, text) => Source::new(name, text),
            Self::File(path) => Source::from_path_with_threads(path, threads),
        }
    }
}

pub fn sources(inputs: Vec<Input>, threads: usize) -> Result<Vec<Source>, Error> {
    inputs.into_iter().map(|input| input.read(threads)).collect()
}
