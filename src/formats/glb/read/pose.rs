//! Where a mesh's vertices are in the scene at rest: morphed by the default weights, and then skinned.
//!
//! All is in glTF's own axes and unit. Errors are causes, in words.

use nalgebra::{Matrix3, Quaternion, UnitQuaternion};
use serde_json::Value;

use super::accessors::Asset;
use super::json::{index, list, numbers, whole};
use super::primitive::Primitive;
use crate::geom::{Transform, Vec3};

/// A node's placement in its parent.
pub(super) fn node_transform(asset: &Asset, node: usize) -> Result<Transform, String> {
    let json = asset.item("nodes", node)?;
    let from_parts = || {
        let rotation = numbers(json, "rotation", [0.0, 0.0, 0.0, 1.0])?;
        compose(numbers(json, "translation", [0.0; 3])?, rotation, numbers(json, "scale", [1.0; 3])?)
    };
    let transform = match json["matrix"] {
        Value::Null => from_parts(),
        _ => numbers(json, "matrix", [0.0; 16]).map(|columns| from_columns(&columns)),
    };
    transform.ok_or_else(|| format!("node {node} has a damaged placement"))
}

/// Scales, then turns, then moves. `None` if the quaternion is zero.
pub(super) fn compose(translation: [f64; 3], rotation: [f64; 4], scale: [f64; 3]) -> Option<Transform> {
    let rotation = UnitQuaternion::try_new(Quaternion::from(rotation), 0.0)?.to_rotation_matrix();
    Some(Transform { linear: rotation * Matrix3::from_diagonal(&scale.into()), shift: translation.into() })
}

/// From the sixteen numbers of a matrix.
fn from_columns(columns: &[f64]) -> Transform {
    let linear = Matrix3::from_fn(|row, column| columns[4 * column + row]);
    Transform { linear, shift: Vec3::from_column_slice(&columns[12..15]) }
}

/// Each node's placement in the world; `None` where that is damaged, or the node is inside itself.
pub(super) fn world_transforms(asset: &Asset, parentless: &[usize]) -> Vec<Option<Transform>> {
    let nodes = list(&asset.json, "nodes");
    let mut transforms = vec![None; nodes.len()];
    let mut pending: Vec<_> = parentless.iter().map(|&node| (node, Transform::IDENTITY)).collect();
    while let Some((node, outer)) = pending.pop() {
        if let Ok(local) = node_transform(asset, node)
            && transforms[node].is_none()
        {
            let world = *transforms[node].insert(outer.after(&local));
            pending
                .extend(list(&nodes[node], "children").iter().filter_map(index).map(|child| (child, world)));
        }
    }
    transforms
}

/// For each joint of a skin, the map from the mesh's coordinates to the world's.
pub(super) fn joint_transforms(
    asset: &Asset,
    skin: usize,
    world: &[Option<Transform>],
) -> Result<Vec<Transform>, String> {
    let skin = asset.item("skins", skin)?;
    asset.spend(list(skin, "joints").len() as u64)?;
    let joints = list(skin, "joints").iter().map(|joint| *world.get(index(joint)?)?);
    let mut joints: Vec<Transform> = joints.collect::<Option<_>>().ok_or("a joint has no sound placement")?;
    if let Some(accessor) = whole(skin, "inverseBindMatrices")? {
        let matrices = asset.numbers(accessor, None)?.of_width(16, "inverse bind matrices")?;
        if matrices.count() < joints.len() {
            return Err("its skin has fewer matrices than joints".to_owned());
        }
        for (joint, columns) in joints.iter_mut().zip(matrices.values.chunks(16)) {
            *joint = joint.after(&from_columns(columns));
        }
    }
    Ok(joints)
}

/// What one node does to a mesh.
pub(super) struct Pose {
    pub morph_weights: Vec<f64>,
    /// Empty if the node has no skin.
    pub joints: Vec<Transform>,
}

impl Pose {
    /// Whether the skin turns the mesh inside out.
    pub fn mirrors(&self) -> bool {
        !self.joints.is_empty() && self.joints.iter().all(Transform::mirrors)
    }

    pub fn positions(&self, primitive: &Primitive) -> Result<Vec<Vec3>, String> {
        let stored =
            primitive.attribute("POSITION", None)?.ok_or("it has no positions")?.of_width(3, "positions")?;
        let mut positions: Vec<Vec3> = stored.values.chunks(3).map(Vec3::from_column_slice).collect();
        for (target, &weight) in list(primitive.json, "targets").iter().zip(&self.morph_weights) {
            if let Some(accessor) = whole(target, "POSITION")?.filter(|_| weight != 0.0) {
                let shifts =
                    primitive.asset.numbers(accessor, Some(positions.len()))?.of_width(3, "morph targets")?;
                for (position, shift) in positions.iter_mut().zip(shifts.values.chunks(3)) {
                    *position += weight * Vec3::from_column_slice(shift);
                }
            }
        }
        if !self.joints.is_empty() {
            self.skin(primitive, &mut positions)?;
        }
        Ok(positions)
    }

    /// Moves each vertex to the weighted mean of where its joints put it. Joints come in sets of four.
    fn skin(&self, primitive: &Primitive, positions: &mut [Vec3]) -> Result<(), String> {
        let count = Some(positions.len());
        let mut sums = vec![(Vec3::zeros(), 0.0); positions.len()];
        for set in 0.. {
            let Some(joints) = primitive.attribute(&format!("JOINTS_{set}"), count)? else { break };
            let weights =
                primitive.attribute(&format!("WEIGHTS_{set}"), count)?.ok_or("its joints have no weights")?;
            for (vertex, (sum, total)) in sums.iter_mut().enumerate() {
                let influences = joints.element(vertex).iter().zip(weights.element(vertex));
                for (&joint, &weight) in influences.filter(|(_, weight)| **weight != 0.0) {
                    let transform =
                        self.joints.get(joint as usize).ok_or("it uses a joint that its skin lacks")?;
                    *sum += weight * transform.point(positions[vertex]);
                    *total += weight;
                }
            }
        }
        // Quantized weights do not quite sum to 1. A vertex with none follows the first joint, as in viewers.
        for (position, (sum, total)) in positions.iter_mut().zip(sums) {
            *position = if total == 0.0 { self.joints[0].point(*position) } else { sum / total };
        }
        Ok(())
    }
}
