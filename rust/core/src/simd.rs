//! One source for every instruction set.
//!
//! A kernel is written once, over vectors of `N` 64-bit words, and marked `#[inline(always)]`.
//! [`Tier::run`] inlines it into a wrapper that is compiled with the tier's instructions.

use std::ops::{Add, BitAnd, BitOr, BitXor, Deref, DerefMut, Not, Shl, Shr};

use crate::error::{Error, Result, filled};

/// Work that can be compiled for any vector width.
pub trait Kernel {
    type Output;
    fn run<const N: usize>(self) -> Self::Output;
}

/// An instruction set that this processor has. No other can be constructed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Tier(Set);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Set {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

impl Tier {
    /// The tiers of this processor, slowest first.
    pub fn available() -> Vec<Self> {
        #[cfg(target_arch = "x86_64")]
        let wider = {
            let avx2 = is_x86_feature_detected!("avx2") && is_x86_feature_detected!("popcnt");
            let avx512 = avx2 && is_x86_feature_detected!("avx512f");
            [avx2.then_some(Set::Avx2), avx512.then_some(Set::Avx512)].into_iter().flatten()
        };
        #[cfg(not(target_arch = "x86_64"))]
        let wider = [];
        [Set::Portable].into_iter().chain(wider).map(Self).collect()
    }

    pub fn named(name: &str) -> Result<Self> {
        let found = Self::available().into_iter().find(|tier| tier.name() == name);
        found.ok_or_else(|| Error::Invalid(format!("this processor has no tier {name:?}")))
    }

    pub fn name(self) -> &'static str {
        match self.0 {
            Set::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Set::Avx2 => "avx2",
            #[cfg(target_arch = "x86_64")]
            Set::Avx512 => "avx512",
        }
    }

    /// The `N` that [`run`](Self::run) uses.
    pub fn width(self) -> usize {
        struct Width;
        impl Kernel for Width {
            type Output = usize;
            fn run<const N: usize>(self) -> usize {
                N
            }
        }
        self.run(Width)
    }

    pub fn run<K: Kernel>(self, kernel: K) -> K::Output {
        match self.0 {
            // Two words fill a register of SSE2 or NEON, which every 64-bit processor has.
            Set::Portable => kernel.run::<2>(),
            #[cfg(target_arch = "x86_64")]
            // SAFETY: only `available` makes this tier, after it has detected these features.
            Set::Avx2 => unsafe { with_avx2(kernel) },
            #[cfg(target_arch = "x86_64")]
            // SAFETY: only `available` makes this tier, after it has detected these features.
            Set::Avx512 => unsafe { with_avx512(kernel) },
        }
    }
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,popcnt")]
fn with_avx2<K: Kernel>(kernel: K) -> K::Output {
    kernel.run::<4>()
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx512f,popcnt")]
fn with_avx512<K: Kernel>(kernel: K) -> K::Output {
    kernel.run::<8>()
}

/// `N` words. Operators act on each word apart from the others.
#[derive(Debug, Clone, Copy)]
pub struct Vector<const N: usize>(pub [u64; N]);

impl<const N: usize> Vector<N> {
    pub const ZERO: Self = Self([0; N]);
    pub const ONE: Self = Self([1; N]);

    #[inline(always)]
    pub fn any(self) -> bool {
        self.0.iter().fold(0, |all, word| all | word) != 0
    }

    #[inline(always)]
    fn zip(mut self, other: Self, operation: impl Fn(u64, u64) -> u64) -> Self {
        for index in 0..N {
            self.0[index] = operation(self.0[index], other.0[index]);
        }
        self
    }
}

macro_rules! operators {
    ($($name:ident::$method:ident($other:ident: $type:ty) = $right:expr, $operation:expr;)*) => {$(
        impl<const N: usize> $name<$type> for Vector<N> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, $other: $type) -> Self {
                self.zip($right, $operation)
            }
        }
    )*};
}

operators! {
    Add::add(other: Self) = other, u64::wrapping_add;
    BitAnd::bitand(other: Self) = other, u64::bitand;
    BitOr::bitor(other: Self) = other, u64::bitor;
    BitXor::bitxor(other: Self) = other, u64::bitxor;
    Shl::shl(count: u64) = Self([count; N]), u64::shl;
    Shr::shr(count: u64) = Self([count; N]), u64::shr;
}

impl<const N: usize> Not for Vector<N> {
    type Output = Self;
    #[inline(always)]
    fn not(self) -> Self {
        self ^ Self([u64::MAX; N])
    }
}

/// A slice of vectors, zero at first, none of which straddles two cache lines.
pub struct Aligned<const N: usize> {
    words: Vec<u64>,
    skip: usize,
    len: usize,
}

impl<const N: usize> Aligned<N> {
    pub fn zeros(len: usize) -> Result<Self> {
        let words = filled(0u64, len * N + 7)?;
        let skip = words.as_ptr().addr().wrapping_neg() % 64 / 8;
        Ok(Self { words, skip, len })
    }
}

impl<const N: usize> Deref for Aligned<N> {
    type Target = [[u64; N]];
    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        &self.words[self.skip..].as_chunks().0[..self.len]
    }
}

impl<const N: usize> DerefMut for Aligned<N> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.words[self.skip..].as_chunks_mut().0[..self.len]
    }
}
