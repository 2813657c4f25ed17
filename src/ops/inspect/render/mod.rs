//! Draws a scene on the CPU: a depth buffer with nine samples a pixel, and edges found between the samples.

mod camera;
mod deviation;
mod raster;

pub(crate) use self::camera::Camera;
pub use self::camera::View;
pub(crate) use self::deviation::draw_deviation;
use self::raster::{Band, Hit, covered};
use super::scene::{Facet, Scene};
use crate::geom::{Interval, Vec3};
use crate::model::Image;
use crate::model::parallel::*;

/// Samples along each side of a pixel.
const PIXEL_SAMPLES: usize = 3;
/// Rows of pixels that are drawn together: few enough for the cache.
const BAND_ROWS: usize = 16;
/// An edge is drawn this many samples to either side, so a little over a pixel wide.
const EDGE_REACH: usize = 2;
/// The cosine of the angle from which a bend within one face or mesh is drawn as an edge: 32 degrees.
const CREASE: f64 = 0.85;
const PAPER: [u8; 3] = [255; 3];
const INK: [u8; 3] = [28, 32, 40];
const PLAIN_FACE: [u8; 3] = [186, 196, 208];
/// Pale colours that tell neighbouring patches apart.
const TINTS: [[u8; 3]; 7] = [
    [150, 190, 230],
    [245, 200, 140],
    [165, 215, 170],
    [235, 165, 165],
    [195, 180, 230],
    [235, 228, 160],
    [150, 215, 215],
];
/// The power that stands for sRGB's curve, since light adds up linearly.
const GAMMA: f64 = 2.2;
/// The strengths of the three lights. They add up to about 1, so that a face toward the key keeps its colour.
const AMBIENT: f64 = 0.16;
const KEY: f64 = 0.62;
const HEADLIGHT: f64 = 0.26;
/// Toward the key light, and halfway between that and the camera, in the picture's axes.
const KEY_DIRECTION: Vec3 = Vec3::new(-0.40, -0.70, -0.59);
const HALFWAY: Vec3 = Vec3::new(-0.224, -0.393, -0.892);
/// The strength and the Blinn-Phong exponent of a highlight that shows curvature and hides no colour.
const HIGHLIGHT: f64 = 0.10;
const SHININESS: i32 = 32;

/// The colour of a facet at a point in space.
type Paint<'a> = &'a (dyn Fn(&Facet, Vec3) -> [u8; 3] + Sync);

/// The scene in its own colours, or with `tinted` each face in another than the one before.
pub(crate) fn draw(scene: &Scene, view: View, size: [usize; 2], tinted: bool) -> Image {
    let paint = |facet: &Facet, _| match facet.colour {
        _ if facet.corners[1] == facet.corners[2] => facet.colour.filter(|&own| own != PAPER).unwrap_or(INK),
        _ if tinted => TINTS[facet.face as usize % TINTS.len()],
        own => own.unwrap_or(PLAIN_FACE),
    };
    render(scene, &Camera::fitting(&[scene], view, size), &paint)
}

fn render(scene: &Scene, camera: &Camera, paint: Paint) -> Image {
    let [width, height] = camera.size;
    let painter = Painter { scene, camera, paint };
    let (rows, margin) = (BAND_ROWS * PIXEL_SAMPLES, 2 * EDGE_REACH);
    let mut bins = vec![Vec::new(); height.div_ceil(BAND_ROWS)];
    for index in 0..scene.triangles.len() + scene.segments.len() {
        let levels = Interval::around(painter.corners(index).map(|corner| corner.y));
        let reached = Interval::new(levels.min - margin as f64, levels.max + margin as f64);
        let reached = covered(reached, &(0..height * PIXEL_SAMPLES));
        (reached.start / rows..reached.end.div_ceil(rows)).for_each(|bin| bins[bin].push(index));
    }
    let mut pixels = vec![PAPER; width * height];
    pixels.par_chunks_mut(width * BAND_ROWS).zip(bins).enumerate().for_each(|(number, (pixels, bin))| {
        let own = (number * rows).saturating_sub(EDGE_REACH)..(number + 1) * rows + EDGE_REACH;
        let mut band = Band::new(width * PIXEL_SAMPLES, own);
        for index in bin {
            match painter.corners(index) {
                corners if index < scene.triangles.len() => band.draw_triangle(index, corners),
                [from, to, _] => band.draw_segment(index, [from, to], EDGE_REACH as f64),
            }
        }
        painter.develop(&band, number * BAND_ROWS, pixels);
    });
    Image { width, pixels }
}

struct Painter<'a> {
    scene: &'a Scene,
    camera: &'a Camera,
    paint: Paint<'a>,
}

/// A triangle as it is seen at one sample.
#[derive(Clone, Copy)]
struct Seen {
    face: u32,
    depth: f64,
    /// In the camera's axes, and turned toward it.
    normal: Vec3,
}

impl Painter<'_> {
    fn facet(&self, index: usize) -> &Facet {
        let Scene { triangles, segments, .. } = self.scene;
        triangles.get(index).unwrap_or_else(|| &segments[index - triangles.len()])
    }

    /// In samples.
    fn corners(&self, index: usize) -> [Vec3; 3] {
        self.facet(index).corners.map(|corner| self.camera.transform.point(corner) * PIXEL_SAMPLES as f64)
    }

    fn seen(&self, hit: &Hit) -> Option<Seen> {
        let facet = self.scene.triangles.get(hit.facet)?;
        let smooth: Vec3 = (0..3).map(|k| Vec3::from(facet.normals[k].map(f64::from)) * hit.weights[k]).sum();
        let normal = if smooth == Vec3::zeros() { facet.normal() } else { smooth };
        let normal = self.camera.transform.vector(normal).try_normalize(0.0).unwrap_or(Vec3::z());
        let is_away = self.camera.transform.vector(facet.normal()).z > 0.0;
        Some(Seen { face: facet.face, depth: hit.depth, normal: if is_away { -normal } else { normal } })
    }

    /// Shades the band's samples, and averages them into the pixels from row `top` on.
    fn develop(&self, band: &Band, top: usize, pixels: &mut [[u8; 3]]) {
        let seen: Vec<Option<Seen>> = band.hits.iter().map(|hit| self.seen(hit.as_ref()?)).collect();
        let on_edge = |x: usize, y: usize| {
            let (left, up) = (x.saturating_sub(EDGE_REACH), y.saturating_sub(EDGE_REACH));
            let around = [(left, y), ((x + EDGE_REACH).min(band.width - 1), y), (x, up), (x, y + EDGE_REACH)];
            around.iter().any(|&(i, j)| is_edge(&seen[band.index(x, y)], &seen[band.index(i, j)]))
        };
        let (width, paper, ink) = (self.camera.size[0], linear(PAPER), linear(INK));
        for (number, pixel) in pixels.iter_mut().enumerate() {
            let (left, up) = (number % width * PIXEL_SAMPLES, (top + number / width) * PIXEL_SAMPLES);
            // Paint can be costly, so a face is asked once a pixel.
            let mut painted: Option<(Option<u32>, Vec3)> = None;
            let mut sum = Vec3::zeros();
            for (x, y) in
                (0..PIXEL_SAMPLES * PIXEL_SAMPLES).map(|k| (left + k % PIXEL_SAMPLES, up + k / PIXEL_SAMPLES))
            {
                let (hit, seen) = (&band.hits[band.index(x, y)], &seen[band.index(x, y)]);
                let is_curve = hit.is_some() && seen.is_none();
                sum += match hit {
                    _ if !is_curve && on_edge(x, y) => ink,
                    None => paper,
                    Some(hit) => {
                        let face = seen.map(|seen| seen.face);
                        painted = painted.filter(|known| known.0 == face);
                        let colour = painted.get_or_insert_with(|| (face, self.colour(hit))).1;
                        seen.map_or(colour, |seen| lit(colour, seen.normal))
                    }
                };
            }
            let mean = sum / (PIXEL_SAMPLES * PIXEL_SAMPLES) as f64;
            if mean != paper {
                *pixel = mean.map(|light| (light.powf(1.0 / GAMMA) * 255.0).round() as u8).into();
            }
        }
    }

    fn colour(&self, hit: &Hit) -> Vec3 {
        let facet = self.facet(hit.facet);
        linear((self.paint)(facet, (0..3).map(|k| facet.corners[k] * hit.weights[k]).sum()))
    }
}

/// Whether a face's boundary, a crease or a silhouette runs between two samples.
fn is_edge(a: &Option<Seen>, b: &Option<Seen>) -> bool {
    let (Some(a), Some(b)) = (a, b) else { return a.is_some() != b.is_some() };
    let steepness = 1.0 / a.normal.z.abs().min(b.normal.z.abs());
    let is_step = (a.depth - b.depth).abs() > 3.0 * EDGE_REACH as f64 * steepness;
    a.face != b.face || a.normal.dot(&b.normal) < CREASE || is_step
}

/// A key light from the upper left, a weak one from the camera, light from all around, and a soft highlight.
fn lit(colour: Vec3, normal: Vec3) -> Vec3 {
    let diffuse = AMBIENT + KEY * normal.dot(&KEY_DIRECTION).max(0.0) + HEADLIGHT * normal.z.abs();
    (colour * diffuse).add_scalar(HIGHLIGHT * normal.dot(&HALFWAY).max(0.0).powi(SHININESS))
}

fn linear(colour: [u8; 3]) -> Vec3 {
    Vec3::from(colour.map(|channel| (f64::from(channel) / 255.0).powf(GAMMA)))
}
