//! Getting into a lane that has no gap: the driver drops back or passes, and those behind help.

use super::Run;
use super::car::{STANDING, max, min};
use super::fleet::Car;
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

impl Run<'_> {
    /// Makes ready for a change that is needed and is not safe. `slot` is its rank in that lane.
    pub(super) fn press(&self, car: Car, side: usize, slot: usize) {
        let places = &self.model.courses.places;
        let place = self.next_to(car, side);
        let target = place.lane as usize;
        let lanes = f32::from(car.wish().abs());
        let left = places[car.place() as usize].reach - car.position();
        let seconds = max(left / max(car.pace(), STANDING) / lanes / 2.0, 1.0);
        let short = left - RESERVE[side] - car.space();
        let room = if lanes > 1.0 && short > 0.0 { short } else { left };
        let mut own = car.stopping(car.speed() + car.accel(), room);
        if let Some((leader, distance)) = self.leader_at(place, slot, car) {
            own = min(own, behind_or_past(car, leader, distance, room, seconds));
        }
        let planned = min(own, car.speed());
        if let Some((follower, distance)) = self.follower(target, slot, car.back()) {
            let help = help(follower, distance - follower.gap(), car, planned, seconds);
            let blocks = !follower.is_safe_behind(distance, car);
            if help.is_none() && blocks {
                let past = max(follower.speed(), car.speed() + PASSING);
                let needed =
                    distance + car.space() + follower.length() + car.secure_gap(planned, past);
                own = min(own, past - max(needed, 0.0) / seconds);
            }
            follower.slow_to(help.unwrap_or(f32::MAX));
            let alongside = follower.track() == place.lane;
            if blocks && alongside {
                follower.set_in_the_way(Some(side == 1));
                follower.set_wakes_at(0);
            }
        }
        car.slow_to(own);
    }

    /// One who stands beside `car` and wants its lane. The two then swap.
    pub(super) fn facing(&self, car: Car, target: usize, slot: usize) -> Option<Car<'_>> {
        let mut near = (slot.saturating_sub(1)..=slot).filter_map(|rank| self.ranked(target, rank));
        near.find(|other| {
            other.waited().min(car.waited()) > 0
                && other.urgent()
                && other.wish().signum() == -car.wish().signum()
                && other.back() - other.gap() < car.position() + car.gap()
                && car.back() - car.gap() < other.position() + other.gap()
        })
    }

    /// Whom `car` would follow with this rank in this place, and the distance to their back.
    #[inline(always)]
    pub(super) fn leader_at(&self, place: &Place, rank: usize, car: Car) -> Option<(Car<'_>, f32)> {
        self.leader(place, self.ranked(place.lane as usize, rank.wrapping_sub(1)), car)
    }

    /// The same, given whoever is `ahead` on the lane.
    #[inline(always)]
    pub(super) fn leader<'a>(
        &'a self,
        place: &Place,
        ahead: Option<Car<'a>>,
        car: Car,
    ) -> Option<(Car<'a>, f32)> {
        if let Some(leader) = ahead {
            return Some((leader, leader.back() - car.position()));
        }
        let Exit::Link(link) = place.exit else { return None };
        let roads = &self.model.roads;
        let (line, onward) = (place.end - car.position(), &roads.links[link as usize]);
        let last = |track: usize, start: f32| {
            self.last(track).map(|leader| (leader, start + leader.back()))
        };
        last(roads.across(link as usize), line).or_else(|| last(onward.end, line + onward.length))
    }

    /// Who would follow a vehicle of this rank whose back is at `back`, and at what distance.
    pub(super) fn follower(&self, lane: usize, rank: usize, back: f32) -> Option<(Car<'_>, f32)> {
        match self.ranked(lane, rank) {
            Some(follower) => Some((follower, back - follower.position())),
            None => self.coming_onto(lane, back, BEHIND.1),
        }
    }

    /// The nearest vehicle bound for a lane, from a point `beyond` metres past the lane's start.
    fn coming_onto(&self, lane: usize, beyond: f32, depth: u32) -> Option<(Car<'_>, f32)> {
        let (roads, places) = (&self.model.roads, &self.model.courses.places);
        let on = |&number: &usize| {
            let (link, track) = (&roads.links[number], roads.across(number));
            let line = beyond + link.length;
            if let Some(first) = self.first(track) {
                return (first.position() > link.wait).then_some((first, line - first.position()));
            }
            let start = line + roads.lanes[link.start].length;
            match self.first(link.start) {
                _ if self.lights.states()[number] != State::Go => None,
                Some(first) => (places[first.place() as usize].exit == Exit::Link(number as u32))
                    .then_some((first, start - first.position())),
                None => self.coming_onto(link.start, start, depth - 1),
            }
        };
        let links = if beyond < BEHIND.0 && depth > 0 { &roads.into[lane][..] } else { &[] };
        links.iter().filter_map(on).min_by(|a, b| a.1.total_cmp(&b.1))
    }
}

/// The speed that gets `car` in behind `leader`, unless it can pass within `room` and `seconds`.
fn behind_or_past(car: Car, leader: Car, distance: f32, room: f32, seconds: f32) -> f32 {
    let safe = car.following(
        car.speed() + car.accel(),
        distance - max(car.speed() - leader.speed(), 0.0),
        leader,
    );
    if car.is_safe_behind(distance, leader) {
        return safe;
    }
    let past =
        distance + leader.space() + car.length() + leader.secure_gap(leader.speed(), car.speed());
    let in_time = (car.speed() - leader.speed()) * seconds > past;
    if leader.dwell() > 0 || (in_time && room - car.run_out() - car.speed() > past) {
        return f32::MAX;
    }
    if safe >= car.speed() {
        return safe;
    }
    car.speed() - max(DROPPING_BACK, min(car.speed() - safe, car.decel()) / seconds)
}

/// The speed at which `follower`, `gap` behind, lets in a vehicle that plans to drive at `planned`.
/// There is none if it had better go past.
fn help(follower: Car, gap: f32, car: Car, planned: f32, seconds: f32) -> Option<f32> {
    let braked = max(follower.speed() - follower.decel(), 0.0);
    let faster = planned - follower.speed();
    let lacking = follower.secure_gap(follower.speed(), planned) - gap;
    if lacking > 0.0 && faster >= PASSING && lacking < faster * seconds {
        return Some(planned - PASSING);
    }
    let gaining = planned - braked;
    let spare = gap + gaining - follower.secure_gap(braked, planned);
    if follower.is_clear(spare + follower.gap()) {
        let ahead = gap + follower.gap() - max(follower.speed() - planned, 0.0) / 2.0;
        return Some(max(braked, follower.following(follower.limit(), ahead, car)));
    }
    (gaining * seconds > -spare).then_some(braked)
}
