//! The REPL's own commands, which begin with a colon.

#[derive(Clone, Copy, PartialEq)]
pub enum Action {
    Help,
    Load,
    Reload,
    List,
    Save,
    Step,
    Go,
    Back,
    Quit,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Argument {
    None,
    Optional(&'static str),
    Required(&'static str),
    File,
}

pub struct Directive {
    pub name: &'static str,
    pub action: Action,
    pub argument: Argument,
    pub summary: &'static str,
}

const fn directive(
    name: &'static str,
    action: Action,
    argument: Argument,
    summary: &'static str,
) -> Directive {
    Directive {
        name,
        action,
        argument,
        summary,
    }
}

pub const DIRECTIVES: &[Directive] = &[
    directive(
        ":help",
        Action::Help,
        Argument::Optional("NAME"),
        "this overview, or the documentation of a name or keyword",
    ),
    directive(":load", Action::Load, Argument::File, "run a file"),
    directive(
        ":reload",
        Action::Reload,
        Argument::None,
        "run the loaded files again",
    ),
    directive(
        ":list",
        Action::List,
        Argument::Optional("all"),
        "the names declared so far",
    ),
    directive(
        ":save",
        Action::Save,
        Argument::File,
        "write a `.sym` file that restores these names",
    ),
    directive(
        ":step",
        Action::Step,
        Argument::Required("WORD"),
        "list the steps from a word, or from a protocol's state: `:step 2`, `:step last`",
    ),
    directive(
        ":go",
        Action::Go,
        Argument::Required("N"),
        "take the step of that number",
    ),
    directive(":back", Action::Back, Argument::None, "undo the last `:go`"),
    directive(
        ":quit",
        Action::Quit,
        Argument::None,
        "leave; so does Ctrl-D",
    ),
];

impl Directive {
    /// Any beginning of a name will do; the first directive that has it is meant.
    pub fn named(typed: &str) -> Option<&'static Directive> {
        DIRECTIVES
            .iter()
            .find(|directive| typed.len() > 1 && directive.name.starts_with(typed))
    }

    pub fn needs_argument(&self) -> bool {
        matches!(self.argument, Argument::Required(_) | Argument::File)
    }

    pub fn form(&self) -> String {
        match self.argument {
            Argument::None => self.name.to_owned(),
            Argument::Optional(what) => format!("{} [{what}]", self.name),
            Argument::Required(what) => format!("{} {what}", self.name),
            Argument::File => format!("{} FILE", self.name),
        }
    }
}
