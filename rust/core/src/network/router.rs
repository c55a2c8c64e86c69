//! Quickest ways through the network, for trips that come with no route.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::roads::{Roads, State};
use crate::error::{Result, require};
use crate::watch::Watch;

/// The seconds that a driver reckons with for giving way where there is no signal.
const GIVING_WAY: f32 = 1.5;

/// A first edge, a last edge, and the bit of a class of vehicle.
pub type Journey = (usize, usize, u64);

/// The edges of each journey's quickest way, or none if there is no way.
///
/// Each edge takes `delays[edge]` seconds more than when it is empty. Journeys from one edge share
/// their work if they come together.
pub fn quickest(
    roads: &Roads,
    delays: &[f32],
    journeys: &[Journey],
    watch: &Watch,
) -> Result<Vec<Vec<usize>>> {
    let edges = roads.edges.len();
    require(delays.len() == edges, "each edge needs a delay")?;
    require(journeys.iter().all(|each| each.0.max(each.1) < edges), "a journey needs known edges")?;
    let mut ways = Vec::new();
    for together in journeys.chunk_by(|a, b| (a.0, a.2) == (b.0, b.2)) {
        watch.check()?;
        let (first, _, class) = together[0];
        let before = tree(roads, delays, first, class);
        ways.extend(together.iter().map(|&(_, last, _)| {
            let back = |&edge: &usize| before[edge].filter(|_| edge != first);
            let mut way: Vec<_> =
                std::iter::successors(before[last].and(Some(last)), back).collect();
            way.reverse();
            way
        }));
    }
    Ok(ways)
}

/// For each edge that can be reached from `first`, the edge before it (Dijkstra's method).
fn tree(roads: &Roads, delays: &[f32], first: usize, class: u64) -> Vec<Option<usize>> {
    let mut before = vec![None; roads.edges.len()];
    let mut heap = BinaryHeap::from([Reverse((0u64, first, first))]);
    while let Some(Reverse((time, edge, from))) = heap.pop() {
        if before[edge].is_some() {
            continue;
        }
        before[edge] = Some(from);
        for link in roads.edges[edge].clone().flat_map(|lane| roads.exits(lane, class)) {
            let link = &roads.links[link];
            let lane = &roads.lanes[link.end];
            let minor = link.signal.is_none() && link.state != State::Go;
            let seconds = link.length / link.speed
                + lane.length / lane.speed
                + delays[lane.edge]
                + if minor { GIVING_WAY } else { 0.0 };
            heap.push(Reverse((time.saturating_add((seconds * 1e3) as u64), lane.edge, edge)));
        }
    }
    before
}
