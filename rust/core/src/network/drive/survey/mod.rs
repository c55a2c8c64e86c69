//! What an engineer would count in the field: queues, the use of greens, and times between signals.
//!
//! ```text
//! after each step, for each vehicle:
//!     note the stop lines that it has passed, and how long it took from the one before
//!     if it stands at a stop line or behind a queue, it is queued until it passes that line
//! for each lane group, find the back of its queue                            queues.rs
//! for each lane with no queue, note what it shows and when the next foe comes    greens.rs
//! ```
//!
//! A survey only watches a run, and the search makes none.

mod greens;
mod queues;
mod site;

use std::collections::BTreeMap;

use self::greens::Greens;
pub use self::greens::LinkUse;
use self::queues::Queues;
pub use self::site::{LaneGroup, Site};
use super::Run;
use super::car::HALTING_SPEED;
use super::fleet::Car;
use crate::network::route_lanes::{Exit, RouteLane};

/// A lane is busy while a queued vehicle is within this many metres of its stop line. It is our own
/// choice: more than lies between two vehicles of a queue that is leaving at any speed.
const BUSY_ZONE: f32 = 50.0;

/// The sums over some runs.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Survey {
    /// The seconds in which links and queues were watched: those in which vehicles are due.
    pub seconds: u64,
    /// The seconds that vehicles waited to enter, over the whole of the runs.
    pub waiting: u64,
    /// For each link. Only those of lane groups are counted.
    pub links: Vec<LinkUse>,
    /// For each lane group and cycle, the metres from the stop line to the back of the queue.
    pub queues: Vec<Vec<f32>>,
    /// By two movements that vehicles make in turn, each known by its first link.
    pub blocks: BTreeMap<(usize, usize), Block>,
}

/// The vehicles that drove from the far side of one signal to the far side of the next.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Block {
    pub vehicles: u64,
    pub seconds: u64,
    pub stops: u64,
}

impl Survey {
    /// Only the order of each group's queues depends on the order in which surveys are added.
    pub(in crate::network) fn add(&mut self, other: Self) {
        self.seconds += other.seconds;
        self.waiting += other.waiting;
        self.links.resize(other.links.len(), LinkUse::default());
        self.links.iter_mut().zip(&other.links).for_each(|(sum, each)| sum.add(each));
        self.queues.resize(other.queues.len(), Vec::new());
        self.queues.iter_mut().zip(other.queues).for_each(|(all, each)| all.extend(each));
        for (movements, each) in other.blocks {
            self.blocks.entry(movements).or_default().add(each);
        }
    }
}

impl Block {
    fn add(&mut self, other: Self) {
        self.vehicles += other.vehicles;
        self.seconds += other.seconds;
        self.stops += other.stops;
    }
}

/// What is known of a vehicle since the last signal that it passed.
#[derive(Debug, Clone, Copy, Default)]
struct Progress {
    /// Its route lane, and the first step in which it has not been seen. That is 0 until it enters.
    route_lane: u32,
    unseen_from: u32,
    /// The movement that it made at that signal, and the step in which it did so.
    last: Option<(usize, u32)>,
    stops: u32,
    is_queued: bool,
    /// Whether it is in the next signal's junction, and beyond any place where it could wait.
    has_passed: bool,
}

/// Watches one run.
pub struct Surveyor<'a> {
    site: &'a Site<'a>,
    /// By trip.
    progress: Vec<Progress>,
    /// The trips that were on the road after the last step.
    on_road: Vec<u32>,
    greens: Greens<'a>,
    queues: Queues<'a>,
    survey: Survey,
}

impl<'a> Surveyor<'a> {
    pub fn new(site: &'a Site<'a>) -> Self {
        Self {
            site,
            progress: vec![Progress::default(); site.model.demand.trips.len()],
            on_road: Vec::new(),
            greens: Greens::new(site),
            queues: Queues::new(site),
            survey: Survey::default(),
        }
    }

    /// Takes in the step that a run has just made.
    pub fn observe(&mut self, run: &Run) {
        let (time, demand) = (run.time, &self.site.model.demand);
        let is_counted = (time as f32) < demand.period.max(1.0);
        if is_counted {
            self.survey.seconds += 1;
            self.greens.show(run.lights.states());
        }
        let before = std::mem::take(&mut self.on_road);
        for car in run.traffic.cars() {
            self.follow(car, time);
        }
        for trip in before {
            if self.progress[trip as usize].unseen_from <= time {
                self.drive_on(trip as usize, None, time);
            }
        }
        for (route_lane, departure) in run.insertion.backlog() {
            self.survey.waiting += 1;
            if let Some(way) = self.site.ways[route_lane].filter(|_| is_counted) {
                let size =
                    &demand.vehicle_types[demand.trips[departure.trip as usize].vehicle_type];
                let distance = way.distance - departure.position;
                self.queues.wait_to_enter(way.group, distance, size.length + size.gap);
            }
        }
        if is_counted {
            self.queues.end_step(time, &run.lights);
        }
        self.greens.end_step();
    }

    pub fn finish(self) -> Survey {
        Survey { links: self.greens.finish(), queues: self.queues.finish(), ..self.survey }
    }

    fn follow(&mut self, car: Car, time: u32) {
        let (site, trip) = (self.site, car.trip() as usize);
        let (roads, leg) = (&site.model.roads, site.route_lane(car.route_lane()));
        if self.progress[trip].unseen_from > 0 {
            self.drive_on(trip, Some(leg.edge), time);
        }
        self.on_road.push(car.trip());
        let progress = &mut self.progress[trip];
        (progress.route_lane, progress.unseen_from) = (car.route_lane(), time + 1);
        let stands = car.speed() < HALTING_SPEED && car.dwell() == 0;
        progress.stops += u32::from(stands && car.waiting_time() == 1);

        let Some(way) = site.ways[car.route_lane() as usize].filter(|_| !progress.has_passed)
        else {
            return;
        };
        let link = (car.track() as usize).checked_sub(roads.lanes.len());
        if let Some(link) = link.filter(|_| leg.ends_stretch && car.position() > car.wait()) {
            progress.has_passed = true;
            return self.greens.pass(link);
        }
        let behind = link.map_or(0.0, |_| roads.lanes[leg.lane as usize].length);
        let distance = way.distance - behind - car.position();
        progress.is_queued |= stands && self.queues.reaches(way.group, distance);
        if progress.is_queued {
            self.queues.hold(way.group, distance, car, stands);
            if distance < BUSY_ZONE {
                self.greens.keep_busy(way.lane);
            }
        }
    }

    /// Takes a trip from where it was last seen to an edge, or else to its end.
    fn drive_on(&mut self, trip: usize, edge: Option<u32>, time: u32) {
        let mut leg = self.site.route_lane(self.progress[trip].route_lane);
        while Some(leg.edge) != edge && leg.exit != Exit::Arrive {
            if leg.ends_stretch {
                self.leave_junction(trip, leg, time);
            }
            leg = self.site.route_lane(leg.next);
        }
    }

    fn leave_junction(&mut self, trip: usize, leg: &RouteLane, time: u32) {
        let progress = &mut self.progress[trip];
        if let (Exit::Link(link), false) = (leg.exit, progress.has_passed) {
            self.greens.pass(link as usize);
        }
        let movement = self.site.model.stretches()[leg.stretch as usize].to;
        if let (Some((from, since)), Some(to)) = (progress.last, movement) {
            let (seconds, stops) = ((time - since).into(), progress.stops.into());
            let block = self.survey.blocks.entry((from, to)).or_default();
            block.add(Block { vehicles: 1, seconds, stops });
        }
        let last = movement.map(|movement| (movement, time));
        *progress = Progress { last, stops: 0, is_queued: false, has_passed: false, ..*progress };
    }
}
