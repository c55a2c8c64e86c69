use proptest::prelude::*;

use super::splits::{cycle_limits, fit};
use super::*;
use crate::network::roads::State;
use crate::network::tests::{fixed_time, on_clock, phase, plait, seeded, timing};
use crate::random::Random;

/// Up to three barriers of up to three rings, whose greens and clearances are in tenths.
fn controllers() -> impl Strategy<Value = Controller> {
    let ring = prop::collection::vec((10..200, 0..60), 1..4);
    prop::collection::vec(prop::collection::vec(ring, 1..4), 1..4).prop_map(|barriers| {
        let mut phases = Vec::new();
        let mut add = |(green, clearance): (i32, i32)| {
            phases.push(phase(100 * green, "G", &[(100 * clearance, "y")]));
            phases.len() - 1
        };
        let mut ring = |greens: Vec<_>| greens.into_iter().map(&mut add).collect();
        let barriers = barriers.into_iter().map(|rings| rings.into_iter().map(&mut ring).collect());
        let barriers = barriers.collect();
        fixed_time(phases, barriers, Freedom::All)
    })
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn any_wishes_are_fitted_to_the_cycle_and_the_minima(
        controller in controllers(),
        wishes in prop::collection::vec(-5e3f32..9e4, 27),
        spare in 0..90_000,
    ) {
        let cycle = cycle_limits(&controller).0 + spare;
        let greens = fit(&controller, &wishes, cycle);
        prop_assert_eq!(controller.cycle(&greens), cycle);
        for (phase, &green) in controller.phases.iter().zip(&greens) {
            prop_assert!(green >= phase.min_green);
        }
        let rings_meet = check_timing(&controller, &on_clock(0, greens));
        prop_assert_eq!(rings_meet, Ok(()));
    }

    #[test]
    fn with_a_step_every_split_is_a_multiple_of_it(
        controller in controllers(),
        wishes in prop::collection::vec(-5e3f32..9e4, 27),
        step in prop::sample::select(vec![100, 500, 1_000, 5_000]),
        spare in 0..40,
    ) {
        let controller = Controller { step: Some(step), ..controller };
        let cycle = cycle_limits(&controller).0 + spare * step;
        let greens = fit(&controller, &wishes, cycle);
        prop_assert_eq!(controller.cycle(&greens), cycle);
        for (phase, &green) in controller.phases.iter().zip(&greens) {
            prop_assert!(green >= phase.min_green && (green + phase.clearance_time()) % step == 0);
        }
    }

    #[test]
    fn a_timing_in_whole_seconds_comes_back_from_its_own_variables(
        main in 5..90,
        side in 5..90,
        offset in 0..16,
    ) {
        let (controller, given) = (&plait(50.0, 0, Freedom::All).controllers[0], timing(offset, main, side));
        let variables = Variables::new(controller, &given, (SECOND, 300 * SECOND));
        let values: Vec<_> = variables.of(&given).iter().map(|each| each.value).collect();
        prop_assert_eq!(&variables.timing_at(&given, &values, variables.cycle(&given)), &given);
    }
}

#[test]
fn rings_show_the_most_that_any_allows() {
    let phases = vec![phase(0, "Gr", &[(3_000, "ys")]), phase(0, "gy", &[])];
    let controller = fixed_time(phases, vec![vec![vec![0], vec![1]]], Freedom::All);
    let timing = on_clock(0, vec![7_000, 10_000]);
    let mut signal = Signal::new(&controller, &timing, 0, &mut Random::new(&[]));
    assert_eq!(signal.step(&controller, &timing, 2_000, &|_| Reading::Clear).wakes, 7_000);
    assert_eq!(signal.states(), [State::Go, State::Yellow]);
    assert_eq!(signal.step(&controller, &timing, 7_000, &|_| Reading::Clear).wakes, 10_000);
    assert_eq!(signal.states(), [State::GiveWay, State::Yellow]);
}
