//! The lights of one lane.

use crate::error::{Result, require, reserved};

/// The longest cycle, in steps.
pub const MAX_CYCLE: u64 = 1_000_000_000;

/// A light whose stop line lies between cells `position - 1` and `position`. It is green during
/// step `t` when `(t - offset) mod cycle < green`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Light {
    pub position: u64,
    pub offset: u64,
    pub green: u64,
}

impl Light {
    /// Steps since the light last turned green, at a time that is less than `cycle`.
    #[inline(always)]
    pub fn age(&self, time: u64, cycle: u64) -> u64 {
        if time >= self.offset { time - self.offset } else { time + cycle - self.offset }
    }
}

/// Lights in road order, with a common cycle.
#[derive(Debug, Clone)]
pub struct Lights {
    cycle: u64,
    layout: Layout,
}

#[derive(Debug, Clone)]
enum Layout {
    Listed(Vec<Light>),
    /// Worked out on demand: a list would outweigh the cells of a long ring.
    Even {
        count: u64,
        block: u64,
        delay: u64,
        green: u64,
        mirrored: bool,
    },
}

impl Lights {
    /// Any lights on a ring of `cells`. Positions increase, and offsets are less than the cycle.
    pub fn listed(
        positions: &[u64],
        offsets: &[u64],
        greens: &[u64],
        cycle: u64,
        cells: u64,
    ) -> Result<Self> {
        let count = positions.len();
        require((1..=MAX_CYCLE).contains(&cycle), "the cycle is out of range")?;
        require(offsets.len() == count && greens.len() == count, "the lists differ in length")?;
        require(positions.is_sorted_by(|a, b| a < b), "the positions do not increase")?;
        let mut list = reserved(count)?;
        for ((&position, &offset), &green) in positions.iter().zip(offsets).zip(greens) {
            require(
                position < cells && offset < cycle && green <= cycle,
                "a light is out of range",
            )?;
            list.push(Light { position, offset, green });
        }
        Ok(Self { cycle, layout: Layout::Listed(list) })
    }

    /// Lights `block` cells apart, each `delay` steps after the one to its west. `mirrored` gives
    /// the same lights as the westbound lane meets them.
    pub(crate) fn even(
        count: u64,
        block: u64,
        delay: u64,
        green: u64,
        cycle: u64,
        mirrored: bool,
    ) -> Self {
        Self { cycle, layout: Layout::Even { count, block, delay, green, mirrored } }
    }

    pub fn cycle(&self) -> u64 {
        self.cycle
    }

    pub fn count(&self) -> usize {
        match self.layout {
            Layout::Listed(ref list) => list.len(),
            Layout::Even { count, .. } => count as usize,
        }
    }

    #[inline]
    pub fn get(&self, index: usize) -> Light {
        match self.layout {
            Layout::Listed(ref list) => list[index],
            Layout::Even { count, block, delay, green, mirrored } => {
                let index = index as u64;
                let number = if mirrored && index > 0 { count - index } else { index };
                let offset = number * delay % self.cycle;
                Light { position: index * block, offset, green }
            }
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = Light> {
        (0..self.count()).map(|index| self.get(index))
    }

    /// The number of lights whose position is less than `position`.
    pub fn before(&self, position: u64) -> usize {
        match self.layout {
            Layout::Listed(ref list) => list.partition_point(|light| light.position < position),
            Layout::Even { count, block, .. } => position.div_ceil(block).min(count) as usize,
        }
    }
}
