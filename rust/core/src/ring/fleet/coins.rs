//! [`Random::coins`] for several streams side by side. Each draws just what it would draw alone.

use crate::random::Random;
use crate::simd::Vector;

/// The most draws that a word of coins can take at this chance.
pub(super) fn max_draws(chance: u64) -> u32 {
    64 - chance.trailing_zeros()
}

/// Fills an equal part of `words` from each of up to `N` streams. The `chance` is positive.
#[inline(always)]
pub(super) fn fill<const N: usize>(streams: &mut [Random], chance: u64, words: &mut [u64]) {
    if max_draws(chance) <= 7 {
        in_step::<N>(streams, chance, words);
    } else {
        each_at_its_own_pace::<N>(streams, chance, words);
    }
}

/// The state of xoshiro256++, with a stream in each slot.
#[derive(Clone, Copy)]
struct Generators<const N: usize>([Vector<N>; 4]);

impl<const N: usize> Generators<N> {
    #[inline(always)]
    fn new(streams: &[Random]) -> Self {
        let mut state = [Vector::ZERO; 4];
        for (slot, stream) in streams.iter().enumerate() {
            for (vector, &bytes) in state.iter_mut().zip(stream.state().as_chunks().0) {
                vector.0[slot] = u64::from_le_bytes(bytes);
            }
        }
        Self(state)
    }

    #[inline(always)]
    fn stream(self, slot: usize) -> Random {
        let own = self.0.map(|vector| vector.0[slot].to_le_bytes());
        Random::resumed(std::array::from_fn(|byte| own[byte / 8][byte % 8]))
    }

    #[inline(always)]
    fn draw(&mut self) -> Vector<N> {
        let [a, b, c, d] = self.0;
        self.0 = [a ^ (b ^ d), b ^ (a ^ c), (a ^ c) ^ b << 17, (b ^ d).rotate_left(45)];
        (a + d).rotate_left(23) + a
    }
}

/// For a chance of few binary digits, such as 1/4, where nearly every word takes a draw for each.
/// A stream that has settled its word early takes its draws back.
#[inline(always)]
fn in_step<const N: usize>(streams: &mut [Random], chance: u64, words: &mut [u64]) {
    let (count, each) = (streams.len(), words.len() / streams.len());
    let mut generators = Generators::<N>::new(streams);
    let digit = |place: u32| Vector::splat((chance << place).cast_signed() >> 63);
    for word in 0..each {
        let first = generators.draw();
        let (mut heads, mut open) = (first & digit(0), !first);
        for place in 1..max_draws(chance) {
            let (before, resting) = (generators, open.is_zero());
            let settled = open & generators.draw();
            (heads, open) = (heads | settled & digit(place), open ^ settled);
            for (new, old) in generators.0.iter_mut().zip(before.0) {
                *new = old & resting | *new & !resting;
            }
        }
        for (slot, &heads) in heads.0.iter().enumerate().take(count) {
            words[slot * each + word] = heads;
        }
    }
    for (slot, stream) in streams.iter_mut().enumerate() {
        *stream = generators.stream(slot);
    }
}

/// For any other chance. All streams write their word after every draw, and those that have
/// finished it move on to the next, so no branch has to guess how many draws a word takes.
#[inline(always)]
fn each_at_its_own_pace<const N: usize>(streams: &mut [Random], chance: u64, words: &mut [u64]) {
    const BURST: usize = 64;
    let (each, mut generators) = (words.len() / streams.len(), Generators::<N>::new(streams));
    // A slot with no stream, or whose stream is done, writes past the end, which is to say nowhere.
    let (mut next, mut ends) = ([words.len() as u64; N], [u64::MAX; N]);
    for slot in 0..streams.len() {
        (next[slot], ends[slot]) = ((slot * each) as u64, ((slot + 1) * each) as u64);
    }
    let (chance, mut written) = (Vector([chance; N]), [[Vector::<N>::ZERO; 2]; BURST]);
    let (mut heads, mut open, mut digits) = (Vector::ZERO, !Vector::ZERO, chance);
    while ends != [u64::MAX; N] {
        // A draw finishes at most one word, so no stream runs past its end.
        let burst = (0..N).fold(BURST as u64, |room, slot| room.min(ends[slot] - next[slot]));
        let mut places = Vector(next);
        for entry in &mut written[..burst as usize] {
            let settled = open & generators.draw();
            heads = heads | settled & (Vector::ZERO - (digits >> 63));
            (open, digits) = (open ^ settled, digits + digits);
            *entry = [places, heads];
            let done = open.is_zero() | digits.is_zero();
            (heads, open, places) = (heads & !done, open | done, places - done);
            digits = digits & !done | chance & done;
        }
        next = places.0;
        for [places, heads] in &written[..burst as usize] {
            for (&place, heads) in places.0.iter().zip(heads.0) {
                if let Some(word) = words.get_mut(place as usize) {
                    *word = heads;
                }
            }
        }
        for (slot, stream) in streams.iter_mut().enumerate() {
            if next[slot] == ends[slot] {
                *stream = generators.stream(slot);
                (next[slot], ends[slot]) = (words.len() as u64, u64::MAX);
            }
        }
    }
}
