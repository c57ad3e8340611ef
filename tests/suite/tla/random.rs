//! Random expressions and specifications, as text. They are typed, so nearly all have a value.

use super::Folder;
use fastrand::Rng;
use itertools::Itertools;

#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    Bool,
    Number,
    /// One of the model values in `P`.
    Process,
    Word,
    Set(Box<Type>),
    Sequence(Box<Type>),
    /// A function on `P`.
    Table(Box<Type>),
    /// A record with a number `k` and this as `v`.
    Record(Box<Type>),
}

use Type::*;

/// Operators that random expressions call.
pub const DEFINITIONS: &str = "EXTENDS Bags
RECURSIVE Total(_)
Total(s) == IF s = <<>> THEN 0 ELSE Head(s) + Total(Tail(s))
RECURSIVE Size(_)
Size(s) == IF s = {} THEN 0 ELSE 1 + Size(s \\ {CHOOSE x \\in s : TRUE})
Twice(F(_), x) == F(F(x))
";

pub struct Generator<'a> {
    pub rng: &'a mut Rng,
    /// What can be read, with its type.
    pub names: Vec<(String, Type)>,
    /// Whether it may name a process, or choose one.
    pub may_discern: bool,
}

impl Generator<'_> {
    pub fn any_type(&mut self, depth: usize) -> Type {
        let compound: [fn(Box<Type>) -> Type; 5] = [Set, Set, Sequence, Table, Record];
        match depth > 0 && self.rng.bool() {
            true => compound[self.rng.usize(..5)](Box::new(self.any_type(depth - 1))),
            false => [Bool, Number, Number, Process, Process, Word][self.rng.usize(..6)].clone(),
        }
    }

    fn pick<'t>(&mut self, options: &[&'t str]) -> &'t str {
        options[self.rng.usize(..options.len())]
    }

    fn fresh_name(&mut self) -> String {
        format!("v{}", self.rng.u32(..))
    }

    /// A new name, and an expression that may read it.
    fn binding(&mut self, bound: &Type, ty: &Type, depth: usize) -> (String, String) {
        let name = self.fresh_name();
        self.names.push((name.clone(), bound.clone()));
        let body = self.expression(ty, depth);
        self.names.pop();
        (name, body)
    }

    fn leaf(&mut self, ty: &Type) -> String {
        let known = Vec::from_iter(
            self.names
                .iter()
                .filter(|known| known.1 == *ty)
                .map(|known| known.0.clone()),
        );
        let needs_name = *ty == Process && !self.may_discern;
        if let Some(name) = self
            .rng
            .choice(known)
            .filter(|_| needs_name || self.rng.u8(..6) > 0)
        {
            return name;
        }
        match ty {
            Bool => self.pick(&["TRUE", "FALSE"]).to_owned(),
            Number => self.pick(&["0", "1", "1", "2", "3", "(-2)"]).to_owned(),
            Process => self.pick(&["a", "b", "c"]).to_owned(),
            Word => self.pick(&["\"up\"", "\"down\"", "\"k\""]).to_owned(),
            Set(member) if **member == Process && self.rng.bool() => "P".to_owned(),
            Set(member) => format!(
                "{{{}}}",
                (0..self.rng.usize(..4))
                    .map(|_| self.leaf(member))
                    .join(", ")
            ),
            Sequence(item) => format!(
                "<<{}>>",
                (0..self.rng.usize(..4)).map(|_| self.leaf(item)).join(", ")
            ),
            Table(image) => {
                let (key, body) = self.binding(&Process, image, 0);
                format!("[{key} \\in P |-> {body}]")
            }
            Record(field) => format!("[v |-> {}, k |-> {}]", self.leaf(field), self.leaf(&Number)),
        }
    }

    pub fn expression(&mut self, ty: &Type, depth: usize) -> String {
        let Some(depth) = depth.checked_sub(1) else {
            return self.leaf(ty);
        };
        let text = match (self.rng.u8(..4), ty) {
            (0, _) | (_, Process | Word) => self.of_any_type(ty, depth),
            (_, Bool) => self.condition(depth),
            (_, Number) => self.number(depth),
            (_, Set(member)) => self.set(member, depth),
            (_, Sequence(item)) => self.sequence(item, depth),
            (_, Table(image)) => self.table(image, depth),
            (_, Record(field)) => format!(
                "[{} EXCEPT !.k = @ + 1, !.v = {}]",
                self.expression(ty, depth),
                self.expression(field, depth)
            ),
        };
        format!("({text})")
    }

    fn of_any_type(&mut self, ty: &Type, depth: usize) -> String {
        let (boxed, own) = (Box::new(ty.clone()), self.expression(ty, depth));
        match self.rng.u8(..9) {
            0 => format!(
                "IF {} THEN {own} ELSE {}",
                self.expression(&Bool, depth),
                self.expression(ty, depth)
            ),
            1 => format!(
                "CASE {} -> {own} [] OTHER -> {}",
                self.expression(&Bool, depth),
                self.leaf(ty)
            ),
            2 => format!(
                "{}[{}]",
                self.expression(&Table(boxed), depth),
                self.expression(&Process, depth)
            ),
            3 => format!("{}.v", self.expression(&Record(boxed), depth)),
            4 => format!(
                "Head(Append({}, {own}))",
                self.expression(&Sequence(boxed), depth)
            ),
            5 => {
                let bound = self.any_type(1);
                let (name, body) = self.binding(&bound, ty, depth);
                format!("LET {name} == {} IN {body}", self.expression(&bound, depth))
            }
            6 => {
                let (name, body) = self.binding(ty, ty, depth);
                format!("Twice(LAMBDA {name} : {body}, {own})")
            }
            7 if self.may_discern || *ty == Number => {
                let (name, set) = (self.fresh_name(), self.expression(&Set(boxed), depth));
                format!("CHOOSE {name} \\in {set} \\cup {{{own}}} : TRUE")
            }
            _ => own,
        }
    }

    fn condition(&mut self, depth: usize) -> String {
        let ty = self.any_type(1);
        let set = Set(Box::new(ty.clone()));
        let (left, operators, right): (_, &[&str], _) = match self.rng.u8(..9) {
            0 | 1 => (Bool, &["/\\", "\\/", "=>", "<=>"], Bool),
            2 => (Number, &["<", "<=", ">", ">=", "="], Number),
            3 => (ty.clone(), &["=", "#"], ty),
            4 => (ty, &["\\in", "\\notin"], set),
            5 => (set.clone(), &["\\subseteq", "="], set),
            6 => {
                let members = self.expression(&set, depth);
                let (ty, large) = match self.rng.u8(..4) {
                    0 => (set, format!("SUBSET {members}")),
                    1 => (Sequence(Box::new(ty)), format!("Seq({members})")),
                    2 => (Table(Box::new(ty)), format!("[P -> {members}]")),
                    _ => (Record(Box::new(ty)), format!("[k : Nat, v : {members}]")),
                };
                return format!("{} \\in {large}", self.expression(&ty, depth));
            }
            _ => {
                let ((name, body), members) = (
                    self.binding(&ty, &Bool, depth),
                    self.expression(&set, depth),
                );
                return format!(
                    "{} {name} \\in {members} : {body}",
                    self.pick(&["\\A", "\\E", "~\\E"])
                );
            }
        };
        format!(
            "{} {} {}",
            self.expression(&left, depth),
            self.pick(operators),
            self.expression(&right, depth)
        )
    }

    fn number(&mut self, depth: usize) -> String {
        let ty = Box::new(self.any_type(1));
        match self.rng.u8(..8) {
            0 | 1 => format!(
                "{} {} {}",
                self.expression(&Number, depth),
                self.pick(&["+", "-", "*"]),
                self.expression(&Number, depth)
            ),
            2 => format!(
                "{} {}",
                self.expression(&Number, depth),
                self.pick(&["\\div 2", "% 3", "\\div (-2)"])
            ),
            3 | 4 => format!(
                "{}({})",
                self.pick(&["Cardinality", "Size"]),
                self.expression(&Set(ty), depth)
            ),
            5 => format!("Len({})", self.expression(&Sequence(ty), depth)),
            6 => {
                let [one, other] = [(); 2].map(|()| self.expression(&Set(ty.clone()), depth));
                format!(
                    "BagCardinality(SetToBag({one}) {} SetToBag({other}))",
                    self.pick(&["(+)", "(-)"])
                )
            }
            _ => format!(
                "Total({})",
                self.expression(&Sequence(Box::new(Number)), depth)
            ),
        }
    }

    fn set(&mut self, member: &Type, depth: usize) -> String {
        let (ty, other) = (Set(Box::new(member.clone())), self.any_type(1));
        match (self.rng.u8(..7), member) {
            (0, Number) => format!(
                "({} % 3)..({} % 4)",
                self.expression(&Number, depth),
                self.expression(&Number, depth)
            ),
            (0, Process) => format!("DOMAIN {}", self.expression(&Table(Box::new(other)), depth)),
            (0, Set(_)) => format!("SUBSET {}", self.leaf(member)),
            (0, Table(image)) => format!("[P -> {{{}, {}}}]", self.leaf(image), self.leaf(image)),
            (0, Record(field)) => format!("[k : 0..1, v : {}]", self.leaf(&Set(field.clone()))),
            (0, Sequence(item)) => format!(
                "{} \\X {}",
                self.leaf(&Set(item.clone())),
                self.leaf(&Set(item.clone()))
            ),
            (1, _) => {
                let (name, body) = self.binding(member, &Bool, depth);
                format!("{{{name} \\in {} : {body}}}", self.expression(&ty, depth))
            }
            (2, _) => {
                let (name, body) = self.binding(&other, member, depth);
                format!(
                    "{{{body} : {name} \\in {}}}",
                    self.expression(&Set(Box::new(other)), depth)
                )
            }
            (3, _) => format!("UNION {}", self.expression(&Set(Box::new(ty)), depth)),
            (4, _) => format!(
                "{{{}, {}}}",
                self.expression(member, depth),
                self.expression(member, depth)
            ),
            _ => format!(
                "{} {} {}",
                self.expression(&ty, depth),
                self.pick(&["\\cup", "\\cup", "\\cap", "\\"]),
                self.expression(&ty, depth)
            ),
        }
    }

    fn sequence(&mut self, item: &Type, depth: usize) -> String {
        let ty = Sequence(Box::new(item.clone()));
        let own = self.expression(&ty, depth);
        match self.rng.u8(..6) {
            0 => format!("{own} \\o {}", self.expression(&ty, depth)),
            1 => format!("Tail(Append({own}, {}))", self.expression(item, depth)),
            2 => {
                let (name, body) = self.binding(item, &Bool, depth);
                format!("SelectSeq({own}, LAMBDA {name} : {body})")
            }
            3 => format!(
                "[{own} EXCEPT ![{}] = {}]",
                self.rng.u8(1..3),
                self.expression(item, depth)
            ),
            4 if *item == Number => format!("SortSeq({own}, <)"),
            _ => format!("Append({own}, {})", self.expression(item, depth)),
        }
    }

    fn table(&mut self, image: &Type, depth: usize) -> String {
        let (own, key) = (
            self.expression(&Table(Box::new(image.clone())), depth),
            self.expression(&Process, depth),
        );
        let (name, body) = self.binding(&Process, image, depth);
        match self.rng.u8(..3) {
            0 => format!(
                "[{own} EXCEPT ![{key}] = {}]",
                self.expression(image, depth)
            ),
            1 => format!("({key} :> {}) @@ {own}", self.expression(image, depth)),
            _ => format!("[{name} \\in P |-> {body}]"),
        }
    }
}

/// A specification of three processes, with some hundreds of states at most.
pub struct Specification {
    body: String,
    pub has_symmetric_start: bool,
}

/// Each variable, and what a permutation `g` makes of it.
const VARIABLES: [(&str, &str); 4] = [
    ("owner", "g[owner]"),
    ("members", "{g[m] : m \\in members}"),
    ("level", "[m \\in P |-> level[CHOOSE o \\in P : g[o] = m]]"),
    ("line", "[i \\in 1..Len(line) |-> g[line[i]]]"),
];

impl Specification {
    pub fn random(rng: &mut Rng) -> Specification {
        let types = [
            Process,
            Set(Box::new(Process)),
            Table(Box::new(Number)),
            Sequence(Box::new(Process)),
        ];
        let mut names = Vec::from_iter(
            VARIABLES
                .iter()
                .map(|(name, _)| name.to_string())
                .zip(types),
        );
        names.extend([
            ("level[owner]".to_owned(), Number),
            ("(owner \\in members)".to_owned(), Bool),
        ]);
        let (discerns, has_symmetric_start) = (rng.bool(), rng.u8(..4) > 0);
        let mut generator = Generator {
            rng,
            names,
            may_discern: false,
        };
        let invariant = format!("members = {{}} \\/ {}", generator.expression(&Bool, 2));
        generator.names.extend(
            [
                ("p", Process),
                ("level[p]", Number),
                ("(p \\in members)", Bool),
            ]
            .map(|(name, ty)| (name.to_owned(), ty)),
        );
        let (mut actions, mut fairness) = (String::new(), String::new());
        for action in 0..3 {
            generator.may_discern = discerns && generator.rng.bool();
            actions += &format!("A{action}(p) ==\n{}", generator.action(action > 0));
            let kind = generator.pick(&["WF", "WF", "SF"]);
            fairness += &match generator.rng.u8(..5) {
                0 => String::new(),
                1 => format!(" /\\ {kind}_vars(\\E p \\in P : A{action}(p))"),
                _ => format!(" /\\ (\\A p \\in P : {kind}_vars(A{action}(p)))"),
            };
        }
        generator.may_discern = discerns && generator.rng.u8(..4) == 0;
        let (quantifier, property) = (
            generator.pick(&["\\A", "\\A", "\\E"]),
            generator.temporal(2),
        );
        let body = format!(
            "{DEFINITIONS}CONSTANTS P, a, b, c\nVARIABLES owner, members, level, line\nvars == <<owner, members, level, line>>
Init == owner {} /\\ members = {{}} /\\ level = [p \\in P |-> 0] /\\ line = <<>>
Short(s) == IF Len(s) > 2 THEN SubSeq(s, 2, 3) ELSE s
{actions}Next == \\E p \\in P : A0(p) \\/ A1(p) \\/ A2(p)
Spec == Init /\\ [][Next]_vars{fairness}
Inv == {invariant}
Live == {quantifier} p \\in P : {property}
Small == Len(line) + Cardinality(members) < 4
Alike == Permutations(P)",
            if has_symmetric_start { "\\in P" } else { "= b" }
        );
        Specification {
            body,
            has_symmetric_start,
        }
    }

    /// With more lines of its configuration.
    pub fn folder(&self, lines: &str) -> Folder {
        Folder::new(
            &self.body,
            &format!("CONSTANTS a = a b = b c = c P = {{a, b, c}}\nSPECIFICATION Spec\n{lines}\n"),
        )
    }

    /// The same within a module that has the definitions of a symmetry and of an orbit, by brute force.
    /// `Orbit` lists the images of a state under a group, and `Matched` says that those of each step are steps.
    pub fn with_images(&self, group: &str, lines: &str) -> Folder {
        let substitutions = VARIABLES
            .iter()
            .map(|(name, image)| format!("{name} <- {image}"))
            .join(", ");
        let outer = format!(
            "EXTENDS Plain\nGroup == {{g @@ [m \\in P |-> m] : g \\in {group}}}
Image(g) == INSTANCE Plain WITH {substitutions}
Orbit == {{Image(g)!vars : g \\in Group}}
Matched == [][\\A g \\in Group : Image(g)!Next]_vars
Kept == \\A g \\in Group : Image(g)!Inv = Inv"
        );
        let mut folder = self.folder(lines);
        folder.0.truncate(1);
        folder.with("Plain", &self.body).with("M", &outer)
    }
}

impl Generator<'_> {
    fn action(&mut self, is_guarded: bool) -> String {
        let mut conjuncts = Vec::from_iter(is_guarded.then(|| self.expression(&Bool, 1)));
        for (variable, _) in VARIABLES {
            let depth = self.rng.usize(..3);
            conjuncts.push(match (variable, self.rng.u8(..7)) {
                ("owner", 3 | 4) if self.may_discern => format!(
                    "owner' = CHOOSE o \\in {} \\cup {{p}} : TRUE",
                    self.expression(&Set(Box::new(Process)), depth)
                ),
                ("owner", 0) if is_guarded => format!(
                    "owner' \\in {}",
                    self.expression(&Set(Box::new(Process)), depth)
                ),
                ("owner", 1 | 2) => format!("owner' = {}", self.expression(&Process, depth)),
                ("members", 0) => format!(
                    "members' = {}",
                    self.expression(&Set(Box::new(Process)), depth)
                ),
                ("members", 1..=4) => format!(
                    "members' = members {} {{p}}",
                    self.pick(&["\\cup", "\\cup", "\\"])
                ),
                ("level", 0 | 1) => format!(
                    "level' = [level EXCEPT ![p] = {} % 2]",
                    self.expression(&Number, depth)
                ),
                ("level", 2) => "level' = [level EXCEPT ![p] = 1 - @]".to_owned(),
                ("line", 0) => format!(
                    "line' = Short({})",
                    self.expression(&Sequence(Box::new(Process)), depth)
                ),
                _ => format!("UNCHANGED {variable}"),
            });
        }
        conjuncts
            .iter()
            .map(|conjunct| format!("  /\\ {conjunct}\n"))
            .collect()
    }

    fn temporal(&mut self, depth: usize) -> String {
        // The TLC of the tests goes wrong on a constant within a temporal formula.
        let [one, other] =
            [(); 2].map(|()| format!("({} /\\ owner \\in P)", self.expression(&Bool, 1)));
        let action = self.rng.u8(..3);
        let mut part = || {
            if depth == 0 {
                one.clone()
            } else {
                self.temporal(depth - 1)
            }
        };
        let parts = [part(), part()];
        let text = match self.rng.u8(..if depth == 0 { 7 } else { 14 }) {
            0 | 1 => format!("{one} ~> {other}"),
            2 => format!("[]<>{one}"),
            3 => format!("<>[]{one}"),
            4 => format!("<>{one}"),
            5 => format!("[]({one} => []{other})"),
            6 => format!("[]({one} => <>[]{other})"),
            7 => format!("[]<><<A{action}(p)>>_vars"),
            8 => format!("{}_vars(A{action}(p))", self.pick(&["WF", "SF"])),
            9 => format!(
                "(\\A q \\in P : {}_vars(A{action}(q))) => {}",
                self.pick(&["WF", "SF"]),
                parts[0]
            ),
            10 => format!("{}{}", self.pick(&["~", "[]", "<>"]), parts[0]),
            _ => parts.join(self.pick(&[" /\\ ", " \\/ ", " => "])),
        };
        format!("({text})")
    }
}
