//! Java's regular expressions, rewritten for fancy-regex.
//!
//! The two notations look alike and differ in many corners: `\<` is a word boundary in one and a
//! bracket in the other, and Java's `\w` is ASCII. So nothing is passed through unread. Each
//! construct is parsed as `java.util.regex.Pattern` documents it and written out in the plainest
//! form, or is refused by name.

use std::iter::Peekable;
use std::str::Chars;

const LINE_ENDS: &str = r"\n\r\x{85}\x{2028}\x{2029}";
const MAX_CLASS_DEPTH: usize = 32;

/// Why a label cannot be used.
pub type Refusal = String;

/// What the letters to be matched are like.
#[derive(Clone, Copy, PartialEq)]
pub enum Subjects {
    /// On these, flags and word boundaries mean the same in both notations.
    PrintableAscii,
    Any,
}

pub fn translate(label: &str, subjects: Subjects) -> Result<String, Refusal> {
    let unquoted = without_quoting(label);
    let mut translator = Translator {
        rest: unquoted.chars().peekable(),
        is_ascii: subjects == Subjects::PrintableAscii && label.is_ascii(),
        groups: Vec::new(),
    };
    translator.expression()
}

/// Replaces `\Q…\E` by escapes, as Java does before it parses anything.
fn without_quoting(label: &str) -> String {
    let mut text = String::new();
    let mut rest = label;
    while let Some((before, escaped)) = rest.split_once('\\') {
        text += before;
        if let Some(quoted) = escaped.strip_prefix('Q') {
            let (inside, after) = quoted.split_once(r"\E").unwrap_or((quoted, ""));
            text.extend(inside.chars().map(hexadecimal));
            rest = after;
        } else {
            let (first, after) = escaped.split_at(escaped.ceil_char_boundary(1));
            text.extend(["\\", first]);
            rest = after;
        }
    }
    text + rest
}

/// Both notations read this as the one character, in a class and outside.
fn hexadecimal(c: char) -> String {
    format!(r"\x{{{:x}}}", u32::from(c))
}

fn unsupported(construct: &str) -> Refusal {
    format!("`{construct}` of Java's regular expressions is not supported")
}

fn malformed(why: &str) -> Refusal {
    format!("this label is no regular expression: {why}")
}

/// The members of a class that Java has an escape or a name for.
fn ascii_class(name: &str) -> Option<&'static str> {
    Some(match name {
        "d" | "Digit" => "0-9",
        "w" => "a-zA-Z_0-9",
        "s" | "Space" => r"\x{9}-\x{d}\x{20}",
        "h" => r"\x{9}\x{20}\x{a0}\x{1680}\x{180e}\x{2000}-\x{200a}\x{202f}\x{205f}\x{3000}",
        "v" => r"\x{a}-\x{d}\x{85}\x{2028}\x{2029}",
        "Lower" => "a-z",
        "Upper" => "A-Z",
        "Alpha" => "a-zA-Z",
        "Alnum" => "a-zA-Z0-9",
        "XDigit" => "0-9a-fA-F",
        "Punct" => r"\x{21}-\x{2f}\x{3a}-\x{40}\x{5b}-\x{60}\x{7b}-\x{7e}",
        "Graph" => r"\x{21}-\x{7e}",
        "Print" => r"\x{20}-\x{7e}",
        "Blank" => r"\x{9}\x{20}",
        "Cntrl" => r"\x{0}-\x{1f}\x{7f}",
        "ASCII" => r"\x{0}-\x{7f}",
        _ => return None,
    })
}

fn bracketed(members: &str, is_negated: bool) -> String {
    format!("[{}{members}]", if is_negated { "^" } else { "" })
}

/// What stands for one character of the subject.
enum Single {
    Character(char),
    /// In fancy-regex's notation, with its brackets.
    Class(String),
}

impl Single {
    fn into_text(self) -> String {
        match self {
            Single::Character(c) => hexadecimal(c),
            Single::Class(class) => class,
        }
    }
}

struct Translator<'a> {
    rest: Peekable<Chars<'a>>,
    is_ascii: bool,
    /// The capturing groups opened so far, each with its name if it has one.
    groups: Vec<Option<String>>,
}

impl Translator<'_> {
    fn takes(&mut self, wanted: char) -> bool {
        self.rest.next_if_eq(&wanted).is_some()
    }

    /// The text before the next `end`, which is consumed too.
    fn until(&mut self, end: char) -> Result<String, Refusal> {
        let mut text = String::new();
        loop {
            match self.rest.next() {
                Some(c) if c == end => return Ok(text),
                Some(c) => text.push(c),
                None => return Err(malformed(&format!("a `{end}` is missing"))),
            }
        }
    }

    fn expression(&mut self) -> Result<String, Refusal> {
        let mut text = String::new();
        let mut open_groups = 0usize;
        let mut is_repeatable = false;
        while let Some(c) = self.rest.next() {
            let is_repetition = matches!(c, '*' | '+' | '?' | '{');
            if is_repetition && !is_repeatable {
                return Err(malformed(&format!(
                    "`{c}` follows nothing that can be repeated"
                )));
            }
            is_repeatable = !is_repetition && !matches!(c, '(' | '|');
            text += &match c {
                _ if is_repetition => self.repetition(c)?,
                '(' => {
                    let opening = self.group_opening()?;
                    open_groups += usize::from(!opening.ends_with(')'));
                    opening
                }
                ')' if open_groups == 0 => {
                    return Err(malformed("it closes a bracket that it never opened"));
                }
                ')' => {
                    open_groups -= 1;
                    ")".to_owned()
                }
                '|' => "|".to_owned(),
                '[' => self.class(0)?,
                '.' => bracketed(LINE_ENDS, true),
                '^' => r"\A".to_owned(),
                '$' => end_of_line(),
                '\\' => self.escape()?,
                plain => hexadecimal(plain),
            };
        }
        if open_groups > 0 {
            Err(malformed("a `)` is missing"))
        } else {
            Ok(text)
        }
    }

    fn repetition(&mut self, first: char) -> Result<String, Refusal> {
        let mut text = first.to_string();
        if first == '{' {
            let counts = self.until('}')?;
            let (least, most) = counts.split_once(',').unwrap_or((&counts, ""));
            let most = if most.is_empty() { least } else { most };
            let is_number = |count: &str| count.bytes().all(|byte| byte.is_ascii_digit());
            match (least.parse::<u32>(), most.parse::<u32>()) {
                (Ok(low), Ok(high)) if low <= high && is_number(least) && is_number(most) => {}
                _ => return Err(malformed("a count looks like `{2}`, `{2,}` or `{2,5}`")),
            }
            text.extend([&counts, "}"]);
        }
        text.extend(self.rest.next_if(|&mode| mode == '?' || mode == '+'));
        Ok(text)
    }

    /// What follows a `(`, up to the group's contents. Named groups become numbered ones, as
    /// fancy-regex does not let the two kinds of back-reference meet.
    fn group_opening(&mut self) -> Result<String, Refusal> {
        if !self.takes('?') {
            self.groups.push(None);
            return Ok("(".to_owned());
        }
        if let Some(kind) = self.rest.next_if(|kind| ":=!>".contains(*kind)) {
            return Ok(format!("(?{kind}"));
        }
        if self.takes('<') {
            if let Some(kind) = self.rest.next_if(|kind| "=!".contains(*kind)) {
                return Ok(format!("(?<{kind}"));
            }
            let name = self.until('>')?;
            self.groups.push(Some(name));
            return Ok("(".to_owned());
        }
        let mut opening = "(?".to_owned();
        loop {
            let flag = self
                .rest
                .next()
                .ok_or_else(|| malformed("a `)` is missing"))?;
            opening.push(flag);
            match flag {
                ':' | ')' => return Ok(opening),
                'i' | 's' | 'm' | '-' if self.is_ascii => {}
                _ => return Err(unsupported(&format!("(?{flag})"))),
            }
        }
    }

    /// What follows a backslash outside a class.
    fn escape(&mut self) -> Result<String, Refusal> {
        let Some(first) = self.rest.next_if(|c| "123456789kAGzZbB".contains(*c)) else {
            return Ok(self.escaped_single()?.into_text());
        };
        let group = match first {
            'A' | 'G' => return Ok(r"\A".to_owned()),
            'z' => return Ok(r"\z".to_owned()),
            'Z' => return Ok(end_of_line()),
            'b' | 'B' if self.is_ascii && self.rest.peek() != Some(&'{') => {
                return Ok(format!(r"\{first}"));
            }
            'k' if self.takes('<') => {
                let name = Some(self.until('>')?);
                let place = self.groups.iter().position(|group| *group == name);
                1 + place.ok_or("this label refers to a group that it does not name")?
            }
            _ => {
                // Further digits belong to the number only while that many groups have been opened.
                let mut number = first
                    .to_digit(10)
                    .ok_or_else(|| unsupported(&format!(r"\{first}")))?
                    as usize;
                while let Some(digit) = self.rest.peek().and_then(|c| c.to_digit(10))
                    && 10 * number + digit as usize <= self.groups.len()
                {
                    number = 10 * number + digit as usize;
                    self.rest.next();
                }
                number
            }
        };
        Ok(format!(r"(?:\{group})"))
    }

    /// What follows a backslash and stands for one character.
    fn escaped_single(&mut self) -> Result<Single, Refusal> {
        let first = self
            .rest
            .next()
            .ok_or_else(|| malformed("it ends in a backslash"))?;
        let code = match first {
            'p' | 'P' => return self.property(first == 'P').map(Single::Class),
            'a' => Some(0x7),
            't' => Some(0x9),
            'n' => Some(0xa),
            'f' => Some(0xc),
            'r' => Some(0xd),
            'e' => Some(0x1b),
            'c' => self.rest.next().map(|c| u32::from(c) ^ 0x40),
            '0' => {
                let most = if self.rest.peek().is_some_and(|&c| c <= '3') {
                    3
                } else {
                    2
                };
                self.number(8, 1..=most)
            }
            'x' if self.takes('{') => self.number(16, 1..=8).filter(|_| self.takes('}')),
            'x' => self.number(16, 2..=2),
            'u' => self.number(16, 4..=4),
            _ if !first.is_ascii_alphanumeric() => Some(first.into()),
            _ => {
                let members = ascii_class(&first.to_ascii_lowercase().to_string());
                let members = members.ok_or_else(|| unsupported(&format!(r"\{first}")))?;
                return Ok(Single::Class(bracketed(
                    members,
                    first.is_ascii_uppercase(),
                )));
            }
        };
        let character = code.and_then(char::from_u32);
        character
            .map(Single::Character)
            .ok_or_else(|| malformed(&format!(r"its `\{first}` gives no character")))
    }

    fn number(&mut self, radix: u32, lengths: std::ops::RangeInclusive<usize>) -> Option<u32> {
        let digits = std::iter::from_fn(|| self.rest.next_if(|c| c.is_digit(radix)));
        let digits: String = digits.take(*lengths.end()).collect();
        u32::from_str_radix(&digits, radix)
            .ok()
            .filter(|_| lengths.contains(&digits.len()))
    }

    /// What follows `\p` or `\P`: a POSIX class, a Unicode category, or a script.
    fn property(&mut self, is_negated: bool) -> Result<String, Refusal> {
        let name = if self.takes('{') {
            self.until('}')?
        } else {
            self.rest.next().into_iter().collect()
        };
        let bare = name.strip_prefix("Is").unwrap_or(&name);
        let is_word = bare.starts_with(|c: char| c.is_ascii_uppercase())
            && bare.chars().all(char::is_alphabetic);
        let members = match ascii_class(&name) {
            Some(members) if is_word => members.to_owned(),
            _ if is_word && (bare.len() <= 2 || name == "IsAlphabetic") => format!(r"\p{{{bare}}}"),
            _ if is_word && bare != name && fancy_regex::Regex::new(&script(bare)).is_ok() => {
                script(bare)
            }
            _ => return Err(unsupported(&format!(r"\p{{{name}}}"))),
        };
        Ok(bracketed(&members, is_negated))
    }

    /// What follows a `[`, up to its `]`.
    fn class(&mut self, depth: usize) -> Result<String, Refusal> {
        if depth > MAX_CLASS_DEPTH {
            return Err(format!(
                "the limit of {MAX_CLASS_DEPTH} nested classes in a label was passed"
            ));
        }
        let is_negated = self.takes('^');
        let mut members = String::new();
        loop {
            match self
                .rest
                .next()
                .ok_or_else(|| malformed("a `]` is missing"))?
            {
                ']' if !members.is_empty() => return Ok(bracketed(&members, is_negated)),
                '[' => members += &self.class(depth + 1)?,
                '&' if self.takes('&') => {
                    let intersection = self.intersection(&members, depth)?;
                    return Ok(bracketed(&intersection, is_negated));
                }
                first => members += &self.range(first)?,
            }
        }
    }

    /// What follows `&&`, up to the `]`. Java's releases disagree with each other unless that is
    /// one nested class, or holds none.
    fn intersection(&mut self, left: &str, depth: usize) -> Result<String, Refusal> {
        let refusal = || unsupported("&&") + ", except as in `[a-z&&[^b]]` and `[a-z&&b-d]`";
        let mut right = String::new();
        if self.takes('[') {
            right = self.class(depth + 1)?;
        } else {
            while let Some(first) = self.rest.next_if(|c| !"[]&^".contains(*c)) {
                right += &self.range(first)?;
            }
        }
        if left.is_empty() || right.is_empty() || !self.takes(']') {
            return Err(refusal());
        }
        Ok(format!("[{left}]&&[{right}]"))
    }

    fn single(&mut self, first: char) -> Result<Single, Refusal> {
        if first == '\\' {
            self.escaped_single()
        } else {
            Ok(Single::Character(first))
        }
    }

    /// One member of a class, or a range of them. A `-` before a bracket is a member itself.
    fn range(&mut self, first: char) -> Result<String, Refusal> {
        // fancy-regex takes escapes away again, and `[:a:]` would then be a POSIX class.
        let member = |single: Single| match single {
            Single::Character(c) => format!("{0}-{0}", hexadecimal(c)),
            Single::Class(class) => class,
        };
        let low = self.single(first)?;
        let mut ahead = self.rest.clone();
        let (Single::Character(low), Some('-'), Some(last)) = (&low, ahead.next(), ahead.next())
        else {
            return Ok(member(low));
        };
        if last == '[' || last == ']' {
            return Ok(member(Single::Character(*low)));
        }
        self.rest = ahead;
        match self.single(last)? {
            Single::Character(high) if *low <= high => {
                Ok(format!("{}-{}", hexadecimal(*low), hexadecimal(high)))
            }
            _ => Err(malformed("a range of characters ends before it begins")),
        }
    }
}

fn script(name: &str) -> String {
    format!(r"\p{{sc={name}}}")
}

/// Java's `$` also matches before a last line end.
fn end_of_line() -> String {
    format!(r"(?=(?:\r\n|[{LINE_ENDS}])?\z)")
}
