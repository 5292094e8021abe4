//! The rig of a VRM model or a VRM animation: bones, expressions and gaze, in the terms of VRM 1.0.

use std::collections::BTreeMap;

/// A VRM humanoid rig. Every node is an index into the scene's nodes, not the file's.
#[derive(Debug, Default, Clone)]
pub struct Humanoid {
    /// The scene's node index for each bone, by the bone's name in the VRM specification.
    pub bones: BTreeMap<String, usize>,
    /// A model's expressions, by name.
    pub expressions: BTreeMap<String, Expression>,
    /// How a model's eyes follow a gaze.
    pub eyes: Option<Eyes>,
    /// Whether the file is an animation, and not a model.
    pub is_animation: bool,
    /// In a VRM animation, the node that carries each facial expression, by the expression's name.
    /// The x of the node's translation is the expression's weight.
    pub expression_nodes: BTreeMap<String, usize>,
    /// In a VRM animation, the node whose rotation gives the direction in which the eyes look.
    pub gaze_node: Option<usize>,
}

/// A VRM facial expression, such as a smile or a blink: a mix of morph targets that one weight
/// drives.
#[derive(Debug, Default, Clone)]
pub struct Expression {
    pub binds: Vec<MorphBind>,
    /// Whether the expression's weight is rounded to 0 or 1.
    pub is_binary: bool,
    /// How this expression suppresses the mouth, blink and gaze expressions, in that order.
    pub overrides: [Override; 3],
}

/// One morph target of a node that a facial expression drives, with the weight that the target gets
/// when the expression's own weight is 1.
#[derive(Debug, Clone)]
pub struct MorphBind {
    pub node: usize,
    pub morph: usize,
    pub weight: f64,
}

/// How an active expression suppresses a group of other expressions.
#[derive(Debug, Default, Clone, Copy)]
pub enum Override {
    #[default]
    None,
    /// The suppressed expressions get weight 0 while the overriding expression's weight is above 0.
    Block,
    /// The suppressed expressions' weights are scaled by 1 minus the overriding expression's
    /// weight.
    Blend,
}

/// How a gaze moves the eyes of a model.
#[derive(Debug, Clone)]
pub struct Eyes {
    /// Whether the eyes look around by rotating their bones. Otherwise they do so by the morph
    /// targets of VRM's look expressions.
    pub are_bones: bool,
    /// How the gaze angle maps to an eye's movement when that eye turns towards the nose.
    pub inner: GazeRange,
    /// How the gaze angle maps to an eye's movement when that eye turns away from the nose.
    pub outer: GazeRange,
    pub down: GazeRange,
    pub up: GazeRange,
}

/// Maps an angle of the gaze to degrees of an eye's bone, or to the weight of an expression.
#[derive(Debug, Clone, Copy)]
pub struct GazeRange {
    /// The gaze angle, from straight ahead, at and beyond which the eye moves by `max_output`.
    pub max_degrees: f64,
    /// The eye's largest movement: degrees of its bone, or the weight of its look expression.
    pub max_output: f64,
}

impl GazeRange {
    /// Converts a gaze angle to an eye bone's angle in degrees, or to an expression's weight. The
    /// result rises linearly from 0 at 0 degrees to `max_output` at `max_degrees`, and is clamped
    /// outside them.
    pub fn map(self, degrees: f64) -> f64 {
        (degrees / self.max_degrees.max(1e-3)).clamp(0.0, 1.0) * self.max_output
    }
}
