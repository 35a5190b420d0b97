"""The markers that trigger a choice."""

RESPONSE_LABEL = "response"
SAME_TRIGGER_S = 0.05  # a label and a `response` marker this close are one response

# Questions in rounds.
PREFIX = "ayenay/"
OPEN = "ayenay/open"
CLOSE = "ayenay/close"
ROUND, ROUND_SWAPPED = "ayenay/round", "ayenay/round-swapped"
WORD_YES, WORD_NO, WORD_OTHER = "ayenay/word-yes", "ayenay/word-no", "ayenay/word-other"
ROUNDS = (ROUND, ROUND_SWAPPED, WORD_YES, WORD_NO, WORD_OTHER)
SPOILED = "ayenay/spoiled"  # the rounds under way count for nothing
EXPECTED = {"ayenay/expect-yes": True, "ayenay/expect-no": False}  # for a check; never seen live
SILENCE_S = 30  # with no marker for this long, a question ends
