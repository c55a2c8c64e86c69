//! What no driver may do, checked after every step.

use std::collections::HashMap;

use proptest::prelude::*;

use super::crossroads::{BUS, CAR, Crossroads, PERIOD, any_crossroads, mixed_traffic};
use crate::network::drive::Run;
use crate::network::drive::link_leaders::IGNORE_BLOCKER_TIME;
use crate::network::tests::{PASSENGER, seeded};
use crate::network::{Conflict, Roads, State};
use crate::watch::Watch;

/// Positions are exact to about this many metres.
const ROUNDING: f32 = 1e-3;

/// One vehicle after one step.
#[derive(Debug, Clone)]
struct Seen {
    /// The tracks that it has driven along since it last changed lane, with its own last.
    tracks: Vec<usize>,
    position: f32,
    speed: f32,
    length: f32,
    decel: f32,
    /// The most seconds that it has stood at a time since it passed a stop line.
    stood: u32,
}

impl Seen {
    fn track(&self) -> usize {
        self.tracks[self.tracks.len() - 1]
    }

    /// Each track that its body lies on, with the positions there of its back and its front.
    fn body(&self, roads: &Roads) -> Vec<(usize, f32, f32)> {
        let (mut parts, mut front) = (Vec::new(), self.position);
        for (behind, &track) in self.tracks.iter().rev().enumerate() {
            let length = roads.tracks[track].length;
            front += if behind > 0 { length } else { 0.0 };
            if front - self.length < length {
                parts.push((track, (front - self.length).max(0.0), front.min(length)));
            }
        }
        parts
    }
}

/// The vehicles by their speed factors, which tell them apart and never change.
type Frame = HashMap<u32, Seen>;

/// Runs the traffic, and shows `check` the roads, the links' states, and the vehicles before and
/// after each step.
fn watch(
    (crossroads, counts): &(Crossroads, [[usize; 3]; 4]),
    mut check: impl FnMut(&Roads, &[State], &Frame, &Frame),
) {
    let (model, plan) = crossroads.model(mixed_traffic(*counts), PERIOD as u32 + 100);
    let (roads, mut draw, mut before) = (&model.roads, model.demand.draw(&[0], 1.0), Frame::new());
    let mut factors = std::collections::HashSet::new();
    draw.departures.retain(|each| factors.insert(each.factor.to_bits()));
    let observe = |run: &Run| {
        let seen = run.traffic.cars().map(|car| {
            let (name, track) = (car.speed_factor().to_bits(), car.track() as usize);
            let earlier = before.get(&name).map_or(vec![], |seen| seen.tracks.clone());
            let (position, speed) = (car.position(), car.speed());
            let tracks = extended(roads, earlier, track);
            let waiting = if tracks.len() > 1 { car.waiting_time() } else { 0 };
            let stood = before.get(&name).map_or(0, |seen| seen.stood).max(waiting);
            (
                name,
                Seen { tracks, position, speed, length: car.length(), decel: car.decel(), stood },
            )
        });
        let after: Frame = seen.collect();
        check(roads, run.lights.states(), &before, &after);
        before = after;
    };
    Run::new(&model, &plan, &draw).finish(&Watch::default(), observe).unwrap();
}

/// The tracks of a vehicle that is now on `track`. In one step it may have passed a whole link.
fn extended(roads: &Roads, mut tracks: Vec<usize>, track: usize) -> Vec<usize> {
    let Some(&last) = tracks.last() else { return vec![track] };
    let link = |track: usize| track.checked_sub(roads.lanes.len()).map(|at| &roads.links[at]);
    let leads_here = |&&link: &&usize| roads.links[link].end == track;
    match (link(last), link(track)) {
        _ if last == track => {}
        (Some(left), _) if left.end == track => tracks.push(track),
        (None, Some(entered)) if entered.start == last => tracks.push(track),
        (None, None) if let Some(&passed) = roads.out_of[last].iter().find(leads_here) => {
            tracks.extend([roads.track_of(passed), track]);
        }
        _ => return vec![track],
    }
    tracks
}

/// The distance that a vehicle covers if it brakes from the next step on.
fn stopping_distance(seen: &Seen) -> f32 {
    let speeds = (1..).map(|step| seen.speed - step as f32 * seen.decel);
    speeds.take_while(|&speed| speed > 0.0).sum()
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn no_two_vehicles_overlap_on_a_track(scene in any_crossroads()) {
        watch(&scene, |roads, _, _, frame| {
            let mut parts: Vec<_> = frame.values().flat_map(|seen| seen.body(roads)).collect();
            parts.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
            for &[behind, ahead] in parts.array_windows() {
                let clear = behind.0 != ahead.0 || behind.2 <= ahead.1 + ROUNDING;
                assert!(clear, "{behind:?} overlaps {ahead:?}");
            }
        });
    }

    /// Two who have locked each other in are the one exception, since one then edges past.
    #[test]
    fn no_two_vehicles_overlap_where_their_paths_cross(scene in any_crossroads()) {
        watch(&scene, |roads, _, _, frame| {
            let parts = frame.values().flat_map(|seen| {
                let stuck = seen.stood > IGNORE_BLOCKER_TIME;
                seen.body(roads).into_iter().map(move |(track, back, front)| (track, back, front, stuck))
            });
            let parts: Vec<_> = parts.filter(|part| part.0 >= roads.lanes.len()).collect();
            for &(track, back, front, stuck) in &parts {
                for conflict in &roads.links[track - roads.lanes.len()].conflicts {
                    let Conflict::Cross { link, here, there } = *conflict else { continue };
                    let across = |part: &&(usize, f32, f32, bool)| {
                        part.0 == roads.track_of(link) && (part.1..part.2).contains(&there) && !(stuck && part.3)
                    };
                    let foe = parts.iter().find(across).filter(|_| (back..front).contains(&here));
                    assert!(foe.is_none(), "{:?} overlaps {foe:?}", (track, back, front));
                }
            }
        });
    }

    #[test]
    fn nobody_passes_a_red_or_a_yellow_that_they_could_stop_for(scene in any_crossroads()) {
        watch(&scene, |roads, states, before, after| {
            for (name, was) in before.iter().filter(|(_, was)| was.track() < roads.lanes.len()) {
                let next = after.get(name).and_then(|now| now.tracks.get(was.tracks.len()));
                let Some(state) = next.map(|track| states[track - roads.lanes.len()]) else { continue };
                let spare = roads.lanes[was.track()].length - was.position - stopping_distance(was);
                let closed = matches!(state, State::Red | State::Yellow);
                assert!(!closed || spare < 0.1 + ROUNDING, "{was:?} passed {state:?}");
            }
        });
    }

    #[test]
    fn nobody_is_in_a_lane_that_they_may_not_use(mut scene in any_crossroads()) {
        // Only on a long approach is a lane that leads nowhere worth moving into.
        scene.0.approach *= 5.0;
        scene.0.bus_lanes = true;
        watch(&scene, |roads, _, _, frame| {
            for seen in frame.values() {
                let class = if seen.length == PASSENGER.length { CAR } else { BUS };
                let lane = roads.lanes.get(seen.track());
                assert!(lane.is_none_or(|lane| lane.classes & class != 0), "{seen:?}");
            }
        });
    }
}
