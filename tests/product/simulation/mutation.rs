//! Supervisors with one decision flipped. The benchmark of the adversaries uses this too.

use tickwire_model::Supervisors;
use tickwire_model::automata::EventId;
use tickwire_model::supervision::Supervisor;

/// For each state of each supervisor, and each of its controllable events and `tick`: the same
/// supervisors, but that the event is disabled there if it was allowed, and the reverse.
pub fn mutants(supervisors: &Supervisors) -> impl Iterator<Item = Supervisors> {
    let scenario = supervisors.scenario();
    let decisions = supervisors.tables().iter().enumerate().flat_map(move |(who, table)| {
        let mut events = scenario.subsystems()[who].controllable.clone();
        events.insert(EventId::TICK);
        let events: Vec<EventId> = events.iter().collect();
        (0..table.state_count())
            .flat_map(move |state| events.clone().into_iter().map(move |event| (who, state, event)))
    });
    decisions.map(move |(who, state, event)| {
        let mut tables = supervisors.tables().to_vec();
        let mut rows: Vec<_> = tables[who].states().collect();
        match rows[state].disable.contains(event) {
            true => rows[state].disable.remove(event),
            false => rows[state].disable.insert(event),
        }
        tables[who] = Supervisor::from_rows(scenario, who, tables[who].initial(), rows.into_iter());
        Supervisors::new(scenario, tables)
    })
}
