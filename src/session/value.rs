//! The queries that need value functions.

use super::Session;
use crate::base::budget::{Budget, Stop, guarded, stop};
use crate::base::number::{Extended, Rational};
use crate::language::query::Query;
use crate::model::game::{Perturbation, Player, Root};
use crate::model::query::Threshold;
use crate::session::answer::Answer;
use crate::session::strategy::{Referee, Strategy};
use crate::solver::value::{Bounds, Tables, synthesise};
use crate::symbolic::formula::Law;

impl Session {
    pub(super) fn value(
        &mut self,
        root: &Root,
        perturbation: &Perturbation,
        threshold: Option<&Threshold>,
        budget: &Budget,
        answer: &mut Answer,
    ) {
        let wants_witness = answer.robust && threshold.is_some_and(Threshold::is_upper_bound);
        let decided = |bounds: &Bounds| {
            let holds = threshold?.decided(&bounds.lower.value, &bounds.upper.value)?;
            let witness =
                if wants_witness && holds { witness_p(threshold?, &bounds.upper, &bounds.p_below) } else { None };
            // "At no p" needs the lower bound to say so too.
            let doubtful = wants_witness
                && holds
                && witness.is_none()
                && witness_p(threshold?, &bounds.lower, &bounds.p_below).is_some();
            (!doubtful).then_some((holds, witness))
        };
        let mut bounds = Bounds::default();
        let outcome =
            guarded(|| self.solution(root, perturbation, budget, &|bounds| decided(bounds).is_some(), &mut bounds));
        if let Ok(Some(solution)) = &outcome {
            bounds = Bounds::exactly(solution.value(root));
        }
        if bounds.lower == bounds.upper {
            // Values only rise with p.
            answer.holds_below(if bounds.upper.value == Extended::PosInf {
                Extended::PosInf
            } else {
                bounds.p_below.clone()
            });
            (answer.value, answer.slope) =
                (Some(bounds.upper.value.clone()), answer.robust.then(|| bounds.upper.slope.clone()));
        } else {
            answer.lower = Some(bounds.lower.value.map(|bound| -readable(&-bound)));
            answer.upper = Some(bounds.upper.value.map(readable));
        }
        if let Some((holds, witness)) = decided(&bounds) {
            (answer.holds, answer.witness_p) = (Some(holds), witness);
        }
        if let Err(reason) = outcome
            && answer.holds.is_none()
            && answer.value.is_none()
        {
            stop(reason);
        }
    }

    pub(super) fn function(&mut self, root: &Root, perturbation: &Perturbation, budget: &Budget, answer: &mut Answer) {
        if let Some(solution) = self.solution(root, perturbation, budget, &|_| false, &mut Bounds::default()) {
            let (pieces, p_below) = solution.function(root.location, budget);
            answer.pieces = Some(pieces);
            answer.holds_below(p_below);
        }
    }

    /// The value, and the margin that the query allows a strategy.
    fn terms(
        &mut self,
        root: &Root,
        perturbation: &Perturbation,
        budget: &Budget,
        answer: &mut Answer,
    ) -> (Law, Rational) {
        self.value(root, perturbation, None, budget, answer);
        let value = answer.value.clone().unwrap_or(Extended::NegInf);
        if value == Extended::NegInf {
            stop(Stop::TooLarge("the value is -inf, and every play is infinitely far from that".to_owned()));
        }
        (
            Law { value, slope: answer.slope.clone().unwrap_or_default() },
            answer.query.within.clone().unwrap_or(Rational::new(1, 100)),
        )
    }

    fn tables(
        &self,
        root: &Root,
        perturbation: &Perturbation,
        budget: &Budget,
        player: Player,
        (value, within): &(Law, Rational),
    ) -> Tables {
        synthesise(
            self.problem(root, perturbation, budget),
            &|| self.negative_zones(root, budget),
            player,
            value,
            within,
        )
    }

    pub(super) fn strategy(
        &mut self,
        root: &Root,
        perturbation: &Perturbation,
        player: Option<Player>,
        budget: &Budget,
        answer: &mut Answer,
    ) {
        let terms = self.terms(root, perturbation, budget, answer);
        let player = if terms.0.value == Extended::PosInf { Player::Max } else { player.unwrap_or(Player::Min) };
        let tables = self.tables(root, perturbation, budget, player, &terms);
        answer.strategy = Some(Strategy::new(&self.game, player, terms.1, &tables));
        answer.holds_below(tables.p_below);
    }

    fn referee(&mut self, root: &Root, perturbation: &Perturbation, budget: &Budget, answer: &mut Answer) -> Referee {
        let terms = self.terms(root, perturbation, budget, answer);
        let hers = terms.0.value.finite().map(|_| self.tables(root, perturbation, budget, Player::Min, &terms));
        let his = self.tables(root, perturbation, budget, Player::Max, &terms);
        Referee::new(perturbation.clone(), terms.1, terms.0.value, hers, his)
    }

    pub(super) fn play(&mut self, root: &Root, perturbation: &Perturbation, budget: &Budget, answer: &mut Answer) {
        let referee = self.referee(root, perturbation, budget, answer);
        answer.play = Some(referee.play(&self.game, referee.start(root.location, answer.query.clocks.clone()), budget));
    }

    /// Both players' tables for a query at a fixed p that has been answered.
    pub(crate) fn referee_for(&mut self, query: &Query) -> Result<Referee, Stop> {
        let (root, perturbation, budget) =
            (self.root(query), query.perturbation(&self.semantics), Budget::new(&self.limits));
        guarded(|| self.referee(&root, &perturbation, &budget, &mut Answer::new(query, &[], false)))
    }

    /// The law of the value at a perturbation of any kind, and for which δ it holds.
    pub(crate) fn law(&self, query: &Query, perturbation: &Perturbation, budget: &Budget) -> (Law, Extended) {
        let (root, mut bounds) = (self.root(query), Bounds::default());
        let request = crate::solver::value::Request {
            also: &[],
            enough: &|_| false,
            negative: &|| self.negative_zones(&root, budget),
        };
        let solution = crate::solver::value::solve(self.problem(&root, perturbation, budget), request, &mut bounds);
        solution.map_or((bounds.upper, bounds.p_below), |solution| solution.value(&root))
    }

    /// Min's table for a query whose value is finite.
    pub(crate) fn controller_for(&mut self, query: &Query) -> Result<Tables, Stop> {
        let (root, perturbation, budget) =
            (self.root(query), query.perturbation(&self.semantics), Budget::new(&self.limits));
        guarded(|| {
            let terms = self.terms(&root, &perturbation, &budget, &mut Answer::new(query, &[], false));
            self.tables(&root, &perturbation, &budget, Player::Min, &terms)
        })
    }
}

/// A p above 0 and below `p_below` at which the law meets a threshold `<` or `<=`.
fn witness_p(threshold: &Threshold, law: &Law, p_below: &Extended) -> Option<Rational> {
    if !threshold.relation.holds(law.cmp(&threshold.bound.clone().into())) {
        return None;
    }
    let room = threshold.bound.finite().zip(law.value.finite()).filter(|_| law.slope.is_positive());
    let limit = room.map_or(Extended::PosInf, |(bound, value)| ((bound - value) / &law.slope).into());
    Some(Rational::simplest_between(&Rational::ZERO, &limit.min(p_below.clone())))
}

/// An upper bound, rounded up if it is too long to read.
fn readable(bound: &Rational) -> Rational {
    let unit = Rational::from(1_000_000_000_000);
    if Rational::common_denominator([bound]) <= unit { bound.clone() } else { (bound * &unit).ceil() / unit }
}
