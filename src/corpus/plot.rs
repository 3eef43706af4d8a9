//! Histograms of lengths as SVG.

use indicatif::HumanCount;

use super::lengths::Lengths;
use crate::svg::{Rect, Svg};

const WIDTH: f64 = 760.0;
const PANEL_HEIGHT: f64 = 300.0;
const MARGIN: f64 = 40.0;
const MAX_BAR_HEIGHT: f64 = 180.0;

/// One panel for each unit of length.
pub(super) fn svg(panels: &[(&str, Lengths)]) -> String {
    let height = PANEL_HEIGHT * panels.len() as f64;
    let mut svg = Svg::default();
    let title = "Lengths of the examples";
    svg.rect(Rect { x: 0.0, y: 0.0, width: WIDTH, height }, r##"fill="#fff""##, title);
    for (index, (unit, lengths)) in panels.iter().enumerate() {
        panel(unit, lengths, PANEL_HEIGHT * index as f64, &mut svg);
    }
    let font = r##"font-family="sans-serif" font-size="11" text-anchor="middle" fill="#222""##;
    svg.finish(WIDTH, height, &format!(r#"width="{WIDTH}" height="{height}" {font}"#), title)
}

fn panel(unit: &str, lengths: &Lengths, top: f64, svg: &mut Svg) {
    let bins = lengths.histogram();
    let base = top + 60.0 + MAX_BAR_HEIGHT;
    let [examples, median, longest] =
        [lengths.examples(), lengths.percentile(50), lengths.percentile(100)].map(HumanCount);
    let heading = format!("{examples} examples: median {median} {unit}, longest {longest}");
    svg.text(WIDTH / 2.0, top + 28.0, r#"font-size="15""#, &heading);
    svg.text(WIDTH / 2.0, base + 38.0, r#"font-size="12""#, &format!("Length in {unit} (each bar spans a doubling)"));

    let step = (WIDTH - 2.0 * MARGIN) / bins.len().max(1) as f64;
    let most = bins.iter().map(|bin| bin.examples).fold(1, u64::max) as f64;
    for (index, bin) in bins.iter().enumerate() {
        let left = MARGIN + step * index as f64;
        let height = MAX_BAR_HEIGHT * bin.examples as f64 / most;
        let count = HumanCount(bin.examples).to_string();
        svg.rect(Rect { x: left + 1.0, y: base - height, width: step - 2.0, height }, r##"fill="#3b6ea5""##, &count);
        svg.text(left + step / 2.0, base - height - 5.0, "", &count);
    }
    for (index, edge) in bins.iter().map(|bin| bin.from).chain(bins.last().map(|bin| bin.to)).enumerate() {
        svg.text(MARGIN + step * index as f64, base + 16.0, r#"font-size="10""#, &HumanCount(edge).to_string());
    }
    svg.line(&[[MARGIN, base], [WIDTH - MARGIN, base]], r##"stroke="#222""##);
}
