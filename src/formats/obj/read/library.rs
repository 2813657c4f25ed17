//! The colours in an MTL file.

use rustc_hash::FxHashMap;

use super::syntax;
use crate::formats::LoadSibling;
use crate::formats::obj::materials::NO_MATERIAL;
use crate::model::{Cause, Colour, NoteKind, Report, Source};

/// The materials that have been defined, by name.
#[derive(Default)]
pub(super) struct Library {
    colours: FxHashMap<String, Colour>,
    loaded: Vec<String>,
}

impl Library {
    pub fn colour(&self, material: &str) -> Option<Colour> {
        // Such a material stands for having none.
        self.colours.get(material).copied().filter(|&own| material != NO_MATERIAL || own != Colour::UNPAINTED)
    }

    /// Reads what `mtllib` names: one file, which may have spaces in its name or quotes around it, or else several.
    pub fn load(&mut self, names: String, source: Source, load: LoadSibling, report: &mut Report) {
        if self.loaded.contains(&names) {
            return;
        }
        let quoted = names.split('"').skip(1).step_by(2);
        let bare = names.split('"').step_by(2).flat_map(str::split_whitespace);
        let several = || quoted.chain(bare).map(load).collect::<Result<Vec<_>, _>>();
        match load(names.trim_matches('"')).map(|file| vec![file]).or_else(|cause| several().or(Err(cause))) {
            Ok(files) => files.iter().for_each(|file| self.read(file, source, report)),
            Err(cause) => {
                report.add_missing_file(names.trim_matches('"'));
                let message = format!("the colours in {names:?}: {cause}");
                report.add(NoteKind::Omitted, Cause::ReferencedFile, source, message);
            }
        }
        self.loaded.push(names);
    }

    /// A material that an earlier library has stays as it is.
    fn read(&mut self, bytes: &[u8], source: Source, report: &mut Report) {
        let mut own = FxHashMap::default();
        let (mut name, mut alpha, mut values) = (String::new(), 1.0, Vec::new());
        let (mut buffer, mut has_dissolve, mut has_textures) = ([0; 12], false, false);
        for statement in syntax::file(bytes) {
            let (keyword, arguments) = statement.parts(&mut buffer);
            let has_numbers = syntax::numbers(arguments, 1, &mut values).is_ok();
            match keyword {
                b"newmtl" => (name, alpha, has_dissolve) = (syntax::name(arguments), 1.0, false),
                b"kd" if has_numbers => {
                    let rgb = values.first_chunk().copied().unwrap_or([values[0]; 3]);
                    own.insert(name.clone(), Colour::new(rgb));
                }
                b"kd" => {
                    let message = format!("the colour of the material {name:?}, which is not three numbers");
                    report.add(NoteKind::Omitted, Cause::DamagedAttribute, source, message);
                }
                b"d" if has_numbers => (alpha, has_dissolve) = (values[0], true),
                // Some write `Tr 1` for opaque, and nobody means a material that cannot be seen.
                b"tr" if has_numbers && !has_dissolve && values[0] < 1.0 => alpha = 1.0 - values[0],
                _ => has_textures |= keyword.starts_with(b"map_"),
            }
            if let Some(colour) = own.get_mut(&name) {
                colour.alpha = alpha.clamp(0.0, 1.0);
            }
        }
        own.into_iter().for_each(|(name, colour)| _ = self.colours.entry(name).or_insert(colour));
        if has_textures {
            report.add(NoteKind::Omitted, Cause::NotShape, source, "the materials' textures");
        }
    }
}
