//! Cells, one bit each: a ring of them, and ranges of bits in any words.

use std::ops::Range;

use crate::error::{Error, Result, require, reserved, zero_words};
use crate::random::Random;
use crate::watch::Watch;

/// The longest ring. The road kernel names a cell in 32 bits.
pub const MAX_CELLS: u64 = 4_000_000_000;

/// Cell `i` is bit `i % 64` of word `i / 64`. Bits past the last cell are zero.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Cells {
    words: Vec<u64>,
    len: u64,
}

/// A word with its lowest `count` bits set, for `count` from 1 to 64.
#[inline(always)]
pub fn low_bits(count: u64) -> u64 {
    u64::MAX >> (64 - count)
}

impl Cells {
    pub fn empty(len: u64) -> Result<Self> {
        require((1..=MAX_CELLS).contains(&len), "the ring's length is out of range")?;
        Ok(Self { words: zero_words(len.div_ceil(64) as usize)?, len })
    }

    /// A ring from bytes that hold eight cells each, lowest bit first.
    pub fn from_bytes(bytes: &[u8], len: u64) -> Result<Self> {
        require(bytes.len() as u64 == len.div_ceil(8), "the bytes do not fit the ring's length")?;
        let mut cells = Self::empty(len)?;
        for (word, bytes) in cells.words.iter_mut().zip(bytes.chunks(8)) {
            *word = bytes.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte));
        }
        cells.trim();
        Ok(cells)
    }

    /// The inverse of [`from_bytes`](Self::from_bytes).
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let mut bytes = reserved(self.words.len() * 8)?;
        self.words.iter().for_each(|word| bytes.extend(word.to_le_bytes()));
        bytes.truncate(self.len.div_ceil(8) as usize);
        Ok(bytes)
    }

    /// A ring with `vehicles` on distinct cells, every choice of cells being equally likely.
    #[inline(always)]
    pub fn scattered(len: u64, vehicles: u64, random: &mut Random, watch: &Watch) -> Result<Self> {
        Self::tossed(
            len,
            vehicles,
            random,
            watch,
            #[inline(always)]
            |words, wanted, random| {
                let chance = (wanted * 256 / len) << 56;
                for stretch in words.chunks_mut(1 << 16) {
                    watch.check()?;
                    stretch.fill_with(|| random.coins(chance));
                }
                Ok(())
            },
        )
    }

    /// [`scattered`](Self::scattered), with the caller's own coins. `toss` sets each bit of some
    /// words with one chance, so as to set about as many as it is told, or a few less.
    ///
    /// Single cells drawn at random then mend the difference. Neither stage favours a cell, so the
    /// outcome is uniform.
    #[inline(always)]
    pub fn tossed(
        len: u64,
        vehicles: u64,
        random: &mut Random,
        watch: &Watch,
        toss: impl FnOnce(&mut [u64], u64, &mut Random) -> Result<()>,
    ) -> Result<Self> {
        require(vehicles <= len, "there are more vehicles than cells")?;
        let mut cells = Self::empty(len)?;
        // Place whichever is rarer, vehicles or gaps, so that the mending finds free cells.
        let wanted = vehicles.min(len - vehicles);
        toss(&mut cells.words, wanted, random)?;
        cells.trim();
        let mut placed = cells.count();
        while placed != wanted {
            watch.check()?;
            let (cell, surplus) = (random.below(len), placed > wanted);
            let flip = u64::from(cells.get(cell) == surplus);
            cells.words[cell as usize / 64] ^= flip << (cell % 64);
            placed = if surplus { placed - flip } else { placed + flip };
        }
        if wanted != vehicles {
            cells.words.iter_mut().for_each(|word| *word = !*word);
            cells.trim();
        }
        Ok(cells)
    }

    /// Adds empty cells after the last, until there are `len`.
    pub fn lengthen(&mut self, len: u64) -> Result<()> {
        require((self.len..=MAX_CELLS).contains(&len), "the ring's length is out of range")?;
        let words = len.div_ceil(64) as usize;
        let reserving = self.words.try_reserve_exact(words - self.words.len());
        reserving.map_err(|_| Error::OutOfMemory(8 * words))?;
        self.words.resize(words, 0);
        self.len = len;
        Ok(())
    }

    /// `clone` that fails where it would abort.
    pub fn copy(&self) -> Result<Self> {
        let mut words = reserved(self.words.len())?;
        words.extend_from_slice(&self.words);
        Ok(Self { words, len: self.len })
    }

    #[expect(clippy::len_without_is_empty, reason = "a ring has at least one cell")]
    pub fn len(&self) -> u64 {
        self.len
    }

    pub fn words(&self) -> &[u64] {
        &self.words
    }

    /// The caller keeps the bits past the last cell at zero.
    pub(crate) fn words_mut(&mut self) -> &mut [u64] {
        &mut self.words
    }

    #[inline(always)]
    pub fn get(&self, cell: u64) -> bool {
        self.words[cell as usize / 64] >> (cell % 64) & 1 == 1
    }

    pub fn set(&mut self, cell: u64) {
        self.words[cell as usize / 64] |= 1 << (cell % 64);
    }

    /// The `count` cells from `first` on, as the low bits of a word. They may run round the ring.
    #[inline]
    pub fn bits(&self, first: u64, count: u64) -> u64 {
        let mut cell = if first < self.len { first } else { first % self.len };
        let (mut bits, mut taken) = (0, 0);
        while taken < count {
            let take = (count - taken).min(64 - cell % 64).min(self.len - cell);
            bits |= (self.words[cell as usize / 64] >> (cell % 64) & low_bits(take)) << taken;
            taken += take;
            cell = if cell + take == self.len { 0 } else { cell + take };
        }
        bits
    }

    /// The number of vehicles.
    #[inline(always)]
    pub fn count(&self) -> u64 {
        ones(&self.words)
    }

    /// The occupied cells, in order.
    pub fn occupied(&self) -> impl Iterator<Item = u64> {
        let words = (0u64..).step_by(64).zip(&self.words);
        words.flat_map(|(first, &word)| set_bits(word).map(move |bit| first + bit as u64))
    }

    /// The sum of the occupied cells' numbers.
    #[inline(always)]
    pub fn position_sum(&self) -> u64 {
        // Mask k picks the bits whose place in the word has binary digit k.
        const MASKS: [u64; 6] = [
            0xaaaa_aaaa_aaaa_aaaa,
            0xcccc_cccc_cccc_cccc,
            0xf0f0_f0f0_f0f0_f0f0,
            0xff00_ff00_ff00_ff00,
            0xffff_0000_ffff_0000,
            0xffff_ffff_0000_0000,
        ];
        let mut sum = 0;
        for (index, word) in self.words.iter().enumerate() {
            sum += 64 * index as u64 * u64::from(word.count_ones());
            for (digit, mask) in MASKS.iter().enumerate() {
                sum += u64::from((word & mask).count_ones()) << digit;
            }
        }
        sum
    }

    /// The cells driven by all vehicles since the position sum was `before`, given how many went
    /// from the last cell to the first meanwhile. With this, no kernel needs to count moves.
    #[inline(always)]
    pub fn moves_since(&self, before: u64, crossings: u64) -> u128 {
        u128::from(crossings) * u128::from(self.len) + u128::from(self.position_sum())
            - u128::from(before)
    }

    fn trim(&mut self) {
        let last = self.words.len() - 1;
        self.words[last] &= low_bits((self.len - 1) % 64 + 1);
    }
}

/// The number of set bits.
#[inline(always)]
pub fn ones(words: &[u64]) -> u64 {
    words.iter().map(|word| u64::from(word.count_ones())).sum()
}

/// The number of set bits in a range.
#[inline(always)]
pub fn ones_in(words: &[u64], bits: Range<usize>) -> u64 {
    let (mut first, mut ones) = (bits.start, 0);
    while first < bits.end {
        ones += u64::from(read_bits(words, first, 64.min(bits.end - first)).count_ones());
        first += 64;
    }
    ones
}

/// The places of a word's set bits, lowest first.
#[inline(always)]
pub fn set_bits(mut word: u64) -> impl Iterator<Item = usize> {
    (0..word.count_ones()).map(move |_| {
        let bit = word.trailing_zeros();
        word &= word - 1;
        bit as usize
    })
}

/// A range in pieces of up to 64: the first of each, and how many it has.
#[inline(always)]
pub fn pieces(range: Range<usize>) -> impl Iterator<Item = (usize, usize)> {
    let end = range.end;
    range.step_by(64).map(move |first| (first, 64.min(end - first)))
}

/// From 1 to 64 bits, from bit `first` on.
#[inline(always)]
pub fn read_bits(words: &[u64], first: usize, count: usize) -> u64 {
    let (low, high) = (words[first / 64], words[(first + count - 1) / 64]);
    ((u128::from(high) << 64 | u128::from(low)) >> (first % 64)) as u64 & low_bits(count as u64)
}

/// Replaces what [`read_bits`] would give with the low bits of `bits`.
#[inline(always)]
pub fn write_bits(words: &mut [u64], first: usize, count: usize, bits: u64) {
    let mask = u128::from(low_bits(count as u64)) << (first % 64);
    let bits = u128::from(bits) << (first % 64) & mask;
    let (low, high) = (first / 64, (first + count - 1) / 64);
    words[low] = words[low] & !mask as u64 | bits as u64;
    words[high] = words[high] & !(mask >> 64) as u64 | (bits >> 64) as u64;
}

/// Copies `count` bits from bit `first` of `from` to bit `at` of `to`.
#[inline(always)]
pub fn copy_bits(from: &[u64], first: usize, to: &mut [u64], at: usize, count: usize) {
    let head = if count <= 64 { count } else { 64 - at % 64 };
    write_bits(to, at, head, read_bits(from, first, head));
    let (first, at, count) = (first + head, at + head, count - head);
    if count == 0 {
        return;
    }
    // Whole words of `to` follow. The last is left for the tail, as `from` may end with it.
    let (words, shift) = ((count - 1) / 64, first % 64);
    let (low, high) = (&from[first / 64..][..words], &from[first / 64 + 1..][..words]);
    for ((to, low), high) in to[at / 64..][..words].iter_mut().zip(low).zip(high) {
        *to = low >> shift | high << 1 << (63 - shift);
    }
    let (done, tail) = (64 * words, count - 64 * words);
    write_bits(to, at + done, tail, read_bits(from, first + done, tail));
}
