//! A model, its solutions so far, and limits: the one door through which front ends ask.

pub(crate) mod answer;
mod cache;
mod classes;
mod faults;
mod obstacle;
mod reasons;
mod solutions;
pub(crate) mod strategy;
mod value;
mod warnings;

pub use classes::Report;

use crate::base::budget::{Budget, Limits, Stop, guarded, stop};
use crate::language::check::play_needs_p;
use crate::language::diagnostic::Error;
use crate::language::model::Model;
use crate::language::query::Query;
use crate::model::game::{Perturbation, Root};
use crate::model::network::Product;
use crate::model::query::{Question, Semantics};
use crate::session::answer::Answer;
use crate::solver::classify::Listing;
use crate::solver::problem::Problem;
use crate::solver::reach::{self, Aim};
use crate::solver::tolerance::{Search, Tolerance};
use crate::solver::value::Request;
use obstacle::Obstacle;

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
    solutions: cache::Solutions,
    /// Roots from which no fault can be reached, or none was in a first search.
    searched: Vec<(Root, bool)>,
}

impl std::fmt::Debug for Session {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Session").field("model", &self.model).finish_non_exhaustive()
    }
}

impl Session {
    /// A session with the default limits.
    pub fn new(model: Model) -> Session {
        let game = Product::new(model.0.network.clone(), Default::default());
        Session {
            limits: Limits::default(),
            semantics: Semantics::Robust,
            game,
            model,
            solutions: cache::Solutions::default(),
            searched: Vec::new(),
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
        let perturbation = query.perturbation(&self.semantics);
        let timed = !matches!(query.question, Question::Class(_) | Question::Tolerance { .. });
        let mut answer = Answer::new(query, self.model.clocks(), timed && perturbation.drift != 0);
        if query.question == Question::Play && answer.robust {
            return Err(play_needs_p(query.span).within(&query.source).into());
        }
        let (root, budget) = (self.root(query), Budget::new(&self.limits));
        let mut unfinished = None;
        let checked = self.without_faults(&root, &budget, |this| {
            unfinished = guarded(|| this.solve(query, &root, &perturbation, &budget, &mut answer)).err();
        });
        let unchecked = match checked {
            Ok(()) => None,
            Err(Obstacle::Fault(error)) => return Err(error),
            Err(Obstacle::Limit(reason)) => Some(reason),
        };
        if unchecked.iter().chain(&unfinished).any(|reason| matches!(reason, Stop::Memory(_))) {
            // Makes room for the next query.
            self.solutions = cache::Solutions::default();
            self.game.forget();
        }
        match (unchecked, unfinished) {
            (None, None) => self.explain_no(&root, &perturbation, &budget, &mut answer),
            (None, Some(reason)) => self.give_up(&reason, &root, &perturbation, &mut answer),
            // Whatever was found may rest on a fault.
            (Some(reason), _) => {
                answer =
                    Answer { unknown: Some(reason.to_string()), ..Answer::new(query, &answer.clocks, answer.robust) }
            }
        }
        if answer.unknown.is_some() && matches!(query.question, Question::Value(_)) && answer.lower.is_none() {
            (answer.lower, answer.upper) = (Some(crate::Extended::NegInf), Some(crate::Extended::PosInf));
        }
        Ok(answer)
    }

    /// Runs `work` on the game within the limits, once no play from `init` is known to hit a fault.
    pub(crate) fn with_game<T>(&mut self, work: impl FnOnce(&Product, &Budget) -> T) -> Result<T, Error> {
        let (root, budget) = (self.initial_root(), Budget::new(&self.limits));
        Ok(self.without_faults(&root, &budget, |this| work(&this.game, &budget))?)
    }

    /// The result of `work`, unless it may rest on a fault.
    fn without_faults<T>(
        &mut self,
        root: &Root,
        budget: &Budget,
        work: impl FnOnce(&mut Self) -> T,
    ) -> Result<T, Obstacle> {
        guarded(|| self.look_for_faults(root, budget))??;
        let result = guarded(|| work(self))?;
        guarded(|| self.confirm_no_faults(root, budget))??;
        Ok(result)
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

    fn solve(&mut self, query: &Query, root: &Root, perturbation: &Perturbation, budget: &Budget, answer: &mut Answer) {
        let network = &self.game.network;
        let mut locations = network.processes.iter().flat_map(|process| &process.locations);
        if !query.watch.text.is_empty()
            || network.targets.iter().any(|(condition, weight)| !condition.is_discrete() || weight.is_some())
            || locations.any(|location| location.final_weight.is_some())
        {
            stop(Stop::TooLarge("the solvers do not watch conditions".to_owned()));
        }
        match &query.question {
            Question::Plays(_) => {}
            Question::Wins => {
                let found = reach::reach(self.problem(root, perturbation, budget), Aim::Target);
                answer.holds = Some(found.holds);
                // What is lost at every small p is lost at every p.
                answer.holds_below(if found.holds { found.p_below } else { crate::Extended::PosInf });
            }
            Question::Winning => {
                let (zones, p_below) = reach::winning_zones(self.problem(root, perturbation, budget));
                answer.zones = Some(zones);
                answer.holds_below(p_below);
            }
            Question::Value(threshold) => self.value(root, perturbation, threshold.as_ref(), budget, answer),
            Question::Function => self.function(root, perturbation, budget, answer),
            Question::Strategy(player) => self.strategy(root, perturbation, *player, budget, answer),
            Question::Play => self.play(root, perturbation, budget, answer),
            Question::Class(class) => {
                self.class(*class, &Listing::new(&self.game, self.game.roots(), budget), budget, answer)
            }
            Question::Tolerance { of, compared } => {
                let search = Search {
                    problem: self.problem(root, perturbation, budget),
                    threshold: of.as_ref(),
                    precision: query.within.as_ref(),
                    request: Request { also: &[], enough: &|_| false, negative: &|| self.negative_zones(root, budget) },
                    is_acyclic: &|| Listing::new(&self.game, vec![root.location], budget).cycle().is_none(),
                };
                let mut found = Tolerance::default();
                let outcome = guarded(|| {
                    Search {
                        problem: Problem {
                            perturbation: &Semantics::Robust.perturbation(query.excessive),
                            ..search.problem
                        },
                        ..search
                    }
                    .run(&mut found)
                });
                answer.holds = compared.as_ref().and_then(|compared| compared.decided(&found.lower, &found.upper));
                (answer.lower, answer.upper, answer.attained) = (Some(found.lower), Some(found.upper), found.attained);
                match outcome {
                    Err(reason) if answer.holds.is_none() => stop(reason),
                    _ if compared.is_some() && answer.holds.is_none() => {
                        stop(Stop::TooLarge("the bound lies inside the interval found".to_owned()))
                    }
                    _ => {}
                }
            }
        }
    }
}
