//! What a survey needs to know of the roads. It is the same in every run.

use crate::error::{Result, require};
use crate::network::model::Model;
use crate::network::route_lanes::{Exit, RouteLane};

/// The movements of one approach that share lanes at a signal's stop line.
#[derive(Debug, Clone)]
pub struct LaneGroup {
    pub links: Vec<usize>,
    pub lanes: u32,
    /// The length of its bay, if it has one.
    pub bay: Option<f32>,
    /// The seconds of its signal's cycle under fixed time. An actuated signal counts its own.
    pub cycle: Option<f32>,
}

/// Where a route lane leads, if its vehicle changes lane no more.
#[derive(Debug, Clone, Copy)]
pub(super) struct Way {
    pub group: usize,
    /// The lane at the next signal's stop line, and the metres to there from this lane's start.
    pub lane: usize,
    pub distance: f32,
}

pub struct Site<'a> {
    pub(super) model: &'a Model,
    pub(super) groups: &'a [LaneGroup],
    /// For each route lane. There is none after a route's last signal.
    pub(super) ways: Vec<Option<Way>>,
    /// For each link, the links of lane groups that give way to it.
    pub(super) yielding: Vec<Vec<usize>>,
}

impl<'a> Site<'a> {
    pub fn new(model: &'a Model, groups: &'a [LaneGroup]) -> Result<Self> {
        let (roads, legs) = (&model.roads, &model.route_lanes.lanes);
        let mut group_of = vec![None; roads.links.len()];
        let mut yielding = vec![Vec::new(); roads.links.len()];
        for (number, group) in groups.iter().enumerate() {
            let has_signal =
                |&link: &usize| link < group_of.len() && model.signal_of(link).is_some();
            let is_whole = group.lanes > 0 && !group.links.is_empty();
            require(is_whole && group.links.iter().all(has_signal), "a lane group needs a signal")?;
            for &link in &group.links {
                group_of[link] = Some(number);
                roads.links[link].yields.iter().for_each(|&foe| yielding[foe].push(link));
            }
        }
        // A route's later legs have the lower numbers.
        let mut ways: Vec<Option<Way>> = Vec::with_capacity(legs.len());
        for leg in legs {
            let (lane, length) = (leg.lane as usize, roads.lanes[leg.lane as usize].length);
            let group = model.stretches()[leg.stretch as usize].to.and_then(|link| group_of[link]);
            ways.push(group.and_then(|group| {
                if leg.ends_stretch {
                    return Some(Way { group, lane, distance: length });
                }
                let between = match leg.exit {
                    Exit::Link(link) => length + roads.links[link as usize].length,
                    _ if legs[leg.next as usize].edge == leg.edge => 0.0,
                    _ => length,
                };
                ways[leg.next as usize].map(|way| Way { distance: way.distance + between, ..way })
            }));
        }
        Ok(Self { model, groups, ways, yielding })
    }

    pub(super) fn route_lane(&self, number: u32) -> &'a RouteLane {
        &self.model.route_lanes.lanes[number as usize]
    }
}
