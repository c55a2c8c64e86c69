//! What a run counts.

use super::fleet::Car;
use crate::network::route_lanes::RouteLane;

/// The totals of one run. Time is lost by driving below one's own speed, other than at a stop,
/// and by waiting to enter: it is SUMO's `timeLoss` plus `departDelay`.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Statistics {
    pub arrived: u64,
    /// Those still on the road at the end.
    pub on_road: u64,
    /// Those due that never got in.
    pub waiting: u64,
    /// Seconds lost on each edge, with the links out of it and the wait to enter on it.
    pub edge_lost: Vec<f64>,
    /// For each stretch: seconds lost, stops made, and the vehicles that did so.
    pub lost: Vec<f64>,
    pub stops: Vec<u64>,
    pub vehicles: Vec<u64>,
    /// For each stretch: the times that a vehicle was teleported out of a jam.
    pub teleports: Vec<u64>,
    /// The seconds that vehicles spent on the road, which is what a run costs.
    pub work: u64,
}

impl Statistics {
    pub(super) fn new(edges: usize, stretches: usize) -> Self {
        Self {
            edge_lost: vec![0.0; edges],
            lost: vec![0.0; stretches],
            stops: vec![0; stretches],
            vehicles: vec![0; stretches],
            teleports: vec![0; stretches],
            ..Self::default()
        }
    }

    /// Takes over what a vehicle lost on the leg that it is leaving, which may be its `last`.
    #[inline]
    pub(super) fn record(&mut self, car: Car, leg: &RouteLane, last: bool) {
        self.add_lost(leg, car.lost());
        self.stops[leg.stretch as usize] += u64::from(car.stops());
        self.vehicles[leg.stretch as usize] += u64::from(leg.ends_stretch || last);
        car.set_lost(0.0);
        car.set_stops(0);
    }

    /// Counts a vehicle that waited `seconds` to enter on its first leg, and never did.
    pub(super) fn record_waiting(&mut self, leg: &RouteLane, seconds: f32) {
        self.add_lost(leg, seconds);
        self.vehicles[leg.stretch as usize] += 1;
        self.waiting += 1;
    }

    #[inline]
    fn add_lost(&mut self, leg: &RouteLane, seconds: f32) {
        self.edge_lost[leg.edge as usize] += f64::from(seconds);
        self.lost[leg.stretch as usize] += f64::from(seconds);
    }
}
