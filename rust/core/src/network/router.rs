//! Quickest routes through the network, for trips that come with none.
//!
//! A trip goes from one place to another, and a place is a set of edges of which any will do: one
//! edge, or those of a district. One search from all of an origin's edges serves all its trips.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::roads::{Roads, State};
use crate::error::{Result, require};
use crate::watch::Watch;

/// The seconds that a driver reckons with for giving way where there is no signal. It is SUMO's
/// default for `weights.minor-penalty`.
const MINOR_PENALTY: f32 = 1.5;

/// The numbers of an origin and a destination among the places, and the bit of a class of vehicle.
pub type Query = (usize, usize, u64);

/// The edges of the quickest route for each query, or none if there is no route.
///
/// Each edge takes `delays[edge]` seconds more than when it is empty.
pub fn quickest(
    roads: &Roads,
    delays: &[f32],
    places: &[Vec<usize>],
    queries: &[Query],
    watch: &Watch,
) -> Result<Vec<Vec<usize>>> {
    let edges = roads.edges.len();
    require(delays.len() == edges, "each edge needs a delay")?;
    require(places.iter().flatten().all(|&edge| edge < edges), "a place needs known edges")?;
    let known = |query: &Query| query.0.max(query.1) < places.len();
    require(queries.iter().all(known), "a query needs known places")?;

    let search_of = |&at: &usize| (queries[at].0, queries[at].2);
    let mut order: Vec<_> = (0..queries.len()).collect();
    order.sort_unstable_by_key(search_of);
    let mut routes = vec![Vec::new(); queries.len()];
    let mut search = Search::new(roads, delays);
    for together in order.chunk_by(|a, b| search_of(a) == search_of(b)) {
        watch.check()?;
        let (origin, class) = search_of(&together[0]);
        search.restart(&places[origin], class);
        for &at in together {
            routes[at] = search.route_to(&places[queries[at].1]);
        }
    }
    Ok(routes)
}

/// Dijkstra's method, which goes only as far as the destinations that it is asked for.
struct Search<'a> {
    roads: &'a Roads,
    delays: &'a [f32],
    class: u64,
    /// The milliseconds to the end of an edge, the edge, and the one before it. An origin's edges
    /// come before themselves.
    heap: BinaryHeap<Reverse<(u64, usize, usize)>>,
    /// The edges whose quickest route is known, soonest first.
    settled: Vec<usize>,
    /// For each of those, its place in `settled` and the edge before it.
    found: Vec<Option<(usize, usize)>>,
    /// The least time with which each edge is in the heap, and the edges that have one.
    best: Vec<u64>,
    reached: Vec<usize>,
    /// Whether each edge belongs to the destination that is being sought.
    is_sought: Vec<bool>,
}

impl<'a> Search<'a> {
    fn new(roads: &'a Roads, delays: &'a [f32]) -> Self {
        Self {
            roads,
            delays,
            class: 0,
            heap: BinaryHeap::new(),
            settled: Vec::new(),
            found: vec![None; delays.len()],
            best: vec![u64::MAX; delays.len()],
            reached: Vec::new(),
            is_sought: vec![false; delays.len()],
        }
    }

    /// Forgets the last search, at a cost in step with how far that went.
    fn restart(&mut self, origin: &[usize], class: u64) {
        for edge in self.reached.drain(..) {
            (self.found[edge], self.best[edge]) = (None, u64::MAX);
        }
        self.heap.clear();
        self.settled.clear();
        self.class = class;
        let roads = self.roads;
        for &edge in origin {
            let mut lanes = roads.edges[edge].clone().map(|lane| &roads.lanes[lane]);
            if let Some(lane) = lanes.find(|lane| lane.classes & class != 0) {
                self.reach(edge, edge, 0, lane.length / lane.speed + self.delays[edge]);
            }
        }
    }

    fn reach(&mut self, edge: usize, from: usize, since: u64, seconds: f32) {
        let time = since.saturating_add((seconds * 1e3) as u64).min(u64::MAX - 1);
        if self.best[edge] == u64::MAX {
            self.reached.push(edge);
        }
        if time < self.best[edge] {
            self.best[edge] = time;
            self.heap.push(Reverse((time, edge, from)));
        }
    }

    /// Finds the quickest route to one more edge, and returns that edge.
    fn settle_next(&mut self) -> Option<usize> {
        let roads = self.roads;
        let (time, edge, from) = loop {
            let Reverse(next) = self.heap.pop()?;
            if self.found[next.1].is_none() {
                break next;
            }
        };
        self.found[edge] = Some((self.settled.len(), from));
        self.settled.push(edge);
        let class = self.class;
        for link in roads.edges[edge].clone().flat_map(|lane| roads.exits(lane, class)) {
            let link = &roads.links[link];
            let lane = &roads.lanes[link.end];
            let is_minor = link.signal.is_none() && link.state != State::Go;
            let seconds = link.length / link.speed
                + lane.length / lane.speed
                + self.delays[lane.edge]
                + if is_minor { MINOR_PENALTY } else { 0.0 };
            self.reach(lane.edge, edge, time, seconds);
        }
        Some(edge)
    }

    /// The edge of a destination that is reached first.
    fn nearest(&mut self, destination: &[usize]) -> Option<usize> {
        if let Some((at, _)) = destination.iter().filter_map(|&edge| self.found[edge]).min() {
            return Some(self.settled[at]);
        }
        destination.iter().for_each(|&edge| self.is_sought[edge] = true);
        let mut nearest = self.settle_next();
        while nearest.is_some_and(|edge| !self.is_sought[edge]) {
            nearest = self.settle_next();
        }
        destination.iter().for_each(|&edge| self.is_sought[edge] = false);
        nearest
    }

    fn route_to(&mut self, destination: &[usize]) -> Vec<usize> {
        let last = self.nearest(destination);
        let before = |&edge: &usize| self.found[edge].map(|each| each.1).filter(|&to| to != edge);
        let mut route: Vec<_> = std::iter::successors(last, before).collect();
        route.reverse();
        route
    }
}
