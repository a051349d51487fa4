//! What one supervisor can know through its inbound channels.
//!
//! The other channels can always be drained unseen, so leaving them out changes nothing for it.

use rayon::prelude::*;
use tickwire_model::automata::{EventId, EventSet};
use tickwire_model::network::{ChannelTable, Losses, Network, Step};
use tickwire_model::search::explore;
use tickwire_model::supervision::{Supervisor, SupervisorState};
use tickwire_model::{LimitError, Limits, Model, Scenario, Supervisors};

use crate::machine::{Machine, Needs};
use crate::subsets::determinize;
use crate::view;

#[derive(Debug)]
pub(crate) struct Observer {
    pub(crate) machine: Machine<Needs>,
    /// The designed channels into its subsystem. The tables also serve the whole plant.
    pub(crate) inbound: Vec<ChannelTable>,
}

impl Observer {
    /// The observer of H̃, as small as its denials and doubts allow.
    pub(crate) fn of_legal_network(
        model: &Model,
        subsystem: usize,
        limits: &Limits,
    ) -> Result<Self, LimitError> {
        let view = view::of_legal_plant(model, subsystem, limits)?;
        let mut observer = Self::of_view(model.scenario(), &view, subsystem, limits)?;
        observer.minimize();
        Ok(observer)
    }

    /// One state for each estimate of `view` and the inbound queues.
    pub(crate) fn of_view(
        scenario: &Scenario,
        view: &Machine<Needs>,
        subsystem: usize,
        limits: &Limits,
    ) -> Result<Self, LimitError> {
        const WHAT: &str = "the network of one supervisor";
        let (mut limits, mut inbound) = (limits.holding(view.bytes()), Vec::new());
        let channels = scenario.designed().iter().enumerate();
        for (number, channel) in channels.filter(|(_, channel)| channel.to == subsystem) {
            let table = ChannelTable::build(&view.graph, channel, number, Losses::AtHead, &limits)?;
            // The network has a copy.
            limits = limits.holding(2 * table.bytes());
            inbound.push(table);
        }
        let network = Network::from_tables(&view.graph, inbound.clone());
        let local = explore(&network, WHAT, &limits)?;
        let needs_of = |id| {
            let state = local.states.get(id);
            let mut needs = view.outputs[network.plant_state(state) as usize].clone();
            if !network.lets_time_pass(state) {
                needs.allow.remove(EventId::TICK);
                needs.deny.remove(EventId::TICK);
            }
            needs
        };
        let needs =
            Needs::of_each(&local.graph, needs_of, WHAT, &limits.holding(local.states.bytes()))?;
        drop(local.states);
        let seen = |step: Step| step.seen_by(scenario, subsystem);
        let machine = determinize(&local.graph, &needs, seen, &limits)?;
        tracing::debug!(
            subsystem = scenario.subsystem_name(subsystem),
            view = view.outputs.len(),
            network = needs.len(),
            estimates = machine.outputs.len(),
            "built an observer"
        );
        Ok(Self { machine, inbound })
    }

    pub(crate) fn bytes(&self) -> usize {
        self.inbound.iter().fold(self.machine.bytes(), |sum, table| sum + table.bytes())
    }

    /// Merges estimates that agree, now and later, on what is denied and what is in doubt.
    pub(crate) fn minimize(&mut self) {
        self.machine.outputs.iter_mut().for_each(|needs| needs.allow.intersect_with(&needs.deny));
        self.machine = self.machine.minimized();
    }

    /// The first estimate in doubt about an event that `matters`, with that event.
    pub(crate) fn first_doubt(&self, matters: impl Fn(EventId) -> bool) -> Option<(u32, EventId)> {
        (0..).zip(&self.machine.outputs).find_map(|(state, needs)| {
            Some((state, needs.doubts().iter().find(|&event| matters(event))?))
        })
    }
}

/// Does `work` for each subsystem, several at a time, within the memory that the earlier results
/// leave. The first failure in their order counts.
pub(crate) fn for_each_subsystem<T: Send>(
    scenario: &Scenario,
    limits: &Limits,
    work: impl Fn(usize, &Limits) -> Result<T, LimitError> + Sync,
    bytes: impl Fn(&T) -> usize + Sync,
) -> Result<Vec<T>, LimitError> {
    let count = scenario.subsystems().len();
    // Shares go by subsystems and not by threads, so that threads decide no verdict. One that
    // needs more tries again alone. The shares are small, since a thread keeps what it frees.
    let share = limits.shared_by(if count > 1 { 3 * count } else { 1 });
    let first_tries: Vec<_> =
        (0..count).into_par_iter().with_max_len(1).map(|i| work(i, &share)).collect();
    let mut limits = limits.holding(first_tries.iter().flatten().map(&bytes).sum());
    let settle = |(subsystem, result)| match result {
        Err(LimitError::Memory { .. }) if count > 1 => {
            let result = work(subsystem, &limits)?;
            limits = limits.holding(bytes(&result));
            Ok(result)
        }
        result => result,
    };
    first_tries.into_iter().enumerate().map(settle).collect()
}

/// Machines from observations to disabled events, one for each subsystem, as tables.
pub(crate) fn tabulate(scenario: &Scenario, machines: &[Machine<EventSet>]) -> Supervisors {
    let table = |(subsystem, machine): (usize, &Machine<EventSet>)| {
        let row = |state| SupervisorState {
            disable: machine.outputs[state as usize].clone(),
            next: machine.graph.edges(state).iter().map(|edge| (edge.label, edge.to)).collect(),
        };
        Supervisor::from_rows(scenario, subsystem, 0, machine.graph.states().map(row))
    };
    Supervisors::new(scenario, machines.iter().enumerate().map(table).collect())
}
