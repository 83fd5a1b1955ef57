//! The tables of `keep` and `repeat`, followed as the manual says by a referee that knows only the rules.

use std::collections::BTreeMap;

use fastrand::Rng;
use serde_json::Value;

use crate::support::flat::{Condition, Game, Q, Watched, delayed};
use crate::support::generate::{condition, endless_game};
use crate::support::referee::{Ending, Proposal, Referee, Reply, applies, edge_of};
use crate::support::{ask, list, session, text};

/// An objective on a random game, from one configuration.
struct Case<'a> {
    session: &'a mut wtg::Session,
    /// Such as `keep K with p = 1/4`.
    objective: String,
    /// Empty for `keep`.
    marked: &'a Watched,
    start: Referee<'a>,
    strategy: Value,
    /// What to print on a failure.
    context: String,
}

impl Case<'_> {
    fn is_marked(&self, at: &Referee) -> bool {
        self.marked.within(&at.name).next().is_some()
    }

    fn is_won(&self, at: &Referee, ending: &Ending) -> bool {
        *ending == Ending::WaitsForEver && (self.marked.0.is_empty() || self.is_marked(at))
    }

    /// The delays at which a rule, here or after an edge, may start or stop applying.
    fn borders(&self, at: &Referee) -> Vec<Q> {
        let mut borders = Vec::new();
        for rule in list(&self.strategy["rules"]) {
            let when = Condition::parse(text(&rule["when"]));
            if rule["location"] == at.name {
                borders.extend(when.borders(&at.at, &[]));
                borders.extend(Condition::parse(rule["until"].as_str().unwrap_or("")).borders(&at.at, &[]));
            }
            let entering = at.here().edges.iter().filter(|edge| rule["location"] == edge.to);
            borders.extend(entering.flat_map(|edge| when.borders(&at.at, &edge.resets)));
        }
        borders
    }
}

/// Calls `check` on the cases that the player wins, and adds up what it returns.
fn each_case(repeats: bool, player: &str, mut check: impl FnMut(&mut Case, &mut Rng) -> usize) -> usize {
    let mut total = 0;
    for seed in 0..160 {
        let (model, rng) = (endless_game(seed), &mut Rng::with_seed(seed));
        let (game, session) = (Game::parse(&model), &mut session(&model));
        let (avoid, p) = (condition(rng, &game, true), ["0", "1/4", "1/8"][seed as usize % 3]);
        let marked = &if repeats { condition(rng, &game, false) } else { Watched::default() };
        let objective = if repeats { format!("repeat {marked} avoiding {avoid}") } else { format!("keep !{avoid}") };
        let (objective, watching) = (format!("{objective} with p = {p}"), game.clone().to(&Watched::default()));
        let watching = &watching.avoiding(&avoid);
        for _ in 0..3 {
            let start = Referee::new(watching, game.random_configuration(rng), p);
            let answer = ask(session, &format!("strategy for {objective} from {start}"));
            let wins = ask(session, &format!("{objective} from {start}"))["holds"] == true;
            let (context, strategy) = (format!("{answer}\n{model}"), answer["strategy"].clone());
            assert!(strategy["format"] == 2 && (strategy["player"] == "min") == wins, "{context}");
            assert_eq!(strategy["permissive"], wins && !repeats, "{context}");
            if strategy["player"] == player {
                total +=
                    check(&mut Case { session, objective: objective.clone(), marked, start, strategy, context }, rng);
            }
        }
    }
    total
}

fn proposals(at: &Referee, moments: &[Q]) -> Vec<Proposal> {
    at.moves(false, moments).into_iter().map(Some).chain([None]).collect()
}

fn allows(rule: &Value, at: &Referee, proposal: &Proposal) -> bool {
    applies(rule, &at.at)
        && match proposal {
            None => rule["action"] == "pass",
            Some((edge, delay)) => {
                rule["action"] == "move"
                    && edge_of(rule) == *edge
                    && match rule["until"].as_str() {
                        Some(until) => Condition::parse(until).holds(&delayed(&at.at, delay)),
                        None => rule["delay"] == delay.to_string(),
                    }
            }
        }
}

/// The rule must allow no delay that the game does not.
fn assert_only_legal_moves(rule: &Value, at: &Referee, moments: &[Q], legal: &[Proposal], context: &str) {
    let Some(edge) = rule["edge"].as_u64() else { return };
    for delay in moments {
        let proposal = Some((edge as usize, delay.clone()));
        assert!(!allows(rule, at, &proposal) || legal.contains(&proposal), "{proposal:?} in {at}: {context}");
    }
}

#[test]
fn the_table_for_keep_allows_every_safe_move_and_no_other() {
    let mut forbidden = 0;
    let allowed = each_case(false, "min", |case, rng| {
        let (mut at, mut allowed, mut winning) = (case.start.clone(), 0, BTreeMap::new());
        for name in at.game.locations.keys() {
            let answer = ask(case.session, &format!("winning {name} for {}", case.objective));
            winning
                .insert(name, Vec::from_iter(list(&answer["zones"]).iter().map(|zone| Condition::parse(text(zone)))));
        }
        for _ in 0..4 {
            let mut borders = case.borders(&at);
            for edge in &at.here().edges {
                borders.extend(winning[&edge.to].iter().flat_map(|zone| zone.borders(&at.at, &edge.resets)));
            }
            let (moments, rules, mut onward) = (at.moments(borders), at.rules(&case.strategy), Vec::new());
            let legal = proposals(&at, &moments);
            rules.iter().for_each(|rule| assert_only_legal_moves(rule, &at, &moments, &legal, &case.context));
            assert!(
                legal.iter().any(|option| rules.iter().any(|rule| allows(rule, &at, option))),
                "{at}: {}",
                case.context
            );
            for proposal in rng.choose_multiple(&legal, 8) {
                let replies = at.replies(proposal, &moments);
                let is_safe = replies.iter().all(|reply| match reply {
                    Reply::End(ending) => case.is_won(&at, ending),
                    Reply::Fire(edge, time) => {
                        let next = at.after(*edge, time);
                        winning[&next.name].iter().any(|zone| zone.holds(&next.at))
                    }
                });
                let is_allowed = rules.iter().any(|rule| allows(rule, &at, proposal));
                assert_eq!(is_allowed, is_safe, "{proposal:?} in {at}: {}", case.context);
                (allowed, forbidden) = (allowed + usize::from(is_safe), forbidden + usize::from(!is_safe));
                onward.extend(replies.into_iter().filter(|reply| is_safe && matches!(reply, Reply::Fire(..))));
            }
            let Some(Reply::Fire(edge, time)) = rng.choice(onward) else { break };
            at.fire(edge, &time);
        }
        allowed
    });
    assert!(allowed > 1000 && forbidden > 100, "{allowed} {forbidden}");
}

#[test]
fn the_table_for_repeat_makes_progress() {
    let visits = each_case(true, "min", |case, rng| {
        // Each return to a location must use an earlier rule, so the way to the next visit is finite.
        let (mut at, mut used, mut visits) = (case.start.clone(), BTreeMap::new(), 0);
        for _ in 0..25 {
            let (moments, rules) = (at.moments(case.borders(&at)), at.rules(&case.strategy));
            let place = rules.iter().position(|rule| applies(rule, &at.at));
            let place = place.unwrap_or_else(|| panic!("no rule in {at}: {}", case.context));
            if case.is_marked(&at) {
                used.clear();
                visits += 1;
            } else {
                assert!(used.insert(at.name.clone(), place).is_none_or(|last| place < last), "{at}: {}", case.context);
            }
            let mut legal = proposals(&at, &moments);
            assert_only_legal_moves(rules[place], &at, &moments, &legal, &case.context);
            legal.retain(|proposal| allows(rules[place], &at, proposal));
            let proposal = rng.choice(legal).unwrap_or_else(|| panic!("no delay in {at}: {}", case.context));
            let mut replies = at.replies(&proposal, &moments);
            for ending in replies.extract_if(.., |reply| matches!(reply, Reply::End(_))).filter_map(Reply::ending) {
                assert!(case.is_won(&at, &ending), "{ending:?} in {at}: {}", case.context);
            }
            let Some(Reply::Fire(edge, time)) = rng.choice(replies) else { break };
            at.fire(edge, &time);
        }
        visits
    });
    assert!(visits > 300, "{visits}");
}

/// Max follows his table against a random Min. Returns the number of moves.
fn follow_max(case: &mut Case, rng: &mut Rng) -> usize {
    let (mut at, mut last_rank, mut moves) = (case.start.clone(), u64::MAX, 0);
    while moves < 25 {
        let (moments, rules) = (at.moments(case.borders(&at)), at.rules(&case.strategy));
        let lost = |reply: &Reply| matches!(reply, Reply::End(ending) if !case.is_won(&at, ending));
        // She lasts as long as she can: he ends play at once if that loses it for her.
        let mut options = proposals(&at, &moments);
        rng.shuffle(&mut options);
        let replies =
            options.iter().map(|option| at.replies(option, &moments)).find(|replies| !replies.iter().any(lost));
        let Some(replies) = replies else { break };
        let ranked = replies.into_iter().filter_map(|reply| {
            let Reply::Fire(edge, time) = reply else { return None };
            let applying = rules.iter().filter(|rule| edge_of(rule) == edge && applies(rule, &delayed(&at.at, &time)));
            Some((applying.map(|rule| rule["rank"].as_u64().unwrap()).min()?, edge, time))
        });
        let (rank, edge, time) = ranked.min().unwrap_or_else(|| panic!("no rule in {at}: {}", case.context));
        // Ranks cannot fall for ever, and they must fall at every move that brings Min nearer to her objective.
        let must_fall = case.marked.0.is_empty() || case.is_marked(&at);
        assert!(rank < last_rank || rank == last_rank && !must_fall, "{rank} in {at}: {}", case.context);
        at.fire(edge, &time);
        (last_rank, moves) = (rank, moves + 1);
    }
    moves
}

#[test]
fn the_table_of_max_breaks_keep() {
    assert!(each_case(false, "max", |case, rng| (0..3).map(|_| follow_max(case, rng)).sum()) > 100);
}

#[test]
fn the_table_of_max_breaks_repeat() {
    assert!(each_case(true, "max", follow_max) > 300);
}
