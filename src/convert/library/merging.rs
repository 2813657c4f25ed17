//! One assembly of several files.

use std::path::Path;

use crate::convert::budget::check_instances;
use crate::convert::options::Name;
use crate::convert::pending::apply_pending;
use crate::convert::stopping::stoppable;
use crate::convert::{Error, Input, Options};
use crate::model::{Document, Instance, Part, Report};
use crate::ops::assembly::copies::instance_copies;

/// Reads files of any formats into one assembly called `name`. Each stays where it is, as a component that is named
/// after its file.
///
/// Options that choose parts or look for copies apply to the whole. Notes name the file that they are about.
///
/// ```
/// use cadconv::{Input, Options, Report};
///
/// let (options, mut report) = (Options::default(), Report::new());
/// let inputs = [Input::file("samples/washer.igs"), Input::file("samples/wedge.stl")];
/// let kit = cadconv::merge(&inputs, "kit", &options, &mut report)?;
/// assert_eq!(kit.measure(&options, &mut report)?.bodies, 2);
/// # Ok::<(), cadconv::Error>(())
/// ```
pub fn merge(
    inputs: &[Input],
    name: &str,
    options: &Options,
    report: &mut Report,
) -> Result<Document, Error> {
    let Some(first) = inputs.first() else {
        return Err(Error::Usage("there is nothing to merge".to_owned()));
    };
    stoppable(options, first.path, || {
        let for_each =
            Options { only: Vec::new(), except: Vec::new(), instance_copies: false, ..options.clone() };
        let (mut merged, mut components, mut units) = (Document::new(), Vec::new(), Vec::new());
        for input in inputs {
            let mut notes = Report::new();
            let document = input.read(&for_each, &mut notes)?;
            report.referenced.append(&mut notes.referenced);
            report.append_from_file(&input.path.to_string_lossy(), notes);
            units.extend(document.unit);
            merged.applied = document.applied.clone();
            components.push(add_component(&mut merged, document, input.path));
        }
        units.dedup();
        merged.unit = if let [unit] = units[..] { Some(unit) } else { None };
        let assembly =
            merged.push_part(Part { name: name.to_owned(), children: components, ..Part::default() });
        merged.roots.push(Instance::in_place(assembly));

        // Record the search for copies first, since only reading can apply that option.
        let switch = Name::instance_copies.definition();
        merged.applied.values.insert((switch.name, (switch.text)(options)));
        apply_pending(&mut merged, Path::new(name), options, report)?;
        check_instances(&merged, Path::new(name), options)?;
        if options.instance_copies {
            instance_copies(&mut merged, report);
        }
        Ok(merged)
    })
}

/// Stores a file's parts, and gives the one instance that stands for all of it.
fn add_component(merged: &mut Document, document: Document, path: &Path) -> Instance {
    let name = path
        .file_stem()
        .filter(|&stem| stem != "-")
        .unwrap_or("model".as_ref())
        .to_string_lossy()
        .into_owned();
    let instance = match <[Instance; 1]>::try_from(merged.absorb(document)) {
        Ok([only]) => only,
        Err(children) => Instance::in_place(merged.push_part(Part { children, ..Part::default() })),
    };
    let part = &mut merged.parts[instance.part.0];
    if part.name.is_empty() {
        part.name.clone_from(&name);
    }
    Instance { name, ..instance }
}
