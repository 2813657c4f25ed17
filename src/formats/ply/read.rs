//! Reads a PLY file as one mesh, with its normals and colours.

use super::syntax::{Element, Records, Scalar, header};
use crate::formats::Malformed;
use crate::formats::palette::{self, MAX_COLOURS};
use crate::geom::{Vec3, Vec4, triangulate_polygon};
use crate::model::interrupt::checkpoint;
use crate::model::{Cause, Colour, Document, Mesh, NoteKind, Part, Report, Source, Tags, Unit, quoted_name};

/// A checkpoint may read the clock, which would slow the reading of each record.
const RECORDS_A_CHECKPOINT: usize = 4096;

/// The lists of a file. Those of colours and normals are empty if it has none.
#[derive(Default)]
struct Lists {
    positions: Vec<Vec3>,
    normals: Vec<Vec3>,
    vertex_colours: Vec<Vec4>,
    /// The vertices of all faces, and where those of each face end.
    corners: Vec<u32>,
    ends: Vec<usize>,
    face_colours: Vec<Vec4>,
}

/// `unit` is that of the file's numbers.
pub(crate) fn read(bytes: &[u8], unit: Unit, report: &mut Report) -> Result<Document, Malformed> {
    let (elements, mut records) = header(bytes)?;
    let mut lists = Lists::default();
    for element in elements.iter().filter(|element| element.count > 0) {
        match element.name.as_str() {
            "vertex" => lists.read_vertices(element, &mut records, unit)?,
            "face" => lists.read_faces(element, &mut records)?,
            name => {
                let message = format!("the records of the element {}", quoted_name(name));
                match name {
                    "tristrips" => report.add(NoteKind::Lost, Cause::DamagedEntity, Source::Unknown, message),
                    _ => report.add(NoteKind::Omitted, Cause::NotShape, Source::Unknown, message),
                }
                for_each_record(element, &mut records, |_| Ok(()))?;
            }
        }
    }
    if lists.ends.is_empty() {
        return Err(Malformed::new("", "it has no faces, and point clouds are not read"));
    }
    Ok(Document::of_part(Part { meshes: vec![lists.into_mesh(report)?], ..Part::default() }))
}

/// `take` gets the values of each property. Records are numbered from 0, as faces refer to them.
fn for_each_record(
    element: &Element,
    records: &mut Records,
    mut take: impl FnMut(&[Vec<f64>]) -> Result<(), String>,
) -> Result<(), Malformed> {
    let mut values = vec![Vec::new(); element.properties.len()];
    // A record with no properties takes no bytes, so nothing would bound the count.
    for number in 0..if values.is_empty() { 0 } else { element.count } {
        if number.is_multiple_of(RECORDS_A_CHECKPOINT) {
            checkpoint();
        }
        let result = records.record(element, &mut values).and_then(|()| take(&values));
        result.map_err(|cause| Malformed::new(format!("{} {number}", element.name), cause))?;
    }
    Ok(())
}

impl Element {
    fn column(&self, name: &str) -> Option<usize> {
        self.properties.iter().position(|property| property.name.trim_start_matches("diffuse_") == name)
    }

    /// A function that takes these three properties from a record, if the element has them.
    fn vector(&self, names: [&str; 3]) -> Option<impl Fn(&[Vec<f64>]) -> Vec3 + use<>> {
        let columns = [self.column(names[0])?, self.column(names[1])?, self.column(names[2])?];
        Some(move |values: &[Vec<f64>]| {
            Vec3::from(columns.map(|column| *values[column].first().unwrap_or(&f64::NAN)))
        })
    }

    /// The same for a colour, with channels from 0 to 1.
    fn colour(&self) -> Option<impl Fn(&[Vec<f64>]) -> Vec4 + use<>> {
        let channel = |name: &str| {
            let column = self.column(name)?;
            let full = match self.properties[column].scalar {
                Scalar::Real(_) => 1.0,
                Scalar::Unsigned(2) => f64::from(u16::MAX),
                _ => f64::from(u8::MAX),
            };
            Some((column, full))
        };
        let channels =
            [Some(channel("red")?), Some(channel("green")?), Some(channel("blue")?), channel("alpha")];
        Some(move |values: &[Vec<f64>]| {
            let value =
                |(column, full): (usize, f64)| Some(values[column].first()? / full).filter(|x| x.is_finite());
            Vec4::from(channels.map(|channel| channel.and_then(value).unwrap_or(1.0)))
        })
    }
}

impl Lists {
    fn read_vertices(
        &mut self,
        element: &Element,
        records: &mut Records,
        unit: Unit,
    ) -> Result<(), Malformed> {
        let position = element
            .vector(["x", "y", "z"])
            .ok_or_else(|| Malformed::new("", "vertices have no x, y and z"))?;
        let (normal, colour) = (element.vector(["nx", "ny", "nz"]), element.colour());
        for_each_record(element, records, |values| {
            let point = position(values) * unit.millimetres();
            if !point.iter().all(|x| x.is_finite()) {
                return Err("a coordinate is not a finite number".to_owned());
            }
            self.positions.push(point);
            self.normals.extend(normal.as_ref().map(|normal| normal(values).normalize()));
            self.vertex_colours.extend(colour.as_ref().map(|colour| colour(values)));
            Ok(())
        })
    }

    fn read_faces(&mut self, element: &Element, records: &mut Records) -> Result<(), Malformed> {
        let column = element.column("vertex_indices").or_else(|| element.column("vertex_index"));
        let column = column.ok_or_else(|| Malformed::new("", "faces have no vertex_indices"))?;
        let colour = element.colour();
        for_each_record(element, records, |values| {
            if let Some(index) = values[column].iter().find(|&&index| f64::from(index as u32) != index) {
                return Err(format!("there is no vertex {index}"));
            }
            self.corners.extend(values[column].iter().map(|&index| index as u32));
            self.ends.push(self.corners.len());
            self.face_colours.extend(colour.as_ref().map(|colour| colour(values)));
            Ok(())
        })
    }

    fn faces(&self) -> impl Iterator<Item = &[u32]> {
        self.ends.iter().scan(0, |start, &end| Some(&self.corners[std::mem::replace(start, end)..end]))
    }

    /// Each face's own colour, or else the mean of its vertices'. Empty if there are neither.
    fn colours(&self, report: &mut Report) -> Vec<Colour> {
        let mut is_changed = false;
        let mean = |corners: &[u32]| {
            let colours = || corners.iter().map(|&corner| self.vertex_colours[corner as usize]);
            let first = colours().next().unwrap_or_default();
            let is_even = colours().all(|colour| colour == first);
            is_changed |= !is_even;
            if is_even { first } else { colours().sum::<Vec4>() / corners.len() as f64 }
        };
        let by_vertex =
            self.face_colours.len() != self.ends.len() && self.vertex_colours.len() == self.positions.len();
        let channels = if by_vertex { self.faces().map(mean).collect() } else { self.face_colours.clone() };
        // Some writers leave the opacity at zero throughout, and mean nothing by it.
        let has_alpha = channels.iter().any(|rgba| rgba.w > 0.0);
        let colour =
            |rgba: Vec4| Colour::new(rgba.xyz().into()).with_alpha(if has_alpha { rgba.w } else { 1.0 });
        let mut colours: Vec<Colour> = channels.into_iter().map(colour).collect();
        if palette::reduce(&mut colours.iter_mut().collect::<Vec<_>>()) || is_changed {
            let message =
                format!("the colours of vertices became one for each polygon, {MAX_COLOURS} at most");
            report.add(NoteKind::Noted, Cause::NoPlace, Source::Unknown, message);
        }
        colours
    }

    fn into_mesh(self, report: &mut Report) -> Result<Mesh, Malformed> {
        let count = self.positions.len();
        if let Some(place) = self.corners.iter().position(|&corner| corner as usize >= count) {
            let face = self.ends.partition_point(|&end| end <= place);
            let cause = format!("there is no vertex {}: the file has {count}", self.corners[place]);
            return Err(Malformed::new(format!("face {face}"), cause));
        }
        let (mut mesh, colours, mut points) = (Mesh::default(), self.colours(report), Vec::new());
        for (number, corners) in self.faces().enumerate().filter(|(_, corners)| corners.len() >= 3) {
            points.clear();
            points.extend(corners.iter().map(|&corner| self.positions[corner as usize]));
            triangulate_polygon(&points, |triangle| {
                mesh.triangles.push(triangle.map(|index| corners[index]))
            });
            mesh.end_run(colours.get(number).copied(), &Tags::NONE);
        }
        mesh.gather_colour();
        if self.normals.len() == count && self.normals.iter().flatten().all(|x| x.is_finite()) {
            (mesh.normals, mesh.corner_normals) = (self.normals, mesh.triangles.clone());
        }
        // A vertex has one colour and one normal, so files repeat a point wherever those change.
        mesh.positions = self.positions;
        if !mesh.is_closed() {
            mesh.weld();
        }
        Ok(mesh)
    }
}
