//! Types and variables.

use super::ast::{Constants, Declaration, Type, TypeKind, Typed, Word};
use super::scope::{Entry, Meaning, TypeInfo};
use super::{Converter, Lines};
use crate::formats::reading::{Converted, Level};
use crate::syntax::protocol::quote;
use crate::syntax::{Problem, excerpt};

/// A range that goes past this can only type what a step works out on its way. There it is cut to 32 bits, less the
/// few numbers that stand for `none` and for an overflow.
const WIDEST: i64 = 499_999;
const WIDEST_LOCAL: i64 = i32::MAX as i64 - 2;

/// A number as a protocol can have it, whose literals are small.
fn spelt(number: i64) -> String {
    const MILLION: i64 = 1_000_000;
    match (number / MILLION, number % MILLION) {
        (0, rest) => rest.to_string(),
        (millions, rest) => format!("({millions} * {MILLION} + {rest})"),
    }
}

pub struct Scalarset<'a> {
    pub word: Word<'a>,
    name: String,
    size: i64,
    size_text: String,
    /// The places in the file of the constants that its size is made from.
    pub constants: Vec<usize>,
    /// Whether it is the index of an array, as processes are.
    pub is_index: bool,
}

impl Scalarset<'_> {
    pub fn declaration(&self, is_fixed: bool) -> String {
        let Scalarset {
            name,
            size,
            size_text,
            ..
        } = self;
        match (is_fixed, self.is_index) {
            (true, _) => format!("  process {name}^{size} {{ }}"),
            (false, true) => format!("  process {name} {{ }}\n  size {name} = {size_text};"),
            (false, false) => format!("  type {name};\n  size {name} = {size_text};"),
        }
    }

    pub fn symmetry(&self, is_fixed: bool) -> String {
        let name = crate::syntax::quote(self.name.trim_matches('\''));
        if is_fixed || self.is_index {
            format!("among({name}, symmetric)")
        } else {
            format!("rename({name})")
        }
    }
}

impl<'a> Converter<'a> {
    /// `locals` takes the variables of a rule or a routine.
    pub(super) fn declare(
        &mut self,
        declaration: &'a Declaration<'a>,
        locals: Option<&mut Lines<'a>>,
    ) -> Converted<()> {
        let is_local = locals.is_some();
        let names = match declaration {
            Declaration::Constants(constants) => &constants.names,
            Declaration::Types(typed) | Declaration::Variables(typed) => &typed.names,
        };
        if let Some(name) = names
            .iter()
            .find(|name| !is_local && self.scope.is_global(name.text))
        {
            return self.refuse(
                format!("`{}` is declared twice", excerpt(name.text)),
                *name,
                "declared again here",
                "rename one of them",
            );
        }
        match (declaration, locals) {
            (Declaration::Constants(Constants { value, .. }), _) => {
                for name in names {
                    self.declare_constant(*name, value, is_local)?;
                }
            }
            (Declaration::Types(Typed { ty, .. }), _) => {
                let mut info = self.any_type(ty, Some(names[0]), is_local)?;
                if !info.is_too_wide
                    && !matches!(ty.kind, TypeKind::Scalarset(_) | TypeKind::Named(_))
                {
                    let name = self.scope.fresh(names[0].text, true);
                    self.items
                        .push((ty.word, format!("  type {name} = {};", info.text)));
                    info.text = name;
                }
                for name in names {
                    self.scope.add_item(
                        name.text,
                        Entry {
                            name: info.text.clone(),
                            meaning: Meaning::Type(info.clone()),
                        },
                        is_local,
                    );
                }
            }
            (Declaration::Variables(Typed { ty, .. }), Some(locals)) => {
                let info = self.any_type(ty, None, true)?;
                for name in names {
                    let called = self.scope.bind(
                        name.text,
                        if info.is_too_wide {
                            Meaning::Signed
                        } else {
                            Meaning::Plain
                        },
                    );
                    locals.push((*name, format!("var {called}: {};", info.stored())));
                }
            }
            (Declaration::Variables(Typed { ty, .. }), None) => {
                let info = self.exact_type(ty, false)?;
                for name in names {
                    let called = self.scope.fresh(name.text, false);
                    self.items
                        .push((*name, format!("  shared {called}: {};", info.stored())));
                    self.scope.add_item(
                        name.text,
                        Entry {
                            name: called,
                            meaning: Meaning::Plain,
                        },
                        false,
                    );
                }
            }
        }
        Ok(())
    }

    /// A type whose every value counts.
    pub(super) fn exact_type(&mut self, ty: &'a Type<'a>, is_local: bool) -> Converted<TypeInfo> {
        match self.any_type(ty, None, is_local)? {
            TypeInfo {
                is_too_wide: true, ..
            } => self.refuse(
                format!("the limit of {WIDEST} on the ends of a range was passed"),
                ty.word,
                "too wide",
                "use the range that the model needs",
            ),
            info => Ok(info),
        }
    }

    /// `name` is what it is being declared as.
    pub(super) fn any_type(
        &mut self,
        ty: &'a Type<'a>,
        name: Option<Word<'a>>,
        is_local: bool,
    ) -> Converted<TypeInfo> {
        let scalar = |text| TypeInfo {
            text,
            is_scalar: true,
            ..TypeInfo::default()
        };
        Ok(match &ty.kind {
            TypeKind::Named(name) => self.named_type(*name)?,
            TypeKind::Range(ends) => {
                let [low, high] = ends
                    .each_ref()
                    .map(|end| self.constant(end, &mut Vec::new()));
                let (low, high) = (low?, high?);
                if low < -WIDEST || high > WIDEST {
                    return Ok(TypeInfo {
                        is_too_wide: true,
                        ..scalar(self.wide_range([low, high], ty.word))
                    });
                }
                self.has_negative_numbers |= low < 0;
                scalar(format!(
                    "{}..{}",
                    self.expr(&ends[0])?.at(Level::Sum),
                    self.expr(&ends[1])?.at(Level::Sum)
                ))
            }
            TypeKind::Enumeration(values) => {
                let names = Vec::from_iter(values.iter().map(|value| {
                    let name = self.scope.fresh(value.text, false);
                    self.scope.add_item(
                        value.text,
                        Entry {
                            name: name.clone(),
                            meaning: Meaning::Plain,
                        },
                        is_local,
                    );
                    name
                }));
                scalar(format!("{{{}}}", names.join(", ")))
            }
            TypeKind::Scalarset(size) => {
                let (mut constants, used) = (Vec::new(), self.used_constants.clone());
                let (size_text, size) =
                    (self.expr(size)?.text, self.constant(size, &mut constants)?);
                self.used_constants = used;
                let is_shared = |constant: &&usize| {
                    self.scalarsets
                        .iter()
                        .any(|other| other.constants.contains(constant))
                };
                self.used_constants
                    .extend(Vec::from_iter(constants.iter().filter(is_shared)));
                let name = self
                    .scope
                    .fresh(name.map_or("scalarset", |name| name.text), false);
                self.scalarsets.push(Scalarset {
                    word: ty.word,
                    name: name.clone(),
                    size,
                    size_text,
                    constants,
                    is_index: false,
                });
                TypeInfo {
                    scalarsets: vec![self.scalarsets.len() - 1],
                    ..scalar(name)
                }
            }
            TypeKind::Union(members) => {
                let (mut texts, mut scalarsets) = (Vec::new(), Vec::new());
                for member in members {
                    let info = self.exact_type(member, is_local)?;
                    texts.push(info.text);
                    scalarsets.extend(info.scalarsets);
                }
                TypeInfo {
                    scalarsets,
                    ..scalar(format!("union({})", texts.join(", ")))
                }
            }
            TypeKind::Record(fields) if !fields.is_empty() => {
                let mut text = "record {".to_owned();
                for Typed { names, ty } in fields {
                    let info = self.exact_type(ty, is_local)?;
                    text.extend(
                        names
                            .iter()
                            .map(|name| format!(" {}: {};", quote(name.text), info.stored())),
                    );
                }
                TypeInfo {
                    text: text + " }",
                    ..TypeInfo::default()
                }
            }
            TypeKind::Array(parts) => {
                let index = self.exact_type(&parts[0], is_local)?;
                let entry = self.exact_type(&parts[1], is_local)?;
                index
                    .scalarsets
                    .iter()
                    .for_each(|&at| self.scalarsets[at].is_index = true);
                TypeInfo {
                    text: format!("array[{}] of {}", index.text, entry.stored()),
                    ..TypeInfo::default()
                }
            }
            TypeKind::Multiset(capacity, item) => {
                let (capacity, item) =
                    (self.expr(capacity)?.text, self.exact_type(item, is_local)?);
                TypeInfo {
                    text: format!("bag[{capacity}] of {}", item.stored()),
                    ..TypeInfo::default()
                }
            }
            TypeKind::Record(_) => {
                return self.refuse(
                    "a record has no fields".to_owned(),
                    ty.word,
                    "this one",
                    "give it one, or remove it",
                );
            }
            TypeKind::Real => {
                return self.refuse(
                    "`real` is not read".to_owned(),
                    ty.word,
                    "a real number",
                    "use a range of whole numbers",
                );
            }
        })
    }

    fn wide_range(&mut self, ends: [i64; 2], word: Word) -> String {
        let kept = ends.map(|end| end.clamp(-WIDEST_LOCAL, WIDEST_LOCAL));
        if kept != ends {
            let message = format!("this range is cut to {}..{}", kept[0], kept[1]);
            let problem = Problem::warning(message, word.span(self.source), "numbers have 32 bits");
            self.warnings
                .push(problem.help("a number past that counts as `out_of_range`"));
        }
        kept.map(spelt).join("..")
    }

    pub(super) fn named_type(&self, name: Word) -> Converted<TypeInfo> {
        match self.scope.get(name.text).map(|entry| &entry.meaning) {
            Some(Meaning::Type(info)) => Ok(info.clone()),
            None if name.text.eq_ignore_ascii_case("boolean") => Ok(TypeInfo {
                text: "bool".to_owned(),
                is_scalar: true,
                ..TypeInfo::default()
            }),
            Some(_) => self.refuse(
                format!("`{}` is no type", excerpt(name.text)),
                name,
                "a type is needed here",
                "name a type, or give a range such as `0..3`",
            ),
            None => self.unknown(name),
        }
    }
}
