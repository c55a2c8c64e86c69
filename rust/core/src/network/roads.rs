//! Lanes, and the links that join them across junctions. Lengths are in metres.
//!
//! A vehicle is always on one *track*: a lane, or a link. Tracks are numbered lanes first.

use std::ops::Range;

use crate::error::{Result, require};

/// What a link allows, from least to most. Where rings of a controller differ, the most wins.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum State {
    Red,
    /// Halt, and then give way.
    Stop,
    /// Halt, and then go in order of arrival.
    AllWayStop,
    Yellow,
    GiveWay,
    Go,
}

impl State {
    /// The state with this place in the order above, from 0.
    pub fn numbered(number: usize) -> Result<Self> {
        let all = [Self::Red, Self::Stop, Self::AllWayStop, Self::Yellow, Self::GiveWay, Self::Go];
        require(number < all.len(), "a link has an unknown state").map(|()| all[number])
    }
}

/// One lane. Those of an edge follow each other, from the kerb outward.
#[derive(Debug, Clone)]
pub struct Lane {
    pub edge: usize,
    pub length: f32,
    pub speed: f32,
    /// A bit for each class of vehicle that may use it.
    pub classes: u64,
    /// Scales drivers' time gaps here and on the links that leave it, and the gaps that they accept.
    pub headway: f32,
    pub roundabout: bool,
}

/// A way across a junction from one lane to another.
#[derive(Debug, Clone)]
pub struct Link {
    pub start: usize,
    pub end: usize,
    pub junction: usize,
    pub length: f32,
    pub speed: f32,
    pub classes: u64,
    /// How far in a vehicle may go to wait for a gap: to SUMO's internal junction. With 0 it waits
    /// at the stop line.
    pub wait: f32,
    /// How near a driver must come to see whether the way is free.
    pub visibility: f32,
    /// Whether drivers stay out unless there is room beyond.
    pub keep_clear: bool,
    /// Its state where no signal sets one.
    pub state: State,
    /// Its controller, and its place in that controller's states.
    pub signal: Option<(usize, usize)>,
    /// The links to which it gives way.
    pub yields: Vec<usize>,
    pub conflicts: Vec<Conflict>,
}

/// Half the width of the ground that two crossing paths share: half of SUMO's default lane.
pub(super) const HALF_WIDTH: f32 = 1.6;

/// How another link shares ground with this one.
#[derive(Debug, Clone, Copy)]
pub enum Conflict {
    /// The paths cross, `here` along this link and `there` along the other.
    Cross { link: usize, here: f32, there: f32 },
    /// Both end in one lane.
    Merge { link: usize },
    /// Both start from one lane, and are apart from `there` along the other.
    Split { link: usize, there: f32 },
}

impl Conflict {
    pub fn link(&self) -> usize {
        let (Self::Cross { link, .. } | Self::Merge { link } | Self::Split { link, .. }) = self;
        *link
    }
}

/// What lanes and links have in common.
#[derive(Debug, Clone, Copy, Default)]
#[repr(align(32))]
pub(super) struct Track {
    pub length: f32,
    pub speed: f32,
    pub headway: f32,
    /// For a link: its junction, and whether nothing ever holds a driver at its line.
    pub junction: u32,
    pub always_open: bool,
    pub keep_clear: bool,
    /// How far in drivers may wait, or a negative number.
    pub wait: f32,
    /// For a link: whether any other gives way to it.
    pub has_priority: bool,
    /// For a link: a bit for each link in conflict with it, by [`bit`].
    pub foes: u64,
    /// For a link: whether no other of its junction has its bit.
    pub own_bit: bool,
}

/// A link's bit in a junction's masks. Links may share one, so a mask only says where to look.
pub(super) fn bit(link: usize) -> u64 {
    1 << (link % 64)
}

/// The checked roads, with their look-up tables.
#[derive(Debug, Clone)]
pub struct Roads {
    pub(super) lanes: Vec<Lane>,
    pub(super) links: Vec<Link>,
    pub(super) tracks: Vec<Track>,
    /// For each track, the position up to which it shares ground with vehicles on other paths.
    pub(super) shared_until: Vec<f32>,
    pub(super) junctions: usize,
    /// Each edge's lanes.
    pub(super) edges: Vec<Range<usize>>,
    /// The links into each lane, and out of it.
    pub(super) into: Vec<Vec<usize>>,
    pub(super) out_of: Vec<Vec<usize>>,
}

impl Roads {
    pub fn new(lanes: Vec<Lane>, links: Vec<Link>) -> Result<Self> {
        let positive = |value: f32| value.is_finite() && value > 0.0;
        let mut edges: Vec<Range<usize>> = Vec::new();
        for (number, lane) in lanes.iter().enumerate() {
            let sizes = [lane.length, lane.speed, lane.headway];
            require(sizes.into_iter().all(positive), "a lane needs a length and a speed")?;
            if lane.edge == edges.len() {
                edges.push(number..number);
            }
            require(lane.edge.checked_add(1) == Some(edges.len()), "lanes must come by edge")?;
            edges[lane.edge].end += 1;
        }
        let (mut into, mut out_of) = (vec![vec![]; lanes.len()], vec![vec![]; lanes.len()]);
        for (number, link) in links.iter().enumerate() {
            let others = link.conflicts.iter().map(Conflict::link).chain(link.yields.clone());
            let known = others.chain([link.junction]).all(|other| other < links.len());
            require(known && link.start.max(link.end) < lanes.len(), "a link leads nowhere")?;
            let sized = link.length.is_finite() && (0.0..=link.length).contains(&link.wait);
            require(sized && positive(link.speed), "a link needs a length and a speed")?;
            into[link.end].push(number);
            out_of[link.start].push(number);
        }

        let junctions = links.iter().map(|link| link.junction + 1).max().unwrap_or(1);
        let (mut used, mut shared) = (vec![0; junctions], vec![0; junctions]);
        for (number, link) in links.iter().enumerate() {
            shared[link.junction] |= used[link.junction] & bit(number);
            used[link.junction] |= bit(number);
        }
        let of_lanes = lanes.iter().map(|&Lane { length, speed, headway, .. }| Track {
            length,
            speed,
            headway,
            wait: -1.0,
            ..Track::default()
        });
        let of_links = links.iter().enumerate().map(|(number, link)| Track {
            length: link.length,
            speed: link.speed,
            headway: lanes[link.start].headway,
            junction: link.junction as u32,
            keep_clear: link.keep_clear,
            always_open: link.signal.is_none() && link.state == State::Go && !link.keep_clear,
            wait: if link.wait > 0.0 { link.wait } else { -1.0 },
            has_priority: false,
            foes: link.conflicts.iter().fold(0, |mask, each| mask | bit(each.link())),
            own_bit: bit(number) & shared[link.junction] == 0,
        });
        let mut tracks: Vec<_> = of_lanes.chain(of_links).collect();
        for other in links.iter().flat_map(|link| &link.yields) {
            let track = &mut tracks[lanes.len() + other];
            (track.has_priority, track.always_open) = (true, false);
        }
        let forks = |lane: usize| if out_of[lane].len() > 1 { lanes[lane].length } else { 0.0 };
        let mut shared_until: Vec<_> = (0..lanes.len()).map(forks).collect();
        shared_until.resize(tracks.len(), 0.0);
        for conflict in links.iter().flat_map(|link| &link.conflicts) {
            if let Conflict::Cross { link, there, .. } | Conflict::Split { link, there } = *conflict
            {
                let until = &mut shared_until[lanes.len() + link];
                *until = until.max(there + HALF_WIDTH);
            }
        }
        Ok(Self { lanes, links, tracks, shared_until, junctions, edges, into, out_of })
    }

    /// The track of a link.
    #[inline]
    pub(super) fn track_of(&self, link: usize) -> usize {
        self.lanes.len() + link
    }

    /// The links out of `lane` that a vehicle of `class` may take.
    pub(super) fn exits(&self, lane: usize, class: u64) -> impl Iterator<Item = usize> {
        self.out_of[lane].iter().copied().filter(move |&number| {
            let link = &self.links[number];
            link.classes & self.lanes[lane].classes & self.lanes[link.end].classes & class != 0
        })
    }
}
