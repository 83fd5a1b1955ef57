//! The queries that need value functions.

use std::cell::OnceCell;

use super::Session;
use super::reasons::briefly;
use crate::base::budget::{Budget, Stop, guarded};
use crate::base::number::{Extended, Rational};
use crate::language::diagnostic::{Code, Diagnostic};
use crate::language::query::Query;
use crate::model::game::{Perturbation, Player, Root};
use crate::model::operator::Relation;
use crate::model::query::{Objective, Threshold};
use crate::session::answer::Answer;
use crate::session::strategy::{Play, Strategy};
use crate::solver::classify::Listing;
use crate::solver::play::{Ending, Players, Position, PricedPlayers, Referee, WinningPlayers};
use crate::solver::problem::Problem;
use crate::solver::strategy::Table;
use crate::solver::trace::Trace;
use crate::solver::value::{Aim, Bounds, Purpose, Request, merged_function, solve, synthesise};
use crate::solver::winning::{Detail, decide};
use crate::symbolic::formula::Law;

/// A lost play may never end, and this much of it fits a screen.
const MOVES_OF_A_LOST_PLAY: usize = 20;
/// Once the robust limit is known, its law in p is waited for until so many ticks, a few seconds at most.
const LAW_WORK: u64 = 200_000;

impl Session {
    pub(super) fn value(
        &mut self,
        root: &Root,
        perturbation: &Perturbation,
        threshold: Option<&Threshold>,
        budget: &Budget,
        answer: &mut Answer,
    ) -> Result<(), Stop> {
        let wants_witness = answer.robust && threshold.is_some_and(Threshold::is_upper_bound);
        let decided = |bounds: &Bounds| {
            let holds = threshold?.decided(&bounds.lower.value, &bounds.upper.value)?;
            if !(wants_witness && holds) {
                return Some((holds, None));
            }
            let [below, witness] = [&bounds.lower, &bounds.upper]
                .map(|law| bounds.has_laws().then(|| witness_p(threshold?, law, &bounds.p_below))?);
            // "At no p" needs the lower bound to say so too.
            (witness.is_some() || bounds.has_laws() && below.is_none()).then_some((holds, witness))
        };
        // A gap is no answer to a threshold that lies in it.
        let gap = budget.gap().filter(|_| threshold.is_none());
        let is_close = |lower: &Extended, upper: &Extended| gap.map_or(lower == upper, |gap| gap.allows(lower, upper));
        let is_answered = |bounds: &Bounds| match threshold {
            Some(_) => decided(bounds).is_some(),
            None => is_close(&bounds.lower.value, &bounds.upper.value),
        };
        // A threshold may pass over a limit that has no law, as it needs a witness.
        let limit = OnceCell::new();
        let enough = |bounds: &Bounds| {
            if bounds.lower.value == bounds.upper.value {
                limit.get_or_init(|| bounds.upper.value.clone());
            }
            let awaits_law = threshold.is_none() && gap.is_none() && bounds.has_laws() && budget.work() < LAW_WORK;
            is_answered(bounds) && !awaits_law
        };
        let mut bounds = Bounds::default();
        let outcome = guarded(budget, || self.solution(root, perturbation, budget, &enough, &mut bounds));
        if let Ok(Some(solution)) = &outcome {
            bounds = Bounds::exactly(solution.value(root));
        }
        let (lower, upper) = limit.get().map_or((&bounds.lower.value, &bounds.upper.value), |limit| (limit, limit));
        answer.value = (lower == upper).then(|| upper.clone());
        if bounds.lower == bounds.upper {
            // Values only rise with p.
            answer.holds_below(if *upper == Extended::PosInf { Extended::PosInf } else { bounds.p_below.clone() });
            answer.slope = answer.robust.then(|| bounds.upper.slope.clone());
        }
        if lower != upper || gap.is_some() {
            let short = (lower.map(|bound| -readable(&-bound)), upper.map(readable));
            let exact = is_close(lower, upper) && (lower == upper || !is_close(&short.0, &short.1));
            (answer.lower, answer.upper) = Some(if exact { (lower.clone(), upper.clone()) } else { short }).unzip();
        }
        if let Some((holds, witness)) = decided(&bounds) {
            (answer.holds, answer.witness_p) = (Some(holds), witness);
        }
        if let Err(reason) = outcome
            && !is_answered(&bounds)
        {
            return Err(reason);
        }
        Ok(())
    }

    pub(super) fn function(
        &mut self,
        root: &Root,
        perturbation: &Perturbation,
        budget: &Budget,
        answer: &mut Answer,
    ) -> Result<(), Stop> {
        let merged = merged_function(self.problem(root, perturbation, budget))?;
        let found = match merged {
            Some(found) => Some(found),
            None => self
                .solution(root, perturbation, budget, &|_| false, &mut Bounds::default())?
                .map(|solution| solution.function(root.location, budget)),
        };
        budget.proceed()?;
        if let Some((pieces, p_below)) = found {
            answer.pieces = Some(pieces);
            answer.holds_below(p_below);
        }
        Ok(())
    }

    /// What the query asks of a strategy. Fills in the value.
    fn aim(
        &mut self,
        root: &Root,
        perturbation: &Perturbation,
        budget: &Budget,
        answer: &mut Answer,
    ) -> Result<Aim, Stop> {
        self.aim_if_met(root, perturbation, budget, answer)?
            .ok_or_else(|| Stop::NoWitness("no strategy meets the threshold".to_owned()))
    }

    /// The same, unless the query has a threshold that the value does not meet.
    fn aim_if_met(
        &mut self,
        root: &Root,
        perturbation: &Perturbation,
        budget: &Budget,
        answer: &mut Answer,
    ) -> Result<Option<Aim>, Stop> {
        let (margin, ceiling) = (answer.query.margin(), answer.query.ceiling.clone());
        if let Some(Threshold { bound: Extended::Finite(bound), .. }) = &ceiling {
            let strictly = Threshold { relation: Relation::Less, bound: bound.clone().into() };
            self.value(root, perturbation, Some(&strictly), budget, answer)?;
            answer.witness_p = None;
            let upper = answer.value.as_ref().or(answer.upper.as_ref()).filter(|upper| **upper < strictly.bound);
            if let Some(upper) = upper {
                let within = upper.finite().map_or(margin.clone(), |upper| (bound - upper).half().min(margin));
                return Ok(Some(Aim { weight: Extended::from(bound - &within).into(), within, is_far: true }));
            }
            if answer.value.as_ref().or(answer.lower.as_ref()).is_some_and(|lower| *lower > strictly.bound) {
                return Ok(None);
            }
            (answer.holds, answer.lower, answer.upper) = (None, None, None);
        }
        self.value(root, perturbation, None, budget, answer)?;
        let value = answer.value.clone().unwrap_or(Extended::NegInf);
        if value == Extended::NegInf {
            let advice = "every play is infinitely far from that; ask for `strategy for value <= Q`";
            return Err(Stop::NoWitness(format!("the value is -inf, and {advice}")));
        }
        answer.holds = ceiling.map(|own| own.holds(&value)).or(answer.holds);
        let weight = Law { value, slope: answer.slope.clone().unwrap_or_default() };
        Ok((answer.holds != Some(false)).then_some(Aim { weight, within: margin, is_far: false }))
    }

    /// `by_plan` is for when Min will not leave her table.
    fn tables(&self, problem: Problem, purpose: Purpose, aim: &Aim, by_plan: bool) -> Result<Table, Stop> {
        let synthesise = |problem: Problem| synthesise(problem, purpose, aim);
        if by_plan { self.on_planned(problem, &aim.weight, synthesise) } else { synthesise(problem) }
    }

    /// Whether Min can force a target, given the value.
    fn can_win(&self, root: &Root, perturbation: &Perturbation, budget: &Budget, value: &Law) -> Result<bool, Stop> {
        Ok(value.value != Extended::PosInf
            || decide(self.problem(root, perturbation, budget), Objective::Reach, Detail::Verdict)?.holds())
    }

    /// For a value of `inf` that Min's win does not change.
    pub(super) fn unbounded_cost(&self, root: &Root, budget: &Budget) -> Result<Diagnostic, Stop> {
        let message = "Min can force a target, but Max can make that as dear as he likes, so no cost is promised";
        let mut note = Diagnostic::new(Code::UnboundedCost, message).within(self.model.source());
        let listing = briefly(budget, |budget| Listing::new(&self.game, vec![root.location], budget))?;
        for location in
            listing.iter().flat_map(|listing| &listing.locations).filter(|own| !own.urgent && own.rate.is_positive())
        {
            let endless = location
                .edges_of(Player::Max)
                .filter(|(_, edge)| location.enabling(edge).all(|own| own.right != 0 || own.left == 0));
            for span in endless.map(|(_, edge)| self.game.network.written(edge).span) {
                if note.0.labels.iter().all(|(known, _)| *known != span) {
                    note = note.at(span, "he may wait as long as he likes before this, while she pays");
                }
            }
        }
        Ok(note.advise("bound his delays with a guard or an invariant; `strategy min` shows how she wins"))
    }

    pub(super) fn strategy(
        &mut self,
        root: &Root,
        perturbation: &Perturbation,
        player: Option<Player>,
        budget: &Budget,
        answer: &mut Answer,
    ) -> Result<(), Stop> {
        let is_best = player != Some(Player::Max) && answer.query.ceiling.is_none();
        if is_best && self.strategy_so_far(root, perturbation, budget, answer)? {
            return Ok(());
        }
        let Some(aim) = self.aim_if_met(root, perturbation, budget, answer)? else { return Ok(()) };
        let (wins, infinite) =
            (self.can_win(root, perturbation, budget, &aim.weight)?, aim.weight.value == Extended::PosInf);
        let player = player.filter(|_| wins).unwrap_or(if infinite { Player::Max } else { Player::Min });
        let tables =
            self.tables(self.problem(root, perturbation, budget), Purpose::Table(player), &aim, player == Player::Min)?;
        budget.proceed()?;
        answer.strategy = Some(Strategy::new(&self.game, &tables, aim.within, Objective::Reach, budget)?);
        answer.holds_below(tables.p_below);
        answer.notes.extend((wins && infinite).then(|| self.unbounded_cost(root, budget)).transpose()?);
        Ok(())
    }

    /// Both players, and whether Min wins.
    fn priced_players(
        &mut self,
        root: &Root,
        perturbation: &Perturbation,
        budget: &Budget,
        by_plan: bool,
        answer: &mut Answer,
    ) -> Result<(PricedPlayers, bool), Stop> {
        let aim = self.aim(root, perturbation, budget, answer)?;
        let wins = self.can_win(root, perturbation, budget, &aim.weight)?;
        let hers = wins
            .then(|| self.tables(self.problem(root, perturbation, budget), Purpose::Play(Player::Min), &aim, by_plan))
            .transpose()?;
        let his = self.tables(self.problem(root, perturbation, budget), Purpose::Play(Player::Max), &aim, by_plan)?;
        Ok((PricedPlayers::new(aim.within, aim.weight.value, hers, Some(his)), wins))
    }

    /// Both sides follow their tables. Fills in the value.
    pub(super) fn priced_play(
        &mut self,
        root: &Root,
        perturbation: &Perturbation,
        budget: &Budget,
        answer: &mut Answer,
    ) -> Result<(Trace, Position), Stop> {
        let (players, wins) = self.priced_players(root, perturbation, budget, true, answer)?;
        let referee = Referee { game: &self.game, perturbation, objective: Objective::Reach };
        let start = (root.location, answer.query.clocks.clone());
        let (trace, end) = referee.play(&players, start, None, |_, moves| wins || moves < MOVES_OF_A_LOST_PLAY, budget);
        budget.proceed()?;
        let (value, within) = (answer.value.clone().unwrap_or(Extended::PosInf), answer.query.margin());
        if referee.is_won(&end) != wins || value.finite().is_some_and(|value| (&end.weight - value).abs() > within) {
            return Err(Stop::NoWitness(format!(
                "no play was found whose weight is within {within} of the value {value}"
            )));
        }
        Ok((trace, end))
    }

    pub(super) fn play(
        &mut self,
        root: &Root,
        perturbation: &Perturbation,
        budget: &Budget,
        answer: &mut Answer,
    ) -> Result<(), Stop> {
        let (trace, end) = self.priced_play(root, perturbation, budget, answer)?;
        let won = end.end.is_some_and(|(ending, _)| ending == Ending::Goal);
        let weight = if won { end.weight.into() } else { Extended::PosInf };
        answer.play = Some(Play { weight, ..Play::of(&self.game, &trace).0 });
        let unbounded = won && answer.value == Some(Extended::PosInf);
        answer.notes.extend(unbounded.then(|| self.unbounded_cost(root, budget)).transpose()?);
        Ok(())
    }

    /// Both players for a query at a fixed p. The session's game must be the query's.
    pub(crate) fn players_for(&mut self, query: &Query) -> Result<Box<dyn Players>, Stop> {
        let (root, perturbation, budget) = (self.root(query), query.perturbation(&self.semantics), self.begin());
        guarded(&budget, || -> Result<Box<dyn Players>, Stop> {
            if query.objective == Objective::Reach {
                let answer = &mut Answer::new(query, &[], false);
                return Ok(Box::new(self.priced_players(&root, &perturbation, &budget, false, answer)?.0));
            }
            let decided = decide(self.problem(&root, &perturbation, &budget), query.objective, Detail::Strategies)?;
            Ok(Box::new(WinningPlayers::new(decided, budget.downgrade())))
        })
    }

    /// The law of the value at a perturbation of any kind, and for which δ it holds. The session's game
    /// must be the query's.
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

    /// Min's table for a query that she wins. The session's game must be the query's.
    pub(crate) fn controller_for(&mut self, query: &Query, purpose: Purpose) -> Result<Table, Stop> {
        let (root, perturbation, budget) = (self.root(query), query.perturbation(&self.semantics), self.begin());
        guarded(&budget, || {
            let aim = self.aim(&root, &perturbation, &budget, &mut Answer::new(query, &[], false))?;
            self.tables(self.problem(&root, &perturbation, &budget), purpose, &aim, true)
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
