//! A scene, its playbacks, its cameras and the times of the frames: all that decides what is seen.

use super::{Camera, Channel, Playback, Pose, Scene, Skeleton, View};

/// Everything that decides what each frame shows: a scene, the clips that play in it, its cameras
/// and the frame times. No frame depends on another, so frames can be computed in any order.
#[derive(Debug)]
pub struct Take {
    pub scene: Scene,
    /// The clips that play and their timing, with one entry for each animated model or placed copy
    /// of a model.
    pub playbacks: Vec<Playback>,
    /// The camera that is used until the first cut.
    pub camera: Camera,
    /// The changes to another camera, sorted by frame.
    pub cuts: Vec<Cut>,
    pub fps: f64,
    /// The number of frames, which is at least 1.
    pub frames: usize,
    /// The frame's width over its height.
    pub aspect: f64,
}

/// A change to another camera.
#[derive(Debug, Clone)]
pub struct Cut {
    /// The first frame that is seen through the new camera.
    pub frame: usize,
    pub camera: Camera,
}

impl Take {
    /// Returns the channels of all clips that play.
    pub fn channels(&self) -> impl Iterator<Item = &Channel> {
        self.playbacks.iter().flat_map(|playback| self.scene.channels(&playback.clips))
    }

    /// Returns the time of a frame, in seconds from the start of the shot.
    pub fn time(&self, frame: usize) -> f64 {
        frame as f64 / self.fps
    }

    /// Returns the camera that a frame is seen through.
    pub fn camera_at(&self, frame: usize) -> &Camera {
        self.last_cut(frame).map_or(&self.camera, |cut| &cut.camera)
    }

    /// Returns the frame whose drawing is shown at `frame`, when each drawing stays on screen for
    /// `hold` frames (2 is animating on twos). The count starts again at each camera cut.
    pub fn held_frame(&self, frame: usize, hold: usize) -> usize {
        frame - (frame - self.last_cut(frame).map_or(0, |cut| cut.frame)) % hold
    }

    /// Returns the transforms of all nodes and the camera's view at a frame, without posing any
    /// vertices.
    pub fn skeleton_and_view(&self, frame: usize) -> (Skeleton, View) {
        let skeleton = self.scene.skeleton(&self.playbacks, self.time(frame));
        let view = self.camera_at(frame).view(&self.scene, &skeleton, self.aspect);
        (skeleton, view)
    }

    /// Sets `pose` to the scene's geometry at `frame`, and returns the camera's view at that frame.
    pub fn pose(&self, frame: usize, pose: &mut Pose) -> View {
        let (skeleton, view) = self.skeleton_and_view(frame);
        pose.set(&self.scene, &skeleton);
        view
    }

    /// Returns the latest cut at or before a frame, if there is any.
    pub(super) fn last_cut(&self, frame: usize) -> Option<&Cut> {
        self.cuts[..self.cuts.partition_point(|cut| cut.frame <= frame)].last()
    }
}
