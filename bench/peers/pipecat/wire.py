"""The tutor's voice socket, so that one learner can talk to either server. docs/tutor.md describes it."""

import json

from pipecat.frames.frames import (
    Frame,
    InputAudioRawFrame,
    OutputAudioRawFrame,
    OutputTransportMessageFrame,
    OutputTransportMessageUrgentFrame,
    TTSAudioRawFrame,
    TTSStartedFrame,
    VADUserStartedSpeakingFrame,
    VADUserStoppedSpeakingFrame,
)
from pipecat.processors.frame_processor import FrameDirection, FrameProcessor
from pipecat.serializers.base_serializer import FrameSerializer

RATE_IN = 16000
# How long the learner's page has heard nothing when it marks the end of speech.
END_SILENCE = 0.2


class Serializer(FrameSerializer):
    """Bare PCM in binary messages, and events in JSON."""

    async def serialize(self, frame: Frame) -> str | bytes | None:
        if isinstance(frame, OutputAudioRawFrame):
            return bytes(frame.audio)
        if isinstance(frame, OutputTransportMessageFrame | OutputTransportMessageUrgentFrame):
            return json.dumps(frame.message)
        return None

    async def deserialize(self, data: str | bytes) -> Frame | None:
        if isinstance(data, bytes):
            return InputAudioRawFrame(audio=data, sample_rate=RATE_IN, num_channels=1)
        match json.loads(data)["type"]:
            case "speech_start":
                return VADUserStartedSpeakingFrame()
            case "speech_end":
                return VADUserStoppedSpeakingFrame(stop_secs=END_SILENCE)
        return None


class Announcer(FrameProcessor):
    """Numbers each reply, and tells the learner when the answer to a question has begun."""

    def __init__(self) -> None:
        super().__init__(enable_direct_mode=True)
        self.replies = 0
        self.announced = 1  # the greeting answers nothing

    async def process_frame(self, frame: Frame, direction: FrameDirection) -> None:
        await super().process_frame(frame, direction)
        await self.push_frame(frame, direction)
        if isinstance(frame, TTSStartedFrame):
            self.replies += 1
            await self.push_frame(OutputTransportMessageFrame({"type": "audio_start", "turn": self.replies}))
        elif isinstance(frame, TTSAudioRawFrame) and self.announced < self.replies:
            self.announced = self.replies
            await self.push_frame(OutputTransportMessageFrame({"type": "timing", "turn": self.replies}))
