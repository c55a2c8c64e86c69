//! The open road and the search for offsets.

use greenwave_core::corridor::{self, Course, Demand, Problem, Stop};
use greenwave_core::simd::Tier;
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;

use crate::call::{exception, interruptible};

/// Travel, cells, lag, opens and reds.
type StopFields = (i32, usize, i32, i32, Vec<(i32, i32)>);
/// Free times and crossing times.
type Paths<'py> = (Bound<'py, PyArray1<i32>>, Bound<'py, PyArray1<i32>>);

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct CourseFields {
    cycle: i32,
    headway: i32,
    stops: Vec<StopFields>,
    volume: f64,
    duration: i32,
    speeds: (f64, f64),
}

impl From<CourseFields> for Course {
    fn from(
        CourseFields { cycle, headway, stops, volume, duration, speeds }: CourseFields,
    ) -> Self {
        let stop = |(travel, cells, lag, opens, reds)| Stop { travel, cells, lag, opens, reds };
        let stops = stops.into_iter().map(stop).collect();
        Self { cycle, headway, stops, demand: Demand { volume, duration, speeds } }
    }
}

#[derive(IntoPyObject)]
struct Tally {
    periods: u64,
    entered: u64,
    left: u64,
    on_road: u64,
    waiting: u64,
    free_time: Vec<i64>,
    delay: Vec<i64>,
    stops: Vec<u64>,
}

#[pyfunction]
fn corridor_tally(
    py: Python<'_>,
    course: CourseFields,
    offsets: Vec<i32>,
    key: Vec<u64>,
) -> PyResult<Tally> {
    let corridor::Tally { periods, entered, left, on_road, waiting, free_time, delay, stops } =
        interruptible(py, None, |watch| corridor::tally(&course.into(), &offsets, &key, watch))?;
    Ok(Tally { periods, entered, left, on_road, waiting, free_time, delay, stops })
}

#[pyfunction]
fn corridor_trace(
    py: Python<'_>,
    course: CourseFields,
    offsets: Vec<i32>,
    key: Vec<u64>,
) -> PyResult<Paths<'_>> {
    let corridor::Trace { free, crossed } =
        interruptible(py, None, |watch| corridor::trace(&course.into(), &offsets, &key, watch))?;
    Ok((free.into_pyarray(py), crossed.into_pyarray(py)))
}

#[pyfunction]
fn corridor_throughput(py: Python<'_>, course: CourseFields, offsets: Vec<i32>) -> PyResult<f64> {
    interruptible(py, None, |watch| corridor::throughput(&course.into(), &offsets, watch))
}

#[pyfunction]
#[allow(clippy::too_many_arguments)]
fn corridor_search(
    py: Python<'_>,
    courses: (CourseFields, CourseFields),
    offsets: Vec<i32>,
    controllers: Vec<usize>,
    starts: Vec<Vec<i32>>,
    seed: u64,
    threads: usize,
    tier: &str,
    report: Py<PyAny>,
) -> PyResult<Vec<i32>> {
    let tier = Tier::named(tier).map_err(exception)?;
    let (forward, reverse) = (courses.0.into(), courses.1.into());
    let problem = Problem { forward, reverse, offsets, controllers, tier };
    interruptible(py, Some(&report), |watch| {
        corridor::search(&problem, &starts, seed, threads, watch)
    })
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(corridor_tally, module)?)?;
    module.add_function(wrap_pyfunction!(corridor_trace, module)?)?;
    module.add_function(wrap_pyfunction!(corridor_throughput, module)?)?;
    module.add_function(wrap_pyfunction!(corridor_search, module)?)
}
