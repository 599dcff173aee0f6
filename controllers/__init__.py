"""The state-machine language, and the strategies written in it."""

from controllers.language import Mode, StateMachine
from controllers.threshold import ThresholdController

__all__ = ["Mode", "StateMachine", "ThresholdController"]
