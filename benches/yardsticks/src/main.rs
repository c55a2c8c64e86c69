//! The two yardsticks. The benchmark compiles them for the processor at hand.
//!
//! `yardsticks limit` prints bits a second. `yardsticks bytes LIGHTS STEPS` prints cell-steps a
//! second, then the efficiency over the second half of the steps.

use std::hint::black_box;
use std::time::Instant;

/// The paper's ring: a cycle in steps, a block in cells, and an offset of 0.12 cycles.
const CYCLE: usize = 100;
const BLOCK: usize = 34;
const DELAY: usize = 12;

/// The platoon rule at a byte a cell and density 1/4: in place, in one pass, with no branch a cell.
fn byte_loop(lights: usize, steps: usize) -> (f64, f64) {
    let mut road: Vec<u8> = (0..lights * BLOCK).map(|cell| u8::from(cell % 4 == 0)).collect();
    let (mut moves, clock) = (0, Instant::now());
    for time in 0..steps {
        // Light `n + 1` stands at the end of block `n`. Nothing is held from beyond a red one.
        let red = |block: usize| (time + (CYCLE - DELAY) * (block + 1)) % CYCLE >= CYCLE / 2;
        let start = (0..lights).rfind(|&block| red(block)).expect("some light is always red");
        let (mut held, mut ahead, mut moved) = (0, start * BLOCK + BLOCK - 1, 0);
        for block in (0..=start).rev().chain((start + 1..lights).rev()) {
            let (first, line) = (block * BLOCK, block * BLOCK + BLOCK - 1);
            let car = road[line];
            let stays = car & (held | u8::from(red(block)));
            road[ahead] = held | (car ^ stays);
            (held, moved) = (stays, moved + usize::from(car ^ stays));
            let cells = &mut road[first..=line];
            for cell in (1..BLOCK).rev() {
                let car = cells[cell - 1];
                cells[cell] = held | car;
                held &= car;
                moved += usize::from(car ^ held);
            }
            ahead = first;
        }
        road[ahead] = held;
        moves += if time >= steps / 2 { moved } else { 0 };
    }
    let rate = (road.len() * steps) as f64 / clock.elapsed().as_secs_f64();
    let vehicles = road.iter().filter(|&&cell| cell == 1).count();
    (rate, moves as f64 / (vehicles * (steps - steps / 2)) as f64)
}

/// 512 bits on a cache line of their own.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Line([u64; 8]);

impl Line {
    /// Left to itself, the compiler keeps to 256 bits on many processors that have 512.
    #[cfg(target_feature = "avx512f")]
    fn xor(&mut self, other: Self) {
        use std::arch::x86_64::{__m512i, _mm512_xor_si512};
        use std::mem::transmute;
        // SAFETY: this is compiled only with AVX-512 on, and any 512 bits are valid for both types.
        self.0 = unsafe {
            let [a, b] = transmute::<[[u64; 8]; 2], [__m512i; 2]>([self.0, other.0]);
            transmute::<__m512i, [u64; 8]>(_mm512_xor_si512(a, b))
        };
    }

    #[cfg(not(target_feature = "avx512f"))]
    fn xor(&mut self, other: Self) {
        self.0.iter_mut().zip(other.0).for_each(|(word, other)| *word ^= other);
    }
}

/// Reads, xors and writes back 1,700 x 512 bits.
fn limit() -> f64 {
    let (mut lines, passes) = (vec![Line([1; 8]); 1700], 100_000);
    let clock = Instant::now();
    for _ in 0..passes {
        let mask = black_box(Line([3; 8]));
        black_box(&mut lines).iter_mut().for_each(|line| line.xor(mask));
    }
    (lines.len() * 512 * passes) as f64 / clock.elapsed().as_secs_f64()
}

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let number = |text: &String| text.parse().expect("a whole number");
    match &arguments[..] {
        [name] if name == "limit" => println!("{}", limit()),
        [name, lights, steps] if name == "bytes" => {
            let (rate, efficiency) = byte_loop(number(lights), number(steps));
            println!("{rate} {efficiency}");
        }
        _ => panic!("usage: yardsticks limit | yardsticks bytes LIGHTS STEPS"),
    }
}
