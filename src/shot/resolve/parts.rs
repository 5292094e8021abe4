//! Matches a shot's `[[part]]` and `[[edit]]` tables against its scene.

use crate::curves::Kind;
use crate::direction::{Direction, PartFactors};
use crate::scene::{FaceRule, FaceRules, PartFilter, Scene};
use crate::shot::Remarks;
use crate::shot::file::key_lines::KeyLines;
use crate::shot::schema::part_table::{Group, Part, Through};
use crate::shot::schema::settings::Settings;
use crate::values::Name;

/// The remedy that is offered for a rule that matches nothing.
const NAMES_HELP: &str = "`steadyink inspect` lists the model's nodes and materials";

/// Warns of the tables that match nothing, each at its line.
pub struct Unmatched<'a> {
    pub key_lines: &'a KeyLines,
    pub remarks: &'a mut Remarks,
}

impl Unmatched<'_> {
    fn warn(&mut self, key: &str, problem: &str, remedy: &str) {
        let place = self.key_lines.find(key).unwrap_or_else(|| key.into());
        self.remarks.warn(format!("{place}: {problem}\n  help: {remedy}"));
    }
}

impl Settings {
    /// Returns the kinds of line that the shot draws where no rule gives others.
    pub fn default_kinds(&self) -> Vec<Kind> {
        self.lines.kinds.iter().flatten().map(|kind| kind.0).collect()
    }

    /// Returns the kinds of line that the shot draws anywhere.
    pub fn all_kinds(&self) -> Vec<Kind> {
        let mut kinds = self.default_kinds();
        for &Name(kind) in self.part.0.iter().flat_map(|part| part.kinds.iter().flatten()) {
            kinds.extend((!kinds.contains(&kind)).then_some(kind));
        }
        kinds
    }

    /// Returns the rule of each face of `scene`, and what is set by hand for its lines.
    pub fn direct(&self, scene: &Scene, unmatched: &mut Unmatched) -> (FaceRules, Direction) {
        let (mut filters, mut rules, mut screens) = (Vec::new(), Vec::new(), Vec::new());
        let bits =
            |kinds: &mut dyn Iterator<Item = Kind>| kinds.fold(0, |all, kind| all | kind.bit());
        for (index, part) in self.part.0.iter().enumerate() {
            let filter = part.filter(scene, &format!("part.{index}"), unmatched);
            let screen = part.screen(scene, &filter, &format!("part.{index}.through"), unmatched);
            let group = match &part.group {
                None => None,
                Some(Group::Own(is_grouped)) => is_grouped.then_some(index),
                named => self.part.0.iter().position(|other| other.group == *named),
            };
            rules.push(FaceRule {
                kinds: part.kinds.as_ref().map(|kinds| bits(&mut kinds.iter().map(|kind| kind.0))),
                crease_degrees: part.crease_angle,
                group,
                through: screen.is_some().then_some(screens.len()),
                casts: part.casts,
            });
            screens.extend(screen);
            filters.push(filter);
        }
        let default_kinds = bits(&mut self.default_kinds().into_iter());
        let rules = FaceRules::new(scene, filters.iter().zip(rules), screens, default_kinds);

        let factors = |(filter, part): (PartFilter, &Part)| {
            let (width, opacity) =
                (part.width.map_or(1.0, |x| *x), part.opacity.map_or(1.0, |x| *x));
            ([width, opacity] != [1.0; 2]).then_some(PartFactors { filter, width, opacity })
        };
        let factors = filters.into_iter().zip(&self.part.0).filter_map(factors).collect();
        let mut edits = Vec::new();
        for (index, edit) in self.edit.0.iter().enumerate() {
            match edit.place(scene) {
                Ok(placed) => edits.push(placed),
                Err(problem) => unmatched.warn(
                    &format!("edit.{index}.node"),
                    &format!("this edit {problem}"),
                    "it has no effect; make it again in `steadyink tune`, or remove it",
                ),
            }
        }
        let settings = format!("{:?}", (&self.part.0, &self.edit.0));
        (rules, Direction::new(scene, factors, edits, settings))
    }
}

impl Part {
    /// Returns the surfaces that the rule selects. `key` is the dotted key of its table.
    fn filter(&self, scene: &Scene, key: &str, unmatched: &mut Unmatched) -> PartFilter {
        let mut is_misspelt = false;
        let filter = PartFilter::new(scene, &self.nodes, &self.materials, |pattern, problem| {
            let list = if problem.starts_with("matches no node") { "nodes" } else { "materials" };
            unmatched.warn(&format!("{key}.{list}"), &format!("{pattern} {problem}"), NAMES_HELP);
            is_misspelt = true;
        });
        if !is_misspelt && filter.faces(scene).next().is_none() {
            unmatched.warn(&format!("{key}.nodes"), "this rule matches no surface", NAMES_HELP);
        }
        filter
    }

    /// Returns whether the part, which is `own`, shows through each face, or `None` if it shows
    /// through nothing. `key` is the dotted key of its `through`.
    fn screen(
        &self,
        scene: &Scene,
        own: &PartFilter,
        key: &str,
        unmatched: &mut Unmatched,
    ) -> Option<Vec<bool>> {
        let mut screen = vec![false; scene.topology.faces().len()];
        match self.through.as_ref()? {
            Through::All(false) => return None,
            Through::All(true) => screen.fill(true),
            Through::Named(patterns) => {
                let filters = PartFilter::either(scene, patterns, |pattern, problem| {
                    unmatched.warn(key, &format!("{pattern} {problem}"), NAMES_HELP);
                });
                filters
                    .iter()
                    .flat_map(|filter| filter.faces(scene))
                    .for_each(|face| screen[face] = true);
            }
        }
        own.faces(scene).for_each(|face| screen[face] = false);
        Some(screen)
    }
}
