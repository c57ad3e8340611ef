//! The instances of a protocol's rules, and a quick way to rule most of them out.
//!
//! Most guards are conjunctions in which some parts test one cell. For 64 instances at a time, a
//! table for each such cell says which of them each value lets pass.

use super::code::{Code, Instruction, Loop, Test};
use super::compile::Compiler;
use crate::budget::Limited;
use crate::protocol::{Choices, Parameter, Rule, Span, Value};
use indexmap::IndexMap;

/// About how many parts the code of all rules may have.
const MAX_PARTS: usize = 400_000;

/// A rule with values for its first parameters, which are as many as could be written out.
pub(super) struct RuleInstance {
    pub rule: usize,
    pub arguments: Vec<Value>,
    /// The parts of the guard that need no more arguments, and that the sieve does not test.
    pub guard: Code,
    /// The other parameters, each with the parts of the guard that it is the last of.
    pub open: Vec<OpenParameter>,
    pub body: Box<[Instruction]>,
    /// The steps of work that its guard counts for.
    pub cost: usize,
}

pub(super) struct OpenParameter {
    pub rounds: Loop<Code>,
    /// Its one value, if it does not take all.
    pub definition: Option<Code>,
}

/// Up to 64 instances, in the order of the rules and their arguments.
pub(super) struct Sieve {
    pub instances: Vec<RuleInstance>,
    /// For each cell that is tested, what must be added to its value for a place in `passing`.
    tested: Vec<(u32, Value)>,
    passing: Vec<u64>,
}

impl Sieve {
    /// A bit for each instance that passes its tests.
    #[inline]
    pub fn sift(&self, memory: &[Value]) -> u64 {
        let passing = |&(cell, offset): &(u32, Value)| {
            self.passing[(memory[cell as usize] + offset) as usize]
        };
        (self.tested.iter().map(passing))
            .fold(u64::MAX >> (64 - self.instances.len()), |all, some| {
                all & some
            })
    }

    pub fn cost(&self) -> usize {
        1 + self.tested.len() / 4
    }

    fn new(members: impl Iterator<Item = (RuleInstance, Vec<Test>)>, compiler: &Compiler) -> Sieve {
        let (mut instances, mut tables) = (Vec::new(), IndexMap::new());
        for (bit, (instance, tests)) in members.enumerate() {
            for test in tests {
                let count = compiler.ranges[test.cell as usize].size_hint().0;
                let table = tables
                    .entry((test.cell, test.least))
                    .or_insert_with(|| vec![u64::MAX; count]);
                for (code, passing) in table.iter_mut().enumerate() {
                    *passing &= !((!(test.passes >> code) & 1) << bit);
                }
            }
            instances.push(instance);
        }
        let (mut tested, mut passing) = (Vec::new(), Vec::new());
        for ((cell, least), table) in tables {
            tested.push((cell, (passing.len() as Value).wrapping_sub(least)));
            passing.extend(table);
        }
        Sieve {
            instances,
            tested,
            passing,
        }
    }
}

/// The rules are numbered from `first`.
pub(super) fn ground_rules(
    rules: &[Rule],
    first: usize,
    compiler: &mut Compiler,
) -> Limited<Vec<Sieve>> {
    let mut instances = Vec::new();
    for (index, rule) in (first..).zip(rules) {
        let (share, parts) = (MAX_PARTS / rules.len(), 4 + rule.own_size());
        let (mut fixed, mut count) = (0, 1);
        while let Some(parameter) = rule.parameters.get(fixed)
            && parameter.definition.is_none()
            && (count * compiler.count(parameter.ty)).saturating_mul(parts) <= share
        {
            (fixed, count) = (fixed + 1, count * compiler.count(parameter.ty));
        }
        compiler.allowance = share / count;

        let mut choices = Choices::default();
        loop {
            let mut arguments = Vec::new();
            for parameter in &rule.parameters[..fixed] {
                arguments.push(choices.choose(compiler.values(parameter.ty)));
                compiler.bindings[parameter.slot.index()] = arguments.last().copied();
            }
            instances.extend(ground_instance((index, rule), arguments, compiler)?);
            if !choices.advance() {
                break;
            }
        }
        (rule.parameters.iter())
            .for_each(|parameter| compiler.bindings[parameter.slot.index()] = None);
    }
    let (mut instances, mut sieves) = (instances.into_iter(), Vec::new());
    while instances.len() > 0 {
        sieves.push(Sieve::new(instances.by_ref().take(64), compiler));
    }
    Ok(sieves)
}

/// `None` if it can never fire.
fn ground_instance(
    (index, rule): (usize, &Rule),
    arguments: Vec<Value>,
    compiler: &mut Compiler,
) -> Limited<Option<(RuleInstance, Vec<Test>)>> {
    let (open, mut definitions) = (&rule.parameters[arguments.len()..], Vec::new());
    // Nothing is tested before a part that may fail, nor that before any part that precedes it.
    let (mut last_failing, mut highest) = (None, 0);
    for (place, parameter) in open.iter().enumerate() {
        let definition = parameter
            .definition
            .as_ref()
            .map(|value| compiler.value(value))
            .transpose()?;
        if compiler.may_fail(definition.as_slice()) {
            (last_failing, highest) = (Some(place + 1), place + 1);
        }
        definitions.push(definition);
    }
    let guard = compiler.condition(&rule.guard)?;
    if guard.is(false) && last_failing.is_none() {
        return Ok(None);
    }
    let cost = 1 + guard.size() / 4;
    let mut tests = Vec::new();
    let mut stages = vec![Vec::new(); open.len() + 1];
    for conjunct in guard.into_conjuncts() {
        let mut stage = last_failing.unwrap_or(0);
        conjunct.for_each_part(|part| {
            let is_read = |slot| match *part {
                Code::Read(address) => address == compiler.register(slot),
                _ => matches!(part, Code::CanRun(_) | Code::Block(..)),
            };
            let read = open.iter().rposition(|parameter| is_read(parameter.slot));
            stage = stage.max(read.map_or(0, |place| place + 1));
        });
        highest = highest.max(stage);
        if compiler.may_fail(std::slice::from_ref(&conjunct)) {
            (stage, last_failing) = (highest, Some(highest));
        }
        match conjunct {
            Code::Test(test) if last_failing.is_none() => tests.push(test),
            _ => stages[stage].push(conjunct),
        }
    }
    let body = compiler.body(&rule.body)?;
    let mut stages = stages.into_iter().map(|parts| compiler.joined(true, parts));
    let (guard, mut parameters) = (stages.next().unwrap_or(Code::truth(true)), Vec::new());
    let stages = Vec::from_iter(stages);
    for (place, stage, definition) in itertools::izip!(arguments.len().., stages, definitions) {
        let Parameter { slot, ty, .. } = rule.parameters[place];
        let is_open = ty.is_unbounded() && definition.is_none();
        let span = is_open
            .then(|| Span::of((slot, ty), &rule.guard, &rule.slots_after(place)))
            .flatten();
        let mut rounds = compiler.spanning((slot, ty), span, |_| Ok(stage))?;
        if is_open && rounds.span.is_none() {
            rounds.values = compiler.open_values(ty)?;
        }
        parameters.push(OpenParameter { rounds, definition });
    }
    let instance = RuleInstance {
        rule: index,
        arguments,
        guard,
        open: parameters,
        body,
        cost,
    };
    Ok(Some((instance, tests)))
}
