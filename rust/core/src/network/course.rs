//! Routes, worked out lane by lane: which link to take, and when to change lane.
//!
//! ```text
//! cut the route into legs: one an edge, and one more after each stop
//! from the last leg back to the first, for each lane:
//!     take the link to the lane that leads farthest without a change
//!     wish for the nearest lane that leads farthest
//! ```

use std::collections::HashMap;

use super::demand::{Route, Stop};
use super::roads::Roads;
use crate::error::{Result, require};

/// Drivers plan their lanes this far ahead.
const FORESIGHT: f32 = 3_000.0;
/// A vehicle has arrived, or halted, when it is this near the place.
pub(super) const NEAR: f32 = 0.2;

/// What lies at the end of a leg, in one lane.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Exit {
    Link(u32),
    /// A stop of so many seconds.
    Stop(u16),
    Arrive,
    /// The vehicle must change lane.
    None,
}

/// One lane of one leg. The lanes beside it are the places before and after it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Place {
    pub exit: Exit,
    /// The place to which the exit leads. With no exit, one in the next leg.
    pub next: u32,
    pub lane: u32,
    pub edge: u32,
    pub stretch: u32,
    /// Where on the lane the leg ends.
    pub end: f32,
    /// How far from the lane's start the route goes on with no change.
    pub reach: f32,
    /// The lanes to the best one: to the left if positive.
    pub wish: i8,
    /// Whether the vehicle may use this lane.
    pub open: bool,
    /// Whether it may use the lane to the right, and that to the left.
    pub options: [bool; 2],
    /// Whether it is at a roundabout and far from its exit, so that the inner lanes are as good.
    pub circling: bool,
    /// Whether the stretch ends with this leg.
    pub closes: bool,
}

/// The part of a route from one signal to the next. Its lost time is charged to the second.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Stretch {
    /// The controller last passed, unless the route began since.
    pub from: Option<usize>,
    /// The first link of the movement that ends it, unless the route ends first.
    pub to: Option<usize>,
}

/// Every route's places.
#[derive(Debug, Clone, Default)]
pub(super) struct Courses {
    pub places: Vec<Place>,
    /// For each route, the place of its first edge's first lane.
    pub starts: Vec<usize>,
    pub stretches: Vec<Stretch>,
    numbers: HashMap<Stretch, u32>,
}

/// A leg's edge, and how it ends.
enum Leg {
    Onward { edge: usize, next: usize },
    Stop { edge: usize, stop: Stop },
    Last { edge: usize },
}

impl Courses {
    pub fn add(&mut self, roads: &Roads, route: &Route) -> Result<()> {
        let known = route.edges.iter().all(|&edge| edge < roads.edges.len());
        require(known && !route.edges.is_empty(), "a route needs known edges")?;
        let mut legs = Vec::new();
        for (step, &edge) in route.edges.iter().enumerate() {
            let stops = route.stops.iter().filter(|stop| stop.step == step);
            legs.extend(stops.map(|&stop| Leg::Stop { edge, stop }));
            let onward = route.edges.get(step + 1).map(|&next| Leg::Onward { edge, next });
            legs.push(onward.unwrap_or(Leg::Last { edge }));
        }
        let (mut after, mut round) = (0, 0);
        for (leg, (stretch, closes)) in legs.iter().zip(self.stretches_of(roads, &legs)).rev() {
            let first = self.places.len();
            let (Leg::Onward { edge, .. } | Leg::Stop { edge, .. } | Leg::Last { edge }) = *leg;
            // The edges of a roundabout that lie just ahead, with this one.
            let on_it = roads.lanes[roads.edges[edge].start].roundabout;
            let circling = round + u32::from(on_it) > 1;
            round = if on_it { round + 1 } else { 0 };
            for lane in roads.edges[edge].clone() {
                let (exit, next, end, reach) = self.way_on(roads, route, leg, lane, after);
                let open = roads.lanes[lane].classes & route.classes != 0;
                let (lane, next, reach) = (lane as u32, next as u32, reach.min(FORESIGHT));
                let (wish, options) = (0, [false; 2]);
                let place = Place {
                    exit,
                    next,
                    lane,
                    edge: edge as u32,
                    stretch,
                    end,
                    reach,
                    wish,
                    open,
                    options,
                    circling,
                    closes,
                };
                self.places.push(place);
            }
            self.set_wishes(first);
            after = first;
        }
        self.starts.push(after);
        require(u32::try_from(self.places.len()).is_ok(), "the routes are too long")
    }

    /// A lane's exit, next place, end and reach. The next leg's places begin at `after`.
    fn way_on(
        &self,
        roads: &Roads,
        route: &Route,
        leg: &Leg,
        lane: usize,
        after: usize,
    ) -> (Exit, usize, f32, f32) {
        let length = roads.lanes[lane].length;
        match *leg {
            Leg::Last { .. } => (Exit::Arrive, 0, route.arrival.min(length) - NEAR / 2.0, length),
            Leg::Stop { edge, stop } => {
                let across = lane - roads.edges[edge].start;
                let end = stop.position.min(length) - NEAR;
                if across == stop.lane {
                    (Exit::Stop(stop.duration as u16), after + across, end, FORESIGHT)
                } else {
                    (Exit::None, after + across, end.max(0.0), end)
                }
            }
            Leg::Onward { next, .. } => {
                let lanes = &roads.edges[next];
                let place = |link: usize| after + roads.links[link].end - lanes.start;
                let links = roads.exits(lane, route.classes);
                let best = links.filter(|&link| lanes.contains(&roads.links[link].end)).min_by(
                    |&a, &b| {
                        let (a, b) = (&self.places[place(a)], &self.places[place(b)]);
                        b.reach.total_cmp(&a.reach).then(a.wish.abs().cmp(&b.wish.abs()))
                    },
                );
                best.map_or((Exit::None, after, length, length), |link| {
                    let reach = length + self.places[place(link)].reach;
                    (Exit::Link(link as u32), place(link), length, reach)
                })
            }
        }
    }

    /// Points each place from `first` on to the best that it can get to.
    fn set_wishes(&mut self, first: usize) {
        let (later, leg) = self.places.split_at_mut(first);
        for side_by_side in leg.split_mut(|place| !place.open) {
            // Lanes of one edge may differ in length by a hair.
            let merit = |place: &Place| match place.exit {
                Exit::Link(_) if place.circling => (true, 0.0, 0),
                Exit::Link(_) => {
                    (true, place.reach.round(), -later[place.next as usize].wish.abs())
                }
                Exit::Stop(_) | Exit::Arrive => (true, 0.0, 0),
                Exit::None => (false, 0.0, 0),
            };
            let merits: Vec<_> = side_by_side.iter().map(merit).collect();
            let best = |at: &usize| merits.iter().all(|other| merits[*at] >= *other);
            for (at, place) in side_by_side.iter_mut().enumerate() {
                place.options = [at > 0, at + 1 < merits.len()];
                let nearest = (0..merits.len()).filter(best).min_by_key(|to| to.abs_diff(at));
                place.wish = nearest.map_or(0, |to| (to as i64 - at as i64).clamp(-99, 99) as i8);
            }
        }
    }

    /// Each leg's stretch, and whether that ends with it.
    fn stretches_of(&mut self, roads: &Roads, legs: &[Leg]) -> Vec<(u32, bool)> {
        let (mut marks, mut from) = (Vec::new(), None);
        for (at, leg) in legs.iter().enumerate() {
            let to = match *leg {
                Leg::Onward { edge, next } => (roads.edges[edge].clone())
                    .flat_map(|lane| roads.out_of[lane].iter().copied())
                    .filter(|&link| roads.edges[next].contains(&roads.links[link].end))
                    .find(|&link| roads.links[link].signal.is_some()),
                _ => None,
            };
            if to.is_some() || at + 1 == legs.len() {
                let number = *self.numbers.entry(Stretch { from, to }).or_insert_with(|| {
                    self.stretches.push(Stretch { from, to });
                    self.stretches.len() as u32 - 1
                });
                marks.resize(at, (number, false));
                marks.push((number, true));
                from = to.and_then(|link| roads.links[link].signal).map(|signal| signal.0);
            }
        }
        marks
    }
}
