//! Letting vehicles in. One that finds no room waits, and its wait is time lost.

use super::Run;
use super::car::min;
use super::fleet::Car;
use crate::network::demand::{Departure, StartSpeed};
use crate::network::model::Entry;

impl Run<'_> {
    pub(super) fn entry(&self, departure: &Departure) -> Entry {
        self.model.entries[departure.trip as usize][departure.option as usize]
    }

    pub(super) fn let_in(&mut self) {
        while let Some((departure, later)) = self.coming.split_first()
            && departure.due <= self.time as f32
        {
            let line = self.entry(departure).line;
            if self.lines[line].is_empty() {
                self.open_lines.push(line);
            }
            self.lines[line].push_back(*departure);
            self.coming = later;
        }
        if self.open_lines.is_empty() {
            return;
        }
        let lines = &self.lines;
        self.open_lines.sort_by(|&a, &b| lines[a][0].due.total_cmp(&lines[b][0].due));
        for at in 0..self.open_lines.len() {
            let line = self.open_lines[at];
            while self.lines[line].front().copied().is_some_and(|first| self.try_enter(&first)) {
                self.lines[line].pop_front();
            }
        }
        self.open_lines.retain(|&line| !self.lines[line].is_empty());
    }

    fn try_enter(&mut self, departure: &Departure) -> bool {
        let (model, entry) = (self.model, self.entry(departure));
        let (trip, places) = (&model.demand.trips[departure.trip as usize], &model.courses.places);
        let id = self.fleet.spare();
        let room =
            |number: &usize| self.last(places[*number].lane as usize).map_or(f32::MAX, Car::back);
        let lanes = (0..64 - entry.lanes.leading_zeros() as usize).rev();
        let numbers = lanes.filter(|at| entry.lanes >> at & 1 == 1).map(|at| entry.place + at);
        let Some(number) = numbers.max_by(|a, b| room(a).total_cmp(&room(b))) else { return false };

        let lane = places[number].lane as usize;
        let vehicle_type = &model.demand.vehicle_types[trip.vehicle_type];
        let position = min(departure.position, (places[number].end - 0.1).max(0.0));
        let rank = self.rank_at(lane, position);
        if self
            .ranked(lane, rank.wrapping_sub(1))
            .is_some_and(|ahead| ahead.back() - position < vehicle_type.gap)
        {
            return false; // as most tries end, before the vehicle is set up
        }
        let (car, cars) = (self.fleet.car(id), self.queues[lane].ids.len());
        car.start(vehicle_type, departure);
        car.put(number as u32, &places[number], &model.roads.tracks[lane]);
        car.set_position(position);
        let leader = self.leader_at(&places[number], rank, car);
        if leader.is_some_and(|(_, distance)| distance < car.gap()) {
            return false;
        }
        let safe = leader
            .map_or(car.limit(), |(leader, distance)| car.following(car.limit(), distance, leader));
        let speed = match trip.speed {
            StartSpeed::Given(speed) => min(speed, car.limit()),
            StartSpeed::Mean if cars > 0 => {
                min(self.on(lane).map(Car::speed).sum::<f32>() / cars as f32, car.limit())
            }
            StartSpeed::Mean => min(safe, model.roads.lanes[lane].speed),
            StartSpeed::Safe => safe,
        };
        car.take_speed(speed);
        let endangers = |(follower, distance): (Car, f32)| !follower.is_safe_behind(distance, car);
        if car.speed() > safe || self.follower(lane, rank, car.back()).is_some_and(endangers) {
            return false;
        }
        car.set_lost(self.time as f32 - departure.due);
        car.set_pace(speed);
        self.tally.on_road += 1;
        self.fleet.take_spare();
        self.add(lane, id);
        true
    }

    /// Enters in the tally those who never got in.
    pub(super) fn book_the_waiting(&mut self) {
        let (lines, id) = (std::mem::take(&mut self.lines), self.fleet.spare());
        self.fleet.car(id).set_stops(0);
        for departure in lines.iter().flatten().chain(self.coming) {
            let car = self.fleet.car(id);
            car.set_place(self.entry(departure).place as u32);
            car.set_lost((self.time as f32 - departure.due).max(0.0));
            self.book(id, true);
            self.tally.waiting += 1;
        }
    }
}
