//! Titles on wikis that are written in more than one script.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use super::Site;

static SIMPLIFIED: LazyLock<FxHashMap<char, char>> = LazyLock::new(|| {
    let pairs = include_str!("../../data/simplified.txt").lines().skip(1).map(str::chars);
    pairs.filter_map(|mut pair| pair.next().zip(pair.next())).collect()
});

/// Each Cyrillic letter, followed by its Latin spelling.
const SERBIAN: &str = "аa бb вv гg дd ђđ еe жž зz иi јj кk лl љlj мm нn њnj оo пp рr сs тt ћć уu фf хh цc чč џdž шš";
const UZBEK: &str = "аa бb вv гg дd еe ёyo жj зz иi йy кk лl мm нn оo пp рr сs тt уu фf хx цts чch шsh ъʼ ь эe юyu \
                     яya ўoʻ қq ғgʻ ҳh";

impl Site {
    /// A key that a title shares with its spellings in the wiki's other scripts, if the wiki converts them.
    ///
    /// MediaWiki retries a link to a missing page in each script; looking this key up does the same.
    pub fn variant_key(&self, title: &str) -> Option<String> {
        match self.lang.as_str() {
            "zh" | "gan" | "wuu" => Some(title.chars().map(|c| SIMPLIFIED.get(&c).copied().unwrap_or(c)).collect()),
            "sr" | "sh" => Some(romanised(title, SERBIAN)),
            "uz" => Some(romanised(title, UZBEK)),
            _ => None,
        }
    }
}

fn romanised(title: &str, alphabet: &str) -> String {
    let mut key = String::with_capacity(title.len());
    for c in title.chars() {
        let lower = c.to_lowercase().next().unwrap_or(c);
        match alphabet.split(' ').find_map(|entry| entry.strip_prefix(lower)).map(str::chars) {
            Some(mut latin) if lower != c => {
                key.extend(latin.next().into_iter().flat_map(char::to_uppercase).chain(latin));
            }
            Some(latin) => key.extend(latin),
            None => key.push(c),
        }
    }
    key
}

#[cfg(test)]
mod tests {
    use super::Site;

    #[test]
    fn spellings_in_two_scripts_share_a_key() {
        for (lang, one, other) in [("zh", "圖書館", "图书馆"), ("sr", "Љубав", "Ljubav"), ("uz", "Шаҳар", "Shahar")]
        {
            let site = Site::new(lang);
            assert_eq!(site.variant_key(one).as_deref(), Some(other));
            assert_eq!(site.variant_key(other).as_deref(), Some(other));
        }
        assert_eq!(Site::new("ja").variant_key("圖"), None);
    }
}
