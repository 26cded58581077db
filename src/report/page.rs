//! A page of results, as plain text or as one self-contained HTML file.

use super::chart::{Chart, Size, svg};
use super::printable;
use comfy_table::{CellAlignment, ColumnConstraint, ContentArrangement, Table, Width, presets};
use textwrap::{Options, WordSplitter};

#[derive(Clone, Debug)]
pub enum Part {
    /// What the result means, in a sentence.
    Lead(String),
    /// What is proven, and whether it is what was hoped for.
    Verdict(String, bool),
    Heading(&'static str),
    Paragraph(String),
    List(Vec<String>),
    Facts(Vec<(&'static str, String)>),
    /// A header and rows. The first `words` columns are text, and the rest numbers.
    Table {
        header: Vec<&'static str>,
        words: usize,
        rows: Vec<Vec<String>>,
    },
    /// With a caption. Text has no figures.
    Figures(Vec<Chart>, Size, String),
}

#[derive(Clone, Debug, Default)]
pub struct Page {
    pub title: String,
    /// What the text shows, and whether it is wrapped to [`WIDTH`].
    pub parts: Vec<Part>,
    pub is_wrapped: bool,
    /// What the HTML shows. If there is nothing here, it shows the text's parts.
    pub story: Vec<Part>,
    /// Folded away below that.
    pub details: Vec<Part>,
}

pub const WIDTH: usize = 100;
const STYLE: &str = "body{font:16px/1.5 system-ui,sans-serif;color:#1c2330;background:#fff;max-width:62rem;margin:2rem auto;\
padding:0 1rem;overflow-wrap:anywhere}h1{font-size:1.4rem}h2{font-size:1.1rem;margin-top:2rem}.lead{font-size:1.15rem}\
.verdict{padding:.6rem 1rem;border-left:.3rem solid #b3541e;background:#fdf1e7}.good{border-color:#1b7a4b;background:#eaf6ef}\
.scroll{overflow-x:auto}table{border-collapse:collapse;margin:.6rem 0;font-size:.94rem}th,td{padding:.25rem 1rem .25rem 0;\
text-align:left;vertical-align:top;border-bottom:1px solid #dde1e8}th{white-space:nowrap}.word{min-width:7rem}\
.number{text-align:right;white-space:nowrap;font-variant-numeric:tabular-nums}figure{margin:1rem 0}\
figcaption{color:#525c6b;font-size:.9rem}.charts{display:flex;flex-wrap:wrap;gap:.5rem}svg{max-width:100%;height:auto}\
details{margin:2.5rem 0;border-top:1px solid #dde1e8;padding-top:.8rem}summary{cursor:pointer;color:#525c6b}\
@media(max-width:40rem){table{font-size:.8rem}th,td{padding-right:.5rem}th,th.number{white-space:normal;overflow-wrap:normal}}";

fn escape(text: &str) -> String {
    printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

impl Page {
    pub fn to_text(&self) -> String {
        let width = if self.is_wrapped { WIDTH } else { usize::MAX };
        let parts: Vec<String> = self.parts.iter().map(|part| part.to_text(width)).collect();
        printable(&(parts.join("\n").trim_end().to_string() + "\n"))
    }

    fn body(&self) -> &[Part] {
        if self.story.is_empty() { &self.parts } else { &self.story }
    }

    /// The figures alone. Those that are folded away come only if there are no others.
    pub fn to_svg(&self) -> String {
        let charts = |parts: &[Part]| -> Vec<Chart> {
            parts
                .iter()
                .flat_map(|part| if let Part::Figures(charts, ..) = part { charts.clone() } else { Vec::new() })
                .collect()
        };
        svg(&Some(charts(self.body())).filter(|charts| !charts.is_empty()).unwrap_or_else(|| charts(&self.details)))
    }

    pub fn to_html(&self) -> String {
        let (title, [body, details]) = (
            escape(&self.title),
            [self.body(), &self.details].map(|parts| parts.iter().map(Part::to_html).collect::<String>()),
        );
        let folded = if details.is_empty() {
            details
        } else {
            format!("<details><summary>The proof's accounts</summary>{details}</details>")
        };
        format!(
            "<!doctype html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\
             <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\
             <title>{title}</title><style>{STYLE}</style></head>\n<body><h1>{title}</h1>\n{body}\n{folded}</body></html>\n"
        )
    }

    /// What the text shows, as unstyled HTML for a notebook.
    pub fn to_fragment(&self) -> String {
        self.parts.iter().map(Part::to_html).collect()
    }
}

impl Part {
    fn to_text(&self, width: usize) -> String {
        let wrapped = |head: &str, text: &str| {
            let indent = " ".repeat(head.chars().count());
            let options = Options::new(width)
                .initial_indent(head)
                .subsequent_indent(&indent)
                .word_splitter(WordSplitter::NoHyphenation);
            if width == usize::MAX { format!("{head}{text}\n") } else { textwrap::fill(text, options) + "\n" }
        };
        match self {
            Self::Lead(text) | Self::Verdict(text, _) | Self::Paragraph(text) => wrapped("", text),
            Self::Heading(text) => format!("{text}:"),
            Self::List(items) => items.iter().map(|item| wrapped("  - ", item)).collect(),
            Self::Facts(facts) => facts.iter().map(|(name, value)| wrapped(&format!("{name:<13} "), value)).collect(),
            Self::Figures(..) => String::new(),
            Self::Table { header, words, rows } => {
                let mut table = Table::new();
                table
                    .load_style(presets::NOTHING)
                    .set_content_arrangement(ContentArrangement::Disabled)
                    .set_header(header)
                    .add_rows(rows);
                for (index, column) in table.column_iter_mut().enumerate() {
                    column.set_padding((0, 2)).set_cell_alignment(if index < *words {
                        CellAlignment::Left
                    } else {
                        CellAlignment::Right
                    });
                }
                // Only the words are wrapped, since a number in two lines would be misread.
                let widths = table.column_max_content_widths();
                let numbers: usize = widths.iter().skip(1).map(|&content| usize::from(content) + 2).sum();
                let room = width.saturating_sub(numbers).clamp(12, u16::MAX.into()) as u16;
                if let Some(first) =
                    table.column_mut(0).filter(|_| widths.first().is_some_and(|&content| content + 2 > room))
                {
                    first.set_constraint(ColumnConstraint::Absolute(Width::Fixed(room)));
                }
                table.trim_fmt() + "\n"
            }
        }
    }

    fn to_html(&self) -> String {
        let element = |tag: &str, class: &str, text: &str| format!("<{tag} class=\"{class}\">{}</{tag}>", escape(text));
        let table = |rows: String| format!("<div class=\"scroll\"><table>{rows}</table></div>\n");
        match self {
            Self::Verdict(text, good) => element("p", if *good { "verdict good" } else { "verdict" }, text),
            Self::Lead(text) => element("p", "lead", text),
            Self::Figures(charts, _, _) if charts.is_empty() => String::new(),
            Self::Figures(charts, size, caption) => {
                let charts: String = charts.iter().map(|chart| chart.to_svg(*size)).collect();
                format!("<figure><div class=\"charts\">{charts}</div>{}</figure>\n", element("figcaption", "", caption))
            }
            Self::Heading(text) => element("h2", "", text),
            Self::Paragraph(text) => element("p", "", text),
            Self::List(items) => {
                format!("<ul>{}</ul>\n", items.iter().map(|item| element("li", "", item)).collect::<String>())
            }
            Self::Facts(facts) => table(
                facts
                    .iter()
                    .map(|(name, value)| format!("<tr>{}{}</tr>", element("th", "", name), element("td", "", value)))
                    .collect(),
            ),
            Self::Table { header, words, rows } => {
                let row = |tag: &str, cells: &mut dyn Iterator<Item = &str>| {
                    let cells = cells
                        .enumerate()
                        .map(|(index, cell)| element(tag, if index < *words { "word" } else { "number" }, cell));
                    format!("<tr>{}</tr>\n", cells.collect::<String>())
                };
                let body: String = rows.iter().map(|cells| row("td", &mut cells.iter().map(String::as_str))).collect();
                table(row("th", &mut header.iter().copied()) + &body)
            }
        }
    }
}
