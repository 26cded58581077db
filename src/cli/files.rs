//! The files that a command writes.

use super::Output;
use crate::error::ensure;
use crate::report::page::Part;
use crate::{Certificate, Result, store};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub struct Files {
    /// Save the result as JSON, atomically. Here and below, - is standard output
    #[arg(long, value_name = "F.json")]
    pub out: Option<PathBuf>,
    /// Write a self-contained page: the conclusion, plots, and a methods paragraph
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
fn is_file(path: &Path) -> bool {
    !is_dash(path) && store::is_file(path)
}

/// The files of a command that answers a question.
#[derive(clap::Args)]
pub struct Answers {
    #[command(flatten)]
    pub files: Files,
    /// Write the result's table as CSV
    #[arg(long, value_name = "F.csv", help_heading = "Output")]
    csv: Option<PathBuf>,
    /// Save progress here, and resume from it if it exists [default: the --out file's name + .checkpoint]
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    checkpoint: Option<PathBuf>,
}

impl Answers {
    /// As [`Files::prepare`]. Returns the checkpoint, if there is one.
    pub fn prepare<'a>(
        &self,
        more: Option<&Path>,
        inputs: impl IntoIterator<Item = &'a PathBuf>,
    ) -> Result<Option<PathBuf>> {
        ensure!(
            self.checkpoint.as_deref().is_none_or(is_file),
            "--checkpoint must name a file, since it is read again"
        );
        let out = self.files.out.as_ref().filter(|out| is_file(out));
        let checkpoint = self.checkpoint.clone().or(out.map(|out| out.with_added_extension("checkpoint")));
        let more: Vec<&Path> = [more, self.csv.as_deref(), checkpoint.as_deref()].into_iter().flatten().collect();
        self.files.prepare(&more, inputs).map(|()| checkpoint.clone())
    }

    /// The checkpoint stays while there is anything left to resume for.
    pub fn write(
        &self,
        output: &mut Output,
        more: Option<(&Path, String)>,
        data: Option<&Path>,
        checkpoint: Option<PathBuf>,
    ) {
        let csv = self.csv.as_deref().map(|path| (path, output.sheet.to_csv()));
        self.files.write_with(output, None, data, csv.into_iter().chain(more));
        if output.failure.is_none() {
            checkpoint.into_iter().for_each(|path| drop(std::fs::remove_file(path)));
        }
    }
}

impl Files {
    pub fn has_pictures(&self) -> bool {
        self.plot.is_some() || self.report.is_some()
    }

    /// Before any work: each file, and `more`, can be written, and is neither an input nor another of them.
    pub fn prepare<'a>(&self, more: &[&Path], inputs: impl IntoIterator<Item = &'a PathBuf>) -> Result<()> {
        let resolved =
            |path: &Path| path.canonicalize().or_else(|_| std::path::absolute(path)).unwrap_or_else(|_| path.into());
        let mut taken: Vec<PathBuf> = inputs.into_iter().map(|path| resolved(path)).collect();
        let outputs = [&self.out, &self.report, &self.plot].into_iter().flatten().map(PathBuf::as_path);
        let (dashes, named): (Vec<&Path>, Vec<&Path>) =
            outputs.chain(more.iter().copied()).partition(|path| is_dash(path));
        ensure!(
            dashes.len() <= 1,
            "only one of --out, --report, --plot, --csv and the draws can be -, which is standard output"
        );
        for path in named {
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

    /// Writes all that it can. The result is shown either way. `--out` gets `saved`, or else the JSON.
    pub fn write(&self, output: &mut Output, saved: Option<String>, data: Option<&Path>) {
        self.write_with(output, saved, data, []);
    }

    fn write_with<'a>(
        &'a self,
        output: &mut Output,
        saved: Option<String>,
        data: Option<&Path>,
        more: impl IntoIterator<Item = (&'a Path, String)>,
    ) {
        output
            .page
            .details
            .extend(data.map(|path| Part::Paragraph(format!("The data were read from {}.", path.display()))));
        let texts = [
            self.out.as_deref().map(|path| (path, saved.unwrap_or_else(|| output.json()))),
            self.report.as_deref().map(|path| (path, output.page.to_html())),
            self.plot.as_deref().map(|path| (path, output.page.to_svg())),
        ];
        let mut failure = None;
        for (path, text) in texts.into_iter().flatten().chain(more) {
            if is_dash(path) {
                output.piped = Some(text);
            } else {
                failure = failure.or(store::write(path, &text).err());
            }
        }
        failure.into_iter().for_each(|error| output.fail_later(error));
    }
}

/// Reads and verifies the certificates handed in, and then those in files.
pub fn certificates(texts: &[String], paths: &[PathBuf]) -> Result<Vec<Certificate>> {
    let from_files = paths.iter().map(|path| store::load(path, Certificate::from_json));
    texts.iter().map(|text| Certificate::from_json(text)).chain(from_files).collect()
}
