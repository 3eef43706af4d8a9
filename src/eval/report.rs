//! Scores as tables, and as one HTML page with plots.

use quick_xml::escape::escape;

use super::Scores;
use super::plot::{Axis, Plot};
use super::scores::Distances;
use crate::resolve::Method;

/// One table, for the terminal and for the page.
pub(crate) struct Table {
    pub(crate) title: &'static str,
    pub(crate) header: &'static [&'static str],
    pub(crate) rows: Vec<Vec<String>>,
}

pub(super) fn percent(share: Option<f64>) -> String {
    share.map_or_else(|| "–".to_owned(), |share| format!("{:.1}", 100.0 * share))
}

fn decimal(value: Option<f64>) -> String {
    value.map_or_else(|| "–".to_owned(), |value| format!("{value:.3}"))
}

/// The tables that have rows.
pub(crate) fn tables(scores: &[Scores]) -> Vec<Table> {
    let by_method = |cells: fn(&Scores) -> Vec<String>| -> Vec<Vec<String>> {
        scores.iter().map(|it| [vec![it.lang.clone(), it.method.name().to_owned()], cells(it)].concat()).collect()
    };
    let distances = || scores.iter().filter_map(|it| Some((&it.lang, it.distance.as_ref()?)));
    let quartiles = distances().flat_map(|(lang, distances)| {
        [("right", Some(distances.right_quartiles)), ("wrong", distances.wrong_quartiles)].map(|(sense, quartiles)| {
            let cells = (0..3).map(|at| decimal(quartiles.map(|quartiles| quartiles[at])));
            [lang.clone(), sense.to_owned()].into_iter().chain(cells).collect()
        })
    });
    let thresholds = distances().flat_map(|(lang, distances)| {
        let every = distances.thresholds.len().div_ceil(4);
        let chosen = distances.thresholds.iter().rev().step_by(every).rev();
        chosen.map(|it| {
            vec![lang.clone(), decimal(Some(it.threshold)), percent(Some(it.precision)), percent(Some(it.recall))]
        })
    });
    let tables = [
        Table {
            title: "Accuracy of the first candidate, % (hard: ambiguous, and the commonest sense is wrong)",
            header: &["lang", "method", "links", "right", "ambiguous", "right", "hard", "right", "top 5", "recall"],
            rows: by_method(|it| {
                let groups = [
                    (it.links, it.accuracy),
                    (it.ambiguous_links, it.ambiguous_accuracy),
                    (it.hard_links, it.hard_accuracy),
                ];
                let cells = groups.into_iter().flat_map(|(links, accuracy)| [links.to_string(), percent(accuracy)]);
                cells.chain([it.top_5, it.candidate_recall].map(percent)).collect()
            }),
        },
        Table {
            title: "Confidence",
            header: &["lang", "method", "calibration error", "on ambiguous", "answered, %", "of those right, %"],
            rows: by_method(|it| {
                let errors = [it.calibration_error, it.ambiguous_calibration_error].map(decimal);
                [errors, [it.answered, it.answered_accuracy].map(percent)].concat()
            }),
        },
        Table {
            title: "What --prefer broader changes, in links",
            header: &["lang", "method", "pooled", "gained", "lost"],
            rows: by_method(|Scores { prefer_broader: it, .. }| {
                [it.pooled, it.gained, it.lost].map(|links| links.to_string()).into()
            }),
        },
        Table {
            title: "Descriptor distance to the right sense and to the wrong candidates",
            header: &["lang", "sense", "lower quartile", "median", "upper quartile"],
            rows: quartiles.collect(),
        },
        Table {
            title: "Accepting every candidate within a descriptor distance",
            header: &["lang", "threshold", "precision, %", "recall, %"],
            rows: thresholds.collect(),
        },
    ];
    tables.into_iter().filter(|table| !table.rows.is_empty()).collect()
}

/// A page that stands alone: it has no script and fetches nothing. `subject` says what was measured.
pub(crate) fn html(subject: &str, scores: &[Scores]) -> String {
    let mut page = format!(
        "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\"/>\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\"/>\
         <title>Polysense evaluation</title><style>\n{}</style></head>\n<body><h1>Polysense evaluation</h1><p>{}</p>\n\
         <p>A link is ambiguous if its alias has two or more senses with at least three links each, the right one \
         among them. It is hard if, besides, the commonest sense is wrong.</p>\n",
        include_str!("report.css"),
        escape(subject)
    );
    for of_language in scores.chunk_by(|left, right| left.lang == right.lang) {
        let Scores { lang, links, ambiguous_links, .. } = &of_language[0];
        page += &format!("<h2>{}: {links} links, {ambiguous_links} ambiguous</h2><div class=\"plots\">", escape(lang));
        page.extend([accuracy(of_language), reliability(of_language)]);
        let by_descriptor = of_language.iter().find(|scores| scores.method == Method::Descriptor);
        if let Some(distances) = by_descriptor.and_then(|scores| scores.distance.as_ref()) {
            page.extend([quartiles(distances), thresholds(distances)]);
        }
        page += "</div>\n";
    }
    for Table { title, header, rows } in tables(scores) {
        page +=
            &format!("<h2>{title}</h2><div class=\"table\"><table>\n<tr><th>{}</th></tr>\n", header.join("</th><th>"));
        for row in rows {
            let cells: String = row.iter().map(|cell| format!("<td>{}</td>", escape(cell))).collect();
            page += &format!("<tr>{cells}</tr>\n");
        }
        page += "</table></div>\n";
    }
    page + "</body></html>\n"
}

fn accuracy(methods: &[Scores]) -> String {
    let mut plot = Plot::new(Axis { name: "", from: 0.0, to: 3.0 }, Axis::share("accuracy"));
    let width = 0.8 / methods.len() as f64;
    for (position, scores) in (0_u8..).zip(methods) {
        for (group, accuracy) in (0_u8..).zip([scores.accuracy, scores.ambiguous_accuracy, scores.hard_accuracy]) {
            let left = f64::from(group) + 0.1 + f64::from(position) * width;
            if let Some(accuracy) = accuracy {
                plot.bar(scores.method.name(), left..left + width, 0.0..accuracy);
            }
        }
    }
    [(0.5, "all links"), (1.5, "ambiguous"), (2.5, "hard")].into_iter().for_each(|(at, name)| plot.label(at, name));
    plot.figure("Accuracy")
}

fn reliability(methods: &[Scores]) -> String {
    let mut plot = Plot::new(Axis::share("confidence"), Axis::share("accuracy"));
    plot.diagonal();
    for scores in methods {
        // A bin with a link or two is all noise.
        let bins = scores.calibration.iter().filter(|bin| bin.links >= (scores.links / 20).min(10));
        plot.line(scores.method.name(), bins.map(|bin| (bin.confidence, bin.accuracy)));
    }
    plot.figure("Calibration")
}

fn quartiles(distances: &Distances) -> String {
    let boxes = [("right", 0.5, Some(distances.right_quartiles)), ("wrong", 1.5, distances.wrong_quartiles)];
    let up = Axis::round("descriptor distance", boxes.iter().filter_map(|it| it.2).flatten());
    let mut plot = Plot::new(Axis { name: "", from: 0.0, to: 2.0 }, up);
    for (series, at, quartiles) in boxes {
        for half in quartiles.iter().flat_map(|quartiles| quartiles.windows(2)) {
            plot.bar(series, at - 0.25..at + 0.25, half[0]..half[1]);
        }
        plot.label(at, &format!("{series} senses"));
    }
    plot.figure("Quartiles of distance")
}

fn thresholds(Distances { thresholds, .. }: &Distances) -> String {
    // The last threshold is the furthest outlier, which would squeeze the rest into a corner.
    let shown = &thresholds[..thresholds.len().saturating_sub(1).max(1)];
    let mut plot =
        Plot::new(Axis::round("distance threshold", shown.iter().map(|it| it.threshold)), Axis::share("share"));
    plot.line("precision", shown.iter().map(|it| (it.threshold, it.precision)));
    plot.line("recall", shown.iter().map(|it| (it.threshold, it.recall)));
    plot.figure("Precision and recall")
}
