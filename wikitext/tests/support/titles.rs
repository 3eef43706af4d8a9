//! What holds for any title. The property tests and the fuzz targets share it.

use polysense_wikitext::Site;

pub fn check(site: &Site, raw: &str) {
    let titles = [site.article_title(raw), site.redirect(raw).map(|redirect| redirect.title)];
    for title in titles.into_iter().flatten() {
        assert_eq!(site.article_title(&title).as_ref(), Some(&title), "the normal form of {raw:?} is not stable");
        assert!(!title.contains(['_', '#', '|']) && !title.contains("  "), "{title:?}");
        assert_eq!(site.namespace_of(&title), 0);
    }
}
