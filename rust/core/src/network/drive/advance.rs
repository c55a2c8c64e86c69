//! Moving everyone by one second, and on from track to track.

use super::Run;
use super::car::{STANDING, max};
use super::fleet::{Car, Id, pick};
use crate::network::course::Exit;
use crate::network::roads::State;

/// The share by which a driver's pace nears a lower speed in each step.
const PACE_FADES: f32 = 0.1;

impl Run<'_> {
    pub(super) fn advance(&mut self) {
        let (time, time_to_teleport) = (self.time, self.model.clock.time_to_teleport);
        self.tally.work += self.tally.on_road;
        self.fleet.sift(
            &mut self.picked,
            #[inline(always)]
            move |car| {
                car.drive(time);
                (car.position() > car.end()) | (car.is_first() & (car.waited() > time_to_teleport))
            },
        );
        // The last come first, since one that arrives gives its row to the last.
        while let Some(id) = self.picked.pop() {
            let track = self.remove(id);
            if self.fleet.car(id).waited() > time_to_teleport {
                self.teleport(id);
            } else {
                self.pass_on(track, id);
            }
        }
    }

    /// Takes a vehicle that is past the end of its track, or of its leg, to where it now is.
    fn pass_on(&mut self, mut track: usize, id: Id) {
        let (roads, places) = (&self.model.roads, &self.model.courses.places);
        while let car = self.fleet.car(id)
            && car.position() > car.end()
        {
            let place = &places[car.place() as usize];
            match place.exit {
                Exit::Link(link) if track < roads.lanes.len() => {
                    car.set_position(car.position() - car.end());
                    track = roads.across(link as usize);
                    car.join(&roads.tracks[track]);
                    let minor = self.lights.states()[link as usize] != State::Go;
                    car.set_entered(2 * self.time + u32::from(minor));
                    continue;
                }
                Exit::Link(_) => car.set_position(car.position() - car.end()),
                Exit::Stop(seconds) => {
                    car.set_dwell(car.dwell().saturating_add(seconds.into()));
                    car.set_courtesy(0.0);
                }
                Exit::Arrive => return self.arrive(id),
                Exit::None => {
                    car.set_position(car.end());
                    break;
                }
            }
            self.book(id, false);
            let next = &places[place.next as usize];
            track = next.lane as usize;
            self.fleet.car(id).put(place.next, next, &roads.tracks[track]);
        }
        self.add(track, id);
    }

    /// Sets a vehicle down on the next edge of its route that has room, as SUMO does.
    fn teleport(&mut self, id: Id) {
        let (roads, places) = (&self.model.roads, &self.model.courses.places);
        let car = self.fleet.car(id);
        let mut place = &places[car.place() as usize];
        self.tally.teleports[place.stretch as usize] += 1;
        car.set_waited(0);
        car.take_speed(0.0);
        while place.exit != Exit::Arrive {
            self.book(id, false);
            let (car, next) = (self.fleet.car(id), &places[place.next as usize]);
            let lane = next.lane as usize;
            car.put(place.next, next, &roads.tracks[lane]);
            let room = self.last(lane).map_or(next.end, Car::back);
            if next.open && room >= car.space() && next.end >= car.length() {
                car.set_position(car.length());
                return self.add(lane, id);
            }
            place = next;
        }
        self.arrive(id);
    }

    fn arrive(&mut self, id: Id) {
        self.book(id, true);
        self.release(id);
        self.tally.on_road -= 1;
        self.tally.arrived += 1;
    }
}

impl Car<'_> {
    #[inline(always)]
    fn drive(self, time: u32) {
        let short = self.position() <= self.wait();
        self.set_entered(pick(short, 2 * time + 1, self.entered()));

        let held = self.is_held(time);
        let safe = self.safe_evenly(self.next(), self.room(), pick(held, 1.0, self.tau()));
        self.set_hindered((safe < self.next()) & !held);

        let (before, speed, dwell) = (self.speed(), self.dawdle(safe), self.dwell());
        let (stands, still) = (speed < STANDING, (speed == 0.0) & (before == 0.0));
        let halts = still & (dwell > 0);
        self.set_stops(self.stops() + u32::from(stands & (self.waited() == 0) & (dwell == 0)));
        self.set_waited(pick(stands & !halts, self.waited() + 1, 0));
        self.set_dwell(dwell - u32::from(halts));
        self.set_lost(self.lost() + pick(halts, 0.0, 1.0 - speed / self.limit()));
        let pace = self.pace() + PACE_FADES * (speed - self.pace());
        self.set_pace(max(pace, pick(still, STANDING, speed)));
        self.set_rising(speed > before);
        self.take_speed(speed);
        self.set_position(self.position() + speed);
        self.set_courtesy(pick(self.dwell() > 0, 0.0, f32::MAX));
    }
}
