//! Includes, excludes and holds out parts of a model, by patterns on their names.

use std::cell::Cell;
use std::collections::BTreeSet;
use std::ops::BitOr;

use wildmatch::WildMatch;

use super::error::ImportError;
use crate::scene::Role;
use crate::text::nearest;

/// Name patterns that choose the parts of a model. `*` matches any text and `?` one character. A
/// pattern that starts with `node:` or `material:` matches only names of that kind.
#[derive(Debug, Default, Clone)]
pub struct PartSelection {
    /// The parts to draw. An empty list includes everything.
    pub include: Vec<String>,
    /// The parts to leave out, even if another list matches them.
    pub exclude: Vec<String>,
    /// The parts that hide what is behind them, but are not drawn.
    pub holdout: Vec<String>,
}

/// The names of the lists of a [`PartSelection`], in the order in which they are indexed.
const LISTS: [&str; 3] = ["include", "exclude", "holdout"];

/// The patterns that a part of a model matches.
#[derive(Debug, Default, Clone, Copy, PartialEq)]
pub struct PatternMatches {
    /// Whether it matches any of the include, the exclude and the holdout patterns.
    lists: [bool; 3],
    /// The union of the bits of the patterns that it matches.
    bits: u64,
}

impl BitOr for PatternMatches {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        let lists = [0, 1, 2].map(|list| self.lists[list] | other.lists[list]);
        Self { lists, bits: self.bits | other.bits }
    }
}

/// Returns the bit of the pattern with this index. Patterns past the 64th share bits with others.
fn pattern_bit(index: usize) -> u64 {
    1 << (index % 64)
}

/// Matches names against a [`PartSelection`], and records which patterns have ever matched.
pub struct Selector<'a> {
    /// The include patterns, then the exclude patterns, then the holdout patterns.
    patterns: Vec<NamePattern<'a>>,
    /// Every name that a pattern was tried on, for suggesting corrections.
    names: BTreeSet<String>,
    /// Which pattern lists match the name of the actor (the placed copy of a model) that is being
    /// read. All of its parts inherit these matches.
    actor_matches: PatternMatches,
    /// The bits of the patterns that have decided the role of some mesh.
    applied_bits: Cell<u64>,
}

/// One compiled pattern of a [`PartSelection`].
struct NamePattern<'a> {
    /// Which list holds the pattern: 0 for include, 1 for exclude and 2 for holdout, as in
    /// [`LISTS`].
    list: usize,
    /// The pattern's text without any `node:` or `material:` prefix.
    text: &'a str,
    /// The kind of name that the pattern applies to: `"node"`, `"material"`, or `None` for both.
    scope: Option<&'a str>,
    matcher: WildMatch,
    /// Whether the pattern has matched any name so far.
    matched: bool,
}

impl<'a> Selector<'a> {
    pub fn new(PartSelection { include, exclude, holdout }: &'a PartSelection) -> Self {
        let pattern = |list, whole: &'a String| {
            let scoped = whole.split_once(':').and_then(|(scope, text)| {
                Some((
                    ["node", "material"]
                        .into_iter()
                        .find(|kind| kind.eq_ignore_ascii_case(scope))?,
                    text,
                ))
            });
            let (scope, text) =
                scoped.map_or((None, &**whole), |(scope, text)| (Some(scope), text));
            NamePattern {
                list,
                text,
                scope,
                matcher: WildMatch::new_case_insensitive(text),
                matched: false,
            }
        };
        let lists = [include, exclude, holdout].into_iter().enumerate();
        let patterns =
            lists.flat_map(|(list, texts)| texts.iter().map(move |text| pattern(list, text)));
        Self {
            patterns: patterns.collect(),
            names: BTreeSet::new(),
            actor_matches: PatternMatches::default(),
            applied_bits: Cell::default(),
        }
    }

    /// Starts on the parts of an actor, which is one placed copy of a model. Returns which of the
    /// shot's `[select]` lists have a pattern that matches the actor's `name`. Those lists then
    /// apply to all of its parts.
    pub fn enter_actor(&mut self, name: &str) -> PatternMatches {
        let PatternMatches { lists, bits } = self.node(name);
        *self.applied_bits.get_mut() |= bits;
        self.actor_matches = PatternMatches { lists, bits: 0 };
        self.actor_matches
    }

    /// Returns which of the include, exclude and holdout pattern lists match the name of a node or
    /// a mesh.
    pub fn node(&mut self, name: &str) -> PatternMatches {
        self.match_name("node", name)
    }

    /// Returns which of the include, exclude and holdout pattern lists match the name of a
    /// material.
    pub fn material(&mut self, name: &str) -> PatternMatches {
        self.match_name("material", name)
    }

    /// Returns whether a part of a model is drawn (`Solid`), only hides what is behind it
    /// (`Holdout`), or is left out (`None`). `matches` says which of the include, exclude and
    /// holdout pattern lists match the part.
    pub fn role(&self, matches: PatternMatches) -> Option<Role> {
        self.applied_bits.update(|bits| bits | matches.bits);
        let [included, excluded, is_holdout] = (matches | self.actor_matches).lists;
        let included = included || self.patterns.first().is_none_or(|first| first.list > 0);
        (!excluded && (included || is_holdout)).then_some(if is_holdout {
            Role::Holdout
        } else {
            Role::Solid
        })
    }

    /// Returns a warning for each pattern that has matched no mesh.
    pub fn unmatched(&self) -> impl Iterator<Item = String> {
        let is_idle = |(index, pattern): &(usize, &NamePattern)| {
            !pattern.matched || self.applied_bits.get() & pattern_bit(*index) == 0
        };
        let warning = |(_, NamePattern { list, text, matched, .. }): (usize, &NamePattern)| {
            let problem = match (matched, nearest(text, self.names.iter().map(String::as_str))) {
                (true, _) => "no mesh; a joint's skin is chosen by a [[part]]".into(),
                (false, Some(name)) => format!("no node or material; did you mean {name:?}?"),
                (false, None) => "no node or material".into(),
            };
            format!("{text:?} in select.{} matches {problem}", LISTS[*list])
        };
        self.patterns.iter().enumerate().filter(is_idle).map(warning)
    }

    /// Returns the error to report when nothing is left to draw, which names the user's selection
    /// patterns as the cause. Returns `None` if there are no patterns.
    pub fn empty_selection_error(&self) -> Option<ImportError> {
        let remedy =
            "change the patterns; steadyink inspect on the model lists its nodes and materials";
        let cause =
            self.unmatched().next().unwrap_or("the patterns of [select] leave none of it".into());
        (!self.patterns.is_empty())
            .then(|| ImportError::new(format!("there is nothing to draw: {cause}"), remedy))
    }

    fn match_name(&mut self, scope: &str, name: &str) -> PatternMatches {
        let mut matches = PatternMatches::default();
        for (index, pattern) in self
            .patterns
            .iter_mut()
            .enumerate()
            .filter(|(_, pattern)| pattern.scope.is_none_or(|kind| kind == scope))
        {
            let is_match = pattern.matcher.matches(name);
            pattern.matched |= is_match;
            matches.lists[pattern.list] |= is_match;
            matches.bits |= if is_match { pattern_bit(index) } else { 0 };
            self.names.insert(name.into());
        }
        matches
    }
}
