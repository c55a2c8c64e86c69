//! Who is on which track, and in what order.

use super::fleet::{Car, Fleet, Id};
use crate::network::roads::{Roads, Track, bit};
use crate::network::route_lanes::{Exit, RouteLane};
use crate::simd::Tier;

/// The vehicles on one track.
#[derive(Debug, Clone, Default)]
#[repr(align(32))]
struct Queue {
    /// The foremost first.
    ids: Vec<Id>,
    /// The space that they would take up if standing.
    load: f32,
}

impl Queue {
    fn rank_of(&self, id: Id) -> usize {
        self.ids.iter().take_while(|&&other| other != id).count()
    }
}

/// The vehicles on the roads. A vehicle's *rank* is the number of those ahead of it on its track.
pub struct Traffic<'a> {
    pub roads: &'a Roads,
    pub route_lanes: &'a [RouteLane],
    pub fleet: Fleet,
    queues: Vec<Queue>,
    /// For each junction, a bit for each link that holds a vehicle.
    occupied: Vec<u64>,
}

impl<'a> Traffic<'a> {
    pub fn new(roads: &'a Roads, route_lanes: &'a [RouteLane], tier: Tier) -> Self {
        let queues = vec![Queue::default(); roads.tracks.len()];
        let occupied = vec![0; roads.junctions];
        Self { roads, route_lanes, fleet: Fleet::new(tier), queues, occupied }
    }

    pub fn cars(&self) -> impl Iterator<Item = Car<'_>> {
        self.fleet.ids().map(|id| self.fleet.car(id))
    }

    /// The vehicles on a track, the foremost first.
    #[inline(always)]
    pub fn on(&self, track: usize) -> impl DoubleEndedIterator<Item = Car<'_>> + Clone {
        self.queues[track].ids.iter().map(|&id| self.fleet.car(id))
    }

    #[inline(always)]
    pub fn count(&self, track: usize) -> usize {
        self.queues[track].ids.len()
    }

    /// The length that the vehicles on a track would take up if standing.
    #[inline(always)]
    pub fn load(&self, track: usize) -> f32 {
        self.queues[track].load
    }

    #[inline(always)]
    pub fn first(&self, track: usize) -> Option<Car<'_>> {
        self.on(track).next()
    }

    #[inline(always)]
    pub fn last(&self, track: usize) -> Option<Car<'_>> {
        self.on(track).next_back()
    }

    #[inline(always)]
    pub fn ranked(&self, track: usize, rank: usize) -> Option<Car<'_>> {
        self.queues[track].ids.get(rank).map(|&id| self.fleet.car(id))
    }

    /// The vehicle ahead on the same track.
    #[inline(always)]
    pub fn ahead_of(&self, car: Car) -> Option<Car<'_>> {
        (!car.is_first()).then(|| self.fleet.car(car.ahead()))
    }

    /// How many vehicles on a lane are at or ahead of `position`.
    #[inline]
    pub fn rank_at(&self, lane: usize, position: f32) -> usize {
        self.queues[lane].ids.partition_point(|&id| self.fleet.car(id).position() >= position)
    }

    /// Whether any link in conflict with this one may hold a vehicle.
    #[inline(always)]
    pub fn has_foes_within(&self, link: &Track) -> bool {
        self.occupied[link.junction as usize] & link.foes != 0
    }

    /// A vehicle's lane, as its route sees it. On a link, that is the lane before.
    #[inline(always)]
    pub fn route_lane(&self, car: Car) -> &'a RouteLane {
        &self.route_lanes[car.route_lane() as usize]
    }

    /// The lane to which the exit of this one leads.
    #[inline(always)]
    pub fn after(&self, route_lane: &RouteLane) -> &'a RouteLane {
        &self.route_lanes[route_lane.next as usize]
    }

    /// Whether a vehicle will leave its lane by this link, unless it changes lane.
    #[inline(always)]
    pub fn is_bound_for(&self, car: Car, link: usize) -> bool {
        self.route_lane(car).exit == Exit::Link(link as u32)
    }

    /// Gives a vehicle that is on no track the rules of a route's lane, and returns the lane.
    #[inline(always)]
    pub fn assign(&self, car: Car, number: u32) -> usize {
        let route_lane = &self.route_lanes[number as usize];
        car.enter_lane(number, route_lane, &self.roads.tracks[route_lane.lane as usize]);
        route_lane.lane as usize
    }

    /// Puts a vehicle on a track, in its order.
    pub fn add(&mut self, track: usize, id: Id) {
        let (fleet, queue) = (&self.fleet, &mut self.queues[track]);
        let car = fleet.car(id);
        let ahead = queue.ids.iter().rposition(|&id| fleet.car(id).position() >= car.position());
        let rank = ahead.map_or(0, |at| at + 1);
        car.set_track(track as u32);
        car.set_ahead(ahead.map_or(id, |at| queue.ids[at]));
        if let Some(&behind) = queue.ids.get(rank) {
            fleet.car(behind).set_ahead(id);
        }
        queue.ids.insert(rank, id);
        queue.load += car.space();
        if let Some(link) = track.checked_sub(self.roads.lanes.len()) {
            self.occupied[self.roads.tracks[track].junction as usize] |= bit(link);
        }
    }

    /// Takes a vehicle off its track, and returns the track.
    pub fn remove(&mut self, id: Id) -> usize {
        let car = self.fleet.car(id);
        let track = car.track() as usize;
        let queue = &mut self.queues[track];
        let rank = queue.rank_of(id);
        queue.ids.remove(rank);
        queue.load -= car.space();
        if let Some(&behind) = queue.ids.get(rank) {
            self.fleet.car(behind).set_ahead(if rank == 0 { behind } else { car.ahead() });
        } else if rank == 0 {
            let left = &self.roads.tracks[track];
            queue.load = 0.0;
            if left.own_bit {
                self.occupied[left.junction as usize] &= !bit(track - self.roads.lanes.len());
            }
        }
        track
    }

    /// Drops a vehicle that is on no track from the fleet.
    pub fn release(&mut self, id: Id) {
        let Some(former) = self.fleet.release(id) else { return };
        let queue = &mut self.queues[self.fleet.car(id).track() as usize];
        let rank = queue.rank_of(former);
        queue.ids[rank] = id;
        if let Some(&behind) = queue.ids.get(rank + 1) {
            self.fleet.car(behind).set_ahead(id);
        }
    }
}
