//! Random protocols whose routines call each other many times, with values, records, arrays and references.

use super::data::{BALLAST, BALLAST_DECLARATIONS};
use fastrand::Rng;

const DECLARATIONS: &str = "
  type small = 0..2;
  type note = record { from: node?; level: small; };
  shared a: small = 0; shared b: small = 0; shared last: note;
  shared owner: node? = none; shared seen: array[node] of bool = false;
  process node { x: small = 0; on: bool = false; }
";
/// In a rule, all but `p` are names for parts of the state.
const PARAMETERS: &str = "p: node, k: small, n: note, marks: array[node] of bool, var out: small";

struct Maker<'a> {
    rng: &'a mut Rng,
    /// How many of each have been declared.
    functions: usize,
    procedures: usize,
    is_in_function: bool,
}

impl Maker<'_> {
    fn pick(&mut self, options: &[&str]) -> String {
        (*self.rng.choice(options).unwrap()).to_owned()
    }

    fn node(&mut self) -> String {
        self.pick(&["p", "p", "p", "p", "p", "p", "p", "owner", "n.from"])
    }

    fn number(&mut self) -> String {
        match self.rng.u8(..12) {
            0 => format!("({} + 1)", self.number()),
            1 | 2 => format!("{}.x", self.node()),
            _ => self.pick(&["0", "1", "a", "b", "k", "out", "n.level"]),
        }
    }

    fn place(&mut self) -> String {
        match self.is_in_function {
            true => "local".to_owned(),
            false => self.pick(&["a", "b", "p.x", "out", "last.level"]),
        }
    }

    fn arguments(&mut self) -> String {
        let note = self.pick(&["n", "last", "note(p, k)"]);
        let marks = self.pick(&["marks", "seen"]);
        format!(
            "{}, {}, {note}, {marks}, {}",
            self.node(),
            self.number(),
            self.place()
        )
    }

    fn condition(&mut self) -> String {
        match self.rng.u8(..5) {
            0 | 1 if self.functions > 0 => format!(
                "f{}({})",
                self.rng.usize(..self.functions),
                self.arguments()
            ),
            2 => self.pick(&["marks[p]", "seen[p]", "p.on", "owner == p"]),
            _ => format!("{} == {}", self.number(), self.number()),
        }
    }

    fn statement(&mut self, depth: usize) -> String {
        match self.rng.u8(..12) {
            0..=1 if depth > 0 => {
                format!("if {} {{ {} }}", self.condition(), self.block(depth - 1))
            }
            2 if depth > 0 => format!("for p in node {{ {} }}", self.statement(depth - 1)),
            _ if self.is_in_function => format!("local := {};", self.number()),
            3..=7 if self.procedures > 0 => format!(
                "p{}({});",
                self.rng.usize(..self.procedures),
                self.arguments()
            ),
            8 => self.pick(&[
                "seen[p] := true;",
                "p.on := any;",
                "owner := p;",
                "last := n;",
                "assert k < 2;",
                "ensure a < 2;",
            ]),
            9 => format!("p.on := {};", self.condition()),
            _ => format!("{} := {};", self.place(), self.number()),
        }
    }

    fn block(&mut self, depth: usize) -> String {
        String::from_iter((0..self.rng.usize(1..3)).map(|_| self.statement(depth) + " "))
    }
}

/// One protocol twice: with its calls written out, and with routines so large that they are not.
pub fn copied_and_shared(rng: &mut Rng) -> [String; 2] {
    let mut maker = Maker {
        rng,
        functions: 0,
        procedures: 0,
        is_in_function: true,
    };
    let mut items = String::new();
    for number in 0..2 {
        let (body, result) = (maker.block(1), maker.condition());
        items += &format!(
            "  function f{number}({PARAMETERS}): bool {{ @ var local: small = 0; {body} return {result}; }}\n"
        );
        maker.functions += 1;
    }
    maker.is_in_function = false;
    for number in 0..2 {
        items += &format!(
            "  procedure p{number}({PARAMETERS}) {{ @ {} }}\n",
            maker.block(1)
        );
        maker.procedures += 1;
    }
    let names = "let k = a; let n = last; let marks = seen; alias out = b;";
    for number in 0..2 {
        items += &format!(
            "  rule r{number}(p: node) {{ do {{ {names} {} }} }}\n",
            maker.block(2)
        );
    }
    let text = format!(
        "protocol calls {{ {DECLARATIONS}{BALLAST_DECLARATIONS}{items}  bad wrong = a == 2;\n}}\n"
    );
    ["", BALLAST].map(|ballast| text.replace('@', ballast))
}
