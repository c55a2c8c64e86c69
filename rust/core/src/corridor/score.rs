//! Choosing the best of sixteen plans, on one sample of traffic.

use std::array::from_fn;
use std::ops::Range;

use super::Course;
use super::demand::Period;
use super::drive::Road;
use crate::error::{Result, require};
use crate::random::Random;
use crate::simd::{Kernel, Tier};
use crate::watch::Watch;

/// The plans that are compared at once.
pub(super) const PLANS: usize = 16;

/// Both directions of a street, and what a plan may change.
///
/// A plan gives each controller a shift, which is added to the offsets of all its signals.
#[derive(Debug, Clone)]
pub struct Problem {
    pub forward: Course,
    /// The same signals, last to first.
    pub reverse: Course,
    /// The offsets before any shift, in forward order.
    pub offsets: Vec<i32>,
    /// Each signal's controller. They are numbered from 0, in the order of their first signals.
    pub controllers: Vec<usize>,
    /// The instruction set that compares plans. It changes no result.
    pub tier: Tier,
}

/// Traffic in both directions, on which plans are compared.
pub(super) struct Sample([Vec<Period>; 2]);

impl Problem {
    pub(super) fn check(&self) -> Result<()> {
        self.forward.check(&self.offsets)?;
        self.reverse.check(&self.offsets)?;
        require(self.forward.cycle == self.reverse.cycle, "both courses need the same cycle")?;
        require(self.controllers.len() == self.offsets.len(), "every signal needs a controller")?;
        let mut count = 0;
        for &controller in &self.controllers {
            require(controller <= count, "controllers must be numbered in order")?;
            count = count.max(controller + 1);
        }
        Ok(())
    }

    /// About `vehicles` vehicles in each direction that has any.
    pub(super) fn sample(&self, vehicles: usize, random: &mut Random) -> Sample {
        Sample([&self.forward, &self.reverse].map(|course| {
            let periods = vehicles.div_ceil(course.demand.count().max(1));
            course.demand.draw(course.cycle, vehicles, vehicles.div_ceil(periods), random)
        }))
    }

    /// The time on the road under each plan, weighted by volume, give or take a constant.
    ///
    /// `shifts` has an entry a controller. Only the signals within `reach` of a block in which the
    /// plans differ are driven, so the cost of a small change does not grow with the street.
    pub(super) fn costs(
        &self,
        shifts: &[[i32; PLANS]],
        sample: &Sample,
        reach: usize,
        watch: &Watch,
    ) -> Result<[f64; PLANS]> {
        let count = self.offsets.len();
        let shift = |signal: usize| &shifts[self.controllers[signal]];
        let differs = |&signal: &usize| {
            let step = |plan: usize| shift(signal)[plan] - shift(signal - 1)[plan];
            (1..PLANS).any(|plan| (step(plan) - step(0)) % self.forward.cycle != 0)
        };
        let (Some(first), Some(last)) = ((1..count).find(differs), (1..count).rfind(differs))
        else {
            return Ok([0.0; PLANS]);
        };
        let Range { start, end } = (first - 1).saturating_sub(reach)..count.min(last + 1 + reach);
        let mut offsets: Vec<[i32; PLANS]> = (start..end)
            .map(|signal| from_fn(|plan| self.offsets[signal] + shift(signal)[plan]))
            .collect();
        let mut costs = [0.0; PLANS];
        let courses = [(&self.forward, start..end), (&self.reverse, count - end..count - start)];
        for ((course, stretch), periods) in courses.into_iter().zip(&sample.0) {
            let vehicles: usize = periods.iter().map(|period| period.drivers.len()).sum();
            if vehicles > 0 {
                let road =
                    Road::new(course.cycle, course.headway, &course.stops[stretch], &offsets);
                let totals =
                    self.tier.run(ExitTimes { road, last: end - start - 1, periods, watch });
                for (cost, total) in costs.iter_mut().zip(totals) {
                    *cost += course.demand.volume * total as f64 / vehicles as f64;
                }
            }
            offsets.reverse();
        }
        watch.check().map(|()| costs)
    }
}

/// The sum of the times at which vehicles cross line `last`, under each plan.
struct ExitTimes<'a> {
    road: Road<'a, PLANS>,
    last: usize,
    periods: &'a [Period],
    watch: &'a Watch,
}

impl Kernel for ExitTimes<'_> {
    type Output = [i64; PLANS];

    #[inline(always)]
    fn run<const N: usize>(mut self) -> Self::Output {
        let mut totals = [0; PLANS];
        for period in self.periods {
            self.road.drive(
                &period.drivers,
                || self.watch.check().is_ok(),
                |crossing| {
                    if crossing.line == self.last {
                        for (total, time) in totals.iter_mut().zip(crossing.time) {
                            *total += i64::from(time);
                        }
                    }
                },
            );
        }
        totals
    }
}
