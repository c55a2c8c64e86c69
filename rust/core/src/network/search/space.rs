//! The plans that a search may try.

use std::ops::Index;

use super::Task;
use super::neighbours::Neighbours;
use crate::network::signals::{Controller, Plan, Timing, Variables, rounded};

/// The variables and bounds of each signal, and the sets of signals that must share a cycle.
pub struct Space<'a> {
    signals: Vec<Variables<'a>>,
    pub systems: Vec<System>,
}

/// Coordinated signals that each run one common cycle, or half of it.
pub struct System {
    pub signals: Vec<usize>,
    /// The shortest common cycle and the longest, which are multiples of `unit`.
    pub cycles: (i32, i32),
    unit: i32,
}

impl<'a> Index<usize> for Space<'a> {
    type Output = Variables<'a>;

    fn index(&self, signal: usize) -> &Self::Output {
        &self.signals[signal]
    }
}

impl<'a> Space<'a> {
    /// Where the task asks for common cycles, signals that traffic joins are one system.
    pub fn new(controllers: &'a [Controller], task: &'a Task, neighbours: &Neighbours) -> Self {
        let variables = |(controller, timing)| Variables::new(controller, timing, task.cycles);
        let signals: Vec<_> = controllers.iter().zip(&task.given).map(variables).collect();
        let system = |mut members: Vec<usize>| {
            members.retain(|&at| task.common_cycle && signals[at].can_share_a_cycle(task.cycles.1));
            let bounds = || members.iter().map(|&at| signals[at].cycles);
            let (low, high) = (bounds().map(|it| it.0).max()?, bounds().map(|it| it.1).max()?);
            let unit = signals[members[0]].unit;
            Some(System { signals: members, cycles: (low, high), unit })
        };
        let systems = neighbours.groups(|_, _| true).into_iter().filter_map(system).collect();
        Self { signals, systems }
    }

    /// The numbers of all signals.
    pub fn all(&self) -> Vec<usize> {
        (0..self.signals.len()).collect()
    }

    pub fn cycle(&self, plan: &Plan, signal: usize) -> i32 {
        self[signal].cycle(&plan[signal])
    }

    /// The longest cycle of some signals.
    pub fn longest_cycle(&self, plan: &Plan, signals: &[usize]) -> i32 {
        signals.iter().map(|&signal| self.cycle(plan, signal)).max().unwrap_or(0)
    }

    /// The shorter of two signals' cycles, if they keep step: the longer is the same, or twice it.
    pub fn common_cycle(&self, plan: &Plan, a: usize, b: usize) -> Option<i32> {
        let coordinated = plan[a].coordinated && plan[b].coordinated;
        let (a, b) = (self.cycle(plan, a), self.cycle(plan, b));
        (coordinated && (a == b || a.max(b) == 2 * a.min(b))).then_some(a.min(b))
    }

    /// The sets of signals that keep step: through neighbours that do, or as one system.
    pub fn groups(&self, plan: &Plan, neighbours: &Neighbours) -> Vec<Vec<usize>> {
        let mut groups = neighbours.groups(|a, b| self.common_cycle(plan, a, b).is_some());
        for system in &self.systems {
            let within =
                |group: &mut Vec<usize>| group.iter().any(|at| system.signals.contains(at));
            let joined = groups.extract_if(.., within).flatten().collect();
            groups.push(joined);
        }
        groups
    }

    /// The plan in which `change` has been made to each signal's timing.
    pub fn changed(&self, plan: &Plan, change: impl Fn(&Variables, &mut Timing)) -> Plan {
        let mut plan = plan.clone();
        self.signals.iter().zip(&mut plan).for_each(|(each, timing)| change(each, timing));
        plan
    }

    /// The nearest plan that may be tried. A system takes the longest cycle of its signals.
    pub fn within_bounds(&self, plan: &Plan) -> Plan {
        let mut plan =
            self.changed(plan, |variables, timing| variables.bring_within_bounds(timing));
        for system in &self.systems {
            let cycle = self.longest_cycle(&plan, &system.signals);
            self.join(&mut plan, system, cycle);
        }
        plan
    }

    /// Gives each signal of a system `cycle` or half of it, whichever is nearer to its own.
    pub fn join(&self, plan: &mut Plan, system: &System, cycle: i32) {
        let own: Vec<_> = (0..plan.len()).map(|signal| self.cycle(plan, signal)).collect();
        self.share(plan, system, cycle, |signal| 10 * own[signal] < 7 * cycle);
    }

    /// Gives a system the allowed cycle nearest to `cycle`. The signals that `halves` names get
    /// half of it, if that is long enough for them.
    pub fn share(
        &self,
        plan: &mut Plan,
        system: &System,
        cycle: i32,
        halves: impl Fn(usize) -> bool,
    ) {
        let (low, high) = system.cycles;
        let whole = rounded(cycle.into(), system.unit).clamp(low, high);
        let is_even = |cycle: &i32| cycle % (2 * system.unit) == 0 && (low..=high).contains(cycle);
        let even = [whole, whole + system.unit, whole - system.unit].into_iter().find(is_even);
        let is_half =
            |signal| even.is_some_and(|it| halves(signal) && self[signal].cycles.0 <= it / 2);
        let cycle = even.filter(|_| system.signals.iter().any(|&at| is_half(at))).unwrap_or(whole);
        for &signal in &system.signals {
            self[signal]
                .rescale(&mut plan[signal], if is_half(signal) { cycle / 2 } else { cycle });
        }
    }
}
