//! The leader and the follower that a vehicle would have in a lane, if it were put there.

use super::fleet::Car;
use super::traffic::Traffic;
use crate::network::roads::State;
use crate::network::route_lanes::{Exit, RouteLane};

/// A follower is looked for this many metres before a lane's start, and over this many junctions.
/// Both are our own choice, to bound the work.
const LOOK_BACK: (f32, u32) = (30.0, 3);

/// Another vehicle, and the metres from the front of the one behind to the back of the one ahead.
pub type Neighbour<'a> = (Car<'a>, f32);

/// Whom `car` would follow if it had this rank in this lane.
#[inline(always)]
pub fn leader_at<'a>(
    traffic: &'a Traffic,
    route_lane: &RouteLane,
    rank: usize,
    car: Car,
) -> Option<Neighbour<'a>> {
    let ahead = traffic.ranked(route_lane.lane as usize, rank.wrapping_sub(1));
    leader(traffic, route_lane, ahead, car)
}

/// Whom `car` would follow: whoever is `ahead` on the lane, or else the last one beyond its end.
#[inline(always)]
pub fn leader<'a>(
    traffic: &'a Traffic,
    route_lane: &RouteLane,
    ahead: Option<Car<'a>>,
    car: Car,
) -> Option<Neighbour<'a>> {
    if let Some(leader) = ahead {
        return Some((leader, leader.back() - car.position()));
    }
    if let Some((leader, back)) = traffic.tail(route_lane.lane as usize) {
        return Some((leader, back - car.position()));
    }
    let roads = traffic.roads;
    let Exit::Link(link) = route_lane.exit else {
        let lane = route_lane.lane as usize;
        let last = traffic.last(roads.track_of(*roads.out_of[lane].first()?))?;
        let distance = roads.tracks[lane].length - car.position() + last.back();
        return (last.back() < 0.0).then_some((last, distance));
    };
    let (line, onward) = (route_lane.end - car.position(), &roads.links[link as usize]);
    let last = |track: usize, start: f32| {
        traffic.last(track).map(|leader| (leader, start + leader.back()))
    };
    last(roads.track_of(link as usize), line).or_else(|| last(onward.end, line + onward.length))
}

/// Who would follow a vehicle that had this rank in this lane, with its back at `back`.
#[inline]
pub fn follower<'a>(
    traffic: &'a Traffic,
    states: &[State],
    lane: usize,
    rank: usize,
    back: f32,
) -> Option<Neighbour<'a>> {
    match traffic.ranked(lane, rank) {
        Some(follower) => Some((follower, back - follower.position())),
        None => upstream(traffic, states, lane, back, LOOK_BACK.1),
    }
}

/// The nearest vehicle bound for a lane, from a point `beyond` metres past the lane's start.
fn upstream<'a>(
    traffic: &'a Traffic,
    states: &[State],
    lane: usize,
    beyond: f32,
    junctions: u32,
) -> Option<Neighbour<'a>> {
    let roads = traffic.roads;
    let by_link = |&number: &usize| {
        let link = &roads.links[number];
        let line = beyond + link.length;
        if let Some(first) = traffic.first(roads.track_of(number)) {
            return (first.position() > link.wait).then_some((first, line - first.position()));
        }
        let start = line + roads.lanes[link.start].length;
        match traffic.first(link.start) {
            _ if states[number] != State::Go => None,
            Some(first) => {
                traffic.is_bound_for(first, number).then_some((first, start - first.position()))
            }
            None => upstream(traffic, states, link.start, start, junctions - 1),
        }
    };
    let links = if beyond < LOOK_BACK.0 && junctions > 0 { &roads.into[lane][..] } else { &[] };
    links.iter().filter_map(by_link).min_by(|a, b| a.1.total_cmp(&b.1))
}
