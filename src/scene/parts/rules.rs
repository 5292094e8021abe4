//! What the rules for parts say about each face: which lines it has, and what it hides and shades.

use rustc_hash::FxHashMap;

use super::filter::PartFilter;
use crate::mesh::FaceId;
use crate::scene::{Instance, InstanceId, Scene};

/// The settings of one rule that affect geometry. `None` leaves a setting as it is.
#[derive(Debug, Default, Clone, Copy, PartialEq)]
pub struct FaceRule {
    /// The kinds of line that the faces have, with one bit for each.
    pub kinds: Option<u32>,
    pub crease_degrees: Option<f64>,
    /// The number of the group that the faces are in.
    pub group: Option<usize>,
    /// The index in [`FaceRules::screens`] of what the faces show through.
    pub through: Option<usize>,
    /// Whether the faces cast shadows.
    pub casts: Option<bool>,
}

/// The rule of every face of a scene. The default has no rules.
#[derive(Debug, Default, Clone)]
pub struct FaceRules {
    /// The distinct rules that faces have. The first sets nothing.
    rules: Vec<FaceRule>,
    /// The index in `rules` for each face. Empty if there are no rules.
    of_face: Vec<u32>,
    /// For each instance, the first instance that is in one group with it. Empty if there are no
    /// groups.
    objects: Vec<InstanceId>,
    /// The kinds of line of the faces whose rules list none, with one bit for each.
    default_kinds: u32,
    /// For each part that shows through others, whether each face is one of those others.
    pub screens: Vec<Vec<bool>>,
}

impl FaceRule {
    /// Returns this rule with the settings of a `later` one in place of its own.
    fn overridden(self, later: Self) -> Self {
        Self {
            kinds: later.kinds.or(self.kinds),
            crease_degrees: later.crease_degrees.or(self.crease_degrees),
            group: later.group.or(self.group),
            through: later.through.or(self.through),
            casts: later.casts.or(self.casts),
        }
    }
}

impl FaceRules {
    /// Gives each rule to the faces that its filter selects. Later rules override earlier ones.
    pub fn new<'f>(
        scene: &Scene,
        rules: impl IntoIterator<Item = (&'f PartFilter, FaceRule)>,
        screens: Vec<Vec<bool>>,
        default_kinds: u32,
    ) -> Self {
        let mut all = Self { screens, default_kinds, ..Self::default() };
        for (filter, rule) in rules.into_iter().filter(|(_, rule)| *rule != FaceRule::default()) {
            all.add(scene.topology.faces().len(), filter.faces(scene), rule);
        }
        if all.any(|rule| rule.group.is_some()) || !scene.successors.is_empty() {
            // A node that takes the place of another is the same object as that one.
            let mut origins = Vec::from_iter(0..scene.nodes.len());
            scene.successors.iter().for_each(|(&node, &next)| origins[next] = origins[node]);
            let (mut firsts, mut of_origins) = (FxHashMap::default(), FxHashMap::default());
            let object = |(id, instance): (InstanceId, &Instance)| {
                let group = all.of_instance(instance).find_map(|rule| rule.group);
                let origin = origins[instance.node];
                let first = *of_origins.entry(origin).or_insert(id);
                let id = if origin == instance.node { id } else { first };
                group.map_or(id, |group| *firsts.entry(group).or_insert(id))
            };
            all.objects = scene.instances_with_ids().map(object).collect();
        }
        all
    }

    /// Overrides the rules of some `faces`, of which the scene has `face_count`.
    pub fn add(&mut self, face_count: usize, faces: impl Iterator<Item = FaceId>, rule: FaceRule) {
        self.rules.resize(self.rules.len().max(1), FaceRule::default());
        self.of_face.resize(face_count, 0);
        let mut replacements = vec![None; self.rules.len()];
        for face in faces {
            let old = self.of_face[face] as usize;
            self.of_face[face] = *replacements[old].get_or_insert_with(|| {
                self.rules.push(self.rules[old].overridden(rule));
                self.rules.len() as u32 - 1
            });
        }
    }

    /// Returns whether any face has a rule that `test` accepts.
    pub fn any(&self, test: impl Fn(&FaceRule) -> bool) -> bool {
        self.rules.iter().any(test)
    }

    /// Returns whether any rule may leave out lines.
    pub fn removes_lines(&self) -> bool {
        self.any(|rule| rule.kinds.is_some() || rule.group.is_some())
    }

    #[inline]
    pub fn of(&self, face: FaceId) -> FaceRule {
        self.of_face.get(face.index()).map_or_else(FaceRule::default, |&at| self.rules[at as usize])
    }

    /// Returns the rule of each face of an instance, or nothing if the scene has no rules.
    pub fn of_instance(&self, instance: &Instance) -> impl Iterator<Item = &FaceRule> {
        let indices = self.of_face.get(instance.faces.clone()).unwrap_or_default();
        indices.iter().map(|&index| &self.rules[index as usize])
    }

    /// Returns whether a line on or between `faces` may have any of the `kinds`, with one bit for
    /// each. It may not if the rule of any of the faces leaves them out.
    pub fn allow(&self, kinds: u32, faces: impl IntoIterator<Item = FaceId>) -> bool {
        let listed = faces.into_iter().filter_map(|face| self.of(face).kinds).reduce(|a, b| a & b);
        self.rules.is_empty() || listed.unwrap_or(self.default_kinds) & kinds != 0
    }

    /// Returns whether any face of an instance may have a line of the `kinds`.
    pub fn allow_on(&self, kinds: u32, instance: &Instance) -> bool {
        let allows = |rule: &FaceRule| rule.kinds.unwrap_or(self.default_kinds) & kinds != 0;
        self.rules.is_empty() || self.of_instance(instance).any(allows)
    }

    /// Returns whether all of `faces` are in one group.
    pub fn are_grouped(&self, faces: impl IntoIterator<Item = FaceId>) -> bool {
        let mut groups = faces.into_iter().map(|face| self.of(face).group);
        groups.next().flatten().is_some_and(|first| groups.all(|group| group == Some(first)))
    }

    /// Returns the instance that stands for the group of `instance`, or else `instance` itself.
    #[inline]
    pub fn object(&self, instance: InstanceId) -> InstanceId {
        self.objects.get(instance.index()).copied().unwrap_or(instance)
    }

    /// Returns a hash of the rules for cache keys, or `None` if there are none.
    pub fn digest(&self) -> Option<[u8; 32]> {
        let mut hasher = blake3::Hasher::new();
        hasher.update(format!("{:?}", (&self.rules, self.default_kinds)).as_bytes());
        hasher.update(bytemuck::cast_slice(&self.of_face));
        self.screens.iter().for_each(|screen| _ = hasher.update(bytemuck::cast_slice(screen)));
        (!self.rules.is_empty()).then(|| hasher.finalize().into())
    }
}
