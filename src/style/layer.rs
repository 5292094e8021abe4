//! A layer of strokes: which lines it takes, and its brush.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use serde::Deserialize;

use super::{Blend, Colour, Follow, Input};
use crate::curves::Kind;
use crate::values::{Name, Patterns, Share, Whole, Within};

#[derive(Debug, Clone, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields, expecting = "a table of layer keys")]
pub struct Layer {
    /// By this, a style that extends this one changes it.
    pub name: Option<String>,
    pub enabled: bool,
    /// The kinds of line that it paints; by default, all.
    pub kinds: Vec<Name<Kind>>,
    pub visibility: Name<Visibility>,
    /// The fewest and the most faces in front of the lines that it paints. This takes the place of visibility.
    pub invisibility: Option<[Whole<0, 255>; 2]>,
    /// Whether it paints only lines against the background, or only the others; by default, both.
    pub silhouette: Option<bool>,
    /// Patterns for the nodes whose lines it paints; by default, all.
    pub nodes: Patterns,
    /// Patterns for the materials whose lines it paints; by default, all.
    pub materials: Patterns,
    /// In pixels, as are all lengths, at a frame height of 1080.
    pub width: Within<0, 200>,
    pub color: Colour,
    /// How much of the model's own colour takes the place of that.
    pub tint: Share,
    pub opacity: Share,
    pub blend: Name<Blend>,
    /// The length over which a line narrows toward a free end.
    pub taper: Within<0, 36>,
    /// Ramps for the width, colour, opacity and sideways offset.
    pub follow: Vec<Follow>,
    pub texture: Texture,
    /// How much the paper's grain breaks the line up.
    pub grain: Share,
    pub dashes: Dashes,
    pub cap: Name<Cap>,
    pub join: Name<Join>,
    /// How far a line runs on past its ends and corners.
    pub overshoot: Within<0, 200>,
    /// How many times each line is gone over, each with its own noise.
    pub passes: Whole<1, 16>,
    /// The pen is lifted after about this length, and goes on in a new stroke; at 0, never.
    pub lift: Within<0, 10000>,
    /// How far the ends of such strokes stray from the line.
    pub stray: Within<0, 100>,
    /// The gap that a line leaves on either side of a nearer one.
    pub halo: Within<0, 50>,
}

#[derive(Debug, Default, Clone, Copy, PartialEq, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
pub enum Visibility {
    #[default]
    Visible,
    Hidden,
    All,
}

#[derive(Debug, Default, Clone, Copy, PartialEq, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
pub enum Cap {
    #[default]
    Round,
    Butt,
    Square,
}

#[derive(Debug, Default, Clone, Copy, PartialEq, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
pub enum Join {
    #[default]
    Round,
    Miter,
}

/// "solid", "pencil", "chalk", "bristle" or "soft"; or the path of an image of a level stroke.
#[derive(Debug, Default, Clone, PartialEq, Deserialize)]
#[serde(from = "String")]
#[cfg_attr(test, derive(schemars::JsonSchema), schemars(with = "String"))]
pub enum Texture {
    #[default]
    Solid,
    Pencil,
    Chalk,
    Bristle,
    Soft,
    Image(PathBuf),
}

/// The lengths of a dash and of the gap after it, and of as many more as repeat. A dash of 0 is a dot.
#[derive(Debug, Default, Clone, Deserialize)]
#[serde(try_from = "Vec<Within<0, 10000>>")]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct Dashes {
    pub lengths: Vec<f64>,
}

impl From<String> for Texture {
    fn from(name: String) -> Self {
        match name.trim().to_lowercase().as_str() {
            "solid" => Self::Solid,
            "pencil" => Self::Pencil,
            "chalk" => Self::Chalk,
            "bristle" => Self::Bristle,
            "soft" => Self::Soft,
            _ => Self::Image(name.into()),
        }
    }
}

impl TryFrom<Vec<Within<0, 10000>>> for Dashes {
    type Error = &'static str;

    fn try_from(lengths: Vec<Within<0, 10000>>) -> Result<Self, Self::Error> {
        let dashes = Self { lengths: lengths.iter().map(|length| length.0).collect() };
        let is_sound = lengths.len().is_multiple_of(2) && dashes.period() >= lengths.len() as f64;
        is_sound.then_some(dashes).ok_or(
            "expected pairs of a dash and a gap that are 2 or more long together, such as [16, 8]",
        )
    }
}

impl Dashes {
    pub fn is_empty(&self) -> bool {
        self.lengths.is_empty()
    }

    pub fn period(&self) -> f64 {
        self.lengths.iter().sum()
    }
}

impl Default for Layer {
    fn default() -> Self {
        Self {
            name: None,
            enabled: true,
            kinds: Vec::new(),
            visibility: Name::default(),
            invisibility: None,
            silhouette: None,
            nodes: Patterns::default(),
            materials: Patterns::default(),
            width: Within(2.0),
            color: Colour::BLACK,
            tint: Within(0.0),
            opacity: Within(1.0),
            blend: Name::default(),
            taper: Within(0.0),
            follow: Vec::new(),
            texture: Texture::Solid,
            grain: Within(0.0),
            dashes: Dashes::default(),
            cap: Name::default(),
            join: Name::default(),
            overshoot: Within(0.0),
            passes: Whole(1),
            lift: Within(0.0),
            stray: Within(0.0),
            halo: Within(0.0),
        }
    }
}

impl Layer {
    pub fn takes(&self, kind: Kind, hidden: bool) -> bool {
        (if hidden { self.takes_hidden() } else { self.faces().contains(&0) })
            && (self.kinds.is_empty() || self.kinds.contains(&Name(kind)))
    }

    pub fn takes_hidden(&self) -> bool {
        *self.faces().end() > 0
    }

    /// Whether it takes a point that is behind this many faces, and is or is not against the background.
    pub fn takes_point(&self, invisibility: u8, is_silhouette: bool) -> bool {
        self.faces().contains(&invisibility.into())
            && self.silhouette.is_none_or(|wanted| wanted == is_silhouette)
    }

    /// How many may be in front of its lines.
    pub(super) fn faces(&self) -> RangeInclusive<usize> {
        match (self.invisibility, self.visibility.0) {
            (Some([Whole(fewest), Whole(most)]), _) => fewest.min(most)..=most.max(fewest),
            (_, Visibility::Visible) => 0..=0,
            (_, Visibility::Hidden) => 1..=usize::MAX,
            (_, Visibility::All) => 0..=usize::MAX,
        }
    }

    pub fn follows(&self, input: Input) -> bool {
        self.follow.iter().any(|follow| follow.by.0 == input)
    }

    /// Whether its colour differs from one point to another.
    pub fn is_mottled(&self) -> bool {
        *self.tint > 0.0 || self.follow.iter().any(|follow| !follow.color.is_empty())
    }

    /// Whether it looks at the surface that a line is on.
    pub fn needs_surface(&self) -> bool {
        let inputs = [Input::Curvature, Input::Light, Input::Speed, Input::Depth];
        *self.halo > 0.0 || inputs.into_iter().any(|input| self.follows(input))
    }

    /// A copy for kinds that no layer takes. Hidden ones are thin and dashed, as in a technical drawing.
    pub(super) fn standing_in(&self, kinds: Vec<Name<Kind>>, hidden: bool) -> Self {
        let (nodes, materials, visibility, invisibility, silhouette) = Default::default();
        match hidden {
            false => Self {
                kinds,
                nodes,
                materials,
                visibility,
                invisibility,
                silhouette,
                ..self.clone()
            },
            true => Self {
                name: Some("hidden".into()),
                kinds,
                visibility: Name(Visibility::Hidden),
                width: Within(1.4),
                color: self.color,
                dashes: Dashes { lengths: vec![8.0, 6.0] },
                cap: Name(Cap::Butt),
                ..Self::default()
            },
        }
    }

    pub(super) fn is_plain(&self) -> bool {
        let lengths = [*self.taper, *self.tint, *self.overshoot, *self.lift, *self.halo];
        lengths == [0.0; 5]
            && self.silhouette.is_none()
            && self.follow.is_empty()
            && self.dashes.is_empty()
            && self.materials.to_vec().is_empty()
            && (&self.texture, self.cap.0, self.join.0)
                == (&Texture::Solid, Cap::Round, Join::Round)
    }

    pub(super) fn is_grey(&self) -> bool {
        let stops = self.follow.iter().flat_map(|follow| &follow.color);
        *self.tint == 0.0 && stops.chain([&self.color]).all(Colour::is_grey)
    }
}
