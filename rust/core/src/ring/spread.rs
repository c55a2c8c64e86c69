//! Positive random factors with mean 1, for block lengths and free speeds.

use crate::random::Random;

/// No factor is smaller than this.
pub const FLOOR: f64 = 0.05;

/// The largest relative standard deviation.
pub const MAX_SD: f64 = 1.0;

/// A normal distribution that is cut off at [`FLOOR`]. Cutting would raise the mean and narrow the
/// spread, so the normal is shifted and widened until both are as asked for.
#[derive(Debug, Clone, Copy)]
pub struct Spread {
    centre: f64,
    width: f64,
}

impl Spread {
    pub fn new(sd: f64) -> Self {
        // `cut` is the distance from the floor to the centre, in widths. Past 9 no draw is ever cut.
        let (mut low, mut high) = (-1.0, 9.0);
        if sd * high < 1.0 - FLOOR {
            return Self { centre: 1.0, width: sd };
        }
        for _ in 0..60 {
            let cut = (low + high) / 2.0;
            let (mean, deviation) = moments_above(cut);
            if deviation * (1.0 - FLOOR) > sd * mean { low = cut } else { high = cut }
        }
        let width = (1.0 - FLOOR) / moments_above(low).0;
        Self { centre: FLOOR + width * low, width }
    }

    pub fn draw(self, random: &mut Random) -> f64 {
        if self.width == 0.0 {
            1.0
        } else {
            (self.centre + self.width * random.normal()).max(FLOOR)
        }
    }
}

/// The mean and standard deviation of `max(0, z + cut)` for a standard normal `z`.
fn moments_above(cut: f64) -> (f64, f64) {
    let share = libm::erfc(-cut / std::f64::consts::SQRT_2) / 2.0;
    let height = libm::exp(-cut * cut / 2.0) / std::f64::consts::TAU.sqrt();
    let mean = cut * share + height;
    (mean, (share + cut * mean - mean * mean).sqrt())
}
