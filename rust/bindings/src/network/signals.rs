//! Controllers and their timings, and one signal that Python steps by itself.

use greenwave_core::network::{
    self, Actuation, Control, Controller, Detector, Freedom, Interval, Loop, Nema, Phase, Plan,
    Reading, Recall, Rings, Stage, Stages, Timing, Usage, Zone, check_controller, check_timing,
};
use greenwave_core::random::Random;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::record::{StateNumber, all, record};
use crate::call::exception;

record!(IntervalFields => Interval { duration: i32, states: Vec<StateNumber> => all(states) });

record!(ZoneFields => Zone { lane: usize, setback: f32, length: f32 });

record!(DetectorFields => Detector {
    zone: ZoneFields => zone.into(),
    calls: bool,
    extends: bool,
    carry_over: i32,
});

record!(ActuationFields => Actuation {
    yellow: i32,
    red: i32,
    recall: String => match recall.as_str() {
        "minimum" => Recall::Minimum,
        "walk" => Recall::Walk,
        "maximum" => Recall::Maximum,
        _ => Recall::None,
    },
    detectors: Vec<usize>,
    locks_calls: bool,
    walk: i32,
    walk_calls: f32,
    dual_entry: bool,
    coordinated: bool,
    inhibit_max: bool,
});

record!(PhaseFields => Phase {
    states: Vec<StateNumber> => all(states),
    min_green: i32,
    fixed: bool,
    clearance: Vec<IntervalFields> => all(clearance),
    actuation: Option<ActuationFields> => actuation.map(Actuation::from),
});

record!(RingsFields => Rings {
    detectors: Vec<DetectorFields> => all(detectors),
    idle: Vec<StateNumber> => all(idle),
});

record!(NemaFields => Nema {
    detectors: Vec<DetectorFields> => all(detectors),
    type_170: bool,
    numbers: Vec<u8>,
    listed: Vec<(u8, i32)>,
});

record!(StageFields => Stage {
    green: bool,
    duration: i32,
    loops: Vec<usize>,
    next: Vec<(usize, Vec<usize>)>,
    earliest_end: Option<i32>,
    latest_end: Option<i32>,
});

record!(LoopFields => Loop {
    zone: ZoneFields => zone.into(),
    phases: Vec<usize>,
    speed: f32,
    spacing: f32,
    max_gap: Option<i32>,
    jam_threshold: i32,
});

record!(StagesFields => Stages {
    stages: Vec<StageFields> => all(stages),
    loops: Vec<LoopFields> => all(loops),
    passing_time: f32,
    inactive_threshold: i32,
    cycle: i32,
    offset: i32,
    on_clock: bool,
});

/// Each kind of actuated control is known by its attributes.
#[derive(FromPyObject)]
enum ControlFields {
    Rings(RingsFields),
    Nema(NemaFields),
    Stages(StagesFields),
}

record!(ControllerFields => Controller {
    phases: Vec<PhaseFields> => all(phases),
    barriers: Vec<Vec<Vec<usize>>>,
    freedom: String => match freedom.as_str() {
        "all" => Freedom::All,
        "offset" => Freedom::Offset,
        _ => Freedom::Kept,
    },
    control: Option<ControlFields> => match control {
        None => Control::FixedTime,
        Some(ControlFields::Rings(fields)) => Control::Rings(fields.into()),
        Some(ControlFields::Nema(fields)) => Control::Nema(fields.into()),
        Some(ControlFields::Stages(fields)) => Control::Stages(fields.into()),
    },
    optional_coordination: bool,
    step: Option<i32>,
    sequences: Vec<ControllerFields> => all(sequences),
});

/// A timing's fields, in the order in which they are declared.
type TimingFields = (i32, Vec<i32>, bool, Vec<i32>, Vec<i32>, i32, usize);
pub type Timings = Vec<TimingFields>;

fn timing(
    (offset, greens, coordinated, min_greens, passages, detector_gap, sequence): TimingFields,
) -> Timing {
    Timing { offset, greens, coordinated, min_greens, passages, detector_gap, sequence }
}

pub fn plan(timings: Timings) -> Plan {
    timings.into_iter().map(timing).collect()
}

pub fn timings(plan: Plan) -> Timings {
    let fields =
        |Timing { offset, greens, coordinated, min_greens, passages, detector_gap, sequence }| {
            (offset, greens, coordinated, min_greens, passages, detector_gap, sequence)
        };
    plan.into_iter().map(fields).collect()
}

/// The cycles counted and their length, and for each phase its green, and how often it was served,
/// gapped out and maxed out.
pub type UsageFields = (u32, i64, Vec<(i64, u32, u32, u32)>);

pub fn usage(usage: &Usage) -> UsageFields {
    let phases = usage.phases.iter().map(|at| (at.green, at.served, at.gap_outs, at.max_outs));
    (usage.cycles, usage.time, phases.collect())
}

#[pyclass(module = "greenwave._core")]
pub struct Signal {
    controller: Controller,
    timing: Timing,
    signal: network::Signal,
    now: i64,
}

#[pymethods]
impl Signal {
    #[new]
    fn new(
        controller: ControllerFields,
        timing: TimingFields,
        begin: i64,
        seed: u64,
    ) -> PyResult<Self> {
        let (controller, timing) = (controller.into(), self::timing(timing));
        check_controller(&controller, usize::MAX).map_err(exception)?;
        check_timing(&controller, &timing).map_err(exception)?;
        let now = begin.clamp(-1 << 60, 1 << 60);
        let signal = network::Signal::new(&controller, &timing, now, &mut Random::new(&[seed]));
        Ok(Self { controller, timing, signal, now })
    }

    /// Each detector's lane, setback and length.
    fn zones(&self) -> Vec<(usize, f32, f32)> {
        let zones = network::zones(&self.controller, &self.timing).into_iter();
        zones.map(|zone| (zone.lane, zone.setback, zone.length)).collect()
    }

    /// Runs one second, and returns the number of each link's state. Each of `gaps` is the seconds
    /// since a vehicle left a detector; if one is on it, minus the seconds that it has been there.
    fn step(&mut self, gaps: Vec<f64>) -> PyResult<Vec<u8>> {
        if gaps.len() != network::zones(&self.controller, &self.timing).len() {
            return Err(PyValueError::new_err("each detector needs a reading"));
        }
        let read = |detector: usize| match gaps[detector] * 1e3 {
            gap if gap <= 0.0 => Reading::Occupied(-gap as i32),
            gap if gap <= 1e3 => Reading::Left(gap as i32),
            _ => Reading::Clear,
        };
        self.signal.step(&self.controller, &self.timing, self.now, &read);
        self.now += i64::from(network::SECOND);
        Ok(self.signal.states().iter().map(|&state| state as u8).collect())
    }

    fn usage(&self) -> UsageFields {
        usage(self.signal.usage())
    }
}
