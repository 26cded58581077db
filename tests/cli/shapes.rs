//! Which cells look like dates, or like a spreadsheet's errors.

use zbound::__internal::{is_date_or_duration, is_spreadsheet_error};

#[test]
fn dates_are_told_from_labels() {
    let dates = "2024-01-31|31.01.2024|1/31/24|2024/1/5|2024-01|03/2024|5 Jan 2024|January 5, 2024|05JAN2024|Jan-24|\
                     2024-01-31T08:00:00Z|1/31/2024 8:05 PM|08:30|8:30:00|3 days|0 days 01:00:00";
    dates.split('|').for_each(|text| assert!(is_date_or_duration(text), "{text}"));
    let labels = "21-49|2000-2004|1.2.3|1:10|May|March on|a:10|day 1|2024.01|é:é|:|12-34-56|Marc 500";
    labels.split('|').for_each(|text| assert!(!is_date_or_duration(text), "{text}"));
}

#[test]
fn errors_are_told_from_labels() {
    for text in ["#DIV/0!", "#NAME?", "#WERT!", "#¡VALOR!", "#NV", "#####", "Err:502"] {
        assert!(is_spreadsheet_error(text), "{text}");
    }
    ["#1", "#FF0000", "#yes!", "#", "Err"].into_iter().for_each(|text| assert!(!is_spreadsheet_error(text), "{text}"));
}
