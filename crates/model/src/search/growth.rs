//! Lists that grow in small steps, so that what a search reserves is close to what it uses.

/// Below this size a list doubles, which is quicker and wastes little.
const SMALL_BYTES: usize = 1 << 16;

/// Makes room for `more` items. A large list grows by a quarter.
#[inline]
pub(crate) fn make_room<T>(list: &mut Vec<T>, more: usize) {
    if list.capacity() - list.len() < more {
        let step = if size_of_val(&list[..]) < SMALL_BYTES { list.len() } else { list.len() / 4 };
        list.reserve_exact(more.max(step));
    }
}
