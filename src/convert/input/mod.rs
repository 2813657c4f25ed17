//! From bytes to a document.

mod archive;
pub(super) mod foreign;
mod inflate;
pub(super) mod origin;
pub(super) mod siblings;
pub(super) mod unpack;
mod whole_file;

use std::borrow::Cow;
use std::path::Path;

use self::archive::Archive;
use self::foreign::foreign_format;
use self::origin::Input;
use self::siblings::InputFolder;
use self::unpack::{Unpacked, unpack};
use super::pending::finish_reading;
use super::stopping::stoppable;
use super::{Error, Flaw, Format, Options};
use crate::convert::options::progress::Stage;
use crate::formats::header::Header;
use crate::formats::patches::{bpt, bv};
use crate::formats::scene_graph::Limits;
use crate::formats::{Malformed, Siblings, glb, iges, obj, step, stl, threemf};
use crate::model::{Document, Report, Unit};

/// Reads a file. What had to be repaired or left out goes into `report`.
///
/// ```
/// let mut report = cadconv::Report::new();
/// let document = cadconv::read("samples/washer.igs", &Default::default(), &mut report)?;
/// assert!(report.is_complete() && document.parts().flat_map(|part| part.bodies()).all(|body| body.is_solid()));
/// # Ok::<(), cadconv::Error>(())
/// ```
pub fn read(path: impl AsRef<Path>, options: &Options, report: &mut Report) -> Result<Document, Error> {
    Input::file(&path).read(options, report)
}

/// Reads a file's bytes. References to files beside it cannot be followed, and are reported.
pub fn read_bytes(bytes: &[u8], options: &Options, report: &mut Report) -> Result<Document, Error> {
    Input::bytes("-", bytes).read(options, report)
}

impl Input<'_> {
    /// As [`read`].
    pub fn read(&self, options: &Options, report: &mut Report) -> Result<Document, Error> {
        stoppable(options, self.path, || Ok(load(self, options, report)?.document))
    }
}

/// A document, and what its file says of itself.
pub(super) struct Loaded {
    pub document: Document,
    pub format: Format,
    pub header: Header,
}

/// A file's bytes are changed in place, and freed as soon as they have been read.
pub(super) fn load(input: &Input, options: &Options, report: &mut Report) -> Result<Loaded, Error> {
    options.begin(Stage::READING);
    let (name, bytes) = (input.path, input.contents()?);
    let malformed = |Malformed { place, cause }| Error::Malformed {
        path: name.to_owned(),
        place,
        flaw: Flaw::Damaged,
        cause,
    };
    let unpacked = unpack(bytes, options.max_unpacked, options.encoding, report);
    let Unpacked { bytes: text, encoding } = unpacked.map_err(|failure| failure.into_error(name))?;
    let bytes = &*text;
    if let Some(what) =
        foreign_format(bytes).filter(|_| options.from.is_none() && !stl::has_exact_size(bytes))
    {
        let cause = format!("this is {what}; cadconv reads STEP, IGES, OBJ, STL, 3MF, glTF, .bv and .bpt");
        return Err(Error::flawed(name, Flaw::UnsupportedFormat, cause));
    }
    let format = options.from.or_else(|| Format::of_content(bytes)).or_else(|| Format::of_path(name));
    if bytes.is_empty() {
        return Err(Error::flawed(name, Flaw::Empty, "the file is empty"));
    }
    let unknown = || Error::flawed(name, Flaw::UnknownFormat, "the file is in no format that cadconv knows");
    let format = format.or_else(|| Format::of_numbers(bytes)).ok_or_else(unknown)?;
    let unit = options.input_units.unwrap_or(Unit::Millimetre);
    let folder = InputFolder::new(input, options);
    let header = match format {
        Format::Step => step::header(bytes),
        Format::Iges => iges::header(bytes, encoding),
        _ => Header::default(),
    };
    let limits = Limits { max_depth: options.max_depth, max_triangles: options.max_triangles };
    let result = match format {
        Format::Iges => iges::read(bytes, encoding, options.input_units, options.max_depth, report),
        Format::Step => step::read(text, unit, options.max_depth, options.wants_pmi(), &folder, report),
        Format::Bv => bv::read(bytes, unit, options.triangles_for(options.to), report),
        Format::Bpt => bpt::read(bytes, unit, report),
        Format::Stl => stl::read(bytes, unit, report),
        Format::Obj => obj::read(bytes, unit, &|name| folder.read(&folder.find(name, None)?), report),
        Format::Glb => {
            let load = |name: &str| folder.read_as_stored(&folder.find(name, None)?).map(Cow::into_owned);
            glb::read(bytes, options.input_units.unwrap_or(Unit::Metre), limits, &load, report)
        }
        Format::ThreeMf => {
            let members = Archive::open(bytes).and_then(|archive| archive.model_parts(options.max_unpacked));
            threemf::read(members.map_err(|failure| failure.into_error(name))?, limits, report)
        }
        Format::Png | Format::Gismo | Format::Vtu => {
            let cause = format!("{format} files can be written, but not read");
            return Err(Error::flawed(name, Flaw::UnsupportedFormat, cause));
        }
    };
    report.referenced.append(&mut folder.into_asked());
    let mut document = result.map_err(malformed)?;
    debug_assert_eq!(document.check_invariants(), Ok(()));
    finish_reading(&mut document, name, options, report)?;
    Ok(Loaded { document, format, header })
}
