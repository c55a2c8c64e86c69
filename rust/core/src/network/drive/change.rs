//! Changing lane: to follow the route, to get past a slower vehicle, and to keep to the kerb.
//!
//! A change takes no time, and needs a safe gap ahead and behind. A driver who must change and
//! cannot drops back, and is let in by the one behind.

use super::Run;
use super::car::{Car, STANDING, least, most};
use crate::network::course::{Exit, Place};

const RIGHT: usize = 0;
const LEFT: usize = 1;
/// A driver makes for the lane of the route this many seconds ahead, for each lane to cross.
const NOTICE: [f32; 2] = [10.0, 20.0];
/// The gain in speed, as a share and summed over seconds, for which a driver moves over.
const WORTHWHILE: [f32; 2] = [2.0, 0.2];
/// Drivers think of a change that they need not make once in this many seconds.
const PONDER: u32 = 2;
/// A follower is looked for this far before a lane's start.
const BEHIND: f32 = 30.0;

/// A vehicle's track and rank, and its distance from another.
type Neighbour = ((usize, usize), f32);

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
            let ponders = (self.time + roads.lanes[lane].edge as u32).is_multiple_of(PONDER);
            let mut rank = 0;
            while let Some(car) = self.queues[lane].cars.get(rank) {
                let changed = (car.wish != 0 || ponders) && self.consider(lane, rank, ponders);
                rank += usize::from(!changed);
            }
        }
    }

    /// Makes the change that a vehicle wants, if any. Returns whether it has left the lane.
    #[inline]
    fn consider(&mut self, lane: usize, rank: usize, ponders: bool) -> bool {
        let places = &self.model.courses.places;
        let car = &self.queues[lane].cars[rank];
        if car.dwell > 0 || car.next.get() < 0.0 {
            return false;
        }
        if car.wish != 0 {
            let (side, lanes) = (usize::from(car.wish > 0), f32::from(car.wish.abs()));
            let left = places[car.place as usize].reach - car.position;
            let queued = self.queues[beside(lane, side)].load;
            if left - queued < lanes * notice(car, side) {
                return self.try_change(lane, rank, side, Some(left));
            }
        }
        let blocked = car.speed < STANDING && car.waited % (2 * PONDER) >= PONDER;
        if !ponders || blocked {
            return false;
        }
        for side in [RIGHT, LEFT] {
            if self.model.roads.tracks[lane].sides[side] {
                let car = &self.queues[lane].cars[rank];
                let place = &places[beside(car.place as usize, side)];
                let grounds = self.grounds(lane, rank, side, place);
                let urge = &mut self.queues[lane].cars[rank].urge[side];
                *urge = grounds.map_or(*urge / 2.0, |more| *urge + more * PONDER as f32);
                if *urge > 1.0 && grounds.is_some() && self.try_change(lane, rank, side, None) {
                    return true;
                }
            }
        }
        false
    }

    /// The grounds that one second gives for moving to `place`, unless that would be worse.
    #[inline]
    fn grounds(&self, lane: usize, rank: usize, side: usize, place: &Place) -> Option<f32> {
        let cars = &self.queues[lane].cars;
        let car = &cars[rank];
        if !place.open || (side == LEFT && !car.hindered.get()) {
            return None;
        }
        let (target, left) = (place.lane as usize, place.reach - car.position);
        if place.wish.abs() > car.wish.abs() {
            let behind_a_halt = rank > 0 && cars[rank - 1].dwell > 0;
            let needed = (f32::from(car.wish.abs()) + 2.0) * notice(car, side);
            let needed =
                if behind_a_halt { 4.0 * car.space() + cars[rank - 1].length } else { needed };
            if left - self.queues[target].load < needed {
                return None;
            }
        }
        let prospect = |leader: Option<(&Car, f32)>| {
            leader
                .map_or(car.limit, |(leader, distance)| car.following(car.limit, distance, leader))
        };
        let own = &self.model.courses.places[car.place as usize];
        let here =
            if car.hindered.get() { prospect(self.leader(own, rank, car)) } else { car.limit };
        let leader = self.leader(place, self.rank_at(target, car.position), car);
        let there = prospect(leader);
        let gain = (there - here) / most(there, 10.0) / WORTHWHILE[side];
        if side == LEFT || there < here - 1.4 {
            return (gain > 0.0).then_some(gain);
        }
        // The longer the lane at the kerb stays free, the sooner a driver returns to it.
        let mut free = least(left, self.model.roads.lanes[target].length + 300.0) / car.limit;
        if let Some((leader, distance)) = leader.filter(|(leader, _)| leader.speed < car.limit) {
            let spare = distance - car.gap - car.speed * car.tau;
            free = least(free, most(spare, 0.0) / (car.limit - leader.speed));
        }
        Some(gain + least(free / (7.0 * most(car.speed, 1.0)), 1.0) / 5.0)
    }

    /// How many vehicles on a lane are at or ahead of `position`.
    #[inline]
    fn rank_at(&self, lane: usize, position: f32) -> usize {
        self.queues[lane].cars.partition_point(|other| other.position >= position)
    }

    /// Whom `car` would follow with this rank in this place, and the distance to their back.
    #[inline]
    pub(super) fn leader(&self, place: &Place, rank: usize, car: &Car) -> Option<(&Car, f32)> {
        if rank > 0 {
            let leader = &self.queues[place.lane as usize].cars[rank - 1];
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

    /// Who would follow a vehicle of this rank whose back is at `back` on a lane.
    pub(super) fn follower(&self, lane: usize, rank: usize, back: f32) -> Option<Neighbour> {
        match self.queues[lane].cars.get(rank) {
            Some(follower) => Some(((lane, rank), back - follower.position)),
            None => self.coming_onto(lane, back, 3),
        }
    }

    /// The nearest vehicle bound for a lane, from a point `beyond` metres past the lane's start.
    fn coming_onto(&self, lane: usize, beyond: f32, depth: u32) -> Option<Neighbour> {
        let (roads, places) = (&self.model.roads, &self.model.courses.places);
        let on = |&number: &usize| {
            let (link, track) = (&roads.links[number], roads.across(number));
            let line = beyond + link.length;
            if let Some(first) = self.queues[track].cars.first() {
                return (first.position > link.wait).then_some(((track, 0), line - first.position));
            }
            let start = line + roads.lanes[link.start].length;
            match self.queues[link.start].cars.first() {
                _ if self.states[number] != crate::network::roads::State::Go => None,
                Some(first) => (places[first.place as usize].exit == Exit::Link(number as u32))
                    .then_some(((link.start, 0), start - first.position)),
                None => self.coming_onto(link.start, start, depth - 1),
            }
        };
        let links = if beyond < BEHIND && depth > 0 { &roads.into[lane][..] } else { &[] };
        links.iter().filter_map(on).min_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// Moves a vehicle over if that is safe. One that must, within `left` metres, makes ready to.
    fn try_change(&mut self, lane: usize, rank: usize, side: usize, left: Option<f32>) -> bool {
        let car = &self.queues[lane].cars[rank];
        let place = &self.model.courses.places[beside(car.place as usize, side)];
        let target = place.lane as usize;
        let slot = self.rank_at(target, car.position);
        let leader = self.leader(place, slot, car);
        let follower = self.follower(target, slot, car.back());
        let at = |(track, rank): (usize, usize)| &self.queues[track].cars[rank];
        let ahead = leader.is_none_or(|(leader, distance)| car.is_safe_behind(distance, leader));
        let behind = follower.is_none_or(|(seat, distance)| at(seat).is_safe_behind(distance, car));
        if ahead && behind {
            let car = self.queues[lane].cars.remove(rank);
            self.move_over(car, side);
            return true;
        }
        let Some(left) = left else { return false };

        // Two who stand side by side, each in the other's way, swap.
        let facing = |other: &Car| {
            other.wish.signum() == -car.wish.signum()
                && other.waited.min(car.waited) > 0
                && other.back() - other.gap < car.position
                && car.back() - car.gap < other.position
        };
        let others = &self.queues[target].cars;
        let near = slot.saturating_sub(1)..others.len().min(slot + 1);
        if let Some(other) = near.into_iter().find(|&other| facing(&others[other])) {
            let mut other = self.queues[target].cars.remove(other);
            let mut car = self.queues[lane].cars.remove(rank);
            std::mem::swap(&mut car.position, &mut other.position);
            self.move_over(car, side);
            self.move_over(other, 1 - side);
            return true;
        }

        let mut own = f32::MAX;
        if let Some((leader, distance)) = leader {
            let seconds = most(left / most(car.pace, 1.0) / f32::from(car.wish.abs()), 1.0);
            let to_pass = distance + leader.length + car.length + leader.gap;
            let faster = car.speed - leader.speed;
            let passes =
                !ahead && faster * seconds > to_pass && left - car.braking(car.speed) > to_pass;
            if !passes {
                let safe = car.following(car.limit, distance, leader);
                let easing = if ahead {
                    car.decel
                } else {
                    least(car.decel, most(2.0, (car.speed - safe) / seconds))
                };
                own = most(safe, car.speed - easing);
                // Nobody stands beside a standing queue while their own lane goes on.
                if leader.speed < STANDING && !ahead && left > to_pass {
                    own = f32::MAX;
                }
            }
        }
        let helper = follower.and_then(|(seat, distance)| {
            let helper = at(seat);
            let safe = helper.following(helper.limit, distance, car);
            (helper.is_clear(distance) && safe >= helper.speed - helper.decel)
                .then_some((seat, safe))
        });
        self.queues[lane].cars[rank].courtesy = least(own, self.queues[lane].cars[rank].courtesy);
        if let Some(((track, rank), speed)) = helper {
            let courtesy = &mut self.queues[track].cars[rank].courtesy;
            *courtesy = least(*courtesy, speed);
        }
        false
    }

    fn move_over(&mut self, mut car: Car, side: usize) {
        let number = beside(car.place as usize, side);
        let place = &self.model.courses.places[number];
        car.put(number as u32, place, &self.model.roads.tracks[place.lane as usize]);
        car.urge = [0.0; 2];
        car.next.set(-1.0); // it changes no more in this step
        self.add(place.lane as usize, car);
    }
}

/// The lane, or the place, on one side of this one.
#[inline]
fn beside(number: usize, side: usize) -> usize {
    number + 2 * side - 1
}

/// The distance that a driver wants for a change of one lane.
#[inline]
fn notice(car: &Car, side: usize) -> f32 {
    car.pace * NOTICE[side] + 2.0 * car.space()
}
