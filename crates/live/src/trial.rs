//! A quick run of a part of the plant, to tell which of two sets of supervisors gets more done.
//!
//! It keeps close to the simulator's default driver, but its luck belongs to each event's n-th
//! chance rather than to the run, so that two sets meet the same luck.

use std::collections::VecDeque;

use tickwire_model::automata::{Automaton, EventId, Guard};
use tickwire_model::supervision::Supervisor;
use tickwire_model::{OnSurprise, Scenario};

use crate::budget::Budget;
use crate::cluster::{Cluster, alphabet};

/// One lossy message in so many is lost.
const LOSS_ODDS: u64 = 10;
/// A part of a plant may loop without `tick`, where the whole cannot.
const MOST_ROUNDS_PER_TICK: usize = 10_000;
/// Twice the states are worth a fifth more work of one subsystem.
const PRICE_OF_STATES: f64 = 0.25;

/// How a run went. Less is better, field by field.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) struct Score {
    /// It came to a deadlock, or to holding `tick` back with nothing to force.
    pub(crate) failed: bool,
    /// The subsystems that did nothing in its second half.
    pub(crate) idle: usize,
    /// The events that did not happen in its second half.
    silent: usize,
    /// Falls with the work of each subsystem and with how early it was done. Grows with states.
    cost: f64,
}

impl Score {
    pub(crate) fn stalls(&self) -> bool {
        self.failed || self.idle > 0
    }
}

/// What one event touches, and how it has fared.
#[derive(Default)]
struct Track<'a> {
    event: EventId,
    movers: Vec<(usize, &'a Automaton)>,
    guards: Vec<&'a Guard>,
    /// The tables that may disable it, and those that see it.
    disablers: Vec<usize>,
    watchers: Vec<usize>,
    channels: Vec<usize>,
    count: u64,
    chances: u64,
    /// The time until which it lets its chances pass.
    waits_until: u64,
    last: u64,
    /// The sum, over its occurrences, of the ticks that were left.
    earliness: u64,
}

/// A channel that some tables listen to.
struct Queue {
    number: usize,
    listeners: Vec<usize>,
    /// Each message with the time at which it is due.
    messages: VecDeque<(EventId, u64)>,
}

struct Run<'a> {
    scenario: &'a Scenario,
    tables: &'a [&'a Supervisor],
    /// `tick` first.
    tracks: Vec<Track<'a>>,
    locals: Vec<u32>,
    states: Vec<u32>,
    queues: Vec<Queue>,
    now: u64,
    end: u64,
    work: usize,
}

/// Runs the automata `members` under `tables`.
pub(crate) fn trial(
    scenario: &Scenario,
    members: &Cluster,
    tables: &[&Supervisor],
    budget: &Budget,
) -> Score {
    let mut run = Run::new(scenario, members, tables);
    let failed = !(0..run.end).all(|_| run.pass_tick());
    budget.spend(run.work / 6);
    let mut score = Score { failed, idle: 0, silent: 0, cost: 0.0 };
    let is_silent = |track: &Track| 2 * track.last < run.end;
    for own in run.tracks[1..].chunk_by(|a, b| scenario.owner(a.event) == scenario.owner(b.event)) {
        score.idle += usize::from(own.iter().all(is_silent));
        score.silent += own.iter().filter(|track| is_silent(track)).count();
        // Half for all that the subsystem does, and half for doing each thing.
        let each = own.iter().map(|track| logarithm(run.end + track.earliness)).sum::<f64>();
        let all = logarithm(run.end + own.iter().map(|track| track.earliness).sum::<u64>());
        score.cost -= (all + each / own.len() as f64) / 2.0;
    }
    let sizes = tables.iter().map(|table| logarithm(table.state_count() as u64));
    score.cost += PRICE_OF_STATES * sizes.sum::<f64>();
    score
}

/// By square roots, which round alike on every machine.
fn logarithm(number: u64) -> f64 {
    1024.0 * ((0..10).fold(number as f64, |root, _| root.sqrt()) - 1.0)
}

fn luck(words: [u64; 3]) -> u64 {
    words.into_iter().fold(0x243F_6A88_85A3_08D3, |hash, word| {
        let mixed = (hash ^ word).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        (mixed ^ mixed >> 32).wrapping_mul(0xD6E8_FEB8_6659_FD93).rotate_left(29)
    })
}

impl<'a> Run<'a> {
    fn new(scenario: &'a Scenario, members: &Cluster, tables: &'a [&'a Supervisor]) -> Self {
        let events: Vec<EventId> = alphabet(scenario, members).iter().collect();
        let mut tracks: Vec<Track> =
            events.iter().map(|&event| Track { event, ..Track::default() }).collect();
        let place = |event| events.binary_search(&event).ok();
        let (mut most_states, mut all_states) = (0, 0);
        for (index, automaton) in members.iter().map(|&index| (index, &scenario.automata()[index]))
        {
            let is_own =
                |guard: &&Guard| guard.automaton == index && index < scenario.physical_count();
            for at in automaton.alphabet().iter().filter_map(place) {
                tracks[at].movers.push((index, automaton));
                tracks[at].guards.extend(scenario.guards().iter().filter(is_own));
            }
            most_states = most_states.max(automaton.state_count() as u64);
            all_states += automaton.state_count() as u64;
        }
        for (index, table) in tables.iter().enumerate() {
            let own = &scenario.subsystems()[table.subsystem()];
            for at in own.events.iter().chain([EventId::TICK]).filter_map(place) {
                let (event, mut states) = (events[at], 0..table.surprised());
                if states.clone().any(|s| table.disabled(s, OnSurprise::Halt).contains(event)) {
                    tracks[at].disablers.push(index);
                }
                if (at == 0 || own.observable.contains(event))
                    && states.any(|s| table.next(s, event) != s)
                {
                    tracks[at].watchers.push(index);
                }
            }
        }
        let mut queues = Vec::new();
        for (number, channel) in scenario.designed().iter().enumerate() {
            let listeners = (0..tables.len()).filter(|&t| tables[t].subsystem() == channel.to);
            let listeners: Vec<usize> = listeners.collect();
            if !listeners.is_empty() {
                channel
                    .events
                    .iter()
                    .filter_map(place)
                    .for_each(|at| tracks[at].channels.push(queues.len()));
                queues.push(Queue { number, listeners, messages: VecDeque::new() });
            }
        }
        // An automaton's states, timers included, bound the ticks of its cycle.
        let end = (500 + 8 * most_states + 2 * all_states).min(50_000);
        let (locals, states) =
            (vec![0; scenario.automata().len()], tables.iter().map(|t| t.initial()).collect());
        Self { scenario, tables, tracks, locals, states, queues, now: 0, end, work: 0 }
    }

    fn is_possible(&self, track: &Track) -> bool {
        track
            .movers
            .iter()
            .all(|(index, mover)| mover.next(self.locals[*index], track.event).is_some())
            && track.guards.iter().all(|guard| guard.needs.holds(&|index| self.locals[index]))
    }

    fn is_enabled(&self, track: &Track) -> bool {
        let disabled =
            |table: usize| self.tables[table].disabled(self.states[table], OnSurprise::Halt);
        self.is_possible(track)
            && !track.disablers.iter().any(|&t| disabled(t).contains(track.event))
    }

    fn take(&mut self, at: usize) {
        let track = &mut self.tracks[at];
        for &(index, mover) in &track.movers {
            self.locals[index] = mover.next(self.locals[index], track.event).unwrap_or_default();
        }
        for &table in &track.watchers {
            self.states[table] = self.tables[table].next(self.states[table], track.event);
        }
        for &queue in &track.channels {
            let Queue { number, messages, .. } = &mut self.queues[queue];
            let channel = &self.scenario.designed()[*number];
            let luck = luck([track.event.index() as u64, track.count, !(*number as u64)]);
            if !(channel.lossy.contains(track.event) && (luck >> 32).is_multiple_of(LOSS_ODDS)) {
                messages
                    .push_back((track.event, self.now + luck % (u64::from(channel.max_delay) + 1)));
            }
        }
        (track.count, track.chances, track.last) = (track.count + 1, 0, self.now);
        track.earliness += self.end - self.now;
    }

    /// Delivers what is due, and gives each enabled event an even chance. Says if anything came of it.
    fn play_round(&mut self) -> bool {
        let mut has_moved = false;
        for Queue { listeners, messages, .. } in &mut self.queues {
            while let Some((event, _)) = messages.pop_front_if(|(_, due)| *due <= self.now) {
                listeners
                    .iter()
                    .for_each(|&t| self.states[t] = self.tables[t].next(self.states[t], event));
                has_moved = true;
            }
        }
        let count = self.tracks.len();
        let first = 1 + luck([self.now, 0, 0]) as usize % count;
        for at in (first..count).chain(1..first.min(count)) {
            if self.tracks[at].waits_until <= self.now && self.is_enabled(&self.tracks[at]) {
                let track = &mut self.tracks[at];
                track.chances += 1;
                if luck([track.event.index() as u64, track.count, track.chances]) & 1 == 0 {
                    track.waits_until = self.now + 1;
                } else {
                    self.take(at);
                    has_moved = true;
                }
            }
        }
        self.work += count + self.queues.len();
        has_moved
    }

    /// Goes on to the next tick, unless the supervisors fail first.
    fn pass_tick(&mut self) -> bool {
        for round in 0..MOST_ROUNDS_PER_TICK {
            if self.play_round() {
                continue;
            }
            if self.is_enabled(&self.tracks[0]) {
                self.take(0);
                self.now += 1;
                return true;
            }
            let enabled = (1..self.tracks.len()).filter(|&at| self.is_enabled(&self.tracks[at]));
            let enabled: Vec<usize> = enabled.collect();
            let can_force =
                enabled.iter().any(|&at| self.scenario.forcible().contains(self.tracks[at].event));
            if !can_force && self.is_possible(&self.tracks[0]) {
                return false;
            }
            let luck = luck([self.now, round as u64, 1]) as usize;
            let waiting = self.queues.iter_mut().find_map(|queue| queue.messages.front_mut());
            match (luck.checked_rem(enabled.len()), waiting) {
                (Some(choice), _) => self.take(enabled[choice]),
                (None, Some((_, due))) => *due = self.now,
                (None, None) => return false,
            }
        }
        false
    }
}
