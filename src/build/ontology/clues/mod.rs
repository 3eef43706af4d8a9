//! Reads text for statements that one sense is broader than another.
//!
//! Nothing here touches the knowledge base, so pages are read in parallel. A clue that rests on unlinked words carries
//! them as guesses, which are looked up afterwards.

mod definition;
mod grammar;
mod headings;
mod phrases;

use super::evidence::Kind;
use crate::store::SenseKey;
use crate::work::LinkedPage;
use grammar::Word;
pub(super) use grammar::{Grammar, starts_small};
pub(super) use headings::in_title;
pub(super) use phrases::places;

/// The most words in a name.
const MAX_NAME_WORDS: usize = 4;

/// A sign that `narrow` lies under whichever guess is the first to name another sense.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Clue {
    pub(super) narrow: SenseKey,
    pub(super) kind: Kind,
    pub(super) guesses: Vec<Guess>,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Guess {
    pub(super) broad: Target,
    /// From 0 to 1.
    pub(super) strength: f32,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Target {
    Sense(SenseKey),
    /// A link with its text, which may be a better name for another sense: `[[Mathematics|mathematician]]`.
    Link(SenseKey, String),
    Name(String),
}

impl Clue {
    fn linked(narrow: SenseKey, kind: Kind, broad: SenseKey, strength: f32) -> Self {
        Self { narrow, kind, guesses: vec![Guess { broad: Target::Sense(broad), strength }] }
    }
}

impl Guess {
    /// Guesses that these words of `text` name the broader sense.
    fn of(text: &str, words: &[Word], strength: f32) -> Option<Self> {
        let name = text.get(words.first()?.span.start..words.last()?.span.end)?.to_owned();
        let broad = match words {
            [Word { link: Some(sense), .. }] => Target::Link(*sense, name),
            _ => Target::Name(name),
        };
        Some(Self { broad, strength })
    }

    /// The names that end where `words` end, longest first.
    fn endings<'a>(text: &'a str, words: &'a [Word], strength: f32) -> impl Iterator<Item = Self> + 'a {
        (words.len().saturating_sub(MAX_NAME_WORDS)..words.len())
            .filter_map(move |at| Self::of(text, &words[at..], strength))
    }

    /// The names that start where `words` start, longest first.
    fn beginnings<'a>(text: &'a str, words: &'a [Word], strength: f32) -> impl Iterator<Item = Self> + 'a {
        (1..=words.len().min(MAX_NAME_WORDS)).rev().filter_map(move |end| Self::of(text, &words[..end], strength))
    }
}

pub(super) fn in_page(page: &LinkedPage) -> Vec<Clue> {
    let grammar = Grammar::of(&page.lang);
    let mut clues = Vec::new();
    if let Some(subject) = page.sense {
        definition::read(grammar, subject, page, &mut clues);
        for category in page.categories.iter().filter(|&category| *category != page.title) {
            headings::in_category(grammar, subject, category, &mut clues);
        }
    }
    page.sentences.iter().for_each(|sentence| phrases::read(grammar, sentence, &mut clues));
    clues
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::Record;
    use crate::work::{LinkedMention, LinkedSentence};

    /// A page about sense 0, whose `[[marked]]` links lead to senses 1, 2 and so on.
    fn page(lang: &str, marked: &str) -> LinkedPage {
        let sentence = Record::from_marked(lang, &format!("{marked}[[.]]")).unwrap().sentence;
        let links = &sentence.links[..sentence.links.len() - 1];
        let mentions = (1..)
            .zip(links)
            .map(|(sense, link)| LinkedMention { span: link.span.clone(), sense: SenseKey(sense) })
            .collect();
        let sentences = vec![LinkedSentence { text: sentence.text, mentions }];
        LinkedPage {
            lang: lang.into(),
            title: "X".into(),
            sense: Some(SenseKey(0)),
            prose: 1,
            sentences,
            ..LinkedPage::default()
        }
    }

    /// Each clue of one kind that has a guess among the `known` names, as "narrow<broad".
    fn found(clues: Vec<Clue>, kind: Kind, known: &[&str]) -> Vec<String> {
        let name = |guess: &Guess| match &guess.broad {
            Target::Sense(sense) | Target::Link(sense, _) => Some(sense.0.to_string()),
            Target::Name(name) => known.contains(&name.as_str()).then(|| name.clone()),
        };
        let edge = |clue: Clue| Some(format!("{}<{}", clue.narrow.0, clue.guesses.iter().find_map(name)?));
        clues.into_iter().filter(|clue| clue.kind == kind).filter_map(edge).collect()
    }

    #[test]
    fn a_definition_gives_its_main_noun() {
        let known = [
            "metal",
            "language",
            "programming language",
            "tree",
            "running",
            "painting",
            "oil",
            "langage de programmation",
            "langage",
            "металл",
            "Insel",
            "国",
        ];
        for (lang, sentence, noun) in [
            ("en", "X (which is a tree) is a heavy, silvery metal that flows", "0<metal"),
            ("en", "X is a programming language running on phones", "0<programming language"),
            ("en", "X is an oil painting of a tree", "0<painting"),
            ("en", "X is one of the largest kinds of tree in [[Asia]]", "0<tree"),
            ("en", "X is a [[form of government]] with a king", "0<1"),
            ("de", "X ist die größte Insel, die einen [[Vulkan]] hat", "0<Insel"),
            ("fr", "X est un langage de programmation orienté objet", "0<langage de programmation"),
            ("ru", "X — тяжёлый серебристый металл первой группы", "0<металл"),
            ("ja", "Xは、アジアにある国である", "0<国"),
            ("ltg", "X irā [[Latveja|Latvejis]] [[mīsts]]", "0<2"),
        ] {
            assert_eq!(found(in_page(&page(lang, sentence)), Kind::Definition, &known), [noun], "{sentence}");
        }
        assert!(found(in_page(&page("en", "X was the son of [[Y]]")), Kind::Definition, &["son"]).is_empty());
    }

    #[test]
    fn a_place_follows_its_preposition_and_a_neighbour_does_not() {
        let clues = in_page(&page("en", "X is a city in the south of [[France]], bordered by [[Spain]]"));
        assert_eq!(found(clues, Kind::Place, &[]), ["0<1"]);
    }

    #[test]
    fn set_phrases_are_told_from_lists() {
        let read = |text, kind| found(in_page(&page("en", text)), kind, &["metals"]);
        assert_eq!(
            read("We use metals such as [[iron]] and [[tin]] for [[cans]]", Kind::Example),
            ["1<metals", "2<metals"]
        );
        assert_eq!(read("See the [[planet]] [[Mars]]", Kind::Example), ["2<1"]);
        assert_eq!(read("Born in [[Lyon]], [[France]], she left", Kind::Address), ["1<2"]);
        assert!(read("We saw [[Spain]], [[France]], [[Italy]] and Greece", Kind::Address).is_empty());
    }

    #[test]
    fn titles_and_categories_hold_broader_names() {
        let known = ["planet", "language", "IPhone", "Texas", "York", "Islands", "births"];
        let title = |title, kind| found(in_title("en", SenseKey(0), title), kind, &known);
        assert_eq!(title("Mercury (planet)", Kind::Title), ["0<planet"]);
        assert_eq!(title("French language", Kind::Title), ["0<language"]);
        assert_eq!(title("IPhone 4S", Kind::Title), ["0<IPhone"]);
        assert_eq!(title("Paris, Texas", Kind::Place), ["0<Texas"]);
        assert!(found(in_title("en", SenseKey(0), "Paris Commune (1871)"), Kind::Title, &["1871"]).is_empty());
        assert!(title("New York", Kind::Title).is_empty());

        let categories = vec!["Islands of Texas".into(), "1879 births".into()];
        let clues = in_page(&LinkedPage { categories, ..page("en", "X") });
        assert_eq!(found(clues.clone(), Kind::Category, &known), ["0<Islands"]);
        assert_eq!(found(clues, Kind::Place, &known), ["0<Texas"]);
    }

    #[test]
    fn no_text_is_too_odd() {
        let pieces =
            ["is ", "a ", "of ", "such as ", ", ", "(", ")", " (", "[[é]]", "[[B]]", "の", "-", "'", "kind ", "4", "İ"];
        let mut random = fastrand::Rng::with_seed(3);
        for lang in ["en", "fr", "ja", "ltg"].repeat(300) {
            let text: String = (0..random.usize(..14)).map(|_| pieces[random.usize(..pieces.len())]).collect();
            let clues = in_page(&LinkedPage { categories: vec![text.clone()], ..page(lang, &text) });
            let guesses = clues.into_iter().chain(in_title(lang, SenseKey(0), &text)).flat_map(|clue| clue.guesses);
            assert!(guesses.into_iter().all(|guess| (0.0..=1.0).contains(&guess.strength)), "{text}");
        }
    }
}
