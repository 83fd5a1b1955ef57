//! The classes of a game as answers, each "no" with its witness.

use crate::base::budget::{Budget, Stop};
use crate::language::diagnostic::{Code, Diagnostic, clipped};
use crate::model::game::Game;
use crate::model::query::Class;
use crate::session::answer::{Answer, play_lines};
use crate::session::notes::{Explainer, abridged};
use crate::session::strategy::Play;
use crate::solver::classify::{EdgeId, Listing, Witness};

impl Explainer<'_> {
    pub(in crate::session) fn class(
        &self,
        class: Class,
        listing: &Listing,
        budget: &Budget,
        answer: &mut Answer,
    ) -> Result<(), Stop> {
        match class {
            Class::Bounded => answer
                .notes
                .extend(listing.unbounded(self.game, budget).map(|(edge, clock)| self.unbounded(edge, clock))),
            Class::Acyclic => answer.notes.extend(listing.cycle().map(|cycle| {
                self.on_cycle(Code::Cyclic, &format!("the game has the cycle {}", self.cycle_text(&cycle)), &cycle)
            })),
            Class::Divergent => {
                let found = listing.divergence(self.game, budget)?;
                match (found.witness, found.undecided) {
                    (Some(witness), _) => drop(self.not_divergent(&witness, answer)),
                    (None, Some((cycle, why))) => {
                        return Err(Stop::Undecided(format!(
                            "the cycle {} cannot be decided: {why}",
                            self.cycle_text(&cycle)
                        )));
                    }
                    (None, None) => {}
                }
            }
        }
        budget.proceed()?;
        answer.holds = Some(answer.notes.is_empty());
        Ok(())
    }

    fn unbounded(&self, (id, edge): EdgeId, clock: usize) -> Diagnostic {
        let name = clipped(&self.model.clocks()[clock - 1]);
        let local = name.rsplit('.').next().unwrap_or(&name);
        Diagnostic::new(Code::Unbounded, format!("the clock `{name}` is not bounded on this edge"))
            .at(
                self.game.network.written(&self.game.location(id).edges[edge]).span,
                format!("enabled however large `{name}` is"),
            )
            .advise(match self.model.0.foreign.is_some() || local.contains('[') {
                // Neither UPPAAL nor one element of an array has a declaration with a bound.
                true => format!("add `{local} <= N` to the guard or to the invariant"),
                false => {
                    format!("add `{local} <= N` to the guard, or bound the clock everywhere with `clock {local} <= N;`")
                }
            })
            .within(self.model.source())
    }

    /// Adds the witness to the answer, and returns its first cycle.
    pub(super) fn not_divergent(&self, witness: &Witness, answer: &mut Answer) -> Vec<EdgeId> {
        let laps = match witness {
            Witness::Light(lap) => vec![(lap, "a lap of this cycle can weigh almost nothing")],
            Witness::Opposed(positive, negative) => vec![
                (positive, "a positive cycle meets a negative one"),
                (negative, "this is the negative cycle that it meets"),
            ],
        };
        for (lap, message) in &laps {
            let (play, _) = Play::of(self.game, lap);
            let lines = abridged(play_lines(&play, self.model.clocks()));
            let note = self.on_cycle(Code::NotDivergent, message, &lap.edges(self.game));
            let note = note
                .note(format!("this play ends in the region that it starts in, and weighs {}:\n{lines}", play.weight));
            answer.notes.push(match witness {
                Witness::Light(_) => {
                    note.advise("make every lap weigh at least 1, or at most -1, for example by a `weight` on one edge")
                }
                Witness::Opposed(..) => note,
            });
            answer.witnesses.push(play);
        }
        laps[0].0.edges(self.game)
    }
}
