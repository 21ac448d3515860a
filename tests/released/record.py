"""Pin a release: store data with it, dump that, and write down what it then answers.

With the release installed, and nothing newer:

    python tests/released/record.py FOLDER EMPTY_DATABASE_URL

FOLDER holds the files to import, and receives the pin. Use the oldest supported PostgreSQL and its
pg_dump, so that the dump restores on every later one.

`FOLDER_questions.py` has a question on each line of these:

- `BEFORE` makes the data. Its `KEYED` part is sent again later, and must be known for a repeat.
  `WHO = QUESTION` keeps the token, link or session that the question gives.
- `READ` is put to each market after the dump, and then `AFTER` to the store.
- `FIELDS_ONLY` has answers that depend on the set-up or on chance, so only their fields are pinned.
"""

import importlib
import json
import os
import re
import subprocess
import sys
import tempfile
from datetime import UTC, datetime

from transcript import ANY, SECRETS, ask

import treestore


def lines(text):
    return [line for line in text.split("\n") if line]


def fields_of(value):
    """A JSON value's fields, with those of a list's items merged."""
    if isinstance(value, list):
        return {key: part for item in value for key, part in fields_of(item).items()}
    return {key: fields_of(part) for key, part in value.items()} if isinstance(value, dict) else {}


def write(name, entries):
    """A JSON list with an entry on each line."""
    body = ",\n".join(json.dumps(entry) for entry in entries)
    with open(name, "w", encoding="utf-8") as file:
        file.write(f"[\n{body}\n]\n")


def dump(url):
    command = ["pg_dump", "--schema=treestore", "--no-owner", "--rows-per-insert=1000", url]
    text = subprocess.run(command, check=True, capture_output=True, encoding="utf-8").stdout
    # Without psql's own commands, any client can run it.
    with open("data.sql", "w", encoding="utf-8") as file:
        file.write(re.sub(r"\n{3,}", "\n\n", re.sub(r"(?m)^(\\|--$|-- \w.*: ).*\n", "", text)))


def record(asked, store, url):
    store.migrate()
    secrets = {}
    for line in lines(asked.BEFORE):
        who, question = re.fullmatch(r"(?:([\w-]+) = )?(.*)", line).groups()
        answer = json.dumps(ask(question, store, url))
        assert not re.search(r'"raises"|"exit": [12]|"status": [45]', answer), (question, answer)
        if who:
            secret = re.search(r"treestore_[\w=-]{43,}", answer)[0]
            secrets[who] = f"Bearer {secret}" if who.endswith("token") else secret
            SECRETS.write_text(json.dumps(secrets, indent=0), encoding="utf-8")
    dump(url)
    dumped = datetime.now(UTC).isoformat()

    def promised(answer):
        """Less new times and cookies, and the form in which the server stores a member's key."""
        text = re.sub(r'(?<="key": ")[0-9a-f]{20}:[^"]*|treestore_session=[^"]*', ANY, answer)
        pattern = r'(?<="at": ")[^"]*'
        return json.loads(re.sub(pattern, lambda at: ANY if at[0] > dumped else at[0], text))

    reads = "".join(asked.READ.replace("NAME", repr(market.name)) for market in store.markets())
    questions = lines(reads + asked.AFTER)
    write("answers.json", [[q, promised(json.dumps(ask(q, store, url)))] for q in questions])
    shapes = [[q, fields_of(ask(q, store, url)["prints"])] for q in lines(asked.FIELDS_ONLY)]
    write("fields.json", shapes)
    os.remove("forecast.svg")


if __name__ == "__main__":
    folder, url = sys.argv[1:]
    os.chdir(folder)
    asked = importlib.import_module(f"{os.path.basename(os.getcwd())}_questions")
    with treestore.connect(url) as store, tempfile.TemporaryDirectory() as home:
        os.environ["TREESTORE_HOME"] = home  # for `db stop`
        record(asked, store, url)
