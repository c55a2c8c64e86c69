//! How far back each lane group's queue reaches in each cycle.
//!
//! That is the back of its last standing vehicle, in whichever lane is longest. Its vehicles that
//! stand beyond its bay, or wait to enter, are added as if they stood evenly in its own lanes. So a
//! bay does not overflow merely because the queue beside it keeps one turning vehicle out.

use super::super::fleet::Car;
use super::super::lights::Lights;
use super::site::Site;
use crate::network::roads::State;

/// A vehicle that stands within this many metres of a stop line, or of the last vehicle queued on
/// its approach, has joined the queue. One that stands farther back does so for another reason. It
/// is our own choice.
const JOINING_GAP: f32 = 30.0;

#[derive(Debug, Clone, Default)]
struct Queue {
    /// The edge of its stop line, and its signal.
    approach: usize,
    signal: usize,
    /// In this step: the back of those who stand in its lanes, and the room that the others need.
    back: f32,
    beyond: f32,
    /// The longest that it has been in the cycle in hand, and in each cycle before.
    longest: f32,
    cycles: Vec<f32>,
    /// The signal's count of cycles when the one in hand began.
    began: Option<u32>,
}

pub struct Queues<'a> {
    site: &'a Site<'a>,
    queues: Vec<Queue>,
    /// For each edge, the back of the last vehicle queued for its stop line: a step ago, and now.
    tails: Vec<[f32; 2]>,
}

impl<'a> Queues<'a> {
    pub fn new(site: &'a Site<'a>) -> Self {
        let roads = &site.model.roads;
        let queues = site.groups.iter().map(|group| Queue {
            approach: roads.lanes[roads.links[group.links[0]].start].edge,
            signal: site.model.signal_of(group.links[0]).unwrap_or_default(),
            ..Queue::default()
        });
        Self { site, queues: queues.collect(), tails: vec![[0.0; 2]; roads.edges.len()] }
    }

    /// Whether one who stands `distance` metres before a group's stop line is in its queue.
    pub fn reaches(&self, group: usize, distance: f32) -> bool {
        distance <= self.tails[self.queues[group].approach][0] + JOINING_GAP
    }

    /// Counts a queued vehicle, which may be moving up.
    pub fn hold(&mut self, group: usize, distance: f32, car: Car, stands: bool) {
        let (queue, back) = (&mut self.queues[group], distance + car.length());
        let tail = &mut self.tails[queue.approach][1];
        *tail = tail.max(back);
        if stands && self.site.groups[group].bay.is_some_and(|bay| distance > bay) {
            queue.beyond += car.space();
        } else if stands {
            queue.back = queue.back.max(back);
        }
    }

    /// Counts a vehicle that finds no room to enter, `distance` metres before the stop line.
    pub fn wait_to_enter(&mut self, group: usize, distance: f32, space: f32) {
        if self.reaches(group, distance) {
            self.queues[group].beyond += space;
        }
    }

    /// A group's cycle ends with its signal's, or if it is green then, with that green. So the queue
    /// that one green serves counts in one cycle.
    pub fn end_step(&mut self, time: u32, lights: &Lights) {
        for (queue, group) in self.queues.iter_mut().zip(self.site.groups) {
            queue.longest = queue.longest.max(queue.back + queue.beyond / group.lanes as f32);
            (queue.back, queue.beyond) = (0.0, 0.0);
            let by_clock = group.cycle.map(|cycle| (time as f32 / cycle) as u32);
            let count = by_clock.unwrap_or_else(|| lights.cycles(queue.signal));
            let began = *queue.began.get_or_insert(count);
            let is_green =
                || group.links.iter().any(|&link| lights.states()[link] >= State::GiveWay);
            if count > began && (count - began > 1 || !is_green()) {
                queue.cycles.push(std::mem::take(&mut queue.longest));
                queue.began = Some(began + 1);
            }
        }
        self.tails.iter_mut().for_each(|tail| *tail = [tail[1], 0.0]);
    }

    /// The last cycle counts though it is cut short, since a signal may never finish one.
    pub fn finish(self) -> Vec<Vec<f32>> {
        self.queues.into_iter().map(|queue| [queue.cycles, vec![queue.longest]].concat()).collect()
    }
}
