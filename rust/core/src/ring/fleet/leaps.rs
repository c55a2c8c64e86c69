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

use super::cars::Cars;
use super::courses::Courses;
use super::reds::{Change, Timetable};
use super::stops::Signal;
use super::unit::UNIT;
use crate::error::Result;
use crate::simd::{Kernel, Tier};
use crate::watch::Watch;

/// One lane, at the start of a cycle.
#[derive(Debug)]
pub struct Leaps {
    timetable: Timetable,
    lane: Courses,
}

impl Leaps {
    /// Each signal has some green.
    pub fn new(cars: Cars, signals: &[Signal], cycle: u64, watch: &Watch) -> Result<Self> {
        let timetable = Timetable::new(signals, cycle, watch)?;
        let lane = Courses::new(cars, &timetable, watch)?;
        Ok(Self { timetable, lane })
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
                match event.change {
                    Change::Begins => {
                        lane.look::<N>(index, time, red.onset % UNIT, red.steps, self.watch)?
                    }
                    Change::Began if lane.in_doubt(index) => {
                        lane.look::<N>(index, time, 0, red.steps, self.watch)?
                    }
                    Change::Began => {}
                    Change::Ended => {
                        if let Some(released) = lane.release(index) {
                            let spare = (-red.onset - red.length).rem_euclid(UNIT);
                            lane.set_back::<N>(released, time, spare);
                        }
                    }
                }
            }
            lane.restart::<N>(timetable.cycle.into());
        }
        Ok(())
    }
}
