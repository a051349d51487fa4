//! What the draws led to before, so that the inline engine need not work a step out twice.
//!
//! Under the default driver, the state of the closed loop and the draws settle the next step. The
//! memo holds no rule of its own: it is filled only by watching the parts, and the tasks engine,
//! which has no memo, gives the same traces.

use tickwire_model::network::Step;
use tickwire_model::search::SliceSet;

use crate::draws::{Bernoulli, Categorical, Draws};
use crate::observer::{Commands, Observer};
use crate::rng::{Chance, Rng};

/// A closed loop that needs more goes on part by part.
const MAX_BYTES: usize = 4 << 20;

enum Draw {
    Below(usize),
    Among(Box<[Chance]>),
}

impl Draw {
    fn outcomes(&self) -> usize {
        match self {
            Self::Below(count) => (*count).max(1),
            Self::Among(cuts) => cuts.len() + 1,
        }
    }

    /// How much of the stream it uses up.
    fn words(&self) -> u32 {
        if let Self::Below(_) = self { 1 } else { 2 }
    }
}

/// Answers draws from the stream, and notes each with its outcome.
pub(super) struct NotedDraws<'a> {
    rng: &'a mut Rng,
    notes: Vec<(Draw, usize)>,
}

impl<'a> NotedDraws<'a> {
    pub(super) fn new(rng: &'a mut Rng) -> Self {
        Self { rng, notes: Vec::new() }
    }

    fn note(&mut self, draw: Draw, outcome: usize) -> usize {
        self.notes.push((draw, outcome));
        outcome
    }
}

impl Draws for NotedDraws<'_> {
    fn below(&mut self, count: usize) -> usize {
        let outcome = self.rng.below(count);
        self.note(Draw::Below(count), outcome)
    }

    fn among(&mut self, distribution: &Categorical) -> usize {
        let outcome = self.rng.among(&distribution.cuts);
        self.note(Draw::Among(distribution.cuts.clone()), outcome)
    }

    fn is_yes(&mut self, question: &Bernoulli) -> bool {
        let outcome = self.rng.among(&[question.cut]);
        self.note(Draw::Among([question.cut].into()), outcome) == 0
    }
}

/// A point on the way from one state to the next. The fork after outcome `n` of a draw is
/// `first + n`. A tag of its own is quicker to read than one hidden in a field.
#[repr(u8)]
enum Fork {
    /// No run has come this way, which `words` of the stream lead to from `state`.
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

    /// Tells `observer` the known steps from `state`, counting ticks in `now`. Gives the state whose
    /// step is not known, with `rng` as it was there, or `None` if the run is over.
    #[inline(never)]
    pub(super) fn play_known(
        &self,
        state: u32,
        rng: &mut Rng,
        observer: &mut impl Observer,
        now: &mut u64,
        ticks: u64,
    ) -> Option<u32> {
        let mut at = self.roots[state as usize] as usize;
        let mut time = *now;
        let forks = &self.forks[..];
        while time < ticks {
            // Nearly every step begins with such a draw, so it has a branch of its own.
            while let Fork::Below { first, count } = forks[at] {
                at = first as usize + rng.below(count);
            }
            match &forks[at] {
                Fork::Step { next, step, commands } => {
                    time += u64::from(*step == Step::TICK);
                    at = *next as usize;
                    if !observer.step(*step, commands) {
                        break;
                    }
                }
                Fork::Chance { first, cut } => at = *first as usize + rng.among(&[*cut]),
                Fork::Among { first, cuts } => at = *first as usize + rng.among(cuts),
                Fork::Below { .. } => {}
                &Fork::Unknown { state, words } => {
                    rng.rewind(words);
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
        draws: NotedDraws,
        (step, commands): (Step, &Commands),
        next: u32,
    ) {
        let (mut at, mut words) = (self.roots[state as usize] as usize, 0);
        for (draw, outcome) in draws.notes {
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
