//! The claims: where a player wins, and how. A reader need only check that this part defines nothing else.
//!
//! `docs/certificates.md` has that check. It lists the names and the operators that may occur here.

use rustc_hash::FxHashMap;

use super::obligations::Obligations;
use super::rules::ends;
use super::smt::{FALSE, Script, Symbol, and, below, first_of, fold, implies, not, number, or, sum};
use super::symbols::Symbols;
use crate::base::budget::Budget;
use crate::base::number::{Extended, Rational};
use crate::model::game::{Edge, Game, Location, LocationId, Player};
use crate::solver::strategy::{Credit, Delay, Entry, Rule, Table};
use crate::symbolic::formula::{Form, Inequality};

const GUIDE: &str = "\
PART 2: THE CLAIM

This part defines the names below, and `least`, `capped` and `q`. Part 3 checks them, so it need not
be read. But its form must be checked, as docs/certificates.md shows, since a solver may let it
redefine other names. No constant but p is declared yet, so each depends only on its
parameters.
A position is a location, the clocks, a budget w for the weight still to come, and a rank r.

  Min wins, Max wins          The positions that the player claims.
  Min's edge, Min's delay     What she proposes in the position.
  Max's moment                When he would make an edge fire, if she proposes e and d.
  Min's rank, Max's rank      The rank at the start.";

pub(super) fn introduce(script: &mut Script) {
    script.explain(GUIDE);
    script.line("");

    script.function(&Symbol::plain("least"), &["a", "b"], "(ite (< a b) a b)");
    script.line("(define-fun capped ((applies Bool) (cap Real) (a Real)) Real (ite (and applies (< cap a)) cap a))");
}

/// `form + budget * w + speed * t > 0`, or `>= 0`, about a moment t.
struct Condition {
    form: Form,
    budget: Rational,
    speed: Rational,
    strict: bool,
}

/// A bound on a moment, and whether it is itself excluded.
type Bound = (String, bool);

/// The moments that meet some conditions.
#[derive(Default)]
struct Moments {
    /// The conditions that time does not change.
    timeless: Vec<String>,
    lower: Vec<Bound>,
    upper: Vec<Bound>,
    /// Upper bounds that apply only if something holds: that, the bound, and the test that a moment is in time.
    caps: Vec<(String, String, Option<Symbol>)>,
}

impl Moments {
    /// Fourier-Motzkin elimination of the moment.
    fn exist(&self) -> String {
        let mut tests = self.timeless.clone();
        for (low, open) in &self.lower {
            tests.extend(self.upper.iter().map(|(high, strict)| below(low, high, *open || *strict)));
            tests.extend(self.caps.iter().map(|(applies, cap, passed)| match passed {
                Some(passed) if !open => not(&passed.at(&[low])),
                _ => implies(applies, &below(low, cap, *open)),
            }));
        }
        and(tests)
    }

    /// One of them, if there is any.
    fn member(&self) -> String {
        let terms = |bounds: &[Bound]| bounds.iter().map(|(term, _)| term.clone()).collect::<Vec<_>>();
        let low = fold("greatest", terms(&self.lower)).unwrap_or_default();
        if self.lower.iter().all(|(_, open)| !open) {
            return low;
        }
        let high = fold("least", terms(&self.upper)).unwrap_or_else(|| "(+ low 1)".to_owned());
        let high = self.caps.iter().fold(high, |high, (applies, cap, _)| format!("(capped {applies} {cap} {high})"));
        format!("(let ((low {low})) (* (/ 1 2) (+ low {high})))")
    }
}

pub(super) struct Tables<'a> {
    obligations: &'a Obligations<'a>,
    symbols: &'a Symbols<'a>,
    claim: &'a Table,
    rows: FxHashMap<LocationId, &'a [Rule]>,
    /// The perturbation that the player goes by.
    p: &'static str,
}

impl<'a> Tables<'a> {
    pub(super) fn write(script: &mut Script, obligations: &'a Obligations<'a>, claim: &'a Table, budget: &Budget) {
        let (statement, symbols, player) = (obligations.statement, obligations.symbols, claim.player);
        let rows = claim.entries.iter().map(|entry| (entry.location, &entry.rules[..])).collect();
        let mut this = Tables { obligations, symbols, claim, rows, p: "p" };
        script.line("");
        if let Extended::Finite(bound) = &claim.p_below
            && claim.p_below < statement.p_below
        {
            script.comment("Max plays as if p were no greater than this.");
            script.function(&Symbol::plain("q"), &[], &format!("(least p {})", number(&bound.half())));
            this.p = "q";
        }
        if obligations.is_ranked(player) {
            script.function(&Symbol::plain(&format!("|{player}'s rank|")), &["w"], &this.first_rank());
        }
        for Entry { location: id, rules: rows, .. } in &claim.entries {
            budget.tick(rows.len() as u64);
            let positions = or(rows.iter().map(|row| this.holds(row)));
            script.predicate(&symbols.wins(*id, player), &obligations.position(player), &positions);
        }
        for Entry { location: id, rules: rows, .. } in &claim.entries {
            let location = symbols.game.location(*id);
            if player == Player::Min {
                this.proposals(script, *id, &location, rows);
                continue;
            }
            for (index, edge) in location.edges.iter().enumerate() {
                budget.tick(1 + this.rows.get(&edge.to).map_or(0, |rows| rows.len() as u64));
                script.function(
                    &symbols.of_edge(*id, index, "Max's moment"),
                    &[&obligations.position(player)[..], &["e", "d"]].concat(),
                    &this.moment(*id, &location, edge),
                );
            }
        }
    }

    /// One at which every row of the start holds, as far as a rank can make it.
    fn first_rank(&self) -> String {
        let root = &self.obligations.statement.root;
        let rows = self.rows.get(&root.location).copied().unwrap_or_default();
        let enough = rows.iter().filter_map(|row| {
            let (Credit { gain, from }, value) = (row.credit.as_ref()?, row.value.as_ref()?);
            let moves = value.on(root.valuation.as_ref()?) / gain + Rational::from(*from as i64 + 1);
            Some(sum([(&value.p / gain, self.p), (-Rational::ONE / gain, "w")], &moves))
        });
        let highest = rows.iter().map(|row| row.stage).max().unwrap_or_default();
        fold("greatest", [highest.to_string()].into_iter().chain(enough)).unwrap_or_default()
    }

    fn term(&self, form: &Form) -> String {
        sum(self.symbols.terms(form, self.p), &form.constant)
    }

    /// `form + budget * w > 0`, or `>= 0`.
    fn positive(&self, form: &Form, budget: &Rational, strict: bool) -> String {
        let terms = || self.symbols.terms(form, self.p).chain([(budget.clone(), "w")]);
        if terms().all(|(factor, _)| factor.is_zero()) {
            return (form.constant.is_positive() || !strict && form.constant.is_zero()).to_string();
        }
        below(&number(&-&form.constant), &sum(terms(), &Rational::ZERO), strict)
    }

    fn holds(&self, row: &Rule) -> String {
        let player = self.claim.player;
        let rank = self.obligations.is_ranked(player).then(|| format!("(<= {} r)", row.stage));
        let when =
            row.when.iter().map(|inequality| self.positive(&inequality.form, &Rational::ZERO, inequality.strict));
        let budget = row.value.as_ref().map(|value| match player {
            Player::Min => below(&self.term(value), &spendable(row), true),
            Player::Max => below("w", &self.term(value), true),
        });
        and(rank.into_iter().chain(when).chain(budget))
    }

    fn moments(&self, earliest: &str, conditions: impl IntoIterator<Item = Condition>) -> Moments {
        let mut moments = Moments { lower: vec![(earliest.to_owned(), false)], ..Moments::default() };
        for Condition { form, budget, speed, strict } in conditions {
            if speed.is_zero() {
                moments.timeless.push(self.positive(&form, &budget, strict));
                continue;
            }
            let factor = -Rational::ONE / &speed;
            let form = form.scaled(&factor);
            let bound =
                (sum(self.symbols.terms(&form, self.p).chain([(budget * factor, "w")]), &form.constant), strict);
            let side = if speed.is_positive() { &mut moments.lower } else { &mut moments.upper };
            if !side.contains(&bound) {
                side.push(bound);
            }
        }
        moments
    }

    fn proposals(&self, script: &mut Script, id: LocationId, location: &Location, rows: &[Rule]) {
        let position = &self.obligations.position(Player::Min);
        let column = |cell: &dyn Fn(&Rule) -> Option<String>| {
            first_of(rows.iter().filter_map(|row| Some((self.holds(row), cell(row)?))).collect())
        };
        let edge = |row: &Rule| Some(row.proposal().map_or("(- 1)".to_owned(), |(edge, _)| edge.to_string()));
        script.function(&self.symbols.of(id, "Min's edge"), position, &column(&edge).unwrap_or_default());
        let delay = |row: &Rule| Some(self.delay(row, row.proposal().filter(|_| !location.urgent)?.1));
        script.function(&self.symbols.of(id, "Min's delay"), position, &column(&delay).unwrap_or("0".to_owned()));
    }

    fn delay(&self, row: &Rule, delay: &Delay) -> String {
        // `(form - w) * factor`
        let excess = |form: &Form, factor: Rational| {
            let form = form.scaled(&factor);
            sum(self.symbols.terms(&form, self.p).chain([(-factor, spendable(row).as_str())]), &form.constant)
        };
        match (delay, row.value.as_ref().zip(row.steepness.as_ref())) {
            (Delay::Until(due), _) => self.moments("0", due.iter().map(later)).member(),
            // As near to the best as it takes to spend less than the budget has to spare.
            (Delay::Near { best, legal }, Some((value, steepness))) => {
                let (best, legal, room) =
                    (self.term(best), self.term(legal), excess(value, -Rational::ONE / steepness));
                format!("(let ((best {best}) (room {room})) (greatest (- best room) (least (+ best room) {legal})))")
            }
            (Delay::Exactly(delay) | Delay::Near { legal: delay, .. }, _) => self.term(delay),
            (Delay::Endless { least, worth, slope }, _) => {
                format!("(+ {} 1 (greatest 0 {}))", self.term(least), excess(worth, -Rational::ONE / slope))
            }
        }
    }

    /// A moment at which the edge can fire and Max then wins, if there is one.
    fn moment(&self, id: LocationId, location: &Location, edge: &Edge) -> String {
        let (game, perturbation) = (self.symbols.game, &self.obligations.statement.perturbation);
        let hers = edge.owner == Player::Min;
        let earliest = if hers { "d" } else { "0" };
        if location.urgent || hers && perturbation.is_exact() {
            return earliest.to_owned();
        }
        let latest = if perturbation.is_exact() { "d".to_owned() } else { format!("(+ d (* 2 {}))", self.p) };
        let zones = ends(location, game.clocks()).len();
        let option =
            |rank: Option<u64>, conditions: Vec<Condition>| {
                let guard =
                    location.enabling(edge).filter(|_| !hers).map(|bound| later(&Inequality::of(bound, game.clocks())));
                let mut moments = self.moments(earliest, guard.chain(conditions));
                moments.timeless.extend(rank.map(|rank| format!("(<= {} r)", rank + 1)));
                if hers {
                    moments.upper.push((latest.clone(), false));
                } else if location.edges_of(Player::Min).next().is_some() {
                    moments.caps.push(("(<= 0 e)".to_owned(), latest.clone(), None));
                }
                let zone = |index: usize, what: &str| self.symbols.of_zone(id, index, what);
                moments.caps.extend((0..zones).map(|index| {
                    (zone(index, "ahead").at(&[]), zone(index, "from").at(&[]), Some(zone(index, "met by")))
                }));
                (moments.exist(), moments.member())
            };
        let mut options = Vec::new();
        if perturbation.overshoots(location, edge) {
            for bound in &game.location(edge.to).invariant {
                options.push(option(None, vec![after(edge, &Inequality::of(&bound.negated(), game.clocks()))]));
            }
        }
        for row in self.rows.get(&edge.to).copied().unwrap_or_default() {
            let dear = row.value.as_ref().map(|value| {
                let mut condition = after(edge, &Inequality { form: value.clone(), strict: true });
                condition.form.constant = condition.form.constant + &edge.weight;
                Condition { budget: -Rational::ONE, speed: &condition.speed + &location.rate, ..condition }
            });
            let rank = self.obligations.is_ranked(Player::Max).then_some(row.stage);
            options.push(option(rank, row.when.iter().map(|inequality| after(edge, inequality)).chain(dear).collect()));
        }
        options.retain(|(test, _)| test != FALSE);
        first_of(options).unwrap_or(earliest.to_owned())
    }
}

/// Min's budget, with what she can still gain.
fn spendable(row: &Rule) -> String {
    let credited = |Credit { gain, from }: &Credit| {
        sum([(Rational::ONE, "w"), (gain.clone(), "r")], &(gain * Rational::from(-(*from as i64))))
    };
    row.credit.as_ref().map_or("w".to_owned(), credited)
}

/// The inequality holds at the moment.
fn later(Inequality { form, strict }: &Inequality) -> Condition {
    Condition { form: form.clone(), budget: Rational::ZERO, speed: form.speed(), strict: *strict }
}

/// The inequality holds after the edge has fired at the moment.
fn after(edge: &Edge, inequality: &Inequality) -> Condition {
    let mut before = inequality.clone();
    for clock in edge.resets.iter() {
        let factor = std::mem::take(&mut before.form.clocks[clock - 1]);
        before.form.constant = before.form.constant + factor * edge.offset_of(clock);
    }
    later(&before)
}
