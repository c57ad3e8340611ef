//! Protocols out as Murphi and back in, and random programs in Murphi against Rumur.

use super::cases;
use crate::checkers::{checked, explored, exported};
use crate::murphi::on_murphi;
use crate::oracle::{data, random_protocol};
use fastrand::Rng;
use regsym::ExportFormat;

/// The states of a model in Murphi, if it is safe.
fn states_of(model: &str) -> Option<u64> {
    let mut run = on_murphi(model, "explore;");
    let outcome = run
        .json
        .pop()
        .unwrap_or_else(|| panic!("{}\n{model}", run.diagnostics));
    assert_eq!(run.json[0]["verdict"], outcome["verdict"], "{model}");
    outcome["states"]
        .as_u64()
        .filter(|_| outcome["verdict"] != "unsafe")
}

#[test]
fn a_protocol_comes_back_from_murphi_with_its_states_and_verdict() {
    let mut safe = 0;
    for mut rng in cases(40) {
        let (text, sizes) = if rng.bool() {
            let protocol = random_protocol::random_protocol(&mut rng);
            (protocol.text(), vec![2; protocol.roles])
        } else {
            let protocol = data::random_protocol(&mut rng);
            if super::data::instances(&protocol).count() < 3 {
                continue;
            }
            (protocol.text, vec![2])
        };
        let text = text.replace(
            "bad wrong = ",
            ["bad wrong = ", "bad wrong = false && "][rng.usize(..3).min(1)],
        );
        if let Some((model, _)) = exported(&text, ExportFormat::Murphi, &sizes, false) {
            let states = states_of(&model);
            assert_eq!(states, explored(&text, &sizes, false), "{text}\n{model}");
            safe += usize::from(states.is_some());
        }
    }
    assert!(safe > 8, "{safe}");
}

/// Writes a program over three small numbers, an array and a record.
struct Programmer(Rng);

impl Programmer {
    fn place(&mut self) -> String {
        match self.0.usize(..6) {
            0 => format!("a[{}]", self.0.usize(..3)),
            1 => "a[x % 3]".to_owned(),
            other => ["x", "y", "r.f", "r.g"][other - 2].to_owned(),
        }
    }

    fn number(&mut self, depth: usize) -> String {
        match self.0.usize(..if depth == 0 { 3 } else { 8 }) {
            0 => self.0.usize(..4).to_string(),
            1 | 2 => self.place(),
            3 => format!(
                "({} ? {} : {})",
                self.condition(depth - 1),
                self.number(depth - 1),
                self.number(depth - 1)
            ),
            4 => format!("larger({}, {})", self.place(), self.place()),
            5 => format!("({} / 2)", self.number(depth - 1)),
            _ => format!(
                "(({} {} {}) % 4)",
                self.number(depth - 1),
                ["+", "*"][self.0.usize(..2)],
                self.number(depth - 1)
            ),
        }
    }

    fn condition(&mut self, depth: usize) -> String {
        match self.0.usize(..if depth == 0 { 2 } else { 5 }) {
            0 | 1 => format!(
                "{} {} {}",
                self.place(),
                ["=", "!=", "<", ">="][self.0.usize(..4)],
                self.number(0)
            ),
            2 => format!("!({})", self.condition(depth - 1)),
            3 => format!(
                "{} k: 0..2 do a[k] = {} end",
                ["forall", "exists"][self.0.usize(..2)],
                self.number(0)
            ),
            _ => format!(
                "({} {} {})",
                self.condition(depth - 1),
                ["&", "|", "->"][self.0.usize(..3)],
                self.condition(depth - 1)
            ),
        }
    }

    fn statements(&mut self, depth: usize) -> String {
        String::from_iter((0..self.0.usize(1..3)).map(|_| self.statement(depth) + " "))
    }

    fn statement(&mut self, depth: usize) -> String {
        match self.0.usize(..if depth == 0 { 5 } else { 11 }) {
            0..=2 => format!("{} := {};", self.place(), self.number(2)),
            3 => format!("turn({});", self.place()),
            4 => ["clear r;", "clear a;", "x := x + y / 3;"][self.0.usize(..3)].to_owned(),
            5 | 6 => format!(
                "if {} then {} elsif {} then {} end;",
                self.condition(1),
                self.statements(depth - 1),
                self.condition(0),
                self.statements(0)
            ),
            7 => format!(
                "switch {} case 0, 2: {} case 1: else {} end;",
                self.place(),
                self.statements(depth - 1),
                self.statements(0)
            ),
            8 => format!("for i: 0..2 do a[i] := (i + {}) % 4; end;", self.place()),
            9 => format!(
                "alias v: {} do {} v := {}; end;",
                self.place(),
                self.statements(0),
                self.number(1)
            ),
            _ => format!(
                "while y < {} do y := y + 1; turn(x); end;",
                self.0.usize(..4)
            ),
        }
    }

    fn program(&mut self) -> String {
        let rules = String::from_iter((0..3).map(|_| {
            format!(
                "rule {} ==> begin {} end;\n",
                self.condition(1),
                self.statements(2)
            )
        }));
        format!(
            "type small: 0..3; var x, y: small; a: array [0..2] of small; r: record f, g: small; end;
            function larger(p, q: small): small; begin if p > q then return p; end; return q; end;
            procedure turn(var v: small); begin x := (x + 1) % 4; v := (v + 1) % 4; end;
            ruleset s: 0..1 do startstate x := s; y := 1; clear a; clear r; end; end;
            {rules}invariant \"random\" x < 2 | a[1] = 0 | {};",
            self.condition(1)
        )
    }
}

#[test]
#[ignore = "needs rumur and a C compiler"]
fn random_programs_mean_what_they_mean_to_rumur() {
    let mut verdicts = [0; 2];
    for rng in cases(24) {
        let program = Programmer(rng).program();
        let states = states_of(&program);
        assert_eq!(states, checked(ExportFormat::Murphi, &program), "{program}");
        verdicts[usize::from(states.is_some())] += 1;
    }
    assert!(verdicts.iter().all(|&count| count > 1), "{verdicts:?}");
}
