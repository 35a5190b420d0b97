"""A model's verdict in plain words, for the terminal and the page."""

from classifiers.training.emotion import EmotionVerdict
from classifiers.training.stability import StabilityVerdict
from classifiers.training.verdict import Verdict


def describe(verdict: Verdict | EmotionVerdict | StabilityVerdict) -> list[str]:
    """Sentences, the most important first. Warnings are not among them."""
    if isinstance(verdict, StabilityVerdict):
        return [
            f"The ratio was {verdict.eyes_open:g} with the eyes open and {verdict.eyes_closed:g} "
            f"with them closed. `stable` now starts at {verdict.threshold:g}."
        ]
    headline = (
        "Better than chance."
        if verdict.better_than_chance
        else "No better than chance, so it should not be trusted to answer."
    )
    right = f"{verdict.accuracy:.0%} right on {verdict.trials} trials"
    if isinstance(verdict, EmotionVerdict):
        return [headline, f"It was {right}.", "Emotion labels are unproven on people."]
    which = "that it had not seen" if verdict.held_out else "that include its own training trials"
    lines = [headline, f"Made to answer every time, it was {right} {which}."]
    if verdict.better_than_chance and verdict.answered_accuracy is not None:
        lines.append(
            f"Allowed to be unsure, it answered {verdict.answered:.0%} of the trials, and "
            f"{verdict.answered_accuracy:.0%} of those answers were right."
        )
    if verdict.better_than_chance and (question := verdict.question):
        accuracy = question.answered_accuracy
        lines.append(
            f"From the question alone, with no key press, it answered {question.answered:.0%}"
            + ("." if accuracy is None else f", and {accuracy:.0%} of those were right.")
        )
    if paced := verdict.self_paced:
        lines.append(
            f"Self-paced, it found {paced.hits:.0%} of the answers, with "
            f"{paced.false_per_minute:.1f} false activations a minute."
        )
    return lines


def figures(verdict: Verdict | EmotionVerdict) -> list[tuple[str, str]]:
    """The numbers behind the sentences, as rows of a table."""
    low, high = verdict.auc_interval
    rows = [
        ("AUC", f"{verdict.auc:.3f} (95%: {low:.2f} to {high:.2f})"),
        ("Permutation test", f"p = {verdict.p_value:g}"),
    ]
    if isinstance(verdict, EmotionVerdict):
        return [*rows, ("Blocks", str(verdict.blocks))]
    low, high = verdict.accuracy_interval
    rows.append(("Accuracy", f"{verdict.accuracy:.1%} (95%: {low:.0%} to {high:.0%})"))
    rows += [
        (
            f"Accepting {each.accepted_error:.0%} error",
            f"answers {each.answered:.0%}"
            + ("" if each.accuracy is None else f", {each.accuracy:.0%} of them right"),
        )
        for each in verdict.by_accepted_error
    ]
    rows.append(("Bits a minute", f"{verdict.bits_per_minute:g}"))
    rows += [
        (
            f"Self-paced, budget {each.budget_per_minute:g}/min",
            f"finds {each.hits:.0%}, {each.false_per_minute:.1f} false a minute",
        )
        for each in verdict.self_paced_by_budget
    ]
    rows += [
        (f"View: {name}", f"weight {view.weight:.0%}, AUC alone {view.auc:.2f}")
        for name, view in (verdict.views or {}).items()
    ]
    if verdict.channels:
        strongest = list(verdict.channels.items())[:8]
        rows.append(("Channels", ", ".join(f"{name} {share:.0%}" for name, share in strongest)))
    return rows
