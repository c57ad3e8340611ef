//! Random protocols with pointers, records, arrays, sets, queues and bags, nested too, or with routines and loops.
//!
//! Each piece is made as its text together with a closure that says what it means, on values that
//! are plain trees. Nothing here knows how the library lays them out.

mod control;
mod effect;
mod instance;
mod place;
mod term;
mod value;

use control::{Focus, Routine};
use effect::Effect;
use fastrand::Rng;
pub use instance::{Graph, Instance};
use term::Term;
use value::Type;
pub use value::{Sizes, Value};

/// A statement that does nothing, and counts as thousands of parts. It needs [`BALLAST_DECLARATIONS`].
pub const BALLAST: &str = "if heavy(heavy(heavy(heavy(heavy(false))))) { }";
pub const BALLAST_DECLARATIONS: &str = "  let heavy(x: bool) = x && x && x && x && x && x;\n";

/// The shared variables, and then an array of records for the nodes and one for the peers.
pub type State = Vec<Value>;

#[derive(Clone, Copy, PartialEq)]
pub enum Theme {
    /// Every type, and few kinds of statement.
    Data,
    /// Few types, with functions, procedures, loops, start blocks, counters and a second role.
    Control,
}

#[derive(Clone)]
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
    pub theme: Theme,
    pub has_peers: bool,
    shared: Vec<Type>,
    fields: Vec<Type>,
    routines: Vec<String>,
    start: Option<Rule>,
    pub rules: Vec<Rule>,
    wrong: Term,
}

struct Generator<'a> {
    rng: &'a mut Rng,
    shared: Vec<Type>,
    fields: Vec<Type>,
    /// The types of the parameters and bound variables in scope. The one at place k is `v{k}`.
    scope: Vec<Type>,
    theme: Theme,
    focus: Focus,
    uses_places: bool,
    names_colours: bool,
    has_peers: bool,
    /// Whether the first two shared variables stand for each other.
    is_mirrored: bool,
    routine: Option<Routine>,
    /// The declarations of the routines so far.
    routines: Vec<String>,
}

impl Generator<'_> {
    fn rule(&mut self, number: usize) -> Rule {
        self.scope = vec![Type::Node];
        let mut parameters = vec![("v0".to_owned(), Domain::Type(Type::Node))];
        let most = if self.focus == Focus::Everything {
            3
        } else {
            1
        };
        for _ in 0..self.rng.usize(..most) {
            let (domain, ty) = self.domain();
            parameters.push((format!("v{}", self.scope.len()), domain));
            self.scope.push(ty);
        }
        let guard = if self.rng.bool() || matches!(self.focus, Focus::Faults | Focus::Counters) {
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

    /// Some come in pairs, which `exchange(s0, s1)` takes to each other.
    fn mirrored_rules(&mut self) -> Vec<Rule> {
        let mut rules = Vec::new();
        let (count, twins_in_four) = match self.focus {
            Focus::Everything => (self.rng.usize(2..4), 3),
            Focus::Counters => (self.rng.usize(1..3), 1),
            Focus::Marks => (self.rng.usize(..2), 0),
            _ => (1, 1),
        };
        for _ in 0..count {
            let (has_twin, same_choices) = (self.rng.u8(..4) < twins_in_four, self.rng.clone());
            rules.push(self.rule(rules.len()));
            if has_twin {
                (*self.rng, self.is_mirrored) = (same_choices, true);
                rules.push(self.rule(rules.len()));
                self.is_mirrored = false;
            }
        }
        rules
    }

    /// Rules that give a variable any value. Without them, little would ever happen.
    fn choosing_rules(&mut self) -> Vec<Rule> {
        self.scope = vec![Type::Node];
        let node = self.bound(&Type::Node).unwrap();
        let mut places =
            Vec::from_iter((0..self.rng.usize(1..3)).map(|field| self.field(node.clone(), field)));
        if self.focus == Focus::Counters {
            places.extend([0, 1].map(|at| self.shared_place(at)));
        }
        let rule = |(number, place)| Rule {
            name: format!("set{number}"),
            parameters: vec![("v0".to_owned(), Domain::Type(Type::Node))],
            guard: match self.focus {
                Focus::Everything => self.condition(0, false),
                _ => Term::truth(true),
            },
            body: Effect::choice(place),
        };
        places.into_iter().enumerate().map(rule).collect()
    }

    /// Takes a node from one phase to the next.
    fn phase_rule(&mut self, phase: usize) -> Rule {
        self.scope = vec![Type::Node];
        let node = self.bound(&Type::Node).unwrap();
        let place = self.field(node, 0);
        let [this, next] = [phase, (phase + 1) % 3]
            .map(|phase| Term::constant(&phase.to_string(), Value::Plain(phase)));
        let mut guard = place.clone().term().equals(this);
        if self.rng.bool() {
            guard = guard.and(self.condition(0, false));
        }
        let mut effects = Vec::from_iter((0..2).filter_map(|_| self.change(false)));
        effects.push(Effect::assignment(place, next));
        Rule {
            name: format!("r{phase}"),
            parameters: vec![("v0".to_owned(), Domain::Type(Type::Node))],
            guard,
            body: Effect::sequence(effects),
        }
    }

    fn start_block(&mut self) -> Rule {
        self.scope = vec![Type::Node];
        Rule {
            name: String::new(),
            parameters: vec![("v0".to_owned(), Domain::Type(Type::Node))],
            guard: Term::truth(true),
            body: self.block(0, true, false),
        }
    }

    fn declarations(&self) -> String {
        let mut text = match self.theme {
            Theme::Data => "  type token;\n  type rank: ordered;\n".to_owned(),
            Theme::Control => String::new(),
        };
        text += "  type colour = {red, green};\n";
        let mut records = Vec::new();
        (self.shared.iter().chain(&self.fields)).for_each(|ty| ty.add_records(&mut records));
        text.extend(records);
        for (place, ty) in self.shared.iter().enumerate() {
            text += &format!("  shared s{place}: {}{};\n", ty.text(), ty.initial_text());
        }
        text += "  process node {";
        for (place, ty) in self.fields.iter().enumerate() {
            text += &format!(" x{place}: {}{};", ty.text(), ty.initial_text());
        }
        text += " }\n";
        if self.has_peers {
            text += "  process peer { y0: bool = false; }\n";
        }
        if !self.routines.is_empty() {
            text += BALLAST_DECLARATIONS;
        }
        text.extend(self.routines.iter().map(|routine| format!("  {routine}\n")));
        text
    }

    fn protocol(mut self, start: Option<Rule>, rules: Vec<Rule>) -> Protocol {
        let marked = (self.focus == Focus::Marks).then(|| self.marked());
        self.scope.clear();
        let wrong = marked.flatten().unwrap_or_else(|| self.wrong());
        self.assemble(start, rules, wrong)
    }

    fn assemble(self, start: Option<Rule>, rules: Vec<Rule>, wrong: Term) -> Protocol {
        let mut text = format!("protocol random {{\n{}", self.declarations());
        text.extend(
            start
                .iter()
                .map(|start| format!("  start(v0: node) {{ {} }}\n", start.body.text)),
        );
        text.extend(rules.iter().map(Rule::text));
        text += &format!("  bad wrong = {};\n  bad never = false;\n}}\n", wrong.text);
        Protocol {
            text,
            uses_places: self.uses_places || self.theme == Theme::Control,
            theme: self.theme,
            has_peers: self.has_peers,
            shared: self.shared,
            fields: self.fields,
            routines: self.routines,
            start,
            rules,
            wrong,
        }
    }
}

impl Rule {
    fn text(&self) -> String {
        let parameters = self.parameters.iter().map(|(name, domain)| match domain {
            Domain::Type(ty) => format!("{name}: {}", ty.text()),
            Domain::Members(collection) => format!("{name} in {}", collection.text),
        });
        let parameters = Vec::from_iter(parameters).join(", ");
        format!(
            "  rule {}({parameters}) when {} {{ {} }}\n",
            self.name, self.guard.text, self.body.text
        )
    }
}

impl Protocol {
    /// The same protocol, where `wrong` is that two new conditions hold at once. If each can hold but not both, the
    /// proof of that mostly needs lemmas.
    pub fn with_conflict(&self, rng: &mut Rng) -> Protocol {
        let mut generator = Generator {
            shared: self.shared.clone(),
            fields: self.fields.clone(),
            has_peers: self.has_peers,
            routines: self.routines.clone(),
            ..generator(rng, self.theme)
        };
        let wrong = generator.conflict();
        generator.assemble(self.start.clone(), self.rules.clone(), wrong)
    }
}

fn generator(rng: &mut Rng, theme: Theme) -> Generator<'_> {
    Generator {
        rng,
        shared: Vec::new(),
        fields: Vec::new(),
        scope: Vec::new(),
        theme,
        focus: Focus::Everything,
        uses_places: false,
        names_colours: true,
        has_peers: false,
        is_mirrored: false,
        routine: None,
        routines: Vec::new(),
    }
}

pub fn random_protocol(rng: &mut Rng) -> Protocol {
    let mut generator = generator(rng, Theme::Data);
    let rng = &mut *generator.rng;
    generator.shared = Vec::from_iter((0..rng.usize(1..3)).map(|_| Type::random(rng, 2)));
    generator.fields = Vec::from_iter((0..rng.usize(1..3)).map(|_| Type::random(rng, 1)));
    generator.uses_places = rng.u8(..4) == 0;
    let rules = Vec::from_iter((0..generator.rng.usize(2..5)).map(|number| generator.rule(number)));
    generator.protocol(None, rules)
}

pub fn random_control_protocol(rng: &mut Rng) -> Protocol {
    let mut generator = generator(rng, Theme::Control);
    let focus = generator.rng.choice(Focus::ALL).unwrap();
    generator.focus = focus;
    generator.control_variables();
    generator.uses_places = generator.rng.u8(..6) == 0;
    generator.names_colours = focus != Focus::Start;
    generator.has_peers = generator.rng.u8(..4) == 0;
    // Beside a start block a counter can have no initial value.
    let may_start = generator.shared[0] != Type::Counter;
    let has_start = focus == Focus::Start || (may_start && generator.rng.u8(..4) == 0);
    let start = has_start.then(|| generator.start_block());
    let mut rules = generator.mirrored_rules();
    rules.extend(generator.choosing_rules());
    generator.protocol(start, rules)
}

/// Nodes go round three phases, and change flags and pointers on their way. So much is true only in some phases,
/// which is what lemmas say.
pub fn random_phased_protocol(rng: &mut Rng) -> Protocol {
    let pointer = Type::Optional(Box::new(Type::Node));
    let mut generator = Generator {
        shared: vec![
            pointer.clone(),
            rng.choice([Type::Bool, Type::Colour]).unwrap(),
        ],
        fields: vec![Type::Small, rng.choice([Type::Bool, pointer]).unwrap()],
        ..generator(rng, Theme::Data)
    };
    let rules = Vec::from_iter((0..3).map(|phase| generator.phase_rule(phase)));
    generator.protocol(None, rules)
}
