//! Giving way: to those who are coming, and to those already within a junction.

use super::Run;
use super::ahead::{BEFORE_LINE, Driver};
use super::car::{STANDING, least, most, running};
use crate::network::roads::Conflict;

/// The seconds that must lie between one vehicle's leaving a link and the next one's coming.
const MARGIN: f32 = 1.0;
/// After waiting this many seconds, a driver expects others to brake as hard as they can.
const IMPATIENT: f32 = 180.0;
/// Half the width of the ground that two crossing paths share.
const HALF_WIDTH: f32 = 1.6;

/// The nearest vehicle that means to pass a link's line.
#[derive(Debug, Clone, Copy, Default)]
struct Coming {
    /// One more than the step in which this was said.
    said: u32,
    distance: f32,
    speed: f32,
    seat: (usize, usize),
}

/// A vehicle that will pass a line `distance` metres ahead only if there is a gap.
#[derive(Debug, Clone, Copy)]
struct Request {
    link: usize,
    distance: f32,
    seat: (usize, usize),
}

/// What drivers mean to do in this step.
#[derive(Debug, Default)]
pub struct Intentions {
    coming: Vec<Coming>,
    requests: Vec<Request>,
}

impl Intentions {
    pub fn new(links: usize) -> Self {
        Self { coming: vec![Coming::default(); links], requests: Vec::new() }
    }

    /// Says that a driver means to pass a link's line, `distance` metres ahead.
    #[inline]
    pub fn announce(&mut self, link: usize, time: u32, distance: f32, driver: &Driver) {
        let known = &mut self.coming[link];
        if driver.speed >= STANDING && (known.said <= time || distance < known.distance) {
            *known = Coming { said: time + 1, distance, speed: driver.speed, seat: driver.seat };
        }
    }
}

impl Run<'_> {
    /// Nears a line where the driver gives way. One who is `wary` is ready to stop until in sight
    /// of it. Returns whether the driver may yet pass.
    pub(super) fn look_for_gap(
        &self,
        driver: &mut Driver,
        link: usize,
        distance: f32,
        wary: bool,
        intentions: &mut Intentions,
    ) -> bool {
        if !driver.can_stop_within(distance) {
            return true;
        }
        if wary && distance > self.model.roads.links[link].sight {
            driver.stop_within(distance - BEFORE_LINE);
            return false;
        }
        intentions.requests.push(Request { link, distance, seat: driver.seat });
        true
    }

    /// Holds those who asked for a gap and find none.
    ///
    /// One who is held and standing blocks nobody, so four at a crossroads do not wait for ever.
    pub(super) fn give_way(&self, intentions: &mut Intentions) {
        for request in intentions.requests.drain(..) {
            let car = &self.queues[request.seat.0].cars[request.seat.1];
            let link = &self.model.roads.links[request.link];
            let limit = link.speed * car.factor;
            let (arrives, speed) = running(request.distance, car.next.get(), car.accel, limit);
            let length = link.length - link.wait;
            let leaving = least(limit, (speed * speed + 2.0 * car.accel * length).sqrt());
            let leaves = arrives + (length + car.length) / most((speed + leaving) / 2.0, STANDING);
            let impatience = least(car.waited as f32 / IMPATIENT, 1.0);
            let blocks = |&other: &usize| {
                let Coming { said, distance, speed, seat } = intentions.coming[other];
                said > self.time && seat != request.seat && {
                    let foe = &self.queues[seat.0].cars[seat.1];
                    let comes = running(distance, speed, foe.accel, foe.limit).0;
                    let mean = distance / (comes + 1.0);
                    let brakes =
                        comes > arrives && mean * mean <= 2.0 * foe.decel * impatience * distance;
                    let grace = if brakes { 30.0 * impatience } else { 0.0 };
                    comes + grace <= leaves + MARGIN && (foe.next.get() >= STANDING)
                }
            };
            if link.yields.iter().any(blocks) {
                car.next.set(car.stopping(car.next.get(), request.distance - BEFORE_LINE));
            }
        }
    }

    /// Keeps a driver clear of those on other links, on a link that starts `start` metres ahead.
    pub(super) fn avoid_those_inside(&self, driver: &mut Driver, number: usize, start: f32) {
        let roads = &self.model.roads;
        let (car, link) = (driver.car, &roads.links[number]);
        let within = driver.seat.0 == roads.across(number);
        let committed = within && car.position > link.wait;
        for conflict in &link.conflicts {
            let foes = &self.queues[roads.across(conflict.link())].cars;
            let Some(last) = foes.last() else { continue };
            let other = &roads.links[conflict.link()];
            match *conflict {
                Conflict::Split { there, .. } => {
                    let ahead = foes.iter().rfind(|foe| start + foe.position > 0.0).unwrap_or(last);
                    if ahead.back() < there && start + ahead.position > 0.0 {
                        driver.follow(start + ahead.back(), ahead);
                    }
                }
                Conflict::Cross { here, there, .. } => {
                    let distance = start + here - HALF_WIDTH;
                    let settled = if here < link.wait { within } else { committed };
                    let in_the_way = foes.iter().any(|foe| {
                        (foe.position > other.wait || there < other.wait)
                            && !(within && foe.waited > 0 && foe.position < there - HALF_WIDTH)
                            && foe.back() + foe.speed < there + HALF_WIDTH
                            && (!settled || (foe.entered, conflict.link()) < (car.entered, number))
                    });
                    if in_the_way && driver.can_stop_within(distance) {
                        driver.stop_within(most(distance - car.gap, start - BEFORE_LINE));
                    }
                }
                Conflict::Merge { .. } => {
                    let to_go = start + link.length;
                    for foe in foes.iter().filter(|foe| foe.position > other.wait) {
                        let distance = to_go - (other.length - foe.back());
                        if distance >= car.gap || (committed && distance + foe.length > 0.0) {
                            let gently = most(car.speed - car.decel, 0.0);
                            let before = driver.speed;
                            driver.follow(distance, foe);
                            driver.speed = most(driver.speed, least(before, gently));
                        } else if !(committed || (within && foe.waited > 0))
                            && driver.can_stop_within(start + link.wait)
                        {
                            driver.stop_within(start + link.wait - BEFORE_LINE);
                        }
                    }
                }
            }
        }
    }
}
