//! Converts a family of instances.

use std::path::PathBuf;

use cp2wcsp::{Compression, Family, Location};
use pyo3::prelude::*;

use crate::errors::{self, exception};
use crate::inputs::Settings;
use crate::model::{ConvertOptions, choice, output_format};
use crate::task;

/// The fields of a [`Family`] that are no options.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Members {
    models: Vec<PathBuf>,
    each: Vec<PathBuf>,
    data: Vec<(Option<String>, PathBuf)>,
    defines: Vec<(String, Vec<f64>)>,
    formats: Vec<String>,
    compress: Option<String>,
    out_dir: Option<PathBuf>,
    share: bool,
}

/// Returns the figures of each conversion as JSON, and its error.
#[pyfunction]
pub fn convert_family(
    py: Python,
    members: Members,
    settings: Settings,
    how: ConvertOptions,
) -> PyResult<Vec<(String, Option<String>)>> {
    let methods = [("gz", Compression::Gz), ("xz", Compression::Xz), ("bz2", Compression::Bz2)];
    let mut family = Family::default();
    (family.models, family.each, family.defines) = (members.models, members.each, members.defines);
    family.data = members.data.into_iter().map(|(name, path)| (name, Location::parse(path))).collect();
    family.formats = members.formats.iter().map(|name| output_format(name)).collect::<PyResult<_>>()?;
    family.compression = members.compress.map(|name| choice("compress", &name, methods)).transpose()?;
    (family.is_check, family.folder) = (members.out_dir.is_none(), members.out_dir.unwrap_or_default());
    family.options = how.apply(settings.into_options().map_err(exception)?)?;
    family.options.share = members.share;
    task::run(py, &family.options.cancellation.clone(), None, move |caller| {
        caller.insist();
        family.convert(|job, outcome| {
            let failure = |error: &cp2wcsp::Error| (job.figures(None).to_json(), Some(error.to_string()));
            outcome.map_or_else(failure, |conversion| {
                let warnings = errors::warnings(conversion.warnings());
                if !warnings.is_empty() {
                    _ = caller.ask(&how.warn, move |warn| warn.call1((warnings,)).map(drop));
                }
                let written = if family.is_check { conversion.write(std::io::sink()) } else { Ok(()) };
                written.as_ref().map_or_else(failure, |()| (job.figures(Some(conversion)).to_json(), None))
            })
        })
    })
}
