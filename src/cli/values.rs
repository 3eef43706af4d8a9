//! How flags spell the library's choices, and what `--help` says of each. The library itself knows nothing of clap.

use clap::ValueEnum;
use clap::builder::PossibleValue;

use crate::{Describe, Measure, Precision, PromptWith, build, config, corpus, eval, export, resolve};

macro_rules! values {
    ($type:ty { $($variant:ident: $name:literal $(| $alias:literal)* $(=> $help:literal)?),+ $(,)? }) => {
        impl ValueEnum for $type {
            fn value_variants<'a>() -> &'a [Self] {
                &[$(Self::$variant),+]
            }

            fn to_possible_value(&self) -> Option<PossibleValue> {
                Some(match self {
                    $(Self::$variant => PossibleValue::new($name)$(.alias($alias))*$(.help($help))?),+
                })
            }
        }
    };
}

values!(Precision {
    F32: "f32" => "The checkpoint's own numbers",
    Int8: "int8" => "Several times as fast, and nearly the same",
});

values!(config::Kind {
    Extract: "extract" => "Wikitext in, sentences and links out",
    Infer: "infer" => "Mentions in, descriptors and context vectors out",
    Describe: "describe" => "A sense's descriptors in, their summary out",
});

values!(Measure {
    WeightedEuclidean: "weighted-euclidean" => "The descriptor distance, in which radii are given",
    Euclidean: "euclidean" => "Euclidean distance",
    Cosine: "cosine" => "Cosine similarity",
    WeightedCosine: "weighted-cosine" => "Cosine similarity, weighted",
    Dot: "dot" => "Dot product",
    WeightedDot: "weighted-dot" => "Dot product, weighted",
    Hellinger: "hellinger" => "Hellinger distance",
    MeanLogProbability: "mean-log-probability" => "The mean over tokens of the log probability of the share ± 0.01",
    MinLogProbability: "min-log-probability" => "The lowest of those log probabilities",
});

values!(resolve::Method {
    Prior: "prior" => "How often the text links to each sense; needs no model",
    Descriptor: "descriptor" => "What kind of thing the model takes the mention for",
    Context: "context" => "How close the mention's context vector is to each sense's",
    Combined: "combined" => "The prior, the context vector and the words nearby",
});

values!(resolve::Candidates {
    Aliases: "aliases" => "The senses that the text, or a form of it, is an alias of",
    All: "all" => "Every sense that has a vector",
});

values!(resolve::Prefer {
    Broader: "broader" => "The broader, with the confidence of both",
    Exact: "exact" => "Whichever scores higher",
});

values!(Describe {
    All: "all" => "Every sense with enough mentions",
    Ambiguous: "ambiguous" => "Only those that share an alias with another sense, each with three links or more",
});

values!(PromptWith {
    Surface: "surface" => "The link's own text",
    Title: "title" => "The title of the article that it points to",
});

values!(build::Step {
    Extract: "extract" => "Read a share of the inputs (one command for each shard)",
    Link: "link" => "Link, count and sample (one command)",
    Infer: "infer" => "Read a share of the sample with the model (one command for each shard)",
    Fit: "fit" => "Fit the whitening and train the head (one command)",
    Describe: "describe" => "Make a share of the centroids (one command for each shard)",
    Publish: "publish" => "Derive the ontology, calibrate, and write the knowledge base (one command)",
});

values!(build::Stored {
    Dumps: "dumps" => "Downloaded dumps",
    Models: "models" => "Models prepared for int8. The Hugging Face cache, which other programs share, is left alone",
    Work: "work" => "The whole work directory, with its cached inference",
    Stale: "stale" => "The work files that the last build did not use",
});

values!(eval::Links {
    All: "all" => "Every link that has a target",
    Ambiguous: "ambiguous" => "Those whose alias has two or more senses with three links each, the right one among them",
    Described: "described" => "Those whose right sense has a centroid",
});

values!(corpus::Format {
    Text: "text" => "Plain articles with a blank line between them",
    Markdown: "markdown" => "With headings, emphasis, lists, code and formulas",
    Sections: "sections" => "Rows of title, section heading and text",
    Jsonl: "jsonl" => "One object an article, with its ids, sections and links",
});

values!(corpus::Keep { Disambiguation: "disambiguation", Lists: "lists", ReferenceSections: "reference-sections" });

values!(corpus::Compression { Gz: "gz" | "gzip", Zst: "zst" | "zstd" });

values!(export::InventoryFormat {
    Jsonl: "jsonl" | "json" | "ndjson" => "One JSON object per line",
    Tsv: "tsv" => "Tab-separated, with every text as it is",
    Csv: "csv" => "For spreadsheets: no cell can be taken for a formula",
    Parquet: "parquet" => "Apache Parquet",
});

values!(export::OntologyFormat {
    Jsonl: "jsonl" | "json" | "ndjson" => "One JSON object per line",
    Dot: "dot" | "gv" => "For Graphviz",
    Graphml: "graphml" => "For Gephi, Cytoscape and NetworkX",
    Skos: "skos" | "turtle" | "ttl" => "A SKOS concept scheme in Turtle",
    Tsv: "tsv" => "Tab-separated, with every text as it is",
    Csv: "csv" => "For spreadsheets: no cell can be taken for a formula",
    Parquet: "parquet" => "Apache Parquet",
});

values!(export::VectorsFormat {
    Jsonl: "jsonl" | "json" | "ndjson" => "One JSON object per line",
    Word2vec: "word2vec" | "w2v" | "vec" | "txt" | "text" => "The text format of word2vec, with ids for words",
    Npy: "npy" => "A NumPy matrix of 32-bit floats",
    Labels: "labels" | "tsv" => "The id and title of each of that matrix's rows, tab-separated",
});

values!(export::MentionsFormat {
    Jsonl: "jsonl" | "json" | "ndjson" => "One sentence record per line",
});
