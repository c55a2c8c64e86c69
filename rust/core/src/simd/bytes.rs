//! Vectors of bytes.
//!
//! AVX-512F has no arithmetic on bytes, so its tier uses the instructions of AVX2 here.

#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;
#[cfg(target_arch = "x86_64")]
use std::mem::transmute_copy as cast;

use std::ops::{Deref, DerefMut};
use std::slice;

use crate::error::{Result, filled};

/// The bytes in a vector, on every tier.
pub const BYTES: usize = 32;

/// `N` names the tier, as in [`Vector`](super::Vector).
#[derive(Debug, Clone, Copy)]
pub struct Bytes<const N: usize>(pub [u8; BYTES]);

impl<const N: usize> Bytes<N> {
    #[inline(always)]
    pub fn load(bytes: &[u8], first: usize) -> Self {
        Self(*bytes[first..first + BYTES].as_array().expect("as many as asked for"))
    }

    #[inline(always)]
    pub fn store(self, bytes: &mut [u8], first: usize) {
        bytes[first..first + BYTES].copy_from_slice(&self.0);
    }

    /// Byte `i` is bit `i`: 0 or 1.
    #[inline(always)]
    pub fn from_bits(bits: u32) -> Self {
        const EACH: u64 = 0x0101_0101_0101_0101;
        // Each byte of `bits` is repeated eight times, and each copy keeps one bit.
        const OWN: u64 = 0x8040_2010_0804_0201;
        #[cfg(target_arch = "x86_64")]
        if N >= 4 {
            // SAFETY: `N` proves AVX2 (see `Kernel`), and each cast is between 32 bytes.
            let own = unsafe {
                let order = cast(&[0, EACH, 2 * EACH, 3 * EACH]);
                let copies = _mm256_shuffle_epi8(_mm256_set1_epi32(bits.cast_signed()), order);
                cast(&_mm256_and_si256(copies, cast(&[OWN; 4])))
            };
            return Self(own).min(Self([1; BYTES]));
        }
        let mut own = [0; BYTES];
        for (eight, byte) in own.as_chunks_mut().0.iter_mut().zip(bits.to_le_bytes()) {
            *eight = ((u64::from(byte) * EACH) & OWN).to_le_bytes();
        }
        Self(own).min(Self([1; BYTES]))
    }
}

macro_rules! operations {
    ($($method:ident, $sse2:ident, $avx2:ident;)*) => {
        impl<const N: usize> Bytes<N> {$(
            #[inline(always)]
            pub fn $method(mut self, other: Self) -> Self {
                #[cfg(target_arch = "x86_64")]
                // SAFETY: as in `from_bits`. SSE2 is part of x86-64.
                unsafe {
                    if N >= 4 {
                        return cast(&$avx2(cast(&self), cast(&other)));
                    } else if N == 2 {
                        let [own, other]: [[__m128i; 2]; 2] = [cast(&self), cast(&other)];
                        return cast(&[$sse2(own[0], other[0]), $sse2(own[1], other[1])]);
                    }
                }
                for index in 0..BYTES {
                    self.0[index] = self.0[index].$method(other.0[index]);
                }
                self
            }
        )*}
    };
}

operations! {
    min, _mm_min_epu8, _mm256_min_epu8;
    saturating_add, _mm_adds_epu8, _mm256_adds_epu8;
    saturating_sub, _mm_subs_epu8, _mm256_subs_epu8;
}

/// Zeros at first, in whole cache lines.
#[derive(Debug, Clone)]
pub struct AlignedBytes(Vec<Line>);

#[derive(Debug, Clone)]
#[repr(C, align(64))]
struct Line([u8; 64]);

impl AlignedBytes {
    pub fn lines(count: usize) -> Result<Self> {
        filled(Line([0; 64]), count).map(Self)
    }
}

impl Deref for AlignedBytes {
    type Target = [u8];
    #[inline(always)]
    fn deref(&self) -> &[u8] {
        // SAFETY: a line is 64 bytes, with no padding.
        unsafe { slice::from_raw_parts(self.0.as_ptr().cast(), 64 * self.0.len()) }
    }
}

impl DerefMut for AlignedBytes {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [u8] {
        // SAFETY: as in `deref`.
        unsafe { slice::from_raw_parts_mut(self.0.as_mut_ptr().cast(), 64 * self.0.len()) }
    }
}
