//! Threads that step one city together. Each has a band of rows, and passes the band's edges to
//! its neighbours once or more in a step. They meet so often that they spin before they sleep.

use std::ops::Range;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::{hint, mem, thread};

use crate::error::{Error, Result};

/// How often to look for the others before going to sleep.
const SPINS: u32 = 2000;

/// What a band's southern and northern edges say to its neighbours, or hear from them.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Edges {
    pub south: Vec<u64>,
    pub north: Vec<u64>,
}

impl Edges {
    /// This keeps the room that the edges have.
    pub fn copy_from(&mut self, south: &[u64], north: &[u64]) {
        south.clone_into(&mut self.south);
        north.clone_into(&mut self.north);
    }

    /// Clears each bit that `mask` does not have.
    pub fn keep(&mut self, mask: &Self) {
        for (edge, mask) in [(&mut self.south, &mask.south), (&mut self.north, &mask.north)] {
            edge.iter_mut().zip(mask).for_each(|(bits, mask)| *bits &= mask);
        }
    }

    pub fn fill(&mut self, word: u64) {
        self.south.fill(word);
        self.north.fill(word);
    }
}

/// `count` things, cut into `parts` that differ by one at most. The larger come first.
pub fn share(count: usize, parts: usize, part: usize) -> Range<usize> {
    let first = |part: usize| part * (count / parts) + part.min(count % parts);
    first(part)..first(part + 1)
}

/// Does `work` on each item, each on a thread of its own. The first is on this one.
pub fn together<I: Send, T: Send>(
    items: impl ExactSizeIterator<Item = I>,
    work: impl Fn(I, &mut Member) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let size = items.len();
    if size == 1 {
        return items.map(|item| work(item, &mut Member::alone())).collect();
    }
    let team = &Team { desks: (0..size).map(|_| Desk::default()).collect(), ..Team::default() };
    let member = |index| Member { team: Some(team), index, meetings: 0 };
    let mut items = items.enumerate().map(|(index, item)| (item, member(index)));
    let work = |(item, mut member): (I, Member)| work(item, &mut member);
    thread::scope(|scope| {
        let own = items.next().expect("a team has members");
        let start = |share| thread::Builder::new().spawn_scoped(scope, || work(share));
        let others: Vec<_> = items.map(start).collect();
        let own = work(own);
        let others = others.into_iter().map(|other| match other {
            Ok(other) => other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            Err(error) => Err(Error::Threads(error.to_string())),
        });
        let results: Vec<_> = [own].into_iter().chain(others).collect();
        // Those who were left waiting report a stop, which must not hide the cause.
        let mut errors = results.iter().filter_map(|result| result.as_ref().err());
        match errors.find(|&error| *error != Error::Stopped) {
            Some(cause) => Err(cause.clone()),
            None => results.into_iter().collect(),
        }
    })
}

#[derive(Default)]
struct Team {
    desks: Vec<Desk>,
    has_one_left: AtomicBool,
    sleepers: AtomicUsize,
    sleep: (Mutex<()>, Condvar),
}

impl Team {
    /// Wakes any sleepers. One that is not yet counted will see the news before it sleeps.
    fn wake(&self) {
        if self.sleepers.load(SeqCst) > 0 {
            drop(locked(&self.sleep.0));
            self.sleep.1.notify_all();
        }
    }
}

/// What one member writes, in cache lines of its own. There are two of each, for even and odd
/// meetings, since a member may be one meeting ahead of another.
#[derive(Default)]
#[repr(align(128))]
struct Desk {
    meetings: AtomicU64,
    votes: [AtomicBool; 2],
    edges: [Mutex<Edges>; 2],
}

pub struct Member<'a> {
    team: Option<&'a Team>,
    index: usize,
    meetings: u64,
}

impl Member<'_> {
    fn alone() -> Self {
        Self { team: None, index: 0, meetings: 0 }
    }

    /// Replaces each edge with the one that faces it, round the torus.
    pub fn exchange(&mut self, edges: &mut Edges) -> Result<()> {
        let Some(team) = self.team else {
            mem::swap(&mut edges.south, &mut edges.north);
            return Ok(());
        };
        let (size, turn) = (team.desks.len(), self.turn());
        let of = |index: usize| locked(&team.desks[index % size].edges[turn]);
        of(self.index).copy_from(&edges.south, &edges.north);
        self.meet(team)?;
        edges.south.clone_from(&of(self.index + size - 1).north);
        edges.north.clone_from(&of(self.index + 1).south);
        Ok(())
    }

    /// Whether any member says yes.
    pub fn any(&mut self, yes: bool) -> Result<bool> {
        let Some(team) = self.team else { return Ok(yes) };
        let turn = self.turn();
        team.desks[self.index].votes[turn].store(yes, Relaxed);
        self.meet(team)?;
        Ok(team.desks.iter().any(|desk| desk.votes[turn].load(Relaxed)))
    }

    fn turn(&self) -> usize {
        (self.meetings % 2) as usize
    }

    /// Waits for all the others. It fails if one has left without coming.
    fn meet(&mut self, team: &Team) -> Result<()> {
        self.meetings += 1;
        team.desks[self.index].meetings.store(self.meetings, SeqCst);
        team.wake();
        let are_all_here =
            || team.desks.iter().all(|desk| desk.meetings.load(SeqCst) >= self.meetings);
        for _ in 0..SPINS {
            if are_all_here() {
                return Ok(());
            }
            hint::spin_loop();
        }
        team.sleepers.fetch_add(1, SeqCst);
        let must_wait = |_: &mut ()| !team.has_one_left.load(SeqCst) && !are_all_here();
        drop(team.sleep.1.wait_while(locked(&team.sleep.0), must_wait));
        team.sleepers.fetch_sub(1, SeqCst);
        if are_all_here() { Ok(()) } else { Err(Error::Stopped) }
    }
}

impl Drop for Member<'_> {
    fn drop(&mut self) {
        if let Some(team) = self.team {
            team.has_one_left.store(true, SeqCst);
            team.wake();
        }
    }
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
