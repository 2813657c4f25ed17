//! The 3D Manufacturing Format: XML in a zip archive.

mod read;
mod write;

pub(crate) use self::read::{Archive, read};
pub(crate) use self::write::{is_too_deep_for_slicers, unit_name, write};

const CORE_NAMESPACE: &str = "http://schemas.microsoft.com/3dmanufacturing/core/2015/02";
const MATERIALS_NAMESPACE: &str = "http://schemas.microsoft.com/3dmanufacturing/material/2015/02";
/// For the names of metadata that 3MF does not define.
const CADCONV_NAMESPACE: &str = "urn:cadconv:properties:1";
