//! The obligations of a proof by lemmas, in SMT-LIB. Each `check-sat` must be answered `unsat`.
//!
//! A role is a sort, which may have one more element for `none`. A majority is one of a further sort, any two
//! of which have a member in common.

mod ground;

use super::inert;
use crate::budget::{Budget, Limited, with_stack};
use crate::counters::CounterProof;
use crate::logic::{GroundObligation, LemmaProof, Obligation};
use crate::logic::{Meaning, Sort, Symbol, SymbolId, Term, TermRef, Theory, Variable};
use crate::protocol::{Operator, Protocol, RoleId, Type};
use itertools::Itertools;
use std::sync::Arc;

struct Writer<'a> {
    protocol: &'a Protocol,
    theory: &'a Theory,
}

/// A name that is no word of SMT-LIB, with as much of the user's as is plain.
fn identifier(prefix: char, number: usize, name: &str) -> String {
    format!(
        "{prefix}{number}_{}",
        name.replace(|letter: char| !letter.is_ascii_alphanumeric(), "_")
    )
}

fn applied(head: &str, arguments: impl IntoIterator<Item = String>) -> String {
    match Vec::from_iter(arguments).join(" ") {
        none if none.is_empty() => head.to_owned(),
        some => format!("({head} {some})"),
    }
}

fn number(value: impl Into<i64>) -> String {
    let value: i64 = value.into();
    if value < 0 {
        format!("(- {})", value.unsigned_abs())
    } else {
        value.to_string()
    }
}

impl Writer<'_> {
    fn sort(&self, sort: Sort) -> String {
        match sort {
            Sort::Truth => "Bool".to_owned(),
            Sort::Number | Sort::Integer => "Int".to_owned(),
            Sort::Member(role) => identifier('R', role.index(), &self.protocol.role(role).name),
        }
    }

    fn symbol(&self, id: SymbolId) -> String {
        let name = match self.theory.symbol(id).meaning {
            Meaning::State(Some(variable)) => &self.protocol.variable(variable).name,
            Meaning::State(None) => "has_gone_wrong",
            Meaning::Input => "chosen",
            Meaning::Before => "before",
            Meaning::First => "first",
            Meaning::Last => "last",
            Meaning::Neighbour { is_next, .. } => {
                if is_next {
                    "next"
                } else {
                    "prev"
                }
            }
            Meaning::Defined { .. } => "defined",
        };
        identifier('s', id.0, name)
    }

    fn is_member(&self, role: RoleId, term: &str) -> String {
        if self.theory.has_none[role.index()] {
            format!("(distinct {term} none{})", role.index())
        } else {
            "true".to_owned()
        }
    }

    fn binders(&self, variables: &[Variable]) -> String {
        Vec::from_iter(
            variables
                .iter()
                .map(|variable| format!("(x{} {})", variable.id, self.sort(variable.sort))),
        )
        .join(" ")
    }

    fn for_members(&self, variables: &[Variable], body: String) -> String {
        let mut guarded = body;
        for variable in variables {
            if let Some(role) = variable
                .role()
                .filter(|role| self.theory.has_none[role.index()])
            {
                guarded = format!(
                    "(=> {} {guarded})",
                    self.is_member(role, &format!("x{}", variable.id))
                );
            }
        }
        format!("(forall ({}) {guarded})", self.binders(variables))
    }

    fn term(&self, term: &Term) -> String {
        let call = |head: &str| {
            applied(
                head,
                term.operands()
                    .iter()
                    .map(|operand| with_stack(|| self.term(operand))),
            )
        };
        match term {
            Term::Constant(Sort::Truth, value) => (*value != 0).to_string(),
            Term::Constant(Sort::Number | Sort::Integer, value) => number(*value),
            Term::Constant(Sort::Member(role), _) => format!("none{}", role.index()),
            Term::Variable(variable) => format!("x{}", variable.id),
            Term::Apply(symbol, _) => call(&self.symbol(*symbol)),
            Term::Not(_) => call("not"),
            Term::And(_) => call("and"),
            Term::If(_) => call("ite"),
            Term::Equal(..)
            | Term::Arithmetic(_, Operator::Equal | Operator::EqualOpaque(_), _) => call("="),
            Term::Arithmetic(_, Operator::Less, _) => call("<"),
            Term::Arithmetic(_, Operator::Add, _) => call("+"),
            Term::Arithmetic(_, Operator::Subtract, _) => call("-"),
            Term::Arithmetic(_, Operator::Multiply, _) => call("*"),
            Term::Arithmetic(_, Operator::Divide, _) => call("div"),
            Term::Arithmetic(_, Operator::Remainder, _) => call("mod"),
            Term::Forall(parts) => self.for_members(&parts.variables, self.term(&parts.body)),
            Term::Cast(ty, inner) => {
                let inner = with_stack(|| self.term(inner));
                match self
                    .is_of(*ty, "n")
                    .filter(|_| Sort::of(*ty) == Sort::Number)
                {
                    Some(fits) => {
                        format!("(let ((n {inner})) (ite {fits} n {}))", number(ty.first()))
                    }
                    None => inner,
                }
            }
            // A theory that has one is written without quantifiers.
            Term::Sum(_) | Term::Witness(_) => "sum".to_owned(),
            Term::Majority(parts) => {
                let (member, role) = (
                    parts.variables[0].id,
                    parts.variables[0].role().map_or(0, RoleId::index),
                );
                format!(
                    "(exists ((m{member} Majority{role})) {})",
                    self.for_members(
                        &parts.variables,
                        format!(
                            "(=> (is_in{role} x{member} m{member}) {})",
                            self.term(&parts.body)
                        )
                    )
                )
            }
        }
    }

    /// That a value is one of a type's, unless its sort says so.
    fn is_of(&self, ty: Type, value: &str) -> Option<String> {
        match Sort::of(ty) {
            Sort::Number => Some(format!(
                "(<= {} {value} {})",
                number(*ty.data_values().start()),
                number(*ty.data_values().end())
            )),
            Sort::Integer => ty
                .least()
                .map(|_| format!("(<= {} {value})", number(ty.first()))),
            Sort::Member(role) if !ty.is_optional && self.theory.has_none[role.index()] => {
                Some(self.is_member(role, value))
            }
            _ => None,
        }
    }

    fn declaration(&self, id: SymbolId) -> String {
        let (
            Symbol {
                domain,
                range,
                meaning,
            },
            name,
        ) = (self.theory.symbol(id), self.symbol(id));
        let result = self.sort(Sort::of(*range));
        if let Meaning::Defined { parameters, body } = meaning {
            return format!(
                "(define-fun {name} ({}) {result} {})\n",
                self.binders(parameters),
                self.term(body)
            );
        }
        let variables = Vec::from_iter(domain.iter().enumerate().map(|(id, &ty)| Variable {
            id,
            sort: Sort::of(ty),
        }));
        let mut text = format!(
            "(declare-fun {name} ({}) {result})\n",
            Vec::from_iter(variables.iter().map(|variable| self.sort(variable.sort))).join(" ")
        );
        if let Some(law) = self.is_of(
            *range,
            &applied(
                &name,
                variables.iter().map(|variable| format!("x{}", variable.id)),
            ),
        ) {
            text += &if variables.is_empty() {
                format!("(assert {law})\n")
            } else {
                format!("(assert (forall ({}) {law}))\n", self.binders(&variables))
            };
        }
        text
    }

    fn obligations(
        &self,
        title: &str,
        premises: &str,
        goals: impl Iterator<Item = (usize, TermRef)>,
    ) -> String {
        let goals = String::from_iter(goals.map(|(number, goal)| {
            format!(
                "(push 1) (assert (not {})) (check-sat) (pop 1) ; lemma_{number}\n",
                self.term(&goal)
            )
        }));
        if goals.is_empty() {
            goals
        } else {
            format!("\n; {}\n(push 1)\n{premises}{goals}(pop 1)\n", inert(title))
        }
    }
}

/// The proofs must be of one theory.
pub fn write(
    protocol: &Protocol,
    proofs: &[Arc<LemmaProof>],
    equations: &[Arc<CounterProof>],
    budget: &Budget,
) -> Limited<String> {
    let title = format!(
        "The proofs about the protocol {} are right. Written by regsym.",
        protocol.name
    );
    let mut text = format!(
        "; {}\n; Every check must be unsat.\n(set-logic ALL)\n",
        inert(&title)
    );
    for proof in equations {
        let title = format!(
            "No solution of the state equation ends in {}.",
            protocol.bad_set(proof.bad).name
        );
        text += &ground::refutation(&title, &proof.circuit, &proof.assertions);
    }
    let mut lemmas = proofs.iter().flat_map(|proof| proof.lemmas());
    let has_sums = lemmas.any(|lemma| {
        lemma
            .formula
            .has_part(&mut |part| matches!(part, Term::Sum(_)))
    });
    match proofs.first().map(|proof| proof.theory()) {
        Some(theory) if !has_sums && proofs.iter().all(|proof| !proof.theory().has_sums) => {
            text += &with_quantifiers(protocol, theory, proofs)
        }
        _ => {
            for proof in proofs.iter().unique_by(|proof| Arc::as_ptr(proof)) {
                for GroundObligation {
                    obligation,
                    circuit,
                    assertions,
                } in proof.ground_obligations(budget)?
                {
                    let title = match obligation {
                        Obligation::Start => "A lemma holds at the start.".to_owned(),
                        Obligation::Rule(rule) => {
                            format!("The rule {} keeps a lemma.", protocol.rules[rule].name)
                        }
                    };
                    text += &ground::refutation(&title, &circuit, &assertions);
                }
            }
        }
    }
    Ok(text)
}

fn with_quantifiers(protocol: &Protocol, theory: &Theory, proofs: &[Arc<LemmaProof>]) -> String {
    let writer = Writer { protocol, theory };
    let mut lemmas: Vec<&TermRef> = Vec::new();
    for lemma in proofs.iter().flat_map(|proof| proof.lemmas()) {
        if !lemmas
            .iter()
            .any(|known| Arc::ptr_eq(known, &lemma.formula))
        {
            lemmas.push(&lemma.formula);
        }
    }
    let mut text = background(&writer, &lemmas);
    text.extend((1..).zip(&lemmas).map(|(number, lemma)| {
        format!(
            "(define-fun lemma_{number} () Bool {})\n",
            writer.term(lemma)
        )
    }));
    text += &writer.obligations(
        "They hold at the start.",
        &format!("(assert {})\n", writer.term(&theory.init)),
        (1..).zip(lemmas.iter().copied().cloned()),
    );
    let premises =
        String::from_iter((1..=lemmas.len()).map(|number| format!("(assert lemma_{number})\n")));
    for transition in &theory.transitions {
        let changed = (1..).zip(&lemmas).filter_map(|(number, lemma)| {
            Some((number, theory.after(transition, lemma)))
                .filter(|after| !Arc::ptr_eq(&after.1, lemma))
        });
        let title = format!(
            "The rule {} {}.",
            protocol.rules[transition.rule].name,
            if transition.goes_wrong {
                "does not go wrong"
            } else {
                "keeps those that it can change"
            }
        );
        text += &writer.obligations(
            &title,
            &format!("{premises}(assert {})\n", writer.term(&transition.guard)),
            changed,
        );
    }
    text
}

/// The sorts, the symbols and the axioms, as far as the theory and some lemmas use them.
fn background(writer: &Writer, lemmas: &[&TermRef]) -> String {
    let (&Writer { protocol, theory }, mut text) = (writer, String::new());
    let bodies = theory.symbols.iter().filter_map(|symbol| {
        if let Meaning::Defined { body, .. } = &symbol.meaning {
            Some(body)
        } else {
            None
        }
    });
    let terms = Vec::from_iter(
        bodies
            .chain(lemmas.iter().copied())
            .chain(
                theory
                    .transitions
                    .iter()
                    .map(|transition| &transition.guard),
            )
            .chain(&theory.axioms)
            .chain([&theory.init]),
    );
    let is_used = |mut is_wanted: &mut dyn FnMut(&Term) -> bool| {
        terms.iter().any(|term| term.has_part(&mut is_wanted))
    };

    for (index, role) in (0..protocol.roles.len()).map(RoleId::new).enumerate() {
        let sort = writer.sort(Sort::Member(role));
        text += &format!("(declare-sort {sort} 0)\n(declare-fun none{index} () {sort})\n");
        if theory.has_none[index] {
            text += &format!(
                "(assert (exists ((x {sort})) {}))\n",
                writer.is_member(role, "x")
            );
        }
        if is_used(
            &mut |term| matches!(term, Term::Majority(parts) if parts.variables[0].role() == Some(role)),
        ) {
            text += &format!(
                "(declare-sort Majority{index} 0)\n(declare-fun is_in{index} ({sort} Majority{index}) Bool)\n(assert (forall ((a Majority{index}) (b Majority{index})) (exists ((x {sort})) (and {} (is_in{index} x a) (is_in{index} x b)))))\n",
                writer.is_member(role, "x")
            );
        }
    }
    text.extend(theory.symbol_ids().map(|id| writer.declaration(id)));
    for id in theory
        .symbol_ids()
        .filter(|&id| is_used(&mut |term| matches!(term, Term::Apply(symbol, _) if *symbol == id)))
    {
        if let Meaning::Neighbour { member, axiom, .. } = &theory.symbol(id).meaning {
            text += &format!(
                "(assert {})\n",
                writer.for_members(&[*member], writer.term(axiom))
            );
        }
    }
    text.extend(
        theory
            .built_in
            .iter()
            .chain(&theory.axioms)
            .map(|axiom| format!("(assert {})\n", writer.term(axiom))),
    );
    text
}
