//! Cellular automata for traffic through timed signals.
//!
//! [`batch`] runs many [`street`]s, and [`ring`] steps one lane by hand. Both rest on the
//! bit-parallel [`kernels`], or on the per-vehicle engine of [`fleet`] where vehicles differ.

pub mod batch;
pub mod cells;
pub mod choice;
pub mod corridor;
pub mod error;
pub mod fleet;
pub mod kernels;
pub mod lights;
pub mod random;
pub mod ring;
pub mod rule;
pub mod simd;
pub mod spread;
pub mod street;
pub mod watch;
