//! What the claims must satisfy for the answer to follow. A reader must trust this part.
//!
//! This code knows nothing of a claim but the list of its locations. In any other, the player claims nothing.

use rustc_hash::FxHashSet;

use super::smt::{FALSE, Script, Symbol, TRUE, and, below, call, given, implies, not, number, or, sum};
use super::symbols::Symbols;
use crate::base::budget::Budget;
use crate::base::number::{Extended, Rational};
use crate::model::game::{Game, LocationId, Player};
use crate::model::operator::Relation;
use crate::model::query::{Objective, Threshold};
use crate::session::evidence::{Conclusion, Statement};
use crate::symbolic::formula::Law;

const GUIDE: &str = "\
PART 3: THE OBLIGATIONS

A player's claim must hold at the start, and the player must be able to keep it true: after each move
play has ended in that player's favour, or is in a claimed position again. A move takes its weight
from the budget w, and 1 from the rank r. If a play that never ends is a loss for the player, the rank
of a claimed position is never negative, so play does end. By induction the player wins.

The player follows part 2, and the other is free: Max in the moment t, or Min in her proposal e and d.
The last lines ask for values of the constants that break a fact. `unsat` says that there are none.";

pub(super) struct Obligations<'a> {
    pub symbols: &'a Symbols<'a>,
    pub statement: &'a Statement,
}

impl Obligations<'_> {
    pub(super) fn is_weighted(&self) -> bool {
        matches!(self.statement.conclusion, Conclusion::Value { .. })
    }

    /// Whether the player loses a play that never ends.
    pub(super) fn is_ranked(&self, player: Player) -> bool {
        (self.statement.objective == Objective::Reach) == (player == Player::Min)
    }

    /// What a claim depends on, besides the clocks.
    pub(super) fn position(&self, player: Player) -> Vec<&'static str> {
        self.those_needed(player, "w", "r")
    }

    fn those_needed<T>(&self, player: Player, budget: T, rank: T) -> Vec<T> {
        self.is_weighted().then_some(budget).into_iter().chain(self.is_ranked(player).then_some(rank)).collect()
    }

    /// The players who must be shown to win from the start, each with the condition on the budgets for which.
    fn claimants(&self) -> Vec<(Player, String)> {
        let beyond = |player: Player, bound: &Law| match (&bound.value, player) {
            (Extended::Finite(value), _) => {
                let law = sum([(bound.slope.clone(), "p")], value);
                Some((player, if player == Player::Min { below(&law, "w", true) } else { below("w", &law, true) }))
            }
            (Extended::NegInf, Player::Min) | (Extended::PosInf, Player::Max) => Some((player, TRUE.to_owned())),
            _ => None,
        };
        match &self.statement.conclusion {
            Conclusion::Wins(player) => vec![(*player, TRUE.to_owned())],
            Conclusion::Value { lower, upper, .. } => {
                beyond(Player::Min, upper).into_iter().chain(beyond(Player::Max, lower)).collect()
            }
        }
    }

    pub(super) fn write(&self, script: &mut Script, claimed: &dyn Fn(Player) -> Vec<LocationId>, budget: &Budget) {
        script.explain(GUIDE);
        script.line("");
        self.symbols.clocks().iter().for_each(|clock| script.declare(clock));
        ["w", "r", "e", "d", "t"].iter().for_each(|name| script.declare(name));
        let mut facts = Vec::new();
        let mut state = |script: &mut Script, name: String, fact: String| {
            script.predicate(&Symbol::plain(&name), &[], &fact);
            facts.push(name);
        };
        for (player, budgets) in self.claimants() {
            let listed = claimed(player);
            let claimed = listed.iter().copied().collect();
            script.explain(&match (self.is_weighted(), player) {
                (false, _) => format!("{player} wins from the start."),
                (true, Player::Min) => "From the start, Min reaches a goal within each of these budgets.".to_owned(),
                (true, Player::Max) => "From the start, Max keeps her from that with each of these budgets.".to_owned(),
            });
            state(script, format!("|{player} starts|"), self.start(player, budgets, &claimed));
            for id in listed {
                budget.tick(1);
                state(script, self.symbols.of(id, &format!("{player} goes on")).name, self.step(player, id, &claimed));
            }
        }
        if let Conclusion::Value { lower, upper, threshold: Some((threshold, holds)) } = &self.statement.conclusion
            && let Some(fact) = follows(&lower.value, &upper.value, threshold, *holds)
        {
            script.explain("The threshold is decided by the bounds on the value; when robust, by those on its limit.");
            script.declare("value");
            state(script, "threshold".to_owned(), fact);
        }
        script.line("");
        self.symbols.clocks().iter().for_each(|clock| script.line(&format!("(assert (<= 0 {clock}))")));
        if self.statement.perturbation.drift != 0 {
            let small = self.statement.p_below.finite().map(|bound| below("p", &number(bound), true));
            script.line(&format!("(assert {})", and(["(< 0 p)".to_owned()].into_iter().chain(small))));
        }
        script.line(&format!("(assert {})", not(&and(facts))));
        script.line("(check-sat)");
    }

    fn start(&self, player: Player, budgets: String, claimed: &FxHashSet<LocationId>) -> String {
        let (root, symbols) = (&self.statement.root, self.symbols);
        let values = root.valuation.iter().flat_map(|valuation| valuation.0.iter().enumerate().skip(1));
        let here = values.map(|(clock, value)| format!("(= {} {})", symbols.clock(clock), number(value)));
        let clocks = symbols.read(root.location).map(|clock| symbols.clock(clock).to_owned());
        let position =
            clocks.chain(self.those_needed(player, "w".to_owned(), format!("(|{player}'s rank| w)"))).collect();
        let wins = self.wins(player, root.location, claimed, || position);
        implies(
            &and(here.chain([budgets])),
            &unless_outside(player, symbols.of(root.location, "invariant").at(&[]), wins),
        )
    }

    fn wins(
        &self,
        player: Player,
        id: LocationId,
        claimed: &FxHashSet<LocationId>,
        position: impl FnOnce() -> Vec<String>,
    ) -> String {
        if claimed.contains(&id) { call(&self.symbols.wins(id, player).name, &position()) } else { FALSE.to_owned() }
    }

    fn step(&self, player: Player, id: LocationId, claimed: &FxHashSet<LocationId>) -> String {
        let (symbols, location) = (self.symbols, self.symbols.game.location(id));
        let name = |what: &str| symbols.of(id, what);
        let position = &self.position(player);
        // Min must win after every answer that Max may give, and Max after one of them.
        let answer =
            |may: String, wins: String| if player == Player::Min { implies(&may, &wins) } else { and([may, wins]) };
        let moves = location.edges.iter().enumerate().map(|(index, edge)| {
            let name = |what: &str| symbols.of_edge(id, index, what);
            let moment = name("Max's moment").at(&[position, &["e", "d"][..]].concat());
            let wins = self.wins(player, edge.to, claimed, || {
                let clocks = symbols.read(edge.to).map(|clock| symbols.after(id, index, clock).at(&["t"]));
                let left = format!("(- w {})", name("weight").at(&["t"]));
                clocks.chain(self.those_needed(player, left, "(- r 1)".to_owned())).collect()
            });
            let overshoots = self.statement.perturbation.overshoots(&location, edge);
            let lands = if overshoots { name("lands").at(&["t"]) } else { TRUE.to_owned() };
            let outcome = answer(name("fires").at(&["e", "d", "t"]), unless_outside(player, lands, wins));
            if player == Player::Min { outcome } else { given(&format!("(t {moment})"), &outcome) }
        });
        let won = name("wait wins").at(&["e", "w"]);
        let waiting = answer(name("may wait").at(&["e", "d"]), if player == Player::Min { won } else { not(&won) });
        let (answers, legal) = (moves.chain([waiting]), name("legal").at(&["e", "d"]));
        let kept = match player {
            Player::Min => {
                let (edge, delay) = (name("Min's edge").at(position), name("Min's delay").at(position));
                given(&format!("(e {edge}) (d {delay})"), &and([legal].into_iter().chain(answers)))
            }
            Player::Max => implies(&legal, &or(answers)),
        };
        let rank = self.is_ranked(player).then(|| "(<= 0 r)".to_owned());
        let here = and([name("invariant").at(&[]), symbols.wins(id, player).at(position)]);
        implies(&here, &and(rank.into_iter().chain([kept])))
    }
}

/// Outside an invariant Min has lost, whatever is claimed.
fn unless_outside(player: Player, inside: String, wins: String) -> String {
    if player == Player::Min { and([inside, wins]) } else { implies(&inside, &wins) }
}

/// The fact that every value within the bounds gives this verdict on the threshold. It is `None` if an infinite
/// value or threshold decides the comparison without arithmetic.
fn follows(lower: &Extended, upper: &Extended, threshold: &Threshold, holds: bool) -> Option<String> {
    let bound = threshold.bound.finite().filter(|_| *lower != Extended::PosInf && *upper != Extended::NegInf)?;
    let relation = match threshold.relation {
        Relation::Less => "<",
        Relation::LessEqual => "<=",
        Relation::Equal => "=",
        Relation::NotEqual => "distinct",
        Relation::GreaterEqual => ">=",
        Relation::Greater => ">",
    };
    let verdict = format!("({relation} value {})", number(bound));
    let from = lower.finite().map(|bound: &Rational| below(&number(bound), "value", false));
    let to = upper.finite().map(|bound| below("value", &number(bound), false));
    Some(implies(&and(from.into_iter().chain(to)), &if holds { verdict } else { not(&verdict) }))
}
