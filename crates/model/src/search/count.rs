//! Counting a state space on all cores.
//!
//! A count needs no order, so the states are split into shards that most transitions do not
//! leave. A thread stays with one shard until it runs dry, which keeps its lookups in the cache.

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use rayon::ScopeFifo;
use serde::{Deserialize, Serialize};

use crate::search::explore::{Space, Successors};
use crate::search::store::StateStore;
use crate::{LimitError, Limits};

pub(crate) const SHARDS: usize = 256;
const BATCH_STATES: usize = 256;
/// States bound for another shard wait until they are worth fetching that shard for.
const OUTBOX_WORDS: usize = 1 << 13;
const STATES_PER_REPORT: usize = 1 << 14;

/// How large an automaton is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Size {
    /// Reachable states.
    pub states: u64,
    /// Transitions between them.
    pub transitions: u64,
}

struct Shard {
    store: StateStore,
    /// The states before this one have had their transitions counted.
    expanded: usize,
    /// Whether some task will get to the rest.
    claimed: bool,
}

struct Counter<'a, S, F> {
    space: &'a S,
    shard_of: F,
    what: &'static str,
    limits: &'a Limits,
    words: usize,
    shards: Vec<Mutex<Shard>>,
    states: AtomicUsize,
    transitions: AtomicU64,
    failure: OnceLock<LimitError>,
}

/// Counts the reachable states of `space` and the legal transitions between them. `shard_of`
/// gives each state a number below [`SHARDS`].
pub(crate) fn count<S: Space + Sync>(
    space: &S,
    shard_of: impl Fn(&[u64]) -> usize + Sync,
    what: &'static str,
    limits: &Limits,
) -> Result<Size, LimitError> {
    let initial = space.initial();
    let words = initial.len();
    let shard =
        |_| Mutex::new(Shard { store: StateStore::new(words), expanded: 0, claimed: false });
    let counter = Counter {
        space,
        shard_of,
        what,
        limits,
        words,
        shards: (0..SHARDS).map(shard).collect(),
        states: AtomicUsize::new(0),
        transitions: AtomicU64::new(0),
        failure: OnceLock::new(),
    };
    rayon::scope_fifo(|scope| {
        counter.admit((counter.shard_of)(&initial), &mut initial.clone(), &mut Vec::new(), scope);
    });
    let size = Size {
        states: counter.states.load(Relaxed) as u64,
        transitions: counter.transitions.into_inner(),
    };
    counter.failure.into_inner().map_or(Ok(size), Err)
}

impl<S: Space + Sync, F: Fn(&[u64]) -> usize + Sync> Counter<'_, S, F> {
    fn lock(&self, shard: usize) -> MutexGuard<'_, Shard> {
        self.shards[shard].lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Empties `outbox` into shard `number`, and sees that what is new there gets expanded.
    fn admit<'s>(
        &'s self,
        number: usize,
        outbox: &mut Vec<u64>,
        ids: &mut Vec<u32>,
        scope: &ScopeFifo<'s>,
    ) {
        let mut shard = self.lock(number);
        let known = shard.store.count();
        shard.store.insert_all(outbox, ids);
        outbox.clear();
        let new = shard.store.count() - known;
        if new > 0 && !std::mem::replace(&mut shard.claimed, true) {
            scope.spawn_fifo(move |scope| self.expand(number, scope));
        }
        drop(shard);

        let states = self.states.fetch_add(new, Relaxed) + new;
        // The most that they can take, so that the order of arrival decides no verdict.
        let bytes = states * StateStore::most_bytes_per_state(self.words);
        if let Err(limit) = self.limits.check(self.what, states, bytes) {
            self.failure.get_or_init(|| limit);
        } else if states % STATES_PER_REPORT < new {
            self.limits.report(self.what, states, bytes);
        }
    }

    /// Moves the next unexpanded states of a shard to `batch`, or gives up the claim to it.
    fn take_batch(&self, number: usize, batch: &mut Vec<u64>) -> bool {
        let mut shard = self.lock(number);
        let end = shard.store.count().min(shard.expanded + BATCH_STATES);
        batch.clear();
        batch.extend_from_slice(shard.store.range(shard.expanded..end));
        shard.expanded = end;
        shard.claimed = !batch.is_empty();
        shard.claimed
    }

    fn expand<'s>(&'s self, number: usize, scope: &ScopeFifo<'s>) {
        let mut outboxes = [const { Vec::new() }; SHARDS];
        let (mut batch, mut ids, mut out) = (Vec::new(), Vec::new(), Successors::default());
        while self.failure.get().is_none() && self.take_batch(number, &mut batch) {
            out.clear();
            batch.chunks_exact(self.words).for_each(|state| self.space.successors(state, &mut out));
            let targets = out.legal_targets().chunks_exact(self.words);
            self.transitions.fetch_add(targets.len() as u64, Relaxed);
            for target in targets {
                let shard = (self.shard_of)(target);
                target.iter().for_each(|&word| outboxes[shard].push(word));
                if outboxes[shard].len() >= OUTBOX_WORDS {
                    self.admit(shard, &mut outboxes[shard], &mut ids, scope);
                }
            }
            self.admit(number, &mut outboxes[number], &mut ids, scope);
        }
        for (shard, outbox) in outboxes.iter_mut().enumerate().filter(|(_, p)| !p.is_empty()) {
            self.admit(shard, outbox, &mut ids, scope);
        }
    }
}
