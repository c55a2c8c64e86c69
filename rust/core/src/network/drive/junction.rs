//! Giving way: to those who are coming, and to those already within a junction.

use super::Run;
use super::ahead::{BEFORE_LINE, Driver};
use super::car::{STANDING, max, min, running};
use super::fleet::{Car, Id};
use crate::network::course::Exit;
use crate::network::roads::{Conflict, Link, State};

/// The seconds that must lie between one vehicle's leaving a link and the next one's coming.
const MARGIN: f32 = 1.0;
/// The seconds that a lane adds to that by doubling its `headway`.
const WARINESS: f32 = 6.0;
/// After waiting this many seconds, a driver expects others to brake as hard as they can.
const IMPATIENT: f32 = 180.0;
/// The seconds that such a driver then expects another to leave.
const GRACE: f32 = 30.0;
/// One who has waited this many seconds no longer blocks those who have waited longer, so that
/// four at a crossroads do not wait for ever: one with right of way, and one at its own line.
const STALEMATE: [u32; 2] = [30, 2];
/// Within a junction, drivers edge past one who has stood across their path for this many seconds.
const EDGING_PAST: u32 = 20;
/// Half the width of the ground that two crossing paths share.
const HALF_WIDTH: f32 = 1.6;

/// The nearest vehicle that means to pass a link's line.
#[derive(Debug, Clone, Copy, Default)]
struct Coming {
    /// One more than the step in which this was said.
    said: u32,
    distance: f32,
    speed: f32,
    id: Id,
}

/// A vehicle that will pass a line `distance` metres ahead only if there is a gap.
#[derive(Debug, Clone, Copy)]
struct Request {
    link: usize,
    distance: f32,
    id: Id,
}

/// The seconds until a vehicle would reach its line and be well clear of the link, and its speed
/// on leaving that.
struct Crossing {
    arrives: f32,
    leaves: f32,
    leaving: f32,
}

impl Crossing {
    /// Whether `car` must wait for `foe`.
    ///
    /// The longer it has waited, the harder it expects the foe to brake. If it has waited at all
    /// and the two `merge`, the foe must be able to slow to its speed by braking so.
    fn is_blocked(&self, car: Car, foe: Car, coming: &Coming, merge: bool) -> bool {
        let comes = running(coming.distance, coming.speed, foe.accel(), foe.limit()).0;
        if car.waited() == 0 || comes <= self.arrives.ceil() {
            return comes <= self.leaves;
        }
        let impatience = min(car.waited() as f32 / IMPATIENT, 1.0);
        let speed = coming.distance / (comes + 1.0);
        let braked = speed * (speed - 2.0 * foe.decel() * impatience * (comes - self.arrives));
        let grace = if braked <= 0.0 { GRACE * impatience } else { 0.0 };
        comes + grace <= self.leaves
            || (merge && braked / foe.decel() >= self.leaving * self.leaving / car.decel())
    }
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
        let speed = driver.likely_speed();
        if speed >= STANDING && (known.said <= time || distance < known.distance) {
            *known = Coming { said: time + 1, distance, speed, id: driver.car.id() };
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
        intentions.requests.push(Request { link, distance, id: driver.car.id() });
        true
    }

    /// Holds those who asked for a gap and find none.
    #[inline(never)]
    pub(super) fn give_way(&self, intentions: &mut Intentions) {
        let links = &self.model.roads.links;
        for request in intentions.requests.drain(..) {
            let (car, link) = (self.fleet.car(request.id), &links[request.link]);
            let mut crossing = None;
            let blocks = |&other: &usize| {
                let said = Some(intentions.coming[other]).filter(|each| each.said > self.time);
                let merge = links[other].end == link.end;
                let peer = self.lights.states()[other] != State::Go && links[other].wait == 0.0;
                let stalemate = STALEMATE[usize::from(peer)]..=car.waited();
                let heeded = if merge && car.waited() > 0 { usize::MAX } else { 1 };
                let coming = said.into_iter().chain(self.far_off(other));
                coming.filter(|coming| coming.id != request.id).take(heeded).any(|coming| {
                    let (crossing, foe) = (
                        crossing.get_or_insert_with(|| self.crossing(&request)),
                        self.fleet.car(coming.id),
                    );
                    !stalemate.contains(&foe.waited())
                        && crossing.is_blocked(car, foe, &coming, merge)
                })
            };
            if link.yields.iter().any(blocks) {
                car.set_next(car.stopping(car.next(), request.distance - BEFORE_LINE));
            }
        }
    }

    /// The vehicles that are moving towards an open link, and are too far off to have said so.
    fn far_off(&self, link: usize) -> impl Iterator<Item = Coming> {
        let (lane, places) = (self.model.roads.links[link].start, &self.model.courses.places);
        let open = self.lights.states()[link] > State::Yellow;
        self.on(lane).take_while(move |_| open).filter_map(move |car| {
            let (distance, speed) = (car.end() - car.position(), min(car.next(), car.room()));
            let far = speed >= STANDING && distance > speed + car.gap();
            let bound = far && places[car.place() as usize].exit == Exit::Link(link as u32);
            bound.then_some(Coming { said: 0, distance, speed, id: car.id() })
        })
    }

    /// One who would follow another through the junction does not count on speeding up.
    fn crossing(&self, request: &Request) -> Crossing {
        let (roads, car) = (&self.model.roads, self.fleet.car(request.id));
        let link = &roads.links[request.link];
        let (limit, length) = (link.speed * car.factor(), link.length - link.wait);
        let (arrives, speed) = running(request.distance, car.next(), car.accel(), limit);
        let merging = link.conflicts.iter().filter(|each| matches!(each, Conflict::Merge { .. }));
        let occupied = |other: usize| {
            let first = self.first(roads.across(other));
            first.is_some_and(|first| first.position() > roads.links[other].wait)
        };
        let follows = merging.map(Conflict::link).chain([request.link]).any(occupied)
            || self.last(link.end).is_some_and(|last| last.back() < 0.0);
        let free = min(limit, (speed * speed + 2.0 * car.accel() * length).sqrt());
        let leaving = if follows { min(free, car.speed() + car.accel()) } else { free };
        let leaves = arrives + (length + car.length()) / max((speed + leaving) / 2.0, STANDING);
        let margin = MARGIN + WARINESS * (roads.lanes[link.start].headway - 1.0);
        Crossing { arrives, leaves: leaves + margin, leaving }
    }

    /// Keeps a driver clear of those on other links, on a link that starts `start` metres ahead.
    #[inline(never)]
    pub(super) fn avoid_those_inside(&self, driver: &mut Driver, number: usize, start: f32) {
        let roads = &self.model.roads;
        let (car, link) = (driver.car, &roads.links[number]);
        let within = driver.track == roads.across(number);
        let committed = within && car.position() > link.wait;
        for conflict in &link.conflicts {
            let mut foes = self.on(roads.across(conflict.link()));
            let Some(last) = foes.clone().next_back() else { continue };
            let other = &roads.links[conflict.link()];
            match *conflict {
                Conflict::Split { there, .. } => {
                    let ahead = foes.rfind(|foe| start + foe.position() > 0.0).unwrap_or(last);
                    if ahead.back() < there && start + ahead.position() > 0.0 {
                        driver.follow(start + ahead.back(), ahead);
                    }
                }
                Conflict::Cross { here, there, .. } => {
                    let distance = start + here - HALF_WIDTH;
                    let settled = if here < link.wait { within } else { committed };
                    // One who has yet to leave its place of waiting was there first.
                    let order = |car: Car, link: &Link| {
                        if car.position() > link.wait { car.entered() } else { 0 }
                    };
                    let in_the_way = foes.any(|foe| {
                        (foe.position() > other.wait || there < other.wait)
                            && !(within
                                && foe.waited()
                                    > if foe.position() < there - HALF_WIDTH {
                                        0
                                    } else {
                                        EDGING_PAST
                                    })
                            && foe.back() < there + HALF_WIDTH
                            && (!settled
                                || (order(foe, other), conflict.link())
                                    < (order(car, link), number))
                    });
                    if in_the_way && driver.can_stop_within(distance) {
                        driver.stop_within(max(distance - car.gap(), start - BEFORE_LINE));
                    }
                }
                Conflict::Merge { .. } => {
                    let to_go = start + link.length;
                    for foe in foes.filter(|foe| foe.position() > other.wait) {
                        let distance = to_go - (other.length - foe.back());
                        if distance >= car.gap() || (committed && distance + foe.length() > 0.0) {
                            let gently = max(car.speed() - car.decel(), 0.0);
                            let before = driver.speed;
                            driver.follow(distance, foe);
                            driver.speed = max(driver.speed, min(before, gently));
                        } else if !(committed
                            || foe.waited() > if within { 0 } else { EDGING_PAST })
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
