//! A specification with its configuration, and the commands on it.

use crate::answer::{Counterexample, Declared, Fault, Finding, Question, Survey, Violation};
use crate::check::{self, Request};
use crate::error::Cause;
use crate::judge;
use crate::model::{Model, Named};
use crate::modules::{Modules, Preference, ReadModule, SourceFile};
use crate::search::Instance;
use crate::symmetry::{Candidate, Trust};
use crate::syntax::{Config, parse_config, parse_setting};
use crate::{Error, Place, Walker};
use regsym_core::budget::{Budget, Exhausted, Limited};
use regsym_core::instance::Simulation;

pub struct Configuration {
    /// Without one, the usual names are tried.
    pub file: Option<SourceFile>,
    /// Each is `NAME=VALUE`, and takes the place of the file's line for that name.
    pub overrides: Vec<SourceFile>,
}

/// It has been read without error. Each command elaborates it afresh, so that no values outlive one.
pub struct Specification {
    modules: Modules,
    config: Config,
    pub name: String,
    /// That of its name.
    pub place: Place,
    /// The names that a configuration can set.
    pub constants: Vec<String>,
    /// Its invariants and properties.
    pub claims: Vec<String>,
    pub has_behaviour: bool,
    /// Where the configuration names its SYMMETRY.
    pub symmetry: Option<Place>,
    pub warnings: Vec<Error>,
}

impl Configuration {
    fn parse(&self) -> Result<Config, Error> {
        let mut config = match &self.file {
            Some(file) => parse_config(&file.text, file.id)?,
            None => Config {
                is_missing: true,
                ..Config::default()
            },
        };
        for setting in &self.overrides {
            let new = parse_setting(&setting.text, setting.id)?;
            match config
                .assignments
                .iter_mut()
                .rfind(|old| old.name.text == new.name.text)
            {
                Some(old) => old.setting = new.setting,
                None => config.assignments.push(new),
            }
        }
        Ok(config)
    }
}

impl Specification {
    pub fn load(
        root: &SourceFile,
        configuration: &Configuration,
        read: &mut ReadModule,
        budget: &Budget,
    ) -> Result<Specification, Error> {
        let mut load = |preference| {
            Specification::new(
                Modules::load(root, read, preference)?,
                configuration,
                budget,
            )
        };
        load(Preference::BuiltIn).or_else(|error| match error.details().cause {
            // A library's copy of a community module may have an operator that the built-in one lacks.
            Cause::UnknownName => load(Preference::Libraries).or(Err(error)),
            Cause::Unsupported | Cause::Other => Err(error),
        })
    }

    fn new(
        modules: Modules,
        configuration: &Configuration,
        budget: &Budget,
    ) -> Result<Specification, Error> {
        let mut config = configuration.parse()?;
        let model = match Model::elaborate(&modules, &config, budget) {
            // An ALIAS only changes what is shown, so it may use what is left out.
            Err(error) if error.details().cause == Cause::Unsupported && config.alias.is_some() => {
                config.alias = None;
                let mut model = Model::elaborate(&modules, &config, budget)?;
                model
                    .warnings
                    .push(error.help("runs show the variables, and not the ALIAS"));
                model
            }
            model => model?,
        };
        // An override that has no effect may be meant for another input, so it is left to the caller.
        let is_override = |warning: &Error| {
            configuration
                .overrides
                .iter()
                .any(|setting| setting.id == warning.details().place.file)
        };
        let is_idle = |place: Place| {
            model
                .warnings
                .iter()
                .any(|warning| warning.details().place == place)
        };
        let set = config
            .assignments
            .iter()
            .map(|assignment| &assignment.name)
            .filter(|name| !is_idle(name.place));
        Ok(Specification {
            name: modules.root.name.text.clone(),
            place: modules.root.name.place,
            constants: set.map(|name| name.text.clone()).collect(),
            claims: model
                .invariants
                .iter()
                .chain(&model.properties)
                .map(|claim| claim.name.clone())
                .collect(),
            has_behaviour: model.behaviour.is_some(),
            symmetry: config.symmetry.as_ref().map(|name| name.place),
            warnings: modules
                .warnings
                .iter()
                .chain(&model.warnings)
                .filter(|warning| !is_override(warning))
                .cloned()
                .collect(),
            modules,
            config,
        })
    }

    /// With `only`, it has just that claim. An inner error is one in the constants of a temporal formula.
    fn model(&self, only: Option<&str>, budget: &Budget) -> Limited<Result<Model, Fault>> {
        // It was elaborated once before, so only a limit can stop it.
        let stopped = |_| {
            budget
                .spend(usize::from(u16::MAX))
                .err()
                .unwrap_or(Exhausted::Size(budget.max_bytes()))
        };
        let mut model = Model::elaborate(&self.modules, &self.config, budget).map_err(stopped)?;
        if let Some(name) = only {
            let is_wanted = |claim: &Named| claim.name == name;
            model.invariants.retain(is_wanted);
            model.properties.retain(is_wanted);
            model.postconditions.clear();
            model.checks_deadlock = model.invariants.is_empty() && model.properties.is_empty();
        }
        Ok(model.prepare(budget)?.map(|()| model))
    }

    fn sound_model(&self, budget: &Budget) -> Limited<Model> {
        self.model(None, budget)?.map_err(|_| {
            Exhausted::Undecided(
                "a temporal formula has an evaluation error, which running the specification shows",
            )
        })
    }

    /// An error is a limit that was met outside any one question.
    pub fn check(
        &self,
        request: &Request,
        budget: &Budget,
        sink: &mut dyn FnMut(Finding),
    ) -> Limited<()> {
        match self.model(request.only.as_deref(), budget)? {
            Ok(model) => check::check(&model, request, budget, &mut |mut finding| {
                if let Finding::Checked(checked) = &mut finding
                    && let Err(Exhausted::Size(_)) = checked.result
                {
                    checked.symmetry_for_tlc = self.symmetry_for_tlc(&budget.for_summing_up());
                }
                sink(finding);
            }),
            Err(fault) => {
                sink(Finding::Checked(Box::new(check::checked(
                    Question::Invariants,
                    Ok(Some(without_run(fault))),
                    budget,
                ))));
                Ok(())
            }
        }
    }

    /// What the text alone proves. It takes a model of its own, as that of a search may have no room left.
    fn symmetry_for_tlc(&self, budget: &Budget) -> Option<String> {
        let model = self.sound_model(budget).ok()?;
        let largest = Candidate::largest(&model, budget).ok()??;
        largest
            .described(&model)
            .for_tlc
            .filter(|_| largest.trust == Trust::Everywhere)
    }

    pub fn verify_declared(&self, budget: &Budget) -> Limited<Declared> {
        judge::verify_declared(&self.sound_model(budget)?, budget)
    }

    pub fn survey(&self, budget: &Budget) -> Limited<Survey> {
        judge::survey(&self.sound_model(budget)?, budget)
    }

    pub fn simulate(
        &self,
        only: Option<&str>,
        seed: u64,
        budget: &Budget,
    ) -> Limited<Simulation<Counterexample>> {
        let at_once = |counterexample| Ok(Simulation::at_once(counterexample));
        let model = match self.model(only, budget)? {
            Ok(model) => model,
            Err(fault) => return at_once(without_run(fault)),
        };
        if let Some(counterexample) = check::false_assumption(&model, budget)? {
            return at_once(counterexample);
        }
        match Instance::new(
            &model,
            model.behaviour.as_ref().ok_or(NO_BEHAVIOUR)?,
            budget,
        )? {
            Ok(instance) => Ok(instance.simulate(seed, budget)),
            Err(counterexample) => at_once(counterexample),
        }
    }

    /// With `needs_group`, the walker has the generators of the largest group that is proved.
    pub fn walk<T>(
        &self,
        needs_group: bool,
        budget: &Budget,
        work: impl FnOnce(Walker) -> Limited<T>,
    ) -> Limited<Result<T, Fault>> {
        let model = self.sound_model(budget)?;
        let instance = match Instance::unjudged(
            &model,
            model.behaviour.as_ref().ok_or(NO_BEHAVIOUR)?,
            budget,
        )? {
            Ok(instance) => instance,
            Err(fault) => return Ok(Err(fault)),
        };
        let proved = if needs_group {
            judge::largest_proved(&model, budget, |_, _| ())?
        } else {
            None
        };
        let generators = proved.map(|candidate| candidate.group.generators().to_vec());
        work(Walker::new(
            &instance,
            generators.unwrap_or_default(),
            budget,
        ))
        .map(Ok)
    }
}

const NO_BEHAVIOUR: Exhausted =
    Exhausted::Undecided("the configuration names no SPECIFICATION, and no INIT and NEXT");

fn without_run(fault: Fault) -> Counterexample {
    Counterexample {
        violation: Violation::Error {
            fault,
            action: None,
        },
        run: None,
    }
}
