//! Variables and their parts.

use super::term::{Context, Meant, Term};
use super::value::{Type, Value};
use super::{Generator, State};

/// A variable or a part of one: the place of the variable in the state, and the keys from there.
#[derive(Clone)]
pub struct Place {
    pub text: String,
    pub ty: Type,
    pub variable: usize,
    pub keys: Vec<Term>,
}

impl Place {
    pub fn locate<'s>(&self, state: &'s mut State, keys: &[Value]) -> &'s mut Value {
        keys.iter()
            .fold(&mut state[self.variable], |whole, key| whole.part(key))
    }

    pub fn keys(&self, context: &Context) -> Meant<Vec<Value>> {
        self.keys.iter().map(|key| (key.value)(context)).collect()
    }

    pub fn term(self) -> Term {
        Term::new(self.text.clone(), move |context| {
            Ok(self
                .locate(&mut context.read.clone(), &self.keys(context)?)
                .clone())
        })
    }
}

impl Generator<'_> {
    pub fn shared_place(&self, at: usize) -> Place {
        let at = if self.is_mirrored && at < 2 {
            1 - at
        } else {
            at
        };
        Place {
            text: format!("s{at}"),
            ty: self.shared[at].clone(),
            variable: at,
            keys: Vec::new(),
        }
    }

    /// Some variable or part of one, if the keys for it can be made.
    pub fn place(&mut self, may_fail: bool) -> Option<Place> {
        let number = |place: usize| Term::constant("", Value::Plain(place));
        if let Some(place) = self.control_place() {
            return Some(place);
        }
        let (at, count) = (
            self.rng.usize(..self.shared.len() + self.fields.len()),
            self.shared.len(),
        );
        let mut place = match at.checked_sub(count) {
            None => self.shared_place(at),
            Some(field) => {
                let pointer = (may_fail && self.rng.u8(..3) == 0)
                    .then(|| self.place_of(&Type::Optional(Box::new(Type::Node)), false))
                    .flatten();
                let process = match pointer.map(Place::term) {
                    Some(pointer) => pointer.defined(),
                    None => self.term(&Type::Node, 0, false)?,
                };
                Place {
                    text: format!("{}.x{field}", process.text),
                    ty: self.fields[field].clone(),
                    variable: count,
                    keys: vec![process, number(field)],
                }
            }
        };
        while self.rng.u8(..5) > 0 {
            let (text, key, ty) = match place.ty.clone() {
                Type::Record(fields) => {
                    let field = self.rng.usize(..2);
                    (format!(".f{field}"), number(field), fields[field].clone())
                }
                Type::Array(index, entry) => {
                    let key = self.bound(&index).or_else(|| self.literal(&index))?;
                    (format!("[{}]", key.text), key, *entry)
                }
                _ => break,
            };
            place.keys.push(key);
            (place.text, place.ty) = (place.text + &text, ty);
        }
        Some(place)
    }

    pub fn place_where(&mut self, may_fail: bool, fits: impl Fn(&Type) -> bool) -> Option<Place> {
        (0..8).find_map(|_| self.place(may_fail).filter(|place| fits(&place.ty)))
    }

    pub fn place_of(&mut self, ty: &Type, may_fail: bool) -> Option<Place> {
        self.place_where(may_fail, |found| found == ty)
    }
}
