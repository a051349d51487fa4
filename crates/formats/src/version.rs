//! The `format` number that each of Tickwire's own files carries.

/// The format of the JSON files.
pub(crate) const FORMAT: u64 = 1;
/// The newest format of the TOML files: scenarios and supervisors.
pub(crate) const TOML_FORMAT: u64 = 2;

/// Why a JSON file of format `found` cannot be read, if it cannot.
pub(crate) fn refusal(found: u64) -> Option<String> {
    refusal_up_to(found, FORMAT)
}

/// The same for a kind of file that has the formats 1 to `newest`.
pub(crate) fn refusal_up_to(found: u64, newest: u64) -> Option<String> {
    let known = if newest == 1 { "only format" } else { "up to format" };
    match found {
        0 => Some(format!("there is no format 0; write format {newest}")),
        _ if found <= newest => None,
        _ => Some(format!(
            "the file has format {found}, but this Tickwire reads {known} {newest}; \
             a newer Tickwire is needed"
        )),
    }
}
