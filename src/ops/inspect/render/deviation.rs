//! Two scenes side by side, each coloured by its distance from the other, over a scale.

use super::{Camera, INK, PAPER, View, render};
use crate::geom::{Vec2, Vec3};
use crate::model::Image;
use crate::ops::inspect::compare::Tree;
use crate::ops::inspect::scene::Scene;

/// From no distance to the tolerance.
const WITHIN: [[u8; 3]; 2] = [[200, 208, 218], [70, 160, 220]];
/// From the tolerance to the largest distance.
const BEYOND: [[u8; 3]; 2] = [[255, 220, 60], [225, 20, 30]];
/// The height of the picture in dots of the lettering.
const DOTS: usize = 260;
/// The rows of dots that the scale takes.
const SCALE_DOTS: usize = 22;
/// Each sign as five rows of three dots, in octal.
const SIGNS: [(char, u16); 13] = [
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
/// Figures that fit beside the scale without an exponent.
const PLAIN_FIGURES: std::ops::Range<f64> = 0.001..1e4;

/// `worst` has each scene's largest distance and its place, which is ringed if it is over the tolerance.
pub(crate) fn draw_deviation(
    scenes: [&Scene; 2],
    worst: [(f64, Vec3); 2],
    tolerance: f64,
    view: View,
    [width, height]: [usize; 2],
) -> Image {
    let (dot, largest) = (height.div_ceil(DOTS), worst[0].0.max(worst[1].0));
    let camera = Camera::fitting(&scenes, view, [width / 2, height - (SCALE_DOTS * dot).min(height / 2)]);
    let mut image = Image { width, pixels: vec![PAPER; width * height] };
    for side in 0..2 {
        let (other, left) = (scenes[1 - side], side * (width / 2));
        let other = Tree::new(other.triangles.iter().chain(&other.segments));
        let panel = render(scenes[side], &camera, &|_, point| match other
            .nearest(point, tolerance / 100.0, None)
            .map_or(0.0, |found| found.0)
        {
            away if away <= tolerance => blend(WITHIN, away / tolerance),
            away => blend(BEYOND, (away - tolerance) / (largest - tolerance)),
        });
        for (row, pixels) in panel.pixels.chunks(panel.width).enumerate() {
            image.pixels[row * width + left..][..panel.width].copy_from_slice(pixels);
        }
        if worst[side].0 > tolerance {
            let centre = camera.transform.point(worst[side].1).xy() + Vec2::new(left as f64, 0.0);
            ring(&mut image, centre, dot as f64);
        }
    }
    scale(&mut image, dot, tolerance, largest);
    image
}

fn blend([from, to]: [[u8; 3]; 2], share: f64) -> [u8; 3] {
    let share = if share.is_nan() { 1.0 } else { share.clamp(0.0, 1.0) };
    [0, 1, 2].map(|k| (f64::from(from[k]) * (1.0 - share) + f64::from(to[k]) * share).round() as u8)
}

fn ring(image: &mut Image, centre: Vec2, dot: f64) {
    for (number, pixel) in image.pixels.iter_mut().enumerate() {
        let place = Vec2::new((number % image.width) as f64, (number / image.width) as f64).add_scalar(0.5);
        let cover = dot / 3.0 + 0.5 - ((place - centre).norm() - 4.0 * dot).abs();
        if cover > 0.0 {
            *pixel = blend([*pixel, [200, 0, 200]], cover);
        }
    }
}

/// A bar from 0 over the tolerance to the largest distance, with those three figures in millimetres.
fn scale(image: &mut Image, dot: usize, tolerance: f64, largest: f64) {
    let (ramps, figures) = ([WITHIN, BEYOND], [0.0, tolerance, largest]);
    let (count, length) = (1 + usize::from(largest > tolerance), image.width / 4);
    let (left, top) =
        ((image.width - count * length) / 2, image.height().saturating_sub((SCALE_DOTS - 3) * dot));
    for x in 0..count * length {
        let colour = blend(ramps[x / length], (x % length) as f64 / length as f64);
        fill(image, [left + x, top], [1, 5 * dot], colour);
    }
    for (number, figure) in figures.into_iter().enumerate().take(count + 1) {
        let text = match figure {
            0.0 => "0".to_owned(),
            _ if PLAIN_FIGURES.contains(&figure) => {
                format!("{figure:.*}", (2.0 - figure.log10().floor()) as usize)
            }
            _ => format!("{figure:.2e}"),
        };
        let start = (left + number * length).saturating_sub(2 * dot * text.len());
        for (place, sign) in text.chars().enumerate() {
            let dots = SIGNS.iter().find(|known| known.0 == sign).map_or(0, |known| known.1);
            for k in (0..15).filter(|k| dots >> (14 - k) & 1 == 1) {
                fill(image, [start + (4 * place + k % 3) * dot, top + (8 + k / 3) * dot], [dot; 2], INK);
            }
        }
    }
}

fn fill(image: &mut Image, [left, top]: [usize; 2], [width, height]: [usize; 2], colour: [u8; 3]) {
    for y in top..(top + height).min(image.height()) {
        (left..(left + width).min(image.width)).for_each(|x| image.pixels[y * image.width + x] = colour);
    }
}
