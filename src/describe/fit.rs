//! Fitting each space's whitening.

use std::collections::BTreeMap;
use std::ops::Range;

use half::f16;
use nalgebra::DMatrix;
use ndarray::{Array1, Array2, ArrayView2, Axis, s};

use crate::store::{
    ANY_LANGUAGE, Geometry, MENTION_COMPONENTS, NAME_SUFFIX, SENTENCE_COMPONENTS, SpaceKey, Spaces, Whitening,
};
use crate::work::SampledSense;
use crate::{Error, Result};

/// This share of the covariance's mean eigenvalue is added to each eigenvalue.
const SHRINKAGE: f32 = 0.5;

/// A dimension's variance is drawn toward the median variance, as if by this many more mentions.
const SCALE_PRIOR_MENTIONS: f32 = 4.0;

/// Collects raw context vectors. It holds them all, so give it a bounded number.
pub(crate) struct Fitter {
    spaces: Spaces,
    samples: BTreeMap<SpaceKey, Sample>,
}

#[derive(Default)]
struct Sample {
    /// Whether the vectors are an encoder's, which are cut to their principal components.
    projects: bool,
    vectors: Vec<f32>,
    languages: Vec<String>,
    /// For each vector, a position in `languages`.
    language_of: Vec<usize>,
    /// Each sense's vectors.
    senses: Vec<Range<usize>>,
}

impl Fitter {
    /// More mentions than this in one space hardly change its whitening.
    pub(crate) const ENOUGH_MENTIONS: usize = 16_000;

    pub(crate) fn new(spaces: &Spaces, has_encoder: impl Fn(&str) -> bool) -> Self {
        let sample = |key| Sample { projects: spaces.languages_in(key).any(&has_encoder), ..Sample::default() };
        Self { spaces: spaces.clone(), samples: spaces.iter().map(|(key, _)| (key, sample(key))).collect() }
    }

    pub(crate) fn add(&mut self, sense: &SampledSense) {
        for (&key, sample) in &mut self.samples {
            let first = sample.language_of.len();
            for (mention, reading) in &sense.mentions {
                if self.spaces.key_of(&mention.lang) == key {
                    let known = sample.languages.iter().position(|lang| *lang == mention.lang);
                    sample.language_of.push(known.unwrap_or(sample.languages.len()));
                    sample.languages.extend(known.is_none().then(|| mention.lang.clone()));
                    sample.vectors.extend(&reading.context);
                }
            }
            let added = first..sample.language_of.len();
            sample.senses.extend((!added.is_empty()).then_some(added));
        }
    }

    pub(crate) fn finish(mut self) -> Result<Geometry> {
        let mut geometry = Geometry::default();
        for (key, space) in self.spaces.iter() {
            let mut sample = self.samples.remove(&key).unwrap_or_default();
            let shape = (sample.language_of.len(), space.dimension);
            let vectors = Array2::from_shape_vec(shape, std::mem::take(&mut sample.vectors)).ok();
            let whitening = vectors.map(|vectors| fit(vectors, &sample));
            let usable = |whitening: &Whitening| whitening.matrix.iter().all(|value| value.is_finite());
            let whitening = whitening.filter(usable).ok_or_else(|| {
                let problem = format!("the vectors of {} are not {} numbers of ordinary size", space.id, shape.1);
                Error::usage(problem, "check the model or inference plugin")
            })?;
            geometry.0.insert(key, whitening);
        }
        Ok(geometry)
    }
}

fn fit(mut vectors: Array2<f32>, sample: &Sample) -> Whitening {
    let (count, dimension) = vectors.dim();
    let mean = vectors.mean_axis(Axis(0)).unwrap_or_else(|| Array1::zeros(dimension));
    vectors -= &mean;
    let offsets = language_offsets(vectors.view(), sample);
    for (mut vector, &language) in vectors.rows_mut().into_iter().zip(&sample.language_of) {
        vector -= &offsets.row(language);
    }
    let scale = scale_of(vectors.view());
    vectors *= &scale;
    let components = sample.projects.then(|| principal_components(vectors.view()));
    if let Some(components) = &components {
        vectors = vectors.dot(&components.t());
    }
    for sense in &sample.senses {
        let mut own = vectors.slice_mut(s![sense.clone(), ..]);
        own -= &(own.sum_axis(Axis(0)) / sense.len() as f32);
    }

    let freedom = count - sample.senses.len();
    let mut covariance = vectors.t().dot(&vectors) / freedom.max(1) as f32;
    let mean_eigenvalue = covariance.diag().mean().unwrap_or(0.0);
    // Where no sense's mentions differ there is nothing to whiten, and this leaves the identity.
    let ridge = if mean_eigenvalue > 1e-6 { SHRINKAGE * mean_eigenvalue } else { 1.0 };
    covariance.diag_mut().mapv_inplace(|variance| variance + ridge);
    let whitening = inverse_cholesky(covariance.view());
    let matrix = components.map_or(whitening.clone(), |components| whitening.dot(&components));
    // Rounded as it will be stored, so that queries are whitened exactly as the centroids were.
    let matrix = matrix.iter().map(|&value| f16::from_f32(value).to_f32()).collect();

    let mut origins: BTreeMap<String, Vec<f32>> =
        sample.languages.iter().cloned().zip(offsets.rows().into_iter().map(|row| (&row + &mean).to_vec())).collect();
    let of_mentions: Vec<usize> =
        (0..sample.languages.len()).filter(|&at| !sample.languages[at].ends_with(NAME_SUFFIX)).collect();
    let pooled = offsets
        .select(Axis(0), &of_mentions)
        .mean_axis(Axis(0))
        .map_or_else(|| mean.to_vec(), |offset| (offset + &mean).to_vec());
    origins.insert(ANY_LANGUAGE.to_owned(), pooled);
    Whitening { origins, scale: scale.to_vec(), matrix, projects: sample.projects, freedom: freedom as u32 }
}

/// The leading components of the mention's half and then of the sentence's, as rows. The lesser ones hold what is
/// peculiar to a spelling or a language, so vectors compare better across languages without them.
fn principal_components(centred: ArrayView2<f32>) -> Array2<f32> {
    let half = centred.ncols() / 2;
    let of_half = |columns: Range<usize>, count: usize| {
        let part = centred.slice(s![.., columns.clone()]);
        let scatter = part.t().dot(&part) / part.nrows().max(1) as f32;
        let matrix = DMatrix::from_fn(columns.len(), columns.len(), |row, column| f64::from(scatter[(row, column)]));
        let mut rows = Array2::from_elem((count.min(columns.len()), centred.ncols()), 0.0);
        // The solver would never end on numbers that are not finite. Those make the whitening fail its own check.
        let Some(eigen) = matrix.try_symmetric_eigen(f64::EPSILON, 100 * columns.len()) else { return rows * f32::NAN };
        let mut order: Vec<usize> = (0..columns.len()).collect();
        order.sort_by(|&left, &right| eigen.eigenvalues[right].total_cmp(&eigen.eigenvalues[left]));
        for (mut row, &at) in rows.rows_mut().into_iter().zip(&order) {
            columns.clone().zip(&eigen.eigenvectors.column(at)).for_each(|(column, &value)| row[column] = value as f32);
        }
        rows
    };
    let (mention, sentence) =
        rayon::join(|| of_half(0..half, MENTION_COMPONENTS), || of_half(half..centred.ncols(), SENTENCE_COMPONENTS));
    ndarray::concatenate![Axis(0), mention, sentence]
}

/// Each language's term in the ridge regression `vector = language + sense`.
///
/// A plain mean would mistake what a small language happens to talk about for the language itself, and
/// subtracting it would erase those very senses. The senses' terms are eliminated first, which leaves one
/// equation for each language.
fn language_offsets(centred: ArrayView2<f32>, sample: &Sample) -> Array2<f32> {
    let languages = sample.languages.len();
    let mut system = Array2::<f32>::eye(languages);
    let mut sums = Array2::<f32>::zeros((languages, centred.ncols()));
    for sense in &sample.senses {
        let share = 1.0 / (sense.len() + 1) as f32;
        let sense_term = centred.slice(s![sense.clone(), ..]).sum_axis(Axis(0)) * share;
        let mut counts: BTreeMap<usize, f32> = BTreeMap::new();
        for row in sense.clone() {
            *counts.entry(sample.language_of[row]).or_default() += 1.0;
            sums.row_mut(sample.language_of[row]).scaled_add(1.0, &centred.row(row));
        }
        for (&language, &count) in &counts {
            sums.row_mut(language).scaled_add(-count, &sense_term);
            system[(language, language)] += count;
            for (&other, &other_count) in &counts {
                system[(language, other)] -= count * other_count * share;
            }
        }
    }
    let factor = inverse_cholesky(system.view());
    factor.t().dot(&factor.dot(&sums))
}

fn scale_of(centred: ArrayView2<f32>) -> Array1<f32> {
    let count = centred.nrows() as f32;
    let squares = centred.fold_axis(Axis(0), 0.0, |sum, value| sum + value * value);
    let mut sorted = squares.to_vec();
    sorted.sort_by(f32::total_cmp);
    let typical = sorted.get(sorted.len() / 2).map_or(0.0, |squares| squares / count.max(1.0));
    squares.mapv(|squares| {
        let variance = (squares + SCALE_PRIOR_MENTIONS * typical) / (count + SCALE_PRIOR_MENTIONS);
        if variance > 1e-20 { variance.sqrt().recip() } else { 1.0 }
    })
}

/// The lower triangular `W` for which `W A Wᵀ` is the identity. It halves the problem, so that nearly all
/// of the work is matrix products.
fn inverse_cholesky(positive: ArrayView2<f32>) -> Array2<f32> {
    let size = positive.nrows();
    if size <= 1 {
        return positive.mapv(|value| value.sqrt().recip());
    }
    let half = size / 2;
    let upper = inverse_cholesky(positive.slice(s![..half, ..half]));
    let cross = positive.slice(s![half.., ..half]).dot(&upper.t());
    let lower = inverse_cholesky((&positive.slice(s![half.., half..]) - &cross.dot(&cross.t())).view());
    let mut inverse = Array2::zeros((size, size));
    inverse.slice_mut(s![half.., ..half]).assign(&-lower.dot(&cross).dot(&upper));
    inverse.slice_mut(s![..half, ..half]).assign(&upper);
    inverse.slice_mut(s![half.., half..]).assign(&lower);
    inverse
}
