//! Answers for programs. Fields are only ever added.

use serde_json::{Map, Value, json};

use super::{Answer, EngineRun, Extremes};
use crate::base::number::Rational;
use crate::language::diagnostic::Diagnostic;
use crate::model::game::Player;
use crate::model::network::SlotKind;
use crate::session::state::State;
use crate::session::strategy::{Action, EdgeName, Play, Rule, Step, Strategy};
use crate::symbolic::formula::{Form, Inequality};

/// The pieces that one thread writes at a time, so that handing them over costs little.
const BATCH: usize = 256;

/// The formats of a strategy: a table of delays, and a table of zones.
const DELAYS_FORMAT: u32 = 1;
const ZONES_FORMAT: u32 = 2;

impl Answer {
    /// The object that `wtg run --json` prints, on one line.
    pub fn to_json(&self) -> String {
        line(self, false)
    }

    /// The same with the field `engines`, as `--stats` adds it.
    pub fn to_json_with_engines(&self) -> String {
        line(self, true)
    }

    /// The field `strategy` alone, as the content of a file.
    pub(crate) fn strategy_json(&self) -> String {
        format!("{:#}\n", Value::from(self.strategy.as_ref().map(|table| strategy(table, &self.clocks))))
    }
}

fn engine(run: &EngineRun) -> Value {
    let mut object =
        json!({"question": run.question, "name": run.name, "outcome": text(run.outcome), "ticks": run.ticks});
    if let Some(reason) = run.reason() {
        object["reason"] = reason.into();
    }
    object
}

fn line(answer: &Answer, with_engines: bool) -> String {
    let mut object = Map::new();
    let mut put = |key: &str, value: Option<Value>| object.extend(value.map(|value| (key.to_owned(), value)));
    let clocks = &answer.clocks;
    put("query", Some(answer.query.text().into()));
    put("name", answer.query.name().map(Value::from));
    put("status", Some(if answer.unknown.is_some() { "unknown" } else { "answered" }.into()));
    put("reason", answer.unknown.clone().map(Value::from));
    put("reason_kind", answer.unknown_kind.map(|kind| kind.name().into()));
    put("holds", answer.holds.map(Value::from));
    put("asserted", answer.query.expected.map(Value::from));
    put("value", answer.value.as_ref().map(text));
    put("slope", answer.slope.as_ref().map(text));
    put("p_below", answer.p_below.as_ref().map(text));
    put(
        "witness_p",
        (answer.wants_witness() && answer.unknown.is_none()).then(|| answer.witness_p.as_ref().map(text).into()),
    );
    put("lower", answer.lower.as_ref().map(text));
    put("upper", answer.upper.as_ref().map(text));
    put("attained", answer.attained.map(Value::from));
    put("extremes", (!answer.extremes.is_empty()).then(|| answer.extremes.iter().map(Extremes::json).collect()));
    put("zeno", answer.zeno.map(Value::from));
    put("timelock", answer.timelock.map(Value::from));
    put("zones", answer.zones.as_ref().map(|zones| zones.iter().map(|zone| Inequality::text(zone, clocks)).collect()));
    put("strategy", answer.strategy.as_ref().map(|table| strategy(table, clocks)));
    put(
        "witnesses",
        (!answer.witnesses.is_empty())
            .then(|| answer.witnesses.iter().map(|witness| Value::from(play(witness, clocks))).collect()),
    );
    put("notes", (!answer.notes.is_empty()).then(|| answer.notes.iter().map(Diagnostic::json).collect()));
    put("engines", with_engines.then(|| answer.engines.iter().map(engine).collect()));
    object.extend(answer.play.iter().flat_map(|played| play(played, clocks)));
    let mut line = Value::from(object).to_string();
    // A function may have very many pieces, so they are written as they come.
    if let Some(pieces) = &answer.pieces {
        let written = crate::base::parallel::map(pieces.len() > 2 * BATCH, pieces.chunks(BATCH).collect(), |chunk| {
            let each = chunk.iter().map(|piece| {
                json!({"when": Inequality::text(&piece.when, clocks), "value": piece.value_text(clocks)}).to_string()
            });
            each.collect::<Vec<_>>().join(",")
        });
        line.pop();
        line += &format!(",\"pieces\":[{}]}}", written.join(","));
    }
    line
}

fn text(value: impl ToString) -> Value {
    value.to_string().into()
}

fn player(player: Player) -> Value {
    player.to_string().to_lowercase().into()
}

fn valuation(values: &[Rational], clocks: &[String]) -> Value {
    clocks.iter().cloned().zip(values.iter().map(text)).collect::<Map<_, _>>().into()
}

/// Adds what the edge synchronises on and its `for` values, if it has any.
fn add_decision(object: &mut Value, edge: &EdgeName) {
    if let Some(channel) = &edge.channel {
        object["channel"] = channel.as_str().into();
    }
    if !edge.bindings.is_empty() {
        object["for"] = edge
            .bindings
            .iter()
            .zip(&edge.binding_texts)
            .map(|((name, _), value)| (name.clone(), text(value)))
            .collect();
    }
}

/// The locations and the variables. If a state `before` is given, only those that differ from it.
fn state(state: &State, before: Option<&State>) -> Value {
    let (network, mut locations, mut variables) = (&state.network, Map::new(), Map::new());
    let is_new = |slot: usize| before.is_none_or(|before| before.values.get(slot) != state.values.get(slot));
    for (index, process) in network.processes.iter().enumerate().filter(|(_, process)| is_new(process.slot)) {
        locations.extend(state.location(index).map(|name| (process.name.clone(), name.into())));
    }
    for (slot, value) in state.values.iter().enumerate().filter(|(slot, _)| is_new(*slot)) {
        let value = match network.slots[slot].kind {
            SlotKind::Location => continue,
            SlotKind::Enumeration(_) => state.value_text(slot).into(),
            SlotKind::Boolean => (*value != 0).into(),
            SlotKind::Integer | SlotKind::Number => (*value).into(),
        };
        variables.insert(network.slots[slot].name.clone(), value);
    }
    json!({"locations": locations, "variables": variables})
}

fn play(play: &Play, clocks: &[String]) -> Map<String, Value> {
    let step = |(index, step): (usize, &Step)| {
        let before = index.checked_sub(1).filter(|_| play.abridged).map(|previous| play.state_before(previous));
        let mut object = json!({
            "edge": step.edge.number,
            "delay": text(&step.delay),
            "perturbation": text(&step.perturbation),
            "player": player(step.player),
            "location": step.location,
            "clocks": valuation(&step.clocks, clocks),
            "label": step.edge.label,
            "weight": text(&step.weight),
            "time": text(&step.time),
            "processes": step.processes().collect::<Value>(),
            "state": state(&step.state, before),
        });
        add_decision(&mut object, &step.edge);
        if let Some((edge, delay)) = &step.interrupted {
            object["interrupted"] = json!({"edge": edge.number, "delay": text(delay), "label": edge.label});
        }
        object
    };
    let end = json!({
        "location": play.end,
        "clocks": valuation(&play.end_clocks, clocks),
        "time": text(&play.duration),
        "state": state(&play.end_state, None),
    });
    let fields =
        [("weight", text(&play.weight)), ("steps", play.steps.iter().enumerate().map(step).collect()), ("end", end)];
    let endless = play
        .wait
        .as_ref()
        .map(|wait| ("wait", text(wait)))
        .into_iter()
        .chain(play.loop_start.map(|start| ("loop", start.into())))
        .chain(play.abridged.then(|| ("abridged", true.into())));
    fields.into_iter().chain(endless).map(|(key, value)| (key.to_owned(), value)).collect()
}

fn strategy(strategy: &Strategy, clocks: &[String]) -> Value {
    let formula = |form: &Option<Form>| form.as_ref().map_or("inf".to_owned(), |form| form.text(clocks));
    let rule = |rule: &Rule| {
        let mut object = json!({"location": rule.location, "when": Inequality::text(&rule.when, clocks)});
        if strategy.counter.is_some() {
            object["stage"] = rule.stage.into();
        }
        object["action"] = format!("{:?}", rule.action).to_lowercase().into();
        if let Some(edge) = &rule.edge {
            (object["edge"], object["label"]) = (edge.number.into(), edge.label.clone().into());
            add_decision(&mut object, edge);
        }
        if rule.delay.is_some() {
            (object["delay"], object["limit"]) = (formula(&rule.delay).into(), formula(&rule.limit).into());
        }
        if let Some(slope) = &rule.slope {
            object["slope"] = text(slope);
        }
        if let Some(until) = &rule.until {
            object["until"] = Inequality::text(until, clocks).into();
        }
        if let Some(rank) = rule.rank {
            object["rank"] = rank.into();
        } else if rule.slope.is_some() || matches!(rule.action, Action::Stretch | Action::Interrupt) {
            object["worth"] = formula(&rule.worth).into();
        }
        object
    };
    if strategy.has_ranges {
        return json!({
            "format": ZONES_FORMAT,
            "player": player(strategy.player),
            "objective": strategy.objective.name(),
            "permissive": strategy.permissive,
            "clocks": clocks,
            "rules": strategy.rules.iter().map(rule).collect::<Value>(),
        });
    }
    json!({
        "format": DELAYS_FORMAT,
        "player": player(strategy.player),
        "within": text(&strategy.within),
        "clocks": clocks,
        "counter": strategy.counter,
        "rules": strategy.rules.iter().map(rule).collect::<Value>(),
    })
}
