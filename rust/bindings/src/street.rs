//! Runs of the idealised street. A street is six whole numbers and two spreads; see `Street::new`.

use greenwave_core::batch::{self, Protocol};
use greenwave_core::choice::Choice;
use greenwave_core::error::Result;
use greenwave_core::fleet::{Fleet, UNIT};
use greenwave_core::rule::Rule;
use greenwave_core::simd::Tier;
use greenwave_core::street::{Direction, Street};
use numpy::{IntoPyArray, PyArray1, PyArray2, PyArrayMethods, PyReadonlyArray2};
use pyo3::prelude::*;

use crate::call::{exception, interruptible};

fn streets(
    numbers: &PyReadonlyArray2<u64>,
    spreads: &PyReadonlyArray2<f64>,
) -> PyResult<Vec<Street>> {
    let rows = numbers.as_slice()?.as_chunks().0.iter().zip(spreads.as_slice()?.as_chunks().0);
    rows.map(|(&numbers, &spreads)| Street::new(numbers, spreads).map_err(exception)).collect()
}

fn protocol(
    rule: (String, u64, f64),
    (warmup, cycles, tier): (u64, u64, String),
) -> Result<Protocol> {
    let (rule, tier) = (Rule::named(&rule.0, rule.1, rule.2)?, Tier::named(&tier)?);
    Ok(Protocol { rule, warmup, cycles, tier })
}

/// The efficiency of each street, east and west. `report` is told now and then how many lanes are done.
#[pyfunction]
fn efficiencies<'py>(
    py: Python<'py>,
    numbers: PyReadonlyArray2<u64>,
    spreads: PyReadonlyArray2<f64>,
    rule: (String, u64, f64),
    protocol: (u64, u64, String),
    threads: usize,
    report: Option<Py<PyAny>>,
) -> PyResult<Bound<'py, PyArray2<f64>>> {
    let protocol = self::protocol(rule, protocol).map_err(exception)?;
    let streets = streets(&numbers, &spreads)?;
    let run = |watch: &_| batch::efficiencies(&streets, protocol, threads, watch);
    let table = interruptible(py, report.as_ref(), run)?;
    table.into_flattened().into_pyarray(py).reshape([streets.len(), 2])
}

/// For each street, were it run `runs` times over under its timing: rough seconds a lane, the
/// lanes that are best run together, and the most bytes that a thread needs.
#[pyfunction]
fn estimates<'py>(
    py: Python<'py>,
    numbers: PyReadonlyArray2<u64>,
    spreads: PyReadonlyArray2<f64>,
    rule: (String, u64, f64),
    protocol: (u64, u64, String),
    runs: usize,
) -> PyResult<Bound<'py, PyArray2<f64>>> {
    let protocol = self::protocol(rule, protocol).map_err(exception)?;
    let estimate = |street: &Street| {
        let choice = Choice::new(street, runs, protocol);
        [choice.seconds, choice.together as f64, choice.bytes]
    };
    let streets = streets(&numbers, &spreads)?;
    PyArray1::from_iter(py, streets.iter().flat_map(estimate)).reshape([streets.len(), 3])
}

/// The number of threads that this process may usefully run.
#[pyfunction]
fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// One lane of a street in the per-vehicle engine, for recording. Its cells count in the direction
/// of travel.
#[pyclass(module = "greenwave._core")]
struct Lane {
    fleet: Fleet,
    tier: Tier,
}

#[pymethods]
impl Lane {
    #[new]
    fn new(
        py: Python<'_>,
        numbers: [u64; 6],
        spreads: [f64; 2],
        west: bool,
        rule: (String, u64, f64),
        tier: &str,
    ) -> PyResult<Self> {
        let direction = if west { Direction::West } else { Direction::East };
        interruptible(py, None, |watch| {
            let rule = Rule::named(&rule.0, rule.1, rule.2)?;
            let fleet = Street::new(numbers, spreads)?.fleet(direction, rule, watch)?;
            Ok(Self { fleet, tier: Tier::named(tier)? })
        })
    }

    /// The stop line and the start of green of each light, in cells and steps, in no set order.
    fn lights(&self) -> Vec<(f64, f64)> {
        let real = |fixed| fixed as f64 / UNIT as f64;
        self.fleet.signals().iter().map(|signal| (real(signal.line), real(signal.offset))).collect()
    }

    fn free_speeds<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f64>> {
        PyArray1::from_iter(py, self.fleet.free_speeds())
    }

    fn advance(&mut self, py: Python<'_>, steps: u64) -> PyResult<()> {
        interruptible(py, None, |watch| self.fleet.advance(steps, self.tier, watch))
    }

    /// Advances, and returns the rear of each vehicle before the first step and after each.
    fn trace<'py>(&mut self, py: Python<'py>, steps: usize) -> PyResult<Bound<'py, PyArray2<f64>>> {
        let rows = interruptible(py, None, |watch| self.fleet.trace(steps, self.tier, watch))?;
        let vehicles = self.fleet.positions().len();
        rows.into_pyarray(py).reshape([steps + 1, vehicles])
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Lane>()?;
    module.add_function(wrap_pyfunction!(cores, module)?)?;
    module.add_function(wrap_pyfunction!(estimates, module)?)?;
    module.add_function(wrap_pyfunction!(efficiencies, module)?)
}
