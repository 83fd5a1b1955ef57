//! A controller as one freestanding C99 header, which is also C++.

use std::fmt::Write;

use super::promise::{as_comment, filled, numbers, promise};
use super::tables::Tables;
use crate::base::number::{Extended, Rational};
use crate::formats::export::Namer;
use crate::formats::export::rust::{Refusal, names, spelling};
use crate::model::network::{Network, SlotKind};

/// Its prefix `wtg` is replaced by the model's.
const INTERPRETER: &str = include_str!("interpreter.h.in");
const SHIELD: &str = include_str!("shield.h.in");
/// What the header declares beside its interpreter, without the prefix.
const TAKEN: &str = "CONTROLLER_H INITIAL NO_ACTION NO_CHANNEL P_DENOMINATOR P_NUMERATOR PROMISED_WEIGHT_DENOMINATOR \
    PROMISED_WEIGHT_NUMERATOR TICK_DENOMINATOR TICK_NUMERATOR SLOTS action_kind clocks";
/// The keywords of C and C++, and the macros and types in small letters that compilers or their libraries define.
const KEYWORDS: &str = "alignas alignof and and_eq asm assert auto bitand bitor bool break case catch char class co_await \
    co_return co_yield compl complex concept const const_cast consteval constexpr constinit continue contract_assert \
    decltype default delete do double dynamic_cast else enum errno explicit export extern false float for friend goto i386 \
    if imaginary inline int linux long mips mutable namespace new noexcept noreturn not not_eq nullptr offsetof operator \
    or or_eq private protected public register reinterpret_cast requires restrict return short signed sizeof sparc static \
    static_assert static_cast stderr stdin stdout struct sun switch template this thread_local throw true try typedef \
    typeid typename typeof typeof_unqual union unix unsigned using virtual void volatile while xor xor_eq \
    max_align_t nullptr_t ptrdiff_t size_t wchar_t";

/// `Train[1].x` is `train_1_x`.
fn plain(name: &str) -> String {
    names::words(name).iter().map(|word| spelling::in_ascii(word)).collect::<Vec<_>>().join("_").to_lowercase()
}

/// A name that no keyword or standard type has.
fn legal(name: String) -> String {
    let is_integer_type = name.ends_with("_t") && ["int", "uint", "char"].iter().any(|start| name.starts_with(start));
    match name.chars().next() {
        None | Some('0'..='9') => format!("_{name}"),
        _ if is_integer_type || KEYWORDS.split(' ').any(|keyword| keyword == name) => name + "_",
        _ => name,
    }
}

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
        self.names.fresh(&format!("{}_{}", self.upper, plain(name).to_uppercase()), "_")
    }

    /// Members, which C++ does not let have the name of a type in use.
    fn members<'n>(&self, taken: &[&str], all: impl IntoIterator<Item = &'n str>) -> Vec<String> {
        let mut namer = self.names.clone();
        taken.iter().for_each(|name| drop(namer.fresh(name, "_")));
        all.into_iter().map(|name| namer.fresh(&legal(plain(name)), "_")).collect()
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
        let (top, bottom) = parts.ok_or_else(|| super::ticks::refusal(format!("{value} does not fit C's 64 bits")))?;
        let name = format!("{}_{name}", self.upper);
        Ok(writeln!(self.out, "// {about}\n#define {name}_NUMERATOR ({top})\n#define {name}_DENOMINATOR {bottom}")?)
    }

    /// Declares the enums, and returns a field for each slot.
    fn fields(&mut self, network: &Network) -> Result<Vec<Field>, Refusal> {
        let (mut declared, mut all) = (Vec::<(&std::sync::Arc<_>, usize)>::new(), Vec::<Field>::new());
        for (index, slot) in network.slots.iter().enumerate() {
            let process = network.processes.iter().find(|process| process.slot == index);
            let name = process.map_or(&slot.name[..], |own| if own.name.is_empty() { "location" } else { &own.name });
            let mut declare = |about: &str, kind: &str, owner: &str, values: Vec<&String>| {
                let kind = self.names.fresh(&legal(format!("{}_{}", self.prefix, plain(kind))), "_");
                let values: Vec<_> = values.iter().map(|value| self.constant(&format!("{owner} {value}"))).collect();
                self.enumeration(about, &kind, &values).map(|()| (kind, values))
            };
            let (kind, values) = match (&slot.kind, process) {
                (_, Some(own)) => {
                    let (about, locations) = (format!("Where `{}` is.", as_comment(name)), own.locations.iter());
                    declare(
                        &about,
                        &format!("{} location", own.name),
                        &own.name,
                        locations.map(|own| &own.name).collect(),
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
        let spelt = self.members(&["clocks", "counter"], all.iter().map(|own| &own.name[..]));
        Ok(all.into_iter().zip(spelt).map(|(own, name)| Field { name, ..own }).collect())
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
            |(own, value): (&Field, &i32)| own.values.get(*value as usize).cloned().unwrap_or(value.to_string());
        let mut initial: Vec<String> = fields.iter().zip(&policy.query.state).map(literal).collect();
        let mut members: Vec<String> = fields.iter().map(|own| format!("{} {};", own.kind, own.name)).collect();
        if !clocks.is_empty() {
            writeln!(out, "\n// The reading of each clock, in ticks.\ntypedef struct {{")?;
            writeln!(out, "    uint32_t {};\n}} {prefix}_clocks;", clocks.join(", "))?;
            members.push(format!("{prefix}_clocks clocks;"));
            let ticks: Vec<String> = tables.initial_clocks.iter().map(|ticks| format!("{ticks}u")).collect();
            initial.push(format!("{{{}}}", ticks.join(", ")));
        }
        if let Some(start) = policy.counter {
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
            .try_for_each(|(slot, own)| writeln!(out, "    at->slots[{slot}] = (int32_t)state->{};", own.name))?;
        readings.iter().try_for_each(|(name, index)| writeln!(out, "    at->readings[{index}] = state->{name};"))?;
        writeln!(out, "}}\n\nstatic inline void {prefix}_unpack(const {prefix}_packed *at, {prefix}_state *state) {{")?;
        fields
            .iter()
            .enumerate()
            .try_for_each(|(slot, own)| writeln!(out, "    state->{} = ({})at->slots[{slot}];", own.name, own.kind))?;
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
                (index, kind.fields[..index].iter().filter(|own| *own == name).count())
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
        let all = actions.all.iter().map(|own| {
            let value =
                |key: &(&str, usize)| places[own.kind].iter().position(|own| own == key).map_or(0, |at| own.values[at]);
            format!(
                "{{{}{}}}",
                kinds[own.kind + 1],
                wanted.iter().map(|key| format!(",{}", value(key))).collect::<String>()
            )
        });
        let none = format!("{{{}{}}}", kinds[0], ",0".repeat(wanted.len()));
        writeln!(
            out,
            "\n// All that the strategy can meet, and then none.\n#define {upper}_ACTION_COUNT {}",
            actions.all.len()
        )?;
        writeln!(out, "static const {prefix}_action {upper}_ACTIONS[] = {{{}}};", filled(all.chain([none])))?;
        let about = actions
            .all
            .iter()
            .map(|own| format!("{{{},{}}}", own.channel.map_or(0, |own| own + 1), u8::from(own.controllable)));
        writeln!(out, "static const int32_t {upper}_ABOUT[][2] = {{{}}};", filled(about.chain(["{0,0}".to_owned()])))
    }
}

/// The header. Every name that it declares starts with `name`, as far as C can spell that.
pub(crate) fn header(tables: &Tables, name: &str) -> Result<String, Refusal> {
    let policy = tables.compressed.policy;
    let prefix = Some(plain(name)).filter(|own| own.starts_with(char::is_alphabetic)).unwrap_or("wtg".to_owned());
    let (upper, out) = (prefix.to_uppercase(), promise(tables, &format!("{prefix}_")));
    let mut header = Header { tables, prefix, upper: upper.clone(), names: Namer::default(), out };
    let safety = policy.query.objective.is_safety();
    let (interpreter, shield) = (header.prefixed(INTERPRETER), header.prefixed(SHIELD));
    let words = [&interpreter, &shield]
        .into_iter()
        .flat_map(|text| text.split(|c: char| c != '_' && !c.is_ascii_alphanumeric()));
    let own = |word: &&str| word.to_lowercase().starts_with(&format!("{}_", header.prefix));
    let cased = |word: &str| {
        if word.starts_with(char::is_uppercase) {
            format!("{upper}_{word}")
        } else {
            format!("{}_{word}", header.prefix)
        }
    };
    let taken: std::collections::BTreeSet<_> =
        words.filter(own).map(str::to_owned).chain(TAKEN.split(' ').map(cased)).collect();
    header.names = Namer::taken(taken.iter().map(String::as_str));

    writeln!(header.out, "\n#ifndef {upper}_CONTROLLER_H\n#define {upper}_CONTROLLER_H\n")?;
    writeln!(header.out, "#include <stdbool.h>\n#include <stddef.h>\n#include <stdint.h>\n")?;
    header.fraction("The perturbation that the controller is made for.", "P", &policy.p)?;
    header.fraction("The length of a tick, in the model's unit of time.", "TICK", &tables.tick)?;
    if let Some(Extended::Finite(most)) = &policy.promised_weight {
        header.fraction("The most that a play weighs.", "PROMISED_WEIGHT", most)?;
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
    header.state()?;
    header.actions()?;
    let (mut out, [states, decisions, invariants]) = (header.out, tables.roots);
    let [nodes, lists, rows, moves] = numbers(tables, ['{', '}']).map(|(_, items)| items);
    writeln!(
        out,
        "\n#define {upper}_STATES ({states})\n#define {upper}_DECISIONS ({decisions})\n#define {upper}_INVARIANTS ({invariants})"
    )?;
    writeln!(out, "#define {upper}_GAP INT64_C({})\n#define {upper}_ANY_RULE {safety}", tables.gap)?;
    writeln!(out, "static const int32_t {upper}_NODES[][5] = {{{nodes}}};")?;
    writeln!(out, "static const int32_t {upper}_LISTS[] = {{{lists}}};")?;
    writeln!(out, "static const int64_t {upper}_ROWS[][{upper}_READINGS + 2] = {{{rows}}};")?;
    writeln!(out, "static const int32_t {upper}_MOVES[][2] = {{{moves}}};")?;
    writeln!(out, "\n{interpreter}{}\n#endif", if safety { &shield[..] } else { "" })?;
    Ok(out)
}
