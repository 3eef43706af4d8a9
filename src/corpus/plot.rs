//! Histograms of lengths as SVG.

use indicatif::HumanCount;

use super::lengths::Lengths;

const WIDTH: f64 = 760.0;
const PANEL_HEIGHT: f64 = 300.0;
const MARGIN: f64 = 40.0;
const MAX_BAR_HEIGHT: f64 = 180.0;

/// One panel for each unit of length.
pub(super) fn svg(panels: &[(&str, Lengths)]) -> String {
    let height = PANEL_HEIGHT * panels.len() as f64;
    let mut svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{WIDTH}\" height=\"{height}\" viewBox=\"0 0 {WIDTH} {height}\" \
         font-family=\"sans-serif\" font-size=\"11\" text-anchor=\"middle\" fill=\"#222\" role=\"img\">\n\
         <title>Lengths of the examples</title>\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n"
    );
    for (index, (unit, lengths)) in panels.iter().enumerate() {
        panel(unit, lengths, PANEL_HEIGHT * index as f64, &mut svg);
    }
    svg + "</svg>\n"
}

fn panel(unit: &str, lengths: &Lengths, top: f64, svg: &mut String) {
    let text = |x: f64, y: f64, size: u8, words: &str| {
        format!("<text x=\"{x:.1}\" y=\"{y:.1}\" font-size=\"{size}\">{words}</text>\n")
    };
    let bins = lengths.histogram();
    let base = top + 60.0 + MAX_BAR_HEIGHT;
    let [examples, median, longest] =
        [lengths.examples(), lengths.percentile(50), lengths.percentile(100)].map(HumanCount);
    *svg +=
        &text(WIDTH / 2.0, top + 28.0, 15, &format!("{examples} examples: median {median} {unit}, longest {longest}"));
    *svg += &text(WIDTH / 2.0, base + 38.0, 12, &format!("Length in {unit} (each bar spans a doubling)"));
    let step = (WIDTH - 2.0 * MARGIN) / bins.len().max(1) as f64;
    let most = bins.iter().map(|bin| bin.examples).fold(1, u64::max) as f64;
    for (index, bin) in bins.iter().enumerate() {
        let left = MARGIN + step * index as f64;
        let height = MAX_BAR_HEIGHT * bin.examples as f64 / most;
        let x = left + 1.0;
        let y = base - height;
        let width = step - 2.0;
        *svg += &format!(
            "<rect x=\"{x:.1}\" y=\"{y:.1}\" width=\"{width:.1}\" height=\"{height:.1}\" fill=\"#3b6ea5\"/>\n"
        );
        *svg += &text(left + step / 2.0, y - 5.0, 11, &HumanCount(bin.examples).to_string());
    }
    for (index, edge) in bins.iter().map(|bin| bin.from).chain(bins.last().map(|bin| bin.to)).enumerate() {
        *svg += &text(MARGIN + step * index as f64, base + 16.0, 10, &HumanCount(edge).to_string());
    }
    *svg += &format!("<path d=\"M{MARGIN} {base}H{}\" stroke=\"#222\"/>\n", WIDTH - MARGIN);
}
