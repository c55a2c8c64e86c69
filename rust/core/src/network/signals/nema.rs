//! SUMO's type `NEMA`: two rings and two barriers, timed in whole steps.
//!
//! ```text
//! each second:
//!     a green is ready to end when it has lasted as long as its detectors have asked for
//!     each ready ring wishes for its nearest phase that is called and allowed
//!     if the wishes lie on different sides of a barrier, the nearer side wins
//!     a ring that wishes for another phase goes through its yellow and red
//! ```
//!
//! This follows what SUMO does, and the tests hold the two equal second by second. Where that
//! differs from a controller on the street, `rings/` has the street's rules.

use super::actuation::{Actuation, Nema, Recall};
use super::step::{Outlook, STEP, Step};
use super::usage::{Counter, Ending};
use crate::network::roads::State;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Light {
    /// Its clearance is over, and it waits for the other ring's.
    RedWait,
    Red,
    Yellow,
    Green,
    /// It is done, and stays green for the other ring.
    GreenWait,
    /// It stays green for want of a call elsewhere.
    GreenRest,
}

/// A phase in its place in a ring.
#[derive(Debug, Clone)]
struct Slot {
    phase: usize,
    /// Its side of the barriers: 0 or 1.
    side: usize,
    /// Whether its ring comes to rest in it. That is so if it is the ring's only phase on recall,
    /// or if the controller has none.
    rests: bool,
    /// When in the cycle it is forced off.
    force_off: i64,
    /// The longest that its green may last this time.
    max: i64,
    /// When its last green ended, if SUMO still counts it as clearing. That goes on into its next
    /// green if the other ring took it across a barrier.
    clearing: Option<i64>,
}

#[derive(Debug, Clone)]
struct Ring {
    slots: Vec<Slot>,
    current: usize,
    light: Light,
    began: i64,
    /// How long the green is to last, as things stand.
    expected: i64,
    /// How much longer it may rest while another phase is called.
    rest_left: i64,
    ready: bool,
    /// The slot that it chose as its green ended. It may still choose another on that side.
    chosen: Option<usize>,
}

impl Ring {
    fn slot(&self) -> &Slot {
        &self.slots[self.current]
    }

    /// How many slots on from the current one another is. The current one is a whole ring away.
    fn distance(&self, to: usize) -> usize {
        (to + self.slots.len() - self.current - 1) % self.slots.len() + 1
    }
}

#[derive(Debug, Clone)]
pub(super) struct NemaState {
    rings: [Ring; 2],
    cycle: i64,
    /// The point of a cycle from which SUMO counts the time in it.
    zero: i64,
    /// For each phase, whether a vehicle is calling or extending it.
    detected: Vec<bool>,
}

fn settings<'a>(step: &Step<'a>, slot: &Slot) -> &'a Actuation {
    let actuation = step.controller.phases[slot.phase].actuation.as_ref();
    actuation.expect("a NEMA controller is checked to have only actuated phases")
}

fn is_coordinated(step: &Step, slot: &Slot) -> bool {
    step.controller.is_coordinated_phase(slot.phase, step.timing)
}

fn min_green(step: &Step, slot: &Slot) -> i64 {
    step.timing.min_greens[slot.phase].into()
}

fn max_green(step: &Step, slot: &Slot) -> i64 {
    step.timing.greens[slot.phase].into()
}

impl NemaState {
    pub fn new(step: &Step, control: &Nema, counter: &mut Counter) -> Self {
        let (controller, timing) = (step.controller, step.timing);
        let starts = controller.starts(&timing.greens);
        let is_recalled = |phase: usize| {
            controller.phases[phase].actuation.as_ref().is_some_and(|it| it.recall != Recall::None)
        };
        let ring = |number: usize| {
            let sides = controller.barriers.iter().map(|rings| &rings[number.min(rings.len() - 1)]);
            let places: Vec<_> = sides
                .zip(0..)
                .flat_map(|(ring, side)| ring.iter().map(move |&at| (at, side)))
                .collect();
            let recalled = places.iter().filter(|place| is_recalled(place.0)).count();
            let slots = places.iter().map(|&(phase, side)| Slot {
                phase,
                side,
                rests: !(0..starts.len()).any(is_recalled) || (is_recalled(phase) && recalled == 1),
                force_off: i64::from(timing.offset)
                    + i64::from(starts[phase] + timing.greens[phase]),
                max: timing.greens[phase].into(),
                clearing: None,
            });
            let (slots, light) = (slots.collect(), Light::Red);
            Ring {
                slots,
                current: 0,
                light,
                began: 0,
                expected: 0,
                rest_left: 0,
                ready: false,
                chosen: None,
            }
        };
        let cycle = controller.cycle(&timing.greens).into();
        let mut state =
            Self { rings: [ring(0), ring(1)], cycle, zero: 0, detected: vec![false; starts.len()] };
        state.zero = state.cycle_zero(step, control);
        for (ring, slot) in state.first_slots(step).into_iter().enumerate() {
            state.enter(step, ring, slot, counter);
        }
        state
    }

    /// A coordinated controller begins in the phases that can next have their minimum.
    fn first_slots(&self, step: &Step) -> [usize; 2] {
        let first = |ring: &Ring| {
            let spare = |&at: &usize| {
                let slot = &ring.slots[at];
                (slot.force_off - min_green(step, slot) - step.now).rem_euclid(self.cycle)
            };
            (0..ring.slots.len()).filter(|_| step.timing.coordinated).min_by_key(spare).unwrap_or(0)
        };
        let slots = self.rings.each_ref().map(first);
        let sides = [0, 1].map(|ring| self.rings[ring].slots[slots[ring]].side);
        [0, 1].map(|at| if sides[at] > sides[1 - at] { self.entry(step, at, 0) } else { slots[at] })
    }

    pub fn step(
        &mut self,
        step: &Step,
        control: &Nema,
        counter: &mut Counter,
        states: &mut [State],
    ) -> Outlook {
        for (number, phase) in step.controller.phases.iter().enumerate() {
            let Some(actuation) = &phase.actuation else { continue };
            let green = |ring: &Ring| ring.slot().phase == number && ring.light >= Light::Green;
            let locked =
                actuation.locks_calls && self.detected[number] && !self.rings.iter().any(green);
            self.detected[number] =
                locked || actuation.detectors.iter().any(|&at| (step.read)(at).is_occupied());
        }
        (0..2).for_each(|ring| self.time_green(step, ring, counter));
        if self.rings.iter().any(|ring| ring.ready) {
            let next = self.next_slots(step, control);
            for ring in 0..2 {
                if self.rings[ring].ready {
                    self.move_on(step, ring, next, counter);
                }
            }
        }
        self.show(step, states);
        let clear = |ring: &Ring| step.now + self.clearance_left(step, ring);
        let red_until = self.rings.iter().map(clear).min().unwrap_or(step.now);
        Outlook { wakes: step.now, red_until }
    }

    fn is_called(&self, step: &Step, slot: &Slot) -> bool {
        self.detected[slot.phase] || settings(step, slot).recall != Recall::None
    }

    fn until_force_off(&self, step: &Step, slot: &Slot) -> i64 {
        (slot.force_off - step.now).rem_euclid(self.cycle)
    }

    /// The time until the ring could be clear.
    fn clearance_left(&self, step: &Step, ring: &Ring) -> i64 {
        let clearance = settings(step, ring.slot()).clearance();
        match ring.light {
            Light::RedWait => 0,
            Light::Red | Light::Yellow => self.clearance_as_counted(step, ring),
            _ => clearance,
        }
    }

    /// The same, as SUMO reckons it when it asks whether the next phase fits.
    fn clearance_as_counted(&self, step: &Step, ring: &Ring) -> i64 {
        let clearance = settings(step, ring.slot()).clearance();
        let left = |ended: i64| (ended + clearance - step.now).max(0);
        if ring.light == Light::RedWait { 0 } else { ring.slot().clearing.map_or(clearance, left) }
    }

    /// The slot that a ring takes on one side of the barriers if it has no call there.
    fn entry(&self, step: &Step, ring: usize, side: usize) -> usize {
        let slots = &self.rings[ring].slots;
        let is_entry = |slot: &Slot| slot.side == side && settings(step, slot).dual_entry;
        slots.iter().position(is_entry).unwrap_or(0)
    }

    fn enter(&mut self, step: &Step, number: usize, to: usize, counter: &mut Counter) {
        let slot = &self.rings[number].slots[to];
        let (actuation, force_off) = (settings(step, slot), self.until_force_off(step, slot));
        let (mut max, mut expected) = (slot.max, min_green(step, slot));
        if is_coordinated(step, slot) {
            expected = force_off;
        } else {
            if step.timing.coordinated {
                max = force_off.min(if actuation.inhibit_max {
                    force_off
                } else {
                    max_green(step, slot)
                });
            }
            if actuation.recall == Recall::Maximum {
                expected = max;
            }
        }
        let (rests, rest_left) = (slot.rests && !step.timing.coordinated, max_green(step, slot));
        let ring = &mut self.rings[number];
        if number == 0 && to <= ring.current && !step.timing.coordinated {
            counter.begin_cycle(step.now);
        }
        counter.begin_green(ring.slots[to].phase, step.now);
        ring.slots[to].max = max;
        ring.light = if rests { Light::GreenRest } else { Light::Green };
        (ring.current, ring.began, ring.expected) = (to, step.now, expected);
        (ring.ready, ring.chosen, ring.rest_left) = (false, None, rest_left);
    }

    /// Extends a ring's green, and says whether it is ready to end.
    fn time_green(&mut self, step: &Step, number: usize, counter: &mut Counter) {
        let ring = &mut self.rings[number];
        let (slot, running) = (ring.slot(), step.now - ring.began);
        if ring.light < Light::Green {
            ring.ready = true;
            return;
        }
        let extends = ring.light != Light::GreenWait && !is_coordinated(step, slot);
        if extends && ring.expected < slot.max && self.detected[slot.phase] {
            let passage = i64::from(step.timing.passages[slot.phase]);
            ring.expected = (running + passage).max(min_green(step, slot)).min(slot.max);
        }
        if ring.light == Light::GreenRest {
            self.time_rest(step, number, running, counter);
        }
        self.rings[number].ready |= running >= self.rings[number].expected;
    }

    /// A resting green's maximum counts from the first call on another phase.
    fn time_rest(&mut self, step: &Step, number: usize, running: i64, counter: &mut Counter) {
        let green = self.rings.each_ref().map(|ring| ring.slot().phase);
        let mut slots = self.rings.iter().flat_map(|ring| &ring.slots);
        let called = slots.any(|slot| !green.contains(&slot.phase) && self.is_called(step, slot));
        let ring = &mut self.rings[number];
        let (min, max) = (min_green(step, ring.slot()), max_green(step, ring.slot()));
        if if called { ring.rest_left >= max } else { running >= min } {
            ring.slots[ring.current].max = min + max;
        }
        ring.rest_left = if called { ring.rest_left - STEP } else { max };
        if !called && running >= min {
            (ring.began, ring.expected) = (step.now - min, min + (ring.expected - running).max(0));
        }
        if ring.rest_left < STEP {
            ring.ready = true;
            self.rings[1 - number].ready |= self.rings[1 - number].light > Light::Green;
        }
        // A coordinated phase that has rested all the way round begins again.
        let (ring, zero) = (&self.rings[number], self.zero);
        let start = (ring.slot().force_off - zero).rem_euclid(self.cycle) - max;
        let time = (step.now - zero).rem_euclid(self.cycle);
        if is_coordinated(step, ring.slot()) && time <= start + STEP / 2 {
            let current = ring.current;
            self.rings[number].slots[current].clearing = None;
            self.enter(step, number, current, counter);
        }
    }

    /// Under `Type170` a cycle begins as the first coordinated phase ends its red. Under `TS2` it
    /// begins with the first coordinated green of those whose force-offs follow that.
    fn cycle_zero(&self, step: &Step, control: &Nema) -> i64 {
        let slots = self.rings.iter().flat_map(|ring| &ring.slots);
        let coordinated = slots.filter(|slot| is_coordinated(step, slot));
        let ends =
            coordinated.clone().map(|slot| slot.force_off + settings(step, slot).clearance());
        let end = ends.min().unwrap_or(0);
        let start =
            |slot: &Slot| (slot.force_off - end).rem_euclid(self.cycle) - max_green(step, slot);
        end + coordinated.map(start).min().filter(|_| !control.type_170).unwrap_or(0)
    }

    /// Whether a ready ring may go on to another slot.
    fn may_go(&self, step: &Step, control: &Nema, number: usize, to: usize) -> bool {
        let (ring, other) = (&self.rings[number], &self.rings[1 - number]);
        let (from, target) = (ring.slot(), &ring.slots[to]);
        let reachable = from.side == target.side || other.ready;
        let wanted = reachable && self.is_called(step, target);
        if settings(step, from).dual_entry && !is_coordinated(step, from) {
            // At a barrier, a green does not turn back while its ring has a call on the far side.
            let beyond = |slot: &Slot| slot.side != from.side && self.is_called(step, slot);
            let turns_back = from.side == target.side && ring.light >= Light::Green;
            return wanted && !(turns_back && ring.slots.iter().any(beyond));
        }
        if !step.timing.coordinated {
            return wanted;
        }
        let clearance = self.clearance_as_counted(step, ring);
        let fits =
            |slot: &Slot| min_green(step, slot) + clearance <= self.until_force_off(step, slot);
        let allowed = (reachable && is_coordinated(step, target)) || (wanted && fits(target));
        if !is_coordinated(step, from) {
            return allowed;
        }
        // Under TS2, a coordinated phase skips no phase that might still be called and served.
        let prior = &ring.slots[(to + ring.slots.len() - 1) % ring.slots.len()];
        let just_past = self.until_force_off(step, prior) > self.cycle - min_green(step, from);
        let unhindered = control.type_170 || from.clearing.is_some() || !fits(prior) || just_past;
        allowed && other.ready && unhindered
    }

    /// The slot that a ring wishes for, which may be the one that it is in.
    fn wish(&self, step: &Step, control: &Nema, number: usize) -> usize {
        let ring = &self.rings[number];
        let side = ring.chosen.map(|chosen| ring.slots[chosen].side);
        let others = (1..ring.slots.len()).map(|ahead| (ring.current + ahead) % ring.slots.len());
        (others.filter(|&to| ring.ready && side.is_none_or(|side| ring.slots[to].side == side)))
            .find(|&to| self.may_go(step, control, number, to))
            .or(ring.chosen)
            .unwrap_or(ring.current)
    }

    /// The slots that both rings make for, on one side of the barriers.
    fn next_slots(&self, step: &Step, control: &Nema) -> [usize; 2] {
        let wishes = [0, 1].map(|ring| self.wish(step, control, ring));
        let sides = [0, 1].map(|ring| self.rings[ring].slots[wishes[ring]].side);
        if sides[0] == sides[1] {
            return wishes;
        }
        // One ring has its wish, and the other keeps its green or takes its entry on that side.
        let led_by = |leader: usize| {
            let (follower, mut slots) = (&self.rings[1 - leader], wishes);
            let there = follower.slot().side == sides[leader];
            let stays = !follower.ready || (there && follower.light >= Light::Green);
            slots[1 - leader] =
                if stays { follower.current } else { self.entry(step, 1 - leader, sides[leader]) };
            (self.rings[leader].ready && (there || !stays)).then_some(slots)
        };
        let distance = |slots: &[usize; 2]| -> usize {
            let of = |number: usize| {
                let ring = &self.rings[number];
                let waits = slots[number] == ring.current
                    && matches!(ring.light, Light::Green | Light::GreenWait);
                let counted = if waits { 1 - number } else { number };
                self.rings[counted].distance(slots[counted])
            };
            of(0) + of(1)
        };
        let current = self.rings.each_ref().map(|ring| ring.chosen.unwrap_or(ring.current));
        (0..2).filter_map(led_by).min_by_key(distance).unwrap_or(current)
    }

    /// Takes a ready ring one step towards its next slot.
    fn move_on(&mut self, step: &Step, number: usize, next: [usize; 2], counter: &mut Counter) {
        let ring = &mut self.rings[number];
        if next[number] == ring.current {
            return self.stay_green(step, number, next);
        }
        ring.chosen = Some(next[number]);
        let (current, slot) = (ring.current, ring.slot());
        if ring.light >= Light::Green {
            let gapped = ring.expected < slot.max && !is_coordinated(step, slot);
            counter.end_green(
                slot.phase,
                step.now,
                if gapped { Ending::GapOut } else { Ending::MaxOut },
            );
            (ring.light, ring.slots[current].clearing) = (Light::Yellow, Some(step.now));
            return;
        }
        let (actuation, crosses) =
            (settings(step, slot), ring.slots[next[number]].side != slot.side);
        if let Some(since) = slot.clearing.map(|ended| step.now - ended)
            && since < actuation.clearance()
        {
            ring.light = if since < actuation.yellow.into() { Light::Yellow } else { Light::Red };
            return;
        }
        ring.slots[current].clearing = None;
        let other = &self.rings[1 - number];
        if !crosses {
            self.enter(step, number, next[number], counter);
        } else if other.ready && other.light < Light::Green && self.clearance_left(step, other) == 0
        {
            [number, 1 - number].into_iter().for_each(|at| self.enter(step, at, next[at], counter));
        } else {
            self.rings[number].light = Light::RedWait;
        }
    }

    fn stay_green(&mut self, step: &Step, number: usize, next: [usize; 2]) {
        let other = &self.rings[1 - number];
        let rests = (other.ready && next[1 - number] == other.current)
            || (other.light == Light::GreenRest
                && other.rest_left >= max_green(step, other.slot()));
        let other_ends = other.began + other.expected;
        let ring = &mut self.rings[number];
        let slot = ring.slot();
        let (min, rest) = (min_green(step, slot), max_green(step, slot) * i64::from(slot.rests));
        if rests {
            (ring.began, ring.expected, ring.rest_left) = (step.now - min, min, rest);
        } else if settings(step, slot).dual_entry {
            ring.expected = other_ends - ring.began;
        }
        (ring.ready, ring.light) = (false, if rests { Light::GreenRest } else { Light::GreenWait });
    }

    /// A link that one of the two phases protects shows what that phase shows. Any other gets the
    /// most that either allows, where a stop sign counts for more than a yellow.
    fn show(&self, step: &Step, states: &mut [State]) {
        let [first, second] = self.rings.each_ref().map(|ring| {
            let greens = &step.controller.phases[ring.slot().phase].states;
            greens.iter().map(|&green| match ring.light {
                Light::RedWait | Light::Red => (green, State::Red),
                Light::Yellow => (green, green.min(State::Yellow)),
                _ => (green, green),
            })
        });
        for (state, pair) in states.iter_mut().zip(first.zip(second)) {
            *state = match pair {
                (_, (State::Go, shown)) | ((State::Go, shown), _) => shown,
                ((_, State::Stop), (_, State::Yellow)) | ((_, State::Yellow), (_, State::Stop)) => {
                    State::Stop
                }
                ((_, one), (_, other)) => one.max(other),
            };
        }
    }
}
