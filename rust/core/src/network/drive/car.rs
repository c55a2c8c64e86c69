//! One vehicle, and the speeds that are safe for it.
//!
//! This is Krauss's model in steps of one second, as SUMO runs it by default: a driver goes as
//! fast as still lets them stop behind the vehicle ahead, should that brake, and dawdles a little.

use std::cell::Cell;

use crate::network::course::Place;
use crate::network::demand::{Departure, Kind};
use crate::network::roads::Track;

/// Below this speed a vehicle counts as standing.
pub const STANDING: f32 = 0.1;
/// A smaller gap is not worth closing.
const CREEP: f32 = 0.02;

#[derive(Debug, Clone)]
pub struct Car {
    /// Of its front, along its track.
    pub position: f32,
    pub speed: f32,
    /// Its [`braking`](Self::braking) from that speed.
    pub run_out: f32,
    /// The most that is safe in the coming step.
    pub next: Cell<f32>,
    /// The speed that it would keep on this track if alone.
    pub limit: f32,
    /// Its time gap on this track.
    pub tau: f32,
    /// Something happens when its front passes this position.
    pub end: f32,
    /// Seconds lost, and stops made, on this leg.
    pub lost: f32,
    pub stops: u32,
    /// Its place on its course. On a link, that of the lane before.
    pub place: u32,
    /// Seconds for which it has stood, and for which it has yet to halt.
    pub waited: u32,
    pub dwell: u16,
    /// The place's wish.
    pub wish: i8,
    /// Whether it could move to the right, and to the left.
    pub options: [bool; 2],
    /// Whether it must change lane now, and whether it has yet to think about that on this lane.
    pub urgent: bool,
    pub fresh: bool,
    /// If it blocks another who must change: whether that one is moving to the left.
    pub in_the_way: Option<bool>,
    /// Whether it gained speed in the last step.
    pub rising: bool,
    /// Whether the vehicle ahead, in the last step, held it below its limit.
    pub hindered: Cell<bool>,
    /// The link at whose red it stands. Until that changes, it need not look ahead.
    pub red: Cell<Option<u32>>,
    /// Orders the vehicles within a junction: the lower goes first.
    pub entered: u32,
    /// A speed that it keeps below for one step, so that a change of lane can be made.
    pub courtesy: f32,
    /// The highest speed of late, which sets how early it changes lane.
    pub pace: f32,
    /// The grounds gathered for moving right, and left. At 1 it moves.
    pub urge: [f32; 2],
    pub mood: u32,
    pub factor: f32,
    pub length: f32,
    pub gap: f32,
    pub accel: f32,
    pub decel: f32,
    per_decel: f32,
    sigma: f32,
    own_tau: f32,
    top_speed: f32,
}

impl Car {
    /// A standing vehicle, yet to be [`put`](Self::put) anywhere.
    pub fn new(kind: &Kind, departure: &Departure) -> Self {
        Self {
            position: departure.position,
            speed: 0.0,
            run_out: 0.0,
            next: Cell::new(0.0),
            limit: 0.0,
            tau: kind.tau,
            end: 0.0,
            lost: 0.0,
            stops: 0,
            place: 0,
            waited: 0,
            dwell: 0,
            wish: 0,
            options: [false; 2],
            urgent: false,
            fresh: false,
            in_the_way: None,
            rising: false,
            hindered: Cell::new(false),
            red: Cell::new(None),
            entered: 0,
            courtesy: f32::MAX,
            pace: 0.0,
            urge: [0.0; 2],
            mood: departure.mood,
            factor: departure.factor,
            length: kind.length,
            gap: kind.gap,
            accel: kind.accel,
            decel: kind.decel,
            per_decel: 1.0 / kind.decel,
            sigma: kind.sigma,
            own_tau: kind.tau,
            top_speed: kind.top_speed.min(kind.own_speed * departure.factor),
        }
    }

    /// Takes up the rules of a track.
    pub fn join(&mut self, track: &Track) {
        (self.limit, self.tau) = (self.limit_on(track), self.own_tau * track.headway);
        self.end = track.length;
        self.red.set(None);
    }

    /// Takes up the rules of a lane, as the place numbered `number`.
    pub fn put(&mut self, number: u32, place: &Place, lane: &Track) {
        self.join(lane);
        (self.place, self.end, self.wish) = (number, place.end, place.wish);
        (self.options, self.urgent, self.fresh) = (place.options, false, place.wish != 0);
    }

    /// Keeps it below `speed` in the next step, as far as it can brake.
    pub fn slow_to(&mut self, speed: f32) {
        self.courtesy = least(self.courtesy, most(most(speed, self.speed - self.decel), 0.0));
    }

    /// The room, beyond its own gap, that it needs at `speed` behind one who drives at `ahead`.
    pub fn secure_gap(&self, speed: f32, ahead: f32) -> f32 {
        most(self.braking(speed) + speed * self.tau - self.braking(ahead), 0.0)
    }

    #[inline]
    pub fn limit_on(&self, track: &Track) -> f32 {
        least(track.speed * self.factor, self.top_speed)
    }

    #[inline]
    pub fn back(&self) -> f32 {
        self.position - self.length
    }

    /// The length of lane that it takes up in a queue.
    #[inline]
    pub fn space(&self) -> f32 {
        self.length + self.gap
    }

    /// The distance covered after this step, in braking from `speed` to a stand.
    #[inline]
    pub fn braking(&self, speed: f32) -> f32 {
        let steps = whole(speed * self.per_decel);
        steps * (speed - self.decel * (steps + 1.0) / 2.0)
    }

    #[inline]
    pub fn set_speed(&mut self, speed: f32) {
        (self.speed, self.run_out) = (speed, self.braking(speed));
    }

    /// Nothing farther off than this can bring it below `speed`.
    #[inline]
    pub fn horizon(&self, speed: f32) -> f32 {
        speed * (most(self.tau, 1.0) + 0.5 * speed * self.per_decel) + self.gap
    }

    /// The highest speed up to `speed` from which it can stop within `distance`.
    #[inline]
    pub fn stopping(&self, speed: f32, distance: f32) -> f32 {
        self.safe(speed, distance, 1.0)
    }

    /// The highest speed up to `speed` that is safe with `leader`'s back `distance` ahead.
    #[inline(always)]
    pub fn following(&self, speed: f32, distance: f32, leader: &Self) -> f32 {
        let gained =
            if leader.decel >= self.decel { leader.run_out } else { self.braking(leader.speed) };
        self.safe(speed, distance - self.gap + gained, self.tau)
    }

    /// Whether it could keep its speed with `leader`'s back `distance` ahead.
    pub fn is_safe_behind(&self, distance: f32, leader: &Self) -> bool {
        self.is_clear(distance) && self.following(self.speed, distance, leader) >= self.speed
    }

    /// Whether a back that is `distance` ahead leaves it its gap.
    pub fn is_clear(&self, distance: f32) -> bool {
        distance >= self.gap - CREEP
    }

    /// The highest speed up to `speed` from which it can slow to `target` within `distance`.
    #[inline]
    pub fn slowing(&self, speed: f32, distance: f32, target: f32) -> f32 {
        let (mut best, mut steps) = (target, 1.0);
        while best < speed {
            // Spend `steps` steps above the target, each slower than the last.
            let fits = distance / steps + self.decel * (steps - 1.0) / 2.0;
            let ceiling = target + steps * self.decel;
            if fits < ceiling || steps > 30.0 {
                return least(speed, most(best, fits));
            }
            (best, steps) = (ceiling, steps + 1.0);
        }
        speed
    }

    /// The highest speed up to `speed` that can be kept for `tau`, and then lost within `room`.
    #[inline(always)]
    fn safe(&self, speed: f32, room: f32, tau: f32) -> f32 {
        let decel = self.decel;
        if room < CREEP {
            return 0.0;
        }
        if 2.0 * decel * (room - speed * tau) >= speed * speed {
            return speed;
        }
        let steps =
            whole(0.5 - tau + ((tau - 0.5) * (tau - 0.5) + 2.0 * room * self.per_decel).sqrt());
        let used = steps * decel * ((steps - 1.0) / 2.0 + tau);
        least(speed, steps * decel + (room - used) / (steps + tau))
    }

    /// The speed that it takes: the safe one, less some dawdling.
    #[inline]
    pub fn dawdle(&mut self) -> f32 {
        let safe = self.next.get();
        self.mood = self.mood.wrapping_mul(747_796_405).wrapping_add(2_891_336_453);
        let chance = f32::from_bits(1f32.to_bits() | self.mood >> 9) - 1.0;
        let slower = safe - self.sigma * least(safe, self.accel) * chance;
        most(slower, least(safe, self.speed - self.decel))
    }
}

/// The seconds to cover `distance` from `speed`, speeding up to `limit`, and the speed by then.
pub fn running(distance: f32, speed: f32, accel: f32, limit: f32) -> (f32, f32) {
    let reached = least((speed * speed + 2.0 * accel * distance).sqrt(), most(limit, speed));
    let rising = (reached - speed) / accel;
    let rest = distance - rising * (speed + reached) / 2.0;
    (rising + rest / most(reached, STANDING), reached)
}

/// `floor` in three additions. A whole number may come out one less, which suits each use here.
#[inline]
fn whole(value: f32) -> f32 {
    const ROUNDER: f32 = 12_582_912.0;
    (value - 0.5 + ROUNDER) - ROUNDER
}

/// `f32::min` in one instruction. No NaN comes here.
#[inline]
pub fn least(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

#[inline]
pub fn most(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}
