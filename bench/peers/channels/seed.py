"""Create the tables and the rooms of a file, which lists each one's members, and print a token for each user."""

import json
import sys
import time
from pathlib import Path

import django
import jwt
from django.conf import settings
from django.core.management import call_command


def main(rooms: dict[str, list[str]]) -> None:
    django.setup()
    from rooms.models import Room, User

    call_command("migrate", run_syncdb=True, verbosity=0)
    users = {user for members in rooms.values() for user in members}
    User.objects.bulk_create(User(id=user) for user in users)
    for room, members in rooms.items():
        Room.objects.create(id=room).members.set(members)
    expiry = int(time.time()) + 3600
    json.dump({user: jwt.encode({"sub": user, "exp": expiry}, settings.SECRET_KEY) for user in users}, sys.stdout)


if __name__ == "__main__":
    main(json.loads(Path(sys.argv[1]).read_text()))
