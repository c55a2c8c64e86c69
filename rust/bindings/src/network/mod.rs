//! A real network: its model, its router and its search.

mod record;
mod signals;
mod survey;

use greenwave_core::network::{
    self, Clock, Conflict, Demand, Lane, Link, Model, Query, Roads, Route, StartLane, StartSpeed,
    Stop, Task, Trip, VehicleType,
};
use greenwave_core::simd::Tier;
use pyo3::prelude::*;

use self::record::{StateNumber, all, record};
use self::signals::{ControllerFields, Signal, Timings, UsageFields, plan, timings, usage};
use self::survey::{LaneGroupFields, SurveyFields};
use crate::call::{exception, interruptible};

record!(LaneFields => Lane { edge: usize, length: f32, speed: f32, classes: u64, headway: f32, roundabout: bool });

record!(LinkFields => Link {
    start: usize,
    end: usize,
    junction: usize,
    length: f32,
    speed: f32,
    classes: u64,
    wait: f32,
    visibility: f32,
    keep_clear: bool,
    state: StateNumber => state.into(),
    signal: Option<(usize, usize)>,
    yields: Vec<usize>,
    conflicts: Vec<(usize, Option<f32>, Option<f32>)> => conflicts.into_iter().map(conflict).collect(),
});

record!(VehicleTypeFields => VehicleType {
    length: f32,
    gap: f32,
    accel: f32,
    decel: f32,
    tau: f32,
    sigma: f32,
    top_speed: f32,
    own_speed: f32,
    factor: (f32, f32, f32, f32),
});

record!(StopFields => Stop { step: usize, lane: usize, position: f32, duration: f32 });

record!(RouteFields => Route {
    edges: Vec<usize>,
    classes: u64,
    stops: Vec<StopFields> => all(stops),
    arrival: f32,
});

/// A number, or a word in its place.
#[derive(FromPyObject)]
enum Either<T> {
    Number(T),
    Word(String),
}

record!(TripFields => Trip {
    due: f32,
    spread: f32,
    vehicle_type: usize,
    routes: Vec<usize>,
    lane: Either<usize> => match lane {
        Either::Number(lane) => StartLane::Given(lane),
        Either::Word(word) if word == "best" => StartLane::Best,
        Either::Word(_) => StartLane::Any,
    },
    speed: Either<f32> => match speed {
        Either::Number(speed) => StartSpeed::Given(speed),
        Either::Word(word) if word == "mean" => StartSpeed::Mean,
        Either::Word(_) => StartSpeed::Safe,
    },
    position: (f32, f32),
});

record!(DemandFields => Demand {
    vehicle_types: Vec<VehicleTypeFields> => all(vehicle_types),
    routes: Vec<RouteFields> => all(routes),
    trips: Vec<TripFields> => all(trips),
    period: f32,
});

record!(ClockFields => Clock { begin: i64, steps: u32, time_to_teleport: u32 });

/// Paths that cross have a place on each, those that part have one on the other, and those that
/// merge have none.
fn conflict((link, here, there): (usize, Option<f32>, Option<f32>)) -> Conflict {
    match (here, there) {
        (Some(here), Some(there)) => Conflict::Cross { link, here, there },
        (None, Some(there)) => Conflict::Split { link, there },
        (_, None) => Conflict::Merge { link },
    }
}

#[derive(IntoPyObject)]
struct Statistics {
    arrived: u64,
    on_road: u64,
    waiting: u64,
    edge_lost: Vec<f64>,
    lost: Vec<f64>,
    stops: Vec<u64>,
    vehicles: Vec<u64>,
    teleports: Vec<u64>,
    work: u64,
    mean_queue: Vec<f64>,
    longest_queue: Vec<u32>,
    usage: Vec<UsageFields>,
}

#[pyclass(frozen, name = "Roads", module = "greenwave._core")]
struct PyRoads(Roads);

#[pymethods]
impl PyRoads {
    #[new]
    fn new(lanes: Vec<LaneFields>, links: Vec<LinkFields>) -> PyResult<Self> {
        Roads::new(all(lanes), all(links)).map(Self).map_err(exception)
    }

    fn quickest(
        &self,
        py: Python<'_>,
        delays: Vec<f32>,
        places: Vec<Vec<usize>>,
        queries: Vec<Query>,
    ) -> PyResult<Vec<Vec<usize>>> {
        interruptible(py, None, |watch| {
            network::quickest(&self.0, &delays, &places, &queries, watch)
        })
    }
}

#[pyclass(frozen, module = "greenwave._core")]
struct Network(Model);

#[pymethods]
impl Network {
    #[new]
    fn new(
        roads: &PyRoads,
        controllers: Vec<ControllerFields>,
        demand: DemandFields,
        clock: ClockFields,
        tier: &str,
    ) -> PyResult<Self> {
        let tier = Tier::named(tier).map_err(exception)?;
        let model =
            Model::new(roads.0.clone(), all(controllers), demand.into(), clock.into(), tier);
        model.map(Self).map_err(exception)
    }

    fn stretch_ends(&self) -> Vec<Option<usize>> {
        self.0.stretches().iter().map(|stretch| stretch.to).collect()
    }

    fn measure(
        &self,
        py: Python<'_>,
        timings: Timings,
        keys: Vec<Vec<u64>>,
        groups: Vec<usize>,
        threads: usize,
    ) -> PyResult<Vec<Statistics>> {
        Ok(self.survey(py, timings, keys, groups, None, threads)?.0)
    }

    fn survey(
        &self,
        py: Python<'_>,
        timings: Timings,
        keys: Vec<Vec<u64>>,
        groups: Vec<usize>,
        lane_groups: Option<Vec<LaneGroupFields>>,
        threads: usize,
    ) -> PyResult<(Vec<Statistics>, SurveyFields)> {
        let (plan, lanes) = (plan(timings), lane_groups.map(all));
        let (runs, survey) = interruptible(py, None, |watch| {
            network::survey(&self.0, &plan, &keys, &groups, lanes.as_deref(), threads, watch)
        })?;
        let fields =
            |(tally, queues, used): (network::Statistics, network::Queues, Vec<_>)| Statistics {
                arrived: tally.arrived,
                on_road: tally.on_road,
                waiting: tally.waiting,
                edge_lost: tally.edge_lost,
                lost: tally.lost,
                stops: tally.stops,
                vehicles: tally.vehicles,
                teleports: tally.teleports,
                work: tally.work,
                mean_queue: queues.mean,
                longest_queue: queues.longest,
                usage: used.iter().map(usage).collect(),
            };
        Ok((runs.into_iter().map(fields).collect(), survey.into()))
    }

    fn trace_signals(
        &self,
        py: Python<'_>,
        timings: Timings,
        key: Vec<u64>,
        signals: Vec<usize>,
    ) -> PyResult<(u32, Vec<Vec<u8>>)> {
        let (first, shown) = interruptible(py, None, |watch| {
            network::trace_signals(&self.0, &plan(timings), &key, &signals, watch)
        })?;
        let numbers = |states: Vec<_>| states.into_iter().map(|state| state as u8).collect();
        Ok((first, shown.into_iter().map(numbers).collect()))
    }

    fn trace_vehicles(
        &self,
        py: Python<'_>,
        timings: Timings,
        key: Vec<u64>,
        edges: Vec<usize>,
        steps: (u32, u32),
    ) -> PyResult<Vec<network::Place>> {
        interruptible(py, None, |watch| {
            network::trace_vehicles(&self.0, &plan(timings), &key, &edges, steps.0..steps.1, watch)
        })
    }

    #[allow(clippy::too_many_arguments)]
    fn search(
        &self,
        py: Python<'_>,
        given: Timings,
        starts: Vec<Timings>,
        limits: Limits,
        nearby: usize,
        work: u64,
        seed: u64,
        threads: usize,
        report: Py<PyAny>,
    ) -> PyResult<[Vec<Timings>; 3]> {
        let Limits { cycles, common_cycle, failing } = limits;
        let starts = starts.into_iter().map(plan).collect();
        let given = plan(given);
        let task = Task { given, starts, cycles, common_cycle, failing, nearby, work, seed };
        let found = interruptible(py, Some(&report), |watch| {
            network::search(&self.0, &task, threads, watch)
        })?;
        Ok([found.plans, found.rungs, found.nearby]
            .map(|plans| plans.into_iter().map(timings).collect()))
    }
}

/// What a search must keep to, beyond each controller's own bounds.
#[derive(FromPyObject)]
struct Limits {
    cycles: (i32, i32),
    common_cycle: bool,
    failing: Vec<[usize; 2]>,
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<PyRoads>()?;
    module.add_class::<Signal>()?;
    module.add_class::<Network>()
}
