//! Language-converter markup, `-{…}-`, on wikis that are written in several scripts.

use crate::Site;

/// MediaWiki reads rules nested deeper than this as text.
const MAX_DEPTH: usize = 10;

/// Where a rule gives a choice, the first of these that it names is shown; otherwise its first branch.
const PREFERRED: [&str; 4] = ["zh", "zh-hans", "zh-cn", "sr-ec"];

/// Replaces each rule by the text that it shows, if the wiki has a converter.
pub(super) fn resolve(text: String, site: &Site) -> String {
    if !site.has_converter || !text.contains("-{") {
        return text;
    }
    let mut out = String::with_capacity(text.len());
    let mut open = Vec::new();
    let mut copied = 0;
    for at in memchr::memchr2_iter(b'{', b'}', text.as_bytes()) {
        out.push_str(&text[copied..at]);
        let after_own_hyphen = at > copied && out.ends_with('-');
        copied = at;
        if text[at..].starts_with('{') && after_own_hyphen && open.len() < MAX_DEPTH {
            open.push(out.len() - 1);
        } else if let Some(start) = open.pop_if(|_| text[at..].starts_with("}-")) {
            let rule = out.split_off(start);
            out.push_str(shown(&rule[2..]));
            copied = at + 2;
        }
    }
    out + &text[copied..]
}

fn shown(rule: &str) -> &str {
    let is_flag = |flag: &str| matches!(flag.trim(), "" | "A" | "D" | "H" | "N" | "R" | "T" | "-") || is_variant(flag);
    let (flags, body) = rule.split_once('|').filter(|(flags, _)| flags.split(';').all(is_flag)).unwrap_or(("", rule));
    let has = |wanted: &[&str]| flags.split(';').any(|flag| wanted.contains(&flag.trim()));
    if has(&["R"]) {
        return body;
    }
    if has(&["H", "T", "-", "N"]) && !has(&["A"]) {
        return "";
    }
    let branches = branches(body);
    let preferred = PREFERRED.iter().find_map(|wanted| branches.iter().find(|(variant, _)| variant == wanted));
    preferred.or(branches.first()).map_or(body, |(_, text)| text.trim().trim_end_matches(';'))
}

/// The variants and texts of `zh-hans:A;zh-hant:B`. A semicolon that no variant follows belongs to the text.
fn branches(body: &str) -> Vec<(&str, &str)> {
    let mut branches: Vec<(&str, &str)> = Vec::new();
    let mut end = 0;
    let mut text_start = 0;
    for part in body.split_inclusive(';') {
        end += part.len();
        let (source, rule) = part.split_once("=>").map_or((None, part), |(source, rule)| (Some(source), rule));
        match (rule.split_once(':').filter(|(variant, _)| is_variant(variant)), branches.last_mut()) {
            (Some((variant, text)), _) => {
                text_start = end - text.len();
                branches.push((variant.trim(), source.unwrap_or(text)));
            }
            (None, Some((_, text))) if !part.trim().is_empty() => *text = &body[text_start..end],
            (None, Some(_)) => {}
            (None, None) => break,
        }
    }
    branches
}

fn is_variant(code: &str) -> bool {
    let language = code.trim().split('-').next().unwrap_or_default();
    code.len() < 20 && crate::site::WITH_CONVERTER.iter().any(|known| known.eq_ignore_ascii_case(language))
}

#[cfg(test)]
mod tests {
    #[test]
    fn rules_show_one_branch_or_nothing() {
        for (markup, shown) in [
            ("a-{b}-c-{}-d", "abcd"),
            ("-{zh-tw:乙; zh-cn:甲&amp;丙; }-", "甲&amp;丙"),
            ("-{A|zh-hk:丙;zh-tw:乙}-", "丙"),
            ("-{R|zh-cn:甲}-", "zh-cn:甲"),
            ("-{H|zh-cn:甲}--{-|zh-cn:甲}-", ""),
            ("-{甲=>zh-tw:乙;}-", "甲"),
            ("-{zh-hans:-{甲}-;zh-hant:乙}-", "甲"),
            ("-{[[a|b]]: c}-", "[[a|b]]: c"),
            ("-{open", "-{open"),
        ] {
            assert_eq!(super::resolve(markup.into(), &crate::Site::new("zh")), shown);
        }
    }
}
