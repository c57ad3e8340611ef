//! A protocol in Murphi.
//!
//! A scalarset's `none` is the undefined value, which must never be read. Any other type that has
//! `none`, or that is part of a compound type, is a range of numbers. A rule is deterministic, so each
//! `any` becomes a parameter.

mod expression;
mod function;
mod statement;

use super::{Names, ProtocolInstance, WriteExpr};
use crate::budget::{Budget, Limited};
use crate::formats::export::murphi::{ARITHMETIC_TYPE, USAGE};
use crate::formats::export::names::Namer;
use crate::formats::export::{Exported, inert};
use crate::permutation::Group;
use crate::protocol::{
    Base, Core, Expr, Layout, Protocol, ProtocolSymmetry, RoleId, Type, VariableId,
};
use statement::Routine;

const KEYWORDS: &str = "alias array assert assume begin boolean by case choose clear const cover \
                        do else elsif end endalias endexists endfor endforall endfunction endif \
                        endprocedure endrecord endrule endruleset endstartstate endswitch \
                        endwhile enum error exists false for forall function if in interleaved \
                        invariant ismember isundefined liveness multiset of procedure process \
                        program put real record return rule ruleset scalarset startstate switch \
                        then to traceuntil true type undefine undefined union var while turn_ sum_ digit_ power_ \
                        arithmetic_";

struct Writer<'a> {
    protocol: &'a Protocol<Core>,
    layout: Layout,
    budget: &'a Budget,
    names: Names,
    scalarsets: Vec<RoleId>,
    /// The enumerations that are written as numbers.
    numbered: Vec<Base>,
    /// By variable, the name of its type if it is an array.
    array_types: Vec<Option<String>>,
    /// Those that have been written so far.
    functions: String,
    routine: Routine,
}

/// `checked` is the protocol that the core was made from.
pub fn write(
    instance: &ProtocolInstance<Core>,
    checked: &Protocol,
    budget: &Budget,
) -> Limited<Exported> {
    let protocol = instance.protocol;
    let (mut names, mut warnings) = (Names::new(protocol, Namer::new("", KEYWORDS)), Vec::new());
    let compounds = (0..protocol.compounds.len())
        .map(|at| Base::Compound(crate::protocol::CompoundId::new(at)).into());
    let optional_indices = protocol
        .variables
        .iter()
        .flat_map(|variable| variable.indices.clone())
        .filter(|ty| ty.is_optional);
    let mut numbered = Vec::from_iter(
        compounds
            .chain(optional_indices)
            .flat_map(|ty| protocol.constituents(ty)),
    );
    let mut scalarsets = Vec::new();
    for role in protocol.role_ids().chain(protocol.opaque_ids()) {
        if is_scalarset(
            (instance, checked),
            role,
            numbered.contains(&Base::Role(role)),
            &mut warnings,
            budget,
        )? {
            scalarsets.push(role);
        }
    }
    let types = protocol
        .variables
        .iter()
        .map(|variable| variable.ty)
        .chain(protocol.slots.iter().map(|slot| slot.ty));
    numbered.extend(types.filter(|ty| ty.is_optional).map(|ty| ty.base));
    if instance
        .symmetry
        .iter()
        .any(|symmetry| symmetry.plain_permutation().is_none())
    {
        warnings.push("a scalarset's values have no names, so only the renamings of roles and opaque types are declared".to_owned());
    }
    let array_type = |(id, name): (VariableId, String)| {
        protocol
            .variable(id)
            .dimensions()
            .next()
            .map(|_| names.namer.fresh(&format!("{name}_type")))
    };
    let array_types = protocol
        .variable_ids()
        .zip(names.variables.clone())
        .map(array_type)
        .collect();
    let routine = Routine::reading(names.variables.clone());
    let layout = Layout::new(protocol, instance.sizes);
    let mut writer = Writer {
        protocol,
        layout,
        budget,
        names,
        scalarsets,
        numbered,
        array_types,
        functions: String::new(),
        routine,
    };

    let mut rules = writer.start_state(instance.starting_types)?;
    for rule in &protocol.rules {
        rules += &writer.rule(rule, false)?;
        budget.fits(rules.len() + writer.functions.len())?;
    }
    for set in protocol.bad.iter().filter(|set| !set.condition.is(false)) {
        rules += &format!(
            "\ninvariant \"{}\"\n  {};\n",
            inert(&set.name),
            writer.truth(&Expr::negation(set.condition.clone()))?
        );
    }
    let header = format!(
        "-- {}\n-- To check it:\n--   {}\n--   {}\n\n",
        instance.title(),
        USAGE[0],
        USAGE[1]
    );
    let tables = if protocol.compounds.is_empty() {
        ""
    } else {
        expression::TABLE_FUNCTIONS
    };
    Ok(Exported {
        model: header + &writer.declarations() + tables + &writer.functions + &rules,
        configuration: None,
        warnings,
    })
}

/// Whether a role's group is full, and its text is one that a scalarset allows.
fn is_scalarset(
    (instance, checked): (&ProtocolInstance<Core>, &Protocol),
    role: RoleId,
    is_numbered: bool,
    warnings: &mut Vec<String>,
    budget: &Budget,
) -> Limited<bool> {
    let (protocol, size) = (instance.protocol, instance.sizes[role.index()]);
    let permutations = instance
        .symmetry
        .iter()
        .filter_map(ProtocolSymmetry::plain_permutation);
    let moving = permutations
        .filter(|moving| moving.role == role)
        .map(|moving| moving.permutations.clone());
    let (generators, name) = (Vec::from_iter(moving), inert(&protocol.role(role).name));
    let obstacle = if generators.is_empty()
        || !Group::generated_by(size, &generators, budget)?.is_full(size)
    {
        format!("the group of `{name}` is not the full one, which is all that a scalarset can say")
    } else if checked.uses_positions(role) {
        format!(
            "`{name}` is symmetric, but the text or `init` uses its order, its neighbours or its ends, which a scalarset does not have"
        )
    } else if is_numbered {
        format!(
            "`{name}` is symmetric, but it is part of a value that Murphi must write as one number"
        )
    } else {
        return Ok(true);
    };
    warnings.extend(
        (!generators.is_empty()).then(|| format!("{obstacle}; `--format tla` can declare it")),
    );
    Ok(false)
}

impl Writer<'_> {
    fn declarations(&self) -> String {
        let (protocol, mut constants, mut types) =
            (self.protocol, String::new(), ARITHMETIC_TYPE.to_owned());
        for (role, name) in protocol
            .role_ids()
            .chain(protocol.opaque_ids())
            .zip(&self.names.roles)
        {
            let size = self.layout.size(role);
            types += &if self.scalarsets.contains(&role) {
                format!("  {name}: scalarset({size});\n")
            } else {
                format!("  {name}: 1..{size};\n")
            };
        }
        for (at, (name, values)) in self.names.enumerations.iter().enumerate() {
            if self
                .numbered
                .iter()
                .any(|base| matches!(base, Base::Enumeration { id, .. } if id.index() == at))
            {
                constants.extend(
                    values
                        .iter()
                        .enumerate()
                        .map(|(number, value)| format!("  {value}: {number};\n")),
                );
                types += &format!("  {name}: 0..{};\n", values.len() - 1);
            } else {
                types += &format!("  {name}: enum {{ {} }};\n", values.join(", "));
            }
        }
        let mut variables = String::new();
        for (id, name) in protocol.variable_ids().zip(&self.names.variables) {
            let variable = protocol.variable(id);
            if let Some(name) = &self.array_types[id.index()] {
                let arrays = String::from_iter(
                    variable
                        .dimensions()
                        .map(|ty| format!("array [{}] of ", self.type_name(ty))),
                );
                types += &format!("  {name}: {arrays}{};\n", self.type_name(variable.ty));
            }
            variables.extend(
                (!variable.is_temporary)
                    .then(|| format!("  {name}: {};\n", self.declared_type(id))),
            );
        }
        let variables = if variables.is_empty() {
            "  turn_: boolean;\n"
        } else {
            &variables
        };
        let constants = if constants.is_empty() {
            constants
        } else {
            format!("const\n{constants}\n")
        };
        format!("{constants}type\n{types}\nvar\n{variables}")
    }

    fn declared_type(&self, id: VariableId) -> String {
        self.array_types[id.index()]
            .clone()
            .unwrap_or_else(|| self.type_name(self.protocol.variable(id).ty))
    }

    /// Whether a value of this type may be undefined.
    fn is_pointer(&self, ty: Type) -> bool {
        ty.is_optional
            && ty
                .role()
                .is_some_and(|role| self.scalarsets.contains(&role))
    }

    fn type_name(&self, ty: Type) -> String {
        match ty.base {
            Base::Role(role) if !ty.is_optional || self.is_pointer(ty) => {
                self.names.roles[role.index()].clone()
            }
            Base::Role(role) => format!("0..{}", self.layout.size(role)),
            Base::Bool if !ty.is_optional => "boolean".to_owned(),
            Base::Enumeration { id, .. } if !ty.is_optional => {
                self.names.enumerations[id.index()].0.clone()
            }
            _ => format!("{}..{}", ty.first(), self.layout.values(ty).end()),
        }
    }
}
