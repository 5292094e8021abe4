//! Writing SVG: text that stays text, paths and layers.

use std::fmt::{self, Display, Formatter, Write};

use crate::geom::{Vec2, marching_squares};

/// Points are left out of a path that then strays by no more than this, in its own units.
const STRAY: f64 = 0.02;

/// Shows as itself in an element or an attribute, but for characters that XML cannot hold.
pub struct Text<'a>(pub &'a str);

/// The data of a path through some points, and whether that is closed.
pub struct Line<'a>(pub &'a [Vec2], pub bool);

/// The attributes by which editors know a group as a layer: its number, from 0, and its name.
pub struct LayerName<'a>(pub usize, pub &'a str);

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

impl Display for Line<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        for (count, index) in
            marching_squares::simplify(self.0, STRAY, |_| false).into_iter().enumerate()
        {
            let at = self.0[index].map(|along| (along * 100.0).round() / 100.0);
            write!(f, "{}{} {}", ["M", "L", " "][count.min(2)], at.x, at.y)?;
        }
        f.write_str(if self.1 { "Z" } else { "" })
    }
}

impl Display for LayerName<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(
            f,
            r#"id="layer-{}" inkscape:groupmode="layer" inkscape:label="{}""#,
            self.0 + 1,
            Text(self.1)
        )
    }
}
