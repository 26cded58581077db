//! The examples in the README, in docs/ and in `--help` run as they are printed.

use crate::*;

/// The fenced blocks of one language.
fn blocks<'a>(text: &'a str, language: &'a str) -> impl Iterator<Item = &'a str> {
    text.split("```").skip(1).step_by(2).filter_map(move |block| block.strip_prefix(language)?.strip_prefix('\n'))
}

#[test]
fn every_zbound_command_in_the_manual_succeeds() {
    let pages = std::fs::read_dir("docs").unwrap().map(|entry| entry.unwrap().path()).chain(["README.md".into()]);
    let mut count = 0;
    for page in pages.filter(|page| page.extension().is_some_and(|extension| extension == "md")) {
        let (folder, text) = (Folder::new(), std::fs::read_to_string(&page).unwrap());
        folder.shell("ln -s . examples").exits(0);
        for script in blocks(&text, "sh")
            .map(|block| block.replace("cargo run --release --", "zbound"))
            .filter(|script| script.starts_with("zbound"))
        {
            let done = folder.shell(&script);
            assert_eq!(done.status, Some(0), "{}: {script}{}", page.display(), done.err);
            count += 1;
        }
    }
    assert!(count >= 8);
}

#[test]
fn the_readme_shows_what_its_first_command_prints() {
    let (folder, readme) = (Folder::new(), std::fs::read_to_string("README.md").unwrap());
    let first =
        blocks(&readme, "sh").next().unwrap().replace("cargo run --release --", "zbound").replace("examples/", "");
    assert!(folder.shell(&first).exits(0).out.starts_with(blocks(&readme, "text").next().unwrap()));
}

#[test]
fn the_tutorial_shows_lines_that_its_commands_print() {
    let (folder, page) = (Folder::new(), std::fs::read_to_string("docs/tutorial.md").unwrap());
    assert_eq!(blocks(&page, "text").count(), 2);
    for (script, shown) in blocks(&page, "sh").zip(blocks(&page, "text")) {
        let printed = folder.shell(&script.replace("examples/", "")).exits(0).out;
        assert!(shown.split("\n\n").all(|lines| printed.contains(lines)), "{printed}");
    }
}

#[test]
fn every_example_in_the_help_succeeds() {
    let folder = Folder::new();
    folder.json(&format!("run {PIMA} --out logistic.json"));
    folder.shell(&format!("for i in 1 2; do zbound run {SHORT} --shard $i/2 --out shard-$i.json; done")).exits(0);
    for command in ["", "run", "compare", "select", "plan", "check", "verify", "merge"] {
        let help = folder.zbound(&format!("{command} --help")).exits(0).out;
        let examples: Vec<&str> = help.lines().filter(|line| line.starts_with("  zbound ")).collect();
        assert!(!examples.is_empty(), "{command}");
        examples.into_iter().for_each(|example| drop(folder.shell(example).exits(0)));
    }
}
