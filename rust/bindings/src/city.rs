//! The city. Settings arrive by name: plain numbers for one city, and columns for many points.

use greenwave_core::city::batch::{self, Measured, Point};
use greenwave_core::city::grid::{Grid, Layout, MAX_STREETS};
use greenwave_core::city::light::Light;
use greenwave_core::city::settings::{Control, MAX_SETTING, MAX_STEPS, Offsets, Rule, Settings};
use greenwave_core::city::{self, Means, Preference};
use greenwave_core::error::{Error, Result, require};
use greenwave_core::simd::Tier;
use greenwave_core::watch::Watch;
use numpy::{
    Element, IntoPyArray, PyArray1, PyArray2, PyArray3, PyArrayMethods, PyReadonlyArray1,
    PyReadonlyArray2, PyUntypedArrayMethods,
};
use pyo3::prelude::*;

use crate::call::{exception, interruptible};

/// Declares `Fields`, and `Columns` of them.
macro_rules! fields {
    ($($name:ident: $type:ty),*) => {
        #[derive(FromPyObject)]
        #[pyo3(from_item_all)]
        struct Fields {
            $($name: $type),*
        }

        #[derive(FromPyObject)]
        #[pyo3(from_item_all)]
        struct Columns<'py> {
            $($name: PyReadonlyArray1<'py, $type>,)*
            vehicles: PyReadonlyArray1<'py, u64>,
            warmup: PyReadonlyArray1<'py, u64>,
            steps: PyReadonlyArray1<'py, u64>,
        }

        impl Columns<'_> {
            fn points(&self) -> PyResult<Vec<Point>> {
                $(let $name = self.$name.as_slice()?;)*
                let (vehicles, warmup) = (self.vehicles.as_slice()?, self.warmup.as_slice()?);
                let steps = self.steps.as_slice()?;
                let lengths = [$($name.len(),)* vehicles.len(), warmup.len()];
                require(lengths.iter().all(|&len| len == steps.len()), "the columns differ in length")
                    .map_err(exception)?;
                let point = |at: usize| {
                    let settings = Fields { $($name: $name[at]),* }.settings()?;
                    let point =
                        Point { settings, vehicles: vehicles[at], warmup: warmup[at], steps: steps[at] };
                    point.check().map(|()| point)
                };
                (0..steps.len()).map(point).collect::<Result<_>>().map_err(exception)
            }
        }
    };
}

fields!(
    rows: u64, columns: u64, block: u64, layout: u64, seed: u64, turning: f64, clearance: u64,
    keep_clear: u64, rule: u64, v_max: u64, slowdown: f64, control: u64, cycle: u64, green: u64,
    delay_east: u64, delay_north: u64, min_green: u64, threshold: u64, reach: u64, exit_reach: u64,
    tail: u64, tail_reach: u64
);

fn numbered<T: Clone>(choices: &[T], number: u64) -> Result<T> {
    let choice = choices.get(number as usize).cloned();
    choice.ok_or_else(|| Error::Invalid(format!("there is no choice numbered {number}")))
}

impl Fields {
    fn settings(&self) -> Result<Settings> {
        let delays = Offsets::Delays { east: self.delay_east, north: self.delay_north };
        let controls =
            [Control::Timed, Control::Timed, Control::MaxPressure, Control::SelfOrganizing];
        Ok(Settings {
            grid: Grid {
                rows: self.rows as usize,
                columns: self.columns as usize,
                block: self.block as usize,
                layout: numbered(
                    &[Layout::OneWay, Layout::Alternating, Layout::TwoWay],
                    self.layout,
                )?,
            },
            seed: self.seed,
            turning: self.turning,
            clearance: self.clearance,
            keep_clear: self.keep_clear != 0,
            rule: numbered(&[Rule::Platoon, Rule::Rule184, Rule::Nasch], self.rule)?,
            v_max: self.v_max,
            slowdown: self.slowdown,
            control: numbered(&controls, self.control)?,
            cycle: self.cycle,
            green: self.green,
            offsets: if self.control == 1 { Offsets::Random } else { delays },
            min_green: self.min_green,
            threshold: self.threshold,
            reach: self.reach,
            exit_reach: self.exit_reach,
            tail: self.tail,
            tail_reach: self.tail_reach,
        })
    }
}

fn means(tier: &str, threads: usize, engine: &str) -> PyResult<Means> {
    let named =
        || Ok(Means { tier: Tier::named(tier)?, threads, preference: Preference::named(engine)? });
    named().map_err(exception)
}

/// For each point: its moves, and 1 if it ends in gridlock.
#[pyfunction]
fn city_measure<'py>(
    py: Python<'py>,
    columns: Columns,
    tier: &str,
    threads: usize,
    engine: &str,
    report: Option<Py<PyAny>>,
) -> PyResult<Bound<'py, PyArray2<f64>>> {
    let (points, means) = (columns.points()?, means(tier, threads, engine)?);
    let all = interruptible(py, report.as_ref(), |watch| batch::measure(&points, means, watch))?;
    let numbers =
        |&Measured { moves, is_gridlocked }| [moves as f64, u8::from(is_gridlocked).into()];
    PyArray1::from_iter(py, all.iter().flat_map(numbers)).reshape([points.len(), 2])
}

/// For each point, among `runs` like it: rough seconds, the points that are best run together, and
/// the most bytes that a thread needs.
#[pyfunction]
fn city_estimates<'py>(
    py: Python<'py>,
    columns: Columns,
    tier: &str,
    runs: usize,
) -> PyResult<Bound<'py, PyArray2<f64>>> {
    let (points, means) = (columns.points()?, means(tier, 1, "best")?);
    let estimate = |point: &Point| {
        let estimate = point.estimate(runs, means);
        [estimate.seconds, estimate.together as f64, estimate.bytes]
    };
    PyArray1::from_iter(py, points.iter().flat_map(estimate)).reshape([points.len(), 3])
}

#[derive(FromPyObject, IntoPyObject)]
#[pyo3(from_item_all)]
struct Motion<'py> {
    time: u64,
    speeds: Bound<'py, PyArray2<u8>>,
    turning: Bound<'py, PyArray2<u8>>,
    shows: Bound<'py, PyArray2<u8>>,
    last_green: Bound<'py, PyArray2<u8>>,
    ages: Bound<'py, PyArray2<u64>>,
    counters: Bound<'py, PyArray2<u64>>,
}

impl Motion<'_> {
    fn unpacked(&self) -> PyResult<city::Motion> {
        let (shows, last_green) = (self.shows.to_vec()?, self.last_green.to_vec()?);
        let numbers = self.ages.to_vec()?.into_iter().zip(self.counters.to_vec()?);
        let cut = |number: u64| number.try_into().unwrap_or(u32::MAX);
        let lights = shows.into_iter().zip(last_green).zip(numbers).map(
            |((shows, last_green), (age, counter))| Light {
                shows,
                last_green,
                age: cut(age),
                counter: cut(counter),
            },
        );
        let (speeds, turning) = (self.speeds.to_vec()?, self.turning.to_vec()?);
        Ok(city::Motion { time: self.time, speeds, turning, lights: lights.collect() })
    }
}

#[pyclass(module = "greenwave._core")]
struct City(city::City);

impl City {
    fn grid(&self) -> Grid {
        self.0.settings().grid
    }

    fn as_map<'py>(&self, py: Python<'py>, bytes: Vec<u8>) -> PyResult<Bound<'py, PyArray2<u8>>> {
        bytes.into_pyarray(py).reshape(self.grid().map_shape())
    }

    fn by_junction<'py, T: Element>(
        &self,
        py: Python<'py>,
        values: impl Iterator<Item = T>,
    ) -> PyResult<Bound<'py, PyArray2<T>>> {
        PyArray1::from_iter(py, values).reshape([self.grid().rows, self.grid().columns])
    }
}

#[pymethods]
impl City {
    #[new]
    fn new(
        fields: Fields,
        tier: &str,
        threads: usize,
        engine: &str,
        cells: PyReadonlyArray2<u8>,
        offsets: Option<PyReadonlyArray2<u64>>,
        motion: Option<Motion>,
    ) -> PyResult<Self> {
        let (mut settings, means) =
            (fields.settings().map_err(exception)?, means(tier, threads, engine)?);
        if let Some(offsets) = offsets {
            settings.offsets = Offsets::Listed(offsets.as_slice()?.into());
        }
        require(cells.is_c_contiguous(), "the cells must be in C order").map_err(exception)?;
        let (map, motion) = (cells.as_slice()?, motion.as_ref().map(Motion::unpacked).transpose()?);
        interruptible(cells.py(), None, |watch| {
            city::City::new(settings, map, motion, means, watch)
        })
        .map(Self)
    }

    #[staticmethod]
    fn scattered(
        py: Python<'_>,
        fields: Fields,
        tier: &str,
        threads: usize,
        engine: &str,
        vehicles: u64,
    ) -> PyResult<Self> {
        let (settings, means) =
            (fields.settings().map_err(exception)?, means(tier, threads, engine)?);
        interruptible(py, None, |watch| city::City::scattered(settings, vehicles, means, watch))
            .map(Self)
    }

    fn step(&mut self, py: Python<'_>, steps: u64, lights: Option<&[u8]>) -> PyResult<u128> {
        if self.0.is_brief(steps) {
            return self.0.step(steps, lights, &Watch::default()).map_err(exception);
        }
        interruptible(py, None, |watch| self.0.step(steps, lights, watch))
    }

    #[getter]
    fn time(&self) -> u64 {
        self.0.time()
    }

    #[getter]
    fn is_copied_for_lights(&self) -> bool {
        self.0.is_copied_for_lights()
    }

    fn cells<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray2<u8>>> {
        self.as_map(py, self.0.cells().map_err(exception)?)
    }

    /// Zeros, unless the lights are timed.
    fn offsets<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray2<u64>>> {
        let settings = self.0.settings();
        let offset = |junction| {
            if settings.control == Control::Timed { settings.offset(junction) } else { 0 }
        };
        self.by_junction(py, (0..self.grid().junctions()).map(offset))
    }

    fn links<'py>(
        &self,
        py: Python<'py>,
        is_outward: bool,
        only_standing: bool,
    ) -> PyResult<Bound<'py, PyArray3<i64>>> {
        let (counts, grid) =
            (self.0.links(is_outward, only_standing).map_err(exception)?, self.grid());
        counts.into_pyarray(py).reshape([grid.rows, grid.columns, 4])
    }

    fn lights<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray2<u8>>> {
        self.by_junction(py, self.0.lights().map_err(exception)?.iter().map(|light| light.shows))
    }

    fn ages<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray2<i64>>> {
        self.by_junction(
            py,
            self.0.lights().map_err(exception)?.iter().map(|light| light.age.into()),
        )
    }

    fn is_gridlocked(&self, py: Python<'_>) -> PyResult<bool> {
        interruptible(py, None, |watch| self.0.is_gridlocked(watch))
    }

    fn motion<'py>(&self, py: Python<'py>) -> PyResult<Motion<'py>> {
        let city::Motion { time, speeds, turning, lights } = self.0.motion().map_err(exception)?;
        Ok(Motion {
            time,
            speeds: self.as_map(py, speeds)?,
            turning: self.as_map(py, turning)?,
            shows: self.by_junction(py, lights.iter().map(|light| light.shows))?,
            last_green: self.by_junction(py, lights.iter().map(|light| light.last_green))?,
            ages: self.by_junction(py, lights.iter().map(|light| light.age.into()))?,
            counters: self.by_junction(py, lights.iter().map(|light| light.counter.into()))?,
        })
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("CITY_MAX_STREETS", MAX_STREETS)?;
    module.add("CITY_MAX_CELLS", greenwave_core::cells::MAX_CELLS)?;
    module.add("CITY_MAX_SETTING", MAX_SETTING)?;
    module.add("CITY_MAX_STEPS", MAX_STEPS)?;
    module.add_class::<City>()?;
    module.add_function(wrap_pyfunction!(city_estimates, module)?)?;
    module.add_function(wrap_pyfunction!(city_measure, module)?)
}
