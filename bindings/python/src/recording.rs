//! Meshes, cameras and the recorder.

use bytemuck::pod_collect_to_vec as items;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use steadyink::{Camera, Material, Transform};

use crate::exception;

#[pyclass(frozen)]
pub struct Mesh(steadyink::Mesh);

/// The recorder is `None` once it has finished. It is boxed, since it needs a stricter alignment
/// than Python gives to an object.
#[pyclass]
pub struct Recorder(Option<Box<steadyink::Recorder>>);

#[pyclass(frozen)]
pub struct Recording(pub steadyink::Recording);

fn wrapped(mesh: steadyink::Result<steadyink::Mesh>) -> PyResult<Mesh> {
    mesh.map(Mesh).map_err(exception)
}

#[pymethods]
impl Mesh {
    #[new]
    fn new(positions: &[u8], triangles: &[u8]) -> PyResult<Self> {
        wrapped(steadyink::Mesh::new(items(positions), items(triangles)))
    }

    fn moved(&self, positions: &[u8]) -> PyResult<Self> {
        wrapped(self.0.moved(items(positions)))
    }

    fn with_velocities(&self, velocities: &[u8]) -> PyResult<Self> {
        wrapped(self.0.clone().with_velocities(items(velocities)))
    }

    fn with_materials(
        &self,
        materials: Vec<(String, [f32; 3], f32, bool)>,
        indices: &[u8],
    ) -> PyResult<Self> {
        let material = |(name, colour, opacity, is_single_sided): (String, _, _, _)| {
            let mut material = Material::new(name, colour);
            (material.opacity, material.is_single_sided) = (opacity, is_single_sided);
            material
        };
        let materials = materials.into_iter().map(material).collect();
        wrapped(self.0.clone().with_materials(materials, items(indices)))
    }

    fn with_marks(&self, edges: &[u8]) -> PyResult<Self> {
        wrapped(self.0.clone().with_marks(items(edges)))
    }

    fn with_attribute(&self, name: &str, values: &[u8]) -> PyResult<Self> {
        wrapped(self.0.clone().with_attribute(name, items(values)))
    }

    fn as_holdout(&self) -> Self {
        Self(self.0.clone().into_holdout())
    }
}

#[pymethods]
impl Recorder {
    #[new]
    fn new(fps: f64) -> PyResult<Self> {
        Ok(Self(Some(steadyink::Recorder::new(fps).map_err(exception)?.into())))
    }

    fn add(&mut self, name: &str, copy: u64, mesh: &Mesh, transform: Transform) -> PyResult<()> {
        self.open()?.add_copy(name, copy, &mesh.0, &transform).map_err(exception)
    }

    /// `zoom` says whether the camera is orthographic, and gives its height or its field of view.
    fn look_through(
        &mut self,
        name: &str,
        transform: Transform,
        zoom: (bool, f64),
        shift: [f64; 2],
        near: f64,
    ) -> PyResult<()> {
        let (is_orthographic, zoom) = zoom;
        let create = if is_orthographic { Camera::orthographic } else { Camera::perspective };
        let camera =
            create(&transform, zoom).and_then(|own| own.with_shift(shift)?.with_near(near));
        self.open()?.look_through(name, &camera.map_err(exception)?);
        Ok(())
    }

    fn set_sun(&mut self, direction: [f64; 3]) -> PyResult<()> {
        self.open()?.set_sun(direction).map_err(exception)
    }

    fn end_frame(&mut self) -> PyResult<()> {
        self.open().map(steadyink::Recorder::end_frame)
    }

    fn finish(&mut self) -> PyResult<Recording> {
        self.0.take().ok_or_else(finished)?.finish().map(Recording).map_err(exception)
    }
}

impl Recorder {
    fn open(&mut self) -> PyResult<&mut steadyink::Recorder> {
        self.0.as_deref_mut().ok_or_else(finished)
    }
}

fn finished() -> PyErr {
    PyValueError::new_err("the recorder has finished\n  help: start a new one")
}
