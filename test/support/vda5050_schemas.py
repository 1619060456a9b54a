"""The standard's own JSON schemas, from the data folder."""

import json
from datetime import datetime
from functools import cache

from jsonschema import Draft202012Validator
from support.data import data_folder


@cache
def _validator(subtopic):
    schema = data_folder() / "vda5050" / "2.1.0" / f"{subtopic}.schema"
    return Draft202012Validator(json.loads(schema.read_text()))


def validate(sent):
    """`sent` holds pairs of a topic and a message."""
    assert sent
    for topic, message in sent:
        _validator(topic.rpartition("/")[2]).validate(message)
        datetime.strptime(message["timestamp"], "%Y-%m-%dT%H:%M:%S.%fZ")
