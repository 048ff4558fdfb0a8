//! The examples, and what the documents say of the command.

use std::fs;

use crate::scratch::Scratch;
use crate::{SUPER, assert_all_pass, project_path, runner};

fn read(relative: &str) -> String {
    fs::read_to_string(project_path(relative)).unwrap()
}

#[test]
fn each_example_prints_the_output_beside_it() {
    let examples = project_path("examples");
    for entry in fs::read_dir(&examples).unwrap() {
        let path = entry.unwrap().path();
        let is_program = path
            .extension()
            .is_some_and(|extension| extension == "super");
        assert!(
            !is_program || path.with_extension("out").exists(),
            "{path:?} has no .out file"
        );
    }
    assert_all_pass(
        runner("conformance")
            .arg("--dir")
            .arg(examples)
            .args(["--", SUPER, "run"]),
    );
}

#[test]
fn the_readme_shows_the_tour() {
    assert!(read("README.md").contains(&read("examples/tour.super")));
}

#[test]
fn every_subcommand_has_examples_and_is_in_the_manual_with_its_options() {
    let manual = read("docs/commands.md") + &read("docs/machines.md");
    let scratch = Scratch::with(&[]);
    let overview = scratch.run(&["--help"]).output;
    let listed = overview
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1);
    let names = listed.map_while(|line| line.split_whitespace().next());
    let names: Vec<_> = names.filter(|name| *name != "help").collect();
    assert!(names.contains(&"run"), "{overview}");
    for name in names {
        assert!(
            manual.contains(&format!("super {name}")),
            "`{name}` is not in the manual"
        );
        let help = scratch.run(&[name, "--help"]).output;
        assert!(help.contains("Examples:"), "`{name}` has no examples");
        let options = help
            .split_whitespace()
            .filter(|word| word.starts_with("--"));
        for option in options.map(|word| word.trim_end_matches(|last: char| !last.is_alphabetic()))
        {
            assert!(
                manual.contains(option),
                "`{name} {option}` is not in the manual"
            );
        }
    }
}

#[test]
fn the_grammar_highlights_every_keyword() {
    let grammar: serde_json::Value =
        serde_json::from_str(&read("editors/super.tmLanguage.json")).unwrap();
    let patterns = grammar["patterns"].as_array().unwrap().iter();
    let words: Vec<_> = patterns
        .filter_map(|pattern| pattern["match"].as_str())
        .flat_map(|pattern| pattern.split(|letter: char| !letter.is_alphabetic()))
        .collect();
    let keywords =
        "and case data do else false if import in input let of or rel some table then true where";
    for keyword in keywords.split(' ') {
        assert!(words.contains(&keyword), "{keyword}");
    }
}

#[test]
fn links_between_the_documents_lead_somewhere() {
    let pages = fs::read_dir(project_path("docs")).unwrap();
    let pages = pages
        .map(|entry| entry.unwrap().path())
        .chain([project_path("README.md")]);
    for page in pages.filter(|path| path.extension().is_some_and(|extension| extension == "md")) {
        let text = fs::read_to_string(&page).unwrap();
        let prose = text.split('`').step_by(2).collect::<String>();
        for link in prose.split("](").skip(1) {
            let target = link.split([')', '#']).next().unwrap();
            let exists = page.parent().unwrap().join(target).exists();
            assert!(
                exists || target.starts_with("https://"),
                "{page:?} links to {target}"
            );
        }
    }
}
