//! The files that a command writes.

use super::Output;
use crate::error::ensure;
use crate::report::chart::svg;
use crate::report::page::Part;
use crate::{Certificate, Result, store};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub struct Files {
    /// Save the result as JSON, atomically. Here and below, - is standard output
    #[arg(long, value_name = "F.json")]
    pub out: Option<PathBuf>,
    /// Write a self-contained page with the claim, its assumptions and plots
    #[arg(long, value_name = "F.html")]
    pub report: Option<PathBuf>,
    /// Write the plots alone
    #[arg(long, value_name = "F.svg")]
    pub plot: Option<PathBuf>,
}

fn is_dash(path: &Path) -> bool {
    path == Path::new("-")
}

/// Whether the path names a file, rather than standard output or another stream.
pub fn is_file(path: &Path) -> bool {
    !is_dash(path) && store::is_file(path)
}

impl Files {
    /// Before any work: each file, and `more`, can be written, and is neither an input nor another of them.
    pub fn prepare<'a>(&'a self, more: Option<&'a Path>, inputs: impl IntoIterator<Item = &'a PathBuf>) -> Result<()> {
        let resolved =
            |path: &Path| path.canonicalize().or_else(|_| std::path::absolute(path)).unwrap_or_else(|_| path.into());
        let mut taken: Vec<PathBuf> = inputs.into_iter().map(|path| resolved(path)).collect();
        let outputs = [&self.out, &self.report, &self.plot].into_iter().flatten().map(PathBuf::as_path);
        let (dashes, named): (Vec<&Path>, Vec<&Path>) = outputs.partition(|path| is_dash(path));
        ensure!(dashes.len() <= 1, "only one of --out, --report and --plot can be -, which is standard output");
        for path in named.into_iter().chain(more) {
            ensure!(
                !taken.contains(&resolved(path)),
                "{} is named twice, and writing it would lose its contents",
                path.display()
            );
            store::ensure_writable(path)?;
            taken.push(resolved(path));
        }
        Ok(())
    }

    /// Writes all that it can, and returns whether it could write everything. The result is shown either way.
    /// `--out` gets `saved`, or else the JSON.
    pub fn write(&self, output: &mut Output, saved: Option<String>, data: Option<&Path>) -> bool {
        output
            .page
            .details
            .extend(data.map(|path| Part::Paragraph(format!("The data were read from {}.", path.display()))));
        let texts = [
            self.out.as_ref().map(|path| (path, saved.unwrap_or_else(|| output.json()))),
            self.report.as_ref().map(|path| (path, output.page.to_html())),
            self.plot.as_ref().map(|path| (path, svg(&output.page.charts))),
        ];
        let mut failure = None;
        for (path, text) in texts.into_iter().flatten() {
            if is_dash(path) {
                output.piped = Some(text);
            } else {
                failure = failure.or(store::write(path, &text).err());
            }
        }
        failure.map(|failure| output.failure = Some(failure)).is_none()
    }
}

/// Reads and verifies the certificates handed in, and then those in files.
pub fn certificates(texts: &[String], paths: &[PathBuf]) -> Result<Vec<Certificate>> {
    let from_files = paths.iter().map(|path| store::load(path, Certificate::from_json));
    texts.iter().map(|text| Certificate::from_json(text)).chain(from_files).collect()
}
