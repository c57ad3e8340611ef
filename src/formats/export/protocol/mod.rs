//! One instance of a protocol, with its own variables, rules and invariants.

mod murphi;
mod promela;
mod tla;

use super::names::Namer;
use super::{ExportFormat, Exported, inert};
use crate::budget::{Budget, Exhausted, Limited, with_stack};
use crate::permutation::Permutation;
use crate::protocol::{
    Checked, Core, Expr, ExprRef, Language, Layout, Leaf, NUMBER, PathStep, Protocol,
    ProtocolSymmetry, Slot, State, Target, Type,
};

pub struct ProtocolInstance<'a, L: Language = Checked> {
    pub protocol: &'a Protocol<L>,
    pub sizes: &'a [usize],
    /// The initial states: all of them for Promela, and otherwise at least one.
    pub initial: &'a [State],
    /// By variable: the range that it starts in, if its own type has no bound.
    pub starting_types: &'a [Option<Type>],
    /// Generators of the symmetry to declare. It has been proved, and it keeps the bad sets.
    pub symmetry: &'a [ProtocolSymmetry<Permutation>],
    /// The name of the TLA+ module.
    pub module: &'a str,
}

/// What a format cannot hold of a protocol's values, by name.
pub fn obstacle(protocol: &Protocol, format: ExportFormat) -> Option<String> {
    let named = |is_unfit: &dyn Fn(&Leaf) -> bool| {
        let unfit = protocol
            .declarations
            .iter()
            .find(|declared| declared.ty.leaves().iter().any(is_unfit));
        unfit.map(|declared| crate::syntax::excerpt(&declared.name))
    };
    let collection = named(&Leaf::is_interned).map(|name| format!("`{name}` has no capacity"));
    let number = named(&Leaf::is_unbounded).map(|name| format!("`{name}` has no bound"));
    let slot = protocol
        .slots
        .iter()
        .find(|slot| slot.ty.is_unbounded() && slot.name.is_some() && slot.stops_early);
    let slot = slot.and_then(|slot| slot.name.as_ref()).map(|name| {
        format!(
            "`{}` ranges over numbers without a fixed bound",
            crate::syntax::excerpt(name)
        )
    });
    match format {
        ExportFormat::Promela => collection.or(number).or(slot),
        ExportFormat::Murphi => collection.or(slot),
        ExportFormat::Tla if protocol.has_bags() => {
            collection.map(|why| why + ", and stands beside a bag that has one")
        }
        ExportFormat::Tla | ExportFormat::Smt2 => None,
    }
}

/// For what [`obstacle`] has no name for.
const ENDLESS: Exhausted = Exhausted::Undecided(
    "this format cannot loop or choose among numbers or items without a fixed bound",
);

pub fn export(
    instance: &ProtocolInstance,
    format: ExportFormat,
    budget: &Budget,
) -> Limited<Exported> {
    match format {
        ExportFormat::Murphi => from_core(instance, budget, |core| {
            murphi::write(core, instance.protocol, budget)
        }),
        ExportFormat::Tla => from_core(instance, budget, |core| tla::write(core, budget)),
        ExportFormat::Promela => promela::write(instance, budget),
        ExportFormat::Smt2 => Err(super::NO_INSTANCE),
    }
}

fn from_core(
    instance: &ProtocolInstance,
    budget: &Budget,
    write: impl FnOnce(&ProtocolInstance<Core>) -> Limited<Exported>,
) -> Limited<Exported> {
    // A sorted bag would show the order of what it holds, which a checker's symmetry must not see.
    let (protocol, sizes) = (instance.protocol, instance.sizes);
    let counted = (protocol
        .with_counted_bags
        .as_deref()
        .filter(|_| protocol.has_bags()))
    .unwrap_or(protocol);
    let mut starting_types = vec![None; counted.variables.len()];
    for (id, ty) in protocol.variable_ids().zip(instance.starting_types) {
        protocol
            .counterpart(id, counted)
            .into_iter()
            .for_each(|id| starting_types[id.index()] = *ty);
    }
    let symmetry = instance
        .symmetry
        .iter()
        .map(|symmetry| symmetry.carried_over(protocol, counted));
    let core = &counted.lowered(Target::Checker(sizes), budget)?;
    Layout::new(core, sizes).check_limits()?;
    write(&ProtocolInstance {
        protocol: core,
        sizes,
        initial: instance.initial,
        starting_types: &starting_types,
        symmetry: &Vec::from_iter(symmetry),
        module: instance.module,
    })
}

impl<L: Language> ProtocolInstance<'_, L> {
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
trait WriteExpr<'a> {
    fn budget(&self) -> &'a Budget;

    /// The text of the outermost form, with its parts written by [`WriteExpr::value`].
    fn form(&mut self, expr: &Expr<Core>, ty: Type) -> Limited<String>;

    /// The text, within the limits. An expression shares its parts and a text repeats them, so the
    /// text can be far the larger.
    fn value(&mut self, expr: &Expr<Core>, ty: Type) -> Limited<String> {
        self.budget().step()?;
        let text = with_stack(|| self.form(expr, ty))?;
        self.budget().fits(text.len())?;
        Ok(text)
    }

    fn truth(&mut self, expr: &Expr<Core>) -> Limited<String> {
        self.value(expr, Type::BOOL)
    }

    /// Each index in square brackets.
    fn subscripts(
        &mut self,
        indices: &[ExprRef<Core>],
        types: impl Iterator<Item = Type>,
    ) -> Limited<String> {
        let typed = indices.iter().zip(types);
        typed
            .map(|(index, ty)| Ok(format!("[{}]", self.value(index, ty)?)))
            .collect()
    }

    fn joined(&mut self, parts: &[ExprRef<Core>], sign: &str, ty: Type) -> Limited<String> {
        let budget = self.budget();
        joined(parts.iter().map(|part| self.value(part, ty)), sign, budget)
    }
}

/// The texts in brackets, with a sign between them.
fn joined(
    texts: impl Iterator<Item = Limited<String>>,
    sign: &str,
    budget: &Budget,
) -> Limited<String> {
    let mut joined = String::new();
    for text in texts {
        joined += if joined.is_empty() { "(" } else { sign };
        joined += &text?;
        budget.fits(joined.len())?;
    }
    Ok(joined + ")")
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
    fn new(protocol: &Protocol<impl Language>, mut namer: Namer) -> Names {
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

    fn type_of(&self, protocol: &Protocol<Core>, expr: &Expr<Core>) -> Option<Type> {
        protocol.type_of(expr, &|slot| self.slots[slot.index()].1)
    }

    /// The type of both sides of an operator.
    fn operand_type(&self, protocol: &Protocol<Core>, sides: &[ExprRef<Core>; 2]) -> Type {
        let common = protocol.common_type(sides.each_ref(), &|slot| self.slots[slot.index()].1);
        common.unwrap_or(NUMBER)
    }
}

/// The slots of some counts that stand directly in each other, and the condition in the last.
fn counted(mut expr: &ExprRef<Core>) -> (Vec<(Slot, Type)>, &ExprRef<Core>) {
    let mut slots = Vec::new();
    while let Expr::Count { slot, ty, body } = &**expr {
        slots.push((*slot, *ty));
        expr = body;
    }
    (slots, expr)
}
