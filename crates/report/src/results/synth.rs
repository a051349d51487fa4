//! The supervisors that were found and what they give up, or why there are none.

use std::path::Path;

use tickwire_model::{Scenario, Supervisors};
use tickwire_synth::{Assurance, Inactivity, Restricted, Shortfall, Witness};

use super::check::CheckReport;
use crate::caveats::Headline;
use crate::document::{Document, Report};
use crate::html::trace::Replayer;
use crate::tone::Tone;
use crate::words::{counted, grouped, listed_code};

/// The result of `synth`.
pub struct SynthReport<'a> {
    /// What supervisors were looked for.
    pub scenario: &'a Scenario,
    /// What came of it.
    pub outcome: SynthOutcome<'a>,
    /// Where the supervisors were written.
    pub written: Option<&'a Path>,
}

/// What a synthesis came to.
#[derive(Clone, Copy)]
pub enum SynthOutcome<'a> {
    /// The formula supervisors of a solvable scenario, and what never happens under them.
    Exact(&'a Supervisors, &'a Inactivity),
    /// The formula supervisors of one that is not.
    Unchecked(&'a Supervisors),
    /// No exact supervisors exist.
    NotSolvable(&'a CheckReport<'a>),
    /// Supervisors that may allow less than is legal.
    Restricted(&'a Restricted, &'a [Shortfall]),
    /// No restricted supervisors exist.
    NoneExists(&'a Witness),
    /// The search for restricted supervisors gave up.
    NoneFound(&'a Witness, &'a [Shortfall]),
}

impl Report for SynthReport<'_> {
    fn tick_length(&self) -> Option<std::time::Duration> {
        self.scenario.tick_length()
    }

    fn write(&self, out: &mut Document) {
        let name = self.scenario.name();
        match self.outcome {
            SynthOutcome::Exact(supervisors, inactivity) => {
                self.write_found(
                    out,
                    "exact supervisors, proved by construction",
                    inactivity,
                    false,
                );
                self.write_sizes(out, supervisors);
            }
            SynthOutcome::Unchecked(supervisors) => {
                out.heading(format!("{name}: formula supervisors, unchecked"));
                self.write_sizes(out, supervisors);
            }
            SynthOutcome::NotSolvable(check) => {
                check.write(out);
                out.closing(NOTHING_WRITTEN);
            }
            SynthOutcome::Restricted(restricted, shortfalls) => {
                let verdict =
                    "safe, admissible, nonblocking, unsurprised and deadlock-free supervisors";
                self.write_found(out, verdict, &restricted.inactivity, restricted.stall.is_some());
                out.explanation(assurance(restricted));
                self.write_sizes(out, &restricted.supervisors);
                self.write_liveness(out, restricted);
                write_shortfalls(out, shortfalls);
                self.write_price(out, restricted);
            }
            SynthOutcome::NoneExists(why) => {
                let verdict = "no supervisors exist, not even one that saw everything at once";
                self.write_none(out, verdict, why, &[]);
            }
            SynthOutcome::NoneFound(why, shortfalls) => {
                self.write_none(
                    out,
                    "no supervisors found, which is no proof that none exist",
                    why,
                    shortfalls,
                );
            }
        }
    }
}

const NOTHING_WRITTEN: &str = "Nothing was written.";

fn assurance(restricted: &Restricted) -> String {
    match restricted.assurance {
        Assurance::Verification { states, .. } => format!(
            "Verified on all {} of their closed loop on the designed network.",
            counted(states, "state")
        ),
        Assurance::Proof => {
            "Proved part by part on the designed network: their closed loop is too large to list."
                .to_owned()
        }
        _ => "Proved by construction for the designed network.".to_owned(),
    }
}

fn write_shortfalls(out: &mut Document, shortfalls: &[Shortfall]) {
    for Shortfall { automata, remedies, .. } in shortfalls.iter().filter(|s| !s.remedies.is_empty())
    {
        out.heading(format!("What {} lack", listed_code(automata)));
        let lead = if remedies.len() == 1 { "this change" } else { "any one of these changes" };
        out.paragraph(format!("With {lead}, supervisors are found that keep them working:"));
        let words = |changes: &Vec<_>| {
            changes.iter().map(ToString::to_string).collect::<Vec<_>>().join(", and ")
        };
        out.list(remedies.iter().map(words));
    }
}

impl SynthReport<'_> {
    fn write_witness(&self, out: &mut Document, witness: &Witness, ending: (Tone, &str)) {
        let designed = self.scenario.designed();
        let on_design = self.scenario.with_channels(designed.to_vec(), designed.to_vec());
        out.witness(&Replayer::new(&on_design, None), witness, ending);
    }

    fn write_found(
        &self,
        out: &mut Document,
        words: &str,
        inactivity: &Inactivity,
        can_stall: bool,
    ) {
        let Headline { words, tone } = (Headline::new(words).on_designed_network(self.scenario))
            .unless_idle(self.scenario, inactivity, can_stall);
        out.verdict("synth", self.scenario.name(), tone, &words);
    }

    fn write_none(
        &self,
        out: &mut Document,
        verdict: &str,
        why: &Witness,
        shortfalls: &[Shortfall],
    ) {
        out.verdict("synth", self.scenario.name(), Tone::Bad, verdict);
        self.write_witness(out, why, (Tone::Bad, "no supervisors"));
        write_shortfalls(out, shortfalls);
        out.closing(NOTHING_WRITTEN);
    }

    fn write_sizes(&self, out: &mut Document, supervisors: &Supervisors) {
        let row = |(name, states): (&str, usize)| [name.to_owned(), grouped(states as u64)];
        out.table(&["supervisor", "#states"], supervisors.state_counts().map(row));
        out.paragraph(match self.written {
            Some(path) => format!("Written to {}.", path.display()),
            None => "Add -o FILE to keep them.".to_owned(),
        });
    }

    fn write_liveness(&self, out: &mut Document, restricted: &Restricted) {
        match &restricted.stall {
            Some(stall) => {
                out.bad_heading("Not live: the plant can stall for ever");
                self.write_witness(out, stall, (Tone::Caution, "stalled"));
            }
            None if restricted.live.is_none() => {
                out.heading("Whether they are live was not decided")
            }
            None if !restricted.inactivity.idle.is_empty() => {
                out.heading("Live only in that nothing is lost that the rules would allow");
            }
            None => out.heading("Live: the plant cannot stall, and no event is ever lost for good"),
        }
        if !restricted.inactivity.never.is_empty() {
            out.paragraph(format!(
                "These never happen: {}.",
                listed_code(&restricted.inactivity.never)
            ));
        }
    }

    fn write_price(&self, out: &mut Document, restricted: &Restricted) {
        if restricted.given_up.is_empty() && restricted.assurance != Assurance::Proof {
            out.heading("Nothing is given up");
        }
        for loss in &restricted.given_up {
            let (event, who) = (&loss.event, loss.supervisors.join(" and "));
            let fate = if loss.never_happens { "never happens" } else { "sometimes waits" };
            out.heading(format!("Given up: `{event}` {fate}"));
            let states = counted(loss.plant_states, "plant state");
            let cause = match loss.unavoidable_in {
                0 => "because it cannot tell when that is needless".to_owned(),
                all if all == loss.plant_states => {
                    "as it would have to even if it saw everything".to_owned()
                }
                some => {
                    format!(
                        "in {} of which it would have to even if it saw everything",
                        grouped(some)
                    )
                }
            };
            out.paragraph(format!("{who} can hold it back in {states}, {cause}. For example:"));
            self.write_witness(out, &loss.example, (Tone::Caution, "held back"));
        }
    }
}
