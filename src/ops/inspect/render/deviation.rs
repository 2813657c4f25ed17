//! Drawing two scenes side by side, each coloured by its distance from the other, with a colour scale below.
//!
//! The scale's numbers are drawn in a built-in font of 3 by 5 dots. A dot is a square of pixels that grows with the
//! picture.

use super::{BACKGROUND, Camera, LINE_COLOUR, View, render};
use crate::geom::{Vec2, Vec3};
use crate::model::Image;
use crate::ops::inspect::compare::Tree;
use crate::ops::inspect::scene::Scene;

/// The colours from zero distance to the tolerance.
const WITHIN_TOLERANCE: [[u8; 3]; 2] = [[200, 208, 218], [70, 160, 220]];
/// The colours from the tolerance to the largest distance.
const BEYOND_TOLERANCE: [[u8; 3]; 2] = [[255, 220, 60], [225, 20, 30]];
/// The height of the picture, in dots.
const PICTURE_HEIGHT_DOTS: usize = 260;
/// The colour of the circle around the worst point.
const MARKER: [u8; 3] = [200, 0, 200];
/// Distances below the tolerance divided by this all look alike, so the search for a nearer facet stops there.
const DISTANCE_RESOLUTION: f64 = 100.0;
/// The height of the colour scale and its numbers, in dots.
const SCALE_HEIGHT_DOTS: usize = 22;
/// The font. Each octal digit is one row of three dots, from the top.
const GLYPHS: [(char, u16); 13] = [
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
];
/// Numbers in this range are short enough to print without an exponent.
const FIXED_POINT_RANGE: std::ops::Range<f64> = 0.001..1e4;

/// Draws the comparison. `worst` has each scene's largest distance and the point that has it, which is circled if
/// the distance exceeds the tolerance.
pub(crate) fn draw_deviation(
    scenes: [&Scene; 2],
    worst: [(f64, Vec3); 2],
    tolerance: f64,
    view: View,
    [width, height]: [usize; 2],
) -> Image {
    let (dot, largest) = (height.div_ceil(PICTURE_HEIGHT_DOTS), worst[0].0.max(worst[1].0));
    let camera =
        Camera::fitting(&scenes, view, [width / 2, height - (SCALE_HEIGHT_DOTS * dot).min(height / 2)]);
    let mut image = Image { width, pixels: vec![BACKGROUND; width * height] };
    for side in 0..2 {
        let (other, left) = (scenes[1 - side], side * (width / 2));
        let other = Tree::new(other.triangles.iter().chain(&other.segments));
        let panel = render(scenes[side], &camera, &|_, point| match other
            .nearest(point, tolerance / DISTANCE_RESOLUTION, None)
            .map_or(0.0, |(distance, _)| distance)
        {
            distance if distance <= tolerance => blend(WITHIN_TOLERANCE, distance / tolerance),
            distance => blend(BEYOND_TOLERANCE, (distance - tolerance) / (largest - tolerance)),
        });
        for (row, pixels) in panel.pixels.chunks(panel.width).enumerate() {
            image.pixels[row * width + left..][..panel.width].copy_from_slice(pixels);
        }
        if worst[side].0 > tolerance {
            let centre = camera.transform.point(worst[side].1).xy() + Vec2::new(left as f64, 0.0);
            draw_marker(&mut image, centre, dot as f64);
        }
    }
    draw_scale(&mut image, dot, tolerance, largest);
    image
}

/// Interpolates between two colours.
fn blend([from, to]: [[u8; 3]; 2], fraction: f64) -> [u8; 3] {
    let fraction = if fraction.is_nan() { 1.0 } else { fraction.clamp(0.0, 1.0) };
    [0, 1, 2].map(|k| (f64::from(from[k]) * (1.0 - fraction) + f64::from(to[k]) * fraction).round() as u8)
}

/// Draws an antialiased circle with a radius of 4 dots.
fn draw_marker(image: &mut Image, centre: Vec2, dot: f64) {
    for (index, pixel) in image.pixels.iter_mut().enumerate() {
        let position = Vec2::new((index % image.width) as f64, (index / image.width) as f64).add_scalar(0.5);
        let coverage = dot / 3.0 + 0.5 - ((position - centre).norm() - 4.0 * dot).abs();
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
        image.height().saturating_sub((SCALE_HEIGHT_DOTS - 3) * dot),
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
        for (column, character) in text.chars().enumerate() {
            let dots = GLYPHS.iter().find(|glyph| glyph.0 == character).map_or(0, |glyph| glyph.1);
            for k in (0..15).filter(|k| dots >> (14 - k) & 1 == 1) {
                fill(
                    image,
                    [start + (4 * column + k % 3) * dot, top + (8 + k / 3) * dot],
                    [dot; 2],
                    LINE_COLOUR,
                );
            }
        }
    }
}

/// Fills a rectangle, clipped to the image.
fn fill(image: &mut Image, [left, top]: [usize; 2], [width, height]: [usize; 2], colour: [u8; 3]) {
    for y in top..(top + height).min(image.height()) {
        (left..(left + width).min(image.width)).for_each(|x| image.pixels[y * image.width + x] = colour);
    }
}
