//! TLC's configuration file.

use super::Name;
use super::cursor::{Parsed, Parser};
use super::lexer::{self, Kind};
use crate::{Error, FileId, Place};

#[derive(Debug, Default)]
pub struct Config {
    pub assignments: Vec<Assignment>,
    pub specification: Option<Name>,
    pub init: Option<Name>,
    pub next: Option<Name>,
    pub invariants: Vec<Name>,
    pub properties: Vec<Name>,
    pub constraints: Vec<Name>,
    pub action_constraints: Vec<Name>,
    pub postconditions: Vec<Name>,
    pub symmetry: Option<Name>,
    pub view: Option<Name>,
    pub alias: Option<Name>,
    pub ignores_deadlock: bool,
    /// Whether there is no file, so that the usual names are tried.
    pub is_missing: bool,
}

/// What a constant, or a definition, is to mean.
#[derive(Debug)]
pub struct Assignment {
    pub name: Name,
    /// The `M` of `<-[M]`: the name is sought in that module.
    pub module: Option<Name>,
    pub setting: Setting,
}

#[derive(Debug)]
pub enum Setting {
    Value(ConfigValue),
    Replacement(Name),
}

#[derive(Debug)]
pub enum ConfigValue {
    Number(i64),
    Bool(bool),
    String(String),
    ModelValue(String),
    Set(Vec<ConfigValue>),
}

const SECTIONS: &[&str] = &[
    "CONSTANT",
    "CONSTANTS",
    "SPECIFICATION",
    "INIT",
    "NEXT",
    "INVARIANT",
    "INVARIANTS",
    "PROPERTY",
    "PROPERTIES",
    "CONSTRAINT",
    "CONSTRAINTS",
    "ACTION_CONSTRAINT",
    "ACTION_CONSTRAINTS",
    "SYMMETRY",
    "VIEW",
    "ALIAS",
    "CHECK_DEADLOCK",
    "POSTCONDITION",
    "POSTCONDITIONS",
];

pub fn parse_config(text: &str, file: FileId) -> Result<Config, Error> {
    let tokens = lexer::tokens(text, 0, file)?;
    let (mut parser, mut config) = (Parser::new(&tokens), Config::default());
    while !matches!(parser.peek().kind, Kind::End | Kind::ModuleEnd) {
        parser.section(&mut config)?;
    }
    Ok(config)
}

/// One `NAME = VALUE` or `NAME <- OTHER`.
pub fn parse_setting(text: &str, file: FileId) -> Result<Assignment, Error> {
    let tokens = lexer::tokens(text, 0, file)?;
    let mut parser = Parser::new(&tokens);
    let assignment = parser.assignment()?;
    match parser.peek().kind {
        Kind::End => Ok(assignment),
        _ => Err(parser.unexpected("the end of the value")),
    }
}

impl Parser<'_> {
    fn is_at_entry(&self) -> bool {
        self.peek().kind == Kind::Name && !SECTIONS.contains(&self.peek().text)
    }

    /// An operator such as `++` can be replaced too.
    fn is_at_assignment(&self) -> bool {
        self.is_at_entry() || self.peek().kind == Kind::Symbol && self.ahead(1).is("<-")
    }

    fn section(&mut self, config: &mut Config) -> Parsed<()> {
        let keyword = self.peek();
        if keyword.is("!") {
            let error = Error::new(
                keyword.place,
                "a configuration cannot name a definition of an instance",
            );
            return Err(error.help("name it in the module, as in `Refines == I!Spec`"));
        } else if !SECTIONS.contains(&keyword.text) {
            let error = self.unexpected("a keyword such as CONSTANTS, SPECIFICATION or INVARIANT");
            return Err(error.suggesting(keyword.text, SECTIONS.iter().copied()));
        }
        self.take();
        match keyword.text {
            "CONSTANT" | "CONSTANTS" => {
                while self.is_at_assignment() {
                    config.assignments.push(self.assignment()?);
                    self.accept(",");
                }
            }
            "SPECIFICATION" => self.only(&mut config.specification, keyword.place)?,
            "INIT" => self.only(&mut config.init, keyword.place)?,
            "NEXT" => self.only(&mut config.next, keyword.place)?,
            "SYMMETRY" => self.only(&mut config.symmetry, keyword.place)?,
            "VIEW" => self.only(&mut config.view, keyword.place)?,
            "ALIAS" => self.only(&mut config.alias, keyword.place)?,
            "INVARIANT" | "INVARIANTS" => self.names(&mut config.invariants),
            "PROPERTY" | "PROPERTIES" => self.names(&mut config.properties),
            "CONSTRAINT" | "CONSTRAINTS" => self.names(&mut config.constraints),
            "POSTCONDITION" | "POSTCONDITIONS" => self.names(&mut config.postconditions),
            "CHECK_DEADLOCK" => {
                config.ignores_deadlock = match self.peek().text {
                    "TRUE" => false,
                    "FALSE" => true,
                    _ => return Err(self.unexpected("TRUE or FALSE")),
                };
                self.take();
            }
            _ => self.names(&mut config.action_constraints),
        }
        Ok(())
    }

    fn only(&mut self, entry: &mut Option<Name>, keyword: Place) -> Parsed<()> {
        if !self.is_at_entry() {
            return Err(self.unexpected("the name of a definition"));
        }
        match entry.replace(self.take_as_name()) {
            Some(first) => {
                Err(Error::new(keyword, "this can be given only once")
                    .also(first.place, "the first"))
            }
            None => Ok(()),
        }
    }

    fn names(&mut self, names: &mut Vec<Name>) {
        while self.is_at_entry() {
            names.push(self.take_as_name());
            self.accept(",");
        }
    }

    fn assignment(&mut self) -> Parsed<Assignment> {
        let name = if self.is_at_assignment() {
            self.take_as_name()
        } else {
            self.name()?
        };
        if self.peek().is("(") {
            let error = Error::new(
                self.peek().place,
                "a value for one case of an operator is not supported",
            );
            return Err(error.help(format!(
                "define the operator in a module, and write `{} <- ItsName`",
                name.text
            )));
        }
        let is_replacement = self.accept("<-");
        if !is_replacement && !self.accept("=") {
            return Err(self
                .unexpected("`=` or `<-`")
                .suggesting(&name.text, SECTIONS.iter().copied()));
        }
        let (opening, mut module) = (self.peek(), None);
        if self.accept("[") {
            module = Some(self.name()?);
            self.close("]", opening)?;
        }
        let setting = match is_replacement {
            true => Setting::Replacement(self.name()?),
            false => Setting::Value(self.value()?),
        };
        Ok(Assignment {
            name,
            module,
            setting,
        })
    }

    fn value(&mut self) -> Parsed<ConfigValue> {
        let sign = if self.accept("-") { -1 } else { 1 };
        let token = self.peek();
        let value = match (token.kind, token.text, lexer::number(&token)) {
            (Kind::Number, _, Some(number)) => ConfigValue::Number(sign * number),
            _ if sign < 0 => return Err(self.unexpected("a number of 32 bits")),
            (Kind::String, ..) => ConfigValue::String(lexer::unquoted(&token)),
            (Kind::Name, "TRUE" | "FALSE", _) => ConfigValue::Bool(token.text == "TRUE"),
            (Kind::Name, name, _) if self.is_at_entry() => ConfigValue::ModelValue(name.to_owned()),
            (Kind::Symbol, "{", _) => {
                self.take();
                let mut members = Vec::new();
                if !self.peek().is("}") {
                    members = self.nested(|parser| parser.list(Self::value))?;
                }
                return self.close("}", token).map(|()| ConfigValue::Set(members));
            }
            _ => {
                let error = self.unexpected("a number, a string, a model value or a set of them");
                return Err(error.help(
                    "for anything else, define it in a module, and write `Name <- ItsName`",
                ));
            }
        };
        self.take();
        Ok(value)
    }
}
