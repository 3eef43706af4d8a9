//! `annotate`.

use crate::{banks, linked_with, with_model, without_model};

#[test]
fn likely_links_are_found_and_the_longer_of_two_wins() {
    let mut pages =
        vec![("en", "[[New York City|New York]] is not [[York]]."), ("en", "[[Turkey]] saw [[It (novel)|it]].")];
    pages.extend([("en", "So it goes."); 30]);
    let sandbox = without_model(&pages);
    let text = "😀 From New York it went to Yorkshire, York and Turkey with a turkey.";
    assert_eq!(linked_with(&sandbox, "en", text, &[]), ["New York: New York City", "York: York", "Turkey: Turkey"]);
    assert!(
        linked_with(&sandbox, "en", text, &["--min-link-probability", "0.01"]).contains(&"it: It (novel)".to_owned())
    );
    assert_eq!(sandbox.run(&["annotate", "--lang", "en", "Nothing here."]).status, Some(1));
}

#[test]
fn japanese_and_inflected_words_are_found() {
    let sandbox =
        without_model(&[("ja", "[[東京]]と[[東京大学]]と[[タイ]]と[[水]]。"), ("uk", "[[Німеччина]] велика.")]);
    let found = linked_with(&sandbox, "ja", "水曜日に東京大学でタイのスタイルの水を飲む。", &[]);
    assert_eq!(found, ["東京大学: 東京大学", "タイ: タイ", "水: 水"]);
    assert_eq!(linked_with(&sandbox, "uk", "Він жив у Німеччині.", &[]), ["Німеччині: Німеччина"]);
}

#[test]
fn each_sentence_is_resolved_in_its_own_context() {
    let text = "Willow flow low will bank wolf fowl will flow low. Cash check shares bank assets taxes cheats cash.";
    let found = linked_with(&with_model(banks(0..60)), "en", text, &["--method", "context"]);
    assert_eq!(found, ["bank: Bank (river)", "bank: Bank (money)"]);
}
