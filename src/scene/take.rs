//! A scene, a clip, a camera and the times of the frames: all that decides what is seen.

use super::clip::Skeleton;
use super::{Camera, Clip, Pose, Scene, View};

#[derive(Debug)]
pub struct Take {
    pub scene: Scene,
    pub clip: Option<usize>,
    pub camera: Camera,
    pub fps: f64,
    pub frames: usize,
    /// The frame's width over its height.
    pub aspect: f64,
}

impl Take {
    pub fn clip(&self) -> Option<&Clip> {
        self.clip.map(|clip| &self.scene.clips[clip])
    }

    pub fn time(&self, frame: usize) -> f64 {
        frame as f64 / self.fps
    }

    /// Where the nodes and the camera are in a frame.
    pub fn arrange(&self, frame: usize) -> (Skeleton, View) {
        let skeleton = self.scene.skeleton(self.clip(), self.time(frame));
        let view = self.camera.view(&skeleton, self.time(frame), self.aspect);
        (skeleton, view)
    }

    /// Moves `pose` to a frame, and gives that frame's view.
    pub fn pose(&self, frame: usize, pose: &mut Pose) -> View {
        let (skeleton, view) = self.arrange(frame);
        pose.set(&self.scene, &skeleton);
        view
    }
}
