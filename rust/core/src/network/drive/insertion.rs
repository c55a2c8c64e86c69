//! Inserting the vehicles that are due. One that finds no room waits, and its wait is time lost.

use std::collections::VecDeque;

use super::car::min;
use super::fleet::Car;
use super::neighbours::{follower, leader_at};
use super::traffic::Traffic;
use crate::network::demand::{Departure, StartSpeed};
use crate::network::model::{Entry, Model};
use crate::network::roads::State;
use crate::network::route_lanes::RouteLane;

/// The vehicles that have yet to enter.
pub struct Insertion<'a> {
    model: &'a Model,
    /// Those not yet due, in order of time.
    later: &'a [Departure],
    /// Those due. The vehicles that wait for the same lanes form one backlog.
    backlogs: Vec<VecDeque<Departure>>,
    /// The backlogs that hold any.
    pending: Vec<usize>,
}

impl<'a> Insertion<'a> {
    pub fn new(model: &'a Model, departures: &'a [Departure]) -> Self {
        let backlogs = vec![VecDeque::new(); model.backlogs];
        Self { model, later: departures, backlogs, pending: Vec::new() }
    }

    pub fn is_done(&self) -> bool {
        self.later.is_empty() && self.pending.is_empty()
    }

    /// Inserts as many as there is room for, beginning with those who have waited longest.
    pub fn step(&mut self, traffic: &mut Traffic, states: &[State], time: u32) {
        let Self { model, backlogs, pending, .. } = self;
        while let Some((departure, later)) = self.later.split_first()
            && departure.due <= time as f32
        {
            let backlog = model.entry(departure).backlog;
            if backlogs[backlog].is_empty() {
                pending.push(backlog);
            }
            backlogs[backlog].push_back(*departure);
            self.later = later;
        }
        pending.sort_by(|&a, &b| backlogs[a][0].due.total_cmp(&backlogs[b][0].due));
        pending.retain(|&backlog| {
            let backlog = &mut backlogs[backlog];
            while backlog.front().is_some_and(|first| insert(model, traffic, states, first, time)) {
                backlog.pop_front();
            }
            !backlog.is_empty()
        });
    }

    /// Each vehicle that is due and waits to enter, after the number of its first route lane.
    pub fn backlog(&self) -> impl Iterator<Item = (usize, &Departure)> {
        let departures = self.pending.iter().flat_map(|&backlog| &self.backlogs[backlog]);
        departures.map(|departure| (self.model.entry(departure).first, departure))
    }

    /// The first leg of each of those.
    pub fn waiting(&self) -> impl Iterator<Item = &RouteLane> {
        self.backlog().map(|(first, _)| &self.model.route_lanes.lanes[first])
    }

    /// The first leg of each vehicle that has not entered, and the time at which it is due.
    pub fn never_inserted(&self) -> impl Iterator<Item = (&RouteLane, f32)> {
        let departures = self.backlogs.iter().flatten().chain(self.later);
        departures.map(|departure| (self.first_leg(departure), departure.due))
    }

    fn first_leg(&self, departure: &Departure) -> &RouteLane {
        &self.model.route_lanes.lanes[self.model.entry(departure).first]
    }
}

/// Of the lanes that a vehicle may start on, the one with the most room at its start.
fn emptiest(traffic: &Traffic, entry: Entry) -> Option<usize> {
    let room = |number: &usize| {
        traffic.last(traffic.route_lanes[*number].lane as usize).map_or(f32::MAX, Car::back)
    };
    let lanes = (0..64 - entry.lanes.leading_zeros() as usize).rev();
    let numbers = lanes.filter(|at| entry.lanes >> at & 1 == 1).map(|at| entry.first + at);
    numbers.max_by(|a, b| room(a).total_cmp(&room(b)))
}

/// Puts a vehicle on the road if that is safe, and returns whether it was.
fn insert(
    model: &Model,
    traffic: &mut Traffic,
    states: &[State],
    departure: &Departure,
    time: u32,
) -> bool {
    let Some(number) = emptiest(traffic, model.entry(departure)) else { return false };
    let (trip, route_lane) =
        (&model.demand.trips[departure.trip as usize], &traffic.route_lanes[number]);
    let id = traffic.fleet.spare();
    let car = traffic.fleet.car(id);
    car.start(&model.demand.vehicle_types[trip.vehicle_type], departure);
    let lane = traffic.assign(car, number as u32);
    car.set_position(min(departure.position, (route_lane.end - 0.1).max(0.0)));
    let rank = traffic.rank_at(lane, car.position());
    let leader = leader_at(traffic, route_lane, rank, car);
    if leader.is_some_and(|(_, distance)| distance < car.min_gap()) {
        return false;
    }
    let safe = leader
        .map_or(car.limit(), |(leader, distance)| car.follow_speed(car.limit(), distance, leader));
    let speed = match (trip.speed, traffic.count(lane)) {
        (StartSpeed::Given(speed), _) => min(speed, car.limit()),
        (StartSpeed::Mean, 0) => min(safe, model.roads.lanes[lane].speed),
        (StartSpeed::Mean, count) => {
            min(traffic.on(lane).map(Car::speed).sum::<f32>() / count as f32, car.limit())
        }
        (StartSpeed::Safe, _) => safe,
    };
    car.take_speed(speed);
    let endangered = |(follower, distance): (Car, f32)| !follower.is_safe_behind(distance, car);
    if speed > safe || follower(traffic, states, lane, rank, car.back()).is_some_and(endangered) {
        return false;
    }
    car.set_lost(time as f32 - departure.due);
    car.set_look_ahead_speed(speed);
    traffic.fleet.take_spare();
    traffic.add(lane, id);
    true
}
