"""What a broker's access rules and limits keep a headset from doing."""

from dataclasses import dataclass, field


@dataclass
class BrokerRefusals:
    ask_topic: str
    subscriptions: list[str] = field(default_factory=list)
    messages: dict[str, str] = field(default_factory=dict)  # Each topic has the broker's reason.

    def note_message(self, topic: str, reason: str | None) -> None:
        """A refusal stands until the broker takes a message on the same topic."""
        if reason:
            self.messages[topic] = reason
        else:
            self.messages.pop(topic, None)

    @property
    def explanation(self) -> str | None:
        sentences = []
        if self.subscriptions:
            hears_no_ask = self.ask_topic in self.subscriptions
            loss = ", so no question from MQTT is answered" if hears_no_ask else ""
            sentences.append(
                f"The broker refused the subscription to {', '.join(self.subscriptions)}{loss}. "
                "Allow it in the broker's access rules, and restart the service."
            )
        if self.messages:
            topics = ", ".join(f"{topic} ({reason})" for topic, reason in self.messages.items())
            sentences.append(
                f"The broker refuses messages on {topics}, so nobody gets them. "
                "Check the broker's access rules and limits for this user."
            )
        return " ".join(sentences) or None
