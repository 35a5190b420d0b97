"""The markers that trigger a choice."""

RESPONSE_LABEL = "response"
SAME_TRIGGER_S = 0.05  # a label and a `response` marker this close are one response
