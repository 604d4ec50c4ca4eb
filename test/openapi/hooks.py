"""Lets Schemathesis past the front door of a demo: it signs in, and names objects that exist."""

import atexit
import functools
import itertools
import json
import os
import re
import secrets
import subprocess
from pathlib import Path
from typing import Any

import requests
import schemathesis

READY = json.loads(Path(os.environ["READY_FILE"]).read_text())
API = READY["url"] + "/api/v1"
# Each route is called in the tenant that has data for it.
TENANTS = {
    "/operator|/billing/sign-ups": "platform",
    "/billing/(?!workspace)|/plans|/tutor": "school",
    "/operations|/signatures": "bank",
}
LISTS = {"members": "/people", "restrictions": "/people"}

tokens: dict[str, str] = {}
calls = itertools.count(1)
statuses: dict[str, set[int]] = {}


def tenant_of(path: str) -> str:
    return next((slug for pattern, slug in TENANTS.items() if re.match(pattern, path)), "acme")


def command(*args: str, typed: str = "") -> str:
    done = subprocess.run([os.environ["BINARY"], *args], input=typed, stdout=subprocess.PIPE, text=True, check=True)
    return done.stdout.strip()


def new_admin(slug: str) -> str:
    """Earlier calls may have removed the last admin, or changed the plan or how people sign in."""
    if slug != "platform":
        command("plan", "assign", "business", "--tenant", "platform", "--to", slug)
    email, password = f"{secrets.token_hex(6)}@example.com", secrets.token_urlsafe()
    command("user", "create", "--tenant", slug, "--email", email, "--role", "admin", "--password-stdin", typed=password)
    post = functools.partial(requests.post, headers={"X-Tenant-ID": slug}, timeout=60)
    flow = post(API + "/auth/flows", json={"kind": "sign_in", "tokens": True}).json()
    proof = {"input": {"identifier": email, "password": password}}
    flow = post(f"{API}/auth/flows/{flow.get('id')}", json=proof).json()
    token: str = flow.get("tokens", {}).get("access_token", "")
    return token or command("token", "create", "--tenant", slug, "--email", email)


def headers(slug: str) -> dict[str, str]:
    if slug not in tokens:
        tokens[slug] = new_admin(slug)
    return {"X-Tenant-ID": slug, "Authorization": "Bearer " + tokens[slug]}


def real_ids(path: str, slug: str, turn: int) -> dict[str, str]:
    """Takes each parameter from the list at the path before it."""
    found: dict[str, str] = {}
    for parameter in re.finditer(r"/\{(\w+)\}", path):
        parent = path[: parameter.start()].format(**found)
        reply = requests.get(API + LISTS.get(parent.rsplit("/")[-1], parent), headers=headers(slug), timeout=60)
        items = (reply.json().get("items") or []) if reply.ok else []
        if not items:
            break
        item = items[turn % len(items)]
        found[parameter[1]] = item.get("name" if parameter[1] == "name" else "id", "")
    return found


@schemathesis.hook
def before_call(_context: Any, case: Any, _kwargs: Any) -> None:
    slug, turn = tenant_of(case.path), next(calls)
    case.headers.update(headers(slug))
    if turn % 4:
        case.path_parameters.update(real_ids(case.path, slug, turn))


@schemathesis.hook
def after_call(_context: Any, case: Any, response: Any) -> None:
    slug = tenant_of(case.path)
    if case.method.upper() == case.operation.method.upper():  # other methods are tried on each path too
        statuses.setdefault(case.operation.label, set()).add(response.status_code)
    if response.status_code in (401, 403):
        me = requests.get(API + "/me", headers=headers(slug), timeout=60)
        if me.status_code == 401 or me.json().get("role", "admin") != "admin":
            del tokens[slug]


@atexit.register
def tell_depth() -> None:
    """A route that only ever refused has had its reply's schema checked by nothing."""
    refused = {label: sorted(seen) for label, seen in statuses.items() if min(seen) >= 300}
    print(f"{len(statuses) - len(refused)} of {len(statuses)} routes succeeded at least once. The others answered:")
    for label, seen in refused.items():
        print(" ", label, *seen)
