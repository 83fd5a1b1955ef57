//! The order in which nodes are updated.
//!
//! Strongly connected components are solved successors first, in stages. The nodes of a stage are divided into waves. A
//! node reads this round's function of a node in an earlier wave, and the last round's function of any other. The
//! result therefore does not depend on when, or on which thread, a node is updated.

use super::arena::Arena;
use crate::base::graph;
use crate::base::number::Integer;

/// Either cyclic components that do not depend on each other, or all the acyclic nodes between two such stages.
#[derive(Default)]
pub(super) struct Stage {
    /// The nodes, sorted by wave.
    pub nodes: Vec<usize>,
    pub waves: usize,
    pub cyclic: bool,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Position {
    pub stage: usize,
    pub wave: usize,
    /// The index in the stage's list of nodes.
    pub index: usize,
    /// Whether the node lies on a cycle.
    pub cyclic: bool,
}

pub(super) struct Schedule {
    pub stages: Vec<Stage>,
    /// The position of each node. A skipped node is in no stage, and has no predecessors.
    pub positions: Vec<Position>,
    /// The predecessors of each node, each with the index of its edge.
    pub users: Vec<Vec<(usize, usize)>>,
}

impl Schedule {
    pub(super) fn of<N: Integer>(arena: &Arena<N>) -> Schedule {
        let count = arena.nodes.len();
        let mut users = vec![Vec::new(); count];
        for (here, node) in arena.nodes.iter().enumerate() {
            for (edge, next) in node.successors.iter().enumerate() {
                next.iter().for_each(|next| users[*next].push((here, edge)));
            }
        }
        let (mut stages, mut positions) = (Vec::<Stage>::new(), vec![Position::default(); count]);
        for mut layer in layers(arena, &users) {
            let cyclic = layer.iter().any(|(_, _, cyclic)| *cyclic);
            if cyclic || stages.last().is_none_or(|last| last.cyclic) {
                stages.push(Stage { cyclic, ..Stage::default() });
            }
            let stage = stages.len() - 1;
            let (first, current) = (stages[stage].waves, &mut stages[stage]);
            layer.sort_by_key(|(_, level, _)| *level);
            for (here, level, cyclic) in layer {
                positions[here] = Position { stage, wave: first + level, index: current.nodes.len(), cyclic };
                current.nodes.push(here);
                current.waves = first + level + 1;
            }
        }
        Schedule { stages, positions, users }
    }

    /// Whether `user` reads the function that `next` gets in the same round.
    pub(super) fn waits_for(&self, user: usize, next: usize) -> bool {
        let (user, next) = (self.positions[user], self.positions[next]);
        user.stage == next.stage && user.wave > next.wave
    }

    /// The nodes of this stage and the later ones.
    pub(super) fn nodes_from(&self, stage: usize) -> impl Iterator<Item = usize> {
        self.stages[stage..].iter().flat_map(|stage| stage.nodes.iter().copied())
    }
}

/// Groups the nodes by the height of their component in the graph of components. Each node comes with its level within
/// the component, and whether it lies on a cycle.
fn layers<N: Integer>(arena: &Arena<N>, users: &[Vec<(usize, usize)>]) -> Vec<Vec<(usize, usize, bool)>> {
    let count = arena.nodes.len();
    let components = graph::components(count, |here| arena.nodes[here].next());
    let component = &graph::membership(count, &components);
    let inside = |here: usize| arena.nodes[here].next().filter(move |next| component[*next] == component[here]);
    let levels = if components.len() < count { levels(arena, users, inside) } else { vec![0; count] };
    let (mut layers, mut heights) = (Vec::new(), Vec::<usize>::new());
    for (index, members) in components.iter().enumerate() {
        let below = members.iter().flat_map(|here| arena.nodes[*here].next()).filter(|next| component[*next] != index);
        let height = below.map(|next| heights[component[next]] + 1).max().unwrap_or(0);
        heights.push(height);
        layers.resize_with(layers.len().max(height + 1), Vec::new);
        let solved = members.iter().filter(|here| !arena.nodes[**here].skipped);
        layers[height].extend(solved.map(|&here| (here, levels[here], inside(here).next().is_some())));
    }
    layers
}

/// Gives each node a level above those of its successors `inside` its component, except along edges that close a cycle.
/// Cycles are preferably cut at an edge that leads towards the root and away from the targets. That makes the levels
/// few and wide. The choice affects only speed.
fn levels<N: Integer, I: Iterator<Item = usize>>(
    arena: &Arena<N>,
    users: &[Vec<(usize, usize)>],
    inside: impl Fn(usize) -> I,
) -> Vec<usize> {
    let count = arena.nodes.len();
    let targets = (0..count).filter(|here| arena.nodes[*here].location.has_goal());
    let ahead = &graph::distances(count, targets, |here| users[here].iter().map(|(user, _)| *user));
    let behind = &graph::distances(count, [0], |here| arena.nodes[here].next());
    let onward =
        |here: usize| inside(here).filter(move |next| behind[*next] >= behind[here] || ahead[*next] <= ahead[here]);
    let mut levels = vec![None::<usize>; count];
    for here in graph::components(count, onward).into_iter().flatten() {
        levels[here] = Some(onward(here).filter_map(|next| levels[next]).max().map_or(0, |level| level + 1));
    }
    levels.into_iter().flatten().collect()
}
