//! Runs of the idealised point. A point is six whole numbers and two spreads; see `Point::new`.

use greenwave_core::error::Result;
use greenwave_core::ring::batch;
use greenwave_core::ring::choice::Choice;
use greenwave_core::ring::fleet::{self, UNIT};
use greenwave_core::ring::point::{Direction, Point};
use greenwave_core::ring::protocol::Protocol;
use greenwave_core::ring::rule::Rule;
use greenwave_core::simd::Tier;
use numpy::{IntoPyArray, PyArray1, PyArray2, PyArrayMethods, PyReadonlyArray2};
use pyo3::prelude::*;

use crate::call::{exception, interruptible};

fn points(
    numbers: &PyReadonlyArray2<u64>,
    spreads: &PyReadonlyArray2<f64>,
) -> PyResult<Vec<Point>> {
    let rows = numbers.as_slice()?.as_chunks().0.iter().zip(spreads.as_slice()?.as_chunks().0);
    rows.map(|(&numbers, &spreads)| Point::new(numbers, spreads).map_err(exception)).collect()
}

fn protocol(
    rule: (String, u64, f64),
    (warmup, cycles, tier): (u64, u64, String),
) -> Result<Protocol> {
    let (rule, tier) = (Rule::named(&rule.0, rule.1, rule.2)?, Tier::named(&tier)?);
    Ok(Protocol { rule, warmup, cycles, tier })
}

/// The efficiency of each point, east and west. `report` is told now and then how many lanes are done.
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
    let points = points(&numbers, &spreads)?;
    let run = |watch: &_| batch::efficiencies(&points, protocol, threads, watch);
    let table = interruptible(py, report.as_ref(), run)?;
    table.into_flattened().into_pyarray(py).reshape([points.len(), 2])
}

/// For each point, were it run `runs` times over under its timing: rough seconds a lane, the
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
    let estimate = |point: &Point| {
        let choice = Choice::new(point, runs, protocol);
        [choice.seconds, choice.together as f64, choice.bytes]
    };
    let points = points(&numbers, &spreads)?;
    PyArray1::from_iter(py, points.iter().flat_map(estimate)).reshape([points.len(), 3])
}

/// One lane of a point in the per-vehicle engine, for recording. Its cells count in the direction
/// of travel.
#[pyclass(module = "greenwave._core")]
struct Fleet {
    fleet: fleet::Fleet,
    tier: Tier,
}

#[pymethods]
impl Fleet {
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
            let fleet = Point::new(numbers, spreads)?.fleet(direction, rule, watch)?;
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
    module.add_class::<Fleet>()?;
    module.add_function(wrap_pyfunction!(estimates, module)?)?;
    module.add_function(wrap_pyfunction!(efficiencies, module)?)
}
