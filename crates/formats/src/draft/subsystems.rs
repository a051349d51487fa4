//! Decides which plants share a supervisor, and so who owns each event.

use std::cmp::Reverse;
use std::collections::{BTreeSet, HashMap, HashSet};

use super::parts::{Part, claim_name};
use super::roles::{Use, role};
use crate::foreign::{Role, about};

/// Which plants of a draft share a supervisor.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct DraftOptions {
    /// One subsystem has every plant as a device. There may then be no `groups`.
    pub central: bool,
    /// Subsystems by name, each with the plants that are its devices.
    pub groups: Vec<(String, Vec<String>)>,
}

impl DraftOptions {
    pub(super) fn group_of(&self, part: &Part) -> Option<usize> {
        self.groups.iter().position(|(_, plants)| plants.contains(&part.name))
    }
}

/// A device that allows, at any time, the events that no plant of a subsystem has.
pub(super) struct StandIn<'a> {
    pub(super) name: String,
    /// The coupling or requirement that has them.
    pub(super) source: &'a Part,
    pub(super) events: Vec<&'a str>,
}

#[derive(Default)]
pub(super) struct Subsystem<'a> {
    pub(super) name: String,
    /// Whether the user asked for it.
    pub(super) is_given: bool,
    /// Indices of parts.
    pub(super) plants: Vec<usize>,
    pub(super) stand_ins: Vec<StandIn<'a>>,
}

impl Subsystem<'_> {
    /// Its plants that hold others back, and that neither their files nor their names call plants.
    pub(super) fn doubtful_plants<'p>(&self, parts: &'p [Part]) -> Vec<&'p Part> {
        let users = users(parts, &self.plants);
        let is_doubtful =
            |part: &&Part| role(part).is_none() && part.events().any(|event| users[event] > 1);
        self.plants.iter().map(|&index| &parts[index]).filter(is_doubtful).collect()
    }
}

#[derive(Default)]
pub(super) struct Layout<'a> {
    pub(super) subsystems: Vec<Subsystem<'a>>,
    /// The subsystem of each event.
    pub(super) owners: HashMap<&'a str, usize>,
}

impl<'a> Layout<'a> {
    /// Places each plant of `uses`, or gives it another use. `names` are taken already.
    pub(super) fn new(
        parts: &'a [Part],
        uses: &mut [Use],
        options: &DraftOptions,
        mut names: HashSet<String>,
    ) -> Result<Self, String> {
        let mut layout = Self::default();
        layout.add_groups(parts, options)?;
        let mut plants: Vec<usize> =
            (0..parts.len()).filter(|&index| uses[index] == Use::Plant).collect();
        sort_machines_first(parts, &mut plants);
        plants.retain(|&index| options.group_of(&parts[index]).is_none());
        // Plants that are apart come first, so that the others are judged against all of them.
        plants.retain(|&index| {
            let is_apart = layout.touched(&parts[index]).is_empty();
            if is_apart {
                layout.subsystems.push(Subsystem::default());
                layout.add_plant(layout.subsystems.len() - 1, index, parts);
            }
            !is_apart
        });
        for index in plants {
            uses[index] = layout.place(index, parts, options.central);
        }
        if options.central {
            layout.subsystems.push(Subsystem {
                name: claim_name("central", &mut names),
                is_given: true,
                ..Subsystem::default()
            });
            layout.merge((0..layout.subsystems.len()).collect());
        }
        layout.finish(parts, &mut names);
        for (part, _) in parts.iter().zip(&*uses).filter(|(_, used)| used.is_kept()) {
            layout.add_stand_in(part, options.central, &mut names);
        }
        Ok(layout)
    }

    fn add_groups(&mut self, parts: &'a [Part], options: &DraftOptions) -> Result<(), String> {
        let mut placed = HashSet::new();
        for (number, (name, plants)) in options.groups.iter().enumerate() {
            let is_taken =
                parts.iter().any(|part| part.name == *name && *plants != [name.as_str()])
                    || self.subsystems.iter().any(|other| other.name == *name);
            if options.central {
                return Err("a central draft has no groups".to_owned());
            } else if name.is_empty() || plants.is_empty() {
                return Err("a group needs a name and at least one plant".to_owned());
            } else if is_taken {
                return Err(format!(
                    "the group {name:?} has the name of another group or of an automaton"
                ));
            }
            self.subsystems.push(Subsystem {
                name: name.clone(),
                is_given: true,
                ..Subsystem::default()
            });
            for plant in plants {
                let Some(index) = parts.iter().position(|part| part.name == *plant) else {
                    let known = about("they are", parts.iter().map(|part| &*part.name));
                    return Err(format!(
                        "the group {name:?} names {plant:?}, which is no automaton of the files; {}",
                        known.unwrap_or_default()
                    ));
                };
                if parts[index].automaton.role.is_some_and(|role| role != Role::Plant) {
                    return Err(format!(
                        "the group {name:?} names {plant:?}, which is a rule and no plant"
                    ));
                } else if !placed.insert(index) {
                    return Err(format!("{plant:?} is named twice in the groups"));
                }
                let foreign = parts[index].events().find_map(|event| {
                    Some((event, *self.owners.get(event).filter(|&&owner| owner != number)?))
                });
                if let Some((event, owner)) = foreign {
                    return Err(format!(
                        "the groups {:?} and {name:?} share the event {event:?}, which must have one owner; put their plants in one group, or {plant:?} in none",
                        self.subsystems[owner].name
                    ));
                }
                self.add_plant(number, index, parts);
            }
        }
        Ok(())
    }

    /// The subsystems that own an event of `part`.
    fn touched(&self, part: &Part) -> BTreeSet<usize> {
        part.events().filter_map(|event| self.owners.get(event).copied()).collect()
    }

    fn add_plant(&mut self, subsystem: usize, index: usize, parts: &'a [Part]) {
        self.subsystems[subsystem].plants.push(index);
        self.owners.extend(parts[index].events().map(|event| (event, subsystem)));
    }

    /// Finds a use for a plant that shares events with the subsystems so far.
    fn place(&mut self, index: usize, parts: &'a [Part], is_central: bool) -> Use {
        let (part, touched) = (&parts[index], self.touched(&parts[index]));
        let has_own = part.events().any(|event| !self.owners.contains_key(event));
        let given = touched.iter().filter(|&&each| self.subsystems[each].is_given).count();
        if !has_own && role(part).is_none() {
            // The cautious guess: a plant would assume away what a requirement is checked for.
            Use::Requirement(true)
        } else if is_central || touched.len() == 1 || has_own && given < 2 {
            let subsystem = self.merge(touched);
            self.add_plant(subsystem, index, parts);
            Use::Plant
        } else {
            Use::Coupling
        }
    }

    /// Moves the plants of `all` into one of them, and gives its number.
    fn merge(&mut self, all: BTreeSet<usize>) -> usize {
        let kept =
            all.iter().copied().min_by_key(|&each| !self.subsystems[each].is_given).unwrap_or(0);
        for &other in all.iter().filter(|&&other| other != kept) {
            let plants = std::mem::take(&mut self.subsystems[other].plants);
            self.subsystems[kept].plants.extend(plants);
        }
        if all.len() > 1 {
            self.owners
                .values_mut()
                .filter(|owner| all.contains(owner))
                .for_each(|owner| *owner = kept);
        }
        kept
    }

    /// Puts the subsystems in the order of the files, and names them.
    fn finish(&mut self, parts: &'a [Part], names: &mut HashSet<String>) {
        self.subsystems.retain(|each| each.is_given || !each.plants.is_empty());
        self.subsystems.iter_mut().for_each(|each| each.plants.sort_unstable());
        self.subsystems.sort_by_key(|each| each.plants.first().copied());
        names.extend(self.subsystems.iter().map(|each| each.name.clone()));
        for (number, subsystem) in self.subsystems.iter_mut().enumerate() {
            let plants: Vec<&Part> = subsystem.plants.iter().map(|&index| &parts[index]).collect();
            self.owners
                .extend(plants.iter().flat_map(|part| part.events()).map(|event| (event, number)));
            subsystem.name = match plants[..] {
                // A group named after its one plant has been joined by others.
                [_, _, ..] if plants.iter().any(|part| part.name == subsystem.name) => {
                    claim_name(&subsystem.name, names)
                }
                _ if subsystem.is_given => continue,
                [only] => only.name.clone(),
                [first, second] => {
                    claim_name(&format!("{}_and_{}", first.name, second.name), names)
                }
                _ => claim_name(&format!("{}_and_others", plants[0].name), names),
            };
        }
    }

    fn add_stand_in(&mut self, source: &'a Part, is_central: bool, names: &mut HashSet<String>) {
        let events: Vec<&str> =
            source.events().filter(|event| !self.owners.contains_key(event)).collect();
        if events.is_empty() {
            return;
        }
        let name = claim_name(&format!("{}_events", source.name), names);
        if !is_central {
            self.subsystems.push(Subsystem { name: name.clone(), ..Subsystem::default() });
        }
        let number = self.subsystems.len() - 1;
        self.owners.extend(events.iter().map(|&event| (event, number)));
        self.subsystems[number].stand_ins.push(StandIn { name, source, events });
    }
}

/// How many of `plants` have each event.
fn users<'a>(parts: &'a [Part], plants: &[usize]) -> HashMap<&'a str, usize> {
    let mut users = HashMap::new();
    for event in plants.iter().flat_map(|&index| parts[index].events()) {
        *users.entry(event).or_default() += 1;
    }
    users
}

/// A machine differs from a buffer or a guard in having events of its own and control flags, and in
/// sharing less.
fn sort_machines_first(parts: &[Part], plants: &mut [usize]) {
    let users = users(parts, plants);
    plants.sort_by_cached_key(|&index| {
        let has_own = parts[index].events().any(|event| users[event] == 1);
        let shared: usize = parts[index].events().map(|event| users[event] - 1).sum();
        let flagged = parts[index].automaton.events.iter().any(|event| event.controllable);
        (Reverse((role(&parts[index]).is_some(), has_own, flagged)), shared)
    });
}
