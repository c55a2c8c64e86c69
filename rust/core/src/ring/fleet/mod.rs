//! The per-vehicle engine, for unequal speeds, uneven blocks and the Nagel-Schreckenberg rule.
//!
//! Lengths and times are fixed-point numbers with [`UNIT`] to a cell or a step. A vehicle's *place*
//! is its position less the length of the vehicles behind it, so two that touch share a place, and
//! following is one comparison:
//!
//! ```text
//! platoon:  place[i] = min(place[i] + free[i], the new place[i + 1])
//! others:   speed[i] = min(speed[i] + acceleration, free[i], the old place[i + 1] - place[i])
//! ```
//!
//! A red light matters only to the first vehicle behind it, which is looked up once for each red.

mod stops;

pub use stops::Signal;
use stops::Stops;

use crate::error::{Result, filled, require, reserved};
use crate::random::Random;
use crate::ring::cells::Cells;
use crate::ring::protocol::Measured;
use crate::ring::rule::{Hold, Rule};
use crate::simd::{Kernel, Tier, Vector};
use crate::watch::Watch;

/// One cell, or one step, in fixed point.
pub const UNIT: i64 = 1 << 24;

/// An acceleration that reaches any free speed in one step.
const AT_ONCE: i64 = i64::MAX / 2;

/// The vehicles of one lane, in road order.
#[derive(Debug, Clone)]
pub struct Fleet {
    rule: Rule,
    cars: Cars,
    stops: Stops,
    random: Random,
}

#[derive(Debug, Clone)]
struct Cars {
    /// The ring's length.
    ring: i64,
    /// Whole laps that were taken off every place, to keep the numbers small.
    laps: u64,
    places: Vec<i64>,
    /// The speed that each vehicle would keep on an empty road.
    free: Vec<i64>,
    /// The latest speeds. Under the platoon rule they stay at the free speeds.
    speeds: Vec<i64>,
}

impl Cars {
    /// How far the place of the first vehicle, seen from the last across the wrap, is from its own.
    fn slack(&self) -> i64 {
        self.ring - self.places.len() as i64 * UNIT
    }

    fn position(&self, car: usize) -> i64 {
        self.places[car] + car as i64 * UNIT
    }
}

impl Fleet {
    /// Vehicles at rest on the cells of `start`. `factor` gives each one's free speed in turn, as a
    /// multiple of the rule's, and `random` serves for the slowdowns.
    pub fn new(
        start: &Cells,
        signals: Vec<Signal>,
        cycle: u64,
        rule: Rule,
        mut factor: impl FnMut() -> f64,
        random: Random,
        watch: &Watch,
    ) -> Result<Self> {
        let count = start.count() as usize;
        let (mut places, mut free) = (reserved(count)?, reserved(count)?);
        let mut speeds = reserved(count)?;
        for (car, cell) in start.occupied().enumerate() {
            watch.check()?;
            let speed = (factor() * (rule.free_speed() as i64 * UNIT) as f64).round() as i64;
            places.push((cell as i64 - car as i64) * UNIT);
            free.push(speed);
            speeds.push(if matches!(rule, Rule::Nasch { .. }) { 0 } else { speed });
        }
        let cars = Cars { ring: start.len() as i64 * UNIT, laps: 0, places, free, speeds };
        Ok(Self { rule, cars, stops: Stops::new(signals, cycle, watch)?, random })
    }

    /// Renumbers a new fleet from its vehicle `first` on, and gives them these whole speeds.
    pub fn set_going(&mut self, first: usize, speeds: &[u8]) -> Result<()> {
        let (slack, count) = (self.cars.slack(), self.cars.places.len());
        require(speeds.len() == count && first < count.max(1), "the speeds do not fit the cells")?;
        let Cars { places, speeds: own, .. } = &mut self.cars;
        places[..first].iter_mut().for_each(|place| *place += slack);
        places.iter_mut().for_each(|place| *place += first as i64 * UNIT);
        places.rotate_left(first);
        own.iter_mut().zip(speeds).for_each(|(own, &speed)| *own = i64::from(speed) * UNIT);
        Ok(())
    }

    /// What [`set_going`](Self::set_going) takes to go on from here.
    pub fn going(&self) -> (usize, Vec<u8>) {
        let cars = &self.cars;
        let wrapped = (0..cars.places.len()).filter(|&car| cars.position(car) >= cars.ring).count();
        (wrapped, cars.speeds.iter().map(|speed| (speed / UNIT) as u8).collect())
    }

    pub fn random(&self) -> &Random {
        &self.random
    }

    /// Each vehicle's free speed, in cells a step.
    pub fn free_speeds(&self) -> impl Iterator<Item = f64> {
        self.cars.free.iter().map(|&speed| speed as f64 / UNIT as f64)
    }

    /// Where each vehicle's rear is, in fixed point, with every lap so far counted in.
    pub fn positions(&self) -> impl ExactSizeIterator<Item = i128> {
        let laps = i128::from(self.cars.laps) * i128::from(self.cars.ring);
        (0..self.cars.places.len()).map(move |car| laps + i128::from(self.cars.position(car)))
    }

    /// The cells that hold a vehicle's rear.
    pub fn cells(&self) -> Result<Cells> {
        let mut cells = Cells::empty((self.cars.ring / UNIT) as u64)?;
        for car in 0..self.cars.places.len() {
            cells.set((self.cars.position(car) % self.cars.ring / UNIT) as u64);
        }
        Ok(cells)
    }

    pub fn advance(&mut self, steps: u64, tier: Tier, watch: &Watch) -> Result<()> {
        if self.cars.places.is_empty() {
            Ok(())
        } else {
            tier.run(Advance { fleet: self, steps, watch })
        }
    }

    /// Advances through the two halves of a measurement.
    pub fn measure(&mut self, halves: [u64; 2], tier: Tier, watch: &Watch) -> Result<Measured> {
        let mut before = reserved(self.cars.places.len())?;
        before.extend(self.positions());
        self.advance(halves[0], tier, watch)?;
        let first = self.efficiency_since(&before, halves[0]);
        self.advance(halves[1], tier, watch)?;
        let steps = halves[0] + halves[1];
        let efficiency = self.efficiency_since(&before, steps);
        let free = self.rule.free_speed() as i64 * UNIT;
        let pace = if self.cars.free.iter().all(|&speed| speed == free) {
            efficiency
        } else {
            let driven = self.positions().sum::<i128>() - before.iter().sum::<i128>();
            driven as f64 / (free as f64 * before.len() as f64 * steps as f64)
        };
        Ok(Measured::new(efficiency, first, pace, halves))
    }

    /// The mean over vehicles of speed over own free speed, from their positions `steps` ago.
    fn efficiency_since(&self, before: &[i128], steps: u64) -> f64 {
        let driven = self.positions().zip(before).map(|(after, before)| (after - before) as f64);
        let free_steps: f64 =
            driven.zip(&self.cars.free).map(|(far, &free)| far / free as f64).sum();
        free_steps / (before.len() as f64 * steps as f64)
    }

    /// Advances, and returns the positions in cells before the first step and after each, in rows.
    pub fn trace(&mut self, steps: usize, tier: Tier, watch: &Watch) -> Result<Vec<f64>> {
        let count = self.cars.places.len();
        require(count > 0, "there is no vehicle to trace")?;
        let mut rows = filled(0.0, steps.saturating_add(1).saturating_mul(count))?;
        for (step, row) in rows.chunks_mut(count).enumerate() {
            self.advance(u64::from(step > 0), tier, watch)?;
            let laps = self.cars.laps as f64 * (self.cars.ring / UNIT) as f64;
            for (car, cell) in row.iter_mut().enumerate() {
                *cell = laps + self.cars.position(car) as f64 / UNIT as f64;
            }
        }
        Ok(rows)
    }
}

struct Advance<'a> {
    fleet: &'a mut Fleet,
    steps: u64,
    watch: &'a Watch,
}

impl Kernel for Advance<'_> {
    type Output = Result<()>;

    #[inline(always)]
    fn run<const N: usize>(self) -> Result<()> {
        let Fleet { rule, cars, stops, random } = self.fleet;
        for _ in 0..self.steps {
            self.watch.check()?;
            match *rule {
                Rule::Instant(Hold::Platoon) => step_as_platoon::<N>(cars, stops, self.watch)?,
                Rule::Instant(Hold::Rule184) => {
                    step_by_gaps(cars, stops, AT_ONCE, 0.0, random, self.watch)?;
                }
                Rule::Nasch { slowdown, .. } => {
                    step_by_gaps(cars, stops, UNIT, slowdown, random, self.watch)?;
                }
            }
            if cars.places[0] >= cars.ring {
                let laps = cars.places[0] / cars.ring;
                cars.places.iter_mut().for_each(|place| *place -= laps * cars.ring);
                stops.shift(laps * cars.ring);
                cars.laps += laps as u64;
            }
        }
        Ok(())
    }
}

#[inline(always)]
fn step_as_platoon<const N: usize>(
    cars: &mut Cars,
    stops: &mut Stops,
    watch: &Watch,
) -> Result<()> {
    stops.aim(cars, watch)?;
    let (slack, places, free) = (cars.slack(), &mut cars.places[..], &cars.free[..]);
    // Set a stopped vehicle back, so that its free move ends at its limit.
    stops.step(free, |car, limit| places[car] = places[car].min(limit - free[car]));
    let ((groups, rest), (free_groups, free_rest)) = (places.as_chunks_mut(), free.as_chunks());
    let mut least = i64::MAX;
    for (place, free) in rest.iter_mut().zip(free_rest).rev() {
        least = least.min(*place + free);
        *place = least;
    }
    let vector = |numbers: &[i64; N]| Vector(numbers.map(i64::cast_unsigned));
    let mut ahead = vector(&[least; N]);
    for (group, free) in groups.iter_mut().zip(free_groups).rev() {
        // Most of this need not wait for the group ahead.
        let own = (vector(group) + vector(free)).least_onwards();
        *group = own.min(ahead).0.map(u64::cast_signed);
        ahead = ahead.min(Vector([own.0[0]; N]));
    }
    // The last vehicles follow the first, across the wrap.
    let limit = places[0] + slack;
    places.iter_mut().rev().take_while(|place| **place > limit).for_each(|place| *place = limit);
    Ok(())
}

#[inline(always)]
fn step_by_gaps(
    cars: &mut Cars,
    stops: &mut Stops,
    acceleration: i64,
    slowdown: f64,
    random: &mut Random,
    watch: &Watch,
) -> Result<()> {
    let last = cars.places.len() - 1;
    let gaps = cars.places[1..].iter().zip(&cars.places).map(|(ahead, place)| ahead - place);
    for ((speed, &free), gap) in cars.speeds.iter_mut().zip(&cars.free).zip(gaps) {
        *speed = (*speed + acceleration).min(free).min(gap);
    }
    let gap = cars.places[0] + cars.slack() - cars.places[last];
    cars.speeds[last] = (cars.speeds[last] + acceleration).min(cars.free[last]).min(gap);

    stops.aim(cars, watch)?;
    let (places, speeds) = (&mut cars.places[..], &mut cars.speeds[..]);
    stops.step(&cars.free, |car, limit| speeds[car] = speeds[car].min(limit - places[car]));

    let chance = (slowdown * 2f64.powi(64)) as u64;
    for (places, speeds) in places.chunks_mut(64).zip(speeds.chunks_mut(64)) {
        let dawdlers = if slowdown == 1.0 { u64::MAX } else { random.coins(chance) };
        for (bit, (place, speed)) in places.iter_mut().zip(speeds).enumerate() {
            *speed = (*speed - (dawdlers >> bit & 1) as i64 * UNIT).max(0);
            *place += *speed;
        }
    }
    Ok(())
}
