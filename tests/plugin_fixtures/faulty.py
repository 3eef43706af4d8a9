"""Extracts each page as one sentence that links its last word, and commits the fault that its argument names."""

import json
import os
import sys
import time

fault = sys.argv[1]
print(json.dumps({"protocol": 9 if fault == "protocol" else 1, "stages": ["extract", "infer"]}))
for line in sys.stdin:
    request = json.loads(line)
    if request["call"] == "setup":
        print(f"set up for '{request['lang']}' with {json.dumps(request['options'])}", file=sys.stderr)
        print(f"namespace 6: {[name for number, name in request['namespaces'] if number == 6]}", file=sys.stderr)
        print(f"prompt: {request['prompt']}, model: {request['model']}", file=sys.stderr)
        print(json.dumps({"space": {"id": "python", "dimension": 1}}))
        continue
    if fault == "die" or os.path.exists(fault):
        raise KeyError("the lexicon")
    if fault == "hang":
        time.sleep(60)
    if fault == "chatter":
        print("loading the lexicon")
    results = []
    for item in request["items"]:
        if request["call"] == "extract":
            text = item["wikitext"]
            start = text.rfind(" ") + 1
            link = {"start": start, "end": len(text) + (fault == "span"), "target": text[start:]}
            results.append({"sentences": [{"text": text, "links": [link]}]})
        elif request["call"] == "infer":
            value = float("nan") if fault == "nan" else len(item["text"])
            results.append([{"context": [value]} for _ in item["mentions"]])
    print(json.dumps({"error": "no lexicon"} if fault == "error" else {"results": results[fault == "count" :]}))
