//! A canonical form of a network's text, by which two renamings of it are compared.
//!
//! Two parts of a network get the same number, their *shape*, exactly when they are written alike under the given
//! renaming. Operands, edges and parties are sorted only where their order can change neither the game nor a fault.
//! Symmetry reduction is sound only if the shape holds everything that the product reads. A new feature of the
//! language must therefore be added here, or else switch symmetry off.

use rustc_hash::FxHashMap;

use crate::base::budget::Budget;
use crate::base::number::Rational;
use crate::model::network::{
    Address, Code, Condition, Edge, FinalWeight, Link, Network, Party, Process, Space, Term, Update, Watch,
};
use crate::model::operator::{Operator, Relation};

/// What a symmetry may exchange.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Name {
    Slot(usize),
    Clock(usize),
    Channel(usize),
    /// A range of slots, by its start and end, and a constant that is assigned to or compared with one of them.
    Value(usize, usize, i32),
}

/// How a part uses a name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Use {
    Any,
    /// The slot is assigned a constant or tested for equality with one, as a scalarset is.
    Identity,
}

/// The number of a node. Equal trees get equal numbers (hash consing).
pub(super) type Shape = u32;

/// For each process and event, the edges of that process that are labelled with the event.
pub(super) type Labelled = FxHashMap<(usize, usize), Vec<u32>>;

#[derive(Clone, PartialEq, Eq, Hash)]
enum Node {
    Name(Option<Name>),
    Number(Rational),
    Tree(&'static str, Vec<Shape>),
}

/// The table of shapes. Each node is marked as total if it can be evaluated in every state without a fault.
#[derive(Default)]
pub(super) struct Shapes {
    numbers: FxHashMap<Node, Shape>,
    nodes: Vec<(Node, bool)>,
}

pub(super) struct Reader<'a, F> {
    pub network: &'a Network,
    pub shapes: &'a mut Shapes,
    pub budget: &'a Budget,
    /// The renaming. Names that it maps to `None` all look alike.
    pub rename: F,
    pub functions: FxHashMap<*const Code, Shape>,
    /// Whether a variable is passed by reference. The shape then no longer tells which slots the code uses.
    pub has_references: bool,
}

impl<F: FnMut(Name, Use) -> Option<Name>> Reader<'_, F> {
    fn node(&mut self, node: Node, total: bool) -> Shape {
        self.budget.tick(1);
        let Shapes { numbers, nodes } = &mut *self.shapes;
        *numbers.entry(node).or_insert_with_key(|node| (nodes.push((node.clone(), total)), nodes.len() as Shape - 1).1)
    }

    fn is_total(&self, parts: &[Shape]) -> bool {
        parts.iter().all(|part| self.shapes.nodes[*part as usize].1)
    }

    fn tree(&mut self, tag: &'static str, parts: Vec<Shape>) -> Shape {
        let total = self.is_total(&parts) && !matches!(tag, "index" | "call" | "fault" | "partial");
        self.node(Node::Tree(tag, parts), total)
    }

    fn set(&mut self, tag: &'static str, mut parts: Vec<Shape>) -> Shape {
        parts.sort_unstable();
        self.tree(tag, parts)
    }

    /// Flattens an associative and commutative operation. Its operands are sorted unless one of them can fault.
    fn joined(&mut self, tag: &'static str, parts: Vec<Shape>) -> Shape {
        let operands = |part: Shape| match &self.shapes.nodes[part as usize].0 {
            Node::Tree(inner_tag, inner) if *inner_tag == tag => inner.clone(),
            _ => vec![part],
        };
        let parts: Vec<Shape> = parts.into_iter().flat_map(operands).collect();
        if self.is_total(&parts) { self.set(tag, parts) } else { self.tree(tag, parts) }
    }

    fn number(&mut self, value: &Rational) -> Shape {
        self.node(Node::Number(value.clone()), true)
    }

    fn numbers<const N: usize>(&mut self, values: [usize; N]) -> Shape {
        let parts = values.iter().map(|value| self.number(&Rational::from(*value as i64))).collect();
        self.tree("numbers", parts)
    }

    fn name(&mut self, name: Name, how: Use) -> Shape {
        let name = (self.rename)(name, how);
        self.node(Node::Name(name), true)
    }

    fn address(&mut self, address: &Address, cells: usize, name: fn(usize) -> Name, how: Use) -> Shape {
        let mut parts = match address.space {
            Space::Model => address.range(cells).map(|place| self.name(name(place), how)).collect(),
            Space::Frame => vec![self.numbers([address.base, cells])],
            Space::Reference(cell) => vec![self.numbers([cell, address.base, cells])],
        };
        parts.extend(self.subscripts(address));
        self.tree("address", parts)
    }

    fn subscripts(&mut self, address: &Address) -> Vec<Shape> {
        let subscript = |subscript: &crate::model::network::Subscript| {
            let parts = vec![
                self.term(&subscript.index),
                self.number(&subscript.low.into()),
                self.numbers([subscript.length, subscript.stride]),
            ];
            self.tree("index", parts)
        };
        address.subscripts.iter().map(subscript).collect()
    }

    /// The shape of an assignment or equality test between a slot and a constant, or `None` if it is anything else.
    fn identity(&mut self, tag: &'static str, address: &Address, value: &Term) -> Option<Shape> {
        let value = i32::try_from(value.constant()?.to_i64()?).ok().filter(|_| address.space == Space::Model)?;
        let (slots, place) = (address.range(1), self.address(address, 1, Name::Slot, Use::Identity));
        let value = self.name(Name::Value(slots.start, slots.end, value), Use::Any);
        Some(self.tree(tag, vec![place, value]))
    }

    fn test(&mut self, left: &Term, operator: Operator, right: &Term) -> Option<Shape> {
        let tag = match operator {
            Operator::Compare(Relation::Equal) => "is",
            Operator::Compare(Relation::NotEqual) => "is not",
            _ => return None,
        };
        match (left, right) {
            (Term::Read { address, .. }, value @ Term::Constant(_))
            | (value @ Term::Constant(_), Term::Read { address, .. }) => self.identity(tag, address, value),
            _ => None,
        }
    }

    fn operation(&mut self, left: Shape, operator: Operator, right: Shape) -> Shape {
        use Operator::*;
        let parts = vec![left, right];
        let (tag, code) = match operator {
            And => return self.joined("and", parts),
            Or => return self.joined("or", parts),
            Add => return self.joined("sum", parts),
            Least => return self.joined("least", parts),
            Greatest => return self.joined("greatest", parts),
            Compare(relation) => ("compare", relation as usize),
            Subtract => ("total", 0),
            Multiply => ("total", 1),
            Distance => ("total", 2),
            Divide => ("partial", 0),
            Quotient => ("partial", 1),
            Remainder => ("partial", 2),
            BitAnd => ("partial", 3),
            BitOr => ("partial", 4),
            BitXor => ("partial", 5),
            ShiftLeft => ("partial", 6),
            ShiftRight => ("partial", 7),
        };
        let code = self.numbers([code]);
        self.tree(tag, vec![code, left, right])
    }

    fn terms<'t>(&mut self, terms: impl IntoIterator<Item = &'t Term>) -> Vec<Shape> {
        terms.into_iter().map(|term| self.term(term)).collect()
    }

    fn term(&mut self, term: &Term) -> Shape {
        let (tag, parts) = match term {
            Term::Constant(value) => return self.number(value),
            Term::Read { address, cells, .. } => return self.address(address, *cells, Name::Slot, Use::Any),
            Term::Lookup(table, address, cells) => {
                let entries = table.iter().take(address.range(*cells).end).skip(address.base);
                let entries = entries.map(|value| self.number(value)).collect();
                ("lookup", [entries, self.subscripts(address)].concat())
            }
            Term::Chain(first, rest, _) => {
                let test = rest.first().and_then(|(operator, next)| self.test(first, *operator, next));
                let start = test.unwrap_or_else(|| self.term(first));
                return rest[usize::from(test.is_some())..].iter().fold(start, |left, (operator, next)| {
                    let right = self.term(next);
                    self.operation(left, *operator, right)
                });
            }
            Term::Conditional(parts) => ("conditional", self.terms(&parts[..])),
            Term::List(parts) => ("list", self.terms(parts)),
            Term::Fill { value, cells, times } => ("fill", vec![self.term(value), self.numbers([*cells, *times])]),
            Term::Same(parts, _) => ("same", self.terms(&parts[..])),
            Term::Place(address) => {
                self.has_references |= address.space == Space::Model;
                ("place", vec![self.address(address, 1, Name::Slot, Use::Any)])
            }
            Term::Call(call) => ("call", [vec![self.code(&call.function)], self.terms(&call.arguments)].concat()),
            Term::Fault(_) => ("fault", Vec::new()),
            Term::Compiled(code) => return self.block(&code.body),
        };
        self.tree(tag, parts)
    }

    fn code(&mut self, code: &Code) -> Shape {
        if let Some(known) = self.functions.get(&std::ptr::from_ref(code)) {
            return *known;
        }
        let mut parts = vec![self.block(&code.body), self.numbers([code.frame.parameters, code.frame.cells.len()])];
        for slot in code.frame.cells.iter().chain(&code.frame.results) {
            let unbounded = matches!(slot.kind, crate::model::network::SlotKind::Number);
            parts.extend([slot.low, slot.high, unbounded.into()].map(|value| self.number(&i64::from(value).into())));
        }
        let shape = self.tree("code", parts);
        self.functions.insert(code, shape);
        shape
    }

    fn block(&mut self, updates: &[Update]) -> Shape {
        match updates.iter().map(|update| self.statement(update)).collect::<Vec<_>>() {
            only if only.len() == 1 => only[0],
            all => self.tree("block", all),
        }
    }

    fn statement(&mut self, update: &Update) -> Shape {
        let (tag, parts) = match update {
            Update::Assign(address, value, cells, _) => match self.identity("becomes", address, value) {
                Some(shape) => return shape,
                None => ("assign", vec![self.address(address, *cells, Name::Slot, Use::Any), self.term(value)]),
            },
            Update::Change(address, operator, value, _) => {
                let (place, value) = (self.address(address, 1, Name::Slot, Use::Any), self.term(value));
                ("assign", vec![place, self.operation(place, *operator, value)])
            }
            Update::SetClock(clock, value, _) => {
                ("set", vec![self.address(clock, 1, Name::Clock, Use::Any), self.term(value)])
            }
            Update::If(branches, otherwise) => {
                let tested: Vec<_> =
                    branches.iter().flat_map(|(test, body)| [self.term(test), self.block(body)]).collect();
                ("if", [tested, vec![self.block(otherwise)]].concat())
            }
            Update::While(test, body, _) => ("while", vec![self.term(test), self.block(body)]),
            Update::Evaluate(term, _) => return self.term(term),
            Update::Return(value, _) => ("return", self.terms(value)),
        };
        self.tree(tag, parts)
    }

    fn condition(&mut self, condition: &Condition) -> Shape {
        let mut bound = |left: &Address, right: &Address, strict: bool, bound: &Term| {
            let [left, right] = [left, right].map(|clock| self.address(clock, 1, Name::Clock, Use::Any));
            let parts = vec![left, right, self.term(bound)];
            self.tree(if strict { "below" } else { "at most" }, parts)
        };
        match condition {
            Condition::Fixed(atom) => {
                bound(&Address::fixed(atom.left), &Address::fixed(atom.right), atom.strict, &atom.bound.clone().into())
            }
            Condition::Varying(atom) => bound(&atom.left, &atom.right, atom.strict, &atom.bound),
            Condition::Discrete(term) => self.term(term),
            Condition::All(parts) | Condition::Any(parts) => {
                let parts = parts.iter().map(|part| self.condition(part)).collect();
                self.joined(if matches!(condition, Condition::All(_)) { "and" } else { "or" }, parts)
            }
            Condition::Conditional(test, parts) => {
                let parts = vec![self.term(test), self.condition(&parts[0]), self.condition(&parts[1])];
                self.tree("conditional", parts)
            }
        }
    }

    fn final_weight(&mut self, weight: Option<&FinalWeight>) -> Shape {
        let mut terms = self.terms(weight.map(|weight| &weight.constant));
        for (clock, coefficient) in weight.iter().flat_map(|weight| &weight.clocks) {
            let parts = vec![self.address(clock, 1, Name::Clock, Use::Any), self.number(coefficient)];
            terms.push(self.tree("times", parts));
        }
        self.set("final weight", terms)
    }

    /// The shape of an edge. The name of its event is left out, as that matters only through the `sync` declarations.
    pub(super) fn edge(&mut self, edge: &Edge) -> Shape {
        let (link, channel) = match &edge.link {
            Link::Alone => (0, None),
            Link::Event(_) => (1, None),
            Link::Send(channel) => (2, Some(channel)),
            Link::Receive(channel) => (3, Some(channel)),
        };
        let resets = edge.resets.iter().map(|clock| self.name(Name::Clock(clock), Use::Any)).collect();
        let mut parts = vec![
            self.numbers([edge.from, edge.to, edge.owner as usize, link]),
            self.condition(&edge.guard),
            self.set("resets", resets),
            self.term(&edge.weight),
        ];
        parts.extend(channel.map(|channel| self.address(channel, 1, Name::Channel, Use::Any)));
        parts.extend(edge.updates.as_ref().map(|code| self.code(code)));
        self.tree("edge", parts)
    }

    pub(super) fn process(&mut self, process: &Process) -> Shape {
        let mut parts = vec![self.name(Name::Slot(process.slot), Use::Any), self.numbers([process.priority as usize])];
        for location in &process.locations {
            let flags =
                [location.owner as usize, location.target.into(), location.only_target.into(), location.urgent.into()];
            let edges = self.network.edges[location.edges.clone()].iter().map(|edge| self.edge(edge)).collect();
            parts.extend([self.numbers(flags), self.numbers([location.committed.into(), location.forcing.into()])]);
            parts.extend([self.term(&location.rate), self.condition(&location.invariant), self.set("edges", edges)]);
            parts.push(self.final_weight(location.final_weight.as_deref()));
        }
        self.tree("process", parts)
    }

    /// A `sync` declaration. Its parties form a set as far as their order cannot matter.
    fn vector(&mut self, vector: &[Party], labelled: &Labelled) -> Shape {
        let network = self.network;
        let indices = |party: &Party| labelled.get(&(party.process, party.event)).into_iter().flatten();
        let edges = |party: &Party| indices(party).map(|index| &network.edges[*index as usize]);
        let mut parties = Vec::new();
        for party in vector {
            let options = edges(party).map(|edge| self.edge(edge)).collect();
            let process = self.name(Name::Slot(network.processes[party.process].slot), Use::Any);
            let parts = vec![process, self.numbers([party.weak.into()]), self.set("edges", options)];
            parties.push(self.tree("party", parts));
        }
        // The first party that takes part decides whose move it is, and whether it obliges Max. That can be any party
        // up to the first one that is not weak.
        let may_start = vector.iter().position(|party| !party.weak).map_or(vector.len(), |first| first + 1);
        let mut roles = vector.iter().flat_map(indices).map(|index| network.owner(&[*index], None));
        let starts_alike = roles.next().is_none_or(|first| roles.all(|role| role == first));
        // Updates run in the order of the parties. Guards are conjoined in that order too, and from the third party on
        // this decides which disjuncts merge into one edge, within which Min's window must fit.
        let is_ordered = |edge: &Edge| edge.updates.is_some() || vector.len() > 2 && edge.guard.width() > 1;
        let ordered = match vector.iter().flat_map(edges).any(is_ordered) {
            true => vector.len(),
            false if starts_alike => 0,
            false => may_start,
        };
        let unordered = parties.split_off(ordered);
        parties.push(self.set("parties", unordered));
        self.tree("sync", parties)
    }

    /// The shape of the whole game, which includes the conditions that the query watches.
    pub(super) fn game(&mut self, watch: &Watch, labelled: &Labelled) -> Shape {
        let network = self.network;
        let mut parts: Vec<Shape> = network.processes.iter().map(|process| self.process(process)).collect();
        parts.extend(network.vectors.iter().map(|vector| self.vector(vector, labelled)));
        parts.extend(
            network
                .clock_bounds
                .iter()
                .map(|bound| self.condition(&Condition::Fixed(bound.clone())))
                .collect::<Vec<_>>(),
        );
        let mut whole = vec![self.set("network", parts)];
        // If several processes enter target locations at once, the final weight is that of the first of them.
        let mut locations = network.processes.iter().flat_map(|process| &process.locations);
        if !watch.ignores_targets && locations.any(|location| location.final_weight.is_some()) {
            let ending =
                network.processes.iter().filter(|process| process.locations.iter().any(|location| location.target));
            whole.extend(ending.map(|process| self.name(Name::Slot(process.slot), Use::Any)));
        }
        let targets = network
            .targets
            .iter()
            .filter(|_| !watch.ignores_targets)
            .map(|(predicate, weight)| (predicate, weight.as_ref()));
        for (predicate, weight) in targets.chain(watch.predicates().map(|predicate| (predicate, None))) {
            whole.extend(predicate.conditions().map(|condition| self.condition(condition)).collect::<Vec<_>>());
            whole.push(self.final_weight(weight));
        }
        self.tree("game", whole)
    }
}
