//! Pieces of SVG markup: escaped text, path data, and the attributes of layers.

use std::fmt::{self, Display, Formatter, Write};

use crate::geom::{Vec2, marching_squares};

/// Simplifying a path may move it by up to this distance, in the path's own units.
const PATH_TOLERANCE: f64 = 0.02;

/// Displays a string escaped for an XML element or attribute. A character that XML cannot hold
/// becomes U+FFFD.
pub struct Text<'a>(pub &'a str);

/// Displays a polyline as the `d` attribute of an SVG path, simplified and rounded to two decimals.
pub struct PathData<'a> {
    pub points: &'a [Vec2],
    pub closed: bool,
}

/// Displays the attributes by which editors such as Inkscape know an SVG group as a layer.
pub struct LayerAttributes<'a> {
    /// The layer's index from the bottom, from 0.
    pub index: usize,
    pub name: &'a str,
}

/// The namespace declarations for the root element of an SVG.
pub const NAMESPACES: &str = r#"xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" xmlns:inkscape="http://www.inkscape.org/namespaces/inkscape""#;

impl Display for Text<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|letter| match letter {
            '&' | '<' | '>' | '"' | '\'' | '\t' | '\n' | '\r' => {
                write!(f, "&#{};", u32::from(letter))
            }
            ..' ' | '\u{FFFE}' | '\u{FFFF}' => f.write_char(char::REPLACEMENT_CHARACTER),
            _ => f.write_char(letter),
        })
    }
}

impl Display for PathData<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        for (count, index) in marching_squares::simplify(self.points, PATH_TOLERANCE, |_| false)
            .into_iter()
            .enumerate()
        {
            let point = self.points[index].map(|coordinate| (coordinate * 100.0).round() / 100.0);
            write!(f, "{}{} {}", ["M", "L", " "][count.min(2)], point.x, point.y)?;
        }
        f.write_str(if self.closed { "Z" } else { "" })
    }
}

impl Display for LayerAttributes<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(
            f,
            r#"id="layer-{}" inkscape:groupmode="layer" inkscape:label="{}""#,
            self.index + 1,
            Text(self.name)
        )
    }
}
