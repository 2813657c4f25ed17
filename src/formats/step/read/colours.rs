//! The colours that styled items give to bodies, faces, curves and instances.

use rustc_hash::FxHashMap;

use super::links::Links;
use crate::formats::step::syntax::{Attributes, Entity, ExchangeFile, Id, Kind, Parsed};
use crate::geom::SharedSorts;
use crate::model::Colour;
use crate::model::parallel::*;

/// From a style assignment to a colour is six steps; more is a cycle.
const DEEPEST_STYLE: usize = 8;
/// No style has more members that matter; the bound keeps a search through shared styles short.
const MAX_STYLE_MEMBERS: usize = 4;
/// Fewer styles are not worth a task.
const STYLES_A_TASK: usize = 64;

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
    /// For a surface with no colour on its front: that of its back, or else that of its outline.
    back: Option<[f64; 3]>,
    boundary: Option<[f64; 3]>,
    curve: Option<[f64; 3]>,
    transparency: Option<f64>,
}

impl Style {
    fn or(self, other: Self) -> Self {
        Self {
            surface: self.surface.or(other.surface),
            back: self.back.or(other.back),
            boundary: self.boundary.or(other.boundary),
            curve: self.curve.or(other.curve),
            transparency: self.transparency.or(other.transparency),
        }
    }

    fn of_surface(&self) -> Option<Colour> {
        let alpha = 1.0 - self.transparency.unwrap_or(0.0).clamp(0.0, 1.0);
        Some(Colour { alpha, ..Colour::new(self.surface.or(self.back).or(self.boundary)?) })
    }
}

/// A styled item's attributes.
pub(super) struct Styled {
    assignments: Vec<Id>,
    pub item: Id,
    /// Where it holds, if not everywhere.
    pub contexts: Vec<Id>,
}

impl Styled {
    /// `None` if the entity styles nothing.
    pub fn read(file: &ExchangeFile, entity: &Entity) -> Parsed<Option<Self>> {
        if !(Kind::StyledItem..=Kind::ContextStyle).contains(&entity.kind) {
            return Ok(None);
        }
        let mut own = entity.own(Kind::StyledItem)?;
        let assignments = own.references_among()?;
        let Some(item) = own.optional(Attributes::reference)? else { return Ok(None) };
        let contexts = match assignments[..] {
            _ if entity.kind == Kind::ContextStyle => entity.own(Kind::ContextStyle)?.references_among()?,
            [only] => Vec::from_iter(context_of(file, only)?),
            _ => Vec::new(),
        };
        Ok(Some(Self { assignments, item, contexts }))
    }
}

fn context_of(file: &ExchangeFile, assignment: Id) -> Parsed<Option<Id>> {
    let entity = file.get(assignment)?;
    (entity.kind == Kind::StyleByContext).then(|| entity.own(Kind::StyleByContext)?.reference()).transpose()
}

/// A style that holds for an item in some occurrences only.
pub(super) struct ContextStyle {
    /// The styled item.
    pub id: Id,
    pub item: Id,
    pub contexts: Vec<Id>,
    pub colour: Option<Colour>,
}

#[derive(Default)]
pub(super) struct Colours {
    /// By the item styled. They are boxed, since a table has room for up to twice as many as it holds.
    styles: FxHashMap<Id, Box<Style>>,
    pub in_context: Vec<ContextStyle>,
    /// The styled items that could not be read.
    pub damaged: Vec<Id>,
}

impl Colours {
    pub fn new(file: &ExchangeFile, links: &Links) -> Self {
        let entities: Vec<Entity> =
            file.all(&[Kind::StyledItem, Kind::OverridingStyle, Kind::ContextStyle]).collect();
        let items: Vec<_> = map_in_batches(&entities, STYLES_A_TASK, |entity| Styled::read(file, entity));
        let mut assignments: Vec<Id> =
            items.iter().flatten().flatten().flat_map(|own| &own.assignments).copied().collect();
        assignments.sort_with(Ord::cmp);
        assignments.dedup();
        let styles: Vec<_> = map_in_batches(&assignments, STYLES_A_TASK, |&id| style(file, id, 0));
        let style_of = |id: Id| styles[assignments.partition_point(|&other| other < id)].clone();
        let mut colours = Self::default();
        colours.styles.reserve(items.len());
        for (entity, styled) in entities.iter().zip(items) {
            if styled.and_then(|styled| colours.add(file, links, entity, styled, style_of)).is_err() {
                colours.damaged.push(entity.id);
            }
        }
        colours
    }

    fn add(
        &mut self,
        file: &ExchangeFile,
        links: &Links,
        entity: &Entity,
        styled: Option<Styled>,
        style_of: impl Fn(Id) -> Parsed<Style>,
    ) -> Parsed<()> {
        let Some(Styled { assignments, item, contexts }) = styled else { return Ok(()) };
        for id in assignments {
            let found = style_of(id)?;
            let contexts =
                if contexts.is_empty() { Vec::from_iter(context_of(file, id)?) } else { contexts.clone() };
            if contexts.iter().any(|&context| links.occurrence(file, context).is_some()) {
                self.in_context.push(ContextStyle {
                    id: entity.id,
                    item,
                    contexts,
                    colour: found.of_surface(),
                });
                continue;
            }
            // A context that is no occurrence is a whole representation, or a view.
            let slot = self.styles.entry(contexts.last().copied().unwrap_or(item)).or_default();
            **slot = if entity.kind == Kind::StyledItem { slot.or(found) } else { found.or(**slot) };
        }
        Ok(())
    }

    pub fn of_surface(&self, id: Id) -> Option<Colour> {
        self.styles.get(&id)?.of_surface()
    }

    pub fn of_curve(&self, id: Id) -> Option<Colour> {
        self.styles.get(&id)?.curve.map(Colour::new)
    }
}

fn style(file: &ExchangeFile, id: Id, depth: usize) -> Parsed<Style> {
    let entity = file.get(id)?;
    let all = |ids: &[Id]| {
        let known = ids.iter().copied().filter(|&id| file.kind(id) != Kind::Unknown).take(MAX_STYLE_MEMBERS);
        known.into_iter().try_fold(Style::default(), |all, id| Ok(all.or(style(file, id, depth + 1)?)))
    };
    let next = |kind| all(entity.own(kind)?.optional(Attributes::reference)?.as_slice());
    let filled = |rgb| Style { surface: rgb, ..Style::default() };
    match entity.kind {
        _ if depth > DEEPEST_STYLE => {
            Err(entity.fault("the style's definition is circular, or nested too deeply"))
        }
        Kind::StyleAssignment | Kind::StyleByContext => {
            all(&entity.own(Kind::StyleAssignment)?.references_among()?)
        }
        Kind::StyleList => all(&entity.own(Kind::StyleList)?.references_among()?),
        Kind::StyleUsage => {
            let found = next(Kind::StyleUsage)?;
            let side = entity.own(Kind::Item).and_then(|mut own| own.enumeration());
            let is_back = side.is_ok_and(|side| side.eq_ignore_ascii_case(b"NEGATIVE"));
            Ok(if is_back { Style { surface: None, back: found.surface, ..found } } else { found })
        }
        Kind::BoundaryStyle => Ok(Style { boundary: next(Kind::BoundaryStyle)?.curve, ..Style::default() }),
        Kind::FillArea | Kind::FillColour | Kind::Rendering => next(entity.kind),
        Kind::RenderingWithProperties => Ok(next(Kind::Rendering)?
            .or(all(&entity.own(Kind::RenderingWithProperties)?.references_among()?)?)),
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
