//! What the dice led to before, so that the inline engine need not work a step out twice.
//!
//! Under the default driver, the state of the closed loop and the draws settle the next step. The
//! memo holds no rule of its own: it is filled only by watching the parts, and the tasks engine,
//! which has no memo, gives the same traces.

use tickwire_model::network::Step;
use tickwire_model::search::SliceSet;

use super::Watcher;
use crate::board::Commands;
use crate::dice::{Chance, Dice, Draw};

/// A closed loop that needs more goes on part by part.
const MAX_BYTES: usize = 4 << 20;

/// A point on the way from one state to the next. The fork after outcome `n` of a draw is
/// `first + n`. A tag of its own is quicker to read than one hidden in a field.
#[repr(u8)]
enum Fork {
    /// No run has come this way, which `words` of the dice lead to from `state`.
    Unknown {
        state: u32,
        words: u32,
    },
    Below {
        first: u32,
        count: usize,
    },
    Chance {
        first: u32,
        cut: Chance,
    },
    Among {
        first: u32,
        cuts: Box<[Chance]>,
    },
    Step {
        next: u32,
        step: Step,
        commands: Box<Commands>,
    },
}

#[derive(Default)]
pub(super) struct Memo {
    states: SliceSet<u32>,
    /// By state, the fork at which its step begins.
    roots: Vec<u32>,
    forks: Vec<Fork>,
    bytes: usize,
}

impl Memo {
    /// The number of the `saved` state, which is added if it is new.
    pub(super) fn number(&mut self, saved: &[u32]) -> u32 {
        let state = self.states.intern(saved);
        if state as usize == self.roots.len() {
            self.roots.push(self.forks.len() as u32);
            self.forks.push(Fork::Unknown { state, words: 0 });
        }
        state
    }

    pub(super) fn saved(&self, state: u32) -> &[u32] {
        self.states.get(state)
    }

    pub(super) fn is_full(&self) -> bool {
        self.bytes + self.states.bytes() + size_of_val(&self.forks[..]) > MAX_BYTES
    }

    /// Tells `watcher` the known steps from `state`, counting ticks in `now`. Gives the state whose
    /// step is not known, with the dice as they were there, or `None` if the run is over.
    #[inline(never)]
    pub(super) fn coast(
        &self,
        state: u32,
        dice: &mut Dice,
        watcher: &mut impl Watcher,
        now: &mut u64,
        ticks: u64,
    ) -> Option<u32> {
        let mut at = self.roots[state as usize] as usize;
        let mut time = *now;
        let forks = &self.forks[..];
        while time < ticks {
            // Nearly every step begins with such a draw, so it has a branch of its own.
            while let Fork::Below { first, count } = forks[at] {
                at = first as usize + dice.below_unnoted(count);
            }
            match &forks[at] {
                Fork::Step { next, step, commands } => {
                    time += u64::from(*step == Step::TICK);
                    at = *next as usize;
                    if !watcher.step(*step, commands) {
                        break;
                    }
                }
                Fork::Chance { first, cut } => at = *first as usize + dice.among_unnoted(&[*cut]),
                Fork::Among { first, cuts } => at = *first as usize + dice.among_unnoted(cuts),
                Fork::Below { .. } => {}
                &Fork::Unknown { state, words } => {
                    dice.rewind(words);
                    *now = time;
                    return Some(state);
                }
            }
        }
        None
    }

    /// Notes that from `state`, `draws` with their outcomes led by `step` to the state `next`.
    pub(super) fn learn(
        &mut self,
        state: u32,
        draws: Vec<(Draw, usize)>,
        (step, commands): (Step, &Commands),
        next: u32,
    ) {
        let (mut at, mut words) = (self.roots[state as usize] as usize, 0);
        for (draw, outcome) in draws {
            words += draw.words();
            let first = match self.forks[at] {
                Fork::Below { first, .. }
                | Fork::Chance { first, .. }
                | Fork::Among { first, .. } => first,
                _ => {
                    let first = self.forks.len() as u32;
                    self.forks.extend((0..draw.outcomes()).map(|_| Fork::Unknown { state, words }));
                    self.bytes += size_of::<u64>() * draw.outcomes();
                    self.forks[at] = match draw {
                        Draw::Below(count) => Fork::Below { first, count },
                        Draw::Among(cuts) if cuts.len() == 1 => {
                            Fork::Chance { first, cut: cuts[0] }
                        }
                        Draw::Among(cuts) => Fork::Among { first, cuts },
                    };
                    first
                }
            };
            at = first as usize + outcome;
        }
        self.bytes += size_of::<Commands>() + size_of::<u64>() * commands.disabled.word_count();
        let (commands, next) = (Box::new(commands.clone()), self.roots[next as usize]);
        self.forks[at] = Fork::Step { step, commands, next };
    }
}
