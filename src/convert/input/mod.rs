//! From bytes to a document.

pub(super) mod file_kind;
mod folder;
pub(super) mod foreign;
mod inflate;
mod members;
pub(super) mod models;
pub(super) mod origin;
mod paths;
pub(super) mod siblings;
mod three_mf;
pub(super) mod unpack;
mod whole_file;

use std::borrow::Cow;
use std::path::Path;

use self::folder::Folder;
use self::foreign::foreign_format;
use self::inflate::UnpackError;
use self::models::{FileList, Listing};
use self::origin::Input;
use self::siblings::InputFolder;
use self::unpack::{Decoded, Extracted, decode, extract_model, step_references};
use super::pending::finish_reading;
use super::stopping::stoppable;
use super::{Error, Flaw, Format, Options};
use crate::convert::options::progress::Stage;
use crate::formats::header::Header;
use crate::formats::patches::{bpt, bv};
use crate::formats::scene_graph::Limits;
use crate::formats::{Malformed, Siblings, glb, iges, obj, ply, step, stl};
use crate::model::{Cause, Document, NoteKind, Report, Source, Unit};
use crate::ops::subtract::subtract_negative_parts;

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

    /// The paths of the models in a zip archive or a folder, each of which can be given as [`Options::model`].
    ///
    /// The parts of an assembly are not listed. There is one path if reading needs no choice, and none if the input is
    /// a plain file. Bytes with files [beside](Self::beside) them count as a folder of them all.
    pub fn models(&self, options: &Options) -> Result<Vec<String>, Error> {
        stoppable(options, self.path, || Ok(self.listing(options)?.models))
    }

    pub(crate) fn listing(&self, options: &Options) -> Result<Listing, Error> {
        if !self.beside.is_empty() {
            return Ok(Listing { models: self.models_in_memory(options)?, unreadable: Vec::new() });
        }
        let mut unheard = Report::new();
        let chosen = match self.folder() {
            Some(root) => Folder::open(root)?
                .choose(&mut None, options, &mut unheard)
                .map(|(name, _)| Some(name.to_owned())),
            None => extract_model(self.contents()?, &mut None, options, &mut unheard).map(|file| file.name),
        };
        match chosen {
            Ok(name) => Ok(Listing { models: Vec::from_iter(name), unreadable: Vec::new() }),
            Err(UnpackError::NoChoice(no_choice)) => Ok(no_choice.listing),
            Err(error) => Err(error.into_error(self.path)),
        }
    }

    fn models_in_memory(&self, options: &Options) -> Result<Vec<String>, Error> {
        let (name, bytes) = (self.path.to_string_lossy(), self.contents()?);
        let files = Vec::from_iter([(&*name, &*bytes)].into_iter().chain(self.beside.iter().copied()));
        let list = FileList::new("folder", files.iter().map(|(name, _)| name.to_string()).collect());
        let models = list.models(|index| step_references(files[index].1.to_vec(), options));
        Ok(models.into_iter().map(|index| list.names()[index].clone()).collect())
    }

    /// The input's path, if that is a folder.
    pub(crate) fn folder(&self) -> Option<&Path> {
        self.on_disk().filter(|path| path.is_dir())
    }
}

/// A document, and what its file says of itself.
pub(super) struct Loaded {
    pub document: Document,
    pub format: Format,
    pub header: Header,
}

pub(super) fn load(input: &Input, options: &Options, report: &mut Report) -> Result<Loaded, Error> {
    options.begin(Stage::READING);
    let mut wanted = options.model.as_deref();
    let Some(root) = input.folder() else { return load_file(input, None, wanted, options, report) };
    let folder = Folder::open(root)?;
    let (_, path) = folder.choose(&mut wanted, options, report).map_err(|error| error.into_error(root))?;
    report.referenced.push(path.canonicalize().map_err(Error::io(path))?);
    load_file(&Input::file(path), Some(root), wanted, options, report)
}

/// Reads a file, which was chosen from the folder `root` if that is given. `wanted` names a model in an archive.
///
/// The file's bytes are changed in place, and freed as soon as they have been read.
fn load_file(
    input: &Input,
    root: Option<&Path>,
    mut wanted: Option<&str>,
    options: &Options,
    report: &mut Report,
) -> Result<Loaded, Error> {
    let name = input.path;
    let malformed = |Malformed { place, cause }| Error::Malformed {
        path: name.to_owned(),
        place,
        flaw: Flaw::Damaged,
        cause,
    };

    // Take the model out of any archives, and decode its text.
    let extracted = extract_model(input.contents()?, &mut wanted, options, report);
    let Extracted { bytes, name: member, archive } = extracted.map_err(|error| error.into_error(name))?;
    if let Some(wanted) = wanted {
        if member.is_some() || root.is_some() {
            let cause = format!("there is no model named {wanted:?}; the input holds only one");
            return Err(Error::flawed(name, Flaw::Archive, cause));
        }
        let message = "Options::model does nothing for a single file; it is for zip archives and folders";
        report.add(NoteKind::Noted, Cause::UnusedOption, Source::Unknown, message);
    }
    let Decoded { bytes: text, encoding } = decode(bytes, options.encoding, report);
    let bytes = &*text;

    // Recognise the format.
    if let Some(what) =
        foreign_format(bytes).filter(|_| options.from.is_none() && !stl::has_exact_size(bytes))
    {
        let cause =
            format!("this is {what}; cadconv reads STEP, IGES, OBJ, STL, PLY, 3MF, glTF, .bv and .bpt");
        return Err(Error::flawed(name, Flaw::UnsupportedFormat, cause));
    }
    let format = options
        .from
        .or_else(|| Format::of_content(bytes))
        .or_else(|| member.and_then(Format::of_path))
        .or_else(|| Format::of_path(name));
    if bytes.is_empty() {
        return Err(Error::flawed(name, Flaw::Empty, "the file is empty"));
    }
    let unknown = || Error::flawed(name, Flaw::UnknownFormat, "the file is in no format that cadconv knows");
    let format = format.or_else(|| Format::of_numbers(bytes)).ok_or_else(unknown)?;
    let format = if format == Format::StepZ { Format::Step } else { format };

    // Parse the file, with those that it refers to.
    let unit = options.input_units.unwrap_or(Unit::Millimetre);
    let folder = InputFolder::new(input, root, archive, options);
    let header = match format {
        Format::Step => step::header(bytes),
        Format::Iges => iges::header(bytes, encoding),
        _ => Header::default(),
    };
    let limits = Limits { max_depth: options.max_depth, max_triangles: options.max_triangles };
    let result = match format {
        Format::Iges => iges::read(bytes, encoding, options.input_units, options.max_depth, report),
        Format::Step | Format::StepZ => {
            step::read(text, unit, options.max_depth, options.wants_pmi(), &folder, report)
        }
        Format::Bv => bv::read(bytes, unit, options.triangles_for(options.to), report),
        Format::Bpt => bpt::read(bytes, unit, report),
        Format::Stl => stl::read(bytes, unit, report),
        Format::Ply => ply::read(bytes, unit, report),
        Format::Obj => obj::read(bytes, unit, &|name| folder.read(&folder.find(name, None)?), report),
        Format::Glb | Format::Gltf => {
            let load = |name: &str| folder.read_as_stored(&folder.find(name, None)?).map(Cow::into_owned);
            glb::read(bytes, options.input_units.unwrap_or(Unit::Metre), limits, &load, report)
        }
        Format::ThreeMf => three_mf::read(bytes, options.max_unpacked, limits, report)
            .map_err(|failure| failure.into_error(name))?,
        Format::Png | Format::Gismo | Format::Vtu | Format::Dxf | Format::Svg => {
            let cause = format!("{format} files can be written, but not read");
            return Err(Error::flawed(name, Flaw::UnsupportedFormat, cause));
        }
    };
    report.referenced.append(&mut folder.into_asked());
    let mut document = result.map_err(malformed)?;
    (document.authorship, document.ap242_version) = (header.authorship.clone(), header.ap242_version());
    subtract_negative_parts(&mut document, report);
    debug_assert_eq!(document.check_invariants(), Ok(()));
    finish_reading(&mut document, name, options, report)?;
    Ok(Loaded { document, format, header })
}
