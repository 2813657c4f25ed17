//! The entities that the reader knows.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

macro_rules! kinds {
    ($($kind:ident $inherited:literal $($name:literal)+;)*) => {
        /// An entity type, together with those subtypes that the reader treats alike.
        ///
        /// A subtype comes after its supertypes, and a complex instance has the last kind among its parts.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub(crate) enum Kind {
            Unknown,
            $($kind,)*
        }

        /// Each kind, how many attributes it inherits, and its names, the one that declares attributes first.
        const KINDS: &[(Kind, usize, &[&str])] =
            &[(Kind::Unknown, 0, &["an unknown entity"]), $((Kind::$kind, $inherited, &[$($name),+]),)*];
    };
}

kinds! {
    Item 0 "REPRESENTATION_ITEM";
    CartesianPoint 1 "CARTESIAN_POINT";
    Direction 1 "DIRECTION";
    Vector 1 "VECTOR";
    Placement 1 "PLACEMENT";
    Axis1Placement 2 "AXIS1_PLACEMENT";
    Axis2Placement2d 2 "AXIS2_PLACEMENT_2D";
    Axis2Placement3d 2 "AXIS2_PLACEMENT_3D";
    TransformationOperator 0 "CARTESIAN_TRANSFORMATION_OPERATOR";
    TransformationOperator3d 0 "CARTESIAN_TRANSFORMATION_OPERATOR_3D";
    Line 1 "LINE";
    Conic 1 "CONIC";
    Circle 2 "CIRCLE";
    Ellipse 2 "ELLIPSE";
    Hyperbola 2 "HYPERBOLA";
    Parabola 2 "PARABOLA";
    Polyline 1 "POLYLINE";
    SplineCurve 1 "B_SPLINE_CURVE";
    RationalCurve 6 "RATIONAL_B_SPLINE_CURVE";
    BezierCurve 6 "BEZIER_CURVE";
    UniformCurve 6 "UNIFORM_CURVE";
    QuasiUniformCurve 6 "QUASI_UNIFORM_CURVE";
    KnottedCurve 6 "B_SPLINE_CURVE_WITH_KNOTS";
    TrimmedCurve 1 "TRIMMED_CURVE";
    CompositeCurve 1 "COMPOSITE_CURVE" "COMPOSITE_CURVE_ON_SURFACE" "BOUNDARY_CURVE" "OUTER_BOUNDARY_CURVE";
    CompositeSegment 0 "COMPOSITE_CURVE_SEGMENT" "REPARAMETRISED_COMPOSITE_CURVE_SEGMENT";
    OffsetCurve2d 1 "OFFSET_CURVE_2D";
    OffsetCurve3d 1 "OFFSET_CURVE_3D";
    SurfaceCurve 1 "SURFACE_CURVE" "SEAM_CURVE" "INTERSECTION_CURVE" "BOUNDED_SURFACE_CURVE";
    Pcurve 1 "PCURVE" "BOUNDED_PCURVE";
    ElementarySurface 1 "ELEMENTARY_SURFACE";
    Plane 2 "PLANE";
    Cylinder 2 "CYLINDRICAL_SURFACE";
    Cone 2 "CONICAL_SURFACE";
    Sphere 2 "SPHERICAL_SURFACE";
    Torus 2 "TOROIDAL_SURFACE";
    DegenerateTorus 4 "DEGENERATE_TOROIDAL_SURFACE";
    SweptSurface 1 "SWEPT_SURFACE";
    Revolution 2 "SURFACE_OF_REVOLUTION";
    Extrusion 2 "SURFACE_OF_LINEAR_EXTRUSION";
    SplineSurface 1 "B_SPLINE_SURFACE";
    RationalSurface 8 "RATIONAL_B_SPLINE_SURFACE";
    BezierSurface 8 "BEZIER_SURFACE";
    UniformSurface 8 "UNIFORM_SURFACE";
    QuasiUniformSurface 8 "QUASI_UNIFORM_SURFACE";
    KnottedSurface 8 "B_SPLINE_SURFACE_WITH_KNOTS";
    OffsetSurface 1 "OFFSET_SURFACE";
    RectangularTrimmedSurface 1 "RECTANGULAR_TRIMMED_SURFACE";
    CurveBoundedSurface 1 "CURVE_BOUNDED_SURFACE";
    VertexPoint 1 "VERTEX_POINT";
    Edge 1 "EDGE";
    EdgeCurve 3 "EDGE_CURVE";
    OrientedEdge 3 "ORIENTED_EDGE" "SEAM_EDGE";
    Subedge 3 "SUBEDGE";
    Path 1 "PATH";
    EdgeLoop 1 "EDGE_LOOP";
    VertexLoop 1 "VERTEX_LOOP";
    PolyLoop 1 "POLY_LOOP";
    FaceBound 1 "FACE_BOUND" "FACE_OUTER_BOUND";
    Face 1 "FACE";
    FaceSurface 2 "FACE_SURFACE" "ADVANCED_FACE";
    OrientedFace 2 "ORIENTED_FACE";
    FaceSet 1 "CONNECTED_FACE_SET" "OPEN_SHELL";
    ClosedShell 2 "CLOSED_SHELL";
    OrientedOpenShell 2 "ORIENTED_OPEN_SHELL";
    OrientedClosedShell 2 "ORIENTED_CLOSED_SHELL";
    Solid 1 "MANIFOLD_SOLID_BREP" "FACETED_BREP";
    SolidWithVoids 2 "BREP_WITH_VOIDS";
    ShellModel 1 "SHELL_BASED_SURFACE_MODEL" "FACE_BASED_SURFACE_MODEL";
    WireModel 1 "EDGE_BASED_WIREFRAME_MODEL" "SHELL_BASED_WIREFRAME_MODEL";
    VertexShell 1 "VERTEX_SHELL";
    EdgeSet 1 "CONNECTED_EDGE_SET" "WIRE_SHELL";
    GeometricSet 1 "GEOMETRIC_SET" "GEOMETRIC_CURVE_SET";
    Coordinates 1 "COORDINATES_LIST";
    Repositioned 1 "REPOSITIONED_TESSELLATED_ITEM";
    TessellatedPatch 1 "TESSELLATED_SURFACE_SET" "TESSELLATED_FACE";
    TriangleSet 1 "TRIANGULATED_SURFACE_SET";
    StripSet 1 "COMPLEX_TRIANGULATED_SURFACE_SET";
    TriangleFace 1 "TRIANGULATED_FACE";
    StripFace 1 "COMPLEX_TRIANGULATED_FACE";
    TessellatedBody 1 "TESSELLATED_SOLID" "TESSELLATED_SHELL";
    TessellatedSet 1 "TESSELLATED_GEOMETRIC_SET";
    MappedItem 1 "MAPPED_ITEM";
    RepresentationMap 0 "REPRESENTATION_MAP";
    Representation 0 "REPRESENTATION" "DEFINITIONAL_REPRESENTATION";
    ShapeRepresentation 3 "SHAPE_REPRESENTATION" "ADVANCED_BREP_SHAPE_REPRESENTATION"
        "FACETED_BREP_SHAPE_REPRESENTATION" "ELEMENTARY_BREP_SHAPE_REPRESENTATION"
        "MANIFOLD_SURFACE_SHAPE_REPRESENTATION" "NON_MANIFOLD_SURFACE_SHAPE_REPRESENTATION"
        "GEOMETRICALLY_BOUNDED_SURFACE_SHAPE_REPRESENTATION"
        "GEOMETRICALLY_BOUNDED_WIREFRAME_SHAPE_REPRESENTATION" "EDGE_BASED_WIREFRAME_SHAPE_REPRESENTATION"
        "TESSELLATED_SHAPE_REPRESENTATION" "TESSELLATED_SHAPE_REPRESENTATION_WITH_ACCURACY_PARAMETERS"
        "CSG_SHAPE_REPRESENTATION" "SHELL_BASED_WIREFRAME_SHAPE_REPRESENTATION" "COMPOUND_SHAPE_REPRESENTATION"
        "CURVE_SWEPT_SOLID_SHAPE_REPRESENTATION" "MANIFOLD_SUBSURFACE_SHAPE_REPRESENTATION";
    Construction 3 "CONSTRUCTIVE_GEOMETRY_REPRESENTATION";
    Annotation 0 "DRAUGHTING_CALLOUT" "ANNOTATION_PLANE";
    Relationship 0 "REPRESENTATION_RELATIONSHIP";
    ShapeRelationship 4 "SHAPE_REPRESENTATION_RELATIONSHIP";
    PlacingRelationship 4 "REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION";
    ItemTransformation 0 "ITEM_DEFINED_TRANSFORMATION";
    UsagePlacement 0 "CONTEXT_DEPENDENT_SHAPE_REPRESENTATION";
    Product 0 "PRODUCT";
    Formation 0 "PRODUCT_DEFINITION_FORMATION" "PRODUCT_DEFINITION_FORMATION_WITH_SPECIFIED_SOURCE";
    Definition 0 "PRODUCT_DEFINITION";
    DocumentedDefinition 4 "PRODUCT_DEFINITION_WITH_ASSOCIATED_DOCUMENTS";
    DefinitionRelationship 0 "PRODUCT_DEFINITION_RELATIONSHIP";
    Usage 5 "NEXT_ASSEMBLY_USAGE_OCCURRENCE";
    HigherUsage 6 "SPECIFIED_HIGHER_USAGE_OCCURRENCE";
    Property 0 "PROPERTY_DEFINITION";
    DefinitionShape 3 "PRODUCT_DEFINITION_SHAPE" "FEATURED_SHAPE";
    Aspect 0 "SHAPE_ASPECT";
    PropertyRepresentation 0 "PROPERTY_DEFINITION_REPRESENTATION";
    ShapeDefinition 2 "SHAPE_DEFINITION_REPRESENTATION";
    DocumentFile 0 "DOCUMENT_FILE";
    DocumentReference 0 "APPLIED_DOCUMENT_REFERENCE" "CC_DESIGN_SPECIFICATION_REFERENCE";
    ExternalIdentification 0 "APPLIED_EXTERNAL_IDENTIFICATION_ASSIGNMENT";
    MeasureItem 1 "MEASURE_REPRESENTATION_ITEM";
    Measure 0 "MEASURE_WITH_UNIT" "LENGTH_MEASURE_WITH_UNIT" "PLANE_ANGLE_MEASURE_WITH_UNIT"
        "UNCERTAINTY_MEASURE_WITH_UNIT" "AREA_MEASURE_WITH_UNIT" "VOLUME_MEASURE_WITH_UNIT"
        "MASS_MEASURE_WITH_UNIT";
    DerivedUnit 0 "DERIVED_UNIT" "AREA_UNIT" "VOLUME_UNIT";
    UnitPower 0 "DERIVED_UNIT_ELEMENT";
    LengthUnit 1 "LENGTH_UNIT";
    AngleUnit 1 "PLANE_ANGLE_UNIT";
    SiUnit 1 "SI_UNIT";
    ConvertedUnit 1 "CONVERSION_BASED_UNIT";
    UncertaintyContext 2 "GLOBAL_UNCERTAINTY_ASSIGNED_CONTEXT";
    UnitContext 2 "GLOBAL_UNIT_ASSIGNED_CONTEXT";
    StyledItem 1 "STYLED_ITEM";
    OverridingStyle 3 "OVER_RIDING_STYLED_ITEM";
    ContextStyle 4 "CONTEXT_DEPENDENT_OVER_RIDING_STYLED_ITEM";
    StyleAssignment 0 "PRESENTATION_STYLE_ASSIGNMENT";
    StyleByContext 1 "PRESENTATION_STYLE_BY_CONTEXT";
    StyleUsage 1 "SURFACE_STYLE_USAGE";
    StyleList 1 "SURFACE_SIDE_STYLE" "FILL_AREA_STYLE";
    FillArea 0 "SURFACE_STYLE_FILL_AREA";
    FillColour 1 "FILL_AREA_STYLE_COLOUR";
    Rendering 1 "SURFACE_STYLE_RENDERING";
    RenderingWithProperties 2 "SURFACE_STYLE_RENDERING_WITH_PROPERTIES";
    Transparent 0 "SURFACE_STYLE_TRANSPARENT";
    BoundaryStyle 0 "SURFACE_STYLE_BOUNDARY";
    CurveStyle 3 "CURVE_STYLE";
    Rgb 1 "COLOUR_RGB";
    NamedColour 0 "DRAUGHTING_PRE_DEFINED_COLOUR";
    Layer 0 "PRESENTATION_LAYER_ASSIGNMENT";
    Invisibility 0 "INVISIBILITY";
    MaterialName 0 "MATERIAL_DESIGNATION";
    Pmi 0 "DIMENSIONAL_SIZE" "DIMENSIONAL_LOCATION" "ANGULAR_SIZE" "ANGULAR_LOCATION" "GEOMETRIC_TOLERANCE"
        "FLATNESS_TOLERANCE" "STRAIGHTNESS_TOLERANCE" "ROUNDNESS_TOLERANCE" "CYLINDRICITY_TOLERANCE"
        "POSITION_TOLERANCE" "LINE_PROFILE_TOLERANCE" "SURFACE_PROFILE_TOLERANCE" "DATUM" "CAMERA_MODEL_D3"
        "TESSELLATED_ANNOTATION_OCCURRENCE";
}

static BY_NAME: LazyLock<FxHashMap<&[u8], Kind>> = LazyLock::new(|| {
    KINDS[1..].iter().flat_map(|row| row.2.iter().map(|name| (name.as_bytes(), row.0))).collect()
});

impl Kind {
    /// The kind of a keyword in either case.
    pub(super) fn named(keyword: &[u8]) -> Self {
        match BY_NAME.get(keyword) {
            Some(&kind) => kind,
            None if keyword.iter().any(u8::is_ascii_lowercase) => Self::named(&keyword.to_ascii_uppercase()),
            None => Self::Unknown,
        }
    }

    /// The inverse of `as u8`.
    #[inline]
    pub(super) fn numbered(number: u8) -> Self {
        KINDS[usize::from(number)].0
    }

    pub fn name(self) -> &'static str {
        KINDS[self as usize].2[0]
    }

    /// How many attributes come before this kind's own in a simple instance.
    #[inline]
    pub(super) fn inherited(self) -> usize {
        KINDS[self as usize].1
    }

    pub fn is_curve(self) -> bool {
        (Self::Line..=Self::Pcurve).contains(&self)
    }

    /// Whether it is made of triangles.
    pub fn is_tessellated(self) -> bool {
        (Self::TriangleSet..=Self::TessellatedSet).contains(&self)
    }

    /// Whether it is a whole body, wireframe or set, and not a piece of one.
    pub fn is_model(self) -> bool {
        (Self::Solid..=Self::WireModel).contains(&self)
            || matches!(self, Self::GeometricSet | Self::TessellatedBody | Self::TessellatedSet)
    }

    pub fn is_surface(self) -> bool {
        (Self::Plane..=Self::CurveBoundedSurface).contains(&self)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn the_grammar_lists_the_entities_that_are_read() {
        let grammar = include_str!("../../../../grammars/step.ebnf");
        let table = grammar.split("Entities read").nth(1).unwrap().split("*)").next().unwrap();
        let is_name =
            |word: &&str| word.bytes().all(|c| c.is_ascii_uppercase() || c.is_ascii_digit() || c == b'_');
        let listed: BTreeSet<&str> = table.split_whitespace().filter(is_name).collect();
        let known: BTreeSet<&str> = KINDS[1..].iter().flat_map(|row| row.2).copied().collect();
        assert_eq!(listed, known);
    }
}
