//! Changing lane: to follow the route, to make way, to get on faster, and to keep to the kerb.
//!
//! A change takes no time, and needs a safe gap ahead and behind. The reasons and their weights
//! are those of SUMO's default rule, from Erdmann, "SUMO's Lane-Changing Model".

use super::Run;
use super::car::{max, min};
use super::fleet::{Car, Id, pick};
use crate::network::course::{Exit, Place};

pub const RIGHT: usize = 0;
pub const LEFT: usize = 1;
/// A driver makes for the lane of the route this many seconds ahead, for each lane to cross.
const NOTICE: [f32; 2] = [10.0, 20.0];
/// The gain in speed, as a share and summed over seconds, for which a driver moves over.
const WORTHWHILE: [f32; 2] = [2.0, 0.2];
/// Nobody moves over for speed unless they can stay there for this many seconds.
const STAY: f32 = 20.0;
/// Nor do they leave the best lane for one that ends within this many metres.
const TURN_LANE: f32 = 200.0;
/// One who has stood for this many seconds seldom finds a better lane.
const LONG_WAIT: u32 = 8;
/// A driver weighs the lanes once in so many seconds: off the best lane, held up, or driving freely,
const DRIVING_PAUSES: [u32; 3] = [2, 5, 12];
/// and standing, at first and after a long wait in the best lane.
const STANDING_PAUSES: [u32; 2] = [6, 20];
/// Traffic is heeded for this many edges ahead.
const EDGES_AHEAD: usize = 8;

/// A move to one side, and any vehicle that moves the other way in exchange.
struct Change {
    side: usize,
    swap: Option<Id>,
}

impl Run<'_> {
    pub(super) fn change_lanes(&mut self) {
        let time = self.time;
        self.fleet.sift(&mut self.picked, move |car| car.wakes_at() <= time);
        for at in 0..self.picked.len() {
            let id = self.picked[at];
            let car = self.fleet.car(id);
            let change = self.consider(car);
            car.set_wakes_at(pick(car.urgent(), 0, car.ponders_at()));
            let Some(Change { side, swap }) = change else { continue };
            self.remove(id);
            if let Some(partner) = swap {
                self.remove(partner);
                let (car, other) = (self.fleet.car(id), self.fleet.car(partner));
                let position = car.position();
                car.set_position(other.position());
                other.set_position(position);
                self.move_over(partner, 1 - side);
            }
            self.move_over(id, side);
        }
    }

    /// The change that a vehicle wants and can make, if any.
    fn consider(&self, car: Car) -> Option<Change> {
        let (making_way, fresh) = (car.in_the_way(), car.fresh());
        let (ponders, seconds) = (fresh | (car.ponders_at() <= self.time), car.ponders_every());
        car.set_ponders_at(pick(ponders, self.time + seconds, car.ponders_at()));
        car.set_in_the_way(None);
        car.set_fresh(false);
        if car.dwell() > 0 || car.next() < 0.0 {
            return None;
        }
        if car.wish() != 0 && ponders {
            car.set_urgent(self.must_change(car));
        }
        if car.urgent() {
            return self.insist(car, usize::from(car.wish() > 0));
        }
        let if_safe = |side| {
            let slot = self.rank_at(self.next_to(car, side).lane as usize, car.position());
            self.is_safe(car, side, slot).then_some(Change { side, swap: None })
        };
        if let Some(side) = making_way.map(usize::from).filter(|&side| car.options()[side])
            && self.may_leave(car, side)
        {
            return if_safe(side);
        }
        if !ponders || fresh {
            return None;
        }
        [RIGHT, LEFT].into_iter().filter(|&side| self.is_an_option(car, side)).find_map(|side| {
            let (mut urge, seconds) = ([car.urge_right(), car.urge_left()], seconds as f32);
            urge[side] = self.grounds(car, side).map_or(0.0, |more| urge[side] + more * seconds);
            car.set_urges(urge);
            if urge[side] > 1.0 && self.may_leave(car, side) { if_safe(side) } else { None }
        })
    }

    /// A change that must be made: at once, by a swap, or else after making room for it.
    #[inline(never)]
    fn insist(&self, car: Car, side: usize) -> Option<Change> {
        let target = self.next_to(car, side).lane as usize;
        let slot = self.rank_at(target, car.position());
        if self.is_safe(car, side, slot) {
            return Some(Change { side, swap: None });
        }
        if let Some(other) = self.facing(car, target, slot) {
            return Some(Change { side, swap: Some(other.id()) });
        }
        self.press(car, side, slot);
        None
    }

    /// The place on one side of a vehicle's own.
    #[inline(always)]
    pub(super) fn next_to(&self, car: Car, side: usize) -> &Place {
        &self.model.courses.places[beside(car.place() as usize, side)]
    }

    /// Whether the lane on one side is worth a thought.
    #[inline(always)]
    fn is_an_option(&self, car: Car, side: usize) -> bool {
        car.options()[side] && {
            let other = self.next_to(car, side);
            let room =
                other.reach - car.position() > 2.0 * notice(car, side) && other.reach >= TURN_LANE;
            other.wish.abs() <= car.wish().abs() || room || self.halted_before(car).is_some()
        }
    }

    /// The vehicle ahead, if that is at a halt.
    #[inline(always)]
    fn halted_before(&self, car: Car) -> Option<Car<'_>> {
        self.ahead_of(car).filter(|leader| leader.dwell() > 0)
    }

    /// Whether a driver who is not in the best lane is running out of room to get there.
    fn must_change(&self, car: Car) -> bool {
        let places = &self.model.courses.places;
        let best = &places[(car.place() as usize).wrapping_add_signed(car.wish().into())];
        let needed = f32::from(car.wish().abs()) * notice(car, usize::from(car.wish() > 0));
        self.is_crowded(best, car, places[car.place() as usize].reach - car.position() - needed)
    }

    /// Whether a driver could move to one side, and still get back in time.
    fn may_leave(&self, car: Car, side: usize) -> bool {
        let (own, other) =
            (&self.model.courses.places[car.place() as usize], self.next_to(car, side));
        let left = other.reach - car.position();
        if other.wish.abs() <= own.wish.abs() {
            return true;
        }
        if let Some(halted) = self.halted_before(car) {
            return left > halted.position() - car.position() + 2.0 * car.space();
        }
        let spare = left - (f32::from(car.wish().abs()) + 2.0) * notice(car, side);
        other.reach >= TURN_LANE
            && !self.is_crowded(own, car, spare)
            && !self.is_crowded(other, car, spare)
    }

    /// Whether those ahead of a vehicle, in a lane and where that leads, fill more than `room`.
    fn is_crowded<'a>(&'a self, mut place: &'a Place, car: Car, mut room: f32) -> bool {
        if room < 0.0 {
            return true;
        }
        let queue = &self.queues[place.lane as usize];
        let ahead = self.rank_at(place.lane as usize, car.position());
        room -= queue.load * ahead as f32 / queue.ids.len().max(1) as f32;
        for _ in 0..EDGES_AHEAD {
            if room < 0.0 || !matches!(place.exit, Exit::Link(_)) {
                break;
            }
            place = &self.model.courses.places[place.next as usize];
            room -= self.queues[place.lane as usize].load;
        }
        room < 0.0
    }

    /// The grounds that one second gives for moving to one side, unless that would be worse.
    #[inline(always)]
    fn grounds(&self, car: Car, side: usize) -> Option<f32> {
        let (own, place) =
            (&self.model.courses.places[car.place() as usize], self.next_to(car, side));
        if place.circling {
            let emptier =
                self.queues[place.lane as usize].load < self.queues[own.lane as usize].load;
            return (side == LEFT && emptier).then_some(1.0);
        }
        if side == LEFT && !car.hindered() {
            return None;
        }
        let own = car.hindered().then(|| self.leader(own, self.ahead_of(car), car));
        let other = self.leader_at(place, self.rank_at(place.lane as usize, car.position()), car);
        let leaders = [own.flatten(), other];
        // While a leader is speeding up, only the next second can be foreseen.
        let rising = leaders.iter().flatten().any(|(leader, _)| leader.rising());
        let top = if rising { min(car.limit(), car.speed() + car.accel()) } else { car.limit() };
        let [here, there] = leaders.map(|leader| {
            leader.map_or(car.limit(), |(leader, distance)| car.following(top, distance, leader))
        });
        let lasting = place.reach > STAY * car.speed();
        let gain = if lasting { (there - here) / max(there, 10.0) / WORTHWHILE[side] } else { 0.0 };
        if side == LEFT || there < here - 1.4 {
            return (gain > 0.0).then_some(gain);
        }
        // The longer the lane at the kerb stays free, the sooner a driver returns to it.
        let mut free = max(place.reach - car.braking(car.limit()) - car.limit(), 0.0) / car.limit();
        if let Some((leader, distance)) = other.filter(|(leader, _)| leader.speed() < car.limit()) {
            let spare = distance - car.gap() - car.secure_gap(car.limit(), leader.speed());
            free = min(free, max(spare, 0.0) / (car.limit() - leader.speed()));
        }
        Some(max(gain, 0.0) + min(free / (7.0 * max(car.speed(), 1.0)), 1.0) / 5.0)
    }

    /// Whether a vehicle may move to one side, where it would have the rank `slot`.
    fn is_safe(&self, car: Car, side: usize, slot: usize) -> bool {
        let place = self.next_to(car, side);
        let ahead = |(leader, distance)| car.is_safe_behind(distance, leader);
        let behind = |(follower, distance): (Car, f32)| follower.is_safe_behind(distance, car);
        self.leader_at(place, slot, car).is_none_or(ahead)
            && self.follower(place.lane as usize, slot, car.back()).is_none_or(behind)
    }

    /// Puts a vehicle that is off its lane on the next one.
    fn move_over(&mut self, id: Id, side: usize) {
        let car = self.fleet.car(id);
        let number = beside(car.place() as usize, side);
        let place = &self.model.courses.places[number];
        car.put(number as u32, place, &self.model.roads.tracks[place.lane as usize]);
        car.set_urges([0.0; 2]);
        car.set_pace(car.speed());
        car.set_next(-1.0); // it changes no more in this step
        self.add(place.lane as usize, id);
    }
}

impl Car<'_> {
    pub(super) fn set_urges(self, [right, left]: [f32; 2]) {
        self.set_urge_right(right);
        self.set_urge_left(left);
    }

    /// The seconds between the times at which it weighs its lanes.
    #[inline(always)]
    fn ponders_every(self) -> u32 {
        let ([astray, hindered, free], [short, long]) = (DRIVING_PAUSES, STANDING_PAUSES);
        let settled = (self.waited() > LONG_WAIT) & (self.wish() == 0);
        let driving = pick(self.wish() != 0, astray, pick(self.hindered(), hindered, free));
        pick(self.waited() == 0, driving, pick(settled, long, short))
    }
}

/// The lane, or the place, on one side of this one.
#[inline]
fn beside(number: usize, side: usize) -> usize {
    number + 2 * side - 1
}

/// The distance that a driver wants for a change of one lane.
#[inline]
fn notice(car: Car, side: usize) -> f32 {
    car.pace() * NOTICE[side] + 2.0 * car.space()
}
