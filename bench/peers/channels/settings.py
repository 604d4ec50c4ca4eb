"""Django Channels as it would run in production, for one tenant."""

import os

DEBUG = False
SECRET_KEY = os.environ["SECRET_KEY"]
USE_I18N = False
TIME_ZONE = "UTC"
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
INSTALLED_APPS = ["rooms"]

# Consumers reach the database through one thread, so its connection can persist. libpq takes the rest from the
# environment.
DATABASES = {
    "default": {"ENGINE": "django.db.backends.postgresql", "NAME": os.environ["PGDATABASE"], "CONN_MAX_AGE": None}
}

# Of channels_redis's two layers this is the quicker for groups, and it drops nothing when a consumer falls behind.
CHANNEL_LAYERS = {
    "default": {
        "BACKEND": "channels_redis.pubsub.RedisPubSubChannelLayer",
        "CONFIG": {"hosts": [os.environ["REDIS_URL"]]},
    }
}
