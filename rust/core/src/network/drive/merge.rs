//! Getting into a lane that has no gap: the driver drops back or passes, and those behind help.

use super::Run;
use super::car::{Car, STANDING, least, most};
use super::change::beside;
use crate::network::course::{Exit, Place};
use crate::network::roads::State;

/// A follower is looked for this far before a lane's start, and over this many junctions.
const BEHIND: (f32, u32) = (30.0, 3);
/// The difference in speed at which one vehicle gets past another.
const PASSING: f32 = 2.8;
/// A driver who drops back brakes by this much at least.
const DROPPING_BACK: f32 = 1.9;
/// One with two lanes or more to cross, to the right or left, stops this far short of the end.
const RESERVE: [f32; 2] = [20.0, 40.0];

/// A vehicle's track, and its rank there.
pub type Seat = (usize, usize);

impl Run<'_> {
    #[inline]
    pub(super) fn car(&self, (track, rank): Seat) -> &Car {
        &self.queues[track].cars[rank]
    }

    /// Makes ready for a change that is needed and is not safe. Returns whether it was made.
    pub(super) fn press(&mut self, lane: usize, rank: usize, side: usize) -> bool {
        let (places, car) = (&self.model.courses.places, self.car((lane, rank)));
        let place = &places[beside(car.place as usize, side)];
        let target = place.lane as usize;
        let slot = self.rank_at(target, car.position);
        if let Some(other) = self.facing(car, target, slot) {
            let mut other = self.queues[target].cars.remove(other);
            let mut car = self.queues[lane].cars.remove(rank);
            std::mem::swap(&mut car.position, &mut other.position);
            self.move_over(car, side);
            self.move_over(other, 1 - side);
            return true;
        }

        let lanes = f32::from(car.wish.abs());
        let left = places[car.place as usize].reach - car.position;
        let seconds = most(left / most(car.pace, STANDING) / lanes / 2.0, 1.0);
        let short = left - RESERVE[side] - car.space();
        let room = if lanes > 1.0 && short > 0.0 { short } else { left };
        let mut own = car.stopping(car.speed + car.accel, room);
        if let Some((leader, distance)) = self.leader(place, slot, car) {
            own = least(own, behind_or_past(car, leader, distance, room, seconds));
        }
        let planned = least(own, car.speed);
        if let Some((seat, distance)) = self.follower(target, slot, car.back()) {
            let follower = self.car(seat);
            let help = help(follower, distance - follower.gap, car, planned, seconds);
            let blocks = !follower.is_safe_behind(distance, car);
            if help.is_none() && blocks {
                let past = most(follower.speed, car.speed + PASSING);
                let needed =
                    distance + car.space() + follower.length + car.secure_gap(planned, past);
                own = least(own, past - most(needed, 0.0) / seconds);
            }
            let follower = &mut self.queues[seat.0].cars[seat.1];
            follower.slow_to(help.unwrap_or(f32::MAX));
            follower.in_the_way = (blocks && seat.0 == target).then_some(side == 1);
        }
        self.queues[lane].cars[rank].slow_to(own);
        false
    }

    /// The rank of one who stands beside `car` and wants its lane. The two then swap.
    fn facing(&self, car: &Car, target: usize, slot: usize) -> Option<usize> {
        let others = &self.queues[target].cars;
        (slot.saturating_sub(1)..others.len().min(slot + 1)).find(|&rank| {
            let other = &others[rank];
            other.waited.min(car.waited) > 0
                && other.urgent
                && other.wish.signum() == -car.wish.signum()
                && other.back() - other.gap < car.position + car.gap
                && car.back() - car.gap < other.position + other.gap
        })
    }

    /// How many vehicles on a lane are at or ahead of `position`.
    #[inline]
    pub(super) fn rank_at(&self, lane: usize, position: f32) -> usize {
        self.queues[lane].cars.partition_point(|other| other.position >= position)
    }

    /// Whom `car` would follow with this rank in this place, and the distance to their back.
    #[inline]
    pub(super) fn leader(&self, place: &Place, rank: usize, car: &Car) -> Option<(&Car, f32)> {
        if rank > 0 {
            let leader = self.car((place.lane as usize, rank - 1));
            return Some((leader, leader.back() - car.position));
        }
        let Exit::Link(link) = place.exit else { return None };
        let roads = &self.model.roads;
        let (line, onward) = (place.end - car.position, &roads.links[link as usize]);
        let last = |track: usize, start: f32| {
            self.queues[track].cars.last().map(|leader| (leader, start + leader.back()))
        };
        last(roads.across(link as usize), line).or_else(|| last(onward.end, line + onward.length))
    }

    /// Who would follow a vehicle of this rank whose back is at `back`, and at what distance.
    pub(super) fn follower(&self, lane: usize, rank: usize, back: f32) -> Option<(Seat, f32)> {
        match self.queues[lane].cars.get(rank) {
            Some(follower) => Some(((lane, rank), back - follower.position)),
            None => self.coming_onto(lane, back, BEHIND.1),
        }
    }

    /// The nearest vehicle bound for a lane, from a point `beyond` metres past the lane's start.
    fn coming_onto(&self, lane: usize, beyond: f32, depth: u32) -> Option<(Seat, f32)> {
        let (roads, places) = (&self.model.roads, &self.model.courses.places);
        let on = |&number: &usize| {
            let (link, track) = (&roads.links[number], roads.across(number));
            let line = beyond + link.length;
            if let Some(first) = self.queues[track].cars.first() {
                return (first.position > link.wait).then_some(((track, 0), line - first.position));
            }
            let start = line + roads.lanes[link.start].length;
            match self.queues[link.start].cars.first() {
                _ if self.states[number] != State::Go => None,
                Some(first) => (places[first.place as usize].exit == Exit::Link(number as u32))
                    .then_some(((link.start, 0), start - first.position)),
                None => self.coming_onto(link.start, start, depth - 1),
            }
        };
        let links = if beyond < BEHIND.0 && depth > 0 { &roads.into[lane][..] } else { &[] };
        links.iter().filter_map(on).min_by(|a, b| a.1.total_cmp(&b.1))
    }
}

/// The speed that gets `car` in behind `leader`, unless it can pass within `room` and `seconds`.
fn behind_or_past(car: &Car, leader: &Car, distance: f32, room: f32, seconds: f32) -> f32 {
    let safe = car.following(
        car.speed + car.accel,
        distance - most(car.speed - leader.speed, 0.0),
        leader,
    );
    if car.is_safe_behind(distance, leader) {
        return safe;
    }
    let past = distance + leader.space() + car.length + leader.secure_gap(leader.speed, car.speed);
    let in_time = (car.speed - leader.speed) * seconds > past;
    if leader.dwell > 0 || (in_time && room - car.run_out - car.speed > past) {
        return f32::MAX;
    }
    if safe >= car.speed {
        return safe;
    }
    car.speed - most(DROPPING_BACK, least(car.speed - safe, car.decel) / seconds)
}

/// The speed at which `follower`, `gap` behind, lets in a vehicle that plans to drive at `planned`.
/// There is none if it had better go past.
fn help(follower: &Car, gap: f32, car: &Car, planned: f32, seconds: f32) -> Option<f32> {
    let braked = most(follower.speed - follower.decel, 0.0);
    let faster = planned - follower.speed;
    let lacking = follower.secure_gap(follower.speed, planned) - gap;
    if lacking > 0.0 && faster >= PASSING && lacking < faster * seconds {
        return Some(planned - PASSING);
    }
    let gaining = planned - braked;
    let spare = gap + gaining - follower.secure_gap(braked, planned);
    if follower.is_clear(spare + follower.gap) {
        let ahead = gap + follower.gap - most(follower.speed - planned, 0.0) / 2.0;
        return Some(most(braked, follower.following(follower.limit, ahead, car)));
    }
    (gaining * seconds > -spare).then_some(braked)
}
