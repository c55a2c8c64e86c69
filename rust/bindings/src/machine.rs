//! What this machine offers.

use greenwave_core::simd::Tier;
use pyo3::prelude::*;

/// The number of threads that this process may usefully run.
#[pyfunction]
fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// The instruction sets of this processor, slowest first.
#[pyfunction]
fn tiers() -> Vec<&'static str> {
    Tier::available().into_iter().map(Tier::name).collect()
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(cores, module)?)?;
    module.add_function(wrap_pyfunction!(tiers, module)?)
}
