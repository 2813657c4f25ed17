//! The simple records of a STEP file that cadconv wrote, read with no code of cadconv's.

use std::collections::BTreeMap;

/// A record. Of a complex one, the entities are all named, and their attributes follow each other.
pub struct Record {
    entities: Vec<String>,
    attributes: Vec<String>,
}

impl Record {
    fn parse(text: &str) -> Self {
        let mut record = Self { entities: Vec::new(), attributes: Vec::new() };
        let parts = if text.starts_with('(') { inside(text) } else { text };
        for part in cut(parts, ')') {
            let open = part.find('(').unwrap();
            record.entities.push(part[..open].to_owned());
            record.attributes.extend(members(&part[open..]).into_iter().map(str::to_owned));
        }
        record
    }

    pub fn is(&self, entity: &str) -> bool {
        self.entities.iter().any(|own| own == entity)
    }

    /// Whether the name of one of its entities starts like one of these.
    pub fn is_like(&self, starts: &[&str]) -> bool {
        self.entities.iter().any(|own| starts.iter().any(|start| own.starts_with(start)))
    }

    /// The attributes as they are written.
    pub fn attributes(&self) -> &[String] {
        &self.attributes
    }

    pub fn list(&self, attribute: usize) -> Vec<&str> {
        members(&self.attributes[attribute])
    }

    pub fn flag(&self, attribute: usize) -> bool {
        self.attributes[attribute] == ".T."
    }
}

/// By their names, such as `#12`.
pub struct Records(BTreeMap<String, Record>);

impl Records {
    pub fn parse(step: &str) -> Self {
        let text = step.replace('\n', "");
        let named = cut(&text, ';').into_iter().filter(|statement| statement.starts_with('#'));
        let pairs = named.map(|statement| statement.trim_end_matches(';').split_once('=').unwrap());
        Self(pairs.map(|(name, body)| (name.to_owned(), Record::parse(body))).collect())
    }

    pub fn all<'a>(&'a self, entity: &'a str) -> impl Iterator<Item = &'a Record> {
        self.0.values().filter(move |record| record.is(entity))
    }

    /// The record that an attribute names.
    pub fn follow(&self, from: &Record, attribute: usize) -> &Record {
        &self.0[&from.attributes[attribute]]
    }

    /// The records that an attribute lists.
    pub fn follow_all(&self, from: &Record, attribute: usize) -> Vec<&Record> {
        from.list(attribute).into_iter().map(|name| &self.0[name]).collect()
    }
}

/// The members of a list in brackets.
pub fn members(list: &str) -> Vec<&str> {
    cut(inside(list), ',').into_iter().map(|member| member.trim_end_matches(',')).collect()
}

fn inside(brackets: &str) -> &str {
    &brackets[1..brackets.len() - 1]
}

/// Cuts after each `mark` that is in no string and leaves no bracket open.
fn cut(text: &str, mark: char) -> Vec<&str> {
    let (mut depth, mut is_quoted) = (0, false);
    let is_end = |character| {
        match character {
            '\'' => is_quoted = !is_quoted,
            '(' if !is_quoted => depth += 1,
            ')' if !is_quoted => depth -= 1,
            _ => {}
        }
        character == mark && depth == 0 && !is_quoted
    };
    text.split_inclusive(is_end).collect()
}
