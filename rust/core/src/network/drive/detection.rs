//! What a detector sees of the vehicles.

use super::fleet::Car;
use super::traffic::Traffic;
use crate::network::roads::Roads;
use crate::network::signals::{Reading, SECOND, Zone};

/// A zone as it lies on one track, between two distances from the track's start.
#[derive(Debug, Clone, Copy)]
pub struct Detection {
    track: usize,
    start: f32,
    end: f32,
}

impl Detection {
    /// A zone beyond its lane's start lies on the track before, as long as there is only one and it
    /// has no signal. That is how SUMO lays its loops.
    pub fn new(roads: &Roads, zone: Zone) -> Self {
        let mut track = zone.lane;
        let mut end = roads.tracks[track].length - zone.setback;
        // A ring road would lead back for ever.
        for _ in 0..roads.tracks.len() {
            let before = match track.checked_sub(roads.lanes.len()) {
                _ if end >= 0.0 => break,
                Some(link) => roads.links[link].start,
                None => match roads.into[track][..] {
                    [link] if roads.links[link].signal.is_none() => roads.track_of(link),
                    _ => break,
                },
            };
            (track, end) = (before, end + roads.tracks[before].length);
        }
        let end = end.max(0.0);
        Self { track, start: (end - zone.length).max(0.0), end }
    }

    pub fn read(&self, traffic: &Traffic) -> Reading {
        // Of those whose fronts have reached the zone, the last is the last to leave it.
        let rank = traffic.rank_at(self.track, self.start);
        if let Some(car) = traffic.ranked(self.track, rank.wrapping_sub(1)) {
            return reading(car, car.back() - self.end);
        }
        let roads = traffic.roads;
        let rest = roads.tracks[self.track].length - self.end;
        let last =
            |track: usize, start: f32| traffic.last(track).map(|car| (car, start + car.back()));
        let beyond = match self.track.checked_sub(roads.lanes.len()) {
            Some(link) => last(roads.links[link].end, rest),
            None => {
                let onward = roads.out_of[self.track].iter().filter_map(|&link| {
                    // Only a lane that has no other way in shows who has just crossed a short link.
                    let (end, length) = (roads.links[link].end, roads.links[link].length);
                    let sole = || last(end, rest + length).filter(|_| roads.into[end].len() == 1);
                    last(roads.track_of(link), rest).or_else(sole)
                });
                onward.min_by(|a, b| a.1.total_cmp(&b.1))
            }
        };
        beyond.map_or(Reading::Clear, |(car, past)| reading(car, past))
    }
}

/// The reading of a zone whose end is `past` metres behind a vehicle's back.
fn reading(car: Car, past: f32) -> Reading {
    if past <= 0.0 {
        Reading::Occupied(car.waiting_time().min(86_400) as i32 * SECOND)
    } else if past < car.speed() {
        Reading::Left((past / car.speed() * SECOND as f32) as i32)
    } else {
        Reading::Clear
    }
}
