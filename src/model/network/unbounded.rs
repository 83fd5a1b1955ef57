//! The game under `latency` with a window of any length. A win in it is a win at every p.
//!
//! No finite p shows that, as a periodic process makes each longer window a little different.

use std::sync::Arc;

use super::Product;
use crate::base::number::Rational;
use crate::model::game::{Edge, Game, Location, LocationId, LuBounds};
use crate::symbolic::clock::Constraint;

/// Min may only issue moves that have no deadline, and Max need never fire them.
///
/// With a limit on the `issues`, this is a Büchi game that stands for reachability. A location is then marked if a unit
/// of time has passed with a move pending. As she issues finitely many moves, a play with infinitely many marks keeps
/// one pending while time diverges, which Max can do at no p.
pub(crate) struct UnboundedWindow<'a> {
    /// A game under `latency`, at any fixed p.
    pub game: &'a Product,
    pub issues: Option<usize>,
}

impl UnboundedWindow<'_> {
    /// The location that stands for one of the game, after so many issues.
    pub(crate) fn number(&self, id: LocationId, issued: usize, is_marked: bool) -> LocationId {
        2 * (id * self.copies() + issued) + usize::from(is_marked)
    }

    fn copies(&self) -> usize {
        self.issues.unwrap_or(0) + 1
    }
}

impl Game for UnboundedWindow<'_> {
    fn clocks(&self) -> usize {
        self.game.clocks()
    }

    fn location(&self, id: LocationId) -> Arc<Location> {
        let (timer, issued) = (self.clocks(), id / 2 % self.copies());
        let mut location = Location::clone(&self.game.location(id / 2 / self.copies()));
        location.invariant.retain(|bound| bound.left != timer);
        if id % 2 == 1 {
            location.watched.get_or_insert_default().marked = vec![Vec::new()];
        }
        for edge in std::mem::take(&mut location.edges) {
            let to = self.number(edge.to, issued, false);
            if edge.resets.contains(timer) {
                let has_deadline = edge.guard.iter().any(|bound| bound.left != 0 && bound.right == 0);
                if !has_deadline && self.issues.is_none_or(|most| issued < most) {
                    let to = self.number(edge.to, issued + usize::from(self.issues.is_some()), false);
                    location.edges.push(Edge { to, ..edge });
                }
            } else if self.issues.is_some() && self.game.location(edge.to).live.contains(timer) {
                let soon = Constraint { left: timer, right: 0, strict: true, bound: Rational::ONE, of_p: 0 };
                let with = |bound: Constraint| [&edge.guard[..], &[bound]].concat();
                let (marked, resets) = (self.number(edge.to, issued, true), edge.resets.with(timer));
                location.edges.push(Edge { to: marked, guard: with(soon.negated()), resets, ..edge.clone() });
                location.edges.push(Edge { to, guard: with(soon), ..edge.clone() });
            } else {
                location.edges.push(Edge { to, ..edge });
            }
        }
        Arc::new(location)
    }

    fn prepare(&self, _: &[LocationId]) {}

    fn time_scale(&self) -> Rational {
        self.game.time_scale()
    }

    fn largest_bound(&self) -> Rational {
        self.game.largest_bound().max(Rational::ONE)
    }

    fn is_listed(&self) -> bool {
        false
    }

    fn lu_bounds(&self, _: LocationId) -> Option<Vec<LuBounds>> {
        None
    }
}
