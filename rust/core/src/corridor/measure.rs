//! What happens in one lane under one plan: totals by stop line, paths, and its capacity.

use super::Course;
use super::course::HORIZON;
use super::demand::{Demand, HOUR, Period};
use super::drive::{Crossing, Road};
use crate::error::{Result, filled, require};
use crate::random::Random;
use crate::watch::Watch;

/// Periods are repeated until this many vehicles have been measured.
const MEASURED: usize = 20_000;
/// The queue that stands in for an endless one. Its first tenth only fills the road.
const QUEUED: usize = 5_000;
/// About what it costs a car to brake to rest and pull away. One held for less only slows down.
const SHORTEST_STOP: i32 = 5_000;
/// Sets these draws apart from the search's, so that a plan is judged on traffic it has not seen.
const STREAM: u64 = u64::from_be_bytes(*b"measured");

/// Totals over all vehicles. The vectors have one entry a stop line.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Tally {
    pub periods: u64,
    pub entered: u64,
    /// Vehicles past the last line when their period's arrivals stopped.
    pub left: u64,
    /// Vehicles between the first line and the last at that moment.
    pub on_road: u64,
    /// Vehicles still before the first line at that moment.
    pub waiting: u64,
    /// The time that the block before the line takes at the drivers' own speeds.
    pub free_time: Vec<i64>,
    /// The time spent on top of that.
    pub delay: Vec<i64>,
    pub stops: Vec<u64>,
}

/// The path of each vehicle in one period, with one entry a stop line, vehicle after vehicle.
///
/// Times are on the clock of the offsets.
#[derive(Debug, Clone, Default)]
pub struct Trace {
    /// When the vehicle would have reached the line with nothing in its way.
    pub free: Vec<i32>,
    pub crossed: Vec<i32>,
}

/// Follows every vehicle to the end of the lane, and adds up what befell it.
pub fn tally(course: &Course, offsets: &[i32], key: &[u64], watch: &Watch) -> Result<Tally> {
    course.check(offsets)?;
    let periods = draw(course, MEASURED, usize::MAX, key);
    let lines = course.stops.len();
    let mut tally = Tally {
        periods: periods.len() as u64,
        entered: periods.iter().map(|period| period.drivers.len() as u64).sum(),
        free_time: vec![0; lines],
        delay: vec![0; lines],
        stops: vec![0; lines],
        ..Tally::default()
    };
    follow(course, offsets, &periods, watch, |period, crossing, held| {
        let (line, [free], [time]) = (crossing.line, crossing.free, crossing.time);
        tally.free_time[line] += i64::from(crossing.travel);
        tally.delay[line] += i64::from(time - free);
        tally.stops[line] += u64::from(held > SHORTEST_STOP);
        if time < period.end {
            tally.left += u64::from(line == lines - 1);
        } else if line == 0 {
            tally.waiting += 1;
        } else {
            tally.on_road += u64::from(free - crossing.travel < period.end);
        }
    })?;
    Ok(tally)
}

/// The paths of one period's vehicles.
pub fn trace(course: &Course, offsets: &[i32], key: &[u64], watch: &Watch) -> Result<Trace> {
    course.check(offsets)?;
    let lines = course.stops.len();
    let size = course.demand.count() * lines;
    let mut trace = Trace { free: filled(0, size)?, crossed: filled(0, size)? };
    let origin = (offsets[0] + course.stops[0].opens) % course.cycle;
    follow(course, offsets, &draw(course, 1, usize::MAX, key), watch, |_, crossing, _| {
        let index = crossing.vehicle * lines + crossing.line;
        trace.free[index] = origin + crossing.free[0];
        trace.crossed[index] = origin + crossing.time[0];
    })?;
    Ok(trace)
}

/// The vehicles an hour that leave the lane while a queue always waits before its first line.
///
/// No crossing comes earlier when a vehicle arrives later, so no other arrivals get more through:
/// above this volume the queue outside keeps growing, and below it the queue keeps clearing.
pub fn throughput(course: &Course, offsets: &[i32], watch: &Watch) -> Result<f64> {
    course.check(offsets)?;
    let demand = Demand { volume: QUEUED as f64, duration: HOUR as i32, ..course.demand };
    let mut queue = demand.draw(course.cycle, 1, QUEUED, &mut Random::new(&[STREAM])).remove(0);
    queue.drivers.iter_mut().for_each(|driver| driver.arrival = 0);
    let offsets: Vec<_> = offsets.iter().map(|&offset| [offset]).collect();
    let mut exits = Vec::with_capacity(QUEUED);
    Road::new(course.cycle, course.headway, &course.stops, &offsets).drive(
        &queue.drivers,
        || watch.check().is_ok(),
        |crossing| {
            if crossing.line == offsets.len() - 1 && crossing.time[0] < HORIZON {
                exits.push(crossing.time[0]);
            }
        },
    );
    watch.check()?;
    // From one green's start to another's, a lane that repeats every cycle gives its exact rate.
    let opens = |line: usize| offsets[line][0] + course.stops[line].opens;
    let green = opens(offsets.len() - 1) - opens(0);
    let began = |time: &i32| time - (time - green).rem_euclid(course.cycle);
    let from = exits.get(exits.len() / 10).map_or(0, began) + course.cycle;
    let span = exits.last().map_or(0, began) - from;
    require(span > 0, "the street would take more than 12 days to drive")?;
    let passed = exits.iter().filter(|time| (from..from + span).contains(time)).count();
    Ok(HOUR * passed as f64 / f64::from(span))
}

fn draw(course: &Course, vehicles: usize, longest: usize, key: &[u64]) -> Vec<Period> {
    let mut random = Random::new(&[key, &[STREAM]].concat());
    course.demand.draw(course.cycle, vehicles, longest, &mut random)
}

/// Shows `visit` every crossing, and how long the vehicle was held before it.
///
/// A vehicle is held by a red light, by a full block ahead, or behind a vehicle that was held.
/// Time lost behind a slower one that is moving does not count.
fn follow(
    course: &Course,
    offsets: &[i32],
    periods: &[Period],
    watch: &Watch,
    mut visit: impl FnMut(&Period, &Crossing<1>, i32),
) -> Result<()> {
    let offsets: Vec<_> = offsets.iter().map(|&offset| [offset]).collect();
    let mut road = Road::new(course.cycle, course.headway, &course.stops, &offsets);
    let mut held = vec![0; offsets.len()];
    let mut latest = 0;
    for period in periods {
        road.drive(
            &period.drivers,
            || watch.check().is_ok(),
            |crossing| {
                let ([free], [follow], [time]) = (crossing.free, crossing.follow, crossing.time);
                let queued = (follow - free).min(held[crossing.line]).max(0);
                held[crossing.line] = queued + time - free.max(follow);
                latest = latest.max(time);
                visit(period, crossing, held[crossing.line]);
            },
        );
        watch.check()?;
    }
    require(
        latest < HORIZON,
        "the queues would take more than 12 days to clear: lower the volume or the duration",
    )
}
