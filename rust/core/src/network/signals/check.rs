//! What a controller and its timing must satisfy, so that no step of a signal can fail.

use std::mem::discriminant;

use super::actuation::{Control, Detector, Stages, Zone};
use super::controller::{Controller, DAY, SECOND, Timing};
use crate::error::{Result, require};

/// No more walkers than this call one phase in an hour.
const MAX_WALK_CALLS: f32 = 1e5;
const MAX_STEP: i32 = 60 * SECOND;

/// `lanes` is the number of lanes on which its detectors may lie.
pub fn check_controller(controller: &Controller, lanes: usize) -> Result<()> {
    let Controller { phases, barriers, .. } = controller;
    let mut used: Vec<_> = barriers.iter().flatten().flatten().copied().collect();
    used.sort_unstable();
    let once = !used.is_empty() && used.into_iter().eq(0..phases.len());
    let filled = |rings: &Vec<Vec<_>>| !rings.is_empty() && !rings.contains(&Vec::new());
    require(once && barriers.iter().all(filled), "each phase must be in one ring")?;
    let mut intervals = phases.iter().flat_map(|phase| phase.intervals(0));
    let even = intervals.all(|(_, states)| states.len() == controller.links());
    require(even, "each interval needs a state for each link")?;
    let minima: Vec<_> = phases.iter().map(|phase| phase.min_green).collect();
    require(is_within_a_day(controller, &minima), "a cycle must last for at most a day")?;
    require(controller.step.is_none_or(|it| 0 < it && it <= MAX_STEP), "the step is out of range")?;
    let sequences = &controller.sequences;
    sequences.iter().try_for_each(|each| check_controller(each, lanes))?;
    let alike = sequences.iter().all(|each| outline(each) == outline(controller));
    let whole = sequences.is_empty() || sequences.len().is_power_of_two();
    require(alike && whole, "sequences may differ only in the order of their phases")?;
    match &controller.control {
        Control::FixedTime => Ok(()),
        Control::Rings(control) => {
            require(control.idle.len() == controller.links(), "each link needs an idle state")?;
            check_rings(controller, &control.detectors, lanes)
        }
        Control::Nema(control) => {
            let shaped = barriers.len() == 2 && barriers.iter().all(|rings| rings.len() <= 2);
            let has_entry = |ring: &Vec<usize>| {
                ring.iter().any(|&at| phases[at].actuation.as_ref().is_some_and(|it| it.dual_entry))
            };
            let whole = phases.iter().all(|phase| phase.actuation.is_some())
                && control.numbers.len() == phases.len()
                && barriers.iter().flatten().all(has_entry);
            require(shaped && whole, "a NEMA controller needs two rings and two barriers")?;
            check_rings(controller, &control.detectors, lanes)
        }
        Control::Stages(control) => check_stages(controller, control, lanes),
    }
}

pub fn check_timing(controller: &Controller, timing: &Timing) -> Result<()> {
    let (greens, count) = (&timing.greens, controller.phases.len());
    require(timing.sequence < controller.sequences.len().max(1), "there is no such sequence")?;
    require(greens.len() == count, "each phase needs a green")?;
    let sized = is_within_a_day(controller, greens) && controller.cycle(greens) > 0;
    require(sized, "a cycle must last for more than no time, and at most a day")?;
    require((-DAY..=DAY).contains(&timing.offset), "an offset must be within a day")?;
    let fixed = matches!(controller.control, Control::FixedTime);
    let meet = |rings: &Vec<Vec<usize>>| {
        let length = |ring| controller.length(ring, greens);
        rings.iter().all(|ring| length(ring) == length(&rings[0]))
    };
    let must_meet = fixed || timing.coordinated;
    require(!must_meet || controller.barriers.iter().all(meet), "rings must meet at each barrier")?;
    let lists = [&timing.min_greens, &timing.passages];
    let whole = lists.iter().all(|times| times.len() == count && times.iter().all(is_time));
    require(fixed || (whole && is_time(&timing.detector_gap)), "each phase needs its limits")
}

/// What the order of its phases does not change of a controller.
fn outline(controller: &Controller) -> impl PartialEq {
    let mut barriers = controller.barriers.clone();
    barriers.iter_mut().flatten().for_each(|ring| ring.sort_unstable());
    let clearances: Vec<_> = controller.phases.iter().map(|phase| phase.clearance_time()).collect();
    let detectors = match &controller.control {
        Control::Rings(control) => control.detectors.len(),
        _ => 0,
    };
    (barriers, clearances, controller.links(), discriminant(&controller.control), detectors)
}

fn is_time(time: &i32) -> bool {
    (0..=DAY).contains(time)
}

fn is_on_a_lane(zone: &Zone, lanes: usize) -> bool {
    zone.lane < lanes && [zone.setback, zone.length].iter().all(|at| at.is_finite() && *at >= 0.0)
}

fn is_within_a_day(controller: &Controller, greens: &[i32]) -> bool {
    let intervals = controller.phases.iter().zip(greens).flat_map(|(each, &at)| each.intervals(at));
    let times: Vec<_> = intervals.map(|(duration, _)| i64::from(duration)).collect();
    times.iter().all(|&time| time >= 0) && times.iter().sum::<i64>() <= i64::from(DAY)
}

fn check_rings(controller: &Controller, detectors: &[Detector], lanes: usize) -> Result<()> {
    let laid = |each: &Detector| is_on_a_lane(&each.zone, lanes) && is_time(&each.carry_over);
    require(detectors.iter().all(laid), "a detector must lie on a lane")?;
    let mut settings = controller.phases.iter().filter_map(|phase| phase.actuation.as_ref());
    let sound = settings.all(|each| {
        [each.yellow, each.red, each.walk].iter().all(is_time)
            && (0.0..=MAX_WALK_CALLS).contains(&each.walk_calls)
            && each.detectors.iter().all(|&at| at < detectors.len())
    });
    require(sound, "an actuated phase needs its times and its detectors")
}

fn check_stages(controller: &Controller, control: &Stages, lanes: usize) -> Result<()> {
    let Stages { stages, loops, .. } = control;
    let count: usize = controller.phases.iter().map(|phase| 1 + phase.clearance.len()).sum();
    let linked = stages.iter().all(|stage| {
        let mut others = stage.next.iter().flat_map(|(next, greens)| greens.iter().chain([next]));
        !stage.next.is_empty()
            && others.all(|&at| at < count)
            && stage.loops.iter().all(|&at| at < loops.len())
    });
    require(stages.len() == count && linked, "each interval needs a stage that leads on")?;
    let laid = loops.iter().all(|each| {
        is_on_a_lane(&each.zone, lanes)
            && each.phases.iter().all(|&at| at < controller.phases.len())
            && [each.speed, each.spacing].iter().all(|at| at.is_finite() && *at > 0.0)
    });
    require(laid, "a loop must lie on a lane")?;
    require(control.cycle > 0 && control.passing_time > 0.0, "the stages need a cycle")
}
