"""Writes descriptors.jsonl: what Python transformers gives for the sentences below. tests/model.rs compares with it.

    python tests/references/descriptors.py [MODEL...] > tests/references/descriptors.jsonl
"""

import json
import sys

import torch
from transformers import AutoModelForMaskedLM, AutoTokenizer

MODELS = ["FacebookAI/xlm-roberta-base", "google-bert/bert-base-multilingual-cased"]
PROMPT = " Pet: Dog, Color: Yellow, Vehicle: Tractor, Fruit: Banana,<mask>: {}"
CONTEXT_LAYERS = 4
CONTEXT_STEP = 48

# None of these is among the engine's calibration sentences.
SENTENCES = [
    ("en", "Most of the machines are exported to [[Germany]]."),
    ("en", "Old thermometers were filled with [[mercury]], which is now  banned (see § 4½)."),
    ("fr", "Elle apprit le [[violoncelle]] à l’âge de six ans."),
    ("vi", "Thành phố nằm bên bờ [[sông Hồng]] và có nhiều hồ."),
    ("uk", "Узимку [[ведмідь]] спить у барлозі."),
    ("el", "Ο [[Αριστοτέλης]] δίδαξε στην Αθήνα."),
    ("ja", "探査機は２０１１年に[[水星]]の軌道に入った。"),
    ("ar", "تُزرع [[القهوة]] على سفوح الجبال 𓀀𓀁."),
]


def main() -> None:
    for name in sys.argv[1:] or MODELS:
        tokenizer, model = AutoTokenizer.from_pretrained(name), AutoModelForMaskedLM.from_pretrained(name).eval()
        for lang, marked in SENTENCES:
            before, surface, after = marked.replace("]]", "[[").split("[[")
            text, start, end = before + surface + after, len(before), len(before + surface)

            prompt = PROMPT.replace("<mask>", tokenizer.mask_token).format(surface[0].upper() + surface[1:])
            prompted = tokenizer(text + prompt, return_tensors="pt")
            logits, ids = model(**prompted).logits[prompted["input_ids"] == tokenizer.mask_token_id][0].topk(100)

            plain = tokenizer(text, return_tensors="pt", return_offsets_mapping=True)
            spans = plain.pop("offset_mapping")[0, 1:-1]
            layers = model(**plain, output_hidden_states=True).hidden_states[-CONTEXT_LAYERS:]
            states = torch.cat(layers).mean(0)[1:-1]
            context = torch.cat([states[(spans[:, 0] < end) & (spans[:, 1] > start)].mean(0), states.mean(0)])

            link = {"start": start, "end": end, "surface": surface}
            expected = {
                "ids": ids.tolist(),
                "p": [float(f"{share:.4g}") for share in logits.softmax(0).tolist()],
                "context": [round(value, 4) for value in context[::CONTEXT_STEP].tolist()],
            }
            record = {"model": name, "lang": lang, "text": text, "links": [link], "expected": expected}
            print(json.dumps(record, ensure_ascii=False, separators=(",", ":")))


if __name__ == "__main__":
    with torch.inference_mode():
        main()
