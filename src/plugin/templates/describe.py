"""A description stage for Polysense. As it stands, it averages all of a sense's descriptors."""

from dataclasses import dataclass
from statistics import fmean, pstdev

from protocol import Json, serve

# Distances are divided by the deviation, so it must be above zero.
MIN_DEVIATION = 0.001


@dataclass
class Stage:
    """Its fields are the `options` table of polysense.toml."""

    min_mean: float = 0.0

    def describe(self, descriptors: list[list[Json]]) -> Json:
        shares = [{share["id"]: share["p"] for share in descriptor} for descriptor in descriptors]
        tokens = []
        for token in sorted({token for descriptor in shares for token in descriptor}):
            values = [descriptor.get(token, 0.0) for descriptor in shares]
            if fmean(values) >= self.min_mean:
                tokens.append({"id": token, "mean": fmean(values), "std": max(pstdev(values), MIN_DEVIATION)})
        return {"kept": list(range(len(descriptors))), "tokens": tokens}


if __name__ == "__main__":
    serve("describe", Stage)
