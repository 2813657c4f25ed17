//! Drawing two scenes side by side, each coloured by its changes and by its distance from the other, with a key below.
//!
//! The key is drawn in a built-in font of 3 by 5 dots. A dot is a square of pixels that grows with the picture.

use super::{BACKGROUND, Camera, LINE_COLOUR, View, render};
use crate::geom::{Aabb, Vec2, Vec3};
use crate::model::Image;
use crate::ops::inspect::changes::{Change, ChangeKind, colour_of_kind};
use crate::ops::inspect::compare::Tree;
use crate::ops::inspect::scene::{Facet, Scene};

/// The colours from zero distance to the tolerance.
const WITHIN_TOLERANCE: [[u8; 3]; 2] = [[200, 208, 218], [70, 160, 220]];
/// The colours from the tolerance to the largest distance.
const BEYOND_TOLERANCE: [[u8; 3]; 2] = [[255, 190, 30], [240, 120, 0]];
/// The height of the picture, in dots.
const PICTURE_HEIGHT_DOTS: usize = 260;
/// A change is circled if fewer than this many square dots show a change's colour where it is.
const MIN_VISIBLE_DOTS: usize = 40;
/// A pixel shows a change's colour if its channels differ by this much, unless it is the blue of small distances.
const MIN_SATURATION: u8 = 50;
/// More circles than this would hide the picture.
const MAX_CIRCLES: usize = 30;
/// The colour of the circles.
const MARKER: [u8; 3] = [200, 0, 200];
/// Distances below the tolerance divided by this all look alike, so the search for a nearer facet stops there.
const DISTANCE_RESOLUTION: f64 = 100.0;
/// The height of the key and the colour scale, in dots.
const SCALE_HEIGHT_DOTS: usize = 30;
/// The font. Each octal digit is one row of three dots, from the top.
const GLYPHS: [(char, u16); 23] = [
    ('0', 0o75557),
    ('1', 0o26227),
    ('2', 0o71747),
    ('3', 0o71717),
    ('4', 0o55711),
    ('5', 0o74717),
    ('6', 0o74757),
    ('7', 0o71111),
    ('8', 0o75757),
    ('9', 0o75717),
    ('.', 0o00002),
    ('-', 0o00700),
    ('e', 0o74747),
    ('A', 0o25755),
    ('D', 0o65556),
    ('E', 0o74647),
    ('H', 0o55755),
    ('M', 0o57755),
    ('O', 0o25552),
    ('P', 0o65644),
    ('R', 0o65655),
    ('S', 0o34216),
    ('V', 0o55552),
];
/// Numbers in this range are short enough to print without an exponent.
const FIXED_POINT_RANGE: std::ops::Range<f64> = 0.001..1e4;

/// Draws the comparison. In the scenes, only what has changed has a colour. `worst` has each scene's largest distance
/// and the point that has it, which is circled if the distance exceeds the tolerance and no change is listed.
pub(crate) fn draw_deviation(
    scenes: [&Scene; 2],
    changes: &[Change],
    worst: [(f64, Vec3); 2],
    tolerance: f64,
    view: View,
    [width, height]: [usize; 2],
) -> Image {
    let (dot, largest) = (height.div_ceil(PICTURE_HEIGHT_DOTS), worst[0].0.max(worst[1].0));
    let camera =
        Camera::fitting(&scenes, view, [width / 2, height - (SCALE_HEIGHT_DOTS * dot).min(height / 2)]);
    let changes: Vec<&Change> = changes.iter().filter(|change| change.kind.is_geometric()).collect();
    let mut image = Image { width, pixels: vec![BACKGROUND; width * height] };
    for side in 0..2 {
        let (other, left) = (scenes[1 - side], side * (width / 2));
        let other = Tree::new(other.triangles.iter().chain(&other.segments));
        let paint = |facet: &Facet, point: Vec3| {
            let is_reshaped = facet.colour == Some(colour_of_kind(ChangeKind::Reshaped));
            if let Some(colour) = facet.colour.filter(|_| !is_reshaped) {
                return colour;
            }
            match other
                .nearest(point, tolerance / DISTANCE_RESOLUTION, None)
                .map_or(0.0, |(distance, _)| distance)
            {
                distance if distance > tolerance => {
                    blend(BEYOND_TOLERANCE, (distance - tolerance) / (largest - tolerance))
                }
                _ if is_reshaped => BEYOND_TOLERANCE[0],
                distance => blend(WITHIN_TOLERANCE, distance / tolerance),
            }
        };
        let panel = render(scenes[side], &camera, &paint);
        for (row, pixels) in panel.pixels.chunks(panel.width).enumerate() {
            image.pixels[row * width + left..][..panel.width].copy_from_slice(pixels);
        }

        // Circle what is easily missed, even where it is hidden.
        let on_this_side = changes.iter().filter(|change| [&change.before, &change.after][side].is_some());
        let boxes = on_this_side.filter_map(|change| {
            change
                .old_bounds
                .filter(|_| side == 0)
                .or(change.bounds.map(|ends| Aabb::around(ends.map(Vec3::from))))
        });
        let faint = boxes.filter(|bounds| !is_visible(&panel, &camera, bounds, MIN_VISIBLE_DOTS * dot * dot));
        let farthest = (changes.is_empty() && worst[side].0 > tolerance).then_some(worst[side].1);
        for point in faint.take(MAX_CIRCLES).map(|bounds| bounds.centre()).chain(farthest) {
            draw_marker(
                &mut image,
                camera.transform.point(point).xy() + Vec2::new(left as f64, 0.0),
                dot as f64,
            );
        }
    }
    draw_scale(&mut image, dot, tolerance, largest);
    let mut kinds: Vec<ChangeKind> = changes.iter().map(|change| change.kind).collect();
    kinds.dedup();
    draw_key(&mut image, dot, &kinds);
    image
}

/// Whether at least `pixels` pixels show a change's colour in the part of the panel that a box covers.
fn is_visible(panel: &Image, camera: &Camera, bounds: &Aabb, pixels: usize) -> bool {
    let Aabb { min, max } = Aabb::around(bounds.corners().map(|corner| camera.transform.point(corner)));
    let (rows, columns) = (min.y as usize..=max.y as usize, min.x as usize..=max.x as usize);
    let rows = panel.pixels.chunks(panel.width).take(rows.end() + 1).skip(*rows.start());
    let is_marked = |&&[red, green, blue]: &&[u8; 3]| {
        red.max(green).max(blue) - red.min(green).min(blue) >= MIN_SATURATION
            && !(red < green && green < blue)
    };
    rows.flat_map(|row| row.iter().take(columns.end() + 1).skip(*columns.start()))
        .filter(is_marked)
        .nth(pixels)
        .is_some()
}

/// Draws the colour and the name of each kind of change, centred in a row above the colour scale.
fn draw_key(image: &mut Image, dot: usize, kinds: &[ChangeKind]) {
    // An entry is a square of 5 dots, a space of 2, the name, and a space of 6.
    let entry_width = |kind: &ChangeKind| (13 + 4 * kind.name().len()) * dot;
    let mut left = image.width.saturating_sub(kinds.iter().map(entry_width).sum()) / 2;
    let top = image.height().saturating_sub((SCALE_HEIGHT_DOTS - 2) * dot);
    for kind in kinds {
        fill(image, [left, top], [5 * dot; 2], colour_of_kind(*kind));
        draw_text(image, [left + 7 * dot, top], dot, &kind.name().to_uppercase());
        left += entry_width(kind);
    }
}

fn draw_text(image: &mut Image, [left, top]: [usize; 2], dot: usize, text: &str) {
    for (column, character) in text.chars().enumerate() {
        let dots = GLYPHS.iter().find(|glyph| glyph.0 == character).map_or(0, |glyph| glyph.1);
        for k in (0..15).filter(|k| dots >> (14 - k) & 1 == 1) {
            fill(image, [left + (4 * column + k % 3) * dot, top + k / 3 * dot], [dot; 2], LINE_COLOUR);
        }
    }
}

/// Interpolates between two colours.
fn blend([from, to]: [[u8; 3]; 2], fraction: f64) -> [u8; 3] {
    let fraction = if fraction.is_nan() { 1.0 } else { fraction.clamp(0.0, 1.0) };
    [0, 1, 2].map(|k| (f64::from(from[k]) * (1.0 - fraction) + f64::from(to[k]) * fraction).round() as u8)
}

/// Draws an antialiased circle with a radius of 9 dots.
fn draw_marker(image: &mut Image, centre: Vec2, dot: f64) {
    for (index, pixel) in image.pixels.iter_mut().enumerate() {
        let position = Vec2::new((index % image.width) as f64, (index / image.width) as f64).add_scalar(0.5);
        let coverage = dot / 3.0 + 0.5 - ((position - centre).norm() - 9.0 * dot).abs();
        if coverage > 0.0 {
            *pixel = blend([*pixel, MARKER], coverage);
        }
    }
}

/// Draws the colour scale. It is labelled, in millimetres, with 0, the tolerance and, if that is exceeded, the
/// largest distance.
fn draw_scale(image: &mut Image, dot: usize, tolerance: f64, largest: f64) {
    let (ramps, values) = ([WITHIN_TOLERANCE, BEYOND_TOLERANCE], [0.0, tolerance, largest]);
    let (ramp_count, length) = (1 + usize::from(largest > tolerance), image.width / 4);
    let (left, top) = (
        (image.width - ramp_count * length) / 2,
        image.height().saturating_sub((SCALE_HEIGHT_DOTS - 11) * dot),
    );
    for x in 0..ramp_count * length {
        let colour = blend(ramps[x / length], (x % length) as f64 / length as f64);
        fill(image, [left + x, top], [1, 5 * dot], colour);
    }

    // Centre each number, with three significant digits, under its end of a ramp.
    for (index, value) in values.into_iter().enumerate().take(ramp_count + 1) {
        let text = match value {
            0.0 => "0".to_owned(),
            _ if FIXED_POINT_RANGE.contains(&value) => {
                format!("{value:.*}", (2.0 - value.log10().floor()) as usize)
            }
            _ => format!("{value:.2e}"),
        };
        let start = (left + index * length).saturating_sub(2 * dot * text.len());
        draw_text(image, [start, top + 8 * dot], dot, &text);
    }
}

/// Fills a rectangle, clipped to the image.
fn fill(image: &mut Image, [left, top]: [usize; 2], [width, height]: [usize; 2], colour: [u8; 3]) {
    for y in top..(top + height).min(image.height()) {
        (left..(left + width).min(image.width)).for_each(|x| image.pixels[y * image.width + x] = colour);
    }
}
