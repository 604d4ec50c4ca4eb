"""A model for each table that the file in MIRRORED describes, so that a tenant has as many as one of Oselia's."""

import json
import os
from pathlib import Path

from django.db import models

FIELDS = {
    "uuid": models.UUIDField,
    "bool": models.BooleanField,
    "int2": models.SmallIntegerField,
    "int4": models.IntegerField,
    "int8": models.BigIntegerField,
    "date": models.DateField,
    "timestamptz": models.DateTimeField,
    "bytea": models.BinaryField,
    "jsonb": models.JSONField,
}


def declare(number: int, types: list[str], indexes: list[list[int]]) -> None:
    """Each index is the places of its columns in types."""
    fields = {f"column_{i}": FIELDS.get(name, models.TextField)() for i, name in enumerate(types)}
    by = [
        models.Index(fields=[f"column_{i}" for i in places], name=f"mirror_{number}_{n}")
        for n, places in enumerate(indexes)
    ]
    meta = type("Meta", (), {"indexes": by})
    key = models.UUIDField(primary_key=True)
    type(f"Table{number}", (models.Model,), {"__module__": __name__, "Meta": meta, "id": key, **fields})


for number, table in enumerate(json.loads(Path(os.environ["MIRRORED"]).read_text())):
    declare(number, table["types"], table["indexes"])
