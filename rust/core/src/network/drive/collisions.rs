//! Emergency braking, for the rare cases in which the rules of driving would end in a collision.
//!
//! Drivers choose their speeds all at once, and count on each other to brake no harder than usual.
//! That fails where a red comes with too short a yellow, and where two paths cross with no rule of
//! priority between them. Such cases are noted while speeds are chosen, and settled afterwards.

use super::car::{max, min};
use super::driver::BEFORE_LINE;
use super::fleet::{Car, Id};
use super::traffic::Traffic;

/// What may go wrong in this step.
#[derive(Debug, Default)]
pub struct Collisions {
    /// Pairs that are near one crossing point, each with the metres from its front to that point.
    crossing: Vec<[(Id, f32); 2]>,
    /// Those who brake harder than their followers expect.
    braking: Vec<Id>,
}

impl Collisions {
    pub fn note_crossing(&mut self, pair: [(Car, f32); 2]) {
        self.crossing.push(pair.map(|(car, distance)| (car.id(), distance)));
    }

    /// Notes a vehicle if its next speed is lower than its usual braking allows.
    #[inline(always)]
    pub fn note_speed(&mut self, car: Car) {
        if min(car.next_speed(), car.room()) < car.speed() - car.decel() - BEFORE_LINE {
            self.braking.push(car.id());
        }
    }

    #[inline]
    pub fn prevent(&mut self, traffic: &Traffic) {
        while let Some(pair) = self.crossing.pop() {
            self.stop_one_of(pair.map(|(id, distance)| (traffic.fleet.car(id), distance)));
        }
        while let Some(id) = self.braking.pop() {
            self.brake_follower(traffic, traffic.fleet.car(id));
        }
    }

    /// If both may be on the crossing point after this step, stops one short of it: the slower,
    /// unless that is on it already.
    fn stop_one_of(&mut self, [own, foe]: [(Car, f32); 2]) {
        let may_be_on_it = |(car, distance): (Car, f32)| {
            safe_speed(car) > distance && slowest(car) < distance + car.length()
        };
        if may_be_on_it(own) && may_be_on_it(foe) {
            let foe_stops = foe.1 >= 0.0 && safe_speed(foe.0) < safe_speed(own.0);
            let (car, distance) = if foe_stops { foe } else { own };
            car.set_next_speed(max(distance - BEFORE_LINE, 0.0));
            self.note_speed(car);
        }
    }

    #[cold]
    fn brake_follower(&mut self, traffic: &Traffic, leader: Car) {
        let Some((follower, distance)) = traffic.behind(leader) else { return };
        let allowed = max(distance + slowest(leader) - BEFORE_LINE, 0.0);
        if allowed < follower.next_speed() {
            follower.set_next_speed(allowed);
            self.note_speed(follower);
        }
    }
}

/// The speed that a vehicle takes in this step, before it dawdles.
fn safe_speed(car: Car) -> f32 {
    car.safe_branchless(car.next_speed(), car.room(), car.tau())
}

/// The lowest speed that it may take after dawdling.
fn slowest(car: Car) -> f32 {
    let safe = safe_speed(car);
    max(safe - car.sigma() * min(safe, car.accel()), min(safe, car.speed() - car.decel()))
}
