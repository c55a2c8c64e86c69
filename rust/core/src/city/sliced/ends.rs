//! What the lanes of neighbouring junctions tell each other.

use std::ops::Range;

use super::planes::Planes;
use super::slicing::{Slicing, Way};
use crate::city::team::Edges;
use crate::error::Result;
use crate::simd::{Vector, compiled};

/// No vehicle can enter the lane's first cell in this step.
pub const BLOCKED: usize = 0;
/// A vehicle in the box is to leave by this lane. This alone is heard from the junction behind.
pub const LEAVING: usize = 1;
/// A vehicle within `exit_reach` of the box behind did not move in the last step.
pub const STOOD: usize = 2;
/// From here on, the binary digits of the number of vehicles on the link.
pub const COUNT: usize = 3;

/// Where each of the facts above comes from.
pub fn way_of(fact: usize) -> Way {
    if fact == LEAVING { Way::Behind } else { Way::Ahead }
}

/// For each of some facts, such as those above, a plane for each lane.
pub struct Ends<const N: usize> {
    lanes: usize,
    /// The facts that are exchanged. Later ones are read by no light.
    pub facts: usize,
    /// Of each junction itself.
    pub own: Planes<N>,
    /// Of the junction ahead, or behind.
    pub heard: Planes<N>,
    way_of: fn(usize) -> Way,
}

impl<const N: usize> Ends<N> {
    pub fn new(
        slicing: &Slicing<N>,
        lanes: usize,
        facts: usize,
        way_of: fn(usize) -> Way,
    ) -> Result<Self> {
        let planes = facts.max(COUNT) * lanes;
        let heard = Planes::zeros(planes, slicing.units(), 0)?;
        Ok(Self { lanes, facts, own: slicing.planes(planes)?, heard, way_of })
    }

    pub fn count_digits(&self) -> usize {
        self.facts.saturating_sub(COUNT)
    }

    #[inline(always)]
    pub fn own_mut(&mut self, fact: usize, lane: usize) -> &mut [Vector<N>] {
        &mut self.own[fact * self.lanes + lane]
    }

    #[inline(always)]
    pub fn heard(&self, fact: usize, lane: usize) -> &[Vector<N>] {
        &self.heard[fact * self.lanes + lane]
    }

    /// The number whose digits are the facts from `first` on.
    #[inline(always)]
    pub fn heard_number<const D: usize>(
        &self,
        first: usize,
        lane: usize,
        unit: usize,
    ) -> [Vector<N>; D] {
        let mut number = [Vector::ZERO; D];
        for (digit, fact) in number.iter_mut().zip(first..) {
            *digit = self.heard.get(fact * self.lanes + lane, unit);
        }
        number
    }

    #[inline(always)]
    pub fn set_number<const D: usize>(
        &mut self,
        first: usize,
        lane: usize,
        unit: usize,
        number: [Vector<N>; D],
    ) {
        for (digit, fact) in number.into_iter().zip(first..) {
            self.own.set(fact * self.lanes + lane, unit, digit);
        }
    }

    /// The planes of the columns' lanes. Only those lead to other bands.
    fn on_columns(&self, facts: &Range<usize>) -> impl ExactSizeIterator<Item = usize> + use<N> {
        (facts.start * self.lanes + 1..facts.end * self.lanes).step_by(2)
    }

    pub fn tell(&self, facts: Range<usize>, slicing: &Slicing<N>, edges: &mut Edges) {
        let planes = self.on_columns(&facts);
        compiled::<N, _>(
            #[inline(always)]
            || slicing.tell(&self.own, planes, edges),
        );
    }

    /// Fills `heard`, from this band and from what those `beyond` it have told.
    pub fn hear(&mut self, facts: Range<usize>, slicing: &Slicing<N>, beyond: [&[u64]; 2]) {
        let planes = self.on_columns(&facts);
        compiled::<N, _>(
            #[inline(always)]
            || {
                slicing.hear(&mut self.own, planes, beyond);
                for fact in facts {
                    let way = (self.way_of)(fact);
                    for lane in 0..self.lanes {
                        let plane = fact * self.lanes + lane;
                        slicing.fetch(&self.own, plane, (lane, way), &mut self.heard[plane]);
                    }
                }
            },
        );
    }
}
