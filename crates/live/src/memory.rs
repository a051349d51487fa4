//! The kinds of memory that supervisors are looked for with.

use tickwire_model::automata::{EventId, EventSet};

use crate::budget::Budget;
use crate::closed_loop::Problem;
use crate::encoding::Shape;
use crate::fragment::Fragment;
use crate::goal::Goal;
use crate::skeleton::{Clock, Copies, observer, skeleton};
use crate::table::Table;

/// The most work on the skeletons of one memory.
const SKELETON_WORK: u64 = 3_000_000;
/// The longest timetable.
const MOST_TICKS: u32 = 512;

/// What the supervisors may remember.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Memory {
    Skeleton(Copies, Clock),
    /// So many states, each of which some observations other than `tick` lead to from anywhere.
    Latch(usize),
    /// The same, on only the events that requirements name or that can be illegal.
    Focused(usize),
    /// Any transitions among so many states, on any observation but `tick`.
    Untimed(usize),
    /// The same, on `tick` too.
    Timed(usize),
    /// All that can be known of the plant.
    Observer,
}

impl Memory {
    pub(crate) fn counts_ticks(self) -> bool {
        !matches!(
            self,
            Self::Latch(_) | Self::Focused(_) | Self::Untimed(_) | Self::Skeleton(_, Clock::None)
        )
    }

    /// How many turns it lags behind the others, as it is less likely to be the one.
    pub(crate) fn lag(self) -> u32 {
        match self {
            Self::Latch(..=2) | Self::Focused(..=3) | Self::Timed(..=2) => 0,
            Self::Latch(3) | Self::Untimed(..=2) | Self::Timed(3) | Self::Observer => 1,
            Self::Untimed(6..) | Self::Timed(6..) => 3,
            Self::Skeleton(Copies::None, Clock::Periodic(_)) => 4,
            Self::Skeleton(_, Clock::Periodic(_)) => 5,
            _ => 2,
        }
    }
}

/// The memories to try, in order.
pub(crate) fn memories(fragment: &Fragment, goal: &Goal) -> Vec<Memory> {
    use Memory::{Latch, Skeleton, Timed, Untimed};
    let mut memories = vec![Latch(2), Latch(3), Skeleton(Copies::Requirements, Clock::None)];
    if fragment.physical_count < fragment.members.len()
        && focus(fragment, goal).len() < fragment.event_count()
    {
        memories.splice(..0, [2, 3].map(Memory::Focused));
        memories.push(Memory::Focused(4));
    }
    memories.extend([
        Untimed(2),
        Untimed(3),
        Latch(5),
        Skeleton(Copies::All, Clock::None),
        Untimed(4),
        Untimed(6),
    ]);
    let ticks = ticks_to_reach_all(goal);
    let delay = fragment.channels.iter().map(|channel| channel.max_delay).max().unwrap_or(0);
    memories.extend([Timed(2), Timed(3), Memory::Observer]);
    memories.extend((ticks < MOST_TICKS).then_some(Skeleton(Copies::None, Clock::UpTo(ticks + 1))));
    memories.extend([Timed(4), Timed(5), Timed(7)]);
    // Periods from two ticks to a slot for each subsystem, in steps of a third or so.
    let longest = MOST_TICKS.min((ticks + delay + 2) * fragment.roles.len().max(2) as u32);
    let periods = std::iter::successors(Some(2), |period| Some(period + 1.max(period / 3)));
    for period in periods.take_while(|&period| period <= longest + longest / 3) {
        memories.push(Skeleton(Copies::None, Clock::Periodic(period)));
        memories.push(Skeleton(Copies::All, Clock::Periodic(period)));
    }
    memories
}

/// `tick`, the events that requirements name, and those that can leave the goal's target.
fn focus(fragment: &Fragment, goal: &Goal) -> EventSet {
    let edges = goal.target.states().flat_map(|state| goal.target.edges(state));
    let illegal = edges.filter(|edge| !edge.is_legal()).map(|edge| edge.label);
    let named =
        fragment.members[fragment.physical_count..].iter().flat_map(|(_, events)| events.iter());
    illegal.chain(named).chain([EventId::TICK]).collect()
}

/// The most ticks that it takes to reach a state of the goal's target.
fn ticks_to_reach_all(goal: &Goal) -> u32 {
    let mut ticks = vec![None; goal.target.state_count()];
    let mut pending = std::collections::VecDeque::from([(0, 0)]);
    while let Some((state, time)) = pending.pop_front() {
        if ticks[state as usize].is_none() {
            ticks[state as usize] = Some(time);
            for edge in goal.target.legal_edges(state) {
                match edge.label {
                    EventId::TICK => pending.push_back((edge.to, time + 1)),
                    _ => pending.push_front((edge.to, time)),
                }
            }
        }
    }
    ticks.into_iter().flatten().max().unwrap_or(0)
}

/// `given`, then a table for each subsystem that can disable or force something.
pub(crate) fn shapes(
    problem: &Problem,
    given: &[Table],
    memory: Memory,
    budget: &Budget,
) -> Option<Vec<Shape>> {
    let (fragment, budget) = (problem.fragment, &budget.extra(SKELETON_WORK));
    let none = EventSet::default;
    let fixed = |table: &Table| Shape {
        table: table.clone(),
        free: none(),
        is_latch: false,
        commands: none(),
    };
    let mut shapes: Vec<Shape> = given.iter().map(fixed).collect();
    for (subsystem, role) in fragment.roles.iter().enumerate() {
        let mut commands = role.controllable.clone();
        if role.events.intersects(&fragment.forcible) {
            commands.insert(EventId::TICK);
        }
        if commands.is_empty() {
            continue;
        }
        let blank = |states| Table::new(subsystem, states, fragment.event_count());
        let (table, free) = match memory {
            Memory::Skeleton(copies, clock) => {
                (skeleton(fragment, subsystem, copies, clock, budget)?, none())
            }
            Memory::Observer => (
                observer(fragment, subsystem, &problem.goal.target, problem.queues, budget)?,
                none(),
            ),
            Memory::Latch(states) | Memory::Untimed(states) => {
                (blank(states), role.observations.clone())
            }
            Memory::Focused(states) => {
                let focus = focus(fragment, problem.goal);
                commands.intersect_with(&focus);
                (blank(states), role.observations.intersection(&focus))
            }
            Memory::Timed(states) => {
                (blank(states), role.observations.iter().chain([EventId::TICK]).collect())
            }
        };
        shapes.push(Shape {
            table,
            free,
            is_latch: matches!(memory, Memory::Latch(_) | Memory::Focused(_)),
            commands,
        });
    }
    Some(shapes)
}
