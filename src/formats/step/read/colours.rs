//! The colours that styled items give to bodies, faces, curves and instances.

use rustc_hash::FxHashMap;

use crate::formats::step::syntax::{Attributes, Entity, ExchangeFile, Id, Kind, Parsed};
use crate::model::Colour;

/// From a style assignment to a colour is six steps; more is a cycle.
const DEEPEST_STYLE: usize = 8;
/// No style has more members that matter; the bound keeps a search through shared styles short.
const MOST_STYLE_MEMBERS: usize = 4;

const NAMED_COLOURS: [(&str, [f64; 3]); 8] = [
    ("black", [0.0, 0.0, 0.0]),
    ("red", [1.0, 0.0, 0.0]),
    ("green", [0.0, 1.0, 0.0]),
    ("blue", [0.0, 0.0, 1.0]),
    ("yellow", [1.0, 1.0, 0.0]),
    ("magenta", [1.0, 0.0, 1.0]),
    ("cyan", [0.0, 1.0, 1.0]),
    ("white", [1.0, 1.0, 1.0]),
];

/// What a style says. A later style fills in only what an earlier one left open.
#[derive(Clone, Copy, Default)]
struct Style {
    surface: Option<[f64; 3]>,
    curve: Option<[f64; 3]>,
    transparency: Option<f64>,
}

impl Style {
    fn or(self, other: Self) -> Self {
        Self {
            surface: self.surface.or(other.surface),
            curve: self.curve.or(other.curve),
            transparency: self.transparency.or(other.transparency),
        }
    }
}

pub(super) struct Colours {
    /// By the item styled; a style that holds in one context only, by that context.
    styles: FxHashMap<Id, Style>,
    /// The styled items that could not be read.
    pub damaged: Vec<Id>,
}

impl Colours {
    pub fn new(file: &ExchangeFile) -> Self {
        let mut colours = Self { styles: FxHashMap::default(), damaged: Vec::new() };
        let mut assignments = FxHashMap::default();
        for entity in file.all(&[Kind::StyledItem, Kind::OverridingStyle, Kind::ContextStyle]) {
            if colours.add(file, &entity, &mut assignments).is_err() {
                colours.damaged.push(entity.id);
            }
        }
        colours
    }

    fn add(
        &mut self,
        file: &ExchangeFile,
        entity: &Entity,
        assignments: &mut FxHashMap<Id, Style>,
    ) -> Parsed<()> {
        let mut own = entity.own(Kind::StyledItem)?;
        let styles = own.references_among()?;
        let Some(mut item) = own.optional(Attributes::reference)? else { return Ok(()) };
        if entity.kind == Kind::ContextStyle {
            item = entity.own(Kind::ContextStyle)?.references_among()?.last().copied().unwrap_or(item);
        }
        for id in styles {
            let assignment = file.get(id)?;
            let by_context = assignment.kind == Kind::StyleByContext;
            let target = if by_context { assignment.own(Kind::StyleByContext)?.reference()? } else { item };
            let found = match assignments.get(&id) {
                Some(&known) => known,
                None => style(file, id, 0)?,
            };
            assignments.insert(id, found);
            let slot = self.styles.entry(target).or_default();
            *slot = if entity.kind == Kind::StyledItem { slot.or(found) } else { found.or(*slot) };
        }
        Ok(())
    }

    pub fn of_surface(&self, id: Id) -> Option<Colour> {
        let style = self.styles.get(&id)?;
        let alpha = 1.0 - style.transparency.unwrap_or(0.0).clamp(0.0, 1.0);
        Some(Colour { alpha, ..Colour::new(style.surface?) })
    }

    pub fn of_curve(&self, id: Id) -> Option<Colour> {
        self.styles.get(&id)?.curve.map(Colour::new)
    }
}

fn style(file: &ExchangeFile, id: Id, depth: usize) -> Parsed<Style> {
    let entity = file.get(id)?;
    let all = |ids: Vec<Id>| {
        let known = ids.into_iter().filter(|&id| file.kind(id) != Kind::Unknown).take(MOST_STYLE_MEMBERS);
        known.into_iter().try_fold(Style::default(), |all, id| Ok(all.or(style(file, id, depth + 1)?)))
    };
    let next = |kind| all(entity.own(kind)?.optional(Attributes::reference)?.into_iter().collect());
    let filled = |rgb| Style { surface: rgb, ..Style::default() };
    match entity.kind {
        _ if depth > DEEPEST_STYLE => Err(entity.fault("the style is defined by itself")),
        Kind::StyleAssignment | Kind::StyleByContext => {
            all(entity.own(Kind::StyleAssignment)?.references_among()?)
        }
        Kind::StyleList => all(entity.own(Kind::StyleList)?.references_among()?),
        Kind::StyleUsage | Kind::FillArea | Kind::FillColour | Kind::Rendering => next(entity.kind),
        Kind::RenderingWithProperties => {
            Ok(next(Kind::Rendering)?
                .or(all(entity.own(Kind::RenderingWithProperties)?.references_among()?)?))
        }
        Kind::Transparent => {
            Ok(Style { transparency: Some(entity.own(Kind::Transparent)?.real()?), ..Style::default() })
        }
        Kind::CurveStyle => Ok(Style { curve: next(Kind::CurveStyle)?.surface, ..Style::default() }),
        Kind::Rgb => {
            let mut own = entity.own(Kind::Rgb)?;
            Ok(filled(Some([own.real()?, own.real()?, own.real()?])))
        }
        Kind::NamedColour => {
            let name = entity.own(Kind::NamedColour)?.text()?;
            Ok(filled(NAMED_COLOURS.iter().find(|row| row.0.eq_ignore_ascii_case(&name)).map(|row| row.1)))
        }
        _ => Ok(Style::default()),
    }
}
