//! Symmetries that take the text of a protocol to itself.
//!
//! A mirror exchanges `next` with `prev`, `first` with `last`, and the sides of `<`. A renaming changes
//! the values that are named, and an exchange the variables. The text that results says of the image
//! of a state just what the first says of the state. So if it is the same text, but for the order of
//! the rules and of other parts whose order means nothing, the symmetry holds in every state.

use super::{
    Base, Expr, ExprRef, Fold, Operator, Place, Protocol, ProtocolSymmetry, RoleId, RoutineId,
    RoutineRef, Rule, Slot, StateSet, Statement, Type, VariableId,
};
use crate::budget::with_stack;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use std::cell::RefCell;

/// A part of the text. Two parts have the same number just if they are the same.
type Number = usize;

/// Numbers the text as a symmetry changes it.
struct Reader<'a, P> {
    protocol: &'a Protocol,
    symmetry: Option<&'a ProtocolSymmetry<P>>,
    mirrored: &'a [RoleId],
    /// The binders that enclose the present part, by whose places their slots are known.
    binders: Vec<Slot>,
    routines: FxHashMap<RoutineId, Number>,
    numbers: &'a RefCell<FxHashMap<(String, Vec<Number>), Number>>,
}

impl Protocol {
    /// Whether a symmetry keeps the text of a set, or with `None` of the rules. It must mirror these
    /// roles whole, and disturb nothing that the text uses of any other.
    pub(crate) fn is_isomorphic_under<P>(
        &self,
        symmetry: &ProtocolSymmetry<P>,
        mirrored: &[RoleId],
        set: Option<StateSet>,
    ) -> bool {
        let exposed = self.exposed(set);
        let is_traceable = |everywhere| matches!(everywhere, Some(base @ Base::Enumeration { .. }) if !exposed.contains(&base));
        let keeps_start = |id| {
            let (variable, image) = (self.variable(id), self.variable(symmetry.partner(id)));
            variable
                .initial
                .map(|value| symmetry.renamed(variable.ty, Some(id), value))
                == image.initial
        };
        if !symmetry
            .renamings
            .iter()
            .all(|renaming| is_traceable(renaming.everywhere))
            || mirrored
                .iter()
                .any(|&role| exposed.contains(&Base::Role(role)))
            || set == Some(StateSet::Init) && !self.variable_ids().all(keeps_start)
        {
            return false;
        }
        let (numbers, (conditions, rules)) = (RefCell::default(), self.text_of(set));
        let [before, after] =
            [(None, &[][..]), (Some(symmetry), mirrored)].map(|(symmetry, mirrored)| {
                let mut reader = Reader {
                    protocol: self,
                    symmetry,
                    mirrored,
                    binders: Vec::new(),
                    routines: FxHashMap::default(),
                    numbers: &numbers,
                };
                let mut parts =
                    Vec::from_iter(conditions.iter().map(|condition| reader.expr(condition)));
                parts.extend(rules.iter().map(|rule| reader.rule(rule)));
                parts.into_iter().sorted().dedup().collect_vec()
            });
        before == after
    }
}

impl<P> Reader<'_, P> {
    fn number(&self, form: String, parts: Vec<Number>) -> Number {
        let mut numbers = self.numbers.borrow_mut();
        let next = numbers.len();
        *numbers.entry((form, parts)).or_insert(next)
    }

    fn rule(&mut self, rule: &Rule) -> Number {
        self.binders = rule
            .parameters
            .iter()
            .map(|parameter| parameter.slot)
            .collect();
        let kinds = rule
            .parameters
            .iter()
            .map(|parameter| (parameter.ty, parameter.definition.is_some()));
        let definitions = rule
            .parameters
            .iter()
            .flat_map(|parameter| &parameter.definition);
        let mut parts =
            Vec::from_iter(definitions.chain([&rule.guard]).map(|expr| self.expr(expr)));
        parts.push(self.block(&rule.body));
        self.number(format!("rule {:?}", Vec::from_iter(kinds)), parts)
    }

    fn routine(&mut self, routine: &RoutineRef) -> Number {
        if !self.routines.contains_key(&routine.id()) {
            let outer = std::mem::replace(&mut self.binders, routine.parameters.clone());
            let number = self.block(&routine.body);
            self.binders = outer;
            self.routines.insert(routine.id(), number);
        }
        self.routines[&routine.id()]
    }

    fn variable(&self, id: VariableId) -> VariableId {
        self.symmetry.map_or(id, |symmetry| symmetry.partner(id))
    }

    fn place(&mut self, form: &str, place: &Place) -> Number {
        let variable = self.variable(place.variable);
        let indices = place.indices.iter().map(|index| self.expr(index)).collect();
        self.number(format!("{form} {variable:?}"), indices)
    }

    fn expr(&mut self, expr: &Expr) -> Number {
        let is_mirrored = |role: &RoleId| self.mirrored.contains(role);
        let (form, bound): (String, &[Slot]) = match expr {
            Expr::Read(place) => return self.place("read", place),
            Expr::ReadNew(place) => return self.place("new", place),
            Expr::CanRun(body) => return self.block(body),
            Expr::Block(body, value) => {
                let parts = vec![self.block(body), self.expr(value)];
                return self.number("value after".to_owned(), parts);
            }
            Expr::Bound(slot) => (
                format!(
                    "slot {:?}",
                    self.binders.iter().rposition(|known| known == slot)
                ),
                &[],
            ),
            Expr::Literal(id, value) => {
                let count = self.protocol.enumeration(*id).values.len() as _;
                let ty = Type::from(Base::Enumeration { id: *id, count });
                (
                    format!(
                        "{id:?} {}",
                        self.symmetry
                            .map_or(*value, |symmetry| symmetry.renamed(ty, None, *value))
                    ),
                    &[],
                )
            }
            Expr::First(role) | Expr::Last(role) => (
                format!(
                    "end {role:?} {}",
                    matches!(expr, Expr::Last(_)) != is_mirrored(role)
                ),
                &[],
            ),
            Expr::Next(role, _) | Expr::Previous(role, _) => (
                format!(
                    "neighbour {role:?} {}",
                    matches!(expr, Expr::Next(..)) != is_mirrored(role)
                ),
                &[],
            ),
            Expr::Before(role, _) => (format!("before {role:?}"), &[]),
            Expr::Same(role, _) => (format!("same {role:?}"), &[]),
            Expr::Binary(operator, _) => (format!("{operator:?}"), &[]),
            Expr::AtLeast {
                count, slot, ty, ..
            } => (
                format!(
                    "{count} of {ty:?} {}",
                    self.protocol.slots[slot.index()].stops_early
                ),
                std::slice::from_ref(slot),
            ),
            Expr::Count { slot, ty, .. } => (format!("count {ty:?}"), std::slice::from_ref(slot)),
            Expr::Fold { fold, slot, ty, .. } => {
                let fold = match *fold {
                    Fold::Least(Some(role)) if is_mirrored(&role) => Fold::Greatest(Some(role)),
                    Fold::Greatest(Some(role)) if is_mirrored(&role) => Fold::Least(Some(role)),
                    Fold::Sum | Fold::Least(_) | Fold::Greatest(_) | Fold::Union(_) => *fold,
                };
                (format!("{fold:?} over {ty:?}"), std::slice::from_ref(slot))
            }
            Expr::OnCollection(id, operation, _) => (format!("{operation:?} {id:?}"), &[]),
            Expr::Tabulate { table, slots, .. } => (format!("table {table:?}"), slots),
            Expr::Entry(table, _) => (format!("entry {table:?}"), &[]),
            Expr::Widen(union, member, _) => (format!("widen {union:?} {member}"), &[]),
            Expr::Narrow(union, member, _) => (format!("narrow {union:?} {member}"), &[]),
            Expr::Defined { fault, .. } | Expr::Fail(fault) => {
                (format!("fault {:?}", self.protocol.fault(*fault).kind), &[])
            }
            Expr::Within { bounds, fault, .. } => (
                format!("{bounds:?} {:?}", self.protocol.fault(*fault).kind),
                &[],
            ),
            Expr::Not(_) | Expr::And(_) | Expr::Or(_) | Expr::If { .. } | Expr::Holds(..) => {
                (format!("{:?}", std::mem::discriminant(expr)), &[])
            }
            // No symmetry changes these: a value that a renaming can change is always a literal.
            Expr::Constant(_) | Expr::Size(_) | Expr::Deadlock(()) => (format!("{expr:?}"), &[]),
        };
        let is_reversed = matches!(expr, Expr::Before(role, _) if is_mirrored(role));
        let (outer, mut parts) = (self.binders.len(), Vec::new());
        self.binders.extend(bound);
        expr.for_each_operand(|operand| parts.push(with_stack(|| self.expr(operand))));
        self.binders.truncate(outer);
        let is_commutative = matches!(
            expr,
            Expr::And(_)
                | Expr::Or(_)
                | Expr::Same(..)
                | Expr::Binary(Operator::Equal | Operator::Add, _)
        );
        if is_reversed {
            parts.reverse();
        } else if is_commutative && !expr.may_fail() {
            parts.sort_unstable();
        }
        self.number(form, parts)
    }

    fn block(&mut self, block: &[Statement]) -> Number {
        let outer = self.binders.len();
        let mut parts = Vec::from_iter(
            block
                .iter()
                .map(|statement| with_stack(|| self.statement(statement))),
        );
        self.binders.truncate(outer);
        if are_independent(block) {
            parts.sort_unstable();
        }
        self.number("block".to_owned(), parts)
    }

    fn statement(&mut self, statement: &Statement) -> Number {
        let mut parts =
            Vec::from_iter(statement.target().map(|target| self.place("write", target)));
        parts.extend(statement.operands().map(|operand| self.expr(operand)));
        let outer = self.binders.len();
        let form = match statement {
            Statement::For {
                slot, ty, exposes, ..
            } => {
                self.binders.push(*slot);
                format!("for {ty:?} {exposes:?}")
            }
            Statement::Call { routine, .. } => format!("call {}", self.routine(routine)),
            Statement::Stop(fault) => format!("fail {:?}", self.protocol.fault(*fault).kind),
            Statement::Assign { .. }
            | Statement::Choose { .. }
            | Statement::If { .. }
            | Statement::Let { .. }
            | Statement::OnBag { .. } => format!("{:?}", std::mem::discriminant(statement)),
        };
        parts.extend(statement.blocks().map(|block| self.block(block)));
        self.binders.truncate(outer);
        if let Statement::Let { slot, .. } = statement {
            self.binders.push(*slot);
        }
        self.number(form, parts)
    }
}

/// Whether some statements do the same in any order. Two that write one variable do if they both
/// only give it the same constant.
fn are_independent(block: &[Statement]) -> bool {
    let mut writers: FxHashMap<_, (usize, Option<&ExprRef>)> = FxHashMap::default();
    for (index, outer) in block.iter().enumerate() {
        for statement in Statement::all_in(std::slice::from_ref(outer)) {
            let constant = match statement {
                Statement::Let { .. } | Statement::Call { .. } => return false,
                Statement::Assign { value, .. } => {
                    Some(value).filter(|value| value.as_constant().is_some())
                }
                _ => None,
            };
            if let Some(target) = statement.target() {
                let (first, known) = writers.entry(target.variable).or_insert((index, constant));
                *known = known.filter(|_| *known == constant);
                if *first != index && known.is_none() {
                    return false;
                }
            }
        }
    }
    !Statement::reads_new(block) && !Statement::may_fail(block)
}
