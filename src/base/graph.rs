//! Searches on directed graphs whose nodes are `0..n`. None recurses, so depth is no limit.

use std::collections::VecDeque;

/// The strongly connected components, each after all that it can reach. Within one, a node comes
/// after its successors except along edges that close a cycle.
pub(crate) fn components<I: Iterator<Item = usize>>(n: usize, successors: impl Fn(usize) -> I) -> Vec<Vec<usize>> {
    const NEW: usize = usize::MAX;
    const DONE: usize = usize::MAX - 1;
    let (mut index, mut low) = (vec![NEW; n], vec![0; n]);
    let (mut found, mut finished, mut count) = (Vec::new(), Vec::<usize>::new(), 0);
    let mut path: Vec<(usize, usize, I)> = Vec::new();
    for root in 0..n {
        let mut entering = (index[root] == NEW).then_some(root);
        loop {
            if let Some(node) = entering.take() {
                (index[node], low[node]) = (count, count);
                count += 1;
                path.push((node, finished.len(), successors(node)));
            }
            let Some((node, mark, rest)) = path.last_mut() else { break };
            let (node, mark) = (*node, *mark);
            match rest.next() {
                Some(next) if index[next] == NEW => entering = Some(next),
                Some(next) => low[node] = low[node].min(index[next]),
                None => {
                    path.pop();
                    finished.push(node);
                    if low[node] == index[node] {
                        let members = finished.split_off(mark);
                        members.iter().for_each(|&member| index[member] = DONE);
                        found.push(members);
                    } else if let Some((parent, ..)) = path.last() {
                        low[*parent] = low[*parent].min(low[node]);
                    }
                }
            }
        }
    }
    found
}

/// For each node, the place of its component in `components`.
pub(crate) fn membership(n: usize, components: &[Vec<usize>]) -> Vec<usize> {
    let mut place = vec![0; n];
    for (index, members) in components.iter().enumerate() {
        members.iter().for_each(|&member| place[member] = index);
    }
    place
}

/// Which nodes can be reached from `roots`, themselves included.
pub(crate) fn reachable<I: Iterator<Item = usize>>(
    n: usize,
    roots: impl IntoIterator<Item = usize>,
    successors: impl Fn(usize) -> I,
) -> Vec<bool> {
    let mut seen = vec![false; n];
    let mut waiting: Vec<usize> = roots.into_iter().collect();
    while let Some(node) = waiting.pop() {
        if !std::mem::replace(&mut seen[node], true) {
            waiting.extend(successors(node));
        }
    }
    seen
}

/// The fewest edges from one of `roots` to each node, or `usize::MAX` if there is no path.
pub(crate) fn distances<I: Iterator<Item = usize>>(
    n: usize,
    roots: impl IntoIterator<Item = usize>,
    successors: impl Fn(usize) -> I,
) -> Vec<usize> {
    let mut found = vec![usize::MAX; n];
    let mut waiting: VecDeque<(usize, usize)> = roots.into_iter().map(|root| (root, 0)).collect();
    while let Some((node, distance)) = waiting.pop_front() {
        if distance < found[node] {
            found[node] = distance;
            waiting.extend(successors(node).map(|next| (next, distance + 1)));
        }
    }
    found
}

/// The labels along a shortest path of at least one edge from `from` to `to`.
pub(crate) fn path<L: Clone, I: Iterator<Item = (L, usize)>>(
    from: usize,
    to: usize,
    edges: impl Fn(usize) -> I,
) -> Option<Vec<L>> {
    let mut parent = rustc_hash::FxHashMap::<usize, (L, usize)>::default();
    let mut waiting = VecDeque::from([from]);
    while !parent.contains_key(&to) {
        let node = waiting.pop_front()?;
        for (label, next) in edges(node) {
            parent.entry(next).or_insert_with(|| {
                waiting.push_back(next);
                (label, node)
            });
        }
    }
    let (mut labels, mut node) = (Vec::new(), to);
    while labels.is_empty() || node != from {
        let (label, before) = &parent[&node];
        labels.push(label.clone());
        node = *before;
    }
    labels.reverse();
    Some(labels)
}
