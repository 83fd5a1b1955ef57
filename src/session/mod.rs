//! A model with its limits and its caches. Every front end asks its queries through a [`Session`].

mod affordable;
pub(crate) mod answer;
mod average;
mod cache;
mod classes;
mod cut_short;
pub(crate) mod evidence;
mod explain;
mod extremes;
mod faults;
mod formulas;
mod latency;
mod named;
mod notes;
mod objectives;
mod obstacle;
mod planner;
pub(crate) mod policy;
mod priced;
mod queries;
mod region;
mod remarks;
pub(crate) mod selection;
pub(crate) mod state;
pub(crate) mod strategy;
pub(crate) mod sweep;
mod value;
mod warnings;

pub use classes::Report;

use crate::base::budget::{Budget, Limits, Stop, guarded};
use crate::base::gap::Gap;
use crate::base::number::Extended;
use crate::base::stop::UnknownKind;
use crate::base::tuning::planner::MOST_VIEWS;
use crate::language::check::play_needs_p;
use crate::language::diagnostic::Error;
use crate::language::model::Model;
use crate::language::query::Query;
use crate::model::game::{Perturbation, Root};
use crate::model::network::{Product, Watch};
use crate::model::query::{Objective, Question, Semantics};
use crate::session::answer::Answer;
use crate::solver::play::{Players, WinningPlayers};
use crate::solver::problem::Problem;
use crate::solver::strategy::Table;
use crate::solver::value::{Bounds, Purpose, Request, solve};
use crate::solver::winning::Detail;
use crate::symbolic::formula::Law;
use cache::Caches;
use notes::Explainer;
use obstacle::Obstacle;
use planner::{Context, Route};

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
    caches: Caches,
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
        let formulas = formulas::Formulas::of(&model);
        Session { caches: Caches { formulas, ..Caches::default() }, ..Session::watching(model, Watch::default()) }
    }

    fn watching(model: Model, watch: Watch) -> Session {
        let game = Product::new(model.0.network.clone(), watch);
        Session {
            limits: Limits::default(),
            semantics: Semantics::Robust,
            game,
            model,
            caches: Caches::default(),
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
            None => {
                let view = self.view(query);
                view.answer_here(query).map(|answer| remarks::with_remarks(&view.model, answer))
            }
        }
    }

    /// A new session with the same settings, whose game is the query's.
    pub(crate) fn fork(&self, query: &Query) -> Session {
        let mut fresh = Session::watching(self.model.for_query(query), Watch::clone(&query.watch));
        if let Some(p) = query.latency_p(&self.semantics) {
            fresh.game = fresh.game.with_latency(p);
        }
        let caches = Caches { formulas: self.caches.formulas.clone(), ..Caches::default() };
        Session { limits: self.limits.clone(), semantics: self.semantics.clone(), caches, ..fresh }
    }

    /// The session whose game is the query's.
    pub(crate) fn view(&mut self, query: &Query) -> &mut Session {
        let p = query.latency_p(&self.semantics);
        let fits =
            |game: &Product| game.watch.text == query.watch.text && game.latency().map(|made| &made.p) == p.as_ref();
        if fits(&self.game) {
            return self;
        }
        let known = self.views.iter().position(|view| fits(&view.game));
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
            Question::Tolerance { .. } if !query.latency => Semantics::Robust.perturbation(query.excessive),
            _ => query.perturbation(&self.semantics),
        };
        let timed = !matches!(query.question, Question::Class(_) | Question::Tolerance { .. });
        let mut answer = Answer::new(query, self.model.clocks(), timed && perturbation.drift != 0);
        if query.question == Question::Play && answer.robust {
            return Err(play_needs_p(query.span).within(&query.source).into());
        }
        let gap = query.within.clone().map(Gap::Absolute).or(self.limits.gap.clone());
        let (root, budget) = (self.root(query), self.begin_with(gap.filter(|_| query.bounds_suffice)));
        let route = Route::default();
        let cx = Context { route: Some(&route), ..self.context(&root, &perturbation, &budget) };
        match query.strategy() {
            Some(named) => self.answer_under(cx, named, &mut answer)?,
            None => queries::answer(self.explainer(), cx, None, &mut answer)?,
        }
        latency::withdraw_unless_monotone(&self.game, &mut answer);
        if answer.unknown_kind == Some(UnknownKind::Memory) {
            // What is kept is freed, so that the next query can start.
            (self.caches, self.views) = Default::default();
            self.game.forget();
        }
        Ok(answer)
    }

    /// Solves the `named` query in a game of its own, and then answers. Both count against the one budget.
    fn answer_under(&self, cx: Context, named: &Query, answer: &mut Answer) -> Result<(), Error> {
        let other = self.fork(named);
        other.game.obey(cx.budget);
        let (root, perturbation) = (other.root(named), named.perturbation(&self.semantics));
        let solving = Context { route: cx.route, ..other.context(&root, &perturbation, cx.budget) };
        match faults::without_faults(other.explainer(), solving, || {
            Ok(guarded(cx.budget, || named::follow(solving, named, answer)))
        }) {
            Ok(Ok(controller)) => return queries::answer(self.explainer(), cx, controller.as_ref(), answer),
            Err(Obstacle::Fault(error)) => return Err(error),
            Ok(Err(reason)) | Err(Obstacle::Limit(reason)) => answer.make_unknown(&reason),
        }
        (answer.strategy, answer.engines) = (None, cx.route.map(Route::take).unwrap_or_default());
        Ok(())
    }

    /// Runs `work` on the game within the limits, once no play from `init` is known to hit a fault.
    pub(crate) fn with_game<T>(&mut self, work: impl FnOnce(&Product, &Budget) -> Result<T, Stop>) -> Result<T, Error> {
        let (root, budget) = (self.initial_root(), self.begin());
        let exact = Perturbation::EXACT;
        let cx = self.context(&root, &exact, &budget);
        Ok(faults::without_faults(self.explainer(), cx, || work(&self.game, &budget))?)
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

    fn context<'a>(&'a self, root: &'a Root, perturbation: &'a Perturbation, budget: &'a Budget) -> Context<'a> {
        Context { game: &self.game, root, perturbation, budget, caches: &self.caches, route: None, slice: u64::MAX }
    }

    fn explainer(&self) -> Explainer<'_> {
        Explainer { model: &self.model, game: &self.game }
    }

    /// Both players for a query at a fixed p. The session's game must be the query's.
    pub(crate) fn players_for(&mut self, query: &Query) -> Result<Box<dyn Players>, Stop> {
        let (root, perturbation, budget) = (self.root(query), query.perturbation(&self.semantics), self.begin());
        let cx = self.context(&root, &perturbation, &budget);
        guarded(&budget, || -> Result<Box<dyn Players>, Stop> {
            if query.objective == Objective::Reach {
                return Ok(Box::new(priced::free_players(cx, query)?));
            }
            let sets = planner::winning_sets(cx, query.objective, Detail::Strategies)?;
            Ok(Box::new(WinningPlayers::new(sets, budget.downgrade())))
        })
    }

    /// Min's table for a query that she wins. The session's game must be the query's.
    pub(crate) fn controller_for(&mut self, query: &Query, purpose: Purpose) -> Result<Table, Stop> {
        let (root, perturbation, budget) = (self.root(query), query.perturbation(&self.semantics), self.begin());
        guarded(&budget, || priced::table_of_min(self.context(&root, &perturbation, &budget), query, purpose))
    }

    /// The value as an affine function of δ at a perturbation of any kind, and below which δ that holds. The
    /// session's game must be the query's.
    pub(crate) fn law(
        &self,
        query: &Query,
        perturbation: &Perturbation,
        budget: &Budget,
    ) -> Result<(Law, Extended), Stop> {
        let (root, mut bounds) = (self.root(query), Bounds::default());
        let request = Request { also: &[], enough: &|_| false };
        let solution = solve(self.problem(&root, perturbation, budget), request, &mut bounds)?;
        Ok(solution.map_or((bounds.upper, bounds.p_below), |solution| solution.value(&root)))
    }
}
