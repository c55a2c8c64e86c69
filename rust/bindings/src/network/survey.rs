//! A survey's lane groups, and its counts.

use greenwave_core::network::{LaneGroup, LinkUse, Survey};
use pyo3::prelude::*;

use super::record::record;

record!(LaneGroupFields => LaneGroup { links: Vec<usize>, lanes: u32, bay: Option<f32>, cycle: Option<f32> });

#[derive(IntoPyObject)]
struct LinkFields {
    passed: u64,
    passed_busy: u64,
    protected: u64,
    starts: u64,
    ends: u64,
    permitted: Vec<u64>,
    permitted_ends: u64,
    after_stop: Vec<u64>,
}

#[derive(IntoPyObject)]
pub struct SurveyFields {
    seconds: u64,
    waiting: u64,
    links: Vec<LinkFields>,
    queues: Vec<Vec<f32>>,
    /// Two movements, and the vehicles, seconds and stops between them.
    blocks: Vec<(usize, usize, u64, u64, u64)>,
}

impl From<Survey> for SurveyFields {
    fn from(Survey { seconds, waiting, links, queues, blocks }: Survey) -> Self {
        let link = |each: LinkUse| LinkFields {
            passed: each.passed,
            passed_busy: each.passed_busy,
            protected: each.protected,
            starts: each.starts,
            ends: each.ends,
            permitted: each.permitted.to_vec(),
            permitted_ends: each.permitted_ends,
            after_stop: each.after_stop.to_vec(),
        };
        let links = links.into_iter().map(link).collect();
        let blocks =
            blocks.into_iter().map(|((a, b), it)| (a, b, it.vehicles, it.seconds, it.stops));
        Self { seconds, waiting, links, queues, blocks: blocks.collect() }
    }
}
