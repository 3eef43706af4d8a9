//! Writes the few SVG shapes that the plots need. Text is escaped, and coordinates are rounded to a tenth.

use quick_xml::escape::escape;

/// A box, by its upper left corner.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rect {
    pub(crate) x: f64,
    pub(crate) y: f64,
    pub(crate) width: f64,
    pub(crate) height: f64,
}

/// Shapes in drawing order. `style` is a shape's other attributes, and is never a user's text.
#[derive(Debug, Default)]
pub(crate) struct Svg(String);

impl Svg {
    pub(crate) fn text(&mut self, x: f64, y: f64, style: &str, text: &str) {
        self.0 += &format!("<text x=\"{x:.1}\" y=\"{y:.1}\" {style}>{}</text>\n", escape(text));
    }

    pub(crate) fn rect(&mut self, Rect { x, y, width, height }: Rect, style: &str, tooltip: &str) {
        let shape = format!(r#"x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}""#);
        self.0 += &format!("<rect {shape} {style}><title>{}</title></rect>\n", escape(tooltip));
    }

    pub(crate) fn dot(&mut self, x: f64, y: f64, tooltip: &str) {
        self.0 += &format!("<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"3\"><title>{}</title></circle>\n", escape(tooltip));
    }

    pub(crate) fn line(&mut self, points: &[[f64; 2]], style: &str) {
        let points: Vec<String> = points.iter().map(|[x, y]| format!("{x:.1},{y:.1}")).collect();
        self.0 += &format!("<polyline points=\"{}\" {style}/>\n", points.join(" "));
    }

    pub(crate) fn group(&mut self, style: &str, shapes: Self) {
        self.0 += &format!("<g {style}>\n{}</g>\n", shapes.0);
    }

    /// The `<svg>` element, which is a whole file and can also stand in a page.
    pub(crate) fn finish(self, width: f64, height: f64, style: &str, label: &str) -> String {
        let root = format!(r#"xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" role="img""#);
        format!("<svg {root} aria-label=\"{}\" {style}>\n{}</svg>\n", escape(label), self.0)
    }
}
