use super::*;
use crate::curves::Kind;

/// Applies the keys and values in `settings` to the built-in demo shot, and resolves it into a
/// plan.
fn plan(settings: &[(&str, &str)]) -> Result<Plan> {
    let mut shot = Shot::demo();
    settings.iter().try_for_each(|(key, value)| shot.set(key, value))?;
    Plan::new(&shot)
}

#[test]
fn a_shot_has_its_duration_times_its_rate_in_frames_and_at_least_one() {
    for (fps, duration, frames) in
        [("24", "2", 48), ("29.97", "1.0", 30), ("12", "0.2", 2), ("24", "0", 1)]
    {
        assert_eq!(plan(&[("fps", fps), ("duration", duration)]).unwrap().take.frames, frames);
    }
}

#[test]
fn settings_override_the_style_in_whichever_order_they_come() {
    assert!(plan(&[]).unwrap().curves.kinds.contains(&Kind::Crease));
    let plan = plan(&[("paths.shortest", "5"), ("style", "exact")]).unwrap();
    assert_eq!(plan.curves.kinds, [Kind::Contour, Kind::Boundary]);
    assert_eq!((plan.paths.shortest_px, plan.paths.smoothing_px), (5.0, 0.0));
}

#[test]
fn values_may_be_toml_or_bare_words() {
    for kinds in [r#"["contour", "crease"]"#, "[contour, crease]", "contour,crease"] {
        assert_eq!(
            plan(&[("lines.kinds", kinds)]).unwrap().curves.kinds,
            [Kind::Contour, Kind::Crease]
        );
    }
    assert_eq!(plan(&[("lines", "{kinds = ['crease']}")]).unwrap().curves.kinds, [Kind::Crease]);
    assert_eq!(plan(&[("lines.kinds", "crease")]).unwrap().curves.kinds, [Kind::Crease]);
    for size in ["640x360", "[640, 360]"] {
        assert_eq!(plan(&[("size", size), ("clip", "Walk")]).unwrap().size, [640, 360]);
    }
}

#[test]
fn a_bad_setting_is_refused_with_a_remedy() {
    let faults = [
        ("colour", "red", "`fps`"),
        ("camera.fov", "0", "from 0.1 to 175"),
        ("camera.eye", "[1, 2]", "three numbers"),
        ("camera.eye", "[0.0, 1.18, 0.35]", "target"),
        ("camera.name", "0", "remove either"),
        ("coherence.rigidity", "nan", "from 0 to 1"),
        ("style", "crayon", "`dashed`"),
        ("size", "0x10", "from 1 to"),
        ("clip", "Run", "0 \"Walk\""),
        ("duration", "1e6", "limit"),
        ("fps.x", "1", "number"),
    ];
    for (key, value, words) in faults {
        let message = plan(&[(key, value)]).err().unwrap().to_string();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn a_fault_in_a_file_is_shown_at_its_line() {
    for (text, line) in
        [("fps = 24\n\n[camera]\nfob = 3\n", 4), ("fps = 1\nsize = [0, 9]", 2), ("\nfps = ", 2)]
    {
        assert_eq!(
            Shot::read(text.as_bytes(), Path::new("a.toml")).unwrap_err().place(),
            format!("a.toml:{line}")
        );
    }
}

#[test]
fn a_file_may_have_utf16_crlf_any_case_and_windows_paths() {
    let text = "model = \"props\\table.GLB\" # \"a\"\r\nstyle = 'Dashed'\r\nsize = '640X360'\r\n[lines]\r\nkinds = ['CREASE']\r\nsubdivide = 0.0\r\n[camera]\r\nfov = 30\r\n";
    let wide: Vec<_> =
        format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [text.as_bytes(), &wide] {
        let shot = Shot::read(bytes, Path::new("shots/a.toml")).unwrap();
        assert!(
            matches!(&shot.model, Model::File(model) if model == Path::new("shots/props/table.GLB"))
        );
        let settings = shot.settings();
        assert_eq!((settings.size, settings.camera.fov), (Some([640, 360]), Some(30.0)));
        assert_eq!(
            (shot.style.style().dash_period(), settings.lines.kinds.unwrap()[0].0),
            (Some(crate::track::DashPeriod { period_px: 24.0, dash_px: 16.0 }), Kind::Crease)
        );
    }
    for (value, path) in [
        (r#""a\\b\u00e9""#, "a/bé"),
        (r"'..\new\a'", "../new/a"),
        (r#""..\users\a""#, "../users/a"),
    ] {
        let shot = Shot::read(format!("model = {value}").as_bytes(), Path::new("a.toml")).unwrap();
        assert!(matches!(shot.model, Model::File(model) if model == Path::new(path)), "{value}");
    }
}

#[test]
fn a_mistake_is_offered_the_nearest_name() {
    let mistakes = [
        ("camera.fob", "3", "`fov`?"),
        ("FPS", "3", "`fps`?"),
        ("style", "dashes", "`dashed`?"),
        ("lines.kinds", "contours", "`contour`?"),
        ("clip", "Wlak", "\"Walk\"?"),
    ];
    for (key, value, meant) in mistakes {
        let message = plan(&[(key, value)]).err().unwrap().to_string();
        assert!(message.contains(&format!("did you mean {meant}")), "{message}");
    }
}

#[test]
fn a_limit_refuses_until_it_is_raised() {
    for (key, limit) in [
        ("limits.triangles", "100"),
        ("limits.image", "1000"),
        ("limits.frames", "10"),
        ("limits.nesting", "1"),
    ] {
        let remedy = plan(&[(key, limit)]).err().unwrap().remedy().to_owned();
        let (flag, needed) = remedy.rsplit_once('=').unwrap();
        assert!(
            flag.ends_with(&key.replace("limits.", "--limit ")) && plan(&[(key, needed)]).is_ok()
        );
    }
}

#[test]
fn a_style_changes_the_layers_of_what_it_extends_by_name_and_adds_the_rest() {
    let style = "{extends = 'ink', layer = [{name = 'detail', width = 9}, {name = 'hatch', enabled = false}, {kinds = ['ridge'], visibility = 'all'}]}";
    let plan =
        plan(&[("style", style), ("style.layer.outline.color", "#f00"), ("style.seed", "3")])
            .unwrap();
    let layers = &plan.style.layers;
    assert_eq!(plan.style.names().collect::<Vec<_>>(), ["outline", "detail", "lines", "hidden"]);
    assert_eq!((*layers[1].width, *layers[1].taper, plan.style.seed), (9.0, 34.0, 3));
    assert_eq!(layers[0].color.to_string(), "#ff0000");
    assert!(
        plan.curves.wants(Kind::Ridge)
            && plan.curves.wants(Kind::Crease)
            && plan.selection.keeps_hidden()
    );
}

#[test]
fn only_a_new_layer_paints_a_kind_that_it_turns_on_and_a_fill_with_a_colour_is_not_tinted() {
    let style = "{extends = 'ink', layer = [{kinds = ['hatch', 'ridge'], nodes = 'Hat'}], fill = [{color = '#f00'}, {}]}";
    let style = plan(&[("style", style)]).unwrap().style;
    for kind in [Kind::Hatch, Kind::Ridge] {
        assert_eq!(style.layers.iter().filter(|layer| layer.selects_kind(kind, false)).count(), 1);
    }
    assert_eq!([*style.fills[0].tint, *style.fills[1].tint], [0.0, 1.0]);
    assert!(
        plan(&[("style", "dashed"), ("style.layer.lines.enabled", "false")])
            .unwrap()
            .style
            .layers
            .is_empty()
    );
}

#[test]
fn a_document_keeps_its_comments_its_order_and_its_line_ends() {
    let text = "# Mine.\r\nmodel = 'a.glb'\r\nstyle = 'toon' # nice\r\n\r\n[coherence]\r\nrigidity = 0.2  # low\r\n[camera]\r\n# Close.\r\nname = 'Main'\r\n";
    let mut document = Document::parse(text.as_bytes(), Path::new("a.toml")).unwrap();
    for (key, value) in [
        ("coherence.rigidity", "0.7"),
        ("style.seed", "2"),
        ("style.extends", "ink"),
        ("camera.fov", "20"),
        ("camera.orbit", "5"),
        ("fps", "12"),
        ("lines.kinds", "ridge"),
    ] {
        document.set(key, value).unwrap();
    }
    assert!(document.set("fps", "fast").is_err() && document.set("fps.x", "1").is_err());
    let expected = "# Mine.\nmodel = 'a.glb'\nstyle = { extends = \"ink\", seed = 2 } # nice\nfps = 12\n\n[coherence]\nrigidity = 0.7  # low\n[camera]\nfov = 20\n# Close.\norbit = 5\n\n[lines]\nkinds = [\"ridge\"]\n";
    assert_eq!(document.to_string(), expected.replace('\n', "\r\n"));
}

#[test]
fn a_kind_that_no_layer_selects_is_painted_by_the_first() {
    let style = "{layer = [{kinds = ['contour'], width = 7, nodes = 'Hat'}, {kinds = ['crease']}]}";
    assert_eq!(plan(&[("style", style)]).unwrap().curves.kinds, [Kind::Contour, Kind::Crease]);
    let layers = plan(&[("style", style), ("lines.kinds", "crease,ridge")]).unwrap().style.layers;
    let takers: Vec<_> =
        layers.iter().filter(|layer| layer.selects_kind(Kind::Ridge, false)).collect();
    assert!(
        matches!(takers[..], [layer] if *layer.width == 7.0 && layer.nodes.to_vec().is_empty())
    );
}

/// Checks that `docs/style.schema.json` matches the schema generated from the style types. Run with
/// `STEADYINK_BLESS=1` to rewrite the file.
#[test]
fn the_published_schema_is_that_of_style_files() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/style.schema.json");
    let generator = schemars::generate::SchemaSettings::draft07().into_generator();
    let schema = generator.into_root_schema_for::<schema::style_file::StyleFile>();
    let text = serde_json::to_string_pretty(&schema).unwrap() + "\n";
    if std::env::var_os("STEADYINK_BLESS").is_some() {
        std::fs::write(path, &text).unwrap();
    }
    assert!(std::fs::read_to_string(path).unwrap().replace('\r', "") == text);
}
