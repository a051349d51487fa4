//! Flags on which the files of a subsystem's devices disagree.

use std::collections::BTreeSet;

use tickwire_model::spec::SubsystemSpec;

use crate::foreign::{Event, about};
use crate::spelling::composed;

const KEYS: [&str; 2] = ["controllable", "forcible"];

/// For each of [`KEYS`], what the files of one subsystem say.
#[derive(Default)]
pub(super) struct FileFlags {
    /// The events that some file does not give the flag.
    denied: [BTreeSet<String>; 2],
    /// By table, whether its list comes from its file.
    is_imported: Vec<[bool; 2]>,
}

impl FileFlags {
    /// Takes the events of the next table's file: the subsystem's own, then each device's.
    pub(super) fn note(&mut self, events: &[Event], has_key: impl Fn(&str) -> bool) {
        let is_imported = KEYS.map(|key| !has_key(key));
        for event in events {
            for (flag, is_set) in [event.controllable, event.forcible].into_iter().enumerate() {
                if is_imported[flag] && !is_set {
                    self.denied[flag].insert(composed(&event.name));
                }
            }
        }
        self.is_imported.push(is_imported);
    }

    /// Takes away the flags that only some files give, and returns a warning for each kind. A list
    /// in the scenario itself stands.
    pub(super) fn settle(&self, subsystem: &mut SubsystemSpec) -> Vec<String> {
        let mut disputed: [BTreeSet<String>; 2] = Default::default();
        let mut settle =
            |table: &mut SubsystemSpec, is_imported: [bool; 2]| {
                for (flag, list) in
                    [&mut table.controllable, &mut table.forcible].into_iter().enumerate()
                {
                    disputed[flag].extend(list.extract_if(.., |name| {
                        is_imported[flag] && self.denied[flag].contains(name)
                    }));
                }
            };
        settle(subsystem, self.is_imported[0]);
        for (device, &is_imported) in subsystem.devices.iter_mut().zip(&self.is_imported[1..]) {
            settle(device, is_imported);
        }
        let warning = |(key, events): (&&str, &BTreeSet<String>)| {
            let text = format!(
                "only some devices' files call these events {key}, so they are not taken to be"
            );
            about(&text, events.iter().map(String::as_str))
        };
        KEYS.iter().zip(&disputed).filter_map(warning).collect()
    }
}
