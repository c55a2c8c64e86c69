//! Who is on which track, and in what order.

use super::Run;
use super::car::STANDING;
use super::fleet::{Car, Id};
use crate::network::roads::bit;

/// The vehicles on one track.
#[derive(Debug, Clone, Default)]
#[repr(align(32))]
pub struct Queue {
    /// The foremost first.
    pub ids: Vec<Id>,
    /// The hindmost, if there is any.
    last: Id,
    /// The space that they would take up if standing.
    pub load: f32,
}

impl Queue {
    fn rank_of(&self, id: Id) -> usize {
        self.ids.iter().take_while(|&&other| other != id).count()
    }
}

impl Run<'_> {
    /// The vehicles on a track, the foremost first.
    #[inline(always)]
    pub(super) fn on(&self, track: usize) -> impl DoubleEndedIterator<Item = Car<'_>> + Clone {
        self.queues[track].ids.iter().map(|&id| self.fleet.car(id))
    }

    #[inline(always)]
    pub(super) fn first(&self, track: usize) -> Option<Car<'_>> {
        self.on(track).next()
    }

    #[inline(always)]
    pub(super) fn last(&self, track: usize) -> Option<Car<'_>> {
        let queue = &self.queues[track];
        (!queue.ids.is_empty()).then(|| self.fleet.car(queue.last))
    }

    #[inline(always)]
    pub(super) fn ranked(&self, track: usize, rank: usize) -> Option<Car<'_>> {
        self.queues[track].ids.get(rank).map(|&id| self.fleet.car(id))
    }

    /// The vehicle ahead on the same track.
    #[inline(always)]
    pub(super) fn ahead_of(&self, car: Car) -> Option<Car<'_>> {
        (!car.is_first()).then(|| self.fleet.car(car.ahead()))
    }

    /// How many vehicles on a lane are at or ahead of `position`.
    #[inline]
    pub(super) fn rank_at(&self, lane: usize, position: f32) -> usize {
        self.queues[lane].ids.partition_point(|&id| self.fleet.car(id).position() >= position)
    }

    /// If any on a lane is standing: the space that is left once all behind it have closed up.
    pub(super) fn room_on(&self, lane: usize) -> Option<f32> {
        let mut closing = 0.0;
        for car in self.on(lane).rev() {
            if car.speed() < STANDING {
                return Some(car.back() - closing);
            }
            closing += car.space();
        }
        None
    }

    /// Puts a vehicle on a track, in its order.
    pub(super) fn add(&mut self, track: usize, id: Id) {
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
        queue.last = queue.ids.last().copied().unwrap_or(0);
        queue.load += car.space();
        if let Some(link) = track.checked_sub(self.model.roads.lanes.len()) {
            self.inside[self.model.roads.tracks[track].junction as usize] |= bit(link);
        }
    }

    /// Drops a vehicle that is on no track from the fleet.
    pub(super) fn release(&mut self, id: Id) {
        let Some(former) = self.fleet.release(id) else { return };
        let queue = &mut self.queues[self.fleet.car(id).track() as usize];
        let rank = queue.rank_of(former);
        queue.ids[rank] = id;
        queue.last = queue.ids.last().copied().unwrap_or(0);
        if let Some(&behind) = queue.ids.get(rank + 1) {
            self.fleet.car(behind).set_ahead(id);
        }
    }

    /// Takes a vehicle off its track, and returns that.
    pub(super) fn remove(&mut self, id: Id) -> usize {
        let car = self.fleet.car(id);
        let track = car.track() as usize;
        let queue = &mut self.queues[track];
        let rank = queue.rank_of(id);
        queue.ids.remove(rank);
        queue.last = queue.ids.last().copied().unwrap_or(0);
        queue.load -= car.space();
        if let Some(&behind) = queue.ids.get(rank) {
            self.fleet.car(behind).set_ahead(if rank == 0 { behind } else { car.ahead() });
        } else if rank == 0 {
            let (roads, left) = (&self.model.roads, &self.model.roads.tracks[track]);
            queue.load = 0.0;
            if left.own_bit {
                self.inside[left.junction as usize] &= !bit(track - roads.lanes.len());
            }
        }
        track
    }
}
