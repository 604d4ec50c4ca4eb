"""The operator's route, on the public schema's host."""

from django.urls import path
from rest_framework import serializers, status
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView
from work.models import User
from work.tokens import OperatorAuthentication

from customers.models import Client, Domain


class NewTenant(serializers.Serializer):
    slug = serializers.SlugField(max_length=63)
    admin_email = serializers.EmailField()


class Tenants(APIView):
    authentication_classes = (OperatorAuthentication,)

    def post(self, request: Request) -> Response:
        draft = NewTenant(data=request.data)
        draft.is_valid(raise_exception=True)
        slug = draft.validated_data["slug"]
        client = Client(schema_name=slug.replace("-", "_"), name=slug)
        client.save(verbosity=0)
        Domain.objects.create(tenant=client, domain=f"{slug}.localhost")
        with client:
            User.objects.create(email=draft.validated_data["admin_email"], role="admin")
        return Response({"id": client.id, "slug": slug}, status=status.HTTP_201_CREATED)


urlpatterns = [path("api/v1/operator/tenants", Tenants.as_view())]
