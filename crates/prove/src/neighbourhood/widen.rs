//! Chooses the components to add to a neighbourhood that reaches its hazard.
//!
//! The choice goes by who shares steps with whom. It bears on speed alone: any neighbourhood is
//! sound.

use std::collections::{BTreeSet, VecDeque};

use tickwire_model::Limits;
use tickwire_model::network::Step;
use tickwire_model::search::{Field, Space, Successors, find};

use crate::neighbourhood::space::{Members, Neighbourhood, WHAT, closed};
use crate::proof::{Error, unless_too_large};
use crate::system::components::{Kind, LabelId, System, TICK};
use crate::system::hazards::Hazard;

/// The most states spent on asking whether some components rule one path out.
const MAX_STATES_ALONG_A_PATH: u64 = 30_000;

/// Who shares steps with whom, `tick` aside.
#[derive(Debug)]
pub(crate) struct Structure {
    /// By component, those that take part in a step with it.
    partners: Vec<Members>,
    /// By component, those that decide whether its steps are enabled.
    read: Vec<Members>,
    /// By component, the supervisors among its partners if it is a device.
    supervisors: Vec<Members>,
}

impl Structure {
    pub(crate) fn new(system: &System) -> Self {
        let mut partners = vec![Members::new(); system.components.len()];
        let mut read = partners.clone();
        for label in system.actions.iter().map(|&id| system.label(id)) {
            let guarded = label.enabled.components();
            for &(at, _) in &label.movers {
                partners[at].extend(label.movers.iter().map(|mover| mover.0));
                read[at].extend(&guarded);
            }
        }
        for conjunct in system.label(TICK).enabled.conjuncts() {
            let guarded = conjunct.components();
            guarded.iter().for_each(|&at| read[at].extend(&guarded));
        }
        let is_supervisor = |at: &usize| matches!(system.components[*at].kind, Kind::Supervisor(_));
        let mut supervisors = vec![Members::new(); partners.len()];
        for device in 0..system.scenario.couplings().start {
            supervisors[device] = partners[device].iter().copied().filter(is_supervisor).collect();
        }
        Self { partners, read, supervisors }
    }

    /// By component, how far it is from `seeds`. A guard is a longer link than a shared step, and a
    /// device's supervisor is as near as the device.
    pub(crate) fn distances(&self, seeds: &Members) -> Vec<u32> {
        let mut distances = vec![u32::MAX; self.partners.len()];
        seeds.iter().for_each(|&seed| distances[seed] = 0);
        let mut pending: VecDeque<usize> = seeds.iter().copied().collect();
        while let Some(at) = pending.pop_front() {
            let links = [(&self.supervisors[at], 0), (&self.partners[at], 2), (&self.read[at], 3)];
            for (links, length) in links {
                for &other in links {
                    if distances[at] + length < distances[other] {
                        distances[other] = distances[at] + length;
                        pending.push_back(other);
                    }
                }
            }
        }
        distances
    }

    /// What might be added to `members`, each with its distance: the nearest and smallest first.
    pub(crate) fn candidates(
        &self,
        system: &System,
        members: &Members,
        distances: &[u32],
    ) -> Vec<(u32, Members)> {
        let is_queue = |at: usize| system.components[at].is_queue();
        let receivers = |queue: usize| {
            let labels = system.touching[queue].iter().map(|&id| system.label(id));
            let deliveries = labels.filter(|label| matches!(label.step, Step::Deliver { .. }));
            deliveries.flat_map(|label| label.movers.iter().map(|mover| mover.0))
        };
        let near = members.iter().flat_map(|&at| self.partners[at].iter().chain(&self.read[at]));
        let near: Members = near.chain(members).copied().collect();
        let mut groups = Vec::new();
        for &at in near.iter().filter(|&&at| !is_queue(at)) {
            groups.push(vec![at]);
            // A queue blocks nothing but its deliveries, so it comes only with a receiver.
            if matches!(system.components[at].kind, Kind::Supervisor(_)) {
                let inbound = self.partners[at]
                    .iter()
                    .filter(|&&q| is_queue(q) && receivers(q).any(|other| other == at));
                groups.extend(inbound.map(|&queue| vec![at, queue]));
            }
        }
        // In a twin plant, a queue's deliveries are those of its copy.
        for &at in near.iter().filter(|&&at| is_queue(at)) {
            let copy = receivers(at).find(|&other| other != at && is_queue(other));
            groups.extend(copy.map(|copy| vec![at, copy]));
        }
        let ranked: BTreeSet<(u32, usize, Members)> = (groups.into_iter())
            .filter_map(|group| {
                let added = &closed(system, group) - members;
                Some((added.iter().map(|&at| distances[at]).max()?, added.len(), added))
            })
            .collect();
        ranked.into_iter().map(|(distance, _, added)| (distance, added)).collect()
    }
}

/// A wider neighbourhood that must take the steps of a narrower one's path, in order.
struct AlongPath<'a> {
    wide: &'a Neighbourhood<'a>,
    /// By move of `wide`, whether the narrower one has it.
    is_seen: Vec<bool>,
    path: &'a [LabelId],
    position: Field,
    words: usize,
}

impl Space for AlongPath<'_> {
    type Label = LabelId;

    fn initial(&self) -> Vec<u64> {
        let mut state = self.wide.initial();
        state.resize(self.words, 0);
        state
    }

    fn successors(&self, state: &[u64], out: &mut Successors<LabelId>) {
        let position = self.position.get(state);
        for (local, &is_seen) in self.wide.moves.iter().zip(&self.is_seen) {
            if (!is_seen || self.path.get(position as usize) == Some(&local.label))
                && let Some(target) = self.wide.step(local, state, out)
            {
                self.position.set(target, position + u32::from(is_seen));
            }
        }
    }
}

/// Whether `wide` is known to have no run into `hazard` that `narrow` sees as `path`.
pub(crate) fn rules_out(
    (narrow, wide): (&Neighbourhood, &Neighbourhood),
    path: &[LabelId],
    hazard: &Hazard,
    limits: &Limits,
) -> Result<bool, Error> {
    let mut layout = wide.layout.clone();
    let position = layout.field(path.len() + 1);
    let is_seen = wide.moves.iter().map(|local| narrow.sees(local.label)).collect();
    let along = AlongPath { wide, is_seen, path, position, words: layout.words() };
    let goal = wide.may(hazard);
    let limits = limits.capped(MAX_STATES_ALONG_A_PATH + 4 * path.len() as u64);
    let found = find(&along, WHAT, &limits, |state, _| {
        position.get(state) as usize == path.len() && wide.holds(&goal, state)
    });
    Ok(unless_too_large(found)? == Some(None))
}
