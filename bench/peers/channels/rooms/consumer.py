"""One socket for a user, in a group for each of their rooms. Its first frame is a token, as Oselia's is."""

import json
from typing import Any

import jwt
from channels.db import database_sync_to_async
from channels.generic.websocket import AsyncJsonWebsocketConsumer
from django.conf import settings

from rooms.models import Message, Room

MAX_TEXT = 4000


@database_sync_to_async
def rooms_of(user_id: str) -> list[str]:
    rooms = Room.objects.filter(members__id=user_id, members__is_active=True)
    return [str(room) for room in rooms.values_list("id", flat=True)]


@database_sync_to_async
def store(author_id: str, draft: dict[str, str]) -> dict[str, str]:
    message = Message.objects.create(
        room_id=draft["room"], author_id=author_id, client_id=draft["client_id"], text=draft["text"]
    )
    return {
        "type": "message",
        "id": str(message.id),
        "room_id": draft["room"],
        "author_id": author_id,
        "text": message.text,
        "client_id": message.client_id,
        "created_at": message.created_at.isoformat(),
    }


class Chat(AsyncJsonWebsocketConsumer):
    user_id = ""

    async def receive_json(self, content: dict[str, Any]) -> None:
        if not self.user_id:
            await self.join(content["connect"]["token"])
        elif content["room"] in self.groups and 0 < len(content["text"]) <= MAX_TEXT:
            message = await store(self.user_id, content)
            # Encoded once, and not for each member.
            await self.channel_layer.group_send(content["room"], {"type": "deliver", "text": json.dumps(message)})
            await self.send_json({"stored": message["id"]})
        else:
            await self.close()

    async def join(self, token: str) -> None:
        self.user_id = jwt.decode(token, settings.SECRET_KEY, algorithms=["HS256"])["sub"]
        # Channels leaves these groups when the socket closes.
        self.groups = await rooms_of(self.user_id)
        for room in self.groups:
            await self.channel_layer.group_add(room, self.channel_name)
        await self.send_json({"connect": {}})

    async def deliver(self, event: dict[str, str]) -> None:
        await self.send(text_data=event["text"])
