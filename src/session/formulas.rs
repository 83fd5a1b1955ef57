//! What is known about the `possibly` and `always` formulas of one file, which can share an exploration.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::language::model::Model;
use crate::model::game::Root;
use crate::model::network::{Network, Product, Watch};
use crate::model::query::{Property, Question};

/// A handle that the sessions of all queries about one model share.
#[derive(Clone, Default)]
pub(super) struct Formulas(Option<Arc<Shared>>);

struct Shared {
    network: Arc<Network>,
    knowledge: Mutex<Knowledge>,
}

/// A formula is given by its goal: the condition of `possibly`, or the negation of that of `always`.
#[derive(Default)]
pub(super) struct Knowledge {
    /// The goals that nothing is known of yet.
    pub open: Vec<Arc<Watch>>,
    /// The goals that no play from the initial configuration reaches.
    pub unreachable: Vec<Arc<Watch>>,
    /// The most ticks that a search has taken to show one goal unreachable.
    pub exhaustive_work: Option<u64>,
    /// The ticks that searches for several goals at once have taken.
    pub shared_work: u64,
}

impl Formulas {
    /// Goals that read clocks or `deadlock` are left out, as they would make the zones finer for all the others.
    pub(super) fn of(model: &Model) -> Formulas {
        let (network, mut open) = (Arc::clone(&model.0.network), Vec::<Arc<Watch>>::new());
        for query in model.queries() {
            if matches!(query.question, Question::Plays(Property::Possibly | Property::Always))
                && query.variant.is_none()
                && query.watch.avoid.is_none()
                && query.watch.goal.as_ref().is_some_and(|goal| goal.is_discrete())
                && open.iter().all(|known| known.text != query.watch.text)
            {
                open.push(Arc::clone(&query.watch));
            }
        }
        let knowledge = Mutex::new(Knowledge { open, ..Knowledge::default() });
        Formulas(Some(Arc::new(Shared { network, knowledge })))
    }

    /// `None` unless the game is that of the model as written, and the root is its initial configuration.
    pub(super) fn about(&self, game: &Product, root: &Root) -> Option<MutexGuard<'_, Knowledge>> {
        let Shared { network, knowledge } = &**self.0.as_ref()?;
        let applies = Arc::ptr_eq(network, &game.network)
            && root.location == game.intern(&network.initial_state())
            && root.valuation == Some(network.initial_clocks());
        applies.then(|| knowledge.lock().unwrap_or_else(PoisonError::into_inner))
    }
}
