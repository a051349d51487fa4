//! Subsystems that did nothing, or stopped. A run of such a plant says little about its safety.

use tickwire_sim::{EventReport, SubsystemReport};

use crate::clock::Clock;
use crate::words::{code, grouped, listed_up_to};

const MAX_NAMED: usize = 6;

/// `verdict` with its caveat, if it has one.
pub fn but(verdict: String, caveat: Option<String>) -> String {
    caveat.iter().fold(verdict, |verdict, caveat| format!("{verdict}, but {caveat}"))
}

/// What the subsystems did in one run, or in many.
pub struct Activity<'a> {
    pub subsystems: &'a [SubsystemReport],
    pub events: &'a [EventReport],
}

impl Activity<'_> {
    fn idle(&self) -> impl Iterator<Item = &SubsystemReport> + Clone {
        self.subsystems.iter().filter(|it| it.idle_runs > 0)
    }

    fn stopped(&self) -> impl Iterator<Item = &SubsystemReport> + Clone {
        self.subsystems.iter().filter(|it| it.stopped_runs > 0)
    }

    /// Shards of the first release tell of events alone.
    fn nothing_happened(&self) -> bool {
        let mut events = self.events.iter().filter(|it| it.event != "tick").peekable();
        events.peek().is_some() && events.all(|it| it.count == 0)
    }

    /// What must follow a favourable headline, as in `2 of 6 subsystems took no event`.
    pub fn caveat(&self, runs: u64) -> Option<String> {
        if self.nothing_happened() {
            return Some("the plant took no event".to_owned());
        }
        let all = self.subsystems.len();
        let part = |counts: Vec<u64>, what: &str| {
            let when = if *counts.iter().min()? < runs { " in some runs" } else { "" };
            Some(match counts.len() {
                some if some == all => format!("the plant {what}{when}"),
                some => format!("{some} of {all} subsystems {what}{when}"),
            })
        };
        let parts = [
            part(self.idle().map(|it| it.idle_runs).collect(), "took no event"),
            part(self.stopped().map(|it| it.stopped_runs).collect(), "stopped for good"),
        ];
        parts.into_iter().flatten().reduce(|first, second| format!("{first} and {second}"))
    }

    /// Who they are, in one run. Those that stopped first are likeliest to be the cause.
    pub fn of_a_run(&self, clock: Clock) -> Vec<String> {
        let mut stopped: Vec<_> = self.stopped().collect();
        stopped.sort_by_key(|it| it.last);
        let since = |it: &&SubsystemReport| {
            format!("{} after tick {}", code(&it.subsystem), clock.number(it.last.unwrap_or(0)))
        };
        let idle: Vec<String> = self.idle().map(|it| code(&it.subsystem)).collect();
        let lists =
            [("Took no event", idle), ("Stopped for good", stopped.iter().map(since).collect())];
        let lists = lists.into_iter().filter(|(_, names)| !names.is_empty());
        lists
            .map(|(title, names)| format!("{title}: {}.", listed_up_to(MAX_NAMED, names)))
            .collect()
    }

    /// Who they are, in `runs` such as "250 random runs".
    pub fn of_many_runs(&self, runs: &str) -> Vec<String> {
        let sentence = |title: &str, count: fn(&SubsystemReport) -> u64| {
            let mut found: Vec<_> = self.subsystems.iter().filter(|it| count(it) > 0).collect();
            found.sort_by_key(|it| std::cmp::Reverse(count(it)));
            let (most, least) = (count(found.first()?), count(found.last()?));
            let share = format!("{}{}", if most == least { "" } else { "up to " }, grouped(most));
            let names = listed_up_to(MAX_NAMED, found.iter().map(|it| code(&it.subsystem)));
            Some(format!("{title} in {share} of {runs}: {names}."))
        };
        let sentences = [
            sentence("Took no event", |it| it.idle_runs),
            sentence("Stopped for good", |it| it.stopped_runs),
        ];
        sentences.into_iter().flatten().collect()
    }
}
