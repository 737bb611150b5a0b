//! The native part of the Python package. It is thin: `cp2wcsp/_model.py` gives it its public face, and `_native.pyi`
//! describes it.

mod answer;
mod errors;
mod family;
mod functions;
mod grids;
mod inputs;
mod model;
mod solving;
mod task;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::family::convert_family;
    #[pymodule_export]
    use crate::inputs::{locate, sheets, with_evidence};
    #[pymodule_export]
    use crate::model::Model;
    #[pymodule_export]
    use crate::solving::input_folder;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
