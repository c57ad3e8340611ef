//! Random protocols and systems with fairness and chance, and what progress means on their graphs.

use fastrand::Rng;
use serde_json::Value;
use std::collections::{BTreeMap, BTreeSet};

const PHASES: [&str; 3] = ["a", "b", "c"];

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct State {
    phases: Vec<usize>,
    owner: Option<usize>,
}

/// A rule, with its arguments if fairness is owed to those.
pub type Firing = (usize, Vec<usize>);

#[derive(Clone, Copy, PartialEq)]
enum Fairness {
    None,
    Weak,
    Strong,
}

#[derive(Clone, Copy, PartialEq)]
enum Choice {
    Fixed(usize),
    Any,
    Random,
    Coin([usize; 2]),
}

#[derive(Clone, Copy, PartialEq)]
enum Lock {
    Ignored,
    Taken,
    Released,
}

/// One process changes its phase, perhaps with a partner: any other, or on a ring the next.
struct Rule {
    fairness: Fairness,
    own: (usize, Choice),
    partner: Option<(usize, Choice)>,
    lock: Lock,
}

#[derive(Clone, Copy)]
enum Condition {
    Own(usize),
    Some(usize),
    Nobody(usize),
}

#[derive(Clone, Copy, PartialEq)]
enum Form {
    Eventually,
    LeadsTo,
    EventuallyAlways,
}

pub struct Subject {
    pub is_words: bool,
    is_ring: bool,
    rules: Vec<Rule>,
    form: Form,
    trigger: Condition,
    goal: Condition,
}

impl Choice {
    /// For each answer of the scheduler, those of chance.
    fn answers(self) -> Vec<Vec<usize>> {
        match self {
            Choice::Fixed(phase) => vec![vec![phase]],
            Choice::Any => vec![vec![0], vec![1], vec![2]],
            Choice::Random => vec![vec![0, 1, 2]],
            Choice::Coin(sides) => vec![sides.to_vec()],
        }
    }

    fn statement(self, process: &str) -> String {
        let set = |phase: &str| format!("{process}.pc := {phase};");
        match self {
            Choice::Fixed(phase) => set(PHASES[phase]),
            Choice::Any => set("any"),
            Choice::Random => set("random"),
            Choice::Coin([heads, tails]) => format!(
                "if random {{ {} }} else {{ {} }}",
                set(PHASES[heads]),
                set(PHASES[tails])
            ),
        }
    }
}

impl Rule {
    fn has_chance(&self) -> bool {
        [Some(self.own), self.partner]
            .iter()
            .flatten()
            .any(|(_, choice)| matches!(choice, Choice::Random | Choice::Coin(_)))
    }
}

impl Subject {
    pub fn random(rng: &mut Rng, may_have_chance: bool) -> Subject {
        let (is_words, has_chance) = (rng.usize(..3) == 0, may_have_chance && rng.bool());
        let change = |rng: &mut Rng, from: usize| {
            let choice = match rng.usize(..if has_chance { 10 } else { 7 }) {
                0 => Choice::Any,
                1 | 2 => Choice::Fixed(rng.usize(..3)),
                7 => Choice::Random,
                8 | 9 => Choice::Coin([rng.usize(..3), rng.usize(..3)]),
                _ => Choice::Fixed((from + 1) % 3),
            };
            (from, choice)
        };
        let rules = Vec::from_iter((0..rng.usize(2..6)).map(|number| {
            let other = rng.usize(..3);
            Rule {
                fairness: [
                    Fairness::None,
                    Fairness::Weak,
                    Fairness::Weak,
                    Fairness::Strong,
                ][rng.usize(..4)],
                own: change(rng, number % 3),
                partner: (rng.usize(..4) == 0).then(|| change(rng, other)),
                lock: [Lock::Ignored, Lock::Ignored, Lock::Taken, Lock::Released]
                    [if is_words { 0 } else { rng.usize(..4) }],
            }
        }));
        let [trigger, goal] = [(); 2].map(|()| {
            [Condition::Some, Condition::Nobody, Condition::Own]
                [rng.usize(..if is_words { 2 } else { 3 })](rng.usize(..3))
        });
        Subject {
            is_words,
            is_ring: rng.usize(..3) == 0,
            rules,
            form: [
                Form::Eventually,
                Form::LeadsTo,
                Form::LeadsTo,
                Form::EventuallyAlways,
            ][rng.usize(..4)],
            trigger,
            goal,
        }
    }

    fn has_parameter(&self) -> bool {
        matches!(self.goal, Condition::Own(_))
            || self.form == Form::LeadsTo && matches!(self.trigger, Condition::Own(_))
    }

    fn rule_text(&self, number: usize, rule: &Rule) -> String {
        let fairness = ["", "fair ", "strongly fair "][rule.fairness as usize];
        if self.is_words {
            let pair = |(from, choice): (usize, Choice)| {
                format!(
                    "{}/{{{}}}",
                    PHASES[from],
                    Vec::from_iter(choice.answers().concat().iter().map(|&to| PHASES[to]))
                        .join(", ")
                )
            };
            let body = match rule.partner {
                None => format!(".* {} .*", pair(rule.own)),
                Some(partner) => format!(
                    "{}({}, {})",
                    if self.is_ring { "ring" } else { "rendezvous" },
                    pair(rule.own),
                    pair(partner)
                ),
            };
            return format!(
                "{fairness}{}rule r{number} = {body};\n",
                if rule.has_chance() { "random " } else { "" }
            );
        }
        let (mut head, mut guard, mut body) = (
            "p",
            format!("p.pc == {}", PHASES[rule.own.0]),
            rule.own.1.statement("p"),
        );
        if let Some((from, choice)) = rule.partner {
            head = "p, q";
            guard += &format!(
                " && q.pc == {} && {}",
                PHASES[from],
                if self.is_ring {
                    "q == next(p)"
                } else {
                    "q != p"
                }
            );
            body += &choice.statement("q");
        }
        let (test, write) = [
            ("", ""),
            (" && owner == none", "owner := p;"),
            ("", "if owner == p { owner := none; }"),
        ][rule.lock as usize];
        format!("{fairness}rule r{number}({head}: node) when {guard}{test} {{ {body} {write} }}\n")
    }

    pub fn text(&self) -> String {
        let condition = |condition| match (condition, self.is_words) {
            (Condition::Own(phase), _) => format!("me.pc == {}", PHASES[phase]),
            (Condition::Some(phase), true) => format!(".* {} .*", PHASES[phase]),
            (Condition::Nobody(phase), true) => format!("(. - {})*", PHASES[phase]),
            (Condition::Some(phase), false) => {
                format!("(exists p in node: p.pc == {})", PHASES[phase])
            }
            (Condition::Nobody(phase), false) => {
                format!("(forall p in node: p.pc != {})", PHASES[phase])
            }
        };
        let opening = match self.form {
            Form::Eventually => "eventually".to_owned(),
            Form::LeadsTo => condition(self.trigger) + " leadsto",
            Form::EventuallyAlways => "eventually always".to_owned(),
        };
        let head = match self.is_words {
            true => "system s { alphabet a, b, c; init a a+;",
            false => {
                "protocol s { type phase = {a, b, c}; shared owner: node? = none; process node^(2..) { pc: phase = a; }"
            }
        };
        let rules = String::from_iter(
            self.rules
                .iter()
                .enumerate()
                .map(|(number, rule)| self.rule_text(number, rule)),
        );
        format!(
            "{head}\n{rules}live goal{} = {opening} {}; }}\n",
            if self.has_parameter() {
                "(me: node)"
            } else {
                ""
            },
            condition(self.goal)
        )
    }

    /// Each move, with its outcomes.
    fn moves(&self, state: &State) -> Vec<(Firing, BTreeSet<State>)> {
        let (size, mut all) = (state.phases.len(), Vec::new());
        for (number, rule) in self.rules.iter().enumerate() {
            let mut moves = Vec::new();
            for (own, other) in (0..size).flat_map(|own| (0..size).map(move |other| (own, other))) {
                let fits = match rule.partner {
                    None => other == own,
                    Some((from, _)) => {
                        other != own
                            && state.phases[other] == from
                            && (!self.is_ring || other == (own + 1) % size)
                    }
                };
                if !fits
                    || state.phases[own] != rule.own.0
                    || rule.lock == Lock::Taken && state.owner.is_some()
                {
                    continue;
                }
                let outcome = |mine: usize, theirs: usize| {
                    let mut next = state.clone();
                    next.phases[other] = theirs;
                    next.phases[own] = mine;
                    next.owner = [
                        state.owner,
                        Some(own),
                        state.owner.filter(|&owner| owner != own),
                    ][rule.lock as usize];
                    next
                };
                let arguments = [own, other][..if self.is_words {
                    0
                } else {
                    1 + usize::from(other != own)
                }]
                    .to_vec();
                for mine in rule.own.1.answers() {
                    for theirs in rule
                        .partner
                        .map_or(vec![vec![0]], |partner| partner.1.answers())
                    {
                        let outcomes = mine.iter().flat_map(|&mine| {
                            theirs.iter().map(move |&theirs| outcome(mine, theirs))
                        });
                        moves.push(((number, arguments.clone()), BTreeSet::from_iter(outcomes)));
                    }
                }
            }
            // On words, chance picks among all the steps of its rule.
            if self.is_words && rule.has_chance() && !moves.is_empty() {
                moves = vec![(
                    (number, Vec::new()),
                    moves.into_iter().flat_map(|step| step.1).collect(),
                )];
            }
            all.extend(moves);
        }
        all
    }

    fn closure(
        &self,
        starts: impl IntoIterator<Item = State>,
        follows: impl Fn(&BTreeSet<State>) -> Vec<State>,
    ) -> BTreeSet<State> {
        let (mut seen, mut pending) = (BTreeSet::new(), Vec::from_iter(starts));
        while let Some(state) = pending.pop() {
            if seen.insert(state.clone()) {
                pending.extend(
                    self.moves(&state)
                        .iter()
                        .flat_map(|(_, outcomes)| follows(outcomes)),
                );
            }
        }
        seen
    }

    /// The firings that a run treats unfairly if it visits just these states and takes just those firings.
    fn slighted(&self, states: &BTreeSet<State>, taken: &BTreeSet<Firing>) -> BTreeSet<Firing> {
        let mut enabled: BTreeMap<Firing, BTreeSet<&State>> = BTreeMap::new();
        for state in states {
            self.moves(state)
                .into_iter()
                .for_each(|(firing, _)| _ = enabled.entry(firing).or_default().insert(state));
        }
        enabled.retain(|firing, at| {
            !taken.contains(firing)
                && [false, at.len() == states.len(), true][self.rules[firing.0].fairness as usize]
        });
        enabled.into_keys().collect()
    }

    /// Whether the scheduler can stay among some of these states for ever, fairly, and visit a wanted one.
    fn can_stay(&self, states: &BTreeSet<State>, is_wanted: &dyn Fn(&State) -> bool) -> bool {
        let inside = |outcomes: &BTreeSet<State>| {
            Vec::from_iter(
                outcomes
                    .iter()
                    .filter(|_| outcomes.is_subset(states))
                    .cloned(),
            )
        };
        let Some(first) = states.iter().find(|state| is_wanted(state)) else {
            return false;
        };
        let ahead = self.closure([first.clone()], inside);
        let part = BTreeSet::from_iter(
            ahead
                .into_iter()
                .filter(|state| self.closure([state.clone()], inside).contains(first)),
        );
        if part.len() < states.len() {
            return self.can_stay(&part, is_wanted) || self.can_stay(&(states - &part), is_wanted);
        }
        let staying = states
            .iter()
            .flat_map(|state| self.moves(state))
            .filter(|(_, outcomes)| outcomes.is_subset(states));
        let taken = BTreeSet::from_iter(staying.map(|(firing, _)| firing));
        let slighted = self.slighted(states, &taken);
        if slighted.is_empty() {
            return !taken.is_empty() || self.moves(first).is_empty();
        }
        let is_fair = |state: &&State| {
            self.moves(state)
                .iter()
                .all(|(firing, _)| !slighted.contains(firing))
        };
        self.can_stay(&states.iter().filter(is_fair).cloned().collect(), is_wanted)
    }

    pub fn holds(&self, size: usize) -> bool {
        let start = State {
            phases: vec![0; size],
            owner: None,
        };
        let reached = self.closure([start.clone()], |outcomes| {
            outcomes.iter().cloned().collect()
        });
        (0..if self.has_parameter() { size } else { 1 }).all(|me| {
            let waits = |state: &State| !is_met(self.goal, state, me);
            let onward = |outcomes: &BTreeSet<State>| {
                outcomes
                    .iter()
                    .filter(|state| waits(state))
                    .cloned()
                    .collect()
            };
            let pending = match self.form {
                Form::Eventually => self.closure(Some(start.clone()).filter(waits), onward),
                Form::LeadsTo => self.closure(
                    reached
                        .iter()
                        .filter(|state| is_met(self.trigger, state, me) && waits(state))
                        .cloned(),
                    onward,
                ),
                Form::EventuallyAlways => reached.clone(),
            };
            !self.can_stay(&pending, &waits)
        })
    }

    /// Panics unless an outcome has a real, fair run that breaks the property. Gives its number of processes.
    pub fn check_run(&self, outcome: &Value) -> usize {
        let number = |value: &Value| value.as_u64().map(|number| number as usize);
        let phase = |name: &Value| PHASES.iter().position(|phase| name == phase).unwrap();
        let rule = |name: &Value| name.as_str().unwrap()[1..].parse().unwrap();
        let items = |value: &Value| value.as_array().unwrap().clone();
        let (states, firings): (Vec<State>, Vec<Firing>) = if self.is_words {
            let state = |word: &Value| State {
                phases: items(word).iter().map(phase).collect(),
                owner: None,
            };
            (
                items(&outcome["trace"]).iter().map(state).collect(),
                items(&outcome["rules"])
                    .iter()
                    .map(|name| (rule(name), Vec::new()))
                    .collect(),
            )
        } else {
            let state = |step: &Value| State {
                phases: items(&step["processes"]["node"])
                    .iter()
                    .map(|node| phase(&node["pc"]))
                    .collect(),
                owner: number(&step["shared"]["owner"]).map(|owner| owner - 1),
            };
            let firing = |step: &Value| {
                (
                    rule(&step["rule"]),
                    ["p", "q"]
                        .iter()
                        .filter_map(|name| Some(number(&step["arguments"][name])? - 1))
                        .collect(),
                )
            };
            let run = items(&outcome["run"]);
            (
                run.iter().map(state).collect(),
                run[1..].iter().map(firing).collect(),
            )
        };
        let (size, start, from) = (
            states[0].phases.len(),
            number(&outcome["loop"]).unwrap(),
            number(&outcome["waits_from"]).unwrap(),
        );
        let me = number(&outcome["arguments"]["me"]).map_or(0, |me| me - 1);
        let is_step = |(pair, firing): (&[State], &Firing)| {
            self.moves(&pair[0])
                .iter()
                .any(|(taken, outcomes)| taken == firing && outcomes.contains(&pair[1]))
        };
        let waits = |state: &State| !is_met(self.goal, state, me);
        let checks = [
            states[0]
                == State {
                    phases: vec![0; size],
                    owner: None,
                },
            states.windows(2).zip(&firings).all(is_step),
            states.last() == states.get(start),
            start < firings.len() || self.moves(&states[start]).is_empty(),
            self.slighted(
                &states[start..].iter().cloned().collect(),
                &firings[start..].iter().cloned().collect(),
            )
            .is_empty(),
            match self.form {
                Form::Eventually => states.iter().all(waits),
                Form::LeadsTo => {
                    from <= start
                        && is_met(self.trigger, &states[from], me)
                        && states[from..].iter().all(waits)
                }
                Form::EventuallyAlways => from >= start && waits(&states[from]),
            },
        ];
        assert_eq!(checks, [true; 6], "{}{outcome}", self.text());
        size
    }

    /// Makes a rule as fair as `mended_by` says.
    pub fn mend(&mut self, advice: &str) {
        let rule = &mut self.rules[advice.rsplit_once('r').unwrap().1.parse::<usize>().unwrap()];
        rule.fairness = if advice.starts_with("strongly") {
            Fairness::Strong
        } else {
            Fairness::Weak
        };
    }
}

fn is_met(condition: Condition, state: &State, me: usize) -> bool {
    match condition {
        Condition::Own(phase) => state.phases[me] == phase,
        Condition::Some(phase) => state.phases.contains(&phase),
        Condition::Nobody(phase) => !state.phases.contains(&phase),
    }
}
