//! A controller as one freestanding C99 header, which is also C++.

use std::collections::BTreeSet;
use std::fmt::Write;

use super::c_names::{global, member, plain, prefixes};
use super::encoding::{Array, filled};
use super::promise::{as_comment, promise, promised};
use super::tables::Tables;
use super::weights::Weights;
use crate::base::number::{Extended, Rational};
use crate::formats::export::Namer;
use crate::formats::export::rust::literal::Refusal;
use crate::model::network::{Network, SlotKind};

/// Its prefix `wtg` is replaced by the model's.
const INTERPRETER: &str = include_str!("interpreter.h.in");
const SHIELD: &str = include_str!("shield.h.in");
const OBSERVE: &str = include_str!("observe.h.in");
const WEIGHTS: &str = include_str!("weights.h.in");
const FLASH: &str = include_str!("flash.h.in");
/// What the header declares beside its interpreter, without the prefix.
const TAKEN: &str = "CONTROLLER_H INITIAL NO_ACTION NO_CHANNEL P_DENOMINATOR P_NUMERATOR PROMISED_WEIGHT_DENOMINATOR \
    PROMISED_AVERAGE_DENOMINATOR PROMISED_AVERAGE_NUMERATOR \
    PROMISED_WEIGHT_NUMERATOR TICK_DENOMINATOR TICK_NUMERATOR SLOTS WEIGHT_DENOMINATOR action_kind clocks ABOUT LISTS MAX_JITTER MOVES NODES ROWS";

struct Header<'a> {
    tables: &'a Tables<'a>,
    prefix: String,
    upper: String,
    /// Of the names at the top level.
    names: Namer,
    out: String,
}

/// A member of the state. Its values are listed if they have names.
struct Field {
    name: String,
    kind: String,
    values: Vec<String>,
}

impl Header<'_> {
    fn prefixed(&self, text: &str) -> String {
        let parts = text.split("wtg_").map(|part| part.replace("WTG_", &format!("{}_", self.upper)));
        parts.collect::<Vec<_>>().join(&format!("{}_", self.prefix))
    }

    fn constant(&mut self, name: &str) -> String {
        self.names.fresh(&global(format!("{}_{}", self.upper, plain(name).to_uppercase())), "_")
    }

    /// Members, which C++ does not let have the name of a type in use.
    fn members<'n>(&self, taken: &[&str], all: impl IntoIterator<Item = &'n str>) -> Vec<String> {
        let mut namer = self.names.clone();
        taken.iter().for_each(|name| drop(namer.fresh(name, "_")));
        all.into_iter().map(|name| namer.fresh(&member(name), "_")).collect()
    }

    fn enumeration(&mut self, about: &str, kind: &str, values: &[String]) -> std::fmt::Result {
        writeln!(
            self.out,
            "\n// {about}\ntypedef enum {{{}\n}} {kind};",
            values.iter().map(|value| format!("\n    {value}")).collect::<Vec<_>>().join(",")
        )
    }

    fn fraction(&mut self, about: &str, name: &str, value: &Rational) -> Result<(), Refusal> {
        let denominator = Rational::common_denominator([value]);
        let parts = (value * &denominator).to_i64().filter(|top| *top != i64::MIN).zip(denominator.to_i64());
        let (top, bottom) = parts.ok_or_else(|| Refusal::new(format!("{value} does not fit C's 64 bits")))?;
        let name = format!("{}_{name}", self.upper);
        Ok(writeln!(self.out, "// {about}\n#define {name}_NUMERATOR ({top})\n#define {name}_DENOMINATOR {bottom}")?)
    }

    /// Declares the enums, and returns a field for each slot.
    fn fields(&mut self, network: &Network) -> Result<Vec<Field>, Refusal> {
        let (mut declared, mut all) = (Vec::<(&std::sync::Arc<_>, usize)>::new(), Vec::<Field>::new());
        for (index, slot) in network.slots.iter().enumerate() {
            let process = network.processes.iter().find(|process| process.slot == index);
            let name = process
                .map_or(&slot.name[..], |process| if process.name.is_empty() { "location" } else { &process.name });
            let mut declare = |about: &str, kind: &str, owner: &str, values: Vec<&String>| {
                let kind = self.names.fresh(&global(format!("{}_{}", self.prefix, plain(kind))), "_");
                let values: Vec<_> = values.iter().map(|value| self.constant(&format!("{owner} {value}"))).collect();
                self.enumeration(about, &kind, &values).map(|()| (kind, values))
            };
            let (kind, values) = match (&slot.kind, process) {
                (_, Some(process)) => {
                    let (about, locations) = (format!("Where `{}` is.", as_comment(name)), process.locations.iter());
                    declare(
                        &about,
                        &format!("{} location", process.name),
                        &process.name,
                        locations.map(|process| &process.name).collect(),
                    )?
                }
                (SlotKind::Enumeration(of), _) => {
                    match declared.iter().find(|(known, _)| std::sync::Arc::ptr_eq(known, of)) {
                        Some((_, first)) => (all[*first].kind.clone(), all[*first].values.clone()),
                        None => {
                            declared.push((of, index));
                            declare("An enumeration of the model.", &of.name, &of.name, of.values.iter().collect())?
                        }
                    }
                }
                (SlotKind::Boolean, _) => ("bool".to_owned(), vec!["false".to_owned(), "true".to_owned()]),
                _ => ("int32_t".to_owned(), Vec::new()),
            };
            all.push(Field { name: name.to_owned(), kind, values });
        }
        let spelt = self.members(&["clocks", "counter"], all.iter().map(|field| &field.name[..]));
        Ok(all.into_iter().zip(spelt).map(|(field, name)| Field { name, ..field }).collect())
    }

    fn state(&mut self) -> Result<(), Refusal> {
        let (tables, compressed) = (self.tables, self.tables.compressed);
        let (network, policy) = (&compressed.game.network, compressed.policy);
        let fields = self.fields(network)?;
        let clocks = self.members(&[], network.clocks.iter().map(String::as_str));
        let Header { prefix, upper, out, .. } = self;
        let mut readings: Vec<_> =
            clocks.iter().zip(1..).map(|(name, index)| (format!("clocks.{name}"), index)).collect();
        let literal =
            |(field, value): (&Field, &i32)| field.values.get(*value as usize).cloned().unwrap_or(value.to_string());
        let mut initial: Vec<String> = fields.iter().zip(&policy.query.state).map(literal).collect();
        let mut members: Vec<String> = fields.iter().map(|field| format!("{} {};", field.kind, field.name)).collect();
        if !clocks.is_empty() {
            writeln!(out, "\n// The reading of each clock, in ticks.\ntypedef struct {{")?;
            writeln!(out, "    uint32_t {};\n}} {prefix}_clocks;", clocks.join(", "))?;
            members.push(format!("{prefix}_clocks clocks;"));
            let ticks: Vec<String> = tables.encoding.initial_clocks.iter().map(|ticks| format!("{ticks}u")).collect();
            initial.push(format!("{{{}}}", ticks.join(", ")));
        }
        if let Some(start) = policy.table.counter {
            members
                .push(format!("uint32_t counter; // The moves that are left. Only {prefix}_apply should change it."));
            initial.push(format!("{start}u"));
            readings.push(("counter".to_owned(), 0));
        }
        writeln!(out, "\n// Where the processes are, the variables, and the clocks.\ntypedef struct {{")?;
        writeln!(out, "    {}\n}} {prefix}_state;", members.join("\n    "))?;
        writeln!(
            out,
            "\n// Initialises a state to where play starts.\n#define {upper}_INITIAL {{{}}}",
            initial.join(", ")
        )?;
        writeln!(out, "\n#define {upper}_SLOTS {}\n#define {upper}_READINGS {}", fields.len(), clocks.len() + 1)?;
        writeln!(
            out,
            "typedef struct {{\n    int32_t slots[{upper}_SLOTS];\n    int64_t readings[{upper}_READINGS];\n}} {prefix}_packed;"
        )?;
        writeln!(
            out,
            "\nstatic inline void {prefix}_pack(const {prefix}_state *state, {prefix}_packed *at) {{\n    at->readings[0] = 0;"
        )?;
        fields
            .iter()
            .enumerate()
            .try_for_each(|(slot, field)| writeln!(out, "    at->slots[{slot}] = (int32_t)state->{};", field.name))?;
        readings.iter().try_for_each(|(name, index)| writeln!(out, "    at->readings[{index}] = state->{name};"))?;
        writeln!(out, "}}\n\nstatic inline void {prefix}_unpack(const {prefix}_packed *at, {prefix}_state *state) {{")?;
        fields.iter().enumerate().try_for_each(|(slot, field)| {
            writeln!(out, "    state->{} = ({})at->slots[{slot}];", field.name, field.kind)
        })?;
        readings
            .iter()
            .try_for_each(|(name, index)| writeln!(out, "    state->{name} = (uint32_t)at->readings[{index}];"))?;
        Ok(writeln!(out, "}}")?)
    }

    fn actions(&mut self) -> std::fmt::Result {
        let actions = &self.tables.compressed.actions;
        let mut channels = vec![format!("{}_NO_CHANNEL", self.upper)];
        channels.extend(actions.channels.iter().map(|name| self.constant(&format!("on {name}"))));
        let mut kinds = vec![format!("{}_NO_ACTION", self.upper)];
        kinds.extend(actions.kinds.iter().map(|kind| self.constant(&kind.name)));
        self.enumeration("What a move synchronises on.", &format!("{}_channel", self.prefix), &channels)?;
        self.enumeration("The edges of a move.", &format!("{}_action_kind", self.prefix), &kinds)?;
        // One member serves every `for` of its name. A kind that has the name twice gets a second.
        let (mut wanted, mut places) = (Vec::<(&str, usize)>::new(), Vec::new());
        for kind in &actions.kinds {
            let place = |(index, name): (usize, &'_ String)| {
                (index, kind.fields[..index].iter().filter(|earlier| *earlier == name).count())
            };
            let keys: Vec<_> = kind
                .fields
                .iter()
                .enumerate()
                .map(place)
                .map(|(index, twin)| (&kind.fields[index][..], twin))
                .collect();
            wanted.extend(keys.iter().filter(|key| !wanted.contains(key)).collect::<Vec<_>>());
            places.push(keys);
        }
        let members = self.members(&["kind"], wanted.iter().map(|(name, _)| *name));
        let Header { prefix, upper, out, .. } = self;
        writeln!(out, "\n// A move, with the values of its `for`. Those that its kind does not have must be 0.")?;
        writeln!(out, "typedef struct {{\n    {prefix}_action_kind kind;")?;
        members.iter().try_for_each(|name| writeln!(out, "    int64_t {name};"))?;
        let same: String = members.iter().map(|name| format!(" && a->{name} == b->{name}")).collect();
        writeln!(
            out,
            "}} {prefix}_action;\n\nstatic inline bool {prefix}_is_same(const {prefix}_action *a, const {prefix}_action *b) {{"
        )?;
        writeln!(out, "    return a->kind == b->kind{same};\n}}")?;
        let all = actions.all.iter().map(|action| {
            let value = |key: &(&str, usize)| {
                places[action.kind].iter().position(|known| known == key).map_or(0, |at| action.values[at])
            };
            format!(
                "{{{}{}}}",
                kinds[action.kind + 1],
                wanted.iter().map(|key| format!(",{}", value(key))).collect::<String>()
            )
        });
        let none = format!("{{{}{}}}", kinds[0], ",0".repeat(wanted.len()));
        writeln!(
            out,
            "\n// All that the strategy can meet, and then none.\n#define {upper}_ACTION_COUNT {}",
            actions.all.len()
        )?;
        writeln!(out, "static const {prefix}_action {upper}_ACTIONS[] = {{{}}};", filled(all.chain([none])))
    }

    /// Declares an array in flash, and the function that reads an item of it.
    fn array(&mut self, array: &Array) -> std::fmt::Result {
        let Header { prefix, upper, out, .. } = self;
        // The names that users cannot get end in an underscore.
        let is_listed = TAKEN.split(' ').any(|name| name == array.name);
        let (name, item) =
            (format!("{upper}_{}{}", array.name, if is_listed { "" } else { "_" }), format!("int{}_t", array.bits()));
        let result = if matches!(array.name, "ROWS" | "FACTORS") { "int64_t" } else { "int32_t" };
        writeln!(out, "\nstatic const {item} {name}[] {upper}_FLASH_ = {{{}}};", array.text())?;
        writeln!(out, "static inline {result} {prefix}_{}_(int32_t index) {{", array.name.to_lowercase())?;
        writeln!(out, "    {item} item;\n    {upper}_LOAD_(item, {name}[index]);\n    return item;\n}}")
    }

    /// Declares the arrays, and says how much memory the controller needs.
    fn arrays(&mut self, weights: Option<Array>) -> std::fmt::Result {
        let tables = self.tables;
        let about = tables
            .compressed
            .actions
            .all
            .iter()
            .map(|action| [action.channel.map_or(0, |channel| channel as i64 + 1), action.controllable.into()]);
        let about = Array::new("ABOUT", about.chain([[0, 0]]).flatten());
        let arrays: Vec<_> =
            tables.encoding.arrays().into_iter().chain(tables.arrays()).chain([about]).chain(weights).collect();
        let flash: usize = arrays.iter().map(|array| array.items.len() * array.bits() as usize / 8).sum();
        let (ram, storage) = (self.constant("ram bytes"), self.prefixed(FLASH));
        let Header { prefix, upper, out, .. } = self;
        writeln!(
            out,
            "\n// The RAM for one state, the actions and what a call copies to the stack, apart from its scalars."
        )?;
        writeln!(out, "// The tables take {flash} bytes of flash.")?;
        writeln!(
            out,
            "#define {ram} (sizeof({prefix}_state) + sizeof({upper}_ACTIONS) + 2 * sizeof({prefix}_packed) + sizeof({prefix}_safe))"
        )?;
        write!(out, "\n{storage}")?;
        arrays.iter().try_for_each(|array| self.array(array))
    }

    /// The words of some code that start with the header's prefix.
    fn declared<'t>(&self, code: &'t str) -> BTreeSet<&'t str> {
        let words = code
            .lines()
            .flat_map(|line| line.split("//").next())
            .flat_map(|line| line.split(|c: char| c != '_' && !c.is_ascii_alphanumeric()));
        let starts = [&self.prefix, &self.upper].map(|prefix| format!("{prefix}_"));
        words.filter(|word| starts.iter().any(|start| word.starts_with(start))).collect()
    }

    /// Gives every name so far a second one, with another prefix.
    fn aliases(&self, other: &str) -> String {
        let alias = |name: &str| {
            let prefix = if name.starts_with(&self.prefix) { other.to_owned() } else { other.to_uppercase() };
            format!("#define {prefix}{} {name}\n", &name[self.prefix.len()..])
        };
        let public = self.declared(&self.out).into_iter().filter(|name| !name.ends_with('_'));
        format!("\n// The same names with the prefix `{other}`.\n{}", public.map(alias).collect::<String>())
    }
}

/// The header. Every name that it declares starts with `name`, as far as C can spell that.
pub(crate) fn header(mut tables: Tables, name: &str) -> Result<String, Refusal> {
    let (weights, tables) = (Weights::new(&mut tables)?, &tables);
    let policy = tables.compressed.policy;
    let (prefix, alias) = prefixes(name);
    let (upper, out) = (prefix.to_uppercase(), promise(tables, &format!("{prefix}_")));
    let mut header = Header { tables, prefix, upper: upper.clone(), names: Namer::default(), out };
    let safety = policy.query.objective.is_safety();
    let (interpreter, shield) = (header.prefixed(INTERPRETER), header.prefixed(SHIELD));
    let interpreter = if policy.is_whole { interpreter + &header.prefixed(OBSERVE) } else { interpreter };
    let weighing = weights.as_ref().map(|_| header.prefixed(WEIGHTS)).unwrap_or_default();
    let words = [&interpreter, &shield, &weighing].into_iter().flat_map(|text| header.declared(text));
    let cased = |word: &str| {
        if word.starts_with(char::is_uppercase) {
            format!("{upper}_{word}")
        } else {
            format!("{}_{word}", header.prefix)
        }
    };
    let taken: BTreeSet<_> = words.map(str::to_owned).chain(TAKEN.split(' ').map(cased)).collect();
    header.names = Namer::taken(taken.iter().map(String::as_str));

    writeln!(header.out, "\n#ifndef {upper}_CONTROLLER_H\n#define {upper}_CONTROLLER_H\n")?;
    writeln!(header.out, "#include <stdbool.h>\n#include <stddef.h>\n#include <stdint.h>\n")?;
    header.fraction("The perturbation that the controller is made for.", "P", &policy.p)?;
    header.fraction("The length of a tick, in the model's unit of time.", "TICK", &tables.encoding.ticks.tick)?;
    if let Some(Extended::Finite(most)) = &policy.promised_weight {
        let (meaning, name) = promised(policy);
        header.fraction(meaning, name, most)?;
    }
    writeln!(
        header.out,
        "// By how many ticks a move may come later than it was asked to.\n#define {upper}_MAX_JITTER {}u",
        tables.jitter
    )?;
    if safety {
        let most = tables.compressed.leaves.iter().map(Vec::len).max().unwrap_or(1);
        writeln!(header.out, "// The most choices that the shield offers.\n#define {upper}_MOST_SAFE {most}")?;
    }
    if let Some(Weights { denominator, .. }) = &weights {
        writeln!(
            header.out,
            "// Weights are whole multiples of one over this.\n#define {upper}_WEIGHT_DENOMINATOR {denominator}"
        )?;
    }
    header.state()?;
    header.actions()?;
    let (out, [states, decisions, invariants]) = (&mut header.out, tables.roots);
    writeln!(
        out,
        "\n#define {upper}_STATES ({states})\n#define {upper}_DECISIONS ({decisions})\n#define {upper}_INVARIANTS ({invariants})"
    )?;
    writeln!(out, "#define {upper}_GAP INT64_C({})\n#define {upper}_ANY_RULE {safety}", tables.gap)?;
    header.arrays(weights.map(|weights| weights.trees))?;
    writeln!(header.out, "\n{interpreter}{weighing}{}", if safety { &shield[..] } else { "" })?;
    let aliases = alias.map(|other| header.aliases(&other)).unwrap_or_default();
    Ok(header.out + &aliases + "#endif\n")
}
