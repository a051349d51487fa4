//! Pieces of source code that both languages share.

/// Replaces each `@key@` of `template`, in one pass so that values are never taken for keys.
pub(super) fn fill(template: &str, values: &[(&str, String)]) -> String {
    let pieces = template.split('@').enumerate().map(|(index, piece)| {
        let value = values.iter().find(|(key, _)| index % 2 == 1 && *key == piece);
        value.map_or(piece, |(_, value)| value)
    });
    pieces.collect()
}

/// Text that cannot end or open a comment, form a trigraph or pragma, or continue a line.
pub(super) fn comment(text: &str) -> String {
    let mut safe = String::new();
    for character in text.chars() {
        if character.is_ascii_alphanumeric() || " _-+.,:;=#[]".contains(character) {
            safe.push(character);
        } else {
            safe += &format!("<U+{:04X}>", u32::from(character));
        }
    }
    safe
}

/// Numbers separated by commas, on lines of moderate length.
pub(super) fn numbers(values: &[u32], indent: &str) -> String {
    let line = |chunk: &[u32]| chunk.iter().map(u32::to_string).collect::<Vec<_>>().join(", ");
    values.chunks(16).map(line).collect::<Vec<_>>().join(&format!(",\n{indent}"))
}
