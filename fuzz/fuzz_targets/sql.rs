//! Any SQL gives facts or an error, alone or after the header of each table that is read.
#![no_main]

use polysense_wikidata::Tables;

const HEADERS: [&str; 4] = [
    "",
    "CREATE TABLE `page_props` (`pp_page` int, `pp_propname` blob, `pp_value` blob);\nINSERT INTO `page_props` VALUES ",
    "CREATE TABLE `redirect` (`rd_from` int, `rd_namespace` int, `rd_title` blob, `rd_interwiki` blob, \
     `rd_fragment` blob);\nINSERT INTO `redirect` VALUES ",
    "CREATE TABLE `wb_items_per_site` (`ips_row_id` int, `ips_item_id` int, `ips_site_id` blob, \
     `ips_site_page` blob);\nINSERT INTO `wb_items_per_site` VALUES ",
];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for header in HEADERS {
        let sql = [header.as_bytes(), bytes].concat();
        let facts = Tables::new(sql.as_slice(), None, Some("en".into())).map_while(Result::ok);
        assert!(facts.take(sql.len() + 1).count() <= sql.len(), "more facts than bytes");
    }
});
