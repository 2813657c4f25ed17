//! A document's tree as JSON.

use serde_json::{Value, json};

use crate::model::{BodyView, Colour, Document, FaceView, InstanceView, PartView};

impl Document {
    /// All but the geometry, as a JSON object with `version`, `unit`, `roots`, `parts`, `layers` and `pmi`.
    ///
    /// The fields follow the views' methods. An instance's `part` is a place in `parts`, and its `transform` has
    /// four rows of four. A part's `curves` is the number of its free curves. A colour is red, green, blue and opacity.
    pub fn to_json(&self) -> String {
        json!({
            "version": 1,
            "unit": self.unit(),
            "roots": Value::from_iter(self.roots().map(instance)),
            "parts": Value::from_iter(self.parts().map(part)),
            "layers": self.layers(),
            "pmi": self.pmi(),
        })
        .to_string()
    }
}

fn part(part: PartView) -> Value {
    let mut json = json!(part.details());
    (json["name"], json["source"]) = (part.name().into(), part.source().name().into());
    json["bodies"] = part.bodies().map(body).collect();
    json["curves"] = part.curve_count().into();
    json["children"] = part.children().map(instance).collect();
    json
}

fn instance(instance: InstanceView) -> Value {
    let place = instance.transform();
    let row = |i: usize| [place.linear[(i, 0)], place.linear[(i, 1)], place.linear[(i, 2)], place.shift[i]];
    json!({
        "part": instance.part().id().index(),
        "name": instance.name(),
        "id": instance.id(),
        "designator": instance.designator(),
        "source": instance.source().name(),
        "transform": [row(0), row(1), row(2), [0, 0, 0, 1]],
        "colour": instance.colour().map(Colour::rgba),
        "hidden": instance.is_hidden(),
    })
}

fn body(body: BodyView) -> Value {
    json!({
        "name": body.name(),
        "source": body.source().name(),
        "colour": body.colour().map(Colour::rgba),
        "hidden": body.is_hidden(),
        "layers": body.layers(),
        "solid": body.is_solid(),
        "mesh": body.is_mesh(),
        "faces": Value::from_iter(body.faces().map(face)),
    })
}

fn face(face: FaceView) -> Value {
    json!({
        "name": face.name(),
        "source": face.source().name(),
        "colour": face.colour().map(Colour::rgba),
        "layers": face.layers(),
        "surface": face.surface().name(),
    })
}
