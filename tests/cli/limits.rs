//! Input beyond a limit is refused within 20 CPU seconds and 1 GB, or the system ends the process and the test fails.

use crate::*;

#[track_caller]
fn refuses(folder: &Folder, args: &str, cause: &str) {
    folder.shell(&format!("ulimit -t 20; ulimit -v 1000000; zbound {args}")).exits(2).says(&[cause]);
}

fn fit(formula: &str) -> String {
    format!("run --data t.csv --family gaussian --noise-sd 1 --prior-sd 1 --formula '{formula}'")
}

fn names(count: usize, separator: &str) -> String {
    (0..count).map(|index| format!("x{index}")).collect::<Vec<_>>().join(separator)
}

#[test]
fn tables() {
    let folder = Folder::new();
    folder.write("t.csv", format!("y\n{}", "1\n".repeat(20_000_001)));
    refuses(&folder, &fit("y ~ 1"), "limit of 20000000 rows");
    folder.write("t.csv", csv(&names(20_002, ","), [vec!["1"; 20_002].join(",")]));
    refuses(&folder, &fit("x0 ~ x1"), "limit of 20000 columns");
    folder.write("t.csv", csv("y,f,g", (0..5000).map(|k| format!("1,l{},m{}", k % 1001, k % 900))));
    refuses(&folder, &fit("y ~ f"), "limit of 1000");
    refuses(&folder, &fit("y ~ g:factor(g)"), "limit of 1000 coefficients");
    refuses(&folder, &(fit("y ~ g") + " --method exact"), "limited to 400");
    refuses(&folder, &fit("y ~ 1").replace("t.csv", "/dev/zero"), "binary");
    std::fs::File::create(folder.path("t.csv")).unwrap().set_len(3 << 30).unwrap();
    refuses(&folder, &fit("y ~ 1"), "limit of 2 GiB");
    refuses(&folder, "verify t.csv", "limit of 512 MiB");
}

#[test]
fn formulas() {
    let folder = Folder::new();
    folder.write("t.csv", csv(&names(60, ","), [vec!["1"; 60].join(","), vec!["2"; 60].join(",")]));
    refuses(&folder, &fit(&format!("x0 ~ {}x1", "(".repeat(20_000))), "nested deeper");
    refuses(&folder, &fit(&format!("x0 ~ I({}x1)", "-".repeat(20_000))), "nested deeper");
    refuses(&folder, &fit(&format!("x0 ~ x1{}", "+x1".repeat(20_000))), "limit of 50000 bytes");
    refuses(&folder, &fit(&format!("x59 ~ {}", names(40, "*"))), "limit of 2000 terms");
    refuses(&folder, &fit("x0 ~ .^1000000000"), "2000 terms");
    assert_eq!(folder.json(&fit(&format!("x0 ~ x1{}", "+x1".repeat(15_000))))["dim"], 2);
}

#[test]
fn numbers() {
    let (folder, plan) = (Folder::new(), "plan --lipschitz 2 --convexity 1 --dim");
    let list = |value: &str, count: usize| vec![value; count].join(",");
    refuses(&folder, &format!("{plan} 1000000000"), "between 1 and 20000");
    refuses(&folder, "run --target gaussian --dim 1000000000", "between 1 and 20000");
    refuses(&folder, "run --target log-cosh --dim 5000 --method sandwich", "limited to 1000");
    refuses(&folder, &format!("{plan} 2 --precision 1000000"), "between 64 and 4096");
    refuses(&folder, &format!("{plan} 2 --eps {} --mu {}", list("0.1", 40), list("0.1", 40)), "limit of 1000 settings");
    refuses(&folder, &format!("{plan} {}", list("20000", 11)), "sweep is too large");
    refuses(&folder, &format!("{plan} 2 --eps 1e-300"), "at least 1e-9");
    refuses(&folder, "plan --dim 20000 --lipschitz 1e40 --convexity 1e-40", "more than 4000000 phases");
    refuses(&folder, &format!("run {SHORT} --threads 1000000"), "--threads");
}

#[test]
fn unpacked_data() {
    use std::io::Write;
    let (folder, mebibytes) = (Folder::new(), "1\n".repeat(32 << 20));
    let mut member = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    member.write_all(mebibytes.as_bytes()).unwrap();
    folder.write("t.csv", member.finish().unwrap().repeat(33));
    refuses(&folder, &fit("y ~ 1"), "unpacked, it is larger than the limit of 2 GiB");

    let mut one = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    one.start_file("0", zip::write::SimpleFileOptions::default()).unwrap();
    one.write_all(mebibytes.as_bytes()).unwrap();
    (1..33).for_each(|copy| one.deep_copy_file("0", &copy.to_string()).unwrap());
    folder.write("t.csv", one.finish().unwrap().into_inner());
    refuses(&folder, &fit("y ~ 1"), "unpacked, it is larger than the limit of 2 GiB");
}
