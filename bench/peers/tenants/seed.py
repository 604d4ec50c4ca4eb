"""Set the database up, add a tenant for each slug in the arguments, and print a token for each host.

Only the template is migrated. The others repeat its statements, which is many times quicker.
If the schema "given" holds rows for the tenants' tables, each tenant gets its own.
"""

import json
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import django
import psycopg
from django.conf import settings
from django.core.management import call_command
from django.db import connection

TEMPLATE = "template"


def create_template() -> list[str]:
    """Return the statements that make a schema like it."""
    from customers.models import Client

    statements = []

    def note(execute: Callable[..., Any], sql: str, *rest: object) -> Any:
        if sql.startswith(("CREATE TABLE", "CREATE INDEX", "CREATE UNIQUE INDEX", "ALTER TABLE")):
            statements.append(sql)
        return execute(sql, *rest)

    with connection.execute_wrapper(note):
        Client(schema_name=TEMPLATE, name=TEMPLATE).save(verbosity=0)
    history = "app, name, applied"
    return [*statements, f"INSERT INTO django_migrations ({history}) SELECT {history} FROM {TEMPLATE}.django_migrations"]


def fill(schemas: list[str], statements: list[str]) -> dict[str, object]:
    """Return the id of a user of each schema."""
    users: dict[str, object] = {}
    with psycopg.connect(autocommit=True) as conn:
        columns = conn.execute(
            "SELECT table_name, string_agg(quote_ident(column_name), ', ') FROM information_schema.columns"
            " WHERE table_schema = 'given' AND column_name <> 'schema' GROUP BY 1"
        ).fetchall()
        for schema in schemas:
            copies = [
                f"INSERT INTO {table} ({names}) SELECT {names} FROM given.{table} WHERE schema = '{schema}'"
                for table, names in columns
            ]
            conn.execute(";".join([f"CREATE SCHEMA {schema}", f"SET LOCAL search_path = {schema}", *statements, *copies]))
            users[schema] = conn.execute(f"SELECT min(id::text) FROM {schema}.work_user").fetchone()[0]
    return users


def main(slugs: list[str]) -> None:
    django.setup()
    from customers.models import Client, Domain
    from work.tokens import issue

    call_command("makemigrations", *settings.MIGRATION_MODULES, verbosity=0)
    call_command("migrate_schemas", shared=True, interactive=False, verbosity=0)
    statements = create_template()

    schemas = [slug.replace("-", "_") for slug in slugs]
    hosts = {"public": "localhost"} | {schema: f"{slug}.localhost" for schema, slug in zip(schemas, slugs)}
    clients = Client.objects.bulk_create(Client(schema_name=schema, name=schema) for schema in hosts)
    Domain.objects.bulk_create(Domain(tenant=client, domain=hosts[client.schema_name]) for client in clients)

    users: dict[str, object] = {"public": "operator"}
    with ThreadPoolExecutor(settings.TENANT_MULTIPROCESSING_MAX_PROCESSES) as pool:
        # A connection that has made many schemas grows large and slow.
        for found in pool.map(lambda i: fill(schemas[i : i + 20], statements), range(0, len(schemas), 20)):
            users |= found
    json.dump({hosts[schema]: issue(schema, user) for schema, user in users.items()}, sys.stdout)


if __name__ == "__main__":
    main(sys.argv[1:])
