//! The page of `super reduce --html`, opened and stepped in headless Chromium.

use std::fs;

use serde_json::Value;

use crate::{SUPER, command};

/// Runs after the page's own script, uses its controls, and leaves what it saw in the document.
const VISITOR: &str = include_str!("visitor.js");

/// What the page showed at first, after Next, after the right arrow, and after Last.
fn visit(arguments: &[&str]) -> Vec<Value> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("page.html");
    let mut reduce = command(SUPER);
    let reduced = reduce
        .arg("reduce")
        .args(arguments)
        .arg("--html")
        .arg(&path);
    assert!(reduced.output().unwrap().status.success());
    let page = fs::read_to_string(&path).unwrap();
    fs::write(&path, format!("{page}<script>{VISITOR}</script>")).unwrap();

    let browser = command("chromium")
        .args([
            "--headless",
            "--no-sandbox",
            "--disable-gpu",
            "--disable-background-networking",
        ])
        .arg(format!(
            "--user-data-dir={}",
            folder.path().join("profile").display()
        ))
        .args(["--window-size=1280,800", "--dump-dom"])
        .arg(&path)
        .output()
        .expect("this test needs Chromium (Debian: chromium)");
    let document = String::from_utf8_lossy(&browser.stdout);
    let complaints = String::from_utf8_lossy(&browser.stderr);
    let (_, seen) = document
        .split_once("<script id=\"seen\">")
        .expect(&complaints);
    serde_json::from_str(seen.split_once("</script>").unwrap().0).unwrap()
}

#[test]
fn the_page_steps_through_the_graph_and_symbols_stay_text() {
    let seen = visit(&["S K K (</script> <img/> <b>&amp;)"]);
    let field = |name: &str| -> Vec<_> { seen.iter().map(|view| view[name].clone()).collect() };
    let symbols = "</script> <img/> <b>&amp;";
    let texts = [
        format!("S K K ({symbols})"),
        format!("K ({symbols}) (K ({symbols}))"),
        symbols.to_owned(),
        symbols.to_owned(),
    ];
    assert_eq!(field("text"), texts);
    assert_eq!(field("position")[1], "step 1 of 2");
    assert_eq!(field("marks"), ["16", "17", "", ""]);
    assert_eq!(field("constants")[3], "<b>&amp; </script> <img/>");
    assert_eq!(field("injected"), [0; 4]);
    assert_eq!(field("plotted"), [2; 4]);
    assert_eq!(field("notice"), [""; 4]);
}

#[test]
fn a_large_graph_says_what_it_leaves_out() {
    let sums = "(sum 1 2) ".repeat(150);
    let seen = visit(&["--machine", "nodule", &format!("[{sums}]")]);
    let notice = seen[0]["notice"].as_str().unwrap();
    assert!(
        notice.contains("nodes farthest from the root are left out"),
        "{notice}"
    );
    assert!(notice.contains("of the 150 contractions"), "{notice}");
    assert!(seen[0]["marks"].as_str().unwrap().starts_with("25 25"));
    assert!(seen[3]["text"].as_str().unwrap().starts_with("[3 3"));
}
