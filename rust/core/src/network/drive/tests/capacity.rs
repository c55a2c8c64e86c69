//! How many vehicles get through, against the textbook's formulas.

use proptest::prelude::*;

use super::crossroads::{CAR, Control, Crossroads, THROUGH, route, trip};
use crate::network::drive::Run;
use crate::network::tests::{PASSENGER, seeded};
use crate::network::{Demand, StartSpeed, State, Trip, VehicleType};
use crate::watch::Watch;

/// Drivers who all keep to the limit, and do not dawdle.
const STEADY: VehicleType = VehicleType { sigma: 0.0, factor: (1.0, 0.0, 0.2, 2.0), ..PASSENGER };

fn single_lanes(control: Control, speed: f32) -> Crossroads {
    Crossroads {
        control,
        lanes: [1, 1],
        bus_lanes: false,
        wait_within: false,
        approach: 400.0,
        exit: 200.0,
        speed,
        speed_beyond: speed,
    }
}

/// The steps in which vehicles pass the stop line of the minor road, which has an endless queue.
/// `major` vehicles come at random on the major road.
fn departures(crossroads: &Crossroads, driver: VehicleType, major: usize, steps: u32) -> Vec<u32> {
    let period = steps as f32;
    let queued = Trip { due: 0.0, spread: 0.0, speed: StartSpeed::Mean, ..trip(0, 1, period) };
    let trips = [vec![trip(0, 0, period); major], vec![queued; steps as usize]].concat();
    let routes = vec![route(0, THROUGH, CAR), route(1, THROUGH, CAR)];
    let demand = Demand { vehicle_types: vec![driver], routes, trips, period };
    let (model, plan) = crossroads.model(demand, steps);
    let (lane, mut times, mut first) = (model.roads.edges[3].start, Vec::new(), 0.0);
    let observe = |run: &Run| {
        // The first on the lane falls back only when another becomes the first.
        let now = run.traffic.first(lane).map_or(0.0, |car| car.position());
        times.extend((now < first).then_some(run.time()));
        first = now;
    };
    let draw = model.demand.draw(&[0], 1.0);
    Run::new(&model, &plan, &draw).finish(&Watch::default(), observe).unwrap();
    times
}

fn mean_headway(times: &[u32]) -> f32 {
    (times[times.len() - 1] - times[0]) as f32 / (times.len() - 1) as f32
}

proptest! {
    #![proptest_config(seeded(12))]

    /// Once under way, each keeps its time gap and its own space behind the one ahead.
    #[test]
    fn a_queue_leaves_at_the_saturation_flow(
        speed in 8f32..17.0,
        tau in 1f32..2.0,
        length in 4f32..10.0,
    ) {
        let control = Control::Signal { greens: [200, 100], yellow: 3, right_on_red: false };
        let driver = VehicleType { tau, length, ..STEADY };
        let times = departures(&single_lanes(control, speed), driver, 0, 300);
        let (measured, formula) = (mean_headway(&times[4..28]), tau + (length + driver.gap) / speed);
        prop_assert!((measured / formula - 1.0).abs() < 0.05, "{measured} s, not {formula} s");
    }

    /// This is Tanner's formula, for a major stream that comes at random but keeps a minimum headway.
    /// The follow-up time is measured with no major stream. The critical gap is the time to cross
    /// from rest, and one second more. Steps of a second blur that by half a second, which at the
    /// highest flow is an eighth of the capacity, and chance adds a twentieth.
    #[test]
    fn a_minor_stream_has_the_capacity_that_gap_acceptance_gives(
        hourly in 100usize..900,
        speed in 11f32..17.0,
        accel in 1.5f32..3.0,
    ) {
        let crossroads = single_lanes(Control::Sign(State::GiveWay), speed);
        let driver = VehicleType { accel, ..STEADY };
        let follow_up = mean_headway(&departures(&crossroads, driver, 0, 600));
        let measured = 1.0 / mean_headway(&departures(&crossroads, driver, 2 * hourly, 7_200));

        let across = crossroads.size_along(1) + driver.length;
        let critical = (2.0 * across / accel).sqrt() + 1.0;
        let (flow, minimum) = (hourly as f32 / 3_600.0, driver.tau + (driver.length + driver.gap) / speed);
        let formula = flow * (1.0 - flow * minimum) * (-flow * (critical - minimum)).exp()
            / (1.0 - (-flow * follow_up).exp());
        prop_assert!((measured / formula - 1.0).abs() < 0.2, "{measured} a second, not {formula}");
    }
}
