//! Plots, as SVG.

use plotters::coord::Shift;
use plotters::prelude::*;

use super::StudyError;

const PANEL: (u32, u32) = (640, 440);
const LEGEND_ROW: u32 = 20;
const FONT: &str = "sans-serif";
/// Okabe and Ito's colours, which stay apart for colour-blind readers.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
];

#[derive(Debug, Clone)]
pub struct Panel {
    pub title: String,
    pub x: String,
    pub y: String,
    pub scale: Scale,
    pub series: Vec<Series>,
}

/// How the axes run.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Scale {
    FromZero,
    /// Just wide enough for the points.
    Fitted,
    Logarithmic,
}

#[derive(Debug, Clone)]
pub struct Series {
    pub label: String,
    /// Series with the same number have the same colour.
    pub colour: usize,
    pub stroke: Stroke,
    pub points: Vec<(f64, f64)>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stroke {
    Solid,
    Dashed,
    /// Points only.
    None,
}

impl Panel {
    pub fn new(title: &str, x: &str, y: &str, scale: Scale, series: Vec<Series>) -> Self {
        Self { title: title.into(), x: x.into(), y: y.into(), scale, series }
    }
}

impl Series {
    pub fn new(label: impl ToString, colour: usize, stroke: Stroke, points: Vec<(f64, f64)>) -> Self {
        Self { label: label.to_string(), colour, stroke, points }
    }

    fn style(&self) -> ShapeStyle {
        COLOURS[self.colour % COLOURS.len()].stroke_width(2)
    }
}

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

/// The panels side by side, each over its legend.
pub fn svg(panels: &[Panel]) -> Result<String, StudyError> {
    let legend_rows = panels.iter().map(|panel| panel.series.len().div_ceil(2)).max().unwrap_or(0) as u32;
    let count = panels.len().max(1);
    let size = (PANEL.0 * count as u32, PANEL.1 + LEGEND_ROW * (legend_rows + 1));
    let mut text = String::new();
    let draw_all = |root: Area<'_>| -> Drawn {
        root.fill(&WHITE)?;
        for (panel, area) in panels.iter().zip(root.split_evenly((1, count))) {
            let (above, below) = area.split_vertically(PANEL.1);
            draw_chart(panel, &above)?;
            draw_legend(panel, &below)?;
        }
        root.present()
    };
    draw_all(SVGBackend::with_string(&mut text, size).into_drawing_area())
        .map_err(|error| StudyError(format!("cannot draw the plot: {error}")))?;
    Ok(text)
}

fn draw_chart(panel: &Panel, area: &Area<'_>) -> Drawn {
    // A logarithmic axis is a linear one of exponents, labelled with the powers.
    let is_logarithmic = panel.scale == Scale::Logarithmic;
    let scaled = |value: f64| if is_logarithmic { value.max(1.0).log10() } else { value };
    let placed = |&(x, y): &(f64, f64)| (scaled(x), scaled(y));
    let all = || panel.series.iter().flat_map(|series| &series.points).map(placed);
    let floor = (panel.scale != Scale::Fitted).then_some(0.0);
    let (xs, ys) = (span(all().map(|point| point.0), floor), span(all().map(|point| point.1), floor));
    let [x_labels, y_labels] = [xs.end, ys.end].map(|end| if is_logarithmic { end as usize + 2 } else { 10 });
    let mut chart = ChartBuilder::on(area)
        .caption(&panel.title, (FONT, 20))
        .margin(14)
        .x_label_area_size(44)
        .y_label_area_size(76)
        .build_cartesian_2d(xs, ys)?;
    let number = |value: &f64| {
        super::report::rounded(if is_logarithmic { 10f64.powf(*value) } else { *value }).to_string()
    };
    chart
        .configure_mesh()
        .light_line_style(TRANSPARENT)
        .bold_line_style(BLACK.mix(0.1))
        .label_style((FONT, 15))
        .x_labels(x_labels)
        .y_labels(y_labels)
        .x_desc(&panel.x)
        .y_desc(&panel.y)
        .x_label_formatter(&number)
        .y_label_formatter(&number)
        .draw()?;
    for series in &panel.series {
        let (points, style) = (series.points.iter().map(placed), series.style());
        match series.stroke {
            Stroke::Solid => drop(chart.draw_series(LineSeries::new(points.clone(), style))?),
            Stroke::Dashed => drop(chart.draw_series(DashedLineSeries::new(points.clone(), 6, 5, style))?),
            Stroke::None => {}
        }
        let radius = if series.stroke == Stroke::None { 4 } else { 3 };
        chart.draw_series(points.map(|point| Circle::new(point, radius, style.filled())))?;
    }
    Ok(())
}

fn draw_legend(panel: &Panel, area: &Area<'_>) -> Drawn {
    let rows = panel.series.len().div_ceil(2);
    for (index, series) in panel.series.iter().enumerate() {
        let (x, y) = (60 + 290 * (index / rows) as i32, 10 + (index % rows) as i32 * LEGEND_ROW as i32);
        let dashes: &[(i32, i32)] = match series.stroke {
            Stroke::Solid => &[(0, 28)],
            Stroke::Dashed => &[(0, 6), (22, 28)],
            Stroke::None => &[],
        };
        for (from, to) in dashes {
            area.draw(&PathElement::new([(x + from, y), (x + to, y)], series.style()))?;
        }
        area.draw(&Circle::new((x + 14, y), 3, series.style().filled()))?;
        area.draw(&Text::new(series.label.clone(), (x + 36, y - 5), (FONT, 15)))?;
    }
    Ok(())
}

/// An axis that holds the values with a little room, and is never empty.
fn span(values: impl Iterator<Item = f64>, floor: Option<f64>) -> std::ops::Range<f64> {
    let ends = values.filter(|value| value.is_finite()).map(|value| (value, value));
    let (least, most) = ends.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or((0.0, 1.0));
    let width = most - floor.unwrap_or(least);
    let room = if width > 1e-9 { width * 0.05 } else { 0.5 };
    floor.unwrap_or(least - room)..most + room
}
