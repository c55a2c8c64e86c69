//! Traffic through timed signals. Each subject has a folder, and none imports another: [`ring`] is
//! the idealised street, and [`corridor`] a real one. The other modules serve them all.

pub mod corridor;
pub mod error;
pub mod random;
pub mod ring;
pub mod simd;
pub mod watch;
