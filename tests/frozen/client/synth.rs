use std::collections::BTreeMap;

use serde::Serialize;
use tickwire_model::{Limits, Model, OnSurprise, Scenario, Size, Supervisors, TraceStep};
use tickwire_synth::{
    Analysis, Assurance, Change, ChannelMargins, Condition, Confusion, Criterion, Error, History,
    Margins, Property, Restricted, Restriction, Sacrifice, Suggestion, TradeOff, Verification,
    VerifyOptions, Witness, margins, restrict, verify,
};

use super::model::{shelf, shelf_spec};

pub fn restricted(model: &Model) -> Restricted {
    match restrict(model, &Limits::default()).unwrap() {
        Restriction::Found(found) => found,
        Restriction::NoneExists(why) | Restriction::NoneFound(why) => panic!("{}", why.message),
    }
}

pub fn main() -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
    traits!(Analysis, Criterion, Restriction, Restricted);
    traits!(Condition, Property; Copy + Ord + Serialize);
    traits!(Assurance; Copy + Eq + Serialize);
    traits!(VerifyOptions; Copy + Default + Eq);
    traits!(Verification; Eq);
    traits!(Margins, ChannelMargins, TradeOff, Sacrifice, Suggestion, Change; Eq + Serialize);
    traits!(Witness, Confusion, History; Eq + Serialize);
    traits!(Error; Eq + std::error::Error + From<tickwire_model::LimitError>);

    let (model, limits) = (shelf(), Limits::default());
    let analysis = Analysis::new(&model, &limits)?;
    for (condition, name, holds) in [
        (Condition::Controllable, "controllable", true),
        (Condition::JointlyObservable, "jointly_observable", false),
        (Condition::Coobservable, "coobservable", false),
        (Condition::Closed, "closed", true),
        (Condition::Nonblocking, "nonblocking", true),
        (Condition::Solvable, "solvable", false),
    ] {
        assert!(Condition::ALL.contains(&condition));
        assert_eq!((condition.name(), analysis.holds(condition)), (name, holds));
        assert_eq!(analysis.witness(condition, &limits)?.is_none(), holds);
    }
    let witness = analysis.witness(Condition::Coobservable, &limits)?.unwrap();
    fields!(witness; message: String, steps: Vec<TraceStep>, confusions: Vec<Confusion>);
    let confusion = &witness.confusions[0];
    fields!(confusion; supervisor: String, event: String, seen: Vec<String>,
        must_disable: History, must_allow: History);
    fields!(confusion.must_allow; steps: Vec<TraceStep>, visible: Vec<bool>, ends_in: String);
    for suggestion in analysis.suggestions(&limits)? {
        fields!(suggestion; from: String, to: String, change: Change);
        assert!(suggestion.to_string().contains(&suggestion.from));
    }
    let changes = [
        Change::Shorten { max_delay: 0u32 },
        Change::MakeReliable { event: "put".to_owned() },
        Change::Send { event: "put".to_owned() },
        Change::AddChannel { event: "put".to_owned(), max_delay: 0u32 },
    ];
    assert_ne!(changes[1], changes[2]);
    let formula: Supervisors = analysis.supervisors();
    assert!(formula.fit(model.scenario()));
    let counts: Vec<(&str, usize)> = formula.state_counts().collect();
    assert_eq!((counts[0].0, counts[1].0), ("feeder", "press"));

    let found = restricted(&model);
    fields!(found; supervisors: Supervisors, assurance: Assurance, given_up: Vec<Sacrifice>,
        stall: Option<Witness>);
    fields!(found.given_up[0]; event: String, supervisors: Vec<String>, plant_states: u64,
        unavoidable_in: u64, never_happens: bool, example: Witness);
    assert!(found.stall.is_none());
    match found.assurance {
        Assurance::Verification { states, .. } => assert!(states > 0u64),
        Assurance::Construction => {}
        _ => {}
    }
    verification(&model, &found.supervisors)?;

    let options = VerifyOptions::default();
    let fixed = Criterion::Fixed { supervisors: found.supervisors, options, strict: false };
    for (criterion, tolerable) in
        [(Criterion::Exact, false), (Criterion::Restricted, true), (fixed, true)]
    {
        let found = margins(&model, &criterion, 1u32, &limits)?;
        assert_eq!((found.tolerable, found.up_to), (tolerable, 1u32));
        fields!(found; witness: Option<Witness>, channels: Vec<ChannelMargins>,
            trade_offs: Vec<TradeOff>);
        fields!(found.channels[0]; from: String, to: String, present_delay: u32,
            max_delay: Option<u32>, max_live_delay: Option<u32>, may_also_lose: Vec<String>,
            stalls_if_lost: Vec<String>, need_not_send: Vec<String>,
            past_max_delay: Option<Witness>, if_lost: BTreeMap<String, Witness>);
        for trade_off in &found.trade_offs {
            fields!(trade_off; channels: [usize; 2], frontier: Vec<[u32; 2]>);
        }
    }
    Ok(())
}

fn verification(model: &Model, supervisors: &Supervisors) -> Result<(), Error> {
    let (limits, mut options) = (Limits::default(), VerifyOptions::default());
    options.on_surprise = OnSurprise::Permit;
    options.loss_budget = Some(1u32);
    let verification = verify(model, supervisors, options, &limits)?;
    fields!(verification; closed_loop: Size, counterexamples: BTreeMap<Property, Witness>);
    for (property, name, holds) in [
        (Property::Safe, "safe", true),
        (Property::Admissible, "admissible", true),
        (Property::Nonblocking, "nonblocking", true),
        (Property::Unsurprised, "unsurprised", true),
        (Property::Permissive, "permissive", false),
        (Property::Live, "live", true),
        (Property::DeadlockFree, "deadlock_free", true),
    ] {
        assert!(Property::ALL.contains(&property));
        assert_eq!((property.name(), verification.holds(property)), (name, holds));
    }
    assert!(Property::Permissive.is_required(true) && !Property::Permissive.is_required(false));
    assert_eq!(verification.shortest_unsafe(), None::<usize>);
    assert!(verification.first_failure(false).is_none());
    let (property, why): (Property, &Witness) = verification.first_failure(true).unwrap();
    assert_eq!(why, &verification.counterexamples[&Property::Permissive]);
    assert_eq!(property, Property::Permissive);

    let mut other = shelf_spec();
    other.channels.pop();
    let other = Model::new(&Scenario::new(&other, &limits).unwrap(), &limits)?;
    assert_eq!(verify(&other, supervisors, options, &limits), Err(Error::ForeignSupervisors));
    assert_ne!(Error::Limit(tickwire_model::LimitError::Interrupted), Error::ForeignSupervisors);
    Ok(())
}
