//! Decides whether a hazard is reachable, by widening its neighbourhood until that proves it is
//! not or leads to a run of the whole.

use std::cell::RefCell;
use std::collections::BTreeSet;

use tickwire_model::Limits;

use crate::neighbourhood::guided_walk::guided_walk;
use crate::neighbourhood::map::Map;
use crate::neighbourhood::space::{Members, Neighbourhood, Search, closed};
use crate::neighbourhood::widen::{Structure, rules_out};
use crate::proof::Error;
use crate::runs::walk::crossing_work;
use crate::system::components::{LabelId, System};
use crate::system::formula::Formula;
use crate::system::hazards::Hazard;

/// The most states of a neighbourhood at the first try, and of any map.
pub(crate) const QUICK_STATES: u64 = 400_000;
const MIN_WALK_WORK: u64 = 2_000;
/// A thrifty prover halves its efforts each time that it has wasted so much work.
const WASTE_PER_HALVING: u64 = 50_000_000;
/// What one state of a search costs, in the work of a guided walk.
const WORK_PER_STATE: u64 = 32;
/// The most states at rest that are remembered of one neighbourhood.
const MAX_REST_STATES: usize = 50_000;

/// The states of some components that may be reached with all of them at rest. Queues are left out.
#[derive(Clone, Debug)]
pub(crate) struct RestInvariant {
    pub(crate) components: Vec<usize>,
    pub(crate) states: BTreeSet<Vec<u32>>,
}

/// What is known of a hazard.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    Open,
    Unreachable,
    /// By this run of the whole.
    Reached(Vec<LabelId>),
}

/// A hazard, and how far the work on it has come.
#[derive(Clone, Debug)]
pub(crate) struct Task {
    pub(crate) hazard: Hazard,
    pub(crate) status: Status,
    pub(crate) members: Members,
    /// The neighbourhoods that reached the hazard, the widest last.
    pub(crate) tried: Vec<Members>,
    /// Candidates further than this from the seeds wait until a guided walk has failed.
    radius: u32,
    walks: u32,
}

impl Task {
    pub(crate) fn new(system: &System, hazard: Hazard) -> Self {
        let members = closed(system, hazard.seeds.iter().copied());
        Self { hazard, status: Status::Open, members, tried: Vec::new(), radius: 2, walks: 0 }
    }
}

pub(crate) struct Prover<'a> {
    pub(crate) system: &'a System,
    pub(crate) limits: &'a Limits,
    /// The state that runs start from.
    start: &'a [u32],
    structure: &'a Structure,
    /// The hazards that were proved unreachable after a walk. Each halves the later walks.
    futile_walks: u32,
    /// The work of the walks and searches that came to nothing, if it is to be thrifty.
    waste: Option<u64>,
    /// The neighbourhoods that were explored in full, with what they say of rest.
    pub(crate) explored: Vec<(Members, Option<RestInvariant>)>,
}

impl<'a> Prover<'a> {
    pub(crate) fn new(system: &'a System, structure: &'a Structure, limits: &'a Limits) -> Self {
        Self {
            system,
            limits,
            start: &system.initial,
            structure,
            futile_walks: 0,
            waste: None,
            explored: Vec::new(),
        }
    }

    /// The same for a caller who needs no proof, and cannot pay in full for each of many hazards.
    pub(crate) fn thrifty(self) -> Self {
        Self { waste: Some(0), ..self }
    }

    /// What is left of `effort` after the waste so far.
    pub(crate) fn affordable(&self, effort: u64) -> u64 {
        effort >> self.waste.map_or(0, |waste| (waste / WASTE_PER_HALVING).min(6))
    }

    fn note_waste(&mut self, work: u64) {
        self.waste = self.waste.map(|waste| waste + work);
    }

    /// One for the runs from `start`.
    pub(crate) fn from<'b>(&'b self, start: &'b [u32]) -> Prover<'b> {
        Prover { start, ..Prover::new(self.system, self.structure, self.limits) }
    }

    pub(crate) fn neighbourhood(&self, members: &Members) -> Neighbourhood<'a> {
        Neighbourhood::new(self.system, self.start, members)
    }

    /// Works on `hazard` alone.
    pub(crate) fn decide(&mut self, hazard: Hazard, max_states: u64) -> Result<Task, Error> {
        let mut task = Task::new(self.system, hazard);
        self.work_on(&mut task, &mut [], max_states)?;
        Ok(task)
    }

    /// Widens the neighbourhood of `task` up to `max_states`. One that proves it settles those of
    /// `others` too that it can.
    pub(crate) fn work_on(
        &mut self,
        task: &mut Task,
        others: &mut [&mut Task],
        max_states: u64,
    ) -> Result<(), Error> {
        let distances = self.structure.distances(&closed(self.system, task.hazard.seeds.clone()));
        while task.status == Status::Open {
            let narrow = self.neighbourhood(&task.members);
            match self.search(&narrow, Some(&task.hazard), others, max_states)? {
                Search::Exhausted => {
                    task.status = Status::Unreachable;
                    self.futile_walks += u32::from(task.walks > 0);
                }
                Search::TooLarge => {
                    let spent = max_states.min(self.limits.max_states).min(1 << 22);
                    self.note_waste(WORK_PER_STATE * spent);
                    let work = (16 * crossing_work(self.system)).max(8 * spent);
                    return self.guided_walk(task, work);
                }
                Search::Found(path) if task.members.len() == self.system.members.len() => {
                    task.tried.push(task.members.clone());
                    task.status = Status::Reached(path);
                }
                Search::Found(path) => {
                    task.tried.push(task.members.clone());
                    self.widen(task, &narrow, &path, &distances)?;
                }
            }
        }
        Ok(())
    }

    /// The neighbourhood that proves `hazard` unreachable, if the nearest components do.
    pub(crate) fn prove_nearby(&self, hazard: &Hazard) -> Result<Option<Members>, Error> {
        let mut task = Task::new(self.system, hazard.clone());
        let distances = self.structure.distances(&task.members);
        loop {
            let narrow = self.neighbourhood(&task.members);
            let goal = narrow.may(hazard);
            let path = match narrow
                .search(&self.limits.capped(QUICK_STATES / 8), |s| narrow.holds(&goal, s))?
            {
                Search::Found(path) => path,
                Search::Exhausted => return Ok(Some(task.members)),
                Search::TooLarge => return Ok(None),
            };
            let mut near = self.structure.candidates(self.system, &task.members, &distances);
            near.retain(|candidate| candidate.0 <= task.radius);
            if !self.add_refuter(&mut task, &narrow, &path, &near)? {
                return Ok(None);
            }
        }
    }

    /// Explores `members` only for what they say of rest.
    pub(crate) fn survey(&mut self, members: &Members) -> Result<(), Error> {
        if !self.explored.iter().any(|(known, _)| known.is_superset(members)) {
            self.search(&self.neighbourhood(members), None, &mut [], QUICK_STATES)?;
        }
        Ok(())
    }

    fn search(
        &mut self,
        neighbourhood: &Neighbourhood,
        hazard: Option<&Hazard>,
        others: &mut [&mut Task],
        max_states: u64,
    ) -> Result<Search, Error> {
        let system = self.system;
        let goal = hazard.map_or(Formula::constant(false), |hazard| neighbourhood.may(hazard));
        let is_inside = |task: &Task| {
            task.status == Status::Open
                && task.hazard.seeds.iter().all(|&at| neighbourhood.keeps(at))
        };
        let inside = others.iter().enumerate().filter(|(_, task)| is_inside(task));
        let unreached: Vec<_> =
            inside.map(|(at, task)| (at, neighbourhood.may(&task.hazard))).collect();
        let (unreached, at_rest) = (RefCell::new(unreached), RefCell::new(BTreeSet::new()));
        let mut tables = neighbourhood.members.clone();
        tables.retain(|&(at, _)| !system.components[at].is_queue());
        let rests = |&(at, _): &(usize, _)| -> Vec<bool> {
            (0..system.components[at].size as u32).map(|value| system.rests(at, value)).collect()
        };
        let rests: Vec<Vec<bool>> = tables.iter().map(rests).collect();
        let queues = &neighbourhood.members[..];
        let found = neighbourhood.search(&self.limits.capped(max_states), |state| {
            unreached.borrow_mut().retain(|(_, goal)| !neighbourhood.holds(goal, state));
            if tables.iter().zip(&rests).all(|((_, field), rests)| rests[field.get(state) as usize])
                && queues.iter().all(|&(at, field)| system.rests(at, field.get(state)))
                && at_rest.borrow().len() <= MAX_REST_STATES
            {
                at_rest.borrow_mut().insert(tables.iter().map(|(_, f)| f.get(state)).collect());
            }
            neighbourhood.holds(&goal, state)
        })?;
        if let Search::Exhausted = found {
            let members: Members = neighbourhood.members.iter().map(|member| member.0).collect();
            for (at, _) in unreached.into_inner() {
                (others[at].status, others[at].members) = (Status::Unreachable, members.clone());
            }
            let components = tables.iter().map(|member| member.0).collect();
            let invariant = RestInvariant { components, states: at_rest.into_inner() };
            let is_whole = invariant.states.len() <= MAX_REST_STATES;
            self.explored.push((members, is_whole.then_some(invariant)));
        }
        Ok(found)
    }

    /// Adds the nearest components that rule `path` out. Before it takes any on trust, or goes
    /// further afield, it looks for a run of the whole.
    fn widen(
        &mut self,
        task: &mut Task,
        narrow: &Neighbourhood,
        path: &[LabelId],
        distances: &[u32],
    ) -> Result<(), Error> {
        let candidates = self.structure.candidates(self.system, &task.members, distances);
        let (near, far) = candidates.split_at(candidates.partition_point(|c| c.0 <= task.radius));
        if self.add_refuter(task, narrow, path, near)? {
            return Ok(());
        }
        task.walks += 1;
        self.guided_walk(
            task,
            (MIN_WALK_WORK + crossing_work(self.system)) << task.walks.min(4)
                >> self.futile_walks.min(8),
        )?;
        if task.status != Status::Open {
            return Ok(());
        }
        let next = far.first().map_or(task.radius, |candidate| candidate.0);
        let next_ring = &far[..far.partition_point(|candidate| candidate.0 == next)];
        let mut added = near;
        if near.is_empty() {
            (task.radius, added) = (next, next_ring);
            if self.add_refuter(task, narrow, path, next_ring)? {
                return Ok(());
            }
        }
        match added {
            [] => task.members.extend(&self.system.members),
            _ => task.members.extend(added.iter().flat_map(|candidate| &candidate.1)),
        }
        Ok(())
    }

    fn add_refuter(
        &self,
        task: &mut Task,
        narrow: &Neighbourhood,
        path: &[LabelId],
        candidates: &[(u32, Members)],
    ) -> Result<bool, Error> {
        for (_, added) in candidates {
            let members = &task.members | added;
            if rules_out((narrow, &self.neighbourhood(&members)), path, &task.hazard, self.limits)?
            {
                task.members = members;
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The map of the widest neighbourhood of `task` that reaches its hazard and fits.
    pub(crate) fn map(&self, task: &mut Task, max_states: u64) -> Result<Option<Map>, Error> {
        while let Some(members) = task.tried.last() {
            let neighbourhood = self.neighbourhood(members);
            if let Some(explored) = neighbourhood.explore(&self.limits.capped(max_states))? {
                let goal = neighbourhood.may(&task.hazard);
                let is_goal = |state: &[u64]| neighbourhood.holds(&goal, state);
                return Ok(Some(Map::new(&neighbourhood, explored, is_goal)));
            }
            task.tried.pop();
        }
        Ok(None)
    }

    fn guided_walk(&mut self, task: &mut Task, work: u64) -> Result<(), Error> {
        let Some(map) = self.map(task, self.affordable(QUICK_STATES))? else { return Ok(()) };
        let is_goal = |state: &[u32]| task.hazard.holds(self.system, state);
        // Walks cost far more than searches in a long plant, so they are cut back twice over.
        let work = self.affordable(self.affordable(work));
        match guided_walk((self.system, self.start), &map, &is_goal, work, self.limits)? {
            Some(run) => task.status = Status::Reached(run),
            None => self.note_waste(work),
        }
        Ok(())
    }
}
