//! From a document to bytes: prepare the model that a writer needs, then write it.

mod empty;
pub(super) mod staged;

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use flate2::Compression;
use flate2::write::GzEncoder;
use rustc_hash::FxHashSet;

use self::empty::{drop_empty_files, refuse_degenerate_input};
use self::staged::{StagedFile, WholeFile, folder_of, refuse_to_replace};
use super::prepare::{exact, make_ready, rounding};
use super::stopping::{Stoppable, stoppable, write_error};
use super::target::{Geometry, Target};
use super::{Error, Format, Options, Surfaces};
use crate::formats::drawing::{dxf, svg};
use crate::formats::patches::{bpt, bv, gismo, vtu};
use crate::formats::stamp::{END_OF_DATES, Stamp};
use crate::formats::{glb, iges, obj, ply, png, step, stl, threemf};
use crate::model::parallel::drop_apart;
use crate::model::{Cause, Document, NoteKind, Report, Source, Unit};
use crate::ops::inspect::render::draw;
use crate::ops::inspect::scene::Scene;

/// Writes a document to a file, which appears only once it is whole. An OBJ's colours go beside it.
///
/// The document is taken, since it is changed into what the format holds; clone it to write it twice.
pub fn write(
    document: Document,
    path: impl AsRef<Path>,
    options: &Options,
    report: &mut Report,
) -> Result<(), Error> {
    write_file(document, &[], path.as_ref(), options, report)
}

/// Writes a document to a stream, in the format [`Options::to`].
pub fn write_to(
    document: Document,
    out: impl Write,
    options: &Options,
    report: &mut Report,
) -> Result<(), Error> {
    let path = Path::new("-");
    let format = format_for(path, options)?;
    if options.splits() {
        return Err(Error::Usage("a stream cannot be split into files".to_owned()));
    }
    let mut out = io::BufWriter::new(Stoppable::new(out, options));
    for (_, document) in ready_files(document, format, path, options, report)? {
        if format == Format::Obj && document.colours().next().is_some() {
            report.add(
                NoteKind::Omitted,
                Cause::NoPlace,
                Source::Unknown,
                "colours: a stream has no place for an MTL file",
            );
        }
        encode(&document, format, &Names::default(), options, &mut out, report)
            .map_err(write_error(path, options))?;
    }
    out.flush().map_err(write_error(path, options))
}

/// Writes a document to memory, as [`write`](fn@write) would to a file called `name`. Gives the name and bytes
/// of each file: an OBJ is followed by its colours, and split output has a file for each part.
pub fn write_files(
    document: Document,
    name: &str,
    options: &Options,
    report: &mut Report,
) -> Result<Vec<(String, Vec<u8>)>, Error> {
    let path = Path::new(name);
    let format = format_for(path, options)?;
    let mut files = Vec::new();
    for (path, document) in ready_files(document, format, path, options, report)? {
        let library = library_beside(&path, |_| false);
        let (mut own, mut colours) = (Vec::new(), Vec::new());
        let names = Names::of(&path, &library);
        let materials =
            encode(&document, format, &names, options, &mut Stoppable::new(&mut own, options), report)
                .map_err(write_error(&path, options))?;
        files.push((path.to_string_lossy().into_owned(), own));
        if !materials.is_empty() {
            materials.write(&mut colours).map_err(Error::io(&library))?;
            files.push((library.to_string_lossy().into_owned(), colours));
        }
    }
    Ok(files)
}

/// The path and the contents of each file to write. There is at least one, and none is empty.
fn ready_files(
    document: Document,
    format: Format,
    path: &Path,
    options: &Options,
    report: &mut Report,
) -> Result<Vec<(PathBuf, Document)>, Error> {
    stoppable(options, path, || {
        report.begin_output();
        refuse_degenerate_input(&document, path, report)?;
        let mut outputs = make_ready(document, format, path, options, report)?;
        drop_empty_files(&mut outputs, format, path, options, report)?;
        let names: FxHashSet<_> =
            outputs.iter().filter_map(|(path, _)| Some(path.file_name()?.to_string_lossy())).collect();
        report.split_files_mut().retain(|file| names.contains(file.name.as_str()));
        Ok(outputs)
    })
}

pub(super) fn format_for(path: &Path, options: &Options) -> Result<Format, Error> {
    options.check()?;
    let Some(format) = options.to.or_else(|| Format::of_path(path)) else {
        return Err(Error::Usage(format!(
            "{}: the file extension names no format; choose one with Options::to",
            path.display()
        )));
    };
    let keeps_triangles = matches!(options.triangles, Some(bv::Triangles::Keep | bv::Triangles::All));
    match (format, options.units) {
        _ if keeps_triangles && format != Format::Bv => {
            Err(Error::Usage(format!("{format} has no triangular patches; split or collapse them")))
        }
        _ if options.section.is_some() && !matches!(format, Format::Dxf | Format::Svg) => {
            Err(Error::Usage(format!("Options::section is for DXF and SVG, not for {format}")))
        }
        (Format::Glb | Format::Gltf, Some(unit)) if unit != Unit::Metre => {
            Err(Error::Usage(format!("glTF is always in metres, not in {unit}")))
        }
        (Format::ThreeMf, Some(unit)) if threemf::unit_name(unit).is_none() => {
            Err(Error::Usage(format!("3MF has no unit {unit}")))
        }
        _ => Ok(format),
    }
}

/// No file gets its name before all are whole, and none replaces one of `inputs`.
pub(crate) fn write_file(
    document: Document,
    inputs: &[PathBuf],
    path: &Path,
    options: &Options,
    report: &mut Report,
) -> Result<(), Error> {
    let format = format_for(path, options)?;
    let outputs = ready_files(document, format, path, options, report)?;
    if options.splits() {
        std::fs::create_dir_all(folder_of(path)).map_err(Error::io(folder_of(path)))?;
    }
    let mut files = Vec::new();
    for (path, document) in &outputs {
        inputs.iter().try_for_each(|input| refuse_to_replace(input, path))?;
        let library = library_beside(path, Path::exists);
        let names = Names::of(path, &library);
        let (file, materials) =
            stage(path, options, |out| encode(document, format, &names, options, out, report))?;
        if !materials.is_empty() {
            files.push((stage(&library, options, |out| materials.write(out))?.0, library));
        }
        files.push((file, path.clone()));
    }
    drop_apart(outputs);
    files.into_iter().try_for_each(|(file, path)| file.commit().map_err(Error::io(&path)))
}

/// Where an OBJ's colours go. Blanks would make several names of one, so they become underscores: as many as
/// keep it from being the library of another OBJ.
fn library_beside(path: &Path, exists: fn(&Path) -> bool) -> PathBuf {
    let Some(name) =
        path.file_name().and_then(|name| name.to_str()).filter(|name| name.contains(char::is_whitespace))
    else {
        return path.with_extension("mtl");
    };
    let mut filler = String::from("_");
    while exists(&path.with_file_name(name.replace(char::is_whitespace, &filler))) {
        filler.push('_');
    }
    path.with_file_name(name.replace(char::is_whitespace, &filler)).with_extension("mtl")
}

fn stage<R>(
    path: &Path,
    options: &Options,
    fill: impl FnOnce(&mut Stoppable<&mut io::BufWriter<File>>) -> io::Result<R>,
) -> Result<(WholeFile, R), Error> {
    let mut file = StagedFile::create(path).map_err(Error::io(path))?;
    let result = fill(&mut Stoppable::new(&mut file.out, options)).map_err(write_error(path, options))?;
    Ok((file.close().map_err(Error::io(path))?, result))
}

/// The names of a file and of its MTL file, without their folder. A stream has neither.
#[derive(Default)]
struct Names {
    own: Option<String>,
    library: Option<String>,
}

impl Names {
    fn of(path: &Path, library: &Path) -> Self {
        let name = |path: &Path| path.file_name().map(|name| name.to_string_lossy().into_owned());
        Self { own: name(path), library: name(library).filter(|_| library != path) }
    }
}

fn encode(
    document: &Document,
    format: Format,
    names: &Names,
    options: &Options,
    mut out: &mut dyn Write,
    report: &mut Report,
) -> io::Result<obj::Materials> {
    // Each writer is compiled for this one kind of stream.
    let out = &mut out;
    let unit = options.units.unwrap_or(Unit::Millimetre);
    let (mut triangles, mut materials) = (document.placed_triangles(), obj::Materials::default());
    let gltf = |form| glb::Settings {
        form,
        with_faces: options.face_ranges,
        max_rounding: options.compress.then(|| rounding::quantising(options)),
    };
    match format {
        Format::Bv => bv::write(document, unit, options.triangles_for(Some(format)), out)?,
        Format::Bpt => bpt::write(document, unit, out)?,
        Format::Gismo => gismo::write(document, unit, out)?,
        Format::Vtu => vtu::write(document, unit, out)?,
        Format::Obj => {
            materials = obj::write(document, unit, options.freeform, names.library.as_deref(), out)?
        }
        // STL leaves out the triangles that single precision collapses.
        Format::Stl if options.face_solids => triangles = stl::write_face_solids(document, unit, out)?,
        Format::Stl if options.ascii => triangles = stl::write_ascii(document, unit, out)?,
        Format::Stl => triangles = stl::write_binary(document, unit, out)?,
        Format::Ply => ply::write(document, unit, options.ascii, out)?,
        Format::Dxf => dxf::write(document, unit, out)?,
        Format::Svg => svg::write(document, out)?,
        Format::Glb => glb::write(document, gltf(glb::Form::Binary), out)?,
        Format::Gltf => glb::write(document, gltf(glb::Form::Json), out)?,
        Format::Png => {
            let shows_patches = (options.surfaces == Surfaces::Bezier || options.surfaces.is_whole())
                && !options.show_quality;
            // Drawing takes long before it writes a byte, so the stream alone could not stop it.
            let work = || Ok(draw(&Scene::new(document), options.view, options.size, shows_patches));
            png::write(&stoppable(options, Path::new("-"), work).map_err(io::Error::other)?, out)?;
        }
        Format::ThreeMf => threemf::write(document, unit, out)?,
        Format::Iges => {
            iges::write(document, options.iges_bodies, names.own.as_deref(), &stamp(document, options)?, out)?
        }
        Format::Step => step::write(document, options.step_schema(), &stamp(document, options)?, out)?,
        Format::StepZ => {
            let mut packed = GzEncoder::new(out, Compression::default());
            let mut out: &mut dyn Write = &mut packed;
            step::write(document, options.step_schema(), &stamp(document, options)?, &mut out)?;
            packed.finish()?;
        }
    }
    if matches!(Target::new(format, options).geometry, Geometry::Triangles | Geometry::TrianglesAmongExact) {
        report.add_triangles(triangles);
    }
    Ok(materials)
}

fn stamp(document: &Document, options: &Options) -> io::Result<Stamp> {
    let time = options.time.map_or_else(default_time, Ok)?;
    let last = SystemTime::UNIX_EPOCH + Duration::from_secs(END_OF_DATES - 1);
    let unit = options.units.or(document.unit).unwrap_or(Unit::Millimetre);
    Ok(Stamp {
        unit,
        time: time.clamp(SystemTime::UNIX_EPOCH, last),
        uncertainty: exact::uncertainty(document),
    })
}

/// That of `SOURCE_DATE_EPOCH` if it is set, so that the same input gives the same bytes.
fn default_time() -> io::Result<SystemTime> {
    let Some(text) = std::env::var_os("SOURCE_DATE_EPOCH").filter(|text| !text.is_empty()) else {
        let has_clock = !cfg!(all(target_family = "wasm", target_os = "unknown"));
        return Ok(if has_clock { SystemTime::now() } else { SystemTime::UNIX_EPOCH });
    };
    let seconds = text.to_str().and_then(|text| text.parse().ok()).filter(|&s| s < END_OF_DATES);
    let wrong = || format!("SOURCE_DATE_EPOCH is {text:?}, not the seconds from 1970 to a date");
    Ok(SystemTime::UNIX_EPOCH + Duration::from_secs(seconds.ok_or_else(|| io::Error::other(wrong()))?))
}
