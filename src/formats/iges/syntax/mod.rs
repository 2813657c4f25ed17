//! The fixed-column form of IGES, with no regard for what entities mean.
//!
//! The functions carry the names of the rules in `grammars/iges.ebnf`. Only the directory is read at once;
//! an entity's parameters are parsed when they are asked for.

mod commas;
mod directory;
mod global;
mod lines;
mod parameters;

pub(super) use directory::{Entry, Id};
pub(super) use global::Global;
pub(crate) use lines::recognises;
pub(super) use parameters::Record;

use encoding_rs::Encoding;

use crate::formats::Malformed;
use crate::formats::header::Header;
use crate::model::Source;
use crate::model::interrupt::checkpoint;

/// The type of the entities that hold names and other properties.
pub(super) const PROPERTY: u32 = 406;

/// Why an entity cannot be read. It costs the shape that needs the entity, not the file.
#[derive(Clone, Debug)]
pub(super) struct Fault {
    pub source: Source,
    pub cause: String,
}

/// A file whose directory has been read.
pub(super) struct File<'a> {
    pub global: Global,
    /// The encoding of strings and labels.
    encoding: &'static Encoding,
    entries: Vec<Entry>,
    /// The data columns of each line of the parameter section.
    parameter_lines: Vec<&'a [u8]>,
    /// The lines at which entities' parameters start, in order.
    starts: Vec<usize>,
}

pub(super) fn file<'a>(bytes: &'a [u8], encoding: &'static Encoding) -> Result<File<'a>, Malformed> {
    let sections = lines::sections(bytes)?;
    let entries = directory::directory(&sections.directory)?;
    let mut starts: Vec<usize> = entries.iter().map(|entry| entry.first_line).collect();
    starts.sort_unstable();
    let global = global::global(&sections.global.concat(), encoding);
    let file = File { global, encoding, entries, parameter_lines: sections.parameters, starts };
    match file.has_decimal_commas() {
        Some(id) => Err(Malformed::new(
            id.fault("").source,
            "its numbers have decimal commas instead of decimal points",
        )),
        None => Ok(file),
    }
}

impl File<'_> {
    pub fn ids(&self) -> impl ExactSizeIterator<Item = Id> + Clone + use<> {
        (0..self.entries.len() as u32).map(Id)
    }

    pub fn entry(&self, id: Id) -> &Entry {
        &self.entries[id.index()]
    }

    /// The label in an entity's directory entry.
    pub fn label(&self, id: Id) -> String {
        self.encoding.decode_without_bom_handling(self.entry(id).label.trim_ascii()).0.into_owned()
    }

    /// The entity that a pointer stands for, if there is one.
    pub fn resolve(&self, pointer: f64) -> Option<Id> {
        let line = pointer as usize;
        (line as f64 == pointer && line % 2 == 1 && line / 2 < self.entries.len())
            .then_some(Id((line / 2) as u32))
    }

    /// The entity that parameter `index` of `record` points to.
    pub fn pointer(&self, record: &Record, index: usize) -> Result<Id, Fault> {
        self.resolve(record.real(index)?)
            .ok_or_else(|| record.id.fault(format!("parameter {index} points to no entity")))
    }

    /// Like [`pointer`](Self::pointer), where 0 stands for none.
    pub fn optional(&self, record: &Record, index: usize) -> Result<Option<Id>, Fault> {
        (record.real(index)? != 0.0).then(|| self.pointer(record, index)).transpose()
    }

    /// An entity's parameters. They end at the next entity's, since line counts are often wrong.
    fn lines_of(&self, id: Id) -> &[&[u8]] {
        let first_line = self.entry(id).first_line;
        let next = self.starts.get(self.starts.partition_point(|&start| start <= first_line));
        let end = next.map_or(usize::MAX, |&next| next).min(self.parameter_lines.len());
        self.parameter_lines.get(first_line..end).unwrap_or_default()
    }

    /// False if the last parameter plainly points to no property, which saves parsing a long spline for its properties.
    pub fn may_end_in_pointers(&self, id: Id) -> bool {
        let parameters::Delimiters { parameter, record } = self.global.delimiters;
        let [.., _, _, last] = self.lines_of(id) else { return true };
        let field = last
            .trim_ascii_end()
            .strip_suffix(&[record])
            .and_then(|text| text.rsplit(|&byte| byte == parameter).next());
        let is_property = |value: f64| self.resolve(value).is_some_and(|id| self.entry(id).kind == PROPERTY);
        let is_pointer = |field: &[u8]| {
            !field.contains(&b'.') || fast_float2::parse(field.trim_ascii()).ok().is_none_or(is_property)
        };
        field.is_none_or(is_pointer)
    }

    /// Parses an entity's parameters.
    pub fn record(&self, id: Id) -> Result<Record, Fault> {
        checkpoint();
        let text = self.lines_of(id).concat();
        let record = parameters::record(id, &text, self.global.delimiters, self.encoding);
        if record.real(0).ok() != Some(f64::from(self.entry(id).kind)) {
            return Err(id.fault("its parameters are not where the directory says"));
        }
        if self.has_split_number(&record, &text) {
            return Err(id.fault("it has too many parameters; is a number written with a decimal comma?"));
        }
        Ok(record)
    }
}

/// What the global section says of the file's version and sender.
pub(crate) fn header(bytes: &[u8], encoding: &'static Encoding) -> Header {
    global::global(&lines::global_section(bytes), encoding).header
}
