use super::*;
#[test]
fn conformance() {
    on_big_stack(|| {
        for area in std::fs::read_dir("../tests/conformance")
            .unwrap()
            .chain(std::fs::read_dir("../benches/suite").unwrap())
        {
            let area = area.unwrap().path();
            let Ok(files) = std::fs::read_dir(&area) else {
                continue;
            };
            for f in files {
                let f = f.unwrap().path();
                if f.extension().is_none_or(|e| e != "super") {
                    continue;
                }
                let text = std::fs::read_to_string(&f).unwrap();
                let bad = text.contains("-- exit: 2");
                let texts = [Source {
                    name: f.display().to_string(),
                    text,
                }];
                let load = |m: &str| {
                    Ok(std::fs::read_to_string(area.join(format!("{m}.super")))
                        .ok()
                        .map(|text| Source {
                            name: m.into(),
                            text,
                        }))
                };
                match compile(
                    Sources {
                        texts: &texts,
                        load: &load,
                    },
                    Entry::Main,
                ) {
                    Ok(c) => {
                        print!("{}", c.warnings);
                        if bad {
                            println!("SHOULD FAIL {f:?}")
                        };
                        if let Err(e) = crate::core::validate(&c.program) {
                            println!("INVALID {f:?} {e}")
                        }
                        if f.ends_with("msort.super") || f.ends_with("goal_lists.super") {
                            println!("{}", c.program)
                        }
                    }
                    Err(e) => println!("{}{e}", if bad { "" } else { "UNEXPECTED " }),
                }
            }
        }
    })
}
