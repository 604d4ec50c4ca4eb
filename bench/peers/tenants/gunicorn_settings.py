"""As many workers as gunicorn's manual advises."""

import os

wsgi_app = "django.core.wsgi:get_wsgi_application()"
workers = 2 * len(os.sched_getaffinity(0)) + 1
preload_app = True
timeout = 600


def post_worker_init(worker: object) -> None:
    """Fill the catalog caches of this worker's connection, as hours of traffic would."""
    from customers.models import Client
    from work.models import AuditEntry, Column, Project, Task, User

    for client in Client.objects.exclude(schema_name="public"):
        with client:
            for model in (User, Project, Column, Task, AuditEntry):
                model.objects.first()
    print("worker is warm", flush=True)
