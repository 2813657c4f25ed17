//! The fixed columns of an IGES file: directory entries, and the parameters that they point to.

use std::io::{self, Write};
use std::sync::Arc;

use super::fields::{Fields, Lines, Pointer};
use crate::formats::decimal::{NOT_FINITE, eight_columns};
use crate::model::interrupt::checkpoint;
use crate::model::pipeline::Pipeline;

/// The columns before a line's section letter and number.
const TEXT_COLUMNS: usize = 72;
/// The columns of a parameter line before the pointer back to its entry.
const PARAMETER_COLUMNS: usize = 64;
/// A line's number has seven columns.
const MAX_LINES: usize = 9_999_999;
/// Entities are put in writing in batches of about so many fields, whose lines stay in the cache.
const BATCH_FIELDS: usize = 4096;

/// How an entity depends on others and what it is for, as its status number tells.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// A shape of the file.
    Independent,
    /// A piece of another entity.
    Constituent,
    /// A shape of the file that a group also lists.
    Member,
    /// A piece of another entity that lies in a parameter plane.
    Parametric,
    /// A subfigure or colour, which only shows where it is used.
    Definition,
}

/// The fields of a directory entry that vary.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub kind: usize,
    pub form: usize,
    pub role: Role,
    pub transform: Option<Pointer>,
    pub colour: Option<Pointer>,
    /// A name property.
    pub name: Option<Pointer>,
    /// The first of some further properties that follow each other, and their count.
    pub properties: Option<(Pointer, usize)>,
    pub level: Level,
    pub is_blanked: bool,
}

#[derive(Clone, Copy)]
pub(super) enum Level {
    Number(usize),
    /// A property that lists several.
    List(Pointer),
}

impl Entry {
    pub const fn of(role: Role) -> Self {
        Self {
            kind: 0,
            form: 0,
            role,
            transform: None,
            colour: None,
            name: None,
            properties: None,
            level: Level::Number(0),
            is_blanked: false,
        }
    }

    pub fn kind(self, kind: usize, form: usize) -> Self {
        Self { kind, form, ..self }
    }
}

/// The entry of an entity that is a piece of another.
pub(super) fn constituent(kind: usize, form: usize) -> Entry {
    Entry::of(Role::Constituent).kind(kind, form)
}

/// What is kept of an entry until its lines are written.
struct Listed {
    kind: u16,
    form: u8,
    role: Role,
    is_blanked: bool,
    /// These three are the values of their fields.
    transform: i32,
    colour: i32,
    level: i32,
}

/// Consecutive entities. All are held until the end, as all directory entries come before all parameters.
struct Batch {
    entries: Vec<Listed>,
    parameters: Lines,
}

/// 80 columns and a line feed.
type Line = [u8; 81];

/// Adds a numbered line that is otherwise blank.
#[inline]
fn add_line(lines: &mut Vec<Line>, letter: u8, number: usize) -> &mut Line {
    let place = lines.len();
    lines.push([b' '; 81]);
    let line = &mut lines[place];
    set_field(line, 9, number as i32);
    (line[TEXT_COLUMNS], line[80]) = (letter, b'\n');
    line
}

/// Writes a number in the eight columns of a field, to the right. It must fit.
#[inline]
fn set_field(line: &mut Line, field: usize, value: i32) {
    let columns = &mut line[8 * field..][..8];
    columns.copy_from_slice(&eight_columns(value.unsigned_abs()));
    if value < 0
        && let Some(blank) = columns.iter_mut().rfind(|column| **column == b' ')
    {
        *blank = b'-';
    }
}

impl Batch {
    /// Takes the numbers of its first directory line and its first parameter line.
    fn directory(&self, [mut number, mut parameter_line]: [usize; 2], fill_blanks: bool) -> Vec<Line> {
        let mut lines = Vec::with_capacity(2 * self.entries.len());
        for (entry, &count) in self.entries.iter().zip(&self.parameters.counts) {
            let (kind, line) = (entry.kind.into(), add_line(&mut lines, b'D', number));
            let values = [kind, parameter_line as i32, 0, 0, entry.level, 0, entry.transform, 0];
            (0..values.len()).for_each(|field| set_field(line, field, values[field]));
            // The last two digits let the pieces of an entity keep their own colours.
            line[64..TEXT_COLUMNS].copy_from_slice(match entry.role {
                Role::Independent => b"00000001",
                Role::Constituent => b"00010001",
                Role::Member => b"00020001",
                Role::Parametric => b"00010501",
                Role::Definition => b"00000201",
            });
            line[65] += u8::from(entry.is_blanked);
            let line = add_line(&mut lines, b'D', number + 1);
            let values = [kind, 0, entry.colour, count as i32, entry.form.into()];
            (0..values.len()).for_each(|field| set_field(line, field, values[field]));
            (if fill_blanks { 5 } else { 8 }..9).for_each(|field| set_field(line, field, 0));
            (number, parameter_line) = (number + 2, parameter_line + count as usize);
        }
        lines
    }

    fn parameters(&self, [first_entry, first_line]: [usize; 2]) -> Vec<Line> {
        let mut texts = self.parameters.iter();
        let mut lines = Vec::with_capacity(texts.len());
        for (&count, entry) in self.parameters.counts.iter().zip((first_entry..).step_by(2)) {
            for text in texts.by_ref().take(count as usize) {
                let number = first_line + lines.len();
                let line = add_line(&mut lines, b'P', number);
                line[..text.len()].copy_from_slice(text);
                set_field(line, 8, entry as i32);
            }
        }
        lines
    }
}

/// The entities so far.
pub(super) struct Entities {
    count: usize,
    /// Those of the batch that is being filled.
    entries: Vec<Listed>,
    fields: Fields,
    under_way: Pipeline<Batch>,
    batches: Vec<Batch>,
    /// Whether the reserved fields and the label hold a 0.
    fill_blanks: bool,
    failure: Option<&'static str>,
}

impl Entities {
    pub fn new(fill_blanks: bool) -> Self {
        let (entries, fields, batches) = Default::default();
        Self { count: 0, entries, fields, under_way: Pipeline::new(), batches, fill_blanks, failure: None }
    }

    /// Adds an entity, whose parameters after the type number come from `fill`.
    pub fn add(&mut self, entry: Entry, fill: impl FnOnce(&mut Fields) -> &mut Fields) -> Pointer {
        fill(self.fields.integer(entry.kind));
        self.close(&entry)
    }

    fn close(&mut self, entry: &Entry) -> Pointer {
        if entry.name.is_some() || entry.properties.is_some() {
            let (Pointer(first), count) = entry.properties.unwrap_or((Pointer(0), 0));
            let further = (0..count as u32).map(|number| Pointer(first + 2 * number));
            self.fields.pointers(&[]).pointers(&further.chain(entry.name).collect::<Vec<_>>());
        }
        self.fields.end_record();
        let line = |pointer: Option<Pointer>| pointer.map_or(0, |own| own.0 as i32);
        self.entries.push(Listed {
            kind: entry.kind as u16,
            form: entry.form as u8,
            role: entry.role,
            is_blanked: entry.is_blanked,
            transform: line(entry.transform),
            colour: -line(entry.colour),
            level: match entry.level {
                Level::Number(number) => number as i32,
                Level::List(list) => -line(Some(list)),
            },
        });
        if self.fields.count() >= BATCH_FIELDS {
            self.end_batch();
        }
        self.count += 1;
        // A file with more lines is refused in the end.
        Pointer((2 * self.count - 1).min(MAX_LINES) as u32)
    }

    fn end_batch(&mut self) {
        checkpoint();
        let fields = std::mem::replace(&mut self.fields, Fields::with_capacity(2 * BATCH_FIELDS));
        if fields.has_bad_number {
            self.fail(NOT_FINITE);
        }
        let entries = self.entries.drain(..).collect();
        self.batches.extend(
            self.under_way.push(move || Batch { entries, parameters: fields.in_lines(PARAMETER_COLUMNS) }),
        );
    }

    /// Makes the writing fail, and gives a pointer to nothing.
    pub fn fail(&mut self, cause: &'static str) -> Pointer {
        self.failure.get_or_insert(cause);
        Pointer(0)
    }

    /// Writes the whole file.
    pub fn finish(mut self, comment: &str, mut global: Fields, out: &mut dyn Write) -> io::Result<()> {
        self.end_batch();
        self.batches.extend(std::iter::from_fn(|| self.under_way.pop()));
        let (mut batches, mut next) = (Vec::new(), [1, 1]);
        for batch in std::mem::take(&mut self.batches) {
            let first = next;
            next = [first[0] + 2 * batch.entries.len(), first[1] + batch.parameters.iter().len()];
            batches.push((Arc::new(batch), first));
        }
        if next[0].max(next[1]) - 1 > MAX_LINES {
            self.fail("the model is too large for IGES, whose sections hold under ten million lines");
        }
        if let Some(cause) = self.failure {
            return Err(io::Error::other(cause));
        }

        let (mut head, mut end) = (Vec::new(), Vec::new());
        add_line(&mut head, b'S', 1)[..comment.len()].copy_from_slice(comment.as_bytes());
        global.end_record();
        for (text, number) in global.in_lines(TEXT_COLUMNS).iter().zip(1..) {
            add_line(&mut head, b'G', number)[..text.len()].copy_from_slice(text);
        }
        let totals = add_line(&mut end, b'T', 1);
        for (field, count) in [1, head.len() - 1, next[0] - 1, next[1] - 1].into_iter().enumerate() {
            set_field(totals, field, count as i32);
            totals[8 * field] = b"SGDP"[field];
        }

        let mut write = |lines: Option<Vec<Line>>| out.write_all(lines.unwrap_or_default().as_flattened());
        let (mut sections, fill_blanks) = (Pipeline::new(), self.fill_blanks);
        write(Some(head))?;
        for (batch, first) in batches.iter().cloned() {
            write(sections.push(move || batch.directory(first, fill_blanks)))?;
        }
        for (batch, first) in batches {
            write(sections.push(move || batch.parameters(first)))?;
        }
        std::iter::from_fn(|| sections.pop()).chain([end]).try_for_each(|lines| write(Some(lines)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_long_strings_span_lines() {
        let mut entities = Entities::new(false);
        let name = "n".repeat(100);
        entities.add(constituent(406, 15), |p| p.reals([1.0 / 3.0; 4]).text(&name).integer(7));
        let (mut bytes, mut global) = (Vec::new(), Fields::default());
        global.text(",").text(";");
        entities.finish("", global, &mut bytes).unwrap();
        let text = String::from_utf8(bytes).unwrap();
        assert!(text.lines().all(|line| line.len() == 80));
        let lines: Vec<_> = text.lines().skip(4).map(|line| line[..64].trim_end()).collect();
        let third = "0.3333333333333333,";
        assert_eq!(lines[..2], [&format!("406,{}", third.repeat(3)), third]);
        assert_eq!(lines[2..4].concat(), format!("100H{name},7;"));
        assert_eq!(lines[4], "S      1G      1D      2P      4");
    }
}
