//! Each vehicle's safe speed, from what lies ahead on its route.
//!
//! ```text
//! follow the vehicle ahead on the same track
//! while the next line is within braking distance:
//!     stop at it for a red, a yellow that can be stopped for, or no room beyond
//!     slow down to look, if the link must give way
//!     follow whoever is last on the link and on the lane after it, and heed their limits
//! ```

use super::Run;
use super::car::{Car, least, most};
use super::junction::Intentions;
use crate::network::course::{Exit, NEAR, Place};
use crate::network::roads::State;

/// Drivers stop this far before a signal, and this far before any other line.
const BEFORE_SIGNAL: f32 = 1.0;
pub const BEFORE_LINE: f32 = 0.1;
/// The first on a track looks this far at least, for the back of one who has left it.
const OVERHANG: f32 = 15.0;

/// A vehicle that is looking ahead, and the speed that it has found safe so far.
pub struct Driver<'a> {
    pub car: &'a Car,
    /// Its track, and its rank there.
    pub seat: (usize, usize),
    pub speed: f32,
    /// Nothing farther off than this can lower that speed.
    horizon: f32,
}

impl Driver<'_> {
    pub fn stop_within(&mut self, distance: f32) {
        self.speed = self.car.stopping(self.speed, distance);
    }

    pub fn follow(&mut self, distance: f32, leader: &Car) {
        self.speed = self.car.following(self.speed, distance, leader);
    }

    pub fn can_stop_within(&self, distance: f32) -> bool {
        self.car.run_out <= distance
    }
}

impl Run<'_> {
    pub(super) fn choose_speeds(&mut self) {
        let mut intentions = std::mem::take(&mut self.intentions);
        let lanes = self.model.roads.lanes.len();
        for &track in &self.busy {
            let mut leader: Option<&Car> = None;
            for (rank, car) in self.queues[track].cars.iter().enumerate() {
                let free = least(car.speed + car.accel, car.limit);
                let safe = match leader.replace(car) {
                    Some(leader) => car.following(free, leader.back() - car.position, leader),
                    None if car
                        .red
                        .get()
                        .is_some_and(|link| self.states[link as usize] == State::Red) =>
                    {
                        continue;
                    }
                    None => free,
                };
                car.hindered.set(safe < free);
                car.red.set(None);
                let speed = least(safe, car.courtesy);
                car.next.set(speed);
                if speed == 0.0 {
                    continue;
                }
                let horizon = most(car.horizon(speed), if rank == 0 { OVERHANG } else { 0.0 });
                if track >= lanes || car.end - car.position < horizon {
                    let mut driver = Driver { car, seat: (track, rank), speed, horizon };
                    self.look_ahead(&mut driver, &mut intentions);
                    car.next.set(driver.speed);
                }
            }
        }
        self.give_way(&mut intentions);
        self.intentions = intentions;
    }

    /// Looks beyond the vehicle's own track.
    #[inline(always)]
    fn look_ahead(&self, driver: &mut Driver, intentions: &mut Intentions) {
        let (roads, places) = (&self.model.roads, &self.model.courses.places[..]);
        let mut place = &places[driver.car.place as usize];
        // Where the track in hand starts, and whether that is the link out of `place`.
        let (mut start, mut across) = (-driver.car.position, driver.seat.0 >= roads.lanes.len());
        loop {
            let line = if across { start } else { start + place.end };
            let link = match place.exit {
                _ if line > driver.horizon => return,
                Exit::Link(link) => link as usize,
                Exit::Arrive => return,
                Exit::Halt(_) => return driver.stop_within(line + NEAR),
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
            let busy = self.inside[track.junction] & track.foes != 0;
            if (busy || track.waits) && !self.look_across(driver, link, line, intentions) {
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
        let limit = self.model.roads.tracks[track].speed * driver.car.factor;
        if limit < driver.speed {
            driver.speed = driver.car.slowing(driver.speed, start, limit);
        }
        if let Some(last) = self.queues[track].cars.last()
            && track != driver.seat.0
        {
            let before = driver.speed;
            driver.follow(start + last.back(), last);
            driver.car.hindered.set(driver.car.hindered.get() | (driver.speed < before));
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
        let (car, state) = (driver.car, self.states[number]);
        let link = &self.model.roads.links[number];
        let spare = line - car.run_out;
        let halted = car.waited > 0 && line < 2.0 * BEFORE_SIGNAL;
        let held = match state {
            State::Red => true,
            State::Yellow => spare >= BEFORE_LINE,
            State::Stop | State::AllWayStop => !halted,
            State::GiveWay | State::Go => false,
        };
        if held || (link.keep_clear && spare >= 0.0 && !self.has_room(driver, place, number)) {
            let signal = state != State::Stop && state != State::AllWayStop;
            let before = if signal { least(BEFORE_SIGNAL, spare) } else { 0.0 };
            driver.stop_within(line - most(before, BEFORE_LINE));
            if state == State::Red && driver.speed == 0.0 {
                car.red.set(Some(number as u32));
            }
            return false;
        }
        let minor = matches!(state, State::GiveWay | State::Stop) && link.wait == 0.0;
        let passes = !minor || self.look_for_gap(driver, number, line, true, intentions);
        if self.model.roads.tracks[self.model.roads.across(number)].watched {
            intentions.announce(number, self.time, line, driver);
        }
        passes
    }

    /// Heeds what is within a junction, on a link that starts `start` metres ahead.
    fn look_across(
        &self,
        driver: &mut Driver,
        number: usize,
        start: f32,
        intentions: &mut Intentions,
    ) -> bool {
        let roads = &self.model.roads;
        let link = &roads.links[number];
        if self.inside[link.junction] & roads.tracks[roads.across(number)].foes != 0 {
            self.avoid_those_inside(driver, number, start);
        }
        if link.wait == 0.0 || start + link.wait < 0.0 {
            return true;
        }
        if start <= 0.0 && roads.tracks[roads.across(number)].watched {
            intentions.announce(number, self.time, start + link.wait, driver);
        }
        let wary = !matches!(self.states[number], State::Go | State::Yellow);
        self.look_for_gap(driver, number, start + link.wait, wary, intentions)
    }

    /// Whether the vehicle would find room to stand beyond a link.
    #[inline(always)]
    fn has_room<'a>(&'a self, driver: &Driver, mut place: &'a Place, mut link: usize) -> bool {
        let (roads, places) = (&self.model.roads, &self.model.courses.places);
        let (track, rank) = driver.seat;
        let beyond = places[place.next as usize].lane as usize;
        let free = self.queues[beyond]
            .room
            .unwrap_or(roads.tracks[beyond].length - self.queues[beyond].load);
        if free >= self.queues[track].load + self.queues[roads.across(link)].load {
            return true;
        }
        let ahead = self.queues[track].cars[..rank].iter();
        let exit = place.exit;
        let ahead = ahead.filter(|other| places[other.place as usize].exit == exit);
        let mut needed = driver.car.space() + ahead.map(Car::space).sum::<f32>();
        loop {
            needed += self.queues[roads.across(link)].load;
            place = &places[place.next as usize];
            let (queue, lane) =
                (&self.queues[place.lane as usize], &roads.lanes[place.lane as usize]);
            if let Some(room) = queue.room {
                return room >= needed;
            }
            needed -= lane.length - queue.load;
            match place.exit {
                Exit::Link(next) if needed > 0.0 => link = next as usize,
                _ => return true,
            }
            if matches!(self.states[link], State::Red | State::Yellow) {
                return false;
            }
            if !roads.links[link].keep_clear {
                needed -= roads.links[link].length;
            }
        }
    }
}
