//! Both sides of a comparison with their changes coloured, as a picture or as a model.

use std::io::Write;
use std::path::Path;

use super::comparison::Comparison;
use crate::convert::output::staged::StagedFile;
use crate::convert::stopping::stoppable;
use crate::convert::{Error, Format, Options, write_to};
use crate::formats::png;
use crate::geom::{Transform, Vec3};
use crate::model::{Colour, Document, Instance, Mesh, Part, PartId, Report};
use crate::ops::inspect::render::draw_deviation;
use crate::ops::inspect::scene::Scene;

/// In a model, the space between the two sides is this fraction of their width.
const SPACE_BETWEEN: f64 = 0.2;

impl Comparison {
    /// Writes both shapes side by side with their changes coloured: as glTF if the name ends in `.glb`, and else as a
    /// PNG with [`Options::view`] and [`Options::size`].
    pub fn save_picture(&self, path: impl AsRef<Path>, options: &Options) -> Result<(), Error> {
        let path = path.as_ref();
        let format = Format::of_path(path).filter(|&format| format == Format::Glb).unwrap_or(Format::Png);
        let bytes = self.picture(format, options)?;
        let saved = StagedFile::create(path).and_then(|mut file| {
            file.out.write_all(&bytes)?;
            file.commit()
        });
        saved.map_err(Error::io(path))
    }

    /// The bytes that [`save_picture`](Self::save_picture) writes, in [`Format::Png`] or [`Format::Glb`].
    pub fn picture(&self, format: Format, options: &Options) -> Result<Vec<u8>, Error> {
        let path = Path::new("-");
        stoppable(options, path, || {
            let (sides, mut bytes) =
                ([0, 1].map(|side| self.marks[side].painted(&self.documents[side])), Vec::new());
            match format {
                Format::Png => {
                    let scenes = [0, 1].map(|side| scene(&sides[side], &self.documents[side]));
                    let worst = self.shapes.each_ref().map(|shape| (shape.distance, shape.farthest.into()));
                    let (reach, Options { view, size, .. }) = (self.tolerance + self.uncertainty, options);
                    let image = draw_deviation(scenes.each_ref(), &self.changes, worst, reach, *view, *size);
                    png::write(&image, &mut bytes).map_err(Error::io(path))?;
                }
                Format::Glb => {
                    let options = Options { to: Some(format), ..Options::default() };
                    write_to(self.side_by_side(sides), &mut bytes, &options, &mut Report::new())?;
                }
                _ => {
                    return Err(Error::Usage(format!(
                        "a comparison is drawn as png or glb, not as {format}"
                    )));
                }
            }
            Ok(bytes)
        })
    }

    /// One document whose two top instances are the sides. The second is shifted along x, clear of the first.
    fn side_by_side(&self, sides: [Document; 2]) -> Document {
        let [first, second] = self.shapes.each_ref().map(|shape| shape.measures.bounds.unwrap_or_default());
        let width = first[1][0].max(second[1][0]) - first[0][0].min(second[0][0]);
        let mut both = Document::default();
        for (side, (name, shift)) in
            sides.into_iter().zip([("first", 0.0), ("second", (1.0 + SPACE_BETWEEN) * width)])
        {
            let renumbered =
                |root: Instance| Instance { part: PartId(root.part.0 + both.parts.len()), ..root };
            let children = side.roots.into_iter().map(renumbered).collect();
            both.parts.extend(side.parts);
            let top = both.push_part(Part { name: name.to_owned(), children, ..Part::default() });
            let transform = Transform::translation(Vec3::x() * shift);
            both.roots.push(Instance {
                transform,
                colour: Some(Colour::UNPAINTED),
                ..Instance::in_place(top)
            });
        }
        both
    }
}

/// The scene of a painted document, with the faces of its original. Painting splits a face that has changed in part,
/// and no edge should be drawn there.
fn scene(painted: &Document, original: &Document) -> Scene {
    let mut scene = Scene::new(painted);
    let faces = original.placed().flat_map(|placed| &placed.part.meshes).flat_map(Mesh::face_ranges);
    let face_ids = faces.zip(0..).flat_map(|((triangles, _), id)| triangles.map(move |_| id));
    scene.triangles.iter_mut().zip(face_ids).for_each(|(triangle, id)| triangle.face = id);
    scene
}
