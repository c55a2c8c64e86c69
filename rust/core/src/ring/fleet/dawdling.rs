//! Who dawdles under the Nagel-Schreckenberg rule.
//!
//! The draws cost more than the steps, and do not depend on the traffic. So they are made ahead,
//! for several streams side by side, and lanes that have the same stream read the same bits.

use super::coins;
use super::nasch::Nasch;
use crate::error::{Result, filled};
use crate::random::Random;
use crate::simd::{Kernel, Tier};
use crate::watch::Watch;

/// The words that a stream draws ahead, unless one step needs more.
const WORDS_AHEAD: usize = 2000;

/// A probability as [`Random::coins`] takes it.
pub(super) fn chance(slowdown: f64) -> u64 {
    (slowdown * 2f64.powi(64)) as u64
}

/// Roughly the draws for a word of coins.
pub(crate) fn draws(slowdown: f64) -> f64 {
    coins::max_draws(chance(slowdown)).min(7).into()
}

/// Advances lanes that have equally many vehicles. The first `sharing[0]` draw from `streams[0]`,
/// and so on. There are no more streams than the tier's width.
pub fn advance(
    lanes: &mut [Nasch],
    streams: &mut [Random],
    sharing: &[usize],
    slowdown: f64,
    steps: u64,
    tier: Tier,
    watch: &Watch,
) -> Result<()> {
    let words = lanes[0].count().div_ceil(64);
    let chance = chance(slowdown);
    if chance == 0 || words == 0 || steps == 0 {
        return lanes.iter_mut().try_for_each(|lane| lane.advance(steps, &[], tier, watch));
    }
    let ahead = steps.min((WORDS_AHEAD / words).max(1) as u64);
    let mut bits = filled(u64::MAX, streams.len() * ahead as usize * words)?;
    for done in (0..steps).step_by(ahead as usize) {
        let steps = ahead.min(steps - done);
        let each = steps as usize * words;
        let bits = &mut bits[..streams.len() * each];
        if slowdown < 1.0 {
            tier.run(Draw { streams, chance, bits, watch })?;
        }
        let mut lanes = lanes.iter_mut();
        for (&count, bits) in sharing.iter().zip(bits.chunks(each)) {
            lanes
                .by_ref()
                .take(count)
                .try_for_each(|lane| lane.advance(steps, bits, tier, watch))?;
        }
    }
    Ok(())
}

/// Fills an equal part of `bits` from each stream.
struct Draw<'a> {
    streams: &'a mut [Random],
    chance: u64,
    bits: &'a mut [u64],
    watch: &'a Watch,
}

impl Kernel for Draw<'_> {
    type Output = Result<()>;

    #[inline(always)]
    fn run<const N: usize>(self) -> Result<()> {
        let Self { streams, chance, bits, watch } = self;
        if streams.len() > 2 {
            coins::fill::<N>(streams, chance, bits);
            return Ok(());
        }
        // So few would not repay the vectors.
        let each = bits.len() / streams.len();
        for (stream, bits) in streams.iter_mut().zip(bits.chunks_mut(each)) {
            let mut own = stream.clone();
            for stretch in bits.chunks_mut(WORDS_AHEAD) {
                watch.check()?;
                for word in stretch {
                    *word = own.coins(chance);
                }
            }
            *stream = own;
        }
        Ok(())
    }
}
