//! Colours, layers and visibility (ISO 10303-46).

use super::records::{Id, Raw, Typed, Wrapped};
use super::{StepSchema, Writer};
use crate::model::{Colour, Layer, Tags};

/// A curve's style must have a width; this is a thin pen, in millimetres.
const CURVE_WIDTH: f64 = 0.1;

const NO_STYLE: Wrapped<Raw> = Wrapped("NULL_STYLE", Raw(".NULL."));

/// What a style is for, and the bits of its colour.
pub(super) type StyleKey = (Painted, Option<[u64; 4]>);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Painted {
    Surface,
    Curve,
}

impl Writer<'_> {
    pub(super) fn paint_surface(&mut self, item: Id, colour: Option<Colour>, tags: &Tags) {
        self.paint(item, colour, tags, Painted::Surface);
    }

    /// Only a style can be hidden, so a hidden item with no colour gets an empty one.
    pub(super) fn paint(&mut self, item: Id, colour: Option<Colour>, tags: &Tags, kind: Painted) {
        self.put_on_layers(item, tags.layers());
        if colour.is_none() && !tags.is_hidden() {
            return;
        }
        let key = (kind, colour.map(Colour::bits));
        let assignment = self.styles.get(&key).copied().unwrap_or_else(|| match colour {
            Some(colour) => self.assignment(colour, kind),
            None => self.out.add("PRESENTATION_STYLE_ASSIGNMENT", ([NO_STYLE],)),
        });
        self.styles.insert(key, assignment);
        self.add_styled("color", assignment, item, tags);
    }

    /// Gives `item` tags that hold in the occurrence whose own representation is `context`.
    pub(super) fn tag_occurrence(&mut self, item: Id, context: Id, tags: &Tags) {
        let assignment = self.out.add("PRESENTATION_STYLE_BY_CONTEXT", ([NO_STYLE], context));
        let styled = self.add_styled("", assignment, item, tags);
        self.put_on_layers(styled, tags.layers());
    }

    fn add_styled(&mut self, name: &str, assignment: Id, item: Id, tags: &Tags) -> Id {
        let styled = self.out.add("STYLED_ITEM", (name, [assignment], item));
        self.styled.push(styled);
        self.hidden.extend(tags.is_hidden().then_some(styled));
        styled
    }

    pub(super) fn put_on_layers(&mut self, item: Id, layers: &[String]) {
        layers.iter().for_each(|layer| self.layered.entry(layer.clone()).or_default().push(item));
    }

    /// A layer must have an item, so one with nothing left on it gets the origin.
    pub(super) fn layers_and_visibility(&mut self, layers: &[Layer]) {
        let origin = Vec::from_iter(self.products.last().map(|top| top.origin));
        for Layer { name, description, hidden } in layers {
            let items = self.layered.get(name).unwrap_or(&origin);
            let layer = self.out.add("PRESENTATION_LAYER_ASSIGNMENT", (&**name, &**description, items));
            self.hidden.extend(hidden.then_some(layer));
        }
        if !self.hidden.is_empty() {
            self.out.add("INVISIBILITY", (&self.hidden,));
        }
    }

    /// Lists the items that were painted since the last call, which is where readers look for colours.
    pub(super) fn present(&mut self, context: Id) {
        if !self.styled.is_empty() {
            let items = std::mem::take(&mut self.styled);
            self.out.add("MECHANICAL_DESIGN_GEOMETRIC_PRESENTATION_REPRESENTATION", ("", items, context));
        }
    }

    fn assignment(&mut self, Colour { rgb: [red, green, blue], alpha }: Colour, kind: Painted) -> Id {
        let width = Typed("POSITIVE_LENGTH_MEASURE", self.length(CURVE_WIDTH));
        let out = &mut self.out;
        let colour = out.add("COLOUR_RGB", ("", red, green, blue));
        let style = if kind == Painted::Curve {
            let font = out.add("DRAUGHTING_PRE_DEFINED_CURVE_FONT", ("continuous",));
            out.add("CURVE_STYLE", ("", font, width, colour))
        } else {
            let fill_colour = out.add("FILL_AREA_STYLE_COLOUR", ("", colour));
            let fill = out.add("FILL_AREA_STYLE", ("", [fill_colour]));
            let mut elements = vec![out.add("SURFACE_STYLE_FILL_AREA", (fill,))];
            if alpha < 1.0 && self.schema != StepSchema::Ap203 {
                let transparent = out.add("SURFACE_STYLE_TRANSPARENT", (1.0 - alpha,));
                let attributes = (Raw(".NORMAL_SHADING."), colour, [transparent]);
                elements.push(out.add("SURFACE_STYLE_RENDERING_WITH_PROPERTIES", attributes));
            }
            let side = out.add("SURFACE_SIDE_STYLE", ("", elements));
            out.add("SURFACE_STYLE_USAGE", (Raw(".BOTH."), side))
        };
        out.add("PRESENTATION_STYLE_ASSIGNMENT", ([style],))
    }
}
