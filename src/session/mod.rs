//! A model, its solutions so far, and limits: the one door through which front ends ask.

mod affordable;
pub(crate) mod answer;
mod cache;
mod classes;
mod cut_short;
pub(crate) mod evidence;
mod faults;
mod gains;
mod losses;
mod networks;
mod objectives;
mod obstacle;
mod optimum;
pub(crate) mod policy;
mod reasons;
mod remarks;
pub(crate) mod selection;
mod solutions;
pub(crate) mod strategy;
pub(crate) mod sweep;
mod tolerance;
mod value;
mod warnings;

pub use classes::Report;

use std::rc::Rc;

use crate::base::budget::{Budget, Limits, Stop, guarded};
use crate::base::gap::Gap;
use crate::base::number::Extended;
use crate::language::check::play_needs_p;
use crate::language::diagnostic::Error;
use crate::language::model::Model;
use crate::language::query::Query;
use crate::model::game::{Perturbation, Root};
use crate::model::network::{Product, Watch};
use crate::model::query::{Objective, Question, Semantics};
use crate::session::answer::Answer;
use crate::solver::classify::Listing;
use crate::solver::problem::Problem;
use crate::solver::winning::Decided;
use obstacle::Obstacle;

/// Queries about one set of conditions tend to come together, and each set has a game of its own.
const MOST_VIEWS: usize = 2;

/// Answers queries about one model, and keeps what it solves for later ones.
///
/// ```
/// let model = wtg::Model::parse("clock x; min a rate 2 { -> goal when 1 <= x <= 2; } target goal; init a;")?;
/// let answer = wtg::Session::new(model).ask("tolerance")?;
/// assert_eq!(answer.to_string(), "1/2: every p <= 1/2 is tolerated");
/// # Ok::<(), wtg::Error>(())
/// ```
pub struct Session {
    /// What each query may use.
    pub limits: Limits,
    /// For queries that name none.
    pub(crate) semantics: Semantics,
    pub(crate) game: Product,
    model: Model,
    reductions: cache::Reductions,
    solutions: cache::Solutions,
    searched: Vec<cache::FaultSearch>,
    /// The sessions of queries that watch conditions of their own, the latest last.
    views: Vec<Session>,
}

impl std::fmt::Debug for Session {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Session").field("model", &self.model).finish_non_exhaustive()
    }
}

impl Session {
    /// A session with the default limits.
    pub fn new(model: Model) -> Session {
        Session::watching(model, Watch::default())
    }

    fn watching(model: Model, watch: Watch) -> Session {
        let game = Product::new(model.0.network.clone(), watch);
        Session {
            limits: Limits::default(),
            semantics: Semantics::Robust,
            game,
            model,
            reductions: cache::Reductions::default(),
            solutions: cache::Solutions::default(),
            searched: Vec::new(),
            views: Vec::new(),
        }
    }

    /// The model.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// Reads a query and answers it.
    pub fn ask(&mut self, query: &str) -> Result<Answer, Error> {
        self.answer(&self.model.query(query)?)
    }

    /// Answers a query. Passing a limit is no error: the answer is then unknown. It is an error if
    /// a play from the query's configuration breaks a variable's range or an array's bounds.
    pub fn answer(&mut self, query: &Query) -> Result<Answer, Error> {
        let query = &*self.model.adopt(query)?;
        match query.cost_bound() {
            Some(threshold) => self.view(query).affordable(query, threshold),
            None => self.view(query).answer_here(query).map(|answer| remarks::with_remarks(&self.model, answer)),
        }
    }

    /// A new session with the same settings, whose game is the query's.
    pub(crate) fn fork(&self, query: &Query) -> Session {
        let fresh = Session::watching(self.model.for_query(query), Watch::clone(&query.watch));
        Session { limits: self.limits.clone(), semantics: self.semantics.clone(), ..fresh }
    }

    /// The session whose game is the query's.
    pub(crate) fn view(&mut self, query: &Query) -> &mut Session {
        if query.watch.text == self.game.watch.text {
            return self;
        }
        let known = self.views.iter().position(|view| view.game.watch.text == query.watch.text);
        let mut view = known.map(|place| self.views.remove(place)).unwrap_or_else(|| self.fork(query));
        (view.limits, view.semantics) = (self.limits.clone(), self.semantics.clone());
        self.views.drain(..self.views.len().saturating_sub(MOST_VIEWS - 1));
        self.views.push_mut(view)
    }

    /// A budget for one query, which making the game's locations counts against too.
    pub(crate) fn begin(&self) -> Budget {
        self.begin_with(None)
    }

    fn begin_with(&self, gap: Option<Gap>) -> Budget {
        let budget = Budget::new(&Limits { gap, ..self.limits.clone() });
        self.game.obey(&budget);
        budget
    }

    fn answer_here(&mut self, query: &Query) -> Result<Answer, Error> {
        let perturbation = match query.question {
            Question::Tolerance { .. } => Semantics::Robust.perturbation(query.excessive),
            _ => query.perturbation(&self.semantics),
        };
        let timed = !matches!(query.question, Question::Class(_) | Question::Tolerance { .. });
        let mut answer = Answer::new(query, self.model.clocks(), timed && perturbation.drift != 0);
        if query.question == Question::Play && answer.robust {
            return Err(play_needs_p(query.span).within(&query.source).into());
        }
        let gap = query.within.clone().map(Gap::Absolute).or(self.limits.gap.clone());
        let (root, budget) = (self.root(query), self.begin_with(gap.filter(|_| query.bounds_suffice)));
        let solve =
            |this: &mut Self| Ok(guarded(&budget, || this.solve(query, &root, &perturbation, &budget, &mut answer)));
        match self.without_faults(&root, &perturbation, &budget, solve) {
            Ok(solved) => self.conclude(solved, &root, &perturbation, &budget, &mut answer)?,
            Err(Obstacle::Fault(error)) => return Err(error),
            // Whatever was found may rest on a fault.
            Err(Obstacle::Limit(reason)) => {
                self.make_room(&reason);
                answer = Answer::new(query, &answer.clocks, answer.robust);
                answer.make_unknown(&reason);
            }
        }
        if answer.unknown.is_some() && matches!(query.question, Question::Value(_)) {
            answer.lower = answer.lower.max(Some(self.least_value()));
            answer.upper.get_or_insert(Extended::PosInf);
        }
        Ok(answer)
    }

    /// Adds the reasons to an answer, or makes it unknown.
    fn conclude(
        &mut self,
        solved: Result<Option<Rc<dyn Decided>>, Stop>,
        root: &Root,
        perturbation: &Perturbation,
        budget: &Budget,
        answer: &mut Answer,
    ) -> Result<(), Error> {
        let limit = match guarded(budget, || self.bound_by_faults(root, perturbation, budget, answer)) {
            Ok(checked) => checked.map(|()| solved.as_ref().err().cloned())?,
            Err(reason) => Some(reason),
        };
        match limit {
            Some(reason) => {
                self.make_room(&reason);
                self.give_up(&reason, root, budget, answer);
            }
            // A reason is worth having, but never worth losing the answer for.
            None => drop(guarded(budget, || self.explain(root, perturbation, solved.ok().flatten(), budget, answer))),
        }
        Ok(())
    }

    /// After memory has run out, frees what is kept, so that the next query can start.
    fn make_room(&mut self, reason: &Stop) {
        if matches!(reason, Stop::Memory(_)) {
            (self.solutions, self.views, self.reductions) = Default::default();
            self.game.forget();
        }
    }

    /// Runs `work` on the game within the limits, once no play from `init` is known to hit a fault.
    pub(crate) fn with_game<T>(&mut self, work: impl FnOnce(&Product, &Budget) -> Result<T, Stop>) -> Result<T, Error> {
        let (root, budget) = (self.initial_root(), self.begin());
        Ok(self.without_faults(&root, &Perturbation::EXACT, &budget, |this| work(&this.game, &budget))?)
    }

    fn initial_root(&self) -> Root {
        let network = &self.game.network;
        Root { location: self.game.intern(&network.initial_state()), valuation: Some(network.initial_clocks()) }
    }

    pub(crate) fn root(&self, query: &Query) -> Root {
        let everywhere = matches!(query.question, Question::Function | Question::Winning);
        Root { location: self.game.intern(&query.state), valuation: (!everywhere).then(|| query.clocks.clone()) }
    }

    fn problem<'a>(&'a self, root: &'a Root, perturbation: &'a Perturbation, budget: &'a Budget) -> Problem<'a> {
        Problem { game: &self.game, root, perturbation, budget }
    }

    /// Fills in the answer. Returns the winning sets, if a reason can be read from them.
    fn solve(
        &mut self,
        query: &Query,
        root: &Root,
        perturbation: &Perturbation,
        budget: &Budget,
        answer: &mut Answer,
    ) -> Result<Option<Rc<dyn Decided>>, Stop> {
        let priced = query.objective == Objective::Reach;
        match &query.question {
            Question::Wins => return self.wins(self.problem(root, perturbation, budget), answer),
            Question::Plays(property) => self.plays(self.problem(root, perturbation, budget), *property, answer),
            Question::Winning => self.winning(self.problem(root, perturbation, budget), answer),
            Question::Value(threshold) => self.value(root, perturbation, threshold.as_ref(), budget, answer),
            Question::Function => self.function(root, perturbation, budget, answer),
            Question::Strategy(player) if priced => self.strategy(root, perturbation, *player, budget, answer),
            Question::Strategy(_) => {
                return self.winning_strategy(self.problem(root, perturbation, budget), answer).map(Some);
            }
            Question::Play if priced => self.play(root, perturbation, budget, answer),
            Question::Play => self.winning_play(self.problem(root, perturbation, budget), answer),
            Question::Class(class) => {
                self.class(*class, &Listing::new(&self.game, self.game.roots(), budget)?, budget, answer)
            }
            Question::Tolerance { of, compared } => {
                self.tolerance(self.problem(root, perturbation, budget), of.as_ref(), compared.as_ref(), answer)
            }
        }?;
        Ok(None)
    }
}
