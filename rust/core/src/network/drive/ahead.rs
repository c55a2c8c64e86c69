//! Each vehicle's speed and room, from what lies ahead on its route.
//!
//! ```text
//! follow the vehicle ahead on the same track
//! while the next line is within braking distance:
//!     stop at it for a red, a yellow that can be stopped for, or no room beyond
//!     slow down to look, if the link must give way
//!     follow whoever is last on the link and on the lane after it, and heed their limits
//! ```

use super::Run;
use super::car::{CREEP, max, min};
use super::fleet::{Car, pick};
use super::junction::Intentions;
use crate::network::course::{Exit, NEAR, Place};
use crate::network::roads::State;

/// Drivers stop this far before a signal, and this far before any other line.
const BEFORE_SIGNAL: f32 = 1.0;
pub const BEFORE_LINE: f32 = 0.1;
/// The first on a track looks this far at least, for the back of one who has left it.
const OVERHANG: f32 = 15.0;
/// The room of one who has nobody ahead.
const OPEN_ROAD: f32 = 1e9;

/// A vehicle that is looking ahead, and the speed that it has found safe so far.
pub struct Driver<'a> {
    pub car: Car<'a>,
    pub track: usize,
    pub speed: f32,
    /// The least room that any vehicle ahead leaves it.
    room: f32,
    /// Nothing farther off than this can lower that speed.
    horizon: f32,
}

impl Driver<'_> {
    pub fn stop_within(&mut self, distance: f32) {
        self.speed = self.car.stopping(self.speed, distance);
    }

    pub fn follow(&mut self, distance: f32, leader: Car) {
        self.speed = self.car.following(self.speed, distance, leader);
    }

    /// About the speed that it will take, if nothing more holds it.
    pub fn likely_speed(&self) -> f32 {
        min(self.speed, self.room)
    }

    pub fn can_stop_within(&self, distance: f32) -> bool {
        self.car.run_out() <= distance
    }
}

impl Run<'_> {
    pub(super) fn choose_speeds(&mut self) {
        let time = self.time;
        self.fleet.pair_up(|car, leader| {
            car.set_room(car.room_behind(leader.back() - car.position(), leader))
        });
        self.fleet.sift(
            &mut self.picked,
            #[inline(always)]
            move |car| car.follow_on_track(time),
        );
        let mut intentions = std::mem::take(&mut self.intentions);
        for &id in &self.picked {
            let car = self.fleet.car(id);
            let (track, speed) = (car.track() as usize, car.next());
            let mut driver = Driver { car, track, speed, room: car.room(), horizon: car.outlook() };
            self.look_ahead(&mut driver, &mut intentions);
            car.set_next(driver.speed);
            car.set_room(driver.room);
        }
        self.give_way(&mut intentions);
        self.intentions = intentions;
    }

    /// Looks beyond the vehicle's own track.
    #[inline(always)]
    fn look_ahead(&self, driver: &mut Driver, intentions: &mut Intentions) {
        let (roads, places) = (&self.model.roads, &self.model.courses.places[..]);
        let mut place = &places[driver.car.place() as usize];
        // Where the track in hand starts, and whether that is the link out of `place`.
        let (mut start, mut across) = (-driver.car.position(), driver.track >= roads.lanes.len());
        loop {
            let line = if across { start } else { start + place.end };
            let link = match place.exit {
                _ if line > driver.horizon => return,
                Exit::Link(link) => link as usize,
                Exit::Arrive => return,
                Exit::Stop(_) => return driver.stop_within(line + NEAR),
                Exit::None => return driver.stop_within(line - BEFORE_LINE / 2.0),
            };
            let number = roads.across(link);
            let track = &roads.tracks[number];
            if !across {
                let passes =
                    track.plain || self.look_at_line(driver, place, link, line, intentions);
                self.look_onto(driver, number, line);
                if !passes {
                    return;
                }
            }
            if !self.look_across(driver, link, line, intentions) {
                return;
            }
            (start, across) = (line + track.length, false);
            if start > driver.horizon {
                return;
            }
            place = &places[place.next as usize];
            self.look_onto(driver, place.lane as usize, start);
        }
    }

    /// Heeds the limit and the last vehicle of a track that starts `start` metres ahead.
    #[inline(always)]
    fn look_onto(&self, driver: &mut Driver, track: usize, start: f32) {
        let limit = self.model.roads.tracks[track].speed * driver.car.factor();
        if limit < driver.speed {
            driver.speed = driver.car.slowing(driver.speed, start, limit);
        }
        if let Some(last) = self.last(track)
            && track != driver.track
        {
            driver.room = min(driver.room, driver.car.room_behind(start + last.back(), last));
        }
    }

    /// Heeds the line of a link, `line` metres ahead. Returns whether the driver may pass it.
    #[inline(always)]
    fn look_at_line(
        &self,
        driver: &mut Driver,
        place: &Place,
        number: usize,
        line: f32,
        intentions: &mut Intentions,
    ) -> bool {
        let (car, state) = (driver.car, self.lights.states()[number]);
        let track = &self.model.roads.tracks[self.model.roads.across(number)];
        let spare = line - car.run_out();
        let halted = car.waited() > 0 && line < 2.0 * BEFORE_SIGNAL;
        let held = match state {
            State::Red => true,
            State::Yellow => spare >= BEFORE_LINE,
            State::Stop | State::AllWayStop => !halted,
            State::GiveWay | State::Go => false,
        };
        if held || (track.keep_clear && spare >= 0.0 && !self.has_room(driver, place, number)) {
            let signal = state != State::Stop && state != State::AllWayStop;
            let before = if signal { min(BEFORE_SIGNAL, spare) } else { 0.0 };
            let distance = line - max(before, BEFORE_LINE);
            driver.stop_within(distance);
            if state == State::Red && (distance < CREEP || self.is_next(driver, number)) {
                car.set_held_at(car.position() + distance);
                car.set_held_until(self.lights.red_until(number));
            }
            return false;
        }
        let minor = matches!(state, State::GiveWay | State::Stop) && track.wait < 0.0;
        let passes = !minor || self.look_for_gap(driver, number, line, true, intentions);
        if track.watched {
            intentions.announce(number, self.time, line, driver);
        }
        passes
    }

    /// Whether a link is empty, with nobody between its line and the driver.
    fn is_next(&self, driver: &Driver, link: usize) -> bool {
        let roads = &self.model.roads;
        driver.track == roads.links[link].start
            && driver.car.is_first()
            && self.last(roads.across(link)).is_none()
    }

    /// Heeds what is within a junction, on a link that starts `start` metres ahead.
    #[inline(always)]
    fn look_across(
        &self,
        driver: &mut Driver,
        number: usize,
        start: f32,
        intentions: &mut Intentions,
    ) -> bool {
        let roads = &self.model.roads;
        let track = &roads.tracks[roads.across(number)];
        if self.inside[track.junction as usize] & track.foes != 0 {
            self.avoid_those_inside(driver, number, start);
        }
        if track.wait < 0.0 || start + track.wait < 0.0 {
            return true;
        }
        if start <= 0.0 && track.watched {
            intentions.announce(number, self.time, start + track.wait, driver);
        }
        let wary = !matches!(self.lights.states()[number], State::Go | State::Yellow);
        self.look_for_gap(driver, number, start + track.wait, wary, intentions)
    }

    /// Whether the vehicle would find room to stand beyond a link.
    #[inline(always)]
    fn has_room(&self, driver: &Driver, place: &Place, link: usize) -> bool {
        let (roads, places) = (&self.model.roads, &self.model.courses.places);
        let beyond = places[place.next as usize].lane as usize;
        let most_needed = self.queues[driver.track].load + self.queues[roads.across(link)].load;
        let unused = roads.tracks[beyond].length - self.queues[beyond].load;
        self.room_on(beyond).unwrap_or(unused) >= most_needed
            || self.has_just_room(driver, place, link)
    }

    /// The same, counting only those ahead who go its way, and the lanes after a short one.
    #[inline(never)]
    fn has_just_room<'a>(&'a self, driver: &Driver, mut place: &'a Place, mut link: usize) -> bool {
        let (roads, places) = (&self.model.roads, &self.model.courses.places);
        let exit = place.exit;
        let ahead = self.on(driver.track).take_while(|other| other.id() != driver.car.id());
        let ahead = ahead.filter(|other| places[other.place() as usize].exit == exit);
        let mut needed = driver.car.space() + ahead.map(Car::space).sum::<f32>();
        loop {
            needed += self.queues[roads.across(link)].load;
            place = &places[place.next as usize];
            let lane = place.lane as usize;
            if let Some(room) = self.room_on(lane) {
                return room >= needed;
            }
            needed -= roads.tracks[lane].length - self.queues[lane].load;
            match place.exit {
                Exit::Link(next) if needed > 0.0 => link = next as usize,
                _ => return true,
            }
            if matches!(self.lights.states()[link], State::Red | State::Yellow) {
                return false;
            }
            if !roads.links[link].keep_clear {
                needed -= roads.links[link].length;
            }
        }
    }
}

impl Car<'_> {
    /// Sets its speed and room as its own track allows. Returns whether it must look beyond that.
    #[inline(always)]
    fn follow_on_track(self, time: u32) -> bool {
        let (first, held, position) = (self.is_first(), self.is_held(time), self.position());
        let room = pick(held, self.held_at() - position, pick(first, OPEN_ROAD, self.room()));
        let speed = min(min(self.speed() + self.accel(), self.limit()), self.courtesy());
        let outlook = max(self.horizon(speed), pick(first, OVERHANG, 0.0));
        self.set_room(room);
        self.set_next(speed);
        self.set_outlook(outlook);
        // Behind another, it heeds only what it could reach before it must stand.
        let sees = min(outlook, room + BEFORE_SIGNAL);
        (speed > 0.0) & (room >= CREEP) & !held & (self.line() - position < sees)
    }

    #[inline(always)]
    pub(super) fn is_held(self, time: u32) -> bool {
        self.is_first() & (time < self.held_until())
    }
}
