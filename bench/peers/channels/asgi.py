from importlib import import_module

import django
from channels.routing import ProtocolTypeRouter, URLRouter
from django.urls import path

django.setup()
# Models can be imported only after the setup.
consumer = import_module("rooms.consumer").Chat
application = ProtocolTypeRouter({"websocket": URLRouter([path("realtime", consumer.as_asgi())])})
print("worker is loaded", flush=True)
