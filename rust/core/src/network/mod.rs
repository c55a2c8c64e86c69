//! A real network: vehicles that follow, turn, give way and change lane, and a search for the
//! cycles, splits and offsets under which they lose the least time.

mod demand;
mod drive;
mod measure;
mod model;
mod roads;
mod route_lanes;
mod router;
mod search;
mod signals;
#[cfg(test)]
mod tests;

pub use demand::{Demand, Route, StartLane, StartSpeed, Stop, Trip, VehicleType};
pub use drive::{Block, LaneGroup, LinkUse, Statistics, Survey};
pub use measure::{Measured, Place, Queues, measure, survey, trace_signals, trace_vehicles};
pub use model::{Clock, Model};
pub use roads::{Conflict, Lane, Link, Roads, State};
pub use route_lanes::Stretch;
pub use router::{Query, quickest};
pub use search::{Found, Task, search};
pub use signals::*;
