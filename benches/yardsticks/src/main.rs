//! The yardsticks. The benchmark compiles them for the processor at hand, and times them.
//!
//! | arguments | prints |
//! |-|-|
//! | `bound` | the cell-steps done |
//! | `bytes LIGHTS STEPS` | the cell-steps done, and the efficiency over the second half of the steps |
//! | `nasch SLOWDOWN STEPS` | the vehicle-steps done, and that efficiency |

mod bound;

use std::str::FromStr;

/// The paper's ring: a cycle in steps, a block in cells, and an offset of 0.12 cycles.
const CYCLE: usize = 100;
const BLOCK: usize = 34;
const DELAY: usize = 12;

/// The platoon rule at a byte a cell and density 1/4: in place, in one pass, with no branch a cell.
fn byte_loop(lights: usize, steps: usize) -> (usize, f64) {
    let mut road: Vec<u8> = (0..lights * BLOCK).map(|cell| u8::from(cell % 4 == 0)).collect();
    let mut moves = 0;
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
    let vehicles = road.iter().filter(|&&cell| cell == 1).count();
    (road.len() * steps, moves as f64 / (vehicles * (steps - steps / 2)) as f64)
}

/// The Nagel-Schreckenberg rule as a user would write it: a position and a speed for each vehicle,
/// a look at the next light, and a draw from a quick generator. The density is 1/10.
fn nasch_loop(slowdown: f64, steps: usize) -> (usize, f64) {
    const V_MAX: usize = 5;
    const LIGHTS: usize = 50;
    const LENGTH: usize = V_MAX * BLOCK;
    const CELLS: usize = LIGHTS * LENGTH;
    let mut positions: Vec<usize> = (0..CELLS).step_by(10).collect();
    let (count, chance) = (positions.len(), (slowdown * u64::MAX as f64) as u64);
    let (mut speeds, mut random) = (vec![0; count], 0x9e37_79b9_7f4a_7c15_u64);
    let mut moves = 0;
    for time in 0..steps {
        let red: [bool; LIGHTS] = std::array::from_fn(|block| {
            (time + (CYCLE - DELAY) * (block + 1)) % CYCLE >= CYCLE / 2
        });
        let (first, mut moved) = (positions[0], 0);
        for car in 0..count {
            let (here, ahead) = (positions[car], *positions.get(car + 1).unwrap_or(&first));
            let gap = if ahead > here { ahead } else { ahead + CELLS } - here - 1;
            let to_line = if red[here / LENGTH] { LENGTH - 1 - here % LENGTH } else { V_MAX };
            let mut speed = (speeds[car] + 1).min(V_MAX).min(gap).min(to_line);
            if chance > 0 {
                random ^= random << 13;
                random ^= random >> 7;
                random ^= random << 17;
                speed = speed.saturating_sub(usize::from(random < chance));
            }
            positions[car] = if here + speed < CELLS { here + speed } else { here + speed - CELLS };
            (speeds[car], moved) = (speed, moved + speed);
        }
        moves += if time >= steps / 2 { moved } else { 0 };
    }
    (count * steps, moves as f64 / (V_MAX * count * (steps - steps / 2)) as f64)
}

fn number<T: FromStr>(text: &str) -> T {
    text.parse().unwrap_or_else(|_| panic!("{text:?} is not the kind of number needed"))
}

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let (work, efficiency) = match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["bound"] => return println!("{}", bound::run()),
        ["bytes", lights, steps] => byte_loop(number(lights), number(steps)),
        ["nasch", slowdown, steps] => nasch_loop(number(slowdown), number(steps)),
        _ => panic!("usage: yardsticks bound | bytes LIGHTS STEPS | nasch SLOWDOWN STEPS"),
    };
    println!("{work} {efficiency}");
}
