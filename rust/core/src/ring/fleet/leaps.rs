//! The platoon rule with any speeds and lights, from one change of a light to the next.
//!
//! Each vehicle has a *course*: the places that it would reach if nobody were ahead. That is a
//! straight line in time, cut off at the limit of any red that holds it. Since a queue moves as one
//! body, a vehicle's true place is the least course among itself and all ahead of it. So time
//! passes at no cost, and only three things need work:
//!
//! ```text
//! a red begins:  go back from the vehicle that it held last, to the first whose course is behind
//!                the line; the least course ahead of that one tells how many more are blocked
//! a red ends:    set back the courses that ran past it, from the vehicle held to the queue's tail
//! a cycle ends:  restart each course from the true place
//! ```
//!
//! Nobody is behind the place where the cycle found it, which ends the search ahead.

use super::reds::{Change, Holds, Released, Timetable};
use super::{Cars, Signal, UNIT};
use crate::error::{Result, filled, reserved};
use crate::simd::{Kernel, Tier, Vector};
use crate::watch::Watch;

/// One lane, at the start of a cycle.
#[derive(Debug)]
pub struct Leaps {
    timetable: Timetable,
    lane: Lane,
}

#[derive(Debug)]
struct Lane {
    /// The places are those at the start of the cycle.
    cars: Cars,
    /// Each course's place at the start of the cycle, and the least limit on it.
    origins: Vec<i64>,
    limits: Vec<i64>,
    holds: Holds,
    marks: Vec<Mark>,
}

/// What a red found when it last looked.
#[derive(Debug, Clone, Copy)]
struct Mark {
    /// The vehicles ahead of this one are past the line.
    car: usize,
    /// The red's `rear`, on that vehicle's lap.
    rear: i64,
    /// It let a vehicle through that was not yet past the line.
    in_doubt: bool,
}

impl Leaps {
    /// Each signal has some green.
    pub fn new(cars: Cars, signals: &[Signal], cycle: u64, watch: &Watch) -> Result<Self> {
        let (timetable, count) = (Timetable::new(signals, cycle, watch)?, cars.places.len());
        let (mut origins, mut marks) = (reserved(count)?, reserved(timetable.reds.len())?);
        origins.extend_from_slice(&cars.places);
        let mut limits = filled(i64::MAX, count)?;
        let mut holds = Holds::new(timetable.reds.len(), count)?;
        for (index, red) in timetable.reds.iter().enumerate() {
            watch.check()?;
            let (car, rear) = cars.last_behind(red.rear);
            marks.push(Mark { car, rear, in_doubt: false });
            let limit = rear - car as i64 * UNIT;
            if red.at_start && limit - cars.places[car] < i64::from(red.steps) * cars.free[car] {
                holds.add(index, car, limit);
                limits[car] = limits[car].min(limit);
            }
        }
        Ok(Self { timetable, lane: Lane { cars, origins, limits, holds, marks } })
    }

    pub fn advance(&mut self, cycles: u64, tier: Tier, watch: &Watch) -> Result<()> {
        tier.run(Advance { leaps: self, cycles, watch })
    }

    pub fn cars(&self) -> &Cars {
        &self.lane.cars
    }
}

struct Advance<'a> {
    leaps: &'a mut Leaps,
    cycles: u64,
    watch: &'a Watch,
}

impl Kernel for Advance<'_> {
    type Output = Result<()>;

    #[inline(always)]
    fn run<const N: usize>(self) -> Result<()> {
        let Leaps { timetable, lane } = self.leaps;
        for _ in 0..self.cycles {
            self.watch.check()?;
            for event in &timetable.events {
                self.watch.check()?;
                let (index, time) = (event.red as usize, i64::from(event.time));
                let red = &timetable.reds[index];
                if event.change == Change::Ended {
                    if let Some(released) = lane.release(index) {
                        lane.set_back::<N>(released, time, -(red.onset + red.length) & (UNIT - 1));
                    }
                } else if event.change == Change::Begins || lane.marks[index].in_doubt {
                    let begins = if event.change == Change::Begins { red.onset % UNIT } else { 0 };
                    lane.look::<N>(index, time, begins, red.steps, self.watch)?;
                }
            }
            lane.restart::<N>(timetable.cycle.into());
        }
        Ok(())
    }
}

impl Lane {
    /// The courses of `W` vehicles from `first` on.
    #[inline(always)]
    fn courses<const W: usize>(&self, first: usize, time: i64) -> Vector<W> {
        let driven = Vector::load(&self.cars.free, first).times(time as u32);
        (Vector::load(&self.origins, first) + driven).min(Vector::load(&self.limits, first))
    }

    #[inline(always)]
    fn course(&self, car: usize, time: i64) -> i64 {
        self.courses::<1>(car, time).0[0].cast_signed()
    }

    #[inline(always)]
    fn look<const N: usize>(
        &mut self,
        red: usize,
        time: i64,
        begins: i64,
        steps: u32,
        watch: &Watch,
    ) -> Result<()> {
        let (count, ring, slack) = (self.origins.len(), self.cars.ring, self.cars.slack());
        let Mark { car, mut rear, .. } = self.marks[red];
        let mut end = car + 1;
        let mut car = loop {
            if end >= N {
                let first = end - N;
                let limits =
                    Vector::<N>(std::array::from_fn(|at| (-(at as i64) * UNIT).cast_unsigned()))
                        + Vector::splat(rear - first as i64 * UNIT);
                let behind = !self.courses::<N>(first, time).above(limits) & ((1 << N) - 1);
                if behind != 0 {
                    break first + behind.ilog2() as usize;
                }
                end = first;
            } else if end > 0 {
                end -= 1;
                if self.course(end, time) + end as i64 * UNIT <= rear {
                    break end;
                }
            } else {
                watch.check()?;
                (end, rear) = (count, rear + ring);
            }
        };
        let least = self.least_ahead::<N>(car, time, rear - car as i64 * UNIT);
        let blocked = ((rear - least) / UNIT) as usize - car;
        let mut place = if blocked == 0 { least.min(self.course(car, time)) } else { least };
        car += blocked;
        while car >= count {
            (car, rear, place) = (car - count, rear - ring, place - slack);
        }
        let (first, first_rear) = (car, rear);
        while place + car as i64 * UNIT + self.cars.free[car] * begins / UNIT > rear {
            if car == 0 {
                (car, rear, place) = (count, rear + ring, place + slack);
            }
            car -= 1;
            place = place.min(self.course(car, time));
        }
        if self.marks[red].in_doubt {
            self.release(red);
        }
        self.marks[red] =
            Mark { car: first, rear: first_rear, in_doubt: (first, first_rear) != (car, rear) };
        let limit = rear - car as i64 * UNIT;
        if limit - place < i64::from(steps) * self.cars.free[car] {
            self.holds.add(red, car, limit);
            self.limits[car] = self.limits[car].min(limit);
        }
        Ok(())
    }

    /// The least course ahead of `car`, or `most` if that is less.
    #[inline(always)]
    fn least_ahead<const N: usize>(&self, car: usize, time: i64, most: i64) -> i64 {
        let (count, slack) = (self.origins.len(), self.cars.slack());
        let (mut least, mut next) = (Vector::<N>::splat(most), car + 1);
        for lap in [0, slack] {
            while next < count {
                if least.above(Vector::splat(self.cars.places[next] + lap)) != (1 << N) - 1 {
                    return least.least_onwards().0[0].cast_signed();
                }
                if next + N <= count {
                    least = least.min(self.courses(next, time) + Vector::splat(lap));
                    next += N;
                } else {
                    least = least.min(Vector::splat(self.course(next, time) + lap));
                    next += 1;
                }
            }
            next = 0;
        }
        least.least_onwards().0[0].cast_signed()
    }

    #[inline(always)]
    fn release(&mut self, red: usize) -> Option<Released> {
        let released = self.holds.release(red)?;
        self.limits[released.car] = released.remaining;
        Some(released)
    }

    /// Nobody behind a red passed its limit before its last step, or went further in that step than
    /// the first of them could in the `spare` part.
    #[inline(always)]
    fn set_back<const N: usize>(&mut self, released: Released, time: i64, spare: i64) {
        let (mut end, mut limit) = (released.car + 1, released.limit);
        let creep = self.cars.free[released.car] * spare / UNIT;
        let mut left = self.origins.len();
        while left > 0 {
            if end == 0 {
                (end, limit) = (self.origins.len(), limit + self.cars.slack());
            }
            let (taken, all_past) = if end >= N {
                (N, self.lower::<N>(end - N, time, limit, creep))
            } else {
                (1, self.lower::<1>(end - 1, time, limit, creep))
            };
            if !all_past {
                break;
            }
            (end, left) = (end - taken, left.saturating_sub(taken));
        }
    }

    /// Sets back `W` courses. Returns whether all were past the limit: the queue ends at the first
    /// that was not.
    #[inline(always)]
    fn lower<const W: usize>(&mut self, first: usize, time: i64, limit: i64, creep: i64) -> bool {
        let (free, old) =
            (Vector::<W>::load(&self.cars.free, first), Vector::load(&self.origins, first));
        let at_limit = Vector::splat(limit) - free.times(time as u32);
        old.min(at_limit + free.min(Vector::splat(creep))).store(&mut self.origins, first);
        old.above(at_limit) == (1 << W) - 1
    }

    #[inline(always)]
    fn restart<const N: usize>(&mut self, time: i64) {
        let (count, ring) = (self.origins.len(), self.cars.ring);
        let mut least = i64::MAX;
        for car in (count / N * N..count).rev() {
            least = least.min(self.course(car, time));
            self.cars.places[car] = least;
        }
        let mut ahead = Vector::<N>::splat(least);
        for group in (0..count / N).rev() {
            let own = self.courses::<N>(group * N, time).least_onwards();
            own.min(ahead).store(&mut self.cars.places, group * N);
            ahead = ahead.min(Vector([own.0[0]; N]));
        }
        self.cars.follow_across_the_wrap();
        if self.cars.places[0] >= ring {
            let distance = self.cars.drop_laps();
            self.marks.iter_mut().for_each(|mark| mark.rear -= distance);
            self.holds.each().for_each(|(_, limit)| *limit -= distance);
            for limit in self.limits.iter_mut().filter(|limit| **limit < i64::MAX) {
                *limit -= distance;
            }
        }
        self.origins.copy_from_slice(&self.cars.places);
    }
}
