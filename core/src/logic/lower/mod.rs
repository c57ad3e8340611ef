//! From a protocol to its theory: its symbols, initial states, transitions and properties.

mod axioms;
mod bags;
mod expression;
mod loops;
mod majority;
mod numbers;
mod properties;
mod scopes;
mod statement;
mod storage;
mod transitions;
mod unions;

use crate::budget::{Budget, Exhausted, Limited};
use crate::logic::{BagContents, Meaning, SymbolId, Theory, Variable};
use crate::protocol::{Base, Core, Protocol, RoleId, Slot, Target, Type, VariableId};
use loops::{Access, Loop};
use rustc_hash::{FxHashMap, FxHashSet};
use statement::{Stop, Version};
use storage::Storage;
use transitions::Flag;
use unions::Components;

#[derive(Clone)]
enum Binding {
    Value(Components),
    /// A parameter that is a set or an array.
    Table(SymbolId),
}

struct Lowering<'a> {
    /// Its bags are counted.
    protocol: &'a Protocol<Core>,
    theory: Theory,
    /// By variable. Their symbols come first in the theory, and are so many.
    storage: Vec<Storage>,
    stored_symbols: usize,
    slots: Vec<Option<Binding>>,
    /// By symbol of a variable: what the statements so far have made of it.
    versions: Vec<Version>,
    /// The variables of the enclosing loops and quantifiers.
    scope: Vec<Variable>,
    loops: Vec<Loop>,
    /// Those round the expression whose statements are being lowered.
    suspended_loops: Vec<Loop>,
    /// Those since the outermost loop began.
    accesses: Vec<Access>,
    may_choose: bool,
    /// The slots that have been given a number which their own types may not hold.
    integer_slots: FxHashSet<Slot>,
    /// A bag's counts, and the keys of an item that is of none of its kinds.
    absent_item: Option<(VariableId, Vec<Components>)>,
    orders: FxHashMap<RoleId, axioms::Order>,
    /// The roles whose `none` the text names.
    named_nones: FxHashSet<RoleId>,
    /// How many terms have been made.
    terms: usize,
    budget: &'a Budget,
}

/// About what a term costs, with its share of the tables that are kept beside a quantifier.
const BYTES_PER_TERM: usize = 128;
const STEPS_PER_TERM: usize = 8;

/// A search has a number to spare for its `none`, and logic has not.
const OPTIONAL_INT: &str = "it has an `int?`";

fn beyond<T>(reason: &'static str) -> Limited<T> {
    Err(Exhausted::Undecided(reason))
}

fn plain(ty: Type) -> Limited<Type> {
    match ty.base {
        _ if ty == Type::INT.optional() => beyond(OPTIONAL_INT),
        Base::Compound(_) => beyond("it has a set of sets, or a quantifier over sets"),
        _ => Ok(ty),
    }
}

/// The protocol with its bags as counts, which has the same rules and bad sets.
fn with_counted_bags(source: &Protocol) -> Limited<&Protocol> {
    let names =
        |protocol: &Protocol| Vec::from_iter(protocol.bad.iter().map(|set| set.name.clone()));
    match source.with_counted_bags.as_deref() {
        Some(counted) if names(counted) == names(source) => Ok(counted),
        _ if source.has_bags() => beyond("it has a bag"),
        None if source.has_interned_values() => {
            beyond("a set or a bag has members that have no bound on their size")
        }
        Some(_) if source.has_interned_values() => beyond("it has a collection without a bound"),
        _ => Ok(source),
    }
}

/// Each proof from the theory also shows that bags hold no more than `guess_contents` says. That is called only if
/// the protocol is not refused at sight.
pub(crate) fn lower(
    source: &Protocol,
    guess_contents: impl FnOnce() -> Limited<BagContents>,
    budget: &Budget,
) -> Limited<Theory> {
    let counted = with_counted_bags(source)?;
    let protocol = &counted.lowered(Target::Formulas, budget)?;
    let mut lowering = Lowering::new(protocol, budget);
    lowering.add_variables(source, &guess_contents()?)?;
    let errors = (counted.bad_ids().filter(|&id| counted.has_faults(id))).map(Stop::Error);
    let stops = errors.chain(source.has_bags().then_some(Stop::Unforeseen));
    let flags = Vec::from_iter(stops.map(|stop| lowering.add_flag(stop)));
    for (index, rule) in protocol.rules.iter().enumerate() {
        lowering.add_rule(index, rule, &flags)?;
    }
    lowering.add_init(&flags)?;
    lowering.add_properties(counted, &flags)?;
    lowering.add_structure()?;
    lowering.add_sizes()?;
    Ok(lowering.finish())
}

impl<'a> Lowering<'a> {
    fn new(protocol: &'a Protocol<Core>, budget: &'a Budget) -> Self {
        Lowering {
            protocol,
            theory: Theory::default(),
            storage: Vec::new(),
            stored_symbols: 0,
            slots: vec![None; protocol.slots.len()],
            versions: Vec::new(),
            scope: Vec::new(),
            loops: Vec::new(),
            suspended_loops: Vec::new(),
            accesses: Vec::new(),
            may_choose: true,
            integer_slots: FxHashSet::default(),
            absent_item: None,
            orders: FxHashMap::default(),
            named_nones: FxHashSet::default(),
            terms: 0,
            budget,
        }
    }

    fn add_flag(&mut self, stop: Stop) -> Flag {
        let symbol = (self.theory).add(Vec::new(), Type::BOOL, Meaning::State(None));
        if stop == Stop::Unforeseen {
            self.theory.unforeseen_item = Some(symbol);
        }
        Flag { stop, symbol }
    }

    fn has_bags(&self) -> bool {
        self.theory.forgets_sizes()
    }

    /// Counts some more terms against the limits.
    fn charge(&mut self, terms: usize) -> Limited<()> {
        self.terms += terms;
        self.budget.spend(STEPS_PER_TERM * terms)?;
        self.budget.fits(self.terms * BYTES_PER_TERM)
    }

    fn finish(self) -> Theory {
        let slots = self.protocol.slots.iter().map(|slot| slot.ty);
        let types = FxHashSet::from_iter(self.theory.types().chain(slots));
        let is_optional = |role| {
            types.contains(&Type::process(role).optional()) || self.named_nones.contains(&role)
        };
        let roles = (0..self.protocol.roles.len()).map(RoleId::new);
        Theory {
            has_none: roles.map(is_optional).collect(),
            ..self.theory
        }
    }
}
