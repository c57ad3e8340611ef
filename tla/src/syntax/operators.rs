//! The spellings and precedences of operators, as in table 6 of *Specifying Systems*.

/// An operator binds tighter than another if its whole range lies above the other's.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Precedence {
    pub low: u8,
    pub high: u8,
    /// Whether `a op b op c` is allowed, and means `(a op b) op c`.
    pub associates: bool,
}

/// The one spelling by which a symbol is known.
pub fn usual_spelling(symbol: &str) -> &str {
    match symbol {
        "\\land" | "∧" => "/\\",
        "\\lor" | "∨" => "\\/",
        "\\lnot" | "\\neg" | "¬" => "~",
        "⇒" | "⟹" => "=>",
        "\\equiv" | "≡" | "⇔" | "⟺" => "<=>",
        "/=" | "≠" => "#",
        "=<" | "\\leq" | "≤" => "<=",
        "\\geq" | "≥" => ">=",
        "∈" => "\\in",
        "∉" => "\\notin",
        "\\union" | "∪" => "\\cup",
        "\\intersect" | "∩" => "\\cap",
        "\\setminus" | "∖" => "\\",
        "\\times" | "×" => "\\X",
        "\\circ" | "∘" => "\\o",
        "\\oplus" | "⊕" => "(+)",
        "\\ominus" | "⊖" => "(-)",
        "\\odot" | "⊙" => "(.)",
        "\\oslash" | "⊘" => "(/)",
        "\\otimes" | "⊗" => "(\\X)",
        "\\mod" => "%",
        "\\forall" | "∀" => "\\A",
        "\\exists" | "∃" => "\\E",
        "∀∀" => "\\AA",
        "∃∃" => "\\EE",
        "≜" => "==",
        "←" | "⟵" => "<-",
        "→" | "⟶" => "->",
        "↦" | "⟼" => "|->",
        "⟨" | "〈" => "<<",
        "⟩" | "〉" => ">>",
        "⟩_" | "〉_" => ">>_",
        "□" => "[]",
        "◇" | "⋄" => "<>",
        "↝" | "⇝" => "~>",
        "⇸" | "⥅" => "-+->",
        "∷" => "::",
        "‥" => "..",
        "…" => "...",
        "′" => "'",
        "⁺" => "^+",
        "÷" => "\\div",
        "⋅" => "\\cdot",
        "⊂" => "\\subset",
        "⊆" => "\\subseteq",
        "⊃" => "\\supset",
        "⊇" => "\\supseteq",
        "⊏" => "\\sqsubset",
        "⊑" => "\\sqsubseteq",
        "⊐" => "\\sqsupset",
        "⊒" => "\\sqsupseteq",
        "⊓" => "\\sqcap",
        "⊔" => "\\sqcup",
        "⊎" => "\\uplus",
        "≺" => "\\prec",
        "⪯" => "\\preceq",
        "≻" => "\\succ",
        "⪰" => "\\succeq",
        "≪" => "\\ll",
        "≫" => "\\gg",
        "∼" => "\\sim",
        "≃" => "\\simeq",
        "≈" => "\\approx",
        "≍" => "\\asymp",
        "≅" => "\\cong",
        "≐" => "\\doteq",
        "∝" => "\\propto",
        "≀" => "\\wr",
        "●" => "\\bullet",
        "⋆" => "\\star",
        "◯" => "\\bigcirc",
        "≔" => ":=",
        "⩴" => "::=",
        "⊢" => "|-",
        "⊨" => "|=",
        "⊣" => "-|",
        "⫤" => "=|",
        "‖" => "||",
        "‼" => "!!",
        "⁇" => "??",
        "ℕ" => "Nat",
        "ℤ" => "Int",
        "ℝ" => "Real",
        other => other,
    }
}

pub fn infix(symbol: &str) -> Option<Precedence> {
    let (low, high, associates) = match symbol {
        "=>" => (1, 1, false),
        "<=>" | "~>" | "-+->" => (2, 2, false),
        "/\\" | "\\/" => (3, 3, true),
        "=" | "#" | "<" | ">" | "<=" | ">=" | "\\in" | "\\notin" | "\\subset" | "\\subseteq"
        | "\\supset" | "\\supseteq" | "\\sqsubset" | "\\sqsubseteq" | "\\sqsupset"
        | "\\sqsupseteq" | "\\prec" | "\\preceq" | "\\succ" | "\\succeq" | "\\ll" | "\\gg"
        | "\\sim" | "\\simeq" | "\\approx" | "\\asymp" | "\\cong" | "\\doteq" | "\\propto"
        | ":=" | "::=" | "|-" | "|=" | "-|" | "=|" => (5, 5, false),
        "\\cdot" => (5, 14, true),
        "@@" => (6, 6, true),
        ":>" | "<:" => (7, 7, false),
        "\\" | "\\cup" | "\\cap" => (8, 8, true),
        ".." | "..." => (9, 9, false),
        "!!" => (9, 13, false),
        "##" | "$" | "$$" | "??" | "\\sqcap" | "\\sqcup" | "\\uplus" => (9, 13, true),
        "\\wr" => (9, 14, false),
        "+" | "++" | "(+)" => (10, 10, true),
        "%" => (10, 11, false),
        "%%" | "|" | "||" => (10, 11, true),
        "\\X" => (10, 13, true),
        "-" | "--" | "(-)" => (11, 11, true),
        "*" | "**" | "&" | "&&" | "\\o" | "(.)" | "(\\X)" | "\\bullet" | "\\star" | "\\bigcirc" => {
            (13, 13, true)
        }
        "/" | "//" | "\\div" | "(/)" => (13, 13, false),
        "^" | "^^" => (14, 14, false),
        _ => return None,
    };
    Some(Precedence {
        low,
        high,
        associates,
    })
}

/// Its operand takes in the infix operators whose ranges begin above this.
pub fn prefix(symbol: &str) -> Option<u8> {
    match symbol {
        "~" => Some(4),
        "[]" | "<>" | "ENABLED" | "UNCHANGED" => Some(4),
        "SUBSET" | "UNION" => Some(8),
        "DOMAIN" => Some(9),
        "-" | "-." => Some(12),
        _ => None,
    }
}

pub fn is_postfix(symbol: &str) -> bool {
    matches!(symbol, "'" | "^+" | "^*" | "^#")
}
