//! Moving everyone by one second, and on from track to track.

use super::Run;
use super::car::{Car, STANDING, most};
use crate::network::course::Exit;
use crate::network::roads::{State, bit};

/// The share by which a driver's pace nears a lower speed in each step.
const PACE_FADES: f32 = 0.1;

impl Run<'_> {
    pub(super) fn advance(&mut self) {
        let roads = &self.model.roads;
        self.inside.fill(0);
        self.tally.work += self.tally.on_road;
        for &track in &self.busy {
            let queue = &mut self.queues[track];
            let link = track.checked_sub(roads.lanes.len());
            let (mut load, mut room, mut passed) = (0.0, f32::INFINITY, 0);
            if let Some(link) = link.filter(|_| roads.tracks[track].waits) {
                let short =
                    queue.cars.iter_mut().filter(|car| car.position <= roads.links[link].wait);
                short.for_each(|car| car.entered = 2 * self.time + 1);
            }
            for car in &mut queue.cars {
                car.drive();
                if car.position > car.end {
                    passed += 1;
                } else {
                    load += car.space();
                    room = if car.speed < STANDING { car.back() } else { room - car.space() };
                }
            }
            (queue.load, queue.room) = (load, Some(room).filter(|room| *room < f32::INFINITY));
            for _ in 0..passed {
                let rank = queue.cars.iter().position(|car| car.position > car.end);
                self.passing.extend(rank.map(|rank| (track, queue.cars.remove(rank))));
            }
            if queue.cars.first().is_some_and(|car| car.waited > self.model.clock.patience) {
                self.passing.push((track, queue.cars.remove(0)));
            }
            if queue.cars.is_empty() {
                self.occupied[track / 64] &= !(1 << (track % 64));
            } else if let Some(link) = link {
                self.inside[roads.tracks[track].junction] |= bit(link);
            }
        }
        while let Some((track, car)) = self.passing.pop() {
            if car.waited > self.model.clock.patience {
                self.lift(car);
            } else {
                self.pass_on(track, car);
            }
        }
    }

    /// Takes a vehicle that is past the end of its track, or of its leg, to where it now is.
    fn pass_on(&mut self, mut track: usize, mut car: Car) {
        let (roads, places) = (&self.model.roads, &self.model.courses.places);
        while car.position > car.end {
            let place = &places[car.place as usize];
            match place.exit {
                Exit::Link(link) if track < roads.lanes.len() => {
                    car.position -= car.end;
                    track = roads.across(link as usize);
                    car.join(&roads.tracks[track]);
                    car.entered =
                        2 * self.time + u32::from(self.states[link as usize] != State::Go);
                    continue;
                }
                Exit::Link(_) => car.position -= car.end,
                Exit::Halt(seconds) => {
                    (car.dwell, car.courtesy) = (car.dwell.saturating_add(seconds), 0.0)
                }
                Exit::Arrive => return self.arrive(car),
                Exit::None => {
                    car.position = car.end;
                    break;
                }
            }
            self.book(&mut car, false);
            let next = &places[place.next as usize];
            track = next.lane as usize;
            car.put(place.next, next, &roads.tracks[track]);
        }
        self.add(track, car);
    }

    /// Sets a vehicle down on the next edge of its route that has room, as SUMO does.
    fn lift(&mut self, mut car: Car) {
        let (roads, places) = (&self.model.roads, &self.model.courses.places);
        self.tally.lifted[places[car.place as usize].stretch as usize] += 1;
        car.waited = 0;
        car.set_speed(0.0);
        loop {
            let place = &places[car.place as usize];
            if place.exit == Exit::Arrive {
                return self.arrive(car);
            }
            self.book(&mut car, false);
            let next = &places[place.next as usize];
            let lane = next.lane as usize;
            car.put(place.next, next, &roads.tracks[lane]);
            let room = self.queues[lane].cars.last().map_or(next.end, Car::back);
            if next.open && room >= car.space() && next.end >= car.length {
                car.position = car.length;
                return self.add(lane, car);
            }
        }
    }

    fn arrive(&mut self, mut car: Car) {
        self.book(&mut car, true);
        self.tally.on_road -= 1;
        self.tally.arrived += 1;
    }
}

impl Car {
    #[inline(always)]
    fn drive(&mut self) {
        if self.next.get() == 0.0 && self.speed == 0.0 {
            return self.stand();
        }
        let speed = self.dawdle();
        let stands = speed < STANDING;
        self.stops += u32::from(stands & (self.waited == 0) & (self.dwell == 0));
        self.waited = (self.waited + 1) * u32::from(stands);
        self.lost += 1.0 - speed / self.limit;
        self.pace = most(speed, self.pace + PACE_FADES * (speed - self.pace));
        self.rising = speed > self.speed;
        self.set_speed(speed);
        self.position += speed;
        self.courtesy = if self.dwell > 0 { 0.0 } else { f32::MAX };
    }

    #[inline(always)]
    fn stand(&mut self) {
        if self.dwell > 0 {
            (self.dwell, self.waited) = (self.dwell - 1, 0);
        } else {
            self.stops += u32::from(self.waited == 0);
            (self.waited, self.lost) = (self.waited + 1, self.lost + 1.0);
        }
        self.pace = most(self.pace * (1.0 - PACE_FADES), STANDING);
        self.courtesy = if self.dwell > 0 { 0.0 } else { f32::MAX };
    }
}
