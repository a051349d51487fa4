//! Help for a name that is not known.

use tickwire_model::internal::likely_name;

use crate::FileError;

/// The most names that an error lists.
const MAX_LISTED: usize = 14;

impl FileError {
    /// Helps with the likely spelling of the unknown `name`, or else lists a few `known` ones.
    pub(crate) fn suggest<'a>(self, name: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        let known: Vec<&str> = known.into_iter().collect();
        match likely_name(name, known.iter().copied()) {
            Some(likely) => self.with_help(format!("did you mean `{likely}`?")),
            None if (1..=MAX_LISTED).contains(&known.len()) => {
                self.with_help(format!("the choices are `{}`", known.join("`, `")))
            }
            None => self,
        }
    }
}
