//! How each link's greens are used, from which its lane's capacity follows.
//!
//! While a lane is *busy* with a queue, it passes as many vehicles as it can, and they are counted.
//! While it is *idle*, the seconds in which more could have passed are counted.

use super::site::Site;
use crate::network::roads::State;

/// The seconds up to the next foe are told apart up to this many.
const MAX_LAG: usize = 10;

/// Idle seconds, by the whole seconds from each to the next foe. The last is for all longer lags.
pub type Lags = [u64; MAX_LAG + 1];

#[derive(Debug, Clone, Default, PartialEq)]
pub struct LinkUse {
    /// The vehicles that passed, and those of them that did so while the lane was busy.
    pub passed: u64,
    pub passed_busy: u64,
    /// The idle seconds of protected green, and how often one began and ended in an idle second.
    pub protected: u64,
    pub starts: u64,
    pub ends: u64,
    /// The idle seconds of a green that gives way, and how often one ended in an idle second.
    pub permitted: Lags,
    pub permitted_ends: u64,
    /// The idle seconds in which drivers may go after a stop, as in a right turn on red.
    pub after_stop: Lags,
}

impl LinkUse {
    pub(super) fn add(&mut self, other: &Self) {
        self.passed += other.passed;
        self.passed_busy += other.passed_busy;
        self.protected += other.protected;
        self.starts += other.starts;
        self.ends += other.ends;
        self.permitted_ends += other.permitted_ends;
        for lag in 0..=MAX_LAG {
            self.permitted[lag] += other.permitted[lag];
            self.after_stop[lag] += other.after_stop[lag];
        }
    }
}

/// The idle seconds since the last foe, as bits. The lowest is the latest.
#[derive(Debug, Clone, Copy, Default)]
struct Recent(u32);

impl Recent {
    fn push(&mut self, is_idle: bool, lags: &mut Lags) {
        self.0 = self.0 << 1 | u32::from(is_idle);
        lags[MAX_LAG] += u64::from(self.0 >> MAX_LAG);
        self.0 &= (1 << MAX_LAG) - 1;
    }

    fn meet_foe(&mut self, lags: &mut Lags) {
        while self.0 != 0 {
            lags[self.0.trailing_zeros() as usize] += 1;
            self.0 &= self.0 - 1;
        }
    }
}

#[derive(Debug, Clone, Default)]
struct Watched {
    counts: LinkUse,
    shown: Option<State>,
    permitted: Recent,
    after_stop: Recent,
}

pub struct Greens<'a> {
    site: &'a Site<'a>,
    links: Vec<Watched>,
    /// For each lane, whether it was busy as this step began, and whether it is as it ends.
    busy: Vec<[bool; 2]>,
    /// Whether this step is counted.
    is_counted: bool,
}

impl<'a> Greens<'a> {
    pub fn new(site: &'a Site<'a>) -> Self {
        let roads = &site.model.roads;
        let links = vec![Watched::default(); roads.links.len()];
        Self { site, links, busy: vec![[false; 2]; roads.lanes.len()], is_counted: false }
    }

    /// Begins to count a step, in which the links have these states.
    pub fn show(&mut self, states: &[State]) {
        self.is_counted = true;
        for &link in self.site.groups.iter().flat_map(|group| &group.links) {
            let (is_idle, now) = (!self.is_busy(link), states[link]);
            let Watched { counts, shown, permitted, after_stop } = &mut self.links[link];
            let before = shown.replace(now).unwrap_or(now);
            let idle = |holds: bool| u64::from(is_idle && holds);
            counts.protected += idle(now == State::Go);
            counts.starts += idle(now == State::Go && before < State::GiveWay);
            counts.ends += idle(before == State::Go && now < State::GiveWay);
            counts.permitted_ends += idle(before == State::GiveWay && now < State::GiveWay);
            permitted.push(is_idle && now == State::GiveWay, &mut counts.permitted);
            let must_stop = matches!(now, State::Stop | State::AllWayStop);
            after_stop.push(is_idle && must_stop, &mut counts.after_stop);
        }
    }

    /// Counts a vehicle that has passed a link's stop line, and any place beyond where it may wait.
    pub fn pass(&mut self, link: usize) {
        if !self.is_counted {
            return;
        }
        self.links[link].counts.passed += 1;
        self.links[link].counts.passed_busy += u64::from(self.is_busy(link));
        for &other in &self.site.yielding[link] {
            let Watched { counts, permitted, after_stop, .. } = &mut self.links[other];
            permitted.meet_foe(&mut counts.permitted);
            after_stop.meet_foe(&mut counts.after_stop);
        }
    }

    pub fn keep_busy(&mut self, lane: usize) {
        self.busy[lane][1] = true;
    }

    pub fn end_step(&mut self) {
        if std::mem::take(&mut self.is_counted) {
            self.busy.iter_mut().for_each(|busy| *busy = [busy[1], false]);
        }
    }

    pub fn finish(self) -> Vec<LinkUse> {
        self.links.into_iter().map(|each| each.counts).collect()
    }

    fn is_busy(&self, link: usize) -> bool {
        self.busy[self.site.model.roads.links[link].start][0]
    }
}
