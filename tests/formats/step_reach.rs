//! Whatever a STEP product's shape reaches is read or named.

use cadconv::NoteKind;

use crate::support::outcome::{assert_near, read};
use crate::support::step_file::{Id, MILLIMETRE, Product, RADIAN, Step, list};

/// A cube of triangles from `low` to `high` on each axis. `link` is the B-rep that it pictures, or `$`.
fn tessellated_cube(step: &Step, low: f64, high: f64, link: &str) -> Id {
    let corners = list((0..8).map(|i| list([1, 2, 4].map(|bit| if i & bit == 0 { low } else { high }))));
    let points = step.add(format!("COORDINATES_LIST('',8,{corners})"));
    let sides = [[1, 3, 4, 2], [5, 6, 8, 7], [1, 2, 6, 5], [3, 7, 8, 4], [1, 5, 7, 3], [2, 4, 8, 6]];
    let face =
        |side| step.add(format!("TRIANGULATED_FACE('',{points},4,(),$,{},((1,2,3),(1,3,4)))", list(side)));
    step.add(format!("TESSELLATED_SOLID('',{},{link})", list(sides.map(face))))
}

fn add_aspect(step: &Step, product: Product, items: &[Id]) {
    let aspect = step.add(format!("SHAPE_ASPECT('','',{},.F.)", step.shape_of(product.definition)));
    let property = step.add(format!("PROPERTY_DEFINITION('','',{aspect})"));
    let shape = step.representation(items, MILLIMETRE, RADIAN);
    step.add(format!("SHAPE_DEFINITION_REPRESENTATION({property},{shape})"));
}

#[test]
fn a_mesh_is_left_out_only_where_it_pictures_a_body() {
    for (low, is_linked, volume) in
        [(0.0, true, 8.0), (0.0, false, 8.0), (2.0, false, 16.0), (7.0, false, 16.0)]
    {
        let step = Step::default();
        let solid = step.solid(&step.cube(0.0, 2.0));
        let link = if is_linked { solid.to_string() } else { "$".to_owned() };
        let outcome = read(step.part(&[solid, tessellated_cube(&step, low, low + 2.0, &link)]));
        assert_near(outcome.shape().volume(), volume);
        assert_eq!(outcome.notes(NoteKind::Omitted).len(), usize::from(volume == 8.0));
    }
}

#[test]
fn a_mesh_stands_in_for_a_body_that_cannot_be_read() {
    let step = Step::default();
    let solid = step.add("MANIFOLD_SOLID_BREP('',#9999)");
    let outcome = read(step.part(&[solid, tessellated_cube(&step, 0.0, 2.0, &solid.to_string())]));
    assert!(outcome.notes(NoteKind::Omitted).is_empty());
    assert_eq!(outcome.notes(NoteKind::Lost).len(), 1);
}

#[test]
fn an_aspect_adds_its_own_bodies_and_repeats_none() {
    let step = Step::default();
    let faces = step.cube(0.0, 2.0);
    let solid = step.solid(&faces);
    let part = step.product("part", &[solid]);
    let pin = step.representation(&[step.solid(&step.cube(0.0, 1.0))], MILLIMETRE, RADIAN);
    let map = step.add(format!("REPRESENTATION_MAP({},{pin})", step.level(0.0)));
    let placed_pin = step.add(format!("MAPPED_ITEM('',{map},{})", step.level(9.0)));
    for item in [solid, faces[0], step.sheet(&faces[..2]), step.solid(&step.cube(-5.0, -2.0)), placed_pin] {
        add_aspect(&step, part, &[item]);
    }
    let shape = read(step.text()).shape();
    assert_near(shape.volume(), 8.0 + 27.0 + 1.0);
    assert_near(shape.area(), 24.0 + 54.0 + 6.0);
}

#[test]
fn an_item_that_is_not_read_is_lost_wherever_it_stands() {
    for name in ["BLOCK", "SOLID_REPLICA", "SWEPT_DISK_SOLID", "TESSELLATED_WIRE", "SHAPE_OF_A_LATER_EDITION"]
    {
        for place in ["item", "set", "tessellated set", "aspect", "sibling"] {
            let step = Step::default();
            let item = step.add(format!("{name}('')"));
            let mut items = vec![step.solid(&step.cube(0.0, 1.0))];
            match place {
                "item" => items.push(item),
                "set" => items.push(step.set(&[item])),
                "tessellated set" => items.push(step.add(format!("TESSELLATED_GEOMETRIC_SET('',({item}))"))),
                _ => {}
            }
            let part = step.product("part", &items);
            if place == "aspect" {
                add_aspect(&step, part, &[item]);
            } else if place == "sibling" {
                let other = step.representation(&[item], MILLIMETRE, RADIAN);
                step.add(format!("SHAPE_REPRESENTATION_RELATIONSHIP('','',{},{other})", part.shape));
            }
            let lost = read(step.text()).notes(NoteKind::Lost);
            assert!(lost.len() == 1 && lost[0].contains(name), "{name} as {place}: {lost:?}");
        }
    }
}

#[test]
fn an_item_that_is_known_to_hold_no_shape_is_no_loss() {
    let step = Step::default();
    let names =
        ["DESCRIPTIVE_REPRESENTATION_ITEM", "ANNOTATION_OCCURRENCE", "CAMERA_MODEL_D3", "TEXT_LITERAL"];
    let mut items = names.map(|name| step.add(format!("{name}('')"))).to_vec();
    items.push(step.solid(&step.cube(0.0, 1.0)));
    let outcome = read(step.part(&items));
    assert_near(outcome.shape().volume(), 1.0);
    assert_eq!(outcome.notes(NoteKind::Omitted).len(), names.len());
}

#[test]
fn subtypes_of_representations_and_shapes_are_read() {
    let step = Step::default();
    step.product("other", &[step.solid(&step.cube(4.0, 5.0))]);
    let text = step.part(&[step.solid(&step.cube(0.0, 2.0))]);
    for (usual, subtype) in [
        ("=SHAPE_REPRESENTATION(", "=BEVELED_SHEET_REPRESENTATION("),
        ("=SHAPE_REPRESENTATION(", "=SHAPE_REPRESENTATION_WITH_PARAMETERS("),
        ("=PRODUCT_DEFINITION_SHAPE(", "=FEATURED_SHAPE("),
    ] {
        assert_near(read(text.replacen(usual, subtype, 1)).shape().volume(), 9.0);
    }
}

#[test]
fn the_shape_of_an_unknown_kind_of_product_is_lost() {
    let step = Step::default();
    step.product("other", &[step.solid(&step.cube(4.0, 5.0))]);
    let text = step.part(&[step.solid(&step.cube(0.0, 2.0))]);
    let lost = read(text.replacen("=PRODUCT_DEFINITION(", "=LAMINATE_TABLE(", 1)).notes(NoteKind::Lost);
    assert!(lost.len() == 1 && lost[0].contains("LAMINATE_TABLE"), "{lost:?}");
}
