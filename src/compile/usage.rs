//! Counting how often a term uses each of its variables. [`super::linearity`] says why.

use smallvec::SmallVec;

/// A letter bound by `any` or `for`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Variable(pub u32);

impl Variable {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Counts stop here: all that matters is whether there are more than two uses.
pub const TOO_MANY: u8 = 3;

#[derive(Clone, Copy)]
struct Uses {
    variable: Variable,
    /// The most in any one derivation of a word.
    count: u8,
}

#[derive(Clone)]
pub struct Usage {
    /// The free variables, in order.
    free: SmallVec<[Uses; 2]>,
    /// False if some part of the term already keeps it from being linear.
    pub is_linear: bool,
}

impl Usage {
    pub fn nothing() -> Usage {
        Usage {
            free: SmallVec::new(),
            is_linear: true,
        }
    }

    pub fn once(variable: Variable) -> Usage {
        Usage {
            free: SmallVec::from_elem(Uses { variable, count: 1 }, 1),
            is_linear: true,
        }
    }

    pub fn is_closed(&self) -> bool {
        self.free.is_empty()
    }

    pub fn mentions(&self, variable: Variable) -> bool {
        self.free.iter().any(|uses| uses.variable == variable)
    }

    /// For parts that all take part in one derivation.
    pub fn sum(parts: impl IntoIterator<Item = Usage>) -> Usage {
        Usage::combine(parts, |one, other| one + other)
    }

    /// For parts of which a derivation takes one.
    pub fn choice(parts: impl IntoIterator<Item = Usage>) -> Usage {
        Usage::combine(parts, u8::max)
    }

    fn combine(parts: impl IntoIterator<Item = Usage>, join: fn(u8, u8) -> u8) -> Usage {
        let mut all = Usage::nothing();
        for part in parts {
            all.is_linear &= part.is_linear;
            for uses in part.free {
                match all
                    .free
                    .binary_search_by_key(&uses.variable, |known| known.variable)
                {
                    Ok(index) => {
                        all.free[index].count =
                            join(all.free[index].count, uses.count).min(TOO_MANY)
                    }
                    Err(index) => all.free.insert(index, uses),
                }
            }
        }
        all
    }

    pub fn times(mut self, factor: u8) -> Usage {
        for uses in &mut self.free {
            uses.count = (uses.count * factor).min(TOO_MANY);
        }
        self
    }

    pub fn nonlinear(self) -> Usage {
        Usage {
            is_linear: false,
            ..self
        }
    }

    /// Ends the scope of some variables, each of which may have been used `allowed` times.
    pub fn close(mut self, is_bound: impl Fn(Variable) -> bool, allowed: u8) -> Usage {
        self.is_linear &= self
            .free
            .iter()
            .all(|uses| !is_bound(uses.variable) || uses.count <= allowed);
        self.free.retain(|uses| !is_bound(uses.variable));
        self
    }
}
