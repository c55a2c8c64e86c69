//! The `greenwave._core` extension: arrays in, arrays out.

use pyo3::prelude::*;

mod call;
mod corridor;
mod ring;
mod street;

#[pymodule]
fn _core(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add("MAX_CELLS", greenwave_core::cells::MAX_CELLS)?;
    module.add("MAX_CYCLE", greenwave_core::lights::MAX_CYCLE)?;
    module.add("MAX_CYCLES", greenwave_core::batch::MAX_CYCLES)?;
    module.add("MAX_SD", greenwave_core::spread::MAX_SD)?;
    module.add("MAX_SPEED", greenwave_core::rule::MAX_SPEED)?;
    ring::register(module)?;
    street::register(module)?;
    corridor::register(module)?;
    Ok(())
}
