//! Why a description is no scenario.

use crate::LimitError;

/// The sort of mistake that a [`ModelError`] reports.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ModelErrorKind {
    /// A name that nothing declares.
    UnknownName,
    /// Something is declared twice, or a state has two targets for one event.
    Duplicate,
    /// A value that the theory does not allow.
    Invalid,
    /// Events can repeat for ever while no time passes.
    TicklessLoop,
    /// A size is past a stated limit.
    TooLarge,
    /// A search stopped early, so the description may well be right.
    Limit(LimitError),
}

/// One step of the way from the top of a scenario file to a value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum PathSegment {
    /// A key of a table.
    Key(String),
    /// A place in a list, from 0.
    Index(usize),
}

/// A mistake in a scenario, with the place of the value at fault.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
#[non_exhaustive]
pub struct ModelError {
    /// The sort of mistake.
    pub kind: ModelErrorKind,
    /// Where the value would stand in a scenario file, such as `channel`, 1, `events`, 0.
    pub path: Vec<PathSegment>,
    /// What is wrong.
    pub message: String,
    /// How to mend it.
    pub help: Option<String>,
}

impl ModelError {
    pub(crate) fn with_help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }
}

/// A place in a scenario, from which errors are made.
#[derive(Clone, Debug, Default)]
pub(crate) struct Place(Vec<PathSegment>);

impl Place {
    pub(crate) fn table(name: &str, index: usize) -> Self {
        Self::default().key(name).index(index)
    }

    pub(crate) fn key(&self, key: &str) -> Self {
        self.then(PathSegment::Key(key.to_owned()))
    }

    pub(crate) fn index(&self, index: usize) -> Self {
        self.then(PathSegment::Index(index))
    }

    fn then(&self, segment: PathSegment) -> Self {
        Self(self.0.iter().cloned().chain([segment]).collect())
    }

    pub(crate) fn error(&self, kind: ModelErrorKind, message: String) -> ModelError {
        ModelError { kind, path: self.0.clone(), message, help: None }
    }

    pub(crate) fn invalid(&self, message: String) -> ModelError {
        self.error(ModelErrorKind::Invalid, message)
    }

    pub(crate) fn limit(&self, limit: LimitError) -> ModelError {
        self.error(ModelErrorKind::Limit(limit.clone()), limit.to_string())
    }

    /// `name` is not `what`, as in "an event of `oven`"; `known` are the names that would do.
    pub(crate) fn unknown<'a>(
        &self,
        name: &str,
        what: &str,
        known: impl IntoIterator<Item = &'a str>,
    ) -> ModelError {
        const LISTED: usize = 12;
        let known: Vec<&str> = known.into_iter().collect();
        let error = self.error(ModelErrorKind::UnknownName, format!("`{name}` is not {what}"));
        match likely_name(name, known.iter().copied()) {
            Some(likely) => error.with_help(format!("did you mean `{likely}`?")),
            None if (1..=LISTED).contains(&known.len()) => {
                error.with_help(format!("the choices are `{}`", known.join("`, `")))
            }
            None => error,
        }
    }
}

/// The name among `known` of which `name` is most likely a misspelling.
pub fn likely_name<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    // Edit distance is quadratic, and nobody mistypes a name this long.
    const LONGEST_BYTES: usize = 200;
    if name.len() > LONGEST_BYTES {
        return None;
    }
    let name = name.to_lowercase();
    let tolerated = name.chars().count().div_ceil(3);
    known
        .into_iter()
        .filter(|candidate| candidate.len() <= LONGEST_BYTES)
        .map(|candidate| (strsim::osa_distance(&name, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= tolerated && distance < name.chars().count())
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, candidate)| candidate)
}

#[cfg(test)]
mod tests {
    use super::likely_name;

    #[test]
    fn only_near_names_are_suggested() {
        let known = ["alpha1", "beta1", "x"];
        assert_eq!(likely_name("aplha1", known), Some("alpha1"));
        assert_eq!(likely_name("BETA1", known), Some("beta1"));
        assert_eq!(likely_name("gamma", known), None);
        assert_eq!(likely_name("y", known), None);
    }
}
