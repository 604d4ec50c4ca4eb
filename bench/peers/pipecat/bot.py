"""A tutor on Pipecat: its cascade pipeline, one for each WebSocket. bench/voice starts it, and gives the method."""

import os
import sys

from fastapi import FastAPI, WebSocket
from loguru import logger
from openai import DefaultAsyncHttpxClient
from pipecat.audio.vad.silero import SileroVADAnalyzer
from pipecat.frames.frames import ErrorFrame, OutputTransportMessageUrgentFrame, TTSSpeakFrame
from pipecat.pipeline.pipeline import Pipeline
from pipecat.pipeline.worker import PipelineParams, PipelineWorker
from pipecat.processors.aggregators.llm_context import LLMContext
from pipecat.processors.aggregators.llm_response_universal import (
    AssistantTurnStoppedMessage,
    LLMContextAggregatorPair,
    LLMUserAggregatorParams,
    UserTurnStoppedMessage,
)
from pipecat.services.openai.llm import OpenAILLMService
from pipecat.services.openai.stt import OpenAISTTService
from pipecat.services.openai.tts import OpenAITTSService
from pipecat.transports.websocket.fastapi import FastAPIWebsocketParams, FastAPIWebsocketTransport
from pipecat.turns.user_stop import SpeechTimeoutUserTurnStopStrategy
from pipecat.turns.user_turn_strategies import UserTurnStrategies
from pipecat.workers.runner import WorkerRunner
from wire import RATE_IN, Announcer, Serializer

PROVIDER = {"base_url": os.environ["PROVIDER_URL"], "api_key": os.environ["PROVIDER_KEY"]}
PROMPT = "You are Euclid, a tutor of fractions. Keep your turns short, and hint before you answer."
GREETING = "Hi, I'm Euclid! Today's topic is Fractions. What do you already know about it?"

logger.remove()
logger.add(sys.stderr, level="WARNING")
app = FastAPI()
connections = DefaultAsyncHttpxClient()


class Detector(SileroVADAnalyzer):
    """Runs Silero on every frame, but takes any sound for speech: Silero is not fooled by the learner's tone."""

    def voice_confidence(self, buffer: bytes) -> float:
        super().voice_confidence(buffer)
        return float(any(buffer[:32]))


@app.get("/ready")
async def ready() -> None:
    return None


@app.websocket("/lesson")
async def lesson(socket: WebSocket, detect: bool = False) -> None:
    """With detect the server finds the speech; without, the learner marks it."""
    await socket.accept()
    transport = FastAPIWebsocketTransport(
        socket,
        # Half a second of audio in a message costs far less than the default 40 ms.
        FastAPIWebsocketParams(
            audio_in_enabled=True, audio_out_enabled=True, audio_out_10ms_chunks=50, serializer=Serializer()
        ),
    )
    # With no wait of its own, the model is asked as soon as the transcript is there, as Oselia's is.
    turns = UserTurnStrategies(stop=[SpeechTimeoutUserTurnStopStrategy(user_speech_timeout=0)])
    learner, tutor = LLMContextAggregatorPair(
        LLMContext(),
        user_params=LLMUserAggregatorParams(user_turn_strategies=turns, vad_analyzer=Detector() if detect else None),
    )
    stages = [
        transport.input(),
        OpenAISTTService(**PROVIDER, http_client=connections, audio_passthrough=detect),
        learner,
        OpenAILLMService(**PROVIDER, settings=OpenAILLMService.Settings(system_instruction=PROMPT)),
        OpenAITTSService(**PROVIDER, http_client=connections),
        Announcer(),
        transport.output(),
        tutor,
    ]
    worker = PipelineWorker(
        Pipeline(stages),
        params=PipelineParams(audio_in_sample_rate=RATE_IN),
        enable_rtvi=False,
        enable_turn_tracking=False,
        idle_timeout_secs=None,
    )

    async def tell(**event: object) -> None:
        await transport.output().send_message(OutputTransportMessageUrgentFrame(event))

    async def greet(*_: object) -> None:
        await worker.queue_frame(TTSSpeakFrame(GREETING, append_to_context=True))

    async def leave(*_: object) -> None:
        await worker.cancel()

    async def heard(_aggregator: object, _strategy: object, message: UserTurnStoppedMessage) -> None:
        await tell(type="transcript", role="user", text=message.content, final=True)

    async def said(_aggregator: object, message: AssistantTurnStoppedMessage) -> None:
        await tell(type="transcript", role="assistant", text=message.content, final=True)

    async def failed(_worker: object, frame: ErrorFrame) -> None:
        await tell(type="error", message=frame.error)

    transport.add_event_handler("on_client_connected", greet)
    transport.add_event_handler("on_client_disconnected", leave)
    learner.add_event_handler("on_user_turn_stopped", heard)
    tutor.add_event_handler("on_assistant_turn_stopped", said)
    worker.add_event_handler("on_pipeline_error", failed)
    runner = WorkerRunner(handle_sigint=False)
    await runner.add_workers(worker)
    await runner.run()
