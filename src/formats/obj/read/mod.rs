//! Reads OBJ: polygons become meshes, lines and curves free curves, and surfaces loose faces.

mod freeform;
mod library;
mod polygons;
mod syntax;
mod vertex_colours;

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use self::freeform::{Attributes, Boundary, Element, Kind};
use self::library::Library;
use self::polygons::{NO_NORMAL, Polygons};
use super::NO_GROUP;
use crate::formats::words::{number, unexpected};
use crate::formats::{LoadSibling, Malformed};
use crate::geom::{Curve, CurvePiece, NurbsCurve, Vec3, weighted};
use crate::model::interrupt::checkpoint;
use crate::model::{Body, Cause, Colour, Document, FreeCurve, NoteKind, Part, Report, Source, Tags, Unit};

/// A checkpoint may read the clock, which takes as long as reading a statement.
const STATEMENTS_A_CHECKPOINT: usize = 4096;

/// Whether the start of a file looks like OBJ: it has a statement that gives a vertex.
pub(crate) fn recognises(head: &[u8]) -> bool {
    let (mut buffer, mut values) = ([0; 12], Vec::new());
    syntax::file(head).any(|statement| {
        let (keyword, arguments) = statement.parts(&mut buffer);
        keyword == b"v" && syntax::numbers(arguments, 3, &mut values).is_ok()
    })
}

/// Reads a file whose numbers are in `unit`. `load` fetches its material libraries.
pub(crate) fn read(
    bytes: &[u8],
    unit: Unit,
    load: LoadSibling,
    report: &mut Report,
) -> Result<Document, Malformed> {
    let mut reader = Reader { scale: unit.millimetres(), ..Reader::default() };
    let (mut buffer, mut has_looked_ahead) = ([0; 12], false);
    for (statement, count) in syntax::file(bytes).zip(0usize..) {
        if count.is_multiple_of(STATEMENTS_A_CHECKPOINT) {
            checkpoint();
        }
        let (keyword, arguments) = statement.parts(&mut buffer);
        let is_unknown = keyword == b"usemtl" && reader.library.colour(&syntax::name(arguments)).is_none();
        if is_unknown && !std::mem::replace(&mut has_looked_ahead, true) {
            load_all_libraries(bytes, &mut reader.library, load, report);
        }
        (reader.line, reader.is_unfinished) = (statement.line, statement.is_unfinished);
        reader.statement(keyword, arguments, load, report).map_err(|cause| {
            let cause =
                if statement.is_unfinished { format!("the file is cut short: {cause}") } else { cause };
            Malformed::new(reader.source(), cause)
        })?;
    }
    reader.finish(report).map(Document::of_part)
}

/// Some files name their library after they have used it.
fn load_all_libraries(bytes: &[u8], library: &mut Library, load: LoadSibling, report: &mut Report) {
    let mut buffer = [0; 12];
    for statement in syntax::file(bytes) {
        if let (b"mtllib", names) = statement.parts(&mut buffer) {
            library.load(syntax::name(names), Source::Line(statement.line), load, report);
        }
    }
}

/// What stands under one `g` name within one `o`.
#[derive(Default)]
struct Group {
    object: usize,
    object_name: String,
    own_name: String,
    polygons: Polygons,
    faces: Body,
}

impl Group {
    fn name(&self) -> &str {
        if self.own_name.is_empty() { &self.object_name } else { &self.own_name }
    }
}

#[derive(Default)]
struct Reader {
    scale: f64,
    line: usize,
    /// Whether the file ends in the present statement, with no line end.
    is_unfinished: bool,
    /// Room for a statement's numbers.
    values: Vec<f64>,
    positions: Vec<Vec3>,
    /// The positions' weights; it ends with the last that has one.
    weights: Vec<f64>,
    /// The positions' colours; it ends with the last that has one.
    vertex_colours: Vec<Option<Vec3>>,
    normals: Vec<Vec3>,
    /// `vp`: u, v and a weight.
    parameter_points: Vec<Vec3>,
    library: Library,
    colour: Option<Colour>,
    object: usize,
    object_name: String,
    group_name: String,
    groups: Vec<Group>,
    /// The places of the present object's groups.
    group_places: FxHashMap<String, usize>,
    current: Option<usize>,
    attributes: Attributes,
    element: Option<Element>,
    trimming_curves: Vec<Option<Curve>>,
    curves: Vec<FreeCurve>,
    /// What has been passed over, each with the line where it first stood.
    omitted: BTreeMap<&'static str, Source>,
    /// The same for attributes that are damaged.
    damaged: BTreeMap<&'static str, Source>,
}

impl Reader {
    fn source(&self) -> Source {
        Source::Line(self.line)
    }

    fn statement(
        &mut self,
        keyword: &[u8],
        arguments: &[u8],
        load: LoadSibling,
        report: &mut Report,
    ) -> Result<(), String> {
        match keyword {
            b"v" => self.vertex(arguments)?,
            b"vn" => {
                // Exporters write NaN for the normal of a triangle with no area.
                let values = syntax::numbers(arguments, 3, &mut self.values)
                    .map(|()| Vec3::from_row_slice(&self.values[..3]));
                let normal = values.ok().and_then(|normal| normal.try_normalize(0.0));
                if normal.is_none() {
                    self.damaged.entry("a normal that has no direction").or_insert(Source::Line(self.line));
                }
                self.normals.push(normal.unwrap_or_default());
            }
            b"vp" => {
                syntax::numbers(arguments, 1, &mut self.values)?;
                let value = |i: usize, default| self.values.get(i).copied().unwrap_or(default);
                self.parameter_points.push(Vec3::new(self.values[0], value(1, 0.0), value(2, 1.0)));
            }
            b"f" | b"fo" => self.face(arguments)?,
            b"l" => self.polyline(arguments)?,
            b"o" => {
                (self.object, self.object_name) = (self.object + 1, syntax::name(arguments));
                (self.group_name, self.current) = (String::new(), None);
                self.group_places = FxHashMap::default();
            }
            b"g" => {
                let name = Some(syntax::name(arguments))
                    .filter(|name| name != NO_GROUP || self.object_name.is_empty());
                (self.group_name, self.current) = (name.unwrap_or_default(), None);
            }
            b"mtllib" => self.library.load(syntax::name(arguments), self.source(), load, report),
            b"usemtl" => self.colour = self.library.colour(&syntax::name(arguments)),
            b"cstype" => {
                let words: Vec<String> =
                    syntax::words(arguments).map(|word| syntax::name(word).to_lowercase()).collect();
                self.attributes.is_rational = words.first().is_some_and(|first| first == "rat");
                self.attributes.basis = words.last().cloned().unwrap_or_default();
            }
            b"deg" => {
                syntax::numbers(arguments, 1, &mut self.values)?;
                self.attributes.degrees =
                    [self.values[0], self.values[self.values.len() - 1]].map(|d| d as usize);
            }
            b"curv" => self.start(Kind::Curve, 2, arguments, report)?,
            b"curv2" => self.start(Kind::TrimmingCurve, 0, arguments, report)?,
            b"surf" => self.start(Kind::Surface, 4, arguments, report)?,
            b"parm" => self.parameters(arguments)?,
            b"trim" | b"hole" => self.boundary(keyword == b"hole", arguments)?,
            b"end" => self.end(report),
            b"vt" => self.omit("texture coordinates"),
            b"p" => self.omit("points"),
            b"call" => report.add(
                NoteKind::Lost,
                Cause::ReferencedFile,
                self.source(),
                "the file that a call statement names is not read",
            ),
            b"s" | b"mg" | b"sp" | b"scrv" | b"con" | b"step" | b"bmat" | b"ctech" | b"stech" => {}
            _ => self.omit("statements that are unknown or hold no shape"),
        }
        Ok(())
    }

    fn omit(&mut self, what: &'static str) {
        self.omitted.entry(what).or_insert(Source::Line(self.line));
    }

    /// An element with too few vertices has no extent; at the very end, it shows that the file was cut.
    fn too_short(&mut self, what: &'static str) -> Result<(), String> {
        self.omit(what);
        if self.is_unfinished { Err(what.to_owned()) } else { Ok(()) }
    }

    fn group(&mut self) -> &mut Group {
        let place = *self.current.get_or_insert_with(|| {
            *self.group_places.entry(self.group_name.clone()).or_insert_with(|| {
                let (object_name, own_name) = (self.object_name.clone(), self.group_name.clone());
                self.groups.push(Group { object: self.object, object_name, own_name, ..Group::default() });
                self.groups.len() - 1
            })
        });
        &mut self.groups[place]
    }

    fn vertex(&mut self, arguments: &[u8]) -> Result<(), String> {
        if let Err(cause) = syntax::numbers(arguments, 3, &mut self.values) {
            if self.values.len() < 3 || self.is_unfinished || !syntax::ends_in_damaged_colour(arguments) {
                return Err(cause);
            }
            self.values.truncate(3);
            self.damaged.entry("a vertex colour that is not a number").or_insert(Source::Line(self.line));
        }
        match self.values[3..] {
            [] => {}
            [weight] => {
                self.weights.resize(self.positions.len(), 1.0);
                self.weights.push(weight);
            }
            [red, green, blue] | [red, green, blue, _] => {
                self.vertex_colours.resize(self.positions.len(), None);
                self.vertex_colours.push(Some(Vec3::new(red, green, blue)));
            }
            _ => self.omit("the vertices' further numbers"),
        }
        self.positions.push(Vec3::from_row_slice(&self.values[..3]) * self.scale);
        Ok(())
    }

    /// Numbers may point ahead, so they are checked once the file has been read.
    fn face(&mut self, arguments: &[u8]) -> Result<(), String> {
        let (positions, normals, colour, line) =
            (self.positions.len(), self.normals.len(), self.colour, self.line);
        let polygons = &mut self.group().polygons;
        let start = polygons.corners.len();
        for text in syntax::words(arguments) {
            let (position, normal) = syntax::corner(text)?;
            let position =
                syntax::index(position, positions).ok_or_else(|| format!("there is no vertex {position}"))?;
            polygons
                .corners
                .push([position, normal.and_then(|n| syntax::index(n, normals)).unwrap_or(NO_NORMAL)]);
        }
        if polygons.corners.len() < start + 3 {
            polygons.corners.truncate(start);
            return self.too_short("a face with fewer than three corners");
        }
        if polygons.colours.last().is_none_or(|last| last.1 != colour) {
            polygons.colours.push((polygons.ends.len(), colour));
        }
        polygons.ends.push((polygons.corners.len() as u32, line as u32));
        Ok(())
    }

    fn polyline(&mut self, arguments: &[u8]) -> Result<(), String> {
        let places = references(arguments, self.positions.len())?;
        let points: Vec<Vec3> = places.into_iter().map(|place| self.positions[place]).collect();
        let piece = match points[..] {
            [] | [_] => return self.too_short("a line with fewer than two vertices"),
            [a, b] => CurvePiece::segment(a, b),
            _ => {
                let curve = NurbsCurve::polyline(&points).map_err(|error| error.to_string())?.into();
                CurvePiece { curve, from: 0.0, to: (points.len() - 1) as f64 }
            }
        };
        self.add_curve(piece, self.source());
        Ok(())
    }

    fn add_curve(&mut self, piece: CurvePiece, source: Source) {
        let name = self.group().name().to_owned();
        self.curves.push(FreeCurve { name, colour: self.colour, source, piece, tags: Tags::NONE });
    }

    /// Opens a free-form element, whose statement has `limit_count` parameters before its control points.
    fn start(
        &mut self,
        kind: Kind,
        limit_count: usize,
        mut arguments: &[u8],
        report: &mut Report,
    ) -> Result<(), String> {
        self.end(report);
        let mut limits = vec![0.0; limit_count];
        for limit in &mut limits {
            (arguments, *limit) = number(arguments).map_err(|_| unexpected(arguments, "a finite number"))?;
        }
        let in_plane = kind == Kind::TrimmingCurve;
        let known = if in_plane { self.parameter_points.len() } else { self.positions.len() };
        let control_point = |place: usize| {
            let (point, weight) = if in_plane {
                (self.parameter_points[place].xy().push(0.0), self.parameter_points[place].z)
            } else {
                (self.positions[place], self.weights.get(place).copied().unwrap_or(1.0))
            };
            weighted(point, if self.attributes.is_rational { weight } else { 1.0 })
        };
        self.element = Some(Element {
            kind,
            source: self.source(),
            attributes: self.attributes.clone(),
            limits,
            points: references(arguments, known)
                .map(|places| places.into_iter().map(control_point).collect()),
            parameters: Default::default(),
            boundaries: Vec::new(),
        });
        Ok(())
    }

    fn parameters(&mut self, arguments: &[u8]) -> Result<(), String> {
        let element = self.element.as_mut().ok_or("parm stands outside a curve or surface")?;
        let (axis, values) = match arguments.trim_ascii_start() {
            [b'u' | b'U', values @ ..] => (0, values),
            [b'v' | b'V', values @ ..] => (1, values),
            _ => return Err(unexpected(arguments, "u or v")),
        };
        syntax::numbers(values, 2, &mut self.values)?;
        element.parameters[axis].extend(&self.values);
        Ok(())
    }

    fn boundary(&mut self, is_hole: bool, arguments: &[u8]) -> Result<(), String> {
        let element = self.element.as_mut().ok_or("a trimming loop stands outside a surface")?;
        syntax::numbers(arguments, 3, &mut self.values)?;
        if !self.values.len().is_multiple_of(3) {
            return Err("each piece of a trimming loop needs two parameters and a curve".to_owned());
        }
        let piece = |v: &[f64]| (v[0], v[1], syntax::index(v[2] as i64, self.trimming_curves.len()));
        element.boundaries.push(Boundary { is_hole, pieces: self.values.chunks(3).map(piece).collect() });
        Ok(())
    }

    fn end(&mut self, report: &mut Report) {
        let Some(element) = self.element.take() else { return };
        let (kind, what, outcome) = match element.kind {
            Kind::Curve => (
                NoteKind::Lost,
                "a curve",
                element.curve().map(|piece| self.add_curve(piece, element.source)),
            ),
            Kind::TrimmingCurve => {
                let piece = element.curve();
                self.trimming_curves.push(piece.as_ref().ok().map(|piece| piece.curve.clone()));
                // A surface that needs it will be lost, and say so.
                (NoteKind::Omitted, "a trimming curve", piece.map(drop))
            }
            Kind::Surface => {
                let faces = element.faces(&self.trimming_curves, self.colour, report);
                (NoteKind::Lost, "a surface", faces.map(|faces| drop(self.group().faces.append_faces(faces))))
            }
        };
        if let Err(cause) = outcome {
            report.add(kind, Cause::DamagedEntity, element.source, format!("{what}: {cause}"));
        }
    }

    fn finish(mut self, report: &mut Report) -> Result<Part, Malformed> {
        if let Some(element) = &self.element {
            return Err(Malformed::new(
                element.source,
                "the file is cut short: a curve or surface has no end",
            ));
        }
        self.omitted
            .iter()
            .for_each(|(what, source)| report.add(NoteKind::Omitted, Cause::NotShape, *source, *what));
        for (what, source) in &self.damaged {
            report.add(NoteKind::Omitted, Cause::DamagedAttribute, *source, *what);
        }
        vertex_colours::paint(
            self.groups.iter_mut().map(|group| &mut group.polygons).collect(),
            &self.vertex_colours,
            report,
        );
        let meshes = polygons::meshes(&self.groups, &self.positions, &self.normals)?;
        let mut with_faces: Vec<Group> =
            self.groups.into_iter().filter(|own| !own.faces.faces.is_empty()).collect();
        let bodies: Vec<Body> = with_faces
            .chunk_by_mut(|a, b| a.object == b.object && !a.object_name.is_empty())
            .map(body_of)
            .collect();
        let name = match (&meshes[..], &bodies[..]) {
            ([only], []) => only.name.clone(),
            ([], [only]) => only.name.clone(),
            _ => String::new(),
        };
        Ok(Part { name, bodies, meshes, curves: self.curves, ..Part::default() })
    }
}

/// One body of a named object's groups, which name its faces; or of one group that stands alone.
fn body_of(groups: &mut [Group]) -> Body {
    let is_object = !groups[0].object_name.is_empty();
    let name = if is_object { groups[0].object_name.clone() } else { groups[0].own_name.clone() };
    let mut body = Body { name, source: groups[0].faces.faces[0].source, ..Body::default() };
    for group in groups {
        let tags = Tags::NONE.named(if is_object { &group.own_name } else { "" });
        body.append_faces(std::mem::take(&mut group.faces))
            .into_iter()
            .for_each(|id| body[id].tags = tags.clone());
    }
    body
}

/// The places that the arguments name among the `known` vertices so far.
fn references(arguments: &[u8], known: usize) -> Result<Vec<usize>, String> {
    let place = |text| {
        let (number, _) = syntax::corner(text)?;
        let place = syntax::index(number, known).map(|place| place as usize).filter(|&place| place < known);
        place.ok_or_else(|| format!("there is no vertex {number} before this line"))
    };
    syntax::words(arguments).map(place).collect()
}
