//! Tables as people save them give the clean file's result, or a message with the line, the column and the cause.

use crate::*;

const CLEAN: &str = "dose,größe,town,ill\n1.5,12,Köln,no\n-2.25,7,Bonn,yes\n0.5,9,Ulm,no\n3.75,11,Bonn,yes\n2.0,8,Köln,yes\n-1.0,10,Ulm,no\n";
const RUN: &str = "run --data t.csv --formula 'ill ~ .' --family logistic --prior-sd 1 --eps 0.5";

fn each_line(change: impl Fn(usize, &str) -> String) -> String {
    CLEAN.lines().enumerate().map(|(index, line)| change(index, line) + "\n").collect()
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn harmless_differences_change_nothing() {
    let folder = Folder::new();
    folder.write("t.csv", CLEAN);
    let clean = folder.json(RUN);
    let quoted = |line: &str| format!("\"{}\"", line.replace(',', "\",\""));
    let texts = [
        CLEAN.replace(',', ";"),
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', "|"),
        CLEAN.replace(',', "   "),
        CLEAN.replace(',', " , "),
        CLEAN.replace(',', ";").replace('.', ","),
        CLEAN.replace(',', " ").replace('.', ","),
        each_line(|_, line| quoted(line).replace('.', ",")),
        each_line(|_, line| quoted(line).replace(',', ", ")),
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace('\n', "\n\n,,,\n  \n"),
        CLEAN.trim_end().into(),
        format!("\u{FEFF}{CLEAN}"),
        format!("Trial of 2024, second arm\n\n{CLEAN}"),
        format!("Trial,,,\nExported,2024,,\n{CLEAN}"),
        format!("# made by hand, on a Tuesday, in May, twice\n{CLEAN}"),
        format!("sep=;\n{}", CLEAN.replace(',', ";")),
        each_line(|_, line| format!("{line},")),
        each_line(|index, line| if index == 0 { line.into() } else { format!("{line},") }),
        // R's write.csv and write.table.
        each_line(|index, line| if index == 0 { format!("\"\",{line}") } else { format!("\"{index}\",{line}") }),
        each_line(|index, line| if index == 0 { quoted(line) } else { format!("\"{}\",{line}", 3 * index) })
            .replace(',', " "),
        format!("# {}", CLEAN.replace(',', " ")),
        each_line(
            |index, line| if index == 0 { format!("Unnamed: 0,{line}") } else { format!("{},{line}", 7 - index) },
        ),
        CLEAN.replacen("no", "NO", 1).replace("yes", "Yes"),
        CLEAN.replace("1.5", "+15e-1").replace("12", "12.0"),
    ];
    let encoded = [
        utf16(&format!("\u{FEFF}{CLEAN}"), u16::to_le_bytes),
        utf16(&format!("\u{FEFF}{CLEAN}"), u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
        CLEAN.chars().map(|c| c as u8).collect(),
    ];
    for bytes in texts.map(String::into_bytes).into_iter().chain(encoded) {
        folder.write("t.csv", &bytes);
        assert!(folder.json(RUN) == clean, "{}", String::from_utf8_lossy(&bytes));
    }
    assert_eq!(folder.json(&format!("{} < t.csv", RUN.replace("t.csv", "-"))), clean);
    folder.write("t.csv", CLEAN.replace("no", "false").replace("yes", "TRUE"));
    assert_eq!(folder.json(RUN)["log_z"], clean["log_z"]);
}

#[test]
fn rows_with_a_missing_value_are_dropped_and_counted() {
    let folder = Folder::new();
    folder.write("t.csv", CLEAN);
    let clean = folder.json(RUN);
    folder.write("t.csv", format!("{CLEAN}NA,1,Ulm,no\n1.0,,Ulm,no\n1.0,1,NA,yes\n2.0,#N/A,Bonn,yes\n"));
    let run = folder.json(RUN);
    assert!(run["log_z"] == clean["log_z"] && run["rows"] == 6 && run["model"]["dropped_rows"] == 4);
    assert!(folder.zbound(RUN).out.contains("after dropping 4"));
}

#[test]
fn what_is_ambiguous_or_broken_is_located() {
    let folder = Folder::new();
    let cases: [(String, &[&str]); 18] = [
        (CLEAN.replace("0.5", "about 0.5"), &["line 4", "`dose`", "`about 0.5`", "looks numeric"]),
        (CLEAN.replace("1.5", "inf"), &["line 2", "`dose`", "`inf`"]),
        (CLEAN.replace('\n', "\r").replace(",9,", ",#DIV/0!,"), &["line 4", "`größe`"]),
        (each_line(|index, line| if index == 0 { line.into() } else { format!("${line}") }), &["line 2", "`$1.5`"]),
        (CLEAN.replace(',', ";").replace("0.5", "0,5"), &["line 4", "`dose`", "decimal mark"]),
        (CLEAN.replace(",12,", ",\"1,200\","), &["line 2", "`größe`", "thousands"]),
        (CLEAN.replace(',', ";").replace('.', ",").replace("12", "1.200"), &["line 2", "`größe`", "thousands"]),
        ("dose;ill\n434;no\n4.390;yes\n".into(), &["line 3", "`dose`", "thousands"]),
        (CLEAN.replace('.', ","), &["one more field", "decimal commas"]),
        (CLEAN.replace("0.5,9", "0.5"), &["line 4", "3 fields"]),
        (CLEAN.replace("0.5,9", "0,5,9"), &["line 4", "5 fields"]),
        (CLEAN.replace("0.5,9,Ulm", "0.5,9,\"Ulm"), &["line 4", "never closed"]),
        (CLEAN.replacen("Ulm", "ULM", 1), &["`town`", "differ only in case"]),
        (CLEAN.replacen("yes", "maybe", 1), &["line 3", "two levels", "`maybe`"]),
        (CLEAN.replace("town", "dose"), &["more than one column", "`dose`"]),
        ("1,2\n3,4\n".into(), &["line 1", "add a header"]),
        ("dose,ill\n".into(), &["no rows"]),
        ("PK\u{3}\u{4}".into(), &["workbook"]),
    ];
    for (text, words) in cases {
        folder.write("t.csv", text);
        folder.refuses(RUN, words);
    }
    folder.write("t.csv", "");
    folder.refuses(RUN, &["empty"]);
}

#[test]
fn an_ambiguity_can_be_settled_and_only_matters_in_a_used_column() {
    let folder = Folder::new();
    folder.write("t.csv", "x;y;note\n1,250;3;a\n2,500;4;7\n");
    let run = "run --data t.csv --formula 'y ~ x' --family gaussian --noise-sd 1 --prior-sd 1";
    folder.refuses(run, &["--decimal"]);
    let settled = folder.json(&format!("{run} --decimal comma"));
    folder.write("t.csv", "x,y\n1.25,3\n2.5,4\n");
    assert_eq!(folder.json(run), settled);

    folder.write("t.csv", b"x,y\n\xC4,3\n\xD6,4\n\xC4,1\n");
    folder.refuses(run, &["code page", "--encoding"]);
    assert_eq!(folder.json(&format!("{run} --encoding koi8-r"))["model"]["coefficients"][1], "xж");
}

#[test]
fn an_identifier_does_not_silently_become_a_factor() {
    let folder = Folder::new();
    folder.write(
        "t.csv",
        each_line(|index, line| if index == 0 { format!("id,{line}") } else { format!("P{index},{line}") }),
    );
    folder.refuses(RUN, &["`id`", "identifier", ". - id"]);
    assert_eq!(folder.json(&RUN.replace("~ .", "~ . - id"))["dim"], 5);
    assert_eq!(folder.json(&RUN.replace("~ .", "~ id"))["dim"], 6);
}

#[test]
fn quantities_with_a_unit_do_not_silently_become_a_factor() {
    let folder = Folder::new();
    folder.write("t.csv", csv("weight,ill", (0..90).map(|row| format!("{} kg,{}", 50 + row % 15, row % 2))));
    folder.refuses(RUN, &["line 2", "`50 kg`", "factor(weight)"]);
}

#[test]
fn a_misspelt_column_gets_a_suggestion() {
    Folder::new()
        .refuses(&format!("run {}", PIMA.replace("glu", "gluc")), &["no column `gluc`", "Did you mean `glu`?"]);
}

#[test]
fn a_workbook_is_the_table_of_its_cells() {
    let folder = Folder::with_samples(&["tables"]);
    let fit = |data: &str, right: &str| format!("run --data {data} --formula 'y ~ {right}' {UNIT_LINEAR}");
    let other = r#""5"" b, c""#;
    folder.write(
        "t.csv",
        format!(
            "y,x,g,ok\n1.2,0.1,a,TRUE\n0.4,0.3,{other},FALSE\n2,1.234,a,TRUE\n-0.3,,a,FALSE\n1.1,1e-7,{other},TRUE\n"
        ),
    );
    let sheet = folder.zbound(&fit("trial.xlsx --json", "x + g + ok")).says(&["sheet `Trial` is read", "`Größe`"]);
    assert_eq!(sheet.json(), folder.json(&fit("t.csv", "x + g + ok")));
    folder.shell("head -c 3000 trial.xlsx > cut.xlsx").exits(0);
    for (data, right, cause) in [
        ("trial.xlsx", "day", "line 4, column `day`: `2024-01-01` is a date"),
        ("trial.xlsx", "wait", "`30:00:00` is a date or a duration"),
        ("trial.xlsx", "ratio", "line 5, column `ratio`: `#DIV/0!`"),
        ("trial.xlsx --sheet 4", "x", "The sheets are `Trial`, `Größe`, `Blank`"),
        ("trial.xlsx --sheet blank", "x", "`Blank` is empty"),
        ("cut.xlsx", "x", "cut short"),
        ("t.csv --sheet 1", "x", "this is a text file"),
    ] {
        folder.refuses(&fit(data, right), &[cause]);
    }
}

#[test]
fn a_gzipped_table_is_read_whole_or_not_at_all() {
    let folder = Folder::new();
    folder.write("clean", CLEAN);
    let clean = folder.json(&RUN.replace("t.csv", "clean"));
    folder.shell("(head -n 3 clean | gzip; tail -n +4 clean | gzip) > t.csv").exits(0);
    assert_eq!(folder.json(RUN), clean);
    assert_eq!(folder.json(&RUN.replace("t.csv", "- < t.csv")), clean);
    let packed = std::fs::read(folder.path("t.csv")).unwrap();
    folder.write("t.csv", &packed[..packed.len() - 9]);
    folder.refuses(RUN, &["cut short"]);
}

#[test]
fn the_row_names_and_escapes_of_r_are_read() {
    let (folder, run) = (Folder::new(), format!("run --data t.csv --formula 'y ~ g' {UNIT_LINEAR}"));
    folder.write("t.csv", "y,g\nNA,a\n2,\"5\"\"\"\n3,a\n");
    let clean = folder.json(&run);
    for text in [
        r#""y" "g"|"Ann" NA "a"|"Bob" 2 "5\""|"Cy" 3 "a""#,
        r#""y","g"|"1.1",NA,"a"|"1.10",2,"5\""|"NA",3,"a""#,
        r#""","y","g","path"|"Ann",NA,"a","C:\"|"Bob",2,"5""","D:\"|"Cy",3,"a","E:\""#,
    ] {
        folder.write("t.csv", text.replace('|', "\n"));
        assert_eq!(folder.json(&run), clean, "{text}");
    }
}
