//! An invented crossroads, with the paths through it worked out from their shapes.
//!
//! Its four arms are numbered counter-clockwise, and the even ones are the major road. Each has
//! three edges: the approach, the exit, and a single lane into which the exit's lanes merge.

use std::ops::Range;

use proptest::prelude::*;

use crate::network::signals::SECOND;
use crate::network::tests::{PASSENGER, fixed_time, on_clock, phase};
use crate::network::*;
use crate::simd::Tier;

pub const CAR: u64 = 1;
pub const BUS: u64 = 2;
pub const PERIOD: f32 = 240.0;
const LANE_WIDTH: f32 = 3.2;

const COACH: VehicleType = VehicleType { length: 12.0, accel: 1.2, decel: 4.0, ..PASSENGER };

/// The number of arms, counter-clockwise, from the approach to the exit.
pub const RIGHT_TURN: usize = 1;
pub const THROUGH: usize = 2;
pub const LEFT_TURN: usize = 3;

#[derive(Debug, Clone, Copy)]
pub enum Control {
    /// Each road has a green of so many seconds, in which left turns give way.
    Signal { greens: [i32; 2], yellow: i32, right_on_red: bool },
    /// The minor road has this state.
    Sign(State),
}

#[derive(Debug, Clone)]
pub struct Crossroads {
    pub control: Control,
    /// The lanes each way, of the major road and the minor.
    pub lanes: [usize; 2],
    /// Whether the kerb lane of an approach with several is for buses alone.
    pub bus_lanes: bool,
    /// Whether left turners wait within the junction.
    pub wait_within: bool,
    pub approach: f32,
    pub exit: f32,
    pub speed: f32,
    /// The speed after the exits. A low one backs traffic up into the junction.
    pub speed_beyond: f32,
}

/// Any crossroads, and the vehicles that make each turn from each arm.
pub fn any_crossroads() -> impl Strategy<Value = (Crossroads, [[usize; 3]; 4])> {
    let signal = (prop::array::uniform2(5..50), 0..5, any::<bool>()).prop_map(
        |(greens, yellow, right_on_red)| Control::Signal { greens, yellow, right_on_red },
    );
    let sign = prop::sample::select(vec![State::GiveWay, State::Stop]).prop_map(Control::Sign);
    let layout = (prop::array::uniform2(1usize..4), any::<bool>(), any::<bool>());
    let sizes = (60f32..250.0, 20f32..150.0, 8f32..20.0, 2f32..20.0);
    let crossroads = (prop_oneof![2 => signal, 1 => sign], layout, sizes).prop_map(
        |(control, (lanes, bus_lanes, wait_within), (approach, exit, speed, speed_beyond))| {
            Crossroads {
                control,
                lanes,
                bus_lanes,
                wait_within,
                approach,
                exit,
                speed,
                speed_beyond,
            }
        },
    );
    (crossroads, prop::array::uniform4((0usize..12, 0usize..40, 0usize..12).prop_map(Into::into)))
}

/// The route that makes a turn from an arm.
pub fn route(arm: usize, turn: usize, classes: u64) -> Route {
    let to = (arm + turn) % 4;
    Route { edges: vec![3 * arm, 3 * to + 1, 3 * to + 2], classes, stops: vec![], arrival: 1e3 }
}

/// A vehicle that is due at any time of the period, on any lane.
pub fn trip(vehicle_type: usize, route: usize, period: f32) -> Trip {
    Trip {
        due: period / 2.0,
        spread: period / 2.0,
        vehicle_type,
        routes: vec![route],
        lane: StartLane::Any,
        speed: StartSpeed::Safe,
        position: (12.0, 12.0),
    }
}

/// Traffic with these counts, in which every seventh vehicle is a bus.
pub fn mixed_traffic(counts: [[usize; 3]; 4]) -> Demand {
    let (mut routes, mut trips) = (Vec::new(), Vec::new());
    for (movement, &count) in counts.as_flattened().iter().enumerate() {
        for _ in 0..count {
            let bus = usize::from(trips.len() % 7 == 6);
            trips.push(trip(bus, routes.len() + bus, PERIOD));
        }
        routes.extend([CAR, BUS].map(|class| route(movement / 3, 1 + movement % 3, class)));
    }
    Demand { vehicle_types: vec![PASSENGER, COACH], routes, trips, period: PERIOD }
}

/// A link through the crossroads, with points along it at even distances.
struct Path {
    arm: usize,
    turn: usize,
    start: usize,
    end: usize,
    points: Vec<[f32; 2]>,
}

const POINTS_APART: f32 = 0.25;

impl Crossroads {
    /// The model, which runs for `steps` and teleports nobody, and its plan.
    pub fn model(&self, demand: Demand, steps: u32) -> (Model, Plan) {
        let paths = self.paths();
        let mut links: Vec<_> = (0..paths.len()).map(|at| self.link(&paths, at)).collect();
        links.extend((0..4).map(|arm| self.link_beyond(arm)));
        let roads = Roads::new(self.all_lanes(), links).unwrap();
        let (controllers, plan) = self.signal(&paths).into_iter().unzip();
        let clock = Clock { begin: 0, steps, time_to_teleport: steps };
        (Model::new(roads, controllers, demand, clock, Tier::best()).unwrap(), plan)
    }

    fn width(&self, edge: usize) -> usize {
        if edge % 3 == 2 { 1 } else { self.lanes[edge / 3 % 2] }
    }

    fn lanes_of(&self, edge: usize) -> Range<usize> {
        let first = (0..edge).map(|before| self.width(before)).sum();
        first..first + self.width(edge)
    }

    fn all_lanes(&self) -> Vec<Lane> {
        let lanes = (0..12).flat_map(|edge| (0..self.width(edge)).map(move |at| (edge, at)));
        let lane = |(edge, at): (usize, usize)| {
            let for_buses = self.bus_lanes && edge % 3 == 0 && at == 0 && self.width(edge) > 1;
            Lane {
                edge,
                length: [self.approach, self.exit, 60.0][edge % 3],
                speed: if edge % 3 == 2 { self.speed_beyond } else { self.speed },
                classes: if for_buses { BUS } else { CAR | BUS },
                headway: 1.0,
                roundabout: false,
            }
        };
        lanes.map(lane).collect()
    }

    fn paths(&self) -> Vec<Path> {
        let mut paths = Vec::new();
        for arm in 0..4 {
            let (own, crossing) = (self.lanes[arm % 2], self.lanes[1 - arm % 2]);
            let kerb = usize::from(self.bus_lanes && own > 1);
            let through = (0..own).map(|at| (THROUGH, at, at));
            let turns = [(RIGHT_TURN, kerb, 0), (LEFT_TURN, own - 1, crossing - 1)];
            for (turn, from, onto) in through.chain(turns) {
                let to = (arm + turn) % 4;
                paths.push(Path {
                    arm,
                    turn,
                    start: self.lanes_of(3 * arm).start + from,
                    end: self.lanes_of(3 * to + 1).start + onto,
                    points: curve(
                        self.mouth(arm, from, 1.0),
                        self.mouth(to, onto, -1.0),
                        arm,
                        turn,
                    ),
                });
            }
        }
        paths
    }

    /// The length of a through path from an arm.
    pub fn size_along(&self, arm: usize) -> f32 {
        2.0 * (LANE_WIDTH * self.lanes[1 - arm % 2] as f32 + 4.0)
    }

    /// Where a lane meets the junction. `side` is 1 for an approach and -1 for an exit.
    fn mouth(&self, arm: usize, lane: usize, side: f32) -> [f32; 2] {
        let out = self.size_along(arm) / 2.0;
        let across = side * LANE_WIDTH * ((self.lanes[arm % 2] - lane) as f32 - 0.5);
        (0..arm).fold([out, across], |[x, y], _| [-y, x])
    }

    /// Of two paths that meet, the one with the lower priority gives way.
    fn priority(&self, path: &Path) -> (bool, usize, usize) {
        let major = matches!(self.control, Control::Sign(_)) && path.arm.is_multiple_of(2);
        (major, [0, 1, 2, 0][path.turn], path.arm)
    }

    fn link(&self, paths: &[Path], number: usize) -> Link {
        let path = &paths[number];
        let others = paths.iter().enumerate().filter(|&(other, _)| other != number);
        let conflicts: Vec<_> =
            others.filter_map(|(link, other)| conflict(path, other, link)).collect();
        let meeting = conflicts.iter().filter(|each| !matches!(each, Conflict::Split { .. }));
        let yields: Vec<_> = (meeting.map(Conflict::link))
            .filter(|&other| self.priority(&paths[other]) > self.priority(path))
            .collect();
        let (state, signal) = match self.control {
            Control::Signal { .. } => (State::Red, Some((0, number))),
            Control::Sign(state) if path.arm % 2 == 1 => (state, None),
            Control::Sign(_) => (if yields.is_empty() { State::Go } else { State::GiveWay }, None),
        };
        // A turner waits just short of the oncoming lanes.
        let oncoming = conflicts.iter().filter_map(|each| match *each {
            Conflict::Cross { link, here, .. } if paths[link].arm == (path.arm + 2) % 4 => {
                Some(here)
            }
            _ => None,
        });
        let waits = self.wait_within
            && path.turn == LEFT_TURN
            && (signal.is_some() || path.arm.is_multiple_of(2));
        Link {
            start: path.start,
            end: path.end,
            junction: 0,
            length: POINTS_APART * path.points.len() as f32,
            speed: if path.turn == THROUGH { self.speed } else { 7.0 },
            classes: CAR | BUS,
            wait: if waits { oncoming.fold(f32::MAX, f32::min) - 4.0 } else { 0.0 },
            visibility: 4.5,
            keep_clear: true,
            state,
            signal,
            yields,
            conflicts,
        }
    }

    /// Only the kerb lane of an exit goes on.
    fn link_beyond(&self, arm: usize) -> Link {
        Link {
            start: self.lanes_of(3 * arm + 1).start,
            end: self.lanes_of(3 * arm + 2).start,
            junction: 1 + arm,
            length: 3.0,
            speed: self.speed,
            classes: CAR | BUS,
            wait: 0.0,
            visibility: 4.5,
            keep_clear: false,
            state: State::Go,
            signal: None,
            yields: vec![],
            conflicts: vec![],
        }
    }

    fn signal(&self, paths: &[Path]) -> Option<(Controller, Timing)> {
        let Control::Signal { greens, yellow, right_on_red } = self.control else { return None };
        let letters = |road: usize, [major, minor]: [char; 2]| -> String {
            let letter = |path: &Path| match path.turn {
                RIGHT_TURN if path.arm % 2 != road && right_on_red => 's',
                _ if path.arm % 2 != road => 'r',
                LEFT_TURN => minor,
                // It crosses the bus lane.
                RIGHT_TURN if self.bus_lanes => minor,
                _ => major,
            };
            paths.iter().map(letter).collect()
        };
        let phase = |road| {
            let (yellows, reds) = (letters(road, ['y'; 2]), letters(road, ['r'; 2]));
            let clearance = [(yellow * SECOND, &*yellows), (2 * SECOND, &*reds)];
            phase(SECOND, &letters(road, ['G', 'g']), &clearance)
        };
        let (phases, barriers) = (vec![phase(0), phase(1)], vec![vec![vec![0, 1]]]);
        let controller = fixed_time(phases, barriers, Freedom::Kept);
        Some((controller, on_clock(0, greens.map(|green| green * SECOND).into())))
    }
}

fn apart(a: [f32; 2], b: [f32; 2]) -> f32 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

/// Points along a straight line, or along a parabola that leaves and joins the roads smoothly.
fn curve(from: [f32; 2], to: [f32; 2], arm: usize, turn: usize) -> Vec<[f32; 2]> {
    let corner = match turn {
        THROUGH => from,
        _ if arm.is_multiple_of(2) => [to[0], from[1]],
        _ => [from[0], to[1]],
    };
    let mut points = vec![from];
    for step in 0..=2_000 {
        let (t, s) = (step as f32 / 2e3, 1.0 - step as f32 / 2e3);
        let point = [0, 1].map(|at| s * s * from[at] + 2.0 * s * t * corner[at] + t * t * to[at]);
        if apart(point, points[points.len() - 1]) >= POINTS_APART - 0.01 {
            points.push(point);
        }
    }
    points
}

fn conflict(path: &Path, other: &Path, link: usize) -> Option<Conflict> {
    let nearest = |point: [f32; 2]| {
        let all = path.points.iter().enumerate().map(|(at, &own)| (apart(own, point), at));
        all.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap()
    };
    let mut along = other.points.iter().enumerate().map(|(at, &point)| (at, nearest(point)));
    let metres = |at: usize| POINTS_APART * at as f32;
    if path.start == other.start {
        let parted = along.find(|(_, (distance, _))| *distance > 2.5);
        Some(Conflict::Split { link, there: metres(parted.unwrap().0) })
    } else if path.end == other.end {
        Some(Conflict::Merge { link })
    } else {
        let near = along.filter(|(_, (distance, _))| *distance < POINTS_APART);
        let (there, (_, here)) = near.min_by(|a, b| a.1.0.total_cmp(&b.1.0))?;
        Some(Conflict::Cross { link, here: metres(here), there: metres(there) })
    }
}
