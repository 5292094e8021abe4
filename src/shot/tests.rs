use super::*;
use crate::curves::Kind;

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
    assert_eq!((plan.paths.shortest, plan.paths.smoothing), (5.0, 0.0));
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
fn a_bad_setting_is_refused_with_what_would_do() {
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
            parse(text.as_bytes(), Path::new("a.toml")).unwrap_err().place(),
            format!("a.toml:{line}")
        );
    }
}

#[test]
fn a_file_reads_as_people_save_it() {
    let text = "model = \"props\\table.GLB\" # \"a\"\r\nstyle = 'Dashed'\r\nsize = '640X360'\r\n[lines]\r\nkinds = ['CREASE']\r\nsubdivide = 0.0\r\n[camera]\r\nfov = 30\r\n";
    let wide: Vec<_> =
        format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [text.as_bytes(), &wide] {
        let Shot { model: Model::File(model), settings, .. } =
            Shot::read(bytes, Path::new("shots/a.toml")).unwrap()
        else {
            panic!()
        };
        assert_eq!(model, Path::new("shots/props/table.GLB"));
        assert_eq!((settings.size, settings.camera.fov), (Some([640, 360]), Some(30.0)));
        assert_eq!(
            (settings.style.0, settings.lines.kinds.unwrap()[0].0),
            (crate::paint::Style::Dashed, Kind::Crease)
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
