use std::sync::Arc;

use polysense_wikitext::{Site, Templates, WikitextExtractor};

pub fn extractor(lang: &str) -> WikitextExtractor {
    WikitextExtractor::new(Arc::new(Site::new(lang)), Templates::bundled(lang))
}
