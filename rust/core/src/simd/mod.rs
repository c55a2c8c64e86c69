//! One source for every instruction set.
//!
//! A kernel is written once, over vectors of `N` 64-bit words, and marked `#[inline(always)]`.
//! [`Tier::run`] inlines it into a wrapper that is compiled with the tier's instructions.

mod bytes;
mod vector;

pub(crate) use bytes::{AlignedBytes, BYTES, Bytes};
pub(crate) use vector::{Aligned, Vector, transpose};

use crate::error::{Error, Result};

/// Work that can be compiled for any vector width.
///
/// Only [`Tier::run`] may choose an `N` above 2, since [`Vector`] takes such an `N` as proof that
/// the processor has the instructions for it.
pub(crate) trait Kernel {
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
            let avx2 = is_x86_feature_detected!("avx2")
                && is_x86_feature_detected!("bmi2")
                && is_x86_feature_detected!("popcnt");
            let avx512 =
                avx2 && is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512dq");
            [avx2.then_some(Set::Avx2), avx512.then_some(Set::Avx512)].into_iter().flatten()
        };
        #[cfg(not(target_arch = "x86_64"))]
        let wider = [];
        [Set::Portable].into_iter().chain(wider).map(Self).collect()
    }

    pub fn best() -> Self {
        Self::available().pop().unwrap_or(Self(Set::Portable))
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

    pub(crate) fn run<K: Kernel>(self, kernel: K) -> K::Output {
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

/// A closure as a kernel.
struct Work<F>(F);

impl<T, F: FnOnce() -> T> Kernel for Work<F> {
    type Output = T;
    #[inline(always)]
    fn run<const N: usize>(self) -> T {
        (self.0)()
    }
}

/// Runs `work` with the instructions of the tier whose width is `N`. That lets a value which a
/// [`Kernel`] has built, and which keeps its `N`, do vector work later. Mark the closure
/// `#[inline(always)]`.
#[inline(always)]
pub(crate) fn compiled<const N: usize, T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: `N` proves the instructions (see `Kernel`).
    unsafe {
        if const { N == 8 } {
            return with_avx512(Work(work));
        } else if const { N == 4 } {
            return with_avx2(Work(work));
        }
    }
    Work(work).run::<N>()
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,bmi2,popcnt")]
fn with_avx2<K: Kernel>(kernel: K) -> K::Output {
    kernel.run::<4>()
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx512f,avx512dq,bmi2,popcnt")]
fn with_avx512<K: Kernel>(kernel: K) -> K::Output {
    kernel.run::<8>()
}

/// Asks for the vector that lies `further` after this one to be brought into the cache. There need
/// not be one.
#[inline(always)]
pub fn prefetch<const N: usize>(vector: &Vector<N>, further: usize) {
    let address = std::ptr::from_ref(vector).wrapping_add(further);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has the instruction, and it never faults.
    unsafe {
        std::arch::x86_64::_mm_prefetch(address.cast(), std::arch::x86_64::_MM_HINT_T0);
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}
