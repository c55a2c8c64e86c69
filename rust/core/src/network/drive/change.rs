//! Changing lane: to follow the route, to make way, to get on faster, and to keep to the kerb.
//!
//! A change takes no time, and needs a safe gap ahead and behind. The reasons and their weights
//! are those of SUMO's default rule, from Erdmann, "SUMO's Lane-Changing Model".

use super::Run;
use super::car::{Car, least, most};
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
/// Traffic is heeded for this many edges ahead.
const EDGES_AHEAD: usize = 8;

impl Run<'_> {
    pub(super) fn change_lanes(&mut self) {
        self.list_busy();
        let roads = &self.model.roads;
        for at in 0..self.busy.len() {
            let lane = self.busy[at];
            if lane >= roads.lanes.len() {
                break;
            }
            if roads.tracks[lane].sides == [false; 2] {
                continue;
            }
            let turn = self.time + roads.lanes[lane].edge as u32;
            let mut rank = 0;
            while let Some(car) = self.queues[lane].cars.get(rank) {
                let seconds = car.ponders_every();
                let ponders = (turn & (seconds - 1) == 0) | car.fresh;
                let changed = (ponders | car.urgent | car.in_the_way.is_some())
                    && self.consider(lane, rank, ponders.then_some(seconds as f32));
                rank += usize::from(!changed);
            }
        }
    }

    /// Makes the change that a vehicle wants, if any. One that ponders does so for some `seconds`.
    /// Returns whether it has left the lane.
    fn consider(&mut self, lane: usize, rank: usize, seconds: Option<f32>) -> bool {
        let car = &mut self.queues[lane].cars[rank];
        let (making_way, fresh) = (car.in_the_way.take(), std::mem::take(&mut car.fresh));
        if car.dwell > 0 || car.next.get() < 0.0 {
            return false;
        }
        if car.wish != 0 && seconds.is_some() {
            self.queues[lane].cars[rank].urgent = self.must_change(&self.queues[lane].cars[rank]);
        }
        let car = &self.queues[lane].cars[rank];
        if car.urgent {
            let side = usize::from(car.wish > 0);
            return self.try_change(lane, rank, side) || self.press(lane, rank, side);
        }
        if let Some(side) = making_way.map(usize::from).filter(|&side| car.options[side])
            && self.may_leave(lane, rank, side)
        {
            return self.try_change(lane, rank, side);
        }
        let Some(seconds) = seconds.filter(|_| !fresh) else { return false };
        for side in [RIGHT, LEFT] {
            if self.is_an_option(lane, rank, side) {
                let grounds = self.grounds(lane, rank, side);
                let urge = &mut self.queues[lane].cars[rank].urge[side];
                *urge = grounds.map_or(0.0, |more| *urge + more * seconds);
                if *urge > 1.0
                    && self.may_leave(lane, rank, side)
                    && self.try_change(lane, rank, side)
                {
                    return true;
                }
            }
        }
        false
    }

    /// Whether the lane on one side is worth a thought.
    #[inline]
    fn is_an_option(&self, lane: usize, rank: usize, side: usize) -> bool {
        let (places, cars) = (&self.model.courses.places, &self.queues[lane].cars);
        let car = &cars[rank];
        car.options[side] && {
            let other = &places[beside(car.place as usize, side)];
            let room =
                other.reach - car.position > 2.0 * notice(car, side) && other.reach >= TURN_LANE;
            other.wish.abs() <= car.wish.abs() || room || (rank > 0 && cars[rank - 1].dwell > 0)
        }
    }

    /// Whether a driver who is not in the best lane is running out of room to get there.
    fn must_change(&self, car: &Car) -> bool {
        let places = &self.model.courses.places;
        let best = &places[(car.place as usize).wrapping_add_signed(car.wish.into())];
        let needed = f32::from(car.wish.abs()) * notice(car, usize::from(car.wish > 0));
        self.is_crowded(best, car, places[car.place as usize].reach - car.position - needed)
    }

    /// Whether a driver could move to one side, and still get back in time.
    fn may_leave(&self, lane: usize, rank: usize, side: usize) -> bool {
        let (places, cars) = (&self.model.courses.places, &self.queues[lane].cars);
        let car = &cars[rank];
        let (own, other) = (&places[car.place as usize], &places[beside(car.place as usize, side)]);
        let left = other.reach - car.position;
        if other.wish.abs() <= own.wish.abs() {
            return true;
        }
        if let Some(halted) = cars[..rank].last().filter(|leader| leader.dwell > 0) {
            return left > halted.position - car.position + 2.0 * car.space();
        }
        let spare = left - (f32::from(car.wish.abs()) + 2.0) * notice(car, side);
        other.reach >= TURN_LANE
            && !self.is_crowded(own, car, spare)
            && !self.is_crowded(other, car, spare)
    }

    /// Whether those ahead of a vehicle, in a lane and where that leads, fill more than `room`.
    fn is_crowded<'a>(&'a self, mut place: &'a Place, car: &Car, mut room: f32) -> bool {
        if room < 0.0 {
            return true;
        }
        let queue = &self.queues[place.lane as usize];
        let ahead = self.rank_at(place.lane as usize, car.position);
        room -= queue.load * ahead as f32 / queue.cars.len().max(1) as f32;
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
    fn grounds(&self, lane: usize, rank: usize, side: usize) -> Option<f32> {
        let (places, car) = (&self.model.courses.places, &self.queues[lane].cars[rank]);
        let place = &places[beside(car.place as usize, side)];
        if place.circling {
            let emptier = self.queues[place.lane as usize].load < self.queues[lane].load;
            return (side == LEFT && emptier).then_some(1.0);
        }
        if side == LEFT && !car.hindered.get() {
            return None;
        }
        let own = car.hindered.get().then(|| self.leader(&places[car.place as usize], rank, car));
        let other = self.leader(place, self.rank_at(place.lane as usize, car.position), car);
        let leaders = [own.flatten(), other];
        // While a leader is speeding up, only the next second can be foreseen.
        let rising = leaders.iter().flatten().any(|(leader, _)| leader.rising);
        let top = if rising { least(car.limit, car.speed + car.accel) } else { car.limit };
        let [here, there] = leaders.map(|leader| {
            leader.map_or(car.limit, |(leader, distance)| car.following(top, distance, leader))
        });
        let lasting = place.reach > STAY * car.speed;
        let gain =
            if lasting { (there - here) / most(there, 10.0) / WORTHWHILE[side] } else { 0.0 };
        if side == LEFT || there < here - 1.4 {
            return (gain > 0.0).then_some(gain);
        }
        // The longer the lane at the kerb stays free, the sooner a driver returns to it.
        let mut free = most(place.reach - car.braking(car.limit) - car.limit, 0.0) / car.limit;
        if let Some((leader, distance)) = other.filter(|(leader, _)| leader.speed < car.limit) {
            let spare = distance - car.gap - car.secure_gap(car.limit, leader.speed);
            free = least(free, most(spare, 0.0) / (car.limit - leader.speed));
        }
        Some(most(gain, 0.0) + least(free / (7.0 * most(car.speed, 1.0)), 1.0) / 5.0)
    }

    /// Moves a vehicle over if that is safe.
    fn try_change(&mut self, lane: usize, rank: usize, side: usize) -> bool {
        let car = &self.queues[lane].cars[rank];
        let place = &self.model.courses.places[beside(car.place as usize, side)];
        let slot = self.rank_at(place.lane as usize, car.position);
        let ahead = |(leader, distance)| car.is_safe_behind(distance, leader);
        let behind = |(seat, distance)| self.car(seat).is_safe_behind(distance, car);
        let safe = self.leader(place, slot, car).is_none_or(ahead)
            && self.follower(place.lane as usize, slot, car.back()).is_none_or(behind);
        if safe {
            let car = self.queues[lane].cars.remove(rank);
            self.move_over(car, side);
        }
        safe
    }

    pub(super) fn move_over(&mut self, mut car: Car, side: usize) {
        let number = beside(car.place as usize, side);
        let place = &self.model.courses.places[number];
        car.put(number as u32, place, &self.model.roads.tracks[place.lane as usize]);
        (car.urge, car.pace) = ([0.0; 2], car.speed);
        car.next.set(-1.0); // it changes no more in this step
        self.add(place.lane as usize, car);
    }
}

impl Car {
    /// The seconds between the times at which it weighs its lanes: a power of two.
    #[inline]
    fn ponders_every(&self) -> u32 {
        let (moving, hindered) = (self.waited == 0, self.hindered.get());
        let keen = moving & (hindered | (self.wish != 0));
        let idle = (self.waited > LONG_WAIT) | (moving & !keen);
        2 << (u32::from(!keen) + u32::from(idle))
    }
}

/// The lane, or the place, on one side of this one.
#[inline]
pub fn beside(number: usize, side: usize) -> usize {
    number + 2 * side - 1
}

/// The distance that a driver wants for a change of one lane.
#[inline]
fn notice(car: &Car, side: usize) -> f32 {
    car.pace * NOTICE[side] + 2.0 * car.space()
}
