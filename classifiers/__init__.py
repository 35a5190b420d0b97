"""Pure computation: signal path, features, decoders, training, models. Internal to ayenay."""
