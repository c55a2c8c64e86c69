//! The `greenwave._core` extension: arrays in, arrays out.

use pyo3::prelude::*;

mod call;

#[pymodule]
fn _core(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    Ok(())
}
