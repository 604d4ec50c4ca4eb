"""Listing and creating tasks, with Oselia's paths and fields."""

from typing import Any

from django.db import transaction
from django.db.models import F, Max, Q, QuerySet
from django.shortcuts import get_object_or_404
from django.urls import path
from django.utils import timezone
from rest_framework import generics, pagination, serializers
from rest_framework.response import Response

from work.models import PRIORITIES, AuditEntry, Project, Task, User

GAP = 1 << 24


class Priority(serializers.Field):
    def to_representation(self, value: int) -> str:
        return PRIORITIES[value]

    def to_internal_value(self, data: object) -> int:
        if data not in PRIORITIES:
            raise serializers.ValidationError("There is no such priority.")
        return PRIORITIES.index(str(data))


class TaskSerializer(serializers.Serializer):
    """Its fields are declared, since a ModelSerializer would work them out again for each request."""

    id = serializers.UUIDField(read_only=True)
    project_id = serializers.UUIDField(read_only=True)
    parent_id = serializers.UUIDField(read_only=True)
    title = serializers.CharField(max_length=400)
    description = serializers.CharField(max_length=20000, required=False, allow_blank=True)
    status = serializers.ReadOnlyField()
    column_id = serializers.UUIDField(read_only=True)
    position = serializers.ReadOnlyField()
    assignee_id = serializers.UUIDField(read_only=True)
    priority = Priority(required=False)
    due_date = serializers.DateField(required=False, allow_null=True)
    label_ids = serializers.ReadOnlyField()
    archived = serializers.ReadOnlyField()
    subtask_count = serializers.ReadOnlyField()
    subtasks_done = serializers.ReadOnlyField()
    comment_count = serializers.ReadOnlyField()
    created_by = serializers.UUIDField(source="created_by_id", read_only=True)
    created_at = serializers.DateTimeField(read_only=True)
    updated_at = serializers.DateTimeField(read_only=True)
    completed_at = serializers.DateTimeField(read_only=True)

    def create(self, validated_data: dict[str, Any]) -> Any:
        return Task.objects.create(**validated_data)


class Paging(pagination.CursorPagination):
    """A cursor needs no count of the rows."""

    ordering = ("created_at", "id")
    page_size, page_size_query_param, max_page_size = 50, "limit", 200

    def get_paginated_response(self, data: list[object]) -> Response:
        return Response({"items": data, "next_cursor": self.get_next_link()})


def visible_to(user: User) -> QuerySet:
    if user.role in ("manager", "admin"):
        return Project.objects.all()
    return Project.objects.filter(Q(private=False) | Q(owner=user) | Q(member_ids__contains=[user.id]))


class Tasks(generics.ListCreateAPIView):
    serializer_class = TaskSerializer
    pagination_class = Paging

    def get_queryset(self) -> QuerySet:
        project = self.kwargs["project"]
        return Task.objects.filter(project=project, project__in=visible_to(self.request.user).filter(id=project))

    @transaction.atomic
    def perform_create(self, serializer: TaskSerializer) -> None:
        user = self.request.user
        # The lock keeps two new tasks from taking the same position.
        project = get_object_or_404(visible_to(user).select_for_update(), id=self.kwargs["project"], archived=False)
        column = project.column_set.filter(status="todo").earliest("position")
        last = column.task_set.aggregate(last=Max("position"))["last"] or 0
        task = serializer.save(project=project, column=column, status="todo", position=last + GAP, created_by=user)
        Project.objects.filter(id=project.id).update(todo_count=F("todo_count") + 1, updated_at=timezone.now())
        changes = {"title": {"to": task.title}, "column": {"to": column.name}}
        AuditEntry.objects.create(actor_id=user.id, action="task.created", object_id=task.id, changes=changes)


urlpatterns = [path("api/v1/projects/<uuid:project>/tasks", Tasks.as_view())]
