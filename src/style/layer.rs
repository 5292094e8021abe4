//! A layer of strokes: which lines it selects, and how it paints them.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::{Blend, Colour, Follow, Input, Key, Keyed};
use crate::curves::Kind;
use crate::values::{Name, Patterns, Share, Whole, Within};

#[derive(Debug, Clone, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields, expecting = "a table of layer keys")]
pub struct Layer {
    /// The layer's name. A style that extends this style changes the layer by using the same name.
    pub name: Option<String>,
    pub enabled: bool,
    /// Says that the entry is meant to be added, and is not a misspelt change to an inherited one.
    pub new: bool,
    /// The kinds of line, such as contours or creases, that the layer paints; by default, all.
    pub kinds: Vec<Name<Kind>>,
    pub visibility: Name<Visibility>,
    /// The least and the greatest quantitative invisibility (the number of faces in front) of the
    /// lines that the layer paints. If set, it overrides `visibility`.
    pub invisibility: Option<[Whole<0, 255>; 2]>,
    /// If true, the layer paints only lines that border the background, and if false, only the
    /// other lines. By default it paints both.
    pub silhouette: Option<bool>,
    /// Name patterns for the nodes or joints whose lines the layer paints; by default, all.
    pub nodes: Patterns,
    /// Name patterns for the materials whose lines the layer paints; by default, all.
    pub materials: Patterns,
    /// Whether the layers below leave out the lines that this layer paints.
    pub replaces: bool,
    /// The width of the lines. Like every length in a style, it is in pixels of a frame 1080 pixels
    /// high, and scales with the output.
    pub width: Within<0, 200>,
    pub color: Colour,
    /// The fraction of the colour of the surface under a line that is mixed into `color`.
    pub tint: Share,
    /// How far the lines take the width and colour of a VRM's MToon outlines, where it has any.
    pub mtoon: Share,
    pub opacity: Share,
    pub blend: Name<Blend>,
    /// The length, in pixels at 1080p, over which a line narrows toward an end that joins no other
    /// line.
    pub taper: Within<0, 36>,
    /// Rules that vary a line's width, colour, opacity or sideways offset with an input such as
    /// depth, light or noise.
    pub follow: Vec<Follow>,
    pub texture: Texture,
    /// How much ink a line loses in the pits of the paper's grain, from 0 for none to 1.
    pub grain: Share,
    pub dashes: Dashes,
    pub cap: Name<Cap>,
    pub join: Name<Join>,
    /// How far a line runs on past its ends and corners, as in a sketch, in pixels at 1080p.
    pub overshoot: Within<0, 200>,
    /// How many times each line is gone over, each with its own noise.
    pub passes: Whole<1, 16>,
    /// Splits each line into overlapping pen strokes of about this length, in pixels at 1080p, as
    /// if the pen were lifted between them. At 0, lines are not split.
    pub lift: Within<0, 10000>,
    /// How far sideways the ends of the pen strokes that `lift` makes may lie from the true line,
    /// in pixels at 1080p.
    pub stray: Within<0, 100>,
    /// The gap left in a line on each side of a nearer line that it passes behind, in pixels at
    /// 1080p.
    pub halo: Within<0, 50>,
    /// The fraction of the lines that has been drawn so far. Keyed from 0 to 1, it draws them on.
    pub draw_on: Share,
    /// The fraction of the lines that has been taken off again, in the order that they were drawn.
    pub draw_off: Share,
    /// The values that its numbers and colours have at times of the shot. Each table has a `time`
    /// in seconds, and may have an `ease`: "smooth", "linear" or "step".
    #[serde(skip_serializing)]
    #[cfg_attr(test, schemars(with = "Vec<serde_json::Map<String, serde_json::Value>>"))]
    pub key: Vec<Key<Self>>,
}

#[derive(Debug, Default, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
pub enum Visibility {
    #[default]
    Visible,
    Hidden,
    All,
}

#[derive(Debug, Default, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
pub enum Cap {
    #[default]
    Round,
    Butt,
    Square,
}

#[derive(Debug, Default, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
pub enum Join {
    #[default]
    Round,
    Miter,
}

/// The pattern of ink within a line: "solid", "pencil", "chalk", "bristle" or "soft", or the path
/// of an image of a horizontal stroke.
#[derive(Debug, Default, Clone, PartialEq, Serialize, Deserialize)]
#[serde(from = "String", into = "String")]
#[cfg_attr(test, derive(schemars::JsonSchema), schemars(with = "String", extend("examples" = Texture::BUILT_IN)))]
pub enum Texture {
    #[default]
    Solid,
    Pencil,
    Chalk,
    Bristle,
    Soft,
    Image(PathBuf),
}

/// A repeating dash pattern, as alternating lengths of dashes and gaps in pixels at 1080p. A dash
/// of length 0 is a dot.
#[derive(Debug, Default, Clone, Serialize, Deserialize)]
#[serde(try_from = "Vec<Within<0, 10000>>", into = "Vec<f64>")]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct Dashes {
    pub lengths: Vec<f64>,
}

impl Texture {
    /// The names of the textures that need no image.
    pub const BUILT_IN: [&str; 5] = ["solid", "pencil", "chalk", "bristle", "soft"];
}

impl From<Texture> for String {
    fn from(texture: Texture) -> Self {
        match texture {
            Texture::Image(path) => path.to_string_lossy().into(),
            built_in => format!("{built_in:?}").to_lowercase(),
        }
    }
}

impl From<Dashes> for Vec<f64> {
    fn from(dashes: Dashes) -> Self {
        dashes.lengths
    }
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
        let is_valid = lengths.len().is_multiple_of(2) && dashes.period() >= lengths.len() as f64;
        is_valid.then_some(dashes).ok_or(
            "expected pairs of a dash and a gap that are 2 or more long together, such as [16, 8]",
        )
    }
}

impl Dashes {
    pub fn is_empty(&self) -> bool {
        self.lengths.is_empty()
    }

    /// Returns the length over which the dashes repeat, in image units, or 0 if there are none.
    pub fn period(&self) -> f64 {
        self.lengths.iter().sum()
    }
}

impl Default for Layer {
    fn default() -> Self {
        Self {
            name: None,
            enabled: true,
            new: false,
            kinds: Vec::new(),
            visibility: Name::default(),
            invisibility: None,
            silhouette: None,
            nodes: Patterns::default(),
            materials: Patterns::default(),
            replaces: false,
            width: Within(2.0),
            color: Colour::BLACK,
            tint: Within(0.0),
            mtoon: Within(0.0),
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
            draw_on: Within(1.0),
            draw_off: Within(0.0),
            key: Vec::new(),
        }
    }
}

impl Keyed for Layer {
    fn keys(&self) -> &[Key<Self>] {
        &self.key
    }
}

impl Layer {
    /// Returns whether the layer paints strokes of this `kind`: hidden ones if `hidden` is set, and
    /// otherwise visible ones.
    pub fn selects_kind(&self, kind: Kind, hidden: bool) -> bool {
        (if hidden { self.selects_hidden() } else { self.invisibility_range().contains(&0) })
            && (self.kinds.is_empty() || self.kinds.contains(&Name(kind)))
    }

    /// Returns whether the layer selects any hidden lines.
    pub fn selects_hidden(&self) -> bool {
        *self.invisibility_range().end() > 0
    }

    /// Returns whether the layer paints a point of a line, given the point's quantitative
    /// `invisibility` and whether it borders the background (`is_silhouette`).
    pub fn selects_point(&self, invisibility: u8, is_silhouette: bool) -> bool {
        self.invisibility_range().contains(&invisibility.into())
            && self.silhouette.is_none_or(|wanted| wanted == is_silhouette)
    }

    /// Returns the range of quantitative invisibility that the layer selects.
    pub(super) fn invisibility_range(&self) -> RangeInclusive<usize> {
        match (self.invisibility, self.visibility.0) {
            (Some([Whole(fewest), Whole(most)]), _) => fewest.min(most)..=most.max(fewest),
            (_, Visibility::Visible) => 0..=0,
            (_, Visibility::Hidden) => 1..=usize::MAX,
            (_, Visibility::All) => 0..=usize::MAX,
        }
    }

    /// Returns whether the layer varies its lines' width, opacity, offset or colour with `input`.
    pub fn follows(&self, input: Input) -> bool {
        self.follow.iter().any(|follow| follow.by.0 == input)
    }

    /// Returns whether the layer's colour can differ from one point of a line to another.
    pub fn has_varying_colour(&self) -> bool {
        *self.tint > 0.0
            || *self.mtoon > 0.0
            || self.follow.iter().any(|follow| !follow.color.is_empty())
    }

    /// Returns whether some of the layer's lines are not drawn yet, or have been taken off.
    pub fn is_partly_drawn(&self) -> bool {
        *self.draw_on < 1.0 || *self.draw_off > 0.0
    }

    /// Returns whether painting the layer needs the posed surfaces and the camera: it does if it
    /// has halos, or varies with curvature, light, speed or depth.
    pub fn needs_surface(&self) -> bool {
        let inputs = [Input::Curvature, Input::Light, Input::Speed, Input::Depth];
        *self.halo > 0.0 || inputs.into_iter().any(|input| self.follows(input))
    }

    /// Derives from this layer a new one that paints the visible or the `hidden` lines of `kinds`,
    /// for when the style has none that does. Visible lines look like this layer's. Hidden lines
    /// take its colour, and are thin and dashed, as in a technical drawing.
    pub(super) fn fallback(&self, kinds: Vec<Name<Kind>>, hidden: bool) -> Self {
        let (nodes, materials, visibility, invisibility, silhouette) = Default::default();
        match hidden {
            false => Self {
                kinds,
                nodes,
                materials,
                visibility,
                invisibility,
                silhouette,
                replaces: false,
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

    /// Returns whether the layer draws uniform solid lines with round caps and joins, whose look
    /// does not depend on the position along a stroke, on its ends or on the surface under it.
    pub(super) fn is_plain(&self) -> bool {
        let lengths = [*self.taper, *self.tint, *self.overshoot, *self.lift, *self.halo];
        lengths == [0.0; 5]
            && !self.is_partly_drawn()
            && !self.replaces
            && self.silhouette.is_none()
            && self.follow.is_empty()
            && self.dashes.is_empty()
            && self.materials.to_vec().is_empty()
            && (&self.texture, self.cap.0, self.join.0)
                == (&Texture::Solid, Cap::Round, Join::Round)
    }

    /// Returns whether the layer paints only greys.
    pub(super) fn is_grey(&self) -> bool {
        let stops = self.follow.iter().flat_map(|follow| &follow.color);
        *self.tint == 0.0 && *self.mtoon == 0.0 && stops.chain([&self.color]).all(Colour::is_grey)
    }
}
