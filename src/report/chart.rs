//! Charts as SVG. plotters escapes all text.

use super::printable;
use plotters::coord::Shift;
use plotters::coord::ranged1d::{DefaultFormatting, KeyPointHint};
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use std::ops::Range;
use zbound_bounds::Elementary;

/// In pixels: of a chart, of a small one, and what each name and all else take of the height of a chart of names.
const SIZE: (u32, u32) = (480, 360);
const SMALL: (u32, u32) = (310, 205);
const NAME_HEIGHTS: [u32; 2] = [26, 104];
/// The letters of a name on an axis, and about the pixels of each.
pub const NAME_LENGTH: usize = 26;
const LETTER: usize = 7;
/// Of Okabe and Ito's palette, which colour-blind readers can tell apart.
const COLOURS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(70, 70, 70),
];

/// A small chart has no legend and no vertical scale.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Size {
    Full,
    Small,
}

#[derive(Clone, Debug)]
pub enum Axis {
    Linear(&'static str),
    Log(&'static str),
    /// A logarithmic one with ticks at these values.
    At(&'static str, Vec<f64>),
    /// Names for the positions 0, 1, …
    Names(Vec<String>),
}

#[derive(Clone, Debug)]
pub enum Marks {
    Line(Vec<(f64, f64)>),
    Dots(Vec<(f64, f64)>),
    /// x, and the lower and upper y.
    Band(Vec<(f64, [f64; 2])>),
    /// Separate strokes.
    Segments(Vec<[(f64, f64); 2]>),
    /// Broad, pale ones.
    Bars(Vec<[(f64, f64); 2]>),
    /// Grey ones, to read the others against.
    Rules(Vec<[(f64, f64); 2]>),
}

#[derive(Clone, Debug)]
pub struct Chart {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    /// Marks with the same name share a colour and a legend entry. An empty name has no entry.
    pub series: Vec<(String, Marks)>,
}

impl Axis {
    fn place(&self, value: f64) -> f64 {
        if matches!(self, Self::Log(_) | Self::At(..)) { value.log10_rn() } else { value }
    }

    fn title(&self) -> &'static str {
        if let Self::Linear(title) | Self::Log(title) | Self::At(title, _) = self { title } else { "" }
    }

    /// With some room at both ends, and `above` more at the top.
    fn range(&self, places: impl Iterator<Item = f64>, above: f64) -> Range<f64> {
        if let Self::Names(names) = self {
            return -0.6..names.len() as f64 - 0.4;
        }
        let (least, most) =
            places.fold((f64::MAX, f64::MIN), |(least, most), place| (least.min(place), most.max(place)));
        let (least, most) = if least > most { (0.0, 1.0) } else { (least, most) };
        let span = if most > least { (most - least).max(1e-9 * most.abs()) } else { 2.0_f64.max(1e-9 * most.abs()) };
        least - 0.06 * span..most + (0.06 + above) * span
    }

    /// Round values within the range, as places. A linear axis has at `most` so many.
    fn scale(&self, range: Range<f64>, most: usize) -> Scale {
        let span = range.end - range.start;
        let decades = || range.start.floor() as i32..=range.end.ceil() as i32;
        let mut ticks: Vec<f64> = match self {
            Self::Names(names) => (0..names.len()).map(|index| index as f64).collect(),
            Self::Log(_) if span > 2.5 => {
                decades().filter(|decade| decade % (span / 6.0).ceil() as i32 == 0).map(f64::from).collect()
            }
            Self::Log(_) if span > 0.7 => decades()
                .flat_map(|decade| [1.0, 2.0, 5.0_f64].map(|digit| f64::from(decade) + digit.log10_rn()))
                .collect(),
            Self::Log(_) => {
                let values = RangedCoordf64::from(10.0_f64.powf_rn(range.start)..10.0_f64.powf_rn(range.end));
                values.key_points(5).into_iter().map(f64::log10_rn).collect()
            }
            Self::At(_, values) => {
                values.iter().step_by(values.len().div_ceil(8).max(1)).map(|value| value.log10_rn()).collect()
            }
            Self::Linear(_) => RangedCoordf64::from(range.clone()).key_points(most),
        };
        ticks.retain(|tick| range.contains(tick));
        Scale { line: range.into(), ticks }
    }

    fn label(&self, place: f64, span: f64) -> String {
        match self {
            Self::Linear(_) if place.abs() >= 1e6 && span >= 1e5 => format!("{place:.1e}"),
            Self::Linear(_) if span < 1e-4 && place.abs() < 1e-3 => {
                format!("{:.1e}", (place / span * 1e6).round() * span / 1e6 + 0.0)
            }
            Self::Linear(_) => {
                let decimals = (1.0 - span.log10_rn().floor()).max(0.0) as usize;
                format!("{place:.decimals$}")
                    .parse()
                    .map_or_else(|_| String::new(), |tick: f64| (tick + 0.0).to_string())
            }
            Self::Log(_) if span > 2.5 => format!("1e{place:.0}"),
            Self::Log(_) | Self::At(..) => {
                let tick: f64 = format!("{:.3e}", 10.0_f64.powf_rn(place)).parse().unwrap_or_default();
                if (1e-4..1e5).contains(&tick) { tick.to_string() } else { format!("{tick:e}") }
            }
            Self::Names(names) => names.get(place as usize).map_or_else(String::new, |name| shorten(name, NAME_LENGTH)),
        }
    }
}

/// A linear axis with ticks of our choice.
struct Scale {
    line: RangedCoordf64,
    ticks: Vec<f64>,
}

impl Ranged for Scale {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, limit: (i32, i32)) -> i32 {
        self.line.map(value, limit)
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.weight().allow_light_points() { Vec::new() } else { self.ticks.clone() }
    }

    fn range(&self) -> Range<f64> {
        self.line.range()
    }
}

/// Without its middle, if it is too long, since names tend to differ at their ends.
pub fn shorten(text: &str, most: usize) -> String {
    let letters: Vec<char> = printable(text).chars().collect();
    if letters.len() <= most {
        return letters.into_iter().collect();
    }
    letters[..most / 3].iter().chain(&['…']).chain(&letters[letters.len() + 1 + most / 3 - most..]).collect()
}

fn canvas(size: (u32, u32), draw: impl FnOnce(&DrawingArea<SVGBackend, Shift>)) -> String {
    let mut text = String::new();
    {
        let canvas = SVGBackend::with_string(&mut text, size).into_drawing_area();
        // Drawing into a string has no way to fail that would leave anything better to show.
        let _ = canvas.fill(&WHITE);
        draw(&canvas);
    }
    text
}

/// The charts side by side, three to a row.
pub fn svg(charts: &[Chart]) -> String {
    let (columns, height) = (charts.len().clamp(1, 3), charts.iter().map(Chart::height).fold(SIZE.1, u32::max));
    let rows = charts.len().div_ceil(columns).max(1);
    canvas((SIZE.0 * columns as u32, height * rows as u32), |canvas| {
        canvas
            .split_evenly((rows, columns))
            .iter()
            .zip(charts)
            .for_each(|(area, chart)| drop(chart.draw(area, Size::Full)))
    })
}

impl Chart {
    fn height(&self) -> u32 {
        if let Axis::Names(names) = &self.y { NAME_HEIGHTS[0] * names.len() as u32 + NAME_HEIGHTS[1] } else { SIZE.1 }
    }

    pub fn to_svg(&self, size: Size) -> String {
        canvas(if size == Size::Small { SMALL } else { (SIZE.0, self.height()) }, |canvas| {
            drop(self.draw(canvas, size))
        })
    }

    /// Each series as polylines in the axes' own scale, without the points that have no place there.
    fn paths(&self, marks: &Marks) -> Vec<Vec<(f64, f64)>> {
        let paths: Vec<Vec<(f64, f64)>> = match marks {
            Marks::Line(points) | Marks::Dots(points) => {
                vec![points.iter().copied().step_by(points.len() / 1000 + 1).collect()]
            }
            Marks::Band(band) => vec![
                band.iter()
                    .map(|&(x, [lower, _])| (x, lower))
                    .chain(band.iter().rev().map(|&(x, [_, upper])| (x, upper)))
                    .collect(),
            ],
            Marks::Segments(segments) | Marks::Bars(segments) | Marks::Rules(segments) => {
                segments.iter().map(|ends| ends.to_vec()).collect()
            }
        };
        let place = |(x, y): (f64, f64)| {
            Some((self.x.place(x), self.y.place(y))).filter(|(x, y)| x.abs() < 1e300 && y.abs() < 1e300)
        };
        paths.into_iter().map(|path| path.into_iter().filter_map(place).collect()).collect()
    }

    fn draw(
        &self,
        area: &DrawingArea<SVGBackend, Shift>,
        size: Size,
    ) -> Result<(), DrawingAreaErrorKind<std::io::Error>> {
        let paths: Vec<_> = self.series.iter().map(|(_, marks)| self.paths(marks)).collect();
        let mut names: Vec<&str> = Vec::new();
        self.series
            .iter()
            .for_each(|(name, _)| names.extend((!names.contains(&name.as_str())).then_some(name.as_str())));
        // The named ones take the first colours.
        names.sort_by_key(|name| name.is_empty());
        let entries = names.iter().filter(|name| !name.is_empty() && size == Size::Full).count();
        let points = || paths.iter().flatten().flatten();
        let (x, y) = (
            self.x.range(points().map(|point| point.0), 0.0),
            self.y.range(points().map(|point| point.1), 0.11 * entries as f64),
        );
        let (x_span, y_span) = (x.end - x.start, y.end - y.start);
        let (left, title_length, ticks) = match (&self.y, size) {
            (Axis::Names(names), _) => {
                (16 + LETTER * names.iter().map(|name| name.chars().count()).max().unwrap_or(0).min(NAME_LENGTH), 56, 5)
            }
            (_, Size::Small) => (0, 36, 5),
            (_, Size::Full) => (78, 56, 6),
        };
        let mut chart = ChartBuilder::on(area)
            .caption(shorten(&self.title, title_length), ("sans-serif", 18))
            .margin(10)
            .margin_right(24)
            .x_label_area_size(if self.x.title().is_empty() { 24 } else { 42 })
            .y_label_area_size(left as u32)
            .build_cartesian_2d(self.x.scale(x, ticks), self.y.scale(y, 6))?;
        chart
            .configure_mesh()
            .bold_line_style(BLACK.mix(0.08))
            .x_label_formatter(&|&place| self.x.label(place, x_span))
            .y_label_formatter(&|&place| self.y.label(place, y_span))
            .x_desc(self.x.title())
            .y_desc(self.y.title())
            .label_style(("sans-serif", 14))
            .draw()?;
        for (index, ((name, marks), paths)) in self.series.iter().zip(paths).enumerate() {
            let colour = COLOURS[names.iter().position(|known| known == name).unwrap_or(0) % COLOURS.len()];
            let drawn = match marks {
                Marks::Dots(_) => {
                    chart.draw_series(paths.concat().into_iter().map(|point| Circle::new(point, 3, colour.filled())))?
                }
                Marks::Band(_) => {
                    chart.draw_series(paths.into_iter().map(|path| Polygon::new(path, colour.mix(0.25))))?
                }
                Marks::Line(_) | Marks::Segments(_) | Marks::Bars(_) | Marks::Rules(_) => {
                    let stroke = match marks {
                        Marks::Bars(_) => colour.mix(0.35).stroke_width(14),
                        Marks::Rules(_) => BLACK.mix(0.5).stroke_width(1),
                        _ => colour.stroke_width(2),
                    };
                    chart.draw_series(paths.into_iter().map(|path| PathElement::new(path, stroke)))?
                }
            };
            if !name.is_empty() && self.series[..index].iter().all(|(earlier, _)| earlier != name) {
                drawn
                    .label(shorten(name, 40))
                    .legend(move |(x, y)| Rectangle::new([(x, y - 4), (x + 14, y + 4)], colour.filled()));
            }
        }
        if entries > 0 {
            chart
                .configure_series_labels()
                .position(SeriesLabelPosition::UpperLeft)
                .margin(4)
                .label_font(("sans-serif", 14))
                .draw()?;
        }
        Ok(())
    }
}
