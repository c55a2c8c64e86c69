//! The counts kernel: the platoon rule without steps, at a cost that does not grow with the lattice.
//!
//! Let `passed(line, t)` be the vehicles that have crossed a line by time `t`. The rule moves every
//! vehicle as early as it can, so this count is the least that three limits allow:
//!
//! ```text
//! passed(line, t + 1) <= passed(line, t) + 1, or + 0 under a red light
//! passed(line, t)     <= passed(line - d, t - d) + the vehicles between the two at the start
//! passed(line, t)     <= passed(line + d, t)     + the gaps between the two at the start
//! ```
//!
//! The count stands still during a red, so it is needed only at each moment when a light turns red.
//! It follows from earlier reds by one walk upstream and one downstream, each ending at the first
//! red light met. The cells are then rebuilt from the counts of all reds.

use super::Span;
use crate::error::{Result, filled, reserved};
use crate::ring::cells::Cells;
use crate::ring::lights::{Lights, MAX_CYCLE};
use crate::watch::Watch;

/// The longest ring that this kernel is offered: it needs four bytes a cell.
pub const MAX_CELLS: u64 = 1 << 26;

/// Cycles between two rebuildings of the cells. Each costs four bytes a light.
pub const LEAP_CYCLES: u64 = 32;

/// Advances one ring under the platoon rule.
pub fn advance(ring: &mut Cells, lights: &Lights, span: Span) -> Result<u64> {
    let parts = span.parts((LEAP_CYCLES * lights.cycle()).min(MAX_CYCLE));
    parts.map(|part| Leap::new(ring, lights, part)?.finish(ring, part.watch)).sum()
}

/// A light, and the block that lies upstream of it.
struct Post {
    position: i64,
    length: i64,
    vehicles: i64,
    /// When its red number 0 begins: at most a cycle before the leap, and not after its start.
    onset: i64,
    /// The length of a red.
    red: i64,
    /// The count and the end of its latest red so far.
    latest: (i64, i64),
}

struct Leap {
    cycle: i64,
    steps: i64,
    posts: Vec<Post>,
    /// The count of red number `k` of light `i`, at `k * lights + i`.
    counts: Vec<u32>,
    /// For each line from 0 to the ring's length, the vehicles upstream of it.
    behind: Vec<i32>,
}

impl Leap {
    fn new(ring: &Cells, lights: &Lights, span: Span) -> Result<Self> {
        let mut behind = filled(0, ring.len() as usize + 1)?;
        let mut total = 0;
        for (lines, word) in behind[1..].chunks_mut(64).zip(ring.words()) {
            for (bit, line) in lines.iter_mut().enumerate() {
                total += (word >> bit & 1) as i32;
                *line = total;
            }
        }
        let (count, cycle) = (lights.count(), lights.cycle());
        let counts = filled(0, count * (span.steps.div_ceil(cycle) as usize + 1))?;
        let (steps, posts) = (span.steps as i64, reserved(count)?);
        let mut leap = Self { cycle: cycle as i64, steps, posts, counts, behind };
        for (index, light) in lights.iter().enumerate() {
            let (position, previous) =
                (light.position as i64, lights.get((index + count - 1) % count));
            let length =
                (position - previous.position as i64 - 1).rem_euclid(ring.len() as i64) + 1;
            let age = light.age(span.time % cycle, cycle);
            let onset = -(((age + cycle - light.green) % cycle) as i64);
            let red = (cycle - light.green) as i64;
            let vehicles = leap.behind(position) - leap.behind(position - length);
            let latest = (0, (onset + red).max(0));
            leap.posts.push(Post { position, length, vehicles, onset, red, latest });
        }
        Ok(leap)
    }

    fn len(&self) -> i64 {
        self.behind.len() as i64 - 1
    }

    fn vehicles(&self) -> i64 {
        self.behind[self.len() as usize].into()
    }

    /// The table `behind`, continued round the ring in both directions.
    fn behind(&self, line: i64) -> i64 {
        let (laps, line) = (line.div_euclid(self.len()), line.rem_euclid(self.len()));
        laps * self.vehicles() + i64::from(self.behind[line as usize])
    }

    /// Finds the count of every red in order of time. Then rebuilds the ring, and gives its crossings.
    fn finish(mut self, ring: &mut Cells, watch: &Watch) -> Result<u64> {
        let count = self.posts.len();
        // Among lights that turn red together, the downstream one goes first: that cuts walks short.
        let mut order: Vec<usize> = (0..count).rev().collect();
        order.sort_by_key(|&index| self.posts[index].onset);
        for number in 1..self.counts.len() / count.max(1) {
            for &index in &order {
                watch.check()?;
                let time = self.posts[index].onset + number as i64 * self.cycle;
                if time < self.steps {
                    let passed = self.passed(index, time);
                    self.counts[number * count + index] = passed as u32;
                    self.posts[index].latest = (passed, time + self.posts[index].red);
                }
            }
        }
        self.rebuild(ring, watch)
    }

    /// The count at light `index` as it turns red at `time`.
    fn passed(&self, index: usize, time: i64) -> i64 {
        let count = self.posts.len();
        let (passed, end) = self.posts[index].latest;
        let mut least = passed + time - end;

        let (mut at, mut then, mut vehicles) = (index, time, 0);
        loop {
            let post = &self.posts[at];
            if then <= post.length {
                let near = self.behind(post.position) - self.behind(post.position - then);
                least = least.min(vehicles + near);
                break;
            }
            (then, vehicles) = (then - post.length, vehicles + post.vehicles);
            at = if at == 0 { count } else { at } - 1;
            let number = ((then - 1 - self.posts[at].onset) as u32 / self.cycle as u32) as usize;
            let passed = vehicles + i64::from(self.counts[number * count + at]);
            if !tighten(&mut least, passed, then - self.end(at, number)) {
                break;
            }
        }

        let mut gaps = 0;
        for post in self.posts[index + 1..].iter().chain(&self.posts[..index]) {
            gaps += post.length - post.vehicles;
            if !tighten(&mut least, gaps + post.latest.0, time - post.latest.1) {
                break;
            }
        }
        least
    }

    /// When red `number` of a light ends, or 0 if that is before the leap.
    fn end(&self, index: usize, number: usize) -> i64 {
        let post = &self.posts[index];
        (post.onset + number as i64 * self.cycle + post.red).max(0)
    }

    /// Works in the frame that moves at free speed, where only reds change `behind`: each holds
    /// vehicles back, and so puts a floor under the line that it has swept up to when it ends.
    fn rebuild(mut self, ring: &mut Cells, watch: &Watch) -> Result<u64> {
        let (len, vehicles, count) = (self.len(), self.vehicles(), self.posts.len());
        let at_lights: Vec<i64> =
            self.posts.iter().map(|post| self.behind(post.position)).collect();
        for (number, counts) in self.counts.chunks(count.max(1)).enumerate() {
            for (index, (post, &passed)) in self.posts.iter().zip(counts).enumerate() {
                if post.onset + number as i64 * self.cycle < self.steps {
                    let line = post.position - self.end(index, number).min(self.steps);
                    let floor =
                        at_lights[index] - i64::from(passed) - line.div_euclid(len) * vehicles;
                    let entry = &mut self.behind[line.rem_euclid(len) as usize];
                    *entry = floor.max(i64::from(*entry)) as i32;
                }
            }
        }
        let (lines, vehicles) = (&mut self.behind[..len as usize], vehicles as i32);
        // A cell holds at least no vehicle, and at most one.
        raise(lines, false, -vehicles, watch)?;
        raise(lines, true, vehicles, watch)?;

        let first = (-self.steps).rem_euclid(len) as usize;
        let laps = -(-self.steps).div_euclid(len);
        let crossings = laps * i64::from(vehicles) - i64::from(lines[first]);
        self.behind[len as usize] = self.behind[0] + vehicles;
        let mut moving = Cells::empty(len as u64)?;
        for (index, word) in moving.words_mut().iter_mut().enumerate() {
            let cells = self.behind[64 * index..].windows(2).take(64).enumerate();
            *word = cells.fold(0, |word, (bit, ends)| word | ((ends[1] - ends[0]) as u64) << bit);
        }
        for (cell, word) in (0..len as u64).step_by(64).zip(ring.words_mut()) {
            *word = moving.bits(first as u64 + cell, (len as u64 - cell).min(64));
        }
        Ok(crossings as u64)
    }
}

/// Raises each line to the one before it, round the ring; `backwards`, to the one after it less 1.
/// The floor changes by `at_wrap` where the ring closes.
#[inline(always)]
fn raise(lines: &mut [i32], backwards: bool, at_wrap: i32, watch: &Watch) -> Result<()> {
    watch.check()?;
    let (count, fall) = (lines.len(), i32::from(backwards));
    let nth = |n: usize| if backwards { count - 1 - n } else { n };
    // With the fall added back, each floor waits only for one comparison.
    let mut highest = i32::MIN;
    for n in 0..count {
        highest = highest.max(lines[nth(n)] + fall * n as i32);
        lines[nth(n)] = highest - fall * n as i32;
    }
    let mut floor = lines[nth(count - 1)] + at_wrap;
    for n in 0..count {
        floor -= fall;
        if floor <= lines[nth(n)] {
            break;
        }
        lines[nth(n)] = floor;
    }
    Ok(())
}

/// Lowers `least` by way of a light whose latest red gives `passed`, and which has been green for
/// `green_for` steps since. Returns whether a light beyond that one could lower it further.
#[inline(always)]
fn tighten(least: &mut i64, passed: i64, green_for: i64) -> bool {
    *least = (*least).min(passed + green_for.max(0));
    passed < *least
}
