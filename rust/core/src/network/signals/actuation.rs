//! The settings and detectors of the actuated kinds of control.
//!
//! Minimum greens and passage times are not here but in a timing, since a search may change them.

use crate::network::roads::State;

/// How a controller decides when its phases end.
#[derive(Debug, Clone)]
pub enum Control {
    FixedTime,
    Rings(Rings),
    Nema(Nema),
    Stages(Stages),
}

/// A piece of lane that is watched. It ends `setback` metres before the lane does.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Zone {
    pub lane: usize,
    pub setback: f32,
    pub length: f32,
}

/// A detector of a controller in rings.
#[derive(Debug, Clone)]
pub struct Detector {
    pub zone: Zone,
    /// Whether a vehicle on it calls its phases, and whether it extends their green.
    pub calls: bool,
    pub extends: bool,
    /// It goes on extending for this long after a vehicle has left it.
    pub carry_over: i32,
}

/// A call that is always there.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Recall {
    None,
    Minimum,
    /// The minimum, and the walkers' time too.
    Walk,
    Maximum,
}

/// The settings of one actuated phase. Under [`Stages`], none of them is used.
#[derive(Debug, Clone)]
pub struct Actuation {
    pub yellow: i32,
    pub red: i32,
    pub recall: Recall,
    /// The numbers of its detectors.
    pub detectors: Vec<usize>,
    /// Whether a call is remembered after the vehicle has left the detector.
    pub locks_calls: bool,
    /// The shortest green after a walker's call, and how many such calls come in an hour.
    pub walk: i32,
    pub walk_calls: f32,
    /// Whether its ring shows it when only another ring has a call on this side of the barrier.
    pub dual_entry: bool,
    /// Whether it is a coordinated phase, while the controller is coordinated.
    pub coordinated: bool,
    /// Whether it may then outlast its maximum green, up to its force-off.
    pub inhibit_max: bool,
}

impl Actuation {
    pub(super) fn clearance(&self) -> i64 {
        i64::from(self.yellow) + i64::from(self.red)
    }
}

/// Ring-and-barrier actuation as on the street.
#[derive(Debug, Clone)]
pub struct Rings {
    pub detectors: Vec<Detector>,
    /// What each link shows when no phase serves it.
    pub idle: Vec<State>,
}

/// SUMO's type `NEMA`. There are two barriers. Where one has a single ring, both rings run it.
#[derive(Debug, Clone)]
pub struct Nema {
    pub detectors: Vec<Detector>,
    /// Whether it is a `Type170` controller, and not a `TS2` one.
    pub type_170: bool,
    /// Each phase's number in the file. One that both rings hold may be two of ours.
    pub numbers: Vec<u8>,
    /// The number and the `duration` of each of the file's phases. They only bear on a run's start.
    pub listed: Vec<(u8, i32)>,
}

/// SUMO's type `actuated`: one ring of stages, each of which is an interval of some phase.
#[derive(Debug, Clone)]
pub struct Stages {
    /// One for each interval, in the order of the phases.
    pub stages: Vec<Stage>,
    pub loops: Vec<Loop>,
    /// The seconds that SUMO allows for each vehicle between a loop and its stop line.
    pub passing_time: f32,
    /// How long a loop may go without a green while it has a call, before it outranks all others.
    pub inactive_threshold: i32,
    /// The cycle in which the stages' own earliest and latest ends count, and the file's offset.
    pub cycle: i32,
    pub offset: i32,
    /// Whether that cycle keeps step with the clock. If not, it begins with the first stage.
    pub on_clock: bool,
}

#[derive(Debug, Clone)]
pub struct Stage {
    /// Whether it shows a green and no yellow. No other stage is ever extended.
    pub green: bool,
    /// The file's `duration`, which only says in which stage a run begins.
    pub duration: i32,
    /// The numbers of the loops that extend it, or call for it.
    pub loops: Vec<usize>,
    /// The stages that may follow it, each with the green stages that are best reached that way.
    pub next: Vec<(usize, Vec<usize>)>,
    /// When in the cycle it may end, and when it must.
    pub earliest_end: Option<i32>,
    pub latest_end: Option<i32>,
}

/// An induction loop.
#[derive(Debug, Clone)]
pub struct Loop {
    pub zone: Zone,
    /// The phases whose minimum greens decide where SUMO lays it. With none, `zone` says where.
    pub phases: Vec<usize>,
    /// The speed on its lane, and the length that a vehicle takes up in a queue there.
    pub speed: f32,
    pub spacing: f32,
    /// The gap that ends a green, if this loop has one of its own.
    pub max_gap: Option<i32>,
    /// It is ignored once a vehicle has stood on it for this long. With 0, it never is.
    pub jam_threshold: i32,
}
