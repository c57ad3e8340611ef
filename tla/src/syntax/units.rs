//! Files, modules, declarations and definitions.

use super::cursor::{Parsed, Parser};
use super::lexer::{self, Kind};
use super::operators::{infix, is_postfix, prefix};
use super::tree::*;
use crate::{Error, FileId, Place};

#[derive(Default)]
pub struct ParsedFile {
    /// There is at least one.
    pub modules: Vec<Module>,
    /// Its names and then its strings, as they come. That decides the order of strings as values.
    pub words: Vec<String>,
    pub strings: Vec<String>,
    pub used_modules: Vec<Name>,
}

/// What stands before, between and after the modules is ignored.
pub fn parse_file(text: &str, file: FileId) -> Result<ParsedFile, Error> {
    let mut parsed = ParsedFile::default();
    let mut end = 0;
    while let Some(start) = lexer::find_module(text, end) {
        let module = lexer::tokens(text, start, file).and_then(|tokens| {
            let mut parser = Parser::new(&tokens);
            let module = parser.module()?;
            parsed.used_modules.extend(parser.used_modules);
            for token in &tokens {
                match token.kind {
                    Kind::Name => parsed.words.push(token.text.to_owned()),
                    Kind::String => parsed.strings.push(lexer::unquoted(token)),
                    _ => end = token.place.end,
                }
            }
            Ok(module)
        });
        match module {
            Ok(module) => parsed.modules.push(module),
            Err(error) if parsed.modules.is_empty() => return Err(error),
            // It may be a sketch in the notes after the last module. If it is used, it is reported as missing.
            Err(_) => break,
        }
    }
    if parsed.modules.is_empty() {
        let error = Error::new(Place::new(file, 0..0), "this file has no module");
        return Err(
            error.help("a module begins with `---- MODULE Name ----`, and ends with `====`")
        );
    }
    Ok(parsed)
}

impl Parser<'_> {
    fn module(&mut self) -> Parsed<Module> {
        self.take();
        self.expect("MODULE")?;
        let name = self.name()?;
        if self.peek().kind != Kind::Rule {
            return Err(self.unexpected("a line of at least four dashes"));
        }
        let mut module = Module {
            name,
            extends: Vec::new(),
            units: Vec::new(),
        };
        self.take();
        loop {
            match self.peek().kind {
                Kind::ModuleEnd => {
                    self.take();
                    return Ok(module);
                }
                Kind::End => return Err(self.unexpected("`====`, which ends a module")),
                Kind::Rule if self.ahead(1).is("MODULE") => {
                    module.units.push(Unit::Module(self.nested(Self::module)?))
                }
                Kind::Rule => _ = self.take(),
                _ if self.accept("EXTENDS") => module.extends.extend(self.list(Self::used_module)?),
                _ => module.units.extend(self.unit()?),
            }
        }
    }

    /// `None` for what matters only to proofs.
    fn unit(&mut self) -> Parsed<Option<Unit>> {
        let is_local = self.accept("LOCAL");
        if self.peek().is("INSTANCE") {
            return Ok(Some(Unit::Instance {
                instance: self.instance()?,
                is_local,
            }));
        }
        let keyword = self.peek();
        let mut after_keyword = |parse: fn(&mut Self) -> Parsed<Option<Unit>>| {
            self.take();
            parse(self)
        };
        match keyword.text {
            "CONSTANT" | "CONSTANTS" => {
                after_keyword(|parser| Ok(Some(Unit::Constants(parser.list(Self::parameter)?))))
            }
            "VARIABLE" | "VARIABLES" => {
                after_keyword(|parser| Ok(Some(Unit::Variables(parser.list(Self::name)?))))
            }
            "RECURSIVE" => {
                after_keyword(|parser| Ok(Some(Unit::Recursive(parser.list(Self::parameter)?))))
            }
            "ASSUME" | "ASSUMPTION" | "AXIOM" => after_keyword(|parser| {
                let name = parser.statement_name()?;
                Ok(Some(Unit::Assumption {
                    name,
                    condition: parser.expression()?,
                }))
            }),
            "THEOREM" | "LEMMA" | "PROPOSITION" | "COROLLARY" => after_keyword(Self::theorem),
            "USE" | "HIDE" => after_keyword(|parser| {
                parser.skip_facts();
                Ok(None)
            }),
            _ if keyword.kind == Kind::Name || self.is_at_definition() => {
                Ok(Some(Unit::Definition {
                    definition: self.definition()?,
                    is_local,
                }))
            }
            _ => Err(self.unexpected("a definition or a declaration")),
        }
    }

    /// The `Name ==` of an assumption or a theorem.
    pub fn statement_name(&mut self) -> Parsed<Option<Name>> {
        let name = self.ahead(1).is("==").then(|| self.name()).transpose()?;
        self.accept("==");
        Ok(name)
    }

    pub fn is_at_definition(&self) -> bool {
        let [first, second, third, fourth] = [0, 1, 2, 3].map(|count| self.ahead(count));
        if first.kind != Kind::Name {
            return prefix(first.text).is_some() && second.kind == Kind::Name && third.is("==");
        }
        second.is("==")
            || (second.is("(") || second.is("[")) && self.ahead(self.after_bracket(1)).is("==")
            || is_postfix(second.text) && third.is("==")
            || infix(second.text).is_some() && third.kind == Kind::Name && fourth.is("==")
    }

    pub fn definition(&mut self) -> Parsed<Definition> {
        let plain = |name: Name| Parameter { name, arity: 0 };
        let is_operator = self.is_at_definition();
        let (mut name, opening) = (self.take_as_name(), self.peek());
        let (mut parameters, mut bounds) = (Vec::new(), None);
        if self.accept("(") {
            parameters = self.list(Self::parameter)?;
            self.close(")", opening)?;
        } else if self.accept("[") {
            bounds = Some(self.under(None, |parser| parser.list(Self::bound))?);
            self.close("]", opening)?;
        } else if is_operator && opening.kind == Kind::Name {
            parameters.push(plain(self.name()?));
            name.text = if name.text == "-" {
                "-.".to_owned()
            } else {
                name.text
            };
        } else if is_operator && !opening.is("==") {
            parameters.push(plain(std::mem::replace(&mut name, self.take_as_name())));
            if !is_postfix(opening.text) {
                parameters.push(plain(self.name()?));
            }
        }
        self.expect("==")?;
        let body = match bounds {
            Some(bounds) => Body::Function(bounds, self.expression()?),
            None if self.peek().is("INSTANCE") => Body::Instance(self.instance()?),
            None => Body::Operator(self.expression()?),
        };
        Ok(Definition {
            name,
            parameters,
            body,
        })
    }

    pub fn parameter(&mut self) -> Parsed<Parameter> {
        if self.accept("_") {
            let name = self.take_as_name();
            return Ok(Parameter {
                name,
                arity: 1 + usize::from(self.accept("_")),
            });
        } else if prefix(self.peek().text).is_some() && self.ahead(1).is("_") {
            let name = self.take_as_name();
            return self.expect("_").map(|()| Parameter { name, arity: 1 });
        }
        let (name, opening, mut arity) = (self.name()?, self.peek(), 0);
        if self.accept("(") {
            arity = self.list(|parser| parser.expect("_"))?.len();
            self.close(")", opening)?;
        }
        Ok(Parameter { name, arity })
    }

    fn used_module(&mut self) -> Parsed<Name> {
        self.name()
            .inspect(|name| self.used_modules.push(name.clone()))
    }

    fn instance(&mut self) -> Parsed<Instance> {
        self.take();
        let (module, mut substitutions) = (self.used_module()?, Vec::new());
        if self.accept("WITH") {
            substitutions = self.list(|parser| {
                let name = parser.take_as_name();
                parser.expect("<-")?;
                Ok((name, parser.argument()?))
            })?;
        }
        Ok(Instance {
            module,
            substitutions,
        })
    }
}
