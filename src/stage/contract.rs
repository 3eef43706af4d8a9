//! What every stage's results must satisfy before anything is stored. Mere disorder is mended, not refused.

use polysense_sdk::{
    Description, Descriptor, Extraction, Page, Part, Passage, Reading, Sentence, Space, StageResult, TokenShare, Wanted,
};
use polysense_wikitext::Site;

use crate::plugin::{check_count, excerpt};

/// The build keeps a square matrix of this side.
const MAX_DIMENSION: usize = 16_384;

/// Room for rounding in half precision.
const MAX_SUM: f32 = 1.01;

pub(crate) fn extractions(pages: &[Page], extractions: &mut [Extraction]) -> StageResult<()> {
    check_count("results", extractions.len(), "pages", pages.len())?;
    for (page, extraction) in pages.iter().zip(extractions) {
        for sentence in records(extraction) {
            links(sentence).map_err(|fault| format!("in page \"{}\", {fault}", page.title))?;
        }
    }
    Ok(())
}

fn records(extraction: &mut Extraction) -> impl Iterator<Item = &mut Sentence> {
    extraction.sentences.iter_mut().chain(&mut extraction.incomplete)
}

/// Removes the records of parts that were not asked for, since a plugin need not look at its set-up.
pub(crate) fn keep_parts(parts: &[Part], extractions: &mut [Extraction]) {
    for extraction in extractions {
        extraction.sentences.retain(|record| record.part.is_among(parts));
        extraction.incomplete.retain(|record| record.part.is_among(parts));
    }
}

fn links(Sentence { text, links, .. }: &mut Sentence) -> Result<(), String> {
    links.sort_by_key(|link| link.span.start);
    let mut previous_end = 0;
    for link in links {
        let span = &link.span;
        let fault = if span.end > text.len() {
            "is out of range"
        } else if span.is_empty() {
            "is empty"
        } else if text.get(span.clone()).is_none() {
            "cuts through a character"
        } else if span.start < previous_end {
            "overlaps another link"
        } else {
            previous_end = span.end;
            continue;
        };
        return Err(format!("the span {span:?} {fault} in a sentence of {} bytes: {}", text.len(), excerpt(text)));
    }
    Ok(())
}

/// Spares plugins MediaWiki's rules for titles. A link that leads to no article keeps only its text.
pub(crate) fn normalise_targets(site: &Site, extractions: &mut [Extraction]) {
    for extraction in extractions.iter_mut() {
        extraction.entries = extraction.entries.iter().filter_map(|target| site.article_title(target)).collect();
    }
    for sentence in extractions.iter_mut().flat_map(records) {
        sentence.links.retain_mut(|link| {
            link.target = site.article_title(&link.target).unwrap_or_default();
            !link.target.is_empty() || link.id.is_some()
        });
    }
}

pub(crate) fn space(space: Space) -> StageResult<Space> {
    if space.id.is_empty() || !(1..=MAX_DIMENSION).contains(&space.dimension) {
        return Err(format!("its space needs an id, and a dimension from 1 to {MAX_DIMENSION}").into());
    }
    Ok(space)
}

pub(crate) fn readings(batch: &[Passage], wanted: Wanted, space: &Space, read: &mut [Vec<Reading>]) -> StageResult<()> {
    check_count("results", read.len(), "passages", batch.len())?;
    for (passage, readings) in batch.iter().zip(read) {
        let placed = |fault: &dyn std::fmt::Display| format!("in {}, {fault}", excerpt(&passage.text));
        check_count("readings", readings.len(), "mentions", passage.mentions.len()).map_err(|fault| placed(&fault))?;
        for reading in readings {
            descriptor(&mut reading.descriptor).map_err(|fault| placed(&fault))?;
            if wanted.context {
                context(&reading.context, space.dimension).map_err(|fault| placed(&fault))?;
            }
        }
    }
    Ok(())
}

fn context(vector: &[f32], dimension: usize) -> Result<(), String> {
    if vector.len() != dimension {
        return Err(format!("a context vector has {} numbers, but its space has {dimension}", vector.len()));
    }
    vector
        .iter()
        .find(|value| !value.is_finite())
        .map_or(Ok(()), |value| Err(format!("a context vector holds {value}")))
}

fn descriptor(shares: &mut [TokenShare]) -> Result<(), String> {
    if let Some(share) = shares.iter().find(|share| !(0.0..=MAX_SUM).contains(&share.p)) {
        return Err(format!("token {} has the probability {}", share.id, share.p));
    }
    let sum: f32 = shares.iter().map(|share| share.p).sum();
    if sum > MAX_SUM {
        return Err(format!("a descriptor's probabilities add up to {sum}"));
    }
    shares.sort_by(|one, other| other.p.total_cmp(&one.p));
    repeated(shares.iter().map(|share| share.id))
        .map_or(Ok(()), |id| Err(format!("a descriptor lists token {id} twice")))
}

pub(crate) fn descriptions(senses: &[Vec<Descriptor>], descriptions: &mut [Description]) -> StageResult<()> {
    check_count("results", descriptions.len(), "senses", senses.len())?;
    for (sense, Description { kept, tokens, .. }) in senses.iter().zip(descriptions) {
        kept.sort_unstable();
        kept.dedup();
        match kept.last() {
            None if !sense.is_empty() => return Err("it kept none of a sense's descriptors".into()),
            Some(last) if *last >= sense.len() => {
                return Err(format!("it kept descriptor {last}, which is out of range for {}", sense.len()).into());
            }
            _ => {}
        }
        let is_sound = |mean: f32, std: f32| (0.0..=MAX_SUM).contains(&mean) && std > 0.0 && std.is_finite();
        if let Some(token) = tokens.iter().find(|token| !is_sound(token.mean, token.std)) {
            let rule = "a mean must lie between 0 and 1, and a deviation above 0";
            return Err(
                format!("token {} has mean {} and deviation {}; {rule}", token.id, token.mean, token.std).into()
            );
        }
        if let Some(id) = repeated(tokens.iter().map(|token| token.id)) {
            return Err(format!("a description lists token {id} twice").into());
        }
        tokens.sort_by(|one, other| other.mean.total_cmp(&one.mean));
    }
    Ok(())
}

fn repeated(ids: impl Iterator<Item = u32>) -> Option<u32> {
    let mut ids: Vec<u32> = ids.collect();
    ids.sort_unstable();
    ids.windows(2).find(|pair| pair[0] == pair[1]).map(|pair| pair[0])
}

#[cfg(test)]
mod tests {
    use polysense_sdk::{Link, TokenStatistic};

    use super::*;

    fn link_fault(spans: &[(usize, usize)]) -> String {
        let spans = spans.iter().map(|&(start, end)| Link::new(start..end, "A")).collect();
        links(&mut Sentence::new("Größe zählt", spans)).err().unwrap_or_default()
    }

    #[test]
    fn spans_must_be_whole_characters_inside_the_sentence() {
        assert_eq!(link_fault(&[(8, 14), (0, 7)]), "");
        assert!(link_fault(&[(8, 15)]).contains("out of range"));
        assert!(link_fault(&[(0, 3)]).contains("cuts through"));
        assert!(link_fault(&[(7, 2)]).contains("empty"));
        assert!(link_fault(&[(0, 7), (6, 9)]).contains("overlaps"));
    }

    #[test]
    fn descriptors_are_sorted_and_must_be_distributions() {
        let shares = |pairs: &[(u32, f32)]| pairs.iter().map(|&(id, p)| TokenShare::new(id, p)).collect::<Vec<_>>();
        let mut unsorted = shares(&[(1, 0.2), (2, 0.8)]);
        descriptor(&mut unsorted).unwrap();
        assert_eq!(unsorted[0].id, 2);
        assert!(descriptor(&mut shares(&[(1, f32::NAN)])).unwrap_err().contains("NaN"));
        assert!(descriptor(&mut shares(&[(1, 0.7), (2, 0.7)])).unwrap_err().contains("add up"));
        assert!(descriptor(&mut shares(&[(1, 0.1), (1, 0.1)])).unwrap_err().contains("twice"));
    }

    #[test]
    fn descriptions_keep_real_points_and_have_positive_deviations() {
        let fault = |kept: Vec<usize>, std: f32| {
            let description = Description::new(kept, vec![TokenStatistic::new(1, 0.5, std)]);
            descriptions(&[vec![Vec::new(); 2]], &mut [description]).err().map(|fault| fault.to_string())
        };
        assert_eq!(fault(vec![1, 0], 0.1), None);
        assert!(fault(vec![], 0.1).unwrap().contains("none"));
        assert!(fault(vec![2], 0.1).unwrap().contains("out of range"));
        assert!(fault(vec![0], 0.0).unwrap().contains("deviation 0"));
    }
}
