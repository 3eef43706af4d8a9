//! Reads the bundled tab-separated tables in place, so that start-up parses only the rows that it needs.

/// The cells of the row whose first cell is `key`, or none.
pub(crate) fn row(table: &'static str, key: &str) -> impl Iterator<Item = &'static str> + use<> {
    let needle = format!("\n{key}\t");
    memchr::memmem::find(table.as_bytes(), needle.as_bytes())
        .and_then(|at| table[at + needle.len()..].lines().next())
        .into_iter()
        .flat_map(|line| line.split('\t'))
}

/// A look-up table that is true for `members`.
pub(crate) const fn byte_set(members: &[u8]) -> [bool; 256] {
    let mut set = [false; 256];
    let mut index = 0;
    while index < members.len() {
        set[members[index] as usize] = true;
        index += 1;
    }
    set
}
