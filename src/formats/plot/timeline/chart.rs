//! What a timeline shows, in exact times.
//!
//! A location that is left at once would have a bar of no width. So the axis has *pauses*: pieces of a fixed width in
//! which no time passes. Between them it is linear.

use std::collections::BTreeSet;

use super::super::axis::{decimal, marks, scale};
use crate::base::number::{Extended, Rational};
use crate::model::game::Player;
use crate::model::network::Link;
use crate::session::strategy::{Play, Step};

const MOST_MOVES: usize = 1000;
const MOST_LANES: usize = 60;
const MOST_VARIABLES: usize = 16;
/// A stay gets a pause if so many of it would fit in the play.
const BRIEF: i64 = 200;
/// Positions are rounded to this many parts of the axis.
const RESOLUTION: i64 = 1 << 20;

/// A place on the axis: a time, and the number of pauses that lie before it.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Moment {
    pub time: Rational,
    pub pauses: usize,
}

pub(super) struct Chart {
    pub title: String,
    pub caption: String,
    pub lanes: Vec<Lane>,
    pub events: Vec<Event>,
    pub curves: Vec<Series>,
    /// The time of each pause, in order.
    pub pauses: Vec<Rational>,
    /// Where the axis ends. The last bars go on a little beyond it.
    pub end: Moment,
    pub loop_start: Option<Moment>,
}

pub(super) struct Lane {
    pub process: String,
    /// Each location with the moment at which it is entered.
    pub stays: Vec<(Moment, String)>,
}

/// A move.
pub(super) struct Event {
    pub at: Moment,
    pub player: Player,
    /// The lanes of the processes that move, with a sender's first.
    pub lanes: Vec<usize>,
    pub has_sender: bool,
    pub channel: Option<String>,
    /// Where Max's stretch of Min's delay starts and ends, and its length.
    pub stretch: Option<(Moment, Moment, Rational)>,
    pub description: String,
}

/// A variable or the weight. Its graph joins the points by straight lines.
pub(super) struct Series {
    pub name: String,
    pub points: Vec<(Moment, Rational)>,
    /// The first value and each new one, with the index of its point.
    pub labels: Vec<(usize, String)>,
}

/// The map from moments to distances along an axis.
pub(super) struct Axis<'a> {
    chart: &'a Chart,
    pub pause: f64,
    /// The length of the part in which time passes.
    timed: f64,
}

impl Chart {
    pub(super) fn new(play: &Play, title: &str, mut remarks: Vec<String>, until: Option<&Rational>) -> Chart {
        let shown = play.steps.iter().take(MOST_MOVES).take_while(|step| until.is_none_or(|end| step.time <= *end));
        let steps = &play.steps[..shown.count()];
        let duration = match steps.last().filter(|_| steps.len() == MOST_MOVES && play.steps.len() > MOST_MOVES) {
            Some(last) => last.time.clone(),
            None => until.unwrap_or(&play.duration).min(&play.duration).clone(),
        };
        let is_whole = steps.len() == play.steps.len() && duration == play.duration;
        if !is_whole {
            remarks.push(format!("up to time {duration}, with {} of the {} moves", steps.len(), play.steps.len()));
        } else if play.wait == Some(Extended::PosInf) {
            remarks.push("at the end, time passes for ever".to_owned());
        }
        let mut chart = Chart {
            title: title.to_owned(),
            caption: String::new(),
            lanes: Vec::new(),
            events: Vec::new(),
            curves: Vec::new(),
            pauses: Vec::new(),
            end: Moment { time: duration, pauses: 0 },
            loop_start: None,
        };
        let processes = shown_processes(play, steps, &mut remarks);
        chart.add_moves(play, steps, &processes);
        chart.add_variables(play, steps, &mut remarks);
        chart.add_weight(play, steps, is_whole);
        Chart { caption: remarks.join("; "), ..chart }
    }

    fn add_moves(&mut self, play: &Play, steps: &[Step], processes: &[usize]) {
        let (start, brief) = (play.state_before(0), &self.end.time / Rational::from(BRIEF));
        let lane = |process: &usize| Lane {
            process: start.network.processes[*process].name.clone(),
            stays: vec![(Moment::default(), start.location(*process).unwrap_or_default().to_owned())],
        };
        self.lanes = processes.iter().map(lane).collect();
        let (mut last_moves, mut last_arrow) = (vec![Moment::default(); processes.len()], None);
        let mut last_changes = vec![Moment::default(); start.values.len()];
        for (index, step) in steps.iter().enumerate() {
            let (edges, after) = (&start.network.edges, play.state_after(index));
            let movers = step.origin.iter().map(|edge| edges[*edge as usize].process);
            let lanes: Vec<usize> = movers.filter_map(|process| processes.binary_search(&process).ok()).collect();
            let (due, changed) = (self.moment(&step.time), Vec::from_iter(after.changed_variables(&step.state)));
            let earlier =
                lanes.iter().map(|lane| &last_moves[*lane]).chain(changed.iter().map(|slot| &last_changes[*slot]));
            let is_close = |other: &Moment| other.pauses == due.pauses && &due.time - &other.time <= brief;
            if earlier.chain(last_arrow.iter().filter(|_| lanes.len() > 1)).any(is_close) {
                self.pauses.push(step.time.clone());
            }
            let at = self.moment(&step.time);
            changed.iter().for_each(|slot| last_changes[*slot] = at.clone());
            for lane in &lanes {
                let (stays, entered) = (&mut self.lanes[*lane].stays, after.location(processes[*lane]));
                if entered != step.state.location(processes[*lane]) {
                    stays.push((at.clone(), entered.unwrap_or("a fault").to_owned()));
                }
                last_moves[*lane] = at.clone();
            }
            if lanes.len() > 1 {
                last_arrow = Some(at.clone());
            }
            if play.loop_start == Some(index) {
                self.loop_start = Some(self.events.last().map_or(Moment::default(), |event| event.at.clone()));
            }
            let proposed = Moment { time: &step.time - &step.perturbation, ..due.clone() };
            let first = &edges[step.origin[0] as usize];
            self.events.push(Event {
                at,
                player: step.player,
                has_sender: matches!(first.link, Link::Send(_)) && processes.binary_search(&first.process).is_ok(),
                lanes,
                channel: step.edge.channel.clone(),
                stretch: step.perturbation.is_positive().then(|| (proposed, due, step.perturbation.clone())),
                description: description(step),
            });
        }
        self.end.pauses = self.pauses.len();
    }

    /// The moment at this time, after the pauses that there are so far.
    fn moment(&self, time: &Rational) -> Moment {
        Moment { time: time.clone(), pauses: self.pauses.len() }
    }

    fn add_variables(&mut self, play: &Play, steps: &[Step], remarks: &mut Vec<String>) {
        let changes = |index: usize| play.state_after(index).changed_variables(play.state_before(index));
        let slots: BTreeSet<usize> = (0..steps.len()).flat_map(changes).collect();
        if slots.len() > MOST_VARIABLES {
            remarks.push(format!("{MOST_VARIABLES} of the {} variables that change are shown", slots.len()));
        }
        for slot in slots.into_iter().take(MOST_VARIABLES) {
            let start = play.state_before(0);
            let mut value = start.values[slot];
            let number = |value: i32| Rational::from(i64::from(value));
            let (mut points, mut labels) =
                (vec![(Moment::default(), number(value))], vec![(0, start.value_text(slot))]);
            for (index, event) in self.events.iter().enumerate() {
                let after = play.state_after(index);
                let Some(new) = after.values.get(slot).filter(|new| **new != value) else { continue };
                points.extend([value, *new].map(|value| (event.at.clone(), number(value))));
                labels.push((points.len() - 1, after.value_text(slot)));
                value = *new;
            }
            points.push((self.end.clone(), number(value)));
            self.curves.push(Series { name: start.network.slots[slot].name.clone(), points, labels });
        }
    }

    fn add_weight(&mut self, play: &Play, steps: &[Step], is_whole: bool) {
        let (mut last, mut paid) = (Moment::default(), Rational::ZERO);
        let (mut points, mut labels) = (vec![(last.clone(), paid.clone())], vec![(0, "0".to_owned())]);
        for (step, event) in steps.iter().zip(&self.events) {
            let waited = &paid + &step.rate * (&step.time - &last.time);
            paid = paid + &step.weight;
            let before_pause = Moment { time: step.time.clone(), ..last };
            points.extend([
                (before_pause, waited.clone()),
                (event.at.clone(), waited),
                (event.at.clone(), paid.clone()),
            ]);
            labels.extend((!step.weight.is_zero()).then(|| (points.len() - 1, decimal(&paid))));
            last = event.at.clone();
        }
        let rate = play.steps.get(steps.len()).map_or(&play.end_rate, |next| &next.rate);
        let waited = &paid + rate * (&self.end.time - &last.time);
        // The play's weight includes that of the target.
        let total = play.weight.finite().filter(|_| is_whole).unwrap_or(&waited).clone();
        points.extend([(self.end.clone(), waited), (self.end.clone(), total.clone())]);
        labels.extend((total != paid).then(|| (points.len() - 1, decimal(&total))));
        if points.iter().any(|(_, weight)| !weight.is_zero()) {
            self.curves.push(Series { name: "weight".to_owned(), points, labels });
        }
    }

    /// An axis of about this length. Each pause is between `narrowest` and `widest`, unless no time passes at all.
    pub(super) fn axis(&self, length: f64, narrowest: f64, widest: f64) -> Axis<'_> {
        let count = self.pauses.len() as f64;
        if self.end.time.is_zero() {
            return Axis { chart: self, pause: (length / count.max(1.0)).clamp(narrowest, 2.0 * widest), timed: 0.0 };
        }
        let pause = (length / 4.0 / count.max(1.0)).clamp(narrowest, widest);
        Axis { chart: self, pause, timed: (length - pause * count).max(length / 2.0) }
    }

    /// Round times with their labels. A time that has pauses is marked before them.
    pub(super) fn marks(&self) -> Vec<(Moment, String)> {
        if self.end.time.is_zero() {
            return vec![(Moment::default(), "0".to_owned())];
        }
        let moment = |time: Rational| Moment { pauses: self.pauses.partition_point(|pause| *pause < time), time };
        marks(&Rational::ZERO, &self.end.time).into_iter().map(|(time, label)| (moment(time), label)).collect()
    }
}

impl Axis<'_> {
    pub(super) fn at(&self, moment: &Moment) -> f64 {
        self.timed * share(&moment.time, &Rational::ZERO, &self.chart.end.time) + self.pause * moment.pauses as f64
    }
}

/// How far the value is on the way from `low` to `high`, from 0 to 1.
pub(super) fn share(value: &Rational, low: &Rational, high: &Rational) -> f64 {
    if low == high { 0.0 } else { scale(value, low, high, RESOLUTION) as f64 / RESOLUTION as f64 }
}

/// The processes that get a lane, in order. If there are too many, those that move are preferred.
fn shown_processes(play: &Play, steps: &[Step], remarks: &mut Vec<String>) -> Vec<usize> {
    let network = &play.end_state.network;
    let moving: BTreeSet<usize> =
        steps.iter().flat_map(|step| &step.origin).map(|edge| network.edges[*edge as usize].process).collect();
    let mut processes = Vec::from_iter(0..network.processes.len());
    if processes.len() > MOST_LANES {
        processes.retain(|process| moving.contains(process) || moving.is_empty());
        processes.truncate(MOST_LANES);
        remarks.push(format!("{} of the {} processes are shown", processes.len(), network.processes.len()));
    }
    processes
}

fn description(step: &Step) -> String {
    let mut text = format!("at {}, {}: {}", step.time, step.player, step.edge.label);
    text.extend(step.perturbation.is_positive().then(|| format!("; Max has added {}", step.perturbation)));
    text.extend(
        step.interrupted.iter().map(|(edge, delay)| format!("; Min had proposed {} after {delay}", edge.label)),
    );
    text
}
