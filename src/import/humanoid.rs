//! What a VRM model or a VRM animation says of its body and its face, in the terms of VRM 1.0.

use std::collections::BTreeMap;

/// The parts of a humanoid. All nodes are by their numbers in the scene.
#[derive(Debug, Default)]
pub struct Humanoid {
    /// The node of each bone, by the bone's name in the specification.
    pub bones: BTreeMap<String, usize>,
    /// A model's expressions, by name.
    pub expressions: BTreeMap<String, Expression>,
    /// How a model's eyes follow a gaze.
    pub eyes: Option<Eyes>,
    /// Whether the file is an animation, and not a model.
    pub is_animation: bool,
    /// An animation's node for each expression. The x of the node's translation is the expression's weight.
    pub expression_nodes: BTreeMap<String, usize>,
    /// An animation's node whose rotation is the direction of the gaze.
    pub gaze_node: Option<usize>,
}

/// A mix of morph targets that one weight drives.
#[derive(Debug, Default)]
pub struct Expression {
    pub binds: Vec<MorphBind>,
    /// Whether its weight is rounded to 0 or 1.
    pub is_binary: bool,
    /// What it does to the expressions of the mouth, of blinking and of the gaze, in that order.
    pub overrides: [Override; 3],
}

/// The weight that an expression at full strength gives to one morph target of a node.
#[derive(Debug)]
pub struct MorphBind {
    pub node: usize,
    pub morph: usize,
    pub weight: f64,
}

/// How one expression weakens a group of others.
#[derive(Debug, Default, Clone, Copy)]
pub enum Override {
    #[default]
    None,
    /// They are off while it has any weight.
    Block,
    /// They lose as large a share as its weight.
    Blend,
}

/// How a gaze moves the eyes of a model.
#[derive(Debug)]
pub struct Eyes {
    /// Whether it turns the bones of the eyes. Otherwise it drives expressions.
    pub are_bones: bool,
    /// The ranges toward the nose, away from it, down and up.
    pub inner: GazeRange,
    pub outer: GazeRange,
    pub down: GazeRange,
    pub up: GazeRange,
}

/// Maps an angle of the gaze to degrees of an eye's bone, or to the weight of an expression.
#[derive(Debug, Clone, Copy)]
pub struct GazeRange {
    /// The angle from which the output rises no more.
    pub most_degrees: f64,
    pub most_output: f64,
}

impl GazeRange {
    /// The output for an angle in this range's direction. An angle in the opposite direction gives 0.
    pub fn map(self, degrees: f64) -> f64 {
        (degrees / self.most_degrees.max(1e-3)).clamp(0.0, 1.0) * self.most_output
    }
}
