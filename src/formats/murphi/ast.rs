//! The syntax tree of a Murphi file.

pub use crate::formats::reading::Word;

pub enum Item<'a> {
    Declaration(Declaration<'a>),
    Routine(Routine<'a>),
    Rule(Rule<'a>),
}

pub enum Declaration<'a> {
    Constants(Constants<'a>),
    Types(Typed<'a>),
    Variables(Typed<'a>),
}

pub struct Constants<'a> {
    pub names: Vec<Word<'a>>,
    pub value: Expr<'a>,
}

pub struct Typed<'a> {
    pub names: Vec<Word<'a>>,
    pub ty: Type<'a>,
}

pub struct Type<'a> {
    pub kind: TypeKind<'a>,
    pub word: Word<'a>,
}

pub enum TypeKind<'a> {
    Named(Word<'a>),
    Range(Box<[Expr<'a>; 2]>),
    Enumeration(Vec<Word<'a>>),
    Scalarset(Box<Expr<'a>>),
    Union(Vec<Type<'a>>),
    Record(Vec<Typed<'a>>),
    /// The index, and the entry.
    Array(Box<[Type<'a>; 2]>),
    Multiset(Box<Expr<'a>>, Box<Type<'a>>),
    Real,
}

/// A procedure, or with a result a function.
pub struct Routine<'a> {
    pub name: Word<'a>,
    pub parameters: Vec<Formal<'a>>,
    pub result: Option<Type<'a>>,
    pub body: Body<'a>,
}

pub struct Formal<'a> {
    pub is_reference: bool,
    pub typed: Typed<'a>,
}

pub struct Body<'a> {
    pub declarations: Vec<Declaration<'a>>,
    pub statements: Block<'a>,
}

pub struct Rule<'a> {
    pub kind: RuleKind<'a>,
    pub word: Word<'a>,
}

pub enum RuleKind<'a> {
    Step {
        name: Option<&'a str>,
        guard: Option<Expr<'a>>,
        body: Body<'a>,
    },
    Start(Body<'a>),
    Property(Property<'a>),
    Ruleset(Vec<Quantifier<'a>>, Vec<Rule<'a>>),
    Alias(Vec<Alias<'a>>, Vec<Rule<'a>>),
    /// A name for the place of an item, and the multiset.
    Choose(Word<'a>, Expr<'a>, Vec<Rule<'a>>),
}

/// A condition on every state, or as a statement on each step that comes to it.
pub struct Property<'a> {
    pub kind: PropertyKind,
    pub name: Option<&'a str>,
    pub condition: Expr<'a>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum PropertyKind {
    /// `assert` or `invariant`.
    Assertion,
    /// What breaks it is left out of the search.
    Assumption,
    /// It holds at least once.
    Cover,
    /// From every state, one that meets it can be reached.
    Liveness,
}

pub struct Quantifier<'a> {
    pub name: Word<'a>,
    pub domain: Domain<'a>,
}

pub enum Domain<'a> {
    Type(Type<'a>),
    Steps {
        from: Expr<'a>,
        to: Expr<'a>,
        step: Option<Expr<'a>>,
    },
}

pub struct Alias<'a> {
    pub name: Word<'a>,
    pub value: Expr<'a>,
}

pub type Block<'a> = Vec<Statement<'a>>;

pub struct Statement<'a> {
    pub kind: StatementKind<'a>,
    pub word: Word<'a>,
}

pub enum StatementKind<'a> {
    Assign(Expr<'a>, Expr<'a>),
    Call(Word<'a>, Vec<Expr<'a>>),
    /// The branches with their conditions, and the `else`.
    If(Vec<(Expr<'a>, Block<'a>)>, Block<'a>),
    Switch(Expr<'a>, Vec<(Vec<Expr<'a>>, Block<'a>)>, Block<'a>),
    For(Vec<Quantifier<'a>>, Block<'a>),
    While(Expr<'a>, Block<'a>),
    Alias(Vec<Alias<'a>>, Block<'a>),
    Clear(Expr<'a>),
    Undefine(Expr<'a>),
    Error(&'a str),
    Property(Property<'a>),
    Put,
    Return(Option<Expr<'a>>),
    /// An item or its place, and the multiset.
    Add(Expr<'a>, Expr<'a>),
    Remove(Expr<'a>, Expr<'a>),
    RemoveWhere(Selection<'a>),
}

/// The items of a multiset that meet a condition.
pub struct Selection<'a> {
    pub name: Word<'a>,
    pub multiset: Expr<'a>,
    pub condition: Expr<'a>,
}

pub struct Expr<'a> {
    pub kind: ExprKind<'a>,
    /// All its text.
    pub word: Word<'a>,
}

pub enum ExprKind<'a> {
    Name,
    Number,
    Field(Box<Expr<'a>>, Word<'a>),
    Index(Box<[Expr<'a>; 2]>),
    Call(Word<'a>, Vec<Expr<'a>>),
    Signed(Operator, Box<Expr<'a>>),
    Not(Box<Expr<'a>>),
    Binary(Operator, Box<[Expr<'a>; 2]>),
    /// A conjunction or a disjunction.
    Chain(Operator, Vec<Expr<'a>>),
    If(Box<[Expr<'a>; 3]>),
    Quantified {
        is_universal: bool,
        quantifiers: Vec<Quantifier<'a>>,
        body: Box<Expr<'a>>,
    },
    IsUndefined(Box<Expr<'a>>),
    IsMember(Box<Expr<'a>>, Word<'a>),
    Count(Box<Selection<'a>>),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Operator {
    Implies,
    Or,
    And,
    Equal,
    Different,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

impl Operator {
    pub fn written(sign: &str) -> Operator {
        match sign {
            "->" | "→" => Operator::Implies,
            "|" | "||" | "∨" => Operator::Or,
            "&" | "&&" | "∧" => Operator::And,
            "=" | "==" => Operator::Equal,
            "!=" | "≠" => Operator::Different,
            "<" => Operator::Less,
            "<=" | "≤" => Operator::AtMost,
            ">" => Operator::Greater,
            ">=" | "≥" => Operator::AtLeast,
            "+" => Operator::Add,
            "-" | "−" => Operator::Subtract,
            "*" | "×" => Operator::Multiply,
            "/" | "÷" | "∕" => Operator::Divide,
            _ => Operator::Remainder,
        }
    }
}
