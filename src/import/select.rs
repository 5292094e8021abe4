//! Includes, excludes and holds out parts of a model, by patterns on their names.

use std::collections::BTreeSet;
use std::ops::BitOr;

use wildmatch::WildMatch;

use super::error::ImportError;
use crate::scene::Role;
use crate::text::nearest;

/// Patterns, in which `*` stands for any text and `?` for one letter. One that starts with `node:` or
/// `material:` is tried only on those.
#[derive(Debug, Default, Clone)]
pub struct PartSelection {
    /// If there are any, nothing else is drawn.
    pub include: Vec<String>,
    pub exclude: Vec<String>,
    pub holdout: Vec<String>,
}

const LISTS: [&str; 3] = ["include", "exclude", "holdout"];

/// Whether each of the [`LISTS`] has a pattern that matches.
#[derive(Debug, Default, Clone, Copy, PartialEq)]
pub struct Marks([bool; 3]);

impl BitOr for Marks {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self([0, 1, 2].map(|list| self.0[list] | other.0[list]))
    }
}

pub struct Selector<'a> {
    patterns: Vec<Pattern<'a>>,
    /// All that the patterns were tried on.
    names: BTreeSet<String>,
    /// The marks of the actor that is being read, which all its parts have.
    of_actor: Marks,
}

struct Pattern<'a> {
    list: usize,
    text: &'a str,
    scope: Option<&'a str>,
    matcher: WildMatch,
    matched: bool,
}

impl<'a> Selector<'a> {
    pub fn new(PartSelection { include, exclude, holdout }: &'a PartSelection) -> Self {
        let pattern = |list, whole: &'a String| {
            let scoped = whole.split_once(':').and_then(|(scope, text)| {
                Some((
                    ["node", "material"].into_iter().find(|own| own.eq_ignore_ascii_case(scope))?,
                    text,
                ))
            });
            let (scope, text) =
                scoped.map_or((None, &**whole), |(scope, text)| (Some(scope), text));
            Pattern {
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
        Self { patterns: patterns.collect(), names: BTreeSet::new(), of_actor: Marks::default() }
    }

    /// Gives the parts that are read from now on the marks of an actor's name, and returns those marks.
    pub fn enter_actor(&mut self, name: &str) -> Marks {
        self.of_actor = self.node(name);
        self.of_actor
    }

    pub fn node(&mut self, name: &str) -> Marks {
        self.mark("node", name)
    }

    pub fn material(&mut self, name: &str) -> Marks {
        self.mark("material", name)
    }

    /// The role of a part whose nodes and material have these marks, unless it is left out.
    pub fn role(&self, marks: Marks) -> Option<Role> {
        let Marks([included, excluded, held]) = marks | self.of_actor;
        let included = included || self.patterns.first().is_none_or(|first| first.list > 0);
        (!excluded && (included || held)).then_some(if held { Role::Holdout } else { Role::Solid })
    }

    /// A warning for each pattern that matched nothing.
    pub fn unmatched(&self) -> impl Iterator<Item = String> {
        self.patterns.iter().filter(|pattern| !pattern.matched).map(
            |Pattern { list, text, .. }| {
                let meant = nearest(text, self.names.iter().map(String::as_str));
                let meant =
                    meant.map(|name| format!("; did you mean {name:?}?")).unwrap_or_default();
                format!("{text:?} in select.{} matches no node or material{meant}", LISTS[*list])
            },
        )
    }

    /// Why there is nothing to draw, if the patterns may be to blame.
    pub fn excuse(&self) -> Option<ImportError> {
        let remedy =
            "change the patterns; steadyink inspect on the model lists its nodes and materials";
        let cause =
            self.unmatched().next().unwrap_or("the patterns of [select] leave none of it".into());
        (!self.patterns.is_empty())
            .then(|| ImportError::new(format!("there is nothing to draw: {cause}"), remedy))
    }

    fn mark(&mut self, scope: &str, name: &str) -> Marks {
        let mut marks = Marks::default();
        for pattern in
            self.patterns.iter_mut().filter(|pattern| pattern.scope.is_none_or(|own| own == scope))
        {
            let matches = pattern.matcher.matches(name);
            pattern.matched |= matches;
            marks.0[pattern.list] |= matches;
            self.names.insert(name.into());
        }
        marks
    }
}
