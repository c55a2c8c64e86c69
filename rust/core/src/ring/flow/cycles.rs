//! Finds a cycle whose line passes under a point, by Howard's policy iteration.
//!
//! A point puts a price on each of a move's three numbers (see [`Corner`]), and a cycle passes
//! under the point if its moves have a negative total cost. To find one, each node chooses one of
//! its edges, or chooses to stop at no cost:
//!
//! ```text
//! follow the choices, to find what each node costs. If they close a cycle, that is the answer
//! go through the edges, and choose each that makes its node cheaper
//! if none did, there is no such cycle
//! ```
//!
//! When a node gets cheaper, the later edges of the same pass may use its new cost or its old one.
//! The new cost carries a saving round the whole ring in one pass. But it also displaces good
//! choices that lead the other way, whose costs are not yet updated. So the new cost is used only
//! for nodes that had stopped, and for all nodes in one pass out of a few.
//!
//! The choices are kept for the next point, which is seldom far from the last.

use std::ops::{Add, Mul};

use super::graph::{Edge, Graph};
use super::line::{Bound, Corner, Line, Move};
use crate::error::{Result, filled, reserved};
use crate::watch::Watch;

const STOP: u32 = u32::MAX;
const EDGES_PER_CHECK: usize = 1 << 16;
const EAGER_EVERY: u64 = 4;

trait Cost: Copy + Default + Ord + From<i128> + Add<Output = Self> + Mul<Output = Self> {}
impl<T: Copy + Default + Ord + From<i128> + Add<Output = T> + Mul<Output = T>> Cost for T {}

#[inline(always)]
fn cost<C: Cost>(by: Move, prices: &[C; 3]) -> C {
    let amounts = [by.passed, by.cells, by.steps].map(|x| C::from(x.into()));
    prices[0] * amounts[0] + prices[1] * amounts[1] + prices[2] * amounts[2]
}

#[derive(Clone, Copy, PartialEq)]
enum Visit {
    Not,
    Open,
    Done,
}

pub struct Search<'a> {
    graph: &'a Graph,
    choices: Vec<u32>,
    /// Where each choice leads. A path is followed in this short list, which stays in the cache.
    onward: Vec<u32>,
    /// No cost exceeds this many times the greatest price. A cost is that of a path along the
    /// choices, and then of at most one pass through the edges.
    reach: i128,
    passes: u64,
}

impl<'a> Search<'a> {
    pub fn new(graph: &'a Graph) -> Result<Self> {
        let moves = graph.edges.iter().map(|edge| graph.move_of(edge));
        let amounts = moves.flat_map(|by| [by.passed, by.cells, by.steps]);
        let reach = 2 * amounts.map(|amount| i128::from(amount.abs())).sum::<i128>();
        Ok(Self {
            graph,
            choices: filled(STOP, graph.nodes as usize)?,
            onward: filled(0, graph.nodes as usize)?,
            reach,
            passes: 0,
        })
    }

    /// A cycle under this point, if there is any.
    pub fn under(&mut self, point: Corner, watch: &Watch) -> Result<Option<Bound>> {
        let fits = |price: &i128| price.checked_mul(self.reach).is_some_and(|x| x > i128::MIN);
        match point.0.map(|price| price.narrow().filter(fits)) {
            [Some(a), Some(b), Some(c)] => self.iterate(point, [a, b, c], watch),
            _ => self.iterate(point, point.0, watch),
        }
    }

    fn iterate<C: Cost>(
        &mut self,
        point: Corner,
        prices: [C; 3],
        watch: &Watch,
    ) -> Result<Option<Bound>> {
        let mut costs = filled(C::default(), self.choices.len())?;
        loop {
            let found = self.follow(point, &prices, &mut costs, watch)?;
            if found.is_some() || !self.improve(&prices, &mut costs, watch)? {
                return Ok(found);
            }
        }
    }

    fn improve<C: Cost>(
        &mut self,
        prices: &[C; 3],
        costs: &mut [C],
        watch: &Watch,
    ) -> Result<bool> {
        self.passes += 1;
        let is_eager = self.passes.is_multiple_of(EAGER_EVERY);
        let mut before = reserved(costs.len())?;
        before.extend_from_slice(costs);
        let mut improved = false;
        for (index, edge) in self.graph.edges.iter().enumerate() {
            if index % EDGES_PER_CHECK == 0 {
                watch.check()?;
            }
            let to = edge.to as usize;
            let onward =
                if is_eager || before[to] == C::default() { costs[to] } else { before[to] };
            let offer = cost(self.graph.move_of(edge), prices) + onward;
            if offer < costs[edge.from as usize] {
                costs[edge.from as usize] = offer;
                self.choices[edge.from as usize] = index as u32;
                self.onward[edge.from as usize] = edge.to;
                improved = true;
            }
        }
        Ok(improved)
    }

    /// Returns the lowest cycle that lies under the point. If there is none, the costs are right.
    fn follow<C: Cost>(
        &mut self,
        point: Corner,
        prices: &[C; 3],
        costs: &mut [C],
        watch: &Watch,
    ) -> Result<Option<Bound>> {
        let mut visits = filled(Visit::Not, costs.len())?;
        let (mut path, mut lowest) = (Vec::new(), None::<(f64, Line, usize)>);
        let mut start = 0;
        while start < costs.len() {
            watch.check()?;
            let mut node = start;
            while visits[node] == Visit::Not && self.choices[node] != STOP {
                visits[node] = Visit::Open;
                path.push(node);
                node = self.onward[node] as usize;
            }
            if visits[node] == Visit::Open {
                let line = self
                    .cycle(node)
                    .fold(Line::default(), |sum, edge| sum.plus(self.graph.move_of(edge)));
                if !point.is_above(line) {
                    self.cut(node, prices);
                    path.drain(..).for_each(|node| visits[node] = Visit::Not);
                    continue;
                }
                // Rounding may pick one that is not quite the lowest. That only costs a search.
                let flow = point.rough_flow(line);
                lowest =
                    lowest.filter(|&(min_flow, ..)| min_flow <= flow).or(Some((flow, line, node)));
            } else if self.choices[node] == STOP {
                costs[node] = C::default();
            }
            while let Some(node) = path.pop() {
                visits[node] = Visit::Done;
                if lowest.is_none() {
                    costs[node] = cost(self.graph.move_of(self.chosen(node)), prices)
                        + costs[self.onward[node] as usize];
                    if costs[node] > C::default() {
                        (costs[node], self.choices[node]) = (C::default(), STOP);
                    }
                }
            }
            start += 1;
        }
        Ok(lowest.map(|(_, line, node)| {
            let lights = self.cycle(node).filter(|edge| edge.waits).map(|edge| edge.to).collect();
            Bound { line, lights }
        }))
    }

    /// Ends a cycle that saves nothing at its cheapest point, so that the rest of it can stay.
    fn cut<C: Cost>(&mut self, node: usize, prices: &[C; 3]) {
        let sums = self.cycle(node).scan(C::default(), |sum, edge| {
            *sum = *sum + cost(self.graph.move_of(edge), prices);
            Some((*sum, edge.to as usize))
        });
        let cheapest = sums.min().map_or(node, |(_, node)| node);
        self.choices[cheapest] = STOP;
    }

    /// The chosen edges from a node back to itself.
    fn cycle(&self, node: usize) -> impl Iterator<Item = &'a Edge> {
        let next = move |&at: &usize| Some(self.onward[at] as usize).filter(|&to| to != node);
        std::iter::successors(Some(node), next).map(|at| self.chosen(at))
    }

    fn chosen(&self, node: usize) -> &'a Edge {
        &self.graph.edges[self.choices[node] as usize]
    }
}
