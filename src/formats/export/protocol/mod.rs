//! One instance of a protocol, with its own variables, rules and invariants.

mod murphi;
mod promela;
mod tla;

use super::names::Namer;
use super::{ExportFormat, Exported, inert};
use crate::budget::{Budget, Limited, with_stack};
use crate::permutation::Permutation;
use crate::protocol::{
    Base, Expr, ExprRef, Layout, NONE, PathStep, Protocol, ProtocolSymmetry, Sizes, Slot, State,
    Type,
};

pub struct ProtocolInstance<'a> {
    pub protocol: &'a Protocol,
    pub sizes: &'a [usize],
    /// The initial states: all of them for Promela, and otherwise at least one.
    pub initial: &'a [State],
    /// Generators of the symmetry to declare. It has been proved, and it keeps the bad sets.
    pub symmetry: &'a [ProtocolSymmetry<Permutation>],
    /// The name of the TLA+ module.
    pub module: &'a str,
}

pub fn export(
    instance: &ProtocolInstance,
    format: ExportFormat,
    budget: &Budget,
) -> Limited<Exported> {
    // A sorted bag would show the order of what it holds, which a checker's symmetry must not see.
    let counted = instance
        .protocol
        .with_counted_bags
        .as_deref()
        .unwrap_or(instance.protocol);
    let symmetry = Vec::from_iter(
        instance
            .symmetry
            .iter()
            .map(|symmetry| symmetry.carried_over(instance.protocol, counted)),
    );
    let explicit = &counted.with_explicit_faults(Sizes::Fixed(instance.sizes), budget)?;
    Layout::new(explicit, instance.sizes).check_limits()?;
    let explicit = &ProtocolInstance {
        protocol: explicit,
        symmetry: &symmetry,
        ..*instance
    };
    match format {
        ExportFormat::Murphi => murphi::write(explicit, budget),
        ExportFormat::Promela => promela::write(instance, budget),
        ExportFormat::Smt2 => Err(super::NO_INSTANCE),
        ExportFormat::Tla => tla::write(explicit, budget),
    }
}

impl ProtocolInstance<'_> {
    fn title(&self) -> String {
        let sizes = self
            .protocol
            .roles
            .iter()
            .zip(self.sizes)
            .map(|(role, size)| format!("{size} of {}", role.name));
        let sizes = Vec::from_iter(sizes).join(" and ");
        let with = if sizes.is_empty() { "" } else { " with " };
        inert(&format!(
            "The protocol {}{with}{sizes}, written by regsym.",
            self.protocol.name
        ))
    }
}

/// How one checker's language writes expressions.
trait WriteExpr {
    fn budget(&self) -> &Budget;

    /// The text of the outermost form, with its parts written by [`WriteExpr::value`].
    fn form(&mut self, expr: &Expr, ty: Type) -> Limited<String>;

    /// The text, within the limits. An expression shares its parts and a text repeats them, so the
    /// text can be far the larger.
    fn value(&mut self, expr: &Expr, ty: Type) -> Limited<String> {
        self.budget().step()?;
        let text = with_stack(|| self.form(expr, ty))?;
        self.budget().fits(text.len())?;
        Ok(text)
    }

    fn truth(&mut self, expr: &Expr) -> Limited<String> {
        self.value(expr, Type::BOOL)
    }

    /// Each index in square brackets.
    fn subscripts(
        &mut self,
        indices: &[ExprRef],
        types: impl Iterator<Item = Type>,
    ) -> Limited<String> {
        let typed = indices.iter().zip(types);
        typed
            .map(|(index, ty)| Ok(format!("[{}]", self.value(index, ty)?)))
            .collect()
    }

    /// The parts in brackets, with a sign between them.
    fn joined(&mut self, parts: &[ExprRef], sign: &str, ty: Type) -> Limited<String> {
        let (mut texts, mut bytes) = (Vec::new(), 0);
        for part in parts {
            let text = self.value(part, ty)?;
            bytes += text.len();
            self.budget().fits(bytes)?;
            texts.push(text);
        }
        Ok(format!("({})", texts.join(sign)))
    }
}

/// The identifiers of a protocol's declarations.
struct Names {
    namer: Namer,
    roles: Vec<String>,
    variables: Vec<String>,
    /// Of each enumeration, and then of its values.
    enumerations: Vec<(String, Vec<String>)>,
    /// What each slot in scope is called, and its type.
    slots: Vec<(String, Type)>,
}

impl Names {
    fn new<R>(protocol: &Protocol<R>, mut namer: Namer) -> Names {
        let variables = Vec::from_iter(protocol.variables.iter().map(|variable| {
            let fields = variable.path.iter().filter_map(|step| {
                if let PathStep::Field(name) = step {
                    Some(&**name)
                } else {
                    None
                }
            });
            namer.fresh(&Vec::from_iter(std::iter::once(&*variable.name).chain(fields)).join("_"))
        }));
        let roles = protocol
            .roles
            .iter()
            .map(|declared| namer.fresh(&declared.name))
            .collect();
        let mut enumerations = Vec::new();
        for enumeration in &protocol.enumerations {
            let name = namer.fresh(enumeration.name.as_deref().unwrap_or("values"));
            let value = |value: &String| {
                namer.fresh(&if enumeration.is_opaque {
                    format!("{name}_{value}")
                } else {
                    value.clone()
                })
            };
            let values = enumeration.values.iter().map(value).collect();
            enumerations.push((name, values));
        }
        Names {
            namer,
            roles,
            variables,
            enumerations,
            slots: vec![(String::new(), Type::BOOL); protocol.slots.len()],
        }
    }

    /// The caller releases the name.
    fn bind(&mut self, slot: Slot, name: &str, ty: Type) -> String {
        self.slots[slot.index()] = (self.namer.fresh(name), ty);
        self.slots[slot.index()].0.clone()
    }

    /// `None` where only constants show, which take the type of what they are compared with.
    fn type_of<R>(&self, protocol: &Protocol<R>, expr: &Expr) -> Option<Type> {
        Some(match expr {
            Expr::Constant(_) => return None,
            Expr::Literal(id, _) => Base::Enumeration {
                id: *id,
                count: protocol.enumeration(*id).values.len() as _,
            }
            .into(),
            Expr::Bound(slot) => self.slots[slot.index()].1,
            Expr::Read(place) | Expr::ReadNew(place) => protocol.variable(place.variable).ty,
            Expr::If {
                then, otherwise, ..
            } => return with_stack(|| self.common_type(protocol, [then, otherwise])),
            Expr::Binary(operator, _) if !operator.is_comparison() => NUMBER,
            Expr::Count { .. } => NUMBER,
            Expr::Block(_, value) => return self.type_of(protocol, value),
            Expr::First(role)
            | Expr::Last(role)
            | Expr::Next(role, _)
            | Expr::Previous(role, _) => Type::process(*role),
            Expr::Entry(table, _) => protocol.table(*table).1,
            Expr::Tabulate { table, .. } => Base::Compound(*table).into(),
            Expr::Widen(union, ..) => Type::from(Base::Compound(*union)).optional(),
            Expr::Narrow(union, member, _) => protocol.members(*union)[*member].optional(),
            _ => Type::BOOL,
        })
    }

    fn common_type<R>(&self, protocol: &Protocol<R>, sides: [&ExprRef; 2]) -> Option<Type> {
        let types = sides.map(|side| self.type_of(protocol, side));
        let may_be_none = |(side, ty): (&ExprRef, Option<Type>)| {
            ty.map_or_else(
                || side.has_part(|part| *part == Expr::Constant(NONE)),
                |ty| ty.is_optional,
            )
        };
        let is_optional = sides.into_iter().zip(types).any(may_be_none);
        types[0].or(types[1]).map(|ty| Type { is_optional, ..ty })
    }

    /// The type of both sides of an operator.
    fn operand_type<R>(&self, protocol: &Protocol<R>, sides: &[ExprRef; 2]) -> Type {
        self.common_type(protocol, sides.each_ref())
            .unwrap_or(NUMBER)
    }
}

const NUMBER: Type = Type {
    base: Base::Range {
        least: 0,
        most: 0,
        name: None,
    },
    is_optional: false,
};

/// The slots of some counts that stand directly in each other, and the condition in the last.
fn counted(mut expr: &ExprRef) -> (Vec<(Slot, Type)>, &ExprRef) {
    let mut slots = Vec::new();
    while let Expr::Count { slot, ty, body } = &**expr {
        slots.push((*slot, *ty));
        expr = body;
    }
    (slots, expr)
}
