//! A wiki's own account of its rules: the API's `siteinfo` reply, which the dump servers also publish.

use serde_json::Value;

use super::{Affix, Prefix, Site};

/// Why site rules could not be read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SiteinfoError {
    /// The text is not JSON.
    #[error("the site rules are not valid JSON: {0}")]
    Syntax(#[from] serde_json::Error),
    /// The JSON is something else.
    #[error("the site rules list no namespaces; expected a reply to the API's siteinfo query")]
    NoNamespaces,
}

impl Site {
    /// Takes the rules in a `siteinfo` reply, of either format version, over the bundled ones.
    pub fn with_siteinfo(mut self, json: &str) -> Result<Self, SiteinfoError> {
        let reply: Value = serde_json::from_str(json.trim_start_matches('\u{feff}'))?;
        let query = reply.get("query").unwrap_or(&reply);
        if entries(&query["namespaces"]).is_empty() {
            return Err(SiteinfoError::NoNamespaces);
        }
        self.read_general(&query["general"]);
        self.read_interwiki(&query["interwikimap"]);
        self.read_magic_words(&query["magicwords"]);
        if query["namespacealiases"].is_array() {
            self.prefixes.retain(|_, prefix| !matches!(prefix, Prefix::Namespace(_)));
        }
        for entry in [entries(&query["namespaces"]), entries(&query["namespacealiases"])].concat() {
            let Some(id) = entry["id"].as_i64().and_then(|id| i32::try_from(id).ok()) else { continue };
            for name in ["name", "canonical", "alias", "*"].iter().filter_map(|key| entry[key].as_str()) {
                self.add_namespace(id, name);
            }
        }
        // MediaWiki itself knows these, whatever a reply lists.
        for (id, name) in [(super::FILE, "File"), (super::FILE, "Image"), (super::CATEGORY, "Category")] {
            self.add_namespace(id, name);
        }
        Ok(self)
    }

    fn read_general(&mut self, general: &Value) {
        if let Some(case) = general["case"].as_str() {
            self.case_sensitive = case == "case-sensitive";
        }
        if let Some(pattern) = general["linktrail"].as_str() {
            self.trail = Affix::trail(pattern);
        }
        if let Some(class) = general["linkprefixcharset"].as_str() {
            self.link_prefix = Affix::class(class);
        }
        self.has_converter |= entries(&general["variants"]).len() > 1;
    }

    fn read_interwiki(&mut self, map: &Value) {
        for entry in entries(map) {
            let Some(name) = entry["prefix"].as_str() else { continue };
            let prefix = match (entry.get("localinterwiki"), entry.get("language")) {
                (Some(local), _) if local != false => Prefix::ThisWiki,
                (_, Some(_)) => Prefix::Language,
                _ => Prefix::OtherSite,
            };
            let known = self.prefixes.entry(super::prefix_key(name).into()).or_insert(prefix);
            if !matches!(known, Prefix::Namespace(_)) {
                *known = prefix;
            }
        }
    }

    fn read_magic_words(&mut self, words: &Value) {
        for word in entries(words) {
            let id = self.words.values().copied().find(|&id| word["name"] == id);
            for spelling in entries(&word["aliases"]).into_iter().filter_map(Value::as_str) {
                if let Some(id) = id.or(spelling.starts_with("__").then_some("switch")) {
                    self.words.insert(spelling.trim_end_matches(':').to_lowercase().into(), id);
                }
            }
        }
    }
}

fn entries(collection: &Value) -> Vec<&Value> {
    match collection {
        Value::Array(items) => items.iter().collect(),
        Value::Object(items) => items.values().collect(),
        _ => Vec::new(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reply_overrides_the_bundled_rules() {
        let reply = r##"{"query": {"general": {"case": "case-sensitive", "linktrail": "/^([xy]+)(.*)$/sD"},
            "namespaces": {"6": {"id": 6, "*": "Pic"}}, "namespacealiases": [{"id": 14, "alias": "Box"}],
            "interwikimap": [{"prefix": "elsewhere"}], "magicwords": [{"name": "redirect", "aliases": ["#GO"]}]}}"##;
        let site = Site::new("de").with_siteinfo(reply).unwrap();
        assert_eq!(["pic:A", "Box:A", "Bild:A"].map(|title| site.namespace_of(title)), [6, 14, 0]);
        assert_eq!(site.article_title("elsewhere:A"), None);
        assert_eq!(site.redirect("#go [[iPod]]").unwrap().title, "iPod");
        assert_eq!(site.trail.leading("xyz"), 2);
    }

    #[test]
    fn other_json_is_refused() {
        assert!(matches!(Site::new("en").with_siteinfo("[1]"), Err(SiteinfoError::NoNamespaces)));
    }
}
