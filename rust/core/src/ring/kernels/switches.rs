//! The light-phase lookup of the road kernel: which bits of the red mask flip after each step.
//!
//! A mask for every step of the cycle would not fit a long ring. This needs two entries a light.

use super::Span;
use super::window::{CELLS, Window};
use crate::error::{Result, filled};

/// One bit of the flattened red mask: the word's index, then six bits for the place in it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Switch(u32);

impl Switch {
    #[inline(always)]
    pub fn flip(self, red: &mut [u64]) {
        red[self.0 as usize / 64] ^= 1 << (self.0 % 64);
    }
}

/// The switches of one cycle, or of the whole span where that is shorter.
pub(super) struct Switches {
    /// Those that follow step `i` are `list[bounds[i]..bounds[i + 1]]`.
    bounds: Vec<usize>,
    list: Vec<Switch>,
}

impl Switches {
    /// Sets `red` for the span's first step, and lists the changes after it.
    pub fn plan<const N: usize>(
        windows: &[Window],
        len: u64,
        span: Span,
        red: &mut [[u64; N]],
    ) -> Result<Self> {
        let period = windows[0].lights.cycle().min(span.steps) as usize;
        // A counting sort. The second pass leaves each bound where the next step's entries begin.
        let mut bounds = filled(0, period + 2)?;
        each_light::<N>(windows, len, span, |switch, is_red, changes| {
            if is_red {
                switch.flip(red.as_flattened_mut());
            }
            for step in changes.into_iter().filter(|&step| step < period) {
                bounds[step + 2] += 1;
            }
        })?;
        for step in 1..bounds.len() {
            bounds[step] += bounds[step - 1];
        }
        let mut list = filled(Switch(0), bounds[period + 1])?;
        each_light::<N>(windows, len, span, |switch, _, changes| {
            for step in changes.into_iter().filter(|&step| step < period) {
                list[bounds[step + 1]] = switch;
                bounds[step + 1] += 1;
            }
        })?;
        bounds.pop();
        Ok(Self { bounds, list })
    }

    /// The switches after the first step, the second, and so on without end.
    #[inline(always)]
    pub fn each_step(&self) -> impl Iterator<Item = &[Switch]> {
        self.bounds.windows(2).cycle().map(|ends| &self.list[ends[0]..ends[1]])
    }
}

/// Visits each light of each window with its bit, whether it is red at first, and the two steps of
/// the cycle after which it changes. For a light that never changes, the two cancel.
#[inline(always)]
fn each_light<const N: usize>(
    windows: &[Window],
    len: u64,
    span: Span,
    mut visit: impl FnMut(Switch, bool, [usize; 2]),
) -> Result<()> {
    for (slot, &Window { cells, lights, first }) in windows.iter().enumerate() {
        let (cycle, end) = (lights.cycle(), first + len);
        let time = span.time % cycle;
        // The window's cells stand behind the stop lines `first + 1 ..= end`, over several laps.
        for lap in (0..=end).step_by(cells.len() as usize) {
            let from = lights.before((first + 1).saturating_sub(lap));
            for index in from..lights.before(end + 1 - lap) {
                span.watch.check()?;
                let light = lights.get(index);
                let upstream = end - (lap + light.position);
                let word = upstream / CELLS * N as u64 + slot as u64;
                let age = light.age(time, cycle);
                let is_red = age >= light.green;
                let turns_red = light.green + if is_red { cycle } else { 0 } - age;
                let changes = [turns_red - 1, cycle - age - 1].map(|step| step as usize);
                visit(Switch((word * 64 + upstream % CELLS) as u32), is_red, changes);
            }
        }
    }
    Ok(())
}
