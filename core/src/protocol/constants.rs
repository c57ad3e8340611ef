//! Which values of an enumeration some expressions name.
//!
//! Such values can only be copied, chosen and compared for equality. So a renaming of all the
//! type's variables that leaves the named ones alone changes the truth of no condition, with the
//! arguments renamed likewise. That proves a symmetry on all states.

use super::{ANY, Expr, ExprRef, Protocol, Renaming, Slot, StateSet, Type, Value};

/// Looks for constants where a value of one type stands.
struct Finder<'a> {
    protocol: &'a Protocol,
    ty: Type,
    /// The parameters and quantified variables of that type.
    slots: Vec<Slot>,
    named: Vec<Value>,
}

/// What an expression's value can be: itself, or for an `if`, what its branches' can.
fn alternatives(expr: &Expr) -> Vec<&Expr> {
    let (mut pending, mut leaves) = (vec![expr], Vec::new());
    while let Some(own) = pending.pop() {
        match own {
            Expr::If {
                then, otherwise, ..
            } => pending.extend([&**then, otherwise]),
            _ => leaves.push(own),
        }
    }
    leaves
}

impl Finder<'_> {
    fn is_renamed(&self, expr: &Expr) -> bool {
        match expr {
            Expr::Shared(variable) | Expr::Local { variable, .. } => {
                self.protocol.variable(*variable).ty == self.ty
            }
            Expr::Bound(slot) => self.slots.contains(slot),
            _ => false,
        }
    }

    fn note_constants(&mut self, alternatives: Vec<&Expr>) {
        for own in alternatives {
            if let Expr::Constant(value) = *own
                && value != ANY
            {
                self.named.push(value);
            }
        }
    }

    /// A quantifier is visited before its body, so its slot is known by then.
    fn note_comparisons(&mut self, expr: &ExprRef) {
        expr.for_each_part(&mut |part| match part {
            Expr::AtLeast { slot, ty, .. } if *ty == self.ty => self.slots.push(*slot),
            Expr::Binary(_, [left, right]) => {
                let both = [alternatives(left), alternatives(right)].concat();
                if both.iter().any(|own| self.is_renamed(own)) {
                    self.note_constants(both);
                }
            }
            _ => {}
        });
    }
}

impl Protocol {
    /// Whether the text cannot tell a renaming's values apart: that of a set, or with `None` the rules'.
    pub fn is_blind_to(&self, renaming: &Renaming, set: Option<StateSet>) -> bool {
        let Some(ty) = renaming.variables.first().map(|&id| self.variable(id).ty) else {
            return true;
        };
        let mut of_type = self.variable_ids().filter(|&id| self.variable(id).ty == ty);
        if !matches!(ty, Type::Enumeration { .. })
            || !of_type.all(|id| renaming.variables.contains(&id))
        {
            return false;
        }
        let mut finder = Finder {
            protocol: self,
            ty,
            slots: Vec::new(),
            named: Vec::new(),
        };
        if set == Some(StateSet::Init) {
            let variables = renaming.variables.iter();
            finder
                .named
                .extend(variables.filter_map(|&id| self.variable(id).initial));
        }
        for condition in set.map_or(&[][..], |set| self.conditions_of(set)) {
            finder.note_comparisons(condition);
        }
        for rule in self.rules.iter().filter(|_| set.is_none()) {
            let parameters = rule.parameters.iter().filter(|own| own.ty == ty);
            finder.slots = parameters.map(|own| own.slot).collect();
            rule.expressions()
                .for_each(|own| finder.note_comparisons(own));
            for update in &rule.updates {
                if renaming.variables.contains(&update.variable) {
                    finder.note_constants(alternatives(&update.value));
                }
            }
        }
        let is_kept = |&value: &Value| renaming.values.target(value as usize) == value as usize;
        finder.named.iter().all(is_kept)
    }
}
