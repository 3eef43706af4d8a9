//! Small SVG plots that need no script.

use std::ops::Range;

use quick_xml::escape::escape;

use crate::svg::{Rect, Svg};

const CENTRED: &str = r#"text-anchor="middle""#;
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
    marks: Svg,
    series: Vec<&'a str>,
}

impl<'a> Plot<'a> {
    /// An axis with no name gets no ticks.
    pub(super) fn new(across: Axis<'a>, up: Axis<'a>) -> Self {
        let mut plot = Self { across, up, marks: Svg::default(), series: Vec::new() };
        for tick in up.ticks() {
            let y = plot.y(tick);
            plot.marks.line(&[[LEFT, y], [RIGHT, y]], r#"class="grid""#);
            plot.marks.text(LEFT - 5.0, y + 4.0, r#"text-anchor="end""#, &format!("{tick:.2}"));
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
        self.marks.text(self.x(at), BOTTOM + 16.0, CENTRED, text);
    }

    pub(super) fn diagonal(&mut self) {
        self.marks.line(&[[LEFT, BOTTOM], [RIGHT, TOP]], r#"class="guide""#);
    }

    pub(super) fn line(&mut self, series: &'a str, points: impl Iterator<Item = (f64, f64)>) {
        self.enlist(series);
        let mut shapes = Svg::default();
        let mut path = Vec::new();
        for (across, up) in points {
            path.push([self.x(across), self.y(up)]);
            shapes.dot(self.x(across), self.y(up), &format!("{across:.3}, {up:.3}"));
        }
        shapes.line(&path, "");
        self.marks.group(&format!(r#"class="{series}""#), shapes);
    }

    pub(super) fn bar(&mut self, series: &'a str, across: Range<f64>, up: Range<f64>) {
        self.enlist(series);
        let x = self.x(across.start);
        let y = self.y(up.end);
        let rect = Rect { x, y, width: self.x(across.end) - x, height: (self.y(up.start) - y).max(1.0) };
        self.marks.rect(rect, &format!(r#"class="{series}""#), &format!("{series}: {:.3}", up.end));
    }

    pub(super) fn figure(self, caption: &str) -> String {
        let Self { across, up, mut marks, series } = self;
        marks.text((LEFT + RIGHT) / 2.0, HEIGHT - 8.0, CENTRED, across.name);
        let upright = format!(r#"transform="translate(11 {}) rotate(-90)" {CENTRED}"#, (TOP + BOTTOM) / 2.0);
        marks.text(0.0, 0.0, &upright, up.name);
        let svg = marks.finish(WIDTH, HEIGHT, "", caption);
        let legend: String =
            series.iter().map(|name| format!(r#"<span><i class="{name}"></i>{name}</span>"#)).collect();
        format!(r#"<figure><figcaption>{}</figcaption>{svg}<p class="legend">{legend}</p></figure>"#, escape(caption))
    }
}
