//! Any text is a verified certificate or an error. The digest is repaired, so that the fuzzer gets past it.
#![no_main]

use serde_json::Value;
use zbound::__internal::{Inputs, digest, execute};
use zbound::Certificate;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Ok(mut document @ Value::Object(_)) = serde_json::from_str(text) else {
        return assert!(Certificate::from_json(text).is_err());
    };
    document["digest"] = digest(&document).into();
    let certificates = [document.to_string(), document.to_string()];
    // Comparisons and selections too.
    drop(
        execute(&["verify".into()], Inputs { certificates: &certificates[..1], ..Inputs::new(&()) })
            .map(|output| output.text()),
    );
    let Ok(certificate) = Certificate::from_json(&certificates[0]) else { return };
    assert_eq!(Certificate::from_json(&certificate.to_json()).unwrap(), certificate);
    assert!(!certificate.certified() || certificate.interval().is_some());
    drop(
        execute(&["compare".into()], Inputs { certificates: &certificates, ..Inputs::new(&()) })
            .map(|output| output.text()),
    );
});
