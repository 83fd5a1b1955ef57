//! The warning that the invariant after an edge of Max takes away some of his delays.
//!
//! An edge is enabled only if the destination's invariant holds after it, and an obliged Max must move while he
//! can. So such an invariant makes him move early. A deadline that was meant to be checked is then met by
//! construction, and Min wins a game that the modelled system loses.

use std::collections::BTreeMap;

use super::Session;
use crate::base::budget::{Budget, Stop, attempt, guarded, widening};
use crate::base::number::{Int, Integer};
use crate::base::tuning::warnings::CUT_SHORT_WORK;
use crate::language::diagnostic::{Code, Diagnostic, clipped};
use crate::model::game::{Edge, Location, Perturbation, Player};
use crate::model::network::{self, At, Network, Product};
use crate::solver::problem::Problem;
use crate::solver::winning::{Exploration, Precision};
use crate::symbolic::clock::Constraint;
use crate::symbolic::zone::{Federation, Zone, Zones};

impl Session {
    /// These warnings alone, if little work finds them. [`Session::check`] looks for them without that cap.
    pub(crate) fn cut_short_warnings(&self) -> Vec<Diagnostic> {
        fn explore<N: Integer>(game: &Product, problem: Problem) -> Result<Vec<Diagnostic>, Stop> {
            let cx = &mut problem.zones();
            let seen = Exploration::<N>::complete(cx, problem, Precision::Hull)?;
            Ok(warnings(game, cx, &seen))
        }
        let (budget, game) = (self.begin(), &self.game);
        let search = |budget: &Budget| {
            let root = self.initial_root();
            let exact = Perturbation::EXACT;
            let problem = self.problem(&root, &exact, budget);
            widening(|| explore::<i64>(game, problem), || explore::<Int>(game, problem))
        };
        let found = guarded(&budget, || match is_suspect(&game.network, &budget) {
            true => attempt(&budget, CUT_SHORT_WORK, search),
            false => Ok(None),
        });
        self.unsilenced(found.ok().flatten().unwrap_or_default())
    }
}

/// Whether the text of some edge looks like a case of the warning. This spares most models the exploration.
fn is_suspect(network: &Network, budget: &Budget) -> bool {
    let state = network.initial_state();
    let suspect = |edge: &network::Edge| {
        let [source, destination] = [edge.from, edge.to].map(|index| &network.processes[edge.process].locations[index]);
        source.owner == Player::Max && !source.forcing && {
            let before = deadlines(source, At::new(&state, budget));
            let is_new = |bound: &Constraint| !edge.resets.contains(bound.left) && !before.contains(bound);
            deadlines(destination, At::new(&state, budget)).iter().any(is_new)
        }
    };
    network.edges.iter().filter(|edge| edge.owner == Player::Max).any(suspect)
}

/// The upper bounds on single clocks in the location's invariant.
fn deadlines(location: &network::Location, state: At) -> Vec<Constraint> {
    let bounds = location.invariant.constraints(state).unwrap_or_default();
    bounds.iter().flatten().filter(|bound| bound.left != 0 && bound.right == 0).cloned().collect()
}

pub(super) fn warnings<N: Integer>(game: &Product, cx: &mut Zones, seen: &Exploration<N>) -> Vec<Diagnostic> {
    let (network, mut found) = (&game.network, BTreeMap::new());
    for node in seen.nodes.iter() {
        for (index, edge) in node.location.edges_of(Player::Max).filter(|(_, edge)| edge.obliges) {
            cx.budget.tick(1);
            let (Some(next), written) = (node.successors[index], network.written(edge)) else { continue };
            let next = &seen.nodes[next as usize];
            let Some(state) = game.state(next.id).filter(|_| !found.contains_key(&written.span)) else { continue };
            // The guard of a game's edge ends with the invariant after it. Without that, it is the written guard.
            let mut guard = edge.guard.clone();
            for bound in &next.location.invariant {
                if let Some(place) = guard.iter().rposition(|other| *other == edge.unreset(bound)) {
                    guard.remove(place);
                }
            }
            for party in edge.origin.iter().map(|origin| &network.edges[*origin as usize]) {
                let destination = &network.processes[party.process].locations[party.to];
                for bound in deadlines(destination, At::new(&state, cx.budget)) {
                    let before = edge.unreset(&bound);
                    if before.left == 0 || !node.location.live.contains(before.left) {
                        continue;
                    }
                    let too_late = [&guard[..], &[before.negated()]].concat();
                    let late = node.domain(cx).and_then(|domain| cx.restrict(domain, node.location.live, &too_late));
                    if late.is_some_and(|late| leaves_no_move(network, cx, &node.location, written.process, late)) {
                        let (text, name) = (network.constraints_text([&bound]), clipped(&destination.name));
                        let message = format!("the invariant `{text}` of `{name}` cuts short this edge of Max");
                        let warning = Diagnostic::new(Code::MaxCutShort, message)
                            .at(written.span, "he must take it earlier than its guard says")
                            .at(destination.heading, "this must hold after the edge")
                            .note("Max must move while he can, so a win of Min may rest on this invariant")
                            .advise(
                                "if he may be late, drop the invariant, and let the query or a guard test the clock",
                            );
                        found.entry(written.span).or_insert(warning);
                    }
                }
            }
        }
    }
    found.into_values().collect()
}

/// Whether, from some of the `late` valuations, no edge of Max in the process can become enabled. If one can, the
/// model provides for his being late.
fn leaves_no_move<N: Integer>(
    network: &Network,
    cx: &mut Zones,
    location: &Location,
    process: usize,
    late: Zone<N>,
) -> bool {
    let in_process = |edge: &&Edge| {
        edge.owner == Player::Max && edge.origin.iter().any(|origin| network.edges[*origin as usize].process == process)
    };
    let approach = |edge: &Edge| {
        let zone = cx.zone::<N>(location.live, location.enabling(edge))?;
        Some(if location.urgent { zone } else { zone.past(cx, None) })
    };
    let able: Vec<Zone<N>> = location.edges.iter().filter(in_process).filter_map(approach).collect();
    !Federation::from(late).minus(cx, &Federation::from(able)).is_empty()
}
