//! One turn of the game from one valuation: who wins it by the lemmas at hand, or which move has to be looked into.
//!
//! From a single valuation, time runs along a line. So every guard and every lemma is an interval of delays, and
//! the controllable predecessors need no operation on zones.

use super::arena::{Arena, Link, Timing};
use super::lattice::{Delays, NEVER, Ray, Time};
use super::segments::{Segment, Segments, gaps};
use super::shelf::LemmaId;
use crate::model::game::{LocationId, Player};
use crate::model::query::Objective;

/// What stays the same in every turn.
#[derive(Clone, Copy)]
pub(super) struct Rules {
    pub objective: Objective,
    /// The longest stretch, 2p.
    pub window: Time,
}

/// What Min does in a turn.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Choice {
    Propose {
        edge: usize,
        delay: Time,
    },
    /// She waits until this goal holds, which it does after the delay.
    AwaitGoal {
        goal: usize,
        delay: Time,
    },
    /// She waits, and this edge obliges Max to move.
    AwaitMax {
        edge: usize,
    },
    WaitForEver,
    /// She waits until time stops, where she is not compelled to move.
    LetTimeStop,
}

/// The first way for Max to win if Min waits long enough.
#[derive(Clone, Copy)]
pub(super) enum Threat {
    Avoid { zone: usize },
    Edge { edge: usize, lemma: LemmaId },
}

/// Edges, each with a delay.
pub(super) type Moves = Vec<(usize, Time)>;

pub(super) enum Verdict {
    Won(Choice),
    /// Every choice of Min fails.
    Lost,
    /// It depends on where these edges lead after these delays, of which nothing is known. Min's most promising
    /// choice needs them all to be won. There is at least one.
    Open(Moves),
}

/// What is known of one edge.
pub(super) struct Prospect {
    /// The delays after which it is enabled.
    pub enabled: Option<Delays>,
    owner: Player,
    /// These may leave out what comes after the threat.
    pub segments: Segments,
}

pub(super) struct Turn<'a> {
    pub arena: &'a Arena,
    pub timing: &'a Timing,
    pub links: &'a [Link],
    pub point: &'a [Time],
    pub objective: Objective,
    /// The longest stretch here: none if the location is urgent.
    pub window: Time,
    /// The delays that the invariant allows.
    pub stay: Delays,
    pub prospects: Vec<Prospect>,
    pub threat: Option<Threat>,
    /// The moment of the threat, or `NEVER`.
    pub deadline: Time,
}

impl<'a> Turn<'a> {
    /// `known` gives the segments of an edge, from the ray and the delays that matter. The point is inside the invariant.
    pub(super) fn new(
        arena: &'a Arena,
        rules: Rules,
        (location, point): (LocationId, &'a [Time]),
        ray: &mut Ray,
        mut known: impl FnMut(usize, Link, &Ray, Delays) -> Segments,
    ) -> Turn<'a> {
        let (timing, links) = arena.vertex(location);
        let all = Delays { first: 0, last: if timing.urgent { 0 } else { NEVER } };
        let stay = all.meeting(point, &timing.invariant).expect("guards include the invariant of their destination");
        let (mut threat, mut deadline) = (None, NEVER);
        for (zone, constraints) in timing.avoid.iter().enumerate() {
            if let Some(inside) = stay.meeting(point, constraints).filter(|inside| inside.first < deadline) {
                (threat, deadline) = (Some(Threat::Avoid { zone }), inside.first);
            }
        }
        let enabled = |link: &Link| stay.meeting(point, &arena.action(*link).guard);
        let mut prospects: Vec<Prospect> = links
            .iter()
            .map(|link| Prospect {
                enabled: enabled(link),
                owner: arena.action(*link).owner,
                segments: Segments::new(),
            })
            .collect();
        // Max's edges come first, as his threats cut Min's short.
        for player in [Player::Max, Player::Min] {
            for (edge, (link, prospect)) in links.iter().zip(&mut prospects).enumerate() {
                let Some(delays) = prospect.enabled.filter(|_| prospect.owner == player) else { continue };
                let Some(delays) = delays.before(deadline) else { continue };
                let action = arena.action(*link);
                ray.aim(point, &action.sources, &action.offsets);
                prospect.segments = known(edge, *link, ray, delays);
                let lost = prospect.segments.iter().find(|segment| segment.winner == Player::Max);
                if let Some(Segment { delays, lemma, .. }) = lost.filter(|_| player == Player::Max) {
                    (threat, deadline) = (Some(Threat::Edge { edge, lemma: *lemma }), delays.first);
                }
            }
        }
        let window = if timing.urgent { 0 } else { rules.window };
        Turn { arena, timing, links, point, objective: rules.objective, window, stay, prospects, threat, deadline }
    }

    /// The enabled edges of a player, each with its delays and segments.
    pub(super) fn edges_of(&self, player: Player) -> impl Iterator<Item = (usize, Delays, &[Segment])> {
        self.prospects.iter().enumerate().filter_map(move |(edge, prospect)| {
            let delays = prospect.enabled.filter(|_| prospect.owner == player)?;
            Some((edge, delays, &prospect.segments[..]))
        })
    }

    pub(super) fn verdict(&self) -> Verdict {
        let unknown = |(_, delays, segments)| gaps(segments, delays).next().map(|gap| gap.first);
        let certain_until = self.edges_of(Player::Max).filter_map(unknown).fold(self.deadline, Time::min);
        if let Some((_, choice)) = self.soonest_choice(certain_until, true) {
            return Verdict::Won(choice);
        }
        let Some((horizon, choice)) = self.soonest_choice(self.deadline, false) else { return Verdict::Lost };
        // A late move is usually the hardest on Min, so its lemma tends to cover the earlier ones too.
        let latest_gap = |edge: usize, delays: Option<Delays>| {
            let gap = gaps(&self.prospects[edge].segments, delays?).last()?;
            Some((edge, if gap.last == NEVER { gap.first } else { gap.last }))
        };
        let until_horizon = |delays: Delays| Delays::new(delays.first, delays.last.min(horizon));
        let his = self.edges_of(Player::Max).filter_map(|(edge, delays, _)| latest_gap(edge, until_horizon(delays)));
        let hers = match choice {
            Choice::Propose { edge, delay } => latest_gap(edge, Delays::new(delay, delay + self.window)),
            _ => None,
        };
        let open: Moves = his.chain(hers).collect();
        assert!(!open.is_empty(), "a choice that is not certain meets a gap");
        Verdict::Open(open)
    }

    /// The choice that is over soonest, and the last moment at which Max can interrupt it, which is before `deadline`.
    /// Her own edge must lead into her lemmas if the choice is to be `certain`, and otherwise just avoid his.
    fn soonest_choice(&self, deadline: Time, certain: bool) -> Option<(Time, Choice)> {
        let goals = self.timing.goals.iter().enumerate().filter_map(|(goal, zone)| {
            let delay = self.stay.meeting(self.point, zone)?.first;
            Some((delay - 1, Choice::AwaitGoal { goal, delay }))
        });
        let proposals = self.edges_of(Player::Min).filter_map(|(edge, delays, segments)| {
            let delay = self.earliest_due(delays, segments, certain)?;
            Some((delay + self.window, Choice::Propose { edge, delay }))
        });
        let in_time = |(horizon, _): &(Time, Choice)| deadline == NEVER || *horizon < deadline;
        goals.chain(proposals).chain(self.waits()).filter(in_time).min_by_key(|(horizon, _)| *horizon)
    }

    /// The first delay from which a whole stretch stays within `delays` and leads where Min wants.
    fn earliest_due(&self, delays: Delays, segments: &[Segment], certain: bool) -> Option<Time> {
        let (mut due, mut won_until) = (delays.first, delays.first - 1);
        for Segment { delays: inside, winner, .. } in segments {
            if inside.first > due + self.window && !certain || won_until >= due + self.window {
                break;
            }
            if *winner == Player::Max {
                due = inside.last + 1;
            } else if certain {
                due = if inside.first > won_until + 1 || due > won_until { inside.first } else { due };
                won_until = inside.last;
            }
        }
        let last = if certain { won_until } else { delays.last };
        (due + self.window <= last && due < NEVER).then_some(due)
    }

    /// The ways of proposing nothing that end in no goal, each with the last moment at which Max can move.
    fn waits(&self) -> impl Iterator<Item = (Time, Choice)> {
        let obliging = self.edges_of(Player::Max).find(|(edge, ..)| self.arena.action(self.links[*edge]).obliges);
        let last_move = self.edges_of(Player::Max).map(|(_, delays, _)| delays.last).max();
        let obliged = obliging.zip(last_move).map(|((edge, ..), last)| (last, Choice::AwaitMax { edge }));
        let idle = match self.objective {
            _ if self.timing.is_fault => None,
            Objective::Keep | Objective::KeepOrStop if self.stay.last == NEVER => Some(Choice::WaitForEver),
            Objective::KeepOrStop if self.compulsion().is_none() => Some(Choice::LetTimeStop),
            _ => None,
        };
        obliged.into_iter().chain(idle.map(|choice| (self.stay.last, choice)))
    }

    /// The zone that compels Min to move at the moment when time stops, if there is one.
    pub(super) fn compulsion(&self) -> Option<usize> {
        let holds_last = |zone| self.stay.meeting(self.point, zone).is_some_and(|inside| inside.last == self.stay.last);
        self.timing.compelled.iter().position(|zone| holds_last(zone))
    }
}
