//! The syntax tree of a module.

use crate::Place;

#[derive(Clone, Debug)]
pub struct Name {
    /// An operator has one of its spellings: `\cup` also for `\union` and `∪`.
    pub text: String,
    pub place: Place,
}

#[derive(Debug)]
pub struct Module {
    pub name: Name,
    pub extends: Vec<Name>,
    pub units: Vec<Unit>,
}

#[derive(Debug)]
pub enum Unit {
    Constants(Vec<Parameter>),
    Variables(Vec<Name>),
    Recursive(Vec<Parameter>),
    Definition {
        definition: Definition,
        is_local: bool,
    },
    Instance {
        instance: Instance,
        is_local: bool,
    },
    /// With a name, it is a definition too.
    Assumption {
        name: Option<Name>,
        condition: Expr,
    },
    Module(Module),
}

/// `x`, or an operator such as `F(_, _)` or `_ + _`.
#[derive(Clone, Debug)]
pub struct Parameter {
    pub name: Name,
    pub arity: usize,
}

#[derive(Debug)]
pub struct Definition {
    pub name: Name,
    pub parameters: Vec<Parameter>,
    pub body: Body,
}

#[derive(Debug)]
pub enum Body {
    Operator(Expr),
    /// `f[x \in S] == e`, where `e` may use `f`.
    Function(Vec<Bound>, Expr),
    Instance(Instance),
}

#[derive(Debug)]
pub struct Instance {
    pub module: Name,
    pub substitutions: Vec<(Name, Expr)>,
}

/// `x, y \in S`, or the same without a set.
#[derive(Clone, Debug)]
pub struct Bound {
    pub patterns: Vec<Pattern>,
    pub set: Option<std::sync::Arc<Expr>>,
}

#[derive(Clone, Debug)]
pub enum Pattern {
    Name(Name),
    Tuple(Vec<Name>),
}

#[derive(Debug)]
pub struct Expr {
    pub place: Place,
    pub form: Form,
}

/// One of the parts of `I(a)!Op(b)`.
#[derive(Debug)]
pub struct Call {
    pub name: Name,
    pub arguments: Vec<Expr>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Junction {
    And,
    Or,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Quantifier {
    Forall,
    Exists,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Subscripted {
    /// `[A]_v`
    OrUnchanged,
    /// `<<A>>_v`
    AndChanged,
    WeakFairness,
    StrongFairness,
}

/// One `![a][b].c = e` of an EXCEPT.
#[derive(Debug)]
pub struct Update {
    pub path: Vec<Expr>,
    pub value: Expr,
}

#[derive(Debug)]
pub enum Form {
    Number(i64),
    String(String),
    /// A name or an operator, with its arguments and the instances that lead to it. `@` is a name, and so is
    /// the number in `Inv!2`.
    Call(Vec<Call>),
    Lambda(Vec<Parameter>, Box<Expr>),
    Junction(Junction, Vec<Expr>),
    Bulleted(Junction, Vec<Expr>),
    Quantified(Quantifier, Vec<Bound>, Box<Expr>),
    Choose(Bound, Box<Expr>),
    /// The arms of an IF or a CASE, and what is taken if none fits.
    Cases(Vec<(Expr, Expr)>, Option<Box<Expr>>),
    Let(Vec<Unit>, Box<Expr>),
    Set(Vec<Expr>),
    Filter(Bound, Box<Expr>),
    Map(Box<Expr>, Vec<Bound>),
    Tuple(Vec<Expr>),
    Product(Vec<Expr>),
    Record(Vec<(Name, Expr)>),
    RecordSet(Vec<(Name, Expr)>),
    Function(Vec<Bound>, Box<Expr>),
    FunctionSet(Box<Expr>, Box<Expr>),
    /// `f[x]`, and `r.field`.
    Apply(Box<Expr>, Box<Expr>),
    Except(Box<Expr>, Vec<Update>),
    Subscripted {
        kind: Subscripted,
        action: Box<Expr>,
        subscript: Box<Expr>,
    },
    /// TLA+ that cannot be checked, by its name. It is an error only if it is used.
    Unsupported(&'static str),
}

impl Expr {
    pub fn call(name: Name, arguments: Vec<Expr>, place: Place) -> Expr {
        Expr {
            place,
            form: Form::Call(vec![Call { name, arguments }]),
        }
    }

    /// The call, if no instance leads to it.
    pub fn as_call(&self) -> Option<&Call> {
        match &self.form {
            Form::Call(path) if path.len() == 1 => path.first(),
            _ => None,
        }
    }

    /// What `!2` selects: an item of a bulleted list, or an operand.
    pub fn part(&self, selector: &Call) -> Option<&Expr> {
        let parts = match &self.form {
            Form::Bulleted(_, items) | Form::Tuple(items) | Form::Set(items) => items,
            // A longer chain has been flattened.
            Form::Junction(_, operands) if operands.len() == 2 => operands,
            _ => &self.as_call()?.arguments,
        };
        let number = selector
            .name
            .text
            .parse::<usize>()
            .ok()
            .filter(|_| selector.arguments.is_empty())?;
        parts.get(number.checked_sub(1)?)
    }

    pub fn as_name(&self) -> Option<&Name> {
        self.as_call()
            .filter(|call| call.arguments.is_empty())
            .map(|call| &call.name)
    }
}
