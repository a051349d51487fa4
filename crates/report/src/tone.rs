//! How good or bad a verdict, a row or a mark is.

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tone {
    Bad,
    Caution,
    /// Nothing was found, which proves nothing.
    #[default]
    Neutral,
    /// Proved.
    Good,
}

impl Tone {
    /// For a verdict that rests on samples, which are in doubt if cut short or if little happened.
    pub fn sampled(failed: bool, is_in_doubt: bool) -> Self {
        match (failed, is_in_doubt) {
            (true, _) => Self::Bad,
            (false, true) => Self::Caution,
            (false, false) => Self::Neutral,
        }
    }

    /// For a condition that fails.
    pub fn failing(is_required: bool) -> Self {
        if is_required { Self::Bad } else { Self::Caution }
    }

    pub fn class(self) -> &'static str {
        match self {
            Self::Bad => "bad",
            Self::Caution => "caution",
            Self::Neutral => "neutral",
            Self::Good => "good",
        }
    }
}
