//! Finds the items whose facts all hold in a state, without looking at the others.

use super::commands::Fact;

/// A decision tree over the slots.
#[derive(Default)]
pub(super) struct Index {
    /// The items that need nothing more.
    items: Vec<u32>,
    branches: Vec<Branch>,
}

struct Branch {
    slot: usize,
    /// The value that the first child is for.
    low: i32,
    children: Vec<Index>,
}

impl Index {
    /// Items are numbered as they come. The tree tests the slots that `is_first` picks before any other.
    pub(super) fn of<'a>(items: impl Iterator<Item = &'a Vec<Fact>>, is_first: impl Fn(u32) -> bool) -> Index {
        let ordered = |(facts, item): (&Vec<Fact>, u32)| {
            let mut facts = facts.clone();
            facts.sort_by_key(|(slot, _)| !is_first(*slot));
            (facts, item)
        };
        let mut items: Vec<_> = items.zip(0..).map(ordered).collect();
        items.sort();
        Index::below(&items, 0)
    }

    /// The items agree in their first `depth` facts.
    fn below(items: &[(Vec<Fact>, u32)], depth: usize) -> Index {
        let (done, rest) = items.split_at(items.partition_point(|(facts, _)| facts.len() == depth));
        let branch = |group: &[(Vec<Fact>, u32)]| {
            let ((slot, low), mut children) = (group[0].0[depth], Vec::new());
            for same_value in group.chunk_by(|a, b| a.0[depth] == b.0[depth]) {
                children.resize_with(same_value[0].0[depth].1.abs_diff(low) as usize, Index::default);
                children.push(Index::below(same_value, depth + 1));
            }
            Branch { slot: slot as usize, low, children }
        };
        let branches = rest.chunk_by(|a, b| a.0[depth].0 == b.0[depth].0).map(branch).collect();
        Index { items: done.iter().map(|(_, item)| *item).collect(), branches }
    }

    #[inline]
    pub(super) fn each(&self, state: &[i32], visit: &mut impl FnMut(usize)) {
        self.items.iter().for_each(|item| visit(*item as usize));
        for Branch { slot, low, children } in &self.branches {
            match children.get((i64::from(state[*slot]) - i64::from(*low)) as usize) {
                Some(leaf) if leaf.branches.is_empty() => leaf.items.iter().for_each(|item| visit(*item as usize)),
                Some(child) => child.each(state, visit),
                None => {}
            }
        }
    }
}
