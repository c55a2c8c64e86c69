//! Finding the entries that the lights block, where that is not known before a step.
//!
//! Under platoon a hold runs back through any number of full lanes, and so from band to band.
//!
//! ```text
//! block the entries of full lanes whose line is closed, and tell the neighbours
//! repeat, while a neighbour tells of more:
//!     pass holds back from junction to junction, until none runs further
//!     tell the neighbours
//! ```
//!
//! A band can often prove that it has told all. It has if no lane at its edges is full and open.
//! Otherwise it tries both extremes, that every entry beyond it is open and that every one is
//! blocked, and may find that it would tell the same.

use super::ends::BLOCKED;
use super::lanes::Lanes;
use super::slicing::Slicing;
use crate::city::grid::{Grid, Heading};
use crate::city::team::Edges;
use crate::error::Result;
use crate::simd::Vector;
use crate::watch::Watch;

pub struct Holds<const N: usize> {
    /// The blocked entries, of the lanes that come from other bands.
    pub told: Edges,
    /// Laid out as `told` is: the lanes that come from other bands.
    inward: Edges,
    /// What the neighbours had told when holds were last passed back, if they have been.
    heard: Edges,
    is_settled: bool,
    /// Room for an edge that is tried, and for the blocked entries meanwhile.
    tried: Edges,
    kept: Vec<Vector<N>>,
}

impl<const N: usize> Holds<N> {
    pub fn new(grid: Grid, lanes: &Lanes<N>, slicing: &Slicing<N>) -> Self {
        let mut inward = Edges::default();
        lanes.ends.tell(BLOCKED..BLOCKED + 1, slicing, &mut inward);
        for (edge, way) in
            [(&mut inward.south, Heading::North), (&mut inward.north, Heading::South)]
        {
            for (row, lane) in edge.chunks_mut(grid.columns.div_ceil(64)).zip([1, 3]) {
                let bit = |column| u64::from(grid.heading_on(column, lane) == way) << column;
                row.fill((0..64).map(bit).sum());
            }
        }
        let [told, heard, tried] = [(); 3].map(|()| inward.clone());
        Self { told, inward, heard, is_settled: false, tried, kept: Vec::new() }
    }

    /// Begins a step, once the lights are chosen.
    pub fn begin(&mut self, lanes: &mut Lanes<N>, slicing: &Slicing<N>) {
        lanes.block_at_closed_lines();
        self.is_settled = false;
        entries(lanes, slicing, &self.inward, &mut self.told);
    }

    /// Takes in what the neighbours have told. Returns whether there is more to tell them.
    pub fn settle(
        &mut self,
        lanes: &mut Lanes<N>,
        slicing: &Slicing<N>,
        [south, north]: [&[u64]; 2],
        watch: &Watch,
    ) -> Result<bool> {
        if self.is_settled && self.heard.south == south && self.heard.north == north {
            return Ok(false);
        }
        self.heard.copy_from(south, north);
        self.is_settled = true;
        if !pass_back(lanes, slicing, &self.heard, watch)? {
            return Ok(false);
        }
        entries(lanes, slicing, &self.inward, &mut self.tried);
        std::mem::swap(&mut self.told, &mut self.tried);
        Ok(self.told != self.tried)
    }

    /// Settles the holds that begin in this band. Returns whether no other could add to `told`.
    pub fn settle_alone(
        &mut self,
        lanes: &mut Lanes<N>,
        slicing: &Slicing<N>,
        watch: &Watch,
    ) -> Result<bool> {
        lanes.tell_blockable(slicing, &mut self.tried);
        self.tried.keep(&self.inward);
        if self.tried == self.told {
            return Ok(true);
        }
        self.heard.fill(0);
        if pass_back(lanes, slicing, &self.heard, watch)? {
            entries(lanes, slicing, &self.inward, &mut self.told);
        }
        self.kept.clear();
        for lane in 0..lanes.count {
            self.kept.extend_from_slice(lanes.ends.own_mut(BLOCKED, lane));
        }
        self.heard.fill(u64::MAX);
        if !pass_back(lanes, slicing, &self.heard, watch)? {
            return Ok(true);
        }
        entries(lanes, slicing, &self.inward, &mut self.tried);
        for (lane, kept) in self.kept.chunks(lanes.units()).enumerate() {
            lanes.ends.own_mut(BLOCKED, lane).copy_from_slice(kept);
        }
        Ok(self.tried == self.told)
    }
}

/// All of the settling, for a band that has no edges.
pub fn settle_all<const N: usize>(
    lanes: &mut Lanes<N>,
    slicing: &Slicing<N>,
    watch: &Watch,
) -> Result<()> {
    lanes.block_at_closed_lines();
    pass_back(lanes, slicing, &Edges::default(), watch).map(drop)
}

/// A hold runs back through one more full lane in each round. Returns whether any did.
fn pass_back<const N: usize>(
    lanes: &mut Lanes<N>,
    slicing: &Slicing<N>,
    beyond: &Edges,
    watch: &Watch,
) -> Result<bool> {
    let mut has_any_run = false;
    loop {
        lanes.ends.hear(BLOCKED..BLOCKED + 1, slicing, [&beyond.south, &beyond.north]);
        if !lanes.hold_further() {
            return Ok(has_any_run);
        }
        has_any_run = true;
        watch.check()?;
    }
}

/// Writes which of the `inward` lanes have a blocked entry.
fn entries<const N: usize>(
    lanes: &Lanes<N>,
    slicing: &Slicing<N>,
    inward: &Edges,
    edges: &mut Edges,
) {
    lanes.ends.tell(BLOCKED..BLOCKED + 1, slicing, edges);
    edges.keep(inward);
}
