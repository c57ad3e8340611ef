//! The words of progress. They are keywords only where no name could stand, so older files keep their meaning.

use super::{Lexeme, Token};

/// The places of the keywords after the `=` of a `live` item, given its words.
pub fn keywords_of_claim(words: &[&str]) -> Vec<(usize, &'static str)> {
    let Some(first) = words
        .iter()
        .position(|&word| word == "=")
        .map(|sign| sign + 1)
    else {
        return Vec::new();
    };
    let has_operand = |place: usize| place + 1 < words.len();
    if let Some(place) =
        (first + 1..words.len()).find(|&place| words[place] == "leadsto" && has_operand(place))
    {
        return vec![(place, "leadsto")];
    }
    let opening = match words.get(first..first + 2) {
        Some(["always", "possibly"]) => ["always", "possibly"],
        Some(["always", "eventually"]) => ["always", "eventually"],
        _ => ["eventually", "always"],
    };
    (first..)
        .zip(opening)
        .take_while(|&(place, keyword)| has_operand(place) && words[place] == keyword)
        .collect()
}

/// Makes keywords of the names that begin an item of a system, and of those in its `live` items.
pub(super) fn find_keywords(text: &str, lexemes: &mut [Lexeme]) {
    let (mut depth, mut is_in_system) = (0usize, false);
    for at in 0..lexemes.len() {
        let before = at.checked_sub(1).map(|place| lexemes[place].token);
        let begins_item = is_in_system
            && depth == 1
            && matches!(before, Some(Token::OpenBrace | Token::Semicolon));
        let token = match (lexemes[at].token, &text[lexemes[at].range()]) {
            (Token::OpenBrace, _) => {
                is_in_system |= depth == 0 && at >= 2 && lexemes[at - 2].token == Token::System;
                depth += 1;
                continue;
            }
            (Token::CloseBrace, _) => {
                depth = depth.saturating_sub(1);
                is_in_system &= depth > 0;
                continue;
            }
            (_, "live") if begins_item => Token::Live,
            (_, "strongly") if begins_item => Token::Strongly,
            (_, "fair") if begins_item || before == Some(Token::Strongly) => Token::Fair,
            (_, "random") if begins_item || before == Some(Token::Fair) => Token::Random,
            _ => continue,
        };
        lexemes[at].token = token;
        if token == Token::Live {
            find_in_claim(text, &mut lexemes[at..]);
        }
    }
}

fn find_in_claim(text: &str, lexemes: &mut [Lexeme]) {
    let mut depth = 0i32;
    let is_inside = |word: &&str| {
        depth += i32::from(*word == "{") - i32::from(*word == "}");
        depth > 0 || depth == 0 && *word != ";"
    };
    let words = Vec::from_iter(
        lexemes
            .iter()
            .map(|lexeme| &text[lexeme.range()])
            .take_while(is_inside),
    );
    for (place, keyword) in keywords_of_claim(&words) {
        lexemes[place].token = match keyword {
            "eventually" => Token::Eventually,
            "always" => Token::Always,
            "leadsto" => Token::LeadsTo,
            _ => continue,
        };
        if lexemes[place + 1].token == Token::CallOpen {
            lexemes[place + 1].token = Token::Open;
        }
    }
}
