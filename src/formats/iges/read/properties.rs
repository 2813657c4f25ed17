//! What entities have beside their shape: names and other properties (406), levels, and the blank status.

use std::collections::BTreeMap;

use crate::formats::iges::syntax::{File, Id, PROPERTY};
use crate::model::{Details, Layer, Property, PropertyValue, Tags};

/// The forms of a property.
const LEVEL_LIST: i32 = 1;
const LEVEL_FUNCTION: i32 = 3;
const NAME: i32 = 15;
const GENERIC_DATA: i32 = 27;
/// An entity's properties are not sought among more than this many of its last parameters.
const MAX_PROPERTIES: usize = 256;

/// Looks up the properties and levels of a file's entities.
pub(super) struct Properties<'a> {
    file: &'a File<'a>,
    /// Whether the file has any name or generic data property. If not, no record need be parsed for them.
    are_used: bool,
    level_names: BTreeMap<i32, String>,
}

fn is_property(file: &File, id: Id, form: i32) -> bool {
    (file.entry(id).kind, file.entry(id).form) == (PROPERTY, form)
}

impl<'a> Properties<'a> {
    pub fn new(file: &'a File<'a>) -> Self {
        let functions = file.ids().filter(|&id| is_property(file, id, LEVEL_FUNCTION));
        let named = |id| Some((file.entry(id).level, file.record(id).ok()?.text(3).trim().to_owned()));
        Self {
            file,
            are_used: file.ids().any(|id| is_property(file, id, NAME) || is_property(file, id, GENERIC_DATA)),
            level_names: functions.filter_map(named).filter(|(_, name)| !name.is_empty()).collect(),
        }
    }

    /// The entity's properties of one form. The pointers to properties close a record, after their count.
    fn properties_of(&self, id: Id, form: i32) -> Option<Vec<Id>> {
        let record =
            (self.are_used && self.file.may_end_in_pointers(id)).then(|| self.file.record(id).ok())??;
        let values = record.values();
        let among_last = |count: usize| {
            let (&stated, pointers) = values[values.len() - count - 1..].split_first()?;
            let all = pointers.iter().map(|&pointer| self.file.resolve(pointer));
            let mut found = (stated == count as f64).then(|| all.collect::<Option<Vec<Id>>>())??;
            found.retain(|&property| is_property(self.file, property, form));
            (!found.is_empty()).then_some(found)
        };
        // One of the pointers may look like the count of those after it, so the longest list counts.
        (1..values.len().min(MAX_PROPERTIES)).rev().find_map(among_last)
    }

    pub fn name(&self, id: Id) -> Option<String> {
        let property = self.properties_of(id, NAME)?[0];
        Some(self.file.record(property).ok()?.text(2).trim().to_owned()).filter(|name| !name.is_empty())
    }

    /// From generic data: a name, a count, and pairs of a type and a value, of which the first is taken.
    pub fn details(&self, id: Id) -> Details {
        let property = |id: Id| {
            let record = self.file.record(id).ok()?;
            let value = match record.real(4).ok()? {
                1.0 => PropertyValue::Integer(record.real(5).ok()? as i64),
                2.0 => PropertyValue::Number(record.real(5).ok()?),
                3.0 => PropertyValue::Text(record.text(5).to_owned()),
                6.0 => PropertyValue::Flag(record.real(5).ok()? != 0.0),
                _ => return None,
            };
            Some(Property::new(record.text(2).trim(), value))
        };
        Details::from_properties(
            self.properties_of(id, GENERIC_DATA).into_iter().flatten().filter_map(property).collect(),
        )
    }

    fn level_name(&self, level: i32) -> String {
        self.level_names.get(&level).cloned().unwrap_or_else(|| level.to_string())
    }

    /// The names of its levels. Level 0 is none.
    pub fn levels(&self, id: Id) -> Vec<String> {
        let level = self.file.entry(id).level;
        let listed = || {
            let list = self
                .file
                .resolve(-f64::from(level))
                .filter(|&list| is_property(self.file, list, LEVEL_LIST))?;
            let record = self.file.record(list).ok()?;
            Some(record.list(2, record.count(1).ok()?).ok()?.iter().map(|&level| level as i32).collect())
        };
        let mut levels: Vec<i32> = if level < 0 { listed().unwrap_or_default() } else { vec![level] };
        levels.retain(|&level| level > 0);
        levels.into_iter().map(|level| self.level_name(level)).collect()
    }

    pub fn tags(&self, id: Id) -> Tags {
        Tags::new(String::new(), self.file.entry(id).is_blanked, self.levels(id))
    }

    /// The levels that have a name.
    pub fn named_levels(&self) -> impl Iterator<Item = Layer> {
        self.level_names.values().map(|name| Layer { name: name.clone(), ..Layer::default() })
    }
}
