//! One city that is stepped, observed and saved by its user.

use std::time::Instant;

use super::engine::{Engine, Kind, Means, stand_still};
use super::light::{Light, NEITHER};
use super::map;
use super::settings::{MAX_STEPS, Rule, Settings};
use super::start::{Mark, Past, Start};
use crate::cells::Cells;
use crate::error::{Result, filled, require, reserved};
use crate::watch::Watch;

/// A stop is heeded between stretches of whole steps that take about this many seconds.
const STRETCH: f64 = 0.05;
/// Nobody wants to stop work of fewer seconds than this.
const BRIEF: f64 = 0.002;

/// All that a city carries besides its cells. `speeds` and `turning` are maps.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Motion {
    pub time: u64,
    pub speeds: Vec<u8>,
    pub turning: Vec<u8>,
    pub lights: Vec<Light>,
}

pub struct City {
    settings: Settings,
    means: Means,
    kind: Kind,
    engine: Box<dyn Engine>,
    vehicles: u64,
    time: u64,
    /// The engine's odometer, as last read.
    moves: u128,
}

impl City {
    /// The city on this map. Without a `motion` it is at step 0.
    pub fn new(
        settings: Settings,
        cells: &[u8],
        motion: Option<Motion>,
        means: Means,
        watch: &Watch,
    ) -> Result<Self> {
        settings.check()?;
        let start = match motion {
            Some(motion) => resumed(&settings, cells, motion, watch)?,
            None => {
                let occupied = map::read(settings.grid, cells, watch, |_, _| Ok(()))?;
                Start { occupied, past: None }
            }
        };
        let are_lights_alike = |past: &Past| past.lights.iter().all(|&x| x == past.lights[0]);
        let kind = match Kind::choose(&settings, means) {
            Kind::Bml if !start.past.as_ref().is_none_or(are_lights_alike) => Kind::Sliced,
            kind => kind,
        };
        Self::from_start(settings, &start, kind, means, watch)
    }

    /// The city with which a point of a batch starts.
    pub fn scattered(
        settings: Settings,
        vehicles: u64,
        means: Means,
        watch: &Watch,
    ) -> Result<Self> {
        settings.check()?;
        let kind = Kind::choose(&settings, means);
        let start = Start::scattered(&settings, vehicles, kind.threads(&settings, means), watch)?;
        Self::from_start(settings, &start, kind, means, watch)
    }

    fn from_start(
        settings: Settings,
        start: &Start,
        kind: Kind,
        means: Means,
        watch: &Watch,
    ) -> Result<Self> {
        let engine = kind.build(&settings, start, means, true, watch)?;
        let (vehicles, moves) = (start.occupied.count(), engine.odometers()[0].moves);
        Ok(Self { settings, means, kind, engine, vehicles, time: start.time(), moves })
    }

    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    pub fn time(&self) -> u64 {
        self.time
    }

    /// Whether a step with lights set from outside first copies it into another engine.
    pub fn is_copied_for_lights(&self) -> bool {
        self.kind == Kind::Bml
    }

    /// Whether so many steps are over too soon for anyone to want them stopped.
    pub fn is_brief(&self, steps: u64) -> bool {
        steps as f64 * self.seconds_a_step() < BRIEF && steps <= self.first_stretch()
    }

    /// Steps that are over soon in any traffic. Under the platoon rule a hold can run back along a
    /// whole street, and each junction of it costs about as much as a step.
    fn first_stretch(&self) -> u64 {
        let Settings { grid, rule, .. } = self.settings;
        let rounds = if rule == Rule::Platoon { grid.rows.max(grid.columns) } else { 1 };
        (STRETCH / (self.seconds_a_step() * rounds as f64)) as u64 + 1
    }

    fn seconds_a_step(&self) -> f64 {
        self.kind.seconds(&self.settings, self.means.tier)
    }

    /// Takes `steps` steps, and returns the moves. A stop leaves the city at a whole step.
    pub fn step(&mut self, steps: u64, shown: Option<&[u8]>, watch: &Watch) -> Result<u128> {
        require(self.time.saturating_add(steps) <= MAX_STEPS, "there are too many steps")?;
        if let Some(shown) = shown {
            require(shown.len() == self.settings.grid.junctions(), "the lights do not fit")?;
            require(shown.iter().all(|&shows| shows <= NEITHER), "lights must be 0, 1 or 2")?;
            if self.is_copied_for_lights() {
                *self = self.rebuilt(Kind::Sliced, watch)?;
            }
        }
        let (end, mut stretch) = (self.time + steps, self.first_stretch());
        let mut outcome = Ok(());
        while self.time < end && outcome.is_ok() {
            let (steps, began) = (stretch.min(end - self.time), Instant::now());
            let unstopped = &Watch::default();
            outcome = watch.check().and_then(|()| self.engine.advance(steps, shown, unstopped));
            self.time += if outcome.is_ok() { steps } else { 0 };
            let was_quick = began.elapsed().as_secs_f64() < STRETCH;
            stretch = if was_quick { 2 * steps } else { steps.div_ceil(2) };
        }
        let before = std::mem::replace(&mut self.moves, self.engine.odometers()[0].moves);
        outcome.map(|()| self.moves - before)
    }

    /// Whether no vehicle will ever move again, under the city's own control.
    pub fn is_gridlocked(&self, watch: &Watch) -> Result<bool> {
        let (mut copy, steps) =
            (self.rebuilt(self.kind, watch)?, self.settings.steps_to_gridlock());
        let before = copy.engine.odometers();
        Ok(self.vehicles > 0 && stand_still(&mut *copy.engine, &before, steps, watch)?[0])
    }

    /// A copy, in an engine of this kind.
    fn rebuilt(&self, kind: Kind, watch: &Watch) -> Result<Self> {
        let grid = self.settings.grid;
        let mut occupied = Cells::empty(grid.places() as u64)?;
        let mut marks = filled(Mark::default(), grid.places())?;
        self.engine.vehicles(&mut |place, mark| {
            occupied.set(grid.index(place) as u64);
            marks[grid.index(place)] = mark;
        });
        let past = Some(Past { time: self.time, marks, lights: self.lights()? });
        Self::from_start(self.settings.clone(), &Start { occupied, past }, kind, self.means, watch)
    }

    pub fn cells(&self) -> Result<Vec<u8>> {
        let (grid, mut cells) = (self.settings.grid, self.settings.grid.blank_map()?);
        self.engine.vehicles(&mut |place, _| {
            let (at, heading) = grid.on_map(place);
            cells[at] = heading as u8 + 1;
        });
        Ok(cells)
    }

    pub fn lights(&self) -> Result<Vec<Light>> {
        let mut lights = reserved(self.settings.grid.junctions())?;
        self.engine.lights(&mut |light| lights.push(light));
        Ok(lights)
    }

    /// For each junction and heading, the vehicles on the link that leads in, or on the one that
    /// leads out. `only_standing` counts those that did not move in the last step.
    pub fn links(&self, is_outward: bool, only_standing: bool) -> Result<Vec<i64>> {
        let grid = self.settings.grid;
        let (mut links, mut counts) =
            (filled(0, 4 * grid.junctions())?, filled(0, grid.junctions())?);
        for lane in (0..grid.lanes()).filter(|_| self.time > 0 || !only_standing) {
            self.engine.count_links(lane, only_standing, &mut counts);
            for (row, links) in links.as_chunks_mut::<4>().0.chunks_mut(grid.columns).enumerate() {
                for (column, links) in links.iter_mut().enumerate() {
                    let heading = grid.heading_on(if lane % 2 == 0 { row } else { column }, lane);
                    let into = if is_outward {
                        grid.beyond([row, column], heading)
                    } else {
                        [row, column]
                    };
                    links[heading as usize] = counts[grid.junction(into)].into();
                }
            }
        }
        Ok(links)
    }

    pub fn motion(&self) -> Result<Motion> {
        let grid = self.settings.grid;
        let (mut speeds, mut turning) = (grid.blank_map()?, grid.blank_map()?);
        self.engine.vehicles(&mut |place, mark| {
            let (at, _) = grid.on_map(place);
            (speeds[at], turning[at]) = (mark.speed() as u8, mark.is_turning().into());
        });
        Ok(Motion { time: self.time, speeds, turning, lights: self.lights()? })
    }
}

/// The state that [`City::cells`] and [`City::motion`] gave. It may have been damaged since.
fn resumed(settings: &Settings, cells: &[u8], motion: Motion, watch: &Watch) -> Result<Start> {
    let (Motion { time, speeds, turning, lights }, grid) = (motion, settings.grid);
    let is_sound = |light: &Light| {
        light.last_green < NEITHER && [light.last_green, NEITHER].contains(&light.shows)
    };
    let fits = [speeds.len(), turning.len()] == [cells.len(); 2] && time <= MAX_STEPS;
    let do_lights_fit = lights.len() == grid.junctions() && lights.iter().all(is_sound);
    require(fits && do_lights_fit, "the saved state does not fit the city")?;
    let v_max = if settings.rule == Rule::Nasch { settings.v_max } else { 1 };
    let mut marks = filled(Mark::default(), grid.places())?;
    let occupied = map::read(grid, cells, watch, |place, at| {
        let may_turn = place.cell == grid.link() && settings.turning > 0.0;
        marks[grid.index(place)] = Mark::new(speeds[at].into(), turning[at] != 0);
        let is_sound = u64::from(speeds[at]) <= v_max && (turning[at] == 0 || may_turn);
        require(is_sound, "a vehicle's saved speed or turn does not fit the city")
    })?;
    Ok(Start { occupied, past: Some(Past { time, marks, lights }) })
}
