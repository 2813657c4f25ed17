//! A part with one of each attribute.

use super::step_file::*;

/// A steel drum of radius 10 and height 20. Its bottom is datum A, its top is parallel to that within 0.05, and its
/// side has a diameter of 20 +0.1 -0.2. The tolerance is drawn as a line above it, and points at the top's rim.
pub fn toleranced_drum() -> String {
    let step = Step::default();
    let [low, high] = [0.0, 20.0].map(|height| step.rim(height, 10.0, 0.0));
    let side = step.placed("CYLINDRICAL_SURFACE", step.level(0.0), &[10.0]);
    let side = step.face(side, true, &[step.ring(&[(low, true)]), step.ring(&[(high, false)])]);
    let [bottom, top] = [step.lid(low, 0.0, false), step.lid(high, 20.0, true)];
    let solid = step.solid(&[side, bottom, top]);
    let (mm, radian) = (step.add(MILLIMETRE), step.add(RADIAN));
    let context = step.add(format!(
        "(GEOMETRIC_REPRESENTATION_CONTEXT(3)GLOBAL_UNIT_ASSIGNED_CONTEXT(({mm},{radian}))REPRESENTATION_CONTEXT('',''))"
    ));
    let shape = step.add(format!("ADVANCED_BREP_SHAPE_REPRESENTATION('',({solid}),{context})"));
    let product = step.add("PRODUCT('=D-7','drum','for tests',())");
    let formation = step.add(format!("PRODUCT_DEFINITION_FORMATION('','',{product})"));
    let definition = step.add(format!("PRODUCT_DEFINITION('','',{formation},$)"));
    let whole = step.shape_of(definition);
    step.add(format!("SHAPE_DEFINITION_REPRESENTATION({whole},{shape})"));

    let feature = |kind: &str, item: Id| {
        let aspect = step.add(format!("{kind}('','',{whole},.T.)"));
        step.add(format!("GEOMETRIC_ITEM_SPECIFIC_USAGE('','',{aspect},{shape},{item})"));
        aspect
    };
    let length = |value: f64| step.add(format!("LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE({value}),{mm})"));
    let datum = step.add(format!("DATUM('','',{whole},.F.,'A')"));
    step.add(format!("SHAPE_ASPECT_RELATIONSHIP('','',{},{datum})", feature("DATUM_FEATURE", bottom)));
    let compartment = step.add(format!("DATUM_REFERENCE_COMPARTMENT('','',{whole},.F.,{datum},$)"));
    let system = step.add(format!("DATUM_SYSTEM('','',{whole},.F.,({compartment}))"));
    let (width, face) = (length(0.05), feature("SHAPE_ASPECT", top));
    let tolerance = step.add(format!("PARALLELISM_TOLERANCE('','',{width},{face},({system}))"));

    let size = step.add(format!("DIMENSIONAL_SIZE({},'diameter')", feature("SHAPE_ASPECT", side)));
    let nominal = step.add(format!(
        "(LENGTH_MEASURE_WITH_UNIT()MEASURE_REPRESENTATION_ITEM()MEASURE_WITH_UNIT(LENGTH_MEASURE(20.),{mm})REPRESENTATION_ITEM('nominal value'))"
    ));
    let values = step.add(format!("SHAPE_DIMENSION_REPRESENTATION('',({nominal}),{context})"));
    step.add(format!("DIMENSIONAL_CHARACTERISTIC_REPRESENTATION({size},{values})"));
    let range = step.add(format!("TOLERANCE_VALUE({},{})", length(-0.2), length(0.1)));
    step.add(format!("PLUS_MINUS_TOLERANCE({range},{size})"));
    step.add(format!("DIMENSIONAL_SIZE({},'curve length')", feature("SHAPE_ASPECT", high)));

    let points = step.add("COORDINATES_LIST('',2,((0.,0.,20.),(0.,0.,50.)))");
    let lines = step.add(format!("TESSELLATED_CURVE_SET('',{points},((1,2)))"));
    let set = step.add(format!("TESSELLATED_GEOMETRIC_SET('parallelism',({lines}))"));
    let style = step.add("PRESENTATION_STYLE_ASSIGNMENT((NULL_STYLE(.NULL.)))");
    let drawn = step.add(format!("TESSELLATED_ANNOTATION_OCCURRENCE('frame',({style}),{set})"));
    let callout = step.add(format!("DRAUGHTING_CALLOUT('frame',({drawn}))"));
    let model = step.add(format!("DRAUGHTING_MODEL('',({callout}),{context})"));
    step.add(format!("DRAUGHTING_MODEL_ITEM_ASSOCIATION('','',{tolerance},{model},{callout})"));

    let gram = step.add("(MASS_UNIT()NAMED_UNIT(*)SI_UNIT($,.GRAM.))");
    let powers =
        [(gram, 1), (mm, -3)].map(|(unit, power)| step.add(format!("DERIVED_UNIT_ELEMENT({unit},{power}.)")));
    let unit = step.add(format!("DERIVED_UNIT({})", list(powers)));
    for (title, item) in [
        ("material property", "DESCRIPTIVE_REPRESENTATION_ITEM('Steel','')".to_owned()),
        (
            "material property",
            format!("MEASURE_REPRESENTATION_ITEM('',POSITIVE_RATIO_MEASURE(0.00785),{unit})"),
        ),
        ("finish", "DESCRIPTIVE_REPRESENTATION_ITEM('','<ground>')".to_owned()),
        ("batch", "INTEGER_REPRESENTATION_ITEM('',12)".to_owned()),
    ] {
        let property = step.add(format!("PROPERTY_DEFINITION('{title}','',{definition})"));
        let value = step.add(format!("REPRESENTATION('',({}),{context})", step.add(item)));
        step.add(format!("PROPERTY_DEFINITION_REPRESENTATION({property},{value})"));
    }
    step.add(format!("PRESENTATION_LAYER_ASSIGNMENT('turned','',({solid}))"));
    step.add(format!("PRESENTATION_LAYER_ASSIGNMENT('7','',({solid}))"));
    step.text()
}
