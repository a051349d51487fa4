//! Margins equal a search that tries every variant of the network and assumes nothing about them.

use tickwire_model::spec::{ChannelSpec, ScenarioSpec};
use tickwire_model::{Limits, Model, OnSurprise};
use tickwire_synth::{Criterion, Margins, Restriction, Witness, margins, restrict};

use super::{REQUIRED, Tally, analysis, case, for_each, model, network_fits, specs, tables};
use crate::expected_answers::answers;
use crate::naive::closed_loop::ClosedLoop;
use crate::naive::design::Design;
use crate::naive::network::{Network, steps_of};
use crate::naive::plant::Plant;
use crate::random_models::{rounds_spec, seeds};

const UP_TO: u32 = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Grade {
    Fails,
    Stalls,
    Live,
}

/// `None` if the variant is too large to judge.
type Judge<'a> = &'a dyn Fn(&ScenarioSpec) -> Option<Grade>;

fn exact(spec: &ScenarioSpec) -> Option<Grade> {
    Some(if Design::new(spec)?.is_solvable() { Grade::Live } else { Grade::Fails })
}

pub fn changed(
    spec: &ScenarioSpec,
    channel: usize,
    change: impl FnOnce(&mut ChannelSpec),
) -> ScenarioSpec {
    let mut spec = spec.clone();
    let channel = &mut spec.channels[channel];
    change(channel);
    (channel.actual_lossy, channel.actual_max_delay) = (None, None);
    spec
}

fn delayed(spec: &ScenarioSpec, channel: usize, delay: u32) -> ScenarioSpec {
    changed(spec, channel, |channel| channel.max_delay = delay.into())
}

fn losing(spec: &ScenarioSpec, channel: usize, event: &str) -> ScenarioSpec {
    changed(spec, channel, |channel| channel.lossy.push(event.to_owned()))
}

/// The grade of each delay, and of each further loss by event.
type Grades = (Vec<Grade>, Vec<(String, Grade)>);

fn grades(spec: &ScenarioSpec, index: usize, up_to: u32, judge: Judge) -> Option<Grades> {
    let channel = &spec.channels[index];
    let mut reliable: Vec<_> =
        channel.events.iter().filter(|e| !channel.lossy.contains(e)).collect();
    reliable.sort();
    let loss = |event: &String| Some((event.clone(), judge(&losing(spec, index, event))?));
    Some((
        (0..=up_to).map(|delay| judge(&delayed(spec, index, delay))).collect::<Option<_>>()?,
        reliable.into_iter().map(loss).collect::<Option<_>>()?,
    ))
}

fn largest(delays: &[Grade], least: Grade) -> Option<u32> {
    delays.iter().rposition(|&grade| grade >= least).map(|delay| delay as u32)
}

fn events(losses: &[(String, Grade)], wanted: impl Fn(Grade) -> bool) -> Vec<String> {
    losses.iter().filter(|(_, grade)| wanted(*grade)).map(|(event, _)| event.clone()).collect()
}

/// Asserts that `witness` can happen on the network of `variant`.
fn assert_possible(variant: &ScenarioSpec, witness: &Witness) -> Option<()> {
    let plant = Plant::new(variant)?;
    let network = Network::designed(&plant);
    let steps = steps_of(variant, &witness.steps);
    let end =
        steps.iter().try_fold(network.initial(), |at, step| network.successors(&at).remove(step));
    assert!(end.is_some(), "{witness:#?} on {:?}", variant.channels);
    Some(())
}

fn assert_margins(
    spec: &ScenarioSpec,
    found: &Margins,
    judge: Judge,
    tally: &mut Tally,
) -> Option<()> {
    let now = judge(spec)?;
    assert_eq!(
        (found.tolerable, found.witness.is_none()),
        (now > Grade::Fails, now == Grade::Live)
    );
    assert_eq!(found.channels.len(), spec.channels.len());
    for (index, margin) in found.channels.iter().enumerate() {
        let (delays, losses) = grades(spec, index, UP_TO, judge)?;
        let shown = format!("channel {index}, now {now:?}: {delays:?} {losses:?}");
        assert_eq!(margin.max_delay, largest(&delays, Grade::Stalls), "{shown}");
        assert_eq!(margin.max_live_delay, largest(&delays, Grade::Live), "{shown}");
        let graded =
            |grade| (0..=UP_TO).filter(|&at| delays[at as usize] == grade).collect::<Vec<_>>();
        let mut gaps = graded(Grade::Fails);
        gaps.retain(|&delay| Some(delay) < margin.max_delay);
        assert_eq!(
            (&margin.fails_at, &margin.stalls_at),
            (&gaps, &graded(Grade::Stalls)),
            "{shown}"
        );
        for (&delay, witness) in &margin.if_faster {
            assert_possible(&delayed(spec, index, delay), witness)?;
        }
        assert_eq!(margin.may_also_lose, events(&losses, |grade| grade > Grade::Fails), "{shown}");
        let stalling = events(&losses, |grade| grade == Grade::Stalls && now == Grade::Live);
        assert_eq!(margin.stalls_if_lost, stalling, "{shown}");

        let past = margin.max_delay.map_or(0, |delay| delay + 1);
        assert_eq!(margin.past_max_delay.is_some(), past <= UP_TO, "{shown}");
        if let Some(witness) = &margin.past_max_delay {
            assert_possible(&delayed(spec, index, past), witness)?;
        }
        if found.tolerable {
            let fatal = events(&losses, |grade| grade == Grade::Fails);
            assert!(margin.if_lost.keys().eq(&fatal), "{shown}");
        }
        for (event, witness) in &margin.if_lost {
            assert_possible(&losing(spec, index, event), witness)?;
        }
        tally.note_if((1..=UP_TO).contains(&past), "a delay is too long");
        tally.note_if(past > UP_TO, "any delay will do");
        tally.note_if(!margin.may_also_lose.is_empty(), "a loss is harmless");
        tally.note_if(found.tolerable && !margin.if_lost.is_empty(), "a loss is fatal");
        tally.note_if(!stalling.is_empty(), "a loss stalls");
    }
    let with_margin = found.channels.iter().filter(|margin| margin.max_delay.is_some()).count();
    assert_eq!(found.trade_offs.len(), with_margin * with_margin.saturating_sub(1) / 2);
    for trade_off in &found.trade_offs {
        let [first, second] = trade_off.channels;
        let mut tolerable = Vec::new();
        for pair in (0..=UP_TO).flat_map(|one| (0..=UP_TO).map(move |other| [one, other])) {
            if judge(&delayed(&delayed(spec, first, pair[0]), second, pair[1]))? > Grade::Fails {
                tolerable.push(pair);
            }
        }
        let beats = |one: &[u32; 2], other: &[u32; 2]| {
            one != other && one[0] >= other[0] && one[1] >= other[1]
        };
        let unbeaten = tolerable.iter().filter(|pair| !tolerable.iter().any(|by| beats(by, pair)));
        assert!(trade_off.frontier.iter().eq(unbeaten), "{trade_off:?} of {tolerable:?}");
        tally.note("two channels together");
    }
    Some(())
}

fn assert_needless(
    spec: &ScenarioSpec,
    found: &Margins,
    judge: Judge,
    tally: &mut Tally,
) -> Option<()> {
    let enough = judge(spec)?.max(Grade::Stalls);
    for (index, margin) in found.channels.iter().enumerate() {
        for event in &spec.channels[index].events {
            let mut silent = changed(spec, index, |channel| {
                channel.events.retain(|other| other != event);
                channel.lossy.retain(|other| other != event);
            });
            silent.channels.retain(|channel| !channel.events.is_empty());
            let needless = judge(&silent)? >= enough;
            assert_eq!(margin.need_not_send.contains(event), needless, "{event} on {index}");
            tally.note(if needless { "a message is needless" } else { "a message is needed" });
        }
    }
    Some(())
}

/// Scenarios with a network, but small enough to be judged some thirty times each.
fn networked(usual_seeds: u64) -> impl Iterator<Item = ScenarioSpec> {
    let is_small = |spec: &ScenarioSpec| {
        let slowest = (0..spec.channels.len()).fold(spec.clone(), |s, at| delayed(&s, at, UP_TO));
        network_fits(&slowest, 200)
    };
    let all = specs(usual_seeds).chain(seeds(2 * usual_seeds).map(|seed| rounds_spec(!seed)));
    all.filter(move |spec| !spec.channels.is_empty() && is_small(spec))
}

fn margins_of(model: &Model, criterion: &Criterion) -> Margins {
    margins(model, criterion, UP_TO, &Limits::default()).unwrap()
}

#[test]
fn the_naive_search_gives_the_stored_margins() {
    for (name, expected) in answers("margins_up_to_4", 2) {
        for (index, margin) in expected.as_array().unwrap().iter().enumerate() {
            let (delays, losses) = grades(&case(&name), index, 4, &exact).unwrap();
            assert_eq!(margin["max_delay"], largest(&delays, Grade::Live).unwrap());
            let harmless = events(&losses, |grade| grade == Grade::Live);
            assert_eq!(margin["may_also_lose"], serde_json::json!(harmless));
        }
    }
}

#[test]
fn exact_margins_equal_the_search() {
    let tally = for_each(networked(20), |design, model, tally| {
        let found = margins_of(model, &Criterion::Exact);
        assert_margins(design.plant.spec, &found, &exact, tally)?;
        assert_needless(design.plant.spec, &found, &exact, tally)
    });
    tally.saw(&["a delay is too long", "any delay will do", "two channels together"]);
    tally.saw(&["a loss is harmless", "a loss is fatal"]);
    tally.saw(&["a message is needless", "a message is needed"]);
}

#[test]
#[ignore = "a long sweep"]
fn restricted_margins_equal_the_search() {
    let judge = |spec: &ScenarioSpec| {
        Some(match restrict(&model(spec), &Limits::default()).unwrap() {
            Restriction::Found(found) if found.stall.is_none() => Grade::Live,
            Restriction::Found(_) => Grade::Stalls,
            _ => Grade::Fails,
        })
    };
    let tally = for_each(networked(20), |design, model, tally| {
        let found = margins_of(model, &Criterion::Restricted);
        assert_margins(design.plant.spec, &found, &judge, tally)?;
        assert_needless(design.plant.spec, &found, &judge, tally)
    });
    tally.saw(&[
        "any delay will do",
        "a loss is harmless",
        "a loss stalls",
        "two channels together",
    ]);
}

#[test]
fn the_margins_of_fixed_supervisors_equal_the_search() {
    let tally = for_each(networked(20), |design, model, tally| {
        let supervisors = analysis(model).supervisors();
        let tables = tables(design.plant.spec, &supervisors);
        let judge = |spec: &ScenarioSpec| {
            let plant = Plant::new(spec)?;
            let closed = ClosedLoop::new(&Network::designed(&plant), &tables, OnSurprise::Halt)?;
            Some(match REQUIRED.iter().all(|property| closed.holds(property)) {
                true if closed.holds("live") => Grade::Live,
                true => Grade::Stalls,
                false => Grade::Fails,
            })
        };
        let mut actual = design.plant.spec.clone();
        actual.channels = Network::actual(&design.plant, None).channels;
        let criterion =
            Criterion::Fixed { supervisors, options: Default::default(), strict: false };
        assert_margins(&actual, &margins_of(model, &criterion), &judge, tally)
    });
    tally.saw(&["a delay is too long", "a loss is fatal", "two channels together"]);
}
