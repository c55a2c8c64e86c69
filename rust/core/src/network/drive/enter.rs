//! Letting vehicles in. One that finds no room waits, and its wait is time lost.

use super::Run;
use super::car::{Car, least};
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
        let room = |number: &usize| {
            let last = self.queues[places[*number].lane as usize].cars.last();
            last.map_or(f32::MAX, Car::back)
        };
        let lanes = (0..64 - entry.lanes.leading_zeros() as usize).rev();
        let numbers = lanes.filter(|at| entry.lanes >> at & 1 == 1).map(|at| entry.place + at);
        let Some(number) = numbers.max_by(|a, b| room(a).total_cmp(&room(b))) else { return false };

        let lane = places[number].lane as usize;
        let cars = &self.queues[lane].cars;
        let mut car = Car::new(&model.demand.kinds[trip.kind], departure);
        car.put(number as u32, &places[number], &model.roads.tracks[lane]);
        car.position = least(car.position, (car.end - 0.1).max(0.0));
        let rank =
            cars.iter().rposition(|other| other.position >= car.position).map_or(0, |at| at + 1);
        let leader = self.leader(&places[number], rank, &car);
        if leader.is_some_and(|(_, distance)| distance < car.gap) {
            return false;
        }
        let safe = leader
            .map_or(car.limit, |(leader, distance)| car.following(car.limit, distance, leader));
        let speed = match trip.speed {
            StartSpeed::Given(speed) => least(speed, car.limit),
            StartSpeed::Mean if !cars.is_empty() => least(
                cars.iter().map(|other| other.speed).sum::<f32>() / cars.len() as f32,
                car.limit,
            ),
            StartSpeed::Mean => least(safe, model.roads.lanes[lane].speed),
            StartSpeed::Safe => safe,
        };
        car.set_speed(speed);
        let endangers = |((track, rank), distance): ((usize, usize), f32)| {
            !self.queues[track].cars[rank].is_safe_behind(distance, &car)
        };
        if car.speed > safe || self.follower(lane, rank, car.back()).is_some_and(endangers) {
            return false;
        }
        (car.lost, car.pace) = (self.time as f32 - departure.due, car.speed);
        self.tally.on_road += 1;
        self.add(lane, car);
        true
    }

    /// Enters in the tally those who never got in.
    pub(super) fn book_the_waiting(&mut self) {
        let lines = std::mem::take(&mut self.lines);
        for departure in lines.iter().flatten().chain(self.coming) {
            let kind = self.model.demand.trips[departure.trip as usize].kind;
            let mut car = Car::new(&self.model.demand.kinds[kind], departure);
            car.place = self.entry(departure).place as u32;
            car.lost = (self.time as f32 - departure.due).max(0.0);
            self.book(&mut car, true);
            self.tally.waiting += 1;
        }
    }
}
