//! Where output goes: standard output, other descriptors, and files that exist already.

use crate::*;

const RUN: &str = "zbound run --target gaussian --dim 2";

#[test]
fn a_descriptor_is_written_to_and_its_log_is_kept() {
    let folder = Folder::new();
    let [text, json] = ["", "--json"].map(|flag| folder.shell(&format!("{RUN} {flag}")).exits(0).out);
    for out in ["/dev/stdout", "/dev/fd/1", "link"] {
        folder.shell(&format!("ln -sf /dev/stdout link; (echo before; {RUN} --out {out}; echo after) > log")).exits(0);
        assert_eq!(folder.read("log"), format!("before\n{json}{text}after\n"));
    }
    for redirected in ["/dev/stderr 2>> log", "/dev/fd/3 3>> log"] {
        folder.shell(&format!("echo before > log; {RUN} --out {redirected}")).exits(0);
        assert_eq!(folder.read("log"), format!("before\n{json}"));
    }
}

#[test]
fn a_dash_puts_that_file_alone_on_standard_output() {
    let folder = Folder::new();
    let run = format!("run {}", PIMA.replace("pima.csv", "- < pima.csv"));
    for flag in ["--out", "--report", "--plot"] {
        folder.json(&format!("{run} {flag} saved"));
        assert_eq!(folder.zbound(&format!("{run} {flag} -")).exits(0).out, folder.read("saved"));
    }
    folder.refuses(&format!("{run} --out - --plot -"), &["only one"]);
    folder.refuses(&format!("{run} --checkpoint -"), &["must name a file"]);
    assert!(!folder.path("-").exists());
}

#[test]
fn a_rewritten_file_keeps_its_mode_and_its_links() {
    let folder = Folder::new();
    for (mode, shown) in [("600", "-rw-------"), ("664", "-rw-rw-r--")] {
        let script = format!("umask 022; : > r; chmod {mode} r; ln -sf r link; {RUN} --out link > said; ls -l r");
        assert_eq!(&folder.shell(&script).exits(0).out[..10], shown);
        assert!(folder.path("link").is_symlink() && folder.read("r").contains("log_z"));
    }
}
