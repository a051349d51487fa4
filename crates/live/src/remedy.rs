//! The changes to the network with which a cluster can be solved.

use tickwire_model::Scenario;
use tickwire_model::automata::{EventId, EventSet};
use tickwire_model::network::Channel;

use crate::budget::Budget;
use crate::cluster::Cluster;
use crate::fragment::{Fragment, MOST_STATES, Placement};
use crate::solver::{Effort, Solver};

/// The work on one changed network, and on all of them.
const PROBE_WORK: u64 = 1_000_000;
const WORK: u64 = 15_000_000;
const MOST_REMEDIES: usize = 3;

/// A change to what one subsystem is told by another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    /// Send the event reliably, on a new channel with this bound if there is none.
    Send(EventId, u32),
    /// Never lose the event.
    MakeReliable(EventId),
    /// Lower the delay bound to this.
    Shorten(u32),
}

/// A sender, a receiver and a change between them.
type Step = (usize, usize, Change);

/// A part of the plant for which the search fell short.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct UnsolvedCluster {
    /// The numbers of its automata.
    pub automata: Vec<usize>,
    /// Lists of sender, receiver and change. With all the changes of any one list, the search found
    /// supervisors for this part that do as well as one that saw everything.
    pub remedies: Vec<Vec<(usize, usize, Change)>>,
}

pub(crate) fn remedies(scenario: &Scenario, cluster: &Cluster, budget: &Budget) -> UnsolvedCluster {
    let budget = &budget.extra(WORK);
    let remedies =
        Fragment::new(scenario, cluster, MOST_STATES, budget).map(|(fragment, place)| {
            let found = Trials { fragment: &fragment, budget }
                .remedies(&steps(scenario, &fragment, &place));
            let global = |event: EventId| place.events[event.index()];
            let placed = |(from, to, change): Step| {
                let change = match change {
                    Change::Send(event, max_delay) => Change::Send(global(event), max_delay),
                    Change::MakeReliable(event) => Change::MakeReliable(global(event)),
                    Change::Shorten(_) => change,
                };
                (place.subsystems[from], place.subsystems[to], change)
            };
            found.into_iter().map(|steps| steps.into_iter().map(placed).collect()).collect()
        });
    UnsolvedCluster {
        automata: cluster.iter().copied().collect(),
        remedies: remedies.unwrap_or_default(),
    }
}

/// Every change, each to the utmost. Together they make the best network there could be.
fn steps(scenario: &Scenario, fragment: &Fragment, place: &Placement) -> Vec<Step> {
    let usual = scenario.designed().iter().map(|channel| channel.max_delay).max().unwrap_or(1);
    let (mut steps, roles) = (Vec::new(), 0..fragment.roles.len());
    for (from, to) in
        roles.clone().flat_map(|a| roles.clone().map(move |b| (a, b))).filter(|(a, b)| a != b)
    {
        let ends = (place.subsystems[from], place.subsystems[to]);
        let designed = scenario.designed().iter().find(|c| (c.from, c.to) == ends);
        let max_delay = designed.map_or(usual, |channel| channel.max_delay);
        let sender = &fragment.roles[from];
        for event in sender.events.intersection(&sender.observations).iter() {
            let global = place.events[event.index()];
            match designed.filter(|channel| channel.events.contains(global)) {
                None => steps.push((from, to, Change::Send(event, max_delay))),
                Some(c) if c.lossy.contains(global) => {
                    steps.push((from, to, Change::MakeReliable(event)))
                }
                Some(_) => {}
            }
        }
        steps.extend((max_delay > 0).then_some((from, to, Change::Shorten(0))));
    }
    steps
}

struct Trials<'a> {
    fragment: &'a Fragment,
    budget: &'a Budget,
}

impl Trials<'_> {
    /// Single changes that do, or else several of which none can be left out.
    fn remedies(&self, all: &[Step]) -> Vec<Vec<Step>> {
        if all.is_empty() || !self.solves(all, 3 * PROBE_WORK) {
            return Vec::new();
        }
        let for_singles = self.budget.share(self.budget.left() / 2);
        let singles = all.iter().take_while(|_| !for_singles.is_spent()).map(|&step| vec![step]);
        let mut found: Vec<_> =
            singles.filter(|one| self.solves(one, PROBE_WORK)).take(MOST_REMEDIES).collect();
        if found.is_empty() {
            let mut needed = all.to_vec();
            // A message is easier to add than a network is to speed up.
            let (delays, messages): (Vec<&Step>, _) =
                all.iter().partition(|s| matches!(s.2, Change::Shorten(_)));
            for step in delays.into_iter().chain(messages) {
                let others: Vec<Step> =
                    needed.iter().copied().filter(|other| other != step).collect();
                if self.solves(&others, PROBE_WORK) {
                    needed = others;
                }
            }
            found.push(needed);
        }
        found.iter_mut().for_each(|steps| self.lengthen(steps));
        found
    }

    /// Raises each shortened bound as far as it will go, by bisection.
    fn lengthen(&self, steps: &mut [Step]) {
        for index in 0..steps.len() {
            let (from, to, Change::Shorten(mut good)) = steps[index] else { continue };
            let channel = self.fragment.channels.iter().find(|c| (c.from, c.to) == (from, to));
            let mut bad = channel.map_or(0, |channel| channel.max_delay);
            while good + 1 < bad {
                let middle = good.midpoint(bad);
                steps[index].2 = Change::Shorten(middle);
                *(if self.solves(steps, PROBE_WORK) { &mut good } else { &mut bad }) = middle;
            }
            steps[index].2 = Change::Shorten(good);
        }
    }

    fn solves(&self, steps: &[Step], work: u64) -> bool {
        if self.budget.is_spent() {
            return false;
        }
        let mut fragment = self.fragment.clone();
        for &(from, to, change) in steps {
            let channels = &mut fragment.channels;
            if let Change::Send(_, max_delay) = change
                && !channels.iter().any(|c| (c.from, c.to) == (from, to))
            {
                let (events, lossy) = (EventSet::default(), EventSet::default());
                channels.push(Channel { from, to, events, lossy, max_delay });
            }
            for channel in channels.iter_mut().filter(|c| (c.from, c.to) == (from, to)) {
                match change {
                    Change::Send(event, _) => {
                        channel.events.insert(event);
                        fragment.roles[to].observations.insert(event);
                    }
                    Change::MakeReliable(event) => channel.lossy.remove(event),
                    Change::Shorten(max_delay) => channel.max_delay = max_delay,
                }
            }
        }
        !Solver::new(fragment, Vec::new(), Effort::HighestGoal, &self.budget.share(work))
            .falls_short()
    }
}
