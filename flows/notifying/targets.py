"""The recipe's `[[notify]]` tables."""

import os
import re
import tomllib
from pathlib import Path
from typing import Self

from pydantic import BaseModel, ConfigDict, Field, SecretStr, field_validator, model_validator

from corpora.files.text import read_text
from flows.publishing.report import Outcome, RunReport
from gecmine.errors import GecmineError

_VARIABLE = re.compile(r"\$\{?([A-Z_][A-Z0-9_]*)")


class Target(BaseModel):
    """Whoever has a webhook's address can post to it, so it goes into no manifest and no message."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    webhook: SecretStr | None = None
    block: str | None = None
    """A Prefect notification block, as `TYPE/NAME`."""
    on: list[Outcome] = Field(["published", "refused", "failed"], min_length=1)

    @field_validator("webhook")
    @classmethod
    def _web_address(cls, webhook: SecretStr) -> SecretStr:
        if not re.match(rf"(?i:https?://)\S|{_VARIABLE.pattern}", webhook.get_secret_value()):
            raise ValueError('give an address that begins with https://, or a variable that has one: "$WEBHOOK"')
        return webhook

    @field_validator("block")
    @classmethod
    def _block_name(cls, block: str) -> str:
        if not re.fullmatch(r"[\w-]+/[\w-]+", block):
            raise ValueError('give the type and the name of a Prefect block, such as "slack-webhook/team"')
        return block

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if (self.webhook is None) == (self.block is None):
            raise ValueError("give one of the keys 'webhook' and 'block'")
        return self

    @property
    def address(self) -> str:
        assert self.webhook
        return os.path.expandvars(self.webhook.get_secret_value()).strip()

    @property
    def missing_variable(self) -> str | None:
        """One that the address needs. That stops no run: not everybody who runs a recipe has its secrets."""
        names = _VARIABLE.findall(self.webhook.get_secret_value()) if self.webhook else []
        return next((name for name in names if not os.environ.get(name)), None)

    def wants(self, report: RunReport) -> bool:
        return report.outcome in self.on or bool(report.upload_failure and "failed" in self.on)


def targets_in(recipe: Path) -> list[Target]:
    """Those of a recipe that has a mistake elsewhere, since that too is a failure to tell of."""
    try:
        return [Target.model_validate(table) for table in tomllib.loads(read_text(recipe)).get("notify", ())]
    except (GecmineError, OSError, ValueError, TypeError, RecursionError):
        return []
