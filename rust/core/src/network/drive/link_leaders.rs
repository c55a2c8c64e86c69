//! Avoiding the vehicles that are already within a junction, on links that split from a driver's
//! own, cross it or merge with it. SUMO calls them link leaders.

use super::car::{max, min};
use super::driver::{BEFORE_LINE, Driver};
use super::fleet::Car;
use super::traffic::Traffic;
use crate::network::roads::{Conflict, Link};

/// Within a junction, drivers edge past one who has stood across their path for this many seconds.
/// It is our own choice, to end deadlocks. SUMO's `--ignore-junction-blocker` is off by default.
const IGNORE_BLOCKER_TIME: u32 = 20;
/// Half the width of the ground that two crossing paths share: half of SUMO's default lane.
const HALF_WIDTH: f32 = 1.6;

/// Keeps a driver clear of those on other links, on a link that starts `start` metres ahead.
#[inline(never)]
pub fn avoid_link_leaders(traffic: &Traffic, driver: &mut Driver, number: usize, start: f32) {
    let roads = traffic.roads;
    let (car, link) = (driver.car, &roads.links[number]);
    let within = driver.track == roads.track_of(number);
    // It has passed the place where it could wait for a gap.
    let committed = within && car.position() > link.wait;
    for conflict in &link.conflicts {
        let mut foes = traffic.on(roads.track_of(conflict.link()));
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
                let has_entered = if here < link.wait { within } else { committed };
                // One who has yet to leave its place of waiting was there first.
                let order = |car: Car, link: &Link| {
                    if car.position() > link.wait { car.entry_order() } else { 0 }
                };
                let in_the_way = foes.any(|foe| {
                    let short = foe.position() < there - HALF_WIDTH;
                    let stuck = foe.waiting_time() > if short { 0 } else { IGNORE_BLOCKER_TIME };
                    (foe.position() > other.wait || there < other.wait)
                        && !(within && stuck)
                        && foe.back() < there + HALF_WIDTH
                        && (!has_entered
                            || (order(foe, other), conflict.link()) < (order(car, link), number))
                });
                if in_the_way && driver.can_stop_within(distance) {
                    driver.stop_within(max(distance - car.min_gap(), start - BEFORE_LINE));
                }
            }
            Conflict::Merge { .. } => {
                let to_go = start + link.length;
                for foe in foes.filter(|foe| foe.position() > other.wait) {
                    let distance = to_go - (other.length - foe.back());
                    let stuck = foe.waiting_time() > if within { 0 } else { IGNORE_BLOCKER_TIME };
                    if distance >= car.min_gap() || (committed && distance + foe.length() > 0.0) {
                        let gently = max(car.speed() - car.decel(), 0.0);
                        let before = driver.speed;
                        driver.follow(distance, foe);
                        driver.speed = max(driver.speed, min(before, gently));
                    } else if !(committed || stuck) && driver.can_stop_within(start + link.wait) {
                        driver.stop_within(start + link.wait - BEFORE_LINE);
                    }
                }
            }
        }
    }
}
