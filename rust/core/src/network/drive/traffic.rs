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
    /// One more than the index of its tail, or 0 if it has none.
    tail: u32,
}

/// A vehicle whose front has left a track, and the position of its back, which is still on it.
#[derive(Debug, Clone, Copy)]
struct Tail {
    track: u32,
    id: Id,
    back: f32,
}

impl Queue {
    fn rank_of(&self, id: Id) -> usize {
        self.ids.iter().take_while(|&&other| other != id).count()
    }
}

/// The vehicles on the roads. A vehicle's *rank* is the number of those ahead of it on its track.
///
/// A vehicle is on the track that its front is on. Its back may still lie on earlier tracks, and is
/// a *tail* there.
pub struct Traffic<'a> {
    pub roads: &'a Roads,
    pub route_lanes: &'a [RouteLane],
    pub fleet: Fleet,
    queues: Vec<Queue>,
    tails: Vec<Tail>,
    /// For each junction, a bit for each link that holds a vehicle or a tail.
    occupied: Vec<u64>,
}

impl<'a> Traffic<'a> {
    pub fn new(roads: &'a Roads, route_lanes: &'a [RouteLane], tier: Tier) -> Self {
        let queues = vec![Queue::default(); roads.tracks.len()];
        let occupied = vec![0; roads.junctions];
        Self { roads, route_lanes, fleet: Fleet::new(tier), queues, tails: Vec::new(), occupied }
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

    /// The vehicle whose front has left a track and whose back has not, and where that back is.
    #[inline(always)]
    pub fn tail(&self, track: usize) -> Option<(Car<'_>, f32)> {
        let tail = self.tails.get((self.queues[track].tail as usize).wrapping_sub(1))?;
        Some((self.fleet.car(tail.id), tail.back))
    }

    /// Each [`tail`](Self::tail), after its track.
    #[inline(always)]
    pub fn tails(&self) -> impl Iterator<Item = (usize, Car<'_>, f32)> {
        self.tails.iter().map(|tail| (tail.track as usize, self.fleet.car(tail.id), tail.back))
    }

    /// The vehicle that one who comes onto a track would meet first, and where its back is.
    #[inline(always)]
    pub fn hindmost(&self, track: usize) -> Option<(Car<'_>, f32)> {
        self.last(track).map(|car| (car, car.back())).or_else(|| self.tail(track))
    }

    /// Each vehicle that is wholly or partly on a track, the foremost first, and where its back is.
    #[inline(always)]
    pub fn bodies_on(&self, track: usize) -> impl DoubleEndedIterator<Item = (Car<'_>, f32)> {
        self.tail(track).into_iter().chain(self.on(track).map(|car| (car, car.back())))
    }

    #[inline(always)]
    pub fn is_vacant(&self, track: usize) -> bool {
        self.queues[track].ids.is_empty() && self.queues[track].tail == 0
    }

    /// The vehicle ahead on the same track.
    #[inline(always)]
    pub fn ahead_of(&self, car: Car) -> Option<Car<'_>> {
        (!car.is_first()).then(|| self.fleet.car(car.ahead()))
    }

    /// The vehicle behind, on the same track or on the lane before a link, and the metres from its
    /// front to the back of `car`.
    pub fn behind(&self, car: Car) -> Option<(Car<'_>, f32)> {
        let track = car.track() as usize;
        if let Some(next) = self.ranked(track, self.queues[track].rank_of(car.id()) + 1) {
            return Some((next, car.back() - next.position()));
        }
        let lane = self.roads.links[track.checked_sub(self.roads.lanes.len())?].start;
        let first = self.first(lane)?;
        Some((first, self.roads.lanes[lane].length - first.position() + car.back()))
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
    #[inline(always)]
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
        self.note_occupied(track);
    }

    /// Takes a vehicle off its track, and returns the track.
    #[inline(always)]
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
            queue.load = 0.0;
            self.note_if_vacant(track);
        }
        track
    }

    /// Notes that a vehicle's front is passing the end of a track, and its back may stay behind.
    #[inline]
    pub fn leave_tail(&mut self, track: usize, id: Id) {
        let car = self.fleet.car(id);
        let tail = Tail { track: track as u32, id, back: car.back() };
        // Those who follow see the vehicle itself, so the tail is needed only where other paths
        // meet the track, or if it could come to rest there.
        let could_stay = tail.back + car.brake_gap() < self.roads.tracks[track].length;
        if could_stay | (tail.back < self.roads.shared_until[track]) {
            match self.queues[track].tail.checked_sub(1) {
                Some(at) => self.tails[at as usize] = tail,
                None => {
                    self.tails.push(tail);
                    self.queues[track].tail = self.tails.len() as u32;
                }
            }
            self.note_occupied(track);
        }
    }

    /// Moves each tail on by its vehicle's speed.
    #[inline]
    pub fn move_tails(&mut self) {
        self.keep_tails(|tail, car, length| {
            tail.back += car.speed();
            tail.back < length
        });
    }

    /// Forgets the tails of a vehicle that is taken off its track other than by driving on.
    pub fn drop_tails(&mut self, id: Id) {
        if self.may_have_tail(id) {
            self.keep_tails(|tail, _, _| tail.id != id);
        }
    }

    /// A tail's position is summed apart from its vehicle's, so this allows for rounding.
    fn may_have_tail(&self, id: Id) -> bool {
        self.fleet.car(id).back() < 1.0
    }

    /// Shows `keep` each tail, its vehicle and the length of its track.
    #[inline(always)]
    fn keep_tails(&mut self, keep: impl Fn(&mut Tail, Car, f32) -> bool) {
        for at in (0..self.tails.len()).rev() {
            let tail = &mut self.tails[at];
            let track = tail.track as usize;
            if !keep(tail, self.fleet.car(tail.id), self.roads.tracks[track].length) {
                self.queues[self.tails[self.tails.len() - 1].track as usize].tail = at as u32 + 1;
                self.tails.swap_remove(at);
                self.queues[track].tail = 0;
                self.note_if_vacant(track);
            }
        }
    }

    #[inline(always)]
    fn note_occupied(&mut self, track: usize) {
        if let Some(link) = track.checked_sub(self.roads.lanes.len()) {
            self.occupied[self.roads.tracks[track].junction as usize] |= bit(link);
        }
    }

    #[inline(always)]
    fn note_if_vacant(&mut self, track: usize) {
        let left = &self.roads.tracks[track];
        if left.own_bit && self.is_vacant(track) {
            self.occupied[left.junction as usize] &= !bit(track - self.roads.lanes.len());
        }
    }

    /// Drops a vehicle that is on no track from the fleet.
    pub fn release(&mut self, id: Id) {
        self.drop_tails(id);
        let Some(former) = self.fleet.release(id) else { return };
        if self.may_have_tail(id) {
            self.tails.iter_mut().filter(|tail| tail.id == former).for_each(|tail| tail.id = id);
        }
        let queue = &mut self.queues[self.fleet.car(id).track() as usize];
        let rank = queue.rank_of(former);
        queue.ids[rank] = id;
        if let Some(&behind) = queue.ids.get(rank + 1) {
            self.fleet.car(behind).set_ahead(id);
        }
    }
}
