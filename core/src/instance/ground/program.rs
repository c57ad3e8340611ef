//! A protocol as code for one instance.

use super::code::{Address, Code, Severity};
use super::compile::Compiler;
use super::rules::{self, Sieve};
use super::steps::RuleTraits;
use crate::budget::{Budget, Limited};
use crate::instance::bag::Bag;
use crate::instance::packing::{FieldFinder, Packing};
use crate::protocol::{
    BadId, Base, Expr, Fault, FaultKind, Layout, Protocol, RoleId, State, Statement, Type, Value,
};
use std::ops::{Range, RangeInclusive};

/// How many parts a quantifier may be written out to, in a bad set and in `init`.
const BAD_SET_PARTS: usize = 20_000;
const INIT_PARTS: usize = 400_000;
/// What the tables cost for each cell, at most.
const BYTES_PER_CELL: usize = 200;

/// All that the threads share.
pub(super) struct Program {
    pub layout: Layout,
    pub packing: Packing,
    pub cells_by_bit: FieldFinder,
    pub bags: Vec<Bag>,
    /// By cell: its values, and those that it may start with.
    pub ranges: Vec<RangeInclusive<Value>>,
    pub initial_values: Vec<RangeInclusive<Value>>,
    /// By cell: the process that has it, unless it is shared or has to do with other processes.
    pub plain_owners: Vec<Option<usize>>,
    /// By process.
    pub cells_of: Vec<Range<usize>>,
    /// Those of the rules, and then of the start blocks.
    pub rules: Vec<RuleTraits>,
    pub registers: usize,
    pub init: Code,
    pub init_may_fail: bool,
    /// The cells of collections that start with what is worked out from the others.
    pub computed: Vec<(Address, Code)>,
    /// Whether a state is outside the constraints, if a search is to keep within them.
    pub outside: Option<GroundBadSet>,
    /// Whether only the constraints, or trying just some numbers, keep the initial states to those that it has.
    pub leaves_out_starts: bool,
    /// A cell that can start with endlessly many values. The initial states cannot then be listed.
    pub unbounded_start: Option<Address>,
    pub out_of_range: Severity,
    /// Whether any code reads new values.
    pub reads_new: bool,
    pub bad: Vec<GroundBadSet>,
    /// Whether a state can be in one of those by what its steps do.
    pub asks_of_steps: bool,
    pub sieves: Vec<Sieve>,
    pub has_starts: bool,
    pub start_sieves: Vec<Sieve>,
}

pub(super) struct GroundBadSet {
    pub id: BadId,
    pub condition: Code,
    pub cost: usize,
    /// Whether it asks for a deadlock, which only the steps show.
    pub needs_steps: bool,
}

pub(super) fn first_point(sizes: &[usize], role: RoleId) -> usize {
    sizes[..role.index()].iter().sum()
}

/// What a [`Program`] knows of the cells of a state.
struct Cells {
    initial_values: Vec<RangeInclusive<Value>>,
    plain_owners: Vec<Option<usize>>,
    cells_of: Vec<Range<usize>>,
    packing: Packing,
}

impl Cells {
    fn new(protocol: &Protocol, layout: &Layout, ranges: &[RangeInclusive<Value>]) -> Cells {
        let sizes = layout.sizes();
        let (mut initial_values, mut plain_owners) = (Vec::new(), Vec::new());
        let mut cells_of = vec![0..0; sizes.iter().sum()];
        for (cell, ((id, copy), values)) in layout.contents().into_iter().zip(ranges).enumerate() {
            let (variable, (least, most)) = (protocol.variable(id), values.clone().into_inner());
            initial_values.push(
                variable
                    .initial
                    .map_or(least..=most, |value| value.max(least)..=value.min(most)),
            );
            let owner = variable.owner.map(|role| {
                first_point(sizes, role) + copy / layout.combinations(&variable.indices)
            });
            let is_plain = |ty: &Type| !matches!(ty.base, Base::Role(_) | Base::Compound(_));
            plain_owners.push(
                owner.filter(|_| is_plain(&variable.ty) && variable.indices.iter().all(is_plain)),
            );
            if let Some(cells) = owner.map(|point| &mut cells_of[point]) {
                *cells = cell - cells.len()..cell + 1;
            }
        }
        let shared = 0..protocol
            .variables_of(None)
            .map(|id| layout.copies(id))
            .sum();
        let counts = |cells: &Range<usize>| {
            Vec::from_iter(
                ranges[cells.clone()]
                    .iter()
                    .map(|values| values.size_hint().0),
            )
        };
        let groups = Vec::from_iter(std::iter::once(&shared).chain(&cells_of).map(counts));
        let packing = Packing::keeping_together(&groups);
        Cells {
            initial_values,
            plain_owners,
            cells_of,
            packing,
        }
    }
}

impl Program {
    pub fn new(
        protocol: &Protocol,
        sizes: &[usize],
        bad: &[BadId],
        watched: &[RoleId],
        budget: &Budget,
    ) -> Limited<Self> {
        let layout = Layout::new(protocol, sizes);
        layout.check_limits()?;
        budget.fits(layout.width().saturating_mul(BYTES_PER_CELL))?;
        let ranges = layout.ranges(protocol);
        let Cells {
            initial_values,
            plain_owners,
            cells_of,
            packing,
        } = Cells::new(protocol, &layout, &ranges);
        let severity = |kind: FaultKind| Severity::of(kind, bad);

        let by_address = [&ranges[..layout.width()], &ranges].concat();
        let mut compiler = Compiler {
            protocol,
            layout: &layout,
            ranges: &by_address,
            watched: &[],
            severities: protocol
                .faults
                .iter()
                .map(|fault: &Fault| severity(fault.kind))
                .collect(),
            has_checks: false,
            written: Default::default(),
            followed: Default::default(),
            bindings: vec![None; protocol.slots.len()],
            allowance: INIT_PARTS / protocol.init.len().max(1),
            routines: Default::default(),
            depth: 0,
            budget,
        };
        let init = compiler.condition(&Expr::And(protocol.further_demands().to_vec()))?;
        let init_may_fail = compiler.has_checks;
        let start_sieves =
            rules::ground_rules(&protocol.starts, protocol.rules.len(), &mut compiler)?;
        // A symmetry need not keep the initial states, so their loops are not watched.
        (compiler.allowance, compiler.watched) = (BAD_SET_PARTS, watched);
        let mut ground_set = |&id: &BadId| {
            let condition = compiler.condition(&protocol.bad_set(id).condition)?;
            Ok(GroundBadSet {
                id,
                cost: 1 + condition.size() / 8,
                condition,
                needs_steps: protocol.bad_set(id).condition.asks_for_deadlock(),
            })
        };
        let mut program = Program {
            outside: protocol.outside.as_ref().map(&mut ground_set).transpose()?,
            asks_of_steps: bad.iter().any(|&id| {
                protocol.has_faults(id) || protocol.bad_set(id).condition.asks_for_deadlock()
            }),
            computed: Vec::new(),
            leaves_out_starts: false,
            unbounded_start: None,
            init,
            bad: bad.iter().map(ground_set).collect::<Limited<_>>()?,
            sieves: rules::ground_rules(&protocol.rules, 0, &mut compiler)?,
            has_starts: !protocol.starts.is_empty(),
            start_sieves,
            init_may_fail,
            out_of_range: severity(protocol.range_fault()),
            reads_new: !watched.is_empty()
                || protocol
                    .rules
                    .iter()
                    .any(|rule| Statement::reads_new(&rule.body)),
            bags: layout
                .bags(protocol)
                .iter()
                .map(|cells| Bag::new(cells, &packing))
                .collect(),
            cells_by_bit: FieldFinder::new(packing.fields().iter().copied().enumerate()),
            packing,
            rules: protocol
                .rules
                .iter()
                .chain(&protocol.starts)
                .map(|rule| RuleTraits::of(rule, sizes))
                .collect(),
            registers: 1 + protocol.slots.len(),
            layout,
            ranges,
            initial_values,
            plain_owners,
            cells_of,
        };
        if protocol.has_unbounded_values() && !program.has_starts {
            program.bound_initial_values(protocol, budget)?;
        }
        Ok(program)
    }

    /// The memory of the state whose codes are all 0.
    pub fn blank_memory(&self) -> Vec<Value> {
        let cells = (self.ranges[..self.layout.width()]
            .iter()
            .chain(&self.ranges))
        .map(|values| *values.start());
        cells
            .chain(std::iter::repeat_n(0, self.registers))
            .collect()
    }

    pub fn pack(&self, values: &[Value]) -> Vec<u64> {
        let code =
            |(range, value): (&RangeInclusive<Value>, &Value)| (value - range.start()) as u64;
        self.packing.pack(self.ranges.iter().zip(values).map(code))
    }

    #[inline]
    pub fn values(&self, state: &[u64]) -> impl Iterator<Item = Value> {
        (self.packing.codes(state).zip(&self.ranges))
            .map(|(code, range)| code as Value + range.start())
    }

    pub fn state(&self, packed: &[u64]) -> State {
        State {
            sizes: self.layout.sizes().to_vec(),
            values: self.values(packed).collect(),
        }
    }
}
