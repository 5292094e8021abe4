//! A scene, its playbacks, its cameras and the times of the frames: all that decides what is seen.

use super::{Camera, Channel, Playback, Pose, Scene, Skeleton, View};

#[derive(Debug)]
pub struct Take {
    pub scene: Scene,
    /// One playback for each model or actor that plays any clip.
    pub playbacks: Vec<Playback>,
    /// The camera until the first cut.
    pub camera: Camera,
    /// The cuts, in the order of their frames.
    pub cuts: Vec<Cut>,
    pub fps: f64,
    pub frames: usize,
    /// The frame's width over its height.
    pub aspect: f64,
}

/// A change to another camera.
#[derive(Debug, Clone)]
pub struct Cut {
    /// The first frame that is seen through that camera.
    pub frame: usize,
    pub camera: Camera,
}

impl Take {
    /// The channels of all clips that play.
    pub fn channels(&self) -> impl Iterator<Item = &Channel> {
        self.playbacks.iter().flat_map(|playback| self.scene.channels(&playback.clips))
    }

    pub fn time(&self, frame: usize) -> f64 {
        frame as f64 / self.fps
    }

    /// The camera that a frame is seen through.
    pub fn camera_at(&self, frame: usize) -> &Camera {
        self.last_cut(frame).map_or(&self.camera, |cut| &cut.camera)
    }

    /// The frame whose drawing a frame shows, if each drawing is held for `hold` frames. A cut starts a new drawing.
    pub fn held_frame(&self, frame: usize, hold: usize) -> usize {
        frame - (frame - self.last_cut(frame).map_or(0, |cut| cut.frame)) % hold
    }

    /// Where the nodes and the camera are in a frame.
    pub fn arrange(&self, frame: usize) -> (Skeleton, View) {
        let skeleton = self.scene.skeleton(&self.playbacks, self.time(frame));
        let view = self.camera_at(frame).view(&self.scene, &skeleton, self.aspect);
        (skeleton, view)
    }

    /// Moves `pose` to a frame, and gives that frame's view.
    pub fn pose(&self, frame: usize, pose: &mut Pose) -> View {
        let (skeleton, view) = self.arrange(frame);
        pose.set(&self.scene, &skeleton);
        view
    }

    /// The latest cut at or before a frame.
    pub(super) fn last_cut(&self, frame: usize) -> Option<&Cut> {
        self.cuts[..self.cuts.partition_point(|cut| cut.frame <= frame)].last()
    }
}
