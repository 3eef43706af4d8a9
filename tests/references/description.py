"""Writes description.json: what scikit-learn and SciPy make of seeded descriptors and context vectors.

Run it with `python tests/references/description.py`. The tests in src/describe/references.rs read the result.
"""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, special, stats
from scipy.spatial import distance
from sklearn.cluster import DBSCAN
from sklearn.linear_model import Ridge
from sklearn.metrics.pairwise import cosine_similarity
from sklearn.neighbors import NearestNeighbors

Array = NDArray[np.float64]
VOCABULARY = 24
RANDOM = np.random.default_rng(2)


def descriptors(count: int) -> Array:
    """Sparse shares round two kinds of answer, and some strays. Every value is exact in 32 bits."""
    kinds = RANDOM.normal(0, 2, (2, VOCABULARY))
    chosen = kinds[(RANDOM.random(count) < 0.3).astype(int)]
    noise = np.where(RANDOM.random((count, 1)) < 0.15, 3.0, 0.4)
    logits = chosen + noise * RANDOM.normal(size=chosen.shape)
    logits[logits < np.sort(logits)[:, [-8]]] = -np.inf
    return np.asarray(np.round(special.softmax(logits, axis=1) * 4096) / 4096)


def largest_cluster(points: Array) -> list[int]:
    min_samples = max(1, len(points) // 10)
    reach = NearestNeighbors(n_neighbors=min_samples, algorithm="kd_tree").fit(points).kneighbors(points)[0][:, -1]
    eps = np.quantile(reach, 0.75)
    if eps == 0:
        return list(range(len(points)))
    # eps may be one of the distances itself, which must not be lost to rounding.
    labels = DBSCAN(eps=eps * (1 + 1e-12), min_samples=min_samples, algorithm="kd_tree").fit_predict(points)
    return [int(at) for at in np.flatnonzero(labels == np.bincount(labels[labels >= 0]).argmax())]


def measures(x: Array, mean: Array, std: Array) -> dict[str, float]:
    gap = np.abs(x - mean)
    near, far = stats.norm.logsf(gap - 0.01, scale=std), stats.norm.logsf(gap + 0.01, scale=std)
    log_probability = near + np.log1p(-np.exp(far - near))
    return {
        "weighted-euclidean": distance.euclidean(x, mean, 1 / std),
        "euclidean": distance.euclidean(x, mean),
        "cosine": 1 - distance.cosine(x, mean) if x.any() else 0.0,
        "weighted-cosine": 1 - distance.cosine(x, mean, 1 / std) if x.any() else 0.0,
        "dot": float(x @ mean),
        "weighted-dot": float(x @ (mean / std)),
        "hellinger": distance.euclidean(np.sqrt(x), np.sqrt(mean)) / math.sqrt(2),
        "mean-log-probability": float(log_probability.mean()),
        "min-log-probability": float(log_probability.min()),
    }


def sparse(point: Array) -> list[dict[str, float]]:
    return [{"id": int(token), "p": point[token]} for token in np.argsort(-point, kind="stable") if point[token]]


def description(count: int) -> dict[str, Any]:
    points = descriptors(count)
    kept = largest_cluster(points)
    tokens = np.flatnonzero((points[kept] > 0).sum(axis=0) >= min(5, math.ceil(len(kept) / 4)))
    own = points[kept][:, tokens]
    mean, std = own.mean(axis=0), own.std(axis=0)
    std[std == 0] = std[std > 0].min()
    distances = [distance.euclidean(point[tokens], mean, 1 / std) for point in points]
    queries = [points[0], points[-1], np.eye(VOCABULARY)[tokens[std.argmin()]]]
    return {
        "descriptors": [sparse(point) for point in points],
        "kept": kept,
        "tokens": [{"id": int(tokens[at]), "mean": mean[at], "std": std[at]} for at in np.argsort(-mean, kind="stable")],
        "radius": np.quantile(distances, 0.9, method="inverted_cdf"),
        "queries": [{"descriptor": sparse(x), "measures": measures(x[tokens], mean, std)} for x in queries],
    }


def whitening(counts: list[int], dimension: int) -> dict[str, Any]:
    """Whitens by an eigen-decomposition, where Polysense uses a Cholesky factor."""
    languages = np.repeat(np.arange(len(counts)), counts)
    senses = np.arange(len(languages)) % 4
    vectors = RANDOM.normal(size=(len(senses), dimension)) @ RANDOM.normal(size=(dimension, dimension))
    vectors += RANDOM.normal(0, 3, (4, dimension))[senses] + RANDOM.normal(5, 2, (len(counts), dimension))[languages]
    vectors = np.round(vectors * RANDOM.uniform(0.2, 20, dimension), 2)

    indicators = np.hstack([np.eye(len(counts))[languages], np.eye(4)[senses]])
    terms = Ridge(alpha=1, fit_intercept=False).fit(indicators, vectors - vectors.mean(axis=0)).coef_.T
    centred = vectors - vectors.mean(axis=0) - terms[languages]
    squares = (centred**2).sum(axis=0)
    typical = np.quantile(squares, 0.5, method="higher") / len(centred)
    scaled = centred / np.sqrt((squares + 4 * typical) / (len(centred) + 4))
    residuals = scaled - np.array([scaled[senses == sense].mean(axis=0) for sense in senses])
    values, directions = linalg.eigh(residuals.T @ residuals / (len(residuals) - 4))
    white = scaled @ directions / np.sqrt(values + values.mean() / 2)
    white /= linalg.norm(white, axis=1, keepdims=True)

    def across_languages(sense: int) -> Array:
        cells = [white[(senses == sense) & (languages == language)] for language in np.unique(languages[senses == sense])]
        return np.asarray(np.average([cell.mean(axis=0) for cell in cells], 0, [len(cell) ** 0.5 for cell in cells]))

    cosines = cosine_similarity(white, [across_languages(sense) for sense in range(4)]).round(6)
    return {
        "mentions": [
            {"lang": f"l{language}", "sense": int(sense), "context": list(vector), "cosines": list(row)}
            for language, sense, vector, row in zip(languages, senses, vectors, cosines, strict=True)
        ]
    }


if __name__ == "__main__":
    references = {
        "descriptions": [description(count) for count in (7, 21, 32, 64)],
        "whitenings": [whitening([30, 9, 1], 7), whitening([10], 16)],
    }
    Path(__file__).with_suffix(".json").write_text(json.dumps(references, separators=(",", ":")) + "\n")
