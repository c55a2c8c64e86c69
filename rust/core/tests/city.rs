//! The city's engines against each other, on cities too large for the twin in Python. These need
//! no Python, so they also run under an emulator for another processor.
//!
//! With a top speed of 1 and no slowdowns, Nagel and Schreckenberg's rule is rule 184, by other
//! logic. So each is the other's twin. For the rest, the plainest way to run a city stands in: one
//! band on the narrowest vectors, which the tests in Python hold to their twin.

use greenwave_core::city::batch::{Point, measure};
use greenwave_core::city::grid::{Grid, Layout};
use greenwave_core::city::settings::{Control, Offsets, Rule, Settings};
use greenwave_core::city::{City, Means, Motion, Preference};
use greenwave_core::random::Random;
use greenwave_core::simd::Tier;
use greenwave_core::watch::Watch;

fn pick<T: Clone>(random: &mut Random, choices: &[T]) -> T {
    choices[random.below(choices.len() as u64) as usize].clone()
}

/// After a change to an engine, run these with `CITY_CASES=100` too.
fn cases(usual: u64) -> impl Iterator<Item = Random> {
    let times: u64 = std::env::var("CITY_CASES").map_or(1, |times| times.parse().unwrap());
    (0..usual * times).map(move |case| Random::new(&[usual, case]))
}

/// The numbers that may differ between runs that go side by side.
fn varied(settings: &Settings, random: &mut Random) -> Settings {
    let cycle = pick(random, &[1, 2, 2, 7, 16, 34]);
    let delays = |east, north| Offsets::Delays { east, north };
    Settings {
        seed: random.below(u64::MAX),
        turning: pick(random, &[0.0, 0.0, 0.2, 1.0]),
        clearance: pick(random, &[0, 0, 1, 3]),
        v_max: pick(random, &[1, 5, 5, 7]),
        slowdown: pick(random, &[0.0, 0.25, 0.3, 1.0]),
        cycle,
        green: pick(random, &[cycle / 2, cycle / 2, cycle / 3, cycle]),
        offsets: pick(random, &[delays(0, 0), delays(1, 3), Offsets::Random]),
        min_green: pick(random, &[0, 3, 10, 20]),
        threshold: pick(random, &[0, 7, 40, 70]),
        tail: pick(random, &[0, 2, 5]),
        ..settings.clone()
    }
}

fn any_settings(random: &mut Random, sizes: &[(usize, usize)]) -> Settings {
    let layout = pick(random, &[Layout::OneWay, Layout::Alternating, Layout::TwoWay]);
    let block = pick(random, &[1, 2, 3, 6, 19]) + usize::from(layout == Layout::TwoWay);
    let (rows, columns) = pick(random, sizes);
    let shape = Settings {
        keep_clear: random.below(3) == 0,
        control: pick(random, &[Control::Timed, Control::MaxPressure, Control::SelfOrganizing]),
        reach: pick(random, &[0, 3, 10, 18]),
        exit_reach: pick(random, &[0, 1, 2, 30]),
        tail_reach: pick(random, &[0, 2, 5, 17]),
        ..bml(Grid { rows, columns, block, layout })
    };
    varied(&shape, random)
}

fn bml(grid: Grid) -> Settings {
    Settings {
        grid,
        seed: 0,
        turning: 0.0,
        clearance: 0,
        keep_clear: false,
        rule: Rule::Rule184,
        v_max: 1,
        slowdown: 0.0,
        control: Control::Timed,
        cycle: 2,
        green: 1,
        offsets: Offsets::Delays { east: 0, north: 0 },
        min_green: 0,
        threshold: 0,
        reach: 0,
        exit_reach: 0,
        tail: 0,
        tail_reach: 0,
    }
}

fn any_vehicles(settings: &Settings, random: &mut Random) -> u64 {
    (settings.grid.road_cells() as f64 * pick(random, &[0.05, 0.3, 0.3, 0.6, 0.97])) as u64
}

/// Each tier in turn, on one to three threads.
fn all_means(preference: Preference, random: &mut Random) -> Vec<Means> {
    let on = |tier| Means { tier, threads: pick(random, &[1, 1, 2, 3]), preference };
    Tier::available().into_iter().map(on).collect()
}

fn plainest() -> Means {
    Means { tier: Tier::available()[0], threads: 1, preference: Preference::Best }
}

fn twin(settings: &Settings) -> Settings {
    match settings.rule {
        Rule::Rule184 => {
            Settings { rule: Rule::Nasch, v_max: 1, slowdown: 0.0, ..settings.clone() }
        }
        _ => settings.clone(),
    }
}

/// The moves, cells and motion after each of a few calls. The last call goes to a restored copy.
fn history(settings: &Settings, vehicles: u64, means: Means) -> Vec<(u128, Vec<u8>, Motion)> {
    let watch = &Watch::default();
    let mut city = City::scattered(settings.clone(), vehicles, means, watch).unwrap();
    let after = |city: &mut City, steps| {
        (city.step(steps, None, watch).unwrap(), city.cells().unwrap(), city.motion().unwrap())
    };
    let (first, second) = (after(&mut city, 1), after(&mut city, 20));
    let copy = City::new(settings.clone(), &second.1, Some(second.2.clone()), means, watch);
    vec![first, second, after(&mut copy.unwrap(), 5)]
}

fn compare(settings: &Settings, preference: Preference, random: &mut Random) {
    let vehicles = any_vehicles(settings, random);
    let expected = history(&twin(settings), vehicles, plainest());
    for means in all_means(preference, random) {
        assert!(history(settings, vehicles, means) == expected, "{means:?} {settings:?}");
    }
}

#[test]
fn one_city_in_many_bands_equals_its_twin() {
    for mut random in cases(40) {
        let sizes = [(23, 5), (3, 130), (1, 520), (17, 33), (2, 64), (40, 1), (9, 500)];
        let rule = pick(&mut random, &[Rule::Rule184, Rule::Rule184, Rule::Platoon, Rule::Nasch]);
        let settings = Settings { rule, ..any_settings(&mut random, &sizes) };
        compare(&settings, Preference::Junctions, &mut random);
    }
}

/// Holds then run through several bands, or round the whole city.
#[test]
fn a_jammed_city_in_many_bands_equals_one_band() {
    for mut random in cases(24) {
        let mut settings = any_settings(&mut random, &[(7, 3), (21, 2), (30, 9), (44, 70)]);
        settings.grid.block = settings.grid.box_width() + pick(&mut random, &[0, 1, 2]);
        let settings = Settings { rule: Rule::Platoon, keep_clear: false, ..settings };
        let density = pick(&mut random, &[0.4, 0.6, 0.8, 0.95]);
        let vehicles = (settings.grid.road_cells() as f64 * density) as u64;
        let expected = history(&settings, vehicles, plainest());
        for means in all_means(Preference::Junctions, &mut random) {
            assert!(history(&settings, vehicles, means) == expected, "{means:?} {settings:?}");
        }
    }
}

#[test]
fn bml_in_tiles_of_unequal_sizes_equals_its_twin() {
    for mut random in cases(30) {
        let rows = pick(&mut random, &[8, 9, 16, 31, 70]);
        let columns = pick(&mut random, &[1, 5, 63, 64, 65, 128, 130, 200]);
        let grid = Grid { rows, columns, block: 1, layout: Layout::OneWay };
        let Settings { cycle, green, clearance, seed, .. } = varied(&bml(grid), &mut random);
        compare(
            &Settings { cycle, green, clearance, seed, ..bml(grid) },
            Preference::Bml,
            &mut random,
        );
    }
}

#[test]
fn runs_side_by_side_equal_their_twins() {
    let watch = &Watch::default();
    for mut random in cases(20) {
        let rule = pick(&mut random, &[Rule::Rule184, Rule::Rule184, Rule::Platoon, Rule::Nasch]);
        let shape = Settings { rule, ..any_settings(&mut random, &[(1, 1), (2, 3), (3, 2)]) };
        let are_alike = random.below(3) == 0;
        let point = |seed| {
            let settings = if are_alike {
                Settings { seed, ..shape.clone() }
            } else {
                varied(&shape, &mut random)
            };
            Point { vehicles: any_vehicles(&settings, &mut random), settings, warmup: 5, steps: 20 }
        };
        let points: Vec<_> = (0..140).map(point).collect();
        let twins: Vec<_> = points
            .iter()
            .map(|point| Point { settings: twin(&point.settings), ..*point })
            .collect();
        let one_by_one = Means { preference: Preference::Junctions, ..plainest() };
        let expected = measure(&twins, one_by_one, watch).unwrap();
        for means in all_means(Preference::Runs, &mut random) {
            assert!(measure(&points, means, watch).unwrap() == expected, "{means:?} {shape:?}");
        }
    }
}

#[test]
fn a_random_start_does_not_depend_on_the_threads() {
    let settings = bml(Grid { rows: 800, columns: 700, block: 1, layout: Layout::OneWay });
    let cells = |threads| {
        let means = Means { threads, preference: Preference::Bml, ..plainest() };
        City::scattered(settings.clone(), 9_000, means, &Watch::default()).unwrap().cells().unwrap()
    };
    let alone = cells(1);
    assert_eq!(alone.iter().filter(|&&cell| cell != 0).count(), 9_000);
    assert!(alone == cells(2) && alone == cells(3));
}
