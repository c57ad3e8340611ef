//! Finding and parsing the modules that a specification uses.

use crate::syntax::{Module, Name, ParsedFile, Unit, check_translation, parse_file};
use crate::{Error, FileId};
use indexmap::IndexSet;
use regsym_core::budget::with_stack;
use rustc_hash::FxHashMap;
use std::sync::{Arc, LazyLock};

#[derive(Clone)]
pub struct SourceFile {
    pub id: FileId,
    pub text: Arc<str>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Folder {
    /// That of the specification.
    Own,
    Libraries,
}

/// Reads the file of a module, if a folder has it. An error is a sentence.
pub type ReadModule<'a> = dyn FnMut(&str, Folder) -> Result<Option<SourceFile>, String> + 'a;

/// Whether a community module that is built in gives way to a library's copy.
#[derive(Clone, Copy, PartialEq)]
pub enum Preference {
    BuiltIn,
    Libraries,
}

type ByName = FxHashMap<String, Arc<Module>>;

fn by_name(file: ParsedFile) -> impl Iterator<Item = (String, Arc<Module>)> {
    (file.modules.into_iter()).map(|module| (module.name.text.clone(), Arc::new(module)))
}

fn built_in(text: &str) -> ByName {
    by_name(parse_file(text, FileId::BUILT_IN).unwrap_or_default()).collect()
}

static STANDARD: LazyLock<ByName> =
    LazyLock::new(|| built_in(include_str!("../modules/standard.tla")));
static COMMUNITY: LazyLock<ByName> =
    LazyLock::new(|| built_in(include_str!("../modules/community.tla")));

pub struct Modules {
    pub root: Arc<Module>,
    own: ByName,
    /// Every name, in the order in which files are opened, and then every string, in the order in which
    /// modules are finished. TLC orders strings and fields so.
    pub words: IndexSet<String>,
    pub warnings: Vec<Error>,
}

struct Loader<'a, 'r> {
    read: &'a mut ReadModule<'r>,
    preference: Preference,
    own: ByName,
    words: IndexSet<String>,
    strings: Vec<String>,
    warnings: Vec<Error>,
}

impl Modules {
    /// A module that is not found is reported when it is first needed.
    pub fn load(
        root: &SourceFile,
        read: &mut ReadModule,
        preference: Preference,
    ) -> Result<Modules, Error> {
        let mut loader = Loader {
            read,
            preference,
            own: ByName::default(),
            words: IndexSet::new(),
            strings: Vec::new(),
            warnings: Vec::new(),
        };
        let root = loader.file(root, None)?;
        loader.words.extend(loader.strings);
        Ok(Modules {
            root,
            own: loader.own,
            words: loader.words,
            warnings: loader.warnings,
        })
    }

    /// A built-in module sees only others that are built in.
    pub fn get(&self, name: &Name) -> Result<&Module, Error> {
        let own = self
            .own
            .get(&name.text)
            .filter(|_| name.place.file != FileId::BUILT_IN);
        let found = own
            .or_else(|| STANDARD.get(&name.text))
            .or_else(|| COMMUNITY.get(&name.text));
        found.map(Arc::as_ref).ok_or_else(|| {
            let known = STANDARD.keys().chain(COMMUNITY.keys()).map(String::as_str);
            Error::new(name.place, format!("there is no module `{}`", name.text))
                .help(format!(
                    "put `{}.tla` beside the specification, or name its folder with `--library`",
                    name.text
                ))
                .suggesting(&name.text, known)
        })
    }

    /// The built-in module that defines a name, for a hint.
    pub fn built_in_home(name: &str) -> Option<&'static str> {
        let defines = |module: &Module| {
            (module.units.iter()).any(|unit| {
                matches!(unit, Unit::Definition { definition, is_local: false } if definition.name.text == name)
            })
        };
        let homes = STANDARD.iter().chain(COMMUNITY.iter());
        let mut homes = homes.filter(|(home, module)| *home != "RegsymNatives" && defines(module));
        homes.next().map(|(home, _)| home.as_str())
    }
}

impl Loader<'_, '_> {
    /// Returns the file's first module.
    fn file(&mut self, file: &SourceFile, sought: Option<&Name>) -> Result<Arc<Module>, Error> {
        let mut parsed = parse_file(&file.text, file.id)?;
        if let Some(name) = sought.filter(|name| {
            parsed
                .modules
                .iter()
                .all(|module| module.name.text != name.text)
        }) {
            let message = format!(
                "the file `{}.tla` holds a module of another name",
                name.text
            );
            return Err(Error::new(parsed.modules[0].name.place, message)
                .also(name.place, "it is used here"));
        }
        self.warnings
            .extend(check_translation(&file.text, file.id)?);
        self.words.extend(std::mem::take(&mut parsed.words));
        let (used, strings) = (
            std::mem::take(&mut parsed.used_modules),
            std::mem::take(&mut parsed.strings),
        );
        let modules = Vec::from_iter(by_name(parsed));
        let first = modules[0].1.clone();
        for (name, module) in modules {
            self.own.entry(name).or_insert(module);
        }
        for name in &used {
            with_stack(|| self.seek(name))?;
        }
        self.strings.extend(strings);
        Ok(first)
    }

    fn seek(&mut self, name: &Name) -> Result<(), Error> {
        if self.own.contains_key(&name.text) || STANDARD.contains_key(&name.text) {
            return Ok(());
        }
        let mut read =
            |folder| (self.read)(&name.text, folder).map_err(|why| Error::new(name.place, why));
        let mut found = read(Folder::Own)?;
        if found.is_none()
            && (self.preference == Preference::Libraries || !COMMUNITY.contains_key(&name.text))
        {
            found = read(Folder::Libraries)?;
        }
        let Some(file) = found else {
            return Ok(());
        };
        self.file(&file, Some(name)).map(drop)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_built_in_module_is_parsed() {
        let texts = [
            include_str!("../modules/standard.tla"),
            include_str!("../modules/community.tla"),
        ];
        for (text, modules) in texts.into_iter().zip([&STANDARD, &COMMUNITY]) {
            assert_eq!(modules.len(), text.matches("---- MODULE").count());
        }
    }
}
