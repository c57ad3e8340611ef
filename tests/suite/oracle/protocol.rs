//! Protocols as the manual defines them: a syntax tree and its text.

use serde_json::Value;

pub const NONE: i32 = -1;
pub const COLOURS: [&str; 3] = ["red", "green", "blue"];

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Type {
    Bool,
    /// `0..2`
    Small,
    Colour,
    /// `type data;`
    Opaque,
    Process(usize),
    Pointer(usize),
    Counter(usize),
}

#[derive(Clone, Debug)]
pub enum Expr {
    Constant(Type, i32),
    Shared(usize),
    /// By how many names were bound before it.
    Bound(usize),
    Field(Box<Expr>, usize),
    /// `next` for 1, and `prev` for -1.
    Neighbour(usize, i32, Box<Expr>),
    First(usize),
    Last(usize),
    Size(usize),
    Binary(&'static str, Box<Expr>, Box<Expr>),
    Not(Box<Expr>),
    If(Box<[Expr; 3]>),
    /// `forall`, `exists` or `count`.
    Over(&'static str, Type, Box<Expr>),
}

pub enum Statement {
    /// The target is a `Shared` or a `Field`. No value is `any`.
    Assign(Expr, Option<Expr>),
    If(Expr, Vec<Statement>, Vec<Statement>),
    For(usize, Vec<Statement>),
}

pub struct Variable {
    pub ty: Type,
    pub owner: Option<usize>,
    pub initial: Option<i32>,
}

pub struct Rule {
    pub parameters: Vec<Type>,
    pub guard: Expr,
    pub body: Vec<Statement>,
}

pub struct Protocol {
    pub roles: usize,
    pub variables: Vec<Variable>,
    pub rules: Vec<Rule>,
    pub init: Expr,
    pub bad: Expr,
    /// The conjuncts of the invariant `kept`, if there are any.
    pub implications: Vec<Implication>,
}

/// `forall b0 in ROLE: PREMISE => CONCLUSION`
pub struct Implication {
    pub role: usize,
    pub premise: Expr,
    pub conclusion: Expr,
}

impl Type {
    fn text(self) -> String {
        match self {
            Type::Bool => "bool".to_owned(),
            Type::Small => "0..2".to_owned(),
            Type::Colour => "colour".to_owned(),
            Type::Opaque => "data".to_owned(),
            Type::Process(role) => format!("r{role}"),
            Type::Pointer(role) => format!("r{role}?"),
            Type::Counter(role) => format!("counter(r{role})"),
        }
    }

    pub fn read(self, json: &Value) -> i32 {
        match self {
            Type::Bool => json.as_bool().unwrap().into(),
            Type::Small | Type::Counter(_) => json.as_i64().unwrap() as i32,
            Type::Opaque => json.to_string().trim_matches('"').parse().unwrap(),
            Type::Colour => COLOURS.iter().position(|name| json == name).unwrap() as i32,
            Type::Process(_) | Type::Pointer(_) => {
                json.as_i64().map_or(NONE, |number| number as i32 - 1)
            }
        }
    }
}

impl Expr {
    pub fn text(&self, depth: usize) -> String {
        let of = |part: &Expr| part.text(depth);
        match self {
            Expr::Constant(Type::Bool, value) => (*value == 1).to_string(),
            Expr::Constant(Type::Colour, value) => COLOURS[*value as usize].to_owned(),
            Expr::Constant(Type::Pointer(_), _) => "none".to_owned(),
            Expr::Constant(_, value) => value.to_string(),
            Expr::Shared(variable) => format!("v{variable}"),
            Expr::Bound(index) => format!("b{index}"),
            Expr::Field(process, variable) => format!("{}.v{variable}", of(process)),
            Expr::Neighbour(_, step, process) => format!(
                "{}({})",
                if *step == 1 { "next" } else { "prev" },
                of(process)
            ),
            Expr::First(role) => format!("first(r{role})"),
            Expr::Last(role) => format!("last(r{role})"),
            Expr::Size(role) => format!("size(r{role})"),
            Expr::Binary(sign, left, right) => format!("({} {sign} {})", of(left), of(right)),
            Expr::Not(operand) => format!("(!{})", of(operand)),
            Expr::If(parts) => format!(
                "(if {} then {} else {})",
                of(&parts[0]),
                of(&parts[1]),
                of(&parts[2])
            ),
            Expr::Over("count", ty, body) => {
                format!("count(b{depth} in {}: {})", ty.text(), body.text(depth + 1))
            }
            Expr::Over(word, ty, body) => format!(
                "({word} b{depth} in {}: {})",
                ty.text(),
                body.text(depth + 1)
            ),
        }
    }
}

fn block_text(statements: &[Statement], depth: usize) -> String {
    let text = |statement: &Statement| match statement {
        Statement::Assign(target, value) => format!(
            "{} := {};",
            target.text(depth),
            value
                .as_ref()
                .map_or("any".to_owned(), |value| value.text(depth))
        ),
        Statement::If(condition, then, otherwise) => format!(
            "if {} {} else {}",
            condition.text(depth),
            block_text(then, depth),
            block_text(otherwise, depth)
        ),
        Statement::For(role, body) => {
            format!("for b{depth} in r{role} {}", block_text(body, depth + 1))
        }
    };
    format!(
        "{{ {} }}",
        statements.iter().map(text).collect::<Vec<_>>().join(" ")
    )
}

impl Protocol {
    pub fn has_opaque_type(&self) -> bool {
        let mut types = self.variables.iter().map(|variable| variable.ty);
        types.any(|ty| ty == Type::Opaque)
    }

    pub fn text(&self) -> String {
        let declared = |owner, prefix: &str| -> String {
            let owned = self
                .variables
                .iter()
                .enumerate()
                .filter(|(_, variable)| variable.owner == owner);
            owned
                .map(|(index, variable)| {
                    format!(
                        "  {prefix}v{index}: {}{};\n",
                        variable.ty.text(),
                        variable.initial.map_or(String::new(), |value| format!(
                            " = {}",
                            Expr::Constant(variable.ty, value).text(0)
                        ))
                    )
                })
                .collect()
        };
        let mut text = format!(
            "protocol p {{\n  type colour = {{{}}};\n{}{}",
            COLOURS.join(", "),
            if self.has_opaque_type() {
                "  type data;\n"
            } else {
                ""
            },
            declared(None, "shared ")
        );
        for role in 0..self.roles {
            text += &format!("  process r{role} {{\n{}  }}\n", declared(Some(role), "  "));
        }
        for (index, rule) in self.rules.iter().enumerate() {
            let parameters: Vec<String> = rule
                .parameters
                .iter()
                .enumerate()
                .map(|(index, ty)| format!("b{index}: {}", ty.text()))
                .collect();
            text += &format!(
                "  rule g{index}({}) when {} {}\n",
                parameters.join(", "),
                rule.guard.text(parameters.len()),
                block_text(&rule.body, parameters.len())
            );
        }
        let conjuncts = Vec::from_iter(self.implications.iter().map(|conjunct| {
            let [premise, conclusion] = [&conjunct.premise, &conjunct.conclusion];
            let (premise, conclusion) = (premise.text(1), conclusion.text(1));
            format!(
                "(forall b0 in r{}: {premise} => {conclusion})",
                conjunct.role
            )
        }));
        if !conjuncts.is_empty() {
            text += &format!("  invariant kept = {};\n", conjuncts.join(" && "));
        }
        text + &format!(
            "  init {};\n  bad wrong = {};\n}}\n",
            self.init.text(0),
            self.bad.text(0)
        )
    }
}
