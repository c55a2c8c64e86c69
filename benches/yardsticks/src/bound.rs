//! The machine's arithmetic bound: two bitwise operations a cell-step, on the widest registers,
//! with no memory traffic.

use std::arch::asm;

/// Names the widest register, and its operations.
macro_rules! register {
    ($arch:ident::{$type:ident, $and:ident, $or:ident}, $class:ident) => {
        use std::arch::$arch::{$and as and, $or as or, $type as Register};

        /// Hides a value from the compiler, which would otherwise see that the work is idle.
        #[inline(always)]
        fn hidden(mut value: Register) -> Register {
            // SAFETY: there is no instruction.
            unsafe { asm!("/* {} */", inout($class) value, options(nomem, nostack, preserves_flags)) };
            value
        }
    };
}

#[cfg(target_feature = "avx512f")]
register!(x86_64::{__m512i, _mm512_and_si512, _mm512_or_si512}, zmm_reg);
#[cfg(all(target_feature = "avx2", not(target_feature = "avx512f")))]
register!(x86_64::{__m256i, _mm256_and_si256, _mm256_or_si256}, ymm_reg);
#[cfg(all(target_arch = "x86_64", not(target_feature = "avx2")))]
register!(x86_64::{__m128i, _mm_and_si128, _mm_or_si128}, xmm_reg);
#[cfg(target_arch = "aarch64")]
register!(aarch64::{uint64x2_t, vandq_u64, vorrq_u64}, vreg);

/// Does the operations, and returns the cell-steps that they stand for.
pub fn run() -> usize {
    // Enough pairs that no operation waits for another, and few enough to stay in registers.
    const PAIRS: usize = 6;
    const PASSES: usize = 100_000_000;
    // SAFETY: zero is a valid register.
    let other = hidden(unsafe { std::mem::zeroed() });
    let mut pairs = [(other, other); PAIRS];
    for _ in 0..PASSES {
        for (held, ahead) in &mut pairs {
            // SAFETY: these are compiled only where the target has them.
            unsafe { (*held, *ahead) = (hidden(and(*held, other)), hidden(or(*ahead, other))) };
        }
    }
    8 * size_of::<Register>() * PAIRS * PASSES
}
