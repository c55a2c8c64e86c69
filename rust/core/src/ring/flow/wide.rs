//! Signed integers of 256 bits, for the few rings whose products outgrow `i128`.

use std::ops::{Add, Mul, Sub};

/// Two's complement. The order of the fields gives the order of the numbers.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Wide {
    high: i128,
    low: u128,
}

impl Wide {
    /// The same number, if it fits.
    pub fn narrow(self) -> Option<i128> {
        Some(self.low as i128).filter(|&low| Self::from(low) == self)
    }

    pub fn rough(self) -> f64 {
        let in_full = || self.high as f64 * 2f64.powi(128) + self.low as f64;
        self.narrow().map_or_else(in_full, |small| small as f64)
    }
}

impl From<i128> for Wide {
    fn from(value: i128) -> Self {
        Self { high: value >> 127, low: value as u128 }
    }
}

impl Add for Wide {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let (low, carry) = self.low.overflowing_add(other.low);
        Self { high: self.high + other.high + i128::from(carry), low }
    }
}

impl Sub for Wide {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        let (low, borrow) = self.low.overflowing_sub(other.low);
        Self { high: self.high - other.high - i128::from(borrow), low }
    }
}

impl Mul for Wide {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let (low, carry) = self.low.carrying_mul(other.low, 0);
        let across = |a: Self, b: Self| a.high.wrapping_mul(b.low as i128);
        let high = across(self, other).wrapping_add(across(other, self));
        Self { high: high.wrapping_add(carry as i128), low }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::Wide;

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(0),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn small_products_are_those_of_i128(a: i64, b: i64) {
            let (a, b) = (i128::from(a), i128::from(b));
            prop_assert_eq!((Wide::from(a) * Wide::from(b)).narrow(), Some(a * b));
        }

        #[test]
        fn large_products_keep_every_bit_and_their_order(a: i128, b: i128, small: i64) {
            let [x, y, z] = [a >> 2, b >> 2, small.into()].map(Wide::from);
            prop_assert_eq!((x + y) * (x - y), x * x - y * y);
            prop_assert_eq!((x * y + z - y * x).narrow(), Some(small.into()));
            prop_assert_eq!((x * y).narrow(), (a >> 2).checked_mul(b >> 2));
            prop_assert_eq!((x * y).cmp(&(x * x)), (x.rough() * y.rough()).total_cmp(&x.rough().powi(2)));
            prop_assert!(((x * y).rough() / (x.rough() * y.rough()) - 1.0).abs() < 1e-15);
        }
    }
}
