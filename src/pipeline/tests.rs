//! Tests that need both the rendered pictures of a shot and its geometry.

use image::GrayImage;
use image::imageops::interpolate_bilinear;

use super::Job;
use crate::fixtures::drawn_frame::draw_frame;
use crate::fixtures::path_options::AS_FOUND;
use crate::geom::Vec2;
use crate::scene::Pose;
use crate::shot::{Plan, Shot};

/// Renders the first `frames` frames, and returns the total motion-compensated change in grey level
/// between consecutive frames. It samples pixels on and beside each line, and compares each with
/// the pixel to which the surface's motion carries it in the next frame.
fn flicker(shot: &Shot, frames: usize) -> f64 {
    let (folder, take) = (tempfile::tempdir().unwrap(), Plan::new(shot).unwrap().take);
    Job::new(shot).no_cache().frames(0..=frames - 1).render(&folder).unwrap();
    let read = |frame| {
        image::open(folder.path().join(format!("frame_{frame:04}.png"))).unwrap().into_luma8()
    };
    let grey = |picture: &GrayImage, at: Vec2| {
        let at = at + Vec2::new(959.5, 539.5);
        interpolate_bilinear(picture, at.x as f32, at.y as f32).map_or(255, |grey| grey[0])
    };
    let difference = |frame: usize| {
        let (now, mut pose, pictures) =
            (draw_frame(&take, frame, 0), Pose::default(), [read(frame), read(frame + 1)]);
        let (view, mut sum) = (take.pose(frame + 1, &mut pose), 0.0);
        for segment in crate::paths::build(&now.view_graph, &AS_FOUND).segments {
            let carried = view
                .project(&pose.locate(&take.scene.topology, &segment.anchors[0].unpack()))
                .unwrap();
            for aside in (-8..=8).map(|step| {
                Vec2::new(segment.delta().y, -segment.delta().x) * f64::from(step)
                    / segment.length()
            }) {
                let change = grey(&pictures[0], segment.ends[0] + aside)
                    .abs_diff(grey(&pictures[1], carried + aside));
                sum += f64::from(change) * segment.length();
            }
        }
        sum
    };
    (0..frames - 1).map(difference).sum()
}

#[test]
#[ignore = "needs ../shared, and takes a minute"]
fn tracking_takes_two_thirds_of_the_flicker_out_of_pencil_and_sketch() {
    for style in ["pencil", "sketch"] {
        let [on, off] = ["spacetime", "off"].map(|method| {
            let mut shot = Shot::open("../shared/shots/man.toml").unwrap();
            shot.set("style", style).unwrap();
            shot.set("coherence.method", method).unwrap();
            flicker(&shot, 48)
        });
        println!("{style}: {:.2}", on / off);
        assert!(on <= off / 3.0);
    }
}
