"""The correlation models, as pure functions of numbers. The criteria are in `models.criteria`."""

from meandro.models.correlation import (
    FAF,
    MODELS,
    NAF,
    CorrelationModel,
    Exponential,
    PhillipsPanofsky,
    model_named,
)

__all__ = ["FAF", "MODELS", "NAF", "CorrelationModel", "Exponential", "PhillipsPanofsky", "model_named"]
