#!/usr/bin/env bash
# Sends generated requests to a server on the demo, and holds its answers against the OpenAPI document.
# shellcheck source=.ci/lib.sh
. "$(dirname "$0")/../lib.sh"

need_pip 'schemathesis>=4,<5'
scratch=$(mktemp -d)
trap 'kill ${server:-} 2>/dev/null || true; rm -rf "$scratch"' EXIT
cd "$scratch"

"$POLYSENSE" demo --quiet >/dev/null
mkfifo address
"$POLYSENSE" serve --listen 127.0.0.1:0 >address &
server=$!
read -r line <address

# Random titles and languages would nearly all be refused, so real ones are mixed in.
cat >schemathesis.toml <<'TOML'
[dictionaries.titles]
values = ["Q308", "Q634", "Mercury", "Planet", "de:Quecksilber", "IPhone 4S", "Ртуть"]

[dictionaries.languages]
values = ["en", "de", "fr", "ru", "ja"]

[dictionaries.texts]
values = ["[[Mercury]] and [[Java]]", "😀 A new [[iPhone]].", "[[Меркурий]]", "[[zzz]]"]

[parameters]
"query.title" = { dictionary = "titles", probability = 0.6 }
"query.word" = { dictionary = "titles", probability = 0.5 }
"query.lang" = { dictionary = "languages", probability = 0.8 }
"query.to" = { dictionary = "languages", probability = 0.8 }
"body.lang" = { dictionary = "languages", probability = 0.8 }
"body.text" = { dictionary = "texts", probability = 0.5 }
TOML

# Left out: the server forgives more than the document promises, and refuses what a schema cannot rule out, such as
# offsets outside the text.
schemathesis run "${line##* }/api/openapi.json" --phases examples,coverage,fuzzing --seed 1 --max-examples 50 \
  --checks all --exclude-checks negative_data_rejection,positive_data_acceptance \
  --suppress-health-check all --request-timeout 60

kill "$server"
wait "$server"
