//! An observer who passes every light in green, lap after lap. There can be a billion such laps.
//!
//! Each lap adds the same drift to the phase, so Euclid's algorithm finds the first lap that falls
//! in any range of phases. Of the laps before the last, only those can matter that come nearer to
//! the start of some red than all before. They come in evenly spaced runs. Along a run the cost of
//! stopping is linear, over odd laps and over even ones, so two laps at each end stand for it.

use super::block::Block;
use super::course::Course;

/// The ranges of phases at which the whole ring is clear.
#[derive(Debug)]
pub struct Gaps {
    gaps: Vec<Gap>,
    drift: i64,
    cycle: i64,
}

#[derive(Debug, Clone, Copy)]
struct Gap {
    /// The red that closes it, and the phase at which that starts.
    red: usize,
    end: i64,
    width: i64,
}

/// A lap at whose start it may pay to stand for `wait` steps, until the start of a red.
#[derive(Debug, Clone, Copy)]
pub struct Stop {
    pub lap: i64,
    pub red: usize,
    pub wait: i64,
}

impl Gaps {
    pub fn new(course: &Course, ring: &Block) -> Self {
        let gaps = ring.reds.iter().enumerate().map(|(index, red)| Gap {
            red: index,
            end: red.start,
            width: red.start - red.clear_after - 1,
        });
        let gaps = gaps.filter(|gap| gap.width > 0).collect();
        Self { gaps, drift: course.drift, cycle: course.cycle }
    }

    pub fn count(&self) -> usize {
        self.gaps.len()
    }

    /// How many laps in a row are clear. An observer is back at the starting phase within a cycle
    /// of laps, and is stopped there if not before.
    pub fn clear_laps(&self, phase: i64) -> i64 {
        let closed = self.gaps.iter().zip(self.gaps.iter().cycle().skip(1)).map(|(gap, next)| {
            self.first_lap(phase, gap.end, (next.end - next.width - gap.end).rem_euclid(self.cycle))
        });
        closed.flatten().min().unwrap_or(0)
    }

    /// The stops within so many laps that can matter, and are shorter than `shortest`.
    pub fn stops(&self, phase: i64, laps: i64, shortest: i64) -> Vec<Stop> {
        let mut stops = Vec::new();
        for &Gap { red, end, width } in &self.gaps {
            let width = width.min(shortest - 1);
            let Some(lap) = self.first_lap(phase, end - width, width).filter(|&lap| lap < laps)
            else {
                continue;
            };
            let wait = (end - phase - lap * self.drift).rem_euclid(self.cycle);
            let mut last = Stop { lap, red, wait };
            stops.push(last);
            while let Some(more) = first_multiple(self.drift, self.cycle, 1, last.wait - 1) {
                let (gain, Stop { lap, wait, .. }) = (more * self.drift % self.cycle, last);
                let count = ((wait - 1) / gain).min((laps - 1 - lap) / more);
                if count == 0 {
                    break;
                }
                for times in [1].into_iter().chain((count - 1).max(2)..=count) {
                    last = Stop { lap: lap + times * more, red, wait: wait - times * gain };
                    stops.push(last);
                }
            }
        }
        stops
    }

    /// The first lap whose phase is one of the `width` from `low`.
    fn first_lap(&self, phase: i64, low: i64, width: i64) -> Option<i64> {
        let low = (low - phase).rem_euclid(self.cycle);
        if low + width > self.cycle {
            return Some(0);
        }
        first_multiple(self.drift, self.cycle, low, low + width - 1)
    }
}

/// The least `k` with `low <= k * step % modulus <= high`, where `high` is less than the modulus.
fn first_multiple(step: i64, modulus: i64, low: i64, high: i64) -> Option<i64> {
    if low > high || step == 0 {
        return (low == 0 && high >= 0).then_some(0);
    }
    let reach = |target: i64| (target + step - 1) / step;
    if reach(low) * step <= high {
        return Some(reach(low));
    }
    // The range lies between two multiples. Count the wraps that bring one into it.
    let wraps = first_multiple(modulus % step, step, step - high % step, step - low % step)?;
    Some(reach(low + wraps * modulus))
}

#[cfg(test)]
mod tests {
    use super::first_multiple;

    #[test]
    fn the_first_multiple_is_the_one_that_counting_finds() {
        for modulus in 1..24 {
            for (step, low) in (0..modulus).flat_map(|a| (0..modulus).map(move |b| (a, b))) {
                for high in low - 1..modulus {
                    let counted =
                        (0..modulus).find(|k| (low..=high).contains(&(k * step % modulus)));
                    assert_eq!(first_multiple(step, modulus, low, high), counted);
                }
            }
        }
    }
}
