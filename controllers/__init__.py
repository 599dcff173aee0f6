"""The state-machine language, and the strategies written in it."""

from controllers.dispatch import Dispatcher
from controllers.generator import GeneratorController
from controllers.language import Mode, StateMachine
from controllers.threshold import ThresholdController

__all__ = ["Dispatcher", "GeneratorController", "Mode", "StateMachine", "ThresholdController"]
