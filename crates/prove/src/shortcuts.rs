//! Unsound shortcuts that the unit tests plant, to show that they would be caught. In any other
//! build none can be taken.

/// A tempting way to get a method wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shortcut {
    /// A step that a dropped component takes part in is dropped with it.
    OutsideStandsStill,
    /// A dropped component is trusted to allow what would avert a hazard, such as a forced event.
    OutsideHelps,
    /// Proofs that assume no surprise are kept after one is found.
    IgnoresSurprises,
    /// The plant is taken to come to rest although deadlines keep it going.
    AssumesRest,
    /// What can happen from one state at rest is taken to be possible from all.
    AssumesHome,
    /// A diagram's steps ignore the conditions that read several components.
    IgnoresGuards,
    /// A diagram's search ends after a fixed number of ticks.
    BoundsTime,
    /// A neighbourhood's bound on a response time is taken as attained.
    TrustsBound,
    /// The two copies of a twin plant lose their messages together.
    SeesLosses,
    /// A proof for a slow network is taken to hold for faster ones although it waits for messages.
    WaitsForMessages,
}

#[cfg(test)]
thread_local!(pub(crate) static PLANTED: std::cell::Cell<Option<Shortcut>> = const { std::cell::Cell::new(None) });

impl Shortcut {
    #[cfg(test)]
    pub(crate) fn is_planted(self) -> bool {
        PLANTED.get() == Some(self)
    }

    #[cfg(not(test))]
    pub(crate) const fn is_planted(self) -> bool {
        false
    }
}
