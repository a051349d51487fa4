//! No limit on states changes an answer in silence.

use std::fmt::Debug;

use tickwire_model::{LimitError, Limits, Model, Supervisors};
use tickwire_synth::{
    Analysis, Condition, Criterion, Error, Restriction, VerifyOptions, margins, restrict, verify,
};

use super::{Tally, analysis, case, for_each, model, network_fits, specs};
use crate::naive::spec_file;

/// `Ok(None)` is an answer that says it was cut short.
type Answer<T> = Result<Option<T>, Error>;

/// Asks `question` under ever larger limits, until it has given the unlimited answer three times.
fn assert_unchanged<T: Debug + PartialEq>(
    name: &str,
    tally: &mut Tally,
    question: impl Fn(&Limits) -> Answer<T>,
) {
    let mut limits = Limits::default();
    let whole = question(&limits).unwrap().unwrap();
    let mut answered = 0;
    limits.max_states = 1;
    while answered < 3 {
        match question(&limits) {
            Ok(Some(answer)) => {
                assert_eq!(answer, whole, "{name} with {} states", limits.max_states);
                answered += 1;
            }
            Ok(None) => tally.note(format!("{name} cut short")),
            Err(Error::Limit(LimitError::States { .. })) => tally.note(format!("{name} stopped")),
            Err(other) => panic!("{other}"),
        }
        limits.max_states += 1 + limits.max_states / 3;
    }
}

fn file(supervisors: &Supervisors) -> Vec<u8> {
    let mut file = Vec::new();
    tickwire_formats::write_supervisors(supervisors, &mut file).unwrap();
    file
}

fn restricted(model: &Model, limits: &Limits) -> Answer<Result<Vec<u8>, String>> {
    Ok(match restrict(model, limits)? {
        Restriction::Found(found) => {
            found.cut_short.is_none().then(|| Ok(file(&found.supervisors)))
        }
        none => Some(Err(format!("{none:?}"))),
    })
}

#[test]
#[ignore = "a long sweep"]
fn a_limit_gives_the_same_answer_or_says_that_it_was_reached() {
    let known = [
        include_str!("../../faults/limit-changes-result.toml"),
        include_str!("../../faults/limit-none-found.toml"),
    ];
    let small = specs(6).filter(|spec| network_fits(spec, 60));
    let tally = for_each(small.chain(known.map(spec_file::parse)), |_, model, tally| {
        assert_unchanged("check", tally, |limits| {
            let analysis = Analysis::new(model, limits)?;
            let witnesses = Condition::ALL.iter().map(|&each| analysis.witness(each, limits));
            let witnesses = witnesses.collect::<Result<Vec<_>, _>>()?;
            let advice = analysis.advice(limits)?;
            Ok(advice
                .cut_short
                .is_none()
                .then(|| (witnesses, advice, file(&analysis.supervisors()))))
        });
        assert_unchanged("restrict", tally, |limits| restricted(model, limits));
        let (supervisors, options) = (analysis(model).supervisors(), VerifyOptions::default());
        assert_unchanged("verify", tally, |limits| {
            verify(model, &supervisors, options, limits).map(Some)
        });
        let fixed = Criterion::Fixed { supervisors, options, strict: false };
        for criterion in [Criterion::Exact, Criterion::Restricted, fixed] {
            assert_unchanged("margins", tally, |limits| {
                margins(model, &criterion, 1, limits).map(Some)
            });
        }
        Some(())
    });
    tally.saw(&["check", "restrict", "verify", "margins"].map(|name| format!("{name} stopped")));
    tally.saw(&["restrict cut short"]);
}

#[test]
fn a_change_that_a_limit_leaves_unchecked_is_told_of() {
    let (analysis, mut limits) =
        (analysis(&model(&case("production-line-slow"))), Limits::default());
    let whole = analysis.advice(&limits).unwrap();
    assert!(whole.cut_short.is_none() && !whole.suggestions.is_empty());
    limits.max_states = 5;
    assert!(analysis.advice(&limits).unwrap().cut_short.is_some());
}
