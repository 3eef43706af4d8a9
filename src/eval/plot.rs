//! Small SVG plots that need no script.

use quick_xml::escape::escape;

const WIDTH: f64 = 360.0;
const HEIGHT: f64 = 280.0;
const LEFT: f64 = 48.0;
const RIGHT: f64 = WIDTH - 16.0;
const TOP: f64 = 10.0;
const BOTTOM: f64 = HEIGHT - 44.0;

/// The range of an axis, with its name.
#[derive(Clone, Copy)]
pub(super) struct Axis<'a> {
    pub(super) name: &'a str,
    pub(super) from: f64,
    pub(super) to: f64,
}

impl<'a> Axis<'a> {
    pub(super) fn share(name: &'a str) -> Self {
        Self { name, from: 0.0, to: 1.0 }
    }

    /// An axis that holds zero and all the values.
    pub(super) fn round(name: &'a str, values: impl Iterator<Item = f64>) -> Self {
        let (from, to) = values.fold((0.0, 1e-9), |(from, to), value| (value.min(from), value.max(to)));
        Self { name, from, to }
    }

    fn place(self, value: f64, start: f64, end: f64) -> f64 {
        start + (end - start) * ((value - self.from) / (self.to - self.from)).clamp(0.0, 1.0)
    }

    fn ticks(self) -> impl Iterator<Item = f64> {
        (0..=4).map(move |step| self.from + (self.to - self.from) * f64::from(step) / 4.0)
    }
}

/// Marks take their colour from the style sheet's class for their series.
pub(super) struct Plot<'a> {
    across: Axis<'a>,
    up: Axis<'a>,
    marks: String,
    series: Vec<&'a str>,
}

impl<'a> Plot<'a> {
    /// An axis with no name gets no ticks.
    pub(super) fn new(across: Axis<'a>, up: Axis<'a>) -> Self {
        let mut plot = Self { across, up, marks: String::new(), series: Vec::new() };
        for tick in up.ticks() {
            let y = plot.y(tick);
            let end = LEFT - 5.0;
            plot.marks += &format!(r#"<path class="grid" d="M{LEFT} {y:.1}H{RIGHT}"/>"#);
            plot.marks += &format!(r#"<text x="{end}" y="{:.1}" text-anchor="end">{tick:.2}</text>"#, y + 4.0);
        }
        for tick in across.ticks().filter(|_| !across.name.is_empty()) {
            plot.label(tick, &format!("{tick:.2}"));
        }
        plot
    }

    fn x(&self, value: f64) -> f64 {
        self.across.place(value, LEFT, RIGHT)
    }

    fn y(&self, value: f64) -> f64 {
        self.up.place(value, BOTTOM, TOP)
    }

    fn enlist(&mut self, series: &'a str) {
        if !self.series.contains(&series) {
            self.series.push(series);
        }
    }

    pub(super) fn label(&mut self, at: f64, text: &str) {
        let x = self.x(at);
        let y = BOTTOM + 16.0;
        self.marks += &format!(r#"<text x="{x:.1}" y="{y}" text-anchor="middle">{}</text>"#, escape(text));
    }

    pub(super) fn diagonal(&mut self) {
        self.marks += &format!(r#"<path class="guide" d="M{LEFT} {BOTTOM}L{RIGHT} {TOP}"/>"#);
    }

    pub(super) fn line(&mut self, series: &'a str, points: impl Iterator<Item = (f64, f64)>) {
        self.enlist(series);
        let mut path = String::new();
        let mut dots = String::new();
        for (across, up) in points {
            let x = self.x(across);
            let y = self.y(up);
            path += &format!("{x:.1},{y:.1} ");
            dots += &format!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="3"><title>{across:.3}, {up:.3}</title></circle>"#);
        }
        self.marks += &format!(r#"<g class="{series}"><polyline points="{path}"/>{dots}</g>"#);
    }

    /// A box between two corners.
    pub(super) fn bar(&mut self, series: &'a str, (left, low): (f64, f64), (right, high): (f64, f64)) {
        self.enlist(series);
        let x = self.x(left);
        let y = self.y(high);
        let width = self.x(right) - x;
        let height = (self.y(low) - y).max(1.0);
        let shape = format!(r#"x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}""#);
        self.marks += &format!(r#"<rect class="{series}" {shape}><title>{series}: {high:.3}</title></rect>"#);
    }

    pub(super) fn figure(self, caption: &str) -> String {
        let Self { across, up, marks, series } = self;
        let legend: String =
            series.iter().map(|name| format!(r#"<span><i class="{name}"></i>{name}</span>"#)).collect();
        let caption = escape(caption);
        let middle = (LEFT + RIGHT) / 2.0;
        let half = (TOP + BOTTOM) / 2.0;
        let base = HEIGHT - 8.0;
        format!(
            r#"<figure><figcaption>{caption}</figcaption><svg viewBox="0 0 {WIDTH} {HEIGHT}" role="img" aria-label="{caption}">{marks}<text x="{middle}" y="{base}" text-anchor="middle">{}</text><text transform="translate(11 {half}) rotate(-90)" text-anchor="middle">{}</text></svg><p class="legend">{legend}</p></figure>"#,
            across.name, up.name
        )
    }
}
