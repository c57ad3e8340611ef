//! The solver's model as a finite structure. A fault here could only lose a proof.

mod axioms;
mod numbers;
mod sums;

use super::axioms::AxiomInstance;
use super::terms::Terms;
use crate::budget::{Budget, Limited, with_stack};
use crate::logic::ground::{Grounder, Tuple};
use crate::logic::{Meaning, Quantified, Sort, SymbolId, Term, TermRef, Variable};
use crate::protocol::{NONE, RoleId, Type, Value};
use crate::solver::{Bit, Solver, Unknown};
use indexmap::IndexMap;
use petgraph::graphmap::{DiGraphMap, UnGraphMap};
use petgraph::visit::{Bfs, Walker};
use rustc_hash::{FxBuildHasher, FxHashMap};

/// What an evaluation has assumed that the solver has not said.
#[derive(Clone, Copy, Default)]
struct Guesses {
    cells: usize,
    /// Whether one is a member, which the instance would need a new term for.
    has_member: bool,
    /// Whether the model cannot even guess some value.
    has_gap: bool,
}

pub(super) struct Model<'a> {
    grounder: &'a Grounder<'a, Terms>,
    solver: &'a Solver,
    /// By role: one term of each class of equal ones, the shallowest first, and for each term that of its class.
    members: Vec<Vec<Value>>,
    classes: Vec<Vec<Value>>,
    /// The numbers that quantifiers take, each with a term for it; and just those.
    indices: IndexMap<Value, Value, FxBuildHasher>,
    numbers: Vec<Value>,
    /// The value of each sum and witness that the solver knows, by its address and the values of its free variables.
    results: FxHashMap<(usize, Tuple), Value>,
    /// By role and class.
    is_member: Vec<Vec<bool>>,
    /// Each value, with its application. Defined symbols join them as they are worked out.
    cells: FxHashMap<(SymbolId, Tuple), (Option<Value>, usize)>,
    /// By symbol of a relation: the tuples that it is true of.
    relations: Vec<Vec<Tuple>>,
    /// By role and term: its place in a line that agrees with all that the solver has said of order, if one does.
    places: Vec<Vec<usize>>,
    clashes: Vec<AxiomInstance>,
    /// The value of each bound variable.
    values: Vec<Option<Value>>,
    guesses: Guesses,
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
            indices: IndexMap::default(),
            numbers: Vec::new(),
            results: FxHashMap::default(),
            is_member: Vec::new(),
            cells: FxHashMap::default(),
            relations: vec![Vec::new(); grounder.theory.symbols.len()],
            places: Vec::new(),
            clashes: Vec::new(),
            values: Vec::new(),
            guesses: Guesses::default(),
            budget,
        };
        let universe = &grounder.universe;
        (0..universe.terms.len()).for_each(|role| model.add_classes(RoleId::new(role)));
        budget.spend(10 * universe.equalities.len())?;
        budget.spend(12 * universe.applications.len())?;
        model.drop_unneeded();
        model.add_indices();
        model.add_cells();
        model.add_results();
        model.places = (0..universe.terms.len())
            .map(|role| model.line(RoleId::new(role)))
            .collect();
        Ok(model)
    }

    /// Sorts a role's terms into classes of equal ones. Two in one class that are said to differ are a clash.
    fn add_classes(&mut self, role: RoleId) {
        let (universe, solver) = (&self.grounder.universe, self.solver);
        let terms = &universe.terms[role.index()];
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
            self.clashes
                .extend(chain.map(|(_, terms)| AxiomInstance::Transitivity(role, terms.into())));
        }
        self.members.push(
            all.iter()
                .copied()
                .filter(|&term| class(term) == term)
                .collect(),
        );
        self.classes.push(classes);
    }

    fn is_needed(&self, when: Bit) -> bool {
        when != Bit::FALSE && self.solver.known_value(when) != Some(false)
    }

    fn add_results(&mut self) {
        for ((address, free), (term, value)) in &self.grounder.universe.results {
            let Some(parts) = term.binder() else { continue };
            let free = parts
                .free
                .iter()
                .zip(free)
                .map(|(variable, &value)| self.class(variable.sort, value));
            let sort = if let Term::Witness(_) = **term {
                parts.variables[0].sort
            } else {
                Sort::Integer
            };
            let (key, value) = ((*address, free.collect()), self.class(sort, *value));
            self.results.entry(key).or_insert(value);
        }
    }

    fn has(&self, (sort, value): (Sort, Value)) -> bool {
        match (sort, self.class(sort, value)) {
            (Sort::Member(role), class @ 0..) => self.is_member[role.index()][class as usize],
            _ => true,
        }
    }

    /// Leaves out the witnesses of what the solver no longer claims, and the terms that are built on them. It tries
    /// each case of a disjunction in turn, and each would otherwise leave terms that all formulas must be met by.
    fn drop_unneeded(&mut self) {
        let terms = &self.grounder.universe.terms;
        self.is_member = terms.iter().map(|terms| vec![false; terms.len()]).collect();
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for (role, terms) in terms.iter().enumerate() {
                for (term, &class) in terms.iter().zip(&self.classes[role]) {
                    if class != NONE
                        && !self.is_member[role][class as usize]
                        && self.is_needed(term.is_needed)
                        && term.arguments.iter().all(|&argument| self.has(argument))
                    {
                        (self.is_member[role][class as usize], has_grown) = (true, true);
                    }
                }
                // No sort is empty.
                if !has_grown
                    && !self.is_member[role].contains(&true)
                    && let Some(&first) = self.members[role]
                        .iter()
                        .find(|&&class| terms[class as usize].is_needed != Bit::FALSE)
                {
                    (self.is_member[role][first as usize], has_grown) = (true, true);
                }
            }
        }
        for (members, is_member) in self.members.iter_mut().zip(&self.is_member) {
            members.retain(|&class| is_member[class as usize]);
        }
    }

    /// Reads the value of each application. Two values for equal arguments are a clash.
    fn add_cells(&mut self) {
        let (grounder, solver) = (self.grounder, self.solver);
        for (place, (id, arguments, cases)) in grounder.universe.applications.iter().enumerate() {
            let symbol = grounder.theory.symbol(*id);
            let Some(&(value, _)) = cases
                .iter()
                .find(|case| case.1 == Bit::TRUE || solver.known_value(case.1) == Some(true))
            else {
                continue;
            };
            let is_open = |&(unknown, _): &(Unknown, i64)| !solver.knows(unknown);
            if Sort::of(symbol.range) == Sort::Integer
                && grounder.form_of(value).terms().iter().all(is_open)
            {
                continue;
            }
            let arguments = symbol
                .domain
                .iter()
                .zip(arguments)
                .map(|(&ty, &argument)| self.class(Sort::of(ty), argument))
                .collect();
            let value = self.class(Sort::of(symbol.range), value);
            let (known, earlier) =
                *self
                    .cells
                    .entry((*id, arguments))
                    .or_insert_with_key(|(_, tuple)| {
                        self.relations[id.0].extend(
                            (symbol.range == Type::BOOL && value == 1).then(|| tuple.clone()),
                        );
                        (Some(value), place)
                    });
            self.clashes.extend(
                (known != Some(value)).then_some(AxiomInstance::Congruence([earlier, place])),
            );
        }
    }

    /// By term: its place in a topological order. With that the laws of order hold of what the solver has not been asked,
    /// and need no instances for it.
    fn line(&self, role: RoleId) -> Vec<usize> {
        let mut earlier = DiGraphMap::<Value, (), FxBuildHasher>::new();
        let theory = self.grounder.theory;
        let is_order = |id: SymbolId| {
            matches!(theory.symbol(id).meaning, Meaning::Before)
                && theory.symbol(id).domain[0].role() == Some(role)
        };
        let applications = self.grounder.universe.applications.iter();
        for (id, arguments, _) in applications.filter(|application| is_order(application.0)) {
            let [one, other] = [0, 1].map(|place| self.class(Sort::Member(role), arguments[place]));
            match self.cells.get(&(*id, Tuple::from_slice(&[one, other]))) {
                _ if one == other || one.min(other) == NONE => None,
                Some((Some(1), _)) => earlier.add_edge(one, other, ()),
                Some(_) => earlier.add_edge(other, one, ()),
                None => None,
            };
        }
        // The terms of which nothing is said come after all others, as they were made.
        let count = self.classes[role.index()].len();
        let mut places = Vec::from_iter(count..2 * count);
        let components = petgraph::algo::tarjan_scc(&earlier);
        for (place, &term) in components.iter().rev().flatten().enumerate() {
            places[term as usize] = place;
        }
        places
    }

    /// How many members each role has.
    pub fn sizes(&self) -> Vec<usize> {
        self.members.iter().map(Vec::len).collect()
    }

    fn class(&self, sort: Sort, value: Value) -> Value {
        match (sort, value) {
            (Sort::Member(role), 0..) => self.classes[role.index()][value as usize],
            (Sort::Integer, _) => self.number(&self.grounder.form_of(value)),
            _ => value,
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
        if !matches!(symbol.meaning, Meaning::Defined { .. }) {
            self.guesses.cells += 1;
            let is_new_index = |(&ty, number): (&Type, &Value)| {
                Sort::of(ty) == Sort::Integer && !self.indices.contains_key(number)
            };
            self.guesses.has_member |=
                symbol.range.role().is_some() || symbol.domain.iter().zip(&key.1).any(is_new_index);
        }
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
            (Meaning::Before, _)
                if let (Some(role), [one @ (0..), other @ (0..)]) =
                    (symbol.domain[0].role(), &key.1[..]) =>
            {
                let places = &self.places[role.index()];
                Some(Value::from(places[*one as usize] < places[*other as usize]))
            }
            (
                _,
                ty @ Type {
                    is_optional: false, ..
                },
            ) if let Some(role) = ty.role() => self.members[role.index()].first().copied(),
            (_, ty) => Some(ty.blank()),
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
            Term::Cast(ty, number) => {
                let fitted = |number| {
                    ty.fixed_values()
                        .filter(|values| !values.contains(&number))
                        .map_or(number, |_| ty.first())
                };
                with_stack(|| self.value(number))?.map(fitted)
            }
            Term::Sum(parts) | Term::Witness(parts) => {
                let free = parts
                    .free
                    .iter()
                    .map(|variable| self.values.get(variable.id).copied().flatten());
                let key = free
                    .collect::<Option<_>>()
                    .map(|free| (std::ptr::from_ref(term).addr(), free));
                key.and_then(|key| self.results.get(&key).copied())
            }
            Term::Arithmetic(_, operator, [left, right]) => with_stack(|| self.value(left))?
                .zip(self.value(right)?)
                .map(|(left, right)| operator.apply(left, right)),
            Term::Forall(parts)
                if parts
                    .free
                    .iter()
                    .all(|variable| self.values.get(variable.id).is_some_and(Option::is_some)) =>
            {
                let (mut all, outer) = (Some(1), std::mem::take(&mut self.guesses));
                with_stack(|| {
                    self.search(parts, 0, &mut |model| {
                        all = (!model.guesses.has_gap).then_some(0);
                        all.is_none()
                    })
                })?;
                self.guesses = outer;
                all
            }
            Term::Forall(_) | Term::Majority(_) => None,
        })
    }

    /// Whether a term asks a relation to hold, and it holds of no tuple with the values so far. Most are sparse.
    fn is_out_of_reach(&self, term: &Term) -> bool {
        let Term::Apply(symbol, arguments) = term else {
            return false;
        };
        let may_be = |argument: &TermRef, value: Value| match **argument {
            Term::Variable(variable) => self
                .values
                .get(variable.id)
                .copied()
                .flatten()
                .is_none_or(|known| known == value),
            Term::Constant(_, constant) => constant == value,
            _ => true,
        };
        matches!(
            self.grounder.theory.symbol(*symbol).meaning,
            Meaning::State(_) | Meaning::Input
        ) && !self.relations[symbol.0].iter().any(|tuple| {
            arguments
                .iter()
                .zip(tuple)
                .all(|(argument, &value)| may_be(argument, value))
        })
    }

    /// Visits the values of the variables for which a body is not true, until `visit` returns false. The first
    /// `depth` of them have values. It leaves those as soon as they settle it.
    fn search(
        &mut self,
        parts: &Quantified,
        depth: usize,
        visit: &mut dyn FnMut(&Self) -> bool,
    ) -> Limited<bool> {
        self.budget.spend(parts.obstacles.len())?;
        if parts
            .obstacles
            .iter()
            .any(|(needed, obstacle)| *needed > depth && self.is_out_of_reach(obstacle))
        {
            return Ok(true);
        }
        let before = self.guesses;
        for (_, obstacle) in parts
            .obstacles
            .iter()
            .filter(|obstacle| obstacle.0 == depth)
        {
            match self.value(obstacle)? {
                Some(0) => {
                    self.guesses = before;
                    return Ok(true);
                }
                value => self.guesses.has_gap |= value.is_none(),
            }
        }
        let mut goes_on = true;
        match parts
            .by_occurrence
            .get(depth)
            .map(|&place| parts.variables[place])
        {
            None => goes_on = visit(self),
            Some(variable) => {
                for place in 0..self.members_of(variable.sort).len() {
                    if goes_on {
                        self.set(variable, Some(self.members_of(variable.sort)[place]));
                        goes_on = self.search(parts, depth + 1, visit)?;
                    }
                }
                self.set(variable, None);
            }
        }
        self.guesses = before;
        Ok(goes_on)
    }
}
