//! An instance of any type as a tree of values.

use super::tokens::{self, blank};
use super::{Entity, Parsed, strings};
use crate::model::pmi::{Record, Value};

/// The schemas nest lists three deep; the bound protects the stack.
const DEEPEST_LIST: usize = 16;

impl Entity<'_> {
    /// All its attributes, with its keywords in upper case.
    pub fn parsed(&self) -> Parsed<Record> {
        let part = |(keyword, inside)| Some((upper_case(keyword), list(inside, 0)?.1));
        let parts: Option<Vec<_>> = self.records().map(part).collect();
        parts
            .filter(|parts| !parts.is_empty())
            .map(Record)
            .ok_or_else(|| self.fault("its attributes cannot be parsed"))
    }
}

fn upper_case(word: &[u8]) -> String {
    String::from_utf8_lossy(word).to_ascii_uppercase()
}

/// From just inside a list to just after it.
fn list(input: &[u8], depth: usize) -> Option<(&[u8], Vec<Value>)> {
    let (mut rest, mut members) = (blank(input), Vec::new());
    while *rest.first()? != b')' {
        let (after, member) = value(rest, depth)?;
        members.push(member);
        rest = match blank(after) {
            [b',', next @ ..] => blank(next),
            end @ [b')', ..] => end,
            _ => return None,
        };
    }
    Some((&rest[1..], members))
}

fn value(input: &[u8], depth: usize) -> Option<(&[u8], Value)> {
    match input.first()? {
        _ if depth > DEEPEST_LIST => None,
        b'(' => list(&input[1..], depth + 1).map(|(rest, members)| (rest, Value::List(members))),
        b'#' => tokens::entity_name(input).ok().map(|(rest, id)| (rest, Value::Reference(id))),
        b'\'' => tokens::string(input).ok().map(|(rest, raw)| (rest, Value::Text(strings::decode(raw)))),
        first if first.is_ascii_alphabetic() => {
            let (rest, (keyword, inside)) = tokens::record(input).ok()?;
            let [inner] = list(inside, depth + 1)?.1.try_into().ok()?;
            Some((rest, Value::Typed(upper_case(keyword).into(), inner.into())))
        }
        _ => {
            let is_in_word = |c: &&u8| c.is_ascii_alphanumeric() || b"._+-$*\"".contains(c);
            let (word, rest) = input.split_at(input.iter().take_while(is_in_word).count());
            (!word.is_empty()).then(|| (rest, Value::Word(upper_case(word).into())))
        }
    }
}
