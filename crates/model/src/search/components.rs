//! Strongly connected components, by Kosaraju's two passes.

use crate::search::graph::{Edge, Graph};

impl<L: Copy> Graph<L> {
    /// For each state, one state of its strongly connected component under the legal edges that
    /// `keep` accepts. Two states get the same one exactly if each can reach the other.
    pub fn components(&self, keep: impl Fn(&Edge<L>) -> bool) -> Vec<u32> {
        let mut finished = Vec::with_capacity(self.state_count());
        let mut seen = vec![false; self.state_count()];
        let mut path = Vec::new();
        for root in self.states() {
            if !std::mem::replace(&mut seen[root as usize], true) {
                path.push((root, self.edges(root).iter()));
            }
            while let Some((state, edges)) = path.last_mut() {
                match edges.find(|edge| edge.is_legal() && keep(edge) && !seen[edge.to as usize]) {
                    Some(edge) => {
                        seen[edge.to as usize] = true;
                        path.push((edge.to, self.edges(edge.to).iter()));
                    }
                    None => {
                        finished.push(*state);
                        path.pop();
                    }
                }
            }
        }
        const NONE: u32 = u32::MAX;
        let reversed = self.reversed(|_, edge| keep(edge).then_some(()));
        let mut component = vec![NONE; self.state_count()];
        let mut pending = Vec::new();
        for &root in finished.iter().rev() {
            pending.push(root);
            while let Some(state) = pending.pop() {
                if component[state as usize] == NONE {
                    component[state as usize] = root;
                    pending.extend(reversed.edges(state).iter().map(|edge| edge.to));
                }
            }
        }
        component
    }
}
