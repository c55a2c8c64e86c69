//! Red lights as events, for the engines that do not visit each light in each step.

use std::cmp::Reverse;

use super::stops::{Signal, sort_in_halves};
use super::unit::UNIT;
use crate::error::{Result, filled, reserved};
use crate::watch::Watch;

/// The red of one light, in fixed point.
#[derive(Debug, Clone, Copy)]
pub(super) struct Red {
    /// Where a vehicle's rear is when its nose is at the line.
    pub rear: i64,
    /// When it begins within the cycle, and how long it lasts.
    pub onset: i64,
    pub length: i64,
    /// The steps that it touches, as a plain number.
    pub steps: u32,
    /// Whether it is under way as a cycle starts.
    pub at_start: bool,
}

/// What a red does between two steps. At one moment, it happens in this order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Change {
    Ended,
    /// It began part-way through the step before.
    Began,
    Begins,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Event {
    /// The steps of the cycle that are over, from none to all.
    pub time: u32,
    pub change: Change,
    pub red: u32,
}

/// The events of one cycle, in order.
#[derive(Debug)]
pub(super) struct Timetable {
    pub cycle: u32,
    pub reds: Vec<Red>,
    pub events: Vec<Event>,
}

impl Timetable {
    /// A light that changes part-way through a step must have some green.
    pub fn new(signals: &[Signal], cycle: u64, watch: &Watch) -> Result<Self> {
        let (whole, cycle) = (cycle as i64 * UNIT, cycle as u32);
        let uneven = signals.iter().filter(|signal| signal.offset % UNIT > 0).count();
        let mut reds = reserved(signals.len())?;
        let mut events = reserved(2 * signals.len() + uneven)?;
        for signal in signals.iter().filter(|signal| signal.green < whole) {
            watch.check()?;
            let onset = signal.onset(whole);
            let end = onset + whole - signal.green;
            let (first, after) = ((onset / UNIT) as u32, ((end + UNIT - 1) / UNIT) as u32);
            let mut add =
                |time, change| events.push(Event { time, change, red: reds.len() as u32 });
            add(first, Change::Begins);
            if onset % UNIT > 0 {
                add(first + 1, Change::Began);
            }
            add(if after > cycle { after - cycle } else { after }, Change::Ended);
            reds.push(Red {
                rear: signal.line - UNIT,
                onset,
                length: end - onset,
                steps: after - first,
                at_start: after > cycle,
            });
        }
        sort_in_halves(
            &mut events,
            &|event| (event.time, event.change, Reverse(event.red)),
            watch,
        )?;
        Ok(Self { cycle, reds, events })
    }
}

/// The end of a list, or no vehicle.
const NONE: u32 = u32::MAX;

/// Which vehicle each red holds, and at what limit. In light traffic several reds hold the same
/// vehicle, so each vehicle has a linked list of them.
#[derive(Debug, Clone)]
pub(super) struct Holds {
    by_red: Vec<Hold>,
    first_by_car: Vec<u32>,
}

#[derive(Debug, Clone, Copy)]
struct Hold {
    car: u32,
    next: u32,
    limit: i64,
}

/// A hold that is over.
pub(super) struct Released {
    pub car: usize,
    pub limit: i64,
    /// The least limit that is still on this vehicle, or `i64::MAX`.
    pub remaining: i64,
}

impl Holds {
    pub fn new(reds: usize, cars: usize) -> Result<Self> {
        let by_red = filled(Hold { car: NONE, next: NONE, limit: 0 }, reds)?;
        Ok(Self { by_red, first_by_car: filled(NONE, cars)? })
    }

    /// `red` must hold nobody yet.
    #[inline(always)]
    pub fn add(&mut self, red: usize, car: usize, limit: i64) {
        let next = std::mem::replace(&mut self.first_by_car[car], red as u32);
        self.by_red[red] = Hold { car: car as u32, next, limit };
    }

    #[inline(always)]
    pub fn release(&mut self, red: usize) -> Option<Released> {
        let Hold { car, next, limit } = self.by_red[red];
        if car == NONE {
            return None;
        }
        self.by_red[red].car = NONE;
        let first = &mut self.first_by_car[car as usize];
        if *first == red as u32 {
            *first = next;
        }
        let (mut other, mut remaining) = (*first, i64::MAX);
        while other != NONE {
            let hold = &mut self.by_red[other as usize];
            if hold.next == red as u32 {
                hold.next = next;
            }
            (other, remaining) = (hold.next, remaining.min(hold.limit));
        }
        Some(Released { car: car as usize, limit, remaining })
    }

    /// Each hold's vehicle and limit.
    #[inline(always)]
    pub fn each(&mut self) -> impl Iterator<Item = (usize, &mut i64)> {
        let held = self.by_red.iter_mut().filter(|hold| hold.car != NONE);
        held.map(|hold| (hold.car as usize, &mut hold.limit))
    }
}
