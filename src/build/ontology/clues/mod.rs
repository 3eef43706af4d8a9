//! Reads text for statements that one sense is broader than another.
//!
//! Nothing here touches the knowledge base, so pages are read in parallel. A clue that rests on unlinked words carries
//! them as guesses, which are looked up afterwards.

mod appositions;
mod definition;
mod grammar;
mod headings;
mod phrases;

use super::evidence::Source;
use crate::store::{Relation, SenseKey};
use crate::work::LinkedPage;
use grammar::Word;
pub(super) use grammar::{Grammar, starts_small};
pub(super) use headings::{in_infobox, in_title};
pub(super) use phrases::places;

/// The most words in a name.
const MAX_NAME_WORDS: usize = 4;

/// A sign that `narrow` lies under whichever guess is the first to name another sense.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Clue {
    pub(super) narrow: SenseKey,
    pub(super) source: Source,
    /// Nothing where that depends on what the broad sense is.
    pub(super) relation: Option<Relation>,
    /// Tells apart clues of one source that may deserve different weights.
    pub(super) pattern: String,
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
    /// A name that counts only as it is written, and not as a plural.
    Exact(String),
}

impl Clue {
    pub(super) fn new(
        narrow: SenseKey,
        source: Source,
        relation: impl Into<Option<Relation>>,
        guesses: impl IntoIterator<Item = Guess>,
    ) -> Self {
        Self {
            narrow,
            source,
            relation: relation.into(),
            pattern: String::new(),
            guesses: guesses.into_iter().collect(),
        }
    }

    pub(super) fn linked(
        narrow: SenseKey,
        source: Source,
        relation: impl Into<Option<Relation>>,
        broad: SenseKey,
        strength: f32,
    ) -> Self {
        Self::new(narrow, source, relation, [Guess { broad: Target::Sense(broad), strength }])
    }

    fn of_pattern(self, pattern: &str) -> Self {
        Self { pattern: pattern.to_owned(), ..self }
    }
}

impl Guess {
    /// Guesses that these words of `text` name the broader sense.
    fn of(text: &str, words: &[Word], strength: f32) -> Option<Self> {
        let name = text.get(words.first()?.span.start..words.last()?.span.end)?.to_owned();
        let broad = match words {
            [word] if word.is_symbol() => return None,
            [Word { link: Some(sense), .. }] => Target::Link(*sense, name),
            _ => Target::Name(name),
        };
        Some(Self { broad, strength })
    }

    fn exactly(self) -> Self {
        match self.broad {
            Target::Name(name) => Self { broad: Target::Exact(name), ..self },
            _ => self,
        }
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
    headings::in_list(grammar, page, &mut clues);
    for sentence in page.sentences.iter().filter(|sentence| !sentence.mentions.is_empty()) {
        phrases::read(grammar, sentence, &mut clues);
        appositions::read(grammar, sentence, &mut clues);
    }
    clues.retain(|clue| !clue.guesses.is_empty());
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
    fn found(clues: Vec<Clue>, source: Source, known: &[&str]) -> Vec<String> {
        let name = |guess: &Guess| match &guess.broad {
            Target::Sense(sense) | Target::Link(sense, _) => Some(sense.0.to_string()),
            Target::Name(name) | Target::Exact(name) => known.contains(&name.as_str()).then(|| name.clone()),
        };
        let edge = |clue: Clue| Some(format!("{}<{}", clue.narrow.0, clue.guesses.iter().find_map(name)?));
        clues.into_iter().filter(|clue| clue.source == source).filter_map(edge).collect()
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
        ] {
            assert_eq!(found(in_page(&page(lang, sentence)), Source::Definition, &known), [noun], "{sentence}");
        }
        assert!(found(in_page(&page("en", "X was the son of [[Y]]")), Source::Definition, &["son"]).is_empty());
    }

    #[test]
    fn a_branch_has_a_field_and_a_member_has_a_whole() {
        for (sentence, relation) in [
            ("X is a branch of [[algebra]]", Relation::Field),
            ("In [[algebra]], X is hard", Relation::Field),
            ("X is a member of the [[Senate]]", Relation::Part),
            ("X is a type of [[boat]]", Relation::Kind),
        ] {
            let mut clues = in_page(&page("en", sentence));
            clues.retain(|clue| clue.relation == Some(relation));
            assert_eq!(found(clues, Source::Definition, &[]), ["0<1"], "{sentence}");
        }
    }

    #[test]
    fn without_a_grammar_common_words_may_be_kinds_and_names_places() {
        let clues = in_page(&page("ltg", "X irā mīsts [[Latveja|Latvejā]]"));
        let of = |relation| clues.iter().filter(|clue| clue.relation == Some(relation)).cloned().collect();
        assert_eq!(found(of(Relation::Kind), Source::Opening, &["mīsts"]), ["0<mīsts"]);
        assert_eq!(found(of(Relation::Part), Source::Opening, &[]), ["0<1"]);
    }

    #[test]
    fn a_place_follows_its_preposition_and_a_neighbour_does_not() {
        let clues = in_page(&page("en", "X is a city in the south of [[France]], bordered by [[Spain]]"));
        assert_eq!(found(clues, Source::Place, &[]), ["0<1"]);
    }

    #[test]
    fn set_phrases_are_told_from_lists() {
        let read = |text, source| found(in_page(&page("en", text)), source, &["metals"]);
        assert_eq!(
            read("We use metals such as [[iron]] and [[tin]] for [[cans]]", Source::Example),
            ["1<metals", "2<metals"]
        );
        assert_eq!(read("See the [[planet]] [[Mars]]", Source::Apposition), ["2<1"]);
        assert_eq!(read("We use [[iron]] and other metals", Source::Example), ["1<metals"]);
        assert_eq!(read("We saw [[Mars]], a red [[planet]] in the sky", Source::Statement), ["1<2"]);
        assert_eq!(read("We saw [[Spain]] and [[France]]", Source::Beside), ["2<1", "1<2"]);
        assert_eq!(read("Born in [[Lyon]], [[France]], she left", Source::Address), ["1<2"]);
        assert!(read("We saw [[Spain]], [[France]], [[Italy]] and Greece", Source::Address).is_empty());
    }

    #[test]
    fn titles_and_categories_hold_broader_names() {
        let known = ["planet", "language", "IPhone", "Texas", "York", "Islands", "births"];
        let title = |title, source| found(in_title("en", SenseKey(0), title), source, &known);
        assert_eq!(title("Mercury (planet)", Source::Qualifier), ["0<planet"]);
        assert_eq!(title("French language", Source::Title), ["0<language"]);
        assert_eq!(title("IPhone 4S", Source::Title), ["0<IPhone"]);
        assert_eq!(title("Paris, Texas", Source::TitlePlace), ["0<Texas"]);
        assert!(found(in_title("en", SenseKey(0), "Paris Commune (1871)"), Source::Qualifier, &["1871"]).is_empty());
        assert!(title("New York", Source::Title).is_empty());
        assert!(found(in_title("it", SenseKey(0), "14 dicembre"), Source::Title, &["14"]).is_empty());
        let ukrainian = |title| found(in_title("uk", SenseKey(0), title), Source::Title, &["Мова", "мова", "тіла"]);
        assert_eq!([ukrainian("Мова тіла"), ukrainian("Грецька мова")], [["0<Мова"], ["0<мова"]]);

        let categories = vec!["Islands of Texas".into(), "1879 births".into()];
        let clues = in_page(&LinkedPage { categories, ..page("en", "X") });
        assert_eq!(found(clues.clone(), Source::Category, &known), ["0<Islands"]);
        assert_eq!(found(clues, Source::CategoryPlace, &known), ["0<Texas"]);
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
