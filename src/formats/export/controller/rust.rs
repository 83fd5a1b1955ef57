//! A controller as a Rust module with no dependencies, for `no_std`.

use std::fmt::Write;

use super::encoding::{RUST_INTERPRETER, filled};
use super::promise::{as_comment, promise, promised};
use super::tables::Tables;
use super::weights::Weights;
use crate::base::number::Extended;
use crate::formats::export::Namer;
use crate::formats::export::rust::literal::{Refusal, enclosed, number};
use crate::formats::export::rust::{names, spelling};
use crate::model::network::{Network, SlotKind};

const INTERPRETER: &str = include_str!("interpreter.rs.in");
const SHIELD: &str = include_str!("shield.rs.in");
const OBSERVE: &str = include_str!("observe.rs.in");
const WEIGHTS: &str = include_str!("weights.rs.in");
const DERIVE: &str = "#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]";
/// The types that the module declares or uses itself.
const TAKEN: &str = "Action Channel Clocks Decision Fault Iterator Number Option Result Rule Safe State";

/// The type of a slot, and the names of its values if it is an enum.
struct Field {
    name: String,
    kind: String,
    values: Vec<String>,
}

impl Field {
    fn literal(&self, value: i32) -> String {
        match self.values.get(value as usize) {
            Some(name) => format!("{}::{name}", self.kind),
            None if self.kind == "bool" => (value != 0).to_string(),
            None => value.to_string(),
        }
    }

    fn read(&self, slot: usize) -> String {
        match &self.kind[..] {
            _ if !self.values.is_empty() => format!("{}::ALL[slots[{slot}] as usize]", self.kind),
            "bool" => format!("slots[{slot}] != 0"),
            _ => format!("slots[{slot}]"),
        }
    }
}

fn distinct<'a>(all: impl IntoIterator<Item = &'a String>, spell: fn(&str) -> String) -> Vec<String> {
    let mut namer = Namer::default();
    all.into_iter().map(|name| namer.fresh(&spell(name), "_")).collect()
}

fn write_enum(out: &mut String, about: &str, name: &str, values: &[String]) -> std::fmt::Result {
    let all = filled(values.iter().map(|value| format!("Self::{value}")));
    writeln!(
        out,
        "\n/// {about}\n{DERIVE}\npub enum {name} {{{}}}",
        values.iter().map(|value| format!("\n    {value},")).collect::<String>() + "\n"
    )?;
    writeln!(out, "impl {name} {{\n    /// All of them, in the model's order.")?;
    writeln!(out, "    pub const ALL: [Self; {}] = [{}    ];\n}}", values.len(), all.replace("\n    ", "\n        "))
}

/// Declares the enums, and returns a field for each slot.
fn write_enums(out: &mut String, network: &Network) -> Result<Vec<Field>, Refusal> {
    let (mut types, mut fields) = (Namer::taken(TAKEN.split(' ')), Namer::taken(["clocks", "counter"]));
    let (mut declared, mut all) = (Vec::new(), Vec::new());
    for (index, slot) in network.slots.iter().enumerate() {
        let process = network.processes.iter().find(|process| process.slot == index);
        let name =
            process.map_or(&slot.name[..], |process| if process.name.is_empty() { "location" } else { &process.name });
        let (kind, values) = match (&slot.kind, process) {
            (_, Some(process)) => {
                let kind = types.fresh(&names::variant(name), "_");
                let values = distinct(process.locations.iter().map(|location| &location.name), names::variant);
                write_enum(out, &format!("Where `{}` is.", as_comment(name)), &kind, &values)?;
                (kind, values)
            }
            (SlotKind::Enumeration(of), _) => {
                let values = distinct(&of.values, names::variant);
                if !declared.iter().any(|(known, _)| std::sync::Arc::ptr_eq(known, of)) {
                    let kind = types.fresh(&names::variant(&of.name), "_");
                    write_enum(out, "An enumeration of the model.", &kind, &values)?;
                    declared.push((of.clone(), kind));
                }
                let kind = declared.iter().find(|(known, _)| std::sync::Arc::ptr_eq(known, of));
                (kind.map(|(_, kind)| kind.clone()).unwrap_or_default(), values)
            }
            (SlotKind::Boolean, _) => ("bool".to_owned(), Vec::new()),
            _ => ("i32".to_owned(), Vec::new()),
        };
        all.push(Field { name: fields.fresh(&names::field(name), "_"), kind, values });
    }
    Ok(all)
}

fn write_state(out: &mut String, tables: &Tables) -> Result<(), Refusal> {
    let (network, policy) = (&tables.compressed.game.network, tables.compressed.policy);
    let (fields, clocks) = (write_enums(out, network)?, distinct(&network.clocks, names::field));
    writeln!(out, "\n/// The reading of each clock, in ticks.\n{DERIVE}\npub struct Clocks {{")?;
    clocks.iter().try_for_each(|clock| writeln!(out, "    pub {clock}: u32,"))?;
    writeln!(out, "}}\n\n/// Where the processes are, the variables, and the clocks.\n{DERIVE}\npub struct State {{")?;
    fields.iter().try_for_each(|field| writeln!(out, "    pub {}: {},", field.name, field.kind))?;
    writeln!(out, "    pub clocks: Clocks,")?;
    if policy.table.counter.is_some() {
        writeln!(
            out,
            "    /// The moves that the strategy has left. Only `apply` should change it.\n    pub counter: u32,"
        )?;
    }
    let state = |slot: &dyn Fn(usize) -> String, clock: &dyn Fn(usize) -> String, counter: String| {
        let slots = fields.iter().enumerate().map(|(index, field)| format!("{}: {}, ", field.name, slot(index)));
        let readings = clocks.iter().enumerate().map(|(index, name)| format!("{name}: {}, ", clock(index)));
        let counter = policy.table.counter.map_or(String::new(), |_| format!(", counter: {counter}"));
        format!("State {{ {}clocks: Clocks {{ {}}}{counter} }}", String::from_iter(slots), String::from_iter(readings))
    };
    let initial = state(
        &|slot| fields[slot].literal(policy.query.state[slot]),
        &|clock| tables.encoding.initial_clocks[clock].to_string(),
        policy.table.counter.unwrap_or(0).to_string(),
    );
    let unpacked = state(
        &|slot| fields[slot].read(slot),
        &|clock| format!("readings[{}] as u32", clock + 1),
        "readings[0] as u32".to_owned(),
    );
    let slots: String = fields.iter().map(|field| format!("self.{} as i32, ", field.name)).collect();
    let readings: String = clocks.iter().map(|name| format!(", self.clocks.{name} as i64")).collect();
    let counter = if policy.table.counter.is_some() { "self.counter as i64" } else { "0" };
    Ok(writeln!(
        out,
        "}}

impl State {{
    /// Where play starts.
    pub const INITIAL: State = {initial};

    fn pack(&self) -> ([i32; SLOTS], [i64; READINGS]) {{
        ([{slots}], [{counter}{readings}])
    }}

    fn unpack(slots: &[i32; SLOTS], readings: &[i64; READINGS]) -> State {{
        {unpacked}
    }}
}}"
    )?)
}

fn write_actions(out: &mut String, tables: &Tables) -> std::fmt::Result {
    let actions = &tables.compressed.actions;
    let (kinds, channels) = (actions.kinds.iter().map(|kind| &kind.name), distinct(&actions.channels, names::variant));
    let kinds = distinct(kinds, names::variant);
    let variant = |kind: usize, values: &mut dyn Iterator<Item = String>| {
        let fields = distinct(&actions.kinds[kind].fields, names::field);
        let fields: Vec<String> = fields.iter().zip(values).map(|(name, value)| format!("{name}: {value}")).collect();
        if fields.is_empty() { kinds[kind].clone() } else { format!("{} {{ {} }}", kinds[kind], fields.join(", ")) }
    };
    write_enum(out, "What a move synchronises on.", "Channel", &channels)?;
    writeln!(out, "\n/// A move, with the values of its `for`.\n{DERIVE}\npub enum Action {{")?;
    (0..kinds.len())
        .try_for_each(|kind| writeln!(out, "    {},", variant(kind, &mut std::iter::repeat("i64".to_owned()))))?;
    let count = actions.all.len();
    writeln!(
        out,
        "}}\n\nimpl Action {{\n    /// All that the strategy can meet.\n    pub const ALL: [Action; {count}] = ACTIONS;\n}}"
    )?;
    let all = actions
        .all
        .iter()
        .map(|action| format!("Action::{}", variant(action.kind, &mut action.values.iter().map(i64::to_string))));
    writeln!(out, "\nconst ACTIONS: [Action; {count}] = [{}];", filled(all))?;
    let about = actions.all.iter().map(|action| {
        let channel =
            action.channel.map_or("None".to_owned(), |channel| format!("Some(Channel::{})", channels[channel]));
        format!("({channel},{})", action.controllable)
    });
    writeln!(out, "static ABOUT: [(Option<Channel>, bool); {count}] = [{}];", filled(about))
}

pub(crate) fn module(mut tables: Tables) -> Result<String, Refusal> {
    let (weights, tables) = (Weights::new(&mut tables)?, &tables);
    let (network, policy) = (&tables.compressed.game.network, tables.compressed.policy);
    let mut body = format!(
        "/// The perturbation that the controller is made for.
pub const P: Number = {};
/// The length of a tick, in the model's unit of time.
pub const TICK: Number = {};
/// By how many ticks a move may come later than it was asked to.
pub const MAX_JITTER: u64 = {};
",
        number(&policy.p.clone().into())?,
        number(&Extended::from(tables.encoding.ticks.tick.clone()))?,
        tables.jitter
    );
    if let Some(most) = &policy.promised_weight {
        let (meaning, name) = promised(policy);
        writeln!(body, "/// {meaning}\npub const {name}: Number = {};", number(most)?)?;
    }
    write_state(&mut body, tables)?;
    write_actions(&mut body, tables)?;
    let ([states, decisions, invariants], safety) = (tables.roots, policy.query.objective.is_safety());
    writeln!(body, "\n{INTERPRETER}{}\n{RUST_INTERPRETER}", if safety { SHIELD } else { "" })?;
    body += if policy.is_whole { OBSERVE } else { "" };
    if let Some(Weights { denominator, trees }) = weights {
        writeln!(
            body,
            "/// Weights are whole multiples of one over this.\npub const WEIGHT_DENOMINATOR: i64 = {denominator};"
        )?;
        writeln!(body, "{WEIGHTS}\n{}", trees.in_rust())?;
    }
    writeln!(body, "const SLOTS: usize = {};", network.slots.len())?;
    writeln!(
        body,
        "const STATES: i32 = {states};\nconst DECISIONS: i32 = {decisions};\nconst INVARIANTS: i32 = {invariants};"
    )?;
    writeln!(body, "const GAP: i64 = {};\nconst ANY_RULE: bool = {safety};", tables.gap)?;
    body += &tables.encoding.in_rust();
    body.extend(tables.arrays().iter().map(|array| array.in_rust()));
    Ok(promise(tables, "") + "\n" + &enclosed("wtg_controller", &spelling::without_warnings(body)))
}
