//! The solver's model as a finite structure, and the facts that it breaks. A fault here could only lose a proof.

use super::terms::{Atom, Repair, Terms};
use crate::budget::{Budget, Limited, with_stack};
use crate::lemmas::circuit::Bit;
use crate::lemmas::ground::{Grounder, Tuple};
use crate::lemmas::logic::{Meaning, Quantified, Sort, SymbolId, Term, Variable};
use crate::lemmas::solver::Solver;
use crate::protocol::{NONE, RoleId, Type, Value};
use petgraph::graphmap::UnGraphMap;
use petgraph::visit::{Bfs, Walker};
use rustc_hash::{FxBuildHasher, FxHashMap};

/// How many instances of one formula are added at a time.
const MAX_INSTANCES: usize = 6;
/// Facts that need new terms come only when there are no others, and then so many at a time.
const MAX_NEW_TERMS: usize = 8;

pub(super) struct Model<'a> {
    grounder: &'a Grounder<'a, Terms>,
    solver: &'a Solver,
    /// By role: one term of each class of equal ones, the shallowest first, and for each term that of its class.
    members: Vec<Vec<Value>>,
    classes: Vec<Vec<Value>>,
    /// Each value, with its application. Defined symbols join them as they are worked out.
    cells: FxHashMap<(SymbolId, Tuple), (Option<Value>, usize)>,
    clashes: Vec<Repair>,
    /// By variable.
    values: Vec<Option<Value>>,
    /// Whether the latest evaluation made up the value of a function, which the instance would need a term for.
    has_made_up: bool,
    budget: &'a Budget,
}

impl<'a> Model<'a> {
    pub fn new(
        grounder: &'a Grounder<'a, Terms>,
        solver: &'a Solver,
        budget: &'a Budget,
    ) -> Limited<Self> {
        let mut model = Model {
            grounder,
            solver,
            members: Vec::new(),
            classes: Vec::new(),
            cells: FxHashMap::default(),
            clashes: Vec::new(),
            values: Vec::new(),
            has_made_up: false,
            budget,
        };
        let universe = &grounder.universe;
        for (role, terms) in (0..).map(RoleId::new).zip(&universe.terms) {
            let mut all = Vec::from_iter(0..terms.len() as Value);
            all.sort_by_key(|&term| terms[term as usize].depth);
            let asked = || {
                universe
                    .equalities
                    .iter()
                    .filter(|((of, _), _)| *of == role)
                    .map(|((_, pair), &bit)| (*pair, solver.known_value(bit)))
            };
            let equal = UnGraphMap::<Value, (), FxBuildHasher>::from_edges(
                asked()
                    .filter(|asked| asked.1 == Some(true))
                    .map(|([one, other], _)| (one, other)),
            );
            let mut classes = Vec::from_iter(0..terms.len() as Value);
            let mut is_classed = vec![false; terms.len()];
            for first in std::iter::once(NONE)
                .chain(all.iter().copied())
                .filter(|&term| equal.contains_node(term))
            {
                if first == NONE || !is_classed[first as usize] {
                    Bfs::new(&equal, first)
                        .iter(&equal)
                        .filter(|&term| term != NONE)
                        .for_each(|term| {
                            (classes[term as usize], is_classed[term as usize]) = (first, true)
                        });
                }
            }
            let class = |term: Value| {
                if term == NONE {
                    NONE
                } else {
                    classes[term as usize]
                }
            };
            let never_none = all
                .iter()
                .filter(|&&term| !terms[term as usize].may_be_none)
                .map(|&term| [NONE, term]);
            for [one, other] in asked()
                .filter(|asked| asked.1 == Some(false))
                .map(|asked| asked.0)
                .chain(never_none)
                .filter(|pair| class(pair[0]) == class(pair[1]))
            {
                let chain = petgraph::algo::astar(&equal, one, |term| term == other, |_| 1, |_| 0);
                model
                    .clashes
                    .extend(chain.map(|(_, terms)| Repair::Chain(role, terms.into())));
            }
            model.members.push(
                all.iter()
                    .copied()
                    .filter(|&term| class(term) == term)
                    .collect(),
            );
            model.classes.push(classes);
        }
        budget.spend(10 * universe.equalities.len())?;
        budget.spend(12 * universe.applications.len())?;
        for (place, (id, arguments, cases)) in universe.applications.iter().enumerate() {
            let symbol = grounder.theory.symbol(*id);
            let Some(&(value, _)) = cases
                .iter()
                .find(|case| case.1 == Bit::TRUE || solver.known_value(case.1) == Some(true))
            else {
                continue;
            };
            let (arguments, value) = (
                symbol
                    .domain
                    .iter()
                    .zip(arguments)
                    .map(|(&ty, &argument)| model.class(Sort::of(ty), argument))
                    .collect(),
                model.class(Sort::of(symbol.range), value),
            );
            let (known, earlier) = *model
                .cells
                .entry((*id, arguments))
                .or_insert((Some(value), place));
            model
                .clashes
                .extend((known != Some(value)).then_some(Repair::Congruence([earlier, place])));
        }
        Ok(model)
    }

    pub fn sizes(&self) -> Vec<usize> {
        self.members.iter().map(Vec::len).collect()
    }

    fn class(&self, sort: Sort, value: Value) -> Value {
        if let (Sort::Member(role), 0..) = (sort, value) {
            self.classes[role.index()][value as usize]
        } else {
            value
        }
    }

    fn set(&mut self, variable: Variable, value: Option<Value>) -> Option<Value> {
        self.values
            .resize(self.values.len().max(variable.id + 1), None);
        std::mem::replace(&mut self.values[variable.id], value)
    }

    /// What the solver has not been asked about gets the plainest value.
    fn cell(&mut self, id: SymbolId, arguments: Tuple) -> Limited<Option<Value>> {
        let key = (id, arguments);
        if let Some(&(known, _)) = self.cells.get(&key) {
            return Ok(known);
        }
        let symbol = self.grounder.theory.symbol(id);
        self.has_made_up |=
            symbol.range.role().is_some() && !matches!(symbol.meaning, Meaning::Defined { .. });
        Ok(match (&symbol.meaning, symbol.range) {
            (Meaning::Defined { parameters, body }, _) => {
                let outer = Vec::from_iter(
                    parameters
                        .iter()
                        .zip(&key.1)
                        .map(|(&parameter, &value)| self.set(parameter, Some(value))),
                );
                let value = with_stack(|| self.value(body))?;
                parameters
                    .iter()
                    .zip(outer)
                    .for_each(|(&parameter, value)| _ = self.set(parameter, value));
                self.cells.insert(key, (value, 0));
                value
            }
            (Meaning::Neighbour { .. } | Meaning::First | Meaning::Last, _) => None,
            (
                _,
                ty @ Type {
                    is_optional: false, ..
                },
            ) if let Some(role) = ty.role() => self.members[role.index()].first().copied(),
            (_, ty) => Some(ty.first()),
        })
    }

    /// `None` if it depends on a variable that has no value yet, or on what the model does not say.
    fn value(&mut self, term: &Term) -> Limited<Option<Value>> {
        self.budget.spend(2)?;
        Ok(match term {
            Term::Constant(_, value) => Some(*value),
            Term::Variable(variable) => self.values.get(variable.id).copied().flatten(),
            Term::Apply(symbol, terms) => {
                let mut arguments = Tuple::new();
                for term in terms {
                    let Some(argument) = self.value(term)? else {
                        return Ok(None);
                    };
                    arguments.push(argument);
                }
                self.cell(*symbol, arguments)?
            }
            Term::Not(operand) => self.value(operand)?.map(|value| 1 - value),
            Term::And(parts) => {
                let mut all = Some(1);
                for part in parts {
                    match with_stack(|| self.value(part))? {
                        Some(0) => return Ok(Some(0)),
                        value => all = all.and(value),
                    }
                }
                all
            }
            Term::If([condition, then, otherwise]) => match self.value(condition)? {
                Some(is_met) => {
                    with_stack(|| self.value(if is_met == 1 { then } else { otherwise }))?
                }
                None => None,
            },
            Term::Equal(_, [left, right]) => self
                .value(left)?
                .zip(self.value(right)?)
                .map(|(left, right)| Value::from(left == right)),
            Term::Arithmetic(operator, [left, right]) => with_stack(|| self.value(left))?
                .zip(self.value(right)?)
                .map(|(left, right)| operator.apply(left, right)),
            Term::Forall(parts)
                if parts
                    .free
                    .iter()
                    .all(|variable| self.values.get(variable.id).is_some_and(Option::is_some)) =>
            {
                let mut all = Some(1);
                self.search(parts, 0, &mut |_, value| {
                    all = value;
                    value.is_none()
                })?;
                all
            }
            Term::Forall(_) | Term::Majority(_) => None,
        })
    }

    /// Visits the values of the variables for which a body is not true, until `visit` returns false. The first
    /// `depth` of them have values. It leaves those as soon as they settle it.
    fn search(
        &mut self,
        parts: &Quantified,
        depth: usize,
        visit: &mut dyn FnMut(&Self, Option<Value>) -> bool,
    ) -> Limited<bool> {
        let had_made_up = std::mem::take(&mut self.has_made_up);
        let value = with_stack(|| self.value(&parts.body))?;
        let mut goes_on = true;
        match parts
            .by_occurrence
            .get(depth)
            .map(|&place| parts.variables[place])
        {
            _ if value == Some(1) => {}
            None => goes_on = visit(self, value),
            Some(variable) => {
                for place in 0..self.members[variable.role().index()].len() {
                    if goes_on {
                        self.set(variable, Some(self.members[variable.role().index()][place]));
                        goes_on = self.search(parts, depth + 1, visit)?;
                    }
                }
                self.set(variable, None);
            }
        }
        self.has_made_up = had_made_up;
        Ok(goes_on)
    }

    /// The instances of a true atom that the model breaks, each with its depth.
    fn broken_instances(
        &mut self,
        place: usize,
        atom: &Atom,
        parts: &Quantified,
        repairs: &mut Vec<(usize, Repair)>,
    ) -> Limited<()> {
        let (universe, mut found) = (&self.grounder.universe, [0; 2]);
        let mut visit = |model: &Self, _| {
            let tuple = Tuple::from_iter(
                parts
                    .variables
                    .iter()
                    .filter_map(|variable| model.values[variable.id]),
            );
            let depth = universe
                .depth(parts.variables.iter().map(|variable| variable.sort), &tuple)
                .max(atom.depth(universe));
            let repair = Repair::Instance(place, tuple);
            if !universe.made.contains(&repair) {
                found[usize::from(model.has_made_up)] += 1;
                repairs.push((if model.has_made_up { 1 + depth } else { 0 }, repair));
            }
            found[0] < MAX_INSTANCES && found[1] < 8 * MAX_INSTANCES
        };
        self.with_free(atom, parts, |this| this.search(parts, 0, &mut visit))
            .map(drop)
    }

    fn with_free<T>(
        &mut self,
        atom: &Atom,
        parts: &Quantified,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        for (&variable, &value) in parts.free.iter().zip(&atom.free) {
            self.set(variable, Some(self.class(variable.sort, value)));
        }
        let result = work(self);
        parts
            .free
            .iter()
            .for_each(|&variable| _ = self.set(variable, None));
        result
    }

    /// The shallowest facts that the model breaks, of those that bear on the roots.
    pub fn repairs(&mut self, mut roots: Vec<Bit>) -> Limited<Vec<Repair>> {
        if !self.clashes.is_empty() {
            return Ok(std::mem::take(&mut self.clashes));
        }
        let (
            Grounder {
                circuit, universe, ..
            },
            solver,
        ) = (self.grounder, self.solver);
        let (mut relevant, mut repairs, mut majorities) = (Vec::new(), Vec::new(), Vec::new());
        roots.extend(&universe.neighbourhoods);
        let cost = |node| {
            1 + u32::from(circuit.operands(node).is_some())
                + 2 * u32::from(universe.atom_of_node.contains_key(&node))
        };
        circuit.justify(
            roots,
            |bit| solver.value(bit),
            cost,
            |input, roots| {
                if let Some(&place) = universe.atom_of_node.get(&input.node()) {
                    relevant.push(place);
                    roots.extend(&universe.atoms[place].facts);
                }
            },
        );
        self.budget.spend(2 * circuit.len())?;
        for place in relevant {
            let atom = &universe.atoms[place];
            match (&*atom.term, solver.value(atom.bit)) {
                (Term::Forall(parts), true) => {
                    self.broken_instances(place, atom, parts, &mut repairs)?
                }
                (Term::Majority(parts), is_true) => majorities.push((
                    place,
                    parts.variables[0].role(),
                    is_true,
                    atom.depth(universe),
                )),
                (Term::Forall(parts), false)
                    if self.with_free(atom, parts, |this| this.value(&atom.term))? == Some(0) => {}
                _ => repairs.push((1 + atom.depth(universe), Repair::Witness(place))),
            }
        }
        for (one, other) in itertools::iproduct!(&majorities, &majorities)
            .filter(|(one, other)| one.2 && one.1 == other.1 && (!other.2 || one.0 <= other.0))
        {
            repairs.push((
                1 + one.3.max(other.3),
                if other.2 {
                    Repair::Meeting([one.0, other.0])
                } else {
                    Repair::Excess([one.0, other.0])
                },
            ));
        }
        repairs.retain(|repair| !universe.made.contains(&repair.1));
        let least = repairs.iter().map(|repair| repair.0).min();
        let most = if least == Some(0) {
            usize::MAX
        } else {
            MAX_NEW_TERMS
        };
        Ok(repairs
            .into_iter()
            .filter(|repair| Some(repair.0) == least)
            .map(|repair| repair.1)
            .take(most)
            .collect())
    }
}
