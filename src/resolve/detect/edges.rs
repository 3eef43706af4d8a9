//! Where a mention may start and end: not inside a word, a number or an address.

use std::ops::Range;
use std::sync::LazyLock;

use icu_segmenter::{WordSegmenter, WordSegmenterBorrowed};
use linkify::{LinkFinder, LinkKind};

use crate::resolve::tokens::{Case, Kind, Tokens, is_hangul};

static SEGMENTER: LazyLock<WordSegmenterBorrowed> = LazyLock::new(|| WordSegmenter::new_dictionary(Default::default()));

/// The segmenter is given at most this many letters at once, as its time grows faster than their number.
const MAX_RUN: usize = 400;

/// The dictionary lacks most names and cuts wrongly beside them, and a match this long is no accident.
const MIN_SURE_IDEOGRAPHS: usize = 4;

/// The suffixes and function words of one ideograph that often follow a name.
const AFTER_NAMES: &str = "市省县縣県区區都府州町村郡国國人民语語文式系产產製队隊军軍站駅港湾灣内內外中上下前后後东東西南北\
                           的地得了是在有和与與及或等也就还還又却将將已曾会會要能可不没对對向从從为為被把以于於到去来來说說";

/// Korean puts spaces between words, but joins these particles and forms of the copula to a noun.
const PARTICLES: &str = "이 가 은 는 을 를 의 에 에서 에게 께 께서 한테 와 과 도 만 로 으로 부터 까지 보다 처럼 마다 조차 \
                         마저 밖에 뿐 나 이나 랑 이랑 하고 라는 이라는 라고 이라고 란 이란 다 이다 였다 이었다 입니다 \
                         이며 이고 인 로서 으로서 로써 으로써 들 요 예요 이에요";
const MAX_PARTICLES: usize = 3;
const MAX_PARTICLE_LETTERS: usize = 9;

/// What may happen at the place before a token.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Edge {
    Free,
    /// Only an end: a particle or a clitic follows.
    End,
    /// Only a start: an elided article or the first part of a contraction comes before.
    Start,
    /// The segmenter sees a word here.
    InWord,
    Never,
}

pub(super) struct Edges {
    edges: Vec<Edge>,
    /// The tokens of each URL and e-mail address, in order.
    addresses: Vec<Range<usize>>,
}

impl Edges {
    pub(super) fn new(text: &str, tokens: &Tokens) -> Self {
        let mut edges: Vec<Edge> = (0..=tokens.len()).map(|at| edge(tokens, at)).collect();
        let is_segmented = |at: usize| tokens[at].kind == Kind::Unspaced && !tokens.word(at).starts_with(is_hangul);
        let mut start = 0;
        while start < tokens.len() {
            let goes_on = |&at: &usize| is_segmented(at) && (at == start || !tokens[at].spaced);
            let length = (start..tokens.len()).take(MAX_RUN).take_while(goes_on).count();
            if length > 1 {
                segment(tokens, start..start + length, &mut edges);
            }
            start += length.max(1);
        }
        Self { edges, addresses: addresses(text, tokens) }
    }

    pub(super) fn may_start(&self, at: usize) -> bool {
        !matches!(self.edges[at], Edge::End | Edge::Never)
    }

    pub(super) fn allow(&self, tokens: &Tokens, span: &Range<usize>) -> bool {
        let first = self.edges[span.start];
        let last = self.edges[span.end];
        let ideographs = || span.clone().filter(|&at| is_ideograph(tokens, at)).count();
        let cuts_word = [first, last].contains(&Edge::InWord) && ideographs() < MIN_SURE_IDEOGRAPHS;
        let address = self.addresses.get(self.addresses.partition_point(|address| address.end <= span.start));
        // A site may be known by its whole address.
        let cuts_address = address
            .is_some_and(|address| address.start < span.end && (address.start < span.start || span.end < address.end));
        self.may_start(span.start)
            && !matches!(last, Edge::Start | Edge::Never)
            && !cuts_word
            && !cuts_address
            && !is_fragment(tokens, span)
    }
}

fn edge(tokens: &Tokens, at: usize) -> Edge {
    if at == 0 || at == tokens.len() || tokens[at].spaced {
        return Edge::Free;
    }
    let before = tokens.word(at - 1);
    let after = tokens.word(at);
    if before.starts_with(is_hangul) && after.starts_with(is_hangul) {
        let goes_on = |&next: &usize| !tokens[next].spaced && tokens.word(next).starts_with(is_hangul);
        let letters = (at..tokens.len()).take(MAX_PARTICLE_LETTERS).take_while(goes_on).count();
        return if is_particles(tokens.key(&(at..at + letters)), MAX_PARTICLES) { Edge::End } else { Edge::Never };
    }
    if before.starts_with(is_katakana) && after.starts_with(is_katakana) {
        return Edge::Never;
    }
    // The symbol on either side of this place, if it joins two words.
    let joins = |&symbol: &usize| {
        let is_word = |at: usize| tokens.get(at).is_some_and(|it| matches!(it.kind, Kind::Word | Kind::Number));
        symbol > 0 && is_word(symbol - 1) && is_word(symbol + 1) && !tokens[symbol].spaced && !tokens[symbol + 1].spaced
    };
    let Some(symbol) = [at - 1, at].into_iter().find(joins) else { return Edge::Free };
    let is_number = |at: usize| tokens[at].kind == Kind::Number;
    match tokens.word(symbol) {
        "," | "." | ":" | "/" if is_number(symbol - 1) && is_number(symbol + 1) => Edge::Never,
        "'" => apostrophe(tokens, symbol),
        "&" => Edge::Never,
        _ => Edge::Free,
    }
}

/// A possessive or a Turkish ending follows a name, and an elided article leads one. Other apostrophes are in a word.
fn apostrophe(tokens: &Tokens, at: usize) -> Edge {
    let before = tokens.word(at - 1);
    let after = tokens.word(at + 1);
    let is_cyrillic = after.starts_with(|letter| matches!(letter, 'а'..='ї'));
    let follows_name = tokens[at - 1].case.has_capital() && before.len() > 2 && tokens[at + 1].case == Case::Lower;
    match (before, after) {
        (_, "s") => Edge::End,
        ("o", _) | (_, "t") => Edge::Never,
        _ if is_cyrillic => Edge::Never,
        _ if follows_name => Edge::End,
        _ => Edge::Start,
    }
}

fn is_particles(rest: &str, at_most: usize) -> bool {
    let mut shorter = PARTICLES.split(' ').filter_map(|particle| rest.strip_prefix(particle));
    rest.is_empty() || (at_most > 0 && shorter.any(|rest| is_particles(rest, at_most - 1)))
}

fn is_katakana(letter: char) -> bool {
    matches!(letter, 'ァ'..='ヴ' | 'ー')
}

fn is_ideograph(tokens: &Tokens, at: usize) -> bool {
    let is_han = |letter| matches!(letter, '\u{3400}'..='\u{9fff}' | '\u{20000}'..='\u{3ffff}');
    at < tokens.len() && tokens.word(at).starts_with(is_han)
}

/// Marks the places inside the dictionary's words.
fn segment(tokens: &Tokens, run: Range<usize>, edges: &mut [Edge]) {
    // Folding takes these Thai and Lao vowels apart, and the dictionary has them whole.
    let whole = |at: usize| match tokens.word(at) {
        "\u{e4d}\u{e32}" => "\u{e33}",
        "\u{ecd}\u{eb2}" => "\u{eb3}",
        other => other,
    };
    let text: String = run.clone().map(whole).collect();
    let breaks: Vec<usize> = SEGMENTER.segment_str(&text).collect();
    let mut offset = 0;
    for at in run.clone() {
        let is_break = |offset: usize| breaks.binary_search(&offset).is_ok();
        let is_stray = || at > run.start && is_break(offset + whole(at).len()) && is_cut_off(tokens, at);
        if edges[at] == Edge::Free && (!is_break(offset) || is_stray()) {
            edges[at] = Edge::InWord;
        }
        offset += whole(at).len();
    }
}

/// The segmenter takes the longest word from the left, and may so take the first letter of the next: 中国|家 for
/// 中|国家. That leaves an ideograph alone which seldom is, and which makes a word with the one before.
fn is_cut_off(tokens: &Tokens, at: usize) -> bool {
    is_ideograph(tokens, at - 1)
        && is_ideograph(tokens, at)
        && !AFTER_NAMES.contains(tokens.word(at))
        && SEGMENTER.segment_str(tokens.key(&(at - 1..at + 1))).count() == 2
}

fn addresses(text: &str, tokens: &Tokens) -> Vec<Range<usize>> {
    // Every address has one of these inside a word.
    let is_inner = |at: usize| matches!(tokens.word(at - 1), "." | "@" | "/") && !tokens[at].spaced;
    if !(1..tokens.len()).any(|at| tokens[at].kind == Kind::Word && is_inner(at)) {
        return Vec::new();
    }
    let mut finder = LinkFinder::new();
    finder.url_must_have_scheme(false);
    // Without a scheme, a capital after the last dot rather shows a missing space.
    let is_address = |link: &linkify::Link| {
        let address = link.as_str();
        let has_domain = address.rsplit('.').next().is_some_and(|last| last.bytes().all(|it| it.is_ascii_lowercase()));
        *link.kind() == LinkKind::Email || address.contains('/') || has_domain
    };
    let before = |offset: usize| tokens.partition_point(|token| token.source.start < offset);
    finder.links(text).filter(is_address).map(|link| before(link.start())..before(link.end())).collect()
}

/// A single letter is a word only where it is an ideograph that stands apart from others. Symbols alone are none.
fn is_fragment(tokens: &Tokens, span: &Range<usize>) -> bool {
    let at = span.start;
    if span.len() == 1 && is_ideograph(tokens, at) {
        let joined = |at: usize| is_ideograph(tokens, at - 1) && is_ideograph(tokens, at) && !tokens[at].spaced;
        return (at > 0 && joined(at)) || joined(at + 1);
    }
    // A leading symbol that clings to the word before is that word's punctuation.
    let clings = tokens[at].kind == Kind::Symbol && at > 0 && !tokens[at].spaced && tokens[at - 1].kind == Kind::Word;
    clings || tokens.key(span).chars().nth(1).is_none() || span.clone().all(|at| tokens[at].kind == Kind::Symbol)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::resolve::spelling::Speller;

    fn allows(marked: &str) -> bool {
        let text = marked.replace(['[', ']'], "");
        let tokens = Tokens::new(&text, &Speller::default());
        let before = |offset: usize| tokens.partition_point(|token| token.source.start < offset);
        let span = before(marked.find('[').unwrap())..before(marked.find(']').unwrap() - 1);
        Edges::new(&text, &tokens).allow(&tokens, &span)
    }

    #[test]
    fn a_part_of_a_word_a_number_or_an_address_is_no_mention() {
        for marked in [
            "ス[タイ]ル",
            "[水]曜日",
            "東[京都]に",
            "[부산]물은",
            "재[부산]",
            "1,[984]",
            "[Can]'t",
            "O'[Hara]",
            "[Кам]'янець",
            "ann@[oslo].example",
            "www.[Oslo].no/x",
            "done[.Net]",
        ] {
            assert!(!allows(marked), "{marked}");
        }
    }

    #[test]
    fn clitics_and_punctuation_may_touch_a_mention() {
        for marked in [
            "[タイ]の",
            "[水]を",
            "[부산]에서는",
            "[1984], 5",
            "[Oslo]'s",
            "dell'[Italia]",
            "[Bursa]'da",
            "[Oslo].Then",
        ] {
            assert!(allows(marked), "{marked}");
        }
    }
}
