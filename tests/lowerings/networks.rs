//! Random protocols in the manner of Murphi's directories: a union of nodes, bags of messages, and loops that send.

use fastrand::Rng;

const DECLARATIONS: &str = "
  process proc { st: {idle, busy, done} = idle; peer: node? = none; }
  type place = {home, away};
  type node = union(place, proc);
  type kind = {ask, tell};
  type message = record { kind: kind; from: node?; };
  shared owner: node? = none;
  shared leader: node = home;
  shared seen: array[node] of bool = false;
  shared sharers: bag[3] of node;
  shared inbox: array[node] of bag[2] of message;
  shared level: 0..2 = 0;

  procedure send(to: node, k: kind, from: node?) {
    var m: message = message(ask, none);
    m.kind := k;
    m.from := from;
    add(inbox[to], m);
  }
";

struct Maker<'a> {
    rng: &'a mut Rng,
    /// The expressions in scope that are nodes, or may be `none`.
    nodes: Vec<&'static str>,
    has_message: bool,
}

impl Maker<'_> {
    fn node(&mut self) -> &'static str {
        self.rng.choice(self.nodes.clone()).unwrap()
    }

    fn kind(&mut self) -> &'static str {
        match self.has_message && self.rng.bool() {
            true => "m.kind",
            false => ["ask", "tell"][self.rng.usize(..2)],
        }
    }

    fn condition(&mut self) -> String {
        let (one, other, kind) = (self.node(), self.node(), self.kind());
        let number = self.rng.usize(..3);
        match self.rng.usize(..16) {
            0 => format!("owner == {one}"),
            1 => format!("leader != {one}"),
            2 => "owner in proc".to_owned(),
            3 => format!("seen[{one}]"),
            4 => format!("{one} in sharers"),
            5 => format!("size(sharers) > {number}"),
            6 => format!("size(inbox[{one}]) == {number}"),
            7 => format!("count(s in sharers: s == {one}) == {number}"),
            8 => format!("count(x in inbox[{one}]: x.kind == {kind}) > {number}"),
            9 => format!("(exists x in inbox[{one}]: x.from == {other})"),
            10 => format!("(forall y in node: seen[y] => y == {one} || y in sharers)"),
            11 => format!("{kind} == ask"),
            12 => format!("!({})", self.condition()),
            13 => format!("({} || {})", self.condition(), self.condition()),
            14 => "p.st == idle".to_owned(),
            _ => format!("level == {number}"),
        }
    }

    fn statement(&mut self) -> String {
        let (one, other, kind) = (self.node(), self.node(), self.kind());
        match self.rng.usize(..16) {
            0 => format!("owner := {one};"),
            1 => format!("leader := if {} then leader else {one};", self.condition()),
            2 => format!("seen[{one}] := {};", self.condition()),
            3 => format!("if !({one} in sharers) {{ add(sharers, {one}); }}"),
            4 => format!("add(sharers, {one});"),
            5 => format!("for s in sharers {{ if s == {one} {{ remove(sharers, s); }} }}"),
            6 => format!(
                "for x in inbox[{one}] {{ if x.kind == {kind} {{ remove(inbox[{one}], x); }} }}"
            ),
            7 | 8 => format!("send({one}, {kind}, {other});"),
            9 => format!(
                "if {} {{ {} }} else {{ {} }}",
                self.condition(),
                self.statement(),
                self.statement()
            ),
            10 => format!("assert {};", self.condition()),
            11 => format!("p.st := busy; p.peer := {one};"),
            12 => "p.peer := any;".to_owned(),
            14 => "for z in proc { p.peer := z; seen[home] := true; }".to_owned(),
            13 => format!("inbox[{one}] := {{}};"),
            _ => "if size(sharers) < 3 { level := size(sharers); }".to_owned(),
        }
    }

    /// Most of these keep their rounds apart, and some do not.
    fn loop_over_nodes(&mut self) -> String {
        let (other, kind) = (self.node(), self.kind());
        let effects = [
            format!("send(n, {kind}, {other});"),
            format!("send(home, {kind}, n);"),
            "for s in sharers { if s == n { remove(sharers, s); } }".to_owned(),
            "left := left - 1;".to_owned(),
            "seen[n] := left == 1;".to_owned(),
            "seen[n] := size(sharers) == 0;".to_owned(),
            "if size(inbox[home]) > 0 { seen[n] := true; }".to_owned(),
            "if !(n in sharers) { add(sharers, n); }".to_owned(),
            "owner := n;".to_owned(),
        ];
        let body = self.rng.choose_multiple(effects, 2).join(" ");
        let guards = [
            "true",
            "n in proc",
            "count(s in sharers: s == n) > 0",
            "seen[n]",
        ];
        let guard = self.rng.choice(guards).unwrap();
        format!("var left: 0..3 = size(sharers); for n in node {{ if {guard} {{ {body} }} }}")
    }

    fn rule(&mut self, number: usize) -> String {
        self.nodes = vec!["p", "p", "home", "leader", "owner"];
        let (parameter, end) = match self.rng.usize(..4) {
            0 => (", m in inbox[p]", "remove(inbox[p], m);"),
            1 => (", m in inbox[home]", "remove(inbox[home], m);"),
            2 => (", q: node", ""),
            _ => ("", ""),
        };
        self.has_message = !end.is_empty();
        self.nodes.extend(self.has_message.then_some("m.from"));
        self.nodes
            .extend(parameter.ends_with("node").then_some("q"));
        let guard = if self.rng.bool() {
            self.condition()
        } else {
            "true".to_owned()
        };
        let mut body = Vec::from_iter((0..self.rng.usize(1..3)).map(|_| self.statement()));
        if self.rng.usize(..3) == 0 {
            body.push(self.loop_over_nodes());
        }
        format!(
            "rule r{number}(p: proc{parameter}) when {guard} {{ do {{ {} {end} }} }}",
            body.join(" ")
        )
    }
}

pub fn random_network(rng: &mut Rng) -> String {
    let mut maker = Maker {
        rng,
        nodes: Vec::new(),
        has_message: false,
    };
    let rules = Vec::from_iter((0..maker.rng.usize(2..5)).map(|number| maker.rule(number)));
    (maker.nodes, maker.has_message) = (vec!["p", "home", "leader"], false);
    let (one, other) = (maker.condition(), maker.condition());
    format!(
        "protocol network {{{DECLARATIONS}  {}\n  bad wrong = exists p in proc: {one} && {other};\n}}\n",
        rules.join("\n  ")
    )
}
