//! `automaton { … }` and `pushdown { … }`.

use super::{Elaborator, Frame};
use crate::automata::{Letter, StackOp};
use crate::compile::term::{Atom, End, Indexed, Machine, MachineEdge, Node};
use crate::syntax::ast::{self, Expr, Line, LineKind, MachineKind, StackVerb};
use crate::syntax::{Problem, Span, excerpt, quote};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use unicode_normalization::UnicodeNormalization;

/// The names of states or of stack symbols, each with its first use.
type Names<'a> = IndexMap<&'a str, &'a ast::Indexed, FxBuildHasher>;

impl Elaborator<'_> {
    pub(super) fn machine(
        &mut self,
        kind: MachineKind,
        lines: &[Line],
        span: Span,
        frame: &mut Frame,
    ) -> Node {
        let mut machine = Machine {
            kind,
            starts: Vec::new(),
            accepting: Vec::new(),
            edges: Vec::new(),
        };
        let (mut states, mut symbols) = (Names::default(), Names::default());
        for line in lines {
            let outer = frame.variables.len();
            let binders = self.binders(&line.binders, frame);
            match &line.kind {
                LineKind::Start(list) | LineKind::Accept(list) => {
                    let ends = if matches!(line.kind, LineKind::Start(_)) {
                        &mut machine.starts
                    } else {
                        &mut machine.accepting
                    };
                    ends.extend(list.iter().map(|state| End {
                        state: self.indexed(state, &mut states, frame),
                        binders: binders.clone(),
                    }));
                }
                LineKind::Edge(edge) => {
                    let stack = match &edge.stack {
                        None => StackOp::Skip,
                        Some((_, symbol)) if kind == MachineKind::Automaton => {
                            let problem = Problem::error(
                                "an `automaton` has no stack",
                                symbol.name.span,
                                "a stack symbol",
                            );
                            self.report(problem.help("write `pushdown { … }`"), frame);
                            StackOp::Skip
                        }
                        Some((StackVerb::Push, symbol)) => {
                            StackOp::Push(self.indexed(symbol, &mut symbols, frame))
                        }
                        Some((StackVerb::Pop, symbol)) => {
                            StackOp::Pop(self.indexed(symbol, &mut symbols, frame))
                        }
                    };
                    let [from, to] =
                        [&edge.from, &edge.to].map(|state| self.indexed(state, &mut states, frame));
                    let label = self.regular_expr(&edge.label, "on an edge", frame);
                    machine.edges.push(MachineEdge {
                        from,
                        to,
                        label,
                        stack,
                        binders,
                    });
                }
            }
            frame.variables.truncate(outer);
        }
        if machine.starts.is_empty() {
            let problem = Problem::error(
                "this automaton has no start state",
                span,
                "nothing starts it",
            );
            self.report(problem.help("add a line such as `start s;`"), frame);
        }
        self.warn_of_twins(&machine, &states, frame);
        Node::Machine(Box::new(machine))
    }

    /// A state that nothing leads to or from, and whose name is another's but for case, spaces or
    /// punctuation, is a slip that silently drops words.
    fn warn_of_twins(&mut self, machine: &Machine, states: &Names, frame: &Frame) {
        let (mut entered, mut left) = (vec![false; states.len()], vec![false; states.len()]);
        machine
            .starts
            .iter()
            .for_each(|start| entered[start.state.name] = true);
        machine
            .accepting
            .iter()
            .for_each(|end| left[end.state.name] = true);
        for edge in &machine.edges {
            left[edge.from.name] = true;
            entered[edge.to.name] = true;
        }
        let plain = |name: &str| {
            name.nfkc()
                .filter(|c| c.is_alphanumeric())
                .flat_map(char::to_lowercase)
                .collect::<String>()
        };
        for (_, (name, first)) in states
            .iter()
            .enumerate()
            .filter(|&(index, _)| !(entered[index] && left[index]))
            .take(8)
        {
            let plain_name = plain(name);
            if let Some(twin) = states
                .keys()
                .find(|other| *other != name && plain(other) == plain_name)
            {
                let problem = Problem::warning(
                    format!(
                        "the state `{}` is on no accepting run",
                        excerpt(&quote(name))
                    ),
                    first.name.span,
                    "in this automaton",
                );
                self.report(
                    problem.help(format!("did you mean `{}`?", excerpt(&quote(twin)))),
                    frame,
                );
            }
        }
    }

    fn indexed<'n>(
        &mut self,
        indexed: &'n ast::Indexed,
        names: &mut Names<'n>,
        frame: &mut Frame,
    ) -> Indexed {
        let entry = names.entry(&indexed.name.text);
        let name = entry.index();
        let first = *entry.or_insert(indexed);
        if first.letters.len() != indexed.letters.len() {
            let message = format!(
                "`{}` carries different numbers of letters",
                excerpt(&first.name.text)
            );
            let problem = Problem::error(
                message,
                indexed.name.span,
                format!("{} here", indexed.letters.len()),
            )
            .label(first.name.span, format!("{} here", first.letters.len()));
            self.report(problem.help("give it the same number everywhere"), frame);
        }
        let letters = indexed.letters.iter().map(|letter| {
            match self.expr(&Expr::name(letter.clone()), frame).bare().node {
                Node::Letter(letter) => Atom::Letter(letter),
                Node::Variable(variable) => Atom::Variable(variable),
                Node::Hole => Atom::Letter(Letter::default()),
                _ => {
                    let problem = Problem::error(
                        format!("`{}` is not one letter", excerpt(&letter.text)),
                        letter.span,
                        "only letters can be carried",
                    );
                    self.report(problem.help("bind a letter of it with `for x in …`"), frame);
                    Atom::Letter(Letter::default())
                }
            }
        });
        Indexed {
            name,
            letters: letters.collect(),
        }
    }
}
