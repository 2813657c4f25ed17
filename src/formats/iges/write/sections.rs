//! The fixed columns of an IGES file: directory entries, and the parameters that they point to.

use std::io::{self, Write};

use crate::formats::decimal::{NOT_FINITE, push_real};
use crate::geom::Vec3;

/// The columns before a line's section letter and number.
const TEXT_COLUMNS: usize = 72;
/// The columns of a parameter line before the pointer back to its entry.
const PARAMETER_COLUMNS: usize = 64;
/// A line's number has seven columns.
const MOST_LINES: usize = 9_999_999;

/// The number of an entity's first directory line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Pointer(usize);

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

/// Free-format fields, each followed by a comma, with a note of where they end.
pub(super) struct Fields {
    /// How many bytes go into a line.
    columns: usize,
    text: Vec<u8>,
    ends: Vec<usize>,
    has_bad_number: bool,
}

impl Fields {
    /// For the global section.
    pub fn global() -> Self {
        Self::in_columns(TEXT_COLUMNS)
    }

    fn in_columns(columns: usize) -> Self {
        Self { columns, text: Vec::new(), ends: Vec::new(), has_bad_number: false }
    }

    pub fn integer(&mut self, value: usize) -> &mut Self {
        self.text.extend_from_slice(itoa::Buffer::new().format(value).as_bytes());
        self.close()
    }

    pub fn signed(&mut self, value: i32) -> &mut Self {
        self.text.extend_from_slice(itoa::Buffer::new().format(value).as_bytes());
        self.close()
    }

    pub fn flag(&mut self, value: bool) -> &mut Self {
        self.integer(usize::from(value))
    }

    pub fn pointer(&mut self, pointer: Pointer) -> &mut Self {
        self.integer(pointer.0)
    }

    /// How many there are, and then each.
    pub fn pointers(&mut self, pointers: &[Pointer]) -> &mut Self {
        pointers.iter().fold(self.integer(pointers.len()), |fields, &pointer| fields.pointer(pointer))
    }

    pub fn real(&mut self, value: f64) -> &mut Self {
        self.has_bad_number |= !value.is_finite();
        push_real(&mut self.text, value);
        self.close()
    }

    pub fn reals(&mut self, values: impl IntoIterator<Item = f64>) -> &mut Self {
        values.into_iter().fold(self, Self::real)
    }

    pub fn triple(&mut self, values: Vec3) -> &mut Self {
        self.reals([values.x, values.y, values.z])
    }

    /// A Hollerith string, counted in bytes of UTF-8. The empty one is an empty field.
    pub fn text(&mut self, text: &str) -> &mut Self {
        if !text.is_empty() {
            self.text.extend_from_slice(hollerith(text, self.columns).as_bytes());
        }
        self.close()
    }

    fn close(&mut self) -> &mut Self {
        self.text.push(b',');
        self.ends.push(self.text.len());
        self
    }

    /// Ends the record and gives it in lines. Only a string that fits no line is broken.
    fn drain_lines(&mut self, mut line: impl FnMut(&[u8])) {
        let columns = self.columns;
        self.text.pop();
        self.text.push(b';');
        let (mut start, mut reached) = (0, 0);
        for &end in &self.ends {
            if end - start > columns && reached > start {
                line(&self.text[start..reached]);
                start = reached;
            }
            while end - start > columns {
                line(&self.text[start..start + columns]);
                start += columns;
            }
            reached = end;
        }
        line(&self.text[start..]);
        self.text.clear();
        self.ends.clear();
    }
}

/// The string's field, which starts a line if it needs several. No line's end falls within a character: blanks
/// before the field see to that or, where no number of them does, blanks in the text.
fn hollerith(text: &str, columns: usize) -> String {
    /// Characters have up to four bytes, so this many blanks always suit one line's end, and mostly two.
    const MOST_BLANKS: usize = 11;
    let mut indented = (0..=MOST_BLANKS).map(|blanks| format!("{:blanks$}{}H{text}", "", text.len()));
    let cuts_none = |field: &String| (0..field.len()).step_by(columns).all(|at| field.is_char_boundary(at));
    indented.find(cuts_none).unwrap_or_else(|| {
        // Room for the count, which is known only when the blanks are.
        let head = format!("{}H", 2 * text.len()).len();
        let mut spaced = String::new();
        for character in text.chars() {
            let room = columns - (head + spaced.len()) % columns;
            if room < character.len_utf8() {
                spaced.extend(std::iter::repeat_n(' ', room));
            }
            spaced.push(character);
        }
        format!("{:>head$}{spaced}", format!("{}H", spaced.len()))
    })
}

/// Numbered lines of 80 columns.
struct Section {
    letter: u8,
    text: Vec<u8>,
    lines: usize,
}

impl Section {
    fn new(letter: u8) -> Self {
        Self { letter, text: Vec::new(), lines: 0 }
    }

    /// Starts a line, and gives its columns before the letter, all blank.
    fn line(&mut self) -> &mut [u8] {
        self.lines += 1;
        let mut line = [b' '; 81];
        right_align(&mut line[..80], self.lines as isize);
        (line[TEXT_COLUMNS], line[80]) = (self.letter, b'\n');
        let start = self.text.len();
        self.text.extend_from_slice(&line);
        &mut self.text[start..start + TEXT_COLUMNS]
    }
}

fn right_align(columns: &mut [u8], value: isize) {
    let mut buffer = itoa::Buffer::new();
    let digits = buffer.format(value).as_bytes();
    if let Some(start) = columns.len().checked_sub(digits.len()) {
        columns[start..].copy_from_slice(digits);
    }
}

/// The entities so far. They are held until the end, as all directory entries come before all parameters.
pub(super) struct Entities {
    directory: Section,
    parameters: Section,
    fields: Fields,
    /// Whether the reserved fields and the label hold a 0.
    fill_blanks: bool,
    failure: Option<&'static str>,
}

impl Entities {
    pub fn new(fill_blanks: bool) -> Self {
        let (directory, parameters) = (Section::new(b'D'), Section::new(b'P'));
        Self {
            directory,
            parameters,
            fields: Fields::in_columns(PARAMETER_COLUMNS),
            fill_blanks,
            failure: None,
        }
    }

    /// Adds an entity, whose parameters after the type number come from `fill`.
    pub fn add(&mut self, entry: Entry, fill: impl FnOnce(&mut Fields) -> &mut Fields) -> Pointer {
        let (own, first_line) = (self.directory.lines + 1, self.parameters.lines + 1);
        fill(self.fields.integer(entry.kind));
        if entry.name.is_some() || entry.properties.is_some() {
            let (Pointer(first), count) = entry.properties.unwrap_or((Pointer(0), 0));
            let further = (0..count).map(|number| Pointer(first + 2 * number));
            self.fields.pointers(&[]).pointers(&further.chain(entry.name).collect::<Vec<_>>());
        }
        self.fields.drain_lines(|text| {
            let line = self.parameters.line();
            line[..text.len()].copy_from_slice(text);
            right_align(line, own as isize);
        });
        let [transform, colour] = [entry.transform, entry.colour].map(|at| at.map_or(0, |at| at.0 as isize));
        let (kind, line_count) = (entry.kind as isize, (self.parameters.lines + 1 - first_line) as isize);
        let level = match entry.level {
            Level::Number(number) => number as isize,
            Level::List(list) => -(list.0 as isize),
        };
        let line = self.directory.line();
        for (columns, value) in
            line.chunks_mut(8).zip([kind, first_line as isize, 0, 0, level, 0, transform, 0])
        {
            right_align(columns, value);
        }
        // The last two digits let the pieces of an entity keep their own colours.
        line[64..].copy_from_slice(match entry.role {
            Role::Independent => b"00000001",
            Role::Constituent => b"00010001",
            Role::Member => b"00020001",
            Role::Parametric => b"00010501",
            Role::Definition => b"00000201",
        });
        line[65] += u8::from(entry.is_blanked);
        let line = self.directory.line();
        for (columns, value) in
            line.chunks_mut(8).zip([kind, 0, -colour, line_count, entry.form as isize, 0, 0, 0, 0])
        {
            right_align(columns, value);
        }
        if !self.fill_blanks {
            line[40..64].fill(b' ');
        }
        Pointer(own)
    }

    /// Makes the writing fail, and gives a pointer to nothing.
    pub fn fail(&mut self, cause: &'static str) -> Pointer {
        self.failure.get_or_insert(cause);
        Pointer(0)
    }

    /// Writes the whole file.
    pub fn finish(mut self, comment: &str, mut global: Fields, out: &mut dyn Write) -> io::Result<()> {
        if self.fields.has_bad_number {
            self.fail(NOT_FINITE);
        }
        if self.directory.lines.max(self.parameters.lines) > MOST_LINES {
            self.fail("the model is too large for IGES, whose sections hold under ten million lines");
        }
        if let Some(cause) = self.failure {
            return Err(io::Error::other(cause));
        }
        let (mut start, mut header, mut end) = (Section::new(b'S'), Section::new(b'G'), Section::new(b'T'));
        start.line()[..comment.len()].copy_from_slice(comment.as_bytes());
        global.drain_lines(|text| header.line()[..text.len()].copy_from_slice(text));
        let sections = [start, header, self.directory, self.parameters];
        for (columns, section) in end.line().chunks_mut(8).zip(&sections) {
            columns[0] = section.letter;
            right_align(columns, section.lines as isize);
        }
        sections.iter().chain([&end]).try_for_each(|section| out.write_all(&section.text))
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
        let (mut bytes, mut global) = (Vec::new(), Fields::global());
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
