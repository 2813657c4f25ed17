//! Reading a request, and calling the library.

use cadconv::{Comparison, Error, Input, Options, Progress, Report, Space, Spelling};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::answer::Buffers;

#[derive(Deserialize)]
struct Request {
    command: Command,
    /// The names of each input and of the files beside it. Their bytes follow, in this order.
    inputs: Vec<Vec<String>>,
    options: Value,
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum Command {
    Convert { output: String, without: Vec<Vec<usize>> },
    Merge { output: String },
    Meshes { placed: bool },
    Patches { placed: bool },
    NurbsPatches { placed: bool },
    Curves { placed: bool },
    Models,
    Info,
    Diff { picture: Option<String> },
    Roundtrip { picture: Option<String> },
}

/// Gives JSON with `result` or `error`, and the buffers that it refers to by their places.
pub fn serve(request: &[Vec<u8>], watcher: Progress) -> (String, Vec<Vec<u8>>) {
    let mut buffers = Buffers::default();
    match result(request, watcher, &mut buffers) {
        Ok(json) => (format!(r#"{{"result":{json}}}"#), buffers.0),
        Err(mut error) => {
            error.reword(in_camel_case);
            (format!(r#"{{"error":{}}}"#, error.to_json()), Vec::new())
        }
    }
}

/// The library's message, with JavaScript's names for the options.
fn in_camel_case(message: &str) -> String {
    Spelling::JavaScript.apply(message)
}

/// The comparison's JSON. Its picture, if a format is named for one, becomes the first buffer.
fn comparison_json(
    mut comparison: Comparison,
    picture: Option<String>,
    options: &Options,
    buffers: &mut Buffers,
) -> Result<String, Error> {
    if let Some(format) = picture {
        buffers.add(comparison.picture(format.parse().map_err(Error::Usage)?, options)?);
    }
    comparison.reword(in_camel_case);
    Ok(comparison.to_json())
}

fn result(request: &[Vec<u8>], watcher: Progress, buffers: &mut Buffers) -> Result<String, Error> {
    let wrong = |cause: &dyn std::fmt::Display| Error::Usage(format!("the request: {cause}"));
    let (json, files) = request.split_first().ok_or_else(|| wrong(&"it is empty"))?;
    let Request { command, inputs, options } = serde_json::from_slice(json).map_err(|error| wrong(&error))?;
    let mut options = Options::from_json(&options.to_string())?;
    options.progress = Some(watcher);
    let mut files = files.iter();
    let mut inputs = inputs.iter().filter_map(|names| {
        let mut group = names.iter().zip(&mut files);
        let first = group.next().map(|(name, bytes)| Input::bytes(name, bytes))?;
        Some(group.fold(first, |input, (name, bytes)| input.beside(name, bytes)))
    });
    let mut next = || inputs.next().ok_or_else(|| wrong(&"an input is missing"));
    let (input, mut report) = (next()?, Report::new());
    let space = |placed| if placed { Space::World } else { Space::Part };
    let (items, tree) = match command {
        Command::Models => return Ok(json!(input.models(&options)?).to_string()),
        Command::Info => {
            let mut info = input.info(&options)?;
            info.report.reword(in_camel_case);
            return Ok(info.to_json());
        }
        Command::Diff { picture } => {
            return comparison_json(input.diff(&next()?, &options)?, picture, &options, buffers);
        }
        Command::Roundtrip { picture } => {
            return comparison_json(input.roundtrip(&options)?, picture, &options, buffers);
        }
        Command::Convert { output, without } => {
            options.to = options.to.or(cadconv::Format::of_path(&output));
            let mut document = input.read(&options, &mut report)?;
            if !without.is_empty() {
                document.remove_at(&without)?;
            }
            (
                buffers.files(cadconv::write_files(document, &output, &options, &mut report)?),
                Value::Null.to_string(),
            )
        }
        Command::Merge { output } => {
            options.to = options.to.or(cadconv::Format::of_path(&output));
            let name = std::path::Path::new(&output).file_stem().unwrap_or_default().to_string_lossy();
            let all: Vec<Input> = [input].into_iter().chain(inputs).collect();
            let document = cadconv::merge(&all, &name, &options, &mut report)?;
            (
                buffers.files(cadconv::write_files(document, &output, &options, &mut report)?),
                Value::Null.to_string(),
            )
        }
        Command::Meshes { placed } => {
            let document = input.read(&options, &mut report)?;
            let meshes = document.meshes(space(placed), &options, &mut report)?;
            (meshes.into_iter().map(|mesh| buffers.mesh(mesh)).collect(), document.to_json())
        }
        Command::Patches { placed } => {
            let document = input.read(&options, &mut report)?;
            let faces = document.patches(space(placed), &options, &mut report)?;
            (faces.into_iter().map(|face| buffers.face(face)).collect(), document.to_json())
        }
        Command::Curves { placed } => {
            let document = input.read(&options, &mut report)?;
            let curves = document.curves(space(placed), &options, &mut report)?;
            (curves.into_iter().map(|curve| buffers.curve(curve)).collect(), document.to_json())
        }
        Command::NurbsPatches { placed } => {
            let document = input.read(&options, &mut report)?;
            let patches = document.nurbs_patches(space(placed), &options, &mut report)?;
            (patches.into_iter().map(|patch| buffers.nurbs_patch(patch)).collect(), document.to_json())
        }
    };
    report.reword(in_camel_case);
    Ok(format!(r#"{{"items":{items},"tree":{tree},"report":{}}}"#, report.to_json()))
}
