//! The operators that are not defined in TLA+: those of the language, and those of built-in modules.

use super::actions::Frame;
use super::apply::CallSite;
use super::scopes::Binding;
use super::{Elaborated, Elaborator};
use crate::Error;
use crate::program::{
    Arithmetic, Binary, Comparison, InfiniteSet, List, Loop, Node, NodeId, Slot, SlotKind, Unary,
};
use crate::syntax::Name;
use regsym_core::values::Value;

#[derive(Clone, Copy)]
pub enum Native {
    Truth(bool),
    Booleans,
    Infinite(InfiniteSet),
    Unary(Unary),
    Binary(Binary),
    Negated(Binary),
    /// With its number of items.
    List(List, usize),
    Implies,
    Prime,
    Unchanged,
    Enabled,
    Composed,
    Always,
    Eventually,
    LeadsTo,
    Fold,
    Sum,
    Statistic,
    Unsupported,
}

/// What `TLCGet` can ask about the search.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Statistic {
    /// How many states a shortest run to this one has.
    Level,
    /// The same for the next state.
    NextLevel,
    /// Known once the search is over, for a POSTCONDITION.
    Distinct,
    Diameter,
}

/// The slot of each statistic that is asked for.
#[derive(Default)]
pub struct Statistics {
    pub slots: Vec<(Statistic, Slot)>,
    pub is_search_over: bool,
}

pub fn of_language(name: &str) -> Option<Native> {
    Some(match name {
        "TRUE" => Native::Truth(true),
        "FALSE" => Native::Truth(false),
        "BOOLEAN" => Native::Booleans,
        "STRING" => Native::Infinite(InfiniteSet::Strings),
        "~" => Native::Unary(Unary::Not),
        "DOMAIN" => Native::Unary(Unary::Domain),
        "UNION" => Native::Unary(Unary::BigUnion),
        "SUBSET" => Native::Unary(Unary::Powerset),
        "=" => Native::Binary(Binary::Equal),
        "#" => Native::Negated(Binary::Equal),
        "\\in" => Native::Binary(Binary::In),
        "\\notin" => Native::Negated(Binary::In),
        "<=>" => Native::Binary(Binary::Equivalent),
        "\\subseteq" => Native::Binary(Binary::Subset),
        "\\cup" => Native::Binary(Binary::Union),
        "\\cap" => Native::Binary(Binary::Intersection),
        "\\" => Native::Binary(Binary::Difference),
        "/\\" => Native::List(List::And, 2),
        "\\/" => Native::List(List::Or, 2),
        "\\X" => Native::List(List::Product, 2),
        "=>" => Native::Implies,
        "'" => Native::Prime,
        "UNCHANGED" => Native::Unchanged,
        "ENABLED" => Native::Enabled,
        "\\cdot" => Native::Composed,
        "[]" => Native::Always,
        "<>" => Native::Eventually,
        "~>" => Native::LeadsTo,
        "-+->" => Native::Unsupported,
        _ => return None,
    })
}

/// `None` for one that is not supported.
pub fn of_modules(name: &str) -> Option<Native> {
    let arithmetic = |operator| Native::Binary(Binary::Arithmetic(operator));
    let compare = |operator| Native::Binary(Binary::Compare(operator));
    Some(match name {
        "Nat" => Native::Infinite(InfiniteSet::Naturals),
        "Int" => Native::Infinite(InfiniteSet::Integers),
        "+" => arithmetic(Arithmetic::Add),
        "-" => arithmetic(Arithmetic::Subtract),
        "*" => arithmetic(Arithmetic::Multiply),
        "\\div" => arithmetic(Arithmetic::Divide),
        "%" => arithmetic(Arithmetic::Modulo),
        "^" => arithmetic(Arithmetic::Power),
        "&" => arithmetic(Arithmetic::BitAnd),
        "|" => arithmetic(Arithmetic::BitOr),
        "^^" => arithmetic(Arithmetic::BitXor),
        "<" => compare(Comparison::Less),
        "<=" => compare(Comparison::AtMost),
        ">" => compare(Comparison::Greater),
        ">=" => compare(Comparison::AtLeast),
        ".." => Native::Binary(Binary::Range),
        "-." => Native::Unary(Unary::Negate),
        "Seq" => Native::Unary(Unary::Sequences),
        "Len" => Native::Unary(Unary::Len),
        "Head" => Native::Unary(Unary::Head),
        "Tail" => Native::Unary(Unary::Tail),
        "Append" => Native::Binary(Binary::Append),
        "\\o" => Native::Binary(Binary::Concatenate),
        "SubSeq" => Native::List(List::SubSeq, 3),
        "Cardinality" => Native::Unary(Unary::Cardinality),
        "IsFiniteSet" => Native::Unary(Unary::IsFinite),
        "Assert" => Native::Binary(Binary::Assert),
        ":>" => Native::Binary(Binary::Maplet),
        "@@" => Native::Binary(Binary::Merge),
        "Permutations" => Native::Unary(Unary::Permutations),
        "ToString" => Native::Unary(Unary::ToString),
        "TLCGet" => Native::Statistic,
        "Listed" => Native::Unary(Unary::Listed),
        "Ascending" => Native::Unary(Unary::Ascending),
        "FoldSequence" => Native::Fold,
        "SumOver" => Native::Sum,
        _ => return None,
    })
}

impl<'m> Elaborator<'m> {
    pub(super) fn native(
        &mut self,
        native: Option<Native>,
        name: &Name,
        arguments: &[Binding<'m>],
        site: CallSite,
    ) -> Elaborated<NodeId> {
        let node = match (native.unwrap_or(Native::Unsupported), arguments) {
            (Native::Truth(truth), []) => Node::Constant(Value::of_bool(truth)),
            (Native::Booleans, []) => {
                let both = self.values.set([Value::FALSE, Value::TRUE]);
                Node::Constant(self.fitted(both, site.place)?)
            }
            (Native::Infinite(set), []) => Node::Infinite(set),
            (Native::Unary(operator), &[only]) => {
                let operand = self.operand(only, site)?;
                match self.program[self.program.peeled_caches(operand)] {
                    // The function is not built, as its domain may be infinite.
                    Node::Loop {
                        kind: Loop::Function | Loop::DefinedFunction,
                        set,
                        ..
                    } if operator == Unary::Domain => return Ok(set),
                    _ => Node::Unary(operator, operand),
                }
            }
            (Native::Binary(operator), &[left, right]) => Node::Binary(
                operator,
                self.operand(left, site)?,
                self.operand(right, site)?,
            ),
            (Native::Negated(operator), [_, _]) => Node::Unary(
                Unary::Not,
                self.native(Some(Native::Binary(operator)), name, arguments, site)?,
            ),
            (Native::List(kind, count), _) if arguments.len() == count => Node::List(
                kind,
                arguments
                    .iter()
                    .map(|&item| self.operand(item, site))
                    .collect::<Elaborated<_>>()?,
            ),
            (Native::Implies, &[condition, then]) => Node::If {
                condition: self.operand(condition, site)?,
                then: self.operand(then, site)?,
                otherwise: self.constant(Ok(Value::TRUE), site.place)?,
            },
            (Native::Prime, &[only]) => return self.operand(only, site.primed()),
            (Native::Unchanged, &[only]) => return self.unchanged(only, site),
            (Native::Enabled, &[only]) => {
                return self.enabled(site, |elaborator, site| elaborator.operand(only, site));
            }
            (Native::Composed, &[first, second]) => return self.composed(first, second, site),
            (Native::Always, &[only]) => Node::Always(self.operand(only, site)?),
            (Native::Eventually, &[only]) => Node::Eventually(self.operand(only, site)?),
            (Native::LeadsTo, &[cause, effect]) => {
                let [cause, effect] = [self.operand(cause, site)?, self.operand(effect, site)?];
                let never = self.add(Node::Unary(Unary::Not, cause), site.place)?;
                let later = self.add(Node::Eventually(effect), site.place)?;
                Node::Always(self.add(Node::List(List::Or, [never, later].into()), site.place)?)
            }
            (Native::Fold, &[step, start, sequence]) => {
                let (start, sequence) = (self.operand(start, site)?, self.operand(sequence, site)?);
                let ([done, item], step) = self.applied_to_slots(step, site)?;
                Node::Fold {
                    done,
                    item,
                    start,
                    sequence,
                    step,
                }
            }
            (Native::Sum, &[term, set]) => {
                let set = self.operand(set, site)?;
                let ([slot], body) = self.applied_to_slots(term, site)?;
                Node::Loop {
                    kind: Loop::Sum,
                    slot,
                    set,
                    body,
                }
            }
            (Native::Statistic, &[what]) => self.statistic(what, site)?,
            (Native::Unsupported, _) => {
                let error = Error::unsupported(site.place, &format!("`{}`", name.text));
                return Err(error.help(format!(
                    "the configuration can replace it: `{} <- YourOwn`",
                    name.text
                )));
            }
            _ => {
                return Err(Error::new(
                    site.place,
                    format!("`{}` cannot take {} arguments", name.text, arguments.len()),
                ));
            }
        };
        self.add(node, site.place)
    }

    /// An operator as the body of a loop, with the slots that it reads its arguments from.
    fn applied_to_slots<const N: usize>(
        &mut self,
        operator: Binding<'m>,
        site: CallSite,
    ) -> Elaborated<([Slot; N], NodeId)> {
        let slots = [(); N].map(|()| self.program.add_slot(SlotKind::Bound, ""));
        self.loops += 1;
        let body = self.apply_argument(
            operator,
            &slots.map(|slot| Binding::Parameter(slot, site.frames)),
            site,
        );
        self.loops -= 1;
        Ok((slots, body?))
    }

    fn statistic(&mut self, what: Binding<'m>, site: CallSite) -> Elaborated<Node> {
        let what = self.operand(what, site)?;
        let what = match self.program[what] {
            Node::Constant(value) => self.values.as_string(value),
            _ => None,
        };
        let statistic = match (
            what.as_deref(),
            site.frames.now,
            self.statistics.is_search_over,
        ) {
            (Some("level"), Frame::Current, _) => Statistic::Level,
            (Some("level"), Frame::Next, _) => Statistic::NextLevel,
            (Some("distinct"), _, true) => Statistic::Distinct,
            (Some("diameter"), _, true) => Statistic::Diameter,
            // The setting that TLC needs for `\cdot`, which always works here.
            (Some("-Dtlc2.tool.impl.Tool.cdot"), ..) => {
                return self.string("true", site).map(Node::Constant);
            }
            (Some("config"), ..) => {
                let (key, mode) = (self.string("mode", site)?, self.string("bfs", site)?);
                let mode = self.add(Node::Constant(mode), site.place)?;
                return self.record_of(vec![(key, mode)], List::Record, site);
            }
            (Some("stats"), _, true) => return self.all_statistics(site),
            _ => {
                return Err(Error::unsupported(site.place, "this use of `TLCGet`")
                    .help("it can ask for \"level\", and in a POSTCONDITION for \"distinct\" and \"diameter\", also as fields of \"stats\""));
            }
        };
        Ok(Node::Slot(self.statistic_slot(statistic)))
    }

    fn string(&mut self, text: &str, site: CallSite) -> Elaborated<Value> {
        let string = self.values.string(text);
        self.fitted(string, site.place)
    }

    fn all_statistics(&mut self, site: CallSite) -> Elaborated<Node> {
        let mut fields = Vec::new();
        for (name, statistic) in [
            ("distinct", Statistic::Distinct),
            ("diameter", Statistic::Diameter),
        ] {
            let slot = self.statistic_slot(statistic);
            fields.push((
                self.string(name, site)?,
                self.add(Node::Slot(slot), site.place)?,
            ));
        }
        self.record_of(fields, List::Record, site)
    }

    fn statistic_slot(&mut self, statistic: Statistic) -> Slot {
        if let Some(known) = self
            .statistics
            .slots
            .iter()
            .find(|known| known.0 == statistic)
        {
            return known.1;
        }
        let kind = if statistic == Statistic::NextLevel {
            SlotKind::PrimedVariable
        } else {
            SlotKind::Variable
        };
        let slot = self.program.add_slot(kind, "TLCGet");
        self.statistics.slots.push((statistic, slot));
        slot
    }
}
