//! Writes a document's meshes as OBJ, one object for each placed body.

use std::io::{self, Write};

use super::{Materials, NO_GROUP};
use crate::formats::names::UniqueNames;
use crate::formats::text::{push_numbers, single_line};
use crate::geom::{Transform, Vec3};
use crate::model::{Colour, Document, Mesh, Placed, Unit};

/// Normals are rounded to one part in this, so that round-off about zero is written as 0.
const NORMAL_STEPS: f64 = 1e7;

/// Writes the OBJ, and gives the materials that belong in the file named `library`, if there is to be one.
pub(crate) fn write(
    document: &Document,
    unit: Unit,
    freeform: bool,
    library: Option<&str>,
    out: &mut impl Write,
) -> io::Result<Materials> {
    writeln!(out, "# cadconv OBJ, unit {unit}")?;
    let mut writer = Writer {
        out,
        line: Vec::new(),
        library,
        materials: Materials::default(),
        colour: None,
        group: String::new(),
        names: UniqueNames::default(),
        positions: 0,
        normals: 0,
        parameter_points: 0,
        trimming_curves: 0,
    };
    let to_unit = Transform::scaling(1.0 / unit.millimetres());
    for placed in document.placed() {
        if freeform {
            writer.freeform(&placed, &to_unit.after(&placed.transform))?;
        } else {
            for curve in &placed.part.curves {
                writer.object(&placed, &curve.name)?;
                writer.use_colour(curve.colour.or(placed.colour))?;
                writer.polyline(&curve.piece.polyline(), &to_unit.after(&placed.transform))?;
            }
        }
        for mesh in &placed.part.meshes {
            writer.object(&placed, &mesh.name)?;
            writer.mesh(mesh, &to_unit.after(&placed.transform), placed.colour)?;
        }
    }
    Ok(writer.materials)
}

pub(super) struct Writer<'a, W> {
    pub out: &'a mut W,
    pub line: Vec<u8>,
    library: Option<&'a str>,
    materials: Materials,
    colour: Option<Colour>,
    group: String,
    names: UniqueNames,
    /// How many `v`, `vn`, `vp` and `curv2` statements have been written.
    pub positions: usize,
    normals: usize,
    pub parameter_points: usize,
    pub trimming_curves: usize,
}

impl<W: Write> Writer<'_, W> {
    /// Starts an object. Its name is made unique, as readers merge objects that share one.
    pub fn object(&mut self, placed: &Placed, own_name: &str) -> io::Result<()> {
        let part = placed.part;
        let alone = part.meshes.len() + part.bodies.len() == 1;
        let choices = if alone { [&part.name, own_name] } else { [own_name, &part.name] };
        let mut names = choices.into_iter().chain([&*placed.instance.name]).map(statement_text);
        let stem = names.find(|name| !name.is_empty()).unwrap_or_else(|| "body".to_owned());
        self.use_group("")?;
        writeln!(self.out, "o {}", self.names.unique(&stem))
    }

    /// A face's name is its group.
    pub fn use_group(&mut self, name: &str) -> io::Result<()> {
        if name == self.group {
            return Ok(());
        }
        name.clone_into(&mut self.group);
        let text = statement_text(name);
        writeln!(self.out, "g {}", if text.is_empty() { NO_GROUP } else { &text })
    }

    pub fn use_colour(&mut self, colour: Option<Colour>) -> io::Result<()> {
        let Some(library) = self.library.filter(|_| colour != self.colour) else { return Ok(()) };
        if self.materials.is_empty() {
            writeln!(self.out, "mtllib {}", statement_text(library))?;
        }
        self.colour = colour;
        writeln!(self.out, "usemtl {}", self.materials.name(colour))
    }

    pub fn numbers<F: zmij::Float>(
        &mut self,
        keyword: &str,
        values: impl IntoIterator<Item = F>,
    ) -> io::Result<()> {
        self.line.extend_from_slice(keyword.as_bytes());
        push_numbers(&mut self.line, values);
        self.end_line()
    }

    pub fn end_line(&mut self) -> io::Result<()> {
        self.line.push(b'\n');
        self.out.write_all(&self.line)?;
        self.line.clear();
        Ok(())
    }

    fn polyline(&mut self, points: &[Vec3], place: &Transform) -> io::Result<()> {
        for &point in points {
            self.numbers("v", place.point(point).iter().map(|x| x + 0.0))?;
        }
        write!(self.out, "l")?;
        (1..=points.len()).try_for_each(|number| write!(self.out, " {}", self.positions + number))?;
        self.positions += points.len();
        writeln!(self.out)
    }

    fn mesh(&mut self, mesh: &Mesh, place: &Transform, inherited: Option<Colour>) -> io::Result<()> {
        for &position in &mesh.positions {
            self.numbers("v", place.point(position).iter().map(|x| x + 0.0))?;
        }
        for &normal in &mesh.normals {
            let normal = place.vector(normal).try_normalize(0.0).unwrap_or_default();
            self.numbers(
                "vn",
                normal.iter().map(|&x| ((x * NORMAL_STEPS).round() / NORMAL_STEPS) as f32 + 0.0),
            )?;
        }
        let order = if place.mirrors() { [0, 2, 1] } else { [0, 1, 2] };
        let mut digits = itoa::Buffer::new();
        for (range, run) in mesh.face_ranges() {
            self.use_group(run.tags.name())?;
            self.use_colour(run.colour.or(mesh.colour).or(inherited))?;
            for index in range {
                self.line.push(b'f');
                for corner in order {
                    let position = self.positions + mesh.triangles[index][corner] as usize + 1;
                    self.line.push(b' ');
                    self.line.extend_from_slice(digits.format(position).as_bytes());
                    if let Some(normals) = mesh.corner_normals.get(index) {
                        self.line.extend_from_slice(b"//");
                        self.line.extend_from_slice(
                            digits.format(self.normals + normals[corner] as usize + 1).as_bytes(),
                        );
                    }
                }
                self.end_line()?;
            }
        }
        self.positions += mesh.positions.len();
        self.normals += mesh.normals.len();
        Ok(())
    }
}

/// A name that stays within its statement: a last backslash would continue the line.
fn statement_text(name: &str) -> String {
    single_line(name).trim_end_matches(['\\', ' ']).to_owned()
}
