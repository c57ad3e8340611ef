//! Random protocols with pointers, records, arrays, sets, queues and bags, nested too.
//!
//! Each piece is made as its text together with a closure that says what it means, on values that
//! are plain trees. Nothing here knows how the library lays them out.

mod effect;
mod instance;
mod term;
mod value;

use effect::Effect;
use fastrand::Rng;
pub use instance::{Graph, Instance};
use term::Term;
pub use value::Sizes;
use value::{Type, Value};

/// The shared variables, and last an array of records that stands for the processes.
pub type State = Vec<Value>;

pub struct Rule {
    pub name: String,
    parameters: Vec<(String, Domain)>,
    guard: Term,
    body: Effect,
}

#[derive(Clone)]
enum Domain {
    Type(Type),
    Members(Term),
}

pub struct Protocol {
    pub text: String,
    /// Whether its text can tell where a process stands.
    pub uses_places: bool,
    shared: Vec<Type>,
    fields: Vec<Type>,
    pub rules: Vec<Rule>,
    wrong: Term,
}

struct Generator<'a> {
    rng: &'a mut Rng,
    shared: Vec<Type>,
    fields: Vec<Type>,
    /// The types of the parameters and bound variables in scope. The one at place k is `v{k}`.
    scope: Vec<Type>,
    uses_places: bool,
}

impl Generator<'_> {
    fn rule(&mut self, number: usize) -> Rule {
        self.scope = vec![Type::Node];
        let mut parameters = vec![("v0".to_owned(), Domain::Type(Type::Node))];
        for _ in 0..self.rng.usize(..3) {
            let (domain, ty) = self.domain();
            parameters.push((format!("v{}", self.scope.len()), domain));
            self.scope.push(ty);
        }
        let guard = if self.rng.bool() {
            self.condition(1, true)
        } else {
            Term::truth(true)
        };
        Rule {
            name: format!("r{number}"),
            parameters,
            guard,
            body: self.body(),
        }
    }
}

pub fn random_protocol(rng: &mut Rng) -> Protocol {
    let shared = Vec::from_iter((0..rng.usize(1..3)).map(|_| Type::random(rng, 2)));
    let fields = Vec::from_iter((0..rng.usize(1..3)).map(|_| Type::random(rng, 1)));
    let uses_places = rng.u8(..4) == 0;
    let mut generator = Generator {
        rng,
        shared,
        fields,
        scope: Vec::new(),
        uses_places,
    };
    let rules = Vec::from_iter((0..generator.rng.usize(2..5)).map(|number| generator.rule(number)));
    generator.scope.clear();
    let wrong = generator.wrong();
    let Generator { shared, fields, .. } = generator;
    let mut text =
        "protocol random {\n  type token;\n  type rank: ordered;\n  type colour = {red, green};\n"
            .to_owned();
    let mut records = Vec::new();
    shared
        .iter()
        .chain(&fields)
        .for_each(|ty| ty.add_records(&mut records));
    text.extend(records);
    for (place, ty) in shared.iter().enumerate() {
        text += &format!("  shared s{place}: {}{};\n", ty.text(), ty.initial_text());
    }
    text += "  process node {";
    for (place, ty) in fields.iter().enumerate() {
        text += &format!(" x{place}: {}{};", ty.text(), ty.initial_text());
    }
    text += " }\n";
    for rule in &rules {
        let parameters = rule.parameters.iter().map(|(name, domain)| match domain {
            Domain::Type(ty) => format!("{name}: {}", ty.text()),
            Domain::Members(collection) => format!("{name} in {}", collection.text),
        });
        let parameters = Vec::from_iter(parameters).join(", ");
        text += &format!(
            "  rule {}({parameters}) when {} {{ {} }}\n",
            rule.name, rule.guard.text, rule.body.text
        );
    }
    text += &format!("  bad wrong = {};\n  bad never = false;\n}}\n", wrong.text);
    Protocol {
        text,
        uses_places,
        shared,
        fields,
        rules,
        wrong,
    }
}
