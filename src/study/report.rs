//! A study's results, and the forms that they are printed in.

use comfy_table::{CellAlignment, Table, presets};
use indexmap::IndexMap;
use serde_json::Value;

use super::plot::{self, Panel};
use super::{StudyError, Topology};

/// Named values, in order. The names are JSON fields and CSV columns, and scripts rely on them.
pub type Row = IndexMap<&'static str, Value>;

macro_rules! row {
    ($($name:ident: $value:expr),* $(,)?) => {
        $crate::study::report::Row::from([$((stringify!($name), serde_json::json!($value))),*])
    };
}
pub(super) use row;

/// To a thousandth, which is finer than any study's noise.
pub fn rounded(value: f64) -> f64 {
    (value * 1000.0).round() / 1000.0
}

#[derive(Debug)]
pub struct Report {
    /// What holds for every row.
    pub(super) settings: Row,
    pub(super) rows: Vec<Row>,
    /// The results as a person reads them.
    pub(super) text: String,
    pub(super) panels: Vec<Panel>,
}

impl Report {
    /// A report whose text is a title over the table of its rows.
    pub(super) fn new(study: &str, topology: &Topology, title: &str, settings: Row, rows: Vec<Row>) -> Self {
        let (routers, links) = (topology.routers.len(), topology.links.len());
        let mut all = row! { study: study, topology: topology.name, routers: routers, links: links };
        all.extend(settings);
        let header = rows.first().into_iter().flat_map(Row::keys).map(|name| name.replace('_', "\n"));
        let table = table(header, aligned(&rows));
        let text = format!("{title}\non {}: {routers} routers, {links} links\n\n{table}\n", topology.name);
        Self { settings: all, rows, text, panels: Vec::new() }
    }

    pub(super) fn remark(mut self, remark: &str) -> Self {
        self.text += &format!("\n{remark}\n");
        self
    }

    pub(super) fn plotted(self, panels: Vec<Panel>) -> Self {
        Self { panels, ..self }
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// One object. If there is just one row, its fields are also the object's own.
    pub fn json(&self) -> String {
        #[derive(serde::Serialize)]
        struct Object<'a> {
            #[serde(flatten)]
            fields: Row,
            rows: &'a [Row],
        }
        let mut fields = self.settings.clone();
        if let [only] = &self.rows[..] {
            fields.extend(only.clone());
        }
        serde_json::to_string_pretty(&Object { fields, rows: &self.rows }).unwrap_or_default() + "\n"
    }

    /// No cell needs quoting: they are numbers, and names that a lab would accept.
    pub fn csv(&self) -> String {
        let header = self.rows.first().map(|row| row.keys().map(|name| name.to_string()).collect());
        let rows = self.rows.iter().map(|row| row.values().map(cell).collect());
        header.into_iter().chain(rows).map(|cells: Vec<String>| cells.join(",") + "\n").collect()
    }

    pub fn svg(&self) -> Result<String, StudyError> {
        plot::svg(&self.panels)
    }
}

pub fn table(
    header: impl IntoIterator<Item = String>,
    rows: impl IntoIterator<Item = Vec<String>>,
) -> String {
    let mut table = Table::new();
    table.load_style(presets::NOTHING).set_header(header.into_iter().collect::<Vec<_>>()).add_rows(rows);
    table.column_iter_mut().for_each(|column| column.set_cell_alignment(CellAlignment::Right));
    table.trim_fmt()
}

/// The cells of the rows, with as many decimals all down a column as its longest has.
fn aligned(rows: &[Row]) -> Vec<Vec<String>> {
    let decimals = |value: &Value| cell(value).split_once('.').map_or(0, |(_, decimals)| decimals.len());
    let mut most = IndexMap::<&str, usize>::new();
    for (name, value) in rows.iter().flatten() {
        let so_far = most.entry(name).or_default();
        *so_far = decimals(value).max(*so_far);
    }
    let padded = |(name, value): (&&str, &Value)| match value.as_f64() {
        Some(number) if value.is_f64() => format!("{number:.0$}", most[name]),
        _ => cell(value),
    };
    rows.iter().map(|row| row.iter().map(padded).collect()).collect()
}

/// A list of lists, such as each core's part sizes, reads `8+8 9+7`.
fn cell(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        Value::Array(items) => {
            let separator = if items.iter().any(Value::is_array) { " " } else { "+" };
            items.iter().map(cell).collect::<Vec<_>>().join(separator)
        }
        other => other.to_string(),
    }
}
