//! Puts triangles and vertices into an order that compresses well.

use std::io;

use rustc_hash::FxHashMap;

use super::buffer::{encoding_error, octahedral, workspace};
use super::packing::Primitive;

impl Primitive {
    /// Joins the vertices that are equal once they are quantised, and numbers them by their first use. Unless
    /// `keeps_order`, the triangles are first put into strips.
    pub(super) fn optimise(&mut self, keeps_order: bool) -> io::Result<()> {
        let (normals, mut firsts) = (octahedral(&self.normals)?, FxHashMap::default());
        let first_equal: Vec<u32> = (0..self.positions.len())
            .map(|index| {
                let position = self.positions[index].map(|x| (x + 0.0).to_bits());
                *firsts
                    .entry((position, normals.get(index), self.vertex_colours.get(index)))
                    .or_insert(index as u32)
            })
            .collect();
        self.corners.iter_mut().for_each(|corner| *corner = first_equal[*corner as usize]);
        if !keeps_order {
            self.corners = meshoptimizer_rs::optimize_vertex_cache_strip(
                &self.corners,
                first_equal.len(),
                &mut workspace(),
            )
            .map_err(encoding_error)?;
        }

        let (mut new_numbers, mut order) = (vec![None; first_equal.len()], Vec::new());
        for corner in &mut self.corners {
            let old = *corner as usize;
            *corner = *new_numbers[old].get_or_insert_with(|| {
                order.push(old);
                order.len() as u32 - 1
            });
        }
        reorder(&mut self.positions, &order);
        reorder(&mut self.normals, &order);
        reorder(&mut self.vertex_colours, &order);
        Ok(())
    }
}

/// An empty list stays empty.
fn reorder<T: Copy>(values: &mut Vec<T>, order: &[usize]) {
    *values = order.iter().filter_map(|&old| values.get(old).copied()).collect();
}
