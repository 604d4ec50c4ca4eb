import uuid

from django.db import models


class User(models.Model):
    id = models.UUIDField(primary_key=True)
    is_active = models.BooleanField(default=True)


class Room(models.Model):
    id = models.UUIDField(primary_key=True)
    members = models.ManyToManyField(User)


class Message(models.Model):
    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    room = models.ForeignKey(Room, models.CASCADE, db_index=False)
    author = models.ForeignKey(User, models.CASCADE, db_index=False)
    client_id = models.CharField(max_length=100)
    text = models.TextField()
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        indexes = (models.Index(fields=["room", "created_at"]),)
        constraints = (models.UniqueConstraint(fields=["author", "client_id"], name="sent_once"),)
