"""The part of Oselia's projects app that listing and creating tasks needs."""

import uuid

from django.contrib.auth.base_user import AbstractBaseUser
from django.contrib.postgres.fields import ArrayField
from django.db import models

PRIORITIES = ["none", "low", "medium", "high", "urgent"]
# A board can be sorted by each of these.
ORDERS = ["created_at", "updated_at", "due_date", "title", "priority", "position"]


class Row(models.Model):
    id = models.UUIDField(primary_key=True, default=uuid.uuid4)

    class Meta:
        abstract = True


class User(Row, AbstractBaseUser):
    USERNAME_FIELD = "email"

    email = models.EmailField(unique=True)
    role = models.TextField()
    is_active = models.BooleanField(default=True)


class Project(Row):
    name = models.TextField()
    owner = models.ForeignKey(User, models.SET_NULL, null=True, db_index=False)
    member_ids = ArrayField(models.UUIDField(), default=list)
    private = models.BooleanField()
    archived = models.BooleanField()
    todo_count = models.IntegerField()
    updated_at = models.DateTimeField()


class Column(Row):
    project = models.ForeignKey(Project, models.CASCADE)
    name = models.TextField()
    status = models.TextField()
    position = models.IntegerField()


class Task(Row):
    project = models.ForeignKey(Project, models.CASCADE, db_index=False)
    parent = models.ForeignKey("self", models.CASCADE, null=True)
    column = models.ForeignKey(Column, models.PROTECT, db_index=False)
    title = models.CharField(max_length=400)
    description = models.TextField(blank=True, default="")
    status = models.TextField()
    position = models.BigIntegerField()
    assignee = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    priority = models.SmallIntegerField(default=0)
    due_date = models.DateField(null=True)
    label_ids = ArrayField(models.UUIDField(), default=list)
    archived = models.BooleanField(default=False)
    subtask_count = models.IntegerField(default=0)
    subtasks_done = models.IntegerField(default=0)
    comment_count = models.IntegerField(default=0)
    created_by = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+", db_index=False)
    created_at = models.DateTimeField(auto_now_add=True)
    updated_at = models.DateTimeField(auto_now=True)
    completed_at = models.DateTimeField(null=True)

    class Meta:
        indexes = tuple(models.Index(fields=["column" if by == "position" else "project", by, "id"]) for by in ORDERS)


class AuditEntry(Row):
    time = models.DateTimeField(auto_now_add=True, db_index=True)
    actor_id = models.UUIDField()
    action = models.TextField()
    object_id = models.UUIDField()
    changes = models.JSONField()
