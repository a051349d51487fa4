//! The `format` number that each of Tickwire's own files carries.

/// The format that is written, and the newest that is read.
pub(crate) const FORMAT: u64 = 1;

/// Why a file of format `found` cannot be read, if it cannot.
pub(crate) fn refusal(found: u64) -> Option<String> {
    match found {
        FORMAT => None,
        0 => Some(format!("there is no format 0; write format {FORMAT}")),
        _ => Some(format!(
            "the file has format {found}, but this Tickwire reads only format {FORMAT}; \
             a newer Tickwire is needed"
        )),
    }
}
