use super::*;

#[test]
fn the_whole_library_lowers_to_valid_core() {
    let sections = library_documentation();
    let names = sections
        .iter()
        .flat_map(|section| &section.entries)
        .map(|entry| entry.name.as_str());
    let text = format!(
        "import Map\nimport Array\nmain = [{}]",
        names.collect::<Vec<_>>().join(", ")
    );
    let texts = [Source {
        name: "all.super".into(),
        text,
    }];
    let compiled = compile(
        Sources {
            texts: &texts,
            load: &|_| Ok(None),
        },
        Entry::Main,
    )
    .unwrap_or_else(|errors| panic!("{errors}"));
    assert_eq!(compiled.warnings.to_string(), "");
    assert_eq!(crate::core::validate(&compiled.program), Ok(()));
}
