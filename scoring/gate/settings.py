"""The recipe's `[gate]` table."""

from pydantic import Field

from scoring.budget import Budget


class GateSettings(Budget):
    max_dev_fall: float = Field(0.5, ge=0)
    """In points of the dev score."""
    max_false_alarm_rise: float = Field(0.5, ge=0)
    """In false alarms for each hundred sentences of held-back clean text."""
    max_rule_loss: float = Field(0.5, ge=0, le=1)
    """The share of the current version's live rules whose edits the new one may no longer make."""
    check_direction: bool = True
    """Refuse new pairs whose sources and targets seem to be swapped."""
    check_language: bool = True
    """Refuse a file whose text is plainly in another language."""

    @property
    def budget(self) -> Budget:
        return Budget(**self.model_dump(include=set(Budget.model_fields)))
