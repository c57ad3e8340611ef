//! What every TLA+ export has: a module, and a configuration for TLC.

use super::Exported;
use super::names::Namer;
use crate::permutation::Permutation;
use crate::protocol::{Fairness, Temporal};

const RESERVED: &str = "\
    ACTION ASSUME ASSUMPTION AXIOM BOOLEAN BY CASE CHOOSE CONSTANT CONSTANTS COROLLARY DEF DEFINE \
     DEFS DOMAIN ELSE ENABLED EXCEPT EXTENDS FALSE HAVE HIDE IF IN INSTANCE LAMBDA LEMMA LET \
     LOCAL MODULE NEW OBVIOUS OMITTED ONLY OTHER PICK PROOF PROPOSITION PROVE QED RECURSIVE STATE \
     STRING SUBSET SUFFICES TAKE TEMPORAL THEN THEOREM TRUE UNCHANGED UNION USE VARIABLE \
     VARIABLES WITH WITNESS INIT NEXT INVARIANT INVARIANTS PROPERTY PROPERTIES SPECIFICATION \
     SYMMETRY VIEW CONSTRAINT CONSTRAINTS ACTION_CONSTRAINT ACTION_CONSTRAINTS TYPE \
     TYPE_CONSTRAINT CHECK_DEADLOCK ALIAS POSTCONDITION Integers Naturals FiniteSets Sequences \
     TLC Nat Int Cardinality IsFiniteSet Seq Len Append Head Tail SubSeq SelectSeq Print PrintT \
     Assert JavaTime Permutations SortSeq RandomElement Any ToString TLCGet TLCSet TLCEval Init \
     Next Symmetry Place none any_ at_ order_ unused_ tick_ Spec_ vars_";

/// TLA+ does not see a step that changes nothing, so with properties of progress each step also flips this.
const TICK: &str = "tick_' = ~tick_";

/// Names for the inside of a module.
pub fn namer(module: &str) -> Namer {
    Namer::new(&format!("{RESERVED} {module}"), "")
}

/// The name itself if a module can have it, and otherwise one like it.
pub fn module_name(name: &str) -> String {
    Namer::new(RESERVED, "").fresh(name)
}

/// Each part on a line of its own, after the sign. With none it is the sign's neutral element.
pub fn bulleted(sign: &str, parts: &[String]) -> String {
    match parts {
        [] => if sign == "/\\" { " TRUE" } else { " FALSE" }.to_owned(),
        _ => parts
            .iter()
            .map(|part| format!("\n  {sign} {part}"))
            .collect(),
    }
}

/// A permutation of some model values, as the pairs of a function.
pub fn mapping(values: &[String], permutation: &Permutation) -> Vec<[String; 2]> {
    values
        .iter()
        .zip(permutation.targets())
        .map(|(from, to)| [from.clone(), values[to].clone()])
        .collect()
}

/// Java's option for a stack on which TLC can recurse this deep, unless the default of 1 MB does.
fn stack_option(recursion_depth: usize) -> String {
    const LEVELS_PER_MEGABYTE: usize = 64;
    match recursion_depth.div_ceil(LEVELS_PER_MEGABYTE) {
        0 | 1 => String::new(),
        megabytes => format!(" -Xss{megabytes}m"),
    }
}

/// That an action is fair. Where a step of it may be cut off, which counts as enabled, that is spelt out.
fn fair(fairness: Fairness, action: &str, cut_off: Option<&str>) -> String {
    let (operator, how_often) = match fairness {
        Fairness::Strong => ("SF", "<>[]"),
        Fairness::Weak | Fairness::None => ("WF", "[]<>"),
    };
    match cut_off {
        None => format!("{operator}_vars_({action} /\\ {TICK})"),
        Some(cut_off) => {
            let step = format!("<<{action} /\\ {TICK}>>_vars_");
            format!("({how_often}(~(({cut_off}) \\/ ENABLED {step})) \\/ []<>{step})")
        }
    }
}

#[derive(Default)]
pub struct Module {
    name: String,
    title: String,
    variables: Vec<String>,
    /// The model values.
    pub constants: Vec<String>,
    /// The definitions, `Init` among them.
    pub body: String,
    pub actions: Vec<String>,
    /// The conditions under which a step of one is cut off.
    pub cut_offs: Vec<String>,
    pub invariants: Vec<String>,
    /// The conjuncts of fairness, and the names of the properties of progress.
    fairness: Vec<String>,
    properties: Vec<String>,
    pub symmetry: Vec<Vec<[String; 2]>>,
    /// How deep its recursive operators go.
    pub recursion_depth: usize,
}

impl Module {
    pub fn new(name: &str, title: String, variables: Vec<String>) -> Module {
        Module {
            name: name.to_owned(),
            title,
            variables,
            ..Module::default()
        }
    }

    /// `ranges` quantifies over the arguments that fairness is owed to. `cut_off` says where the action is.
    pub fn add_fairness(
        &mut self,
        fairness: Fairness,
        ranges: &str,
        action: &str,
        cut_off: Option<&str>,
    ) {
        if fairness != Fairness::None {
            let formula = fair(fairness, &format!("({action})"), cut_off);
            self.fairness.push(format!("{ranges}{formula}"));
        }
    }

    pub fn add_property(
        &mut self,
        name: String,
        ranges: &str,
        temporal: Temporal,
        [trigger, waiting]: [String; 2],
    ) {
        let formula = match temporal {
            Temporal::Eventually => format!("<>(~({waiting}))"),
            Temporal::LeadsTo => format!("(({trigger}) ~> (~({waiting})))"),
            Temporal::EventuallyAlways => format!("<>[](~({waiting}))"),
        };
        self.body += &format!("\n{name} == {ranges}{formula}\n");
        self.properties.push(name);
    }

    pub fn finish(self, warnings: Vec<String>) -> Exported {
        let Module {
            name,
            title,
            mut variables,
            fairness,
            properties,
            constants,
            mut body,
            mut actions,
            cut_offs,
            invariants,
            symmetry,
            recursion_depth,
        } = self;
        let stack = stack_option(recursion_depth);
        let mut configuration = format!(
            "{}\nCONSTANTS\n{}",
            if properties.is_empty() {
                "INIT Init\nNEXT Next"
            } else {
                "SPECIFICATION Spec_"
            },
            String::from_iter(
                constants
                    .iter()
                    .map(|constant| format!("  {constant} = {constant}\n"))
            )
        );
        configuration.extend(
            invariants
                .iter()
                .map(|invariant| format!("INVARIANT {invariant}\n")),
        );
        configuration.extend(
            properties
                .iter()
                .map(|property| format!("PROPERTY {property}\n")),
        );
        // Standing still reaches no state, and keeps TLC from calling a state without steps a deadlock.
        if properties.is_empty() {
            actions.push(format!("UNCHANGED <<{}>>", variables.join(", ")));
            body += &format!("\nNext =={}\n", bulleted("\\/", &actions));
        } else {
            variables.push("tick_".to_owned());
            let cut_off = (!cut_offs.is_empty()).then(|| format!("({})", cut_offs.join(") \\/ (")));
            let opening = [
                "Init /\\ tick_ = FALSE",
                &format!("[][(Next /\\ {TICK}) \\/ UNCHANGED vars_]_vars_"),
                &fair(Fairness::Weak, "Next", cut_off.as_deref()),
            ]
            .map(str::to_owned);
            body += &format!(
                "\nNext =={}\n\nvars_ == <<{}>>\n\n\\* Each step flips tick_, so that one which changes nothing counts. A run goes on while it can.\n\\* There is no SYMMETRY, as with it TLC can miss a run that breaks a property of progress.\nSpec_ =={}\n",
                bulleted("\\/", &actions),
                variables.join(", "),
                bulleted("/\\", &[&opening, &fairness[..]].concat())
            );
        }
        if let Some(first) = symmetry.first() {
            let function = |pairs: &Vec<[String; 2]>| {
                Vec::from_iter(pairs.iter().map(|[from, to]| format!("{from} :> {to}")))
                    .join(" @@ ")
            };
            // TLC 2.15 fails on a set of one permutation, so the identity is always there.
            let identity = first
                .iter()
                .map(|[from, _]| [from.clone(), from.clone()])
                .collect();
            let generators = Vec::from_iter(symmetry.iter().chain([&identity]).map(function));
            body += &format!(
                "\n\\* Generators of a group that regsym has proved to keep the steps and the \
                 invariants.\nSymmetry == {{\n  {}}}\n",
                generators.join(",\n  ")
            );
            configuration += "SYMMETRY Symmetry\n";
        }
        let place = if body.contains("Place(") {
            "Place(order_, at_) == CHOOSE any_ \\in DOMAIN order_ : order_[any_] = at_\n"
        } else {
            ""
        };
        let model = format!(
            "---- MODULE {name} ----\n\\* {title}\n\\* To check it, with {name}.cfg beside \
             it:\n\\*   java -cp tla2tools.jar{stack} tlc2.TLC -workers 4 {name}\nEXTENDS \
             Integers, FiniteSets, Sequences, TLC\n\nCONSTANTS {}\nVARIABLES {}\n\n{place}{body}\
             ====\n\nThe lines below are {name}.cfg.\n\n{configuration}",
            constants.join(", "),
            variables.join(", ")
        );
        Exported {
            model,
            configuration: Some(configuration),
            warnings,
        }
    }
}
