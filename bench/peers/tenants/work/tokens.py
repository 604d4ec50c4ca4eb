"""Simple JWT's access tokens, bound to one tenant."""

from django.db import connection
from rest_framework.exceptions import AuthenticationFailed
from rest_framework_simplejwt.authentication import JWTAuthentication, JWTStatelessUserAuthentication
from rest_framework_simplejwt.tokens import AccessToken, Token


def issue(schema: str, user_id: object) -> str:
    token = AccessToken()
    token["user_id"], token["tenant"] = str(user_id), schema
    return str(token)


class TenantAuthentication(JWTAuthentication):
    """It reads the user, so that a block or a change of role takes effect before the token expires."""

    def get_validated_token(self, raw_token: bytes) -> Token:
        token = super().get_validated_token(raw_token)
        if token.get("tenant") != connection.schema_name:
            raise AuthenticationFailed("This token is another tenant's.")
        return token


class OperatorAuthentication(JWTStatelessUserAuthentication, TenantAuthentication):
    """The public schema has no users."""
