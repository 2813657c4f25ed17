//! Lays out IGES files from entities' parameters, apart from cadconv's own writer.

use std::fmt::Display;

use cadconv::geom::Vec3;

pub const MILLIMETRES: &str = ",,4Hpart,,,,32,38,6,308,15,,1.,2,2HMM,1,1.,,1E-6,100.;";

#[derive(Default)]
pub struct Entity {
    pub kind: u32,
    pub record: String,
    pub form: i32,
    pub matrix: usize,
    pub colour: i64,
    pub status: &'static str,
}

/// Entities are known by their pointers.
#[derive(Default)]
pub struct Iges(pub Vec<Entity>);

pub fn list<T: Display>(items: impl IntoIterator<Item = T>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(",")
}

impl Iges {
    pub fn add(&mut self, kind: u32, parameters: impl Display) -> usize {
        self.0.push(Entity { kind, record: format!("{kind},{parameters};"), ..Entity::default() });
        2 * self.0.len() - 1
    }

    pub fn add_form(&mut self, kind: u32, form: i32, parameters: impl Display) -> usize {
        let pointer = self.add(kind, parameters);
        self.at(pointer).form = form;
        pointer
    }

    pub fn at(&mut self, pointer: usize) -> &mut Entity {
        &mut self.0[pointer / 2]
    }

    /// Gives an entity a matrix, written by rows.
    pub fn place(&mut self, pointer: usize, rows: impl Display) -> usize {
        self.at(pointer).matrix = self.add(124, rows);
        pointer
    }

    pub fn name(&mut self, pointer: usize, name: &str) -> usize {
        let property = self.add_form(406, 15, format!("1,{}H{name}", name.len()));
        let record = &mut self.at(pointer).record;
        *record = record.replace(';', &format!(",0,1,{property};"));
        pointer
    }

    pub fn line(&mut self, a: [f64; 3], b: [f64; 3]) -> usize {
        self.add(110, list(a.iter().chain(&b)))
    }

    /// An arc about the z axis.
    pub fn circle(&mut self, radius: f64, z: f64, angle: f64) -> usize {
        let (x, y) = (radius * angle.cos(), radius * angle.sin());
        self.add(100, list([z, 0.0, 0.0, x, y, x, y]))
    }

    pub fn polygon(&mut self, corners: &[[f64; 3]]) -> usize {
        let sides: Vec<usize> =
            (0..corners.len()).map(|i| self.line(corners[i], corners[(i + 1) % corners.len()])).collect();
        self.add(102, format!("{},{}", sides.len(), list(sides)))
    }

    /// The parallelogram at `corner` with the sides `u` and `v`, as a spline over the unit square.
    pub fn patch(&mut self, corner: Vec3, u: Vec3, v: Vec3) -> usize {
        let points = [corner, corner + u, corner + v, corner + u + v].map(<[f64; 3]>::from);
        self.spline_surface([1, 1], Default::default(), &points)
    }

    /// A polynomial spline over all of its knots, which are whole numbers from 0 on.
    pub fn spline_surface(
        &mut self,
        degrees: [usize; 2],
        inner_knots: [Vec<usize>; 2],
        points: &[[f64; 3]],
    ) -> usize {
        let ends = inner_knots.each_ref().map(|inner| inner.last().map_or(1, |last| last + 1));
        let lasts = [0, 1].map(|axis| inner_knots[axis].len() + degrees[axis]);
        let knots = [0, 1].map(|axis| {
            let repeated = |knot: usize| vec![knot; degrees[axis] + 1];
            list([&repeated(0)[..], &inner_knots[axis], &repeated(ends[axis])].concat())
        });
        let head = format!("{},{},0,0,1,0,0,{}", list(lasts), list(degrees), knots.join(","));
        let (weights, points) = (list(vec![1; points.len()]), list(points.as_flattened()));
        self.add(128, format!("{head},{weights},{points},0,{},0,{}", ends[0], ends[1]))
    }

    /// A box's sides across x, y and z, the lower first. Half of them face inward.
    pub fn block(&mut self, corner: [f64; 3], sizes: [f64; 3]) -> Vec<usize> {
        let side = |axis: usize| Vec3::ith(axis % 3, sizes[axis % 3]);
        (0..6)
            .map(|i| {
                self.patch(
                    Vec3::from(corner) + side(i / 2) * (i % 2) as f64,
                    side(i / 2 + 1),
                    side(i / 2 + 2),
                )
            })
            .collect()
    }

    /// A trimmed surface. Each loop is a parameter curve and a curve in space; 0 is none.
    pub fn trimmed(&mut self, surface: usize, loops: &[(usize, usize)]) -> usize {
        let loops: Vec<usize> = loops
            .iter()
            .map(|(plane, space)| self.add(142, format!("0,{surface},{plane},{space},0")))
            .collect();
        self.add(144, format!("{surface},1,{},{}", loops.len() - 1, list(loops)))
    }

    pub fn group(&mut self, members: &[usize]) -> usize {
        self.add_form(402, 7, format!("{},{}", members.len(), list(members)))
    }

    pub fn text(&self) -> String {
        self.text_with(MILLIMETRES)
    }

    pub fn text_with(&self, global: &str) -> String {
        let chunks = |text: &str, width| {
            text.as_bytes()
                .chunks(width)
                .map(|chunk| String::from_utf8_lossy(chunk).into_owned())
                .collect::<Vec<_>>()
        };
        let (mut directory, mut parameters) = (Vec::new(), Vec::new());
        for Entity { kind, record, form, matrix, colour, status } in &self.0 {
            let (pointer, lines) = (directory.len() + 1, chunks(record, 64));
            directory.push(format!(
                "{kind:8}{:8}{:32}{matrix:8}{:8}{status:>8}",
                parameters.len() + 1,
                "",
                ""
            ));
            directory.push(format!("{kind:8}{:8}{colour:8}{:8}{form:8}", "", lines.len()));
            parameters.extend(lines.into_iter().map(|line| format!("{line:64}{pointer:8}")));
        }
        let global = chunks(global, 72);
        let totals = format!("S{:7}G{:7}D{:7}P{:7}", 1, global.len(), directory.len(), parameters.len());
        let sections = [
            ('S', vec![String::new()]),
            ('G', global),
            ('D', directory),
            ('P', parameters),
            ('T', vec![totals]),
        ];
        let numbered = |(letter, lines): (char, Vec<String>)| {
            lines.into_iter().zip(1..).map(move |(line, n)| format!("{line:72}{letter}{n:7}\n"))
        };
        sections.into_iter().flat_map(numbered).collect()
    }
}
