//! The order of the components in a diagram, taken from who shares steps with whom.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

type Links = BTreeMap<usize, BTreeSet<usize>>;

/// `components` in an order that keeps the members of each of `groups` close together.
///
/// A diagram is wide where many components above a level are linked to some below it. So the order
/// starts at an end of the structure and finishes the component that lacks the fewest links. When
/// what is left falls apart, the smallest piece comes first. That follows a line or a ring along,
/// and a tree depth first.
pub(crate) fn order(components: &[usize], groups: impl Iterator<Item = Vec<usize>>) -> Vec<usize> {
    let mut links: Links = components.iter().map(|&at| (at, BTreeSet::new())).collect();
    for mut group in groups {
        group.retain(|at| links.contains_key(at));
        for &at in &group {
            links.entry(at).or_default().extend(group.iter().filter(|&&other| other != at));
        }
    }
    let mut order: Vec<usize> = Vec::new();
    let mut pieces = pieces_of(&links, components.iter().copied().collect());
    while let Some(mut piece) = pieces.pop() {
        let left = |at: &usize| links[at].iter().copied().filter(|other| piece.contains(other));
        let open = order.iter().rev().filter(|at| left(at).next().is_some());
        let nearly_done = open.min_by_key(|at| left(at).count());
        let next = nearly_done.and_then(|at| left(at).min_by_key(|next| left(next).count()));
        let furthest = |from| spread(&links, from, &mut piece.clone()).pop();
        let Some(next) = next.or_else(|| furthest(furthest(*piece.first()?)?)) else { continue };
        piece.remove(&next);
        order.push(next);
        pieces.extend(pieces_of(&links, piece));
    }
    order
}

/// The connected pieces of `components`, the smallest last.
fn pieces_of(links: &Links, mut components: BTreeSet<usize>) -> Vec<BTreeSet<usize>> {
    let mut pieces = Vec::new();
    while let Some(&first) = components.first() {
        pieces.push(BTreeSet::from_iter(spread(links, first, &mut components)));
    }
    pieces.sort_by_key(|piece| Reverse(piece.len()));
    pieces
}

/// Takes out of `components` those that `start` is connected with, the nearest first.
fn spread(links: &Links, start: usize, components: &mut BTreeSet<usize>) -> Vec<usize> {
    components.remove(&start);
    let (mut found, mut next) = (vec![start], 0);
    while let Some(&at) = found.get(next) {
        found.extend(links[&at].iter().filter(|other| components.remove(other)));
        next += 1;
    }
    found
}
