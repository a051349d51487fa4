//! The findings of one run: each kind and subject once, with a count.

use tickwire_model::automata::EventId;

use crate::report::{Finding, FindingKind};

/// What went wrong, and with what.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fault {
    IllegalState,
    Deadlock,
    Mismatch,
    DisabledStep(EventId),
    Inadmissible(EventId),
    Blocking,
    Surprise { supervisor: usize },
    OverRestriction(EventId),
    Overstay { channel: usize },
    UndesignedLoss { channel: usize, event: EventId },
}

impl Fault {
    #[inline]
    pub(super) fn kind(self) -> FindingKind {
        match self {
            Self::IllegalState => FindingKind::IllegalState,
            Self::Deadlock => FindingKind::Deadlock,
            Self::Mismatch => FindingKind::ModelMismatch,
            Self::DisabledStep(_) => FindingKind::DisabledStep,
            Self::Inadmissible(_) => FindingKind::Inadmissible,
            Self::Blocking => FindingKind::Blocking,
            Self::Surprise { .. } => FindingKind::Surprise,
            Self::OverRestriction(_) => FindingKind::OverRestriction,
            Self::Overstay { .. } | Self::UndesignedLoss { .. } => FindingKind::AssumptionBreach,
        }
    }

    /// A number of its own, which is quicker to search for. `tick` is never a message.
    #[inline]
    fn key(self) -> u64 {
        let (place, event) = match self {
            Self::IllegalState | Self::Deadlock | Self::Mismatch | Self::Blocking => (0, 0),
            Self::DisabledStep(e) | Self::Inadmissible(e) | Self::OverRestriction(e) => {
                (0, e.index())
            }
            Self::Surprise { supervisor: place } | Self::Overstay { channel: place } => (place, 0),
            Self::UndesignedLoss { channel, event } => (channel, event.index()),
        };
        (self.kind() as u64) << 32 | (place as u64) << 16 | event as u64
    }
}

/// A set of kinds of finding.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Kinds(u16);

impl Kinds {
    pub(crate) const ALL: Self = Self(u16::MAX);

    pub(crate) fn contains(self, kind: FindingKind) -> bool {
        self.0 >> kind as u16 & 1 == 1
    }

    #[inline]
    pub(crate) fn gravest_violation(self) -> Option<FindingKind> {
        use FindingKind::*;
        const VIOLATIONS: [FindingKind; 7] =
            [IllegalState, Deadlock, ModelMismatch, DisabledStep, Inadmissible, Blocking, Surprise];
        VIOLATIONS.get(self.0.trailing_zeros() as usize).copied()
    }

    pub(crate) fn insert(&mut self, kind: FindingKind) {
        self.0 |= 1 << kind as u16;
    }

    pub(crate) fn remove(&mut self, kind: FindingKind) {
        self.0 &= !(1 << kind as u16);
    }
}

#[derive(Debug, Default)]
pub(super) struct Findings {
    /// Ascending keys, each with its count.
    counts: Vec<(u64, u64)>,
    /// In order of first occurrence.
    described: Vec<(Fault, Finding)>,
    pub(super) kinds: Kinds,
}

impl Findings {
    pub(super) fn clear(&mut self) {
        self.counts.clear();
        self.described.clear();
        self.kinds = Kinds::default();
    }

    fn place(&self, fault: Fault) -> Result<usize, usize> {
        self.counts.binary_search_by_key(&fault.key(), |&(key, _)| key)
    }

    /// Counts an occurrence, and says whether it is the first.
    #[inline]
    pub(super) fn count(&mut self, fault: Fault) -> bool {
        let place = self.place(fault);
        match place {
            Ok(index) => self.counts[index].1 += 1,
            Err(index) => {
                self.counts.insert(index, (fault.key(), 1));
                self.kinds.insert(fault.kind());
            }
        }
        place.is_err()
    }

    /// Counts further occurrences of a `fault` that has had its first.
    #[inline]
    pub(super) fn count_more(&mut self, fault: Fault, more: u64) {
        if let Ok(index) = self.place(fault) {
            self.counts[index].1 += more;
        }
    }

    pub(super) fn add(&mut self, fault: Fault, finding: Finding) {
        self.described.push((fault, finding));
    }

    /// The findings with their counts so far, from the one numbered `first`.
    pub(super) fn since(&self, first: usize) -> impl Iterator<Item = Finding> {
        self.described.iter().skip(first).map(|(fault, finding)| Finding {
            count: self.place(*fault).map_or(1, |index| self.counts[index].1),
            ..finding.clone()
        })
    }
}
