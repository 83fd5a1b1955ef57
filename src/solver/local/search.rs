//! The search: it assumes a lemma for each valuation that it meets, and revises them until the root's is refuted or
//! all that it rests on are justified.
//!
//! This is the local fixpoint algorithm of Liu and Smolka (ICALP 1998), which Cassez, David, Fleury, Larsen and Lime
//! (CONCUR 2005) brought to timed games. Its nodes have labels that shrink, as in McMillan's lazy abstraction (CAV 2006).

use std::collections::VecDeque;

use super::arena::Arena;
use super::examine::{Examiner, Finding};
use super::lattice::{GRAIN, NEVER, Time};
use super::lemmas::{Lemmas, Reason, Status};
use super::shelf::LemmaId;
use super::turn::{Moves, Rules};
use super::units::LARGE_NUMBER;
use super::units::Units;
use crate::base::budget::{Budget, Stop};
use crate::base::number::{Extended, Rational};
use crate::base::parallel;
use crate::base::techniques::Technique;
use crate::base::tuning::local::{BATCH, JOB, LEAST_WAITING, MARKING_SHARE, WORK_PER_TICK};
use crate::model::game::{Game, LocationId, Player};
use crate::model::query::Objective;
use crate::solver::problem::Problem;

/// A lemma on the path of the depth-first search.
struct Visit {
    lemma: LemmaId,
    /// The moves from its witness that are to be followed before it is examined again, the next one last.
    moves: Moves,
}

impl From<LemmaId> for Visit {
    fn from(lemma: LemmaId) -> Visit {
        Visit { lemma, moves: Moves::new() }
    }
}

pub(crate) struct Search {
    pub(super) arena: Arena,
    pub(super) lemmas: Lemmas,
    pub(super) rules: Rules,
    /// The lemma of the configuration that is being decided, unless that lies outside its invariant.
    root: Option<LemmaId>,
    /// The valuation of that configuration.
    start: Box<[Time]>,
    /// The assumed lemmas that are being looked into, each for the sake of the one before it.
    path: Vec<Visit>,
    /// Stale lemmas that the root may rest on.
    waiting: VecDeque<LemmaId>,
    /// The findings that may be acted on before the relevant lemmas are worked out again.
    until_marking: usize,
    examiner: Examiner,
}

impl Search {
    /// A search for the winner at the problem's root. Every later call must be given the same game and root.
    pub(crate) fn new(problem: Problem, objective: Objective) -> Result<Search, Stop> {
        let arena = Arena::new(problem.game, Units::of(problem, &Rational::ONE), None);
        let (mut search, start) = Search::on(problem, objective, arena)?;
        search.ask(problem, &start)?;
        Ok(search)
    }

    /// A search that has been asked nothing yet, and the valuation of the problem's root.
    pub(super) fn on(problem: Problem, objective: Objective, arena: Arena) -> Result<(Search, Vec<Time>), Stop> {
        let Problem { root, perturbation, .. } = problem;
        let valuation = root.valuation.as_ref().ok_or(Stop::Inapplicable("the question is about every valuation"))?;
        if objective == Objective::Repeat {
            return Err(Stop::Inapplicable("it does not solve `repeat`"));
        }
        if perturbation.excessive && !perturbation.is_exact() {
            return Err(Stop::Inapplicable("the semantics is excessive"));
        }
        let mut point = valuation.0.iter().map(|value| arena.units.steps(value)).collect::<Result<Vec<_>, _>>()?;
        point.resize(arena.dimension, 0);
        let rules = Rules {
            objective,
            window: arena.units.steps(&perturbation.window())? + perturbation.window_drift() * GRAIN,
        };
        let lemmas = Lemmas::new(if objective == Objective::Reach { Player::Min } else { Player::Max });
        let (root, start, path, waiting, until_marking, examiner) = Default::default();
        Ok((Search { arena, lemmas, rules, root, start, path, waiting, until_marking, examiner }, point))
    }

    /// Turns to another valuation of the root's location. What was learnt before is used.
    pub(super) fn ask(&mut self, Problem { game, root, budget, .. }: Problem, point: &[Time]) -> Result<(), Stop> {
        if *self.start == *point {
            return Ok(());
        }
        self.arena.enter(game, root.location, budget)?;
        self.path.clear();
        self.waiting.clear();
        let is_inside = self.arena.vertex(root.location).0.invariant.iter().all(|bound| bound.holds(point));
        self.root = is_inside.then(|| self.assume(game, root.location, point.into(), budget)).transpose()?;
        self.start = point.into();
        Ok(())
    }

    /// Whether the game is to keep the locations that it makes from now on, for the sake of later searches.
    pub(crate) fn keep_locations(&mut self, keeps: bool) {
        self.arena.keeps_locations = keeps;
    }

    /// All lemmas so far are right while the infinitesimal is below this.
    pub(super) fn p_below(&self) -> Extended {
        self.arena.units.horizon(self.examiner.spread)
    }

    /// Once the search has ended, the lemma that holds the root, unless that lies outside its invariant.
    pub(super) fn deciding_lemma(&self) -> Option<LemmaId> {
        let root = self.root?;
        if self.lemmas[root].status != Status::Withdrawn {
            return Some(root);
        }
        Some(self.lemmas.proof_at(self.lemmas[root].location(), &self.start).expect("only a proof withdraws the root"))
    }

    /// Once the search has ended, who wins.
    pub(crate) fn winner(&self) -> Player {
        self.deciding_lemma().map_or(Player::Max, |lemma| self.lemmas.winner(lemma))
    }

    /// Goes on for about so many ticks, and says whether the search has ended.
    pub(crate) fn advance(&mut self, Problem { game, budget, .. }: Problem, ticks: u64) -> Result<bool, Stop> {
        let (Some(root), last_tick) = (self.root, budget.work().saturating_add(ticks)) else { return Ok(true) };
        while self.lemmas[root].status != Status::Withdrawn {
            self.examiner.work += 1;
            budget.spend(self.examiner.work / WORK_PER_TICK)?;
            self.examiner.work %= WORK_PER_TICK;
            if budget.work() > last_tick {
                return Ok(false);
            }
            match self.path.last_mut() {
                Some(Visit { lemma, moves }) if self.lemmas[*lemma].status == Status::Stale => {
                    let id = *lemma;
                    match moves.last().map(|next| self.examiner.follow(&self.arena, &self.lemmas, id, *next)) {
                        Some(Ok(Player::Min)) => drop(moves.pop()),
                        Some(Ok(Player::Max)) => moves.clear(),
                        Some(Err((location, point))) => drop(self.assume(game, location, point, budget)?),
                        None => match self.examiner.examine(&self.arena, self.rules, &self.lemmas, id)? {
                            Finding::Open(open) => moves.extend(open.into_iter().rev()),
                            finding => self.act(id, finding, budget),
                        },
                    }
                }
                Some(_) => drop(self.path.pop()),
                None => {
                    if self.until_marking == 0 || self.waiting.is_empty() {
                        self.mark_relevant(root);
                    }
                    if self.waiting.is_empty() {
                        break;
                    }
                    self.revise_waiting(budget)?;
                }
            }
        }
        Ok(true)
    }

    /// Assumes that the whole location is won by the player who need prove nothing, and goes there.
    fn assume(
        &mut self,
        game: &dyn Game,
        location: LocationId,
        witness: Box<[Time]>,
        budget: &Budget,
    ) -> Result<LemmaId, Stop> {
        if witness.iter().any(|value| *value > NEVER / 16) {
            return Err(LARGE_NUMBER);
        }
        self.arena.enter(game, location, budget)?;
        budget.count_states(1);
        let id = self.lemmas.add(location, Status::Stale, Reason::default(), witness);
        self.path.push(id.into());
        Ok(id)
    }

    /// Takes up the next lemma that waits. If many do, a batch of them is examined on all threads, and the findings are
    /// acted on in order. The batches do not depend on the number of threads.
    fn revise_waiting(&mut self, budget: &Budget) -> Result<(), Stop> {
        if self.waiting.len() < LEAST_WAITING {
            self.path.extend(self.waiting.pop_front().map(Visit::from));
            return Ok(());
        }
        let Search { arena, lemmas, rules, waiting, .. } = self;
        let ids: Vec<LemmaId> = waiting.drain(..BATCH).filter(|id| lemmas[*id].status == Status::Stale).collect();
        let jobs = parallel::map(true, ids.chunks(JOB).collect(), |ids: &[LemmaId]| {
            let mut examiner = Examiner::default();
            (Vec::from_iter(ids.iter().map(|id| examiner.examine(arena, *rules, lemmas, *id))), examiner)
        });
        let (changes, mut findings) = (lemmas.changes, Vec::new());
        for (found, examiner) in jobs {
            findings.extend(found);
            self.examiner.work += examiner.work;
            self.examiner.spread = self.examiner.spread.max(examiner.spread);
        }
        for (id, finding) in ids.into_iter().zip(findings) {
            let is_current = |reason: &Reason| {
                reason.premises.iter().all(|(_, premise)| self.lemmas[*premise].changed_at <= changes)
            };
            match finding? {
                _ if self.lemmas[id].status != Status::Stale => {}
                Finding::Winner(_, reason) if !is_current(&reason) => self.path.push(id.into()),
                finding => self.act(id, finding, budget),
            }
        }
        self.path.reverse();
        Ok(())
    }

    fn act(&mut self, id: LemmaId, finding: Finding, budget: &Budget) {
        self.until_marking = self.until_marking.saturating_sub(1);
        match finding {
            Finding::Open(moves) => self.path.push(Visit { lemma: id, moves: moves.into_iter().rev().collect() }),
            Finding::Refuted => drop(self.withdraw(id)),
            Finding::Winner(player, reason) if player == self.lemmas.prover => {
                budget.count_iteration(0);
                let witness = self.withdraw(id);
                let proof = self.lemmas.add(self.lemmas[id].location(), Status::Proved, reason, witness);
                self.drop_subsumed(proof, budget);
            }
            Finding::Winner(_, reason) => {
                budget.count_iteration(0);
                for (_, premise) in &reason.premises {
                    let lemma = &mut self.lemmas[*premise];
                    if !std::mem::replace(&mut lemma.relevant, true) && lemma.status == Status::Stale {
                        self.waiting.push_front(*premise);
                    }
                }
                if self.lemmas.justify(id, reason) {
                    self.invalidate_users(id, false);
                    self.drop_subsumed(id, budget);
                }
            }
        }
    }

    fn withdraw(&mut self, id: LemmaId) -> Box<[Time]> {
        self.invalidate_users(id, true);
        self.lemmas.withdraw(id)
    }

    /// Stops using the lemmas whose zones lie within that of this one.
    fn drop_subsumed(&mut self, id: LemmaId, budget: &Budget) {
        if !budget.uses(Technique::Subsumption) {
            return;
        }
        for other in self.lemmas.overlapped_by(id) {
            let (lemma, closure) = (&self.lemmas[other], &mut self.examiner.closure);
            let invariant = &self.arena.vertex(lemma.location()).0.invariant;
            closure.load(self.arena.dimension, lemma.reason.zone.iter().map(|bound| bound.parts()), invariant);
            if Some(other) == self.root || !self.lemmas[id].reason.zone.iter().all(|bound| closure.implies(*bound)) {
                continue;
            }
            if lemma.status == Status::Proved {
                self.lemmas.unshelve(other);
            } else {
                self.invalidate_users(other, false);
                self.lemmas.withdraw(other);
            }
        }
    }

    /// Makes the lemmas that rest on this one stale. They are looked at before all others if the change is `urgent`.
    fn invalidate_users(&mut self, id: LemmaId, urgent: bool) {
        let mut users = std::mem::take(&mut self.lemmas[id].users);
        users.retain(|user| self.lemmas[*user].reason.premises.iter().any(|(_, premise)| *premise == id));
        for user in &users {
            let lemma = &mut self.lemmas[*user];
            if lemma.status == Status::Justified {
                lemma.status = Status::Stale;
                match (lemma.relevant, urgent) {
                    (true, true) => self.waiting.push_front(*user),
                    (true, false) => self.waiting.push_back(*user),
                    (false, _) => {}
                }
            }
        }
        self.lemmas[id].users = users;
    }

    /// Works out which lemmas the root rests on, and lets just the stale ones among them wait, the furthest first.
    fn mark_relevant(&mut self, root: LemmaId) {
        self.lemmas.all.iter_mut().for_each(|lemma| lemma.relevant = false);
        self.lemmas[root].relevant = true;
        self.waiting.clear();
        let (mut found, mut done) = (vec![root], 0);
        while let Some(&id) = found.get(done) {
            done += 1;
            if self.lemmas[id].status == Status::Stale {
                self.waiting.push_front(id);
            }
            for place in 0..self.lemmas[id].reason.premises.len() {
                let premise = self.lemmas[id].reason.premises[place].1;
                if !std::mem::replace(&mut self.lemmas[premise].relevant, true) {
                    found.push(premise);
                }
            }
        }
        self.until_marking = BATCH + self.lemmas.all.len() / MARKING_SHARE;
        self.examiner.work += self.lemmas.all.len() as u64;
    }
}
