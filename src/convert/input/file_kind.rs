//! What a file in a folder or an archive is, judged by its name alone.

use std::path::Path;

use crate::convert::Format;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum FileKind {
    /// A model in a format that is read. It may be packed, as `a.stpZ` and `a.igs.gz` are.
    Model(Format),
    /// A zip archive whose name does not say what it holds.
    Zip,
    /// A model or an archive that cadconv cannot read, with the name of its format.
    Unreadable(&'static str),
    /// Anything else, such as a texture, a material library or a data sheet.
    Other,
}

/// Formats that suppliers send, with their file extensions.
const UNREADABLE: &[(&str, &[&str])] = &[
    ("SolidWorks", &["sldprt", "sldasm"]),
    ("Inventor", &["ipt", "iam"]),
    ("Solid Edge", &["par", "psm"]),
    ("CATIA", &["catpart", "catproduct", "cgr", "3dxml"]),
    ("Creo, NX or Solid Edge", &["prt", "asm"]),
    ("Fusion", &["f3d", "f3z"]),
    ("FreeCAD", &["fcstd"]),
    ("Rhino", &["3dm"]),
    ("SketchUp", &["skp"]),
    ("Blender", &["blend"]),
    ("Parasolid", &["x_t", "x_b"]),
    ("ACIS", &["sat", "sab"]),
    ("Open CASCADE BREP", &["brep"]),
    ("JT", &["jt"]),
    ("IFC", &["ifc"]),
    ("STEP XML", &["stpx"]),
    ("AutoCAD", &["dwg", "dxf"]),
    ("FBX", &["fbx"]),
    ("COLLADA", &["dae"]),
    ("VRML", &["wrl"]),
    ("AMF", &["amf"]),
    ("USD", &["usd", "usda", "usdc", "usdz"]),
    ("RAR", &["rar"]),
    ("7-Zip", &["7z"]),
    ("tar", &["tar", "tgz"]),
];

impl FileKind {
    pub fn of(path: impl AsRef<Path>) -> Self {
        let path = path.as_ref();
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
        let without_extension = || Self::of_unpacked(&path.with_extension(""));
        match extension.as_str() {
            "stpz" => Self::Model(Format::Step),
            "gz" => without_extension(),
            "zip" => Some(without_extension()).filter(|kind| kind.format().is_some()).unwrap_or(Self::Zip),
            // Creo numbers its saved versions, as in `bracket.prt.3`.
            version if version.parse::<u32>().is_ok() => {
                Some(without_extension()).filter(|kind| kind.format().is_none()).unwrap_or(Self::Other)
            }
            _ => Self::of_unpacked(path),
        }
    }

    fn of_unpacked(path: &Path) -> Self {
        let has_extension =
            |known: &str| path.extension().is_some_and(|found| found.eq_ignore_ascii_case(known));
        let format = Format::of_path(path).map(Format::in_any_form);
        if let Some(format) = format.filter(|format| format.is_readable()) {
            return Self::Model(format);
        }
        let unreadable =
            UNREADABLE.iter().find(|(_, extensions)| extensions.iter().copied().any(has_extension));
        unreadable.map_or(Self::Other, |(name, _)| Self::Unreadable(name))
    }

    pub fn format(self) -> Option<Format> {
        if let Self::Model(format) = self { Some(format) } else { None }
    }
}
