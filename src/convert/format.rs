//! Naming and recognising file formats.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use serde::{Serialize, Serializer};

use crate::formats::patches::{bpt, bv};
use crate::formats::{glb, iges, obj, ply, stl};

/// A file format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// ISO 10303-21: AP203, AP214 and AP242.
    Step,
    /// IGES 5.3.
    Iges,
    /// Wavefront OBJ.
    Obj,
    /// STL, binary or text.
    Stl,
    /// BezierView's patches: four-sided and triangular, rational or not.
    Bv,
    /// Polynomial four-sided patches, as the Utah teapot is stored.
    Bpt,
    /// glTF 2.0 in its binary form. As an input, it stands for either form.
    Glb,
    /// The 3D Manufacturing Format.
    ThreeMf,
    /// A shaded picture; written only.
    Png,
    /// G+Smo's multi-patch XML; written only.
    Gismo,
    /// VTK's Bezier quadrilaterals; written only.
    Vtu,
    /// glTF 2.0 as JSON. It is written as one file, with its buffer inside.
    Gltf,
    /// STEP, compressed with gzip. As an input, it stands for either form.
    StepZ,
    /// The polygon file format, binary or text.
    Ply,
    /// A plane drawing as DXF; written only.
    Dxf,
    /// A plane drawing as SVG; written only.
    Svg,
}

/// Each format's file endings. The first is also its name.
const ENDINGS: &[(Format, &[&str])] = &[
    (Format::Step, &["step", "stp", "p21"]),
    (Format::StepZ, &["stpZ"]),
    (Format::Iges, &["iges", "igs"]),
    (Format::Obj, &["obj"]),
    (Format::Stl, &["stl"]),
    (Format::Ply, &["ply"]),
    (Format::Bv, &["bv"]),
    (Format::Bpt, &["bpt"]),
    (Format::Glb, &["glb"]),
    (Format::Gltf, &["gltf"]),
    (Format::ThreeMf, &["3mf"]),
    (Format::Dxf, &["dxf"]),
    (Format::Svg, &["svg"]),
    (Format::Png, &["png"]),
    (Format::Gismo, &["xml"]),
    (Format::Vtu, &["vtu"]),
];

/// How far into a file its format must show.
const SNIFFED_BYTES: usize = 1 << 16;

impl Format {
    /// The format that a path's ending names, in any case.
    pub fn of_path(path: impl AsRef<Path>) -> Option<Self> {
        path.as_ref().extension()?.to_str()?.parse().ok()
    }

    /// Whether files of this format can be read, and not only written.
    pub fn is_readable(self) -> bool {
        !matches!(self, Self::Png | Self::Gismo | Self::Vtu | Self::Dxf | Self::Svg)
    }

    /// The two forms of glTF hold the same, and have one reader. This gives [`Glb`](Self::Glb) for both, and
    /// likewise [`Step`](Self::Step) for compressed STEP.
    pub(crate) fn in_any_form(self) -> Self {
        match self {
            Self::Gltf => Self::Glb,
            Self::StepZ => Self::Step,
            _ => self,
        }
    }

    /// Whether a file of this format is picked from a folder or an archive unasked. glTF, 3MF and PLY mostly lie
    /// beside the model that they were made from.
    pub(crate) fn is_usual_source(self) -> bool {
        self.is_readable() && !matches!(self, Self::Glb | Self::Gltf | Self::ThreeMf | Self::Ply)
    }

    /// The format of bare numbers that the bytes follow. A cut file of one can pass for the other, so an
    /// ending counts for more.
    pub(crate) fn of_numbers(bytes: &[u8]) -> Option<Self> {
        if bpt::recognises(bytes) { Some(Self::Bpt) } else { bv::recognises(bytes).then_some(Self::Bv) }
    }

    /// The format that the bytes themselves show.
    pub(crate) fn of_content(bytes: &[u8]) -> Option<Self> {
        if bytes.starts_with(b"ISO-10303-21;") && !stl::has_exact_size(bytes) {
            return Some(Self::Step);
        }
        let head = bytes[..bytes.len().min(SNIFFED_BYTES)].to_ascii_uppercase();
        if bytes.starts_with(b"PK\x03\x04") && !stl::has_exact_size(bytes) {
            // Other archives have been unpacked.
            Some(Self::ThreeMf)
        } else if !stl::has_exact_size(bytes) && glb::recognises(bytes) {
            Some(Self::Glb)
        } else if !stl::has_exact_size(bytes) && ply::recognises(bytes) {
            Some(Self::Ply)
        } else if stl::recognises(bytes) {
            Some(Self::Stl)
        } else if iges::recognises(&head) {
            Some(Self::Iges)
        } else if obj::recognises(&head) {
            Some(Self::Obj)
        } else {
            memchr::memmem::find(&head, b"ISO-10303-21").map(|_| Self::Step)
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(ENDINGS.iter().find(|row| row.0 == *self).map_or("", |row| row.1[0]))
    }
}

impl FromStr for Format {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let found = ENDINGS.iter().find(|row| row.1.iter().any(|ending| ending.eq_ignore_ascii_case(name)));
        let names = || ENDINGS.iter().map(|row| row.1[0]).collect::<Vec<_>>().join(", ");
        found.map(|row| row.0).ok_or_else(|| format!("the formats are {}", names()))
    }
}

impl Serialize for Format {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}
