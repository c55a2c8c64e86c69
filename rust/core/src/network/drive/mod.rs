//! One run of the traffic under one plan.
//!
//! ```text
//! each second:
//!     switch the signals that are due                                        lights.rs
//!     find each vehicle's speed and room, from what lies ahead on its route  ahead.rs
//!     hold those who must give way, and find no gap                          junction.rs
//!     move everyone                                                          advance.rs
//!     change lanes                                                           change.rs, merge.rs
//!     let in those who are due, if there is room                             enter.rs
//! ```

mod advance;
mod ahead;
mod car;
mod change;
mod enter;
mod fleet;
mod junction;
mod lights;
mod merge;
mod queue;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;

use self::car::STANDING;
use self::fleet::{Fleet, Id};
use self::junction::Intentions;
use self::lights::Lights;
use self::queue::Queue;
use super::demand::{Departure, Draw};
use super::model::Model;
use super::signals::Timing;
use crate::error::Result;
use crate::watch::Watch;

/// What a run counted. Time lost is that not spent at a driver's own speed, or at a halt.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Statistics {
    pub arrived: u64,
    pub on_road: u64,
    /// Those due that never got in.
    pub waiting: u64,
    /// Seconds lost on each edge, with the links out of it and the wait to enter on it.
    pub edge_lost: Vec<f64>,
    /// For each stretch: seconds lost, stops made, and the vehicles that did so.
    pub lost: Vec<f64>,
    pub stops: Vec<u64>,
    pub vehicles: Vec<u64>,
    /// For each stretch: the times that a vehicle was lifted out of a jam.
    pub teleports: Vec<u64>,
    /// The seconds that vehicles spent on the road, which is what a run costs.
    pub work: u64,
}

pub(super) struct Run<'a> {
    model: &'a Model,
    /// Those not yet due.
    coming: &'a [Departure],
    time: u32,
    end: u32,
    fleet: Fleet,
    queues: Vec<Queue>,
    /// Those whom the last pass over the fleet picked out.
    picked: Vec<Id>,
    /// For each junction, a bit for each link that holds a vehicle.
    inside: Vec<u64>,
    lights: Lights<'a>,
    intentions: Intentions,
    /// Those due and not yet in, and which lines hold any.
    lines: Vec<VecDeque<Departure>>,
    open_lines: Vec<usize>,
    tally: Statistics,
}

impl<'a> Run<'a> {
    /// The plan has been checked against the model.
    pub fn new(model: &'a Model, plan: &'a [Timing], draw: &'a Draw) -> Self {
        let (roads, stretches) = (&model.roads, model.courses.stretches.len());
        Self {
            model,
            coming: &draw.departures,
            time: draw.departures.first().map_or(0, |first| first.due as u32),
            end: model.clock.steps.saturating_sub(draw.early),
            queues: vec![Queue::default(); roads.tracks.len()],
            fleet: Fleet::new(model.tier),
            picked: Vec::new(),
            inside: vec![0; roads.junctions],
            lights: Lights::new(model, plan, draw.drift),
            intentions: Intentions::new(roads.links.len()),
            lines: vec![VecDeque::new(); model.lines],
            open_lines: Vec::new(),
            tally: Statistics {
                edge_lost: vec![0.0; roads.edges.len()],
                lost: vec![0.0; stretches],
                stops: vec![0; stretches],
                vehicles: vec![0; stretches],
                teleports: vec![0; stretches],
                ..Statistics::default()
            },
        }
    }

    /// Runs to the end, and shows `observe` the state after each step.
    pub fn finish(mut self, watch: &Watch, mut observe: impl FnMut(&Self)) -> Result<Statistics> {
        while self.time < self.end && !self.is_over() {
            watch.check()?;
            self.lights.step(self.time);
            self.choose_speeds();
            self.advance();
            self.change_lanes();
            self.let_in();
            observe(&self);

            self.time += 1;
        }
        for id in self.fleet.ids() {
            self.book(id, true);
        }
        self.book_the_waiting();
        Ok(self.tally)
    }

    pub fn time(&self) -> u32 {
        self.time
    }

    /// Calls `count` with the stretch of each vehicle that stands, or that waits to enter.
    pub fn standing(&self, mut count: impl FnMut(usize)) {
        let places = &self.model.courses.places;
        let cars = self.fleet.ids().map(|id| self.fleet.car(id));
        let on_road = cars.filter(|car| car.speed() < STANDING && car.dwell() == 0);
        let outside = self.open_lines.iter().flat_map(|&line| &self.lines[line]);
        (on_road.map(|car| car.place() as usize))
            .chain(outside.map(|departure| self.entry(departure).place))
            .for_each(|place| count(places[place].stretch as usize));
    }

    fn is_over(&self) -> bool {
        self.coming.is_empty() && self.open_lines.is_empty() && self.tally.on_road == 0
    }

    /// Enters what a vehicle lost on its leg in the tally.
    #[inline]
    fn book(&mut self, id: Id, for_good: bool) {
        let car = self.fleet.car(id);
        let place = &self.model.courses.places[car.place() as usize];
        let (stretch, lost) = (place.stretch as usize, f64::from(car.lost()));
        self.tally.edge_lost[place.edge as usize] += lost;
        self.tally.lost[stretch] += lost;
        self.tally.stops[stretch] += u64::from(car.stops());
        self.tally.vehicles[stretch] += u64::from(place.closes || for_good);
        car.set_lost(0.0);
        car.set_stops(0);
    }
}
